//! `emit` and `time_average`.

use super::machine::{Machine, null_used};
use super::{Abort, Flow};
use crate::world::value::Value;
use crate::{Cell, Ending};
use physex_lang::program::{Expr, Type};
use smallvec::SmallVec;

impl Machine<'_> {
    pub(super) fn emit(&mut self, args: &[Expr]) -> Flow<()> {
        let (table, mut cells) = (self.int(&args[0])? as usize, SmallVec::<[Cell; 8]>::new());
        for (arg, column) in args[1..].iter().zip(&self.program.tables[table].columns) {
            cells.push(match self.eval(arg)? {
                Value::Null => return Err(null_used(arg.span)),
                Value::Str(text) => Cell::Text(text.text()),
                Value::Int(n) if column.ty == Type::Float => Cell::Datum(crate::Datum::Float(n.into())),
                value => Cell::Datum(value.datum()),
            });
        }
        let Some(scene) = self.scene() else { return Ok(()) };
        scene.globals.rows += 1;
        if scene.setup.listener.lock().row(table, &cells).is_break() {
            Err(Abort::Halt(Ending::Cancelled))
        } else {
            Ok(())
        }
    }

    /// It is the value itself at its start, and not a number before.
    pub(super) fn time_average(&mut self, args: &[Expr]) -> Flow<Value> {
        let index = self.int(&args[2])? as usize;
        let view = self.view();
        let Some(average) = view.state.globals.averages.get(index).copied().filter(|average| average.start != view.t)
        else {
            return self.eval(&args[0]);
        };
        let mean = average.integral / if view.t > average.start { view.t - average.start } else { f64::NAN };
        Ok(if args[0].ty == Type::Vec { Value::Vec(mean) } else { Value::Float(mean.x) })
    }
}

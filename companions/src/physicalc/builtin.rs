//! The built-in functions.

use std::rc::Rc;

use physex_lang::source::Span;

use super::execute::Machine;
use super::number::{Computed, Number};
use super::tree::{Expr, Name};
use super::value::Value;
use crate::host::{Halt, Located, Outcome, check_argument_count};
use crate::syntax::Node;

#[derive(Clone, Copy)]
pub enum Builtin {
    /// Prints any number of values, and then this ending.
    Print(&'static str),
    /// Computes a value from this many others.
    Pure(usize, fn(&[Value]) -> Computed<Value>),
    Read,
    ReadLine,
    Exit,
}

pub const BUILTINS: &[(&str, Builtin)] = &[
    ("print", Builtin::Print("\n")),
    ("nprint", Builtin::Print("")),
    ("toString", Builtin::Pure(1, |values| Ok(Value::String(Rc::new(text(values)?))))),
    ("stripUnits", Builtin::Pure(1, strip_units)),
    ("getNumber", Builtin::Pure(1, strip_units)),
    ("getUnit", Builtin::Pure(1, get_unit)),
    ("toPrecision", Builtin::Pure(2, to_precision)),
    ("toInt", Builtin::Pure(1, |values| round(&values[0], Number::round_to_whole))),
    ("read", Builtin::Read),
    ("readline", Builtin::ReadLine),
    ("exit", Builtin::Exit),
];

impl Machine<'_, '_, '_> {
    pub fn call_builtin(
        &mut self,
        builtin: Builtin,
        name: &Name,
        arguments: &[Node<Expr>],
        call: Span,
    ) -> Outcome<Option<Value>> {
        let wanted = match builtin {
            Builtin::Print(_) => arguments.len(),
            Builtin::Pure(count, _) => count,
            Builtin::Read | Builtin::ReadLine | Builtin::Exit => 0,
        };
        check_argument_count(&self.names[name.kind], wanted, arguments.len(), call)?;
        let values = self.evaluate_all(arguments)?;
        match builtin {
            Builtin::Print(ending) => self.host.write(&(text(&values).at(call)? + ending)).map(|()| None),
            Builtin::Pure(_, function) => Ok(Some(function(&values).at(call)?)),
            Builtin::Read => self.read_value(call).map(Some),
            Builtin::ReadLine => self.read_line(call).map(|line| Some(Value::String(Rc::new(line)))),
            Builtin::Exit => Err(Halt::Exit),
        }
    }
}

fn text(values: &[Value]) -> Computed<String> {
    let mut text = String::new();
    values.iter().try_for_each(|value| value.write(&mut text))?;
    Ok(text)
}

/// A vector's components are first put in one unit, so that it keeps its direction.
fn strip_units(values: &[Value]) -> Computed<Value> {
    let unit = get_unit(values)?.amount()?.unit;
    values[0].map(|measure| Ok(measure.number_in(&unit)?.into()))
}

fn get_unit(values: &[Value]) -> Computed<Value> {
    match &values[0] {
        Value::Vector(vector) => Ok(vector[0].unit.clone().into()),
        value => Ok(value.amount()?.unit.into()),
    }
}

fn to_precision(values: &[Value]) -> Computed<Value> {
    let digits = values[1].whole_from(1)?;
    round(&values[0], |number| number.round_to_digits(digits))
}

fn round(value: &Value, rounding: impl Fn(&Number) -> Computed) -> Computed<Value> {
    value.map(|measure| Ok(measure.with_number(rounding(&measure.number)?)))
}

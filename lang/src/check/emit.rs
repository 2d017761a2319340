//! Checks `emit`, and gathers the tables that it fills.

use super::infer::{Dim, Solver};
use super::scope::Context;
use super::typed::Typed;
use super::{Checked, Checker, error, twice};
use crate::dimension::Dimension;
use crate::program::{Builtin, Column, Expr, ExprKind, Piece, StmtKind, Table, Type};
use crate::source::Span;
use crate::syntax::ast::{self, Name};
use std::collections::BTreeMap;
use std::rc::Rc;

/// Each table as its first `emit` gave it.
#[derive(Default)]
pub struct Tables {
    all: Vec<(Name, Vec<Cell>)>,
    places: BTreeMap<Rc<str>, usize>,
}

#[derive(Clone)]
struct Cell {
    column: Column,
    dim: Dim,
    span: Span,
}

impl Tables {
    pub fn finish(self, solver: &mut Solver) -> Vec<Table> {
        let mut column = |cell: Cell| Column { dimension: solver.solved_or_plain(&cell.dim), ..cell.column };
        let table = |(name, cells): (Name, Vec<Cell>)| Table {
            name: name.text.to_string(),
            columns: cells.into_iter().map(&mut column).collect(),
        };
        self.all.into_iter().map(table).collect()
    }
}

impl Checker<'_> {
    #[inline(never)]
    pub(super) fn emit(&mut self, table: &Name, sources: &[(Name, ast::Expr)], span: Span) -> Checked<StmtKind> {
        if matches!(self.frame.context, Context::Function | Context::Stimulus | Context::Pairs) {
            return Err(error(table.span, "`emit` can stand only at the top level, in an event or in `finally`")
                .hint("for a row in each tick, write `every (dt) { emit ...; }`"));
        }
        if sources.is_empty() {
            return Err(
                error(span, "a table needs a column").hint(format!("write `emit {}(x: ball.pos.x);`", table.text))
            );
        }
        let (mut cells, mut values) = (Vec::new(), BTreeMap::new());
        for (name, source) in sources {
            let (cell, value) = self.cell(name, source)?;
            if let Some((first, _)) = values.insert(cell.column.name.clone(), (name.span, (cell.clone(), value))) {
                return Err(twice("the column", name, first));
            }
            cells.push(cell);
        }
        let names = |cells: &[Cell]| cells.iter().map(|cell| &*cell.column.name).collect::<Vec<_>>().join(", ");
        let index = *self.tables.places.entry(table.text.clone()).or_insert(self.tables.all.len());
        if index == self.tables.all.len() {
            self.tables.all.push((table.clone(), cells.clone()));
        }
        let (first, known) = self.tables.all[index].clone();
        if known.len() != cells.len() || known.iter().any(|cell| !values.contains_key(&cell.column.name)) {
            return Err(error(
                table.span,
                format!("this gives the table `{}` the columns {}", table.text, names(&cells)),
            )
            .label(first.span, format!("here it has {}", names(&known)))
            .hint("give both the same columns, or give one table another name"));
        }
        let mut args = vec![Typed::int(index as i32, span).expr];
        for (place, known) in known.iter().enumerate() {
            let Some((_, (cell, value))) = values.remove(&known.column.name) else { continue };
            self.tables.all[index].1[place].column.ty = self.join_cells(known, &cell, &value)?;
            args.push(value.expr);
        }
        Ok(StmtKind::Expr(Expr { kind: ExprKind::Builtin(Builtin::Emit, args), ty: Type::Null, span }))
    }

    fn cell(&mut self, name: &Name, source: &ast::Expr) -> Checked<(Cell, Typed)> {
        let mut value = self.expr(source)?;
        match value.ty() {
            Type::Float | Type::Int | Type::Bool | Type::Vec | Type::Str => {}
            Type::Char => {
                let text = ExprKind::Text(vec![Piece::Value { value: value.expr, unit: "".into() }]);
                value = Typed::new(text, Type::Str, source.span);
            }
            other => {
                let hint = if *other == Type::Blob {
                    "emit its `id` or its `name`"
                } else {
                    "emit a row for each element, in a loop"
                };
                let fact = format!("a column holds numbers, vecs or text, but this is {}", other.described());
                return Err(error(source.span, fact).hint(hint));
            }
        }
        let shown_in =
            if let ast::ExprKind::In(_, unit) = &source.bare().kind { Some(unit.text.clone()) } else { None };
        let column =
            Column { name: name.text.to_string(), ty: value.ty().clone(), dimension: Dimension::NONE, shown_in };
        Ok((Cell { column, dim: value.dim.clone(), span: source.span }, value))
    }

    /// The type of a column that holds both.
    fn join_cells(&mut self, known: &Cell, cell: &Cell, value: &Typed) -> Checked<Type> {
        let differs = |here: String, there: String| {
            error(cell.span, format!("the column `{}` is {here} here", cell.column.name))
                .label(known.span, format!("and {there} here"))
                .hint("every `emit` to one table must agree on its columns")
        };
        let unit = |cell: &Cell| cell.column.shown_in.as_ref().map_or("in SI".to_owned(), |unit| format!("in {unit}"));
        let ty = known.column.ty.join(value.ty());
        let ty = ty.ok_or_else(|| differs(value.ty().described(), known.column.ty.described()))?;
        if known.column.shown_in != cell.column.shown_in {
            return Err(differs(unit(cell), unit(known)));
        }
        match self.solver.unify(&known.dim, &cell.dim) {
            Ok(()) => Ok(ty),
            Err(_) => Err(differs(self.describe(&cell.dim), self.describe(&known.dim))),
        }
    }
}

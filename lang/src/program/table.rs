//! The tables to which `emit` adds rows.

use super::{Program, Type};
use crate::diagnostic::{Diagnostic, nearest};
use crate::source::Span;

#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    pub name: String,
    pub columns: Vec<Column>,
    /// The name in its first `emit`.
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Column {
    pub name: String,
    /// `Float`, `Int`, `Bool`, `Vec` or `Str`.
    pub ty: Type,
    /// The unit that its numbers are in: that of a closing `in`, or else the SI one. Empty for a plain number.
    pub unit: String,
}

impl Program {
    /// The index of the table that a user asks for.
    pub fn table(&self, name: &str) -> Result<usize, Diagnostic> {
        let names = || self.tables.iter().map(|table| table.name.as_str());
        names().position(|known| known == name).ok_or_else(|| {
            let error = Diagnostic::error(format!("the scene emits no table `{name}`"));
            if self.tables.is_empty() {
                return error.hint(format!("a statement such as `emit {name}(t, height: ball.pos.y);` adds a row"));
            }
            let listed: Vec<String> = names().map(|name| format!("`{name}`")).collect();
            let near = nearest(name, names()).map(|near| format!("did you mean `{near}`?"));
            near.into_iter().fold(error.note(format!("it emits {}", listed.join(", "))), Diagnostic::hint)
        })
    }
}

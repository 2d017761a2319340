//! Reads the tables that `load` names.
use crate::{
    diagnostic::Diagnostic,
    program::{Field, Literal, Program},
};
pub struct Table {
    pub warnings: Vec<Diagnostic>,
}
impl Table {
    pub fn rows(&self) -> impl Iterator<Item = Vec<(Field, Literal)>> {
        std::iter::empty()
    }
}
pub fn read(_: &std::path::Path, _: &Program) -> Result<Table, Diagnostic> {
    Err(Diagnostic::error("the table reader is not written yet"))
}

//! Resolves names, types and dimensions.
use crate::{diagnostic::Diagnostic, program::Program, source::Sources, syntax::ast::Stmt};
pub fn check(_: &[Stmt], _: bool, _: &Sources, diagnostics: &mut Vec<Diagnostic>) -> Program {
    diagnostics.push(Diagnostic::error("the checker is not written yet"));
    Program::default()
}

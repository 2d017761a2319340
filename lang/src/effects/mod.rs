//! Finds what code reads and changes.
use crate::{diagnostic::Diagnostic, program::Program};
pub fn analyse(_: &mut Program, _: &mut Vec<Diagnostic>) {}

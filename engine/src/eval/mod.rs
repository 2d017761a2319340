//! The general evaluator: the `reference` back end.
//!
//! One tree-walking [`machine::Machine`] runs every kind of code. A [`Reader`] gives it a scene to read, and discards
//! effects; a [`Writer`] gives it a scene to change.

mod arithmetic;
mod arrays;
mod assign;
mod builtins;
mod construct;
mod data;
mod dual;
mod expr;
pub(crate) mod laws;
mod machine;
mod memo;
mod reader;
mod results;
mod seams;
mod stmt;
mod text;
mod typed;
mod writer;

pub(crate) use memo::Memo;
pub(crate) use reader::{Contributed, Gap, Reader, Switch, Trace};
pub(crate) use writer::{Subject, Writer};

use crate::Ending;
use physex_lang::diagnostic::Diagnostic;

/// Why code did not run to its end.
#[derive(Debug)]
pub(crate) enum Abort {
    Error(Diagnostic),
    /// `stop()`, or a listener that wants no more.
    Halt(Ending),
}

pub(crate) type Flow<T> = Result<T, Abort>;

impl From<Diagnostic> for Abort {
    fn from(error: Diagnostic) -> Self {
        Self::Error(error)
    }
}

impl Abort {
    fn map(self, change: impl FnOnce(Diagnostic) -> Diagnostic) -> Self {
        match self {
            Self::Error(error) => Self::Error(change(error)),
            halt => halt,
        }
    }
}

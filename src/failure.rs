//! Why something that was asked for could not be done, before it is tied to the sources that it points into.

use physex_lang::diagnostic::Diagnostic;

#[derive(Clone)]
pub(crate) enum Failure {
    /// The request is at fault.
    Usage(Diagnostic),
    /// The script, its data or its run is.
    Errors(Vec<Diagnostic>),
}

impl From<Diagnostic> for Failure {
    fn from(error: Diagnostic) -> Self {
        Self::Errors(vec![error])
    }
}

pub(crate) type Result<T = ()> = std::result::Result<T, Failure>;

/// The error of a stop that has no place to show.
pub(crate) fn stopped() -> Failure {
    Diagnostic::error("the work was stopped before it had finished").into()
}

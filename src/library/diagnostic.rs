//! Errors and warnings, with the sources that they point into.

use super::results::Outcome;
use crate::failure::Failure;
use physex_lang::diagnostic::Diagnostic as Bare;
use physex_lang::source::Sources;
use std::fmt;
use std::path::Path;
use std::sync::Arc;

/// One error or warning. It displays as the command line would show it, with its source lines.
#[derive(Clone)]
pub struct Diagnostic {
    bare: Bare,
    sources: Arc<Sources>,
}

impl Diagnostic {
    pub(crate) fn within(bare: Bare, sources: &Arc<Sources>) -> Self {
        Self { bare, sources: sources.clone() }
    }

    pub(crate) fn placeless(bare: Bare) -> Self {
        Self { bare, sources: Arc::default() }
    }

    /// An error of the caller's own, to be shown as the others are.
    pub fn error(message: impl Into<String>) -> Self {
        Self::placeless(Bare::error(message))
    }

    /// A warning of the caller's own.
    pub fn warning(message: impl Into<String>) -> Self {
        Self::placeless(Bare::warning(message))
    }

    /// The error for a file that could not be written.
    pub fn cannot_write(path: &Path, error: &std::io::Error) -> Self {
        Self::placeless(crate::output::cannot_write(path, error))
    }

    /// Adds a fact.
    pub fn note(self, text: impl Into<String>) -> Self {
        Self { bare: self.bare.note(text), ..self }
    }

    /// Adds what to do.
    pub fn hint(self, text: impl Into<String>) -> Self {
        Self { bare: self.bare.hint(text), ..self }
    }

    /// Puts `context: ` before the message.
    pub fn prefixed(self, context: &str) -> Self {
        Self { bare: self.bare.prefixed(context), ..self }
    }

    /// Whether it is an error, and not a warning.
    pub fn is_error(&self) -> bool {
        self.bare.is_error()
    }

    /// Its first line.
    pub fn message(&self) -> &str {
        &self.bare.message
    }

    /// The facts that follow the message.
    pub fn notes(&self) -> &[String] {
        &self.bare.notes
    }

    /// What it says to do.
    pub fn hints(&self) -> &[String] {
        &self.bare.hints
    }

    /// The file and the line, counted from 1, that it points at.
    pub fn place(&self) -> Option<(&Path, usize)> {
        let span = self.bare.span.filter(|span| (span.file.0 as usize) < self.sources.files().len())?;
        Some(crate::script::locate(&self.sources, span))
    }

    /// All of it, with or without a terminal's colours.
    pub fn render(&self, color: bool) -> String {
        self.bare.render(&self.sources, color)
    }
}

/// What was wrong with a script, a request or a run. It displays as the command line would show it.
#[derive(Clone)]
pub struct Error {
    diagnostics: Vec<Diagnostic>,
    is_usage: bool,
    pub(crate) outcome: Option<Box<Outcome>>,
}

impl Error {
    pub(crate) fn within(failure: impl Into<Failure>, sources: &Arc<Sources>) -> Self {
        let (errors, is_usage) = match failure.into() {
            Failure::Usage(error) => (vec![error], true),
            Failure::Errors(errors) => (errors, false),
        };
        let diagnostics = errors.into_iter().map(|error| Diagnostic::within(error, sources)).collect();
        Self { diagnostics, is_usage, outcome: None }
    }

    pub(crate) fn placeless(failure: impl Into<Failure>) -> Self {
        Self::within(failure, &Arc::default())
    }

    /// An error in what was asked for.
    pub fn usage(diagnostic: Diagnostic) -> Self {
        Self { is_usage: true, ..diagnostic.into() }
    }

    /// Its errors, in order, among them any warnings from checking the script.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// Whether the request was at fault, and not the script, its data or its run.
    pub fn is_usage(&self) -> bool {
        self.is_usage
    }

    /// How the run ended, if it did end well and only an output failed.
    pub fn outcome(&self) -> Option<&Outcome> {
        self.outcome.as_deref()
    }

    /// Changes its first diagnostic.
    pub fn map_first(mut self, change: impl FnOnce(Diagnostic) -> Diagnostic) -> Self {
        if let Some(first) = self.diagnostics.first_mut() {
            *first = change(first.clone());
        }
        self
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        [diagnostic].into_iter().collect()
    }
}

impl FromIterator<Diagnostic> for Error {
    fn from_iter<I: IntoIterator<Item = Diagnostic>>(diagnostics: I) -> Self {
        Self { diagnostics: diagnostics.into_iter().collect(), is_usage: false, outcome: None }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.render(false))
    }
}

impl fmt::Debug for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.diagnostics.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("\n"))
    }
}

/// The same as `Display`, so that an error returned from `main` shows its source lines.
impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl std::error::Error for Error {}

//! The one type for every error and warning: a place, a plain fact and a hint.

mod render;

use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

/// A message for the user. It is boxed inside, so a `Result` that carries one stays small.
#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic(Box<Details>);

#[derive(Clone, Debug, PartialEq)]
pub struct Details {
    pub severity: Severity,
    pub message: String,
    /// Where the caret goes.
    pub span: Option<Span>,
    /// Text beside the caret or at other places.
    pub labels: Vec<(Span, String)>,
    pub notes: Vec<String>,
    pub hints: Vec<String>,
    /// The calls that led here, innermost first: the function's name and where it was called.
    pub trace: Vec<(String, Span)>,
}

impl Diagnostic {
    pub fn error(message: impl Into<String>) -> Self {
        Self::new(Severity::Error, message.into())
    }

    pub fn warning(message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, message.into())
    }

    fn new(severity: Severity, message: String) -> Self {
        let details =
            Details { severity, message, span: None, labels: vec![], notes: vec![], hints: vec![], trace: vec![] };
        Self(Box::new(details))
    }

    pub fn at(mut self, span: Span) -> Self {
        self.0.span = Some(span);
        self
    }

    pub fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        self.0.labels.push((span, text.into()));
        self
    }

    pub fn note(mut self, text: impl Into<String>) -> Self {
        self.0.notes.push(text.into());
        self
    }

    pub fn hint(mut self, text: impl Into<String>) -> Self {
        self.0.hints.push(text.into());
        self
    }

    /// Adds a caller to the trace, as the error leaves `function`.
    pub fn called_from(mut self, function: impl Into<String>, call: Span) -> Self {
        self.0.trace.push((function.into(), call));
        self
    }

    /// Puts `context: ` before the message.
    pub fn prefixed(mut self, context: &str) -> Self {
        self.0.message = format!("{context}: {}", self.0.message);
        self
    }

    pub fn is_error(&self) -> bool {
        self.0.severity == Severity::Error
    }
}

impl std::ops::Deref for Diagnostic {
    type Target = Details;

    fn deref(&self) -> &Details {
        &self.0
    }
}

/// The candidate that `word` is most likely a slip for, if any is close. Of equally close ones, the first that begins
/// with it wins, or else the first.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST_WORD: usize = 64;
    let length = word.chars().count();
    if length > LONGEST_WORD {
        return None;
    }
    // Any two one-letter names are one edit apart, so for them only the letter case may differ.
    let allowed = if length < 2 { 0 } else { (length / 3).max(1) };
    let lower = word.to_lowercase();
    candidates
        .into_iter()
        .filter(|candidate| *candidate != word && candidate.chars().count().abs_diff(length) <= allowed)
        .map(|candidate| (strsim::osa_distance(&lower, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= allowed)
        .min_by_key(|&(distance, candidate)| (distance, !candidate.starts_with(word)))
        .map(|(_, candidate)| candidate)
}

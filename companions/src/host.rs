//! What every interpreter needs as it runs: output, the stop request and the guard on recursion.

use std::io::{self, BufRead, ErrorKind};
use std::sync::atomic::Ordering;

use physex_lang::diagnostic::{Diagnostic, nearest};
use physex_lang::limits::{CALL_DEPTH, STACK_BYTES, STRING_BYTES};
use physex_lang::source::{Sources, Span};

use crate::Io;

/// What messages call standard input.
pub const INPUT_NAME: &str = "<stdin>";

/// Stack kept free at each call, for the blocks and expressions that one body may nest.
const STACK_RESERVE: usize = 8 << 20;

/// Later warnings are not shown. They would bury the output, and each costs a pass over the source.
pub const MOST_WARNINGS: usize = 100;
/// Names compared with a misspelt one, which bounds the cost of an error.
const MOST_CANDIDATES: usize = 250;

/// Why a program ends before its last statement.
pub enum Halt {
    Error(Diagnostic),
    /// The program asked to end, or nobody reads its output any more.
    Exit,
}

pub type Outcome<T = ()> = Result<T, Halt>;

impl From<Diagnostic> for Halt {
    fn from(error: Diagnostic) -> Self {
        Self::Error(error)
    }
}

impl Halt {
    pub fn called_from(self, function: &str, call: Span) -> Self {
        match self {
            Self::Error(error) => Self::Error(error.called_from(function, call)),
            Self::Exit => Self::Exit,
        }
    }
}

/// How a statement ends.
pub enum Flow<T> {
    Normal,
    Break,
    Continue,
    Return(T),
}

impl<T> Flow<T> {
    /// How a loop ends whose body ended like this, or none if it goes on.
    pub fn after_loop(self) -> Option<Self> {
        match self {
            Self::Normal | Self::Continue => None,
            Self::Break => Some(Self::Normal),
            Self::Return(_) => Some(self),
        }
    }
}

pub struct Host<'a, 'io> {
    io: &'a mut Io<'io>,
    calls: usize,
    stack_start: usize,
    warnings: usize,
    reported_error: bool,
}

impl<'a, 'io> Host<'a, 'io> {
    pub fn new(io: &'a mut Io<'io>) -> Self {
        Self { io, calls: 0, stack_start: stack_position(), warnings: 0, reported_error: false }
    }

    /// Fails once the run has been asked to stop.
    pub fn poll(&self, span: Span) -> Result<(), Diagnostic> {
        if self.io.stop.load(Ordering::Relaxed) { Err(error("the program was stopped here", span)) } else { Ok(()) }
    }

    /// Counts a call. The stack is measured too, since a call from deep inside an expression takes more of it.
    pub fn enter(&mut self, call: Span) -> Result<(), Diagnostic> {
        self.poll(call)?;
        let message = if self.calls >= CALL_DEPTH {
            format!("the recursion is deeper than the limit of {CALL_DEPTH} calls")
        } else if self.stack_start.abs_diff(stack_position()) > STACK_BYTES - STACK_RESERVE {
            "the recursion is deeper than the limit for calls from such deeply nested code".to_owned()
        } else {
            self.calls += 1;
            return Ok(());
        };
        Err(error(message, call).hint("check that the recursion reaches a case that ends it"))
    }

    pub fn leave(&mut self) {
        self.calls -= 1;
    }

    pub fn in_call(&self) -> bool {
        self.calls > 0
    }

    pub fn write(&mut self, text: &str) -> Outcome {
        self.io.out.write_all(text.as_bytes()).map_err(write_failure)
    }

    pub fn flush(&mut self) -> Outcome {
        self.io.out.flush().map_err(write_failure)
    }

    pub fn input(&mut self) -> &mut dyn BufRead {
        self.io.input
    }

    /// Shows a warning or an error that does not end the run.
    pub fn report(&mut self, diagnostic: &Diagnostic, sources: &Sources) -> Outcome {
        self.warnings += usize::from(!diagnostic.is_error());
        if !diagnostic.is_error() && self.warnings > MOST_WARNINGS {
            return Ok(());
        }
        self.flush()?;
        self.reported_error |= diagnostic.is_error();
        (self.io.report)(diagnostic, sources);
        Ok(())
    }

    pub fn finish(mut self, ended: Outcome) -> Result<(), Vec<Diagnostic>> {
        match (ended, self.flush()) {
            (Err(Halt::Error(error)), _) | (_, Err(Halt::Error(error))) => Err(vec![error]),
            _ if self.reported_error => Err(Vec::new()),
            _ => Ok(()),
        }
    }
}

fn stack_position() -> usize {
    let marker = 0u8;
    std::ptr::from_ref(std::hint::black_box(&marker)).addr()
}

fn write_failure(failure: io::Error) -> Halt {
    match failure.kind() {
        ErrorKind::BrokenPipe => Halt::Exit,
        _ => Diagnostic::error(format!("cannot write the output: {failure}")).into(),
    }
}

#[cold]
pub fn error(message: impl Into<String>, span: Span) -> Diagnostic {
    Diagnostic::error(message).at(span)
}

/// Adds a hint if `word` looks like a slip for one of the `known` names.
pub fn suggest<'a>(error: Diagnostic, word: &str, known: impl IntoIterator<Item = &'a str>) -> Diagnostic {
    match nearest(word, known.into_iter().take(MOST_CANDIDATES)) {
        Some(name) => error.hint(format!("did you mean `{name}`?")),
        None => error,
    }
}

pub fn check_argument_count(function: &str, wanted: usize, given: usize, call: Span) -> Result<(), Diagnostic> {
    if wanted == given {
        return Ok(());
    }
    let plural = if wanted == 1 { "" } else { "s" };
    Err(error(format!("`{function}` takes {wanted} argument{plural}, not {given}"), call))
}

/// Appends to a string, within the limit on its length.
pub fn append(text: &mut String, more: &str) -> Result<(), Diagnostic> {
    if text.len() + more.len() > STRING_BYTES {
        return Err(Diagnostic::error(format!("this text is longer than the limit of {} MiB", STRING_BYTES >> 20)));
    }
    text.try_reserve(more.len()).map_err(out_of_memory)?;
    text.push_str(more);
    Ok(())
}

pub fn out_of_memory(_: std::collections::TryReserveError) -> Diagnostic {
    Diagnostic::error("there is not enough memory for this")
}

/// Gives a place to an error from code that knows nothing of the source.
pub trait Located<T> {
    fn at(self, span: Span) -> Result<T, Diagnostic>;
}

impl<T> Located<T> for Result<T, Diagnostic> {
    fn at(self, span: Span) -> Self {
        self.map_err(|error| if error.span.is_some() { error } else { error.at(span) })
    }
}

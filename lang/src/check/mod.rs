//! Resolves names, types and dimensions, and turns the syntax tree into a [`Program`].
//!
//! The top level is checked in order, then what runs after it. A function is checked when it is first called in each
//! new way. An error ends its statement, and checking goes on with the next.

mod ambiguity;
mod assign;
mod builtins;
mod contribute;
mod convert;
mod declare;
mod emit;
mod expr;
mod fields;
mod finish;
mod functions;
mod infer;
mod measure;
mod names;
mod operators;
mod scope;
mod stmt;
mod symbols;
mod time_loop;
mod typed;

use crate::diagnostic::{Diagnostic, nearest};
use crate::limits::ERRORS;
use crate::program::Program;
use crate::source::{Sources, Span};
use crate::syntax::ast::{self, Name};
use functions::Functions;
use infer::Solver;
use measure::UnitNameClash;
use scope::{Context, Frame};
use symbols::{Globals, Probes, Properties, Units};

type Checked<T> = Result<T, Diagnostic>;

struct Checker<'a> {
    sources: &'a Sources,
    first_unit: Option<Span>,
    program: Program,
    solver: Solver,
    /// The code being checked.
    frame: Frame,
    functions: Functions<'a>,
    globals: Globals,
    properties: Properties,
    units: Units,
    probes: Probes,
    tables: emit::Tables,
    /// Whether the code being checked is a probe or `finally`, outside any `time_average`.
    may_average: bool,
    unit_name_clashes: Vec<UnitNameClash>,
    /// Whether `rpm`, and `Hz`, have been written so far.
    rates_written: [bool; 2],
    world: Option<Span>,
    /// Whether the code being checked runs after the top level.
    in_time_loop: bool,
    errors: usize,
}

/// `first_unit` is a unit with a dimension, if the script writes one. The program is sound only if no error is added.
pub fn check(
    script: &[ast::Stmt],
    first_unit: Option<Span>,
    sources: &Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> Program {
    let dimensioned = first_unit.is_some();
    let mut checker = Checker {
        sources,
        first_unit,
        program: Program { dimensioned, ..Program::default() },
        solver: Solver::new(dimensioned),
        frame: Frame::new(Context::TopLevel),
        functions: Functions::new(),
        globals: Globals::default(),
        properties: Properties::default(),
        units: Units::default(),
        probes: Probes::default(),
        tables: emit::Tables::default(),
        may_average: false,
        unit_name_clashes: Vec::new(),
        rates_written: [false; 2],
        world: None,
        in_time_loop: false,
        errors: 0,
    };
    checker.predeclare(script);
    checker.program.main = checker.top_level(script);
    checker.in_time_loop = true;
    checker.time_loop(script);
    checker.in_time_loop = false;
    checker.finish(diagnostics)
}

impl<'a> Checker<'a> {
    fn text(&self, span: Span) -> &'a str {
        &self.sources.file(span.file).text[span.start as usize..span.end as usize]
    }

    /// The source at `span` if it is short enough to quote in a hint.
    fn quote(&self, span: Span) -> &'a str {
        Some(self.text(span)).filter(|text| text.len() <= 40 && !text.contains('\n')).unwrap_or("...")
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        self.errors += usize::from(diagnostic.is_error());
        self.frame.annotations.diagnostics.push(diagnostic);
    }

    /// Reports an error, so that checking can go on.
    fn recover<T>(&mut self, result: Checked<T>) -> Option<T> {
        result.map_err(|error| self.report(error)).ok()
    }

    /// Whether so much is wrong that a further error will not be shown, and needs no search for a hint.
    fn has_too_many_errors(&self) -> bool {
        self.errors > 5 * ERRORS
    }

    fn did_you_mean<'n>(&self, word: &str, candidates: impl IntoIterator<Item = &'n str>) -> Option<String> {
        if self.has_too_many_errors() {
            None
        } else {
            nearest(word, candidates).map(|near| format!("did you mean `{near}`?"))
        }
    }
}

fn error(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(message).at(span)
}

fn with_hint(error: Diagnostic, hint: Option<impl Into<String>>) -> Diagnostic {
    hint.into_iter().fold(error, Diagnostic::hint)
}

fn twice(what: &str, name: &Name, first: Span) -> Diagnostic {
    error(name.span, format!("{what} `{}` is declared twice", name.text)).label(first, "first declared here")
}

/// The entry of a table for any of its spellings.
fn look_up<T: Copy>(table: &[(&[&str], T)], word: &str) -> Option<T> {
    table.iter().find(|(spellings, _)| spellings.contains(&word)).map(|entry| entry.1)
}

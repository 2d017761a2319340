//! Source text to a syntax tree, in two steps: characters to tokens, then tokens to statements.
//!
//! Both steps report an error and carry on, so that one run finds several.

pub mod ast;
mod expr;
mod hyphens;
mod item;
mod lexer;
mod primary;
mod stmt;
mod stream;
mod unit;

use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Span};
use ast::{Expr, Name, Stmt, UnitExpr};
use lexer::{Kind, Token};
use std::collections::BTreeSet;
use std::rc::Rc;
use stream::{Context, Input, Parsed};
use winnow::stream::TokenSlice;

/// The names of the units that a script and its imports declare. The parser needs them to find where a unit ends.
pub type UnitNames = BTreeSet<Rc<str>>;

/// What stands among them for one of the newer built-in units that the script uses as a name of its own.
fn variable_mark(name: &str) -> Rc<str> {
    format!("not {name}").into()
}

/// One file, split into tokens.
pub struct Scanned {
    tokens: Vec<Token>,
}

pub fn scan(text: &str, file: FileId, diagnostics: &mut Vec<Diagnostic>) -> Scanned {
    Scanned { tokens: hyphens::join(lexer::tokens(text, file, diagnostics), text) }
}

impl Scanned {
    /// The paths that the file imports.
    pub fn imports(&self) -> impl Iterator<Item = Name> {
        self.tokens.windows(2).filter_map(|pair| match &pair[1].kind {
            Kind::Str(path) if pair[0].is("import") => Some(Name { text: path.clone(), span: pair[1].span }),
            _ => None,
        })
    }

    pub fn declared_units(&self) -> impl Iterator<Item = Rc<str>> {
        let declarations = self.tokens.windows(3).filter(|three| three[0].is("unit") && three[2].is("="));
        let is_before_unit = |token: &Token| {
            matches!(token.kind, Kind::Number(_)) || [")", "in", "*", "/"].iter().any(|text| token.is(text))
        };
        let words =
            self.tokens.windows(2).filter(move |pair| !is_before_unit(&pair[0])).filter_map(|pair| pair[1].word());
        let variables = words.filter(|word| crate::units::Unit::newer(word).is_some()).map(variable_mark);
        declarations.filter_map(|three| three[1].name()).map(|name| name.text).chain(variables)
    }

    /// The file's statements, and the first unit with a dimension that it writes.
    pub fn parse(&self, text: &str, units: &UnitNames, diagnostics: &mut Vec<Diagnostic>) -> (Vec<Stmt>, Option<Span>) {
        let mut context = Context::new(text, units, diagnostics);
        let stmts = stmt::file(&mut Input { input: TokenSlice::new(&self.tokens), state: &mut context });
        (stmts, context.dimensioned)
    }
}

/// Parses a whole text as one expression.
pub fn expression(text: &str, units: &UnitNames) -> Result<Expr, Diagnostic> {
    fragment(text, units, expr::expression)
}

/// Parses a whole text as one unit.
pub fn unit(text: &str, units: &UnitNames) -> Result<UnitExpr, Diagnostic> {
    fragment(text, units, unit::required)
}

fn fragment<T>(text: &str, units: &UnitNames, parser: fn(&mut Input) -> Parsed<T>) -> Result<T, Diagnostic> {
    let mut diagnostics = Vec::new();
    let tokens = lexer::tokens(text, FileId::default(), &mut diagnostics);
    let mut context = Context::new(text, units, &mut diagnostics);
    let input = &mut Input { input: TokenSlice::new(&tokens), state: &mut context };
    let parsed = parser(input).and_then(|value| match stream::next(input).kind {
        Kind::End => Ok(value),
        _ => Err(stream::unexpected_after_operand(input, "nothing more")),
    });
    let parsed = parsed.map_err(|fault| fault.diagnostic().unwrap_or_else(|| Diagnostic::error("cannot read this")));
    diagnostics.into_iter().find(Diagnostic::is_error).map_or(parsed, Err)
}

//! The token stream that the parsers read, their error type and their smallest building blocks.

use super::UnitNames;
use super::ast::Name;
use super::lexer::{Kind, Token};
use crate::diagnostic::Diagnostic;
use crate::limits::NESTING;
use crate::program::Type;
use crate::source::Span;
use crate::units;
use winnow::combinator::{opt, separated};
use winnow::error::ParserError;
use winnow::prelude::*;
use winnow::stream::{Stateful, Stream, TokenSlice};
use winnow::token::any;

#[derive(Debug)]
pub struct Context<'t> {
    pub text: &'t str,
    pub units: &'t UnitNames,
    pub diagnostics: &'t mut Vec<Diagnostic>,
    /// The first unit that has a dimension.
    pub dimensioned: Option<Span>,
    depth: usize,
}

impl<'t> Context<'t> {
    pub fn new(text: &'t str, units: &'t UnitNames, diagnostics: &'t mut Vec<Diagnostic>) -> Self {
        Self { text, units, diagnostics, dimensioned: None, depth: 0 }
    }
}

/// Its last token is [`Kind::End`], which no parser consumes.
pub type Input<'c, 't> = Stateful<TokenSlice<'t, Token>, &'c mut Context<'t>>;
pub type Parsed<T> = Result<T, ParseError>;

#[derive(Debug)]
pub enum ParseError {
    /// This parser does not apply here, and another may.
    Backtrack,
    Error(Diagnostic),
    /// The lexer has already said what is wrong here.
    Reported,
}

impl ParseError {
    pub fn diagnostic(self) -> Option<Diagnostic> {
        if let Self::Error(diagnostic) = self { Some(diagnostic) } else { None }
    }

    pub fn hint(self, text: impl Into<String>) -> Self {
        if let Self::Error(diagnostic) = self { Self::Error(diagnostic.hint(text)) } else { self }
    }
}

impl From<Diagnostic> for ParseError {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Error(diagnostic)
    }
}

impl<I: Stream> ParserError<I> for ParseError {
    type Inner = Self;

    fn from_input(_: &I) -> Self {
        Self::Backtrack
    }

    fn is_backtrack(&self) -> bool {
        matches!(self, Self::Backtrack)
    }

    fn into_inner(self) -> Result<Self, Self> {
        Ok(self)
    }
}

#[rustfmt::skip]
const RESERVED: &[&str] = &[
    "int", "float", "char", "string", "bool", "blob", "function", "stimulus", "return", "null", "true", "false",
    "if", "else", "while", "for",
];

/// What other languages write between two operands, and what to write here.
const FOREIGN_OPERATORS: &[(&[&str], &str)] = &[
    (&["**"], "write a power with `^`, as in `x^2`"),
    (&["and", "&"], "write `&&` for \"and\""),
    (&["or", "|"], "write `||` for \"or\""),
    (&["==="], "compare with `==`"),
    (&["=<"], "write `<=`"),
    (&["=>"], "write `>=`"),
    (&["mod"], "write `%` for a remainder"),
    (&["?"], "there is no `? :` operator; use `if` and `else`"),
    (&["<<", ">>"], "there are no shift operators; multiply or divide by `2^n`"),
];

pub fn is_reserved(word: &str) -> bool {
    RESERVED.contains(&word)
}

pub fn type_named(word: &str) -> Option<Type> {
    Some(match word {
        "int" => Type::Int,
        "float" => Type::Float,
        "bool" => Type::Bool,
        "char" => Type::Char,
        "string" => Type::Str,
        "vec" => Type::Vec,
        "blob" => Type::Blob,
        _ => return None,
    })
}

/// The tokens that are left.
pub fn rest<'t>(input: &Input<'_, 't>) -> &'t [Token] {
    input.input.peek_finish()
}

/// The token `distance` places after the next one.
pub fn ahead<'t>(input: &Input<'_, 't>, distance: usize) -> &'t Token {
    let rest = rest(input);
    &rest[distance.min(rest.len() - 1)]
}

pub fn next<'t>(input: &Input<'_, 't>) -> &'t Token {
    ahead(input, 0)
}

pub fn previous<'t>(input: &Input<'_, 't>) -> &'t Token {
    input.input.previous_tokens().next().unwrap_or_else(|| next(input))
}

/// Takes the next token, unless it is the end.
pub fn advance<'t>(input: &mut Input<'_, 't>) -> &'t Token {
    let token = next(input);
    if token.kind != Kind::End {
        input.next_token();
    }
    token
}

/// From `start` to the last token taken.
pub fn since(input: &Input, start: Span) -> Span {
    start.to(previous(input).span)
}

pub fn spelling<'t>(input: &Input<'_, 't>, span: Span) -> &'t str {
    &input.state.text[span.start as usize..span.end as usize]
}

/// Parses this word or symbol.
pub fn token<'c, 't: 'c>(text: &'static str) -> impl Parser<Input<'c, 't>, Span, ParseError> {
    any.verify_map(move |token: &Token| token.is(text).then_some(token.span))
}

/// Takes this word or symbol if it is next.
pub fn eat(input: &mut Input, text: &'static str) -> bool {
    matches!(opt(token(text)).parse_next(input), Ok(Some(_)))
}

pub fn require(input: &mut Input, text: &'static str) -> Parsed<Span> {
    opt(token(text)).parse_next(input)?.ok_or_else(|| expected(input, &format!("`{text}`")))
}

pub fn expected(input: &Input, what: &str) -> ParseError {
    let found = next(input);
    let shown = match found.kind {
        Kind::Invalid => return ParseError::Reported,
        Kind::End => "the end of the text".to_owned(),
        _ => format!("`{}`", spelling(input, found.span)),
    };
    let at = if found.kind == Kind::End { previous(input).span } else { found.span };
    Diagnostic::error(format!("expected {what}, found {shown}")).at(at).into()
}

/// The error for a token that follows a complete operand and cannot continue it.
pub fn unexpected_after_operand(input: &Input, wanted: &str) -> ParseError {
    let (before, found) = (previous(input), next(input));
    let error = expected(input, wanted);
    if let Some((_, hint)) = FOREIGN_OPERATORS.iter().find(|(symbols, _)| symbols.iter().any(|text| found.is(text))) {
        return error.hint(*hint);
    }
    let after_number = matches!(before.kind, Kind::Number(_));
    let may_take_unit = after_number || before.is(")");
    let (left, right) = (spelling(input, before.span), spelling(input, found.span));
    match found.word().filter(|word| !is_reserved(word)) {
        _ if found.starts_line => error,
        Some(word) if after_number && before.touches(found) && is_digit_suffix(word) => {
            error.hint("a number is written in decimal digits alone, as in `1000000` or `1e6`")
        }
        Some(word) if is_unit(word) && before.word().is_some_and(is_unit) => {
            error.hint(format!("a unit holds no spaces; join its parts with `*`: `{left}*{word}`"))
        }
        Some(word) if may_take_unit && !ahead(input, 1).is("(") => {
            let product = format!("to multiply by a variable, write `*`: `{left} * {word}`");
            match word {
                "pi" | "π" => error.hint(format!("to multiply, write `*`: `{left} * {word}`")),
                _ => ParseError::from(units::unknown(word, found.span)).hint(product),
            }
        }
        Some(word) if is_unit(word) => {
            error.hint(format!("a unit follows only a number or a closing parenthesis, as in `(x) {word}`"))
        }
        Some(_) if may_take_unit => error.hint(format!("to multiply, write `*`: `{left} * {right}`")),
        None if may_take_unit && found.is("(") => error.hint(format!("to multiply, write `*`: `{left} * (...)`")),
        None if after_number && right == "1" && ahead(input, 1).is("/") => {
            error.hint("write a unit such as 1/s as `s^-1`")
        }
        _ if before.is("not") => error.hint("write `!` for \"not\""),
        _ => error,
    }
}

fn is_unit(word: &str) -> bool {
    units::Unit::builtin(word).is_some()
}

/// The rest of `1_000` or `0x10`.
fn is_digit_suffix(word: &str) -> bool {
    word.strip_prefix(['_', 'x']).is_some_and(|rest| rest.len() > 1 && rest.starts_with(|c: char| c.is_ascii_digit()))
}

/// A name that the script is giving to something.
pub fn new_name(input: &mut Input) -> Parsed<Name> {
    match next(input).name() {
        Some(name) if is_reserved(&name.text) => {
            let message = format!("`{}` is a keyword, and cannot be a name", name.text);
            Err(Diagnostic::error(message).at(name.span).hint("choose another name").into())
        }
        Some(name) => {
            advance(input);
            Ok(name)
        }
        None if matches!(next(input).kind, Kind::Number(_)) || next(input).is("-") => {
            Err(expected(input, "a name").hint("a name cannot begin with a digit or a dash"))
        }
        None => Err(expected(input, "a name")),
    }
}

/// Runs a parser one level deeper, within the limit.
pub fn nested<'c, 't, T>(input: &mut Input<'c, 't>, parser: impl FnOnce(&mut Input<'c, 't>) -> Parsed<T>) -> Parsed<T> {
    if input.state.depth >= NESTING {
        let error = Diagnostic::error(format!("this is nested deeper than the limit of {NESTING} levels"));
        return Err(error.at(next(input).span).hint("move the inner parts into variables or functions").into());
    }
    input.state.depth += 1;
    let parsed = parser(input);
    input.state.depth -= 1;
    parsed
}

/// Items between brackets, with commas between them and perhaps after the last.
pub fn list<T>(
    input: &mut Input,
    [open, close]: [&'static str; 2],
    item: fn(&mut Input) -> Parsed<T>,
) -> Parsed<Vec<T>> {
    let opening = require(input, open)?;
    let unless_closed =
        |input: &mut Input| if next(input).is(close) { Err(ParseError::Backtrack) } else { item(input) };
    let items: Vec<T> = separated(0.., unless_closed, token(",")).parse_next(input)?;
    if !items.is_empty() {
        eat(input, ",");
    }
    closing(input, opening, close, &format!("`,` or `{close}`"))?;
    Ok(items)
}

/// The bracket that matches the one at `opening`.
pub fn closing(input: &mut Input, opening: Span, close: &'static str, wanted: &str) -> Parsed<()> {
    if eat(input, close) {
        return Ok(());
    }
    Err(match unexpected_after_operand(input, wanted) {
        ParseError::Error(error) if error.hints.is_empty() => error.label(opening, "this is still open").into(),
        fault => fault,
    })
}

//! The parts of a parser that the four grammars have in common.

mod names;
mod token;

use std::fmt::Debug;

use physex_lang::diagnostic::Diagnostic;
use physex_lang::limits::NESTING;
use physex_lang::source::Span;
use winnow::combinator::{opt, separated, terminated};
use winnow::error::ParserError;
use winnow::prelude::*;
use winnow::stream::{Stateful, Stream, TokenSlice};
use winnow::token::any;

use crate::host::error;
pub use names::{Id, Names};
pub use token::{Comments, Kind, Lexicon, Strings, Token, tokenize};

/// Tokens, and the state `S` that one grammar keeps.
pub type Input<'t, S = ()> = Stateful<TokenSlice<'t, Token<'t>>, State<S>>;

#[derive(Debug)]
pub struct State<S> {
    depth: usize,
    pub grammar: S,
}

pub enum Fault {
    /// The next token is not this parser's, and another may try.
    Mismatch,
    Fatal(Diagnostic),
}

pub type Parsed<T> = Result<T, Fault>;

impl From<Diagnostic> for Fault {
    fn from(error: Diagnostic) -> Self {
        Self::Fatal(error)
    }
}

impl<I: Stream> ParserError<I> for Fault {
    type Inner = Self;

    fn from_input(_: &I) -> Self {
        Self::Mismatch
    }

    fn is_backtrack(&self) -> bool {
        matches!(self, Self::Mismatch)
    }

    fn into_inner(self) -> Result<Self, Self> {
        Ok(self)
    }
}

/// A node of a syntax tree and the text it came from.
#[derive(Clone, Debug)]
pub struct Node<K> {
    pub kind: K,
    pub span: Span,
}

/// One step of a chain such as `a + b - c`. Chains are flat, so their length costs no stack.
#[derive(Debug)]
pub struct Link<O, K> {
    pub operator: Node<O>,
    pub operand: Node<K>,
}

/// The left-associative operators of a language.
pub struct Operators<O: 'static, K> {
    /// From the loosest to the tightest.
    pub levels: &'static [&'static [(&'static str, O)]],
    pub chain: Chain<O, K>,
}

/// Makes a node of the first operand and the links after it.
type Chain<O, K> = fn(Box<Node<K>>, Vec<Link<O, K>>) -> K;

/// Parses all of `tokens`, and gives back the grammar's state.
pub fn parse_all<'t, S: Debug, T>(
    tokens: &'t [Token<'t>],
    grammar: S,
    parser: impl FnOnce(&mut Input<'t, S>) -> Parsed<T>,
) -> Result<(T, S), Diagnostic> {
    let mut input = Stateful { input: TokenSlice::new(tokens), state: State { depth: 0, grammar } };
    match parser(&mut input) {
        Ok(tree) if at_end(&input) => Ok((tree, input.state.grammar)),
        Err(Fault::Fatal(error)) => Err(error),
        _ => Err(error(format!("unexpected {}", describe(peek(&input))), peek(&input).span)),
    }
}

/// The next token. No parser takes the closing [`Kind::End`], so there always is one.
pub fn peek<'t, S>(input: &Input<'t, S>) -> Token<'t> {
    input[0]
}

pub fn at_end<S>(input: &Input<S>) -> bool {
    peek(input).kind == Kind::End
}

/// The span of the token that was taken last.
pub fn previous<S>(input: &Input<S>) -> Span {
    input.previous_tokens().next().map_or(peek(input).span, |token| token.span)
}

/// Takes the keyword or symbol `text`.
pub fn word<'t, S: Debug>(text: &'static str) -> impl Parser<Input<'t, S>, Span, Fault> {
    any.verify_map(move |token: &Token| (token.text == text).then_some(token.span))
}

/// Takes `text` if it is next.
pub fn accept<S: Debug>(input: &mut Input<S>, text: &'static str) -> bool {
    peek(input).text == text && input.next_token().is_some()
}

/// Takes the next token, which the caller has looked at.
pub fn advance<'t, S: Debug>(input: &mut Input<'t, S>) -> Token<'t> {
    let token = peek(input);
    input.next_token();
    token
}

/// Takes `text`, or fails for good.
pub fn expect<'t, S: Debug>(text: &'static str) -> impl Parser<Input<'t, S>, Span, Fault> {
    move |input: &mut Input<'t, S>| {
        opt(word(text)).parse_next(input)?.ok_or_else(|| expected(input, &format!("`{text}`")).into())
    }
}

pub fn name<'t, S: Debug>(input: &mut Input<'t, S>) -> Parsed<Token<'t>> {
    let token = peek(input);
    match token.kind {
        Kind::Name => Ok(advance(input)),
        Kind::Keyword => {
            Err(error(format!("`{}` is a reserved word and cannot be a name", token.text), token.span).into())
        }
        _ => Err(expected(input, "a name").into()),
    }
}

/// The error for a next token that is not `wanted`. Something missing at the end of a line is shown there.
pub fn expected<S>(input: &Input<S>, wanted: &str) -> Diagnostic {
    let (found, end) = (peek(input), previous(input));
    let missing_at_line_end = found.kind == Kind::End || (found.starts_line && wanted.starts_with('`'));
    let span = if missing_at_line_end { Span { start: end.end, ..end } } else { found.span };
    error(format!("expected {wanted}, found {}", describe(found)), span)
}

fn describe(token: Token) -> String {
    match token.kind {
        Kind::End => "the end of the input".to_owned(),
        Kind::String => "a string".to_owned(),
        _ if token.text == "\n" => "the end of the line".to_owned(),
        _ => format!("`{}`", token.text),
    }
}

/// Runs `parser` one level deeper, within the limit on nesting.
pub fn nested<'t, S, T>(input: &mut Input<'t, S>, parser: impl FnOnce(&mut Input<'t, S>) -> Parsed<T>) -> Parsed<T> {
    if input.state.depth > NESTING {
        return Err(error(format!("this is nested deeper than the limit of {NESTING} levels"), peek(input).span).into());
    }
    input.state.depth += 1;
    let parsed = parser(input);
    input.state.depth -= 1;
    parsed
}

/// Runs `parser` and notes the text that it took.
pub fn node<'t, S, K>(
    input: &mut Input<'t, S>,
    parser: impl FnOnce(&mut Input<'t, S>) -> Parsed<K>,
) -> Parsed<Node<K>> {
    let start = peek(input).span;
    let kind = parser(input)?;
    Ok(Node { kind, span: start.to(previous(input)) })
}

/// Items between commas, perhaps none, and the bracket `close`.
pub fn items_until<'t, S: Debug, T>(
    input: &mut Input<'t, S>,
    close: &'static str,
    item: impl Parser<Input<'t, S>, T, Fault>,
) -> Parsed<Vec<T>> {
    if accept(input, close) {
        return Ok(Vec::new());
    }
    terminated(separated(1.., item, word(",")), expect(close)).parse_next(input)
}

/// Items up to the `}` that matches the `{` which comes next.
pub fn braced<'t, S: Debug, T>(
    input: &mut Input<'t, S>,
    mut item: impl FnMut(&mut Input<'t, S>) -> Parsed<T>,
) -> Parsed<Vec<T>> {
    let open = expect("{").parse_next(input)?;
    let mut items = Vec::new();
    while !accept(input, "}") {
        if at_end(input) {
            return Err(error("this `{` is never closed", open).hint("end the block with `}`").into());
        }
        items.push(item(input)?);
    }
    Ok(items)
}

impl<O: Copy, K> Operators<O, K> {
    /// Parses operands and the operators between them.
    pub fn parse<'t, S: Debug>(
        &self,
        input: &mut Input<'t, S>,
        operand: fn(&mut Input<'t, S>) -> Parsed<Node<K>>,
    ) -> Parsed<Node<K>> {
        let Some((level, levels)) = self.levels.split_first() else { return operand(input) };
        let tighter = Self { levels, chain: self.chain };
        let first = tighter.parse(input, operand)?;
        let mut links = Vec::new();
        while let Some(&(_, kind)) = level.iter().find(|(text, _)| *text == peek(input).text) {
            let operator = Node { kind, span: advance(input).span };
            links.push(Link { operator, operand: tighter.parse(input, operand)? });
        }
        if links.is_empty() {
            return Ok(first);
        }
        links.shrink_to_fit();
        Ok(Node { span: first.span.to(previous(input)), kind: (self.chain)(Box::new(first), links) })
    }
}

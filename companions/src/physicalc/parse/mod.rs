//! The top level of a Physicalc file: loads, definitions and statements.

mod expression;
mod statement;

use std::collections::BTreeSet;
use std::rc::Rc;

use physex_lang::diagnostic::Diagnostic;
use physex_lang::source::{FileId, Span, unexpected_character};
use winnow::combinator::{opt, preceded};
use winnow::prelude::*;

use super::tree::{Declaration, Expr, Function, Item, Name};
use crate::host::error;
use crate::syntax::{
    self, Comments, Kind, Lexicon, Names, Node, Parsed, Strings, accept, advance, at_end, expect, expected,
    items_until, name, parse_all, peek, tokenize, word,
};
use expression::{expression, unquote};

const LEXICON: Lexicon = Lexicon {
    keywords: &[
        "alias", "and", "break", "constant", "do", "done", "else", "elsif", "false", "for", "from", "function", "if",
        "in", "loop", "next", "not", "or", "quantity", "return", "set", "step", "then", "to", "true", "unit", "while",
    ],
    symbols: &["\n", ";", "!=", "<=", ">=", "<", ">", "=", "+", "-", "*", "/", "^", "(", ")", "[", "]", "{", "}", ","],
    comments: Comments::Hash,
    strings: Strings::DoubledQuotes,
};

type Input<'t> = syntax::Input<'t, Grammar<'t>>;

#[derive(Debug)]
struct Grammar<'t> {
    names: &'t mut Names,
    in_loop: bool,
    in_function: bool,
}

pub fn file(text: &str, file: FileId, names: &mut Names) -> Result<Vec<Item>, Diagnostic> {
    parse_with(items, text, file, names)
}

pub fn lone_expression(text: &str, file: FileId, names: &mut Names) -> Result<Node<Expr>, Diagnostic> {
    parse_with(expression, text, file, names)
}

fn parse_with<T>(
    parser: fn(&mut Input) -> Parsed<T>,
    text: &str,
    file: FileId,
    names: &mut Names,
) -> Result<T, Diagnostic> {
    // Not even a string or a comment may hold these.
    if let Some((at, control)) = text.char_indices().find(|&(_, c)| c < '\t') {
        return Err(unexpected_character(control, Span::new(file, at..at + 1)));
    }
    let tokens = tokenize(text, file, &LEXICON)?;
    Ok(parse_all(&tokens, Grammar { names, in_loop: false, in_function: false }, parser)?.0)
}

fn identifier(input: &mut Input) -> Parsed<Name> {
    let token = name(input)?;
    Ok(Node { kind: input.state.grammar.names.id(token.text), span: token.span })
}

/// Skips line breaks and semicolons, and tells whether there were any.
fn skip_terminators(input: &mut Input) -> bool {
    std::iter::from_fn(|| (accept(input, "\n") || accept(input, ";")).then_some(())).count() > 0
}

fn terminator(input: &mut Input) -> Parsed<()> {
    if skip_terminators(input) || at_end(input) {
        return Ok(());
    }
    let fault = expected(input, "the end of the line or `;`");
    let before = input.previous_tokens().next();
    let after_number = before.is_some_and(|token| token.kind == Kind::Number);
    Err(match peek(input) {
        unit if after_number && unit.kind == Kind::Name => fault.hint(format!("multiply by a unit: `*{}`", unit.text)),
        next if next.text == "if" && before.is_some_and(|token| token.text == "else") => fault.hint("write `elsif`"),
        _ => fault,
    }
    .into())
}

/// `load` is not a reserved word.
fn at_load(input: &Input) -> bool {
    peek(input).text == "load" && input[1].kind == Kind::String
}

fn at_definition(input: &Input) -> bool {
    matches!(peek(input).text, "quantity" | "unit" | "constant" | "alias" | "function")
}

fn items(input: &mut Input) -> Parsed<Vec<Item>> {
    let mut items = Vec::new();
    skip_terminators(input);
    while !at_end(input) {
        items.push(if at_load(input) {
            let (_, path) = (advance(input), advance(input));
            Item::Load(Node { kind: unquote(path), span: path.span })
        } else if at_definition(input) {
            definition(input)?
        } else {
            Item::Statement(statement::statement(input)?)
        });
        terminator(input)?;
    }
    Ok(items)
}

fn definition(input: &mut Input) -> Parsed<Item> {
    let keyword = advance(input);
    let name = identifier(input)?;
    let declaration = match keyword.text {
        "quantity" if accept(input, "=") => Declaration::DerivedQuantity(expression(input)?),
        "quantity" => Declaration::BaseQuantity,
        "unit" if accept(input, "=") => Declaration::DerivedUnit(expression(input)?),
        "unit" => Declaration::BaseUnit(opt(preceded(word("for"), identifier)).parse_next(input)?),
        "constant" => Declaration::Constant(preceded(expect("="), expression).parse_next(input)?),
        "alias" => Declaration::Alias(preceded(expect("for"), identifier).parse_next(input)?),
        _ => Declaration::Function(Rc::new(function(input, keyword.span)?)),
    };
    Ok(Item::Define(name, declaration))
}

fn function(input: &mut Input, keyword: Span) -> Parsed<Function> {
    expect("(").parse_next(input)?;
    let parameters = items_until(input, ")", identifier)?;
    let mut seen = BTreeSet::new();
    if let Some(twice) = parameters.iter().find(|parameter| !seen.insert(parameter.kind)) {
        let name = &input.state.grammar.names[twice.kind];
        return Err(error(format!("there are two parameters named `{name}`"), twice.span).into());
    }
    input.state.grammar.in_function = true;
    let body = statement::last_block(input, keyword)?;
    input.state.grammar.in_function = false;
    Ok(Function { parameters, body })
}

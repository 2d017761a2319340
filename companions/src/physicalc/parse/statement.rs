//! The statements of Physicalc.

use physex_lang::source::Span;
use winnow::combinator::{preceded, terminated};
use winnow::prelude::*;

use super::expression::{expression, place};
use super::{Input, at_definition, at_load, identifier, terminator};
use crate::host::error;
use crate::physicalc::tree::{Block, For, Statement};
use crate::syntax::{Node, Parsed, accept, advance, at_end, expect, nested, node, peek};

pub fn statement(input: &mut Input) -> Parsed<Node<Statement>> {
    nested(input, |input| node(input, unplaced))
}

fn unplaced(input: &mut Input) -> Parsed<Statement> {
    let first = peek(input);
    let misplaced = |place: &str| Err(error(format!("`{}` {place}", first.text), first.span).into());
    match first.text {
        _ if at_load(input) || at_definition(input) => misplaced("is allowed only at the top level"),
        "return" if !input.state.grammar.in_function => misplaced("is outside any function"),
        "break" | "next" if !input.state.grammar.in_loop => misplaced("is outside any loop"),
        "elsif" | "else" => misplaced("follows no `if`"),
        "done" => misplaced("has no block to end"),
        _ if accept(input, "break") => Ok(Statement::Break),
        _ if accept(input, "next") => Ok(Statement::Next),
        _ if accept(input, "return") => {
            let bare = matches!(peek(input).text, "\n" | ";");
            Ok(Statement::Return(if bare { None } else { Some(expression(input)?) }))
        }
        _ if accept(input, "set") => {
            (place, preceded(expect("="), expression)).map(|(to, value)| Statement::Set(to, value)).parse_next(input)
        }
        _ if accept(input, "if") => conditional(input, first.span),
        _ if accept(input, "while") => Ok(Statement::While(expression(input)?, loop_body(input, first.span)?)),
        _ if accept(input, "for") => counted_loop(input, first.span),
        _ => expression.map(Statement::Expr).parse_next(input),
    }
}

/// The statements that follow a heading, up to one of the words that `ends` them.
fn block(input: &mut Input, opener: Span, ends: &[&str]) -> Parsed<Block> {
    let mut statements = Vec::new();
    loop {
        terminator(input)?;
        if ends.contains(&peek(input).text) {
            return Ok(statements);
        }
        if at_end(input) {
            return Err(error("this block is never closed", opener).hint("end it with `done`").into());
        }
        statements.push(statement(input)?);
    }
}

/// A block and its `done`.
pub fn last_block(input: &mut Input, opener: Span) -> Parsed<Block> {
    let statements = block(input, opener, &["done"])?;
    advance(input);
    Ok(statements)
}

fn conditional(input: &mut Input, opener: Span) -> Parsed<Statement> {
    let mut branches = Vec::new();
    loop {
        let test = terminated(expression, expect("then")).parse_next(input)?;
        branches.push((test, block(input, opener, &["elsif", "else", "done"])?));
        match advance(input).text {
            "elsif" => {}
            "else" => return Ok(Statement::If(branches, last_block(input, opener)?)),
            _ => return Ok(Statement::If(branches, Vec::new())),
        }
    }
}

fn loop_body(input: &mut Input, opener: Span) -> Parsed<Block> {
    expect("do").parse_next(input)?;
    let outer = std::mem::replace(&mut input.state.grammar.in_loop, true);
    let body = last_block(input, opener)?;
    input.state.grammar.in_loop = outer;
    Ok(body)
}

fn counted_loop(input: &mut Input, opener: Span) -> Parsed<Statement> {
    let after = |keyword| preceded(expect(keyword), expression);
    let (counter, from, to, step) = (identifier, after("from"), after("to"), after("step")).parse_next(input)?;
    Ok(Statement::For(Box::new(For { counter, from, to, step, body: loop_body(input, opener)? })))
}

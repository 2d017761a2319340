//! The statements of EqualsEquals.

use physex_lang::diagnostic::Diagnostic;
use winnow::combinator::{alt, delimited};
use winnow::prelude::*;

use super::expression::{assignment, expression};
use super::{Input, identifier};
use crate::eqeq::print::check_format;
use crate::eqeq::tree::{Expr, Find, Statement, WithItem};
use crate::host::error;
use crate::syntax::{
    Id, Kind, Node, Parsed, accept, advance, at_end, braced, expect, expected, items_until, nested, node, peek, word,
};

/// At the `top` level, the end of a line may stand for a statement's `;`.
pub fn statement(input: &mut Input, top: bool) -> Parsed<Statement> {
    nested(input, |input| match peek(input).text {
        "{" => block.map(Statement::Block).parse_next(input),
        "if" => conditional(input),
        "while" => {
            let test = test(input)?;
            Ok(Statement::While(test, loop_body(input)?))
        }
        "with" => Ok(Statement::With(with_items(input)?, loop_body(input)?)),
        "find" => find(input, None),
        "break" | "continue" => jump(input),
        "print" | "printf" => print(input, top),
        "elif" | "else" => Err(error(format!("this `{}` follows no `if`", peek(input).text), peek(input).span).into()),
        _ if accept(input, ";") => Ok(Statement::Block(Vec::new())),
        _ if peek(input).kind == Kind::Name && input[1].text == ":" => {
            let context = identifier(input)?;
            advance(input);
            input.state.grammar.contexts_used.push(context.clone());
            find(input, Some(context.kind))
        }
        _ => expression_statement(input, top).map(Statement::Expr),
    })
}

pub fn block(input: &mut Input) -> Parsed<Vec<Statement>> {
    braced(input, inner)
}

fn inner(input: &mut Input) -> Parsed<Statement> {
    statement(input, false)
}

pub fn expression_statement(input: &mut Input, top: bool) -> Parsed<Node<Expr>> {
    let expr = expression(input)?;
    terminator(input, top)?;
    Ok(expr)
}

fn terminator(input: &mut Input, top: bool) -> Parsed<()> {
    let after_brace = input.previous_tokens().next().is_some_and(|token| token.text == "}");
    let line_ends = peek(input).starts_line || at_end(input);
    if accept(input, ";") || after_brace || (top && line_ends) { Ok(()) } else { Err(expected(input, "`;`").into()) }
}

/// A keyword and the test in brackets after it.
fn test(input: &mut Input) -> Parsed<Node<Expr>> {
    advance(input);
    delimited(expect("("), expression, expect(")")).parse_next(input)
}

fn conditional(input: &mut Input) -> Parsed<Statement> {
    let mut branches = Vec::new();
    loop {
        branches.push((test, inner).parse_next(input)?);
        if peek(input).text == "elif" {
            continue;
        }
        if !accept(input, "else") {
            return Ok(Statement::If(branches, None));
        }
        if peek(input).text != "if" {
            return Ok(Statement::If(branches, Some(Box::new(inner(input)?))));
        }
    }
}

fn loop_body(input: &mut Input) -> Parsed<Box<Statement>> {
    let outer = std::mem::replace(&mut input.state.grammar.in_loop, true);
    let body = inner(input)?;
    input.state.grammar.in_loop = outer;
    Ok(Box::new(body))
}

fn jump(input: &mut Input) -> Parsed<Statement> {
    let keyword = advance(input);
    if !input.state.grammar.in_loop {
        return Err(error(format!("`{}` is outside any `while` or `with`", keyword.text), keyword.span).into());
    }
    terminator(input, false)?;
    Ok(if keyword.text == "break" { Statement::Break } else { Statement::Continue })
}

fn print(input: &mut Input, top: bool) -> Parsed<Statement> {
    let call = node(input, |input| {
        advance(input);
        expect("(").parse_next(input)?;
        items_until(input, ")", assignment)
    })?;
    if let [Node { kind: Expr::String(format), span }, values @ ..] = &call.kind[..] {
        let (_, used) = check_format(format, values.len(), *span)?;
        let unused = |value: &Node<Expr>| {
            Diagnostic::warning("the format does not print this value").at(value.span).hint("add `%g` to the format")
        };
        input.state.grammar.program.warnings.extend(values.get(used).map(unused));
    }
    terminator(input, top)?;
    Ok(Statement::Print(call))
}

fn with_items(input: &mut Input) -> Parsed<Vec<WithItem>> {
    advance(input);
    let mut items = Vec::new();
    more_with_items(input, &mut items)?;
    Ok(items)
}

/// Each item is a loop inside the one before, and counts as a level of nesting.
fn more_with_items(input: &mut Input, items: &mut Vec<WithItem>) -> Parsed<()> {
    let name = identifier(input)?;
    let each = alt((word("in").value(true), word("=").value(false)))
        .parse_next(input)
        .map_err(|_| expected(input, "`in` or `=`"))?;
    items.push(WithItem { name, each, values: assignment(input)? });
    let separated = accept(input, ",") || accept(input, ";");
    if separated && peek(input).kind == Kind::Name && matches!(input[1].text, "in" | "=") {
        nested(input, |input| more_with_items(input, items))?;
    }
    Ok(())
}

/// A `find`, or any other statement after `context:`.
fn find(input: &mut Input, context: Option<Id>) -> Parsed<Statement> {
    if input.state.grammar.in_equation {
        return Err(error("an equation cannot hold a `find` or enter a context", peek(input).span).into());
    }
    let has_target = accept(input, "find") && peek(input).text != "{" && peek(input).kind != Kind::Keyword;
    let target = match has_target.then(|| expression(input)).transpose()? {
        Some(Node { kind: Expr::Read(place), .. }) => Some(place.name),
        _ => None,
    };
    let body = inner(input)?;
    if let Statement::With(items, _) = &body
        && let Some(item) = items.iter().find(|item| item.each && Some(item.name.kind) == target)
    {
        let name = &input.state.grammar.program.names[item.name.kind];
        let hint = "`with` gives the inputs, and the equations give the target";
        return Err(error(format!("cannot find `{name}` with a value of `{name}`"), item.name.span).hint(hint).into());
    }
    Ok(Statement::Find(Box::new(Find { context, target, body })))
}

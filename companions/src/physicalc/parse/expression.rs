//! The expressions of Physicalc.

use std::cmp::Ordering;
use std::rc::Rc;

use winnow::combinator::{delimited, repeat, terminated};
use winnow::prelude::*;

use super::{Input, identifier};
use crate::host::{Located, error};
use crate::physicalc::number::Number;
use crate::physicalc::tree::{Arithmetic, Expr, Operator, Place};
use crate::physicalc::value::Value;
use crate::syntax::{
    Kind, Link, Node, Operators, Parsed, Token, accept, advance, expect, expected, items_until, nested, node, peek,
    previous, word,
};

const LOOSER_THAN_NOT: Operators<Operator, Expr> = Operators {
    levels: &[&[("in", Operator::In)], &[("or", Operator::Or)], &[("and", Operator::And)]],
    chain: Expr::Chain,
};

const TIGHTER_THAN_NOT: Operators<Operator, Expr> = Operators {
    levels: &[
        &[("=", Operator::Equal(true)), ("!=", Operator::Equal(false))],
        &[
            ("<", Operator::Order(Ordering::is_lt)),
            (">", Operator::Order(Ordering::is_gt)),
            ("<=", Operator::Order(Ordering::is_le)),
            (">=", Operator::Order(Ordering::is_ge)),
        ],
        &[("+", Operator::Arithmetic(Arithmetic::Add)), ("-", Operator::Arithmetic(Arithmetic::Subtract))],
        &[("*", Operator::Arithmetic(Arithmetic::Multiply)), ("/", Operator::Arithmetic(Arithmetic::Divide))],
    ],
    chain: Expr::Chain,
};

pub fn expression(input: &mut Input) -> Parsed<Node<Expr>> {
    LOOSER_THAN_NOT.parse(input, negation)
}

fn negation(input: &mut Input) -> Parsed<Node<Expr>> {
    if peek(input).text != "not" {
        return TIGHTER_THAN_NOT.parse(input, signed);
    }
    node(input, |input| {
        advance(input);
        Ok(Expr::Not(Box::new(nested(input, negation)?)))
    })
}

/// `^` binds above a minus on its left, and takes one on its right.
fn signed(input: &mut Input) -> Parsed<Node<Expr>> {
    nested(input, |input| {
        node(input, |input| {
            if accept(input, "-") {
                return Ok(Expr::Negate(Box::new(signed(input)?)));
            }
            let base = node(input, atom)?;
            if !accept(input, "^") {
                return Ok(base.kind);
            }
            let operator = Node { kind: Operator::Arithmetic(Arithmetic::Power), span: previous(input) };
            Ok(Expr::Chain(Box::new(base), vec![Link { operator, operand: signed(input)? }]))
        })
    })
}

fn atom(input: &mut Input) -> Parsed<Expr> {
    let token = peek(input);
    match (token.kind, token.text) {
        (Kind::Number, _) => Ok(Expr::Literal(Number::parse(advance(input).text).at(token.span)?.into())),
        (Kind::String, _) => Ok(Expr::Literal(Value::String(Rc::new(unquote(advance(input)))))),
        (Kind::Name, _) if input[1].text == "(" => call(input),
        (Kind::Name, _) => place.map(Expr::Read).parse_next(input),
        (_, "true" | "false") => Ok(Expr::Literal(Value::Boolean(advance(input).text == "true"))),
        _ if accept(input, "(") => Ok(terminated(expression, expect(")")).parse_next(input)?.kind),
        _ if accept(input, "[") => items_until(input, "]", expression).map(Expr::List),
        _ if accept(input, "{") => {
            let components = items_until(input, "}", expression)?.try_into();
            let not_two = |_| error("a vector has exactly two components", token.span.to(previous(input))).into();
            components.map(Expr::Vector).map_err(not_two)
        }
        (_, "=") => Err(expected(input, "an expression").hint("a single `=` compares").into()),
        (_, "*") => Err(expected(input, "an expression").hint("a power is written with `^`").into()),
        _ => Err(expected(input, "an expression").into()),
    }
}

pub fn place(input: &mut Input) -> Parsed<Place> {
    let subscripts = repeat(0.., delimited(word("["), expression, expect("]")));
    (identifier, subscripts).map(|(name, subscripts)| Place { name, subscripts }).parse_next(input)
}

fn call(input: &mut Input) -> Parsed<Expr> {
    let (name, open) = (identifier, word("(")).parse_next(input)?;
    if name.span.end != open.start {
        return Err(error("no space may stand between a function's name and its `(`", name.span.to(open)).into());
    }
    Ok(Expr::Call(name, items_until(input, ")", expression)?))
}

pub fn unquote(string: Token) -> String {
    string.text[1..string.text.len() - 1].replace("\"\"", "\"")
}

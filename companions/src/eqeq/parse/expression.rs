//! The expressions of EqualsEquals.

use std::rc::Rc;

use winnow::combinator::{alt, opt, preceded, repeat, separated, terminated};
use winnow::error::EmptyError;
use winnow::prelude::*;
use winnow::token::{any, take_while};

use super::{Input, identifier, statement, tokens};
use crate::eqeq::tree::{Assignment, Expr, FUNCTIONS, Function, Operator, Place};
use crate::host::{check_argument_count, error, suggest};
use crate::syntax::{
    Kind, Node, Operators, Parsed, Token, accept, advance, expect, expected, items_until, nested, node, peek, previous,
    word,
};

const OPERATORS: Operators<Operator, Expr> = Operators {
    levels: &[
        &[("||", Operator::Or)],
        &[("&&", Operator::And)],
        &[("==", Operator::Same), ("!=", Operator::Different)],
        &[("<", Operator::Below), (">", Operator::Above), ("<=", Operator::NotAbove), (">=", Operator::NotBelow)],
        &[("+", Operator::Plus), ("-", Operator::Minus)],
        &[("%", Operator::Remainder)],
        &[("*", Operator::Times), ("/", Operator::Over)],
        &[("^", Operator::Power)],
    ],
    chain: Expr::Chain,
};

pub fn expression(input: &mut Input) -> Parsed<Node<Expr>> {
    node(input, |input| {
        let mut parts: Vec<_> = separated(1.., assignment, word(",")).parse_next(input)?;
        Ok(if parts.len() == 1 { parts.remove(0).kind } else { Expr::Sequence(parts) })
    })
}

/// An expression without a comma.
pub fn assignment(input: &mut Input) -> Parsed<Node<Expr>> {
    let left = OPERATORS.parse(input, operand)?;
    let operator = match peek(input).text {
        "=" => None,
        "+=" => Some(Operator::Plus),
        "-=" => Some(Operator::Minus),
        "*=" => Some(Operator::Times),
        "/=" => Some(Operator::Over),
        _ => return Ok(left),
    };
    let Expr::Read(place) = left.kind else {
        return Err(error("only a variable can stand on the left of `=`", left.span).into());
    };
    advance(input);
    let multi_line = peek(input).text == "{" && tokens::holds_statements(&input[1..]);
    let value = if multi_line { node(input, body)? } else { nested(input, assignment)? };
    let (span, place) = (left.span.to(value.span), Node { kind: place, span: left.span });
    Ok(Node { kind: Expr::Assign(Box::new(Assignment { place, operator, value })), span })
}

fn body(input: &mut Input) -> Parsed<Expr> {
    let grammar = &mut input.state.grammar;
    let outer = (grammar.in_loop, grammar.in_equation);
    (grammar.in_loop, grammar.in_equation) = (false, true);
    let statements = statement::block(input)?;
    (input.state.grammar.in_loop, input.state.grammar.in_equation) = outer;
    Ok(Expr::Body(statements))
}

fn operand(input: &mut Input) -> Parsed<Node<Expr>> {
    nested(input, |input| node(input, primary))
}

fn primary(input: &mut Input) -> Parsed<Expr> {
    let token = peek(input);
    match (token.kind, token.text) {
        (Kind::Number, _) => Ok(Expr::Number(advance(input).float())),
        (Kind::String, _) => Ok(Expr::String(Rc::new(unescape(advance(input))?))),
        (Kind::Name, _) if input[1].text == "(" => call(input),
        (Kind::Name, _) => {
            let (name, subscripts) = (identifier, repeat(0.., preceded(word("["), subscript))).parse_next(input)?;
            Ok(Expr::Read(Place { name: name.kind, subscripts }))
        }
        (_, "-" | "!") => Ok(Expr::Apply(function(advance(input))?, Box::new(operand(input)?))),
        (_, "|") => {
            let absolute = function(advance(input))?;
            Ok(Expr::Apply(absolute, Box::new(terminated(expression, expect("|")).parse_next(input)?)))
        }
        _ if accept(input, "(") => Ok(terminated(expression, expect(")")).parse_next(input)?.kind),
        _ if accept(input, "{") => items_until(input, "}", assignment).map(Expr::Vector),
        (_, "print" | "printf") => Err(error("`print` is a statement and has no value", token.span).into()),
        _ => Err(expected(input, "an expression").into()),
    }
}

fn subscript(input: &mut Input) -> Parsed<Option<Node<Expr>>> {
    if accept(input, "]") { Ok(None) } else { terminated(expression, expect("]")).map(Some).parse_next(input) }
}

fn function(name: Token) -> Parsed<&'static Function> {
    FUNCTIONS.iter().find(|function| function.name == name.text).ok_or_else(|| {
        let known = FUNCTIONS.iter().map(|function| function.name).chain(["range", "print"]);
        suggest(error(format!("there is no function `{}`", name.text), name.span), name.text, known).into()
    })
}

fn call(input: &mut Input) -> Parsed<Expr> {
    let name = advance(input);
    advance(input);
    let mut arguments = items_until(input, ")", assignment)?;
    let span = name.span.to(previous(input));
    match (name.text, arguments.len()) {
        ("range", 1..=3) => Ok(Expr::Range(arguments)),
        ("range", _) => Err(error("`range` takes `stop`, `start, stop` or `start, stop, step`", span).into()),
        (_, count) => {
            let function = function(name)?;
            check_argument_count(name.text, 1, count, span)?;
            Ok(Expr::Apply(function, Box::new(arguments.remove(0))))
        }
    }
}

/// Replaces C's escapes. They stand for bytes, so a few of them may spell one UTF-8 character.
fn unescape(literal: Token) -> Parsed<String> {
    let mut bytes = Vec::new();
    let mut rest = &literal.text[1..literal.text.len() - 1];
    while let Some((plain, escape)) = rest.split_once('\\') {
        bytes.extend_from_slice(plain.as_bytes());
        rest = escape;
        let byte = opt(escaped_byte).parse_next(&mut rest).ok().flatten().ok_or_else(|| {
            let letter = escape.chars().next().unwrap_or_default();
            error(format!("`\\{letter}` is not an escape"), literal.span).hint("write `\\\\` for a backslash")
        })?;
        bytes.push(byte);
    }
    bytes.extend_from_slice(rest.as_bytes());
    Ok(String::from_utf8(bytes).map_err(|_| error("the escapes in this string are not UTF-8", literal.span))?)
}

fn escaped_byte(input: &mut &str) -> Result<u8, EmptyError> {
    let digits = |most: usize, radix| {
        take_while(1..=most, move |c: char| c.is_digit(radix))
            .verify_map(move |digits| u8::from_str_radix(digits, radix).ok())
    };
    let named = any.verify_map(|letter| "abtnvfr\\\"' ".find(letter).map(|at| b"\x07\x08\t\n\x0b\x0c\r\\\"' "[at]));
    alt((preceded('x', digits(2, 16)), digits(3, 8), named)).parse_next(input)
}

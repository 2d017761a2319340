//! Parses operands: literals, names, calls and brackets, and what may follow them.

use super::ast::{Expr, ExprKind, Name};
use super::expr::{expression, increment, node};
use super::lexer::Kind;
use super::stream::{
    Input, Parsed, advance, ahead, closing, eat, expected, is_reserved, list, next, previous, since, type_named,
};
use super::unit;
use crate::diagnostic::Diagnostic;

pub fn postfix(input: &mut Input) -> Parsed<Expr> {
    let start = next(input).span;
    let mut operand = primary(input)?;
    if (matches!(operand.kind, ExprKind::Number(_)) || previous(input).is(")"))
        && let Some(unit) = unit::optional(input)?
    {
        operand = node(ExprKind::WithUnit(operand.into(), unit.into()), since(input, start))?;
    }
    while let Kind::Symbol(symbol @ ("." | "[" | "'" | "++" | "--")) = next(input).kind {
        let opening = advance(input).span;
        let kind = match symbol {
            "." => ExprKind::Field(operand.into(), field(input)?),
            "'" => ExprKind::Rate(operand.into()),
            "[" => {
                let index = expression(input)?;
                closing(input, opening, "]", "`]`")?;
                ExprKind::Index(operand.into(), index.into())
            }
            _ => increment(operand, symbol, opening, true)?.kind,
        };
        operand = node(kind, since(input, start))?;
    }
    Ok(operand)
}

fn field(input: &mut Input) -> Parsed<Name> {
    let name = next(input).name().ok_or_else(|| expected(input, "the name of a field"))?;
    advance(input);
    if next(input).is("(") && !next(input).starts_line {
        let function = if ["length", "size"].contains(&&*name.text) { "len" } else { &name.text };
        let error = Diagnostic::error("values have no methods").at(name.span);
        return Err(error.hint(format!("call a function with the value first: `{function}(value, ...)`")).into());
    }
    Ok(name)
}

fn primary(input: &mut Input) -> Parsed<Expr> {
    let token = next(input);
    let kind = match &token.kind {
        Kind::Symbol("[") => ExprKind::Array(list(input, ["[", "]"], expression)?),
        Kind::Symbol("{") => ExprKind::Blob(fields(input)?),
        Kind::Symbol("(") => group(input)?,
        Kind::Word(word) if ahead(input, 1).is("(") && (!is_reserved(word) || type_named(word).is_some()) => {
            let name = Name { text: word.clone(), span: advance(input).span };
            ExprKind::Call(name, list(input, ["(", ")"], expression)?)
        }
        _ => single(input)?,
    };
    node(kind, since(input, token.span))
}

/// An operand of one token.
fn single(input: &mut Input) -> Parsed<ExprKind> {
    let token = next(input);
    let kind = match &token.kind {
        Kind::Number(number) => ExprKind::Number(*number),
        Kind::Str(text) => ExprKind::Str(text.clone()),
        Kind::Char(byte) => ExprKind::Char(*byte),
        _ if token.is("null") => ExprKind::Null,
        _ if token.is("true") || token.is("false") => ExprKind::Bool(token.is("true")),
        Kind::Word(word) if !is_reserved(word) => ExprKind::Name(Name { text: word.clone(), span: token.span }),
        Kind::Word(word) if type_named(word).is_some() && ahead(input, 1).is(")") => {
            return Err(expected(input, "a value").hint(format!("to convert a value, write `{word}(value)`")));
        }
        _ if token.is("blob") && ahead(input, 1).is("{") => {
            return Err(expected(input, "a value").hint("the braces alone make a blob: `{ mass: 1 }`"));
        }
        _ => return Err(expected(input, "a value")),
    };
    advance(input);
    Ok(kind)
}

fn group(input: &mut Input) -> Parsed<ExprKind> {
    let opening = advance(input).span;
    let inner = expression(input)?;
    if next(input).is(",") {
        return Err(expected(input, "`)`").hint("a vector is written `vec(x, y)`, and a decimal `1.5`"));
    }
    closing(input, opening, ")", "`)`")?;
    Ok(ExprKind::Group(inner.into()))
}

/// The `{ name: value, ... }` of a blob or of `world`.
pub fn fields(input: &mut Input) -> Parsed<Vec<(Name, Expr)>> {
    list(input, ["{", "}"], |input| {
        let Some(name) = next(input).name() else {
            let hint = "these braces hold `name: value` pairs; an array is written `[1, 2]`, and a decimal `1.5`";
            return Err(expected(input, "a name").hint(hint));
        };
        advance(input);
        if !eat(input, ":") {
            return Err(expected(input, "`:`").hint(format!("write `{}: value`", name.text)));
        }
        let value = expression(input)?;
        let semicolon = next(input).is(";") && (ahead(input, 1).is("}") || ahead(input, 2).is(":"));
        if semicolon || ahead(input, 1).is(":") {
            return Err(expected(input, "`,` or `}`").hint("put a comma between one `name: value` and the next"));
        }
        Ok((name, value))
    })
}

//! Parses statements and blocks, and recovers after an error.

use super::ast::{Declaration, Expr, ExprKind, Loop, Name, Stmt, StmtKind, Storage};
use super::expr::expression;
use super::item::item;
use super::lexer::{Kind, Token};
use super::stream::{
    Input, ParseError, Parsed, advance, ahead, closing, eat, expected, is_reserved, list, nested, new_name, next,
    previous, require, rest, since, token, type_named, unexpected_after_operand,
};
use crate::diagnostic::{Diagnostic, nearest};
use crate::limits::{ERRORS, NESTING};
use crate::program::Type;
use winnow::combinator::{opt, preceded, separated};
use winnow::prelude::*;
use winnow::stream::Stream;

#[rustfmt::skip]
const OPENERS: &[&str] = &[
    "int", "float", "bool", "char", "string", "vec", "blob", "const", "param", "property", "function", "stimulus",
    "probe", "unit", "import", "return", "world", "when", "every", "finally", "while", "else", "for", "if",
];

/// Words that begin a statement in other languages, and what to write here.
const FOREIGN_OPENERS: &[(&[&str], &str)] = &[
    (&["double", "real", "number"], "the type for real numbers is `float`"),
    (&["long", "integer", "unsigned"], "the type for whole numbers is `int`"),
    (&["let", "var", "auto"], "a declaration begins with a type, as in `float x = 1.5;`"),
    (&["def", "fn", "func", "void"], "a function begins with `function`, as in `function f(x) { return x; }`"),
    (&["vector", "vec2", "vec3"], "the type for vectors is `vec`"),
    (&["str"], "the type for text is `string`"),
    (&["boolean"], "the type for truth values is `bool`"),
    (&["elif", "elseif", "elsif"], "write `else if`"),
    (&["print"], "put the values in parentheses: `print(x);`"),
    (&["do", "switch", "foreach"], "the control statements are `if`, `while`, `for (;;)` and `for (... in ...)`"),
];

pub fn file(input: &mut Input) -> Vec<Stmt> {
    let mut stmts = Vec::new();
    let errors_before = input.state.diagnostics.len();
    loop {
        stmts.append(&mut statements(input));
        if next(input).kind == Kind::End {
            return stmts;
        }
        let brace = advance(input).span;
        // After another error, an extra brace is most likely its echo.
        if !input.state.diagnostics.iter().skip(errors_before).rev().any(Diagnostic::is_error) {
            let error = Diagnostic::error("this `}` closes nothing").at(brace);
            input.state.diagnostics.push(error.hint("delete it, or add the `{` that it belongs to"));
        }
    }
}

/// Statements up to a `}` or the end. One that has an error is reported and left out.
fn statements(input: &mut Input) -> Vec<Stmt> {
    let mut stmts = Vec::new();
    let mut errors = 0;
    while !next(input).is("}") && next(input).kind != Kind::End {
        if eat(input, ";") {
            continue;
        }
        let start = input.checkpoint();
        match statement(input) {
            Ok(stmt) => stmts.push(stmt),
            Err(fault) => {
                input.state.diagnostics.extend(fault.diagnostic().filter(|_| errors <= ERRORS));
                errors += 1;
                let left_at_error = rest(input).len();
                input.reset(&start);
                skip_statement(input, left_at_error);
            }
        }
    }
    stmts
}

/// Skips a faulty statement, from its start to the first likely end after the error.
fn skip_statement(input: &mut Input, left_at_error: usize) {
    let (mut braces, mut in_header) = (0_usize, next(input).is("for"));
    loop {
        let token = advance(input);
        braces = (braces + usize::from(token.is("{"))).saturating_sub(token.is("}").into());
        in_header &= !token.is("{");
        let after = next(input);
        if after.kind == Kind::End || braces == 0 && after.is("}") {
            return;
        }
        let ends = token.is(";") && (!in_header || after.starts_line) || token.is("}") && after.starts_line;
        let begins = after.starts_line && after.word().is_some_and(|word| OPENERS.contains(&word));
        if braces == 0 && rest(input).len() <= left_at_error && (ends || begins) && !after.is("else") {
            return;
        }
    }
}

pub fn block(input: &mut Input) -> Parsed<Vec<Stmt>> {
    if !next(input).is("{") {
        let hint = match next(input).is(";") {
            true => "delete the `;` before the body",
            false => "a body always stands in braces, even if it is one statement",
        };
        return Err(expected(input, "`{`").hint(hint));
    }
    let opening = advance(input).span;
    let reported = input.state.diagnostics.len();
    let stmts = nested(input, |input| Ok(statements(input)))?;
    if eat(input, "}") {
        Ok(stmts)
    } else if input.state.diagnostics[reported..].iter().any(Diagnostic::is_error) {
        Err(ParseError::Reported)
    } else {
        Err(Diagnostic::error("this `{` is never closed").at(opening).hint("add a `}` where the block ends").into())
    }
}

fn statement(input: &mut Input) -> Parsed<Stmt> {
    let first = next(input);
    let kind = match first.word() {
        Some("if") => conditional(input)?,
        Some("while") => {
            let condition = Some(condition(input)?);
            StmtKind::Loop(Loop { start: None, condition, step: None, body: block(input)? }.into())
        }
        Some("for") => for_loop(input)?,
        Some("else") => return Err(Diagnostic::error("this `else` follows no `if` block").at(first.span).into()),
        None if first.is("{") && !ahead(input, 2).is(":") => StmtKind::Block(block(input)?),
        _ => match opt(item).parse_next(input)? {
            Some(item) => StmtKind::Item(item.into()),
            None => {
                let kind = simple(input)?;
                semicolon(input).map_err(|fault| misspelt_opener(first, input).unwrap_or(fault))?;
                kind
            }
        },
    };
    Ok(Stmt { kind, span: since(input, first.span) })
}

/// A statement that a `;` ends.
fn simple(input: &mut Input) -> Parsed<StmtKind> {
    let ends = |token: &Token| token.is(";") || token.is("}");
    if ends(ahead(input, 1)) && (next(input).is("break") || next(input).is("continue")) {
        return Ok(if advance(input).is("break") { StmtKind::Break } else { StmtKind::Continue });
    }
    if eat(input, "return") {
        return Ok(StmtKind::Return(if ends(next(input)) { None } else { Some(expression(input)?) }));
    }
    // `emit` is no reserved word: nothing else can be two names and a bracket.
    if next(input).is("emit") && ahead(input, 1).word().is_some_and(|word| word != "in") && ahead(input, 2).is("(") {
        advance(input);
        return Ok(StmtKind::Emit(any_name(input)?, list(input, ["(", ")"], cell)?));
    }
    declaration_or_expression(input)
}

/// The name of a table or a column, which may be any word.
fn any_name(input: &mut Input) -> Parsed<Name> {
    let text = next(input).word().ok_or_else(|| expected(input, "a name"))?.into();
    Ok(Name { text, span: advance(input).span })
}

/// One value of an `emit`. A bare variable names its own column.
fn cell(input: &mut Input) -> Parsed<(Name, Expr)> {
    if ahead(input, 1).is(":") {
        let name = any_name(input)?;
        advance(input);
        return Ok((name, expression(input)?));
    }
    let value = expression(input)?;
    let variable = if let ExprKind::In(variable, _) = &value.kind { variable } else { &value };
    match &variable.kind {
        ExprKind::Name(name) => Ok((name.clone(), value)),
        _ => Err(Diagnostic::error("this column has no name")
            .at(value.span)
            .hint("put one before it, as in `x: ball.pos.x`")
            .into()),
    }
}

/// A `;` that is missing at the end of a line is reported, and parsing goes on as if it were there.
pub fn semicolon(input: &mut Input) -> Parsed<()> {
    let found = next(input);
    if eat(input, ";") {
        return Ok(());
    }
    if found.kind == Kind::Invalid || !(found.starts_line || found.is("}")) || found.is("{") {
        return Err(unexpected_after_operand(input, "`;`"));
    }
    let error = Diagnostic::error("expected `;` after this").at(previous(input).span);
    input.state.diagnostics.push(error.hint("every statement ends with a semicolon"));
    Ok(())
}

/// The better error for a statement such as `flaot x` or `whlie (x) {`.
fn misspelt_opener(first: &Token, input: &Input) -> Option<ParseError> {
    let word = first.word().filter(|word| !is_reserved(word))?;
    if previous(input).span != first.span && !next(input).is("{") {
        return None;
    }
    let foreign = FOREIGN_OPENERS.iter().find(|(words, _)| words.contains(&word)).map(|entry| entry.1.to_owned());
    let hint = foreign.or_else(|| Some(format!("did you mean `{}`?", nearest(word, OPENERS.iter().copied())?)))?;
    Some(
        Diagnostic::error(format!("a statement cannot begin with `{word}` like this")).at(first.span).hint(hint).into(),
    )
}

/// Whether a type begins `distance` tokens ahead, and not a call such as `int(x)` or a variable named `vec`.
pub fn type_ahead(input: &Input, distance: usize) -> bool {
    let [first, second, third] = [0, 1, 2].map(|offset| ahead(input, distance + offset));
    match first.word() {
        Some("vec") => second.word().is_some() || second.is("[") && third.is("]"),
        Some(word) => type_named(word).is_some() && !second.is("("),
        None => false,
    }
}

pub fn written_type(input: &mut Input) -> Parsed<Type> {
    let named = next(input).word().and_then(type_named);
    let mut ty = named.ok_or_else(|| expected(input, "a type").hint("name a type first, as in `float x`"))?;
    advance(input);
    for _ in 0..NESTING {
        if !eat(input, "[") {
            break;
        }
        require(input, "]").map_err(|fault| fault.hint("an array has no fixed size: `int[] a = [];`"))?;
        ty = Type::Array(ty.into());
    }
    Ok(ty)
}

fn declaration_or_expression(input: &mut Input) -> Parsed<StmtKind> {
    let storage = match next(input).word().filter(|_| ahead(input, 1).word().is_some()) {
        Some("const") => Storage::Const,
        Some("param") => Storage::Param,
        Some("property") => Storage::Property,
        _ if type_ahead(input, 0) => Storage::Variable,
        _ => return expression(input).map(StmtKind::Expr),
    };
    if storage != Storage::Variable {
        advance(input);
    }
    let ty = written_type(input)?;
    let names = separated(1.., (declared_name, opt(preceded(token("="), expression))), token(",")).parse_next(input)?;
    Ok(StmtKind::Declare(Declaration { storage, ty, names }))
}

fn declared_name(input: &mut Input) -> Parsed<super::ast::Name> {
    if matches!((&previous(input).kind, &next(input).kind), (Kind::Symbol(","), Kind::Number(_))) {
        return Err(expected(input, "a name").hint("a decimal is written with a point: `1.5`"));
    }
    let name = new_name(input)?;
    let hint = match next(input).kind {
        Kind::Symbol("[") => format!("the brackets follow the type: `int[] {} = [];`", name.text),
        Kind::Symbol("(") => format!("a function names no return type: `function {}(...) {{ ... }}`", name.text),
        Kind::Symbol("{") => format!("write `{} = {{ ... }};`", name.text),
        _ => return Ok(name),
    };
    Err(expected(input, "`=` or `;`").hint(hint))
}

/// The keyword and the parenthesised condition after it.
fn condition(input: &mut Input) -> Parsed<Expr> {
    advance(input);
    let opening = require(input, "(").map_err(|fault| fault.hint("a condition stands in parentheses"))?;
    let condition = expression(input)?;
    closing(input, opening, ")", "`)`")?;
    Ok(condition)
}

fn conditional(input: &mut Input) -> Parsed<StmtKind> {
    let mut branches = Vec::new();
    loop {
        branches.push((condition(input)?, block(input)?));
        if !eat(input, "else") {
            return Ok(StmtKind::If { branches, otherwise: Vec::new() });
        }
        if !next(input).is("if") {
            return Ok(StmtKind::If { branches, otherwise: block(input)? });
        }
    }
}

fn for_loop(input: &mut Input) -> Parsed<StmtKind> {
    const FORMS: &str = "write `for (int i = 0; i < n; i++) { ... }` or `for (blob b in list) { ... }`";
    advance(input);
    let opening = require(input, "(").map_err(|fault| fault.hint(FORMS))?;
    let header = input.checkpoint();
    let ty = if type_ahead(input, 0) { Some(written_type(input)?) } else { None };
    if ahead(input, 1).is("in") {
        let (name, _, array) = (new_name, token("in"), expression).parse_next(input)?;
        closing(input, opening, ")", "`)`").map_err(|fault| fault.hint(FORMS))?;
        return Ok(StmtKind::ForEach { ty, name, array, body: block(input)? });
    }
    input.reset(&header);
    let first = next(input).span;
    let start = before(input, ";", declaration_or_expression)?.map(|kind| Stmt { kind, span: since(input, first) });
    require(input, ";").map_err(|fault| fault.hint(FORMS))?;
    let condition = before(input, ";", expression)?;
    require(input, ";").map_err(|fault| fault.hint(FORMS))?;
    let step = before(input, ")", expression)?;
    closing(input, opening, ")", "`)`")?;
    Ok(StmtKind::Loop(Loop { start, condition, step, body: block(input)? }.into()))
}

/// A part of a `for` that may be left out, so that `end` comes at once.
fn before<T>(input: &mut Input, end: &str, parser: fn(&mut Input) -> Parsed<T>) -> Parsed<Option<T>> {
    if next(input).is(end) { Ok(None) } else { parser(input).map(Some) }
}

//! Parses operators, from assignment down to `e`.

use super::ast::{Expr, ExprKind, Number, Operator};
use super::lexer::{Kind, Token};
use super::primary::postfix;
use super::stream::{Input, Parsed, advance, eat, nested, next, previous, spelling};
use super::unit;
use crate::diagnostic::Diagnostic;
use crate::limits::OPERATORS;
use crate::program::{BinaryOp, Comparison};
use crate::source::Span;

/// The left-associative operators below the unary ones, each with how tightly it binds.
const BINARY: &[(&str, u8, Operator)] = &[
    ("||", 1, Operator::Or),
    ("&&", 2, Operator::And),
    ("==", 3, Operator::Compare(Comparison::Eq)),
    ("!=", 3, Operator::Compare(Comparison::Ne)),
    ("<", 4, Operator::Compare(Comparison::Lt)),
    ("<=", 4, Operator::Compare(Comparison::Le)),
    (">", 4, Operator::Compare(Comparison::Gt)),
    (">=", 4, Operator::Compare(Comparison::Ge)),
    ("+", 5, Operator::Arithmetic(BinaryOp::Add)),
    ("-", 5, Operator::Arithmetic(BinaryOp::Sub)),
    ("*", 6, Operator::Arithmetic(BinaryOp::Mul)),
    ("/", 6, Operator::Arithmetic(BinaryOp::Div)),
    ("%", 6, Operator::Arithmetic(BinaryOp::Rem)),
];

const ASSIGNMENTS: &[(&str, Option<BinaryOp>)] = &[
    ("=", None),
    ("+=", Some(BinaryOp::Add)),
    ("-=", Some(BinaryOp::Sub)),
    ("*=", Some(BinaryOp::Mul)),
    ("/=", Some(BinaryOp::Div)),
    ("%=", Some(BinaryOp::Rem)),
];

/// A node of the tree, unless it would make the tree too tall to walk.
pub fn node(kind: ExprKind, span: Span) -> Parsed<Expr> {
    let expr = Expr::new(kind, span);
    if expr.height > OPERATORS {
        let error = Diagnostic::error(format!("this expression chains more than the limit of {OPERATORS} operators"));
        return Err(error.at(span).hint("split it into several statements, or use a loop").into());
    }
    Ok(expr)
}

pub fn expression(input: &mut Input) -> Parsed<Expr> {
    nested(input, |input| {
        let place = conversion(input)?;
        let Some(&(_, op)) = ASSIGNMENTS.iter().find(|(symbol, _)| next(input).is(symbol)) else { return Ok(place) };
        advance(input);
        let value = expression(input)?;
        let span = place.span.to(value.span);
        node(ExprKind::Assign { place: place.into(), op, value: value.into(), gives_old: false }, span)
    })
}

fn conversion(input: &mut Input) -> Parsed<Expr> {
    let value = binary(input, 0)?;
    if !eat(input, "in") {
        return Ok(value);
    }
    let keyword = previous(input).span;
    let unit = unit::required(input).map_err(|fault| match value.literal() {
        Some(_) if next(input).word().is_none() => crate::units::unknown("in", keyword).into(),
        _ => fault,
    })?;
    let span = value.span.to(unit.span);
    if binary_operator(next(input)).is_some() || next(input).is("^") {
        let hint = format!("a unit holds no spaces; to compute with the number, write `({})`", spelling(input, span));
        let error = Diagnostic::error("`in` comes last, after every other operator").at(next(input).span);
        return Err(error.hint(hint).into());
    }
    node(ExprKind::In(value.into(), unit.into()), span)
}

fn binary_operator(token: &Token) -> Option<(u8, Operator)> {
    BINARY.iter().find(|(symbol, ..)| token.is(symbol)).map(|&(_, strength, operator)| (strength, operator))
}

fn binary(input: &mut Input, weaker: u8) -> Parsed<Expr> {
    let mut left = unary(input, power)?;
    while let Some((strength, operator)) = binary_operator(next(input)).filter(|found| found.0 > weaker) {
        advance(input);
        let right = binary(input, strength)?;
        if operator == Operator::Arithmetic(BinaryOp::Div) {
            refuse_unit_on_divisor(input, &left, &right)?;
        }
        left = join(operator, left, right)?;
    }
    Ok(left)
}

fn join(operator: Operator, left: Expr, right: Expr) -> Parsed<Expr> {
    let span = left.span.to(right.span);
    node(ExprKind::Binary(operator, left.into(), right.into()), span)
}

/// Prefix operators, then an `operand`.
fn unary(input: &mut Input, operand: fn(&mut Input) -> Parsed<Expr>) -> Parsed<Expr> {
    let Kind::Symbol(symbol @ ("-" | "+" | "!" | "++" | "--")) = next(input).kind else { return operand(input) };
    let start = advance(input).span;
    let inner = nested(input, |input| unary(input, operand))?;
    let span = start.to(inner.span);
    match symbol {
        "-" => node(ExprKind::Neg(inner.into()), span),
        "+" => node(ExprKind::Group(inner.into()), span),
        "!" => node(ExprKind::Not(inner.into()), span),
        _ => increment(inner, symbol, span, false),
    }
}

/// `++` or `--` on a place.
pub fn increment(place: Expr, symbol: &str, span: Span, gives_old: bool) -> Parsed<Expr> {
    let op = Some(if symbol == "++" { BinaryOp::Add } else { BinaryOp::Sub });
    node(ExprKind::Assign { place: place.into(), op, value: int(1, span).into(), gives_old }, span)
}

fn int(value: i32, span: Span) -> Expr {
    Expr::new(ExprKind::Number(Number::Int(value)), span)
}

fn power(input: &mut Input) -> Parsed<Expr> {
    let mut base = scientific(input)?;
    let mut powers = 0;
    loop {
        let exponent = match next(input).kind {
            Kind::Superscript(power) => int(power, advance(input).span),
            _ if eat(input, "^") => unary(input, scientific)?,
            _ => break,
        };
        refuse_unit_on_exponent(input, &base, &exponent)?;
        base = join(Operator::Arithmetic(BinaryOp::Pow), base, exponent)?;
        powers += 1;
    }
    if powers > 1 {
        let warning = Diagnostic::warning("`a^b^c` means `(a^b)^c` here, unlike in mathematics").at(base.span);
        input.state.diagnostics.push(warning.hint("add parentheses: `(a^b)^c` or `a^(b^c)`"));
    }
    Ok(base)
}

/// `x e 3`, also written `x e3`.
fn scientific(input: &mut Input) -> Parsed<Expr> {
    let mut mantissa = postfix(input)?;
    while let Some(digits) = next(input).word().and_then(|word| word.strip_prefix('e')) {
        let exponent = match digits.parse() {
            _ if next(input).starts_line => break,
            Ok(power) => int(power, advance(input).span),
            Err(_) if eat(input, "e") => unary(input, postfix)?,
            Err(_) => break,
        };
        refuse_unit_on_exponent(input, &mantissa, &exponent)?;
        mantissa = join(Operator::Arithmetic(BinaryOp::Exp10), mantissa, exponent)?;
    }
    Ok(mantissa)
}

/// The number and the unit of an operand such as `60 s` or `-3 m`.
fn number_and_unit(operand: &Expr) -> Option<(&Expr, &str)> {
    match &operand.kind {
        ExprKind::WithUnit(number, unit) => Some((number, &unit.text)),
        ExprKind::Neg(inner) => number_and_unit(inner),
        _ => None,
    }
}

fn refuse_unit_on_exponent(input: &Input, base: &Expr, exponent: &Expr) -> Parsed<()> {
    let Some((number, unit)) = number_and_unit(exponent) else { return Ok(()) };
    let whole = spelling(input, base.span.to(number.span));
    let error = Diagnostic::error(format!("the unit `{unit}` would belong to the exponent alone")).at(exponent.span);
    Err(error.hint(format!("write `({whole}) {unit}`")).into())
}

fn refuse_unit_on_divisor(input: &Input, left: &Expr, right: &Expr) -> Parsed<()> {
    let Some((number, unit)) = number_and_unit(right).filter(|(number, _)| number.literal().is_some()) else {
        return Ok(());
    };
    let dividend = match &left.kind {
        ExprKind::Binary(Operator::Arithmetic(BinaryOp::Mul), _, last) => last,
        _ => left,
    };
    if dividend.literal().is_none() {
        return Ok(());
    }
    let [above, below] = [dividend.span, right.span].map(|span| spelling(input, span));
    let fraction = spelling(input, dividend.span.to(number.span));
    let error = Diagnostic::error(format!("the unit `{unit}` could belong to the fraction or to its divisor"));
    let hint = format!("write `({fraction}) {unit}`, or `{above}/({below})` to divide by {below}");
    Err(error.at(dividend.span.to(right.span)).hint(hint).into())
}

//! Parses a unit: the longest run of touching tokens that spells one.

use super::ast::{Name, Number, UnitExpr};
use super::lexer::{Kind, Token};
use super::stream::{
    Input, ParseError, Parsed, advance, ahead, expected, nested, next, previous, since, spelling, token,
};
use crate::dimension::Ratio;
use crate::units::{self, Unit};
use winnow::combinator::{alt, delimited, opt, preceded, repeat};
use winnow::prelude::*;

type Factors = Vec<(Name, Ratio)>;

/// The unit after a number or a closing parenthesis, if there is one on the same line.
pub fn optional(input: &mut Input) -> Parsed<Option<UnitExpr>> {
    if next(input).starts_line || next(input).word().is_none() { Ok(None) } else { opt(unit).parse_next(input) }
}

pub fn required(input: &mut Input) -> Parsed<UnitExpr> {
    opt(unit).parse_next(input)?.ok_or_else(|| match next(input).name() {
        Some(name) => units::unknown(&name.text, name.span).into(),
        None => expected(input, "a unit"),
    })
}

fn unit(input: &mut Input) -> Parsed<UnitExpr> {
    let start = next(input).span;
    let factors = product(input)?;
    let has_dimension = |(name, _): &(Name, Ratio)| Unit::builtin(&name.text).is_some_and(|u| !u.dimension.is_none());
    let span = since(input, start);
    if input.state.dimensioned.is_none() && factors.iter().any(has_dimension) {
        input.state.dimensioned = Some(span);
    }
    Ok(UnitExpr { factors, text: spelling(input, span).to_owned(), span })
}

fn product(input: &mut Input) -> Parsed<Factors> {
    let mut factors = power(input)?;
    let sign = alt((token("*").value(Ratio::ONE), token("/").value(-Ratio::ONE)));
    let more: Vec<_> = repeat(0.., (preceded(touching, sign), preceded(touching, power))).parse_next(input)?;
    factors.extend(more.into_iter().flat_map(|(sign, factors)| raised(factors, sign)));
    Ok(factors)
}

fn power(input: &mut Input) -> Parsed<Factors> {
    let group = |input: &mut Input| nested(input, product).map_err(|_| ParseError::Backtrack);
    let factors = alt((name, delimited((token("("), touching), group, (touching, token(")"))))).parse_next(input)?;
    let power = opt(preceded(touching, exponent)).parse_next(input)?;
    Ok(raised(factors, power.unwrap_or(Ratio::ONE)))
}

fn raised(factors: Factors, power: Ratio) -> Factors {
    factors.into_iter().map(|(name, own)| (name, own * power)).collect()
}

fn name(input: &mut Input) -> Parsed<Factors> {
    let name = next(input).name().ok_or(ParseError::Backtrack)?;
    // In `2 m*min(a, b)` and `2 m*h[i]` the last name is plainly no unit.
    let is_value = ["(", "[", "."].iter().any(|after| ahead(input, 1).is(after));
    let is_factor = ["*", "/", "("].iter().any(|before| previous(input).is(before));
    let is_variable = is_factor
        && input.state.units.contains(&super::variable_mark(&name.text))
        && !input.state.units.contains(&name.text);
    if is_value || is_variable || !(input.state.units.contains(&name.text) || Unit::builtin(&name.text).is_some()) {
        return Err(ParseError::Backtrack);
    }
    advance(input);
    Ok(vec![(name, Ratio::ONE)])
}

fn exponent(input: &mut Input) -> Parsed<Ratio> {
    if let Kind::Superscript(power) = next(input).kind {
        advance(input);
        return Ok(power.into());
    }
    let divisor = preceded(token("/"), signed).verify(|divisor| *divisor != Ratio::ZERO);
    let fraction = (signed, opt(divisor)).map(|(above, below)| above * below.unwrap_or(Ratio::ONE).inverse());
    preceded((token("^"), touching), alt((signed, delimited(token("("), fraction, token(")"))))).parse_next(input)
}

fn signed(input: &mut Input) -> Parsed<Ratio> {
    let number = winnow::token::any.verify_map(|token: &Token| match token.kind {
        Kind::Number(Number::Int(whole)) => Some(whole.into()),
        Kind::Number(Number::Float(value)) => Ratio::near(value),
        _ => None,
    });
    (opt(token("-")), number)
        .map(|(minus, power): (_, Ratio)| if minus.is_some() { -power } else { power })
        .parse_next(input)
}

fn touching(input: &mut Input) -> Parsed<()> {
    if previous(input).touches(next(input)) { Ok(()) } else { Err(ParseError::Backtrack) }
}

//! Values typed outside a script, such as the `30deg` of `--set angle=30deg`.

use crate::diagnostic::Diagnostic;
use crate::dimension::Dimension;
use crate::program::{BinaryOp, Literal, Param, Program, Type, UserUnit};
use crate::syntax::ast::{Expr, ExprKind, Operator};
use crate::syntax::{self, UnitNames};
use crate::units::Unit;

/// A number that may have a unit.
#[derive(Clone, Debug, PartialEq)]
pub struct Quantity {
    /// In SI.
    pub value: f64,
    pub dimension: Dimension,
    /// The unit as it was written (angles included), and its size in SI.
    pub unit: Option<(String, f64)>,
}

/// Reads `2.5`, `30deg`, `9.81 m/s^2` or `(1/60) s`. `units` are those that the script declares.
pub fn parse(text: &str, units: &[UserUnit]) -> Result<Quantity, Diagnostic> {
    read(text, units).and_then(|expr| number(&expr, units)).map_err(|error| unreadable(text, error))
}

/// Reads a quantity that must have this dimension, and gives its SI value. A plain number is taken as SI.
pub fn parse_as(text: &str, dimension: Dimension, units: &[UserUnit]) -> Result<f64, Diagnostic> {
    let quantity = parse(text, units)?;
    if quantity.unit.is_some() && quantity.dimension != dimension {
        let (found, wanted) = (quantity.dimension.describe(), dimension.describe());
        return Err(Diagnostic::error(format!("`{text}` is {found}, but {wanted} is needed")));
    }
    Ok(quantity.value)
}

/// Reads a value for `program.params[index]`. It needs a unit if the param has a dimension.
pub fn param_value(program: &Program, index: usize, text: &str) -> Result<Literal, Diagnostic> {
    let param = &program.params[index];
    let refuse = |what| Diagnostic::error(format!("`{}` takes {what}, not `{text}`", param.name));
    let si = |quantity| in_dimension_of(param, quantity, text);
    Ok(match program.globals[param.global].ty {
        Type::Str => Literal::Str(unquoted(text, '"').into()),
        Type::Bool => Literal::Bool(truth(text).ok_or_else(|| refuse("`true` or `false`"))?),
        Type::Char => match unquoted(text, '\'').as_bytes() {
            &[byte] => Literal::Char(byte),
            _ => return Err(refuse("one ASCII character")),
        },
        Type::Int => {
            let value = si(parse(text, &program.units)?)?;
            Literal::Int(whole(value).ok_or_else(|| refuse("a whole number that fits 32 bits"))?)
        }
        Type::Vec => {
            let parts = vector(text, &program.units)?.ok_or_else(|| refuse("a vec, such as `vec(1, 2)`"))?;
            let [x, y, z] = parts.map(si);
            Literal::Vec([x?, y?, z?])
        }
        _ => Literal::Float(si(parse(text, &program.units)?)?),
    })
}

pub(crate) fn whole(value: f64) -> Option<i32> {
    (f64::from(value as i32) == value).then_some(value as i32)
}

pub(crate) fn truth(text: &str) -> Option<bool> {
    match &*text.trim().to_lowercase() {
        "true" | "yes" | "1" => Some(true),
        "false" | "no" | "0" => Some(false),
        _ => None,
    }
}

/// Reads a unit alone, such as `km/h`.
pub(crate) fn unit(text: &str, units: &[UserUnit]) -> Result<Unit, Diagnostic> {
    let written = syntax::unit(text, &names(units))?;
    Unit::resolve(&written, |name| units.iter().find(|unit| unit.name == name))
}

fn unquoted(text: &str, quote: char) -> &str {
    text.strip_prefix(quote).and_then(|rest| rest.strip_suffix(quote)).unwrap_or(text)
}

fn in_dimension_of(param: &Param, quantity: Quantity, text: &str) -> Result<f64, Diagnostic> {
    let name = &param.name;
    if quantity.unit.is_none() && quantity.value != 0.0 && (param.unit.is_some() || !param.dimension.is_none()) {
        let unit = param.unit.as_ref().map_or_else(|| param.dimension.si_unit(), |unit| unit.0.clone());
        let error = Diagnostic::error(format!("`{name}` was declared with a unit, so `{text}` needs one too"));
        return Err(error.hint(format!("write `{name}={}{unit}`", text.trim())));
    }
    if quantity.unit.is_some() && quantity.dimension != param.dimension {
        let (found, wanted) = (quantity.dimension.describe(), param.dimension.describe());
        return Err(Diagnostic::error(format!("`{name}` is {wanted}, but `{text}` is {found}")));
    }
    Ok(quantity.value)
}

fn names(units: &[UserUnit]) -> UnitNames {
    units.iter().map(|unit| unit.name.as_str().into()).collect()
}

fn read(text: &str, units: &[UserUnit]) -> Result<Expr, Diagnostic> {
    syntax::expression(text, &names(units))
}

/// The text is in no source file, so the error loses its places.
fn unreadable(text: &str, error: Diagnostic) -> Diagnostic {
    let shown: String = text.chars().take(60).collect();
    let plain = Diagnostic::error(format!("cannot read `{shown}`: {}", error.message));
    error.hints.iter().filter(|hint| !hint.contains("variable")).fold(plain, Diagnostic::hint)
}

/// Reads `vec(1, 2) m`, `vec(1 m, 2 m)`, `(1, 2) m` or `1, 2`.
fn vector(text: &str, units: &[UserUnit]) -> Result<Option<[Quantity; 3]>, Diagnostic> {
    let spellings = [text.to_owned(), format!("vec{text}"), format!("vec({text})")];
    let Some(expr) = spellings.iter().find_map(|spelling| read(spelling, units).ok()) else { return Ok(None) };
    let (call, unit) = match &expr.kind {
        ExprKind::WithUnit(call, unit) => (&**call, Some(&**unit)),
        _ => (&expr, None),
    };
    let ExprKind::Call(name, parts) = &call.kind else { return Ok(None) };
    if &*name.text != "vec" || !(2..=3).contains(&parts.len()) {
        return Ok(None);
    }
    let mut vector = [0.0; 3].map(plain);
    for (slot, part) in vector.iter_mut().zip(parts) {
        let part = number(part, units).and_then(|part| unit.map_or(Ok(part.clone()), |unit| scaled(part, unit, units)));
        *slot = part.map_err(|error| unreadable(text, error))?;
    }
    Ok(Some(vector))
}

fn plain(value: f64) -> Quantity {
    Quantity { value, dimension: Dimension::NONE, unit: None }
}

fn scaled(number: Quantity, written: &syntax::ast::UnitExpr, units: &[UserUnit]) -> Result<Quantity, Diagnostic> {
    let unit = Unit::resolve(written, |name| units.iter().find(|unit| unit.name == name))?;
    let (value, dimension) = (unit.to_si(number.value), number.dimension * unit.dimension);
    Ok(Quantity { value, dimension, unit: Some((written.text.clone(), unit.size())) })
}

fn number(expr: &Expr, units: &[UserUnit]) -> Result<Quantity, Diagnostic> {
    let quantity = match &expr.kind {
        ExprKind::Number(number) => plain(number.value()),
        ExprKind::Name(name) if matches!(&*name.text, "pi" | "π") => plain(std::f64::consts::PI),
        ExprKind::Group(inner) => number(inner, units)?,
        ExprKind::Neg(inner) => number(inner, units).map(|inner| Quantity { value: -inner.value, ..inner })?,
        ExprKind::WithUnit(inner, unit) => scaled(number(inner, units)?, unit, units)?,
        ExprKind::Binary(Operator::Arithmetic(op), a, b) => combine(*op, number(a, units)?, number(b, units)?)?,
        _ => return Err(not_a_number()),
    };
    if quantity.value.is_finite() { Ok(quantity) } else { Err(Diagnostic::error("it is not a finite number")) }
}

fn combine(op: BinaryOp, a: Quantity, b: Quantity) -> Result<Quantity, Diagnostic> {
    let (x, y) = (a.value, b.value);
    let (value, unit_from) = match (op, a.unit.is_some(), b.unit.is_some()) {
        (BinaryOp::Mul, false, _) => (x * y, b),
        (BinaryOp::Mul, _, false) => (x * y, a),
        (BinaryOp::Div, _, false) => (x / y, a),
        (BinaryOp::Add, ..) if a.dimension == b.dimension => (x + y, a),
        (BinaryOp::Sub, ..) if a.dimension == b.dimension => (x - y, a),
        (BinaryOp::Pow, false, false) => (libm::pow(x, y), a),
        _ => return Err(not_a_number()),
    };
    Ok(Quantity { value, ..unit_from })
}

fn not_a_number() -> Diagnostic {
    Diagnostic::error("it is not a number")
        .hint("write a number and perhaps a unit, such as `2.5`, `30deg` or `9.8m/s^2`")
}

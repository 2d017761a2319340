//! Operators and conversions on values that are not null.

use super::dual;
use crate::Result;
use crate::base::scalar::floats;
use crate::world::value::Value;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::program::{BinaryOp, Conversion};
use physex_lang::{limits, number};
use std::cmp::Ordering;

#[inline]
pub(super) fn binary(op: BinaryOp, a: &Value, b: &Value) -> Result<Value> {
    Ok(match (op, a, b) {
        (_, Value::Float(a), Value::Float(b)) => Value::Float(floats(op, *a, *b)),
        (_, Value::Int(a), Value::Int(b)) => Value::Int(ints(op, *a, *b)?),
        (BinaryOp::Add, Value::Vec(a), Value::Vec(b)) => Value::Vec(*a + *b),
        (BinaryOp::Sub, Value::Vec(a), Value::Vec(b)) => Value::Vec(*a - *b),
        (BinaryOp::Mul, Value::Vec(v), Value::Float(s)) | (BinaryOp::Mul, Value::Float(s), Value::Vec(v)) => {
            Value::Vec(*v * *s)
        }
        (BinaryOp::Div, Value::Vec(v), Value::Float(s)) => Value::Vec(*v / *s),
        (_, Value::Str(a), Value::Str(b)) => {
            check_string_length(a.len() + b.len())?;
            Value::Str(a.join(b))
        }
        _ => dual::binary(op, a, b),
    })
}

#[inline]
pub(super) fn ints(op: BinaryOp, a: i32, b: i32) -> Result<i32> {
    let (result, symbol) = match op {
        BinaryOp::Div | BinaryOp::Rem if b == 0 => {
            return Err(Diagnostic::error("division by zero").hint("test the divisor before dividing"));
        }
        BinaryOp::Add => (a.checked_add(b), '+'),
        BinaryOp::Sub => (a.checked_sub(b), '-'),
        BinaryOp::Mul => (a.checked_mul(b), '*'),
        BinaryOp::Div => (a.checked_div(b), '/'),
        _ => (Some(a.wrapping_rem(b)), '%'),
    };
    result.ok_or_else(|| overflow(&format!("{a} {symbol} {b}")))
}

#[cold]
pub(super) fn overflow(what: &str) -> Diagnostic {
    Diagnostic::error(format!("int overflow: {what} does not fit in 32 bits"))
        .note(format!("an int runs from {} to {}", i32::MIN, i32::MAX))
        .hint("use a float for larger numbers")
}

pub(super) fn check_string_length(bytes: usize) -> Result<()> {
    if bytes <= limits::STRING_BYTES {
        return Ok(());
    }
    Err(Diagnostic::error(format!("this string would be longer than the limit of {} bytes", limits::STRING_BYTES))
        .hint("print text as it is made instead of joining it all"))
}

pub(super) fn negate(value: Value) -> Result<Value> {
    Ok(match value {
        Value::Int(x) => Value::Int(x.checked_neg().ok_or_else(|| overflow(&format!("-({x})")))?),
        Value::Float(x) => Value::Float(-x),
        Value::Vec(v) => Value::Vec(-v),
        other => dual::binary(BinaryOp::Mul, &other, &Value::Float(-1.0)),
    })
}

/// Floats compare as numbers, and arrays element by element.
pub(super) fn equal(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Float(a), Value::Float(b)) => a == b,
        (Value::Vec(a), Value::Vec(b)) => a == b,
        (Value::Array(a), Value::Array(b)) if a.address() != b.address() => {
            let (a, b) = (a.read(), b.read());
            a.len() == b.len() && a.iter().zip(&*b).all(|(a, b)| equal(a, b))
        }
        _ => a.is_identical(b),
    }
}

/// For chars and strings.
pub(super) fn order(a: &Value, b: &Value) -> Option<Ordering> {
    match (a, b) {
        (Value::Char(a), Value::Char(b)) => Some(a.cmp(b)),
        (Value::Str(a), Value::Str(b)) => Some(a.text().cmp(&b.text())),
        _ => None,
    }
}

/// `None` if the value is null and the conversion needs a number.
pub(super) fn convert(conversion: Conversion, value: &Value) -> Result<Option<Value>> {
    Ok(Some(match (conversion, value) {
        (Conversion::ToFloat | Conversion::ToInt | Conversion::ExactInt, Value::Null) => Value::Null,
        (Conversion::ToFloat, Value::Int(x)) => Value::Float((*x).into()),
        (Conversion::ToInt, Value::Bool(x)) => Value::Int((*x).into()),
        (Conversion::ToInt, Value::Char(x)) => Value::Int((*x).into()),
        (Conversion::ExactInt, Value::Float(x)) if x.is_finite() && x.fract() != 0.0 => {
            return Err(Diagnostic::error(format!("an int is needed here, but this is {}", number::shortest(*x)))
                .hint("`int(x)` drops the fraction, and `round(x)` takes the nearest whole number"));
        }
        (Conversion::Truncate | Conversion::ExactInt, Value::Float(x)) => {
            if !(f64::from(i32::MIN)..=f64::from(i32::MAX)).contains(&x.trunc()) {
                return Err(overflow(&number::shortest(*x)));
            }
            Value::Int(*x as i32)
        }
        (Conversion::ToBool, Value::Int(x)) => Value::Bool(*x != 0),
        (Conversion::ToBool, Value::Float(x)) => Value::Bool(*x != 0.0),
        (Conversion::ToBool, Value::Char(x)) => Value::Bool(*x != 0),
        (Conversion::ToChar, Value::Int(x @ 0..=127)) => Value::Char(*x as u8),
        (Conversion::ToChar, Value::Int(x)) => {
            return Err(Diagnostic::error(format!("{x} is not the code of a char")).note("codes run from 0 to 127"));
        }
        _ => return Ok(None),
    }))
}

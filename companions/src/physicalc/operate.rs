//! Which operators apply to which kinds of value, and what they give.

use std::cmp::Ordering;
use std::rc::Rc;

use physex_lang::diagnostic::Diagnostic;

use super::measure::Measure;
use super::number::Computed;
use super::tree::{Arithmetic, Operator};
use super::unit::Unit;
use super::value::Value;
use crate::host::append;

pub fn apply(operator: Operator, left: Value, right: &Value) -> Computed<Value> {
    Ok(Value::Boolean(match operator {
        Operator::Arithmetic(operation) => return arithmetic(operation, left, right),
        Operator::In => return left.map(|measure| measure.convert(right.amount()?.unit)),
        Operator::Or => left.is_true() || right.is_true(),
        Operator::And => left.is_true() && right.is_true(),
        Operator::Equal(wanted) => left.equals(right) == wanted,
        Operator::Order(holds) => holds(order(&left, right)?),
    }))
}

fn order(left: &Value, right: &Value) -> Computed<Ordering> {
    let (Value::Number(a), Value::Number(b)) = (left, right) else {
        return Err(Diagnostic::error(format!("cannot compare {} with {}", left.kind(), right.kind()))
            .note("only numbers have an order"));
    };
    a.compare(b)
}

pub fn negate(value: &Value) -> Computed<Value> {
    value.map(|measure| Ok(measure.negate()))
}

pub fn arithmetic(operation: Arithmetic, left: Value, right: &Value) -> Computed<Value> {
    use Arithmetic::{Add, Divide, Multiply, Power, Subtract};
    use Value::{List, Number, Quantity, String, Unit, Vector};
    match (operation, left, right) {
        (_, Number(a), Number(b)) => on_measures(operation, &a, b).map(Value::from),
        (Add | Subtract | Multiply | Divide, Vector(a), Vector(b)) => {
            Value::vector(on_measures(operation, &a[0], &b[0])?, on_measures(operation, &a[1], &b[1])?)
        }
        (Multiply | Divide, Unit(a), Unit(b)) => a.times(b, sign(operation)).map(Value::from),
        (Power, Unit(unit), Number(_)) => unit.power(&right.plain_number()?).map(Value::from),
        (Multiply | Divide, left @ (Number(_) | Unit(_) | Vector(_)), Number(_) | Unit(_)) => {
            let factor = right.amount()?;
            left.map(|measure| on_measures(operation, measure, &factor))
        }
        (Multiply, left @ (Number(_) | Unit(_)), Vector(_)) => {
            let factor = left.amount()?;
            right.map(|component| factor.times(component, 1))
        }
        (Add, String(text), String(more)) => concatenate(text, more),
        (Add, List(mut list), List(more)) => list.extend(more).map(|()| List(list)),
        (_, left @ (Quantity(_) | Number(_)), Quantity(_) | Number(_)) => on_quantities(operation, &left, right),
        (_, left, _) => Err(mismatch(operation, &left, right)),
    }
}

fn sign(operation: Arithmetic) -> i64 {
    if operation == Arithmetic::Divide { -1 } else { 1 }
}

fn on_measures(operation: Arithmetic, left: &Measure, right: &Measure) -> Computed<Measure> {
    match operation {
        Arithmetic::Add => left.add(right),
        Arithmetic::Subtract => left.add(&right.negate()),
        Arithmetic::Multiply | Arithmetic::Divide => left.times(right, sign(operation)),
        Arithmetic::Power => left.power(&Value::from(right.clone()).plain_number()?),
    }
}

/// A plain factor leaves a quantity as it is: half of mass times speed squared is an energy.
fn on_quantities(operation: Arithmetic, left: &Value, right: &Value) -> Computed<Value> {
    let quantity = |value: &Value| match value {
        Value::Quantity(quantity) => Ok(Unit::clone(quantity)),
        _ => value.plain_number().map(|_| Unit::default()),
    };
    let (a, b) = (quantity(left)?, quantity(right)?);
    Ok(Value::Quantity(Rc::new(match operation {
        Arithmetic::Multiply | Arithmetic::Divide => a.times(&b, sign(operation))?,
        Arithmetic::Power => a.power(&right.plain_number()?)?,
        _ if a.base()? == b.base()? => a,
        _ => return Err(Diagnostic::error(format!("`{a}` and `{b}` are different quantities"))),
    })))
}

/// Grows the string in place if nothing else holds it.
fn concatenate(text: Rc<String>, more: &str) -> Computed<Value> {
    let mut joined = Rc::try_unwrap(text).or_else(|shared| {
        let mut copy = String::new();
        append(&mut copy, &shared).map(|()| copy)
    })?;
    append(&mut joined, more)?;
    Ok(Value::String(Rc::new(joined)))
}

fn mismatch(operation: Arithmetic, left: &Value, right: &Value) -> Diagnostic {
    let (a, b) = (left.kind(), right.kind());
    let fault = Diagnostic::error(match operation {
        Arithmetic::Add => format!("cannot add {a} and {b}"),
        Arithmetic::Subtract => format!("cannot subtract {b} from {a}"),
        Arithmetic::Multiply => format!("cannot multiply {a} by {b}"),
        Arithmetic::Divide => format!("cannot divide {a} by {b}"),
        Arithmetic::Power => format!("cannot raise {a} to the power of {b}"),
    });
    match (operation, left, right) {
        (Arithmetic::Add, Value::String(_), _) | (Arithmetic::Add, _, Value::String(_)) => {
            fault.hint("make a string of it first, with `toString`")
        }
        (Arithmetic::Add | Arithmetic::Subtract, Value::Unit(unit), _) => {
            fault.hint(format!("give the unit a number, as in `1{}`", unit.suffix()))
        }
        _ => fault,
    }
}

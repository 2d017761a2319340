//! The values of EqualsEquals and the arithmetic on them.

use std::rc::Rc;

use physex_lang::diagnostic::Diagnostic;
use physex_lang::number::shortest;

use super::tree::Operator;
use crate::host::{append, out_of_memory};
use crate::list::{Element, List, check_size};

/// How far apart, relative to their size, two results of the same sum may land.
const ROUNDING: f64 = 1e-12;

#[derive(Clone, Debug)]
pub enum Value {
    Number(f64),
    String(Rc<String>),
    Vector(List<Value>),
}

impl Element for Value {
    fn as_list(&self) -> Option<&List<Self>> {
        if let Self::Vector(vector) = self { Some(vector) } else { None }
    }

    fn bytes(&self) -> usize {
        if let Self::String(text) = self { text.len() } else { 0 }
    }
}

impl Value {
    pub fn vector(elements: Vec<Self>) -> Result<Self, Diagnostic> {
        elements.windows(2).try_for_each(|pair| pair[0].check_same_kind(&pair[1]))?;
        List::new(elements).map(Self::Vector)
    }

    pub fn kind(&self) -> &'static str {
        match self {
            Self::Number(_) => "a number",
            Self::String(_) => "a string",
            Self::Vector(_) => "a vector",
        }
    }

    fn check_same_kind(&self, other: &Self) -> Result<(), Diagnostic> {
        if self.kind() == other.kind() {
            return Ok(());
        }
        Err(Diagnostic::error(format!("a vector cannot hold both {} and {}", self.kind(), other.kind())))
    }

    pub fn number(&self) -> Result<f64, Diagnostic> {
        match self {
            Self::Number(value) => Ok(*value),
            _ => Err(Diagnostic::error(format!("expected a number, found {}", self.kind()))),
        }
    }

    /// The value as a length or an index.
    pub fn count(&self) -> Result<usize, Diagnostic> {
        match self.number()? {
            value if value >= 0.0 && value.fract() == 0.0 => Ok(value as usize),
            value => Err(Diagnostic::error(format!("expected a whole number from 0 up, found {}", shortest(value)))),
        }
    }

    pub fn element(&self, index: usize) -> Result<&Self, Diagnostic> {
        let not_a_vector = || Diagnostic::error(format!("only a vector has elements, and this is {}", self.kind()));
        let items = self.as_list().ok_or_else(not_a_vector)?.items();
        let outside = || Diagnostic::error(format!("index {index} is outside a vector of length {}", items.len()));
        items.get(index).ok_or_else(outside)
    }

    /// Replaces the element that `path` leads to.
    pub fn set_element(&mut self, path: &[usize], value: Self) -> Result<(), Diagnostic> {
        let Some((&index, rest)) = path.split_first() else {
            self.check_same_kind(&value)?;
            *self = value;
            return Ok(());
        };
        self.element(index)?;
        let Self::Vector(vector) = self else { unreachable!("it has an element") };
        vector.update(index, |element| element.set_element(rest, value))
    }

    /// Whether the two are equal but for rounding.
    pub fn agrees_with(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Number(a), Self::Number(b)) => a == b || (a - b).abs() <= ROUNDING * a.abs().min(b.abs()),
            (Self::String(a), Self::String(b)) => a == b,
            (Self::Vector(a), Self::Vector(b)) => {
                a.items().len() == b.items().len() && a.items().iter().zip(b.items()).all(|(a, b)| a.agrees_with(b))
            }
            _ => false,
        }
    }

    pub fn write(&self, out: &mut String) -> Result<(), Diagnostic> {
        match self {
            Self::Number(value) => append(out, &shortest(*value)),
            Self::String(text) => append(out, text),
            Self::Vector(vector) => {
                append(out, "{")?;
                write_joined(out, vector.items(), ", ")?;
                append(out, "}")
            }
        }
    }

    pub fn text(&self) -> Result<String, Diagnostic> {
        let mut text = String::new();
        self.write(&mut text).map(|()| text)
    }
}

pub fn write_joined(out: &mut String, values: &[Value], separator: &str) -> Result<(), Diagnostic> {
    values.iter().enumerate().try_for_each(|(index, value)| {
        append(out, if index == 0 { "" } else { separator })?;
        value.write(out)
    })
}

pub fn apply(operator: Operator, left: &Value, right: &Value) -> Result<Value, Diagnostic> {
    if let (Operator::Same | Operator::Different, Value::String(a), Value::String(b)) = (operator, left, right) {
        return Ok(Value::Number(f64::from((a == b) == (operator == Operator::Same))));
    }
    let (a, b) = (left.number()?, right.number()?);
    Ok(Value::Number(match operator {
        Operator::Or => f64::from(a != 0.0 || b != 0.0),
        Operator::And => f64::from(a != 0.0 && b != 0.0),
        Operator::Same => f64::from(a == b),
        Operator::Different => f64::from(a != b),
        Operator::Below => f64::from(a < b),
        Operator::Above => f64::from(a > b),
        Operator::NotAbove => f64::from(a <= b),
        Operator::NotBelow => f64::from(a >= b),
        Operator::Plus => a + b,
        Operator::Minus => a - b,
        Operator::Remainder if b.trunc() == 0.0 => {
            return Err(Diagnostic::error("division by zero").note("`%` uses the whole parts of its operands"));
        }
        // Adding zero turns a remainder of -0 into 0.
        Operator::Remainder => a.trunc() % b.trunc() + 0.0,
        Operator::Times => a * b,
        Operator::Over => a / b,
        Operator::Power => libm::pow(a, b),
    }))
}

/// The numbers of a `range`, which a `with` takes one at a time without storing them.
pub struct Range {
    start: f64,
    step: f64,
    count: usize,
}

impl Range {
    pub fn new(arguments: &[f64]) -> Result<Self, Diagnostic> {
        let (start, stop) = if let [start, stop, ..] = *arguments { (start, stop) } else { (0.0, arguments[0]) };
        let step = arguments.get(2).copied().unwrap_or(1.0);
        if step == 0.0 || !arguments.iter().all(|argument| argument.is_finite()) {
            return Err(Diagnostic::error("`range` needs finite numbers and a step other than 0"));
        }
        // Rounding must not let the end in: (1.3 - 1) / 0.1 is a little over 3.
        let steps = (stop - start) / step;
        let count = if (steps - steps.round()).abs() <= ROUNDING * steps { steps.round() } else { steps.ceil() };
        Ok(Self { start, step, count: count as usize })
    }

    pub fn values(self) -> impl Iterator<Item = Value> {
        (0..self.count).map(move |index| Value::Number(self.start + index as f64 * self.step))
    }

    pub fn into_vector(self) -> Result<Value, Diagnostic> {
        check_size(self.count)?;
        let mut elements = Vec::new();
        elements.try_reserve_exact(self.count).map_err(out_of_memory)?;
        elements.extend(self.values());
        Value::vector(elements)
    }
}

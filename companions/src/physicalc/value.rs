//! The values of Physicalc: how they compare, print and are indexed.

use std::rc::Rc;

use physex_lang::diagnostic::Diagnostic;

use super::measure::{Measure, check_same_quantity};
use super::number::{Computed, Number};
use super::unit::Unit;
use crate::host::append;
use crate::list::{Element, List};

#[derive(Clone)]
pub enum Value {
    Boolean(bool),
    Number(Rc<Measure>),
    Vector(Rc<[Measure; 2]>),
    Unit(Rc<Unit>),
    Quantity(Rc<Unit>),
    String(Rc<String>),
    List(List<Value>),
}

impl From<Measure> for Value {
    fn from(measure: Measure) -> Self {
        Self::Number(Rc::new(measure))
    }
}

impl From<Number> for Value {
    fn from(number: Number) -> Self {
        Measure::from(number).into()
    }
}

/// A unit whose factors have all cancelled is the number 1.
impl From<Unit> for Value {
    fn from(unit: Unit) -> Self {
        if unit.is_plain() { Number::from(1).into() } else { Self::Unit(Rc::new(unit)) }
    }
}

impl Element for Value {
    fn as_list(&self) -> Option<&List<Self>> {
        if let Self::List(list) = self { Some(list) } else { None }
    }

    fn bytes(&self) -> usize {
        match self {
            Self::Number(measure) => measure.number.bytes(),
            Self::Vector(vector) => vector[0].number.bytes() + vector[1].number.bytes(),
            Self::String(text) => text.len(),
            _ => 0,
        }
    }
}

impl Value {
    pub fn vector(x: Measure, y: Measure) -> Computed<Self> {
        check_same_quantity(&x.unit, &y.unit).map_err(|fault| fault.prefixed("a vector's components must match"))?;
        Ok(Self::Vector(Rc::new([x, y])))
    }

    pub fn kind(&self) -> &'static str {
        match self {
            Self::Boolean(_) => "a boolean",
            Self::Number(_) => "a number",
            Self::Vector(_) => "a vector",
            Self::Unit(_) => "a unit",
            Self::Quantity(_) => "a quantity",
            Self::String(_) => "a string",
            Self::List(_) => "a list",
        }
    }

    pub fn is_true(&self) -> bool {
        !matches!(self, Self::Boolean(false))
    }

    pub fn measure(&self) -> Computed<&Measure> {
        match self {
            Self::Number(measure) => Ok(measure),
            _ => Err(Diagnostic::error(format!("expected a number, found {}", self.kind()))),
        }
    }

    /// A number, or one of a bare unit.
    pub fn amount(&self) -> Computed<Measure> {
        if let Self::Unit(unit) = self { Ok(Unit::clone(unit).into()) } else { self.measure().cloned() }
    }

    pub fn plain_number(&self) -> Computed {
        let measure = self.measure()?;
        let has_units = |_| Diagnostic::error(format!("expected a number without units, found `{measure}`"));
        measure.number_in(&Unit::default()).map_err(has_units)
    }

    /// The value as an index or a count, which starts from `least`.
    pub fn whole_from(&self, least: i64) -> Computed<i64> {
        let number = self.plain_number()?;
        let unfit = || Diagnostic::error(format!("expected a whole number from {least} up, found {number}"));
        number.whole().filter(|&whole| whole >= least).ok_or_else(unfit)
    }

    /// Applies `change` to a number, a bare unit or each component of a vector.
    pub fn map(&self, change: impl Fn(&Measure) -> Computed<Measure>) -> Computed<Self> {
        match self {
            Self::Vector(vector) => Ok(Self::Vector(Rc::new([change(&vector[0])?, change(&vector[1])?]))),
            _ => change(&self.amount()?).map(Self::from),
        }
    }

    pub fn element(&self, index: usize) -> Computed<Self> {
        let (found, length) = match self {
            Self::List(list) => (list.items().get(index).cloned(), list.items().len()),
            Self::Vector(vector) => (vector.get(index).cloned().map(Self::from), 2),
            _ => return Err(self.not_a_list()),
        };
        found.ok_or_else(|| Diagnostic::error(format!("index {index} is outside {} of length {length}", self.kind())))
    }

    /// Replaces the element that `path` leads to. A list grows to reach it, with zeros in any gap.
    pub fn set_element(&mut self, path: &[usize], value: Self) -> Computed<()> {
        let Some((&index, rest)) = path.split_first() else {
            *self = value;
            return Ok(());
        };
        let Self::List(list) = self else { return Err(self.not_a_list()) };
        if index >= list.items().len() {
            list.pad(index, Number::from(0).into())?;
            list.pad(index + 1, Self::List(List::default()))?;
        }
        list.update(index, |element| element.set_element(rest, value))
    }

    fn not_a_list(&self) -> Diagnostic {
        Diagnostic::error(format!("expected a list, found {}", self.kind()))
    }

    pub fn equals(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Boolean(a), Self::Boolean(b)) => a == b,
            (Self::Number(a), Self::Number(b)) => a.equals(b),
            (Self::Vector(a), Self::Vector(b)) => a[0].equals(&b[0]) && a[1].equals(&b[1]),
            (Self::Unit(a), Self::Unit(b)) | (Self::Quantity(a), Self::Quantity(b)) => {
                Measure::from(Unit::clone(a)).equals(&Unit::clone(b).into())
            }
            (Self::String(a), Self::String(b)) => a == b,
            (Self::List(a), Self::List(b)) => {
                a.items().len() == b.items().len() && a.items().iter().zip(b.items()).all(|(a, b)| a.equals(b))
            }
            _ => false,
        }
    }

    /// Writes a string as it is, and anything else as a literal.
    pub fn write(&self, out: &mut String) -> Computed<()> {
        if let Self::String(text) = self { append(out, text) } else { self.write_literal(out) }
    }

    fn write_literal(&self, out: &mut String) -> Computed<()> {
        match self {
            Self::Boolean(truth) => append(out, &truth.to_string()),
            Self::Number(measure) => append(out, &measure.to_string()),
            Self::Vector(vector) => append(out, &format!("{{{}, {}}}", vector[0], vector[1])),
            Self::Unit(unit) | Self::Quantity(unit) => append(out, &unit.to_string()),
            Self::String(text) => append(out, &format!("\"{}\"", text.replace('"', "\"\""))),
            Self::List(list) => {
                append(out, "[")?;
                for (index, item) in list.items().iter().enumerate() {
                    append(out, if index == 0 { "" } else { ", " })?;
                    item.write_literal(out)?;
                }
                append(out, "]")
            }
        }
    }
}

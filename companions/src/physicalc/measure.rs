//! Numbers with units, and the conversions that arithmetic on them needs.

use std::cmp::Ordering;
use std::fmt;

use physex_lang::diagnostic::Diagnostic;

use super::number::{Computed, Number};
use super::unit::Unit;

#[derive(Clone)]
pub struct Measure {
    pub number: Number,
    pub unit: Unit,
}

impl From<Number> for Measure {
    fn from(number: Number) -> Self {
        Self { number, unit: Unit::default() }
    }
}

impl From<Unit> for Measure {
    fn from(unit: Unit) -> Self {
        Self { number: 1.into(), unit }
    }
}

impl Measure {
    pub fn with_number(&self, number: Number) -> Self {
        Self { number, unit: self.unit.clone() }
    }

    /// How many of `unit` this is.
    pub fn number_in(&self, unit: &Unit) -> Computed {
        if self.unit == *unit {
            return Ok(self.number.clone());
        }
        if self.unit.base()? == unit.base()? {
            return self.number.multiply(&self.unit.size()?)?.divide(&unit.size()?);
        }
        check_same_quantity(&self.unit, unit)?;
        Err(Diagnostic::error(format!("there is no conversion factor between `{}` and `{unit}`", self.unit))
            .hint("define one unit from the other, as in `unit foot = 0.3048*meter`"))
    }

    pub fn convert(&self, unit: Unit) -> Computed<Self> {
        Ok(Self { number: self.number_in(&unit)?, unit })
    }

    pub fn negate(&self) -> Self {
        self.with_number(self.number.negate())
    }

    /// The number of `other` in this one's unit. An error names the units in the order written.
    fn align(&self, other: &Self) -> Computed {
        other.number_in(&self.unit).or_else(|fault| check_same_quantity(&self.unit, &other.unit).and(Err(fault)))
    }

    pub fn add(&self, other: &Self) -> Computed<Self> {
        Ok(self.with_number(self.number.add(&self.align(other)?)?))
    }

    pub fn compare(&self, other: &Self) -> Computed<Ordering> {
        Ok(self.number.compare(&self.align(other)?))
    }

    /// Measures that cannot be compared are unequal.
    pub fn equals(&self, other: &Self) -> bool {
        self.compare(other).is_ok_and(Ordering::is_eq)
    }

    /// The product with `other` if `sign` is 1, and the quotient if it is -1. Units that convert to ones already
    /// written do so, and so miles per hour times minutes is miles.
    pub fn times(&self, other: &Self, sign: i64) -> Computed<Self> {
        let operation = if sign > 0 { Number::multiply } else { Number::divide };
        if other.unit.is_plain() {
            return Ok(self.with_number(operation(&self.number, &other.number)?));
        }
        let other = other.convert(other.unit.in_terms_of(&self.unit)?)?;
        let product =
            Self { number: operation(&self.number, &other.number)?, unit: self.unit.times(&other.unit, sign)? };
        let cancels = product.unit.is_compound() && product.unit.base()?.is_plain();
        if cancels { product.convert(Unit::default()) } else { Ok(product) }
    }

    /// A root that would split a named unit is taken in base units: that of `joule/kilogram` is `meter/second`.
    pub fn power(&self, exponent: &Number) -> Computed<Self> {
        let result = Self { number: self.number.power(exponent)?, unit: self.unit.power(exponent)? };
        if result.unit.has_whole_powers() {
            return Ok(result);
        }
        let base = result.unit.base()?;
        if base.has_whole_powers() { result.convert(base) } else { Ok(result) }
    }
}

pub fn check_same_quantity(first: &Unit, second: &Unit) -> Computed<()> {
    if first == second || first.quantity()? == second.quantity()? {
        return Ok(());
    }
    if first.is_plain() || second.is_plain() {
        let unit = if first.is_plain() { second } else { first };
        return Err(Diagnostic::error(format!("`{unit}` and a plain number are different quantities"))
            .hint(format!("give both the same units, as in `0{}`, or use `stripUnits`", unit.suffix())));
    }
    let note = format!("one measures {} and the other {}", first.quantity()?, second.quantity()?);
    Err(Diagnostic::error(format!("`{first}` and `{second}` are different quantities")).note(note))
}

impl fmt::Display for Measure {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}{}", self.number, self.unit.suffix())
    }
}

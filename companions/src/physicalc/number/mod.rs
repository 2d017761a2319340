//! Decimal numbers, which are exact until a quotient or a root has to be rounded.
//!
//! A rounded number carries more digits than it shows, so `1/3*3` prints as 1 and equals 1.

mod power;

use std::cmp::Ordering;
use std::fmt;
use std::num::NonZeroU64;

use bigdecimal::num_bigint::{BigInt, Sign};
use bigdecimal::{BigDecimal, RoundingMode, Signed, ToPrimitive, Zero};
use physex_lang::diagnostic::Diagnostic;
use physex_lang::limits::DECIMAL_DIGITS;

/// The significant digits that a rounded number carries.
const CARRIED: i64 = 64;
/// Those of them that stay clear of accumulated rounding, and so decide comparisons.
const TRUSTED: i64 = 50;
/// Those of them that are printed.
const SHOWN: i64 = 34;
/// A fraction with more digits is rounded. Otherwise a loop over `v - k*v*v` would double its digits at each pass.
const LONGEST_FRACTION: i64 = 1000;

pub type Computed<T = Number> = Result<T, Diagnostic>;

#[derive(Clone, Debug)]
pub struct Number {
    value: BigDecimal,
    exact: bool,
}

impl From<i64> for Number {
    fn from(whole: i64) -> Self {
        Self { value: whole.into(), exact: true }
    }
}

impl Number {
    /// Reads the text of a number token.
    pub fn parse(literal: &str) -> Computed<Self> {
        let (digits, exponent) = literal.split_once(['e', 'E']).unwrap_or((literal, "0"));
        let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
        if whole.len().max(fraction.len()) > DECIMAL_DIGITS {
            return Err(beyond_limit());
        }
        let exponent: i32 = exponent.parse().map_err(|_| beyond_limit())?;
        let digits = format!("{whole}{fraction}").parse().expect("the lexer takes only digits");
        Self::new(BigDecimal::new(digits, fraction.len() as i64 - i64::from(exponent)), true)
    }

    /// Rounds `value` if it needs it, and holds it to the limit.
    fn new(mut value: BigDecimal, mut exact: bool) -> Computed<Self> {
        if value.is_zero() {
            return Ok(Self::from(0));
        }
        let long_fraction = |value: &BigDecimal| value.fractional_digit_count() > 0 && length(value) > LONGEST_FRACTION;
        if exact && long_fraction(&value) {
            value = value.normalized();
            exact = !long_fraction(&value);
        }
        if !exact && length(&value) > CARRIED {
            value = rounded(&value, CARRIED);
        }
        let limit = DECIMAL_DIGITS as i64;
        if magnitude(&value).abs() >= limit - 1 && !(-limit..limit).contains(&value.order_of_magnitude()) {
            return Err(beyond_limit());
        }
        Ok(Self { value, exact })
    }

    pub fn bytes(&self) -> usize {
        length(&self.value) as usize / 2
    }

    pub fn is_positive(&self) -> bool {
        self.value.sign() == Sign::Plus
    }

    pub fn negate(&self) -> Self {
        Self { value: -&self.value, exact: self.exact }
    }

    pub fn add(&self, other: &Self) -> Computed<Self> {
        Self::new(self.sum(other), self.exact && other.exact)
    }

    /// The sum, or zero if nothing but rounding is left of it.
    fn sum(&self, other: &Self) -> BigDecimal {
        let sum = &self.value + &other.value;
        let lost_in = |term: &Self| !term.exact && magnitude(&sum) < magnitude(&term.value) - TRUSTED;
        if lost_in(self) || lost_in(other) { BigDecimal::zero() } else { sum }
    }

    pub fn compare(&self, other: &Self) -> Ordering {
        self.sum(&other.negate()).sign().cmp(&Sign::NoSign)
    }

    pub fn multiply(&self, other: &Self) -> Computed<Self> {
        Self::new(&self.value * &other.value, self.exact && other.exact)
    }

    pub fn divide(&self, other: &Self) -> Computed<Self> {
        if other.value.is_zero() {
            return Err(Diagnostic::error("division by zero"));
        }
        let ((top, top_scale), (bottom, bottom_scale)) =
            (self.value.as_bigint_and_scale(), other.value.as_bigint_and_scale());
        let quotient = |shift: i64| {
            let shifted = &*top * ten_to(shift);
            let digits = &shifted / &*bottom;
            let ends = &digits * &*bottom == shifted;
            (BigDecimal::new(digits, top_scale - bottom_scale + shift), ends)
        };
        // A quotient that ends does so within one place for each factor of 2 or 5 in the divisor.
        let places = (bottom.bits() as i64).min(LONGEST_FRACTION);
        if self.exact
            && other.exact
            && let (value, true) = quotient(places)
        {
            return Self::new(value.normalized(), true);
        }
        Self::new(quotient((CARRIED + 2 + length(&other.value) - length(&self.value)).max(0)).0, false)
    }

    /// The value without the digits that rounding may have spoiled.
    fn trusted(&self) -> BigDecimal {
        if self.exact { self.value.clone() } else { rounded(&self.value, TRUSTED) }
    }

    /// The value if it is whole. One that is too large comes out as the nearest `i64`.
    pub fn whole(&self) -> Option<i64> {
        let value = self.trusted();
        let nearest = if value.is_negative() { -i64::MAX } else { i64::MAX };
        value.is_integer().then(|| value.to_i64().unwrap_or(nearest))
    }

    pub fn round_to_whole(&self) -> Computed<Self> {
        let value = self.trusted();
        let exact = self.exact || magnitude(&value) < TRUSTED;
        Self::new(value.with_scale_round(0, RoundingMode::HalfEven), exact)
    }

    pub fn round_to_digits(&self, digits: i64) -> Computed<Self> {
        Self::new(rounded(&self.trusted(), digits), true)
    }
}

/// The number of digits that `value` stores, or one more. To count them would cost a power of ten.
fn length(value: &BigDecimal) -> i64 {
    value.as_bigint_and_scale().0.bits() as i64 * 30_103 / 100_000 + 1
}

/// The power of ten of the first digit, or one more.
fn magnitude(value: &BigDecimal) -> i64 {
    length(value) - 1 - value.fractional_digit_count()
}

fn ten_to(power: i64) -> BigInt {
    BigInt::from(10).pow(power as u32)
}

/// Rounds to at most `digits` significant digits, with ties going to the even one.
fn rounded(value: &BigDecimal, digits: i64) -> BigDecimal {
    let digits = NonZeroU64::new(digits.min(length(value)) as u64).unwrap_or(NonZeroU64::MIN);
    value.with_precision_round(digits, RoundingMode::HalfEven)
}

fn beyond_limit() -> Diagnostic {
    Diagnostic::error(format!("this number needs more than the limit of {DECIMAL_DIGITS} digits"))
}

/// Writes a literal, with an exponent where the plain form would be mostly zeros or would claim unknown digits.
impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let value = if self.exact { self.value.normalized() } else { rounded(&self.trusted(), SHOWN).normalized() };
        let (power, padding) = (value.order_of_magnitude(), -value.fractional_digit_count());
        let mostly_zeros = power < -7 || (power > 20 && padding > value.digits() as i64);
        if mostly_zeros || (!self.exact && power >= SHOWN) {
            value.write_scientific_notation(out)
        } else {
            value.write_plain_string(out)
        }
    }
}

//! Powers of decimal numbers, without any binary floating point.

use std::sync::LazyLock;

use bigdecimal::{BigDecimal, Signed, Zero};
use physex_lang::diagnostic::Diagnostic;

use super::{CARRIED, Computed, Number, beyond_limit, length, magnitude, ten_to};

/// Past this exponent, repeated squaring would magnify the rounding into the trusted digits.
const MOST_SQUARED: i64 = 1_000_000_000;

static LN_10: LazyLock<Number> = LazyLock::new(|| Number::from(10).ln_by_series().expect("it is within the limits"));

impl Number {
    pub fn power(&self, exponent: &Self) -> Computed {
        match exponent.whole() {
            Some(whole @ 0..=MOST_SQUARED) => self.by_squaring(whole),
            _ if self.value.is_zero() && exponent.is_positive() => Ok(self.clone()),
            _ if self.value.is_zero() => Self::from(1).divide(self),
            Some(whole) if (-MOST_SQUARED..0).contains(&whole) => Self::from(1).divide(&self.by_squaring(-whole)?),
            Some(_) if self.value.is_negative() => {
                let size = self.negate().power(exponent)?;
                Ok(if exponent.trusted().half().is_integer() { size } else { size.negate() })
            }
            _ if self.value.is_negative() => Err(Diagnostic::error("a negative number has no real fractional power")),
            _ if exponent.value.double() == 1 => self.square_root(),
            _ => self.ln()?.multiply(exponent)?.exp(),
        }
    }

    fn by_squaring(&self, exponent: i64) -> Computed {
        (0..i64::BITS - exponent.leading_zeros()).rev().try_fold(Self::from(1), |result, bit| {
            let square = result.multiply(&result)?;
            if (exponent >> bit) & 1 == 1 { square.multiply(self) } else { Ok(square) }
        })
    }

    fn square_root(&self) -> Computed {
        let (digits, scale) = self.value.as_bigint_and_scale();
        let wanted = (2 * CARRIED + 2 - length(&self.value)).max(0);
        let shift = wanted + (wanted + scale).rem_euclid(2);
        let square = &*digits * ten_to(shift);
        let root = square.sqrt();
        let exact = self.exact && &root * &root == square;
        Self::new(BigDecimal::new(root, (scale + shift) / 2).normalized(), exact)
    }

    /// ln x = ln m + k ln 10, where x = m 10^k and m is within a factor of about 3 of 1.
    fn ln(&self) -> Computed {
        let decades = (&self.value * BigDecimal::from(3)).order_of_magnitude();
        self.shifted(-decades)?.ln_by_series()?.add(&LN_10.multiply(&decades.into())?)
    }

    /// ln x = 2 (z + z^3/3 + z^5/5 + ...), where z = (x - 1)/(x + 1).
    fn ln_by_series(&self) -> Computed {
        let z = self.add(&Self::from(-1))?.divide(&self.add(&Self::from(1))?)?;
        let (square, mut power) = (z.multiply(&z)?, z.clone());
        let half = series(z, |n| {
            power = power.multiply(&square)?;
            power.divide(&Self::from(2 * n + 1))
        })?;
        half.add(&half)
    }

    /// e^x = 10^k (1 + r + r^2/2! + ...), where x = k ln 10 + r.
    fn exp(&self) -> Computed {
        let decades = self.divide(&LN_10)?.round_to_whole()?;
        let shift = decades.whole().and_then(|whole| i32::try_from(whole).ok()).ok_or_else(beyond_limit)?;
        let rest = self.add(&LN_10.multiply(&decades)?.negate())?;
        let mut term = Self::from(1);
        let sum = series(Self::from(1), |n| {
            term = term.multiply(&rest)?.divide(&n.into())?;
            Ok(term.clone())
        })?;
        sum.shifted(shift.into())
    }

    /// The number times 10^`decades`.
    fn shifted(&self, decades: i64) -> Computed {
        let (digits, scale) = self.value.as_bigint_and_exponent();
        Self::new(BigDecimal::new(digits, scale - decades), self.exact)
    }
}

/// Adds terms 1, 2, ... to `first` until they no longer matter.
fn series(first: Number, mut term: impl FnMut(i64) -> Computed) -> Computed {
    let mut sum = Number::new(first.value, false)?;
    for n in 1.. {
        let next = term(n)?;
        if next.value.is_zero() || magnitude(&next.value) < magnitude(&sum.value) - CARRIED {
            break;
        }
        sum = sum.add(&next)?;
    }
    Ok(sum)
}

//! The formulas against libm, which is itself good to one unit in the last place.

use super::{apply, atan2, pow, remainder};
use crate::base::random::{mix, uniform};
use crate::base::scalar;
use physex_lang::program::Math;

const SAMPLES: u64 = 60_000;
const SPECIAL: [f64; 16] = [
    0.0,
    -0.0,
    0.5,
    1.0,
    -1.0,
    2.0,
    -3.0,
    709.7,
    -745.0,
    5e-324,
    f64::MIN_POSITIVE,
    f64::MAX,
    f64::INFINITY,
    f64::NEG_INFINITY,
    f64::NAN,
    std::f64::consts::PI,
];

/// Any float at all, one of everyday size, one near 1, or one near a multiple of π/2.
fn sample(index: u64, salt: u64) -> f64 {
    let (bits, unit) = (mix(salt, index), 2.0 * uniform(mix(!salt, index)) - 1.0);
    match bits % 5 {
        0 => f64::from_bits(mix(bits, 0)),
        1 => unit * f64::from(1 << (bits >> 8 & 15)),
        2 => unit * 3.0,
        3 => 1.0 + unit / (1u64 << (bits >> 8 & 63)) as f64,
        _ => (unit * 1e6).round() * std::f64::consts::FRAC_PI_2,
    }
}

#[track_caller]
fn assert_near(found: f64, expected: f64, ulps: f64, what: std::fmt::Arguments) {
    let unit = expected.abs() - expected.abs().next_down();
    let is_same = found == expected || (found.is_nan() && expected.is_nan());
    assert!(
        is_same || (expected.is_finite() && (found - expected).abs() <= ulps * unit),
        "{what}: {found:e}, not {expected:e}"
    );
}

#[test]
fn functions_of_one_number_are_within_four_ulp_everywhere() {
    use Math::*;
    for function in [Sqrt, Cbrt, Floor, Ceil, Round, Exp, Log, Log10, Sin, Cos, Tan, Asin, Acos, Atan, Sinh, Cosh, Tanh]
    {
        let ulps = if matches!(function, Sqrt | Floor | Ceil | Round) { 0.0 } else { 4.0 };
        for x in (0..SAMPLES).map(|index| sample(index, 1)).chain(SPECIAL) {
            assert_near(apply(function, x), scalar::math(function, x), ulps, format_args!("{function:?}({x:e})"));
        }
    }
}

#[test]
fn functions_of_two_numbers_are_within_four_ulp_everywhere() {
    let special = SPECIAL.into_iter().flat_map(|x| SPECIAL.map(|y| (x, y)));
    for (x, y) in (0..SAMPLES).map(|index| (sample(index, 2), sample(index, 3))).chain(special) {
        assert_near(pow(x, y), libm::pow(x, y), 4.0, format_args!("{x:e}^{y:e}"));
        assert_near(pow(x, y.round()), libm::pow(x, y.round()), 4.0, format_args!("{x:e}^round({y:e})"));
        assert_near(atan2(x, y), libm::atan2(x, y), 4.0, format_args!("atan2({x:e}, {y:e})"));
        assert_near(remainder(x, y), x % y, 0.0, format_args!("{x:e} % {y:e}"));
    }
}

//! Sines, cosines and angles.

use super::{ROUNDER, polynomial};
use crate::base::op::Function;
use crate::base::real::Real;
use physex_lang::program::Math;
use std::f64::consts::{FRAC_1_PI, FRAC_PI_2, FRAC_PI_4, PI, SQRT_2};

/// π as a sum of three floats.
const PI_PARTS: [f64; 3] = [PI, 1.2246467991473532e-16, -2.9947698097183397e-33];
/// Past this, three parts of π are too few.
const LARGEST_ANGLE: f64 = 1e9;
/// `(sin(r) / r - 1) / r²` in `r²`, for `|r| <= π/2`.
const SINE: [f64; 8] = [
    -0.16666666666666666,
    0.008333333333333316,
    -0.00019841269841254963,
    2.7557319219160176e-6,
    -2.5052107616606884e-8,
    1.6058977287225284e-10,
    -7.643969491042872e-13,
    2.731434720748816e-15,
];
/// `(atan(r) / r - 1) / r²` in `r²`, for `|r| <= tan(π/8)`.
const ARC_TANGENT: [f64; 11] = [
    -0.3333333333333333,
    0.19999999999995516,
    -0.14285714284665682,
    0.11111111015187018,
    -0.0909090457530649,
    0.07692183125376892,
    -0.06664510525508936,
    0.058581409048663276,
    -0.05085407834589481,
    0.03923044778479301,
    -0.019175404711104842,
];

pub(super) fn sin<R: Real>(x: R) -> R {
    let rounded = x.mul_add(FRAC_1_PI, ROUNDER);
    reduced_sine(x, rounded - ROUNDER, rounded, Math::Sin)
}

/// `cos(x) = ±sin(x - (k - 1/2) π)`.
#[inline(always)]
pub(crate) fn cos<R: Real>(x: R) -> R {
    let rounded = x.mul_add(FRAC_1_PI, 0.5) + ROUNDER;
    reduced_sine(x, rounded - ROUNDER - 0.5, rounded, Math::Cos)
}

/// The sine of `x - turns π`, negated where the low bit of `parity` is set.
#[inline(always)]
fn reduced_sine<R: Real>(x: R, turns: R, parity: R, function: Math) -> R {
    let r = turns.neg_mul_add(PI_PARTS[2], turns.neg_mul_add(PI_PARTS[1], turns.neg_mul_add(PI_PARTS[0], x)));
    let square = r * r;
    let sine = (r * square).mul_add(polynomial(square, SINE), r).xor(parity.shl(63));
    sine.except(x.abs().gt(LARGEST_ANGLE), Function::Math(function), x, x)
}

pub(crate) fn atan2<R: Real>(y: R, x: R) -> R {
    let (rise, run) = (y.abs(), x.abs());
    let (steep, low, high) = (rise.gt(run), rise.min(run), rise.max(run));
    // atan(t) = π/4 + atan((t - 1) / (t + 1)).
    let wide = low.gt(high * (SQRT_2 - 1.0));
    let r = (low - high.and(wide)) / (high + low.and(wide));
    let square = r * r;
    let near = (r * square).mul_add(polynomial(square, ARC_TANGENT), wide.and(PI_PARTS[1] / 4.0)) + r;
    let octant = near + wide.and(FRAC_PI_4);
    let quadrant = steep.select(x.constant(FRAC_PI_2) - octant, octant);
    let half = x.lt(0.0).select(x.constant(PI) - quadrant, quadrant);
    let rare = high.equals(0.0).or((rise + run).not_lt(f64::INFINITY));
    half.xor(y.sign_bit()).except(rare, Function::Atan2, y, x)
}

//! Exponentials, logarithms and powers.

use super::{ROUNDER, polynomial};
use crate::base::op::Function;
use crate::base::real::Real;
use physex_lang::program::{BinaryOp, Math};
use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E, LOG10_E};

/// Constants as sums of two floats.
const LOG_OF_TWO: [f64; 2] = [LN_2, 2.3190468138462996e-17];
const TO_BASE_TEN: [f64; 2] = [LOG10_E, 1.098319650216765e-17];
const THIRD: [f64; 2] = [1.0 / 3.0, 1.850371707708594e-17];
/// `(exp(r) - 1 - r) / r²`, for `|r| <= log(2) / 2`.
const EXPONENTIAL: [f64; 10] = [
    0.5000000000000001,
    0.16666666666666669,
    0.04166666666662413,
    0.008333333333330042,
    0.001388888891721459,
    0.0001984126986312294,
    2.4801521294598158e-5,
    2.7557268371879477e-6,
    2.7620089090497736e-7,
    2.510042223075492e-8,
];
/// `(2 atanh(s) / s - 2) / s²` in `s²`, for `|s| <= 3 - sqrt(8)`.
const LOGARITHM: [f64; 7] = [
    0.666666666666667,
    0.39999999999899444,
    0.2857142862600327,
    0.22222211130259878,
    0.18182889455674947,
    0.15331710618210767,
    0.14616585424888667,
];
/// The same less 2/3, over `s²`.
const LOGARITHM_TAIL: [f64; 8] = [
    0.4,
    0.28571428571429364,
    0.22222222221655885,
    0.18181818335392802,
    0.1538459496251843,
    0.1333480469384731,
    0.11706236339491202,
    0.1172317862387656,
];

/// Splits `x + tail` into `k log(2) + r`, and gives `k` with `exp(r) - 1`.
fn reduced<R: Real>(x: R, tail: Option<R>) -> (R, R) {
    let k = (x * LOG2_E).nearest();
    let r = k.neg_mul_add(LOG_OF_TWO[1], k.neg_mul_add(LOG_OF_TWO[0], x));
    let r = tail.map_or(r, |tail| r + tail);
    (k, (r * r).mul_add(polynomial(r, EXPONENTIAL), r))
}

fn two_to<R: Real>(whole: R) -> R {
    (whole + (ROUNDER + 1023.0)).shl(52)
}

/// Scaling in two steps makes overflow and gradual underflow come out right.
fn exp_of_sum<R: Real>(x: R, tail: Option<R>) -> R {
    let (k, rest) = reduced(x.constant(800.0).min(x.constant(-800.0).max(x)), tail);
    let half = (k * 0.5).floor();
    rest.mul_add(two_to(half), two_to(half)) * two_to(k - half)
}

pub(super) fn exp<R: Real>(x: R) -> R {
    exp_of_sum(x, None)
}

/// `exp(x) - 1`, for `x` from 0 to 700.
fn exp_less_one<R: Real>(x: R) -> R {
    let (k, rest) = reduced(x, None);
    rest.mul_add(two_to(k), two_to(k) - 1.0)
}

pub(super) fn sinh<R: Real>(x: R) -> R {
    let e = exp_less_one(x.abs());
    ((e + e / (e + 1.0)) * 0.5).or(x.sign_bit()).except(x.abs().not_lt(700.0), Function::Math(Math::Sinh), x, x)
}

pub(super) fn cosh<R: Real>(x: R) -> R {
    let e = exp_less_one(x.abs()) + 1.0;
    e.mul_add(0.5, x.constant(0.5) / e).except(x.abs().not_lt(700.0), Function::Math(Math::Cosh), x, x)
}

pub(super) fn tanh<R: Real>(x: R) -> R {
    let e = exp_less_one(x.constant(80.0).min(x.abs() * 2.0));
    (e / (e + 2.0)).or(x.sign_bit())
}

/// `k` and `m`, where `x = 2^k m` and `m` is between `sqrt(1/2)` and `sqrt(2)`.
#[inline(always)]
fn split<R: Real>(x: R) -> (R, R) {
    const WHOLE: f64 = (1u64 << 52) as f64;
    let shifted = x.int_add(x.bits(1f64.to_bits() - FRAC_1_SQRT_2.to_bits()));
    (shifted.shr(52).or(WHOLE) - (WHOLE + 1023.0), shifted.and(x.bits((1 << 52) - 1)).int_add(FRAC_1_SQRT_2))
}

/// Where [`split`] does not work.
#[inline(always)]
fn is_irregular<R: Real>(x: R) -> R {
    x.lt(f64::MIN_POSITIVE).or(x.not_lt(f64::INFINITY))
}

/// `log(m) = 2 atanh(s)`, where `s = f / (2 + f)` and `f = m - 1`; and `2 s = f - s f`.
#[inline(always)]
pub(crate) fn log<R: Real>(x: R) -> R {
    let (k, m) = split(x);
    let (f, s) = (m - 1.0, (m - 1.0) / (m + 1.0));
    let square = s * s;
    let small = s.mul_add(square.mul_sub(polynomial(square, LOGARITHM), f), k * LOG_OF_TWO[1]);
    k.mul_add(LOG_OF_TWO[0], f + small).except(is_irregular(x), Function::Math(Math::Log), x, x)
}

/// A sum and its rounding error, where `large` is the larger or is zero.
fn exact_sum<R: Real>(large: R, small: R) -> [R; 2] {
    let sum = large + small;
    [sum, (large - sum) + small]
}

/// The product of two sums of two floats.
fn product<R: Real>(a: [R; 2], b: [R; 2]) -> [R; 2] {
    let high = a[0] * b[0];
    [high, a[0].mul_add(b[1], a[1].mul_add(b[0], a[0].mul_sub(b[0], high)))]
}

/// The logarithm to about 64 bits, as a sum of two floats.
fn long_log<R: Real>(x: R) -> [R; 2] {
    let long = |parts: [f64; 2]| parts.map(|part| x.constant(part));
    let (k, m) = split(x);
    let (f, inverse) = (m - 1.0, x.constant(1.0) / (m + 1.0));
    let high = f * inverse;
    let s = [high, high.neg_mul_add(f, high.neg_mul_add(2.0, f)) * inverse];
    let square = product(s, s);
    let cube = product(square, s);
    let second = product(cube, long(THIRD.map(|part| 2.0 * part)));
    let tail = (cube[0] * square[0]).mul_add(polynomial(square[0], LOGARITHM_TAIL), s[1].mul_add(2.0, second[1]));
    let fraction = exact_sum(s[0] * 2.0, second[0]);
    let whole = product([k, x.constant(0.0)], long(LOG_OF_TWO));
    let sum = exact_sum(whole[0], fraction[0]);
    exact_sum(sum[0], (sum[1] + whole[1]) + (fraction[1] + tail))
}

pub(super) fn log10<R: Real>(x: R) -> R {
    let [high, low] = product(long_log(x), TO_BASE_TEN.map(|part| x.constant(part)));
    (high + low).except(is_irregular(x), Function::Math(Math::Log10), x, x)
}

pub(super) fn cbrt<R: Real>(x: R) -> R {
    let [high, low] = product(long_log(x.abs()), THIRD.map(|part| x.constant(part)));
    exp_of_sum(high, Some(low)).or(x.sign_bit()).except(is_irregular(x.abs()), Function::Math(Math::Cbrt), x, x)
}

pub(crate) fn pow<R: Real>(x: R, y: R) -> R {
    let log = long_log(x.abs());
    let high = log[0] * y;
    let size = exp_of_sum(high, Some(log[1].mul_add(y, log[0].mul_sub(y, high))));
    let odd = (y * 0.5).floor().differs(y * 0.5);
    let unreal = x.lt(0.0).and(y.floor().differs(y));
    let rare = is_irregular(x.abs()).or(y.abs().not_lt(1e9));
    size.or(x.sign_bit().and(odd)).or(unreal).except(rare, Function::Binary(BinaryOp::Pow), x, y)
}

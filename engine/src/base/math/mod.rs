//! The elementary functions as formulas without branches, good to a few units in the last place.
//!
//! Arguments that a formula does not cover (a huge angle, the logarithm of zero) go to the evaluator's own function,
//! lane by lane. The polynomials are Chebyshev fits over the reduced ranges that their comments give.

mod exponential;
mod trigonometric;

pub(crate) use exponential::{log, pow};
pub(crate) use trigonometric::{atan2, cos};

use super::op::Function;
use super::real::Real;
use physex_lang::program::{BinaryOp, Math};

/// Adding this rounds a small number to a whole one, which the low bits of the sum then hold.
const ROUNDER: f64 = (3u64 << 51) as f64;

pub(crate) fn apply<R: Real>(function: Math, x: R) -> R {
    let one = x.constant(1.0);
    let other_side = || ((one - x) * (one + x)).sqrt();
    match function {
        Math::Sqrt => x.sqrt(),
        Math::Cbrt => exponential::cbrt(x),
        Math::Floor => x.floor(),
        Math::Ceil => x.ceil(),
        Math::Round => (x + x.sign_bit().or(0.5f64.next_down())).trunc(),
        Math::Exp => exponential::exp(x),
        Math::Log => log(x),
        Math::Log10 => exponential::log10(x),
        Math::Sin => trigonometric::sin(x),
        Math::Cos => cos(x),
        Math::Tan => trigonometric::sin(x) / cos(x),
        Math::Asin => atan2(x, other_side()),
        Math::Acos => atan2(other_side(), x),
        Math::Atan => atan2(x, one),
        Math::Sinh => exponential::sinh(x),
        Math::Cosh => exponential::cosh(x),
        Math::Tanh => exponential::tanh(x),
    }
}

/// C's `fmod`, exactly.
pub(crate) fn remainder<R: Real>(a: R, b: R) -> R {
    let (size, step) = (a.abs(), b.abs());
    let quotient = (size / step).floor();
    // The rounded quotient can be one too large.
    let rest = quotient.neg_mul_add(step, size);
    let rest = rest + rest.lt(0.0).and(step);
    let rare = quotient.not_lt((1u64 << 52) as f64).or(b.not_finite());
    rest.or(a.sign_bit()).except(rare, Function::Binary(BinaryOp::Rem), a, b)
}

/// The sum of `coefficients[i] x^i`. Its even and odd terms form two chains, which run side by side.
#[inline(always)]
fn polynomial<R: Real, const N: usize>(x: R, coefficients: [f64; N]) -> R {
    let square = x * x;
    let mut chains = [x.constant(coefficients[N - 2]), x.constant(coefficients[N - 1])];
    for power in (0..N - 2).rev() {
        let chain = &mut chains[(N + power) % 2];
        *chain = chain.mul_add(square, coefficients[power]);
    }
    chains[(N + 1) % 2].mul_add(x, chains[N % 2])
}

#[cfg(test)]
mod tests;

//! The language's arithmetic on one float, with the same bits on every platform.

use physex_lang::program::{BinaryOp, Math};

#[inline]
pub(crate) fn floats(op: BinaryOp, a: f64, b: f64) -> f64 {
    match op {
        BinaryOp::Add => a + b,
        BinaryOp::Sub => a - b,
        BinaryOp::Mul => a * b,
        BinaryOp::Div => a / b,
        BinaryOp::Rem => libm::fmod(a, b),
        BinaryOp::Pow if b == 2.0 => a * a,
        BinaryOp::Pow => libm::pow(a, b),
        BinaryOp::Exp10 => scale_by_ten(a, b),
    }
}

/// `x e n`, rounded as the literal `xen` would be wherever the power of ten is exact.
fn scale_by_ten(x: f64, n: f64) -> f64 {
    if n < 0.0 { x / libm::pow(10.0, -n) } else { x * libm::pow(10.0, n) }
}

pub(crate) fn math(function: Math, x: f64) -> f64 {
    match function {
        Math::Sqrt => x.sqrt(),
        Math::Cbrt => libm::cbrt(x),
        Math::Floor => x.floor(),
        Math::Ceil => x.ceil(),
        Math::Round => x.round(),
        Math::Exp => libm::exp(x),
        Math::Log => libm::log(x),
        Math::Log10 => libm::log10(x),
        Math::Sin => libm::sin(x),
        Math::Cos => libm::cos(x),
        Math::Tan => libm::tan(x),
        Math::Asin => libm::asin(x),
        Math::Acos => libm::acos(x),
        Math::Atan => libm::atan(x),
        Math::Sinh => libm::sinh(x),
        Math::Cosh => libm::cosh(x),
        Math::Tanh => libm::tanh(x),
    }
}

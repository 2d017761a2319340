//! The operations of a kernel, and what each does to one lane.

use super::scalar;
use physex_lang::program::{BinaryOp, Math};

/// A mask is a float with every bit set where it holds, and none where it does not.
pub(crate) const TRUE: f64 = f64::from_bits(u64::MAX);
pub(crate) const SIGN: u64 = 1 << 63;

/// An operation on up to three floats. Both back ends give the bits of [`Op::apply`], but for a NaN's payload.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    Copy,
    Add,
    Sub,
    Mul,
    Div,
    Sqrt,
    /// `a * b + c`, rounded once.
    MulAdd,
    /// `a * b - c`.
    MulSub,
    /// `c - a * b`.
    NegMulAdd,
    /// `b` unless `a` is strictly smaller, or larger.
    Min,
    Max,
    /// To a whole number; halves go to the even one.
    Nearest,
    Floor,
    Ceil,
    Trunc,
    Eq,
    Ne,
    Lt,
    Le,
    /// Holds for NaN too.
    NotLt,
    And,
    /// `!a & b`.
    AndNot,
    Or,
    Xor,
    /// `b` where the mask `a` holds, and `c` elsewhere.
    Select,
    /// These four take the bits as 64-bit integers.
    IntAdd,
    /// The product of the low halves.
    IntMul,
    Shl(u8),
    Shr(u8),
    /// A scalar function of `b` and `c` where the mask `a` holds, and zero elsewhere. It is slow unless `a` is empty.
    Call(Function),
}

/// What the evaluator computes, for the arguments that the vector formulas leave out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Function {
    Math(Math),
    Binary(BinaryOp),
    Atan2,
}

impl Function {
    pub fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Math(function) => scalar::math(function, a),
            Self::Binary(op) => scalar::floats(op, a, b),
            Self::Atan2 => libm::atan2(a, b),
        }
    }
}

impl Op {
    pub fn arity(self) -> usize {
        match self {
            Self::Copy | Self::Sqrt | Self::Shl(_) | Self::Shr(_) => 1,
            Self::Nearest | Self::Floor | Self::Ceil | Self::Trunc => 1,
            Self::MulAdd | Self::MulSub | Self::NegMulAdd | Self::Select | Self::Call(_) => 3,
            Self::Add | Self::Sub | Self::Mul | Self::Div | Self::Min | Self::Max => 2,
            Self::Eq | Self::Ne | Self::Lt | Self::Le | Self::NotLt => 2,
            Self::And | Self::AndNot | Self::Or | Self::Xor | Self::IntAdd | Self::IntMul => 2,
        }
    }

    /// Whether the first two arguments can change places.
    pub fn commutes(self) -> bool {
        use Op::*;
        match self {
            Add | Mul | MulAdd | MulSub | NegMulAdd | Eq | Ne | And | Or | Xor | IntAdd | IntMul => true,
            Copy | Sub | Div | Sqrt | Min | Max | Nearest | Floor | Ceil | Trunc | Lt | Le | NotLt => false,
            AndNot | Select | Shl(_) | Shr(_) | Call(_) => false,
        }
    }

    #[inline(always)]
    pub fn apply(self, a: f64, b: f64, c: f64) -> f64 {
        let (x, y, bits) = (a.to_bits(), b.to_bits(), f64::from_bits);
        let mask = |holds: bool| if holds { TRUE } else { 0.0 };
        let pick = |first: bool, a: f64, b: f64| if first { a } else { b };
        match self {
            Self::Copy => a,
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a * b,
            Self::Div => a / b,
            Self::Sqrt => a.sqrt(),
            Self::MulAdd => a.mul_add(b, c),
            Self::MulSub => a.mul_add(b, -c),
            Self::NegMulAdd => (-a).mul_add(b, c),
            Self::Min => pick(a < b, a, b),
            Self::Max => pick(a > b, a, b),
            Self::Nearest => a.round_ties_even(),
            Self::Floor => a.floor(),
            Self::Ceil => a.ceil(),
            Self::Trunc => a.trunc(),
            Self::Eq => mask(a == b),
            Self::Ne => mask(a != b),
            Self::Lt => mask(a < b),
            Self::Le => mask(a <= b),
            Self::NotLt => pick(a < b, 0.0, TRUE),
            Self::And => bits(x & y),
            Self::AndNot => bits(!x & y),
            Self::Or => bits(x | y),
            Self::Xor => bits(x ^ y),
            Self::Select => pick(a.is_sign_negative(), b, c),
            Self::IntAdd => bits(x.wrapping_add(y)),
            Self::IntMul => bits(u64::from(x as u32) * u64::from(y as u32)),
            Self::Shl(by) => bits(x << by),
            Self::Shr(by) => bits(x >> by),
            Self::Call(function) if a.is_sign_negative() => function.apply(b, c),
            Self::Call(_) => 0.0,
        }
    }
}

/// The entry of a table that is not empty. An index out of range gives the last.
#[inline(always)]
pub(crate) fn look_up(table: &[f64], index: f64) -> f64 {
    let last = table.len() - 1;
    table[if index > -1.0 { (index as usize).min(last) } else { last }]
}

//! Arithmetic that reads the same on a float and on a term of a kernel, so that one formula serves both.

use super::op::{Function, Op, SIGN, TRUE};
use std::ops::{Add, Div, Mul, Neg, Sub};

macro_rules! unary {
    ($($name:ident: $op:expr),*) => {$(
        #[inline(always)]
        fn $name(self) -> Self {
            Self::op($op, self, self, self)
        }
    )*};
}

macro_rules! binary {
    ($($name:ident: $op:expr),*) => {$(
        #[inline(always)]
        fn $name(self, other: impl Operand<Self>) -> Self {
            Self::op($op, self, other.beside(self), self)
        }
    )*};
}

macro_rules! ternary {
    ($($name:ident: $op:expr),*) => {$(
        #[inline(always)]
        fn $name(self, b: impl Operand<Self>, c: impl Operand<Self>) -> Self {
            Self::op($op, self, b.beside(self), c.beside(self))
        }
    )*};
}

/// Each method is one exactly specified [`Op`], or a few.
pub(crate) trait Real:
    Copy
    + Operand<Self>
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
{
    fn op(op: Op, a: Self, b: Self, c: Self) -> Self;

    /// A constant of the same kind as `self`.
    fn constant(self, x: f64) -> Self;

    unary!(sqrt: Op::Sqrt, nearest: Op::Nearest, floor: Op::Floor, ceil: Op::Ceil, trunc: Op::Trunc);
    binary!(min: Op::Min, max: Op::Max, equals: Op::Eq, differs: Op::Ne, lt: Op::Lt, le: Op::Le, not_lt: Op::NotLt);
    binary!(and: Op::And, or: Op::Or, xor: Op::Xor, int_add: Op::IntAdd, int_mul: Op::IntMul);
    ternary!(mul_add: Op::MulAdd, mul_sub: Op::MulSub, neg_mul_add: Op::NegMulAdd, select: Op::Select);

    #[inline(always)]
    fn bits(self, bits: u64) -> Self {
        self.constant(f64::from_bits(bits))
    }

    #[inline(always)]
    fn gt(self, other: impl Operand<Self>) -> Self {
        other.beside(self).lt(self)
    }

    #[inline(always)]
    fn not(self) -> Self {
        self.xor(TRUE)
    }

    /// Zero where `mask` holds.
    #[inline(always)]
    fn unless(self, mask: Self) -> Self {
        Self::op(Op::AndNot, mask, self, self)
    }

    #[inline(always)]
    fn abs(self) -> Self {
        self.and(self.bits(!SIGN))
    }

    #[inline(always)]
    fn sign_bit(self) -> Self {
        self.and(self.bits(SIGN))
    }

    #[inline(always)]
    fn not_finite(self) -> Self {
        self.abs().not_lt(f64::INFINITY)
    }

    #[inline(always)]
    fn shl(self, by: u8) -> Self {
        Self::op(Op::Shl(by), self, self, self)
    }

    #[inline(always)]
    fn shr(self, by: u8) -> Self {
        Self::op(Op::Shr(by), self, self, self)
    }

    /// This mask, less any lanes whose results will not be used.
    #[inline(always)]
    fn wanted(self) -> Self {
        self
    }

    /// `self`, or `function(a, b)` in the few lanes where `rare` holds.
    #[inline(always)]
    fn except(self, rare: Self, function: Function, a: Self, b: Self) -> Self {
        let rare = rare.wanted();
        rare.select(Self::op(Op::Call(function), rare, a, b), self)
    }
}

/// A [`Real`], or a constant to use as one.
pub(crate) trait Operand<R> {
    fn beside(self, other: R) -> R;
}

impl<R: Real> Operand<R> for f64 {
    #[inline(always)]
    fn beside(self, other: R) -> R {
        other.constant(self)
    }
}

impl Real for f64 {
    #[inline(always)]
    fn op(op: Op, a: f64, b: f64, c: f64) -> f64 {
        op.apply(a, b, c)
    }

    #[inline(always)]
    fn constant(self, x: f64) -> f64 {
        x
    }
}

//! Evaluates expressions whose type is known, and refuses null. Arithmetic on plain numbers makes no [`Value`] here.
//!
//! A float or a vec comes without its gradient.

use super::machine::{Machine, null_used};
use super::{Flow, arithmetic};
use crate::base::string::Str;
use crate::world::value::{Array, BlobId, Value};
use glam::DVec3;
use physex_lang::program::{BinaryOp, Conversion, Expr, ExprKind, Type};

/// Defines a method that goes by way of a value.
macro_rules! unwrapped {
    ($($name:ident: $variant:ident -> $ty:ty;)*) => {$(
        #[inline(never)]
        pub fn $name(&mut self, expr: &Expr) -> Flow<$ty> {
            match self.general(expr)?.plain() {
                Value::$variant(x) => Ok(x),
                _ => Err(null_used(expr.span)),
            }
        }
    )*};
}

impl Machine<'_> {
    unwrapped! {
        any_truth: Bool -> bool;
        any_int: Int -> i32;
        any_float: Float -> f64;
        any_vec: Vec -> DVec3;
        blob: Blob -> BlobId;
        string: Str -> Str;
        array: Array -> Array;
    }

    pub fn truth(&mut self, expr: &Expr) -> Flow<bool> {
        match &expr.kind {
            ExprKind::Compare(comparison, a, b) => self.compare(expr, *comparison, a, b),
            _ => self.any_truth(expr),
        }
    }

    #[inline]
    pub fn int(&mut self, expr: &Expr) -> Flow<i32> {
        match &expr.kind {
            ExprKind::Int(x) => Ok(*x),
            ExprKind::Local(local) if let Value::Int(x) = self.stack[self.base + local] => Ok(x),
            _ => self.compound_int(expr),
        }
    }

    fn compound_int(&mut self, expr: &Expr) -> Flow<i32> {
        match &expr.kind {
            ExprKind::Binary(op, a, b) if a.ty == Type::Int && b.ty == Type::Int => {
                let (a, b) = (self.int(a)?, self.int(b)?);
                Ok(arithmetic::ints(*op, a, b).map_err(|error| error.at(expr.span))?)
            }
            _ => self.any_int(expr),
        }
    }

    #[inline]
    pub fn float(&mut self, expr: &Expr) -> Flow<f64> {
        match &expr.kind {
            ExprKind::Float(x) => Ok(*x),
            ExprKind::Local(local) if let Value::Float(x) = self.stack[self.base + local] => Ok(x),
            _ => self.compound_float(expr),
        }
    }

    fn compound_float(&mut self, expr: &Expr) -> Flow<f64> {
        match &expr.kind {
            ExprKind::Binary(op, a, b) if a.ty == Type::Float && b.ty == Type::Float => {
                Ok(crate::base::scalar::floats(*op, self.float(a)?, self.float(b)?))
            }
            ExprKind::Convert(Conversion::ToFloat, a) if a.ty == Type::Int => self.int(a).map(f64::from),
            _ => self.any_float(expr),
        }
    }

    pub fn vec(&mut self, expr: &Expr) -> Flow<DVec3> {
        Ok(match &expr.kind {
            ExprKind::Vec(parts) => DVec3::new(self.float(&parts[0])?, self.float(&parts[1])?, self.float(&parts[2])?),
            ExprKind::Binary(op, a, b) => match (op, &a.ty, &b.ty) {
                (BinaryOp::Add, Type::Vec, Type::Vec) => self.vec(a)? + self.vec(b)?,
                (BinaryOp::Sub, Type::Vec, Type::Vec) => {
                    let apart = self.vec(a)? - self.vec(b)?;
                    self.check_seam([a, b], apart, expr.span);
                    apart
                }
                (BinaryOp::Mul, Type::Vec, Type::Float) => self.vec(a)? * self.float(b)?,
                (BinaryOp::Mul, Type::Float, Type::Vec) => self.float(a)? * self.vec(b)?,
                (BinaryOp::Div, Type::Vec, Type::Float) => self.vec(a)? / self.float(b)?,
                _ => self.any_vec(expr)?,
            },
            _ => self.any_vec(expr)?,
        })
    }
}

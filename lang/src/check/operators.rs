//! Arithmetic, comparisons and logic.

use super::infer::Dim;
use super::scope::Context;
use super::typed::{Typed, float};
use super::{Checked, Checker, error, with_hint};
use crate::diagnostic::Diagnostic;
use crate::dimension::{Dimension, Ratio};
use crate::program::{BinaryOp, Comparison, Conversion, ExprKind, Piece, Type, UnaryOp};
use crate::source::Span;
use crate::syntax::ast::{self, Operator};
use crate::{quantity, units};

impl Checker<'_> {
    pub(super) fn binary(&mut self, operator: Operator, a: &ast::Expr, b: &ast::Expr, span: Span) -> Checked<Typed> {
        match operator {
            Operator::And | Operator::Or => {
                let kind = if operator == Operator::And { ExprKind::And } else { ExprKind::Or };
                Ok(Typed::new(kind(self.condition(a)?.into(), self.condition(b)?.into()), Type::Bool, span))
            }
            Operator::Compare(comparison) => {
                let (a, b) = (self.expr(a)?, self.expr(b)?);
                self.compare(comparison, a, b, span)
            }
            Operator::Arithmetic(op) => {
                let is_fraction = op == BinaryOp::Div && a.literal().is_some() && b.literal().is_some_and(|b| b != 0.0);
                let (a, b) = (self.operand(a)?, self.operand(b)?);
                self.arithmetic(op, a, b, is_fraction, span)
            }
        }
    }

    /// A value to compute with.
    pub(super) fn operand(&mut self, source: &ast::Expr) -> Checked<Typed> {
        match source.bare().kind {
            ast::ExprKind::Null => Err(error(source.span, "null cannot be computed with")
                .hint("it can only be stored, and compared with `==` or `!=`")),
            _ => self.expr(source),
        }
    }

    pub(super) fn negation(&mut self, inner: &ast::Expr, span: Span) -> Checked<Typed> {
        let value = code_of_char(self.operand(inner)?);
        if !matches!(value.ty(), Type::Int | Type::Float | Type::Vec | Type::Null) {
            let hint = (*value.ty() == Type::Bool).then_some("the opposite of a bool is `!`");
            return Err(with_hint(error(span, format!("{} cannot be negated", value.ty().described())), hint));
        }
        let ty = value.ty().clone();
        let constant = value.constant.and_then(|constant| fold(BinaryOp::Sub, &ty, 0.0, constant));
        let kind = match value.expr.kind {
            ExprKind::Int(number) if number != i32::MIN => ExprKind::Int(-number),
            ExprKind::Float(number) => ExprKind::Float(-number),
            _ => ExprKind::Unary(UnaryOp::Neg, value.expr.into()),
        };
        Ok(Typed { expr: Typed::new(kind, ty, span).expr, constant, ..value })
    }

    #[inline(never)]
    fn arithmetic(&mut self, op: BinaryOp, a: Typed, b: Typed, is_fraction: bool, span: Span) -> Checked<Typed> {
        if a.is_null() || b.is_null() {
            return Ok(self.unreachable(ExprKind::Binary(op, a.expr.into(), b.expr.into()), span));
        }
        let joins = op == BinaryOp::Add && [&a, &b].iter().any(|side| *side.ty() == Type::Str);
        let (a, b) = if joins { (text_of_char(a), text_of_char(b)) } else { (code_of_char(a), code_of_char(b)) };
        let mut ty = result_type(op, a.ty(), b.ty()).ok_or_else(|| wrong_operands(op, &a, &b))?;
        if is_fraction {
            ty = Type::Float;
        }
        let whole = ty == Type::Float && a.fits_int() && b.fits_int();
        let (a, mut b) = if ty == Type::Int { (a, b) } else { (self.real(a)?, self.real(b)?) };
        let dim = self.result_dim(op, &a, &b)?;
        let constant = a.constant.zip(b.constant).and_then(|(a, b)| fold(op, &ty, a, b));
        let is_exact = a.constant.zip(b.constant).is_some_and(|(a, b)| a % b == 0.0);
        let truncation = match op {
            BinaryOp::Div if ty == Type::Int && !is_exact => Some((a.span(), b.span())),
            BinaryOp::Rem => None,
            _ => a.truncation.or(b.truncation),
        };
        if let (BinaryOp::Pow, Some(exponent)) = (op, b.constant) {
            b.expr = float(exponent, b.span());
        }
        let expr = Typed::new(ExprKind::Binary(op, a.expr.into(), b.expr.into()), ty, span).expr;
        Ok(Typed { expr, dim, constant, whole, truncation })
    }

    /// Makes a float of an int, and leaves any other value.
    fn real(&mut self, value: Typed) -> Checked<Typed> {
        if *value.ty() == Type::Int { self.convert(value, &Type::Float, "this") } else { Ok(value) }
    }

    fn result_dim(&mut self, op: BinaryOp, a: &Typed, b: &Typed) -> Checked<Dim> {
        let dim = match op {
            BinaryOp::Mul => a.dim.times(&b.dim),
            BinaryOp::Div => a.dim.over(&b.dim),
            BinaryOp::Pow => self.power_dim(a, b)?,
            BinaryOp::Exp10 if !b.whole => {
                return Err(error(b.span(), "the power of ten after `e` must be an int").hint("write `x * 10^p`"));
            }
            BinaryOp::Exp10 => a.dim.clone(),
            BinaryOp::Add | BinaryOp::Sub | BinaryOp::Rem => {
                self.agree((a.span(), &a.dim), b, verb(op))?;
                a.dim.clone()
            }
        };
        Ok(self.solver.resolve(&dim))
    }

    fn power_dim(&mut self, base: &Typed, exponent: &Typed) -> Checked<Dim> {
        self.require(exponent, Dimension::NONE, "an exponent")?;
        if let Some(power) = exponent.constant.and_then(Ratio::near) {
            return Ok(base.dim.pow(power));
        }
        if self.solver.unify(&base.dim, &Dim::PLAIN).is_ok() {
            return Ok(Dim::PLAIN);
        }
        let described = self.describe(&base.dim);
        let need = if exponent.constant.is_some() { "is a simple fraction" } else { "is constant" };
        Err(error(exponent.span(), format!("a power of {described} needs an exponent that {need}"))
            .label(base.span(), described)
            .hint("use a literal or a `const`, or divide the base by a reference value first, as in `(r / r0)^n`"))
    }

    #[inline(never)]
    fn compare(&mut self, comparison: Comparison, a: Typed, b: Typed, span: Span) -> Checked<Typed> {
        let orders = !matches!(comparison, Comparison::Eq | Comparison::Ne);
        let (a, b) = if a.ty().is_number() || b.ty().is_number() { (code_of_char(a), code_of_char(b)) } else { (a, b) };
        let ty = common_type(&a, &b)
            .filter(|ty| !orders || ty.is_number() || matches!(ty, Type::Char | Type::Str | Type::Null));
        let ty = ty.ok_or_else(|| incomparable(&a, &b))?;
        if a.is_null() || b.is_null() {
            [&a, &b].into_iter().for_each(|side| self.open_to_default(&side.expr));
            return Ok(Typed::new(ExprKind::Compare(comparison, a.expr.into(), b.expr.into()), Type::Bool, span));
        }
        if comparison == Comparison::Eq
            && self.frame.context == Context::Condition
            && matches!(ty, Type::Float | Type::Vec)
        {
            return Err(error(span, "`==` on floats cannot be the condition of `when`")
                .note("a value that changes smoothly is almost never exactly equal to another")
                .hint("write `>=` or `<=`; the event runs at the instant that it turns true"));
        }
        self.agree((a.span(), &a.dim), &b, "compare")?;
        let (a, b) = (self.convert(a, &ty, "this side")?, self.convert(b, &ty, "this side")?);
        Ok(Typed::new(ExprKind::Compare(comparison, a.expr.into(), b.expr.into()), Type::Bool, span))
    }
}

pub fn wrong_operands(op: BinaryOp, a: &Typed, b: &Typed) -> Diagnostic {
    let has = |ty: Type| *a.ty() == ty || *b.ty() == ty;
    let hint = match op {
        BinaryOp::Add if has(Type::Str) => Some("turn the other side into a string with `str(...)`"),
        BinaryOp::Mul if a.ty() == b.ty() && has(Type::Vec) => Some("write `dot(a, b)` or `cross(a, b)`"),
        BinaryOp::Pow if has(Type::Vec) => Some("the length of a vec is `norm(v)`, and its square `norm2(v)`"),
        _ if has(Type::Blob) => Some("use one of the blob's fields, such as `.pos`"),
        _ if has(Type::Vec) => Some("use the vec's `norm(...)` or a component such as `.x`, or give both a direction"),
        _ if has(Type::Bool) => Some("`int(b)` is 1 for true and 0 for false"),
        _ => None,
    };
    let message = format!("cannot {} {} and {}", verb(op), a.ty().described(), b.ty().described());
    with_hint(on_both(message, a, b), hint)
}

fn common_type(a: &Typed, b: &Typed) -> Option<Type> {
    let is_truth = |side: &Typed| *side.ty() == Type::Bool || matches!(side.expr.kind, ExprKind::Int(0 | 1));
    a.ty().join(b.ty()).or_else(|| (is_truth(a) && is_truth(b)).then_some(Type::Bool))
}

fn incomparable(a: &Typed, b: &Typed) -> Diagnostic {
    let (left, right) = (a.ty().described(), b.ty().described());
    let message = match left == right {
        true => format!("{left} can be compared only with `==` and `!=`"),
        false => format!("cannot compare {left} and {right}"),
    };
    let hint = match (a.ty(), b.ty()) {
        _ if matches!(a.expr.kind, ExprKind::Compare(..)) => Some("comparisons do not chain; write `a < b && b < c`"),
        (Type::Vec, _) | (_, Type::Vec) => Some("compare its `norm(...)`, or a component such as `.y`"),
        (Type::Char, Type::Str) | (Type::Str, Type::Char) => Some("a char stands in single quotes, as in 'a'"),
        _ => None,
    };
    with_hint(on_both(message, a, b), hint)
}

/// An error that shows the type of each operand.
fn on_both(message: String, a: &Typed, b: &Typed) -> Diagnostic {
    error(b.span(), message).label(a.span(), a.ty().described()).label(b.span(), b.ty().described())
}

pub fn result_type(op: BinaryOp, a: &Type, b: &Type) -> Option<Type> {
    use BinaryOp::*;
    match (op, a, b) {
        (Pow | Exp10, ..) => (a.is_number() && b.is_number()).then_some(Type::Float),
        _ if a.is_number() && b.is_number() => a.join(b),
        (Add | Sub, Type::Vec, Type::Vec) => Some(Type::Vec),
        (Mul | Div, Type::Vec, factor) | (Mul, factor, Type::Vec) if factor.is_number() => Some(Type::Vec),
        (Add, Type::Str, Type::Str) => Some(Type::Str),
        _ => None,
    }
}

/// The value of an operation on constants, unless it is one that the run must report.
pub fn fold(op: BinaryOp, ty: &Type, a: f64, b: f64) -> Option<f64> {
    let value = match op {
        BinaryOp::Add => a + b,
        BinaryOp::Sub => a - b,
        BinaryOp::Mul => a * b,
        BinaryOp::Div => a / b,
        BinaryOp::Rem => a % b,
        BinaryOp::Pow => libm::pow(a, b),
        BinaryOp::Exp10 => units::shift(a, quantity::whole(b)?),
    };
    if *ty == Type::Int { quantity::whole(value.trunc()).map(f64::from) } else { value.is_finite().then_some(value) }
}

fn verb(op: BinaryOp) -> &'static str {
    match op {
        BinaryOp::Add => "add",
        BinaryOp::Sub => "subtract",
        BinaryOp::Mul => "multiply",
        BinaryOp::Div => "divide",
        BinaryOp::Rem => "take the remainder of",
        BinaryOp::Pow | BinaryOp::Exp10 => "make a power of",
    }
}

pub fn code_of_char(value: Typed) -> Typed {
    if *value.ty() == Type::Char { value.converted(Conversion::ToInt, Type::Int) } else { value }
}

pub fn text_of_char(value: Typed) -> Typed {
    if *value.ty() != Type::Char {
        return value;
    }
    let span = value.span();
    Typed::new(ExprKind::Text(vec![Piece::Value { value: value.expr, unit: "".into() }]), Type::Str, span)
}

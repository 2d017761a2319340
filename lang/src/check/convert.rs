//! Fits a value to the type that its place requires.

use super::typed::{Typed, converted};
use super::{Checked, Checker, error, with_hint};
use crate::diagnostic::Diagnostic;
use crate::number::shortest;
use crate::program::{BinaryOp, Builtin, Conversion, Expr, ExprKind, Type, UnaryOp};
use crate::quantity;
use crate::syntax::ast;

impl Checker<'_> {
    /// Checks an expression that must have this type. `what` names its place in an error, as in "an index".
    pub(super) fn expect(&mut self, source: &ast::Expr, ty: &Type, what: &str) -> Checked<Typed> {
        if let (ast::ExprKind::Array(items), Type::Array(element)) = (&source.bare().kind, ty) {
            let what = format!("an element of {what}");
            let items = items.iter().map(|item| self.expect(item, element, &what)).collect::<Checked<_>>()?;
            return self.array_of(items, element, source.span);
        }
        let value = self.expr(source)?;
        self.convert(value, ty, what)
    }

    pub(super) fn convert(&mut self, mut value: Typed, ty: &Type, what: &str) -> Checked<Typed> {
        match (value.ty(), ty) {
            (from, to) if from == to => Ok(value),
            (Type::Int, Type::Float) => Ok(self.int_to_float(value)),
            (Type::Float, Type::Int) if value.whole => whole_to_int(value),
            (Type::Int, Type::Bool) if matches!(value.expr.kind, ExprKind::Int(0 | 1)) => {
                Ok(Typed::new(ExprKind::Bool(value.constant == Some(1.0)), Type::Bool, value.span()))
            }
            (from, _) => {
                let from = from.clone();
                // An array that came as `[]` may be filled through its new name.
                if from.rank() > 0 && *from.innermost() == Type::Null {
                    self.widen_parameter(&mut value, ty);
                }
                if widen(&mut value.expr, ty) { Ok(value) } else { Err(self.wrong_type(&value, &from, ty, what)) }
            }
        }
    }

    fn int_to_float(&mut self, value: Typed) -> Typed {
        if let Some((above, below)) = value.truncation {
            let (a, b) = (self.quote(above), self.quote(below));
            let warning =
                Diagnostic::warning("this divides two ints, which drops the remainder, and is then used as a float");
            let hint = format!("write `float({a})/{b}` for the real quotient, or `int({a}/{b})` to keep it whole");
            self.report(warning.at(above.to(below)).hint(hint));
        }
        Typed { whole: true, truncation: None, ..value.converted(Conversion::ToFloat, Type::Float) }
    }

    /// A bool, or a number that is true unless it is zero.
    pub(super) fn condition(&mut self, source: &ast::Expr) -> Checked<Expr> {
        if let ast::ExprKind::Assign { op: None, .. } = source.kind {
            let warning = Diagnostic::warning("this condition assigns, and does not compare").at(source.span);
            self.report(warning.hint("compare with `==`"));
        }
        let value = self.expr(source)?;
        let hint = match value.ty() {
            Type::Bool | Type::Null => return Ok(Expr { ty: Type::Bool, ..value.expr }),
            Type::Int | Type::Float | Type::Char => return Ok(converted(value.expr, Conversion::ToBool, Type::Bool)),
            Type::Blob => "test it with `!= null` or `alive(...)`",
            Type::Vec => "compare its `norm(...)` or one of its components",
            Type::Str | Type::Array(_) => "test its length: `len(...) > 0`",
        };
        let message = format!("a condition must be a bool or a number, but this is {}", value.ty().described());
        Err(error(source.span, message).hint(hint))
    }

    fn wrong_type(&self, value: &Typed, from: &Type, to: &Type, what: &str) -> Diagnostic {
        let text = self.quote(value.span());
        let hint = match (from, to) {
            (Type::Float, Type::Int) => Some(format!("`int({text})` drops the fraction, and `round({text})` rounds")),
            (Type::Bool | Type::Char, Type::Int | Type::Float) => Some(format!("convert it with `int({text})`")),
            (Type::Int | Type::Float, Type::Bool) => Some("write `true`, `false` or a comparison".to_owned()),
            (Type::Int, Type::Char) => Some(format!("convert it with `char({text})`")),
            (Type::Str, Type::Char) => Some("a char stands in single quotes, as in 'a'".to_owned()),
            (Type::Int | Type::Float, Type::Vec) => Some("give it a direction, as in `vec(x, y)`".to_owned()),
            (Type::Array(element), Type::Vec) if element.is_number() => Some("write `vec(x, y)`".to_owned()),
            (Type::Vec, Type::Float) => Some("take its `norm(...)`, or a component such as `.x`".to_owned()),
            (Type::Blob, Type::Vec) => Some(format!("its position is `{text}.pos`")),
            (Type::Array(_), Type::Array(_)) => Some("arrays are shared, so their types must be the same".to_owned()),
            (_, Type::Array(element)) if **element == *from => Some(format!("put it in brackets: `[{text}]`")),
            (_, Type::Str) => Some(format!("convert it with `str({text})`")),
            _ => None,
        };
        let message = format!("{what} must be {}, but this is {}", to.described(), from.described());
        with_hint(error(value.span(), message), hint)
    }
}

/// Widens null to any type, an int to a float, and an array that is empty or written out to a wider array.
fn widen(expr: &mut Expr, ty: &Type) -> bool {
    let fits = match (&mut expr.kind, &expr.ty, ty) {
        (_, from, to) if from == to || *from == Type::Null => true,
        (_, Type::Int, Type::Float) => {
            *expr = converted(take(expr), Conversion::ToFloat, Type::Float);
            true
        }
        (ExprKind::Array(items), _, Type::Array(element)) => items.iter_mut().all(|item| widen(item, element)),
        (ExprKind::Builtin(Builtin::Zeros, _), _, Type::Array(element)) => {
            element.is_number() || **element == Type::Vec
        }
        (ExprKind::Builtin(Builtin::Histogram, _), _, Type::Array(element)) => element.is_number(),
        (_, from, to) => *from.innermost() == Type::Null && from.rank() <= to.rank(),
    };
    if fits {
        expr.ty = ty.clone();
    }
    fits
}

fn take(expr: &mut Expr) -> Expr {
    std::mem::replace(expr, Expr { kind: ExprKind::Null, ty: Type::Null, span: expr.span })
}

/// Reads a float that is built from whole numbers as an int.
fn whole_to_int(mut value: Typed) -> Checked<Typed> {
    let span = value.span();
    if truncate_divisions(&mut value.expr) {
        let constant = fold_ints(&value.expr).map(f64::from);
        return Ok(Typed { constant, whole: false, ..value });
    }
    let Some(constant) = value.constant else {
        return Ok(Typed { whole: false, ..value.converted(Conversion::ExactInt, Type::Int) });
    };
    quantity::whole(constant).map(|whole| Typed::int(whole, span)).ok_or_else(|| match constant.fract() == 0.0 {
        true => error(span, format!("{} overflows an int", shortest(constant)))
            .hint("an int holds -2147483648 to 2147483647; use a float for more"),
        false => error(span, format!("an int is needed here, but this is {}", shortest(constant)))
            .hint("`int(x)` drops the fraction, and `round(x)` rounds"),
    })
}

/// Turns each division, and the arithmetic around it, into that of ints. Says whether there was one.
fn truncate_divisions(expr: &mut Expr) -> bool {
    use BinaryOp::*;
    let too_large = |expr: &Expr| matches!(expr.kind, ExprKind::Float(value) if quantity::whole(value).is_none());
    let (divides, mut operands): (bool, Vec<&mut Expr>) = match &mut expr.kind {
        ExprKind::Binary(_, a, b) if too_large(a) || too_large(b) => return false,
        ExprKind::Binary(op @ (Add | Sub | Mul | Div | Rem), a, b) => (*op == Div, vec![a, b]),
        ExprKind::Unary(UnaryOp::Neg, a) => (false, vec![a]),
        ExprKind::Builtin(Builtin::Abs | Builtin::Min | Builtin::Max | Builtin::Clamp, args) => {
            (false, args.iter_mut().collect())
        }
        _ => return false,
    };
    if !operands.iter_mut().fold(divides, |found, operand| truncate_divisions(operand) | found) {
        return false;
    }
    for operand in operands.into_iter().filter(|operand| operand.ty == Type::Float) {
        let whole = take(operand);
        *operand = match whole.kind {
            ExprKind::Convert(Conversion::ToFloat, int) => *int,
            ExprKind::Float(value) if quantity::whole(value).is_some() => Typed::int(value as i32, whole.span).expr,
            _ => converted(whole, Conversion::ExactInt, Type::Int),
        };
    }
    expr.ty = Type::Int;
    true
}

fn fold_ints(expr: &Expr) -> Option<i32> {
    match &expr.kind {
        ExprKind::Int(value) => Some(*value),
        ExprKind::Binary(op, a, b) => {
            let value = super::operators::fold(*op, &Type::Int, fold_ints(a)?.into(), fold_ints(b)?.into());
            value.map(|value| value as i32)
        }
        _ => None,
    }
}

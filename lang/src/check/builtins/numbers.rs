//! The built-in functions of numbers.

use super::Call;
use crate::check::typed::Typed;
use crate::check::{Checked, Checker, error};
use crate::diagnostic::Diagnostic;
use crate::dimension::{Dimension, Ratio};
use crate::program::{Builtin, Conversion, Expr, Math, Type};
use crate::syntax::ast;

impl Checker<'_> {
    pub(super) fn math(&mut self, function: Math, call: &Call) -> Checked<Typed> {
        let rounds = matches!(function, Math::Floor | Math::Ceil | Math::Round);
        let mut value = self.expr(&call.args[0])?;
        value.truncation = value.truncation.filter(|_| function != Math::Floor);
        let value = self.convert(value, &Type::Float, &call.place(0))?;
        let (dim, constant) = match function {
            Math::Sqrt => (value.dim.pow(Ratio::new(1, 2)), value.constant.map(f64::sqrt)),
            Math::Cbrt => (value.dim.pow(Ratio::new(1, 3)), value.constant.map(libm::cbrt)),
            _ => {
                self.require(&value, Dimension::NONE, &call.place(0))?;
                (value.dim.clone(), None)
            }
        };
        if let Math::Sin | Math::Cos | Math::Tan = function {
            self.warn_of_degrees(&value, call);
        }
        let result = call.to(Builtin::Math(function), vec![value.expr], Type::Float).with_dim(dim);
        Ok(Typed { whole: rounds, constant: constant.filter(|value| value.is_finite()), ..result })
    }

    /// A bare number beyond a full turn is far more likely degrees than radians.
    fn warn_of_degrees(&mut self, angle: &Typed, call: &Call) {
        let source = call.args[0].bare();
        let is_named = matches!(source.kind, ast::ExprKind::Name(_));
        let number = source.literal().or(angle.constant.filter(|constant| is_named && constant.fract() == 0.0));
        if let Some(number) = number.filter(|number| number.abs() > 6.3 && number.abs() <= 720.0) {
            let message = format!("`{}` takes radians, and {number} looks like degrees", call.name);
            let hint = format!("write `{number} deg`, or `{number} rad` if that is meant");
            self.report(Diagnostic::warning(message).at(angle.span()).hint(hint));
        }
    }

    /// `abs`, `sign`, `min`, `max` and `clamp`, which keep ints as ints, and `atan2`.
    pub(super) fn numeric(&mut self, builtin: Builtin, call: &Call) -> Checked<Typed> {
        let values: Vec<Typed> = call.args.iter().map(|arg| self.expr(arg)).collect::<Checked<_>>()?;
        let is_null = values.iter().any(Typed::is_null);
        let all_ints =
            builtin != Builtin::Atan2 && values.iter().all(|value| *value.ty() == Type::Int || value.is_null());
        let whole =
            !all_ints && builtin != Builtin::Atan2 && (builtin == Builtin::Sign || values.iter().all(Typed::fits_int));
        let ty = if all_ints { Type::Int } else { Type::Float };
        let convert = |(index, value)| self.convert(value, &ty, &call.place(index));
        let values = values.into_iter().enumerate().map(convert).collect::<Checked<_>>()?;
        let (args, dim) = self.of_one_dimension(values, call)?;
        let result = match builtin {
            Builtin::Min | Builtin::Max => extreme(builtin, args, &ty, call).with_dim(dim),
            Builtin::Atan2 | Builtin::Sign => call.to(builtin, args, ty),
            _ => call.to(builtin, args, ty).with_dim(dim),
        };
        Ok(if is_null { self.unreachable(result.expr.kind, call.span) } else { Typed { whole, ..result } })
    }

    /// `int(x)`, `float(x)`, `char(x)` or `bool(x)`.
    pub(super) fn explicit_conversion(&mut self, ty: &Type, call: &Call) -> Checked<Typed> {
        if *ty == Type::Bool {
            return Ok(Typed::new(self.condition(&call.args[0])?.kind, Type::Bool, call.span));
        }
        let mut value = self.expr(&call.args[0])?;
        if *value.ty() == Type::Str {
            return Err(error(call.span, format!("`{}` cannot read a string", call.name)));
        }
        if matches!(value.ty(), Type::Bool | Type::Char) {
            value = value.converted(Conversion::ToInt, Type::Int);
        }
        let mut result = match ty {
            Type::Float => Typed { whole: false, ..self.convert(value, ty, &call.place(0))? },
            Type::Char => self.convert(value, &Type::Int, &call.place(0))?.converted(Conversion::ToChar, Type::Char),
            _ if *value.ty() == Type::Int => Typed { truncation: None, ..value },
            _ => {
                let value = self.convert(value, &Type::Float, &call.place(0))?;
                self.require(&value, Dimension::NONE, &call.place(0))?;
                let constant = value.constant.map(f64::trunc).filter(|&whole| crate::quantity::whole(whole).is_some());
                Typed { whole: false, constant, ..value.converted(Conversion::Truncate, Type::Int) }
            }
        };
        result.constant = result.constant.filter(|_| ty.is_number());
        result.expr.span = call.span;
        Ok(result)
    }
}

/// `min` or `max` of two or more, as a balanced tree of calls with two arguments.
fn extreme(builtin: Builtin, mut args: Vec<Expr>, ty: &Type, call: &Call) -> Typed {
    if args.len() > 2 {
        let later = args.split_off(args.len() / 2);
        let half =
            |mut half: Vec<Expr>| if half.len() == 1 { half.remove(0) } else { extreme(builtin, half, ty, call).expr };
        args = vec![half(args), half(later)];
    }
    call.to(builtin, args, ty.clone())
}

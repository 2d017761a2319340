//! The built-in functions that make a result of data: statistics, interpolation, columns of files and averages over time.

use super::Call;
use crate::check::scope::Context;
use crate::check::typed::{Typed, float};
use crate::check::{Checked, Checker, error};
use crate::dimension::Dimension;
use crate::program::{Builtin, Conversion, ExprKind, Type};

impl Checker<'_> {
    /// An argument that must be an array of numbers, or perhaps of vecs, with the type of its elements.
    fn numbers(&mut self, call: &Call, index: usize, takes_vecs: bool) -> Checked<(Typed, Type)> {
        let array = self.expr(&call.args[index])?;
        let element = match array.ty() {
            Type::Array(element) if element.is_number() || takes_vecs && **element == Type::Vec => (**element).clone(),
            Type::Array(element) if **element == Type::Null => Type::Float,
            Type::Null => Type::Float,
            other => {
                let fact =
                    format!("{} must be an array of numbers, but this is {}", call.place(index), other.described());
                let hint =
                    ["min", "max"].contains(&call.name).then(|| format!("or give two or more: `{}(a, b)`", call.name));
                return Err(crate::check::with_hint(error(array.span(), fact), hint));
            }
        };
        Ok((array, element))
    }

    pub(super) fn statistic(&mut self, builtin: Builtin, call: &Call) -> Checked<Typed> {
        let (array, element) = self.numbers(call, 0, matches!(builtin, Builtin::Sum | Builtin::Mean))?;
        let ty = match builtin {
            Builtin::Histogram => {
                let (lo, hi) = (self.argument(call, 1, &Type::Float)?, self.argument(call, 2, &Type::Float)?);
                let (mut args, _) = self.of_one_dimension(vec![array, lo, hi], call)?;
                args.push(self.argument(call, 3, &Type::Int)?.expr);
                return Ok(call.to(builtin, args, Type::Array(Type::Int.into())));
            }
            Builtin::Mean | Builtin::Stdev if element == Type::Int => Type::Float,
            Builtin::Sort => Type::Array(element.into()),
            Builtin::Spectrum => Type::Array(Type::Float.into()),
            _ => element,
        };
        Ok(call.to(builtin, vec![array.expr], ty).with_dim(array.dim))
    }

    pub(super) fn interpolation(&mut self, builtin: Builtin, call: &Call) -> Checked<Typed> {
        let x = self.argument(call, 0, &Type::Float)?;
        let (knots, values) = (self.numbers(call, 1, false)?.0, self.numbers(call, 2, false)?.0);
        self.agree((x.span(), &x.dim), &knots, &format!("give `{}` both", call.name))?;
        Ok(call.to(builtin, vec![x.expr, knots.expr, values.expr], Type::Float).with_dim(values.dim))
    }

    pub(super) fn column(&mut self, call: &Call) -> Checked<Typed> {
        if matches!(self.frame.context, Context::Stimulus | Context::Pairs | Context::Condition) {
            return Err(error(call.span, "`column` would read its file again and again here")
                .hint("read it once at the top level, as in `float[] xs = column(...);`"));
        }
        let (path, name) = (self.argument(call, 0, &Type::Str)?, self.argument(call, 1, &Type::Str)?);
        let unit =
            if call.args.len() > 2 { self.argument(call, 2, &Type::Float)? } else { Typed::float(1.0, call.span) };
        if self.program.dimensioned {
            self.frame.annotations.printed.insert(call.span, unit.dim.clone());
        }
        let args = vec![path.expr, name.expr, unit.expr];
        Ok(call.to(Builtin::Column, args, Type::Array(Type::Float.into())).with_dim(unit.dim))
    }

    pub(super) fn time_average(&mut self, call: &Call) -> Checked<Typed> {
        if !self.may_average || self.frame.context == Context::Function {
            return Err(error(
                call.span,
                "`time_average` can stand only in a probe or in `finally`, and not inside another",
            )
            .hint("declare `probe mean_x = time_average(ball.pos.x);`"));
        }
        self.may_average = false;
        let checked = self.averaged(call);
        self.may_average = true;
        let result = checked?;
        let mut local = None;
        result.expr.walk(&mut |part| local = local.or(matches!(part.kind, ExprKind::Local(_)).then_some(part.span)));
        match local {
            Some(span) => Err(error(span, format!("`{}` does not exist while the average is taken", self.quote(span)))
                .note("the average is gathered throughout the run, before `finally` begins")
                .hint("use only variables of the top level")),
            None => Ok(result),
        }
    }

    fn averaged(&mut self, call: &Call) -> Checked<Typed> {
        let value = match self.expr(&call.args[0])? {
            value if *value.ty() == Type::Vec => value,
            value if *value.ty() == Type::Bool => {
                value.converted(Conversion::ToInt, Type::Int).converted(Conversion::ToFloat, Type::Float)
            }
            value => self.convert(value, &Type::Float, &call.place(0))?,
        };
        let start = match call.args.get(1) {
            Some(start) => self.quantity(start, &Type::Float, Dimension::TIME, "the start of an average")?,
            None => float(0.0, call.span),
        };
        let (ty, index) = (value.ty().clone(), Typed::int(0, call.span).expr);
        Ok(call.to(Builtin::TimeAverage, vec![value.expr, start, index], ty).with_dim(value.dim))
    }
}

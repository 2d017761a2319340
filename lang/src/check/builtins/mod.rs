//! Calls of the built-in functions.

mod arrays;
mod data;
mod lookup;
mod numbers;
mod output;

pub use lookup::{arguments, exists};

use super::infer::Dim;
use super::typed::{Typed, float, zero};
use super::{Checked, Checker, error};
use crate::program::signature::{Kind, Measure, Omitted, Parameter, Reads, Rule, Signature};
use crate::program::{Builtin, Draw, Expr, ExprKind, Type};
use crate::source::Span;
use crate::syntax::ast::{self, Name};
use lookup::Form;

/// One call of a built-in function, with the right number of arguments.
struct Call<'s> {
    name: &'s str,
    args: &'s [ast::Expr],
    span: Span,
}

impl Call<'_> {
    /// Names an argument in a message.
    fn place(&self, index: usize) -> String {
        match self.args.len() {
            1 => format!("the argument of `{}`", self.name),
            _ => format!("argument {} of `{}`", index + 1, self.name),
        }
    }

    fn to(&self, builtin: Builtin, args: Vec<Expr>, ty: Type) -> Typed {
        Typed::new(ExprKind::Builtin(builtin, args), ty, self.span)
    }
}

impl Checker<'_> {
    #[inline(never)]
    pub(super) fn call_builtin(&mut self, name: &Name, args: &[ast::Expr], span: Span) -> Checked<Typed> {
        let call = &Call { name: &name.text, args, span };
        match self.form(name, args.len(), span)? {
            Form::Builtin(builtin) => match builtin.descriptor().signature {
                Signature::Fixed(parameters, result) => self.fixed_signature(builtin, parameters, result, call),
                Signature::Generic(_, Rule::Math(function)) => self.math(function, call),
                Signature::Generic(_, Rule::Numeric)
                    if matches!((builtin, args), (Builtin::Min | Builtin::Max, [_])) =>
                {
                    self.statistic(builtin, call)
                }
                Signature::Generic(_, Rule::Numeric) => self.numeric(builtin, call),
                Signature::Generic(_, Rule::Array) => self.on_array(builtin, call),
                Signature::Generic(_, Rule::Statistic) => self.statistic(builtin, call),
                Signature::Generic(_, Rule::Interpolation) => self.interpolation(builtin, call),
                Signature::Generic(_, Rule::Column) => self.column(call),
                Signature::Generic(_, Rule::Average) => self.time_average(call),
                Signature::Generic(_, Rule::Emit) => {
                    Err(error(span, "`emit` needs the name of a table").hint("write `emit results(x: ball.pos.x);`"))
                }
                Signature::Generic(_, Rule::Print) => self.print(call),
                Signature::Generic(_, Rule::Assert) => self.assert(call),
            },
            Form::Convert(ty) => self.explicit_conversion(ty, call),
            Form::Vec => self.new_vec(call),
            Form::Draw(draw) => self.draw(draw, call),
            Form::Printf => self.printf(call),
            Form::Str => self.str(call),
        }
    }

    fn fixed_signature(
        &mut self,
        builtin: Builtin,
        parameters: &[Parameter],
        (kind, measure): (Kind, Measure),
        call: &Call,
    ) -> Checked<Typed> {
        if builtin.descriptor().reads.contains(&Reads::Neighbours) && !self.frame.context.has_self() {
            return Err(error(call.span, format!("`{}` looks around `self`, and there is no `self` here", call.name))
                .hint("call it in a stimulus, and pass the array to a function if one needs it"));
        }
        let mut args: Vec<Typed> = Vec::new();
        for (index, parameter) in parameters.iter().enumerate() {
            let ty = parameter.kind.ty();
            args.push(match parameter.default.filter(|_| index >= call.args.len()) {
                Some(Omitted::Null) => Typed::new(ExprKind::Null, ty, call.span),
                Some(Omitted::Zero) => Typed::new(zero(&ty, call.span).kind, ty, call.span),
                None => {
                    let value = self.argument(call, index, &ty)?;
                    self.require_measure(&value, parameter.measure, &args, call)?;
                    value
                }
            });
        }
        let dim = self.dim_of(measure, &args);
        Ok(call.to(builtin, args.into_iter().map(|arg| arg.expr).collect(), kind.ty()).with_dim(dim))
    }

    /// Checks the dimension of the argument that follows `earlier`.
    fn require_measure(&mut self, value: &Typed, measure: Measure, earlier: &[Typed], call: &Call) -> Checked<()> {
        match measure {
            Measure::Free | Measure::Open => Ok(()),
            Measure::Like(first) => {
                self.agree((earlier[first].span(), &earlier[first].dim), value, &format!("give `{}` both", call.name))
            }
            Measure::Fixed(_) | Measure::Product(..) => {
                let wanted = self.dim_of(measure, earlier);
                self.require_dim(value, &wanted, &call.place(earlier.len()))
            }
        }
    }

    fn dim_of(&mut self, measure: Measure, args: &[Typed]) -> Dim {
        match measure {
            Measure::Free => Dim::PLAIN,
            Measure::Open => self.solver.fresh(),
            Measure::Fixed(dimension) => self.solver.of(*dimension),
            Measure::Like(index) => args[index].dim.clone(),
            Measure::Product(a, b) => args[a].dim.times(&args[b].dim),
        }
    }

    fn argument(&mut self, call: &Call, index: usize, ty: &Type) -> Checked<Typed> {
        self.expect(&call.args[index], ty, &call.place(index))
    }

    /// The arguments, which must all have this type and one dimension.
    fn alike(&mut self, call: &Call, ty: &Type) -> Checked<(Vec<Expr>, Dim)> {
        let values = (0..call.args.len()).map(|index| self.argument(call, index, ty)).collect::<Checked<_>>()?;
        self.of_one_dimension(values, call)
    }

    fn of_one_dimension(&mut self, values: Vec<Typed>, call: &Call) -> Checked<(Vec<Expr>, Dim)> {
        let dim = values.first().map_or(Dim::PLAIN, |first| first.dim.clone());
        for value in values.iter().skip(1) {
            self.agree((values[0].span(), &dim), value, &format!("give `{}` both", call.name))?;
        }
        Ok((values.into_iter().map(|value| value.expr).collect(), dim))
    }

    fn new_vec(&mut self, call: &Call) -> Checked<Typed> {
        let (parts, dim) = self.alike(call, &Type::Float)?;
        let mut parts = parts.into_iter();
        let parts = std::array::from_fn(|_| parts.next().unwrap_or_else(|| float(0.0, call.span)));
        Ok(Typed::new(ExprKind::Vec(parts.into()), Type::Vec, call.span).with_dim(dim))
    }

    fn draw(&mut self, draw: Draw, call: &Call) -> Checked<Typed> {
        let (args, dim) = self.alike(call, &Type::Float)?;
        let args = match <[Expr; 2]>::try_from(args) {
            Ok(args) => args,
            Err(none) if none.is_empty() => [float(0.0, call.span), float(1.0, call.span)],
            Err(_) => return Err(error(call.span, "`random` takes no arguments or two").hint("write `random(lo, hi)`")),
        };
        Ok(Typed::new(ExprKind::Draw { draw, args: args.into(), site: 0 }, Type::Float, call.span).with_dim(dim))
    }
}

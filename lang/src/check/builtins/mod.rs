//! Calls of the built-in functions.

mod numbers;
mod output;
mod table;

pub use table::{arguments, exists};

use super::infer::Dim;
use super::scope::Context;
use super::typed::{Typed, float};
use super::{Checked, Checker, error};
use crate::dimension::Dimension;
use crate::program::{Builtin, Draw, Expr, ExprKind, Total, Type};
use crate::source::Span;
use crate::syntax::ast::{self, Name};
use table::Form;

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
            Form::Math(function) => self.math(function, call),
            Form::Numeric(builtin) => self.numeric(builtin, call),
            Form::Convert(ty) => self.explicit_conversion(ty, call),
            Form::Vec => self.new_vec(call),
            Form::Vector(builtin) => self.vector(builtin, call),
            Form::Array(builtin) => self.on_array(builtin, call),
            Form::Scene(builtin) => self.on_scene(builtin, call),
            Form::Draw(draw) => self.draw(draw, call),
            Form::Print => self.print(call),
            Form::Printf => self.printf(call),
            Form::Str => self.str(call),
            Form::Assert => self.assert(call),
        }
    }

    fn argument(&mut self, call: &Call, index: usize, ty: &Type) -> Checked<Typed> {
        self.expect(&call.args[index], ty, &call.place(index))
    }

    fn measured_argument(&mut self, call: &Call, index: usize, ty: &Type, dimension: Dimension) -> Checked<Expr> {
        self.quantity(&call.args[index], ty, dimension, &call.place(index))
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

    fn vector(&mut self, builtin: Builtin, call: &Call) -> Checked<Typed> {
        if let Builtin::Dot | Builtin::Cross = builtin {
            let (a, b) = (self.argument(call, 0, &Type::Vec)?, self.argument(call, 1, &Type::Vec)?);
            let ty = if builtin == Builtin::Dot { Type::Float } else { Type::Vec };
            return Ok(call.to(builtin, vec![a.expr, b.expr], ty).with_dim(a.dim.times(&b.dim)));
        }
        let (args, dim) = self.alike(call, &Type::Vec)?;
        Ok(match builtin {
            Builtin::Normalize => call.to(builtin, args, Type::Vec),
            Builtin::Norm2 => call.to(builtin, args, Type::Float).with_dim(dim.times(&dim)),
            _ => call.to(builtin, args, Type::Float).with_dim(dim),
        })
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

    fn on_array(&mut self, builtin: Builtin, call: &Call) -> Checked<Typed> {
        let array = self.expr(&call.args[0])?;
        let element = match array.ty() {
            Type::Array(element) => (**element).clone(),
            Type::Null => Type::Null,
            Type::Str if builtin == Builtin::Len => Type::Char,
            other => {
                let error =
                    error(array.span(), format!("`{}` needs an array, but this is {}", call.name, other.described()));
                return Err(if *other == Type::Vec { error.hint("the length of a vec is `norm(v)`") } else { error });
            }
        };
        if builtin == Builtin::Len {
            return Ok(call.to(builtin, vec![array.expr], Type::Int));
        }
        self.require_changeable(&array.expr)?;
        let mut args = vec![array.expr];
        if builtin == Builtin::Push {
            let what = format!("an element of `{}`", self.quote(args[0].span));
            let last = ExprKind::Index(args[0].clone().into(), Typed::int(0, call.span).expr.into());
            args.push(self.stored(
                &mut Typed::new(last, element, call.span).with_dim(array.dim),
                &call.args[1],
                &what,
            )?);
            return Ok(call.to(builtin, args, Type::Null));
        }
        if builtin == Builtin::Delete {
            args.push(self.expect(&call.args[1], &Type::Int, "an index")?.expr);
        }
        Ok(call.to(builtin, args, element).with_dim(array.dim))
    }

    fn on_scene(&mut self, builtin: Builtin, call: &Call) -> Checked<Typed> {
        use Context::*;
        if builtin == Builtin::Near
            && !matches!(self.frame.context, Stimulus | Pairs | Condition | BlobEvent | Collision)
        {
            return Err(error(call.span, "`near` looks around `self`, and there is no `self` here")
                .hint("call it in a stimulus, and pass the array to a function if one needs it"));
        }
        let (parameters, (ty, dimension)) = signature(builtin);
        let mut args = Vec::new();
        for (index, (ty, dimension)) in parameters.iter().enumerate() {
            args.push(match dimension {
                _ if index >= call.args.len() => Expr { kind: ExprKind::Null, ty: ty.clone(), span: call.span },
                Some(dimension) => self.measured_argument(call, index, ty, *dimension)?,
                None => self.argument(call, index, ty)?.expr,
            });
        }
        if builtin == Builtin::Spring && call.args.len() < args.len() {
            args[4] = float(0.0, call.span);
        }
        Ok(call.to(builtin, args, ty).with_dim(self.solver.of(dimension)))
    }
}

type Parameter = (Type, Option<Dimension>);

/// The parameters and the result of a function that reads or changes the scene.
fn signature(builtin: Builtin) -> (Vec<Parameter>, (Type, Dimension)) {
    const BLOB: Parameter = (Type::Blob, None);
    const POINT: Parameter = (Type::Vec, Some(Dimension::LENGTH));
    const LENGTH: Parameter = (Type::Float, Some(Dimension::LENGTH));
    let blobs = || Type::Array(Type::Blob.into());
    let plain = |ty| (ty, Dimension::NONE);
    match builtin {
        Builtin::Wrap => (vec![POINT], (Type::Vec, Dimension::LENGTH)),
        Builtin::Count => (vec![(blobs(), None)], plain(Type::Int)),
        Builtin::Alive | Builtin::Remove => (vec![BLOB], plain(Type::Bool)),
        Builtin::Near => (vec![LENGTH], plain(blobs())),
        Builtin::Load => (vec![(Type::Str, None)], plain(blobs())),
        Builtin::Spring => {
            let [stiffness, damping] = [Dimension::STIFFNESS, Dimension::MASS_RATE].map(|own| (Type::Float, Some(own)));
            (vec![BLOB, BLOB, stiffness, LENGTH, damping], plain(Type::Null))
        }
        Builtin::Rod => (vec![BLOB, BLOB], plain(Type::Null)),
        Builtin::Wall => (vec![POINT, (Type::Vec, None)], plain(Type::Null)),
        Builtin::Box => (vec![POINT, POINT], plain(Type::Null)),
        Builtin::Total(Total::Momentum) => (vec![], (Type::Vec, Dimension::MOMENTUM)),
        Builtin::Total(Total::AngularMomentum) => (vec![], (Type::Vec, Dimension::ANGULAR_MOMENTUM)),
        Builtin::Total(Total::CenterOfMass) => (vec![], (Type::Vec, Dimension::LENGTH)),
        Builtin::Total(_) => (vec![], (Type::Float, Dimension::ENERGY)),
        _ => (vec![], plain(Type::Null)),
    }
}

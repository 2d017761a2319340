//! The built-in functions that take an array of any type.

use super::Call;
use crate::check::typed::Typed;
use crate::check::{Checked, Checker, error};
use crate::program::{Builtin, ExprKind, Type};

impl Checker<'_> {
    pub(super) fn on_array(&mut self, builtin: Builtin, call: &Call) -> Checked<Typed> {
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
}

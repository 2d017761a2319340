//! Lowers the built-in functions.

use super::spread::Rule;
use super::value::Value;
use super::{Lowered, Lowering, obstacle};
use crate::base::math;
use crate::base::real::Real;
use crate::kernel::gradient::Partial;
use crate::kernel::graph::Term;
use crate::kernel::inputs::Param;
use physex_lang::program::{BinaryOp, Builtin, Expr, Field, Total, Type};

impl<'g> Lowering<'_, 'g> {
    pub fn builtin(&mut self, builtin: Builtin, args: &[Expr], call: &Expr) -> Lowered<Value<'g>> {
        let why = match builtin {
            Builtin::Math(_) | Builtin::Atan2 | Builtin::Abs | Builtin::Sign => return self.of_numbers(builtin, args),
            Builtin::Min | Builtin::Max if args.len() == 1 => "it computes with a whole array",
            Builtin::Sum | Builtin::Mean | Builtin::Stdev | Builtin::Sort => "it computes with a whole array",
            Builtin::Zeros | Builtin::Linspace | Builtin::Histogram | Builtin::Spectrum => "it makes an array",
            Builtin::Interp | Builtin::Spline => {
                return self.interpolate(args, builtin == Builtin::Spline).map(Value::Number);
            }
            Builtin::Emit | Builtin::TimeAverage => "it gathers a result",
            Builtin::Min | Builtin::Max | Builtin::Clamp => return self.of_numbers(builtin, args),
            Builtin::Norm | Builtin::Norm2 | Builtin::Dot | Builtin::Cross => return self.of_vecs(builtin, args),
            Builtin::Normalize | Builtin::Distance | Builtin::Wrap => return self.of_vecs(builtin, args),
            Builtin::Len => return self.list(&args[0]).map(|list| Value::Number(self.len(&list))),
            Builtin::Count => return self.list(&args[0]).map(|list| Value::Number(self.count(&list))),
            Builtin::Separation => return self.separation(args, call),
            Builtin::Near => return self.near(&args[0]),
            Builtin::Alive => {
                return Ok(Value::Bool(match self.eval(&args[0])? {
                    Value::Blob(blob) => self.is_alive(blob),
                    _ => self.context.graph.mask(false),
                }));
            }
            Builtin::Print | Builtin::Assert | Builtin::Stop if !self.has_effects => return Ok(Value::Null),
            Builtin::Assert => return self.truth(&args[0]).map(|holds| self.fault(holds.not())).map(|()| Value::Null),
            Builtin::Print => "it prints",
            Builtin::Stop => "it stops the run",
            Builtin::Remove => "it removes a blob",
            Builtin::Load | Builtin::Column => "it loads a table",
            Builtin::Total(Total::Energy | Total::PotentialEnergy) => {
                "it reads the potential energy of the whole scene"
            }
            Builtin::Total(_) if self.tape.is_some() => "it has a potential and reads a total over all the blobs",
            Builtin::Total(total) => {
                return self.stored(&call.ty, |axis| self.context.param(Param::Total(total, axis)), call.span);
            }
            Builtin::Push | Builtin::Pop | Builtin::Delete => "it changes an array",
            Builtin::Spring | Builtin::Rod | Builtin::Wall | Builtin::Box => "it adds a link or a wall",
        };
        obstacle(why, call.span)
    }

    fn separation(&mut self, args: &[Expr], call: &Expr) -> Lowered<Value<'g>> {
        let (a, b) = (self.blob(&args[0])?, self.blob(&args[1])?);
        let (from, to) = (self.field(a, Field::Pos, call.span)?.parts(), self.field(b, Field::Pos, call.span)?.parts());
        Ok(Value::Vec([0, 1, 2].map(|axis| {
            let (apart, side) = (self.subtract(to[axis], from[axis]), self.context.view.state.settings.periodic[axis]);
            if side <= 0.0 {
                return apart;
            }
            self.levels(apart / side + 0.5);
            self.linear(apart - (apart / side).nearest() * side, apart, &[])
        })))
    }

    fn of_numbers(&mut self, builtin: Builtin, args: &[Expr]) -> Lowered<Value<'g>> {
        let numbers = args.iter().map(|arg| self.number(arg)).collect::<Lowered<Vec<_>>>()?;
        let (x, last) = (numbers[0], numbers[numbers.len() - 1]);
        let sign = || x.sign_bit().or(1.0).and(x.differs(0.0)).or(x.differs(x));
        Ok(Value::Number(match builtin {
            Builtin::Math(function) => self.math(function, x),
            Builtin::Atan2 => self.atan2(x, last),
            Builtin::Abs if args[0].ty == Type::Int => self.in_range(x.abs()),
            Builtin::Abs => {
                self.switch(x);
                let size = self.ruled(x.abs(), Rule::Abs(x));
                self.noted(size, &[x], |_| vec![Partial::new(x, &[sign()])])
            }
            Builtin::Sign => {
                self.switch(x);
                self.ruled(sign(), Rule::Level)
            }
            Builtin::Clamp => {
                self.fault(numbers[1].gt(last));
                let raised = self.extreme(x, numbers[1], true);
                self.extreme(raised, last, false)
            }
            _ => self.extreme(x, last, builtin == Builtin::Max),
        }))
    }

    /// The greater or the lesser; `a` on a tie, and NaN if either is.
    pub(super) fn extreme(&mut self, a: Term<'g>, b: Term<'g>, greater: bool) -> Term<'g> {
        let (value, takes_b) = if greater { (b.max(a), b.gt(a)) } else { (b.min(a), b.lt(a)) };
        let slopes = |_: &mut Self| vec![Partial::new(a, &[]).only(takes_b.not()), Partial::new(b, &[]).only(takes_b)];
        if self.enclosing.is_some() {
            self.switch(a - b);
        }
        let value = self.ruled(value.or(b.differs(b)), Rule::Extreme(a, b, takes_b));
        self.noted(value, &[a, b], slopes)
    }

    fn of_vecs(&mut self, builtin: Builtin, args: &[Expr]) -> Lowered<Value<'g>> {
        let a = self.vec(&args[0])?;
        let b = args.get(1).map_or(Ok(a), |b| self.vec(b))?;
        Ok(match builtin {
            Builtin::Norm2 | Builtin::Dot => Value::Number(self.dot(a, b)),
            Builtin::Norm => Value::Number(self.norm(a)),
            Builtin::Distance => {
                let apart = [0, 1, 2].map(|axis| self.subtract(a[axis], b[axis]));
                Value::Number(self.norm(apart))
            }
            Builtin::Cross => Value::Vec([(1, 2), (2, 0), (0, 1)].map(|(i, j)| {
                let (forward, backward) = (self.multiply(a[i], b[j]), self.multiply(a[j], b[i]));
                self.subtract(forward, backward)
            })),
            Builtin::Normalize => Value::Vec(self.normalize(a)),
            _ => Value::Vec([0, 1, 2].map(|axis| self.wrap(a[axis], axis))),
        })
    }

    fn norm(&mut self, vec: [Term<'g>; 3]) -> Term<'g> {
        let square = self.dot(vec, vec);
        let length = self.length(square);
        self.ruled(length, Rule::Norm(vec, square))
    }

    fn normalize(&mut self, vec: [Term<'g>; 3]) -> [Term<'g>; 3] {
        let (norm, zero) = (self.norm(vec), self.constant(0.0));
        if self.algebra.strict {
            return vec.map(|part| norm.differs(0.0).select(part / norm, zero));
        }
        let inverse = self.bounded_quotient(self.constant(1.0), norm);
        let factor = self.choose(norm.differs(0.0), inverse, zero);
        self.scale(vec, BinaryOp::Mul, factor)
    }

    fn wrap(&mut self, x: Term<'g>, axis: usize) -> Term<'g> {
        let side = self.constant(self.context.view.state.settings.periodic[axis]);
        if side.is_nothing() {
            return x;
        }
        let rest = math::remainder(x, side);
        let wrapped = rest.lt(0.0).select(rest + side, rest);
        if self.enclosing.is_some() {
            self.levels(x / side);
        }
        let wrapped = self.ruled(wrapped.unless(wrapped.equals(side)), Rule::Follows(x));
        self.linear(wrapped, x, &[])
    }
}

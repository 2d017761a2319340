//! The built-in functions.

use super::dual::{self, Dual, DualVec};
use super::laws;
use super::machine::{Access, Machine, null_used};
use super::{Abort, Flow, arithmetic};
use crate::Ending;
use crate::world::periodic;
use crate::world::value::Value;
use glam::DVec3;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::program::{Builtin, Expr, Math};
use physex_lang::source::Span;

impl Machine<'_> {
    #[inline(never)]
    pub fn builtin(&mut self, builtin: Builtin, args: &[Expr], call: &Expr) -> Flow<Value> {
        let span = call.span;
        let done = |()| Value::Null;
        match builtin {
            Builtin::Len => match self.eval(&args[0])? {
                Value::Array(array) => Ok(Value::Int(array.len() as i32)),
                Value::Str(text) => Ok(Value::Int(text.char_count() as i32)),
                _ => Err(null_used(args[0].span)),
            },
            Builtin::Push => self.push(&args[0], &args[1], span),
            Builtin::Pop => self.pop(&args[0], span),
            Builtin::Delete => self.delete(&args[0], &args[1], span),
            Builtin::Min | Builtin::Max if args.len() == 1 => self.statistic(builtin, args, call),
            Builtin::Sum | Builtin::Mean | Builtin::Stdev | Builtin::Sort | Builtin::Spectrum => {
                self.statistic(builtin, args, call)
            }
            Builtin::Zeros | Builtin::Linspace | Builtin::Histogram => self.fill(builtin, args, call),
            Builtin::Interp | Builtin::Spline => self.interpolate(args, builtin == Builtin::Spline, span),
            Builtin::Column => self.column(args, span),
            Builtin::TimeAverage => self.time_average(args),
            Builtin::Emit => self.emit(args).map(done),
            Builtin::Count => self.count(&args[0]),
            Builtin::Alive => {
                let blob = self.eval(&args[0])?;
                Ok(Value::Bool(matches!(blob, Value::Blob(id) if self.view().is_alive(id))))
            }
            Builtin::Remove => {
                let id = self.blob(&args[0])?;
                let was_alive = self.view().is_alive(id);
                Ok(Value::Bool(self.scene().map_or(was_alive, |scene| scene.remove(id))))
            }
            Builtin::Separation => {
                let ends = [self.blob(&args[0])?, self.blob(&args[1])?];
                let [from, to] = ends.map(|id| self.field(id, physex_lang::program::Field::Pos));
                let apart = arithmetic::binary(physex_lang::program::BinaryOp::Sub, &to, &from)?;
                let shift = periodic::image_shift(apart.clone().plain().to_vec(), self.view().state.settings.periodic);
                Ok(arithmetic::binary(physex_lang::program::BinaryOp::Sub, &apart, &Value::Vec(shift))?)
            }
            Builtin::Near => self.near(&args[0]),
            Builtin::Load => self.load_table(args, span),
            Builtin::Total(total) => {
                let (view, memo) = self.surroundings();
                super::seams::check_total(view, total, span);
                Ok(memo
                    .total(view, total)
                    .map_err(|error| if error.span.is_none() { error.at(span) } else { error })?)
            }
            Builtin::Spring => self.spring(args, span).map(done),
            Builtin::Rod => self.rod(args, span).map(done),
            Builtin::Wall => self.wall(args, span).map(done),
            Builtin::Box => self.enclose(args, span).map(done),
            Builtin::Print => self.print(&args[0]).map(done),
            Builtin::Assert => self.assert(args).map(done),
            Builtin::Stop if self.is_reading() => Ok(Value::Null),
            Builtin::Stop => Err(Abort::Halt(Ending::Stopped)),
            _ => self.numeric(builtin, args, span),
        }
    }

    fn numeric(&mut self, builtin: Builtin, args: &[Expr], span: Span) -> Flow<Value> {
        let mut values = [Value::Null, Value::Null, Value::Null];
        for (value, arg) in values.iter_mut().zip(args) {
            *value = self.operand(arg)?;
        }
        let sides = self.view().state.settings.periodic;
        match (builtin, &values) {
            (Builtin::Sign | Builtin::Abs, [Value::Float(x), ..]) => self.note_switch(span, || DVec3::X * *x),
            (Builtin::Normalize | Builtin::Norm, [Value::Vec(v), ..]) => self.note_switch(span, || *v),
            (Builtin::Distance, [Value::Vec(a), Value::Vec(b), _]) => {
                self.check_seam([&args[0], &args[1]], *a - *b, span)
            }
            _ => {}
        }
        Ok(match (builtin, &values) {
            (Builtin::Clamp, [_, lo, hi]) if dual::scalar(lo).value > dual::scalar(hi).value => {
                return Err(Diagnostic::error("the lower bound of `clamp` is above the upper one")
                    .at(span)
                    .hint("the order is `clamp(x, lo, hi)`")
                    .into());
            }
            (Builtin::Clamp, [x, lo, hi]) => extreme(extreme(x, lo, true), hi, false).clone(),
            (Builtin::Min | Builtin::Max, [a, b, _]) => extreme(a, b, builtin == Builtin::Max).clone(),
            (Builtin::Abs, [Value::Int(x), ..]) => {
                Value::Int(x.checked_abs().ok_or_else(|| arithmetic::overflow(&format!("abs({x})")).at(span))?)
            }
            (Builtin::Sign, [Value::Int(x), ..]) => Value::Int(x.signum()),
            (Builtin::Math(function), [Value::Float(x), ..]) => Value::Float(crate::base::scalar::math(function, *x)),
            (Builtin::Abs, [Value::Float(x), ..]) => Value::Float(x.abs()),
            (Builtin::Norm, [Value::Vec(v), ..]) => Value::Float(v.length()),
            (Builtin::Norm2, [Value::Vec(v), ..]) => Value::Float(v.length_squared()),
            (Builtin::Dot, [Value::Vec(a), Value::Vec(b), _]) => Value::Float(a.dot(*b)),
            (Builtin::Cross, [Value::Vec(a), Value::Vec(b), _]) => Value::Vec(a.cross(*b)),
            (Builtin::Distance, [Value::Vec(a), Value::Vec(b), _]) => Value::Float(a.distance(*b)),
            (Builtin::Normalize, [Value::Vec(v), ..]) => {
                Value::Vec(if v.length() == 0.0 { DVec3::ZERO } else { *v / v.length() })
            }
            (Builtin::Wrap, [Value::Vec(v), ..]) => Value::Vec(periodic::wrap(*v, sides)),
            (_, [a, b, _]) => with_gradient(builtin, a, b, sides),
        })
    }

    fn count(&mut self, list: &Expr) -> Flow<Value> {
        let array = self.array(list)?;
        Ok(Value::Int(self.view().count(&array) as i32))
    }

    fn near(&mut self, radius: &Expr) -> Flow<Value> {
        let (span, radius) = (radius.span, self.float(radius)?);
        if radius.is_nan() || radius < 0.0 {
            return Err(Diagnostic::error("the radius of `near` must be zero or more").at(span).into());
        }
        let this = self.this.ok_or_else(|| null_used(span))?;
        let (view, memo) = self.surroundings();
        laws::check_reach(view, radius, "radius").map_err(|error| error.at(span))?;
        let found = memo.near(view, self.view().pos(this), radius);
        Ok(self.make_array(found.filter(|id| *id != this && view.is_alive(*id)).map(Value::Blob).collect()))
    }

    fn print(&mut self, text: &Expr) -> Flow<()> {
        if self.is_reading() {
            return Ok(());
        }
        let text = self.string(text)?.text();
        let Access::Write(scene, _) = &mut self.access else { return Ok(()) };
        if scene.t > scene.clock.silent_until && scene.setup.listener.lock().print(&text).is_break() {
            return Err(Abort::Halt(Ending::Cancelled));
        }
        Ok(())
    }

    fn assert(&mut self, args: &[Expr]) -> Flow<()> {
        // Contributions are also evaluated at trial states, which need not satisfy the script's assertions.
        if (self.is_reading() && self.subject_key.is_some()) || self.truth(&args[0])? {
            return Ok(());
        }
        let message = match args.get(1) {
            Some(message) => format!("assertion failed: {}", self.string(message)?.text()),
            None => "assertion failed".to_owned(),
        };
        Err(Diagnostic::error(message).at(args[0].span).into())
    }
}

/// The greater or the lesser; `a` on a tie, and NaN if either is.
pub(super) fn extreme<'v>(a: &'v Value, b: &'v Value, greater: bool) -> &'v Value {
    let (x, y) = (dual::scalar(a).value, dual::scalar(b).value);
    if y.is_nan() || (if greater { y > x } else { y < x }) { b } else { a }
}

fn sign(x: f64) -> f64 {
    if x == 0.0 { 0.0 } else { x.signum() }
}

/// The numeric built-ins, for arguments that may carry gradients.
fn with_gradient(builtin: Builtin, a: &Value, b: &Value, sides: DVec3) -> Value {
    let norm = |v: &DualVec| dual::dot(v, v).math(Math::Sqrt);
    let vec = |part: &dyn Fn(usize) -> Dual| Value::DualVec(Box::new([0, 1, 2].map(part)));
    let (x, y, u, v) = (dual::scalar(a), dual::scalar(b), dual::vector(a), dual::vector(b));
    dual::to_value(match builtin {
        Builtin::Math(function) => x.math(function),
        Builtin::Atan2 => {
            let (y, x, r2) = (x, y, x.value * x.value + y.value * y.value);
            y.chain(x, libm::atan2(y.value, x.value), [x.value / r2, -y.value / r2])
        }
        Builtin::Abs => x.map(x.value.abs(), sign(x.value)),
        Builtin::Sign => x.map(sign(x.value), 0.0),
        Builtin::Norm => norm(&u),
        Builtin::Norm2 => dual::dot(&u, &u),
        Builtin::Dot => dual::dot(&u, &v),
        Builtin::Distance => norm(&[0, 1, 2].map(|i| u[i] - v[i])),
        Builtin::Cross => return vec(&|i| u[(i + 1) % 3] * v[(i + 2) % 3] - u[(i + 2) % 3] * v[(i + 1) % 3]),
        Builtin::Normalize if norm(&u).value == 0.0 => return Value::Vec(DVec3::ZERO),
        Builtin::Normalize => return vec(&|i| u[i] / norm(&u)),
        _ => {
            let wrapped = periodic::wrap(u.map(|part| part.value).into(), sides);
            return vec(&|i| u[i].map(wrapped[i], 1.0));
        }
    })
}

//! Evaluates expressions.

use super::machine::{Machine, null_used};
use super::{Flow, Gap, arithmetic, dual};
use crate::base::random;
use crate::world::value::Value;
use glam::DVec3;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::program::{BinaryOp, Comparison, Draw, Expr, ExprKind, Type, UnaryOp};

impl Machine<'_> {
    /// The commonest leaves are handled here, where the call can be inlined.
    #[inline]
    pub fn eval(&mut self, expr: &Expr) -> Flow<Value> {
        match &expr.kind {
            ExprKind::Float(x) => Ok(Value::Float(*x)),
            ExprKind::Int(x) => Ok(Value::Int(*x)),
            ExprKind::Local(local) => Ok(self.stack[self.base + local].clone()),
            ExprKind::Binary(..) | ExprKind::Vec(_) if !self.differentiating => self.calculate(expr),
            _ => self.general(expr),
        }
    }

    /// A value to compute with.
    #[inline]
    pub fn operand(&mut self, expr: &Expr) -> Flow<Value> {
        match self.eval(expr)? {
            Value::Null => Err(null_used(expr.span)),
            value => Ok(value),
        }
    }

    fn calculate(&mut self, expr: &Expr) -> Flow<Value> {
        match expr.ty {
            Type::Int => self.int(expr).map(Value::Int),
            Type::Float => self.float(expr).map(Value::Float),
            Type::Vec => self.vec(expr).map(Value::Vec),
            _ => self.general(expr),
        }
    }

    pub fn general(&mut self, expr: &Expr) -> Flow<Value> {
        let at = |error: Diagnostic| error.at(expr.span);
        Ok(match &expr.kind {
            ExprKind::Float(_) | ExprKind::Int(_) | ExprKind::Local(_) => return self.eval(expr),
            ExprKind::Null => Value::Null,
            ExprKind::Bool(x) => Value::Bool(*x),
            ExprKind::Char(x) => Value::Char(*x),
            ExprKind::Str(x) => Value::Str(x.clone().into()),
            ExprKind::Vec(parts) => return self.new_vec(parts),
            ExprKind::Array(items) => return self.new_array(items),
            ExprKind::NewBlob(fields) => return self.new_blob(fields, expr.span),

            ExprKind::Global(global) => self.view().state.globals[*global].clone(),
            ExprKind::This => self.this.map_or(Value::Null, Value::Blob),
            ExprKind::Other => self.other.map_or(Value::Null, Value::Blob),
            ExprKind::Impulse => Value::Vec(self.impulse),
            ExprKind::Time => Value::Float(self.view().t + self.drift),
            ExprKind::Dt => Value::Float(self.view().state.clock.dt),
            // Effects come at the end of their tick, which counts as complete for them.
            ExprKind::Tick => Value::Int((self.view().state.clock.tick + u64::from(self.before.is_some())) as i32),
            ExprKind::Blobs => Value::Array(self.view().state.roster.blobs.clone()),
            ExprKind::Field(blob, field) => {
                let id = self.blob(blob)?;
                self.field(id, *field)
            }
            ExprKind::Component(vec, axis) => component(self.eval(vec)?, *axis).ok_or_else(|| null_used(vec.span))?,
            ExprKind::Index(items, index) => return self.element(items, index),

            ExprKind::Unary(UnaryOp::Not, a) => Value::Bool(!self.truth(a)?),
            ExprKind::Unary(UnaryOp::Neg, a) => arithmetic::negate(self.operand(a)?).map_err(at)?,
            ExprKind::Binary(op, a, b) => {
                let operands = (self.operand(a)?, self.operand(b)?);
                if *op == BinaryOp::Sub
                    && let (Value::Vec(from), Value::Vec(to)) = operands
                {
                    self.check_seam([a, b], from - to, expr.span);
                }
                let (a, b) = operands;
                arithmetic::binary(*op, &a, &b).map_err(at)?
            }
            ExprKind::Compare(comparison, a, b) => Value::Bool(self.compare(expr, *comparison, a, b)?),
            ExprKind::And(a, b) => Value::Bool(self.logic(a, b, false)?),
            ExprKind::Or(a, b) => Value::Bool(self.logic(a, b, true)?),
            ExprKind::Convert(conversion, a) => {
                let value = self.eval(a)?.plain();
                arithmetic::convert(*conversion, &value).map_err(at)?.ok_or_else(|| null_used(a.span))?
            }

            ExprKind::Assign { place, op, value, gives_old } => {
                return self.assign(place, *op, value, *gives_old, expr.span);
            }
            ExprKind::Call { function, args, site } => return self.call(*function, args, *site, expr.span),
            ExprKind::Draw { draw, args, site } => return self.draw(*draw, args, *site),
            ExprKind::Builtin(builtin, args) => return self.builtin(*builtin, args, expr),
            ExprKind::Text(pieces) => return self.text(pieces, expr.span),
        })
    }

    fn new_vec(&mut self, [x, y, z]: &[Expr; 3]) -> Flow<Value> {
        Ok(match [self.operand(x)?, self.operand(y)?, self.operand(z)?] {
            [Value::Float(x), Value::Float(y), Value::Float(z)] => Value::Vec(DVec3::new(x, y, z)),
            parts => Value::DualVec(Box::new(parts.each_ref().map(dual::scalar))),
        })
    }

    pub fn compare(&mut self, whole: &Expr, comparison: Comparison, a: &Expr, b: &Expr) -> Flow<bool> {
        if matches!(comparison, Comparison::Eq | Comparison::Ne) {
            let equal = arithmetic::equal(&self.eval(a)?.plain(), &self.eval(b)?.plain());
            return Ok(equal == (comparison == Comparison::Eq));
        }
        let (order, floats) = match (&a.ty, &b.ty) {
            (Type::Int, Type::Int) => (Some(self.int(a)?.cmp(&self.int(b)?)), None),
            (Type::Float, Type::Float) => {
                let (a, b) = (self.float(a)?, self.float(b)?);
                (a.partial_cmp(&b), Some((a, b)))
            }
            _ => (arithmetic::order(&self.operand(a)?, &self.operand(b)?), None),
        };
        let holds = order.is_some_and(|order| match comparison {
            Comparison::Lt => order.is_lt(),
            Comparison::Le => order.is_le(),
            Comparison::Gt => order.is_gt(),
            _ => order.is_ge(),
        });
        floats.into_iter().for_each(|(a, b)| self.note_switch(whole.span, || DVec3::X * (a - b)));
        if let (Some(trace), Some((a, b))) = (&mut self.trace, floats) {
            let key = self.path ^ std::ptr::from_ref(whole).addr() as u64;
            let margin = if matches!(comparison, Comparison::Gt | Comparison::Ge) { a - b } else { b - a };
            trace.note(Gap { key, margin, noise: f64::EPSILON * (a.abs() + b.abs()), holds });
        }
        Ok(holds)
    }

    /// `&&` if `decisive` is false, `||` if it is true.
    fn logic(&mut self, a: &Expr, b: &Expr, decisive: bool) -> Flow<bool> {
        if self.truth(a)? != decisive {
            return self.truth(b);
        }
        // A condition's right side is followed even while it does not matter, so that both can turn in one step. It
        // may be guarded by the left side, so its errors do not count; nor may it lead into recursion.
        if self.trace.is_some() && !(self.is_in_function() && makes_call(b)) {
            let height = self.stack.len();
            let _ = self.truth(b);
            self.stack.truncate(height);
        }
        Ok(decisive)
    }

    #[inline(never)]
    fn draw(&mut self, draw: Draw, [a, b]: &[Expr; 2], site: u32) -> Flow<Value> {
        let span = b.span;
        let (a, b) = (self.operand(a)?, self.operand(b)?);
        let key = self.draw_key(site);
        let (from, by) = (dual::scalar(&a), dual::scalar(&b));
        if draw == Draw::Normal && by.value < 0.0 {
            return Err(Diagnostic::error("a standard deviation cannot be negative").at(span).into());
        }
        Ok(dual::to_value(match draw {
            Draw::Uniform => from + (by - from) * random::uniform(key).into(),
            Draw::Normal => from + by * random::normal(key).into(),
        }))
    }
}

pub(super) fn component(vec: Value, axis: usize) -> Option<Value> {
    match vec {
        Value::Vec(v) => Some(Value::Float(v[axis])),
        Value::DualVec(v) => Some(Value::Dual(Box::new(v[axis]))),
        _ => None,
    }
}

/// Whether evaluating this could call a function; it errs towards yes.
fn makes_call(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Field(a, _) | ExprKind::Component(a, _) | ExprKind::Unary(_, a) | ExprKind::Convert(_, a) => {
            makes_call(a)
        }
        ExprKind::Index(a, b)
        | ExprKind::Binary(_, a, b)
        | ExprKind::Compare(_, a, b)
        | ExprKind::And(a, b)
        | ExprKind::Or(a, b) => makes_call(a) || makes_call(b),
        ExprKind::Vec(parts) => parts.iter().any(makes_call),
        ExprKind::Builtin(_, args) => args.iter().any(makes_call),
        ExprKind::Float(_) | ExprKind::Int(_) | ExprKind::Local(_) | ExprKind::Global(_) | ExprKind::Time => false,
        _ => true,
    }
}

//! Lowers assignments.

use super::expr::USES_TEXT;
use super::value::{Identity, Value};
use super::{Lowered, Lowering, obstacle};
use crate::base::real::Real;
use physex_lang::program::{BinaryOp, Expr, ExprKind, Field, Type};
use physex_lang::source::Span;

#[derive(Clone, Copy)]
enum Target {
    Local(usize),
    /// A field of `self`.
    Own(Field),
}

impl<'g> Lowering<'_, 'g> {
    pub fn assign(
        &mut self,
        to: &Expr,
        op: Option<BinaryOp>,
        value: &Expr,
        gives_old: bool,
        span: Span,
    ) -> Lowered<Value<'g>> {
        let (whole, axis) = match &to.kind {
            ExprKind::Component(vec, axis) => (&**vec, Some(*axis)),
            _ => (to, None),
        };
        let target = self.target(whole)?;
        if op.is_none() && axis.is_none() {
            let new = self.eval(value)?;
            return self.store(target, new.clone(), span).map(|()| new);
        }
        let mut new = self.operand(value)?;
        let stored = self.operand(whole)?;
        let old = axis.and_then(|axis| stored.parts().get(axis).copied()).map_or(stored.clone(), Value::Number);
        if let Some(op) = op {
            new = self.binary(op, old.clone(), new, &to.ty, span)?;
        }
        let updated = match (stored, axis, &new) {
            (Value::Vec(mut parts), Some(axis), Value::Number(part)) => {
                parts[axis] = *part;
                Value::Vec(parts)
            }
            _ => new.clone(),
        };
        self.store(target, updated, span).map(|()| if gives_old { old } else { new })
    }

    /// `None` is a place whose change is an effect, in contributions, which discard it.
    fn target(&mut self, place: &Expr) -> Lowered<Option<Target>> {
        match &place.kind {
            ExprKind::Local(local) => Ok(Some(Target::Local(*local))),
            ExprKind::Global(_) if !self.has_effects => Ok(None),
            ExprKind::Global(global) => {
                let name = &self.context.view.state.program.globals[*global].name;
                obstacle(format!("it assigns to the global `{name}`"), place.span)
            }
            ExprKind::Field(blob, _) if !is_plain(blob) => {
                obstacle("it assigns to a blob that it has to work out", place.span)
            }
            ExprKind::Field(..) if !self.has_effects => Ok(None),
            ExprKind::Field(_, Field::Name | Field::Color) => obstacle(USES_TEXT, place.span),
            ExprKind::Field(blob, field) => match self.blob(blob)?.identity {
                Identity::This => Ok(Some(Target::Own(*field))),
                _ => obstacle("it assigns to another blob", place.span),
            },
            _ => obstacle("it changes an array", place.span),
        }
    }

    fn store(&mut self, target: Option<Target>, value: Value<'g>, span: Span) -> Lowered<()> {
        match target {
            Some(Target::Local(local)) => self.set_local(local, value, span)?,
            Some(Target::Own(field)) => self.set_own(field, value),
            None => {}
        }
        Ok(())
    }

    /// A local is never read outside the lanes in which it was declared, so those need not keep anything.
    fn set_local(&mut self, local: usize, value: Value<'g>, span: Span) -> Lowered<()> {
        self.frame.locals[local] = match self.frame.locals[local].clone() {
            (Value::Unset, _) => (value, self.live),
            (_, declared) if declared == self.live => (value, declared),
            (old, declared) => (self.merge(self.live, value, old, span)?, declared),
        };
        Ok(())
    }

    fn set_own(&mut self, field: Field, value: Value<'g>) {
        let ty = self.context.view.columns.layout().type_of(field);
        let parts = match value {
            Value::Blob(blob) => vec![blob.id],
            Value::Null if *ty == Type::Blob => vec![self.constant(-1.0)],
            value => self.not_null(value, ty).parts(),
        };
        for (column, part) in (self.column(field)..).zip(parts) {
            if matches!(ty, Type::Float | Type::Vec) {
                self.fault(part.not_finite());
            }
            if matches!(field, Field::Mass | Field::Radius | Field::Restitution | Field::Friction) {
                self.fault(part.lt(0.0));
            }
            self.own[column] = self.live.select(if *ty == Type::Bool { part.and(1.0) } else { part }, self.own[column]);
        }
    }
}

/// Whether it can be evaluated twice.
fn is_plain(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::This | ExprKind::Other | ExprKind::Local(_) | ExprKind::Global(_))
}

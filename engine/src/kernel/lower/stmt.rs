//! Lowers statements.

use super::value::Value;
use super::{Lowered, Lowering, obstacle};
use crate::base::real::Real;
use crate::kernel::algebra::accumulate;
use crate::kernel::graph::Term;
use physex_lang::program::{Contribution, Expr, Stmt, StmtKind};

impl<'g> Lowering<'_, 'g> {
    pub fn block(&mut self, stmts: &[Stmt]) -> Lowered<()> {
        for stmt in stmts {
            if self.live.is_nothing() {
                break;
            }
            let live = self.live;
            match self.statement(stmt) {
                // An effect that only some blobs or ticks have is left to the evaluator when it happens.
                Err(obstacle) if self.has_effects && live != self.subject.live => {
                    self.given.fault = self.given.fault.or(live);
                    self.live = self.constant(0.0);
                    self.left.get_or_insert(obstacle);
                }
                outcome => outcome?,
            }
        }
        Ok(())
    }

    fn statement(&mut self, stmt: &Stmt) -> Lowered<()> {
        match &stmt.kind {
            StmtKind::Expr(expr) => return self.eval(expr).map(drop),
            StmtKind::If { branches, otherwise } => return self.branch(branches, otherwise),
            StmtKind::Loop { condition, body, step } => return self.repeat(stmt, condition, body, step.as_ref()),
            StmtKind::ForEach { local, array, body } => return self.visit(stmt, *local, array, body),
            StmtKind::Contribute { to, value } => return self.contribute(*to, value),
            StmtKind::Param { .. } | StmtKind::Property { .. } | StmtKind::World(_) => return Ok(()),
            StmtKind::Continue => {}
            StmtKind::Break => self.frame.broke = self.frame.broke.or(self.live),
            StmtKind::Return(value) => {
                let value = value.as_ref().map_or(Ok(Value::Null), |value| self.eval(value))?;
                self.frame.result = self.merge(self.live, value, self.frame.result.clone(), stmt.span)?;
                self.frame.returned = self.frame.returned.or(self.live);
            }
        }
        self.live = self.constant(0.0);
        Ok(())
    }

    fn branch(&mut self, branches: &[(Expr, Vec<Stmt>)], otherwise: &[Stmt]) -> Lowered<()> {
        let (entry, mut undecided) = (self.live, self.live);
        let (mut ends, mut all_arrive) = (self.constant(0.0), true);
        let arms = branches.iter().map(|(condition, body)| (Some(condition), &body[..])).chain([(None, otherwise)]);
        for (condition, body) in arms {
            if undecided.is_nothing() {
                break;
            }
            self.live = undecided;
            let holds = condition.map_or(Ok(self.context.graph.mask(true)), |condition| self.truth(condition))?;
            let taken = undecided.and(holds);
            (self.live, undecided) = (taken, undecided.unless(holds));
            self.block(body)?;
            (ends, all_arrive) = (ends.or(self.live), all_arrive && self.live == taken);
        }
        self.live = if all_arrive { entry } else { ends };
        Ok(())
    }

    fn contribute(&mut self, to: Contribution, expr: &Expr) -> Lowered<()> {
        let parts = self.operand(expr)?.parts();
        parts.iter().for_each(|part| self.note_falloff(*part, if to == Contribution::Potential { -1.0 } else { -2.0 }));
        let sums = match to {
            Contribution::Force => &mut self.given.force[..],
            Contribution::Accel => &mut self.given.accel[..],
            Contribution::Potential => std::slice::from_mut(&mut self.given.potential),
            Contribution::Rate(field) => &mut self.given.rates[self.context.view.columns.layout().rate_of(field)..],
        };
        for (sum, part) in sums.iter_mut().zip(&parts) {
            *sum = accumulate(*sum, self.algebra.masked(*part, self.live));
        }
        match parts[..] {
            [energy] if to == Contribution::Potential && self.enclosing.is_none() => self.differentiate(energy, expr),
            _ => Ok(()),
        }
    }

    /// For `U(x, d)`, where `d` leads from `self` to `other`, `self` gets `∂U/∂d - ∂U/∂x` and `other` gets `-∂U/∂d`.
    fn differentiate(&mut self, energy: Term<'g>, expr: &Expr) -> Lowered<()> {
        let Some(gradient) = self.tape.as_ref().and_then(|tape| tape.gradient(&mut self.algebra, energy, self.live))
        else {
            return obstacle(
                "a loop builds up this potential; add each term to `self.potential` inside the loop",
                expr.span,
            );
        };
        self.fault(gradient.fault);
        for axis in 0..3 {
            self.given.pull[axis] = accumulate(self.given.pull[axis], -gradient.partials[axis]);
            self.given.force[axis] = accumulate(self.given.force[axis], gradient.partials[3 + axis]);
        }
        Ok(())
    }
}

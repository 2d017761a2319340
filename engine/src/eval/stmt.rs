//! Runs statements.

use super::Flow;
use super::machine::{Machine, null_used};
use crate::base::random;
use crate::world::value::Value;
use physex_lang::program::{Contribution, Expr, Field, Setting, Stmt, StmtKind};
use physex_lang::source::Span;
use std::collections::BTreeMap;

/// How a block ended.
pub(super) enum Exit {
    End,
    Break,
    Continue,
    Return(Value),
}

impl Exit {
    pub fn into_value(self) -> Value {
        if let Self::Return(value) = self { value } else { Value::Null }
    }
}

impl Machine<'_> {
    pub fn block(&mut self, stmts: &[Stmt]) -> Flow<Exit> {
        for stmt in stmts {
            let exit = match &stmt.kind {
                StmtKind::Expr(expr) => {
                    self.eval(expr)?;
                    continue;
                }
                StmtKind::If { branches, otherwise } => self.choose(branches, otherwise)?,
                StmtKind::Loop { condition, body, step } => {
                    self.looping(|machine, path| machine.repeat(condition, body, step.as_ref(), path, stmt.span))?
                }
                StmtKind::ForEach { local, array, body } => {
                    let items = self.array(array)?.read().to_vec();
                    self.looping(|machine, path| machine.visit(*local, items, body, path, stmt.span))?
                }
                StmtKind::Break => Exit::Break,
                StmtKind::Continue => Exit::Continue,
                StmtKind::Return(None) => Exit::Return(Value::Null),
                StmtKind::Return(Some(value)) => Exit::Return(self.eval(value)?),
                StmtKind::Contribute { to, value } => self.contribute(*to, value).map(|()| Exit::End)?,
                StmtKind::Param { param, default } => self.set_param(*param, default).map(|()| Exit::End)?,
                StmtKind::Property { property, default } => self.set_default(*property, default).map(|()| Exit::End)?,
                StmtKind::World(entries) => self.set_world(entries, stmt.span).map(|()| Exit::End)?,
            };
            if !matches!(exit, Exit::End) {
                return Ok(exit);
            }
        }
        Ok(Exit::End)
    }

    fn choose(&mut self, branches: &[(Expr, Vec<Stmt>)], otherwise: &[Stmt]) -> Flow<Exit> {
        for (condition, body) in branches {
            if self.truth(condition)? {
                return self.block(body);
            }
        }
        self.block(otherwise)
    }

    /// Runs a loop, which is given the path around it. Comparisons inside loops are not traced.
    fn looping(&mut self, run: impl FnOnce(&mut Self, u64) -> Flow<Exit>) -> Flow<Exit> {
        let (path, trace) = (self.path, self.trace.take());
        let exit = run(self, path);
        (self.path, self.trace) = (path, trace);
        exit
    }

    fn repeat(&mut self, condition: &Expr, body: &[Stmt], step: Option<&Expr>, path: u64, span: Span) -> Flow<Exit> {
        for pass in 0.. {
            self.poll(span)?;
            self.path = random::mix(path, random::LOOP + pass);
            if !self.truth(condition)? {
                break;
            }
            match self.block(body)? {
                Exit::Break => break,
                exit @ Exit::Return(_) => return Ok(exit),
                Exit::End | Exit::Continue => {}
            }
            if let Some(step) = step {
                self.eval(step)?;
            }
        }
        Ok(Exit::End)
    }

    fn visit(&mut self, local: usize, items: Vec<Value>, body: &[Stmt], path: u64, span: Span) -> Flow<Exit> {
        let ascending = |pair: &[Value]| pair[0].to_number() < pair[1].to_number();
        let may_repeat = self.subject_key.is_some() && !items.windows(2).all(ascending);
        let mut visits = BTreeMap::new();
        for (index, item) in items.into_iter().enumerate() {
            self.poll(span)?;
            let pass = match item {
                Value::Blob(id) if !self.view().is_alive(id) => continue,
                Value::Blob(id) if may_repeat => {
                    let earlier: &mut u64 = visits.entry(id).or_default();
                    *earlier += 1;
                    u64::from(id) + ((*earlier - 1) << 32)
                }
                Value::Blob(id) => id.into(),
                _ => index as u64,
            };
            self.path = random::mix(path, random::LOOP + pass);
            self.stack[self.base + local] = item;
            match self.block(body)? {
                Exit::Break => break,
                exit @ Exit::Return(_) => return Ok(exit),
                Exit::End | Exit::Continue => {}
            }
        }
        Ok(Exit::End)
    }

    #[inline(never)]
    fn contribute(&mut self, to: Contribution, expr: &Expr) -> Flow<()> {
        let value = self.eval(expr)?;
        if let (Contribution::Potential, Value::Dual(potential)) = (to, &value) {
            return self.add_potential(potential, expr.span);
        }
        match (to, value.plain()) {
            (Contribution::Force, Value::Vec(force)) => {
                self.contributed.force += force;
                self.contributed.reaction -= force;
            }
            (Contribution::Accel, Value::Vec(accel)) => self.contributed.accel += accel,
            (Contribution::Potential, Value::Float(energy)) => self.contributed.potential += energy,
            (Contribution::Rate(field), Value::Float(rate)) => self.add_rates(field, &[rate]),
            (Contribution::Rate(field), Value::Vec(rate)) => self.add_rates(field, &rate.to_array()),
            _ => return Err(null_used(expr.span)),
        }
        Ok(())
    }

    fn add_rates(&mut self, field: Field, rates: &[f64]) {
        let first = self.view().columns.layout().rate_of(field);
        self.contributed.rates[first..].iter_mut().zip(rates).for_each(|(sum, rate)| *sum += rate);
    }

    #[inline(never)]
    fn set_param(&mut self, param: usize, default: &Expr) -> Flow<()> {
        // The default runs either way, so that setting a param shifts no later draw.
        let default = self.eval(default)?;
        let global = self.program.params[param].global;
        if let Some(scene) = self.scene() {
            let given = scene.globals.params.iter().rev().find(|(index, _)| *index == param);
            let value = given.map_or(default, |(_, literal)| literal.into());
            scene.set_global(global, value);
        }
        Ok(())
    }

    #[inline(never)]
    fn set_default(&mut self, property: usize, default: &Expr) -> Flow<()> {
        let value = self.eval(default)?;
        self.check_field(Field::Property(property), &value, default.span)?;
        if let Some(scene) = self.scene() {
            scene.set_default(property, &value);
        }
        Ok(())
    }

    #[inline(never)]
    fn set_world(&mut self, entries: &[(Setting, Expr)], span: Span) -> Flow<()> {
        let mut request = self.view().state.globals.request;
        request.span = Some(span);
        for (setting, expr) in entries {
            request.set(*setting, &self.eval(expr)?).map_err(|error| error.at(expr.span))?;
        }
        request.check_size()?;
        if let Some(scene) = self.scene() {
            scene.apply_request(request);
        }
        Ok(())
    }
}

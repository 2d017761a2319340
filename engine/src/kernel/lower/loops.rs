//! Lowers loops. A short one whose passes are known is written out; any other runs until its last lane is done.

use super::lists::List;
use super::value::Value;
use super::{Lowered, Lowering, obstacle};
use crate::base::random::LOOP;
use crate::base::real::Real;
use crate::kernel::draws;
use crate::kernel::gradient::TapeEntry;
use crate::kernel::graph::Term;
use physex_lang::program::{Body, Expr, ExprKind, Stmt, StmtKind, Type};
use physex_lang::source::Span;
use std::collections::BTreeMap;

/// Passes are written out until there are this many, or the body has this many expressions.
const UNROLLED_PASSES: u32 = 16;
const UNROLLED_SIZE: usize = 1500;
/// A lane that needs more passes goes to the evaluator, which can be interrupted.
const MOST_PASSES: f64 = (1 << 22) as f64;

/// A local that a loop assigns, or with no index the result of the function.
struct Variable {
    local: Option<usize>,
    ty: Type,
    nullable: bool,
}

impl<'g> Lowering<'_, 'g> {
    pub fn repeat(&mut self, stmt: &Stmt, condition: &Expr, body: &[Stmt], step: Option<&Expr>) -> Lowered<()> {
        let pass = |this: &mut Self, number: Term<'g>| {
            this.pass(number, |this| {
                this.pass_body(body, None)?;
                step.filter(|_| !this.live.is_nothing()).map_or(Ok(()), |step| this.eval(step).map(drop))
            })
        };
        let test = |this: &mut Self, number| this.pass(number, |this| this.truth(condition));
        self.looping(|this| {
            let (mut number, mut holds) = (0, test(this, this.constant(0.0))?);
            while holds.as_constant().is_some() && !holds.is_nothing() && !this.live.is_nothing() {
                if number >= UNROLLED_PASSES || this.size >= UNROLLED_SIZE {
                    break;
                }
                pass(this, this.constant(number.into()))?;
                number += 1;
                holds = test(this, this.constant(number.into()))?;
            }
            this.live = this.live.and(holds);
            this.cycle(stmt, |this, counter| {
                pass(this, counter + f64::from(number))?;
                let holds = test(this, counter + f64::from(number + 1))?;
                this.spend(this.constant(1.0));
                Ok(this.live.and(holds).unless(this.given.fault))
            })
        })
    }

    pub fn visit(&mut self, stmt: &Stmt, local: usize, array: &Expr, body: &[Stmt]) -> Lowered<()> {
        let list = self.list(array)?;
        let pass = |this: &mut Self, (item, number): (Value<'g>, Term<'g>)| {
            this.pass(number, |this| this.pass_body(body, Some((local, item))))
        };
        self.looping(|this| {
            if let List::Known(items) = &list
                && this.size < UNROLLED_SIZE
            {
                return items.iter().try_for_each(|item| pass(this, item.clone()));
            }
            let len = this.len(&list);
            // One loop over an array is no longer than the array, but loops inside loops can be.
            if this.live.is_in_loop() {
                this.spend(len);
                this.live = this.live.unless(this.given.fault);
            }
            this.live = this.live.and(len.gt(0.0));
            this.cycle(stmt, |this, counter| {
                let item = this.item(&list, counter, array.span)?;
                pass(this, item).map(|()| this.live.and((counter + 1.0).lt(len)))
            })
        })
    }

    fn spend(&mut self, passes: Term<'g>) {
        self.passes = self.passes + passes.and(self.live);
        self.fault(self.passes.gt(MOST_PASSES));
    }

    /// After a loop, every lane goes on that has not returned.
    fn looping(&mut self, run: impl FnOnce(&mut Self) -> Lowered<()>) -> Lowered<()> {
        let (entry, returned, broke) = (self.live, self.frame.returned, self.frame.broke);
        let outcome = run(self);
        self.live = if self.frame.returned == returned { entry } else { entry.unless(self.frame.returned) };
        self.frame.broke = broke;
        outcome
    }

    /// Lowers a part of the pass with this number.
    fn pass<T>(&mut self, number: Term<'g>, run: impl FnOnce(&mut Self) -> Lowered<T>) -> Lowered<T> {
        self.path.push(draws::word(number).or(number.bits(LOOP)));
        let outcome = run(self);
        self.path.pop();
        outcome
    }

    /// Runs the body, for an element of an array if there is one, and leaves live the lanes that stay in the loop.
    fn pass_body(&mut self, body: &[Stmt], element: Option<(usize, Value<'g>)>) -> Lowered<()> {
        let (entry, returned) = (self.live, self.frame.returned);
        let is_unset = |local: &usize| matches!(self.frame.locals[*local].0, Value::Unset);
        let inner: Vec<_> = (0..self.frame.locals.len()).filter(is_unset).collect();
        self.frame.broke = self.constant(0.0);
        if let Some((local, item)) = element {
            if let Value::Blob(blob) = item {
                self.live = entry.and(self.is_alive(blob).or(self.split_null(item.clone()).0));
            }
            self.frame.locals[local] = (item, self.live);
        }
        let outcome = self.block(body);
        inner.into_iter().for_each(|local| self.frame.locals[local].0 = Value::Unset);
        let stayed = entry.unless(self.frame.broke);
        self.live = if self.frame.returned == returned { stayed } else { stayed.unless(self.frame.returned) };
        outcome
    }

    /// A loop of the kernel. `pass` is given the number of passes so far, and gives the lanes that want another.
    fn cycle(&mut self, stmt: &Stmt, pass: impl FnOnce(&mut Self, Term<'g>) -> Lowered<Term<'g>>) -> Lowered<()> {
        if self.live.is_nothing() {
            return Ok(());
        }
        let (graph, variables) = (self.context.graph, self.variables(stmt)?);
        let first = self.pack(&variables);
        graph.begin_loop();
        let carried: Vec<_> = first.iter().map(|first| graph.carry(*first)).collect();
        self.unpack(&variables, &carried);
        let again = pass(self, graph.counter());
        let next = self.pack(&variables);
        self.live = *again.as_ref().unwrap_or(&self.constant(0.0));
        carried.iter().zip(next).for_each(|(variable, next)| graph.pass_on(*variable, next));
        graph.pass_on(carried[0], self.live);
        graph.end_loop(self.live);
        let last: Vec<_> = carried.iter().map(|variable| graph.last(*variable)).collect();
        self.unpack(&variables, &last);
        again.map(drop)
    }

    /// What the loop can assign that outlasts a pass.
    fn variables(&mut self, stmt: &Stmt) -> Lowered<Vec<Variable>> {
        let mut assigned: BTreeMap<Option<usize>, (Type, Span)> = BTreeMap::new();
        let whole = Body { locals: 0, stmts: vec![stmt.clone()] };
        whole.walk(&mut |expr| {
            let ExprKind::Assign { place, .. } = &expr.kind else { return };
            let place = if let ExprKind::Component(vec, _) = &place.kind { vec } else { place };
            if let ExprKind::Local(local) = place.kind
                && !matches!(self.frame.locals[local].0, Value::Unset)
            {
                assigned.insert(Some(local), (place.ty.clone(), place.span));
            }
        });
        whole.each_stmt(&mut |stmt| match &stmt.kind {
            StmtKind::Return(Some(value)) if value.ty != Type::Null => {
                drop(assigned.insert(None, (value.ty.clone(), value.span)))
            }
            _ => {}
        });
        let variable = |(local, (ty, span)): (Option<usize>, (Type, Span))| {
            if matches!(ty, Type::Array(_) | Type::Str | Type::Null) {
                return obstacle("a loop assigns this array or string", span);
            }
            let is_null = |local: usize| matches!(self.frame.locals[local].0, Value::Null | Value::Maybe(..));
            Ok(Variable { nullable: ty != Type::Blob && local.is_none_or(is_null), local, ty })
        };
        assigned.into_iter().map(variable).collect()
    }

    fn variable_mut(&mut self, variable: &Variable) -> &mut Value<'g> {
        variable.local.map_or(&mut self.frame.result, |local| &mut self.frame.locals[local].0)
    }

    /// The terms besides the variables that a pass can change, the first of which is the live lanes.
    fn registers(&mut self) -> impl Iterator<Item = &mut Term<'g>> {
        let (layout, state) = (self.context.view.columns.layout(), self.context.view.state);
        let written = self
            .subject
            .stimulus
            .filter(|_| self.has_effects)
            .map(|at| &state.program.footprints.effects[at].writes_fields);
        let is_written = move |column: usize| {
            let field = layout.fields.iter().rfind(|(.., first)| *first <= column);
            field.zip(written).is_some_and(|((field, ..), written)| written.contains(field))
        };
        let own = self.own.iter_mut().enumerate().filter(move |(column, _)| is_written(*column)).map(|(_, term)| term);
        [&mut self.live, &mut self.passes, &mut self.frame.returned]
            .into_iter()
            .chain(self.given.terms_mut())
            .chain(own)
            .chain(self.enclosing.iter_mut().flat_map(|enclosing| enclosing.findings.parts_mut()))
    }

    fn pack(&mut self, variables: &[Variable]) -> Vec<Term<'g>> {
        let mut terms = Vec::new();
        for variable in variables {
            let value = self.variable_mut(variable).clone();
            let (null, value) = self.split_null(value);
            if variable.nullable {
                terms.push(null);
            } else if variable.ty != Type::Blob {
                self.given.fault = self.given.fault.or(null.and(self.subject.live));
            }
            let absent = || {
                Value::from_parts(&variable.ty, |_| self.constant(if variable.ty == Type::Blob { -1.0 } else { 0.0 }))
                    .unwrap_or(Value::Null)
            };
            terms.extend(if matches!(value, Value::Unset) { absent() } else { value }.parts());
        }
        self.registers().map(|term| *term).chain(terms).collect()
    }

    fn unpack(&mut self, variables: &[Variable], terms: &[Term<'g>]) {
        let mut terms = terms.iter().copied();
        self.registers().zip(&mut terms).for_each(|(register, term)| *register = term);
        let mut next = || terms.next().expect("there is a term for each part");
        for variable in variables {
            let null = if variable.nullable { next() } else { self.context.graph.mask(false) };
            let value = Value::from_parts(&variable.ty, |_| next()).unwrap_or(Value::Unset);
            if matches!(variable.ty, Type::Float | Type::Vec) {
                value.parts().into_iter().for_each(|part| self.note(part, TapeEntry::Loop));
            }
            *self.variable_mut(variable) = self.with_null(null, value);
        }
    }
}

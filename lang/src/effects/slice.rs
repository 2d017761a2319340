//! Finds the statements that some chosen ones depend on, and makes a body of those alone.
//!
//! A statement needs the branches and loops around it, the earlier writes to the locals that it reads, the earlier
//! `return`s, and the `break`s of its loops. Inside a loop, all of the loop counts as earlier.

use super::acts::Act;
use super::origins::{Origins, root, whole};
use crate::program::{Body, Expr, ExprKind, Stmt, StmtKind, Type};

/// A simple statement, the head of a loop, or one branch of an `if`, numbered in the order of the source.
pub struct Step<'b> {
    pub stmt: &'b Stmt,
    pub exprs: Vec<&'b Expr>,
    parent: Option<usize>,
    /// The outermost loop that it is in or heads.
    outer_loop: Option<usize>,
    /// Of a loop: its last step, and its `break`s and `continue`s.
    last: usize,
    exits: Vec<usize>,
}

pub struct Steps<'b> {
    body: &'b Body,
    pub steps: Vec<Step<'b>>,
    /// The steps that write each local, then those that change an array in any local, then the `return`s.
    writers: Vec<Vec<usize>>,
}

/// Whether each step is needed.
pub type Slice = Vec<bool>;

impl<'b> Steps<'b> {
    pub fn of(body: &'b Body, origins: &Origins) -> Self {
        let mut all = Self { body, steps: Vec::new(), writers: vec![Vec::new(); body.locals + 2] };
        all.add_block(&body.stmts, None, None);
        let (arrays, returns) = (body.locals, body.locals + 1);
        for (index, step) in all.steps.iter().enumerate() {
            let mut writes = |slot: usize| all.writers[slot].push(index);
            match step.stmt.kind {
                StmtKind::ForEach { local, .. } => writes(local),
                StmtKind::Return(_) => writes(returns),
                _ => {}
            }
            step.walk(&mut |part| {
                if let ExprKind::Assign { place, .. } = &part.kind
                    && let ExprKind::Local(slot) = whole(place).kind
                {
                    writes(slot);
                }
                origins.each_changed(part, |array| {
                    if !matches!(root(array).kind, ExprKind::Global(_)) {
                        writes(arrays);
                    }
                });
            });
        }
        all
    }

    fn add(&mut self, stmt: &'b Stmt, exprs: Vec<&'b Expr>, parent: Option<usize>) -> usize {
        let (index, outer_loop) = (self.steps.len(), parent.and_then(|parent| self.steps[parent].outer_loop));
        self.steps.push(Step { stmt, exprs, parent, outer_loop, last: index, exits: Vec::new() });
        index
    }

    fn add_block(&mut self, stmts: &'b [Stmt], parent: Option<usize>, inner_loop: Option<usize>) {
        for stmt in stmts {
            match &stmt.kind {
                StmtKind::If { branches, otherwise } => {
                    let mut guard = parent;
                    for (condition, body) in branches {
                        guard = Some(self.add(stmt, vec![condition], guard));
                        self.add_block(body, guard, inner_loop);
                    }
                    self.add_block(otherwise, guard, inner_loop);
                }
                StmtKind::Loop { condition, body, step } => {
                    self.add_loop(stmt, std::iter::once(condition).chain(step).collect(), body, parent);
                }
                StmtKind::ForEach { array, body, .. } => self.add_loop(stmt, vec![array], body, parent),
                StmtKind::Expr(value) | StmtKind::Return(Some(value)) | StmtKind::Contribute { value, .. } => {
                    self.add(stmt, vec![value], parent);
                }
                kind => {
                    let index = self.add(stmt, Vec::new(), parent);
                    if let (StmtKind::Break | StmtKind::Continue, Some(head)) = (kind, inner_loop) {
                        self.steps[head].exits.push(index);
                    }
                }
            }
        }
    }

    fn add_loop(&mut self, stmt: &'b Stmt, exprs: Vec<&'b Expr>, body: &'b [Stmt], parent: Option<usize>) {
        let head = self.add(stmt, exprs, parent);
        self.steps[head].outer_loop.get_or_insert(head);
        self.add_block(body, Some(head), Some(head));
        self.steps[head].last = self.steps.len() - 1;
    }

    /// The `chosen` steps and all that they need.
    pub fn slice(&self, mut chosen: impl FnMut(&Step) -> bool) -> Slice {
        let mut needed = vec![false; self.steps.len()];
        let mut pending: Vec<usize> = (0..needed.len()).filter(|&index| chosen(&self.steps[index])).collect();
        // How many of each list of writers have been taken.
        let mut taken = vec![0; self.writers.len()];
        while let Some(index) = pending.pop() {
            if std::mem::replace(&mut needed[index], true) {
                continue;
            }
            let step = &self.steps[index];
            pending.extend(step.parent.iter().chain(&step.exits));
            let horizon = step.outer_loop.map_or(index, |head| self.steps[head].last);
            let mut reads = |slot: usize| {
                let earlier = self.writers[slot][taken[slot]..].iter().take_while(|&&writer| writer <= horizon);
                taken[slot] += earlier.map(|&writer| pending.push(writer)).count();
            };
            reads(self.body.locals + 1);
            step.walk(&mut |part| {
                if let ExprKind::Local(slot) = part.kind {
                    reads(slot);
                    if let Type::Array(_) = part.ty {
                        reads(self.body.locals);
                    }
                }
            });
        }
        needed
    }

    /// What a function's caller can depend on: its result, and its changes to arrays that it is given.
    pub fn slice_for_caller(&self, origins: &Origins) -> Slice {
        self.slice(|step| {
            let changes = |expr: &&Expr| origins.acts(expr).contains_key(&Act::ChangeArgument);
            matches!(step.stmt.kind, StmtKind::Return(Some(_))) || step.exprs.iter().any(changes)
        })
    }

    pub fn needed(&self, slice: &Slice) -> impl Iterator<Item = &Step<'b>> {
        self.steps.iter().zip(slice).filter(|pair| *pair.1).map(|pair| pair.0)
    }

    /// The body of a slice, unless it is empty. Without `contributes`, a contribution is evaluated and dropped.
    pub fn extract(&self, slice: &Slice, contributes: bool) -> Option<Body> {
        let stmts = extract(&self.body.stmts, &mut slice.iter().copied(), contributes);
        (!stmts.is_empty()).then_some(Body { locals: self.body.locals, stmts })
    }
}

impl Step<'_> {
    pub fn walk(&self, visit: &mut impl FnMut(&Expr)) {
        self.exprs.iter().for_each(|expr| expr.walk(visit));
    }
}

fn extract(stmts: &[Stmt], needed: &mut impl Iterator<Item = bool>, contributes: bool) -> Vec<Stmt> {
    let mut kept = Vec::new();
    for stmt in stmts {
        let is_needed = needed.next() == Some(true);
        let kind = match &stmt.kind {
            StmtKind::If { branches: all, otherwise } => {
                let mut branches = Vec::new();
                for (index, (condition, body)) in all.iter().enumerate() {
                    let is_tested = if index == 0 { is_needed } else { needed.next() == Some(true) };
                    let body = extract(body, needed, contributes);
                    branches.extend(is_tested.then(|| (condition.clone(), body)));
                }
                StmtKind::If { branches, otherwise: extract(otherwise, needed, contributes) }
            }
            StmtKind::Loop { condition, body, step } => StmtKind::Loop {
                condition: condition.clone(),
                body: extract(body, needed, contributes),
                step: step.clone(),
            },
            StmtKind::ForEach { local, array, body } => {
                StmtKind::ForEach { local: *local, array: array.clone(), body: extract(body, needed, contributes) }
            }
            _ if !is_needed => continue,
            StmtKind::Contribute { value, .. } if !contributes => StmtKind::Expr(value.clone()),
            simple => simple.clone(),
        };
        kept.extend(is_needed.then_some(Stmt { kind, span: stmt.span }));
    }
    kept
}

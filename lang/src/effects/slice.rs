//! Program slicing: finds the statements that some chosen ones depend on, and makes a body of those alone.
//!
//! A statement needs the branches and loops around it, the earlier writes to the locals that it reads, the earlier
//! `return`s, and the `break`s of its loops. Inside a loop, all of the loop counts as earlier.

use super::actions::Action;
use super::origins::{Origins, root, whole};
use crate::program::{Body, Expr, ExprKind, Stmt, StmtKind, Type};

/// A simple statement, the head of a loop, or one branch of an `if`, numbered in the order of the source.
pub struct Node<'b> {
    pub stmt: &'b Stmt,
    pub exprs: Vec<&'b Expr>,
    parent: Option<usize>,
    /// The outermost loop that it is in or heads.
    outer_loop: Option<usize>,
    /// Of a loop: its last node, and its `break`s and `continue`s.
    last: usize,
    exits: Vec<usize>,
}

pub struct DependenceGraph<'b> {
    body: &'b Body,
    pub nodes: Vec<Node<'b>>,
    /// The nodes that write each local, then those that change an array in any local, then the `return`s.
    writers: Vec<Vec<usize>>,
}

/// Whether each node is needed.
pub type Slice = Vec<bool>;

impl<'b> DependenceGraph<'b> {
    pub fn of(body: &'b Body, origins: &Origins) -> Self {
        let mut all = Self { body, nodes: Vec::new(), writers: vec![Vec::new(); body.locals + 2] };
        all.add_block(&body.stmts, None, None);
        let (arrays, returns) = (body.locals, body.locals + 1);
        for (index, node) in all.nodes.iter().enumerate() {
            let mut writes = |slot: usize| all.writers[slot].push(index);
            match node.stmt.kind {
                StmtKind::ForEach { local, .. } => writes(local),
                StmtKind::Return(_) => writes(returns),
                _ => {}
            }
            node.walk(&mut |part| {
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
        let (index, outer_loop) = (self.nodes.len(), parent.and_then(|parent| self.nodes[parent].outer_loop));
        self.nodes.push(Node { stmt, exprs, parent, outer_loop, last: index, exits: Vec::new() });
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
                // Only the top level has these, and no slice of it is ever run.
                StmtKind::Param { .. } | StmtKind::Property { .. } | StmtKind::World(_) => {
                    self.add(stmt, Vec::new(), parent);
                }
                kind @ (StmtKind::Break | StmtKind::Continue | StmtKind::Return(None)) => {
                    let index = self.add(stmt, Vec::new(), parent);
                    if let (StmtKind::Break | StmtKind::Continue, Some(head)) = (kind, inner_loop) {
                        self.nodes[head].exits.push(index);
                    }
                }
            }
        }
    }

    fn add_loop(&mut self, stmt: &'b Stmt, exprs: Vec<&'b Expr>, body: &'b [Stmt], parent: Option<usize>) {
        let head = self.add(stmt, exprs, parent);
        self.nodes[head].outer_loop.get_or_insert(head);
        self.add_block(body, Some(head), Some(head));
        self.nodes[head].last = self.nodes.len() - 1;
    }

    /// The `chosen` nodes and all that they need.
    pub fn slice(&self, mut chosen: impl FnMut(&Node) -> bool) -> Slice {
        let mut needed = vec![false; self.nodes.len()];
        let mut pending: Vec<usize> = (0..needed.len()).filter(|&index| chosen(&self.nodes[index])).collect();
        // How many of each list of writers have been taken.
        let mut taken = vec![0; self.writers.len()];
        while let Some(index) = pending.pop() {
            if std::mem::replace(&mut needed[index], true) {
                continue;
            }
            let node = &self.nodes[index];
            pending.extend(node.parent.iter().chain(&node.exits));
            let horizon = node.outer_loop.map_or(index, |head| self.nodes[head].last);
            let mut reads = |slot: usize| {
                let earlier = self.writers[slot][taken[slot]..].iter().take_while(|&&writer| writer <= horizon);
                taken[slot] += earlier.map(|&writer| pending.push(writer)).count();
            };
            reads(self.body.locals + 1);
            node.walk(&mut |part| {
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
        self.slice(|node| {
            let changes = |expr: &&Expr| origins.actions(expr).contains_key(&Action::ChangeArgument);
            matches!(node.stmt.kind, StmtKind::Return(Some(_))) || node.exprs.iter().any(changes)
        })
    }

    pub fn needed(&self, slice: &Slice) -> impl Iterator<Item = &Node<'b>> {
        self.nodes.iter().zip(slice).filter(|pair| *pair.1).map(|pair| pair.0)
    }

    /// The body of a slice, unless it is empty. Without `contributes`, a contribution is evaluated and dropped.
    pub fn extract(&self, slice: &Slice, contributes: bool) -> Option<Body> {
        let stmts = extract(&self.body.stmts, &mut slice.iter().copied(), contributes);
        (!stmts.is_empty()).then_some(Body { locals: self.body.locals, stmts })
    }
}

impl Node<'_> {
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

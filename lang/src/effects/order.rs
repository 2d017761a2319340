//! Finds a contribution that reads what its own body may already have assigned.

use super::access::{Resource, Resources};
use super::actions::Location;
use crate::program::{Stmt, StmtKind};
use std::collections::btree_map::Entry;

/// What a node writes, and what it reads if a contribution needs it.
pub struct Accessed {
    pub writes: Resources,
    pub reads: Resources,
}

pub struct Conflict {
    pub resource: Resource,
    pub write: Location,
    pub read: Location,
}

/// `touched` is in step with the body's [`DependenceGraph`](super::slice::DependenceGraph).
pub fn first_conflict(stmts: &[Stmt], touched: &[Accessed]) -> Option<Conflict> {
    let mut walk = Walk { touched, next: 0, written: Resources::new(), log: Vec::new(), conflict: None };
    walk.block(stmts, false);
    walk.conflict
}

struct Walk<'t> {
    touched: &'t [Accessed],
    next: usize,
    /// What may have been assigned on the way here, and the order in which it was added.
    written: Resources,
    log: Vec<Resource>,
    conflict: Option<Conflict>,
}

impl Walk<'_> {
    /// Says whether the block always leaves the body.
    fn block(&mut self, stmts: &[Stmt], repeats: bool) -> bool {
        let mut returns = false;
        for stmt in stmts {
            match &stmt.kind {
                StmtKind::If { branches, otherwise } => {
                    let mut carried = Vec::new();
                    let mut all_return = true;
                    for body in branches.iter().map(|branch| Some(&branch.1)).chain([None]) {
                        if body.is_some() {
                            self.node();
                        }
                        all_return &= self.branch(body.unwrap_or(otherwise), repeats, &mut carried);
                    }
                    carried.into_iter().for_each(|(resource, place)| self.write(resource, place));
                    returns |= all_return;
                }
                StmtKind::Loop { body, .. } | StmtKind::ForEach { body, .. } => {
                    // A second walk sees what one pass leaves for the next. It serves the loops inside as well.
                    let head = self.next;
                    for _ in 0..if repeats { 1 } else { 2 } {
                        self.next = head;
                        self.node();
                        self.block(body, true);
                    }
                }
                kind => {
                    self.node();
                    returns |= matches!(kind, StmtKind::Return(_)) && !repeats;
                }
            }
        }
        returns
    }

    /// Walks one branch, and takes back its writes: they are `carried` past the `if`, unless it returns.
    fn branch(&mut self, body: &[Stmt], repeats: bool, carried: &mut Vec<(Resource, Location)>) -> bool {
        let mark = self.log.len();
        let returns = self.block(body, repeats);
        for resource in self.log.split_off(mark) {
            carried.extend(self.written.remove_entry(&resource).filter(|_| !returns));
        }
        returns
    }

    fn node(&mut self) {
        let Accessed { writes, reads } = &self.touched[self.next];
        self.next += 1;
        for (&resource, &place) in
            writes.iter().filter(|entry| matches!(entry.0, Resource::Global(_) | Resource::Own(_)))
        {
            self.write(resource, place);
        }
        let conflict = |(&resource, &read): (&Resource, &Location)| {
            Some(Conflict { resource, write: *self.written.get(&resource)?, read })
        };
        self.conflict = self.conflict.take().or_else(|| reads.iter().find_map(conflict));
    }

    fn write(&mut self, resource: Resource, place: Location) {
        if let Entry::Vacant(entry) = self.written.entry(resource) {
            entry.insert(place);
            self.log.push(resource);
        }
    }
}

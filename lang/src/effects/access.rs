//! Which globals and fields an expression reads and writes, through the functions that it calls.

use super::actions::{Location, Summaries};
use super::origins::{Origins, root, whole};
use super::slice::DependenceGraph;
use crate::program::signature::{Changes, Reads};
use crate::program::{Expr, ExprKind, Field, Function, Total};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Resource {
    Global(usize),
    /// A field of `self`, or in a function, of a blob that may be.
    Own(Field),
    Foreign(Field),
    Total(Total),
    /// A blob that is created on the spot.
    NewBlob,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mode {
    /// In a function, only what its caller can depend on.
    Read,
    Write,
}

pub type Resources = BTreeMap<Resource, Location>;

/// What some code itself touches, and the functions that it calls.
#[derive(Default)]
struct Direct {
    resources: Resources,
    callees: Vec<usize>,
}

pub struct Accesses<'p> {
    functions: &'p [Function],
    pub summaries: &'p Summaries,
    direct: BTreeMap<(usize, Mode), Direct>,
    closed: BTreeMap<(usize, Mode), Resources>,
}

impl<'p> Accesses<'p> {
    pub fn new(functions: &'p [Function], summaries: &'p Summaries) -> Self {
        Self { functions, summaries, direct: BTreeMap::new(), closed: BTreeMap::new() }
    }

    /// For an expression of a stimulus, in which `is_self` knows the blobs that may be `self`.
    pub fn of(&mut self, expr: &Expr, mode: Mode, origins: &Origins, is_self: &dyn Fn(&Expr) -> bool) -> Resources {
        let mut resources = Resources::new();
        expr.walk(&mut |part| {
            note(part, mode, origins, is_self, &mut resources);
            let ExprKind::Call { function, args, .. } = &part.kind else { return };
            let has_self = args.iter().any(is_self);
            for (&resource, place) in self.through(*function, mode) {
                let resource = match resource {
                    Resource::Own(field) if !has_self => Resource::Foreign(field),
                    _ => resource,
                };
                resources.entry(resource).or_insert(Location { here: part.span, source: place.source });
            }
        });
        resources
    }

    fn through(&mut self, function: usize, mode: Mode) -> &Resources {
        self.closed.entry((function, mode)).or_insert_with(|| {
            let (mut resources, mut seen, mut pending) = (Resources::new(), BTreeSet::new(), vec![function]);
            while let Some(next) = pending.pop() {
                if seen.insert(next) {
                    let direct_accesses = || direct_accesses(&self.functions[next], mode, self.summaries);
                    let direct = self.direct.entry((next, mode)).or_insert_with(direct_accesses);
                    resources.extend(&direct.resources);
                    pending.extend(&direct.callees);
                }
            }
            resources
        })
    }
}

fn direct_accesses(function: &Function, mode: Mode, summaries: &Summaries) -> Direct {
    let origins = Origins::of(&function.body, function.arity, summaries);
    let graph = DependenceGraph::of(&function.body, &origins);
    let slice = if mode == Mode::Read { graph.slice_for_caller(&origins) } else { vec![true; graph.nodes.len()] };
    let is_parameter = |blob: &Expr| matches!(blob.kind, ExprKind::Local(slot) if slot < function.arity);
    let mut direct = Direct::default();
    for node in graph.needed(&slice) {
        node.walk(&mut |part| {
            note(part, mode, &origins, &is_parameter, &mut direct.resources);
            if let ExprKind::Call { function, .. } = part.kind {
                direct.callees.push(function);
            }
        });
    }
    direct
}

/// Adds what this expression itself touches, not counting those inside it.
fn note(expr: &Expr, mode: Mode, origins: &Origins, is_self: &dyn Fn(&Expr) -> bool, resources: &mut Resources) {
    let mut add = |resource| {
        resources.entry(resource).or_insert(Location { here: expr.span, source: expr.span });
    };
    let mut touch = |touched: &Expr| each_resource(touched, is_self, &mut add);
    if mode == Mode::Read {
        return touch(expr);
    }
    if let ExprKind::Assign { place, .. } = &expr.kind {
        touch(whole(place));
    }
    origins.each_changed(expr, |array| touch(root(array)));
}

/// Visits what the value of this expression itself comes from.
fn each_resource(expr: &Expr, is_self: &dyn Fn(&Expr) -> bool, visit: &mut impl FnMut(Resource)) {
    if let ExprKind::Global(global) = expr.kind {
        visit(Resource::Global(global));
    } else if let ExprKind::Field(blob, field) = &expr.kind {
        visit(if is_self(blob) { Resource::Own(*field) } else { Resource::Foreign(*field) });
    } else if expr.changes().contains(&Changes::CreatesBlobs) {
        visit(Resource::NewBlob);
    }
    // A total stands for the fields that it sums.
    let is_total = expr.reads().iter().any(|read| matches!(read, Reads::Total(_)));
    for read in expr.reads() {
        match read {
            Reads::Total(total) => visit(Resource::Total(*total)),
            Reads::Fields(_) if is_total => {}
            Reads::Fields(fields) => fields.iter().for_each(|field| visit(Resource::Foreign(*field))),
            Reads::Neighbours | Reads::Liveness | Reads::Setting | Reads::Time | Reads::Tick | Reads::Random => {}
        }
    }
}

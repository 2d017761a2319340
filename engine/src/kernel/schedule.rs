//! Puts the terms that a kernel's outputs need in order, and gives each a slot to live in.

use super::graph::{Entry, Graph, Id, Loop, Node, Place, Scope, Term};
use crate::base::LANES;
use crate::base::op::Op;

/// What a kernel is for.
#[derive(Default)]
pub(crate) struct Outputs<'g> {
    /// Written after every load, so a kernel can work in place.
    pub stores: Vec<(Place, Term<'g>)>,
    /// Each is summed over the rows: down each lane in order, and then across the lanes.
    pub totals: Vec<Term<'g>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Storage {
    Slot(usize),
    Stream(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Action {
    Compute(Op),
    Param(usize),
    Gather {
        table: usize,
        uniform: bool,
    },
    Permute([u8; LANES]),
    /// `to` is a stream.
    Store,
    /// `to` is a total.
    Sum,
    Begin,
    /// Goes back to its `Begin` if its mask holds anywhere.
    Repeat,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Instruction {
    pub action: Action,
    /// A slot, which is never one of `from`.
    pub to: usize,
    pub from: [Option<Storage>; 3],
    /// Which of `from` are not read again.
    pub dies: [bool; 3],
}

/// A kernel as the back ends take it.
#[derive(Debug, Default)]
pub(super) struct Listing {
    /// The contents of the first slots.
    pub constants: Vec<[f64; LANES]>,
    /// The terms that are the same for every row, and then the instructions for each vector of rows.
    pub prologue: Vec<Instruction>,
    pub body: Vec<Instruction>,
    pub slots: usize,
    pub totals: usize,
    /// Each with whether it is written.
    pub streams: Vec<(Place, bool)>,
    /// The graph's numbers for the params and tables that are used.
    pub params: Vec<usize>,
    pub tables: Vec<usize>,
}

/// Until slots are given out, a slot's number is a node's, or one past them for a temporary.
struct Scheduler<'a> {
    entries: &'a [Entry],
    loops: &'a [Loop],
    /// The nodes that are needed, by scope.
    needed: Vec<Vec<Id>>,
    /// The node of each variable of each loop that is needed, by index.
    variables: Vec<Vec<(usize, Id)>>,
    names: usize,
    listing: Listing,
}

pub(super) fn schedule(graph: &Graph, outputs: &Outputs) -> Listing {
    let (entries, loops) = (graph.entries.borrow(), graph.loops.borrow());
    let mut scheduler = Scheduler {
        entries: &entries,
        loops: &loops,
        needed: vec![Vec::new(); loops.len() + 1],
        variables: vec![Vec::new(); loops.len() + 1],
        names: entries.len(),
        listing: Listing { totals: outputs.totals.len(), ..Listing::default() },
    };
    scheduler.find_needed(outputs.stores.iter().map(|(_, term)| term).chain(&outputs.totals).map(|term| term.id));
    scheduler.emit(0);
    scheduler.emit_outputs(outputs);
    let constant = |id: &Id| match entries[*id as usize].node {
        Node::Constant(lanes) => Some((*id as usize, lanes.map(f64::from_bits))),
        _ => None,
    };
    let constants = scheduler.needed[0].iter().filter_map(constant).collect();
    super::slots::assign(&mut scheduler.listing, constants, scheduler.names);
    scheduler.listing
}

/// The index of `item`, which is added if it is new.
pub(super) fn index_of<T: PartialEq>(items: &mut Vec<T>, item: T) -> usize {
    items.iter().position(|known| *known == item).unwrap_or_else(|| {
        items.push(item);
        items.len() - 1
    })
}

impl Scheduler<'_> {
    fn find_needed(&mut self, roots: impl Iterator<Item = Id>) {
        let mut carried = vec![Vec::new(); self.loops.len() + 1];
        for (id, entry) in self.entries.iter().enumerate() {
            if let Node::Carried(scope, _) = entry.node {
                carried[scope as usize].push(id as Id);
            }
        }
        let (mut waiting, mut seen): (Vec<_>, _) = (roots.collect(), vec![false; self.entries.len()]);
        while let Some(id) = waiting.pop() {
            if std::mem::replace(&mut seen[id as usize], true) {
                continue;
            }
            let Entry { node, scope, .. } = self.entries[id as usize];
            self.needed[scope as usize].push(id);
            match node {
                Node::Carried(scope, index) => {
                    self.variables[scope as usize].push((index, id));
                    waiting.extend(self.loops[scope as usize - 1].variables[index]);
                }
                Node::Final(scope, index) => {
                    waiting.extend([carried[scope as usize][index], self.loops[scope as usize - 1].again]);
                }
                _ => waiting.extend(node.args()),
            }
        }
        self.needed.iter_mut().for_each(|ids| ids.sort_unstable());
    }

    fn source(&mut self, id: Id) -> Storage {
        match self.entries[id as usize].node {
            Node::Load(place) => Storage::Stream(self.stream(place)),
            Node::Fence(_, inner) => self.source(inner),
            Node::Final(scope, index) => {
                let variable = self.variables[scope as usize].iter().find(|(found, _)| *found == index);
                Storage::Slot(variable.map_or(id, |(_, carried)| *carried) as usize)
            }
            _ => Storage::Slot(id as usize),
        }
    }

    fn stream(&mut self, place: Place) -> usize {
        let streams = &mut self.listing.streams;
        streams.iter().position(|(known, _)| *known == place).unwrap_or_else(|| index_of(streams, (place, false)))
    }

    fn push(&mut self, action: Action, to: usize, from: &[Storage]) {
        let from = std::array::from_fn(|arg| from.get(arg).copied());
        self.listing.body.push(Instruction { action, to, from, dies: [false; 3] });
    }

    /// A value that no later store, and no move to a loop's variable, can overwrite.
    fn copy_of(&mut self, source: Storage) -> Storage {
        self.names += 1;
        self.push(Action::Compute(Op::Copy), self.names - 1, &[source]);
        Storage::Slot(self.names - 1)
    }

    fn emit(&mut self, scope: Scope) {
        let mut latest_loop = 0;
        for id in self.needed[scope as usize].clone() {
            let Entry { node, uniform, .. } = self.entries[id as usize];
            let action = match node {
                Node::Compute(op, _) => Action::Compute(op),
                Node::Param(param) => Action::Param(index_of(&mut self.listing.params, param)),
                Node::Gather(table, _) => Action::Gather { table: index_of(&mut self.listing.tables, table), uniform },
                Node::Permute(from, _) => Action::Permute(from),
                Node::Final(inner, _) if inner > latest_loop => {
                    latest_loop = inner;
                    self.emit_loop(inner);
                    continue;
                }
                Node::Constant(_) | Node::Load(_) | Node::Fence(..) | Node::Carried(..) | Node::Final(..) => continue,
            };
            let from: smallvec::SmallVec<[_; 3]> = node.args().iter().map(|arg| self.source(*arg)).collect();
            self.push(action, id as usize, &from);
            if uniform && scope == 0 {
                self.listing.prologue.extend(self.listing.body.pop());
            }
        }
    }

    fn emit_loop(&mut self, scope: Scope) {
        let (this, variables) = (&self.loops[scope as usize - 1], self.variables[scope as usize].clone());
        for &(index, id) in &variables {
            let first = self.source(this.variables[index][0]);
            self.push(Action::Compute(Op::Copy), id as usize, &[first]);
        }
        self.push(Action::Begin, 0, &[]);
        self.emit(scope);
        let settled = |scheduler: &mut Self, id: Id| {
            let source = scheduler.source(id);
            let is_variable = variables.iter().any(|(_, variable)| source == Storage::Slot(*variable as usize));
            if is_variable { scheduler.copy_of(source) } else { source }
        };
        let again = settled(self, this.again);
        let changes =
            variables.iter().map(|&(index, id)| (id, this.variables[index][1])).filter(|(id, next)| id != next);
        for (id, next) in changes.map(|(id, next)| (id, settled(self, next))).collect::<Vec<_>>() {
            self.push(Action::Compute(Op::Copy), id as usize, &[next]);
        }
        self.push(Action::Repeat, 0, &[again]);
    }

    fn emit_outputs(&mut self, outputs: &Outputs) {
        for (total, term) in outputs.totals.iter().enumerate().filter(|(_, term)| !term.is_nothing()) {
            let source = self.source(term.id);
            self.push(Action::Sum, total, &[source]);
        }
        let mut stores = Vec::new();
        for (place, term) in &outputs.stores {
            let (stream, source) = (self.stream(*place), self.source(term.id));
            if source != Storage::Stream(stream) {
                self.listing.streams[stream].1 = true;
                stores.push((stream, if matches!(source, Storage::Stream(_)) { self.copy_of(source) } else { source }));
            }
        }
        stores.into_iter().for_each(|(stream, source)| self.push(Action::Store, stream, &[source]));
    }
}

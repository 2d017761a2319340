//! A kernel while it is being written: a graph of terms, in which equal terms are one node.

use super::simplify::simplified;
use crate::base::LANES;
use crate::base::op::{Op, SIGN};
use crate::base::real::{Operand, Real};
use std::cell::{Cell, RefCell};
use std::collections::HashMap;

pub(super) type Id = u32;
/// The number of a loop in the script. The loop over the rows is 0.
pub(super) type Scope = u32;

/// A column of one of the strips that a kernel is run on, from row `offset` on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Place {
    pub strip: usize,
    pub column: usize,
    pub offset: usize,
}

impl Place {
    pub fn new(strip: usize, column: usize) -> Self {
        Self { strip, column, offset: 0 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Constant([u64; LANES]),
    /// One number for a whole run of the kernel.
    Param(usize),
    Load(Place),
    /// The entry of a table at an index.
    Gather(usize, Id),
    /// Lane `i` takes lane `from[i]` of the same vector.
    Permute([u8; LANES], Id),
    Compute(Op, [Id; 3]),
    /// The same value, hidden from simplification. The tag keeps fences of one value apart.
    Fence(usize, Id),
    /// A variable of a loop as a pass begins, and once the loop has ended.
    Carried(Scope, usize),
    Final(Scope, usize),
}

impl Node {
    pub fn args(&self) -> &[Id] {
        match self {
            Self::Gather(_, arg) | Self::Permute(_, arg) | Self::Fence(_, arg) => std::slice::from_ref(arg),
            Self::Compute(op, args) => &args[..op.arity()],
            Self::Constant(_) | Self::Param(_) | Self::Load(_) | Self::Carried(..) | Self::Final(..) => &[],
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub node: Node,
    /// The innermost loop that changes it.
    pub scope: Scope,
    /// Whether it is the same for every row.
    pub uniform: bool,
}

/// A loop runs once, and again while `again` holds in any lane. Its variables must not change in the other lanes.
#[derive(Default)]
pub(super) struct Loop {
    pub parent: Scope,
    /// The first value of each variable, and its value for the next pass.
    pub variables: Vec<[Id; 2]>,
    pub again: Id,
}

#[derive(Default)]
pub(crate) struct Graph {
    pub(super) entries: RefCell<Vec<Entry>>,
    known: RefCell<HashMap<Node, Id>>,
    /// By scope, less one.
    pub(super) loops: RefCell<Vec<Loop>>,
    scope: Cell<Scope>,
    wanted: Cell<Option<Id>>,
}

/// A float, or a mask, for each row.
#[derive(Clone, Copy)]
pub(crate) struct Term<'g> {
    graph: &'g Graph,
    pub(super) id: Id,
}

impl Graph {
    pub fn constant(&self, x: f64) -> Term<'_> {
        self.intern(Node::Constant([x.to_bits(); LANES]))
    }

    pub fn mask(&self, holds: bool) -> Term<'_> {
        self.lanes(|_| holds)
    }

    /// A mask that picks the same lanes of every vector.
    pub fn lanes(&self, holds: impl Fn(usize) -> bool) -> Term<'_> {
        self.intern(Node::Constant(std::array::from_fn(|lane| if holds(lane) { u64::MAX } else { 0 })))
    }

    pub fn param(&self, index: usize) -> Term<'_> {
        self.intern(Node::Param(index))
    }

    pub fn load(&self, place: Place) -> Term<'_> {
        self.intern(Node::Load(place))
    }

    /// How many of its terms have to be computed.
    pub fn operations(&self) -> usize {
        self.entries.borrow().iter().filter(|entry| !entry.node.args().is_empty()).count()
    }

    /// Makes terms that matter only in the lanes of `live`, so that they make no scalar calls for the others.
    pub(super) fn only_for<'g>(&'g self, live: Term<'g>, make: impl FnOnce() -> Term<'g>) -> Term<'g> {
        self.wanted.set(Some(live.id));
        let term = make();
        self.wanted.set(None);
        term
    }

    pub(super) fn term(&self, id: Id) -> Term<'_> {
        Term { graph: self, id }
    }

    fn intern(&self, node: Node) -> Term<'_> {
        let id = *self.known.borrow_mut().entry(node).or_insert_with(|| {
            let entries = self.entries.borrow();
            let args = || node.args().iter().map(|&arg| entries[arg as usize]);
            let uniform = match node {
                Node::Constant(lanes) => lanes == [lanes[0]; LANES],
                Node::Load(_) => false,
                _ => args().all(|arg| arg.uniform),
            };
            // The scopes in use are nested, and an inner one is opened later.
            let scope = args().map(|arg| arg.scope).max().unwrap_or(0);
            drop(entries);
            self.push(Entry { node, scope, uniform })
        });
        self.term(id)
    }

    fn push(&self, entry: Entry) -> Id {
        let mut entries = self.entries.borrow_mut();
        entries.push(entry);
        entries.len() as Id - 1
    }

    pub(super) fn begin_loop(&self) {
        let mut loops = self.loops.borrow_mut();
        loops.push(Loop { parent: self.scope.get(), ..Loop::default() });
        self.scope.set(loops.len() as Scope);
    }

    /// A variable of the innermost loop.
    pub(super) fn carry(&self, first: Term) -> Term<'_> {
        self.variable(first, false)
    }

    /// The number of passes of the innermost loop that came before this one.
    pub(super) fn counter(&self) -> Term<'_> {
        let counter = self.variable(self.constant(0.0), true);
        self.pass_on(counter, counter + 1.0);
        counter
    }

    fn variable(&self, first: Term, uniform: bool) -> Term<'_> {
        let scope = self.scope.get();
        let variables = &mut self.loops.borrow_mut()[scope as usize - 1].variables;
        let id = self.push(Entry { node: Node::Carried(scope, variables.len()), scope, uniform });
        variables.push([first.id, id]);
        self.term(id)
    }

    /// Gives a variable its value for the next pass.
    pub(super) fn pass_on(&self, variable: Term, next: Term) {
        if let Node::Carried(scope, index) = variable.node() {
            self.loops.borrow_mut()[scope as usize - 1].variables[index][1] = next.id;
        }
    }

    pub(super) fn end_loop(&self, again: Term) {
        let innermost = &mut self.loops.borrow_mut()[self.scope.get() as usize - 1];
        innermost.again = again.id;
        self.scope.set(innermost.parent);
    }

    /// What a variable was last given, once its loop has ended.
    pub(super) fn last<'g>(&'g self, variable: Term<'g>) -> Term<'g> {
        let Node::Carried(scope, index) = variable.node() else { return variable };
        let [first, next] = self.loops.borrow()[scope as usize - 1].variables[index];
        if next == variable.id {
            return self.term(first);
        }
        self.term(self.push(Entry { node: Node::Final(scope, index), scope: self.scope.get(), uniform: false }))
    }
}

impl<'g> Term<'g> {
    fn entry(self) -> Entry {
        self.graph.entries.borrow()[self.id as usize]
    }

    pub(super) fn node(self) -> Node {
        self.entry().node
    }

    /// Whether it is the same for every row.
    pub(super) fn is_uniform(self) -> bool {
        self.entry().uniform
    }

    pub(super) fn is_in_loop(self) -> bool {
        self.entry().scope != 0
    }

    pub(super) fn as_constant(self) -> Option<f64> {
        match self.entry() {
            Entry { node: Node::Constant(lanes), uniform: true, .. } => Some(f64::from_bits(lanes[0])),
            _ => None,
        }
    }

    pub(super) fn is(self, x: f64) -> bool {
        self.as_constant().is_some_and(|constant| constant.to_bits() == x.to_bits())
    }

    /// Whether this is the constant zero, which is also the mask that never holds.
    pub fn is_nothing(self) -> bool {
        self.as_constant() == Some(0.0)
    }

    /// The first two arguments, if this is the result of `op`.
    pub(super) fn made_by(self, op: Op) -> Option<(Self, Self)> {
        match self.node() {
            Node::Compute(found, [a, b, _]) if found == op => Some((self.graph.term(a), self.graph.term(b))),
            _ => None,
        }
    }

    /// `x`, if this is `-x`.
    pub(super) fn negated(self) -> Option<Self> {
        self.made_by(Op::Xor).and_then(|(x, sign)| sign.is(f64::from_bits(SIGN)).then_some(x))
    }

    pub(super) fn gather(self, table: usize) -> Self {
        self.graph.intern(Node::Gather(table, self.id))
    }

    pub fn permute(self, from: [u8; LANES]) -> Self {
        if self.is_uniform() || from == [0, 1, 2, 3] { self } else { self.graph.intern(Node::Permute(from, self.id)) }
    }

    pub fn fence(self, tag: usize) -> Self {
        self.graph.intern(Node::Fence(tag, self.id))
    }
}

impl PartialEq for Term<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl Real for Term<'_> {
    fn op(op: Op, a: Self, b: Self, c: Self) -> Self {
        let mut args = [a, b, c];
        args[op.arity()..].fill(a);
        // Constants come second, so that the rules need look only there.
        if op.commutes() && (a.as_constant().is_some(), a.id) > (b.as_constant().is_some(), b.id) {
            args.swap(0, 1);
            args[op.arity()..].fill(b);
        }
        simplified(op, args).unwrap_or_else(|| a.graph.intern(Node::Compute(op, args.map(|arg| arg.id))))
    }

    fn constant(self, x: f64) -> Self {
        self.graph.constant(x)
    }

    fn wanted(self) -> Self {
        self.graph.wanted.get().filter(|_| !self.is_uniform()).map_or(self, |live| self.and(self.graph.term(live)))
    }
}

impl<'g> Operand<Term<'g>> for Term<'g> {
    fn beside(self, _: Self) -> Self {
        self
    }
}

impl std::ops::Neg for Term<'_> {
    type Output = Self;

    fn neg(self) -> Self {
        self.xor(self.bits(SIGN))
    }
}

macro_rules! operators {
    ($($op:ident $method:ident),*) => {$(
        impl<'g, T: Operand<Term<'g>>> std::ops::$op<T> for Term<'g> {
            type Output = Self;

            fn $method(self, other: T) -> Self {
                Self::op(Op::$op, self, other.beside(self), self)
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

//! What a kernel reads besides its rows: numbers that hold for a whole run, and tables.

use super::graph::{Graph, Term};
use super::schedule::index_of;
use crate::base::knots::Knots;
use crate::world::View;
use crate::world::value::BlobId;
use physex_lang::program::{Field, Total};
use std::cell::RefCell;
use std::sync::Arc;

/// The strip that has three columns for each use of `near`: its radius, and where each row's list begins and its length.
pub(crate) const NEAR: usize = 0;

/// A time within the tick that is being computed. A single evaluation has only `Start`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Instant {
    Start,
    Middle,
    End,
}

/// A blob that is the same for every row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Handle {
    Global(usize),
    Id(BlobId),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Param {
    Time(Instant),
    Dt,
    /// Ticks completed.
    Tick,
    /// The key of a stimulus's draws in this tick.
    Key(usize),
    /// A global, or one component of it; a blob is its id.
    Global(usize, usize),
    /// -1 for a blob that is null or has been removed.
    Row(Handle),
    /// A field, or one component of it.
    Field(Handle, Field, usize),
    /// The length of the array in a global, and how many of its blobs are alive.
    Length(usize),
    Living(usize),
    /// A total that needs no stimulus, or one component of it.
    Total(Total, usize),
    Rows,
    FirstId,
    /// Set by whoever runs the kernel.
    Given(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Table {
    Column(usize),
    /// The row of each id from the first on, and then -1.
    RowOfId,
    /// Something about each element of the array in a global.
    Elements(usize, Part),
    /// The rows of the lists of one use of `near`, end to end.
    Near(usize),
    /// One of the context's `constants`.
    Constant(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Part {
    /// The element, or one component of it; a blob is its id.
    Number(usize),
    Row,
    /// The number that a loop's pass over it has in [`crate::base::random`].
    Pass,
}

/// A graph, with the meaning of its params and tables.
pub(crate) struct Context<'g> {
    pub graph: &'g Graph,
    pub(super) view: View<'g>,
    /// Whether a global that the time loop never assigns can be compiled in.
    pub(super) settled: bool,
    pub(super) params: RefCell<Vec<Param>>,
    pub(super) tables: RefCell<Vec<Table>>,
    /// The globals that are read as the kernel runs.
    pub(super) globals: RefCell<Vec<usize>>,
    /// The radius of each use of `near`, which is negative for a row that needs no list.
    pub(super) radii: RefCell<Vec<Term<'g>>>,
    /// Tables that are compiled in.
    pub(super) constants: RefCell<Vec<Vec<f64>>>,
    pub(super) curves: RefCell<Vec<Curve>>,
}

/// An interpolation that is compiled in, with the globals that must go on holding its knots and its values.
type Curve = (Arc<Knots>, [Option<usize>; 2]);

impl<'g> Context<'g> {
    /// For kernels that run only in the time loop.
    pub fn new(graph: &'g Graph, view: View<'g>) -> Self {
        let (params, tables, globals, radii, constants, curves) = Default::default();
        Self { graph, view, settled: true, params, tables, globals, radii, constants, curves }
    }

    /// For kernels that can also run before the loop or after it, where any global may change.
    pub fn unsettled(graph: &'g Graph, view: View<'g>) -> Self {
        Self { settled: false, ..Self::new(graph, view) }
    }

    pub fn view(&self) -> View<'g> {
        self.view
    }

    pub fn param(&self, param: Param) -> Term<'g> {
        self.graph.param(index_of(&mut self.params.borrow_mut(), param))
    }

    pub fn radii(&self) -> Vec<Term<'g>> {
        self.radii.borrow().clone()
    }

    pub(super) fn constant_at(&self, table: &[f64], index: Term<'g>) -> Term<'g> {
        let table = index_of(&mut self.constants.borrow_mut(), table.to_vec());
        self.look_up(Table::Constant(table), index)
    }

    pub(super) fn look_up(&self, table: Table, index: Term<'g>) -> Term<'g> {
        index.gather(index_of(&mut self.tables.borrow_mut(), table))
    }
}

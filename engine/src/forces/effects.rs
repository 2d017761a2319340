//! A stimulus's effects as a kernel. The blobs that take a branch which a kernel cannot are left to the evaluator.

use super::equations::{OUT, Vector};
use super::masks;
use super::rows::{Input, RowKernel};
use crate::base::Aligned;
use crate::kernel::{self, Changed, Context, Graph, Instant, Obstacle, Outputs, Place, Real, Strip, Subject};
use crate::world::value::BlobId;
use crate::world::{Columns, View};
use physex_lang::program::Footprint;
use rayon::prelude::*;

/// The rows that one thread copies.
const SHARE: usize = 1 << 15;

pub(super) fn lower<'g>(
    context: &Context<'g>,
    vector: &Vector<'g>,
    stimulus: usize,
    instant: Instant,
) -> Result<Changed<'g>, Obstacle> {
    let live = masks::listed(context, stimulus, vector.offset).unwrap_or(masks::real(context, vector.offset));
    kernel::effects(context, Subject { stimulus: Some(stimulus), own: &vector.own, partner: None, live, instant })
}

/// What is left to the evaluator for some blobs, or else for all.
pub(super) fn trial(view: View, stimulus: usize) -> Result<Option<Obstacle>, Obstacle> {
    let graph = Graph::default();
    let context = Context::new(&graph, view);
    lower(&context, &Vector::load(&context, 0), stimulus, Instant::Start).map(|changed| changed.left)
}

pub(super) struct Effects {
    rows: RowKernel,
    /// The columns that it assigns.
    written: Vec<usize>,
    /// A mask of the rows left to the evaluator, and then the new contents of each written column.
    results: Aligned,
    /// Whether what the evaluator does for one blob can never matter to another's result.
    separable: bool,
}

impl Effects {
    pub fn new(view: View, stimulus: usize) -> Option<Self> {
        let graph = Graph::default();
        let context = Context::new(&graph, view);
        let vector = Vector::load(&context, 0);
        let changed = lower(&context, &vector, stimulus, Instant::Start).ok()?;
        let written: Vec<_> =
            (0..vector.own.len()).filter(|column| changed.own[*column] != vector.own[*column]).collect();
        let results = [changed.rare].into_iter().chain(written.iter().map(|column| changed.own[*column]));
        let stores = results.enumerate().map(|(column, term)| (Place::new(OUT, column), term)).collect();
        let rows = RowKernel::new(&context, &Outputs { stores, totals: vec![changed.rare.and(1.0)] }, false);
        let Footprint { writes_globals, writes_arrays, changes_roster, removes_others, stops, .. } =
            &view.state.program.footprints.effects[stimulus];
        let is_seen = writes_globals.iter().any(|global| rows.kernel.reads_global(*global))
            || ((*writes_arrays || *changes_roster) && rows.kernel.reads_arrays_or_blobs());
        Some(Self { rows, written, results: Aligned::default(), separable: !(is_seen || *removes_others || *stops) })
    }

    /// Works out the results without applying them, and gives the blobs that it leaves out.
    pub fn work_out(&mut self, input: Input) -> Option<Vec<BlobId>> {
        let (ids, stride) = (input.view.columns.ids(), input.view.columns.stride());
        if self.results.len() != (1 + self.written.len()) * stride {
            self.results.reset((1 + self.written.len()) * stride);
        }
        if self.rows.run(input, Strip::none(), Strip::write(&mut self.results, stride))? == 0.0 {
            return Some(Vec::new());
        }
        let left = ids.iter().zip(&*self.results).filter(|(_, rare)| rare.is_nan()).map(|(id, _)| *id);
        self.separable.then(|| left.collect())
    }

    pub fn apply(&self, columns: &mut Columns) {
        let (rare, results) = self.results.split_at(columns.stride());
        let merge = |(old, (new, rare)): (&mut [f64], (&[f64], &[f64]))| {
            for ((old, new), rare) in old.iter_mut().zip(new).zip(rare) {
                *old = if rare.is_nan() { *old } else { *new };
            }
        };
        for (column, new) in self.written.iter().zip(results.chunks_exact(rare.len().max(1))) {
            let old = columns.column_mut(*column);
            if old.len() < 2 * SHARE {
                merge((old, (new, rare)));
            } else {
                old.par_chunks_mut(SHARE).zip(new.par_chunks(SHARE).zip(rare.par_chunks(SHARE))).for_each(merge);
            }
        }
    }
}

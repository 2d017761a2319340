//! Runs a kernel over all the scene's rows, tile by tile, after making the lists that its uses of `near` read.

use super::equations::{COLUMNS, MASKS, OUT, STRIPS, SUMS};
use super::masks::{self, Masks};
use crate::base::{Aligned, LANES};
use crate::kernel::{CacheVersion, Context, NEAR, Outputs, Place, Real, SceneKernel, Strip, ThreadKernel};
use crate::spatial::NearLists;
use crate::world::{Columns, View};
use rayon::prelude::*;
use smallvec::SmallVec;

/// The rows in a tile. A total is summed tile by tile, so this must not depend on the machine.
const TILE: usize = 1024;
/// Rows times steps. Less work than this is done before another thread would have woken.
pub(super) const SHARED_WORK: usize = 400_000;

pub(super) type Strips<'a> = [Strip<'a>; STRIPS];

/// A kernel whose first total is its result.
pub(super) struct RowKernel {
    pub kernel: SceneKernel,
    /// Whether one run on the first vector does the whole scene.
    whole: bool,
    /// For each use of `near`: the kernel that gives its radii, and its lists.
    radii: Vec<SceneKernel>,
    lists: Vec<NearLists>,
    near: Aligned,
}

/// What a row kernel reads.
#[derive(Clone, Copy)]
pub(super) struct Input<'a> {
    pub view: View<'a>,
    pub masks: &'a Masks,
    pub version: CacheVersion,
}

impl Input<'_> {
    fn strips(&self) -> Strips<'_> {
        let mut strips = std::array::from_fn(|_| Strip::none());
        strips[COLUMNS] = Strip::read(self.view.columns.data(), self.view.columns.stride());
        strips[MASKS] = self.masks.strip(self.view.columns);
        strips
    }
}

impl RowKernel {
    pub fn new(context: &Context, outputs: &Outputs, whole: bool) -> Self {
        let radius_kernel = |(list, radius)| {
            let stores = vec![(Place::new(NEAR, 3 * list), masks::real(context, 0).select(radius, -1.0))];
            SceneKernel::new(context, &Outputs { stores, totals: vec![context.graph.constant(0.0)] })
        };
        let radii: Vec<_> = context.radii().into_iter().enumerate().map(radius_kernel).collect();
        let lists = radii.iter().map(|_| NearLists::default()).collect();
        Self { kernel: SceneKernel::new(context, outputs), whole, radii, lists, near: Aligned::default() }
    }

    /// Gives the total, or `None` if the evaluator must do the work.
    #[inline]
    pub fn run(&mut self, input: Input, sums: Strip, out: Strip) -> Option<f64> {
        let columns = input.view.columns;
        if !self.radii.is_empty() {
            self.make_lists(input)?;
        }
        self.kernel.update(input.view, input.version)?;
        let mut strips = input.strips();
        (strips[NEAR], strips[SUMS], strips[OUT]) = (Strip::read(&self.near, columns.stride()), sums, out);
        if self.lists.is_empty() && (1..=TILE).contains(&columns.stride()) {
            let mut running = self.kernel.bind(&mut strips, Some(columns));
            running.run(0..if self.whole { LANES } else { columns.stride() });
            return Some(running.total(0));
        }
        Some(sweep(&self.kernel, columns, strips, &self.lists))
    }

    /// A radius can depend on an earlier list, so they are made in order.
    fn make_lists(&mut self, input: Input) -> Option<()> {
        let (view, stride) = (input.view, input.view.columns.stride());
        if self.near.len() != 3 * self.radii.len() * stride {
            self.near.reset(3 * self.radii.len() * stride);
        }
        for (list, kernel) in self.radii.iter_mut().enumerate() {
            kernel.update(view, input.version)?;
            let mut strips = input.strips();
            strips[NEAR] = Strip::write(&mut self.near, stride);
            sweep(kernel, view.columns, strips, &self.lists[..list]);
            let (radii, rest) = self.near[3 * list * stride..].split_at_mut(stride);
            let (begins, rest) = rest.split_at_mut(stride);
            self.lists[list].update(view, radii, [begins, &mut rest[..stride]])?;
        }
        Some(())
    }
}

/// Cuts strips of `rows` rows into tiles, each with its number of rows.
pub(super) fn tiles<const N: usize>(
    mut strips: [Strip; N],
    rows: usize,
    tile: usize,
) -> impl Iterator<Item = ([Strip; N], usize)> {
    (0..rows).step_by(tile).map(move |first| (strips.each_mut().map(|strip| strip.take(tile)), tile.min(rows - first)))
}

fn sweep(kernel: &SceneKernel, columns: &Columns, strips: Strips, lists: &[NearLists]) -> f64 {
    let run = |worker: &mut ThreadKernel, (tile, (mut strips, rows)): (usize, (Strips, usize))| {
        let near: SmallVec<[_; 4]> = lists.iter().map(|list| list.of_tile(tile)).collect();
        let mut running = worker.bind(&mut strips, Some(columns), &near);
        running.run(0..rows);
        running.total(0)
    };
    let tiles = tiles(strips, columns.stride(), if lists.is_empty() { TILE } else { NearLists::TILE }).enumerate();
    if columns.len() * kernel.cost() < SHARED_WORK {
        let mut worker = kernel.worker();
        return tiles.map(|tile| run(&mut worker, tile)).sum();
    }
    let totals: Vec<_> = tiles.collect::<Vec<_>>().into_par_iter().map_init(|| kernel.worker(), run).collect();
    totals.into_iter().sum()
}

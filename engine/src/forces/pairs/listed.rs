//! The pairs of a neighbour list. Their separations are gathered into columns, a batch at a time, and the forces that
//! the kernel leaves there are scattered to the block's own sums.

use super::{PairTerms, Purpose};
use crate::base::simd::{Four, Fours, vectorised, with_fours};
use crate::base::{Aligned, LANES};
use crate::forces::sums::Sums;
use crate::kernel::{Graph, Instant, Outputs, Place, Real, SceneKernel, Strip, TRUE, ThreadKernel};
use crate::spatial::{Block, PAGE, PairList, Point, Quad};
use crate::world::Active;
use crate::world::View;
use rayon::prelude::*;

/// The quads in a batch, and the distance between its columns.
const BATCH: usize = 128;
const STRIDE: usize = BATCH * LANES + 8;
/// The columns of a batch. The force replaces the separation. `self`'s columns come last, each before `other`'s.
const APART: usize = 0;
const LIVE: usize = 3;
const PULL: usize = 4;
const FIELDS: usize = 7;
/// With fewer pairs than this, one thread does it all.
const SHARED_PAIRS: usize = 20_000;
/// The rows, or the places of the list, that one thread takes when it only moves numbers.
const SHARE: usize = 4096;

/// The lanes of a quad that are pairs, by their number less one.
const FILLED: [[f64; LANES]; LANES] =
    [[TRUE, 0.0, 0.0, 0.0], [TRUE, TRUE, 0.0, 0.0], [TRUE, TRUE, TRUE, 0.0], [TRUE; 4]];

pub(super) struct ListedPairs {
    pub kernel: SceneKernel,
    /// The scene's columns that are read, each with whether of `self` and whether of `other`.
    read: Vec<(usize, [bool; 2])>,
    has_pull: bool,
    /// Those columns, in the list's order.
    sorted: Vec<Vec<f64>>,
    /// By block: its potential energy, and the forces on the blobs of its pages.
    results: Vec<(f64, Aligned)>,
    forces: Vec<Point>,
}

/// One thread's memory.
struct Bench<'a> {
    worker: ThreadKernel<'a>,
    batch: Aligned,
    /// The positions and the fields of the block's pages.
    points: Aligned,
    fields: Vec<Aligned>,
}

impl ListedPairs {
    pub fn new(view: View, stimulus: usize, purpose: Purpose) -> Option<Self> {
        let (graph, width) = (Graph::default(), view.columns.layout().width);
        let context = purpose.context(&graph, view);
        let load = |column| graph.load(Place::new(0, column));
        let [own, other] =
            [0, 1].map(|side| (0..width).map(|column| load(FIELDS + 2 * column + side)).collect::<Vec<_>>());
        let apart = [0, 1, 2].map(|axis| load(APART + axis));
        let pair = PairTerms { apart, live: load(LIVE), ..PairTerms::loaded(&context, &own, &other) };
        let given = pair.lower(&context, stimulus, Instant::Start).ok()?;
        let has_pull = given.pull.iter().any(|pull| !pull.is_nothing());
        let mut outputs = Outputs { stores: Vec::new(), totals: vec![given.potential.or(given.fault)] };
        if purpose == Purpose::Forces {
            let results = (APART..).zip(given.force).chain((PULL..).zip(given.pull).filter(|_| has_pull));
            outputs.stores.extend(results.map(|(column, term)| (Place::new(0, column), term)));
        }
        let kernel = SceneKernel::new(&context, &outputs);
        let sides = |column| [0, 1].map(|side| kernel.columns_used(0).any(|used| used == FIELDS + 2 * column + side));
        let read: Vec<_> =
            (0..width).map(|column| (column, sides(column))).filter(|(_, sides)| sides.contains(&true)).collect();
        Some(Self {
            sorted: vec![Vec::new(); read.len()],
            kernel,
            read,
            has_pull,
            results: Vec::new(),
            forces: Vec::new(),
        })
    }

    pub fn run(
        &mut self,
        view: View,
        active: &Active,
        list: &PairList,
        placed: &[Point],
        sums: Option<&mut Sums>,
    ) -> f64 {
        for ((column, _), sorted) in self.read.iter().zip(&mut self.sorted) {
            let column = view.columns.column(*column);
            sorted.resize(placed.len(), 0.0);
            in_shares(sorted, |first, sorted| {
                sorted
                    .iter_mut()
                    .zip(&list.order[first..])
                    .for_each(|(x, member)| *x = column[active.row(*member as usize)]);
            });
        }
        let mut results = std::mem::take(&mut self.results);
        results.resize_with(list.blocks.len(), Default::default);
        let bench = || Bench {
            worker: self.kernel.worker(),
            batch: Aligned::zeros((FIELDS + 2 * view.columns.layout().width) * STRIDE),
            points: Aligned::default(),
            fields: vec![Aligned::default(); self.read.len()],
        };
        let work = |bench: &mut Bench, (block, (potential, forces)): (&Block, &mut (f64, Aligned))| {
            block.copy_pages(placed, bench.points.room(LANES * block.places()).as_chunks_mut().0);
            for (sorted, local) in self.sorted.iter().zip(&mut bench.fields) {
                block.copy_pages(sorted, local.room(block.places()));
            }
            let forces = forces.room(if sums.is_some() { LANES * block.places() } else { 0 });
            forces.fill(0.0);
            *potential = with_fours!(|fours| self.run_block(fours, view, bench, block, forces.as_chunks_mut().0));
        };
        if list.pairs() < SHARED_PAIRS {
            let mut bench = bench();
            list.blocks.iter().zip(&mut results).for_each(|job| work(&mut bench, job));
        } else {
            list.blocks.par_iter().zip(&mut results).with_max_len(1).for_each_init(bench, work);
        }
        self.results = results;
        if let Some(sums) = sums {
            self.add_up(active, list, sums);
        }
        self.results.iter().map(|(potential, _)| potential).sum()
    }

    #[inline(always)]
    fn run_block(&self, fours: impl Fours, view: View, bench: &mut Bench, block: &Block, forces: &mut [Point]) -> f64 {
        let mut potential = 0.0;
        for quads in block.quads.chunks(BATCH) {
            gather(fours, quads, bench.points.as_chunks().0, &mut bench.batch);
            for ((column, [of_self, of_other]), field) in self.read.iter().zip(&bench.fields) {
                let (own, other) = bench.batch[(FIELDS + 2 * column) * STRIDE..].split_at_mut(STRIDE);
                for (quad, lanes) in quads.iter().zip(own.as_chunks_mut().0).filter(|_| *of_self) {
                    *lanes = [field[quad.this()]; LANES];
                }
                for (quad, lanes) in quads.iter().zip(other.as_chunks_mut().0).filter(|_| *of_other) {
                    *lanes = quad.others.map(|other| field[other as usize]);
                }
            }
            let mut strips = [Strip::write(&mut bench.batch, STRIDE)];
            let mut running = bench.worker.bind(&mut strips, Some(view.columns), &[]);
            running.run(0..quads.len() * LANES);
            potential += running.total(0);
            if !forces.is_empty() {
                scatter(fours, quads, &bench.batch[APART * STRIDE..], forces, true);
                if self.has_pull {
                    scatter(fours, quads, &bench.batch[PULL * STRIDE..], forces, false);
                }
            }
        }
        potential
    }

    /// Adds the blocks' forces page by page, in the order of the blocks, and then to the rows.
    fn add_up(&mut self, active: &Active, list: &PairList, sums: &mut Sums) {
        self.forces.resize(list.order.len().next_multiple_of(PAGE), Point::default());
        in_shares(&mut self.forces, |first, forces| {
            vectorised(
                #[inline(always)]
                || {
                    for (page, total) in (first / PAGE..).zip(forces.chunks_exact_mut(PAGE)) {
                        let total = total.as_flattened_mut();
                        total.fill(0.0);
                        for &(block, slot) in list.copies_of(page) {
                            let part = &self.results[block as usize].1[slot as usize * PAGE * LANES..];
                            total.iter_mut().zip(part).for_each(|(total, part)| *total += part);
                        }
                    }
                },
            );
        });
        let add = |(share, [xs, ys, zs]): (usize, [&mut [f64]; 3])| {
            let first = share * SHARE;
            for member in active.members_among(first..first + xs.len(), list.order.len()) {
                let (at, [x, y, z, _]) = (active.row(member) - first, self.forces[list.rank[member] as usize]);
                (xs[at], ys[at], zs[at]) = (xs[at] + x, ys[at] + y, zs[at] + z);
            }
        };
        let [xs, ys, zs] = sums.forces_mut();
        if list.order.len() < 2 * SHARE {
            add((0, [xs, ys, zs]));
        } else {
            let shares = xs.par_chunks_mut(SHARE).zip(ys.par_chunks_mut(SHARE)).zip(zs.par_chunks_mut(SHARE));
            shares.map(|((xs, ys), zs)| [xs, ys, zs]).enumerate().for_each(add);
        }
    }
}

/// Calls `work` with each share of `items`, and that share's offset.
fn in_shares<T: Send>(items: &mut [T], work: impl Fn(usize, &mut [T]) + Sync) {
    if items.len() < 2 * SHARE {
        work(0, items);
    } else {
        items.par_chunks_mut(SHARE).enumerate().for_each(|(share, items)| work(share * SHARE, items));
    }
}

#[inline(always)]
fn gather(fours: impl Fours, quads: &[Quad], points: &[Point], batch: &mut [f64]) {
    let [xs, ys, zs, live, ..] = batch.as_chunks_mut::<STRIDE>().0 else { return };
    let (xs, ys, zs, live) = (xs.as_chunks_mut().0, ys.as_chunks_mut().0, zs.as_chunks_mut().0, live.as_chunks_mut().0);
    for (at, quad) in quads[..quads.len().min(BATCH)].iter().enumerate() {
        let (here, [a, b, c, d]) = (points[quad.this()], quad.others);
        let (a, b) = (fours.sub(points[a as usize], here), fours.sub(points[b as usize], here));
        let (c, d) = (fours.sub(points[c as usize], here), fours.sub(points[d as usize], here));
        [xs[at], ys[at], zs[at], _] = fours.transpose([a, b, c, d]);
        live[at] = FILLED[quad.pairs() - 1];
    }
}

/// Adds the first three columns to each `self`, and with `reacts` takes them from each `other`.
#[inline(always)]
fn scatter(fours: impl Fours, quads: &[Quad], batch: &[f64], forces: &mut [Point], reacts: bool) {
    const ZERO: Four = [0.0; LANES];
    let [xs, ys, zs, ..] = batch.as_chunks::<STRIDE>().0 else { return };
    let (xs, ys, zs) = (xs.as_chunks::<LANES>().0, ys.as_chunks::<LANES>().0, zs.as_chunks::<LANES>().0);
    // The quads of one `self` come together, and their sum stays in a register.
    let (mut this, mut sum) = (quads[0].this(), ZERO);
    for (at, quad) in quads[..quads.len().min(BATCH)].iter().enumerate() {
        if quad.this() != this {
            forces[this] = fours.add(forces[this], sum);
            (this, sum) = (quad.this(), ZERO);
        }
        let parts = fours.transpose([xs[at], ys[at], zs[at], ZERO]);
        sum = fours.add(sum, fours.add(fours.add(parts[0], parts[1]), fours.add(parts[2], parts[3])));
        if reacts {
            for (other, part) in quad.others.iter().zip(parts) {
                forces[*other as usize] = fours.sub(forces[*other as usize], part);
            }
        }
    }
    forces[this] = fours.add(forces[this], sum);
}

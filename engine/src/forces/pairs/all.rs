//! Every pair of a stimulus's blobs. One run of the kernel takes a few blobs past a stretch of those before it.
//!
//! The blobs are cut into shares by their number alone. Each share has its own sums, and these are added in order.

use super::{PairTerms, Purpose};
use crate::base::{Aligned, LANES};
use crate::forces::sums::{FORCE, Sums};
use crate::kernel::{Given, Graph, Instant, Outputs, Param, Place, Real, SceneKernel, Strip, accumulate};
use crate::world::Active;
use crate::world::View;
use rayon::prelude::*;
use std::ops::Range;

/// The strips: the members' columns and then their numbers; and the forces on them.
const MEMBERS: usize = 0;
const FORCES: usize = 1;
/// The params from this one on are the columns and then the number of each `self` in turn.
const SELF: usize = 1;
/// A law with few operations would wait on memory, so it is written out for this many selves, which share each partner.
const SELVES: usize = 2;
const FEW_OPERATIONS: usize = 70;
/// The stretch of partners, which should stay in the second cache.
const STRETCH: usize = 4096;
/// The fewest pairs in a share, and the most shares.
const SHARE_PAIRS: usize = 16_384;
const MOST_SHARES: usize = 32;

pub(super) struct AllPairs {
    pub kernel: SceneKernel,
    selves: usize,
    /// The columns that are read.
    read: Vec<usize>,
    /// For each that is read of a `self`: its position among the params, which `self`, and the column.
    of_self: Vec<[usize; 3]>,
    members: Aligned,
    shares: Vec<Share>,
}

#[derive(Default)]
struct Share {
    /// The blobs that it takes as `self`.
    own: Range<usize>,
    forces: Aligned,
    potential: f64,
}

/// Columns a multiple of 4 KiB apart would compete for the cache.
fn stride_for(blobs: usize) -> usize {
    blobs.next_multiple_of(16) + 8
}

impl AllPairs {
    pub fn new(view: View, stimulus: usize, purpose: Purpose) -> Option<Self> {
        let (graph, width) = (Graph::default(), view.columns.layout().width);
        let context = purpose.context(&graph, view);
        let other: Vec<_> = (0..=width).map(|column| graph.load(Place::new(MEMBERS, column))).collect();
        let lower = |which: usize| {
            let own: Vec<_> =
                (0..=width).map(|column| context.param(Param::Given(SELF + which * (width + 1) + column))).collect();
            let pair = PairTerms {
                live: other[width].lt(own[width]),
                ..PairTerms::loaded(&context, &own[..width], &other[..width])
            };
            pair.lower(&context, stimulus, Instant::Start).ok()
        };
        let mut given = vec![lower(0)?];
        let selves = if graph.operations() <= FEW_OPERATIONS { SELVES } else { 1 };
        given.extend((1..selves).map(lower).collect::<Option<Vec<_>>>()?);
        let potential = given.iter().map(|given| given.potential.or(given.fault)).reduce(accumulate)?;
        let mut outputs = Outputs { stores: Vec::new(), totals: vec![potential] };
        if purpose == Purpose::Forces {
            let reactions = |place: Place| given.iter().map(move |given| -given.force[place.column]);
            let reacted = |place| (place, reactions(place).fold(graph.load(place), accumulate));
            outputs.stores.extend((0..3).map(|axis| reacted(Place::new(FORCES, axis))));
            outputs.totals.extend(given.iter().flat_map(Given::on_self));
        }
        let kernel = SceneKernel::new(&context, &outputs);
        let of_self = kernel.given().filter_map(|(at, number)| Some((at, number.checked_sub(SELF)?)));
        let of_self: Vec<_> = of_self.map(|(at, number)| [at, number / (width + 1), number % (width + 1)]).collect();
        let mut read: Vec<_> = kernel.columns_used(MEMBERS).chain(of_self.iter().map(|[.., column]| *column)).collect();
        read.sort_unstable();
        read.dedup();
        Some(Self { kernel, selves, read, of_self, members: Aligned::default(), shares: Vec::new() })
    }

    pub fn run(&mut self, view: View, active: &Active, sums: Option<&mut Sums>) -> f64 {
        let blobs = active.count(view.columns);
        self.gather(view, active, blobs);
        let mut shares = std::mem::take(&mut self.shares);
        let count = (blobs * blobs / 2 / SHARE_PAIRS).clamp(1, MOST_SHARES).next_power_of_two();
        let edge = |share: usize| (blobs * blobs * share / count).isqrt();
        shares.resize_with(count, Share::default);
        let work = |(index, share): (usize, &mut Share)| {
            share.own = edge(index)..edge(index + 1);
            self.run_share(view, share, stride_for(blobs), sums.is_some());
        };
        if count == 1 {
            shares.iter_mut().enumerate().for_each(work);
        } else {
            shares.par_iter_mut().enumerate().with_max_len(1).for_each(work);
        }
        if let Some(sums) = sums {
            add_up(&mut shares, view, active, sums);
        }
        self.shares = shares;
        self.shares.iter().map(|share| share.potential).sum()
    }

    fn gather(&mut self, view: View, active: &Active, blobs: usize) {
        let (stride, width) = (stride_for(blobs), view.columns.layout().width);
        if self.members.len() != (width + 1) * stride {
            self.members.reset((width + 1) * stride);
            self.members[width * stride..].iter_mut().enumerate().for_each(|(number, x)| *x = number as f64);
        }
        for &column in self.read.iter().filter(|column| **column < width) {
            let (from, to) = (view.columns.column(column), &mut self.members[column * stride..][..blobs]);
            match &active.rows {
                Some(rows) => to.iter_mut().zip(rows.iter()).for_each(|(x, row)| *x = from[*row as usize]),
                None => to.copy_from_slice(&from[..blobs]),
            }
        }
    }

    fn run_share(&self, view: View, share: &mut Share, stride: usize, has_forces: bool) {
        let (own, reach) = (share.own.clone(), stride_for(share.own.end));
        share.forces.reset(if has_forces { 3 * reach } else { 0 });
        share.potential = 0.0;
        let mut on_self = vec![[0.0; 3]; own.len()];
        let mut worker = self.kernel.worker();
        let mut strips = [Strip::read(&self.members, stride), Strip::write(&mut share.forces, reach)];
        let mut running = worker.bind(&mut strips, Some(view.columns), &[]);
        for first in (0..own.end).step_by(STRETCH) {
            if view.state.interrupt.is_forced() {
                share.potential = f64::NAN;
                break;
            }
            for (this, forces) in own.clone().step_by(self.selves).zip(on_self.chunks_mut(self.selves)) {
                let end = (this + forces.len() - 1).next_multiple_of(2 * LANES).min(first + STRETCH);
                if end <= first {
                    continue;
                }
                for &[at, which, column] in &self.of_self {
                    // The first blob has none before it, so it can stand in where the selves run out.
                    let member = if which < forces.len() { this + which } else { 0 };
                    running.give(at, self.members[column * stride + member]);
                }
                running.run(first..end);
                share.potential += running.total(0);
                for (total, force) in (1..).zip(forces.as_flattened_mut()).filter(|_| has_forces) {
                    *force += running.total(total);
                }
            }
        }
        for (this, force) in own.zip(on_self).filter(|_| has_forces) {
            (0..3).for_each(|axis| share.forces[axis * reach + this] += force[axis]);
        }
    }
}

/// The last share reaches every blob, so the others are added to it.
fn add_up(shares: &mut [Share], view: View, active: &Active, sums: &mut Sums) {
    let Some((last, others)) = shares.split_last_mut() else { return };
    for (axis, total) in last.forces.chunks_exact_mut(stride_for(last.own.end)).enumerate() {
        for Share { own, forces, .. } in &*others {
            total
                .iter_mut()
                .zip(&forces[axis * stride_for(own.end)..][..own.end])
                .for_each(|(total, part)| *total += part);
        }
        let column = sums.column_mut(FORCE + axis);
        active.members(view.columns).zip(total).for_each(|(row, force)| column[row] += *force);
    }
}

//! The pairs of a handful of blobs, written out in one kernel with no loop: lanes meet each other by permutation.

use super::equations::Vector;
use super::{masks, pairs};
use crate::base::LANES;
use crate::kernel::{Context, Given, Instant, Obstacle, Param, Real, Term, accumulate};
use crate::world::Layout;

/// With more blobs than this, a loop over the pairs is as fast and compiles sooner.
pub(super) const MOST_BLOBS: usize = 16;

type Lanes = [u8; LANES];

/// Up to a vector of pairs. Lane `i` of the vector `this` meets lane `theirs[i]` of the vector `other`.
struct Meeting {
    this: usize,
    other: usize,
    theirs: Lanes,
    /// How many of the first lanes are pairs.
    pairs: usize,
}

/// Every pair of `blobs` rows, once.
fn meetings(blobs: usize) -> Vec<Meeting> {
    let mut all = Vec::new();
    for (other, first) in (0..blobs).step_by(LANES).enumerate() {
        let filled = LANES.min(blobs - first);
        for this in 0..other {
            let theirs = |turn: u8| if filled == LANES { [0, 1, 2, 3].map(|lane| lane ^ turn) } else { [turn; LANES] };
            all.extend((0..filled as u8).map(|turn| Meeting { this, other, theirs: theirs(turn), pairs: LANES }));
        }
        let within: &[(Lanes, usize)] = match filled {
            4 => &[([1, 2, 3, 0], 4), ([2, 3, 0, 1], 2)],
            3 => &[([1, 2, 0, 3], 3)],
            2 => &[([1, 0, 3, 2], 1)],
            _ => &[],
        };
        all.extend(within.iter().map(|&(theirs, pairs)| Meeting { this: other, other, theirs, pairs }));
    }
    all
}

/// How many times a law is written out for this many blobs.
pub(super) fn copies(blobs: usize) -> usize {
    meetings(blobs).len()
}

impl Meeting {
    /// Carries each pair's term to the lane of its `other`.
    fn back<'g>(&self, context: &Context<'g>, term: Term<'g>) -> Term<'g> {
        if term.is_nothing() {
            term
        } else if self.theirs == [self.theirs[0]; LANES] {
            let halves = term + term.permute([1, 0, 3, 2]);
            (halves + halves.permute([2, 3, 0, 1])).and(context.graph.lanes(|lane| lane == self.theirs[0] as usize))
        } else {
            let mut inverse = [0; LANES];
            (0..).zip(self.theirs).for_each(|(lane, theirs)| inverse[usize::from(theirs)] = lane);
            term.permute(inverse)
        }
    }
}

/// Adds a `pairs` stimulus to the totals of each vector. The square of its cut-off is `Param::Given(stimulus)`.
pub(super) fn add<'g>(
    context: &Context<'g>,
    stimulus: usize,
    vectors: &[Vector<'g>],
    blobs: usize,
    instant: Instant,
    totals: &mut [Given<'g>],
) -> Result<(), Obstacle> {
    for meeting in meetings(blobs) {
        let (this, other) = (&vectors[meeting.this], &vectors[meeting.other]);
        let theirs: Vec<_> = other.own.iter().map(|column| column.permute(meeting.theirs)).collect();
        let listed = |vector: &Vector| masks::listed(context, stimulus, vector.offset);
        let mut live = context.graph.lanes(|lane| lane < meeting.pairs);
        if let Some((this, other)) = listed(this).zip(listed(other)) {
            live = live.and(this).and(other.permute(meeting.theirs));
        }
        let apart = [0, 1, 2].map(|axis| theirs[Layout::position(axis)] - this.own[Layout::position(axis)]);
        let reach = context.param(Param::Given(stimulus));
        let given = pairs::PairTerms { own: &this.own, other: &theirs, apart, live, reach }
            .lower(context, stimulus, instant)?;
        totals[meeting.this].add(&given);
        for (total, force) in totals[meeting.other].force.iter_mut().zip(given.force) {
            *total = accumulate(*total, -meeting.back(context, force));
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_pair_meets_once() {
        for blobs in 0..=MOST_BLOBS {
            let mut met = Vec::new();
            for Meeting { this, other, theirs, pairs } in meetings(blobs) {
                let rows = (0..pairs).map(|lane| (this * LANES + lane, other * LANES + usize::from(theirs[lane])));
                met.extend(rows.map(|(a, b)| (a.min(b), a.max(b))));
            }
            met.sort_unstable();
            assert_eq!(met, (0..blobs).flat_map(|a| (a + 1..blobs).map(move |b| (a, b))).collect::<Vec<_>>());
        }
    }
}

//! The `every`s of a run, in the order in which they fall due.

use crate::base::time::{TickGrid, Timer};
use std::collections::BTreeSet;

#[derive(Default)]
pub(crate) struct Timers {
    /// Each with its event, in the order written.
    all: Vec<(usize, Timer)>,
    /// Times are not negative, so their bits order as they do.
    waiting: BTreeSet<(u64, usize)>,
}

impl Timers {
    pub fn push(&mut self, event: usize, timer: Timer) {
        self.waiting.insert((timer.due.to_bits(), self.all.len()));
        self.all.push((event, timer));
    }

    pub fn iter(&self) -> impl Iterator<Item = &Timer> {
        self.all.iter().map(|(_, timer)| timer)
    }

    pub fn next_due(&self) -> f64 {
        self.waiting.first().map_or(f64::INFINITY, |(due, _)| f64::from_bits(*due))
    }

    /// Advances the next timer, and gives it as it was, with its event. Of those that only rounding sets apart, such as
    /// 3 × 0.1 and 0.3, that is the first written.
    pub(super) fn take(&mut self, grid: &TickGrid) -> Option<(usize, Timer)> {
        let (mut first, last) = (*self.waiting.first()?, (self.next_due() * (1.0 + 4.0 * f64::EPSILON)).to_bits());
        let mut time = first.0;
        while let Some(&later) = self.waiting.range((time + 1, 0)..).next().filter(|later| later.0 <= last) {
            (first, time) = (if later.1 < first.1 { later } else { first }, later.0);
        }
        self.waiting.remove(&first);
        let taken = self.all[first.1];
        self.all[first.1].1.advance(grid);
        self.waiting.insert((self.all[first.1].1.due.to_bits(), first.1));
        Some(taken)
    }
}

//! Follows the paths through one step and meets their contacts in time order.
//!
//! The step is crossed in windows short enough that each blob passes only a few others. They change the cost and never
//! the result, since a pair's meeting is always sought from the start of its blobs' present legs.

use super::approach::Approach;
use super::impacts::{Cascade, Struck};
use super::paths::Paths;
use super::scales::{Forcing, Scales};
use crate::solve::{Constraints, Contact, Pair, Partner};
use crate::spatial::{Bounds, Tree};
use crate::world::{Surface, View};
use crate::{Collisions, Result};
use glam::DVec3;
use physex_lang::program::Field;
use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::ops::ControlFlow;

/// Meetings within this fraction of a step are simultaneous.
pub(super) const INSTANT: f64 = 1e-10;
/// A step ends early once it has this many deflections, besides a few for each blob, to keep its record small.
const MOST_DEFLECTIONS: usize = 1 << 18;

/// A pair that will touch, unless either has been deflected by then.
#[derive(Clone, Copy, Debug)]
pub(super) struct Meeting {
    pub theta: f64,
    pub pair: Pair,
    /// The numbers of the two legs.
    legs: [u32; 2],
}

impl Ord for Meeting {
    /// The earliest is the greatest.
    fn cmp(&self, other: &Self) -> Ordering {
        other.theta.total_cmp(&self.theta).then_with(|| other.pair.order(&self.pair))
    }
}

impl PartialOrd for Meeting {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Meeting {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Meeting {}

/// The working memory of a sweep, and what it found.
#[derive(Default)]
pub(super) struct Record {
    pub paths: Paths,
    pub struck: Vec<Struck>,
    /// The pairs that met too slowly to bounce.
    pub landed: Vec<Contact>,
    /// The impacts of one instant, and the rows that they deflected.
    pub batch: Vec<Contact>,
    pub deflected: Vec<u32>,
    /// By row.
    pub cascades: Vec<Cascade>,
    queue: BinaryHeap<Meeting>,
    tree: Tree,
    candidates: Vec<Pair>,
    /// The length of time that the next window should try.
    window: f64,
}

impl Record {
    /// Puts back a meeting that was taken too soon.
    pub fn postpone(&mut self, meeting: Meeting) {
        self.queue.push(meeting);
    }
}

pub(super) struct Sweep<'a> {
    pub view: View<'a>,
    pub scales: Scales,
    pub constraints: &'a mut Constraints,
    /// The contacts that were resting as the step began, in order.
    pub resting: &'a [Contact],
    pub record: &'a mut Record,
    /// Whether the forces are the same wherever the blobs are, so that a path stays exact after an impact.
    pub is_uniform: bool,
    /// The length of the step, and the fraction of it that stands.
    pub h: f64,
    pub horizon: f64,
}

/// Whether two rows can collide at all.
pub(super) fn can_meet(constraints: &Constraints, [a, b]: [usize; 2], is_fixed: impl Fn(usize) -> bool) -> bool {
    !(is_fixed(a) && is_fixed(b) || constraints.rods.joins(a, b))
}

/// The walls that reach into a box.
pub(super) fn walls_near(view: View, row: usize, bounds: Bounds) -> impl Iterator<Item = Pair> {
    let near = view.state.fixtures.walls.iter().zip(0..).filter(move |(Surface(wall, _), _)| {
        let deepest = DVec3::select(wall.normal.cmpgt(DVec3::ZERO), bounds.low, bounds.high);
        wall.normal.dot(deepest - wall.point) <= 1e-11 * wall.normal.abs().dot(wall.point.abs())
    });
    near.map(move |(_, wall)| Pair { row: row as u32, partner: Partner::Wall(wall), shift: DVec3::ZERO })
}

impl Sweep<'_> {
    /// Resolves every meeting up to the horizon, which may come closer as it does.
    pub fn run(&mut self) -> Result<()> {
        let record = &mut *self.record;
        record.struck.clear();
        record.landed.clear();
        record.cascades.clear();
        record.cascades.resize(record.paths.legs.len(), Cascade::default());
        let mut done = None;
        while done.is_none_or(|done| done < self.horizon) {
            let end = self.open_window(done)?;
            while let Some(theta) = self.record.queue.peek().map(|meeting| meeting.theta) {
                if theta > end.min(self.horizon) {
                    break;
                }
                self.view.state.interrupt.check()?;
                self.meet(theta);
                self.look_ahead(theta, end);
            }
            done = Some(end);
        }
        Ok(())
    }

    fn has_pairs(&self) -> bool {
        self.view.state.settings.collisions != Collisions::None
    }

    /// Chooses the end of the window after `done`, and queues the meetings in it.
    fn open_window(&mut self, done: Option<f64>) -> Result<f64> {
        let (from, rows) = (done.unwrap_or(0.0), self.record.paths.legs.len());
        self.record.candidates.clear();
        let end = if self.has_pairs() { self.list_pairs(from)? } else { 1.0 };
        let Record { paths, candidates, queue, .. } = &mut *self.record;
        if !self.view.state.fixtures.walls.is_empty() {
            for row in (0..rows).filter(|row| !paths.legs[*row].is_fixed && !paths.legs[*row].is_absorbed) {
                candidates.extend(walls_near(self.view, row, paths.bounds(row, from, end + 2.0 * INSTANT)));
            }
        }
        queue.clear();
        self.queue_candidates(done.unwrap_or(-1.0), end);
        Ok(end)
    }

    /// Blobs that begin in one heap have pairs in proportion to the square of their number, so those are merged as they
    /// are found and never all listed.
    fn list_pairs(&mut self, from: f64) -> Result<f64> {
        let mut may_be_heap = from == 0.0 && self.view.state.settings.collisions == Collisions::Merge;
        loop {
            if let Some(end) = self.find_pairs(from, may_be_heap)? {
                return Ok(end);
            }
            may_be_heap = false;
            for pair in std::mem::take(&mut self.record.candidates) {
                let is_there = pair.rows().all(|row| !self.record.paths.legs[row].is_absorbed);
                if is_there && self.predict(&pair, 0.0) == Some(0.0) {
                    self.merge(Meeting { theta: 0.0, pair, legs: self.legs(&pair) });
                    may_be_heap = true;
                }
            }
            self.record.deflected.clear();
        }
    }

    /// Lists the pairs whose boxes overlap, over as long a window as keeps them few, and gives its end. If it gives up,
    /// it leaves some of them listed.
    fn find_pairs(&mut self, from: f64, may_give_up: bool) -> Result<Option<f64>> {
        let Record { paths, tree, candidates, window, .. } = &mut *self.record;
        let (rows, sides) = (paths.legs.len(), self.view.state.settings.periodic);
        let mut most = 4 * rows + 4 * self.resting.len() + 64;
        let mut length = if *window > 0.0 { (*window / self.h).min(1.0) } else { 1.0 };
        loop {
            self.view.state.interrupt.check()?;
            let end = if from + 1.2 * length >= 1.0 { 1.0 } else { (from + length).max(from.next_up()) };
            let mut is_too_long = false;
            let laps = std::cell::Cell::new(0.0_f64);
            tree.update(rows, sides, |row| {
                let bounds = paths.bounds(row, from, end + 2.0 * INSTANT);
                if sides != DVec3::ZERO {
                    let [a, b] = [from, end].map(|theta| paths.body(row, theta).pos);
                    let crossed = DVec3::select(sides.cmpgt(DVec3::ZERO), (a - b).abs() / sides, DVec3::ZERO);
                    laps.set(laps.get().max(crossed.max_element()));
                }
                bounds
            });
            is_too_long |= laps.get() > 1.0 && length > 1e-5;
            candidates.clear();
            is_too_long = is_too_long
                || (tree.pairs(|(row, other, shift)| {
                    candidates.push(Pair { row, partner: Partner::Blob(other), shift });
                    if candidates.len() > most { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
                }))
                .is_break();
            if !is_too_long {
                *window = self.h * length * if 3 * candidates.len() < most && laps.get() < 0.5 { 1.5 } else { 1.0 };
                return Ok(Some(end));
            }
            if may_give_up && length < 0.1 {
                return Ok(None);
            }
            // Where blobs are packed tight, no window is short enough.
            (length, most) = (length / 2.0, most + most / 2);
        }
    }

    /// Queues the meetings of the rows that have just been deflected.
    fn look_ahead(&mut self, theta: f64, end: f64) {
        let has_pairs = self.has_pairs();
        let Record { paths, tree, candidates, deflected, .. } = &mut *self.record;
        if paths.deflections() > MOST_DEFLECTIONS + 8 * paths.legs.len() && theta > 0.0 {
            self.horizon = self.horizon.min(theta);
        }
        candidates.clear();
        deflected.sort_unstable();
        deflected.dedup();
        for &row in deflected.iter() {
            let (leg, bounds) = (paths.legs[row as usize], paths.bounds(row as usize, theta, end + 2.0 * INSTANT));
            if has_pairs {
                tree.replace(row, bounds);
            }
            if !leg.is_fixed && !leg.is_absorbed {
                candidates.extend(walls_near(self.view, row as usize, bounds));
            }
        }
        for &row in deflected.iter().filter(|row| has_pairs && !paths.legs[**row as usize].is_absorbed) {
            tree.pairs_of(row, |(a, b, shift)| {
                if a == row || deflected.binary_search(&a).is_err() {
                    candidates.push(Pair { row: a, partner: Partner::Blob(b), shift });
                }
            });
        }
        deflected.clear();
        self.queue_candidates(-1.0, end);
    }

    fn queue_candidates(&mut self, after: f64, end: f64) {
        for index in 0..self.record.candidates.len() {
            let pair = self.record.candidates[index];
            if let Some(theta) = self.predict(&pair, end.min(self.horizon) + INSTANT).filter(|theta| *theta > after) {
                self.record.queue.push(Meeting { theta, pair, legs: self.legs(&pair) });
            }
        }
    }

    fn legs(&self, pair: &Pair) -> [u32; 2] {
        let number = |row: usize| self.record.paths.legs[row].number;
        [number(pair.row as usize), pair.partner.row().map_or(0, number)]
    }

    /// Takes the next meeting up to `theta` that is still to happen.
    pub fn next_meeting(&mut self, theta: f64) -> Option<Meeting> {
        while self.record.queue.peek().is_some_and(|meeting| meeting.theta <= theta) {
            let meeting = self.record.queue.pop().filter(|meeting| meeting.legs == self.legs(&meeting.pair));
            if meeting.is_some() {
                return meeting;
            }
        }
        None
    }

    pub fn merges(&self, pair: &Pair) -> bool {
        self.view.state.settings.collisions == Collisions::Merge && pair.partner.row().is_some()
    }

    pub fn find_resting(&self, pair: &Pair) -> Option<&Contact> {
        let at = self.resting.binary_search_by_key(&pair.key(), |contact| contact.pair.key()).ok()?;
        Some(&self.resting[at]).filter(|contact| contact.pair.shift == pair.shift)
    }

    /// A pair as it is at `theta`, and the speed below which it does not bounce.
    pub fn examine(&self, pair: &Pair, theta: f64) -> (Contact, Forcing, f64) {
        let paths = &self.record.paths;
        let mut contact = Contact::new(self.view, *pair, |row| paths.body(row, theta));
        contact.growth = pair.rows().map(|row| paths.rates(row, theta).1).sum();
        let support = |row| self.constraints.support.get(row).copied().unwrap_or_default();
        let mut forcing = Forcing::new(&contact, |row| paths.rates(row, theta).0);
        forcing.pull = forcing.pull.max(Forcing::new(&contact, support).pull);
        let restitution = pair.least(self.view, Field::Restitution);
        let slow = match self.find_resting(pair).filter(|_| !self.scales.is_event_driven()) {
            Some(resting) => self.scales.stays_slow(&Contact { load: resting.load, ..contact }, forcing, restitution),
            None => self.scales.slow(&contact, forcing, restitution),
        };
        (contact, forcing, slow)
    }

    /// When a pair next needs attention, if it does by `to`.
    fn predict(&self, pair: &Pair, to: f64) -> Option<f64> {
        let legs = &self.record.paths.legs;
        let rows = [pair.row as usize, pair.partner.row().unwrap_or(pair.row as usize)];
        let (from, is_deflected) = (legs[rows[0]].from.max(legs[rows[1]].from), self.legs(pair) != [0; 2]);
        let is_resting = self.find_resting(pair).is_some();
        if is_resting && !is_deflected || rows[0] != rows[1] && !self.can_collide(rows) {
            return None;
        }
        let approach = Approach::new(&self.record.paths, pair, |wall| self.view.state.fixtures.walls[wall as usize].0);
        let (gap, _) = approach.at(from);
        if !is_resting && !approach.may_be_rounding(gap, self.scales.time / self.h) {
            return approach.reaches(0.0, from, to);
        }
        let (contact, forcing, slow) = self.examine(pair, from);
        let skin = self.scales.skin(&contact, forcing);
        let is_slow = contact.approach().abs() <= slow;
        if gap <= skin && (self.merges(pair) || contact.approach() > slow || is_slow && is_deflected && !is_resting) {
            Some(from)
        } else if is_resting && is_slow {
            None
        } else {
            // A pair that is touching, and is not closing, has to sink before it counts again.
            approach.reaches(if gap <= skin { gap.min(0.0) - skin } else { 0.0 }, from, to)
        }
    }

    fn can_collide(&self, rows: [usize; 2]) -> bool {
        let paths = &self.record.paths;
        can_meet(self.constraints, rows, |row| paths.legs[row].is_fixed) && rows.iter().any(|row| paths.has_size(*row))
    }
}

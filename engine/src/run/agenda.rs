//! Keeps the crossings of a stretch in time order.

use super::Run;
use super::crossing::Crossing;
use super::roots;
use crate::Result;
use crate::value::BlobId;
use crate::world::Events;
use bevy_ecs::world::World;
use std::collections::BTreeSet;

/// A crossing that has been located. They order by time, then as declared, then by id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Due {
    /// Times are not negative, so their bits order as they do.
    time: u64,
    pub watch: usize,
    pub blob: Option<BlobId>,
}

impl Due {
    pub fn t(self) -> f64 {
        f64::from_bits(self.time)
    }
}

/// A crossing only calls for a test, so one that a later change has made void does no harm.
#[derive(Default)]
pub(super) struct Agenda {
    /// The `when`s, and the single subjects of others, that must be scanned again from the present instant.
    pub stale: Events,
    pub stale_subjects: Vec<(usize, BlobId)>,
    /// The crossings of conditions that read only their own blob, which are cheap to locate.
    located: BTreeSet<Due>,
    /// The others. Each look at one costs a pass over every blob, so only the earliest is located.
    rough: Vec<Crossing>,
    earliest: Option<(usize, Due)>,
}

impl Agenda {
    pub fn reset(&mut self) {
        (self.stale, self.earliest) = (Events::ALL, None);
        self.stale_subjects.clear();
        self.located.clear();
        self.rough.clear();
    }

    /// The `when`s that still have a crossing.
    pub fn waiting(&self) -> impl Iterator<Item = usize> {
        self.located.iter().map(|due| due.watch).chain(self.rough.iter().map(|crossing| crossing.watch))
    }

    pub fn strike(&mut self, due: Due) {
        match self.earliest.take_if(|(_, earliest)| *earliest == due) {
            Some((index, _)) => drop(self.rough.swap_remove(index)),
            None => drop(self.located.remove(&due)),
        }
    }
}

impl Run {
    /// The first crossing from the present instant to `end`.
    pub(super) fn next_crossing(&mut self, world: &World, end: f64) -> Result<Option<Due>> {
        let stale = std::mem::take(&mut self.agenda.stale);
        for watch in 0..self.watches.len() {
            if stale.has(self.watches[watch].event) {
                self.agenda.located.retain(|due| due.watch != watch);
                self.agenda.rough.retain(|crossing| crossing.watch != watch);
                self.agenda.earliest = None;
                self.enter(world, watch, None, end)?;
            }
        }
        for (watch, blob) in std::mem::take(&mut self.agenda.stale_subjects) {
            self.enter(world, watch, Some(blob), end)?;
        }
        if self.agenda.earliest.is_none() && !self.agenda.rough.is_empty() {
            let mut rough = std::mem::take(&mut self.agenda.rough);
            self.agenda.earliest =
                self.earliest(world, &mut rough)?.map(|(index, t)| (index, self.due(&rough[index], t)));
            self.agenda.rough = rough;
        }
        Ok(self.agenda.located.first().copied().into_iter().chain(self.agenda.earliest.map(|(_, due)| due)).min())
    }

    /// Adds the crossings of one subject of a `when`, or of all.
    fn enter(&mut self, world: &World, watch: usize, only: Option<BlobId>, end: f64) -> Result<()> {
        for crossing in self.scan(world, watch, only, end)? {
            if self.watches[watch].is_local {
                self.state.interrupt.check()?;
                let t = self.locate(world, &crossing)?;
                self.agenda.located.insert(self.due(&crossing, t));
            } else {
                self.agenda.rough.push(crossing);
            }
        }
        Ok(())
    }

    fn due(&self, crossing: &Crossing, t: f64) -> Due {
        Due { time: t.max(self.t).to_bits(), watch: crossing.watch, blob: crossing.blob }
    }

    fn locate(&mut self, world: &World, crossing: &Crossing) -> Result<f64> {
        crossing.located.map_or_else(|| roots::turn(crossing.lo, crossing.hi, |t| self.point(world, crossing, t)), Ok)
    }

    /// The first crossing and its time. Of simultaneous ones it is the first declared, for the lowest id.
    fn earliest(&mut self, world: &World, crossings: &mut [Crossing]) -> Result<Option<(usize, f64)>> {
        let order = |crossings: &[Crossing], a: &usize, b: &usize| {
            let rank = |c: &Crossing| (c.located.unwrap_or_else(|| roots::chord(c.lo, c.hi)), c.watch, c.blob);
            rank(&crossings[*a]).partial_cmp(&rank(&crossings[*b])).unwrap_or(std::cmp::Ordering::Equal)
        };
        let mut rivals: Vec<_> = (0..crossings.len()).collect();
        let mut best = None;
        while let Some(guess) = rivals.iter().copied().min_by(|a, b| order(crossings, a, b)) {
            crossings[guess].located = Some(self.locate(world, &crossings[guess])?);
            let leader = best.into_iter().chain([guess]).min_by(|a, b| order(crossings, a, b)).unwrap_or(guess);
            best = Some(leader);
            let mut earlier = Vec::new();
            for rival in rivals.into_iter().filter(|rival| *rival != guess) {
                if self.precedes(world, &crossings[rival], &crossings[leader])? {
                    earlier.push(rival);
                }
            }
            rivals = earlier;
        }
        Ok(best.and_then(|best| Some((best, crossings[best].located?))))
    }

    /// Whether `rival` turns before `leader`, which has been located.
    fn precedes(&mut self, world: &World, rival: &Crossing, leader: &Crossing) -> Result<bool> {
        let t = leader.located.unwrap_or(leader.hi.t);
        let wins_ties = (rival.watch, rival.blob) < (leader.watch, leader.blob);
        let by = if wins_ties { t } else { t.next_down() };
        Ok(match rival.located {
            Some(own) => own <= by,
            None if by <= rival.lo.t || by >= rival.hi.t => by > rival.lo.t,
            // Most rivals have not turned even by `t`, and the state at `t` is already in the columns.
            None => self.point(world, rival, t)?.holds != rival.lo.holds,
        })
    }
}

//! Keeps the crossings of a stretch in time order.

use super::crossing::Crossing;
use super::roots;
use super::{Playback, Watch};
use crate::Result;
use crate::world::Events;
use crate::world::value::BlobId;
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

    /// The first crossing from the present instant to `end`.
    pub fn next_crossing(&mut self, play: &mut Playback, watches: &mut [Watch], end: f64) -> Result<Option<Due>> {
        let stale = std::mem::take(&mut self.stale);
        for (watch, own) in watches.iter_mut().enumerate() {
            if stale.has(own.event) {
                self.located.retain(|due| due.watch != watch);
                self.rough.retain(|crossing| crossing.watch != watch);
                self.earliest = None;
                self.enter(play, (watch, own), None, end)?;
            }
        }
        for (watch, blob) in std::mem::take(&mut self.stale_subjects) {
            self.enter(play, (watch, &mut watches[watch]), Some(blob), end)?;
        }
        if self.earliest.is_none() && !self.rough.is_empty() {
            let first = earliest(play, watches, &mut self.rough)?;
            self.earliest = first.map(|(index, t)| (index, due(play, &self.rough[index], t)));
        }
        Ok(self.located.first().copied().into_iter().chain(self.earliest.map(|(_, due)| due)).min())
    }

    /// Adds the crossings of one subject of a `when`, or of all.
    fn enter(
        &mut self,
        play: &mut Playback,
        (index, watch): (usize, &mut Watch),
        only: Option<BlobId>,
        end: f64,
    ) -> Result<()> {
        for crossing in watch.scan(play, index, only, end)? {
            if watch.is_local {
                play.scene.setup.interrupt.check()?;
                let t = locate(play, watch, &crossing)?;
                self.located.insert(due(play, &crossing, t));
            } else {
                self.rough.push(crossing);
            }
        }
        Ok(())
    }
}

fn due(play: &Playback, crossing: &Crossing, t: f64) -> Due {
    Due { time: t.max(play.now()).to_bits(), watch: crossing.watch, blob: crossing.blob }
}

fn locate(play: &mut Playback, watch: &Watch, crossing: &Crossing) -> Result<f64> {
    crossing.located.map_or_else(|| roots::turn(crossing.lo, crossing.hi, |t| watch.point(play, crossing, t)), Ok)
}

/// The first crossing and its time. Of simultaneous ones it is the first declared, for the lowest id.
fn earliest(play: &mut Playback, watches: &[Watch], crossings: &mut [Crossing]) -> Result<Option<(usize, f64)>> {
    let order = |crossings: &[Crossing], a: &usize, b: &usize| {
        let rank = |c: &Crossing| (c.located.unwrap_or_else(|| roots::chord(c.lo, c.hi)), c.watch, c.blob);
        rank(&crossings[*a]).partial_cmp(&rank(&crossings[*b])).unwrap_or(std::cmp::Ordering::Equal)
    };
    let mut rivals: Vec<_> = (0..crossings.len()).collect();
    let mut best = None;
    while let Some(guess) = rivals.iter().copied().min_by(|a, b| order(crossings, a, b)) {
        crossings[guess].located = Some(locate(play, &watches[crossings[guess].watch], &crossings[guess])?);
        let leader = best.into_iter().chain([guess]).min_by(|a, b| order(crossings, a, b)).unwrap_or(guess);
        best = Some(leader);
        let mut earlier = Vec::new();
        for rival in rivals.into_iter().filter(|rival| *rival != guess) {
            if precedes(play, watches, &crossings[rival], &crossings[leader])? {
                earlier.push(rival);
            }
        }
        rivals = earlier;
    }
    Ok(best.and_then(|best| Some((best, crossings[best].located?))))
}

/// Whether `rival` turns before `leader`, which has been located.
fn precedes(play: &mut Playback, watches: &[Watch], rival: &Crossing, leader: &Crossing) -> Result<bool> {
    let t = leader.located.unwrap_or(leader.hi.t);
    let wins_ties = (rival.watch, rival.blob) < (leader.watch, leader.blob);
    let by = if wins_ties { t } else { t.next_down() };
    Ok(match rival.located {
        Some(own) => own <= by,
        None if by <= rival.lo.t || by >= rival.hi.t => by > rival.lo.t,
        // Most rivals have not turned even by `t`, and the state at `t` is already in the columns.
        None => watches[rival.watch].point(play, rival, t)?.holds != rival.lo.holds,
    })
}

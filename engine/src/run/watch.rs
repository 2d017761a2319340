//! The state of each `when`: whom it watches, and for whom it is armed.

use super::Run;
use super::crossing::Sample;
use super::plan::Rows;
use crate::Result;
use crate::eval::{Flow, Memo, Reader};
use crate::laws::Targets;
use crate::value::BlobId;
use crate::world::{Events, View};
use bevy_ecs::world::World;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::program::{Expr, Field, Program, Trigger};
use std::ops::Range;

/// Conditions that are still changing each other after this many passes at one instant never stop.
const MOST_ROUNDS: usize = 10_000;

/// How a condition can change within a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Reads {
    /// Only the script's own changes alter it.
    Nothing,
    Time,
    /// Positions, and perhaps the time, whose rates of change are at hand.
    Positions,
    Motion,
}

pub(super) struct Watch {
    pub event: usize,
    pub reads: Reads,
    /// The condition reads no blob but its own `self`.
    pub is_local: bool,
    /// `None` for a `when` that has no `self`.
    pub targets: Option<Targets>,
    /// In id order.
    pub subjects: Vec<Watched>,
    /// For each subject, the condition at the end of the last stretch scanned, while nothing has changed since.
    pub samples: Option<Vec<Sample>>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Watched {
    pub blob: Option<BlobId>,
    /// The condition was false when last tested.
    pub armed: bool,
}

impl Watch {
    pub fn new(view: View, event: usize, targets: Option<Targets>) -> Self {
        let (footprint, layout) = (&view.state.footprints.conditions[event], view.columns.layout());
        let merges = view.state.settings.collisions == crate::Collisions::Merge;
        let reads = footprint.reads_fields.iter().map(|field| match field {
            Field::Name | Field::Color => Reads::Nothing,
            Field::Pos if footprint.totals.is_empty() && !footprint.uses_near => Reads::Positions,
            Field::Mass | Field::Radius if merges => Reads::Motion,
            _ if layout.column(*field) < layout.moving => Reads::Motion,
            _ => Reads::Nothing,
        });
        let reads = reads.fold(if footprint.reads_time { Reads::Time } else { Reads::Nothing }, Reads::max);
        let subjects = if targets.is_none() { vec![Watched { blob: None, armed: false }] } else { Vec::new() };
        let is_local = targets.is_some() && !footprint.reaches_others;
        Self { event, reads, is_local, targets, subjects, samples: None }
    }

    pub fn reads_motion(&self) -> bool {
        self.reads >= Reads::Positions
    }

    pub fn condition<'p>(&self, program: &'p Program) -> &'p Expr {
        match &program.events[self.event].trigger {
            Trigger::When(condition) | Trigger::WhenEach { condition, .. } => condition,
            _ => unreachable!("only a `when` is watched"),
        }
    }

    /// Where a blob is among the subjects: an empty range if it is not.
    pub fn find(&self, blob: Option<BlobId>) -> Range<usize> {
        self.subjects.binary_search_by_key(&blob, |subject| subject.blob).map_or(0..0, |index| index..index + 1)
    }

    /// Whether the condition ended the last stretch otherwise than its crossings left it.
    pub fn has_unseen_change(&self) -> bool {
        let samples = self.samples.iter().flatten();
        self.subjects.iter().zip(samples).any(|(subject, sample)| subject.armed == sample.trace.truth)
    }

    /// Follows the list's present members. A newcomer is not armed until its condition has been seen to be false.
    fn enrol(&mut self, view: View) {
        let Some(targets) = &self.targets else { return };
        let mut known = std::mem::take(&mut self.subjects).into_iter().peekable();
        for id in targets.members(view).unwrap_or_else(|| view.live_ids()) {
            while known.next_if(|subject| subject.blob < Some(id)).is_some() {}
            let kept = known.next_if(|subject| subject.blob == Some(id));
            self.subjects.push(kept.unwrap_or(Watched { blob: Some(id), armed: false }));
        }
    }

    /// Arms those of `subjects` whose condition is false, and gives the armed ones for whom it is true.
    fn turned(&mut self, view: View, subjects: Range<usize>) -> Result<Vec<Option<BlobId>>> {
        let (condition, memo) = (self.condition(&view.state.program), Memo::default());
        let (mut reader, mut turned) = (Reader::new(view, &memo), Vec::new());
        for subject in &mut self.subjects[subjects] {
            if subject.blob.is_none_or(|id| view.is_alive(id)) {
                match reader.holds(condition, subject.blob)? {
                    true if subject.armed => turned.push(subject.blob),
                    true => {}
                    false => subject.armed = true,
                }
            }
        }
        Ok(turned)
    }
}

impl Run {
    /// Arms the conditions that are false at the start, and warns of the others.
    pub(super) fn arm(&mut self, world: &mut World) -> Flow<()> {
        self.state.changes.watched = Events::ALL;
        self.settle(world)?;
        let view = self.view(world, self.t);
        for watch in &self.watches {
            let Some(subject) = watch.subjects.iter().find(|subject| !subject.armed) else { continue };
            let whom = subject.blob.map(|id| format!(" for {}", view.describe(id))).unwrap_or_default();
            let warning = Diagnostic::warning(format!("this condition is already true at the start{whom}"))
                .at(watch.condition(&self.state.program).span)
                .note("a `when` runs when its condition turns true, so it waits until this has been false");
            self.state.listener.lock().warn(warning);
        }
        Ok(())
    }

    /// Tests the conditions that read something that has changed, and fires those that have turned true.
    pub(super) fn settle(&mut self, world: &mut World) -> Flow<()> {
        let (mut rounds, mut last_fired) = (0, None);
        while !self.state.changes.watched.is_empty() || !self.retests.is_empty() {
            rounds += 1;
            if let Some(event) = last_fired.filter(|_| rounds > MOST_ROUNDS + self.columns.len()) {
                return Err(self.endless_events(world, event).into());
            }
            // Every condition sees this state before any body changes it.
            let mut turned = Vec::new();
            for (watch, blob) in std::mem::take(&mut self.retests) {
                self.agenda.stale_subjects.push((watch, blob));
                let subject = self.watches[watch].find(Some(blob));
                turned.extend(self.test(world, watch, subject, Some(blob))?.into_iter().map(|blob| (watch, blob)));
            }
            let changed = std::mem::take(&mut self.state.changes.watched);
            self.agenda.stale |= changed;
            for watch in 0..self.watches.len() {
                if changed.has(self.watches[watch].event) {
                    turned.extend(self.test_all(world, watch)?.into_iter().map(|blob| (watch, blob)));
                }
            }
            turned.sort_unstable();
            for (watch, blob) in turned {
                last_fired = Some(self.watches[watch].event);
                self.fire_if_turned(world, watch, blob)?;
            }
        }
        Ok(())
    }

    /// Runs a `when` for one subject, if it is armed and its condition is true.
    pub(super) fn fire_if_turned(&mut self, world: &mut World, watch: usize, blob: Option<BlobId>) -> Flow<()> {
        let subject = self.watches[watch].find(blob);
        if self.test(world, watch, subject.clone(), blob)?.is_empty() {
            return Ok(());
        }
        self.watches[watch].subjects[subject.start].armed = false;
        self.fire(world, self.watches[watch].event, blob, self.t)
    }

    fn test_all(&mut self, world: &World, watch: usize) -> Result<Vec<Option<BlobId>>> {
        let view = View { world, state: &self.state, columns: &self.columns, t: self.t };
        self.watches[watch].samples = None;
        self.watches[watch].enrol(view);
        self.test(world, watch, 0..self.watches[watch].subjects.len(), None)
    }

    /// Gives those of `subjects` that have turned true. `only` is their blob, if there is just one.
    fn test(
        &mut self,
        world: &World,
        watch: usize,
        subjects: Range<usize>,
        only: Option<BlobId>,
    ) -> Result<Vec<Option<BlobId>>> {
        self.rows_read(watch, only).map_or(Ok(()), |rows| self.show_now(world, rows))?;
        let view = View { world, state: &self.state, columns: &self.columns, t: self.t };
        self.watches[watch].turned(view, subjects)
    }

    /// The rows whose motion a condition reads, for one blob or for all its subjects.
    pub(super) fn rows_read(&self, watch: usize, blob: Option<BlobId>) -> Option<Rows> {
        let watch = &self.watches[watch];
        match blob.filter(|_| watch.is_local) {
            _ if !watch.reads_motion() => None,
            Some(id) => self.columns.row(id).map(Rows::One),
            None => Some(Rows::All),
        }
    }
}

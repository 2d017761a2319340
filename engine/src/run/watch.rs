//! The state of each `when`: whom it watches, and for whom it is armed.

use super::Run;
use super::crossing::Sample;
use crate::Result;
use crate::eval::{Flow, Memo, Reader, Subject};
use crate::laws::Targets;
use crate::value::BlobId;
use crate::world::View;
use bevy_ecs::world::World;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::program::{Expr, Field, Program, Trigger};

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
        Self { event, reads, targets, subjects, samples: None }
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

    /// Tests the subjects in `range` up to the first that is armed and true, which it disarms and gives.
    fn next_to_fire(&mut self, view: View, range: std::ops::Range<usize>) -> Result<Option<usize>> {
        let (condition, memo) = (self.condition(&view.state.program), Memo::default());
        let mut reader = Reader::new(view, &memo);
        for index in range {
            let subject = &mut self.subjects[index];
            if subject.blob.is_none_or(|id| view.is_alive(id)) {
                let truth = reader.condition(condition, subject.blob, 0.0)?.truth;
                if std::mem::replace(&mut subject.armed, !truth) && truth {
                    return Ok(Some(index));
                }
            }
        }
        Ok(None)
    }
}

impl Run {
    /// Arms the conditions that are false at the start, and warns of the others.
    pub(super) fn arm(&mut self, world: &mut World) -> Flow<()> {
        self.state.changes.watched = true;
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

    /// If anything that a condition reads has changed, tests them all, and fires those that have turned true.
    pub(super) fn settle(&mut self, world: &mut World) -> Flow<()> {
        let (mut rounds, mut last_fired) = (0, None);
        while std::mem::take(&mut self.state.changes.watched) {
            rounds += 1;
            if let Some(event) = last_fired.filter(|_| rounds > MOST_ROUNDS + self.columns.len()) {
                return Err(self.endless_events(world, event).into());
            }
            for watch in 0..self.watches.len() {
                self.watches[watch].samples = None;
                let view = View { world, state: &self.state, columns: &self.columns, t: self.t };
                self.watches[watch].enrol(view);
                let mut waiting = 0..self.watches[watch].subjects.len();
                while let Some(fired) = self.test(world, watch, waiting.clone())? {
                    (waiting.start, last_fired) = (fired + 1, Some(self.watches[watch].event));
                }
            }
        }
        Ok(())
    }

    /// Tests one subject at the instant that one of its comparisons turns, and names the event.
    pub(super) fn test_one(&mut self, world: &mut World, watch: usize, subject: usize) -> Flow<usize> {
        self.test(world, watch, subject..subject + 1).map(|_| self.watches[watch].event)
    }

    /// Fires the first subject in `range` that has turned true, and gives it.
    fn test(&mut self, world: &mut World, watch: usize, range: std::ops::Range<usize>) -> Flow<Option<usize>> {
        if self.watches[watch].reads_motion() {
            self.show_now(world)?;
        }
        let view = View { world, state: &self.state, columns: &self.columns, t: self.t };
        let watch = &mut self.watches[watch];
        let Some(fired) = watch.next_to_fire(view, range)? else { return Ok(None) };
        let (event, subject) = (watch.event, Subject { this: watch.subjects[fired].blob, ..Subject::default() });
        self.fire(world, event, subject, self.t).map(|()| Some(fired))
    }

    /// Whether a condition ended the last stretch otherwise than its crossings left it.
    pub(super) fn has_unseen_change(&self) -> bool {
        self.watches.iter().any(|watch| {
            let samples = watch.samples.iter().flatten();
            watch.subjects.iter().zip(samples).any(|(subject, sample)| subject.armed == sample.trace.truth)
        })
    }
}

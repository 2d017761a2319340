//! The state of each `when`: whom it watches, and for whom it is armed.

use super::Playback;
use super::crossing::Sample;
use super::playback::Rows;
use crate::Result;
use crate::eval::{Memo, Reader};
use crate::forces::{Envelope, Lookout};
use crate::world::value::BlobId;
use crate::world::{Targets, View};
use physex_lang::program::{Expr, Field, Program, Trigger};
use std::ops::Range;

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

pub(crate) struct Watch {
    pub event: usize,
    pub(super) reads: Reads,
    /// The condition reads no blob but its own `self`.
    pub is_local: bool,
    /// `None` for a `when` that has no `self`.
    pub targets: Option<Targets>,
    /// In id order.
    pub subjects: Vec<Watched>,
    /// For each subject, the condition at the end of the last stretch scanned, while nothing has changed since.
    pub(super) samples: Option<Vec<Sample>>,
    /// Made when it is first wanted.
    pub(super) lookout: Option<Option<Lookout>>,
    pub(super) envelope: Envelope,
    /// The subjects that the lookout has followed through the last stretch, with the condition at its end.
    pub(super) ends: Vec<(Option<BlobId>, bool)>,
    pub(super) firings: super::zeno::Firings,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Watched {
    pub blob: Option<BlobId>,
    /// The condition was false when last tested.
    pub armed: bool,
}

impl Watch {
    pub fn new(view: View, event: usize, targets: Option<Targets>) -> Self {
        let (footprint, layout) = (&view.state.program.footprints.conditions[event], view.columns.layout());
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
        Self {
            event,
            reads,
            is_local,
            targets,
            subjects,
            samples: None,
            lookout: None,
            envelope: Envelope::default(),
            ends: Vec::new(),
            firings: Default::default(),
        }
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
        let is_unseen =
            |(blob, truth): &(_, bool)| self.subjects[self.find(*blob)].iter().any(|subject| subject.armed == *truth);
        self.subjects.iter().zip(samples).any(|(subject, sample)| subject.armed == sample.trace.truth)
            || self.ends.iter().any(is_unseen)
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
        let (condition, memo) = (self.condition(view.state.program), Memo::default());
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

    /// Gives the subjects that have turned true.
    pub(super) fn test_all(&mut self, play: &mut Playback) -> Result<Vec<Option<BlobId>>> {
        self.samples = None;
        self.ends.clear();
        self.enrol(play.view());
        self.rows_read(play, None).map_or(Ok(()), |rows| play.show_now(rows))?;
        self.turned(play.view(), 0..self.subjects.len())
    }

    /// Gives a blob's place among the subjects, if it has turned true.
    pub(super) fn test_one(&mut self, play: &mut Playback, blob: Option<BlobId>) -> Result<Option<usize>> {
        self.rows_read(play, blob).map_or(Ok(()), |rows| play.show_now(rows))?;
        let subject = self.find(blob);
        Ok(self.turned(play.view(), subject.clone())?.first().map(|_| subject.start))
    }

    /// The rows whose motion the condition reads, for one blob or for all its subjects.
    pub(super) fn rows_read(&self, play: &Playback, blob: Option<BlobId>) -> Option<Rows> {
        match blob.filter(|_| self.is_local) {
            _ if !self.reads_motion() => None,
            Some(id) => play.scene.columns.row(id).map(Rows::One),
            None => Some(Rows::All),
        }
    }
}

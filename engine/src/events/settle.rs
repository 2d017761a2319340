//! Brings the `when`s up to date at one instant, firing those that have turned true until none does.

use super::queue::endless_events;
use super::{EventQueue, Playback};
use crate::eval::Flow;
use crate::world::Events;
use crate::world::value::BlobId;
use physex_lang::diagnostic::Diagnostic;

/// Conditions that are still changing each other after this many passes at one instant never stop.
const MOST_ROUNDS: usize = 10_000;

impl EventQueue {
    /// Arms the conditions that are false at the start, and warns of the others.
    pub fn arm(&mut self, play: &mut Playback) -> Flow<()> {
        play.scene.changes.watched = Events::ALL;
        self.settle(play)?;
        let view = play.view();
        for watch in &self.watches {
            let Some(subject) = watch.subjects.iter().find(|subject| !subject.armed) else { continue };
            let whom = subject.blob.map(|id| format!(" for {}", view.describe(id))).unwrap_or_default();
            let warning = Diagnostic::warning(format!("this condition is already true at the start{whom}"))
                .at(watch.condition(view.state.program).span)
                .note("a `when` runs when its condition turns true, so it waits until this has been false");
            view.state.listener.lock().warn(warning);
        }
        Ok(())
    }

    /// Tests the conditions that read something that has changed, and fires those that have turned true.
    pub fn settle(&mut self, play: &mut Playback) -> Flow<()> {
        let (mut rounds, mut last_fired) = (0, None);
        while !play.scene.changes.watched.is_empty() || !self.retests.is_empty() {
            rounds += 1;
            if let Some(event) = last_fired.filter(|_| rounds > MOST_ROUNDS + play.scene.columns.len()) {
                return Err(endless_events(play.view(), event).into());
            }
            // Every condition sees this state before any body changes it.
            let mut turned = Vec::new();
            for (watch, blob) in std::mem::take(&mut self.retests) {
                self.agenda.stale_subjects.push((watch, blob));
                turned.extend(self.watches[watch].test_one(play, Some(blob))?.map(|_| (watch, Some(blob))));
            }
            let changed = std::mem::take(&mut play.scene.changes.watched);
            self.agenda.stale |= changed;
            for (index, watch) in self.watches.iter_mut().enumerate().filter(|(_, watch)| changed.has(watch.event)) {
                turned.extend(watch.test_all(play)?.into_iter().map(|blob| (index, blob)));
            }
            turned.sort_unstable();
            for (watch, blob) in turned {
                last_fired = Some(self.watches[watch].event);
                self.fire_if_turned(play, watch, blob)?;
            }
        }
        Ok(())
    }

    /// Runs a `when` for one subject, if it is armed and its condition is true.
    pub(super) fn fire_if_turned(&mut self, play: &mut Playback, watch: usize, blob: Option<BlobId>) -> Flow<()> {
        let Some(subject) = self.watches[watch].test_one(play, blob)? else { return Ok(()) };
        self.watches[watch].subjects[subject].armed = false;
        self.watches[watch].firings.note(blob, play.now());
        self.fire(play, self.watches[watch].event, blob, play.now())
    }
}

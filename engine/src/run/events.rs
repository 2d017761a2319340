//! Runs the bodies of events.

use super::Run;
use super::plan::Rows;
use super::watch::Watch;
use crate::clock::Metronome;
use crate::eval::{Flow, Subject, Writer};
use crate::value::BlobId;
use crate::world::{Changes, Events};
use crate::{Result, laws, settings};
use bevy_ecs::world::World;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::program::Trigger;

/// So many events, besides a few for each blob, cannot be meant to fit in [`STALL_FRACTION`] of a tick.
const STALL_EVENTS: usize = 10_000;
const STALL_FRACTION: f64 = 1e-6;

impl Run {
    /// Sets up each `every` and `when`, once the top level has ended.
    pub(super) fn schedule_events(&mut self, world: &World) -> Result<()> {
        let program = self.state.program.clone();
        for (index, event) in program.events.iter().enumerate() {
            let view = self.view(world, self.t);
            if let Trigger::Every(expr) = &event.trigger {
                let period = laws::length(view, expr, "the period of `every`")?;
                if period == 0.0 {
                    return Err(Diagnostic::error("the period of `every` must be more than zero")
                        .at(expr.span)
                        .hint("`every (dt)` runs once a tick"));
                }
                let beats = view.state.settings.duration / period;
                settings::check_count(beats, "events", "every").map_err(|error| error.at(expr.span))?;
                self.timers.push((index, Metronome::new(period, 1, &self.state.clock)));
            } else if let Trigger::When(_) = event.trigger {
                self.add_watch(Watch::new(view, index, None));
            } else if let Trigger::WhenEach { targets, .. } = &event.trigger {
                self.add_watch(Watch::new(view, index, Some(laws::Targets::new(view, targets.as_ref())?)));
            }
        }
        Ok(())
    }

    pub(super) fn add_watch(&mut self, watch: Watch) {
        self.state.watched_lists.extend(watch.targets.as_ref().and_then(|targets| targets.fixed().cloned()));
        self.watches.push(watch);
    }

    pub(super) fn run_event(&mut self, world: &mut World, event: usize, subject: Subject, t: f64) -> Flow<()> {
        let program = self.state.program.clone();
        Writer::new(&program, self.scene(world, t)).event(event, subject)
    }

    /// Runs an event on the present state. If it changes the physics, that state replaces the step in progress.
    pub(super) fn fire(&mut self, world: &mut World, event: usize, this: Option<BlobId>, t: f64) -> Flow<()> {
        self.state.interrupt.check().map_err(|error| error.at(self.state.program.events[event].span))?;
        let keeps_to_itself = self.plan.is_some() && !self.state.footprints.events[event].reaches_others;
        if let Some(row) = this.filter(|_| keeps_to_itself).and_then(|id| self.columns.row(id)) {
            return self.fire_alone(world, event, row);
        }
        self.show_now(world, Rows::All)?;
        let outcome = self.run_event(world, event, Subject { this, ..Subject::default() }, t);
        if self.state.changes.physics && self.plan.take().is_some() {
            self.note_split(world, event)?;
        }
        outcome
    }

    /// Runs an event that looks at no blob but its own, and involves the others only if it has to.
    fn fire_alone(&mut self, world: &mut World, event: usize, row: usize) -> Flow<()> {
        let id = self.columns.ids()[row];
        self.show_now(world, Rows::One(row))?;
        self.state.focus = Some((id, Changes::default()));
        let outcome = self.run_event(world, event, Subject { this: Some(id), ..Subject::default() }, self.t);
        let (_, own) = self.state.focus.take().unwrap_or_default();
        if self.state.changes.physics || (own.physics && !self.blobs_are_independent()) {
            self.state.changes |= own;
            self.cut_around(world, [row])?;
        } else {
            if own.physics {
                self.stray(row);
            }
            self.call_for_retests(id, own);
        }
        if own.physics || self.plan.is_none() {
            self.note_split(world, event)?;
        }
        outcome
    }

    fn call_for_retests(&mut self, id: BlobId, changes: Changes) {
        for (index, watch) in self.watches.iter().enumerate().filter(|(_, watch)| changes.watched.has(watch.event)) {
            let counts_blobs = changes.structure && self.state.footprints.conditions[watch.event].reads_arrays;
            if watch.is_local && !counts_blobs {
                self.retests.push((index, id));
            } else {
                self.state.changes.watched |= Events::only(watch.event);
            }
        }
    }

    /// Counts an event that has changed the motion, and refuses an endless string of them.
    pub(super) fn note_split(&mut self, world: &World, event: usize) -> Result<()> {
        let (since, count) = self.stall;
        self.stall = if self.t - since > STALL_FRACTION * self.state.dt { (self.t, 1) } else { (since, count + 1) };
        if self.stall.1 > STALL_EVENTS + 4 * self.columns.len() {
            return Err(self.endless_events(world, event));
        }
        Ok(())
    }

    pub(super) fn endless_events(&self, world: &World, event: usize) -> Diagnostic {
        let when = self.view(world, self.t).when();
        Diagnostic::error(format!("events keep setting each other off at {when}, so time cannot move on"))
            .at(self.state.program.events[event].span)
            .hint("leave a gap between the condition that switches something on and the one that switches it off")
    }

    /// Runs an `every`. Its body sees the multiple of the period as `t`, not the tick's end beside it.
    pub(super) fn fire_timer(&mut self, world: &mut World, timer: usize) -> Flow<()> {
        let (event, metronome) = &mut self.timers[timer];
        let at_end = metronome.due == self.state.settings.duration;
        let (event, t) = (*event, if at_end { metronome.due } else { metronome.beat as f64 * metronome.period });
        metronome.advance(&self.state.clock);
        self.fire(world, event, None, t)
    }

    /// The events on the end of the tick that has just been completed.
    pub(super) fn fire_due(&mut self, world: &mut World) -> Flow<()> {
        self.state.changes.watched |= self.state.consequences.of_tick;
        self.settle(world)?;
        while let Some(timer) = self.timers.iter().position(|(_, timer)| timer.due <= self.t) {
            self.fire_timer(world, timer)?;
            self.settle(world)?;
        }
        Ok(())
    }

    pub(super) fn fire_finally(&mut self, world: &mut World) -> Flow<()> {
        let program = self.state.program.clone();
        let mut finals =
            program.events.iter().enumerate().filter(|(_, event)| matches!(event.trigger, Trigger::Finally));
        finals.try_for_each(|(event, _)| self.run_event(world, event, Subject::default(), self.t))
    }
}

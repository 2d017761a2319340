//! The `every`s and `when`s of a run, and how the body of one is run.

use super::agenda::Agenda;
use super::playback::Rows;
use super::{Playback, Watch};
use crate::Result;
use crate::base::time::Timer;
use crate::eval::{Flow, Subject, Writer, laws};
use crate::world::value::BlobId;
use crate::world::{Changes, Events, Laws, Scene, Setup, View, settings};
use bevy_ecs::prelude::Resource;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::program::Trigger;

/// So many events, besides a few for each blob, cannot be meant to fit in [`STALL_FRACTION`] of a tick.
const STALL_EVENTS: usize = 10_000;
const STALL_FRACTION: f64 = 1e-6;

#[derive(Resource, Default)]
pub(crate) struct EventQueue {
    pub timers: super::timers::Timers,
    pub watches: Vec<Watch>,
    pub(super) agenda: Agenda,
    /// Subjects of a `when` to test again, because an event has changed them and nothing else.
    pub(super) retests: Vec<(usize, BlobId)>,
    /// Since when events have been splitting the motion with no time to speak of passing, and how many have.
    stall: (f64, usize),
    pub(super) averaged: super::averages::Latest,
}

impl EventQueue {
    /// Sets up each `every` and `when`, once the top level has ended.
    pub fn schedule(&mut self, scene: &mut Scene) -> Result<()> {
        for (index, event) in scene.setup.program.events.iter().enumerate() {
            let view = scene.view();
            match &event.trigger {
                Trigger::Every(expr) => {
                    let period = laws::length(view, expr, "the period of `every`")?;
                    if period == 0.0 {
                        return Err(Diagnostic::error("the period of `every` must be more than zero")
                            .at(expr.span)
                            .hint("`every (dt)` runs once a tick"));
                    }
                    let beats = view.state.settings.duration / period;
                    settings::check_count(beats, "events", "every").map_err(|error| error.at(expr.span))?;
                    self.timers.push(index, Timer::new(period, 1, &scene.clock.grid));
                }
                Trigger::When(_) => self.add_watch(Watch::new(view, index, None), scene.laws),
                Trigger::WhenEach { targets, .. } => {
                    self.add_watch(Watch::new(view, index, Some(laws::targets(view, targets.as_ref())?)), scene.laws);
                }
                Trigger::Collision | Trigger::Finally => {}
            }
        }
        super::averages::begin(scene)
    }

    pub fn add_watch(&mut self, watch: Watch, laws: &mut Laws) {
        laws.watched_lists.extend(watch.targets.as_ref().and_then(|targets| targets.fixed().cloned()));
        self.watches.push(watch);
    }

    /// Whether anything follows the motion through every step.
    pub fn is_watching(&self, setup: &Setup) -> bool {
        !self.watches.is_empty() || !setup.program.averages.is_empty()
    }

    /// When the next `every` is due.
    pub fn next_timer(&self) -> f64 {
        self.timers.next_due()
    }

    /// Says that the motion no longer goes on from where the conditions were last sampled.
    pub fn forget_samples(&mut self) {
        self.watches.iter_mut().for_each(|watch| watch.samples = None);
    }

    /// Runs an event on the present state. If it changes the physics, that state replaces the step in progress.
    pub(super) fn fire(&mut self, play: &mut Playback, event: usize, this: Option<BlobId>, t: f64) -> Flow<()> {
        let setup = play.scene.setup;
        setup.interrupt.check().map_err(|error| error.at(setup.program.events[event].span))?;
        let keeps_to_itself = play.step.is_some() && !setup.program.footprints.events[event].reaches_others;
        if let Some(row) = this.filter(|_| keeps_to_itself).and_then(|id| play.scene.columns.row(id)) {
            return self.fire_alone(play, event, row);
        }
        play.show_now(Rows::All)?;
        let outcome = play.run_event(event, Subject { this, ..Subject::default() }, t);
        if play.scene.changes.physics && play.step.take().is_some() {
            self.note_split(play.view(), event)?;
        }
        outcome
    }

    /// Runs an event that looks at no blob but its own, and involves the others only if it has to.
    fn fire_alone(&mut self, play: &mut Playback, event: usize, row: usize) -> Flow<()> {
        let (id, now, mut own) = (play.scene.columns.ids()[row], play.now(), Changes::default());
        play.show_now(Rows::One(row))?;
        let mut scene = play.scene.at(now);
        scene.focus = Some((id, &mut own));
        let outcome = Writer::new(scene).event(event, Subject { this: Some(id), ..Subject::default() });
        if play.scene.changes.physics || (own.physics && !play.detach(row)) {
            *play.scene.changes |= own;
            play.cut_around([row])?;
        } else {
            self.call_for_retests(&mut play.scene, id, own);
        }
        if own.physics || play.step.is_none() {
            self.note_split(play.view(), event)?;
        }
        outcome
    }

    fn call_for_retests(&mut self, scene: &mut Scene, id: BlobId, changes: Changes) {
        let conditions = &scene.setup.program.footprints.conditions;
        for (index, watch) in self.watches.iter().enumerate().filter(|(_, watch)| changes.watched.has(watch.event)) {
            let counts_blobs = changes.structure && conditions[watch.event].reads_arrays;
            if watch.is_local && !counts_blobs {
                self.retests.push((index, id));
            } else {
                scene.changes.watched |= Events::only(watch.event);
            }
        }
    }

    /// Counts an event that has changed the motion, and refuses an endless string of them.
    pub(super) fn note_split(&mut self, view: View, event: usize) -> Result<()> {
        let (since, count) = self.stall;
        let has_moved_on = view.t - since > STALL_FRACTION * view.state.clock.dt;
        self.stall = if has_moved_on { (view.t, 1) } else { (since, count + 1) };
        if self.stall.1 > STALL_EVENTS + 4 * view.columns.len() { Err(endless_events(view, event)) } else { Ok(()) }
    }

    /// Runs the next `every`. Its body sees the multiple of the period as `t`, not the tick's end beside it.
    pub(super) fn fire_timer(&mut self, play: &mut Playback) -> Flow<()> {
        let Some((event, timer)) = self.timers.take(&play.scene.clock.grid) else { return Ok(()) };
        let at_end = timer.due == play.scene.globals.settings.duration;
        let (event, t) = (event, if at_end { timer.due } else { timer.beat as f64 * timer.period });
        self.fire(play, event, None, t)
    }

    /// The events on the end of the tick that has just been completed.
    pub fn fire_due(&mut self, play: &mut Playback) -> Flow<()> {
        play.scene.changes.watched |= play.scene.setup.consequences.of_tick;
        self.settle(play)?;
        while self.next_timer() <= play.now() {
            self.fire_timer(play)?;
            self.settle(play)?;
        }
        Ok(())
    }

    pub fn fire_finally(play: &mut Playback) -> Flow<()> {
        let events = play.scene.setup.program.events.iter().enumerate();
        let mut finals = events.filter(|(_, event)| matches!(event.trigger, Trigger::Finally));
        finals.try_for_each(|(event, _)| play.run_event(event, Subject::default(), play.now()))
    }
}

pub(super) fn endless_events(view: View, event: usize) -> Diagnostic {
    Diagnostic::error(format!("events keep setting each other off at {}, so time cannot move on", view.when()))
        .at(view.state.program.events[event].span)
        .hint("leave a gap between the condition that switches something on and the one that switches it off")
}

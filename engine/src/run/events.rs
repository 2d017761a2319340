//! Runs the bodies of events.

use super::Run;
use super::watch::Watch;
use crate::clock::Metronome;
use crate::eval::{Flow, Subject, Writer};
use crate::{Result, laws, settings};
use bevy_ecs::world::World;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::program::Trigger;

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

    /// Runs an event on the whole present state. If it changes the physics, that state replaces the step in progress.
    pub(super) fn fire(&mut self, world: &mut World, event: usize, subject: Subject, t: f64) -> Flow<()> {
        self.state.interrupt.check().map_err(|error| error.at(self.state.program.events[event].span))?;
        self.show_now(world)?;
        let outcome = self.run_event(world, event, subject, t);
        if self.state.changes.physics {
            self.plan = None;
        }
        outcome
    }

    /// Runs an `every`, and names it. Its body sees the multiple of the period as `t`, not the tick's end beside it.
    pub(super) fn fire_timer(&mut self, world: &mut World, timer: usize) -> Flow<usize> {
        let (event, metronome) = &mut self.timers[timer];
        let at_end = metronome.due == self.state.settings.duration;
        let (event, t) = (*event, if at_end { metronome.due } else { metronome.beat as f64 * metronome.period });
        metronome.advance(&self.state.clock);
        self.fire(world, event, Subject::default(), t).map(|()| event)
    }

    /// The events on the end of the tick that has just been completed.
    pub(super) fn fire_due(&mut self, world: &mut World) -> Flow<()> {
        self.state.changes.watched |= self.state.footprints.watched.per_tick;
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

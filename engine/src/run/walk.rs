//! Walks through one step in time order: its impacts, the `when`s that turn true, `every`s and frames.
//!
//! Each of them sees the state at its own instant, on a side copy. The step stands unless one of them changes the
//! physics; then the copy becomes the state, and the rest of the step is dropped.

use super::Run;
use super::agenda::Due;
use super::plan::{Plan, Rows};
use crate::eval::{Abort, Flow, Subject};
use crate::world::Events;
use bevy_ecs::world::World;
use physex_lang::program::Trigger;

/// With no more impacts than this in a step, conditions are followed from each impact to the next. With more, they are
/// followed across the whole step, since stopping at each would cost a pass over every blob.
const FEW_IMPACTS: usize = 32;

enum Next {
    Impact,
    Crossing(Due),
    Timer(usize),
}

impl Run {
    /// Goes from `self.t` to `end`, or only as far as an event that changes the physics.
    pub(super) fn walk(&mut self, world: &mut World, end: f64) -> Flow<()> {
        self.plan = Some(Plan::new(end, self.physics.motion.impacts().len()));
        let outcome = self.walk_stretches(world, end);
        // A handler that saw only its own blobs, even one that stopped the run, leaves the others to be brought along.
        if !matches!(outcome, Err(Abort::Error(_))) {
            self.show_now(world, Rows::All)?;
        }
        self.state.changes.physics |= self.plan.take().is_some_and(|plan| plan.amended);
        self.strays.clear();
        outcome
    }

    fn walk_stretches(&mut self, world: &mut World, end: f64) -> Flow<()> {
        let count = self.physics.motion.impacts().len();
        let stop_at_impacts = count <= FEW_IMPACTS && self.watches.iter().any(|watch| watch.reads_motion());
        for done in 0..if stop_at_impacts { count } else { 0 } {
            self.stretch(world, self.physics.motion.impacts()[done].t, done)?;
            if self.plan.is_none() {
                return Ok(());
            }
            self.state.changes.watched = Events::ALL;
            self.take_impact(world)?;
            self.settle(world)?;
        }
        self.stretch(world, end, count)
    }

    /// Goes on to `end`, through the impacts before number `until`, for as long as the plan stands.
    fn stretch(&mut self, world: &mut World, end: f64, until: usize) -> Flow<()> {
        let Some(plan) = &mut self.plan else { return Ok(()) };
        plan.until = until;
        self.agenda.reset();
        loop {
            let crossing = self.next_crossing(world, end)?;
            let Some((t, next)) = self.next_event(end, crossing) else { break };
            self.record_before(world, t)?;
            self.t = t;
            match next {
                Next::Impact => self.take_impact(world)?,
                Next::Timer(timer) => self.fire_timer(world, timer)?,
                Next::Crossing(due) => {
                    self.agenda.strike(due);
                    self.fire_if_turned(world, due.watch, due.blob)?;
                }
            }
            self.settle(world)?;
            if self.plan.is_none() {
                return Ok(());
            }
        }
        self.record_before(world, end)?;
        self.t = end;
        let unseen = self.watches.iter().enumerate().filter(|(_, watch)| watch.has_unseen_change()).map(|(at, _)| at);
        self.state.changes.watched |= unseen.chain(self.agenda.waiting()).map(|at| self.watches[at].event).collect();
        // What turns true on a tick's very end waits for that tick's effects.
        if end == self.tick_end() && until == self.physics.motion.impacts().len() { Ok(()) } else { self.settle(world) }
    }

    /// On a tie an impact comes first, then a `when`, then an `every`.
    fn next_event(&self, end: f64, crossing: Option<Due>) -> Option<(f64, Next)> {
        let (plan, tick_end) = (self.plan?, self.tick_end());
        let impacts = &self.physics.motion.impacts()[..plan.until];
        let impact = impacts.get(plan.done).map(|impact| (impact.t, Next::Impact));
        let crossing = crossing.map(|due| (due.t(), Next::Crossing(due)));
        let timers = self.timers.iter().enumerate().map(|(index, (_, timer))| (timer.due, Next::Timer(index)));
        let inside = crossing.into_iter().chain(timers).filter(|(t, _)| *t <= end && *t < tick_end);
        impact.into_iter().chain(inside).min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// Lets the next impact happen, and runs its handlers.
    fn take_impact(&mut self, world: &mut World) -> Flow<()> {
        let Some(plan) = &mut self.plan else { return Ok(()) };
        let index = plan.done;
        plan.done += 1;
        let impact = self.physics.motion.impacts()[index];
        let id = |row: u32| self.columns.ids()[row as usize];
        let subject = Subject { this: Some(id(impact.this)), other: impact.other.map(id), impulse: impact.impulse };
        let program = self.state.program.clone();
        let handlers =
            (0..program.events.len()).filter(|event| matches!(program.events[*event].trigger, Trigger::Collision));
        if handlers.clone().any(|event| self.state.footprints.events[event].reaches_others) {
            self.show_now(world, Rows::All)?;
        } else if impact.merged || handlers.clone().next().is_some() {
            self.physics.motion.show_impact(&mut self.columns, index);
            self.plan = self.plan.map(|plan| Plan { shown: None, ..plan });
        }
        if let Some(absorbed) = subject.other.filter(|_| impact.merged) {
            self.scene(world, impact.t).remove(absorbed);
            // The step has allowed for this one already.
            self.state.changes.physics = false;
        }
        let outcome = handlers.clone().try_for_each(|event| self.run_event(world, event, subject, impact.t));
        if self.state.changes.physics {
            self.cut_around(world, [impact.this].into_iter().chain(impact.other).map(|row| row as usize))?;
            handlers.clone().next_back().map_or(Ok(()), |event| self.note_split(world, event))?;
        }
        outcome
    }
}

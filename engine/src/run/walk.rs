//! Walks through one step in time order: its impacts, the `when`s that turn true, `every`s and frames.
//!
//! Each of them sees the state at its own instant, on a side copy. The step stands unless one of them changes the
//! physics; then the copy becomes the state, and the rest of the step is dropped.

use super::Run;
use crate::Result;
use crate::eval::{Flow, Subject};
use bevy_ecs::world::World;
use physex_lang::program::Trigger;

/// With no more impacts than this in a step, conditions are followed from each impact to the next. With more, they are
/// followed across the whole step, since stopping at each would cost a pass over every blob.
const FEW_IMPACTS: usize = 32;

#[derive(Clone, Copy, Debug)]
pub(super) struct Plan {
    /// How many impacts have happened.
    done: usize,
    /// No instant before the end of the present stretch has more impacts behind it than this.
    until: usize,
    /// The instant and the number of impacts that the columns hold, if they hold one whole state.
    shown: Option<(f64, usize)>,
}

enum Next {
    Impact,
    Crossing(usize),
    Timer(usize),
}

impl Run {
    /// Goes from `self.t` to `end`, or only as far as an event that changes the physics, which it names.
    pub(super) fn walk(&mut self, world: &mut World, end: f64) -> Flow<Option<usize>> {
        let count = self.physics.motion.impacts().len();
        self.plan = Some(Plan { done: 0, until: count, shown: Some((end, count)) });
        let outcome = self.walk_stretches(world, end, count);
        // `stop()` in a handler that saw only its own two blobs leaves the others to be brought to that instant.
        let outcome = match outcome {
            Err(halt @ crate::eval::Abort::Halt(_)) => self.show_now(world).map_err(Into::into).and(Err(halt)),
            other => other,
        };
        self.plan = None;
        outcome
    }

    fn walk_stretches(&mut self, world: &mut World, end: f64, count: usize) -> Flow<Option<usize>> {
        let stop_at_impacts = count <= FEW_IMPACTS && self.watches.iter().any(|watch| watch.reads_motion());
        for done in 0..if stop_at_impacts { count } else { 0 } {
            let t = self.physics.motion.impacts()[done].t;
            if let Some(event) = self.stretch(world, t, done)? {
                return Ok(Some(event));
            }
            self.state.changes.watched = true;
            let cause = self.take_impact(world)?;
            if let Some(event) = self.after_event(world, cause)? {
                return Ok(Some(event));
            }
        }
        let cut = self.stretch(world, end, count)?;
        if cut.is_none() {
            self.show_now(world)?;
        }
        Ok(cut)
    }

    /// Goes on to `end`, through the impacts before number `until`.
    fn stretch(&mut self, world: &mut World, end: f64, until: usize) -> Flow<Option<usize>> {
        self.plan = self.plan.map(|plan| Plan { until, ..plan });
        let mut crossings = self.scan(world, end)?;
        let mut earliest = None;
        loop {
            if earliest.is_none() {
                earliest = Some(self.earliest(world, &mut crossings)?);
            }
            let Some((t, next)) = self.next_event(end, earliest.flatten()) else { break };
            self.record_before(world, t)?;
            self.t = t;
            let cause = match next {
                Next::Impact => self.take_impact(world)?,
                Next::Timer(timer) => Some(self.fire_timer(world, timer)?),
                Next::Crossing(index) => {
                    earliest = None;
                    let crossing = crossings.swap_remove(index);
                    Some(self.test_one(world, crossing.watch, crossing.subject)?)
                }
            };
            let rescan = self.state.changes.watched && !self.watches.is_empty();
            if let Some(event) = self.after_event(world, cause)? {
                return Ok(Some(event));
            }
            if rescan {
                (crossings, earliest) = (self.scan(world, end)?, None);
            }
        }
        self.record_before(world, end)?;
        self.t = end;
        // What turns true on a tick's very end waits for that tick's effects.
        if end == self.tick_end() && until == self.physics.motion.impacts().len() {
            self.state.changes.watched |= !crossings.is_empty() || self.has_unseen_change();
            return Ok(None);
        }
        self.state.changes.watched |= self.has_unseen_change();
        self.after_event(world, None)
    }

    /// On a tie an impact comes first, then a `when`, then an `every`.
    fn next_event(&self, end: f64, crossing: Option<(usize, f64)>) -> Option<(f64, Next)> {
        let (plan, tick_end) = (self.plan?, self.tick_end());
        let impacts = &self.physics.motion.impacts()[..plan.until];
        let impact = impacts.get(plan.done).map(|impact| (impact.t, Next::Impact));
        let crossing = crossing.map(|(index, t)| (t, Next::Crossing(index)));
        let timers = self.timers.iter().enumerate().map(|(index, (_, timer))| (timer.due, Next::Timer(index)));
        let inside = crossing.into_iter().chain(timers).filter(|(t, _)| *t <= end && *t < tick_end);
        impact.into_iter().chain(inside).min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// Tests the conditions again, and names the event to blame if the step cannot go on.
    fn after_event(&mut self, world: &mut World, cause: Option<usize>) -> Flow<Option<usize>> {
        self.settle(world)?;
        let first_watch = self.watches.first().map(|watch| watch.event);
        Ok(if self.plan.is_none() { cause.or(first_watch) } else { None })
    }

    /// Lets the next impact happen, and names the last handler that ran.
    fn take_impact(&mut self, world: &mut World) -> Flow<Option<usize>> {
        let Some(plan) = &mut self.plan else { return Ok(None) };
        let index = plan.done;
        plan.done += 1;
        let impact = self.physics.motion.impacts()[index];
        let id = |row: u32| self.columns.ids()[row as usize];
        let subject = Subject { this: Some(id(impact.this)), other: impact.other.map(id), impulse: impact.impulse };
        let program = self.state.program.clone();
        let handlers =
            (0..program.events.len()).filter(|event| matches!(program.events[*event].trigger, Trigger::Collision));
        if handlers.clone().any(|event| self.state.footprints.events[event].reaches_others) {
            self.show_now(world)?;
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
            self.cut_around(world, [Some(impact.this), impact.other])?;
        }
        outcome.map(|()| handlers.clone().next_back())
    }

    /// Ends the plan at this instant, keeping what a handler has done to these rows.
    fn cut_around(&mut self, world: &World, rows: [Option<u32>; 2]) -> Result<()> {
        let cells = |row: u32| (0..self.columns.layout().width).map(move |column| (column, row as usize));
        let kept: Vec<_> = (rows.into_iter().flatten().flat_map(cells))
            .map(|(column, row)| (column, row, self.columns.column(column)[row]))
            .collect();
        self.show_now(world)?;
        kept.into_iter().for_each(|(column, row, x)| self.columns.column_mut(column)[row] = x);
        self.plan = None;
        Ok(())
    }

    /// Puts the present state into the columns: `self.t`, after the impacts that have happened.
    pub(super) fn show_now(&mut self, world: &World) -> Result<()> {
        self.plan.map_or(Ok(()), |plan| self.show(world, self.t, plan.done))
    }

    /// Puts into the columns the state at an instant of the present stretch, after the impacts up to then.
    pub(super) fn show_ahead(&mut self, world: &World, t: f64) -> Result<()> {
        let Some(Plan { done, until, .. }) = self.plan else { return Ok(()) };
        let passed = self.physics.motion.impacts()[done..until].partition_point(|impact| impact.t <= t);
        self.show(world, t, done + passed)
    }

    fn show(&mut self, world: &World, t: f64, impacts: usize) -> Result<()> {
        if let Some(plan) = self.plan.as_mut().filter(|plan| plan.shown != Some((t, impacts))) {
            plan.shown = Some((t, impacts));
            let (motion, mut system) = self.motion(world);
            motion.seek(&mut system, t, impacts)?;
        }
        Ok(())
    }
}

//! Advances the motion through a span of ticks, and applies the effects at its end.

use super::Run;
use crate::eval::{Flow, Writer};
use crate::forces::Packed;
use crate::{Result, laws};
use bevy_ecs::world::World;

impl Run {
    /// Brings the columns, the forces and the motion up to date with what the script has changed, ready for a step.
    pub(super) fn refresh(&mut self, world: &mut World) -> Flow<()> {
        self.state.dt = self.state.clock.length(self.state.tick);
        if self.t >= self.physics.next_delay {
            let delays = self.state.laws.iter().flatten().map(|law| self.state.clock.snap(law.delay));
            self.physics.next_delay = delays.filter(|delay| *delay > self.t).fold(f64::INFINITY, f64::min);
            self.physics.engaged_at = self.t;
            self.state.changes.physics = true;
        }
        if self.state.changes.physics || self.state.changes.structure {
            self.engage(world)?;
            let (t, repacked) = (self.t, std::mem::take(&mut self.physics.repacked));
            let (motion, mut system) = self.motion(world);
            motion.restart(&mut system, t, repacked)?;
            self.state.changes.physics = false;
            self.watches.iter_mut().for_each(|watch| watch.samples = None);
        }
        Ok(())
    }

    /// Gives each live blob a row, and tells the forces which stimuli act on which rows.
    fn engage(&mut self, world: &mut World) -> Result<()> {
        let repack = self.state.changes.structure;
        if repack {
            self.scene(world, 0.0).pack();
            (self.physics.repacked, self.state.changes.physics) = (true, true);
        }
        let view = crate::world::View { world, state: &self.state, columns: &self.columns, t: self.t };
        let physics = &mut self.physics;
        physics.active = laws::active(view, view.state.laws.as_deref().unwrap_or_default(), physics.engaged_at)?;
        physics.forces.prepare(view, &physics.active, repack);
        Ok(())
    }

    pub(super) fn advance_span(&mut self, world: &mut World) -> Flow<()> {
        let clock = self.state.clock;
        let timers = self.timers.iter().map(|(_, timer)| timer.due);
        let unattended = timers.fold(self.recorder.due().min(self.physics.next_delay), f64::min);
        if self.fuse(world, clock.regular_ticks_by(unattended).min(self.horizon)) {
            return Ok(());
        }
        let has_effects = |run: &Self| {
            run.physics.active.iter().any(|active| run.state.program.stimuli[active.stimulus].effects.is_some())
        };
        let per_tick = !self.state.consequences.of_tick.is_empty();
        loop {
            self.cross_tick(world)?;
            let is_last = self.state.tick + 1 >= self.horizon || self.state.interrupt.is_requested();
            let is_watched = per_tick || !self.state.changes.watched.is_empty();
            if is_last || self.t >= unattended || is_watched || has_effects(self) {
                self.closing = true;
                return Ok(());
            }
            self.state.tick += 1;
        }
    }

    /// Lets the forces' fused loop run up to tick `until`, effects included, if the scene is simple enough.
    fn fuse(&mut self, world: &World, until: u64) -> bool {
        if until <= self.state.tick || !self.watches.is_empty() || !self.physics.motion.is_free() {
            return false;
        }
        let mut scene = Packed { world, state: &self.state, columns: &mut self.columns };
        let done = self.physics.forces.advance(&mut scene, until - self.state.tick);
        if done > 0 {
            self.state.tick += done;
            self.t = self.state.clock.time(self.state.tick);
            self.state.changes.physics = true;
        }
        done > 0
    }

    /// Takes as many steps as the integrator, the delays and the events need to reach the end of the tick.
    fn cross_tick(&mut self, world: &mut World) -> Flow<()> {
        let (start, end) = (self.t, self.tick_end());
        while self.t < end {
            self.refresh(world)?;
            let (t, limit) = (self.t, end.min(self.physics.next_delay));
            let h = if t == start && limit == end { self.state.dt } else { limit - t };
            let (motion, mut system) = self.motion(world);
            let reached = motion.step(&mut system, t, limit, h)?;
            self.walk(world, reached)?;
        }
        Ok(())
    }

    pub(super) fn apply_effects(&mut self, world: &mut World) -> Flow<()> {
        if !std::mem::take(&mut self.closing) {
            return Ok(());
        }
        let tick = self.state.tick;
        let outcome = (0..self.physics.active.len()).try_for_each(|index| {
            if self.state.program.stimuli[self.physics.active[index].stimulus].effects.is_none() {
                return Ok(());
            }
            // Effects draw with the tick's own number; the events that they set off count it as complete.
            self.state.tick = tick;
            self.apply_one(world, index)?;
            self.state.tick = tick + 1;
            self.settle(world)
        });
        self.state.tick = tick + 1;
        outcome
    }

    fn apply_one(&mut self, world: &mut World, index: usize) -> Flow<()> {
        if self.state.changes.physics || self.state.changes.structure {
            self.engage(world)?;
        }
        let active = &self.physics.active[index];
        let view = crate::world::View { world, state: &self.state, columns: &self.columns, t: self.t };
        let (stimulus, left) = (active.stimulus, self.physics.forces.work_out_effects(view, active));
        let has_kernel = left.is_some();
        let blobs = left.unwrap_or_else(|| active.members(&self.columns).map(|row| self.columns.ids()[row]).collect());
        if !blobs.is_empty() {
            let (program, t) = (self.state.program.clone(), self.t);
            Writer::new(&program, self.scene(world, t)).effects(stimulus, blobs.into_iter())?;
        }
        if has_kernel {
            self.physics.forces.apply_effects(stimulus, &mut self.columns);
            let fields: smallvec::SmallVec<[_; 8]> =
                self.state.footprints.effects[stimulus].writes_fields.iter().copied().collect();
            self.state.touch_fields(fields);
        }
        Ok(())
    }
}

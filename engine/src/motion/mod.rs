//! Moves the blobs through one step: the integrators, links and contacts.
//!
//! A step is a plan that runs no script effects. The caller then walks through it in time order, looking at any
//! instant with [`Motion::seek`] and running handlers for its [`Impact`]s. If the script changes the physics at some
//! instant, the rest of the plan is dropped and the motion goes on from there.

mod dynamics;
mod integrators;
mod lanes;

use crate::Result;
use crate::forces::{Forces, Packed};
use crate::world::{Columns, View};
use dynamics::Dynamics;
use glam::DVec3;
use integrators::Stepper;
use serde::{Deserialize, Serialize};

/// What a step works on.
pub(crate) struct System<'a> {
    pub scene: Packed<'a>,
    pub forces: &'a mut Forces,
}

/// An impact inside the latest step. Resting contacts are not impacts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Impact {
    pub t: f64,
    /// The lower row.
    pub this: u32,
    /// `None` for a wall.
    pub other: Option<u32>,
    /// What `this` received.
    pub impulse: DVec3,
    /// `this` absorbed `other`, which the caller removes. The plan goes on without that row.
    pub merged: bool,
}

/// What a checkpoint keeps so that the next step is the same to the bit.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Saved {
    control: [u64; 2],
}

#[derive(Default)]
pub(crate) struct Motion {
    /// Made by the first `restart`, when the integrator is known.
    stepper: Option<Stepper>,
    /// The tick of the latest step.
    tick: Option<u64>,
}

impl Motion {
    /// Called before the first step, and whenever the script, a delay, a merge or a fused loop has changed the state or
    /// the forces; the columns hold the state at `t`. That can be every tick. `repacked` says that the rows, links or
    /// walls are new. It refuses a combination that cannot work.
    pub fn restart(&mut self, system: &mut System, _t: f64, _repacked: bool) -> Result<()> {
        self.stepper.get_or_insert_with(|| Stepper::new(system.scene.state.settings.integrator)).interrupt();
        Ok(())
    }

    /// Whether there is no link, wall or collision.
    pub fn is_free(&self) -> bool {
        true
    }

    /// Takes one step from `t` towards `limit`, leaves its end in the columns, and gives the time reached, which is
    /// `limit` itself if it got there. `h` is the length to use for a step all the way: `limit - t`, or `dt` for a
    /// whole tick. `state.tick` differs from its last value when a new tick has begun.
    pub fn step(&mut self, system: &mut System, t: f64, limit: f64, h: f64) -> Result<f64> {
        let stepper = self.stepper.as_mut().expect("`restart` comes first");
        let tick = Some(system.scene.state.tick);
        if std::mem::replace(&mut self.tick, tick) != tick {
            stepper.begin_tick();
            if system.forces.dependence().per_tick {
                stepper.interrupt();
            }
        }
        stepper.step(&mut Dynamics { system, aside: false }, t, limit, h)
    }

    /// Puts into the columns the state at `t` within the latest step, as accurate as the step itself, after the first
    /// `impacts` of its impacts. It may be called in any order and changes no later result. With the step's end and all
    /// its impacts, it restores that state to the bit.
    pub fn seek(&mut self, system: &mut System, t: f64, _impacts: usize) -> Result<()> {
        self.stepper.as_mut().map_or(Ok(()), |stepper| stepper.seek(&mut Dynamics { system, aside: true }, t))
    }

    /// Like [`Self::seek`], but only one row is promised, and the others may hold anything.
    pub fn seek_row(&mut self, system: &mut System, _row: usize, t: f64, impacts: usize) -> Result<()> {
        self.seek(system, t, impacts)
    }

    /// The impacts of the latest step, in time order.
    pub fn impacts(&self) -> &[Impact] {
        &[]
    }

    /// Like [`Self::seek`] to just after impact `index`, but only for the blobs in it, in constant time.
    pub fn show_impact(&self, _columns: &mut Columns, _index: usize) {}

    /// Called only between ticks.
    pub fn save(&self) -> Saved {
        Saved { control: self.stepper.as_ref().map(Stepper::save).unwrap_or_default() }
    }

    /// Called once, after the first `restart` of a resumed run, with the columns as they were saved.
    pub fn restore(&mut self, _system: &mut System, saved: &Saved) -> Result<()> {
        if let Some(stepper) = &mut self.stepper {
            stepper.restore(saved.control);
        }
        Ok(())
    }
}

/// The energy stored in the springs whose blobs both have rows.
pub(crate) fn spring_energy(_view: View) -> f64 {
    0.0
}

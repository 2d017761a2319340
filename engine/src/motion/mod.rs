//! Moves the blobs through one step: the integrators, links and contacts.
//!
//! A step is a plan that runs no script effects. The caller then walks through it in time order, looking at any
//! instant with [`Motion::seek`] and running handlers for its [`Impact`]s. If the script changes the physics at some
//! instant, the rest of the plan is dropped and the motion goes on from there.

mod constraints;
mod contacts;
mod dynamics;
mod integrators;
mod lanes;
mod springs;

pub(crate) use springs::spring_energy;

use crate::forces::{Forces, Packed};
use crate::world::Columns;
use crate::{Collisions, Result};
use contacts::Contacts;
use dynamics::{Dynamics, Links};
use glam::DVec3;
use integrators::Stepper;
use serde::{Deserialize, Serialize};
use springs::Springs;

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
    stepper: integrators::Saved,
    contacts: Option<contacts::Saved>,
}

#[derive(Default)]
pub(crate) struct Motion {
    /// Made by the first `restart`, when the integrator is known.
    stepper: Option<Stepper>,
    links: Links,
    /// Present once there is a wall or collisions are on.
    contacts: Option<Box<Contacts>>,
    /// The tick of the latest step.
    tick: Option<u64>,
}

impl Motion {
    /// Called before the first step, and whenever the script, a delay, a merge or a fused loop has changed the state or
    /// the forces; the columns hold the state at `t`. That can be every tick. `repacked` says that the rows, links or
    /// walls are new. It refuses a combination that cannot work.
    pub fn restart(&mut self, system: &mut System, t: f64, repacked: bool) -> Result<()> {
        let view = system.scene.view(t);
        let settings = &view.state.settings;
        self.stepper.get_or_insert_with(|| Stepper::new(settings.integrator)).interrupt();
        if repacked {
            self.links.springs.load(view);
        }
        // A blob can lose its mass, or become fixed, without any change to the rows.
        Springs::check(view)?;
        self.links.constraints.rods.load(view)?;
        if settings.collisions != Collisions::None || !view.state.fixtures.walls.is_empty() {
            self.contacts.get_or_insert_default();
        }
        Ok(())
    }

    /// Whether there is no link, wall or collision.
    pub fn is_free(&self) -> bool {
        self.contacts.is_none() && self.links.springs.is_empty() && self.links.constraints.rods.is_empty()
    }

    /// Takes one step from `t` towards `limit`, leaves its end in the columns, and gives the time reached, which is
    /// `limit` itself if it got there. `h` is the length to use for a step all the way: `limit - t`, or `dt` for a
    /// whole tick. `state.tick` differs from its last value when a new tick has begun.
    pub fn step(&mut self, system: &mut System, t: f64, limit: f64, h: f64) -> Result<f64> {
        let stepper = self.stepper.as_mut().expect("`restart` comes first");
        let tick = system.scene.state.tick;
        if self.tick.replace(tick) != Some(tick) {
            stepper.begin_tick();
            self.contacts.iter_mut().for_each(|contacts| contacts.begin_tick(tick));
            if system.forces.dependence().per_tick {
                stepper.interrupt();
            }
        }
        let has_rods = !self.links.constraints.rods.is_empty();
        if has_rods {
            self.links.constraints.mend_broken_rods(&mut system.scene, t)?;
        }
        let dynamics = &mut Dynamics { system, links: &mut self.links, aside: false };
        if let Some(contacts) = &mut self.contacts {
            return contacts.step(stepper, dynamics, t, limit, h);
        }
        let slopes = stepper.begin(dynamics, t)?;
        if has_rods {
            dynamics.links.constraints.gauge(dynamics.system.scene.columns, slopes);
            dynamics.constrain(t, slopes);
        }
        let reached = stepper.advance(dynamics, limit, h)?;
        dynamics.links.constraints.mend_rods(&mut dynamics.system.scene, reached)?;
        Ok(reached)
    }

    /// Puts into the columns the state at `t` within the latest step, as accurate as the step itself, after the first
    /// `impacts` of its impacts. It may be called in any order and changes no later result. With the step's end and all
    /// its impacts, it restores that state to the bit.
    pub fn seek(&mut self, system: &mut System, t: f64, impacts: usize) -> Result<()> {
        let Some(stepper) = &mut self.stepper else { return Ok(()) };
        let is_inside = if let Some(contacts) = &self.contacts {
            let rows = 0..system.scene.columns.len();
            contacts.seek(system.scene.columns, &stepper.interpolant(), rows, t, impacts)
        } else {
            stepper.seek(&mut Dynamics { system, links: &mut self.links, aside: true }, t)?;
            stepper.is_inside(t)
        };
        if is_inside { self.links.constraints.mend_rods(&mut system.scene, t) } else { Ok(()) }
    }

    /// Like [`Self::seek`], but only one row is promised, and the others may hold anything.
    pub fn seek_row(&mut self, system: &mut System, row: usize, t: f64, impacts: usize) -> Result<()> {
        match (&mut self.stepper, &self.contacts) {
            (Some(stepper), Some(contacts)) if !self.links.constraints.rods.holds(row) => {
                contacts.seek(system.scene.columns, &stepper.interpolant(), row..row + 1, t, impacts);
                Ok(())
            }
            (Some(stepper), None) if !self.links.constraints.rods.holds(row) => {
                stepper.seek_row(&mut Dynamics { system, links: &mut self.links, aside: true }, row, t)
            }
            _ => self.seek(system, t, impacts),
        }
    }

    /// The impacts of the latest step, in time order.
    pub fn impacts(&self) -> &[Impact] {
        self.contacts.as_ref().map_or(&[], |contacts| &contacts.impacts)
    }

    /// Like [`Self::seek`] to just after impact `index`, but only for the blobs in it, in constant time.
    pub fn show_impact(&self, columns: &mut Columns, index: usize) {
        if let (Some(stepper), Some(contacts)) = (&self.stepper, &self.contacts) {
            contacts.show_impact(columns, &stepper.interpolant(), index);
        }
    }

    /// Called only between ticks.
    pub fn save(&self) -> Saved {
        let stepper = self.stepper.as_ref().map(Stepper::save).unwrap_or_default();
        Saved { stepper, contacts: self.contacts.as_deref().map(Contacts::save) }
    }

    /// Called once, after the first `restart` of a resumed run, with the columns as they were saved.
    pub fn restore(&mut self, system: &mut System, saved: &Saved) -> Result<()> {
        if let Some(stepper) = &mut self.stepper {
            stepper.restore(system.scene.columns, &saved.stepper);
        }
        if let (Some(contacts), Some(saved)) = (&mut self.contacts, &saved.contacts) {
            contacts.restore(saved);
        }
        Ok(())
    }
}

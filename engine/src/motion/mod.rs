//! Moves the blobs through one step: the integrator, the links and the contacts together.
//!
//! A step is a plan that runs no script effects. The caller then plays it back in time order, looking at any instant
//! with [`Motion::seek`] and running handlers for its [`Impact`]s. If the script changes the physics at some instant,
//! the rest of the plan is dropped and the motion goes on from there.

use crate::collide::{self, Contacts, Impact};
use crate::forces::Forces;
use crate::integrate::{self, Stepper, System};
use crate::solve::{Dynamics, Links, Slide};
use crate::world::{Columns, Packed, View};
use crate::{Collisions, Result};
use bevy_ecs::prelude::{ResMut, Resource};
use bevy_ecs::system::SystemParam;
use serde::{Deserialize, Serialize};

/// The method that the script chose, and the step that it took last.
#[derive(Resource, Default)]
pub(crate) struct Integrator {
    /// Made by the first `restart`, when the method is known.
    stepper: Option<Stepper>,
    /// The tick of the latest step.
    tick: Option<u64>,
}

/// What a checkpoint keeps so that the next step is the same to the bit.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Saved {
    stepper: integrate::Saved,
    contacts: Option<collide::Saved>,
    #[serde(default)]
    slides: Vec<Slide>,
    #[serde(default)]
    loosened: u8,
}

/// The parameter of a system that takes a step or looks inside one.
#[derive(SystemParam)]
pub(crate) struct MotionMut<'w> {
    forces: ResMut<'w, Forces>,
    integrator: ResMut<'w, Integrator>,
    links: ResMut<'w, Links>,
    contacts: ResMut<'w, Contacts>,
}

impl<'w> MotionMut<'w> {
    pub fn open(self) -> Motion<'w> {
        let (forces, integrator) = (self.forces.into_inner(), self.integrator.into_inner());
        Motion { forces, integrator, links: self.links.into_inner(), contacts: self.contacts.into_inner() }
    }
}

pub(crate) struct Motion<'a> {
    pub forces: &'a mut Forces,
    pub integrator: &'a mut Integrator,
    pub links: &'a mut Links,
    pub contacts: &'a mut Contacts,
}

impl Motion<'_> {
    /// Called before the first step, and whenever the script, a delay, a merge or a fused loop has changed the state or
    /// the forces. That can be every tick. It refuses a combination that cannot work.
    pub fn restart(&mut self, view: View) -> Result<()> {
        let (settings, [is_open, _]) = (view.state.settings, view.state.globals.request.is_open());
        self.integrator.stepper.get_or_insert_with(|| Stepper::new(settings.integrator, is_open)).interrupt();
        self.links.load(view)?;
        self.contacts.is_on |= settings.collisions != Collisions::None || !view.state.fixtures.walls.is_empty();
        Ok(())
    }

    /// Whether there is no link, wall or collision.
    pub fn is_free(&self) -> bool {
        !self.contacts.is_on && self.links.is_empty()
    }

    /// Takes one step from `t` towards `limit`, leaves its end in the columns, and gives the time reached, which is
    /// `limit` itself if it got there. `h` is the length to use for a step all the way: `limit - t`, or `dt` for a
    /// whole tick. The clock's `tick` differs from its last value when a new tick has begun.
    pub fn step(&mut self, mut scene: Packed, t: f64, limit: f64, h: f64) -> Result<f64> {
        let stepper = self.integrator.stepper.as_mut().expect("`restart` comes first");
        let tick = scene.state.clock.tick;
        if self.integrator.tick.replace(tick) != Some(tick) {
            stepper.begin_tick();
            if self.contacts.is_on {
                self.contacts.begin_tick(tick);
            }
            if self.forces.dependence().per_tick {
                stepper.interrupt();
            }
        }
        let has_rods = !self.links.constraints.rods.is_empty();
        if has_rods {
            self.links.constraints.mend_broken_rods(&mut scene, t)?;
        }
        let dynamics = &mut Dynamics { scene, forces: self.forces, links: self.links, aside: false };
        if self.contacts.is_on {
            return self.contacts.step(stepper, dynamics, t, limit, h);
        }
        let derivatives = stepper.begin(dynamics, t)?;
        if has_rods {
            dynamics.links.constraints.gauge(dynamics.scene.columns, derivatives);
            dynamics.constrain(t, derivatives);
        }
        let reached = stepper.advance(dynamics, limit, h)?;
        dynamics.links.constraints.mend_rods(&mut dynamics.scene, reached)?;
        Ok(reached)
    }

    /// Puts into the columns the state at `t` within the latest step, as accurate as the step itself, after the first
    /// `impacts` of its impacts. It may be called in any order and changes no later result. With the step's end and all
    /// its impacts, it restores that state to the bit.
    pub fn seek(&mut self, mut scene: Packed, t: f64, impacts: usize) -> Result<()> {
        let Some(stepper) = &mut self.integrator.stepper else { return Ok(()) };
        let is_inside = if self.contacts.is_on {
            let rows = 0..scene.columns.len();
            self.contacts.seek(scene.columns, &stepper.interpolant(), rows, t, impacts)
        } else {
            let (scene, forces, links) = (scene.reborrow(), &mut *self.forces, &mut *self.links);
            stepper.seek(&mut Dynamics { scene, forces, links, aside: true }, t)?;
            stepper.is_inside(t)
        };
        if is_inside { self.links.constraints.mend_rods(&mut scene, t) } else { Ok(()) }
    }

    /// Like [`Self::seek`], but only one row is promised, and the others may hold anything.
    pub fn seek_row(&mut self, scene: Packed, row: usize, t: f64, impacts: usize) -> Result<()> {
        let is_alone = !self.links.constraints.rods.holds(row);
        match &mut self.integrator.stepper {
            Some(stepper) if is_alone && self.contacts.is_on => {
                self.contacts.seek(scene.columns, &stepper.interpolant(), row..row + 1, t, impacts);
                Ok(())
            }
            Some(stepper) if is_alone => {
                stepper.seek_row(&mut Dynamics { scene, forces: self.forces, links: self.links, aside: true }, row, t)
            }
            _ => self.seek(scene, t, impacts),
        }
    }

    /// The impacts of the latest step, in time order.
    pub fn impacts(&self) -> &[Impact] {
        &self.contacts.impacts
    }

    /// Like [`Self::seek`] to just after impact `index`, but only for the blobs in it, in constant time.
    pub fn show_impact(&self, columns: &mut Columns, index: usize) {
        if let Some(stepper) = &self.integrator.stepper {
            self.contacts.show_impact(columns, &stepper.interpolant(), index);
        }
    }

    /// What the engine has changed of its own accord, in words.
    pub fn remarks(&self, view: View) -> Vec<String> {
        let stiff = self.integrator.stepper.as_ref().and_then(Stepper::stiff_since).map(|t| {
            format!("the scene is stiff, so \"stiff\" took over from \"dop853\" at t = {}", view.state.quantity(t, "s"))
        });
        let loosened = (self.links.loosened > 0).then(|| {
            let tolerance = (0..self.links.loosened).fold(view.state.settings.tolerance, |tolerance, _| tolerance * 10.0);
            format!("the forces jump so often that the tolerance was loosened to {tolerance:.0e}; set `tolerance` to hold it, or `dt` for fixed steps")
        });
        stiff.into_iter().chain(loosened).collect()
    }

    /// Called only between ticks.
    pub fn save(&self) -> Saved {
        let stepper = self.integrator.stepper.as_ref().map(Stepper::save).unwrap_or_default();
        let (slides, loosened) = (self.links.slides.clone(), self.links.loosened);
        Saved { stepper, contacts: self.contacts.is_on.then(|| self.contacts.save()), slides, loosened }
    }

    /// Called once, after the first `restart` of a resumed run, with the columns as they were saved.
    pub fn restore(&mut self, columns: &Columns, saved: &Saved) {
        (self.links.slides, self.links.loosened) = (saved.slides.clone(), saved.loosened.min(12));
        if let Some(stepper) = &mut self.integrator.stepper {
            stepper.restore(columns, &saved.stepper);
        }
        if let Some(saved) = saved.contacts.as_ref().filter(|_| self.contacts.is_on) {
            self.contacts.restore(saved);
        }
    }
}

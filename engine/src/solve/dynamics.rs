//! The stimuli, the links and the contacts together, as the system that an integrator follows.

use super::Constraints;
use crate::Result;
use crate::forces::{Forces, Springs};
use crate::integrate::{Projection, System};
use crate::world::{Packed, View};
use bevy_ecs::prelude::Resource;
use physex_lang::program::Field;

/// What acts on the blobs besides the stimuli.
#[derive(Resource, Default)]
pub(crate) struct Links {
    pub springs: Springs,
    pub constraints: Constraints,
    /// The packing that `springs` was made for.
    generation: Option<u64>,
}

impl Links {
    /// Takes up each kind of link, and refuses one that cannot work.
    pub fn load(&mut self, view: View) -> Result<()> {
        if self.generation.replace(view.columns.generation) != Some(view.columns.generation) {
            self.springs.load(view);
        }
        // A blob can lose its mass, or become fixed, without any change to the rows.
        Springs::check(view)?;
        self.constraints.rods.load(view)
    }

    pub fn is_empty(&self) -> bool {
        self.springs.is_empty() && self.constraints.rods.is_empty()
    }
}

pub(crate) struct Dynamics<'a> {
    pub scene: Packed<'a>,
    pub forces: &'a mut Forces,
    pub links: &'a mut Links,
    /// Whether the evaluations serve only a look at the state, and must leave no trace.
    pub aside: bool,
}

impl Dynamics<'_> {
    /// Whether the stimuli and springs are blind to where the blobs are and how they move.
    pub fn is_uniform(&self) -> bool {
        let (dependence, physics) = (self.forces.dependence(), &self.script().program.footprints.physics);
        let reads_state = dependence.velocity || dependence.coupled || physics.reads_fields.contains(&Field::Pos);
        self.links.springs.is_empty() && (dependence.none || !reads_state)
    }

    pub fn parts(&mut self, t: f64) -> (View<'_>, &mut Constraints) {
        (self.scene.view(t), &mut self.links.constraints)
    }
}

impl System for Dynamics<'_> {
    fn scene(&self) -> &Packed<'_> {
        &self.scene
    }

    fn state_mut(&mut self) -> &mut [f64] {
        self.scene.columns.moving_mut()
    }

    fn free_derivatives(&mut self, t: f64, out: &mut [f64]) -> Result<()> {
        let view = self.scene.view(t);
        self.forces.derivatives(view, out, self.aside)?;
        if !self.links.springs.is_empty() {
            self.links.springs.accelerate(view.columns, view.state.settings.periodic, out);
        }
        Ok(())
    }

    fn constrain(&mut self, t: f64, derivatives: &mut [f64]) {
        if !self.links.constraints.is_empty() {
            self.links.constraints.accelerate(self.scene.view(t), derivatives);
        }
    }

    fn project(&mut self, when: Projection, t: f64) -> Result<()> {
        let constraints = &mut self.links.constraints;
        match when {
            Projection::AfterDrift(h) => constraints.shake(&mut self.scene, t, h)?,
            Projection::AfterBlindStep => constraints.check_drift(&self.scene, t),
            Projection::AfterRewind => constraints.rods.aim(self.scene.columns),
        }
        Ok(())
    }

    fn is_implicit(&self) -> bool {
        let (dependence, links, layout) = (self.forces.dependence(), &*self.links, self.columns().layout());
        let by_links = links.springs.is_damped() || !links.is_empty() && layout.column(Field::Mass) < layout.moving;
        dependence.velocity || dependence.rated || by_links || links.constraints.has_friction()
    }

    fn cancelled(&self) -> Option<f64> {
        (!self.links.constraints.is_empty()).then_some(self.links.constraints.pull)
    }

    fn is_on_rod(&self, row: usize) -> bool {
        self.links.constraints.rods.holds(row)
    }
}

//! The stimuli, the links and the contacts together, as the system that an integrator follows.

use super::Constraints;
use super::hidden::Hidden;
use super::sliding::Slide;
use crate::Result;
use crate::forces::{Forces, Springs};
use crate::integrate::{Interpolant, Projection, System};
use crate::world::{Packed, View};
use bevy_ecs::prelude::Resource;
use physex_lang::program::Field;

/// The loosest that a tolerance is made.
const LOOSEST: f64 = 1e-4;

/// What acts on the blobs besides the stimuli, and what is known of the stimuli's switches.
#[derive(Resource, Default)]
pub(crate) struct Links {
    pub springs: Springs,
    pub constraints: Constraints,
    pub slides: Vec<Slide>,
    /// How many times the tolerance has been made ten times looser.
    pub loosened: u8,
    hidden: Hidden,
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

    /// Says that the rows are other blobs now, though there has been no packing.
    pub fn forget_rows(&mut self) {
        self.hidden.forget_rows();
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

    /// The stimuli and the springs, with each switch as the state has it.
    #[inline]
    pub(super) fn smooth_derivatives(&mut self, t: f64, out: &mut [f64]) -> Result<()> {
        let view = self.scene.view(t);
        self.forces.derivatives(view, out, self.aside)?;
        if !self.links.springs.is_empty() {
            self.links.springs.accelerate(view.columns, view.state.settings.periodic, out);
        }
        Ok(())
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
        if self.links.slides.is_empty() { self.smooth_derivatives(t, out) } else { self.sliding_derivatives(t, out) }
    }

    fn constrain(&mut self, t: f64, derivatives: &mut [f64]) {
        if !self.links.constraints.is_empty() {
            self.links.constraints.accelerate(self.scene.view(t), derivatives);
        }
    }

    fn project(&mut self, when: Projection, t: f64) -> Result<()> {
        let constraints = &mut self.links.constraints;
        match when {
            Projection::Drifted(h) => constraints.shake(&mut self.scene, t, h)?,
            Projection::SteppedBlind => constraints.check_drift(&self.scene, t),
            Projection::Rewound => constraints.rods.aim(self.scene.columns),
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

    fn is_coupled(&self) -> bool {
        self.forces.dependence().coupled || !self.links.is_empty() || !self.links.constraints.is_empty()
    }

    fn tolerance(&self) -> f64 {
        (0..self.links.loosened).fold(self.script().settings.tolerance, |tolerance, _| tolerance * 10.0)
    }

    fn loosen(&mut self) -> bool {
        let request = &self.script().globals.request;
        let is_crowd = request.uses_neighbours && self.columns().len() > 16;
        let may = is_crowd && request.is_open()[1] && self.tolerance() < 0.5 * LOOSEST;
        self.links.loosened += u8::from(may);
        may
    }

    fn aside(&mut self, work: &mut dyn FnMut(&mut dyn System) -> Result<()>) -> Result<()> {
        let (aside, held) = (std::mem::replace(&mut self.aside, true), self.links.constraints.held.clone());
        let outcome = work(self);
        (self.aside, self.links.constraints.held) = (aside, held);
        outcome
    }

    fn may_hide(&mut self, t: f64) -> bool {
        self.links.hidden.prepare(self.scene.view(t), self.forces.active())
    }

    fn find_hidden(&mut self, step: &Interpolant) -> Result<Option<f64>> {
        let (mut hidden, aside) = (std::mem::take(&mut self.links.hidden), std::mem::replace(&mut self.aside, true));
        let held = self.links.constraints.held.clone();
        let found = hidden.find(self, step);
        (self.links.hidden, self.aside, self.links.constraints.held) = (hidden, aside, held);
        found
    }

    fn keep_sliding(&mut self, t: f64) -> Result<bool> {
        if self.links.slides.is_empty() {
            return Ok(false);
        }
        self.hold_slides(t, self.links.slides.clone(), 1e-7 * self.script().settings.dt).map(|()| true)
    }

    fn begin_sliding(&mut self, t: f64, h: f64, row: usize, derivatives: &[f64]) -> Result<bool> {
        self.find_slides(t, h, row, derivatives)
    }

    fn is_on_rod(&self, row: usize) -> bool {
        self.links.constraints.rods.holds(row)
    }
}

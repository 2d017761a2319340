//! The equations of motion, as an integrator sees them.

use super::System;
use super::constraints::Constraints;
use super::lanes;
use super::springs::Springs;
use crate::Result;
use crate::world::{Columns, RATED, State, VEL, View};
use physex_lang::diagnostic::Diagnostic;
use physex_lang::program::Field;

/// What acts on the blobs besides the stimuli.
#[derive(Default)]
pub(super) struct Links {
    pub springs: Springs,
    pub constraints: Constraints,
}

/// The state is the integrated columns: positions, velocities, then the fields that have a rate. Its slopes are the
/// accelerations and the rates, so they line up with the state from the velocities on.
pub(super) struct Dynamics<'a, 'b> {
    pub system: &'a mut System<'b>,
    pub links: &'a mut Links,
    /// Whether the evaluations serve only a look at the state, and must leave no trace.
    pub aside: bool,
}

impl Dynamics<'_, '_> {
    pub fn script(&self) -> &State {
        self.system.scene.state
    }

    pub fn view(&self, t: f64) -> View<'_> {
        self.system.scene.view(t)
    }

    pub fn columns(&self) -> &Columns {
        self.system.scene.columns
    }

    pub fn state(&self) -> &[f64] {
        self.columns().moving()
    }

    pub fn state_mut(&mut self) -> &mut [f64] {
        self.system.scene.columns.moving_mut()
    }

    /// How many numbers the positions take, as do the velocities.
    pub fn span(&self) -> usize {
        VEL * self.columns().stride()
    }

    /// Whether the slopes depend on the velocities or on a field that has a rate.
    pub fn is_implicit(&self) -> bool {
        let dependence = self.system.forces.dependence();
        let Links { springs, constraints } = &*self.links;
        let has_links = !springs.is_empty() || !constraints.rods.is_empty();
        let layout = self.columns().layout();
        let by_links = springs.is_damped() || has_links && layout.column(Field::Mass) < layout.moving;
        dependence.velocity || dependence.rated || by_links || constraints.has_friction()
    }

    /// Whether the stimuli and springs are blind to where the blobs are and how they move.
    pub fn is_uniform(&self) -> bool {
        let (dependence, physics) = (self.system.forces.dependence(), &self.script().footprints.physics);
        let reads_state = dependence.velocity || dependence.coupled || physics.reads_fields.contains(&Field::Pos);
        self.links.springs.is_empty() && (dependence.none || !reads_state)
    }

    pub fn parts(&mut self, t: f64) -> (View<'_>, &mut Constraints) {
        (self.system.scene.view(t), &mut self.links.constraints)
    }

    /// The slopes of the state that is in the columns, without the rods and contacts.
    pub fn free_slopes(&mut self, t: f64, out: &mut [f64]) -> Result<()> {
        let view = self.system.scene.view(t);
        self.system.forces.slopes(view, out, self.aside)?;
        if !self.links.springs.is_empty() {
            self.links.springs.accelerate(view.columns, view.state.settings.periodic, out);
        }
        Ok(())
    }

    /// Adds the forces of the rods and contacts to the free slopes.
    pub fn constrain(&mut self, t: f64, slopes: &mut [f64]) {
        if !self.links.constraints.is_empty() {
            self.links.constraints.accelerate(self.system.scene.view(t), slopes);
        }
    }

    /// The slopes of the state that is in the columns.
    pub fn slopes(&mut self, t: f64, out: &mut [f64]) -> Result<()> {
        self.free_slopes(t, out).map(|()| self.constrain(t, out))
    }

    /// The derivative of the whole state: the velocities, then the slopes.
    pub fn derivative(&mut self, t: f64, out: &mut [f64]) -> Result<()> {
        let (velocities, slopes) = out.split_at_mut(self.span());
        lanes::copy(velocities, &self.state()[self.span()..]);
        self.slopes(t, slopes)
    }

    /// How messages name the blob of a row.
    pub fn describe(&self, row: usize) -> String {
        self.columns().ids().get(row).map_or_else(|| "a blob".into(), |id| self.view(0.0).describe(*id))
    }

    /// Refuses a state that is not finite, or in which a rate has used up a mass or a radius since `before`.
    pub fn check(&self, t: f64, before: &[f64]) -> Result<()> {
        let (state, stride) = (self.state(), self.columns().stride());
        if !lanes::all_finite(state) {
            let at = state.iter().position(|x| !x.is_finite()).unwrap_or(0);
            let (field, blob) = (self.field_name(at / stride), self.describe(at % stride));
            return Err(Diagnostic::error(format!(
                "the {field} of {blob} is no longer finite at {}",
                self.view(t).when()
            ))
            .hint("if the motion should stay bounded, the steps are too long for it: use a smaller `dt`"));
        }
        if state.len() == RATED * stride {
            return Ok(());
        }
        let rows = |field| {
            let first = self.columns().layout().column(field) * stride;
            before.iter().zip(state).skip(first).take(self.columns().len())
        };
        if let Some(row) = rows(Field::Mass).position(|(old, new)| *new <= 0.0 && new != old) {
            return Err(self.used_up("mass", row, t));
        }
        rows(Field::Radius).position(|(_, new)| *new < 0.0).map_or(Ok(()), |row| Err(self.used_up("radius", row, t)))
    }

    pub fn used_up(&self, field: &str, row: usize, t: f64) -> Diagnostic {
        let (blob, when) = (self.describe(row), self.view(t).when());
        Diagnostic::error(format!("the {field} of {blob} has fallen to zero at {when}"))
            .hint(format!("end the rate in time, as in `if (self.{field} > least) {{ self.{field}' -= ...; }}`"))
    }

    fn field_name(&self, column: usize) -> String {
        let fields = &self.columns().layout().fields;
        match fields.iter().rfind(|(_, _, first)| *first <= column).map(|(field, ..)| *field) {
            Some(Field::Pos) => "position".into(),
            Some(Field::Vel) => "velocity".into(),
            Some(Field::Mass) => "mass".into(),
            Some(Field::Property(i)) => format!("`{}`", self.script().program.properties[i].name),
            _ => "radius".into(),
        }
    }
}

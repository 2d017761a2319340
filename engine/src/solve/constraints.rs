//! Rods and lasting contacts: the forces that keep them, and the projections that remove what a step lets drift.

use super::{Body, Contact, Effort, Pair, Rods, Solver};
use crate::base::lanes;
use crate::base::lanes::vec_at;
use crate::world::{Columns, View};
use glam::DVec3;
use physex_lang::program::Field;

/// The inverse mass of a row: zero if it is fixed, and infinite for a tracer.
pub(super) fn inverse_mass(columns: &Columns, row: usize) -> f64 {
    if columns.field(Field::Fixed)[row] != 0.0 { 0.0 } else { 1.0 / columns.field(Field::Mass)[row] }
}

/// How fast the radii of a pair grow under these derivatives.
pub(crate) fn growth(columns: &Columns, derivatives: &[f64], pair: &Pair) -> f64 {
    let column = columns.layout().column(Field::Radius);
    if column >= columns.layout().moving {
        return 0.0;
    }
    pair.rows().map(|row| derivatives[(column - columns.layout().driven().start) * columns.stride() + row]).sum()
}

/// Replaces a vector with what the constraints made of it. What they cancel leaves zero and not a rounding error.
fn overwrite(values: &mut [f64], stride: usize, row: usize, new: DVec3) {
    for axis in 0..3 {
        let old = &mut values[axis * stride + row];
        *old = if new[axis].abs() <= 4.0 * f64::EPSILON * old.abs() { 0.0 } else { new[axis] };
    }
}

#[derive(Default)]
pub(crate) struct Constraints {
    pub rods: Rods,
    /// The contacts whose forces are found afresh in every evaluation of this step.
    pub held: Vec<Contact>,
    /// By row, or empty: the acceleration from contacts whose forces are taken as constant through this step.
    pub support: Vec<DVec3>,
    /// The sliding speed below which a contact keeps the direction that it had as the step began.
    pub crawl: f64,
    /// The size of the accelerations before any were cancelled, which sets the noise in what is left.
    pub pull: f64,
    pub solver: Solver,
    /// By row: what the solver works on.
    pub motion: Vec<DVec3>,
    /// The contacts that SHAKE keeps closed.
    pub(super) loaded: Vec<Contact>,
    /// Whether the user has been told that the steps are too long for the rods.
    pub(super) warned: bool,
    /// How often the script has moved a blob off its rod.
    pub(super) moves: u32,
}

impl Constraints {
    pub fn is_empty(&self) -> bool {
        self.rods.is_empty() && self.held.is_empty() && self.support.is_empty()
    }

    /// Notes the size of the free accelerations with which a step begins.
    pub fn gauge(&mut self, columns: &Columns, derivatives: &[f64]) {
        self.pull = lanes::largest(&derivatives[..columns.coordinates()]);
    }

    /// Whether the forces depend on the velocities in a way that a projection does not make up for.
    pub fn has_friction(&self) -> bool {
        self.held.iter().any(|contact| contact.heading.is_some())
    }

    /// Fills `motion` from three columns.
    pub fn read(&mut self, columns: &Columns, values: &[f64]) {
        self.motion.clear();
        self.motion.extend((0..columns.len()).map(|row| vec_at(values, columns.stride(), row)));
    }

    pub(super) fn write(&self, stride: usize, values: &mut [f64]) {
        self.motion.iter().enumerate().for_each(|(row, new)| overwrite(values, stride, row, *new));
    }

    /// Solves for `contacts` and the rods, on `motion`.
    pub fn solve(&mut self, contacts: &mut [Contact], effort: Effort) -> bool {
        let rods = (!self.rods.is_empty()).then_some(&mut self.rods);
        self.solver.solve(contacts, rods, &mut self.motion, effort)
    }

    /// Adds the forces of the rods and contacts to the derivatives of the state in `view`. Says whether they were found to
    /// rounding error.
    pub fn accelerate(&mut self, view: View, derivatives: &mut [f64]) -> bool {
        let columns = view.columns;
        self.read(columns, derivatives);
        self.motion.iter_mut().zip(&self.support).for_each(|(motion, support)| *motion += *support);
        self.rods.aim(columns);
        self.rods.target_turning(columns);
        let mut held = std::mem::take(&mut self.held);
        for contact in &mut held {
            contact.measure(view, |row| Body::of(view, row));
            (contact.growth, contact.target) = (growth(columns, derivatives, &contact.pair), contact.turning());
            let sliding = contact.across(contact.vel);
            contact.slip = match contact.heading.map(|heading| contact.across(heading).normalize_or_zero()) {
                // Friction carries on smoothly past the instant of stopping, where the step will be cut.
                Some(heading) => {
                    let forward = sliding.dot(heading);
                    (sliding + heading * (forward.abs().max(self.crawl * contact.friction) - forward))
                        .normalize_or(heading)
                }
                None => sliding / view.state.settings.dt,
            };
        }
        let converged = self.solve(&mut held, Effort::EXACT);
        self.held = held;
        self.write(columns.stride(), derivatives);
        converged
    }
}

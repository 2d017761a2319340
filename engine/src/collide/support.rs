//! The forces that hold up a pile under time stepping, which are constant through a step.
//!
//! A pile has too many contacts to solve exactly, so each step improves on the loads of the last. What is left unsolved
//! shakes the pile, and the choices here keep that from feeding on itself.

use crate::solve::{Constraints, Contact, Effort, FrictionMode};
use crate::world::View;
use glam::DVec3;

const EFFORT: Effort = Effort { passes: 150, tolerance: 1e-5, floor: 0.0, is_exact: false };
/// The share of a pair's excess closing speed that these forces remove. The end of the step removes the rest, with an
/// impulse that the next step does not take for a lasting load.
const BRAKING: f64 = 0.3;

/// Sets `constraints.support` for a step of length `time`, given the derivatives of the free motion.
pub(super) fn find(
    view: View,
    constraints: &mut Constraints,
    contacts: &mut [Contact],
    time: f64,
    derivatives: &[f64],
) {
    if contacts.is_empty() {
        return;
    }
    for contact in contacts.iter_mut() {
        let (approach, sliding) = (contact.approach(), contact.across(contact.vel));
        // A pair may end this step only as fast as the next one can stop it within the gap.
        let excess = approach - (contact.gap / time - approach / 2.0).max(0.0);
        contact.target = excess.min(BRAKING * excess) / time + contact.turning();
        (contact.friction_mode, contact.slip, contact.drag) =
            (FrictionMode::Static, sliding / time, contact.across(contact.drag));
    }
    constraints.read(view.columns, derivatives);
    constraints.rods.aim(view.columns);
    constraints.rods.target_turning(view.columns);
    add_up(contacts, constraints);
    ease(contacts, constraints);
    constraints.solve(contacts, EFFORT);
    add_up(contacts, constraints);
}

fn add_up(contacts: &[Contact], constraints: &mut Constraints) {
    constraints.support.clear();
    constraints.support.resize(constraints.motion.len(), DVec3::ZERO);
    contacts.iter().for_each(|contact| contact.give(contact.total(), &mut constraints.support));
}

/// Scales down a first guess that would throw the pile upwards, to the multiple of it that leaves the least error.
fn ease(contacts: &mut [Contact], constraints: &Constraints) {
    let (mut wanted, mut given) = (0.0, 0.0);
    for contact in contacts.iter() {
        let along = |motion: &[DVec3]| contact.total().dot(contact.pair.relative(|row| motion[row]));
        wanted += contact.load * contact.target - contact.drag.dot(contact.slip) - along(&constraints.motion);
        given += along(&constraints.support);
    }
    if wanted < given && given > 0.0 {
        let scale = (wanted / given).max(0.0);
        contacts
            .iter_mut()
            .for_each(|contact| (contact.load, contact.drag) = (contact.load * scale, contact.drag * scale));
    }
}

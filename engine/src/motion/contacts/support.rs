//! The forces that hold up a crowd, which are constant through a step.
//!
//! A pile has too many contacts to solve exactly, so each step improves on the loads of the last. What is left unsolved
//! shakes the pile, and the choices here keep that from feeding on itself.

use super::scales::LIVELY;
use crate::motion::constraints::{Constraints, Effort, Grip, Touch};
use crate::world::View;
use glam::DVec3;
use physex_lang::program::Field;

const EFFORT: Effort = Effort { passes: 150, tolerance: 1e-5, floor: 0.0 };
/// The share of a pair's excess closing speed that these forces remove. The end of the step removes the rest, with an
/// impulse that the next step does not take for a lasting load.
const BRAKING: f64 = 0.3;
/// The least friction between inelastic blobs that slide more slowly than one step's pull would move them.
const LEAST_FRICTION: f64 = 0.03;

/// Sets `constraints.support` for a step of length `time`, given the slopes of the free motion.
pub(super) fn find(view: View, constraints: &mut Constraints, touches: &mut [Touch], time: f64, slopes: &[f64]) {
    if touches.is_empty() {
        return;
    }
    for touch in touches.iter_mut() {
        let (approach, sliding) = (touch.approach(), touch.across(touch.vel));
        // A pair may end this step only as fast as the next one can stop it within the gap.
        let excess = approach - (touch.gap / time - approach / 2.0).max(0.0);
        touch.target = excess.min(BRAKING * excess) / time + touch.turning();
        (touch.grip, touch.slip, touch.drag) = (Grip::Static, sliding / time, touch.across(touch.drag));
        let is_creeping = touch.pair.partner.row().is_some() && sliding.length() < constraints.pull * time;
        if is_creeping && touch.pair.least(view, Field::Restitution) <= LIVELY {
            touch.friction = touch.friction.max(LEAST_FRICTION);
        }
    }
    constraints.read(view.columns, slopes);
    constraints.rods.aim(view.columns);
    constraints.rods.target_turning(view.columns);
    add_up(touches, constraints);
    ease(touches, constraints);
    constraints.solve(touches, EFFORT);
    add_up(touches, constraints);
}

fn add_up(touches: &[Touch], constraints: &mut Constraints) {
    constraints.support.clear();
    constraints.support.resize(constraints.motion.len(), DVec3::ZERO);
    touches.iter().for_each(|touch| touch.give(touch.total(), &mut constraints.support));
}

/// Scales down a first guess that would throw the pile upwards, to the multiple of it that leaves the least error.
fn ease(touches: &mut [Touch], constraints: &Constraints) {
    let (mut wanted, mut given) = (0.0, 0.0);
    for touch in touches.iter() {
        let along = |motion: &[DVec3]| touch.total().dot(touch.pair.relative(|row| motion[row]));
        wanted += touch.load * touch.target - touch.drag.dot(touch.slip) - along(&constraints.motion);
        given += along(&constraints.support);
    }
    if wanted < given && given > 0.0 {
        let scale = (wanted / given).max(0.0);
        touches.iter_mut().for_each(|touch| (touch.load, touch.drag) = (touch.load * scale, touch.drag * scale));
    }
}

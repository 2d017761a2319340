//! Finds the loads on contacts that act together, with Coulomb friction.
//!
//! Each pass corrects the contacts one by one (projected Gauss-Seidel) and the rods all at once. Conjugate directions
//! between passes (Silcowitz-Hansen, Niebe and Erleben, *The Visual Computer* 26, 2010) carry a load down a stack of n
//! blobs in about n passes instead of n².

use super::{Grip, Push, Rods, Touch};
use glam::DVec3;

/// When to stop.
#[derive(Clone, Copy, Debug)]
pub(in crate::motion) struct Effort {
    pub passes: usize,
    /// The change in a pass, relative to the size of the solution, and the change that is rounding error in any case.
    pub tolerance: f64,
    pub floor: f64,
}

impl Effort {
    pub const EXACT: Self = Self { passes: 400, tolerance: 1e-14, floor: 0.0 };
}

/// The passes without progress, besides two for each contact, after which the contacts are taken to contradict each
/// other. That is still a solution if the change is within [`NOISE`] times the tolerance.
const PATIENCE: usize = 10;
const NOISE: f64 = 300.0;

#[derive(Default)]
pub(in crate::motion) struct Solver {
    /// How many contacts and rods it has been through, for whoever pays for that.
    pub work: usize,
    /// By contact: the change in its load and drag in the latest pass, and along the conjugate direction.
    changes: Vec<[(f64, DVec3); 2]>,
}

impl Solver {
    /// Adds the contacts' effect to `motion`, which is an acceleration, a velocity or a displacement for each row. The
    /// loads that they hold are the first guess. Says whether it converged.
    pub fn solve(
        &mut self,
        touches: &mut [Touch],
        mut rods: Option<&mut Rods>,
        motion: &mut [DVec3],
        effort: Effort,
    ) -> bool {
        let size = touches.len() + rods.as_ref().map_or(0, |rods| rods.size());
        let mut project = |motion: &mut [DVec3]| rods.iter_mut().for_each(|rods| rods.project(motion));
        self.changes.clear();
        self.changes.resize(touches.len(), Default::default());
        touches.iter().filter(|touch| touch.push != Push::Never).for_each(|touch| touch.give(touch.total(), motion));
        project(motion);
        if touches.is_empty() {
            return true;
        }
        let (mut last, mut best) = (0.0, (f64::INFINITY, 0));
        for pass in 1..=effort.passes {
            self.work += size;
            let (change, solution) = self.pass(touches, motion);
            let allowed = effort.tolerance.powi(2) * solution + effort.floor.powi(2);
            best = if change < 0.5 * best.0 { (change, pass) } else { best };
            let is_noise = change <= NOISE * NOISE * allowed;
            let patience = if is_noise && effort.tolerance < 1e-9 { 3 } else { PATIENCE + 2 * touches.len() };
            if change <= allowed || pass >= effort.passes || pass > best.1 + patience {
                project(motion);
                return is_noise;
            }
            self.extrapolate(touches, motion, if change < last { change / last } else { 0.0 });
            project(motion);
            last = change;
        }
        false
    }

    /// Gives the squared sizes of its change and of the solution.
    fn pass(&mut self, touches: &mut [Touch], motion: &mut [DVec3]) -> (f64, f64) {
        let (mut change, mut size) = (0.0, 0.0);
        for (touch, [latest, _]) in touches.iter_mut().zip(&mut self.changes) {
            let (weight, relative) = (touch.weights[0] + touch.weights[1], touch.pair.relative(|row| motion[row]));
            let (load, drag) = touch.answer(relative, 1.0 / weight);
            *latest = (load - touch.load, drag - touch.drag);
            (touch.load, touch.drag) = (load, drag);
            touch.give(touch.normal * latest.0 + latest.1, motion);
            change += (latest.0 * weight).powi(2) + (latest.1 * weight).length_squared();
            size += (load * weight).powi(2) + (drag * weight).length_squared();
            if load != 0.0 {
                // Rounding in a blob's own motion is no reason to go on.
                size += 1e-2 * motion[touch.pair.row as usize].length_squared();
            }
        }
        (change, size)
    }

    fn extrapolate(&mut self, touches: &mut [Touch], motion: &mut [DVec3], ratio: f64) {
        for (touch, [latest, direction]) in touches.iter_mut().zip(&mut self.changes) {
            let (load, drag) = (direction.0 * ratio, direction.1 * ratio);
            touch.load += load;
            touch.drag += drag;
            touch.give(touch.normal * load + drag, motion);
            *direction = (load + latest.0, drag + latest.1);
        }
    }
}

impl Touch {
    /// The load and drag that would satisfy this contact alone, given its relative motion and reduced mass.
    #[inline]
    pub(in crate::motion) fn answer(&self, relative: DVec3, mass: f64) -> (f64, DVec3) {
        let wanted = self.load + (self.target - self.normal.dot(relative)) * mass;
        let load = match self.push {
            Push::Apart => wanted.max(0.0),
            Push::EitherWay => wanted,
            Push::Never => self.load,
        };
        let most = self.friction * load.max(0.0);
        let stopping = || self.across(self.drag - (relative + self.slip) * mass);
        let drag = match self.grip {
            Grip::Static if most > 0.0 => stopping().clamp_length_max(most),
            Grip::Sliding => self.slip * -most,
            Grip::Locked => stopping(),
            _ => DVec3::ZERO,
        };
        (load, drag)
    }
}

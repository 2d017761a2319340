//! Verlet's closing half-kick where it depends on itself: solves `u = u½ + (h/2) derivatives(u)` for the velocities and the
//! fields that have a rate.
//!
//! Plain iteration does while the dependence is weak. When it slows, Anderson's method takes over, which needs no
//! Jacobian and converges under stiff drag too (Walker and Ni, SIAM J. Numer. Anal. 49, 2011).

use super::Step;
use super::System;
use crate::Result;
use crate::base::Aligned;
use crate::base::lanes;
use physex_lang::diagnostic::Diagnostic;

/// How many earlier iterates Anderson's method combines before it starts afresh.
const DEPTH: usize = 12;
/// The iterations allowed without the residual's halving.
const PATIENCE: usize = 16;
/// The plain iterations that tell a jump in a force, which keeps them bounded, from stiffness, which does not.
const PROBES: usize = 6;

#[derive(Default)]
pub(super) struct ImplicitKick {
    half: Aligned,
    /// The right-hand side at the latest guess.
    image: Aligned,
    /// The image less the guess, relative to the size of each field.
    residual: Aligned,
    derivatives: Aligned,
    /// The inverse of that size, by column; zero until the field has one.
    weights: Vec<f64>,
    anderson: Anderson,
}

impl ImplicitKick {
    /// The columns hold the state after the drift, and receive the step's end.
    pub fn solve(&mut self, system: &mut dyn System, step: &Step) -> Result<()> {
        let coordinates = system.coordinates();
        for buffer in [&mut self.half, &mut self.image, &mut self.residual, &mut self.derivatives] {
            lanes::fit(buffer, step.derivatives.len());
        }
        lanes::copy(&mut self.half, &system.state()[coordinates..]);
        self.weights.clear();
        lanes::accumulate(&mut system.state_mut()[coordinates..], &step.derivatives, step.h / 2.0);
        let first = self.iterate(system, step);
        if !matches!(first, Ok(true)) {
            // Under stiff forces the extrapolated guess is far off, and the opening state is a safer one.
            lanes::copy(&mut system.state_mut()[coordinates..], &step.state[coordinates..]);
            self.weights.clear();
            if !self.iterate(system, step)? && !self.settle_on_jump(system, step) {
                if !only_contacts_depend_on_it(system, step) {
                    return Err(self.failure(system, step));
                }
                // Friction that sticks and slips by turns can have no exact solution, and is too weak to be unstable.
                lanes::advance(&mut system.state_mut()[coordinates..], &self.half, &step.derivatives, step.h / 2.0);
                self.evaluate(system, step)?;
            }
        }
        lanes::copy(&mut system.state_mut()[coordinates..], &self.image);
        Ok(())
    }

    /// Improves the guess in the columns, and says whether it converged.
    fn iterate(&mut self, system: &mut dyn System, step: &Step) -> Result<bool> {
        let (coordinates, tolerance) = (system.coordinates(), system.script().settings.tolerance.clamp(1e-14, 1e-6));
        let mut size = self.evaluate(system, step)?;
        let (mut best, mut waited, mut plain) = (size, 0, true);
        self.anderson.clear();
        while size > tolerance {
            system.script().interrupt.check()?;
            let guess = &mut system.state_mut()[coordinates..];
            lanes::copy(guess, &self.image);
            if !plain {
                self.anderson.improve(guess, &self.residual);
            }
            let Ok(next) = self.evaluate(system, step) else { return Ok(false) };
            plain &= next < 0.25 * size;
            size = next;
            (best, waited) = if size < 0.5 * best { (size, 0) } else { (best, waited + 1) };
            if waited > PATIENCE || !size.is_finite() {
                return Ok(size < 1e-9);
            }
        }
        Ok(true)
    }

    /// Works out the image and residual of the guess in the columns, and gives the residual's size.
    fn evaluate(&mut self, system: &mut dyn System, step: &Step) -> Result<f64> {
        system.derivatives(step.end, &mut self.derivatives)?;
        lanes::advance(&mut self.image, &self.half, &self.derivatives, step.h / 2.0);
        let (coordinates, stride) = (system.coordinates(), system.columns().stride());
        self.weights.resize(self.half.len() / stride.max(1), 0.0);
        let guess = &system.state()[coordinates..];
        for (column, weight) in self.weights.iter_mut().enumerate() {
            let own = column * stride..(column + 1) * stride;
            if *weight == 0.0 {
                let field = if own.start < coordinates { 0..coordinates } else { own.clone() };
                let size = lanes::largest(&self.half[field.clone()]).max(lanes::largest(&guess[field.clone()]));
                let size = if size > 0.0 { size } else { lanes::largest(&self.image[field]) };
                *weight = if size > 0.0 { 1.0 / size.max(f64::MIN_POSITIVE) } else { 0.0 };
            }
            let pairs = self.image[own.clone()].iter().zip(&guess[own.clone()]);
            self.residual[own].iter_mut().zip(pairs).for_each(|(out, (image, guess))| *out = (image - guess) * *weight);
        }
        Ok(if lanes::all_finite(&self.residual) { lanes::largest(&self.residual) } else { f64::INFINITY })
    }

    /// A force that jumps with the velocity, as dry friction does, can leave the equation with no solution. The
    /// iterates then hop between its two sides, and their mean is as good as the step itself.
    fn settle_on_jump(&mut self, system: &mut dyn System, step: &Step) -> bool {
        let coordinates = system.coordinates();
        lanes::copy(&mut system.state_mut()[coordinates..], &self.half);
        let mut early: f64 = 0.0;
        for probe in 0..PROBES {
            let Ok(size) = self.evaluate(system, step) else { return false };
            if probe < 3 {
                early = early.max(size);
            } else if size > 1.1 * early || !size.is_finite() {
                return false;
            }
            if probe + 1 < PROBES {
                lanes::copy(&mut system.state_mut()[coordinates..], &self.image);
            }
        }
        self.image
            .iter_mut()
            .zip(&system.state()[coordinates..])
            .for_each(|(image, guess)| *image = image.midpoint(*guess));
        true
    }

    fn failure(&self, system: &dyn System, step: &Step) -> Diagnostic {
        let worst = lanes::largest(&self.residual);
        let at = self.residual.iter().position(|x| x.abs() >= worst).unwrap_or(0);
        let (blob, when) = (system.describe(at % system.columns().stride()), system.view(step.t).when());
        Diagnostic::error(format!("`dt` is too long for the drag, damping or rate that acts on {blob} at {when}"))
            .note("\"verlet\" could not find the state at the end of the tick, which that force or rate depends on")
            .hint("use a smaller `dt`, or `integrator: \"dop853\"`, which chooses its own steps")
    }
}

fn only_contacts_depend_on_it(system: &dyn System, step: &Step) -> bool {
    let view = system.view(step.t);
    let footprints = &view.state.program.footprints;
    !footprints.physics.reads_fields.contains(&physex_lang::program::Field::Vel)
        && footprints.rated().is_empty()
        && view.live_links(crate::LinkKind::Spring).all(|spring| spring.damping == 0.0)
        && view.live_links(crate::LinkKind::Rod).next().is_none()
}

/// The changes between recent iterates, kept so that those of the residuals are orthonormal.
#[derive(Default)]
struct Anderson {
    residuals: Vec<Vec<f64>>,
    images: Vec<Vec<f64>>,
    used: usize,
    /// The latest residual and image; empty at the start.
    last: [Vec<f64>; 2],
}

impl Anderson {
    fn clear(&mut self) {
        self.used = 0;
        self.last.iter_mut().for_each(Vec::clear);
    }

    /// Turns the latest image into the mix of recent images whose residual should be least.
    fn improve(&mut self, image: &mut [f64], residual: &[f64]) {
        if !self.last[0].is_empty() {
            self.learn(image, residual);
        }
        residual.clone_into(&mut self.last[0]);
        (*image).clone_into(&mut self.last[1]);
        for (basis, change) in self.residuals.iter().zip(&self.images).take(self.used) {
            lanes::accumulate(image, change, -lanes::dot(basis, residual));
        }
    }

    fn learn(&mut self, image: &[f64], residual: &[f64]) {
        self.used %= DEPTH;
        if self.residuals.len() == self.used {
            self.residuals.push(Vec::new());
            self.images.push(Vec::new());
        }
        let (residuals, new_residual) = self.residuals.split_at_mut(self.used);
        let (images, new_image) = self.images.split_at_mut(self.used);
        let (new_residual, new_image) = (&mut new_residual[0], &mut new_image[0]);
        for (change, now, last) in [(&mut *new_residual, residual, &self.last[0]), (new_image, image, &self.last[1])] {
            change.clear();
            change.extend(now.iter().zip(last).map(|(now, last)| now - last));
        }
        let whole = lanes::dot(new_residual, new_residual);
        for (basis, change) in residuals.iter().zip(&*images) {
            let along = lanes::dot(basis, new_residual);
            lanes::accumulate(new_residual, basis, -along);
            lanes::accumulate(new_image, change, -along);
        }
        let left = lanes::dot(new_residual, new_residual);
        if left > 1e-12 * whole {
            let scale = 1.0 / left.sqrt();
            new_residual.iter_mut().chain(new_image).for_each(|x| *x *= scale);
            self.used += 1;
        } else if self.used > 0 {
            // The old directions span the new one, so they describe the map at places that have been left behind.
            self.used = 0;
            self.learn(image, residual);
        }
    }
}

//! The velocity Verlet method: second order, symplectic, one evaluation a step.
//!
//! `v = fma(a, h/2, v); x = fma(v, h, x); v = fma(a', h/2, v)`, and a field with a rate goes as `v` does. The fused
//! loops repeat these formulas to the bit. Where `a'` depends on the closing velocities or fields, the last formula is
//! an equation to solve.

use super::System;
use super::euler::kick_and_drift;
use super::implicit::ImplicitKick;
use super::{Curve, Estimate, Method, Step};
use crate::Result;
use crate::base::Aligned;
use crate::base::lanes;

#[derive(Default)]
pub(super) struct Verlet {
    closing: Aligned,
    /// Whether `closing` holds the very derivatives of the step's end.
    exact: bool,
    implicit: ImplicitKick,
}

impl Method for Verlet {
    fn advance(&mut self, system: &mut dyn System, step: &Step) -> Result<Option<Estimate>> {
        kick_and_drift(system, step, step.h / 2.0)?;
        self.exact = !system.is_implicit();
        if self.exact {
            let coordinates = system.coordinates();
            lanes::fit(&mut self.closing, step.derivatives.len());
            system.derivatives(step.end, &mut self.closing)?;
            lanes::accumulate(&mut system.state_mut()[coordinates..], &self.closing, step.h / 2.0);
        } else {
            self.implicit.solve(system, step)?;
        }
        Ok(None)
    }

    fn hand_over(&mut self, derivatives: &mut Aligned) -> bool {
        std::mem::swap(derivatives, &mut self.closing);
        self.exact
    }

    fn trace(&mut self, _: &mut dyn System, step: &Step, end: &[f64], curve: &mut Curve) -> Result<()> {
        curve.fit_parabolas(&step.state, &step.derivatives, end, step.h);
        Ok(())
    }
}

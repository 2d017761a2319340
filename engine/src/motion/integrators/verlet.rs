//! The velocity Verlet method: second order, symplectic, one evaluation a step.
//!
//! `v = fma(a, h/2, v); x = fma(v, h, x); v = fma(a', h/2, v)`, and a field with a rate goes as `v` does. The fused
//! loops repeat these formulas to the bit. Where `a'` depends on the closing velocities or fields, the last formula is
//! an equation to solve.

use super::euler::kick_and_drift;
use super::implicit::ImplicitKick;
use super::{Curve, Estimate, Method, Step};
use crate::Result;
use crate::motion::dynamics::Dynamics;
use crate::motion::lanes;
use crate::world::Aligned;

#[derive(Default)]
pub(super) struct Verlet {
    closing: Aligned,
    /// Whether `closing` holds the very slopes of the step's end.
    exact: bool,
    implicit: ImplicitKick,
}

impl Method for Verlet {
    fn advance(&mut self, dynamics: &mut Dynamics, step: &Step) -> Result<Option<Estimate>> {
        kick_and_drift(dynamics, step, step.h / 2.0)?;
        self.exact = !dynamics.is_implicit();
        if self.exact {
            let span = dynamics.span();
            lanes::fit(&mut self.closing, step.slopes.len());
            dynamics.slopes(step.end, &mut self.closing)?;
            lanes::accumulate(&mut dynamics.state_mut()[span..], &self.closing, step.h / 2.0);
        } else {
            self.implicit.solve(dynamics, step)?;
        }
        Ok(None)
    }

    fn hand_over(&mut self, slopes: &mut Aligned) -> bool {
        std::mem::swap(slopes, &mut self.closing);
        self.exact
    }

    fn trace(&mut self, _: &mut Dynamics, step: &Step, end: &[f64], curve: &mut Curve) -> Result<()> {
        curve.fit_parabolas(&step.state, &step.slopes, end, step.h);
        Ok(())
    }
}

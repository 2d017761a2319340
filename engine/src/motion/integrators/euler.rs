//! The semi-implicit Euler method: first order, symplectic, one evaluation a step.
//!
//! `v = fma(a, h, v); x = fma(v, h, x); r = fma(rate, h, r)`. The fused loops repeat these formulas to the bit.

use super::{Curve, Estimate, Method, Step};
use crate::Result;
use crate::motion::dynamics::Dynamics;
use crate::motion::lanes;

pub(super) struct Euler;

impl Method for Euler {
    fn advance(&mut self, dynamics: &mut Dynamics, step: &Step) -> Result<Option<Estimate>> {
        kick_and_drift(dynamics, step, step.h)?;
        Ok(None)
    }

    fn trace(&mut self, _: &mut Dynamics, step: &Step, end: &[f64], curve: &mut Curve) -> Result<()> {
        curve.fit_parabolas(&step.state, &step.slopes, end, step.h);
        Ok(())
    }
}

/// Follows the opening slopes for the time `kick`, then the new velocities for the whole step.
pub(super) fn kick_and_drift(dynamics: &mut Dynamics, step: &Step, kick: f64) -> Result<()> {
    let span = dynamics.span();
    let (positions, rest) = dynamics.state_mut().split_at_mut(span);
    lanes::accumulate(rest, &step.slopes, kick);
    lanes::accumulate(positions, rest, step.h);
    dynamics.links.constraints.shake(&mut dynamics.system.scene, step.end, step.h)
}

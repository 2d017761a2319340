//! The semi-implicit Euler method: first order, symplectic, one evaluation a step.
//!
//! `v = fma(a, h, v); x = fma(v, h, x); r = fma(rate, h, r)`. The fused loops repeat these formulas to the bit.

use super::System;
use super::{Curve, Estimate, Method, Projection, Step};
use crate::Result;
use crate::base::lanes;

pub(super) struct Euler;

impl Method for Euler {
    fn advance(&mut self, system: &mut dyn System, step: &Step) -> Result<Option<Estimate>> {
        kick_and_drift(system, step, step.h)?;
        Ok(None)
    }

    fn trace(&mut self, _: &mut dyn System, step: &Step, end: &[f64], curve: &mut Curve) -> Result<()> {
        curve.fit_parabolas(&step.state, &step.derivatives, end, step.h);
        Ok(())
    }
}

/// Follows the opening derivatives for the time `kick`, then the new velocities for the whole step.
pub(super) fn kick_and_drift(system: &mut dyn System, step: &Step, kick: f64) -> Result<()> {
    let coordinates = system.coordinates();
    let (positions, rest) = system.state_mut().split_at_mut(coordinates);
    lanes::accumulate(rest, &step.derivatives, kick);
    lanes::accumulate(positions, rest, step.h);
    system.project(Projection::Drifted(step.h), step.end)
}

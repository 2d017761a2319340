//! The classical Runge-Kutta method: fourth order, four evaluations a step.

use super::System;
use super::{Curve, Estimate, Method, Projection, Step};
use crate::Result;
use crate::base::Aligned;
use crate::base::lanes;

const WEIGHTS: [(usize, f64); 4] = [(0, 1.0), (1, 2.0), (2, 2.0), (3, 1.0)];
/// The terms of the cubic interpolant that the stages give for nothing.
const DENSE: [&[(usize, f64)]; 3] = [
    &[(0, 1.0)],
    &[(0, -1.5), (1, 1.0), (2, 1.0), (3, -0.5)],
    &[(0, 2.0 / 3.0), (1, -2.0 / 3.0), (2, -2.0 / 3.0), (3, 2.0 / 3.0)],
];

#[derive(Default)]
pub(super) struct Rk4 {
    stages: Aligned,
}

impl Method for Rk4 {
    fn advance(&mut self, system: &mut dyn System, step: &Step) -> Result<Option<Estimate>> {
        let (len, half) = (step.state.len(), step.h / 2.0);
        lanes::fit(&mut self.stages, 4 * len);
        step.derivative(&mut self.stages[..len]);
        for (stage, h, t) in [(1, half, step.t + half), (2, half, step.t + half), (3, step.h, step.end)] {
            lanes::advance(system.state_mut(), &step.state, &self.stages[(stage - 1) * len..], h);
            system.whole_derivative(t, &mut self.stages[stage * len..][..len])?;
        }
        lanes::combine(system.state_mut(), Some(&step.state), step.h / 6.0, &WEIGHTS, &self.stages);
        system.project(Projection::SteppedBlind, step.end)?;
        Ok(None)
    }

    fn trace(&mut self, _: &mut dyn System, step: &Step, end: &[f64], curve: &mut Curve) -> Result<()> {
        let terms = curve.reshape(end.len(), DENSE.len());
        for (term, weights) in DENSE.iter().enumerate() {
            lanes::combine(&mut terms[term * end.len()..][..end.len()], None, step.h, weights, &self.stages);
        }
        Ok(())
    }
}

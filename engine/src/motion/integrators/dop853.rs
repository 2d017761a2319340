//! Dormand and Prince's adaptive Runge-Kutta method: eighth order, twelve evaluations a step, and three more for an
//! interpolant of seventh order.

use super::dop853_tableau::{DENSE, ERRORS, NODES, STAGES};
use super::tolerance::assess;
use super::{Curve, Estimate, Method, Step};
use crate::Result;
use crate::motion::dynamics::Dynamics;
use crate::motion::lanes;
use crate::world::Aligned;

/// The stage at the end of the step.
const END: usize = 12;

#[derive(Default)]
pub(super) struct Dop853 {
    stages: Aligned,
    errors: [Aligned; 2],
}

impl Dop853 {
    fn evaluate(&mut self, dynamics: &mut Dynamics, step: &Step, stage: usize) -> Result<()> {
        let len = step.state.len();
        lanes::combine(dynamics.state_mut(), Some(&step.state), step.h, STAGES[stage], &self.stages);
        dynamics.derivative(step.time(NODES[stage]), &mut self.stages[stage * len..][..len])
    }
}

impl Method for Dop853 {
    fn advance(&mut self, dynamics: &mut Dynamics, step: &Step) -> Result<Option<Estimate>> {
        let len = step.state.len();
        lanes::fit(&mut self.stages, STAGES.len() * len);
        step.derivative(&mut self.stages[..len]);
        for stage in 1..END {
            self.evaluate(dynamics, step, stage)?;
        }
        lanes::combine(dynamics.state_mut(), Some(&step.state), step.h, STAGES[END], &self.stages);
        for (error, weights) in self.errors.iter_mut().zip(ERRORS) {
            lanes::fit(error, len);
            lanes::combine(error, None, step.h, weights, &self.stages);
        }
        // The fifth-order difference, scaled by its ratio to the third-order one, shrinks as an eighth-order error.
        let blend = |[fifth, third]: [f64; 2]| fifth * fifth / (fifth * fifth + 0.01 * third * third + 1e-300).sqrt();
        let closing = &self.stages[(END - 1) * len + dynamics.span()..END * len];
        Ok(Some(assess(dynamics, step, closing, [&self.errors[0], &self.errors[1]], blend)))
    }

    fn accept(&mut self, dynamics: &mut Dynamics, step: &Step) -> Result<()> {
        let len = step.state.len();
        dynamics.derivative(step.end, &mut self.stages[END * len..][..len])
    }

    fn hand_over(&mut self, slopes: &mut Aligned) -> bool {
        let from = (END + 1) * self.errors[0].len() - slopes.len();
        lanes::copy(slopes, &self.stages[from..]);
        true
    }

    fn trace(&mut self, dynamics: &mut Dynamics, step: &Step, end: &[f64], curve: &mut Curve) -> Result<()> {
        let len = end.len();
        // These stages can stray where a force is not defined although the step did not. A cubic needs none of them.
        let refined = (END + 1..STAGES.len()).all(|stage| self.evaluate(dynamics, step, stage).is_ok());
        let terms = curve.reshape(len, 7);
        lanes::combine(&mut terms[..len], None, step.h, STAGES[END], &self.stages);
        for (term, weights) in DENSE.iter().enumerate() {
            let weights = if refined { *weights } else { &[] };
            lanes::combine(&mut terms[(3 + term) * len..][..len], None, step.h, weights, &self.stages);
        }
        let (opening, closing) = (&self.stages[..len], &self.stages[END * len..][..len]);
        for at in 0..len {
            // The published form is θ(a + θ̄(b + θ(c + θ̄(d + θ(e + θ̄(f + θg)))))), where θ̄ is 1 - θ.
            let [a, d, e, f, g] = [0, 3, 4, 5, 6].map(|term| terms[term * len + at]);
            let b = step.h * opening[at] - a;
            let c = a - step.h * closing[at] - b;
            let powers = [
                step.h * opening[at],
                c + d - b,
                e + f - c - 2.0 * d,
                d + g - 2.0 * e - 3.0 * f,
                e + 3.0 * (f - g),
                3.0 * g - f,
                -g,
            ];
            for (term, power) in powers.into_iter().enumerate() {
                terms[term * len + at] = power;
            }
        }
        Ok(())
    }
}

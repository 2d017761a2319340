//! Dormand and Prince's adaptive Runge-Kutta method: eighth order, twelve evaluations a step, and three more for an
//! interpolant of seventh order.

use super::System;
use super::dop853_tableau::{AT, DENSE, ERRORS, NODES, PLACES, STAGES};
use super::tolerance::assess;
use super::{Curve, Estimate, Method, Step};
use crate::Result;
use crate::base::Aligned;
use crate::base::lanes;

/// The stage at the end of the step.
const END: usize = 12;

#[derive(Default)]
pub(super) struct Dop853 {
    stages: Aligned,
}

impl Dop853 {
    fn evaluate(&mut self, system: &mut dyn System, step: &Step, stage: usize) -> Result<()> {
        let len = step.state.len();
        lanes::combine(system.state_mut(), Some(&step.state), step.h, STAGES[stage], &self.stages);
        system.whole_derivative(step.time(NODES[stage]), &mut self.stages[AT[stage] * len..][..len])
    }
}

impl Method for Dop853 {
    fn advance(&mut self, system: &mut dyn System, step: &Step) -> Result<Option<Estimate>> {
        let len = step.state.len();
        lanes::fit(&mut self.stages, PLACES * len);
        step.derivative(&mut self.stages[..len]);
        for stage in 1..END {
            self.evaluate(system, step, stage)?;
        }
        lanes::combine(system.state_mut(), Some(&step.state), step.h, STAGES[END], &self.stages);
        // The two estimates take the places of stages 3 and 4, which lie between stage 0 and the rest that they sum.
        let (first, rest) = self.stages.split_at_mut(len);
        let (errors, later) = rest.split_at_mut(2 * len);
        for (error, weights) in errors.chunks_exact_mut(len.max(1)).zip(ERRORS) {
            let later_weights: [_; 7] = std::array::from_fn(|i| (weights[i + 1].0 - AT[5], weights[i + 1].1));
            lanes::combine(error, None, step.h, &later_weights, later);
            lanes::accumulate(error, first, step.h * weights[0].1);
        }
        // The fifth-order difference, scaled by its ratio to the third-order one, shrinks as an eighth-order error.
        let blend = |[fifth, third]: [f64; 2]| fifth * fifth / (fifth * fifth + 0.01 * third * third + 1e-300).sqrt();
        let closing = &self.stages[AT[END - 1] * len..][system.coordinates()..len];
        let errors = [3, 4].map(|stage| &self.stages[AT[stage] * len..][..len]);
        Ok(Some(assess(system, step, closing, errors, blend)))
    }

    fn accept(&mut self, system: &mut dyn System, step: &Step) -> Result<()> {
        let len = step.state.len();
        system.whole_derivative(step.end, &mut self.stages[AT[END] * len..][..len])
    }

    fn hand_over(&mut self, derivatives: &mut Aligned) -> bool {
        let from = (AT[END] + 1) * (self.stages.len() / PLACES) - derivatives.len();
        lanes::copy(derivatives, &self.stages[from..]);
        true
    }

    fn trace(&mut self, system: &mut dyn System, step: &Step, end: &[f64], curve: &mut Curve) -> Result<()> {
        let len = end.len();
        // These stages can stray where a force is not defined although the step did not. A cubic needs none of them.
        let refined = (END + 1..STAGES.len()).all(|stage| self.evaluate(system, step, stage).is_ok());
        let terms = curve.reshape(len, 7);
        lanes::combine(&mut terms[..len], None, step.h, STAGES[END], &self.stages);
        for (term, weights) in DENSE.iter().enumerate() {
            let weights = if refined { *weights } else { &[] };
            lanes::combine(&mut terms[(3 + term) * len..][..len], None, step.h, weights, &self.stages);
        }
        let (opening, closing) = (&self.stages[..len], &self.stages[AT[END] * len..][..len]);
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

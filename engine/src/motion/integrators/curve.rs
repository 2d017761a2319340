//! The interpolant of one step: a polynomial in the fraction of the step for every number of the state.

use crate::motion::lanes;
use crate::world::Aligned;

/// The highest degree of any method's interpolant.
pub(in crate::motion) const MAX_DEGREE: usize = 9;

/// The change since the step's beginning, so there is no constant term.
#[derive(Default)]
pub(in crate::motion) struct Curve {
    /// The coefficients of θ, θ² and so on, each as long as the state.
    terms: Aligned,
    len: usize,
    degree: usize,
}

impl Curve {
    /// Makes room for a new curve, and gives its terms, which hold anything.
    pub(super) fn reshape(&mut self, len: usize, degree: usize) -> &mut [f64] {
        (self.len, self.degree) = (len, degree);
        lanes::fit(&mut self.terms, len * degree);
        &mut self.terms
    }

    pub(super) fn evaluate(&self, start: &[f64], fraction: f64, out: &mut [f64]) {
        // The smallest terms are added first.
        let mut weights = [(0, 0.0); MAX_DEGREE];
        let mut power = 1.0;
        for term in 0..self.degree {
            weights[self.degree - 1 - term] = (term, power);
            power *= fraction;
        }
        lanes::combine(out, Some(start), fraction, &weights[..self.degree], &self.terms);
    }

    /// Makes the parabolas that leave `start` along `slope`, for a step of length `h`, and arrive at `end`. The
    /// positions take the first `span` numbers, and leave along the velocities.
    pub(super) fn fit_parabolas(&mut self, start: &[f64], slopes: &[f64], end: &[f64], h: f64) {
        let span = start.len() - slopes.len();
        let (linear, square) = self.reshape(start.len(), 2).split_at_mut(start.len());
        for (at, slope) in start[span..2 * span].iter().chain(slopes).enumerate() {
            linear[at] = h * slope;
            square[at] = (end[at] - start[at]) - linear[at];
        }
    }
}

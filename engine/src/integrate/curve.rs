//! The interpolant of one step: a polynomial in the fraction of the step for every number of the state.

use crate::base::Aligned;
use crate::base::lanes;

/// The highest degree of any method's interpolant.
pub(crate) const MAX_DEGREE: usize = 9;

/// The change since the step's beginning, so there is no constant term.
#[derive(Default)]
pub(crate) struct Curve {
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

    pub fn degree(&self) -> usize {
        self.degree
    }

    /// The coefficients of θ to the power `index + 1`.
    pub fn term(&self, index: usize) -> &[f64] {
        &self.terms[index * self.len..][..self.len]
    }

    /// Each term with its power of `fraction`, less one. The smallest come first.
    fn weights(&self, fraction: f64) -> [(usize, f64); MAX_DEGREE] {
        let mut weights = [(0, 0.0); MAX_DEGREE];
        let mut power = 1.0;
        for term in 0..self.degree {
            weights[self.degree - 1 - term] = (term, power);
            power *= fraction;
        }
        weights
    }

    pub fn evaluate(&self, start: &[f64], fraction: f64, out: &mut [f64]) {
        lanes::combine(out, Some(start), fraction, &self.weights(fraction)[..self.degree], &self.terms);
    }

    /// One number of what [`Self::evaluate`] gives, to the bit.
    pub fn evaluate_one(&self, start: &[f64], fraction: f64, at: usize) -> f64 {
        let add = |sum, &(term, weight): &(usize, f64)| self.terms[term * self.len + at].mul_add(weight, sum);
        self.weights(fraction)[..self.degree].iter().fold(0.0, add).mul_add(fraction, start[at])
    }

    /// The derivative of one number in the fraction.
    pub fn slope(&self, fraction: f64, at: usize) -> f64 {
        (0..self.degree)
            .rev()
            .fold(0.0, |sum, term| sum * fraction + (term + 1) as f64 * self.terms[term * self.len + at])
    }

    /// Makes the parabolas that leave `start` along `derivatives`, for a step of length `h`, and arrive at `end`. The
    /// coordinates leave along the velocities.
    pub(super) fn fit_parabolas(&mut self, start: &[f64], derivatives: &[f64], end: &[f64], h: f64) {
        let coordinates = start.len() - derivatives.len();
        let (linear, square) = self.reshape(start.len(), 2).split_at_mut(start.len());
        for (at, derivative) in start[coordinates..2 * coordinates].iter().chain(derivatives).enumerate() {
            linear[at] = h * derivative;
            square[at] = (end[at] - start[at]) - linear[at];
        }
    }
}

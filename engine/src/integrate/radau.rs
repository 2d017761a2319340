//! The Radau IIA method of order 5, for stiff scenes (Hairer and Wanner, *Solving ordinary differential equations II*,
//! section IV.8). Its three stages are found together by Newton's method, which a change of basis splits into one real
//! system and one complex.

use super::jacobian::Jacobian;
use super::skyline::{Complex, Skyline};
use super::{Curve, Estimate, Method, Step, System};
use crate::Result;
use crate::base::lanes;
use crate::world::Columns;

const ROOT_6: f64 = 2.449_489_742_783_178;
const NODES: [f64; 3] = [(4.0 - ROOT_6) / 10.0, (4.0 + ROOT_6) / 10.0, 1.0];
/// The eigenvalues of the inverse of the method's matrix, and the basis of its eigenvectors with that basis's inverse.
const EIGENVALUES: [Complex; 2] =
    [Complex(3.637_834_252_744_496, 0.0), Complex(2.681_082_873_627_752_3, -3.050_430_199_247_411)];
const BASIS: [[f64; 3]; 3] = [
    [0.094_438_762_488_975_24, -0.141_255_295_020_954_2, 0.030_029_194_105_147_42],
    [0.250_213_122_965_333_3, 0.204_129_352_293_799_94, -0.382_942_112_757_261_9],
    [1.0, 1.0, 0.0],
];
const INVERSE: [[f64; 3]; 3] = [
    [4.178_718_591_551_904, 0.327_682_820_761_062_37, 0.523_376_445_499_449_5],
    [-4.178_718_591_551_904, -0.327_682_820_761_062_37, 0.476_623_554_500_550_44],
    [0.502_872_634_945_786_8, -2.571_926_949_855_605, 0.596_039_204_828_224_9],
];
const ERROR: [f64; 3] = [(-13.0 - 7.0 * ROOT_6) / 3.0, (-13.0 + 7.0 * ROOT_6) / 3.0, -1.0 / 3.0];
/// By power: the weights of the stages in the cubic through them.
const DENSE: [[f64; 3]; 3] = [
    [(13.0 + 7.0 * ROOT_6) / 3.0, (13.0 - 7.0 * ROOT_6) / 3.0, 1.0 / 3.0],
    [(-23.0 - 22.0 * ROOT_6) / 3.0, (-23.0 + 22.0 * ROOT_6) / 3.0, -8.0 / 3.0],
    [10.0 / 3.0 + 5.0 * ROOT_6, 10.0 / 3.0 - 5.0 * ROOT_6, 10.0 / 3.0],
];
const MOST_ITERATIONS: usize = 10;
/// A number that has fallen this far below the most that its field has been is no longer followed to its own digits.
const FADED: f64 = 1e-5;

#[derive(Default)]
pub(super) struct Radau {
    jacobian: Jacobian,
    /// When the Jacobian was measured.
    measured: Option<f64>,
    matrices: [Skyline; 2],
    /// By column: the largest size that its field has had.
    peaks: Vec<f64>,
    /// The stages, less the opening state, one after another; the same in the eigenbasis; and their derivatives.
    stages: Vec<f64>,
    turned: Vec<f64>,
    derivatives: Vec<f64>,
    /// The opening derivative, and the error that each number may have.
    opening: Vec<f64>,
    allowed: Vec<f64>,
    noise: Vec<f64>,
    work: [Vec<Complex>; 2],
}

/// The columns that are measured together with this one: a position or a velocity is one quantity.
fn field_of(column: usize) -> std::ops::Range<usize> {
    if column < 6 { column / 3 * 3..column / 3 * 3 + 3 } else { column..column + 1 }
}

impl Radau {
    /// The size of each number, for a step that ends in `end`.
    fn sizes(&self, system: &dyn System, step: &Step, end: &[f64], out: &mut Vec<f64>) {
        let (stride, coordinates) = (system.columns().stride(), system.coordinates());
        out.clear();
        out.extend((0..end.len()).map(|at| {
            let places = field_of(at / stride).map(|column| column * stride + at % stride);
            // A position is measured by how far it goes, which does not depend on the origin.
            let size = |at: usize| match at < coordinates {
                true => (end[at] - step.state[at]).abs().max(step.h * self.opening[at].abs()),
                false => end[at].abs().max(step.state[at].abs()),
            };
            places.map(size).fold(FADED * self.peaks[at / stride], f64::max)
        }));
    }

    fn set_allowed(&mut self, system: &dyn System, step: &Step, end: &[f64]) {
        // The estimate is of order 3 and the method of order 5.
        let tolerance = 0.1 * libm::cbrt(system.tolerance() * system.tolerance());
        let mut allowed = std::mem::take(&mut self.allowed);
        self.sizes(system, step, end, &mut allowed);
        let noise = 1e-12 * step.h * system.cancelled().unwrap_or(0.0);
        for ((allowed, value), own) in allowed.iter_mut().zip(&*step.state).zip(&self.noise) {
            *allowed = tolerance * *allowed + 16.0 * f64::EPSILON * value.abs() + noise + 8.0 * own + f64::MIN_POSITIVE;
        }
        self.allowed = allowed;
    }

    /// One step of Newton's method. Gives the size of its change, relative to what is allowed.
    fn iterate(&mut self, system: &mut dyn System, step: &Step, is_first: bool) -> Result<f64> {
        let len = step.state.len();
        for (stage, node) in NODES.into_iter().enumerate() {
            lanes::advance(system.state_mut(), &step.state, &self.stages[stage * len..], 1.0);
            system.whole_derivative(step.time(node), &mut self.derivatives[stage * len..][..len])?;
        }
        for at in 0..len {
            let [a, b, c] =
                INVERSE.map(|row| (0..3).map(|stage| row[stage] * self.derivatives[stage * len + at]).sum());
            let [u, v, w] = [0, 1, 2].map(|part| self.turned[part * len + at] / step.h);
            self.work[0][at] = Complex(a, 0.0) - EIGENVALUES[0] * Complex(u, 0.0);
            self.work[1][at] = Complex(b, c) - EIGENVALUES[1] * Complex(v, w);
        }
        self.matrices
            .iter_mut()
            .zip(&mut self.work)
            .for_each(|(matrix, work)| matrix.solve(self.jacobian.order(), work));
        for at in 0..len {
            let changes = [self.work[0][at].0, self.work[1][at].0, self.work[1][at].1];
            (0..3).for_each(|part| self.turned[part * len + at] += changes[part]);
            for (stage, row) in BASIS.iter().enumerate() {
                self.stages[stage * len + at] = (0..3).map(|part| row[part] * self.turned[part * len + at]).sum();
            }
        }
        lanes::advance(system.state_mut(), &step.state, &self.stages[2 * len..], 1.0);
        if is_first || self.allowed.contains(&f64::MIN_POSITIVE) {
            self.set_allowed(system, step, system.state());
        }
        let change = |at: usize| {
            (self.work[0][at].0.abs() + self.work[1][at].0.abs() + self.work[1][at].1.abs()) / self.allowed[at]
        };
        Ok(if lanes::all_finite(&self.stages) { (0..len).map(change).fold(0.0, f64::max) } else { f64::INFINITY })
    }

    /// The difference from a method of order 3, with its stiff part damped as the method itself damps it.
    fn estimate(&mut self, system: &dyn System, step: &Step) -> Estimate {
        let (len, stride) = (step.state.len(), system.columns().stride());
        for at in 0..len {
            let stages: f64 = (0..3).map(|stage| ERROR[stage] * self.stages[stage * len + at]).sum();
            self.work[0][at] = Complex(self.opening[at] + stages / step.h, 0.0);
        }
        self.matrices[0].solve(self.jacobian.order(), &mut self.work[0]);
        self.set_allowed(system, step, system.state());
        let errors = self.work[0].iter().zip(&self.allowed).map(|(error, allowed)| error.0.abs() / allowed);
        let (at, worst) = errors.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
        let error = if worst.is_nan() { f64::INFINITY } else { worst * worst };
        Estimate { error, row: at % stride.max(1), is_of_rate: at >= 2 * system.coordinates() }
    }
}

impl Method for Radau {
    fn advance(&mut self, system: &mut dyn System, step: &Step) -> Result<Option<Estimate>> {
        let (len, stride) = (step.state.len(), system.columns().stride());
        if len == 0 {
            return Ok(Some(Estimate::default()));
        }
        self.peaks.resize(system.columns().layout().moving, 0.0);
        for buffer in [&mut self.stages, &mut self.turned, &mut self.derivatives] {
            buffer.clear();
            buffer.resize(3 * len, 0.0);
        }
        self.work.iter_mut().for_each(|work| work.resize(len, Complex::default()));
        self.opening.resize(len, 0.0);
        step.derivative(&mut self.opening);
        if self.measured.take() != Some(step.t) {
            let (mut sizes, reach): (_, Vec<_>) =
                (Vec::new(), step.state.iter().zip(&self.opening).map(|(x, rate)| x + 1e-3 * step.h * rate).collect());
            self.sizes(system, step, &reach, &mut sizes);
            self.jacobian.measure(system, step, &self.opening, &sizes)?;
        }
        self.measured = Some(step.t);
        self.jacobian.noise(&step.state, step.h, &mut self.noise);
        for (matrix, eigenvalue) in self.matrices.iter_mut().zip(EIGENVALUES) {
            self.jacobian.shifted(eigenvalue * Complex(1.0 / step.h, 0.0), matrix);
        }
        let mut last = f64::INFINITY;
        for iteration in 0..MOST_ITERATIONS {
            let change = self.iterate(system, step, iteration == 0)?;
            let (rate, is_stalled) = (change / last, iteration > 1 && change > 0.7 * last);
            if change == 0.0
                || iteration > 0 && (rate < 1.0 && change * rate < 1e-3 * (1.0 - rate) || is_stalled && change < 0.3)
            {
                return Ok(Some(self.estimate(system, step)));
            }
            if is_stalled || !change.is_finite() {
                break;
            }
            last = change;
        }
        self.jacobian.doubt();
        let change = |at: &usize| self.work[1][*at].0.abs() / self.allowed[*at];
        let worst = (0..len).max_by(|a, b| change(a).total_cmp(&change(b))).unwrap_or(0);
        Ok(Some(Estimate { error: 1e3, row: worst % stride.max(1), is_of_rate: worst >= 2 * system.coordinates() }))
    }

    fn accept(&mut self, system: &mut dyn System, _: &Step) -> Result<()> {
        let (state, stride) = (system.state(), system.columns().stride());
        for (column, peak) in self.peaks.iter_mut().enumerate() {
            let field = field_of(column);
            *peak = peak.max(lanes::largest(&state[field.start * stride..field.end * stride]));
        }
        self.measured = None;
        Ok(())
    }

    fn trace(&mut self, _: &mut dyn System, _: &Step, end: &[f64], curve: &mut Curve) -> Result<()> {
        for (term, weights) in curve.reshape(end.len(), 3).chunks_exact_mut(end.len().max(1)).zip(DENSE) {
            lanes::combine(term, None, 1.0, &[0, 1, 2].map(|stage| (stage, weights[stage])), &self.stages);
        }
        Ok(())
    }

    fn forget(&mut self) {
        self.measured = None;
    }

    fn save(&self) -> Vec<f64> {
        self.peaks.iter().copied().chain(self.jacobian.save()).collect()
    }

    fn restore(&mut self, columns: &Columns, saved: &[f64]) {
        if let Some((peaks, rest)) =
            saved.split_at_checked(columns.layout().moving).filter(|_| lanes::all_finite(saved))
        {
            self.peaks = peaks.to_vec();
            self.jacobian.restore(columns, rest);
        }
    }
}

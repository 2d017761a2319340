//! One descent by MINPACK's method of Levenberg and Marquardt, with bounds and with runs that may fail.

use super::{Model, Point, Points};
use crate::failure::{Failure, Result};
use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt, TerminationReason};
use nalgebra::storage::Owned;
use nalgebra::{DMatrix, DVector, Dyn};
use std::cell::RefCell;

/// The steps of one-sided and of central differences, relative to a param's size.
const STEPS: [f64; 2] = [1e-7, 6e-6];
/// The longest first step, relative to the params' size, at the two ends of what MINPACK advises.
const STRIDES: [f64; 2] = [100.0, 0.1];
/// A param does nothing if doubling it changes the residuals by this share of them.
const NO_EFFECT: f64 = 1e-6;
/// What stands for each residual of a run that fails, so that the solver draws back.
const FAILED: f64 = 1e100;

#[derive(Clone, Copy)]
pub(crate) struct Unknown {
    /// Infinite where there is no range.
    pub bounds: [f64; 2],
    /// About how large it is, for when it is near zero.
    pub usual: f64,
}

#[derive(Clone)]
pub(crate) struct Solution {
    pub params: Vec<f64>,
    /// The scene less the measurement, over its sigma, for each point. Empty if the run fails.
    pub residuals: Vec<f64>,
    pub has_converged: bool,
}

impl Solution {
    pub fn cost(&self) -> f64 {
        if self.residuals.is_empty() { f64::INFINITY } else { self.residuals.iter().map(|r| r * r).sum() }
    }
}

/// The first so many points, and what is to match them.
#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub model: &'a Model<'a>,
    pub unknowns: &'a [Unknown],
    pub points: &'a Points,
    pub count: usize,
}

impl Task<'_> {
    pub fn try_each(&self, settings: Vec<Vec<f64>>) -> Result<Vec<Solution>> {
        let wanted = &self.points.all[..self.count];
        let predictions = self.model.predict(&settings, self.points, wanted)?;
        let residual = |(value, point): (f64, &Point)| (value - point.value) / point.sigma;
        let solution = |(params, values): (_, Option<Vec<f64>>)| {
            let residuals = values.unwrap_or_default().into_iter().zip(wanted).map(residual).collect();
            Solution { params, residuals, has_converged: false }
        };
        Ok(settings.into_iter().zip(predictions).map(solution).collect())
    }

    /// How the residuals change with each of the `free` params. A side that fails or is out of bounds is done without.
    pub fn slopes(&self, at: &Solution, free: &[usize], is_central: bool) -> Result<DMatrix<f64>> {
        let moved = |index: usize, side: f64| {
            let (mut params, Unknown { bounds: [lo, hi], usual }) = (at.params.clone(), self.unknowns[index]);
            let step = STEPS[usize::from(is_central)] * params[index].abs().max(1e-3 * usual);
            let inward = if params[index] + step > hi { -step } else { step };
            params[index] = (params[index] + side * inward).clamp(lo, hi);
            params
        };
        let sides: &[f64] = if is_central { &[1.0, -1.0] } else { &[1.0] };
        let trials =
            self.try_each(free.iter().flat_map(|index| sides.iter().map(|side| moved(*index, *side))).collect())?;
        let mut slopes = DMatrix::zeros(self.count, free.len());
        for (column, (&index, trials)) in free.iter().zip(trials.chunks(sides.len())).enumerate() {
            let other = if trials.len() == 1 && trials[0].residuals.is_empty() {
                self.try_each(vec![moved(index, -1.0)])?
            } else {
                Vec::new()
            };
            let mut sound = trials.iter().chain(&other).chain([at]).filter(|trial| !trial.residuals.is_empty());
            if let (Some(a), Some(b)) = (sound.next(), sound.next())
                && a.params[index] != b.params[index]
            {
                let changes =
                    a.residuals.iter().zip(&b.residuals).map(|(x, y)| (x - y) / (a.params[index] - b.params[index]));
                slopes.column_mut(column).iter_mut().zip(changes).for_each(|(slope, change)| *slope = change);
            }
        }
        Ok(slopes)
    }

    /// Goes downhill from `start`, for up to `patience` runs for each param. A long first stride can throw a param out to
    /// where it changes nothing, as it does a rate of decay, and a short one is then tried as well.
    pub fn descend(&self, start: Vec<f64>, patience: usize, is_fine: bool) -> Result<Solution> {
        let bold = self.descend_by(STRIDES[0], start.clone(), patience, is_fine)?;
        if bold.residuals.is_empty() {
            return Ok(bold);
        }
        let moved: Vec<_> = (0..start.len()).filter(|&index| bold.params[index] != start[index]).collect();
        let slopes = self.slopes(&bold, &moved, false)?;
        let mut effects = slopes
            .column_iter()
            .zip(&moved)
            .map(|(slope, &index)| slope.norm() * bold.params[index].abs().max(self.unknowns[index].usual));
        if effects.all(|effect| effect > NO_EFFECT * bold.cost().sqrt()) {
            return Ok(bold);
        }
        let wary = self.descend_by(STRIDES[1], start, patience, is_fine)?;
        Ok(if wary.cost() < bold.cost() { wary } else { bold })
    }

    /// A param that a bound stops is held there while the others go on.
    fn descend_by(&self, stride: f64, start: Vec<f64>, patience: usize, is_fine: bool) -> Result<Solution> {
        let (mut here, mut free): (_, Vec<_>) =
            (self.try_each(vec![start])?.remove(0), (0..self.unknowns.len()).collect());
        while !here.residuals.is_empty() && !free.is_empty() {
            let x = DVector::from_iterator(free.len(), free.iter().map(|index| here.params[*index]));
            let problem =
                Problem { task: *self, free: &free, x, best: here.clone(), here, is_fine, error: RefCell::new(None) };
            let (ftol, xtol) = if is_fine { (1e-15, 1e-11) } else { (1e-5, 1e-7) };
            let solver = LevenbergMarquardt::new().with_ftol(ftol).with_xtol(xtol).with_stepbound(stride);
            let (problem, report) = solver.with_patience(patience).minimize(problem);
            problem.error.into_inner().map_or(Ok(()), Err)?;
            let has_converged = report.termination.was_successful()
                || matches!(report.termination, TerminationReason::NoImprovementPossible(_));
            here = Solution { has_converged, ..problem.best };
            let before = free.len();
            free.retain(|index| !self.unknowns[*index].bounds.contains(&here.params[*index]));
            if free.len() == before {
                break;
            }
        }
        Ok(here)
    }
}

/// Beyond a bound, the scene is run with the value at that bound.
struct Problem<'a> {
    task: Task<'a>,
    free: &'a [usize],
    x: DVector<f64>,
    here: Solution,
    best: Solution,
    is_fine: bool,
    error: RefCell<Option<Failure>>,
}

impl LeastSquaresProblem<f64, Dyn, Dyn> for Problem<'_> {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Dyn>;
    type ParameterStorage = Owned<f64, Dyn>;

    fn set_params(&mut self, x: &DVector<f64>) {
        let mut params = self.here.params.clone();
        for (&index, x) in self.free.iter().zip(x) {
            params[index] = x.clamp(self.task.unknowns[index].bounds[0], self.task.unknowns[index].bounds[1]);
        }
        self.x.copy_from(x);
        match self.task.try_each(vec![params]) {
            Ok(mut trials) => self.here = trials.remove(0),
            Err(error) => *self.error.get_mut() = Some(error),
        }
        if self.here.cost() < self.best.cost() {
            self.best = self.here.clone();
        }
    }

    fn params(&self) -> DVector<f64> {
        self.x.clone()
    }

    fn residuals(&self) -> Option<DVector<f64>> {
        let residual = |at: usize, _| self.here.residuals.get(at).map_or(FAILED, |r| r.clamp(-FAILED, FAILED));
        self.error.borrow().is_none().then(|| DVector::from_fn(self.task.count, residual))
    }

    fn jacobian(&self) -> Option<DMatrix<f64>> {
        let slopes = self.task.slopes(&self.here, self.free, self.is_fine);
        let mut slopes = slopes.map_err(|error| *self.error.borrow_mut() = Some(error)).ok()?;
        // Out there the scene does not change, unless the way back in leads downhill.
        for (column, &index) in self.free.iter().enumerate() {
            let rise: f64 = slopes.column(column).iter().zip(&self.here.residuals).map(|(slope, r)| slope * r).sum();
            if (self.x[column] - self.here.params[index]) * rise < 0.0 {
                slopes.column_mut(column).fill(0.0);
            }
        }
        Some(slopes)
    }
}

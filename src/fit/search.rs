//! Where a fit's descents start from, and the errors of its answer.
//!
//! A wrong period puts the scene out of step with the later data, which leaves many false minima. The first few points
//! have none, so the fit is made to those and then to twice as many, and so on.

use super::descent::Task;
use super::{Model, Points, Solution, Unknown};
use crate::failure::Result;
use crate::find::space::halton;

/// The fewest points for each unknown that a fit begins with.
const FEWEST: usize = 4;
/// A fit that leaves less than this of the data's variance unexplained needs no second opinion from a costly scene.
const GOOD: f64 = 0.01;
/// A combination of params that changes the scene less than this, relative to each alone, is not fixed by the data.
const SINGULAR: f64 = 3e-8;

/// The best solution that it finds; its residuals are empty if every run fails. It may weigh `points` anew.
pub(crate) fn search(model: &Model, unknowns: &[Unknown], start: Vec<f64>, points: &mut Points) -> Result<Solution> {
    let all = Task { model, unknowns, points, count: points.all.len() };
    let patience = if model.is_static() { 400 } else { 12 };
    let mut starts = vec![start.clone()];
    let ranged: Vec<_> = (0..unknowns.len()).filter(|index| unknowns[*index].bounds[0].is_finite()).collect();
    if !ranged.is_empty() {
        let setting = |place: Vec<f64>| {
            let mut params = start.clone();
            for (&index, along) in ranged.iter().zip(place) {
                let [lo, hi] = unknowns[index].bounds;
                params[index] =
                    if lo > 0.0 && hi > 100.0 * lo { lo * libm::pow(hi / lo, along) } else { lo + (hi - lo) * along };
            }
            params
        };
        let settings: Vec<_> = halton(ranged.len().min(12)).into_iter().map(setting).collect();
        for count in [stages(&all)[0], all.count] {
            let mut trials = Task { count, ..all }.try_each(settings.clone())?;
            trials.sort_by(|a, b| a.cost().total_cmp(&b.cost()));
            starts
                .extend(trials.into_iter().take(2).filter(|trial| trial.cost().is_finite()).map(|trial| trial.params));
        }
    }
    let (mut best, enough) = (None::<Solution>, if model.is_static() { 0.0 } else { GOOD * variance(points) });
    'search: for start in starts {
        for is_staged in [!model.is_static(), model.is_static()] {
            let found = if is_staged {
                by_stages(&all, start.clone())?
            } else {
                all.descend(start.clone(), patience, model.is_static())?
            };
            let kept = best.take().filter(|best| best.cost() <= found.cost() * (1.0 + 1e-4));
            let best = best.insert(kept.unwrap_or(found));
            if best.cost() < enough {
                break 'search;
            }
        }
    }
    let mut best = all.descend(best.map_or(start, |best| best.params), 5 * patience, true)?;
    for _ in 0..2 {
        let residuals: Vec<_> =
            points.all.iter().zip(&best.residuals).map(|(point, r)| (point.t, point.series, r * point.sigma)).collect();
        let own = |point: &super::Point| {
            let near = &residuals[residuals.partition_point(|known| known.0 < point.t)..];
            near.iter().find(|known| known.1 == point.series).map_or(0.0, |known| known.2)
        };
        if !best.residuals.is_empty() && points.weigh_by(own) {
            best =
                Task { model, unknowns, points, count: points.all.len() }.descend(best.params, 5 * patience, true)?;
        }
    }
    Ok(best)
}

/// The numbers of points, each twice the last.
fn stages(all: &Task) -> Vec<usize> {
    let fewest = (FEWEST * all.unknowns.len()).max(all.count / 256).max(12);
    let mut counts: Vec<_> =
        std::iter::successors(Some(all.count), |count| Some(count / 2).filter(|half| *half >= fewest)).collect();
    counts.reverse();
    counts
}

/// A few points may lead a param that they hardly feel astray, so each stage goes on from the better of where the last
/// one ended and where it began.
fn by_stages(all: &Task, start: Vec<f64>) -> Result<Solution> {
    let mut candidates = vec![start];
    let mut stage = |count: usize| {
        let task = Task { count, ..*all };
        let mut trials = task.try_each(candidates.clone())?;
        trials.sort_by(|a, b| a.cost().total_cmp(&b.cost()));
        let from = trials.remove(0).params;
        let found = task.descend(from.clone(), if count == all.count { 12 } else { 3 }, false)?;
        candidates = vec![found.params.clone(), from];
        Ok(found)
    };
    for count in stages(all).into_iter().filter(|count| *count < all.count) {
        stage(count)?;
    }
    stage(all.count)
}

/// The sum of the squared distances of the points from the mean of their series.
fn variance(points: &Points) -> f64 {
    let of_series = |series: usize| {
        let own = || points.all.iter().filter(move |point| point.series == series);
        let mean = own().map(|point| point.value).sum::<f64>() / own().count().max(1) as f64;
        own().map(|point| ((point.value - mean) / point.sigma).powi(2)).sum::<f64>()
    };
    (0..points.series.len()).map(of_series).sum()
}

pub(crate) struct Errors {
    /// Infinite for a param that the data does not fix.
    pub standard: Vec<f64>,
    /// The pairs whose correlation is above 0.999 either way, with it.
    pub tied: Vec<(usize, usize, f64)>,
    /// Whether the fit is no better than a constant would be.
    pub is_poor: bool,
}

impl Errors {
    /// From the slopes at the answer. Without given uncertainties, the scatter about the fit stands for them.
    pub fn at(solution: &Solution, model: &Model, unknowns: &[Unknown], points: &Points) -> Result<Self> {
        let (task, n) = (Task { model, unknowns, points, count: points.all.len() }, unknowns.len());
        let mut slopes = task.slopes(solution, &(0..n).collect::<Vec<_>>(), true)?;
        let sizes: Vec<_> = slopes.column_iter().map(|column| column.norm()).collect();
        for (mut column, size) in slopes.column_iter_mut().zip(&sizes) {
            column.iter_mut().for_each(|slope| *slope = if size.is_normal() { *slope / size } else { 0.0 });
        }
        let svd = slopes.try_svd(false, true, f64::EPSILON, 10_000);
        let directions = svd.and_then(|svd| Some((svd.v_t?, svd.singular_values)));
        let covariance = |a: usize, b: usize| {
            let Some((directions, strengths)) = &directions else { return f64::INFINITY };
            let term = |k: usize| match directions[(k, a)] * directions[(k, b)] {
                share if strengths[k] > SINGULAR => share / (strengths[k] * strengths[k]),
                share if share.abs() > 1e-6 => f64::INFINITY,
                _ => 0.0,
            };
            (0..n).map(term).sum::<f64>()
        };
        let scatter = if points.has_sigmas { 1.0 } else { solution.cost() / (task.count - n) as f64 };
        let error = |at: usize| {
            Some((scatter * covariance(at, at)).sqrt() / sizes[at])
                .filter(|error| !error.is_nan())
                .unwrap_or(f64::INFINITY)
        };
        let pairs = (0..n).flat_map(|a| (a + 1..n).map(move |b| (a, b)));
        let tied = pairs.map(|(a, b)| (a, b, covariance(a, b) / (covariance(a, a) * covariance(b, b)).sqrt()));
        let is_poor = solution.cost() > 0.5 * variance(points)
            && variance(points) > 0.0
            && (!points.has_sigmas || solution.cost() > 4.0 * task.count as f64);
        Ok(Self {
            standard: (0..n).map(error).collect(),
            tied: tied.filter(|pair| pair.2.abs() > 0.999).collect(),
            is_poor,
        })
    }
}

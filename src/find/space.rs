//! Searching several parameters, each scaled to run from 0 to 1: a scan of the cube, and then descents from its best.
//!
//! The solvers of the usual crates know neither bounds nor a function that fails in places, and evaluate one point at a time.

/// How many of a scan's trials are descended from, and how far apart those must be.
const STARTS: usize = 8;
const APART: f64 = 0.1;
/// The step of a difference, and the most steps in a descent.
const NUDGE: f64 = 1e-7;
const MOST_STEPS: usize = 60;
/// Values this small, relative to their usual size, are zero: at once, or if a descent can do no better.
const EXACT: f64 = 1e-12;
const ZERO: f64 = 1e-7;

/// What is searched. A value is NaN where a run fails, and an error ends the search.
pub(crate) trait Field {
    type Error;

    fn at_each(&mut self, places: &[Vec<f64>]) -> Result<Vec<Vec<f64>>, Self::Error>;
}

#[derive(Clone, Debug)]
pub(crate) struct Trial {
    pub place: Vec<f64>,
    pub values: Vec<f64>,
}

impl Trial {
    fn is_sound(&self) -> bool {
        self.values.iter().all(|y| y.is_finite())
    }

    fn height(&self) -> f64 {
        if self.is_sound() { self.values[0] } else { f64::INFINITY }
    }

    fn miss(&self, sizes: &[f64]) -> f64 {
        if self.is_sound() {
            self.values.iter().zip(sizes).map(|(y, size)| (y / size).powi(2)).sum::<f64>().sqrt()
        } else {
            f64::INFINITY
        }
    }
}

fn try_each<F: Field>(f: &mut F, mut places: Vec<Vec<f64>>) -> Result<Vec<Trial>, F::Error> {
    places.iter_mut().flatten().for_each(|along| *along = along.clamp(0.0, 1.0));
    Ok(f.at_each(&places)?.into_iter().zip(places).map(|(values, place)| Trial { place, values }).collect())
}

fn try_one<F: Field>(f: &mut F, place: Vec<f64>) -> Result<Trial, F::Error> {
    Ok(try_each(f, vec![place])?.remove(0))
}

/// Those trials that fail are left out.
pub(crate) fn scan<F: Field>(f: &mut F, unknowns: usize) -> Result<Vec<Trial>, F::Error> {
    Ok(try_each(f, halton(unknowns))?.into_iter().filter(Trial::is_sound).collect())
}

/// Halton's points, which fill the cube evenly, for up to 12 unknowns.
pub(crate) fn halton(unknowns: usize) -> Vec<Vec<f64>> {
    const PRIMES: [usize; 12] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37];
    let mirrored = |index: usize, base: usize| {
        let digits: Vec<_> =
            std::iter::successors(Some(index), |rest| Some(rest / base).filter(|rest| *rest > 0)).collect();
        digits.iter().rfold(0.0, |sum, rest| (sum + (rest % base) as f64) / base as f64)
    };
    let places =
        (1..=32 * unknowns).map(|index| PRIMES[..unknowns].iter().map(|base| mirrored(index, *base)).collect());
    places.collect()
}

/// The best trials that are well apart, in order.
fn starts(mut scan: Vec<Trial>, cost: impl Fn(&Trial) -> f64) -> Vec<Trial> {
    scan.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
    let mut starts: Vec<Trial> = Vec::new();
    for trial in scan {
        let is_apart = |known: &Trial| known.place.iter().zip(&trial.place).any(|(a, b)| (a - b).abs() > APART);
        starts.extend((starts.len() < STARTS && starts.iter().all(is_apart)).then_some(trial));
    }
    starts
}

/// Where the values come closest to zero, and whether they get there. Those in one of `groups` are measured alike.
pub(crate) fn zero<F: Field>(f: &mut F, scan: Vec<Trial>, groups: &[usize]) -> Result<(Trial, bool), F::Error> {
    let usual = |group: &usize| {
        let size = |trial: &Trial| {
            trial.values.iter().zip(groups).filter(|(_, own)| *own == group).fold(0.0, |most, (y, _)| y.abs().max(most))
        };
        let mut sizes: Vec<f64> = scan.iter().map(size).filter(|size| *size > 0.0).collect();
        sizes.sort_by(f64::total_cmp);
        sizes.get(sizes.len() / 4).copied().unwrap_or(1.0)
    };
    let (sizes, mut best): (Vec<_>, _) = (groups.iter().map(usual).collect(), scan[0].clone());
    for start in starts(scan, |trial| trial.miss(&sizes)) {
        let found = descend(f, start, &sizes)?;
        best = if found.miss(&sizes) < best.miss(&sizes) { found } else { best };
        if best.miss(&sizes) <= ZERO {
            return Ok((best, true));
        }
    }
    Ok((best, false))
}

/// The method of Levenberg and Marquardt. An unknown that presses on an edge is held there.
fn descend<F: Field>(f: &mut F, mut here: Trial, sizes: &[f64]) -> Result<Trial, F::Error> {
    let (unknowns, mut damping) = (here.place.len(), 1e-4);
    for _ in 0..MOST_STEPS {
        let miss = here.miss(sizes);
        if miss <= EXACT {
            break;
        }
        let mut slopes = slopes(f, &here, sizes)?;
        let downhill = |slope: &Vec<f64>| {
            -slope.iter().zip(&here.values).zip(sizes).map(|((s, y), size)| s * y / size).sum::<f64>()
        };
        for (slope, along) in slopes.iter_mut().zip(&here.place) {
            if *along == if downhill(slope) > 0.0 { 1.0 } else { 0.0 } {
                slope.fill(0.0);
            }
        }
        let product = |a: &Vec<f64>, b: &Vec<f64>| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let largest = slopes.iter().map(|slope| product(slope, slope)).fold(0.0, f64::max);
        let better = loop {
            if damping > 1e4 || largest == 0.0 {
                return Ok(here);
            }
            let row = |i: usize| {
                let entry = |j: usize| product(&slopes[i], &slopes[j]) + if i == j { damping * largest } else { 0.0 };
                (0..unknowns).map(entry).chain([downhill(&slopes[i])]).collect()
            };
            let step = solve((0..unknowns).map(row).collect());
            let trial = try_one(f, here.place.iter().zip(step).map(|(along, step)| along + step).collect())?;
            if trial.miss(sizes) < miss {
                break trial;
            }
            damping = (damping * 30.0).max(1e-9);
        };
        (here, damping) = (better, (damping / 30.0).max(1e-15));
        if here.miss(sizes) > miss * if miss <= ZERO { 0.5 } else { 1.0 - 1e-9 } {
            break;
        }
    }
    Ok(here)
}

/// By unknown, how the scaled values change with it. Where a run fails on one side, the other is used.
fn slopes<F: Field>(f: &mut F, here: &Trial, sizes: &[f64]) -> Result<Vec<Vec<f64>>, F::Error> {
    let moved = |unknown: usize, side: f64| {
        let mut place = here.place.clone();
        place[unknown] += side * NUDGE.copysign(0.5 - place[unknown]);
        place
    };
    let mut slopes = Vec::new();
    for (unknown, trial) in
        try_each(f, (0..here.place.len()).map(|unknown| moved(unknown, 1.0)).collect())?.into_iter().enumerate()
    {
        let trial = if trial.is_sound() { trial } else { try_one(f, moved(unknown, -1.0))? };
        let step = trial.place[unknown] - here.place[unknown];
        let changes = trial
            .values
            .iter()
            .zip(&here.values)
            .zip(sizes)
            .map(|((after, before), size)| (after - before) / (size * step));
        slopes.push(changes.map(|slope| if slope.is_finite() { slope } else { 0.0 }).collect());
    }
    Ok(slopes)
}

/// Solves positive definite equations, each row of which ends in its right side.
fn solve(mut rows: Vec<Vec<f64>>) -> Vec<f64> {
    for pivot in 0..rows.len() {
        let own: Vec<_> = rows[pivot].iter().map(|entry| entry / rows[pivot][pivot]).collect();
        for row in &mut rows {
            let factor = row[pivot];
            row.iter_mut().zip(&own).for_each(|(entry, own)| *entry -= factor * own);
        }
        rows[pivot] = own;
    }
    rows.iter().map(|row| Some(row[rows.len()]).filter(|step| step.is_finite()).unwrap_or(0.0)).collect()
}

/// Where the first value is lowest. The three best starts are descended roughly, and the best of those again.
pub(crate) fn lowest<F: Field>(f: &mut F, scan: Vec<Trial>) -> Result<Trial, F::Error> {
    let mut best = scan[0].clone();
    for start in starts(scan, Trial::height).into_iter().take(3) {
        let found = simplex(f, start, [APART, 1e-4])?;
        best = if found.height() < best.height() { found } else { best };
    }
    // A simplex can flatten against an edge or a ridge, and a new one is whole.
    let best = simplex(f, best, [1e-2, 1e-8])?;
    simplex(f, best, [1e-5, 1e-8])
}

/// The method of Nelder and Mead, from a simplex of the first size down to the second.
fn simplex<F: Field>(f: &mut F, start: Trial, [first, last]: [f64; 2]) -> Result<Trial, F::Error> {
    let n = start.place.len();
    let corner = |unknown: usize| {
        let mut place = start.place.clone();
        place[unknown] += first.copysign(0.5 - place[unknown]);
        place
    };
    let mut corners = try_each(f, (0..n).map(corner).collect())?;
    corners.insert(0, start);
    for _ in 0..300 * n {
        corners.sort_by(|a, b| a.height().total_cmp(&b.height()));
        if corners.iter().all(|corner| corner.place.iter().zip(&corners[0].place).all(|(a, b)| (a - b).abs() < last)) {
            break;
        }
        let middle: Vec<f64> =
            (0..n).map(|at| corners[..n].iter().map(|corner| corner.place[at]).sum::<f64>() / n as f64).collect();
        let beyond = |by: f64| {
            middle.iter().zip(&corners[n].place).map(|(middle, worst)| middle + by * (middle - worst)).collect()
        };
        let mirrored = try_one(f, beyond(1.0))?;
        let further = match mirrored.height() {
            height if height < corners[0].height() => Some(2.0),
            height if height < corners[n - 1].height() => None,
            height => Some(if height < corners[n].height() { 0.5 } else { -0.5 }),
        };
        let second = further.map(|by| try_one(f, beyond(by))).transpose()?;
        let best = second.filter(|second| second.height() < mirrored.height()).unwrap_or(mirrored);
        if best.height() < corners[n].height() {
            corners[n] = best;
        } else {
            let halved =
                |corner: &Trial| corner.place.iter().zip(&corners[0].place).map(|(a, b)| a.midpoint(*b)).collect();
            let shrunk = try_each(f, corners[1..].iter().map(halved).collect())?;
            corners.splice(1.., shrunk);
        }
    }
    Ok(corners.into_iter().min_by(|a, b| a.height().total_cmp(&b.height())).expect("a simplex has corners"))
}

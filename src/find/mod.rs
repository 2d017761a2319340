//! Searching one parameter: a scan of its range finds brackets, and each is then narrowed.

mod refine;
pub(crate) mod space;

/// The intervals of a scan.
const INTERVALS: usize = 32;
/// How many of a scan's dips are narrowed, since the lowest sample need not lie in the deepest.
const DIPS: usize = 3;

/// A value of the parameter, and of the function there: NaN if the run failed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Sample {
    pub x: f64,
    pub y: f64,
}

/// What is searched. An error ends the search.
pub(crate) trait Function {
    type Error;

    /// The values at several places, which may be computed side by side.
    fn at_each(&mut self, xs: &[f64]) -> Result<Vec<f64>, Self::Error>;

    fn at(&mut self, x: f64) -> Result<Sample, Self::Error> {
        Ok(Sample { x, y: self.at_each(&[x])?[0] })
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Range {
    pub lo: f64,
    pub hi: f64,
    /// Whether only whole numbers count.
    pub whole: bool,
}

/// What a search for a zero found.
#[derive(Debug, PartialEq)]
pub(crate) enum Zero {
    /// The lowest one, and whether the scan shows another.
    At(Sample, bool),
    /// The sign changes between these neighbours, but not by way of zero.
    Jump(Sample, Sample),
    /// The function keeps its sign, and comes closest here.
    Missed(Sample),
}

impl Range {
    pub fn scan<F: Function>(self, f: &mut F) -> Result<Vec<Sample>, F::Error> {
        let Self { lo, hi, whole } = self;
        let fractions = || (1..INTERVALS).map(|i| i as f64 / INTERVALS as f64);
        let mut xs: Vec<_> = fractions().map(|s| lo * (1.0 - s) + hi * s).chain([lo, hi]).collect();
        // Even steps would pass over all but the top decades of a wide range.
        if lo > 0.0 && hi / lo > 100.0 {
            xs.extend(fractions().map(|s| libm::pow(lo, 1.0 - s) * libm::pow(hi, s)));
        }
        if whole {
            xs.iter_mut().for_each(|x| *x = x.round());
        }
        xs.sort_by(f64::total_cmp);
        xs.dedup();
        Ok(xs.iter().zip(f.at_each(&xs)?).map(|(&x, y)| Sample { x, y }).collect())
    }

    /// Where `sign` times the function is lowest. Some of `samples` must be numbers.
    pub fn lowest<F: Function>(self, f: &mut F, samples: &[Sample], sign: f64) -> Result<Sample, F::Error> {
        let cost = |sample: &Sample| if sample.y.is_nan() { f64::INFINITY } else { sign * sample.y };
        let around = |i: usize| [samples[i.saturating_sub(1)], samples[i], samples[(i + 1).min(samples.len() - 1)]];
        let mut dips: Vec<_> = (0..samples.len()).map(around).filter(|[_, middle, _]| !middle.y.is_nan()).collect();
        dips.retain(|[left, middle, right]| cost(middle) <= cost(left) && cost(middle) <= cost(right));
        dips.sort_by(|a, b| cost(&a[1]).total_cmp(&cost(&b[1])));
        let mut best = dips[0][1];
        for &[left, middle, right] in dips.iter().take(DIPS) {
            let found = if !self.whole {
                refine::minimum(f, [left.x, right.x], middle, sign)?
            } else if middle.x - left.x > 1.0 || right.x - middle.x > 1.0 {
                let inner = Self { lo: left.x, hi: right.x, whole: true };
                let samples = inner.scan(f)?;
                if samples.iter().all(|sample| sample.y.is_nan()) { middle } else { inner.lowest(f, &samples, sign)? }
            } else {
                middle
            };
            best = if cost(&found) < cost(&best) { found } else { best };
        }
        Ok(best)
    }

    /// Some of `samples` must be numbers.
    pub fn zero<F: Function>(self, f: &mut F, samples: &[Sample]) -> Result<Zero, F::Error> {
        let mut samples: Vec<_> = samples.to_vec();
        let mut brackets = sign_changes(&samples);
        if brackets.is_empty() {
            // The function may cross and come back between two samples.
            let sign = samples.iter().find(|sample| !sample.y.is_nan()).map_or(1.0, |sample| sample.y.signum());
            let closest = self.lowest(f, &samples, sign)?;
            if closest.y.abs() <= 1e-12 * spread(&samples) {
                return Ok(Zero::At(closest, false));
            }
            samples.insert(samples.partition_point(|sample| sample.x < closest.x), closest);
            brackets = sign_changes(&samples);
            if brackets.is_empty() {
                return Ok(Zero::Missed(closest));
            }
        }
        let mut jump = None;
        for (place, &[a, b]) in brackets.iter().enumerate() {
            let [near, far] = refine::zero(f, a, b, self.whole)?;
            let finite = |y: f64| if y.is_finite() { y.abs() } else { 0.0 };
            if near.y == 0.0 || (!self.whole && near.y.abs() <= 1e-6 * finite(a.y).max(finite(b.y))) {
                return Ok(Zero::At(near, place + 1 < brackets.len()));
            }
            jump.get_or_insert(if near.x < far.x { (near, far) } else { (far, near) });
        }
        let (left, right) = jump.expect("there was a bracket");
        Ok(Zero::Jump(left, right))
    }
}

/// The neighbours between which the sign changes, failed runs left out. A zero is its own neighbour.
fn sign_changes(samples: &[Sample]) -> Vec<[Sample; 2]> {
    let known: Vec<_> = samples.iter().copied().filter(|sample| !sample.y.is_nan()).collect();
    let bracket = |i: usize| match (known[i], known.get(i + 1)) {
        (a, _) if a.y == 0.0 => Some([a, a]),
        (a, Some(&b)) if b.y != 0.0 && (a.y < 0.0) != (b.y < 0.0) => Some([a, b]),
        _ => None,
    };
    (0..known.len()).filter_map(bracket).collect()
}

/// The difference between the highest and the lowest finite value.
pub(crate) fn spread(samples: &[Sample]) -> f64 {
    let ys = || samples.iter().map(|sample| sample.y).filter(|y| y.is_finite());
    (ys().fold(f64::NEG_INFINITY, f64::max) - ys().fold(f64::INFINITY, f64::min)).max(0.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::f64::consts::PI;

    struct Formula(fn(f64) -> f64);

    impl Function for Formula {
        type Error = ();

        fn at_each(&mut self, xs: &[f64]) -> Result<Vec<f64>, ()> {
            Ok(xs.iter().copied().map(self.0).collect())
        }
    }

    fn lowest(f: fn(f64) -> f64, lo: f64, hi: f64, whole: bool) -> f64 {
        let range = Range { lo, hi, whole };
        range.lowest(&mut Formula(f), &range.scan(&mut Formula(f)).unwrap(), 1.0).unwrap().x
    }

    fn zero(f: fn(f64) -> f64, lo: f64, hi: f64, whole: bool) -> Zero {
        let range = Range { lo, hi, whole };
        range.zero(&mut Formula(f), &range.scan(&mut Formula(f)).unwrap()).unwrap()
    }

    #[test]
    fn a_minimum_is_found_whatever_its_shape() {
        assert!((lowest(libm::cos, 0.0, 5.0, false) - PI).abs() < 1e-7);
        assert!((lowest(|x| (x - PI).abs(), 0.0, 5.0, false) - PI).abs() < 1e-8);
        assert!((lowest(|x| x / 3e-4 + 3e-4 / x, 1e-9, 1e9, false) / 3e-4 - 1.0).abs() < 1e-6);
        assert!((lowest(|x| if x > PI { f64::NAN } else { -x }, 0.0, 5.0, false) - PI).abs() < 1e-8);
        assert_eq!(lowest(|x| x, 1.0, 5.0, false), 1.0);
        assert_eq!(lowest(|n| (n - 70_001.4).powi(2), -1e6, 1e6, true), 70_001.0);
    }

    #[test]
    fn a_narrow_well_beats_a_wide_shallow_one() {
        let wells = |x: f64| (0.1 * (x - 2.0).powi(2)).min(100.0 * (x - 7.05).powi(2) - 0.5);
        assert!((lowest(wells, 0.0, 10.0, false) - 7.05).abs() < 1e-7);
    }

    #[test]
    fn a_zero_is_found_even_between_samples_of_one_sign() {
        assert!(matches!(zero(libm::sin, 1.0, 7.0, false), Zero::At(at, true) if (at.x - PI).abs() < 1e-13));
        let grazing = zero(|x| (x - PI).powi(2) - 1e-6, 0.0, 10.0, false);
        assert!(matches!(grazing, Zero::At(at, true) if (at.x - (PI - 1e-3)).abs() < 1e-12));
        assert!(matches!(zero(|n| n * n - 1369.0, 0.0, 1000.0, true), Zero::At(Sample { x: 37.0, .. }, false)));
    }

    #[test]
    fn a_pole_a_step_and_a_near_miss_are_not_zeros() {
        assert!(matches!(zero(libm::tan, 1.0, 2.0, false), Zero::Jump(..)));
        assert!(matches!(zero(|n| n - 10.5, 0.0, 1000.0, true), Zero::Jump(Sample { x: 10.0, .. }, _)));
        assert!(matches!(zero(|x| x * x + 1e-3, -1.0, 2.0, false), Zero::Missed(_)));
        assert!(matches!(zero(libm::tan, 1.0, 4.0, false), Zero::At(at, false) if (at.x - PI).abs() < 1e-13));
    }
}

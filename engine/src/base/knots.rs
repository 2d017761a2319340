//! A function that is given at some points: straight between them, or a natural cubic spline.

use physex_lang::diagnostic::Diagnostic;
use physex_lang::number::shortest;

/// The most buckets that speed the search, for each piece.
const BUCKETS_PER_PIECE: f64 = 16.0;

#[derive(Debug, PartialEq)]
pub(crate) struct Knots {
    /// Increasing.
    pub xs: Vec<f64>,
    /// By power, then by knot: the polynomial in the distance from that knot. The last knot's is constant.
    pub powers: Vec<Vec<f64>>,
}

/// How a kernel finds the piece that holds `x`, with no branch. Its bucket is `floor((x - xs[0]) * density)`.
pub(crate) struct Search {
    pub density: f64,
    /// For each bucket, the last knot before it. `None` if the knots are even, and each bucket is a piece.
    pub firsts: Option<Vec<f64>>,
    /// How many halvings it then takes.
    pub steps: u32,
}

impl Knots {
    pub fn new(xs: Vec<f64>, ys: Vec<f64>, is_cubic: bool) -> Result<Self, Diagnostic> {
        if xs.len() != ys.len() {
            let fact = format!("the arrays differ in length: `xs` has {} and `ys` has {}", xs.len(), ys.len());
            return Err(Diagnostic::error(fact).hint("give one value for each knot"));
        }
        if xs.is_empty() {
            return Err(Diagnostic::error("the arrays are empty, so there is nothing to interpolate"));
        }
        for (name, values) in [("xs", &xs), ("ys", &ys)] {
            if let Some(at) = values.iter().position(|x| !x.is_finite()) {
                return Err(Diagnostic::error(format!("element {at} of `{name}` is {}", shortest(values[at]))));
            }
        }
        if let Some(at) = xs.windows(2).position(|pair| pair[1] <= pair[0]) {
            let [before, after] = [xs[at], xs[at + 1]].map(shortest);
            let fact = format!("`xs` must be sorted and increasing, but element {} is {after}, after {before}", at + 1);
            return Err(Diagnostic::error(fact).hint("sort the rows of the table by this column, with no value twice"));
        }
        let widths: Vec<_> = xs.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let slopes: Vec<_> = ys.windows(2).zip(&widths).map(|(pair, width)| (pair[1] - pair[0]) / width).collect();
        let by_knot = |power: &dyn Fn(usize) -> f64| (0..widths.len()).map(power).chain([0.0]).collect::<Vec<_>>();
        if !is_cubic {
            return Ok(Self { xs, powers: vec![ys, by_knot(&|at| slopes[at])] });
        }
        let bends = natural_bends(&widths, &slopes);
        let linear = by_knot(&|at| slopes[at] - widths[at] * (2.0 * bends[at] + bends[at + 1]) / 3.0);
        let cubic = by_knot(&|at| (bends[at + 1] - bends[at]) / (3.0 * widths[at]));
        Ok(Self { xs, powers: vec![ys, linear, bends, cubic] })
    }

    pub fn ends(&self) -> [f64; 2] {
        [self.xs[0], self.xs[self.xs.len() - 1]]
    }

    /// The value and the slope. Outside the knots, the end values hold.
    pub fn at(&self, x: f64) -> [f64; 2] {
        let Some(knot) = self.xs.partition_point(|knot| *knot <= x).checked_sub(1) else {
            return if x.is_nan() { [x; 2] } else { [self.powers[0][0], 0.0] };
        };
        let along = x.min(self.ends()[1]) - self.xs[knot];
        self.powers.iter().rfold([0.0; 2], |[value, slope], power| [value * along + power[knot], slope * along + value])
    }

    pub fn search(&self) -> Search {
        let ([first, last], pieces) = (self.ends(), (self.xs.len() - 1) as f64);
        let (span, rounding) = (last - first, 4.0 * f64::EPSILON * first.abs().max(last.abs()));
        if (0..).zip(&self.xs).all(|(at, x)| (x - first - f64::from(at) * span / pieces).abs() <= rounding) {
            return Search { density: pieces / span, firsts: None, steps: 0 };
        }
        let narrowest = self.xs.windows(2).map(|pair| pair[1] - pair[0]).fold(span, f64::min);
        let density = (1.01 / narrowest).min(BUCKETS_PER_PIECE * pieces / span);
        let bucket = |x: f64| ((x - first) * density) as usize;
        let mut counts = vec![0_u32; bucket(last) + 1];
        self.xs[1..].iter().for_each(|x| counts[bucket(*x)] += 1);
        let steps = u32::BITS - counts.iter().max().map_or(0, |most| most.leading_zeros());
        let firsts = counts.iter().scan(0, |before, count| Some(f64::from(std::mem::replace(before, *before + count))));
        Search { density, firsts: Some(firsts.collect()), steps }
    }
}

/// Half the second derivative at each knot, with none at the ends.
fn natural_bends(widths: &[f64], slopes: &[f64]) -> Vec<f64> {
    let (mut bends, mut ratios) = (vec![0.0; widths.len() + 1], vec![0.0; widths.len() + 1]);
    for at in 1..widths.len() {
        let pivot = 2.0 * (widths[at - 1] + widths[at]) - widths[at - 1] * ratios[at - 1];
        ratios[at] = widths[at] / pivot;
        bends[at] = (3.0 * (slopes[at] - slopes[at - 1]) - widths[at - 1] * bends[at - 1]) / pivot;
    }
    (1..widths.len()).rev().for_each(|at| bends[at] -= ratios[at] * bends[at + 1]);
    bends
}

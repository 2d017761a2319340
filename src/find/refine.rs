//! Narrows a bracket by interpolation where that is safe, and by cutting it where it is not.

use super::{Function, Sample};

const STEPS: usize = 200;

/// Brent's method for the lowest value of `sign` times `f` in `[lo, hi]`, from the lowest sample known there.
pub(super) fn minimum<F: Function>(
    f: &mut F,
    [mut lo, mut hi]: [f64; 2],
    start: Sample,
    sign: f64,
) -> Result<Sample, F::Error> {
    const GOLDEN_CUT: f64 = 0.381_966_011_250_105;
    let cost = |sample: Sample| if sample.y.is_nan() { f64::INFINITY } else { sign * sample.y };
    let tolerance = 1e-9 * (hi - lo) + 4.0 * f64::EPSILON * start.x.abs();
    let [mut best, mut second, mut third] = [start; 3];
    let (mut step, mut step_before) = (0.0_f64, 0.0_f64);
    for _ in 0..STEPS {
        let to_far_end = if best.x - lo > hi - best.x { lo - best.x } else { hi - best.x };
        if to_far_end.abs() <= 2.0 * tolerance {
            break;
        }
        let jump = to_vertex(best, second, third);
        // A parabola is trusted only while its steps keep halving. NaN fails these tests.
        if jump.abs() < 0.5 * step_before.abs() && lo < best.x + jump && best.x + jump < hi {
            let crowded = (best.x + jump - lo).min(hi - best.x - jump) < 2.0 * tolerance;
            (step_before, step) = (step, if crowded { tolerance.copysign(to_far_end) } else { jump });
        } else {
            (step_before, step) = (to_far_end, GOLDEN_CUT * to_far_end);
        }
        let new = f.at(best.x + step.abs().max(tolerance).copysign(step))?;
        if cost(new) < cost(best) {
            *(if new.x < best.x { &mut hi } else { &mut lo }) = best.x;
            [best, second, third] = [new, best, second];
            continue;
        }
        *(if new.x < best.x { &mut lo } else { &mut hi }) = new.x;
        if cost(new) <= cost(second) || second.x == best.x {
            [second, third] = [new, second];
        } else if cost(new) <= cost(third) || third.x == best.x || third.x == second.x {
            third = new;
        }
    }
    Ok(best)
}

/// The way from `a` to the vertex of the parabola through the three.
fn to_vertex(a: Sample, b: Sample, c: Sample) -> f64 {
    let (p, q) = ((a.x - b.x) * (a.y - c.y), (a.x - c.x) * (a.y - b.y));
    ((a.x - c.x) * q - (a.x - b.x) * p) / (2.0 * (p - q))
}

/// Chandrupatla's variant of Brent's method for a change of sign between `a` and `b`. Gives the last bracket, the end
/// nearer to zero first.
pub(super) fn zero<F: Function>(f: &mut F, mut a: Sample, mut b: Sample, whole: bool) -> Result<[Sample; 2], F::Error> {
    let tolerance = if whole { 0.5 } else { 2.0 * f64::EPSILON * a.x.abs().max(b.x.abs()) };
    let mut fraction = 0.5_f64;
    for _ in 0..STEPS {
        let margin = tolerance / (b.x - a.x).abs();
        if a.y == 0.0 || margin >= 0.5 {
            break;
        }
        let x = a.x + fraction.clamp(margin, 1.0 - margin) * (b.x - a.x);
        let new = f.at(if whole { (0.5 * (a.x + b.x)).floor() } else { x })?;
        if new.y.is_nan() {
            break;
        }
        let dropped = if (new.y < 0.0) == (a.y < 0.0) { a } else { std::mem::replace(&mut b, a) };
        a = new;
        fraction = next_fraction(a, b, dropped);
    }
    Ok(if a.y.abs() <= b.y.abs() { [a, b] } else { [b, a] })
}

/// How far from `a` to `b` the inverse parabola through the three has its zero, if it is monotonic between them.
fn next_fraction(a: Sample, b: Sample, c: Sample) -> f64 {
    let (along, up) = ((a.x - b.x) / (c.x - b.x), (a.y - b.y) / (c.y - b.y));
    if up * up < along && (1.0 - up) * (1.0 - up) < 1.0 - along {
        a.y / (b.y - a.y) * c.y / (b.y - c.y) + (c.x - a.x) / (b.x - a.x) * a.y / (c.y - a.y) * b.y / (c.y - b.y)
    } else {
        0.5
    }
}

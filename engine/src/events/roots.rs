//! Searches along time for the instant that a comparison turns.

use crate::Result;

/// A comparison at one instant.
#[derive(Clone, Copy, Debug)]
pub(super) struct Point {
    pub t: f64,
    /// Positive where it holds; NaN where only `holds` is known.
    pub margin: f64,
    pub holds: bool,
}

/// Where the chord between two points on either side of a turn crosses zero, or else their middle.
pub(super) fn chord(lo: Point, hi: Point) -> f64 {
    let fraction = lo.margin / (lo.margin - hi.margin);
    lo.t + (hi.t - lo.t) * if (0.0..=1.0).contains(&fraction) { fraction } else { 0.5 }
}

/// The first time after `lo` at which the comparison is no longer as it is at `lo`, to the last bit.
///
/// This is false position with the Illinois rule, and a bisection whenever three tries have not halved the bracket.
pub(super) fn turn(mut lo: Point, mut hi: Point, mut at: impl FnMut(f64) -> Result<Point>) -> Result<f64> {
    // Floats crowd together towards t = 0, far more finely than any state can tell apart.
    let finest = (hi.t - lo.t) * 1e-30;
    let (mut width, mut last_moved_lo) = (hi.t - lo.t, None);
    for attempt in 1.. {
        let (first, last) = (lo.t.next_up().max(lo.t + finest), hi.t.next_down());
        if first > last {
            break;
        }
        let mut t = chord(lo, hi);
        if attempt % 4 == 0 {
            if hi.t - lo.t > width / 2.0 {
                t = lo.t + (hi.t - lo.t) / 2.0;
            }
            width = hi.t - lo.t;
        }
        let point = at(t.clamp(first, last))?;
        let moves_lo = point.holds == lo.holds;
        let (moved, kept) = if moves_lo { (&mut lo, &mut hi) } else { (&mut hi, &mut lo) };
        // A margin that has rounded to a plateau says nothing about how far the turn is.
        let is_flat = point.margin == moved.margin;
        *moved = Point { margin: if is_flat { f64::NAN } else { point.margin }, ..point };
        if last_moved_lo.replace(moves_lo) == Some(moves_lo) {
            kept.margin /= 2.0;
        }
    }
    Ok(hi.t)
}

/// Looks between two points on the same side, about the one extremum between them, for a point on the other side.
///
/// This is a golden-section search. It ends where the extremum is known to rounding error, which is when the bracket has
/// shrunk by the square root of the precision.
pub(super) fn excursion(
    mut lo: Point,
    mut best: Point,
    mut hi: Point,
    mut at: impl FnMut(f64) -> Result<Point>,
) -> Result<Option<Point>> {
    const GOLDEN: f64 = 0.381_966_011_250_105_1;
    let (side, finest) = (lo.holds, (hi.t - lo.t) * 1e-9);
    let distance = |point: &Point| point.margin.abs();
    while best.holds == side {
        let far = if best.t - lo.t > hi.t - best.t { lo.t } else { hi.t };
        let t = best.t + GOLDEN * (far - best.t);
        if hi.t - lo.t <= finest || t == best.t || t == far {
            return Ok(None);
        }
        let mut other = at(t)?;
        if other.holds != side || distance(&other) < distance(&best) {
            std::mem::swap(&mut best, &mut other);
        }
        *(if other.t < best.t { &mut lo } else { &mut hi }) = other;
        // Once the extremum is enclosed by points this level with it, it cannot reach zero.
        let rise = distance(&lo).max(distance(&hi)) - distance(&best);
        if best.holds == side && distance(&best) <= distance(&lo).min(distance(&hi)) && rise < 1e-3 * distance(&best) {
            return Ok(None);
        }
    }
    Ok(Some(best))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn above_zero(f: impl Fn(f64) -> f64) -> impl Fn(f64) -> Point {
        move |t| Point { t, margin: f(t), holds: f(t) > 0.0 }
    }

    #[test]
    fn a_turn_is_found_to_the_last_bit_at_any_scale() {
        for scale in [1e-18, 1.0, 1e15] {
            let point = above_zero(|t| (t / scale) * (t / scale) - 2.0);
            let mut calls = 0;
            let counted = |t| {
                calls += 1;
                Ok(point(t))
            };
            let t = turn(point(0.0), point(3.0 * scale), counted).unwrap();
            assert!(point(t).holds && !point(t.next_down()).holds);
            assert!(calls < 25, "{calls} evaluations");
        }
    }

    #[test]
    fn a_jump_is_found_by_bisection() {
        let point = |t: f64| Point { t, margin: f64::NAN, holds: t >= 0.3 };
        assert_eq!(turn(point(0.0), point(1.0), |t| Ok(point(t))).unwrap(), 0.3);
    }

    #[test]
    fn a_graze_is_told_from_a_near_miss() {
        for (height, grazes) in [(1e-12, true), (-1e-12, false)] {
            let point = above_zero(|t| height - (t - 0.9) * (t - 0.9));
            let found = excursion(point(0.0), point(0.5), point(1.0), |t| Ok(point(t))).unwrap();
            assert_eq!(found.is_some(), grazes);
        }
    }
}

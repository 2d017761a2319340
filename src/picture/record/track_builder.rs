//! Joins samples into a curve, which is cut at the seams of a periodic world.

use super::{Point, Scratch, Track};
use crate::picture::color::Rgb;
use glam::DVec4;
use std::io;

/// A step that crosses more seams than this is left out.
const MOST_SEAMS: f64 = 4.0;

pub(in crate::picture) struct TrackBuilder {
    pub track: Track,
    /// The period of each component, or zero.
    sides: DVec4,
    /// The last sample, unwrapped. `None` after a gap.
    previous: Option<DVec4>,
    /// The last of the frames' samples that was tested for a wrap, and the step that led to it.
    trend: [DVec4; 2],
}

impl TrackBuilder {
    pub fn new(sides: DVec4) -> Self {
        Self { track: Track::default(), sides, previous: None, trend: [DVec4::NAN; 2] }
    }

    /// Leaves a gap before the next sample.
    pub fn lift(&mut self) {
        self.previous = None;
    }

    /// Leaves a gap if the next sample is an angle that has been wrapped: one turn from where its last step was leading.
    pub fn lift_if_wrapped(&mut self, to: DVec4) -> bool {
        let ([from, before], mut is_wrapped) = (self.trend, false);
        let mut step = to - from;
        for (axis, turn) in (0..3).flat_map(|axis| [(axis, std::f64::consts::TAU), (axis, 360.0)]) {
            let unwrapped = step[axis] - turn.copysign(step[axis]);
            let is_in_range = from[axis].abs().max(to[axis].abs()) <= 1.001 * turn;
            let goes_on = before[axis] * unwrapped > 0.0 && before[axis].abs().max(unwrapped.abs()) < 0.25 * turn;
            if is_in_range && goes_on && unwrapped.abs() < 3.0 * before[axis].abs() && step[axis].abs() < turn {
                (step[axis], is_wrapped, self.previous) = (unwrapped, true, None);
            }
        }
        self.trend = [to, step];
        is_wrapped
    }

    /// Adds a frame's sample. One that is not finite, or all but, makes a gap.
    pub fn extend(&mut self, to: DVec4, color: Option<Rgb>, scratch: &Scratch) -> io::Result<()> {
        self.add(to, color, true, scratch)
    }

    /// Adds points on the way to the next sample.
    pub fn pass(&mut self, mut points: impl Iterator<Item = DVec4>, scratch: &Scratch) -> io::Result<()> {
        let color = self.track.last.and_then(|last| last.color);
        points.try_for_each(|at| self.add(at, color, false, scratch))
    }

    fn add(&mut self, to: DVec4, color: Option<Rgb>, sampled: bool, scratch: &Scratch) -> io::Result<()> {
        let from = std::mem::replace(
            &mut self.previous,
            Some(to).filter(|to| to.is_finite() && to.abs().max_element() <= super::FARTHEST),
        );
        if self.previous.is_none() {
            return Ok(());
        }
        let goal = cell(to, self.sides);
        let mut push = |at: DVec4, cell: DVec4, joined, sampled| {
            self.track.push(Point { at: at - cell * self.sides, color, joined, sampled }, scratch)
        };
        let seams = |from: &DVec4| (goal - cell(*from, self.sides)).abs().element_sum();
        let Some(from) = from.filter(|from| seams(from) <= MOST_SEAMS) else { return push(to, goal, false, sampled) };
        let mut here = cell(from, self.sides);
        for _ in 0..seams(&from) as u32 {
            let crossing =
                |i: usize| ((here[i] + f64::from(goal[i] > here[i])) * self.sides[i] - from[i]) / (to[i] - from[i]);
            let crossings = (0..4).filter(|&i| here[i] != goal[i]).map(|i| (crossing(i), i));
            let Some((fraction, axis)) = crossings.min_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            let seam = from.lerp(to, fraction.clamp(0.0, 1.0));
            push(seam, here, true, false)?;
            here[axis] += (goal[axis] - here[axis]).signum();
            push(seam, here, false, false)?;
        }
        push(to, goal, true, sampled)
    }
}

/// Which copy of a periodic world `at` is in.
pub(super) fn cell(at: DVec4, sides: DVec4) -> DVec4 {
    if sides == DVec4::ZERO {
        return DVec4::ZERO;
    }
    let cell = (at / sides).floor();
    DVec4::select(cell.is_finite_mask(), cell, DVec4::ZERO)
}

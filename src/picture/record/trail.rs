//! Joins the frames' samples into a curve: bent to the velocities, and cut at the seams of a periodic world.

use super::{Point, Spool, Track};
use crate::picture::color::Rgb;
use glam::{DVec3, DVec4};
use std::io;

/// A step that crosses more seams than this is left out.
const MOST_SEAMS: f64 = 4.0;

/// A blob's state in one frame.
#[derive(Clone, Copy, Debug)]
pub(super) struct Motion {
    pub t: f64,
    pub pos: DVec3,
    pub vel: DVec3,
}

impl Motion {
    /// Times and positions on the way to `next`, on the cubic that has both velocities. There are none if the path is
    /// straight, or if the velocities do not explain the step, as after an impact or a jump.
    pub fn towards(self, next: Self) -> impl Iterator<Item = (f64, DVec3)> {
        let dt = next.t - self.t;
        let (chord, leaving, arriving) = (next.pos - self.pos, self.vel * dt, next.vel * dt);
        let reach = leaving.length().max(arriving.length());
        // On a circle this admits up to a quarter turn, where the cubic is off by 1.5% of the radius.
        // A short chord could also hide whole turns.
        let explained = (chord - 0.5 * (leaving + arriving)).length() < 0.2 * reach && chord.length() > 0.4 * reach;
        // About three degrees of turn for each piece.
        let pieces = if explained { ((arriving - leaving).length() / reach * 20.0).ceil().min(24.0) as u32 } else { 1 };
        (1..pieces).map(move |piece| {
            let s = f64::from(piece) / f64::from(pieces);
            let bend = (1.0 - s) * (leaving - chord) - s * (arriving - chord);
            (self.t + s * dt, self.pos + s * chord + s * (1.0 - s) * bend)
        })
    }
}

pub(in crate::picture) struct Trail {
    pub track: Track,
    /// The period of each component, or zero.
    sides: DVec4,
    /// The last sample, unwrapped. `None` after a gap.
    previous: Option<DVec4>,
}

impl Trail {
    pub fn new(sides: DVec4) -> Self {
        Self { track: Track::default(), sides, previous: None }
    }

    /// A sample that is not finite makes a gap.
    pub fn extend(&mut self, to: DVec4, color: Option<Rgb>, spool: &Spool) -> io::Result<()> {
        let from = std::mem::replace(&mut self.previous, to.is_finite().then_some(to));
        if !to.is_finite() {
            return Ok(());
        }
        let goal = cell(to, self.sides);
        let mut push = |at: DVec4, cell: DVec4, joined| {
            self.track.push(Point { at: at - cell * self.sides, color, joined }, spool)
        };
        let seams = |from: &DVec4| (goal - cell(*from, self.sides)).abs().element_sum();
        let Some(from) = from.filter(|from| seams(from) <= MOST_SEAMS) else { return push(to, goal, false) };
        let mut here = cell(from, self.sides);
        for _ in 0..seams(&from) as u32 {
            let crossing =
                |i: usize| ((here[i] + f64::from(goal[i] > here[i])) * self.sides[i] - from[i]) / (to[i] - from[i]);
            let crossings = (0..4).filter(|&i| here[i] != goal[i]).map(|i| (crossing(i), i));
            let Some((fraction, axis)) = crossings.min_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            let seam = from.lerp(to, fraction.clamp(0.0, 1.0));
            push(seam, here, true)?;
            here[axis] += (goal[axis] - here[axis]).signum();
            push(seam, here, false)?;
        }
        push(to, goal, true)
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

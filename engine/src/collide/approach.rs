//! Finds the first instant at which two paths touch.
//!
//! The gap is never below the parabola that its value, its slope and a bound on the paths' curvature give, so it is
//! safe to advance to that parabola's root. This converges as Newton's method does, and cannot step over a contact.

use super::paths::Paths;
use crate::Wall;
use crate::integrate::MAX_DEGREE;
use crate::solve::{Pair, Partner};
use glam::{DVec3, DVec4};

/// After this many advances the two are skimming each other, and each further one covers at least [`SKIM`] of the step.
const PATIENCE: usize = 200;
const SKIM: f64 = 1.0 / 1024.0;

/// The separation of a pair through the step.
pub(super) struct Approach {
    /// The polynomial of the relative position and of the sum of the radii.
    terms: [DVec4; MAX_DEGREE + 1],
    order: usize,
    /// The normal of a wall.
    normal: Option<DVec3>,
    /// A bound on how fast the gap's slope can fall.
    bend: f64,
    /// The sizes of the first terms of the first blob's own path.
    extent: [f64; 3],
}

impl Approach {
    pub fn new(paths: &Paths, pair: &Pair, wall: impl Fn(u32) -> Wall) -> Self {
        let (mut terms, order) = ([DVec4::ZERO; MAX_DEGREE + 1], paths.order());
        paths.add_shape(pair.row as usize, 1.0, &mut terms);
        let extent = std::array::from_fn(|power| terms[power].abs().element_sum());
        let (origin, normal) = match pair.partner {
            Partner::Blob(other) => {
                paths.add_shape(other as usize, -1.0, &mut terms);
                (pair.shift, None)
            }
            Partner::Wall(index) => (wall(index).point, Some(wall(index).normal)),
        };
        terms[0] -= origin.extend(0.0);
        let size = |term: DVec4| match normal {
            Some(normal) => (term.w - normal.dot(term.truncate())).max(0.0),
            None if term == DVec4::ZERO => 0.0,
            None => term.truncate().length() + term.w.max(0.0),
        };
        let bend = (2..order).map(|power| size(terms[power]) * (power * (power - 1)) as f64).sum();
        Self { terms, order, normal, bend, extent }
    }

    /// The gap and its slope.
    pub fn at(&self, theta: f64) -> (f64, f64) {
        let horner = |(value, slope): (DVec4, DVec4), term: &DVec4| (value * theta + *term, slope * theta + value);
        let (value, slope) = self.terms[..self.order].iter().rev().fold((DVec4::ZERO, DVec4::ZERO), horner);
        let (apart, parting) = (value.truncate(), slope.truncate());
        let (distance, rate) = match self.normal {
            Some(normal) => (normal.dot(apart), normal.dot(parting)),
            None => match apart.length() {
                0.0 => (0.0, parting.length()),
                distance => (distance, apart.dot(parting) / distance),
            },
        };
        (distance - value.w, rate - slope.w)
    }

    /// Whether a gap is small enough that it might count as touching, in a tick of this many steps.
    pub fn may_be_rounding(&self, gap: f64, steps: f64) -> bool {
        let size = |power: usize| self.extent[power] + self.terms[power].abs().element_sum();
        gap <= 1e-11 * (size(0) + steps * (size(1) + steps * size(2)))
    }

    /// The first θ from `from` to `to` at which the gap falls to `level`.
    pub fn reaches(&self, level: f64, from: f64, to: f64) -> Option<f64> {
        let mut theta = from;
        for advances in 0.. {
            let (gap, slope) = self.at(theta);
            let height = gap - level;
            if height <= 0.0 {
                break;
            }
            let root = (slope * slope + 2.0 * self.bend * height).sqrt();
            let advance = if slope < 0.0 { 2.0 * height / (root - slope) } else { (root + slope) / self.bend };
            let next = theta + if advances < PATIENCE { advance } else { advance.max(SKIM) };
            if next > to || advance.is_nan() {
                return None;
            }
            if next == theta && slope < 0.0 {
                break;
            }
            theta = next.max(theta.next_up());
        }
        Some(theta)
    }
}

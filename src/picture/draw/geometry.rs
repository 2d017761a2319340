//! From the data's coordinates to pixels, and clipping.

use glam::{DVec2, DVec4};
use std::ops::{Add, Mul};

/// In pixels, with y downwards.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Rect {
    pub low: DVec2,
    pub high: DVec2,
}

impl Rect {
    pub fn size(self) -> DVec2 {
        self.high - self.low
    }

    pub fn centre(self) -> DVec2 {
        0.5 * (self.low + self.high)
    }

    pub fn corners(self) -> [DVec2; 4] {
        [self.low, self.low.with_x(self.high.x), self.high, self.low.with_y(self.high.y)]
    }

    pub fn grown(self, margin: f64) -> Self {
        Self { low: self.low - margin, high: self.high + margin }
    }

    pub fn contains(self, at: DVec2) -> bool {
        at.cmpge(self.low).all() && at.cmple(self.high).all()
    }

    /// The part of a segment that is inside, by Liang and Barsky's method.
    pub fn clip(self, from: DVec2, to: DVec2) -> Option<[DVec2; 2]> {
        if self.contains(from) && self.contains(to) {
            return Some([from, to]);
        }
        let (along, mut enter, mut leave) = (to - from, 0.0_f64, 1.0_f64);
        for axis in 0..2 {
            let [a, b] = [self.low, self.high].map(|side| (side[axis] - from[axis]) / along[axis]);
            (enter, leave) = (enter.max(a.min(b)), leave.min(a.max(b)));
        }
        let ends = [from + enter * along, from + leave * along];
        (enter <= leave && ends.iter().all(|&end| self.grown(1.0).contains(end))).then_some(ends)
    }
}

/// An orthographic view.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Projection {
    /// The point that appears at `origin`.
    pub centre: DVec4,
    pub origin: DVec2,
    /// Pixels to the right and down, for a unit of each component.
    pub right: DVec4,
    pub down: DVec4,
    /// The direction towards the eye, for a view in space.
    pub near: DVec4,
    /// The components whose logarithms are drawn. `centre`, `right` and `down` are in those terms.
    pub logs: [bool; 4],
}

impl Projection {
    /// It is not finite for a point that a logarithmic axis cannot show.
    pub fn place(&self, mut at: DVec4) -> DVec2 {
        (0..4).filter(|part| self.logs[*part]).for_each(|part| at[part] = libm::log10(at[part]));
        self.origin + self.stretch(at - self.centre)
    }

    pub fn stretch(&self, step: DVec4) -> DVec2 {
        DVec2::new(self.right.dot(step), self.down.dot(step))
    }

    /// Pixels for a unit of length, where the axes have one scale.
    pub fn magnification(&self) -> f64 {
        let largest = self.right.abs().max_element();
        largest * (self.right / largest).length()
    }
}

/// The part of a convex polygon where `height` is not negative, by Sutherland and Hodgman's method.
pub(super) fn cut<P>(polygon: &[P], height: impl Fn(P) -> f64) -> Vec<P>
where
    P: Copy + Add<Output = P> + Mul<f64, Output = P>,
{
    let mut kept = Vec::new();
    for (&a, &b) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        let (above_a, above_b) = (height(a), height(b));
        if above_a >= 0.0 {
            kept.push(a);
        }
        if (above_a >= 0.0) != (above_b >= 0.0) {
            let fraction = above_a / (above_a - above_b);
            kept.push(a * (1.0 - fraction) + b * fraction);
        }
    }
    kept
}

//! Every point of one curve. The scales are known only when the run ends, so nothing is thinned before then.

use super::scratch::{Scratch, Slot};
use crate::picture::color::Rgb;
use glam::DVec4;
use std::io;
use std::ops::RangeInclusive;

const CHUNK_POINTS: usize = 128;
const POINT_BYTES: usize = 38;
/// Coordinates are kept within this, so that their sums and differences are finite.
pub(in crate::picture) const FARTHEST: f64 = 4e307;
/// The component of a point that holds its time.
pub(in crate::picture) const TIME: usize = 3;
pub(in crate::picture) const ALWAYS: RangeInclusive<f64> = f64::NEG_INFINITY..=f64::INFINITY;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::picture) struct Point {
    /// A position or two series' values, then the time.
    pub at: DVec4,
    /// The blob's own.
    pub color: Option<Rgb>,
    /// Whether a line leads here from the point before.
    pub joined: bool,
    /// Whether a frame gave it, and it is not a guess at the way between two.
    pub sampled: bool,
}

/// The box around some points.
#[derive(Clone, Copy, Debug)]
pub(in crate::picture) struct Bounds {
    pub low: DVec4,
    pub high: DVec4,
}

#[derive(Default)]
pub(in crate::picture) struct Track {
    /// Each with the time of its last point.
    chunks: Vec<(f64, Slot)>,
    tail: Vec<Point>,
    pub bounds: Bounds,
    /// The least value above zero of each component, for a logarithmic axis.
    pub least: Option<DVec4>,
    /// The distance covered along each component.
    pub travel: DVec4,
    /// The sum of the squares of the steps.
    squares: DVec4,
    pub points: u64,
    pub first: Option<Point>,
    pub last: Option<Point>,
    /// Whether its colour ever changes.
    pub recolored: bool,
}

impl Default for Bounds {
    fn default() -> Self {
        Self { low: DVec4::INFINITY, high: DVec4::NEG_INFINITY }
    }
}

impl Bounds {
    pub fn include(&mut self, at: DVec4) {
        self.merge(Self { low: at, high: at });
    }

    pub fn merge(&mut self, other: Self) {
        *self = Self { low: self.low.min(other.low), high: self.high.max(other.high) };
    }

    /// Zero if there are no points.
    pub fn size(&self) -> DVec4 {
        (self.high - self.low).max(DVec4::ZERO)
    }
}

impl Track {
    pub fn push(&mut self, mut point: Point, scratch: &Scratch) -> io::Result<()> {
        point.at = point.at.clamp(DVec4::splat(-FARTHEST), DVec4::splat(FARTHEST));
        if let Some(last) = self.last.filter(|_| point.joined) {
            let step = (point.at - last.at).abs();
            self.travel += step;
            self.squares += step * step;
        }
        self.bounds.include(point.at);
        let positive = DVec4::select(point.at.cmpgt(DVec4::ZERO), point.at, DVec4::INFINITY);
        self.least = Some(self.least.map_or(positive, |least| least.min(positive)));
        self.points += 1;
        self.recolored |= self.first.get_or_insert(point).color != point.color;
        self.last = Some(point);
        self.tail.push(point);
        if self.tail.len() == CHUNK_POINTS {
            let mut bytes = Vec::with_capacity(CHUNK_POINTS * POINT_BYTES);
            self.tail.drain(..).for_each(|point| point.encode(&mut bytes));
            self.chunks.push((point.at.w, scratch.put(&bytes)?));
        }
        Ok(())
    }

    pub fn moves(&self) -> bool {
        self.bounds.size().truncate().max_element() > 0.0
    }

    /// Whether it goes to and fro along `component`, mostly in leaps across a good part of its range.
    pub fn leaps(&self, component: usize) -> bool {
        let (travel, range) = (self.travel[component], self.bounds.size()[component]);
        travel > 12.0 * range && self.squares[component] / travel > 0.2 * range
    }

    /// Visits the points whose times are `during`, in order.
    pub fn visit(
        &self,
        scratch: &Scratch,
        during: &RangeInclusive<f64>,
        mut visitor: impl FnMut(Point) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut visit = |point: Point| if during.contains(&point.at.w) { visitor(point) } else { Ok(()) };
        let first = self.chunks.partition_point(|(end, _)| end < during.start());
        for (end, slot) in &self.chunks[first..] {
            scratch.get(*slot)?.as_chunks().0.iter().map(Point::decode).try_for_each(&mut visit)?;
            if end > during.end() {
                return Ok(());
            }
        }
        self.tail.iter().copied().try_for_each(visit)
    }
}

impl Point {
    fn encode(self, bytes: &mut Vec<u8>) {
        self.at.to_array().iter().for_each(|x| bytes.extend_from_slice(&x.to_le_bytes()));
        let [red, green, blue] = self.color.unwrap_or_default();
        bytes.extend_from_slice(&[red, green, blue]);
        bytes.extend([self.color.is_some(), self.joined, self.sampled].map(u8::from));
    }

    fn decode(bytes: &[u8; POINT_BYTES]) -> Self {
        let numbers = bytes.as_chunks().0;
        let [.., red, green, blue, colored, joined, sampled] = *bytes;
        Self {
            at: DVec4::from_array([0, 1, 2, 3].map(|i| f64::from_le_bytes(numbers[i]))),
            color: (colored != 0).then_some([red, green, blue]),
            joined: joined != 0,
            sampled: sampled != 0,
        }
    }
}

//! A hashed grid of cells: its size follows the number of blobs, however far apart they are.

use crate::world::{Columns, periodic};
use glam::DVec3;

/// Cell numbers are clamped to this, which keeps their order and their differences in range.
const FARTHEST_CELL: f64 = (1u64 << 52) as f64;

/// An index of one snapshot of the positions.
pub(crate) struct NearIndex {
    periodic: DVec3,
    axes: [Axis; 3],
    /// Where each bucket begins in `members`; the number of buckets is a power of two.
    starts: Vec<u32>,
    /// Wrapped positions and rows, bucket by bucket.
    members: Vec<(DVec3, u32)>,
}

#[derive(Clone, Copy)]
struct Axis {
    cells_per_length: f64,
    /// The number of cells round a periodic axis.
    period: Option<i64>,
    /// The cells that hold any blob.
    occupied: (i64, i64),
}

impl Axis {
    fn new(side: f64, radius: f64) -> Self {
        let width = if radius.is_normal() && radius > 0.0 { radius } else { 1.0 };
        let period = (side > 0.0).then(|| (side / width).clamp(1.0, 1e9) as i64);
        let cells_per_length = period.map_or(1.0 / width, |cells| cells as f64 / side);
        Self { cells_per_length, period, occupied: (i64::MAX, i64::MIN) }
    }

    fn cell(&self, x: f64) -> i64 {
        let scaled = (x * self.cells_per_length).clamp(-FARTHEST_CELL, FARTHEST_CELL);
        scaled as i64 - i64::from(scaled < (scaled as i64) as f64)
    }

    fn fold(&self, cell: i64) -> i64 {
        match self.period {
            Some(period) if !(0..period).contains(&cell) => cell.rem_euclid(period),
            _ => cell,
        }
    }

    /// The cells that can hold a blob within `radius` of `x`, each once, before folding.
    fn reach(&self, x: f64, radius: f64) -> std::ops::Range<i64> {
        let radius = radius * (1.0 + 1e-9);
        let (low, high) = (self.cell(x - radius), self.cell(x + radius));
        match self.period {
            Some(period) => low..(high + 1).min(low + period),
            None => low.max(self.occupied.0)..high.min(self.occupied.1) + 1,
        }
    }
}

impl NearIndex {
    /// `radius` is that of the first query; later ones may differ.
    pub fn new(columns: &Columns, periodic: DVec3, radius: f64) -> Self {
        Self::of((0..columns.len()).map(|row| (columns.pos(row), row as u32)), periodic, radius)
    }

    /// An index of some positions, each with its row.
    pub fn of(points: impl Iterator<Item = (DVec3, u32)>, periodic: DVec3, radius: f64) -> Self {
        let points: Vec<_> = points.map(|(pos, row)| (periodic::wrap(pos, periodic), row)).collect();
        let axes = periodic.to_array().map(|side| Axis::new(side, radius));
        let starts = vec![0; (2 * points.len()).next_power_of_two() + 1];
        let mut index = Self { periodic, axes, starts, members: points.clone() };
        let buckets: Vec<_> = points.iter().map(|(pos, _)| index.admit(*pos)).collect();
        let mut total = 0;
        for start in &mut index.starts {
            total += *start;
            *start = total;
        }
        for (point, bucket) in points.into_iter().zip(buckets).rev() {
            index.starts[bucket] -= 1;
            index.members[index.starts[bucket] as usize] = point;
        }
        index
    }

    /// Counts a position in its bucket, and gives that bucket.
    fn admit(&mut self, pos: DVec3) -> usize {
        let cell = std::array::from_fn(|a| {
            let axis = &mut self.axes[a];
            let cell = axis.fold(axis.cell(pos[a]));
            axis.occupied = (axis.occupied.0.min(cell), axis.occupied.1.max(cell));
            cell
        });
        let bucket = self.bucket(cell);
        self.starts[bucket] += 1;
        bucket
    }

    /// Cells that follow each other along x get buckets that do.
    fn bucket(&self, [x, y, z]: [i64; 3]) -> usize {
        let line = (y as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ (z as u64).wrapping_mul(0xc2b2_ae3d_27d4_eb4f);
        (line >> 32 ^ line >> 11).wrapping_add(x as u64) as usize & (self.starts.len() - 2)
    }

    /// The rows whose nearest image is closer to `centre` than `radius`, ascending.
    pub fn around(&self, centre: DVec3, radius: f64, rows: &mut Vec<u32>) {
        rows.clear();
        if radius.is_nan() || radius <= 0.0 {
            return;
        }
        let centre = periodic::wrap(centre, self.periodic);
        let [xs, ys, zs] = std::array::from_fn(|a| self.axes[a].reach(centre[a], radius));
        let cells: f64 =
            [&xs, &ys, &zs].iter().map(|range| range.end.saturating_sub(range.start).max(0) as f64).product();
        if cells >= self.members.len() as f64 {
            self.collect(&self.members, centre, radius, rows);
        } else if cells > 0.0 {
            for (z, y) in zs.flat_map(|z| ys.clone().map(move |y| (z, y))) {
                for x in xs.clone() {
                    let bucket = self.bucket([self.axes[0].fold(x), self.axes[1].fold(y), self.axes[2].fold(z)]);
                    let members = &self.members[self.starts[bucket] as usize..self.starts[bucket + 1] as usize];
                    self.collect(members, centre, radius, rows);
                }
            }
        }
        rows.sort_unstable();
        rows.dedup();
    }

    fn collect(&self, members: &[(DVec3, u32)], centre: DVec3, radius: f64, rows: &mut Vec<u32>) {
        rows.extend(
            members.iter().filter(|(pos, _)| is_close(*pos, centre, self.periodic, radius)).map(|(_, row)| row),
        );
    }
}

/// Both points are wrapped, so the nearest image is at most one side away.
#[inline(always)]
pub(super) fn is_close(a: DVec3, b: DVec3, periodic: DVec3, radius: f64) -> bool {
    let (apart, sides) = ((a - b).abs(), DVec3::select(periodic.cmpgt(DVec3::ZERO), periodic, DVec3::INFINITY));
    apart.min(sides - apart).length_squared() < radius * radius
}

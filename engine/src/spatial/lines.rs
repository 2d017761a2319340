//! Points sorted in space. They are grouped into lines along x, each as wide as the reach, and ordered along their line.
//!
//! Only the lines that hold a point exist, so a far-off point costs nothing.

use crate::base::LANES;
use crate::base::simd::{Four, Fours};
use crate::world::periodic;
use glam::DVec3;
use rayon::prelude::*;
use smallvec::SmallVec;
use std::ops::Range;

/// Fewer points than this are sorted by one thread.
const SHARED_POINTS: usize = 4096;

/// The lanes that are set in each mask of four, first.
const PACKED: [[u32; LANES]; 16] = {
    let (mut table, mut mask) = ([[0; LANES]; 16], 0);
    while mask < 16 {
        let (mut left, mut at) = (mask as u32, 0);
        while left != 0 {
            (table[mask][at], left, at) = (left.trailing_zeros(), left & (left - 1), at + 1);
        }
        mask += 1;
    }
    table
};

/// How y or z is cut. Cell numbers wrap round at 2^32, which only adds points to test.
#[derive(Clone, Copy)]
struct Cut {
    cells_per_length: f64,
    period: Option<u32>,
}

impl Cut {
    fn new(side: f64, reach: f64) -> Self {
        let width = reach * (1.0 + 1e-6);
        let period = (side > 0.0).then(|| (side / width).clamp(1.0, 1e9) as u32);
        Self { cells_per_length: period.map_or(1.0 / width, |cells| f64::from(cells) / side), period }
    }

    fn cell(self, x: f64) -> u32 {
        let scaled = x * self.cells_per_length;
        let cell = (scaled as i64).wrapping_sub(i64::from(scaled < 0.0)) as u32;
        self.period.map_or(cell ^ 1 << 31, |period| cell.min(period - 1))
    }

    /// A cell and those beside it, perhaps with repeats.
    fn around(self, cell: u32) -> [u32; 3] {
        match self.period {
            Some(period) => [(cell + period - 1) % period, cell, (cell + 1) % period],
            None => [cell.wrapping_sub(1), cell, cell.wrapping_add(1)],
        }
    }
}

pub(super) struct Lines {
    /// The number of the point at each place.
    pub order: Vec<u32>,
    /// The wrapped coordinates, by place, with a vector of padding.
    coordinates: [Vec<f64>; 3],
    /// Each line's cells in z and y, and where it begins; then the end.
    keys: Vec<u64>,
    starts: Vec<usize>,
    cuts: [Cut; 2],
    /// Infinite on an open axis.
    sides: [f64; 3],
    reach: f64,
}

/// A number that orders as the float does.
fn rank_of(x: f64) -> u64 {
    x.to_bits() ^ ((x.to_bits() as i64 >> 63) as u64 | 1 << 63)
}

impl Lines {
    /// The points are finite and the reach is positive.
    pub fn new(points: &[[f64; 3]], sides: DVec3, reach: f64) -> Self {
        let cuts = [Cut::new(sides.y, reach), Cut::new(sides.z, reach)];
        let wrapped = |point: &[f64; 3]| periodic::wrap(DVec3::from_array(*point), sides);
        let mut entries: Vec<(u128, u32)> = Vec::new();
        let entry = |(number, point): (usize, DVec3)| {
            let line = u64::from(cuts[1].cell(point.z)) << 32 | u64::from(cuts[0].cell(point.y));
            (u128::from(line) << 64 | u128::from(rank_of(point.x)), number as u32)
        };
        let points: Vec<_> = points.par_iter().with_min_len(SHARED_POINTS).map(wrapped).collect();
        points.par_iter().with_min_len(SHARED_POINTS).copied().enumerate().map(entry).collect_into_vec(&mut entries);
        if entries.len() < SHARED_POINTS {
            entries.sort_unstable();
        } else {
            entries.par_sort_unstable();
        }
        let (mut keys, mut starts) = (Vec::new(), Vec::new());
        for (place, line) in entries.iter().map(|(key, _)| (key >> 64) as u64).enumerate() {
            if keys.last() != Some(&line) {
                keys.push(line);
                starts.push(place);
            }
        }
        starts.push(entries.len());
        let order: Vec<_> = entries.into_iter().map(|(_, number)| number).collect();
        let mut coordinates = [0; 3].map(|_| vec![0.0; order.len() + LANES]);
        for (place, number) in order.iter().enumerate() {
            (0..3).for_each(|axis| coordinates[axis][place] = points[*number as usize][axis]);
        }
        let sides = sides.to_array().map(|side| if side > 0.0 { side } else { f64::INFINITY });
        Self { order, coordinates, keys, starts, cuts, sides, reach }
    }

    /// A line and the later ones beside it.
    fn beside(&self, line: usize) -> SmallVec<[Range<usize>; 9]> {
        let key = self.keys[line];
        let (ys, zs) = (self.cuts[0].around(key as u32), self.cuts[1].around((key >> 32) as u32));
        let keys = zs.into_iter().flat_map(|z| ys.map(|y| u64::from(z) << 32 | u64::from(y)));
        let found = keys.filter(|other| *other >= key).filter_map(|other| self.keys[line..].binary_search(&other).ok());
        let mut later: SmallVec<[_; 9]> = found.collect();
        later.sort_unstable();
        later.dedup();
        later.into_iter().map(|after| self.starts[line + after]..self.starts[line + after + 1]).collect()
    }

    /// Calls `take` with each of `places` and the later places within reach of it, until `take` answers false.
    #[inline(always)]
    pub fn scan(&self, fours: impl Fours, places: Range<usize>, mut take: impl FnMut(usize, &[u32]) -> bool) {
        let (xs, side) = (&self.coordinates[0][..], self.sides[0]);
        let reach = if 2.001 * self.reach < side { self.reach } else { f64::INFINITY };
        let first_line = self.starts.partition_point(|start| *start <= places.start) - 1;
        let mut found = Vec::new();
        for line in (first_line..self.keys.len()).take_while(|line| self.starts[*line] < places.end) {
            let own = places.start.max(self.starts[line])..places.end.min(self.starts[line + 1]);
            let lines = self.beside(line);
            found.resize(found.len().max(lines.iter().map(|line| line.len()).sum::<usize>() + LANES), 0);
            let first_from = |line: &Range<usize>, x: f64| line.start + xs[line.clone()].partition_point(|at| *at < x);
            let mut windows: SmallVec<[_; 9]> =
                lines.iter().map(|line| [first_from(line, xs[own.start] - reach); 2]).collect();
            for place in own {
                let (low, high) = (xs[place] - reach, xs[place] + reach);
                let mut search = Search::new(fours, self, place, &mut found);
                for (line, [from, to]) in lines.iter().zip(&mut windows) {
                    *from = first_at_least(fours, xs, *from..line.end, low);
                    *to = first_at_least(fours, xs, *to..line.end, high.next_up());
                    search.test((place + 1).max(*from)..*to);
                    if low < 0.0 && side.is_finite() {
                        search.test(first_from(&(*to..line.end), low + side)..line.end);
                    } else if high >= side {
                        search.test((place + 1).max(line.start)..first_from(&(line.start..*from), high - side));
                    }
                }
                if !take(place, &search.found[..search.count]) {
                    return;
                }
            }
        }
    }
}

/// The places found so far within reach of one point.
struct Search<'a, F> {
    fours: F,
    coordinates: [&'a [f64]; 3],
    here: [Four; 3],
    sides: [Four; 3],
    limit: Four,
    found: &'a mut [u32],
    count: usize,
}

impl<'a, F: Fours> Search<'a, F> {
    #[inline(always)]
    fn new(fours: F, lines: &'a Lines, place: usize, found: &'a mut [u32]) -> Self {
        let ([xs, ys, zs], [x, y, z]) = (&lines.coordinates, lines.sides);
        let (here, limit) =
            ([[xs[place]; LANES], [ys[place]; LANES], [zs[place]; LANES]], [lines.reach * lines.reach; LANES]);
        Self {
            fours,
            coordinates: [xs, ys, zs],
            here,
            sides: [[x; LANES], [y; LANES], [z; LANES]],
            limit,
            found,
            count: 0,
        }
    }

    /// The squares of the distances along an axis to the vector of places from `first`.
    #[inline(always)]
    fn squares(&self, axis: usize, first: usize) -> Four {
        let fours = self.fours;
        let apart = fours.abs(fours.sub(vector_at(self.coordinates[axis], first), self.here[axis]));
        let least = fours.min(fours.sub(self.sides[axis], apart), apart);
        fours.mul(least, least)
    }

    #[inline(always)]
    fn test(&mut self, others: Range<usize>) {
        let (fours, mut first) = (self.fours, others.start);
        while first < others.end {
            let squares = fours.add(fours.add(self.squares(0, first), self.squares(1, first)), self.squares(2, first));
            let close = fours.less(squares, self.limit) & first_lanes(others.end - first);
            let [a, b, c, d] = PACKED[close & 15];
            let number = first as u32;
            self.found[self.count..self.count + LANES].copy_from_slice(&[
                number + a,
                number + b,
                number + c,
                number + d,
            ]);
            (self.count, first) = (self.count + close.count_ones() as usize, first + LANES);
        }
    }
}

#[inline(always)]
fn vector_at(values: &[f64], first: usize) -> Four {
    values[first..first + LANES].try_into().expect("it has that length")
}

/// A bit for each of the first `count` lanes.
#[inline(always)]
fn first_lanes(count: usize) -> usize {
    (1 << LANES.min(count)) - 1
}

/// The first of `places` that is not below `x`. It is usually close, so a vector of them is tried with no branch.
#[inline(always)]
fn first_at_least(fours: impl Fours, xs: &[f64], places: Range<usize>, x: f64) -> usize {
    let mut place = places.start;
    loop {
        let below = fours.less(vector_at(xs, place), [x; LANES]) & first_lanes(places.end - place);
        place += below.count_ones() as usize;
        if below != first_lanes(LANES) {
            return place;
        }
    }
}

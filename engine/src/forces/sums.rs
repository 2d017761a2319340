//! The running totals of one evaluation, a column for each number.

use crate::base::Aligned;
use crate::kernel::Strip;
use crate::world::Columns;
use glam::DVec3;
use physex_lang::program::Field;

/// The first column of each kind of total.
pub(super) const FORCE: usize = 0;
pub(super) const ACCEL: usize = 3;
pub(super) const RATES: usize = 6;

#[derive(Default)]
pub(super) struct Sums {
    stride: usize,
    data: Aligned,
}

impl Sums {
    /// Makes this many columns of zeros, as long as those of `columns`.
    pub fn reset(&mut self, columns: &Columns, width: usize) {
        self.stride = columns.stride();
        self.data.reset(width * self.stride);
    }

    pub fn strip(&mut self) -> Strip<'_> {
        Strip::write(&mut self.data, self.stride)
    }

    pub fn forces_mut(&mut self) -> [&mut [f64]; 3] {
        let (xs, rest) = self.data[FORCE * self.stride..].split_at_mut(self.stride);
        let (ys, rest) = rest.split_at_mut(self.stride);
        [xs, ys, &mut rest[..self.stride]]
    }

    pub fn column_mut(&mut self, column: usize) -> &mut [f64] {
        &mut self.data[column * self.stride..][..self.stride]
    }

    pub fn add_vec(&mut self, first: usize, row: usize, value: DVec3) {
        for axis in 0..3 {
            self.data[(first + axis) * self.stride + row] += value[axis];
        }
    }

    /// Turns the totals into derivatives, and gives the first row where one is not finite.
    pub fn finish(&self, columns: &Columns, out: &mut [f64]) -> Option<usize> {
        let (stride, mass) = (self.stride, columns.field(Field::Mass));
        let out = &mut out[..self.data.len() - ACCEL * stride];
        out.copy_from_slice(&self.data[ACCEL * stride..]);
        for (at, force) in self.data[..ACCEL * stride].iter().enumerate().filter(|(_, force)| **force != 0.0) {
            out[at] += force / mass[at % stride];
        }
        out.iter().position(|derivative| !derivative.is_finite()).map(|at| at % stride)
    }
}

//! The running totals of one evaluation, a column for each number.

use crate::world::{Aligned, Columns, RATED};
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
    /// Makes every total zero, with the shape of `columns`.
    pub fn reset(&mut self, columns: &Columns) {
        self.stride = columns.stride();
        let len = (RATES + columns.layout().moving - RATED) * self.stride;
        if self.data.len() == len { self.data.fill(0.0) } else { self.data = Aligned::zeros(len) }
    }

    pub fn column_mut(&mut self, column: usize) -> &mut [f64] {
        &mut self.data[column * self.stride..][..self.stride]
    }

    pub fn add_vec(&mut self, first: usize, row: usize, value: DVec3) {
        for axis in 0..3 {
            self.data[(first + axis) * self.stride + row] += value[axis];
        }
    }

    /// Turns the totals into slopes, and gives the first row where one is not finite.
    pub fn finish(&self, columns: &Columns, out: &mut [f64]) -> Option<usize> {
        let (stride, mass) = (self.stride, columns.field(Field::Mass));
        let out = &mut out[..self.data.len() - ACCEL * stride];
        out.copy_from_slice(&self.data[ACCEL * stride..]);
        for (at, force) in self.data[..ACCEL * stride].iter().enumerate().filter(|(_, force)| **force != 0.0) {
            out[at] += force / mass[at % stride];
        }
        out.iter().position(|slope| !slope.is_finite()).map(|at| at % stride)
    }
}

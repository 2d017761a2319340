//! The live blobs' numbers, packed while the loop runs: a column for each number, a row for each blob in id order.

use super::Layout;
use crate::base::{Aligned, LANES};
use crate::world::value::{BlobId, Value};
use bevy_ecs::prelude::Resource;
use glam::DVec3;
use physex_lang::program::{Field, Type};
use std::sync::Arc;

const NO_ROW: u32 = u32::MAX;

/// Rows past `len` are padding: fixed blobs of unit mass at rest at the origin. Their derivatives must be zero.
#[derive(Resource, Clone, Debug)]
pub(crate) struct Columns {
    /// How many packings came before this one.
    pub generation: u64,
    layout: Arc<Layout>,
    ids: Vec<BlobId>,
    /// The row of each id from the first on.
    rows: Vec<u32>,
    stride: usize,
    data: Aligned,
}

impl Columns {
    /// Columns for these blobs, in ascending order, with only `id` filled in.
    pub fn new(layout: Arc<Layout>, ids: Vec<BlobId>) -> Self {
        let mut stride = ids.len().next_multiple_of(LANES);
        // Columns a multiple of 4 KiB apart would all compete for the same few lines of the cache.
        if stride >= 128 {
            stride = stride.next_multiple_of(16) + 8;
        }
        let first = ids.first().copied().unwrap_or(0);
        let mut rows = vec![NO_ROW; ids.last().map_or(0, |last| (last - first) as usize + 1)];
        let mut data = Aligned::zeros(stride * layout.width);
        for (row, id) in ids.iter().enumerate() {
            rows[(id - first) as usize] = row as u32;
            data[layout.column(Field::Id) * stride + row] = f64::from(*id);
        }
        for field in [Field::Mass, Field::Fixed] {
            data[layout.column(field) * stride..][ids.len()..stride].fill(1.0);
        }
        Self { generation: 0, layout, ids, rows, stride, data }
    }

    /// A copy with so many more columns after its own.
    pub fn widened(&self, more: usize) -> Self {
        let mut data = Aligned::zeros(self.data.len() + more * self.stride);
        data[..self.data.len()].copy_from_slice(&self.data);
        Self { layout: self.layout.clone(), ids: self.ids.clone(), rows: self.rows.clone(), data, ..*self }
    }

    pub fn layout(&self) -> &Arc<Layout> {
        &self.layout
    }

    pub fn len(&self) -> usize {
        self.ids.len()
    }

    /// The distance between columns: a multiple of [`LANES`], and at least `len`.
    pub fn stride(&self) -> usize {
        self.stride
    }

    pub fn ids(&self) -> &[BlobId] {
        &self.ids
    }

    /// `None` for a blob that was removed, or was created after packing.
    pub fn row(&self, id: BlobId) -> Option<usize> {
        let row = *self.rows.get(id.checked_sub(*self.ids.first()?)? as usize)?;
        (row != NO_ROW).then_some(row as usize)
    }

    /// Detaches a removed blob from its row, which stays until the next packing.
    pub fn release(&mut self, id: BlobId) {
        if self.row(id).is_some() {
            self.rows[(id - self.ids[0]) as usize] = NO_ROW;
        }
    }

    /// Every column, one after another.
    pub fn data(&self) -> &[f64] {
        &self.data
    }

    pub fn data_mut(&mut self) -> &mut [f64] {
        &mut self.data
    }

    /// The integrated columns, one after another.
    pub fn moving(&self) -> &[f64] {
        &self.data[..self.layout.moving * self.stride]
    }

    pub fn moving_mut(&mut self) -> &mut [f64] {
        &mut self.data[..self.layout.moving * self.stride]
    }

    /// One column, with its padding.
    pub fn column(&self, column: usize) -> &[f64] {
        &self.data[column * self.stride..][..self.stride]
    }

    pub fn column_mut(&mut self, column: usize) -> &mut [f64] {
        &mut self.data[column * self.stride..][..self.stride]
    }

    /// The column of a scalar field.
    pub fn field(&self, field: Field) -> &[f64] {
        self.column(self.layout.column(field))
    }

    pub fn vec(&self, column: usize, row: usize) -> DVec3 {
        let at = column * self.stride + row;
        DVec3::new(self.data[at], self.data[at + self.stride], self.data[at + 2 * self.stride])
    }

    pub fn set_vec(&mut self, column: usize, row: usize, value: DVec3) {
        let (at, stride) = (column * self.stride + row, self.stride);
        [self.data[at], self.data[at + stride], self.data[at + 2 * stride]] = value.to_array();
    }

    pub fn pos(&self, row: usize) -> DVec3 {
        self.vec(Layout::position(0), row)
    }

    pub fn vel(&self, row: usize) -> DVec3 {
        self.vec(Layout::velocity(0), row)
    }

    pub fn set_pos(&mut self, row: usize, pos: DVec3) {
        self.set_vec(Layout::position(0), row, pos);
    }

    pub fn set_vel(&mut self, row: usize, vel: DVec3) {
        self.set_vec(Layout::velocity(0), row, vel);
    }

    /// How many numbers of the state are coordinates. As many velocities follow them.
    pub fn coordinates(&self) -> usize {
        self.layout.coordinates().len() * self.stride
    }

    /// How many numbers the derivatives of the state take.
    pub fn derivatives(&self) -> usize {
        self.layout.driven().len() * self.stride
    }

    /// One number from each column.
    pub fn row_numbers(&self, row: usize) -> Vec<f64> {
        self.data[row..].iter().step_by(self.stride).copied().collect()
    }

    /// Sets as many of the first columns as there are numbers.
    pub fn set_row_numbers(&mut self, row: usize, numbers: &[f64]) {
        self.data[row..].iter_mut().step_by(self.stride).zip(numbers).for_each(|(cell, x)| *cell = *x);
    }

    pub fn get(&self, row: usize, field: Field) -> Value {
        let (_, ty, column) = self.layout.entry(field);
        match ty {
            Type::Vec => Value::Vec(self.vec(*column, row)),
            _ => Value::from_number(self.data[column * self.stride + row], ty),
        }
    }

    pub fn set(&mut self, row: usize, field: Field, value: &Value) {
        let column = self.layout.column(field);
        match value {
            Value::Vec(v) => self.set_vec(column, row, *v),
            _ => self.data[column * self.stride + row] = value.to_number(),
        }
    }
}

//! The live blobs' numbers, packed for a span of ticks: a column for each number, a row for each blob in id order.

use crate::value::{BlobId, Value};
use glam::DVec3;
use physex_lang::program::{Field, Program, Type};
use std::ops::{Deref, DerefMut};
use std::sync::Arc;

/// The width of a logical vector. Sums are ordered in these lanes on every CPU.
pub(crate) const LANES: usize = 4;
/// The first of the three columns of each.
pub(crate) const POS: usize = 0;
pub(crate) const VEL: usize = 3;
/// The first column of the fields that have a rate.
pub(crate) const RATED: usize = 6;

const NO_ROW: u32 = u32::MAX;

/// Which column holds what. Position, velocity and the fields that have a rate come first, so that the integrated state
/// is one slice. A bool is 0 or 1, an int is exact, and a blob is its id or -1.
#[derive(Debug)]
pub(crate) struct Layout {
    /// Every field but `name` and `color`, in column order, with its type and first column.
    pub fields: Vec<(Field, Type, usize)>,
    /// Indices into `fields`, by [`Self::slot`].
    slots: Vec<usize>,
    /// How many columns are integrated, and how many there are.
    pub moving: usize,
    pub width: usize,
}

impl Layout {
    pub fn new(program: &Program, rated: &std::collections::BTreeSet<Field>) -> Self {
        let built_in = [
            (Field::Pos, Type::Vec),
            (Field::Vel, Type::Vec),
            (Field::Mass, Type::Float),
            (Field::Radius, Type::Float),
            (Field::Restitution, Type::Float),
            (Field::Friction, Type::Float),
            (Field::Fixed, Type::Bool),
            (Field::Id, Type::Int),
        ];
        let properties = program.properties.iter().enumerate().map(|(i, p)| (Field::Property(i), p.ty.clone()));
        let moves = |field: &Field| matches!(field, Field::Pos | Field::Vel) || rated.contains(field);
        let mut order: Vec<_> = built_in.into_iter().chain(properties).collect();
        order.sort_by_key(|(field, _)| !moves(field));

        let mut layout = Self { fields: Vec::new(), slots: vec![0; order.len()], moving: 0, width: 0 };
        for (field, ty) in order {
            let first = layout.width;
            layout.width += if ty == Type::Vec { 3 } else { 1 };
            if moves(&field) {
                layout.moving = layout.width;
            }
            layout.slots[Self::slot(field)] = layout.fields.len();
            layout.fields.push((field, ty, first));
        }
        layout
    }

    fn slot(field: Field) -> usize {
        match field {
            Field::Pos => 0,
            Field::Vel => 1,
            Field::Mass => 2,
            Field::Radius => 3,
            Field::Restitution => 4,
            Field::Friction => 5,
            Field::Fixed => 6,
            Field::Id => 7,
            Field::Property(i) => 8 + i,
            Field::Name | Field::Color => unreachable!("text has no column"),
        }
    }

    /// The first column of a field other than `name` and `color`.
    pub fn column(&self, field: Field) -> usize {
        self.fields[self.slots[Self::slot(field)]].2
    }

    pub fn type_of(&self, field: Field) -> &Type {
        &self.fields[self.slots[Self::slot(field)]].1
    }
}

/// Rows past `len` are padding: fixed blobs of unit mass at rest at the origin. Their slopes must be zero.
#[derive(Clone, Debug)]
pub(crate) struct Columns {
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
        Self { layout, ids, rows, stride, data }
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

    /// One number from each column.
    pub fn row_numbers(&self, row: usize) -> Vec<f64> {
        self.data[row..].iter().step_by(self.stride).copied().collect()
    }

    /// Sets as many of the first columns as there are numbers.
    pub fn set_row_numbers(&mut self, row: usize, numbers: &[f64]) {
        self.data[row..].iter_mut().step_by(self.stride).zip(numbers).for_each(|(cell, x)| *cell = *x);
    }

    pub fn get(&self, row: usize, field: Field) -> Value {
        let (_, ty, column) = &self.layout.fields[self.layout.slots[Layout::slot(field)]];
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

/// Floats that begin on a cache line.
#[derive(Debug, Default)]
pub(crate) struct Aligned {
    buffer: Vec<f64>,
    start: usize,
}

impl Aligned {
    pub fn zeros(len: usize) -> Self {
        let mut buffer = vec![0.0; len + 7];
        let start = buffer.as_ptr().addr().wrapping_neg() % 64 / 8;
        buffer.truncate(start + len);
        Self { buffer, start }
    }

    /// Its first `len` numbers, which may be anything. It grows if it must, with some to spare.
    pub fn room(&mut self, len: usize) -> &mut [f64] {
        if self.len() < len {
            *self = Self::zeros(len + len / 8);
        }
        &mut self[..len]
    }

    /// Makes it `len` zeros, in the same memory if it was that long.
    pub fn reset(&mut self, len: usize) {
        if self.len() == len { self.fill(0.0) } else { *self = Self::zeros(len) }
    }
}

impl Clone for Aligned {
    fn clone(&self) -> Self {
        let mut copy = Self::zeros(self.len());
        copy.copy_from_slice(self);
        copy
    }
}

impl Deref for Aligned {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        &self.buffer[self.start..]
    }
}

impl DerefMut for Aligned {
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.buffer[self.start..]
    }
}

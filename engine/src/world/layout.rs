//! The one description of the state vector.
//!
//! A blob's numbers are columns, in four parts:
//!
//! | Part | Holds | Its rate of change |
//! |---|---|---|
//! | coordinates | `pos` | the velocity in the same place of the next part |
//! | velocities | `vel` | from the forces |
//! | rates | the fields that a stimulus gives a rate | from the stimuli |
//! | the rest | every other field | none |
//!
//! The first three are the integrated state. A number whose rate is not simply a velocity belongs among the rates. The
//! derivatives that the forces give line up with the state from the velocities on.

use physex_lang::program::{Field, Program, Type};
use std::ops::Range;

const AXES: usize = 3;

/// Which column holds what. A bool is 0 or 1, an int is exact, and a blob is its id or -1.
#[derive(Debug)]
pub(crate) struct Layout {
    /// Every field but text, in column order, with its type and first column.
    pub fields: Vec<(Field, Type, usize)>,
    /// Indices into `fields`, by [`Field::index`].
    slots: Vec<usize>,
    /// How many columns are integrated, and how many there are.
    pub moving: usize,
    pub width: usize,
}

impl Layout {
    pub fn new(program: &Program) -> Self {
        let rated = program.footprints.rated();
        let properties = (0..program.properties.len()).map(Field::Property);
        let mut order: Vec<_> = Field::BUILT_IN.iter().map(|(_, field)| *field).chain(properties).collect();
        let moves = |field: &Field| matches!(field, Field::Pos | Field::Vel) || rated.contains(field);
        order.sort_by_key(|field| !moves(field));

        let mut layout = Self { fields: Vec::new(), slots: vec![usize::MAX; order.len()], moving: 0, width: 0 };
        for field in order {
            let ((ty, _), first) = (program.field_kind(field), layout.width);
            if ty == Type::Str {
                continue;
            }
            layout.width += if ty == Type::Vec { AXES } else { 1 };
            if moves(&field) {
                layout.moving = layout.width;
            }
            layout.slots[field.index()] = layout.fields.len();
            layout.fields.push((field, ty, first));
        }
        layout
    }

    /// The column of one component of `pos`, which is the same in every layout.
    pub const fn position(axis: usize) -> usize {
        axis
    }

    pub const fn velocity(axis: usize) -> usize {
        AXES + axis
    }

    pub fn coordinates(&self) -> Range<usize> {
        0..AXES
    }

    pub fn velocities(&self) -> Range<usize> {
        AXES..2 * AXES
    }

    pub fn rates(&self) -> Range<usize> {
        2 * AXES..self.moving
    }

    /// The velocities and the rates: the columns that the derivatives line up with.
    pub fn driven(&self) -> Range<usize> {
        AXES..self.moving
    }

    /// Where a field that has a rate begins among the rates.
    pub fn rate_of(&self, field: Field) -> usize {
        self.column(field) - self.rates().start
    }

    /// A field that is not text, with its type and first column.
    #[inline]
    pub fn entry(&self, field: Field) -> &(Field, Type, usize) {
        &self.fields[self.slots[field.index()]]
    }

    #[inline]
    pub fn column(&self, field: Field) -> usize {
        self.entry(field).2
    }

    pub fn type_of(&self, field: Field) -> &Type {
        &self.entry(field).1
    }
}

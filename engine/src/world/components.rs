//! The components of a blob's entity, and which of them holds each field.

use crate::world::value::{BlobId, Value};
use bevy_ecs::prelude::*;
use glam::DVec3;
use physex_lang::program::{Field, Program, Type};
use std::sync::Arc;

#[derive(Component, Clone, Copy, Default)]
pub(crate) struct Kinematics {
    pub pos: DVec3,
    pub vel: DVec3,
}

#[derive(Component, Clone, Copy)]
pub(crate) struct Matter {
    pub mass: f64,
    pub radius: f64,
    pub restitution: f64,
    pub friction: f64,
    pub fixed: bool,
}

#[derive(Component, Clone, Default)]
pub(crate) struct Label {
    pub name: Option<Arc<str>>,
    pub color: Option<Arc<str>>,
}

/// The script's own fields, placed by [`PropertyTable`] and coded as in the columns.
#[derive(Component, Clone, Default)]
pub(crate) struct Properties(pub Box<[f64]>);

/// Marks a blob that has ended. It keeps its last state for as long as the script holds a handle to it.
#[derive(Component)]
pub(crate) struct Removed;

/// A blob before it is spawned.
#[derive(Bundle, Clone)]
pub(crate) struct Blob {
    pub kinematics: Kinematics,
    pub matter: Matter,
    pub label: Label,
    pub properties: Properties,
}

impl Default for Matter {
    fn default() -> Self {
        Self { mass: 1.0, radius: 0.0, restitution: 1.0, friction: 0.0, fixed: false }
    }
}

impl Label {
    fn set(&mut self, field: Field, value: &Value) {
        let text = match value {
            Value::Str(text) if !text.is_empty() => Some(text.text()),
            _ => None,
        };
        *(if field == Field::Name { &mut self.name } else { &mut self.color }) = text;
    }

    pub fn get(&self, field: Field) -> Value {
        Value::Str((if field == Field::Name { &self.name } else { &self.color }).clone().unwrap_or_default().into())
    }
}

/// Where each property is in [`Properties`], and what a new blob starts with.
#[derive(Clone, Debug)]
pub(crate) struct PropertyTable {
    places: Vec<(Type, std::ops::Range<usize>)>,
    /// NaN, which no field can be given, stands for a default whose declaration has not run yet.
    pub defaults: Box<[f64]>,
}

impl PropertyTable {
    pub fn new(program: &Program) -> Self {
        let mut width = 0;
        let mut places = Vec::new();
        for property in &program.properties {
            let start = width;
            width += if property.ty == Type::Vec { 3 } else { 1 };
            places.push((property.ty.clone(), start..width));
        }
        Self { places, defaults: vec![f64::NAN; width].into() }
    }

    pub fn range(&self, property: usize) -> std::ops::Range<usize> {
        self.places[property].1.clone()
    }

    pub fn get(&self, numbers: &[f64], property: usize) -> Value {
        let (ty, range) = &self.places[property];
        match numbers[range.clone()] {
            [x, ..] if x.is_nan() => Value::zero(ty),
            [x] => Value::from_number(x, ty),
            ref xyz => Value::Vec(DVec3::from_slice(xyz)),
        }
    }

    pub fn set(&self, numbers: &mut [f64], property: usize, value: &Value) {
        match (&mut numbers[self.range(property)], value) {
            (xyz @ [_, _, _], Value::Vec(v)) => v.write_to_slice(xyz),
            (slot, value) => slot[0] = value.to_number(),
        }
    }

    pub fn new_blob(&self) -> Blob {
        let properties = Properties(self.defaults.clone());
        Blob { kinematics: Kinematics::default(), matter: Matter::default(), label: Label::default(), properties }
    }
}

type Reading<'a> = (&'a Kinematics, &'a Matter, &'a Label, &'a Properties);
type Writing<'a> = (Mut<'a, Kinematics>, Mut<'a, Matter>, Mut<'a, Label>, Mut<'a, Properties>);
type Write = (&'static mut Kinematics, &'static mut Matter, &'static mut Label, &'static mut Properties);
pub(super) type Blobs<'w, 's> = Query<'w, 's, Reading<'static>>;
pub(super) type BlobsMut<'w, 's> = Query<'w, 's, Write>;

/// The components of a blob, whether it is an entity or newborn.
#[derive(Clone, Copy)]
pub(super) struct BlobRef<'a> {
    pub kinematics: &'a Kinematics,
    pub matter: &'a Matter,
    pub label: &'a Label,
    pub properties: &'a Properties,
}

pub(super) struct BlobMut<'a> {
    pub kinematics: &'a mut Kinematics,
    pub matter: &'a mut Matter,
    pub label: &'a mut Label,
    pub properties: &'a mut Properties,
}

impl<'a> From<Reading<'a>> for BlobRef<'a> {
    fn from((kinematics, matter, label, properties): Reading<'a>) -> Self {
        Self { kinematics, matter, label, properties }
    }
}

impl<'a> From<Writing<'a>> for BlobMut<'a> {
    fn from((kinematics, matter, label, properties): Writing<'a>) -> Self {
        let (kinematics, matter) = (kinematics.into_inner(), matter.into_inner());
        Self { kinematics, matter, label: label.into_inner(), properties: properties.into_inner() }
    }
}

impl Blob {
    pub(super) fn borrow(&self) -> BlobRef<'_> {
        let Self { kinematics, matter, label, properties } = self;
        BlobRef { kinematics, matter, label, properties }
    }

    pub(super) fn borrow_mut(&mut self) -> BlobMut<'_> {
        let Self { kinematics, matter, label, properties } = self;
        BlobMut { kinematics, matter, label, properties }
    }
}

impl BlobRef<'_> {
    #[inline]
    pub fn get(self, id: BlobId, table: &PropertyTable, field: Field) -> Value {
        match field {
            Field::Pos => Value::Vec(self.kinematics.pos),
            Field::Vel => Value::Vec(self.kinematics.vel),
            Field::Mass => Value::Float(self.matter.mass),
            Field::Radius => Value::Float(self.matter.radius),
            Field::Restitution => Value::Float(self.matter.restitution),
            Field::Friction => Value::Float(self.matter.friction),
            Field::Fixed => Value::Bool(self.matter.fixed),
            Field::Id => Value::Int(id as i32),
            Field::Name | Field::Color => self.label.get(field),
            Field::Property(property) => table.get(&self.properties.0, property),
        }
    }
}

impl BlobMut<'_> {
    /// The value must be of the field's type.
    #[inline]
    pub fn set(&mut self, table: &PropertyTable, field: Field, value: &Value) {
        match field {
            Field::Pos => self.kinematics.pos = value.to_vec(),
            Field::Vel => self.kinematics.vel = value.to_vec(),
            Field::Mass => self.matter.mass = value.to_number(),
            Field::Radius => self.matter.radius = value.to_number(),
            Field::Restitution => self.matter.restitution = value.to_number(),
            Field::Friction => self.matter.friction = value.to_number(),
            Field::Fixed => self.matter.fixed = value.to_number() != 0.0,
            // A blob keeps its id, and only its own row gives it one.
            Field::Id => {}
            Field::Name | Field::Color => self.label.set(field, value),
            Field::Property(property) => table.set(&mut self.properties.0, property, value),
        }
    }
}

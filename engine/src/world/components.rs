//! The components of a blob's entity.

use crate::value::{BlobId, Value};
use bevy_ecs::prelude::*;
use glam::DVec3;
use physex_lang::program::{Field, Program, Type};
use std::sync::Arc;

#[derive(Component, Clone, Copy)]
pub(crate) struct Id(pub BlobId);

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

impl Kinematics {
    fn set(&mut self, field: Field, value: &Value) {
        match (field, value) {
            (Field::Pos, Value::Vec(v)) => self.pos = *v,
            (Field::Vel, Value::Vec(v)) => self.vel = *v,
            _ => {}
        }
    }
}

impl Matter {
    fn set(&mut self, field: Field, value: &Value) {
        match (field, value) {
            (Field::Mass, Value::Float(x)) => self.mass = *x,
            (Field::Radius, Value::Float(x)) => self.radius = *x,
            (Field::Restitution, Value::Float(x)) => self.restitution = *x,
            (Field::Friction, Value::Float(x)) => self.friction = *x,
            (Field::Fixed, Value::Bool(x)) => self.fixed = *x,
            _ => {}
        }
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

impl Blob {
    pub fn set(&mut self, table: &PropertyTable, field: Field, value: &Value) {
        match field {
            Field::Pos | Field::Vel => self.kinematics.set(field, value),
            Field::Name | Field::Color => self.label.set(field, value),
            Field::Property(property) => table.set(&mut self.properties.0, property, value),
            _ => self.matter.set(field, value),
        }
    }
}

const WHOLE: &str = "a blob is spawned with every component";

pub(crate) fn get(entity: EntityRef, table: &PropertyTable, field: Field) -> Value {
    let kinematics = || entity.get::<Kinematics>().expect(WHOLE);
    let matter = || entity.get::<Matter>().expect(WHOLE);
    match field {
        Field::Pos => Value::Vec(kinematics().pos),
        Field::Vel => Value::Vec(kinematics().vel),
        Field::Mass => Value::Float(matter().mass),
        Field::Radius => Value::Float(matter().radius),
        Field::Restitution => Value::Float(matter().restitution),
        Field::Friction => Value::Float(matter().friction),
        Field::Fixed => Value::Bool(matter().fixed),
        Field::Id => Value::Int(entity.get::<Id>().expect(WHOLE).0 as i32),
        Field::Name | Field::Color => entity.get::<Label>().expect(WHOLE).get(field),
        Field::Property(property) => table.get(&entity.get::<Properties>().expect(WHOLE).0, property),
    }
}

pub(crate) fn set(entity: &mut EntityWorldMut, table: &PropertyTable, field: Field, value: &Value) {
    match field {
        Field::Pos | Field::Vel => entity.get_mut::<Kinematics>().expect(WHOLE).set(field, value),
        Field::Name | Field::Color => entity.get_mut::<Label>().expect(WHOLE).set(field, value),
        Field::Property(property) => table.set(&mut entity.get_mut::<Properties>().expect(WHOLE).0, property, value),
        _ => entity.get_mut::<Matter>().expect(WHOLE).set(field, value),
    }
}

//! The names, types and dimensions of a blob's fields.

use super::{Field, Program, Type};
use crate::dimension::Dimension;

impl Field {
    pub(crate) const BUILT_IN: [(&str, Self); 10] = [
        ("pos", Self::Pos),
        ("vel", Self::Vel),
        ("mass", Self::Mass),
        ("radius", Self::Radius),
        ("restitution", Self::Restitution),
        ("friction", Self::Friction),
        ("fixed", Self::Fixed),
        ("id", Self::Id),
        ("name", Self::Name),
        ("color", Self::Color),
    ];

    pub(crate) fn built_in(name: &str) -> Option<Self> {
        Self::BUILT_IN.iter().find(|entry| entry.0 == name).map(|entry| entry.1)
    }
}

impl Program {
    /// A field's name as scripts write it.
    pub fn field_name(&self, field: Field) -> &str {
        match field {
            Field::Property(property) => &self.properties[property].name,
            _ => Field::BUILT_IN.iter().find(|entry| entry.1 == field).map_or("", |entry| entry.0),
        }
    }

    pub(crate) fn field_kind(&self, field: Field) -> (Type, Dimension) {
        match field {
            Field::Pos => (Type::Vec, Dimension::LENGTH),
            Field::Vel => (Type::Vec, Dimension::VELOCITY),
            Field::Mass => (Type::Float, Dimension::MASS),
            Field::Radius => (Type::Float, Dimension::LENGTH),
            Field::Restitution | Field::Friction => (Type::Float, Dimension::NONE),
            Field::Fixed => (Type::Bool, Dimension::NONE),
            Field::Id => (Type::Int, Dimension::NONE),
            Field::Name | Field::Color => (Type::Str, Dimension::NONE),
            Field::Property(property) => (self.properties[property].ty.clone(), self.properties[property].dimension),
        }
    }
}

//! The table of the fields that every blob has.

use super::{Program, Type};
use crate::dimension::Dimension;

/// What the language knows of a built-in field.
#[derive(Debug)]
pub struct FieldDescriptor {
    pub name: &'static str,
    pub ty: Type,
    pub dimension: Dimension,
    pub range: Range,
    pub rate: Rate,
}

/// The values that a script may store in a field. A number must also be finite.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Range {
    Any,
    NonNegative,
    Color,
    /// None, for this reason.
    ReadOnly(&'static str),
}

/// What `self.field' += ...` means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rate {
    /// It is integrated with the motion.
    Integrated,
    /// It is refused, with this hint, because the rate has a name of its own.
    Named(&'static str),
    None,
}

/// Writes the enum, the list of its built-in variants and their descriptors from one table.
macro_rules! fields {
    ($($variant:ident: $name:literal, $ty:ident, $dimension:ident, $range:expr, $rate:expr;)*) => {
        /// A field of a blob that can be read.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Field {
            $($variant,)*
            /// An index into [`Program::properties`].
            Property(usize),
        }

        impl Field {
            /// The fields that every script's blobs have, with their names.
            pub const BUILT_IN: [(&str, Self); [$($name),*].len()] = [$(($name, Self::$variant)),*];

            /// Its place in a list of the built-in fields and then the properties.
            #[inline]
            pub fn index(self) -> usize {
                enum Place { $($variant),* }
                match self {
                    $(Self::$variant => Place::$variant as usize,)*
                    Self::Property(property) => Self::BUILT_IN.len() + property,
                }
            }

            /// `None` for a property, which the script describes.
            pub fn descriptor(self) -> Option<&'static FieldDescriptor> {
                match self {
                    $(Self::$variant => {
                        static DESCRIPTOR: FieldDescriptor = FieldDescriptor {
                            name: $name,
                            ty: Type::$ty,
                            dimension: Dimension::$dimension,
                            range: $range,
                            rate: $rate,
                        };
                        Some(&DESCRIPTOR)
                    })*
                    Self::Property(_) => None,
                }
            }
        }
    };
}

fields! {
    Pos: "pos", Vec, LENGTH, Range::Any,
        Rate::Named("the rate of `pos` is `vel`; change the motion with `self.accel += ...;`");
    Vel: "vel", Vec, VELOCITY, Range::Any, Rate::Named("the rate of `vel` is `accel`: write `self.accel += ...;`");
    Mass: "mass", Float, MASS, Range::NonNegative, Rate::Integrated;
    Radius: "radius", Float, LENGTH, Range::NonNegative, Rate::Integrated;
    Restitution: "restitution", Float, NONE, Range::NonNegative, Rate::None;
    Friction: "friction", Float, NONE, Range::NonNegative, Rate::None;
    Fixed: "fixed", Bool, NONE, Range::Any, Rate::None;
    Id: "id", Int, NONE, Range::ReadOnly("blobs are numbered in the order of their creation"), Rate::None;
    Name: "name", Str, NONE, Range::Any, Rate::None;
    Color: "color", Str, NONE, Range::Color, Rate::None;
}

impl Field {
    pub(crate) fn built_in(name: &str) -> Option<Self> {
        Self::BUILT_IN.iter().find(|entry| entry.0 == name).map(|entry| entry.1)
    }

    pub fn range(self) -> Range {
        self.descriptor().map_or(Range::Any, |descriptor| descriptor.range)
    }
}

impl Program {
    /// A field's name as scripts write it.
    pub fn field_name(&self, field: Field) -> &str {
        self.describe(field).0
    }

    pub fn field_kind(&self, field: Field) -> (Type, Dimension) {
        let (_, ty, dimension) = self.describe(field);
        (ty.clone(), dimension)
    }

    fn describe(&self, field: Field) -> (&str, &Type, Dimension) {
        match (field, field.descriptor()) {
            (_, Some(own)) => (own.name, &own.ty, own.dimension),
            (Field::Property(index), None) => {
                let own = &self.properties[index];
                (&own.name, &own.ty, own.dimension)
            }
            (_, None) => unreachable!("only a property has no descriptor"),
        }
    }
}

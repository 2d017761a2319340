//! The words in which a built-in's descriptor is written.

use super::{Field, Total, Type};
use crate::dimension::Dimension;

/// All that the checker and the analyses know of a built-in function.
#[derive(Debug)]
pub struct Descriptor {
    pub name: &'static str,
    pub signature: Signature,
    /// What its result depends on, besides the values of its arguments.
    pub reads: &'static [Reads],
    pub changes: &'static [Changes],
}

#[derive(Debug)]
pub enum Signature {
    /// One type for each parameter, and for the result.
    Fixed(&'static [Parameter], (Kind, Measure)),
    /// A rule of the checker gives the types. In the text, a parameter that ends in `?` may be left out, and `...`
    /// stands for any number more.
    Generic(&'static str, Rule),
}

/// The families of built-ins whose types follow from their arguments.
#[derive(Clone, Copy, Debug)]
pub enum Rule {
    /// A float of one float.
    Math(super::Math),
    /// All ints or all floats.
    Numeric,
    /// An array of any type comes first.
    Array,
    /// An array of numbers comes first.
    Statistic,
    Interpolation,
    Column,
    Average,
    /// It is written as a statement, and never as a call.
    Emit,
    Print,
    Assert,
}

#[derive(Debug)]
pub struct Parameter {
    pub name: &'static str,
    pub kind: Kind,
    pub measure: Measure,
    /// What stands for it if it is left out.
    pub default: Option<Omitted>,
}

#[derive(Clone, Copy, Debug)]
pub enum Omitted {
    Null,
    Zero,
}

/// A [`Type`] that a constant can hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Null,
    Bool,
    Int,
    Float,
    Vec,
    Str,
    Blob,
    Array(&'static Kind),
}

/// The dimension of a parameter or a result.
#[derive(Clone, Copy, Debug)]
pub enum Measure {
    /// Of a parameter: any. Of a result: none.
    Free,
    /// Of a result: whichever it is used as.
    Open,
    Fixed(&'static Dimension),
    /// That of the argument with this index.
    Like(usize),
    /// The product of those of two arguments.
    Product(usize, usize),
}

/// Something that code can depend on, other than a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reads {
    /// These fields of any blob.
    Fields(&'static [Field]),
    Total(Total),
    /// Which blobs are near `self`.
    Neighbours,
    /// Which blobs are alive.
    Liveness,
    /// Something that `world` sets.
    Setting,
    Time,
    /// Something that holds still through a tick, and jumps at its end.
    Tick,
    Random,
}

/// Something that code can do, other than to assign.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Changes {
    Prints,
    /// Fails the run, or does nothing.
    Asserts,
    Stops,
    /// The array that is its first argument, in which it may store its others.
    Array,
    CreatesBlobs,
    /// The blob that it is given.
    RemovesBlob,
    /// Joins the blobs that it is given.
    Links,
    Walls,
}

impl Kind {
    pub fn ty(self) -> Type {
        match self {
            Self::Null => Type::Null,
            Self::Bool => Type::Bool,
            Self::Int => Type::Int,
            Self::Float => Type::Float,
            Self::Vec => Type::Vec,
            Self::Str => Type::Str,
            Self::Blob => Type::Blob,
            Self::Array(element) => Type::Array(element.ty().into()),
        }
    }
}

impl Signature {
    /// The parameters, written as in [`Self::Generic`].
    pub fn usage(&self) -> String {
        let written = |own: &Parameter| format!("{}{}", own.name, if own.default.is_some() { "?" } else { "" });
        match self {
            Self::Fixed(parameters, _) => parameters.iter().map(written).collect::<Vec<_>>().join(", "),
            Self::Generic(usage, _) => (*usage).to_owned(),
        }
    }
}

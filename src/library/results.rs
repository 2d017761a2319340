//! What a Rust program can read of a run. All numbers are SI.

use physex_engine::{BlobFrame, Datum, Header, Quantity, Summary};
use std::fmt;

/// The value of a probe or a property.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// No value.
    Null,
    /// A `bool`.
    Bool(bool),
    /// An `int`.
    Int(i32),
    /// A `float`.
    Float(f64),
    /// A `vec`.
    Vec([f64; 3]),
    /// A `blob`, by its id.
    Blob(u32),
}

impl Value {
    /// The number, if it is a `float` or an `int`.
    pub fn number(self) -> Option<f64> {
        match self {
            Self::Float(x) => Some(x),
            Self::Int(n) => Some(n.into()),
            _ => None,
        }
    }

    fn named(name: &str, quantities: &[Quantity], values: &[Datum]) -> Option<Self> {
        Some(match *values.get(quantities.iter().position(|quantity| quantity.name == name)?)? {
            Datum::Null => Self::Null,
            Datum::Bool(b) => Self::Bool(b),
            Datum::Int(n) => Self::Int(n),
            Datum::Float(x) => Self::Float(x),
            Datum::Vec(v) => Self::Vec(v.to_array()),
            Datum::Blob(id) => Self::Blob(id),
        })
    }
}

/// How a run ended.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub(super) probes: Vec<Quantity>,
    pub(super) summary: Summary,
    pub(super) printed: String,
    pub(super) warnings: Vec<String>,
}

impl Outcome {
    /// The time reached.
    pub fn t(&self) -> f64 {
        self.summary.progress.t
    }

    /// A probe's last value, if the scene has that probe.
    pub fn probe(&self, name: &str) -> Option<Value> {
        Value::named(name, &self.probes, &self.summary.probes)
    }

    /// All that the script printed.
    pub fn printed(&self) -> &str {
        &self.printed
    }

    /// The warnings that the run gave.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// The state at one instant.
#[derive(Clone, Copy, Debug)]
pub struct Frame<'a> {
    pub(super) header: &'a Header,
    pub(super) frame: &'a physex_engine::Frame,
}

impl<'a> Frame<'a> {
    /// The time.
    pub fn t(&self) -> f64 {
        self.frame.t
    }

    /// The ticks completed.
    pub fn tick(&self) -> u64 {
        self.frame.tick
    }

    /// A probe's value, if the scene has that probe.
    pub fn probe(&self, name: &str) -> Option<Value> {
        Value::named(name, &self.header.probes, &self.frame.probes)
    }

    /// The live blobs, in id order.
    pub fn blobs(&self) -> impl ExactSizeIterator<Item = Blob<'a>> + use<'a> {
        let (frame, properties) = (self.frame, &self.header.properties);
        let values = move |row: usize| &frame.properties[row * properties.len()..][..properties.len()];
        frame.blobs.iter().enumerate().map(move |(row, blob)| Blob { blob, properties, values: values(row) })
    }
}

/// One blob in a frame.
#[derive(Clone, Copy)]
pub struct Blob<'a> {
    blob: &'a BlobFrame,
    properties: &'a [Quantity],
    values: &'a [Datum],
}

impl<'a> Blob<'a> {
    /// Its number in the order of creation.
    pub fn id(&self) -> u32 {
        self.blob.id
    }

    /// Its name, if it has one.
    pub fn name(&self) -> Option<&'a str> {
        self.blob.name.as_deref()
    }

    /// Its position, which a periodic world does not wrap.
    pub fn pos(&self) -> [f64; 3] {
        self.blob.pos.to_array()
    }

    /// Its velocity.
    pub fn vel(&self) -> [f64; 3] {
        self.blob.vel.to_array()
    }

    /// Its mass.
    pub fn mass(&self) -> f64 {
        self.blob.mass
    }

    /// Its radius.
    pub fn radius(&self) -> f64 {
        self.blob.radius
    }

    /// A property's value, if the scene declares that property.
    pub fn property(&self, name: &str) -> Option<Value> {
        Value::named(name, self.properties, self.values)
    }
}

impl fmt::Debug for Blob<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.blob.fmt(formatter)
    }
}

//! What a Rust program can read of a run. Numbers are SI, but for a probe that is written `in` a unit.

use crate::emitted::{Listing, Store};
use physex_engine::{BlobFrame, Cell, Datum, Header, Quantity as Declared, Summary};
use physex_lang::program::Type;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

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

    pub(super) fn named(name: &str, quantities: &[Declared], values: &[Datum]) -> Option<Self> {
        values.get(quantities.iter().position(|quantity| quantity.name == name)?).copied().map(Self::of)
    }

    pub(super) fn of(datum: Datum) -> Self {
        match datum {
            Datum::Null => Self::Null,
            Datum::Bool(b) => Self::Bool(b),
            Datum::Int(n) => Self::Int(n),
            Datum::Float(x) => Self::Float(x),
            Datum::Vec(v) => Self::Vec(v.to_array()),
            Datum::Blob(id) => Self::Blob(id),
        }
    }
}

/// To eight digits, as the command line shows a result.
impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(&crate::words::datum(match *self {
            Self::Null => Datum::Null,
            Self::Bool(b) => Datum::Bool(b),
            Self::Int(n) => Datum::Int(n),
            Self::Float(x) => Datum::Float(x),
            Self::Vec(v) => Datum::Vec(v.into()),
            Self::Blob(id) => Datum::Blob(id),
        }))
    }
}

/// A param, a probe or a property.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Quantity {
    name: String,
    kind: &'static str,
    unit: String,
}

impl Quantity {
    pub(super) fn new(name: &str, ty: &Type, unit: &str) -> Self {
        let kind = match ty {
            Type::Null => "null",
            Type::Bool => "bool",
            Type::Char => "char",
            Type::Int => "int",
            Type::Float => "float",
            Type::Vec => "vec",
            Type::Str => "string",
            Type::Blob => "blob",
            Type::Array(_) => "array",
        };
        Self { name: name.to_owned(), kind, unit: unit.to_owned() }
    }

    pub(super) fn of(declared: &Declared) -> Self {
        Self::new(&declared.name, &declared.ty, &declared.unit)
    }

    /// As the script spells it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its type, such as `float` or `vec`.
    pub fn kind(&self) -> &'static str {
        self.kind
    }

    /// The unit that its numbers are in; empty for a plain number.
    pub fn unit(&self) -> &str {
        &self.unit
    }
}

/// Why the time loop ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// It reached its duration.
    Duration,
    /// The script called `stop()`.
    Stopped,
    /// It was cancelled, or finished before its end.
    Cancelled,
    /// An output failed, or nobody was reading any more.
    OutputClosed,
}

impl From<physex_engine::Ending> for Ending {
    fn from(ending: physex_engine::Ending) -> Self {
        match ending {
            physex_engine::Ending::Duration => Self::Duration,
            physex_engine::Ending::Stopped => Self::Stopped,
            physex_engine::Ending::Interrupted => Self::Cancelled,
            physex_engine::Ending::Cancelled => Self::OutputClosed,
        }
    }
}

/// How far a run has got.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The ticks completed.
    pub tick: u64,
    /// The ticks in a run to `duration`.
    pub ticks: u64,
    /// The time reached.
    pub t: f64,
    /// The live blobs.
    pub blobs: usize,
}

impl From<physex_engine::Progress> for Progress {
    fn from(physex_engine::Progress { tick, ticks, t, blobs }: physex_engine::Progress) -> Self {
        Self { tick, ticks, t, blobs }
    }
}

/// How a run ended.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub(super) probes: Vec<Declared>,
    pub(super) summary: Summary,
    pub(super) tables: Vec<physex_engine::Table>,
    pub(super) rows: Arc<Store>,
    pub(super) printed: String,
    pub(super) warnings: Vec<String>,
    pub(super) files: Vec<(PathBuf, u64)>,
    pub(super) checkpoint: Option<PathBuf>,
}

impl Outcome {
    /// A column of a table that the scene has emitted. Text reads as [`Value::Null`].
    pub fn column(&self, table: &str, name: &str) -> Option<Vec<Value>> {
        let index = self.tables.iter().position(|known| known.name == table)?;
        let (column, mut values) =
            (self.tables[index].columns.iter().position(|known| known.name == name)?, Vec::new());
        let mut keep = |cells: &[Cell]| {
            values.push(if let Some(Cell::Datum(value)) = cells.get(column) { Value::of(*value) } else { Value::Null });
            Ok(())
        };
        (Listing::of_run(&self.tables, index, "", &self.rows).rows)(&mut keep).ok().map(|()| values)
    }

    /// The time reached.
    pub fn t(&self) -> f64 {
        self.summary.progress.t
    }

    /// Why it ended.
    pub fn ending(&self) -> Ending {
        self.summary.ending.into()
    }

    /// How far it got.
    pub fn progress(&self) -> Progress {
        self.summary.progress.into()
    }

    /// The relative change in energy, if the scene should have kept it.
    pub fn energy_drift(&self) -> Option<f64> {
        self.summary.energy_drift
    }

    /// What the engine changed of its own accord, such as the integrator of a stiff scene.
    pub fn remarks(&self) -> &[String] {
        &self.summary.remarks
    }

    /// Each file that it wrote, and the frames in it.
    pub fn files(&self) -> &[(PathBuf, u64)] {
        &self.files
    }

    /// The checkpoint that it wrote.
    pub fn checkpoint(&self) -> Option<&Path> {
        self.checkpoint.as_deref()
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

/// A frame that can be kept, or sent to another thread.
#[derive(Clone, Debug)]
pub struct OwnedFrame {
    pub(super) header: Arc<Header>,
    pub(super) frame: physex_engine::Frame,
}

impl OwnedFrame {
    /// What it holds.
    pub fn view(&self) -> Frame<'_> {
        Frame { header: &self.header, frame: &self.frame }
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
    properties: &'a [Declared],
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

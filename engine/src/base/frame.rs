//! What a run records. All numbers are SI.

use crate::Settings;
use glam::DVec3;
use physex_lang::program::{Column, Literal, Probe, Type};
use std::sync::Arc;

/// What holds for a whole run.
#[derive(Clone, Debug)]
pub struct Header {
    pub settings: Settings,
    /// Whether the script has units. If not, its numbers are in units of its own.
    pub dimensioned: bool,
    pub params: Vec<(String, Literal)>,
    pub properties: Vec<Quantity>,
    pub probes: Vec<Quantity>,
    pub tables: Vec<Table>,
    /// How many frames a run to `duration` gives, and how many blobs there are now.
    pub frames: u64,
    pub blobs: usize,
}

/// A property or a probe.
#[derive(Clone, Debug)]
pub struct Quantity {
    pub name: String,
    pub ty: Type,
    /// Empty for a plain number.
    pub unit: String,
}

impl Quantity {
    pub fn of_probe(probe: &Probe) -> Self {
        let unit = probe.shown_in.clone().unwrap_or_else(|| probe.dimension.si_unit());
        Self { name: probe.name.clone(), ty: probe.value.ty.clone(), unit }
    }
}

/// What a script's `emit`s fill.
#[derive(Clone, Debug)]
pub struct Table {
    pub name: String,
    pub columns: Vec<Quantity>,
    /// By column: whether its unit is one that the script chose with `in`, and not SI.
    pub converted: Vec<bool>,
}

impl Table {
    pub fn of(table: &physex_lang::program::Table) -> Self {
        let quantity = |column: &Column| Quantity {
            name: column.name.clone(),
            ty: column.ty.clone(),
            unit: column.shown_in.clone().unwrap_or_else(|| column.dimension.si_unit()),
        };
        let converted = table.columns.iter().map(|column| column.shown_in.is_some()).collect();
        Self { name: table.name.clone(), columns: table.columns.iter().map(quantity).collect(), converted }
    }
}

/// One value in a row of a table.
#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    Datum(Datum),
    Text(Arc<str>),
}

/// The state at one instant.
#[derive(Clone, Debug, Default)]
pub struct Frame {
    /// Ticks completed.
    pub tick: u64,
    /// The rows emitted so far, to all tables.
    pub rows: u64,
    pub t: f64,
    /// In the order of [`Header::probes`].
    pub probes: Vec<Datum>,
    /// The live blobs, in id order.
    pub blobs: Vec<BlobFrame>,
    /// For each blob in turn, its values in the order of [`Header::properties`].
    pub properties: Vec<Datum>,
    /// Frames share these two for as long as they do not change.
    pub walls: Arc<[Wall]>,
    pub links: Arc<[Link]>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct BlobFrame {
    pub id: u32,
    pub name: Option<Arc<str>>,
    /// As the script wrote it.
    pub color: Option<Arc<str>>,
    /// Never wrapped.
    pub pos: DVec3,
    pub vel: DVec3,
    pub mass: f64,
    pub radius: f64,
}

/// The value of a property or a probe. A probe's may be infinite or NaN.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Datum {
    Null,
    Bool(bool),
    Int(i32),
    Float(f64),
    Vec(DVec3),
    /// A blob's id.
    Blob(u32),
}

/// A plane. Blobs stay on the side that its unit normal points to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wall {
    pub point: DVec3,
    pub normal: DVec3,
}

/// Joins two live blobs, by id.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Link {
    pub a: u32,
    pub b: u32,
    pub kind: LinkKind,
}

/// A checkpoint keeps a digest of these numbers, so they never change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum LinkKind {
    Spring = 0,
    Rod = 1,
}

impl LinkKind {
    /// In the order that frames list them.
    pub const ALL: [Self; 2] = [Self::Spring, Self::Rod];

    /// As scripts and saved frames spell it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Spring => "spring",
            Self::Rod => "rod",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.name() == name)
    }
}

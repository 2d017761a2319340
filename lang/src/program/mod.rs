//! A checked program: what the checker hands to the engine.
//!
//! Names are resolved, functions have one copy for each way they are called, conversions are explicit and units are
//! folded into SI numbers. Nothing here can fail a type or dimension check.

mod builtin;
mod code;
mod descriptor;
mod field;
mod footprint;
pub(crate) mod signature;
mod walk;

pub use builtin::{Builtin, Draw, Math, Total};
pub use code::{BinaryOp, Body, Comparison, Contribution, Conversion, Expr, ExprKind, Piece, Stmt, StmtKind, UnaryOp};
pub use field::{Field, FieldDescriptor, Range, Rate};
pub use footprint::{Footprint, Footprints};

use crate::dimension::Dimension;
use crate::source::Span;
use std::sync::Arc;

#[derive(Clone, Debug, Default)]
pub struct Program {
    /// The variables declared directly at the top level. Each starts at its type's zero.
    pub globals: Vec<Global>,
    pub functions: Vec<Function>,
    /// The top level, with imports in place.
    pub main: Body,
    pub properties: Vec<Property>,
    pub params: Vec<Param>,
    pub probes: Vec<Probe>,
    /// What the script's `emit`s fill.
    pub tables: Vec<Table>,
    /// Each use of `time_average`.
    pub averages: Vec<Average>,
    /// In the order declared, without prototypes.
    pub stimuli: Vec<Stimulus>,
    /// In the order declared.
    pub events: Vec<Event>,
    /// The units that the script declares.
    pub units: Vec<UserUnit>,
    /// Whether the script writes a unit with a dimension, and so was dimension-checked.
    pub dimensioned: bool,
    /// Whether the script has a blob, stimulus, event or `world`, and so a time loop.
    pub simulates: bool,
    /// What each stimulus and event may read and change.
    pub footprints: Footprints,
}

/// Any value may also be `null` at run time; computing with it is then an error.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// Only ever `null`: the literal, a missing argument, or a call that returns nothing.
    Null,
    Bool,
    Char,
    Int,
    Float,
    Vec,
    Str,
    Blob,
    Array(Arc<Type>),
}

#[derive(Clone, Debug)]
pub struct Global {
    pub name: String,
    pub ty: Type,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub name: String,
    /// The arguments arrive in the first locals. Every call passes all of them, missing ones as `null`.
    pub arity: usize,
    pub body: Body,
}

/// A field that the script gives to every blob.
#[derive(Clone, Debug)]
pub struct Property {
    pub name: String,
    /// `Float`, `Int`, `Bool`, `Vec` or `Blob`.
    pub ty: Type,
    pub dimension: Dimension,
    pub span: Span,
}

/// A constant that the command line can set. [`StmtKind::Param`] gives it its value.
#[derive(Clone, Debug)]
pub struct Param {
    pub name: String,
    pub global: usize,
    pub dimension: Dimension,
    /// The unit that its default was written in, if any (angles included), and that unit's size in SI.
    pub unit: Option<(String, f64)>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Probe {
    pub name: String,
    /// A `Float`, `Int`, `Bool` or `Vec` with no effects.
    pub value: Expr,
    pub dimension: Dimension,
    /// The unit of a closing `in`, whose plain number the probe then is.
    pub shown_in: Option<String>,
}

#[derive(Clone, Debug)]
pub struct Table {
    pub name: String,
    pub columns: Vec<Column>,
}

#[derive(Clone, Debug)]
pub struct Column {
    pub name: String,
    /// `Float`, `Int`, `Bool`, `Vec` or `Str`. A column of floats may also be given ints.
    pub ty: Type,
    pub dimension: Dimension,
    /// As for a probe.
    pub shown_in: Option<String>,
}

/// Both read only globals, and have no effects.
#[derive(Clone, Debug)]
pub struct Average {
    /// A `Float` or a `Vec`.
    pub value: Expr,
    /// Evaluated when the top level has ended.
    pub start: Expr,
}

#[derive(Clone, Debug)]
pub struct UserUnit {
    pub name: String,
    pub size: f64,
    pub dimension: Dimension,
}

/// A law. Its delay, targets and cut-off read only globals, and are first evaluated when the top level has ended.
#[derive(Clone, Debug)]
pub struct Stimulus {
    pub name: String,
    /// The name in the declaration.
    pub span: Span,
    pub delay: Option<Expr>,
    /// An array of blobs; `None` is every live blob.
    pub targets: Option<Expr>,
    pub reach: Reach,
    /// The contributions and the statements that they depend on. Effects left inside called functions are discarded.
    pub contributions: Option<Body>,
    /// The body without its contributions, if it has any effect (`assert` included).
    pub effects: Option<Body>,
}

#[derive(Clone, Debug)]
pub enum Reach {
    /// Once for each blob.
    Each,
    /// Once for each pair.
    Pairs,
    /// Once for each pair that is closer than this.
    Within(Expr),
}

#[derive(Clone, Debug)]
pub struct Event {
    pub trigger: Trigger,
    pub body: Body,
    /// The keyword and its brackets.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Trigger {
    /// A `Bool` with no effects, which does not use `self`.
    When(Expr),
    /// The same for each blob of an array, or of all, as `self`.
    WhenEach {
        condition: Expr,
        targets: Option<Expr>,
    },
    /// The period, evaluated when the top level has ended.
    Every(Expr),
    Collision,
    Finally,
}

/// A setting of `world`. `Integrator` and `Collisions` take a `Str`, `Seed` an `Int`, `Periodic` a `Vec`, and the
/// rest a `Float`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setting {
    Duration,
    Dt,
    Integrator,
    Tolerance,
    Record,
    Seed,
    Collisions,
    Periodic,
}

/// A value from outside the script: a `--set`, or a cell of a table.
#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    Bool(bool),
    Char(u8),
    Int(i32),
    Float(f64),
    Vec([f64; 3]),
    Str(Arc<str>),
}

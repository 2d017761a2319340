//! Many runs of one scene: their parameters, their division among processes, and their results.

mod average;
mod gathered;
mod grid;
mod journal;
mod runner;
mod scale;
mod shard;
mod share;
mod table;

pub(crate) use average::Average;
pub(crate) use gathered::Gathered;
pub(crate) use grid::Grid;
pub(crate) use journal::Journal;
pub(crate) use runner::{Outcome, run_many, run_one};
pub(crate) use scale::Scale;
pub use shard::Shard;
pub(crate) use share::Share;
pub(crate) use table::{Table, TableFormat, component};

/// A run's final probes, or why it failed.
pub(crate) type Row = Result<Vec<physex_engine::Datum>, String>;

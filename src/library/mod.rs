//! The stable interface for Rust programs, and for the command. No type of the internal crates shows through it.

#[cfg(feature = "companions")]
pub mod companion;
pub(crate) mod diagnostic;
pub(crate) mod find;
pub(crate) mod fit;
pub(crate) mod observer;
mod relay;
pub(crate) mod replot;
pub(crate) mod results;
pub(crate) mod run;
pub(crate) mod scene;
pub(crate) mod sweep;
mod tabled;
pub mod text;
mod written;

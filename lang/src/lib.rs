//! The PhysEx language: source text in, a checked [`program::Program`] out.
//!
//! The diagnostics, source decoding, number formatting and limits here also serve the companion languages.
//! This crate is internal to `physex`; only that crate's interface is stable.

mod check;
pub mod color;
mod compile;
pub mod diagnostic;
pub mod dimension;
mod effects;
pub mod limits;
pub mod number;
pub mod printf;
pub mod program;
pub mod quantity;
pub mod source;
mod syntax;
pub mod table;
mod units;

pub use compile::{Checked, compile};

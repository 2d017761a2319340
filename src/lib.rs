#![doc = include_str!("../docs/rust.md")]
#![warn(missing_docs)]

mod checkpoint;
#[doc(hidden)]
pub mod cli;
mod digest;
mod find;
#[cfg(fuzzing)]
#[doc(hidden)]
pub mod fuzzing;
mod library;
mod output;
mod picture;
mod saved;
mod script;
mod sweep;
mod threads;
mod words;

pub use library::{Blob, Error, Frame, Outcome, Scene, Value};

#![doc = include_str!("../docs/rust.md")]
#![warn(missing_docs)]

#[cfg(feature = "cli")]
extern crate self as physex;

mod checkpoint;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod digest;
mod emitted;
mod failure;
mod find;
mod fit;
#[cfg(fuzzing)]
#[doc(hidden)]
pub mod fuzzing;
mod library;
mod measured;
mod output;
mod picture;
mod saved;
mod script;
mod sweep;
mod threads;
mod words;

#[cfg(feature = "companions")]
pub use library::companion;
pub use library::diagnostic::{Diagnostic, Error};
pub use library::find::{Found, Goal};
pub use library::fit::{Estimate, Fit, Fitted};
pub use library::observer::{Activity, Cancel, Observer};
pub use library::replot::replot;
pub use library::results::{Blob, Ending, Frame, Outcome, OwnedFrame, Progress, Quantity, Value};
pub use library::run::{Rescue, Run, RunOptions};
pub use library::scene::{Explanation, Scene};
pub use library::sweep::{Sweep, SweepResults};
pub use library::text;
pub use output::{Target as Output, discard_drafts};
pub use picture::PictureOptions;
pub use sweep::Shard;

/// The address space that each of a run's threads reserves for its stack.
pub const STACK_BYTES: usize = physex_lang::limits::STACK_BYTES;

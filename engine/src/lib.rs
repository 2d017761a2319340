//! The PhysEx engine: a checked program in, frames out.
//!
//! This crate is internal to `physex`; only that crate's interface is stable.

mod clock;
mod eval;
mod forces;
mod frame;
mod kernel;
mod laws;
mod motion;
mod neighbours;
mod options;
mod random;
mod run;
mod settings;
mod simd;
mod string;
mod value;
mod world;

pub use frame::{BlobFrame, Datum, Frame, Header, Link, LinkKind, Quantity, Wall};
pub use options::{Backend, Collisions, Integrator, Interrupt, Listener, Options, Settings};
pub use run::{Ending, Explanation, Progress, Simulation, Snapshot, Summary};

type Result<T> = std::result::Result<T, physex_lang::diagnostic::Diagnostic>;

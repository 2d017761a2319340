//! The PhysEx engine: a checked program in, frames out.
//!
//! This crate is internal to `physex`; only that crate's interface is stable. Its modules are layers, listed here from
//! the lowest up. Each imports only from those before it, which `tests/engine/layers.rs` holds it to.

/// Vectors, random numbers, time, and the plain data that callers see.
mod base;

/// Entities, components, the resources that describe a scene, and the state vector.
mod world;

/// Finds what is near what.
mod spatial;

/// The general evaluator.
mod eval;

/// Script code as vector kernels.
mod kernel;

/// The stimuli and springs, summed into derivatives.
mod forces;

/// The integrators.
mod integrate;

/// Rods and contacts as constraints.
mod solve;

/// Finds and resolves impacts.
mod collide;

/// One step of all the above.
mod motion;

/// Conditions, timers and frames, in time order.
mod events;

/// The schedules, their systems, and the handle on a run.
mod sim;

pub use base::frame::{BlobFrame, Cell, Datum, Frame, Header, Link, LinkKind, Quantity, Table, Wall};
pub use base::options::{Backend, Collisions, Integrator, Interrupt, Listener, Options, Settings};
pub use base::outcome::{Ending, Explanation, Progress, Summary};
pub use sim::{Deaf, Simulation, Snapshot};

type Result<T> = std::result::Result<T, physex_lang::diagnostic::Diagnostic>;

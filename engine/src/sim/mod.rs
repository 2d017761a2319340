//! A run, from the top level to `finally`: the schedules, their systems, and the handle that drives them.

mod ecs;
mod energy;
mod pitfalls;
mod schedule;
mod simulation;
mod snapshot;
mod systems;

pub use simulation::{Deaf, Simulation};
pub use snapshot::Snapshot;

//! Stimuli as vector kernels.
//!
//! `lower` turns a body into terms of a [`Graph`], `schedule` orders the terms that some [`Outputs`] need, and the
//! `portable` or `native` back end runs that listing. Every rounding is decided in the graph, so the two give the same
//! bytes. A kernel reports no errors: it marks a lane as at fault, and the evaluator then does that work again.

mod algebra;
mod draws;
mod gradient;
mod graph;
mod inputs;
mod lower;
#[cfg(all(feature = "native", target_arch = "x86_64"))]
mod native;
mod portable;
mod run;
mod scene;
mod schedule;
mod simplify;
mod slots;
#[cfg(test)]
mod tests;

pub(crate) use crate::base::op::TRUE;
pub(crate) use crate::base::real::Real;
pub(crate) use algebra::accumulate;
pub(crate) use graph::{Graph, Place, Term};
pub(crate) use inputs::{Context, Instant, NEAR, Param};
pub(crate) use lower::{CUTOFF, Findings, HALF_WIDTH, Surveyed, survey};
pub(crate) use lower::{Changed, Given, Obstacle, OtherBlob, Subject, contributions, effects};
pub(crate) use run::Strip;
pub(crate) use scene::{CacheVersion, SceneKernel, ThreadKernel, TickTimes};
pub(crate) use schedule::Outputs;

impl crate::Backend {
    pub fn is_available(self) -> bool {
        self != Self::Native || native_is_available()
    }

    pub fn fastest() -> Self {
        if Self::Native.is_available() { Self::Native } else { Self::Portable }
    }
}

fn native_is_available() -> bool {
    #[cfg(all(feature = "native", target_arch = "x86_64"))]
    if native::is_available() {
        return true;
    }
    false
}

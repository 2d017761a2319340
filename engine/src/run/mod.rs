//! A run, from the top level to `finally`.

use crate::{Datum, Header, Listener, Options, Result};
use physex_lang::program::Program;
use physex_lang::source::{Sources, Span};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// Why the time loop ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Duration,
    /// The script called `stop()`.
    Stopped,
    /// [`crate::Interrupt::request`] was called.
    Interrupted,
    /// The listener answered `Break`.
    Cancelled,
}

#[derive(Clone, Copy, Debug)]
pub struct Progress {
    /// Ticks completed, and ticks in a run to `duration`.
    pub tick: u64,
    pub ticks: u64,
    pub t: f64,
    pub blobs: usize,
}

#[derive(Clone, Debug)]
pub struct Summary {
    pub ending: Ending,
    pub progress: Progress,
    /// The probes' last values, in the order of [`Header::probes`].
    pub probes: Vec<Datum>,
    /// The change in energy relative to the energies in play, where every force came from a potential or a spring.
    pub energy_drift: Option<f64>,
}

/// How one half of a stimulus will execute.
#[derive(Clone, Debug)]
pub struct Explanation {
    pub stimulus: String,
    /// "contributions" or "effects".
    pub part: &'static str,
    /// Such as "native kernel, each pair once" or "reference".
    pub how: String,
    /// What keeps it off the fast path, and where.
    pub obstacle: Option<(String, Span)>,
}

/// The whole state of a run between two ticks, in the script's terms. Its floats are kept as bits, so any
/// self-describing serde format holds it exactly.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Snapshot {}

impl Snapshot {
    /// The time reached. A resumed run gives exactly the frames that come after the first [`Self::frames`].
    pub fn t(&self) -> f64 {
        todo!()
    }

    /// How many frames an unbroken run has given by then. An extra last frame, given only because the run ended
    /// there, is not counted.
    pub fn frames(&self) -> u64 {
        todo!()
    }
}

/// Runs on the current rayon pool, whose threads (and the caller's) need `limits::STACK_BYTES` of stack.
pub struct Simulation {}

impl Simulation {
    /// Runs the top level. No frame is given before the first [`Self::advance`].
    pub fn start(
        _program: Arc<Program>,
        _sources: &Sources,
        _options: Options,
        _listener: Box<dyn Listener>,
    ) -> Result<Self> {
        todo!()
    }

    /// Goes on from a snapshot of the same program, without running the top level. Only `duration` may differ from
    /// the saved settings and params; any other override that differs is refused.
    pub fn resume(
        _program: Arc<Program>,
        _sources: &Sources,
        _options: Options,
        _listener: Box<dyn Listener>,
        _snapshot: &Snapshot,
    ) -> Result<Self> {
        todo!()
    }

    /// Says how each stimulus will execute. It needs the globals, so it runs the top level silently, as far as that
    /// gets before an error or `options.interrupt`.
    pub fn explain(_program: Arc<Program>, _sources: &Sources, _options: Options) -> Vec<Explanation> {
        todo!()
    }

    pub fn header(&self) -> Header {
        todo!()
    }

    pub fn progress(&self) -> Progress {
        todo!()
    }

    /// Runs whole ticks for about a tenth of a second, or until the loop ends. After an error the run is over.
    pub fn advance(&mut self) -> Result<Option<Ending>> {
        todo!()
    }

    /// Call it after any successful [`Self::advance`], and before [`Self::finish`].
    pub fn snapshot(&mut self) -> Snapshot {
        todo!()
    }

    /// Gives the last frame and, unless the run was interrupted or cancelled, runs `finally`.
    pub fn finish(self) -> Result<Summary> {
        todo!()
    }
}

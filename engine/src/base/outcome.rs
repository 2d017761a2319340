//! What a run tells its caller about itself.

use crate::Datum;
use physex_lang::source::Span;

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
    /// The probes' last values, in the order of [`crate::Header::probes`].
    pub probes: Vec<Datum>,
    /// The change in energy relative to the energies in play, where the scene should have kept it.
    pub energy_drift: Option<f64>,
    /// What the engine changed of its own accord.
    pub remarks: Vec<String>,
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

//! Decides when a scene that has left the choice of method open should change to the implicit one.
//!
//! No estimate of eigenvalues says which method is cheaper at a tight tolerance, so the implicit one is simply tried for
//! a few steps whenever the explicit one has laboured for long. Both keep the tolerance, so a trial costs only time.

use serde::{Deserialize, Serialize};

/// The short steps before the first trial, the steps in a trial, and how much longer those must have become.
const PATIENCE: u64 = 1000;
const TRIAL: u32 = 60;
const GAIN: f64 = 5.0;
/// A run with fewer steps than this to go is left as it is.
const WORTHWHILE: f64 = 2e4;

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Stiffness {
    /// The steps far shorter than a tick since the last trial, the time that they covered, and the trials that failed.
    short_steps: u64,
    covered: f64,
    failures: u32,
    /// The steps that are left of a trial.
    trial: u32,
    /// When the implicit method took over.
    pub since: Option<f64>,
}

impl Stiffness {
    pub fn is_implicit(&self) -> bool {
        self.trial > 0 || self.since.is_some()
    }

    /// Notes an accepted step of length `h`, after which the method means to try `next`.
    pub fn note(&mut self, t: f64, [h, next]: [f64; 2], dt: f64, left: f64, blobs: usize) {
        let mean = self.covered / self.short_steps as f64;
        if self.trial > 0 {
            self.trial -= 1;
            if h.min(next) > GAIN * mean {
                (self.trial, self.since) = (0, Some(t));
            } else if self.trial == 0 {
                *self = Self { failures: self.failures.saturating_add(1), ..Self::default() };
            }
        } else if self.since.is_none() && next < dt / (2.0 * GAIN) {
            (self.short_steps, self.covered) = (self.short_steps.saturating_add(1), self.covered + h);
            if self.short_steps >= PATIENCE.max(blobs as u64 / 4) << self.failures.min(30) && left > WORTHWHILE * mean {
                self.trial = TRIAL;
            }
        }
    }
}

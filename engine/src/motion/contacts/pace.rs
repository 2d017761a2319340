//! Decides whether a scene is simple enough to stop at every change of contact, or must be treated as a crowd.

use serde::{Deserialize, Serialize};

/// The most ticks that a crowd waits before it is tried carefully again.
const LONGEST_WAIT: u64 = 64;
/// The most that the solver may do in a careful tick: a few milliseconds' worth.
const MOST_WORK: usize = 150_000;

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Pace {
    /// The steps in this tick that contacts have cut short or made hard, and what the solver did in them.
    #[serde(skip)]
    stops: usize,
    #[serde(skip)]
    work: usize,
    /// The first tick that may be careful again, and the ticks to wait after the next failure.
    resumes: u64,
    wait: u64,
}

impl Pace {
    pub fn begin_tick(&mut self, tick: u64) {
        (self.stops, self.work) = (0, 0);
        if tick > self.resumes {
            self.wait = 0;
        }
    }

    pub fn is_careful(&self, tick: u64) -> bool {
        tick >= self.resumes
    }

    pub fn give_up(&mut self, tick: u64) {
        self.wait = self.wait.min(LONGEST_WAIT);
        (self.resumes, self.wait) = (tick + 1 + self.wait, 2 * self.wait + 1);
    }

    pub fn spend(&mut self, tick: u64, work: usize) {
        self.work += work;
        if self.work > MOST_WORK && self.is_careful(tick) {
            self.give_up(tick);
        }
    }

    /// Counts a stop. Each costs a pass over the moving blobs, so the more there are, the fewer a tick can afford.
    pub fn stop(&mut self, tick: u64, moving: usize, is_adaptive: bool) {
        self.stops += 1;
        if self.stops > (4096 / (moving + 8)).max(4) * if is_adaptive { 4 } else { 1 } {
            self.give_up(tick);
        }
    }
}

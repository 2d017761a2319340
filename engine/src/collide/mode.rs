//! Decides whether a scene is simple enough to stop at every change of contact, or must be time-stepped.

use serde::{Deserialize, Serialize};

/// The most ticks that time stepping lasts before event-driven steps are tried again.
const LONGEST_WAIT: u64 = 64;
/// The most that the solver may do in an event-driven tick: a few milliseconds' worth.
const MOST_WORK: usize = 150_000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum ContactMode {
    /// A step ends at the first change of contact that its curves cannot follow exactly.
    EventDriven,
    /// For when that would happen too often: each impact bends only its own blobs' paths, and the step goes on.
    #[default]
    TimeStepping,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct ContactBackoff {
    /// The steps in this tick that contacts have cut short or made hard, and what the solver did in them.
    #[serde(skip)]
    stops: usize,
    #[serde(skip)]
    work: usize,
    /// The first tick that may be event-driven again, and the ticks to wait after the next failure.
    resumes: u64,
    wait: u64,
}

impl ContactBackoff {
    pub fn begin_tick(&mut self, tick: u64) {
        (self.stops, self.work) = (0, 0);
        if tick > self.resumes {
            self.wait = 0;
        }
    }

    pub fn mode(&self, tick: u64) -> ContactMode {
        if tick >= self.resumes { ContactMode::EventDriven } else { ContactMode::TimeStepping }
    }

    pub fn give_up(&mut self, tick: u64) {
        self.wait = self.wait.min(LONGEST_WAIT);
        (self.resumes, self.wait) = (tick + 1 + self.wait, 2 * self.wait + 1);
    }

    pub fn spend(&mut self, tick: u64, work: usize) {
        self.work += work;
        if self.work > MOST_WORK && self.mode(tick) == ContactMode::EventDriven {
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

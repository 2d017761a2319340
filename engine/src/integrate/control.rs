//! Chooses the length of each adaptive step, and gives up, with the cause, when the steps shrink without end.

use super::System;
use super::{Estimate, Step};
use crate::Result;
use crate::base::lanes::vec_at;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::program::Field;

/// A step shorter than this fraction of the time on the clock has only a few digits of its own.
const TINY: f64 = 1e-12;
/// The most steps that the rest of a run may need, once a single tick has taken a great many.
const HOPELESS: f64 = 2e8;
/// The failed steps in a tick after which rounding noise is suspected. A jump in a force costs a few dozen.
const STRUGGLE: u64 = 500;
/// So many failed steps in a tick, and a third as many as have succeeded, mean that the forces keep jumping.
const JUMPY: u64 = 12;
/// A step is a crawl if the acceleration moves its hardest blob by less than this, relative to its position. A jump in a
/// force is crossed by a few dozen of those, so this many in a row mean that it keeps switching.
const CRAWL: f64 = 1e-11;
const CHATTER: u64 = 5000;
/// The most crawls that the rest of a run may then need.
const TEDIOUS: f64 = 3e5;

pub(super) enum Verdict {
    Accept,
    Retry,
    /// No step is short enough to avoid this error.
    Undefined(Diagnostic),
}

#[derive(Default)]
pub(super) struct Control {
    /// The length to try next; zero before the first step.
    next: f64,
    /// The longest recent step, fading.
    usual: f64,
    progress: TickProgress,
    /// How many of the latest steps were crawls.
    crawls: u64,
}

/// How the present tick is going.
#[derive(Default)]
struct TickProgress {
    failures: u64,
    just_failed: bool,
    /// The steps that have failed and succeeded since the tolerance was last loosened, and the longest of all.
    recent_failures: u64,
    accepted: u64,
    longest: f64,
    /// The trials since the time `since`.
    trials: u64,
    since: f64,
    /// How many tiny steps in a row have met a sharply greater acceleration, and the latest such step and acceleration.
    surges: u32,
    surge: (f64, f64),
}

impl Control {
    pub fn begin_tick(&mut self) {
        self.progress = TickProgress { longest: self.usual, ..TickProgress::default() };
    }

    /// Sets the length of the next trial towards `limit`, which is `whole` away.
    pub fn choose(&self, step: &mut Step, limit: f64, whole: f64) {
        (step.usual, step.struggling) = (self.usual, self.progress.failures > STRUGGLE);
        // Equal steps leave no sliver at the end of the tick.
        let end = step.t + whole / (whole / self.next).ceil();
        if self.next == 0.0 || self.next >= whole || end >= limit {
            (step.h, step.end) = (whole, limit);
        } else {
            step.end = end.max(step.t.next_up());
            step.h = step.end - step.t;
        }
    }

    /// Decides on a trial, which may have ended in an error that a shorter step would avoid.
    pub fn judge(&mut self, system: &mut dyn System, step: &Step, trial: Result<Estimate>) -> Result<Verdict> {
        let shortest = shortest(system, step);
        let at_shortest = step.h <= 2.0 * shortest;
        let estimate = match trial {
            Ok(estimate) => estimate,
            Err(error) if at_shortest || self.progress.failures > 20 * STRUGGLE && self.is_hopeless(system, step) => {
                return Ok(Verdict::Undefined(error));
            }
            Err(_) => Estimate { error: f64::INFINITY, ..Estimate::default() },
        };
        self.watch_progress(system, step, estimate.row)?;
        let factor = 0.85 / estimate.error.sqrt().sqrt().sqrt();
        // The shortest step that the clock can tell is taken whatever its error: that is how a jump is crossed.
        if estimate.error > 1.0 && !at_shortest {
            self.next = (step.h * factor.max(0.2)).max(shortest);
            self.progress.failures += 1;
            self.progress.just_failed = true;
            self.progress.recent_failures += 1;
            if self.progress.recent_failures > JUMPY.max(self.progress.accepted / 3) && system.loosen() {
                (self.progress.recent_failures, self.progress.accepted) = (0, 0);
            }
            return Ok(Verdict::Retry);
        }
        self.watch_for_singularity(system, step, estimate)?;
        // A jump takes one such step. More of them are noise.
        self.progress.failures += if estimate.error > 1.0 { STRUGGLE / 4 } else { 0 };
        self.progress.accepted += 1;
        self.progress.longest = self.progress.longest.max(step.h);
        self.watch_for_chatter(system, step, estimate)?;
        // A step that was cut short by its limit says nothing against the length that was planned.
        let longest = if self.progress.just_failed { step.h } else { (6.0 * step.h).max(self.next) };
        let kept = if factor >= 1.0 && step.h < 0.5 * self.next { self.next } else { 0.0 };
        self.next = (step.h * factor).min(longest).max(kept).max(shortest);
        self.usual = step.h.max(0.9 * self.usual);
        self.progress.just_failed = false;
        Ok(Verdict::Accept)
    }

    pub fn next(&self) -> f64 {
        self.next
    }

    /// Asks for a shorter trial than this one, if there can be one.
    pub fn shorten(&mut self, system: &dyn System, step: &Step) -> bool {
        self.next = step.h / 4.0;
        step.h > 2.0 * shortest(system, step)
    }

    /// Whether a step that has failed is so short that stopping on a switch at once would be within the tolerance.
    pub fn may_be_chatter(&self, system: &dyn System, step: &Step) -> bool {
        let TickProgress { longest, failures, accepted, .. } = self.progress;
        // A motion that has chattered from its first step has no longer one to go by.
        let has_usual = longest > 0.0 && failures < 100.max(accepted / 8);
        let scale = if has_usual { longest } else { system.script().settings.dt.max(longest) };
        step.h <= (system.tolerance().sqrt() * scale).max(64.0 * shortest(system, step))
    }

    fn is_hopeless(&self, system: &dyn System, step: &Step) -> bool {
        system.script().settings.duration - step.t > HOPELESS * self.usual
    }

    fn watch_progress(&mut self, system: &dyn System, step: &Step, row: usize) -> Result<()> {
        let progress = &mut self.progress;
        if progress.trials == 0 {
            progress.since = step.t;
        }
        progress.trials += 1;
        if progress.trials < 2000 || progress.trials * (system.columns().len() as u64 + 4) < 250_000 {
            return Ok(());
        }
        let mean = (step.t - progress.since) / std::mem::take(&mut progress.trials) as f64;
        if system.script().settings.duration - step.t <= HOPELESS * mean {
            return Ok(());
        }
        Err(too_short(system, step, row, mean))
    }

    fn watch_for_chatter(&mut self, system: &dyn System, step: &Step, estimate: Estimate) -> Result<()> {
        let Estimate { row, is_of_rate, .. } = estimate;
        let size = |values: &[f64]| vec_at(values, system.columns().stride(), row).abs().max_element();
        let is_cut = step.h < 0.5 * system.script().settings.dt && !is_of_rate && row < system.columns().len();
        let is_crawl = is_cut
            && (f64::MIN_POSITIVE..CRAWL * size(&step.state)).contains(&(step.h * step.h * size(&step.derivatives)));
        self.crawls = if is_crawl { self.crawls + 1 } else { 0 };
        if self.crawls > CHATTER && system.script().settings.duration - step.t > TEDIOUS * self.usual {
            return Err(too_short(system, step, row, self.usual));
        }
        Ok(())
    }

    /// A jump raises the acceleration once. A singularity raises it at every step, however short they become.
    fn watch_for_singularity(&mut self, system: &dyn System, step: &Step, estimate: Estimate) -> Result<()> {
        let (progress, row) = (&mut self.progress, estimate.row);
        if step.h > TINY * step.t {
            (progress.surges, progress.surge) = (0, (f64::INFINITY, 0.0));
            return Ok(());
        }
        let stride = system.columns().stride();
        let pull = step.derivatives.iter().skip(row).step_by(stride.max(1)).fold(0.0, |most, x| x.abs().max(most));
        if pull > 1.3 * progress.surge.1 {
            progress.surges += u32::from(step.h < progress.surge.0);
            progress.surge = (step.h, pull);
        }
        // A close pass raises it too, but its steps still keep the tolerance.
        if progress.surges < 5 || estimate.error <= 1.0 {
            return Ok(());
        }
        let mass = system.columns().layout().column(Field::Mass) * stride + row;
        if step.state.get(mass).is_some_and(|m| m + 1e4 * step.h * step.derivatives[mass - system.coordinates()] < 0.0)
        {
            return Err(system.used_up("mass", row, step.t));
        }
        let (blob, when) = (system.describe(row), system.view(step.t).when());
        if system.is_on_rod(row) {
            return Err(Diagnostic::error(format!(
                "the force on {blob}, which is on a rod, grows without limit at {when}"
            ))
            .note("rods that are pulled into a straight line would need an infinite tension to go further")
            .hint("check that no fixed blob pulls the rods apart, or use a stiff `spring` for one of them")
            .hint("if it is falling into a point mass, soften that law, as in `1 / (r^2 + small^2)`"));
        }
        Err(Diagnostic::error(format!("the force or rate on {blob} grows without limit at {when}"))
            .note("the steps have shrunk to nothing, as they do when a blob falls straight into a point mass")
            .hint("soften the law, as in `1 / (r^2 + small^2)`, or end the fall with a `when`")
            .hint("or give the blobs a `radius` and set `collisions: \"merge\"` or `\"bounce\"`"))
    }

    pub fn save(&self) -> [u64; 2] {
        [self.next, self.usual].map(f64::to_bits)
    }

    pub fn restore(&mut self, saved: [u64; 2]) {
        [self.next, self.usual] = saved.map(f64::from_bits).map(|x| if x.is_finite() { x.abs() } else { 0.0 });
    }
}

/// The shortest step that the clock can tell.
fn shortest(system: &dyn System, step: &Step) -> f64 {
    4.0 * f64::EPSILON * step.t.max(1e-20 * system.script().settings.dt)
}

fn too_short(system: &dyn System, step: &Step, row: usize, length: f64) -> Diagnostic {
    let (blob, when) = (system.describe(row), system.view(step.t).when());
    let steps = (system.script().settings.duration - step.t) / length;
    Diagnostic::error(format!("the steps have become too short for the run to finish, at {when}"))
        .note(format!("{blob} needs steps of about {length:.0e} s, so the rest would take {steps:.0e} of them"))
        .note("a force on it keeps switching, or is very stiff")
        .hint("smooth a switch, as in `tanh(x / small)`; for what is stiff, soften it or use `integrator: \"stiff\"`")
        .hint("or take steps of a fixed length, with `integrator: \"verlet\"` and a `dt`")
}

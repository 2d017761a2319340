//! What `run` says about a run, before, during and after it.

use super::console;
use physex::text::{count, significant};
use physex::{Ending, Outcome, Progress, Scene};
use std::path::{Path, PathBuf};
use std::time::Duration;

pub(super) fn position(scene: &Scene, now: Progress) -> String {
    format!("{}, {}", scene.instant(now.t), count(now.blobs as u64, "blob"))
}

pub(super) fn wall_time(elapsed: Duration) -> String {
    format!("{} s", significant(elapsed.as_secs_f64(), if elapsed.as_secs() < 1 { 2 } else { 4 }))
}

pub(super) fn describe(scene: &Scene, outcome: &Outcome, elapsed: Duration) -> String {
    let Progress { tick, t, blobs, .. } = outcome.progress();
    let why = match outcome.ending() {
        Ending::Duration => "reached its duration",
        Ending::Stopped => "ended by stop()",
        _ => "cut short",
    };
    let (blobs, ticks) = (count(blobs as u64, "blob"), count(tick, "tick"));
    let line = format!("{blobs}, {ticks}, simulated to {} in {}; {why}", scene.instant(t), wall_time(elapsed));
    let line = outcome.remarks().iter().fold(line, |line, remark| format!("{line}\n{remark}"));
    match outcome.energy_drift() {
        Some(drift) => format!("{line}\nenergy drift {drift:.1e}"),
        None => line,
    }
}

pub(super) fn list_files(outputs: &[(PathBuf, u64)], noun: &str, checkpoint: Option<&Path>) {
    for (name, frames) in outputs {
        console::say(format!("wrote {} ({})", name.display(), count(*frames, noun)));
    }
    if let Some(name) = checkpoint {
        console::say(format!("wrote {} (checkpoint)", name.display()));
    }
}

//! What `run` says about a run, before, during and after it.

use super::console;
use crate::output::{Format, Target};
use crate::script::Script;
use crate::words::{count, with_unit};
use physex_engine::{Ending, Header, Progress, Summary};
use physex_lang::diagnostic::Diagnostic;
use physex_lang::number::significant;
use std::path::{Path, PathBuf};
use std::time::Duration;

const LARGE_BYTES: f64 = 1e9;

pub(super) fn size_warning(targets: &[Target], header: &Header) -> Option<Diagnostic> {
    let bytes = |target: &Target| match target.format {
        Format::Text(format) => format.expected_bytes(header),
        Format::Picture(_) => 0.0,
    };
    let total: f64 = targets.iter().map(bytes).sum();
    (total > LARGE_BYTES).then(|| {
        let (frames, blobs) = (count(header.frames, "frame"), count(header.blobs as u64, "blob"));
        Diagnostic::warning(format!(
            "this run will write about {} GB: {frames} of {blobs}",
            significant(total / 1e9, 2)
        ))
        .hint("for fewer frames, set a longer `record` in `world`, or use `--record TIME`")
    })
}

/// A script without units keeps time in a unit of its own.
fn simulated(script: &Script, t: f64) -> String {
    const YEAR: f64 = 365.25 * 86_400.0;
    if !script.program.dimensioned {
        return significant(t, 6);
    }
    let seconds = with_unit(significant(t, 6), "s");
    match [("yr", YEAR), ("day", 86_400.0)].into_iter().find(|&(_, size)| t >= size) {
        Some((unit, size)) => format!("{seconds} ({} {unit})", significant(t / size, 4)),
        None => seconds,
    }
}

pub(super) fn instant(script: &Script, t: f64) -> String {
    format!("t = {}", simulated(script, t))
}

pub(super) fn position(script: &Script, now: Progress) -> String {
    format!("{}, {}", instant(script, now.t), count(now.blobs as u64, "blob"))
}

pub(super) fn wall_time(elapsed: Duration) -> String {
    format!("{} s", significant(elapsed.as_secs_f64(), if elapsed.as_secs() < 1 { 2 } else { 4 }))
}

pub(super) fn describe(script: &Script, summary: &Summary, elapsed: Duration) -> String {
    let Progress { tick, t, blobs, .. } = summary.progress;
    let why = match summary.ending {
        Ending::Duration => "reached its duration",
        Ending::Stopped => "ended by stop()",
        Ending::Interrupted | Ending::Cancelled => "cut short",
    };
    let (blobs, ticks) = (count(blobs as u64, "blob"), count(tick, "tick"));
    let line = format!("{blobs}, {ticks}, simulated to {} in {}; {why}", instant(script, t), wall_time(elapsed));
    match summary.energy_drift {
        Some(drift) => format!("{line}\nenergy drift {drift:.1e}"),
        None => line,
    }
}

pub(super) fn list_files(outputs: &[(PathBuf, u64)], checkpoint: Option<&Path>) {
    for (name, frames) in outputs {
        console::say(format!("wrote {} ({})", name.display(), count(*frames, "frame")));
    }
    if let Some(name) = checkpoint {
        console::say(format!("wrote {} (checkpoint)", name.display()));
    }
}

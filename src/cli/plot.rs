//! `physex plot`: saved frames into pictures, or into another format.

use super::args::ReplotArgs;
use super::inputs::{self, Written};
use super::{Failure, Result, summary, watchdog};
use crate::output::{Format, Recorder, Target};
use crate::saved::SavedFrames;
use physex_lang::diagnostic::Diagnostic;

pub(super) fn plot(args: &ReplotArgs) -> Result {
    Written::new(args.outputs.iter().filter_map(|target| target.path.as_ref()))?.spare(&args.frames)?;
    inputs::warn_if_unused(&args.plot, args.outputs.iter().any(|target| matches!(target.format, Format::Picture(_))));
    let claims = args.outputs.iter().map(Target::claim).collect::<std::result::Result<Vec<_>, _>>()?;
    let mut saved = SavedFrames::open(&args.frames)?;
    let outputs = claims.into_iter().map(|claim| claim.open(&saved.header, &saved.title, &args.plot.options()));
    let recorder = Recorder::start(outputs.collect::<std::result::Result<_, _>>().map_err(Failure::Usage)?)?;

    // The frames are safe in their file, so a failure leaves no picture of only some of them.
    let mut empty = true;
    while let Some(frame) = saved.next_frame()? {
        empty = false;
        if watchdog::cause().is_some() {
            return Err(watchdog::stopped().into());
        }
        if recorder.frame(frame).is_break() {
            break;
        }
    }
    if empty {
        return Err(Diagnostic::error(format!("`{}` holds no frames", args.frames.display())).into());
    }
    let report = recorder.finish(false);
    if !args.quiet {
        summary::list_files(&report.written, None);
    }
    if report.errors.is_empty() { Ok(()) } else { Err(Failure::Errors(report.errors)) }
}

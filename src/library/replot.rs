//! Saved frames into pictures, or into another format.

use super::tabled::Tabled;
use super::written::{Written, unused_picture_options};
use crate::failure::{self, Failure};
use crate::output::{Completion, Recorder, Target};
use crate::saved::SavedFrames;
use crate::{Cancel, Diagnostic, Error, Observer, Output, PictureOptions};
use physex_lang::diagnostic::Diagnostic as Bare;
use std::path::{Path, PathBuf};

/// Writes the frames of a `.json` or `.jsonl` into `outputs`. Gives each file written, and the frames or rows in it.
pub fn replot(
    frames: &Path,
    outputs: &[Output],
    pictures: &PictureOptions,
    cancel: &Cancel,
    observer: &dyn Observer,
) -> Result<Vec<(PathBuf, u64)>, Error> {
    if let Some(warning) = unused_picture_options(pictures, outputs.iter().any(Target::is_picture)) {
        observer.warn(Diagnostic::placeless(warning));
    }
    convert(frames, outputs, pictures, cancel).map_err(Error::placeless)
}

fn convert(
    frames: &Path,
    outputs: &[Target],
    pictures: &PictureOptions,
    cancel: &Cancel,
) -> failure::Result<Vec<(PathBuf, u64)>> {
    let written = Written::new(outputs.iter().filter_map(|target| target.path.as_ref()))?;
    written.spare(frames)?;
    pictures.data.iter().try_for_each(|data| written.spare(data))?;
    if pictures.table.is_some() {
        let mut saved = SavedFrames::open(frames)?;
        let tabled = Tabled::new(saved.header.tables.clone(), &saved.title, outputs, pictures)?;
        while saved.next_frame()?.is_some() {
            if cancel.is_requested() {
                return Err(failure::stopped());
            }
        }
        let report = tabled.map(|tabled| tabled.write(&saved.rows, false)).unwrap_or_default();
        return if report.errors.is_empty() { Ok(report.written) } else { Err(Failure::Errors(report.errors)) };
    }
    let claims = outputs.iter().map(Target::claim).collect::<Result<Vec<_>, _>>()?;
    let mut saved = SavedFrames::open(frames)?;
    let outputs = claims.into_iter().map(|claim| claim.open(&saved.header, &saved.title, pictures, &saved.rows));
    let recorder = Recorder::start(outputs.collect::<Result<_, _>>().map_err(Failure::Usage)?, !written.is_empty())?;

    // The frames are safe in their file, so a failure leaves no picture of only some of them.
    let mut empty = true;
    while let Some(frame) = saved.next_frame()? {
        empty = false;
        if cancel.is_requested() {
            return Err(failure::stopped());
        }
        if recorder.frame(frame).is_break() {
            break;
        }
    }
    if empty {
        return Err(Bare::error(format!("`{}` holds no frames", frames.display())).into());
    }
    let report = recorder.finish(Completion::Whole, &cancel.0);
    if report.errors.is_empty() { Ok(report.written) } else { Err(Failure::Errors(report.errors)) }
}

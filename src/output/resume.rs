//! Brings the outputs of a resumed run up to its checkpoint.

use super::{Mark, Output, TextFormat, Writer, cannot_write};
use crate::saved::SavedFrames;
use physex_lang::diagnostic::Diagnostic;
use std::path::PathBuf;

/// Gives each output the `frames` that came before the checkpoint, where `marks` finds them in an earlier file.
/// Returns a warning for each output that must do without. `since` is the checkpoint's time, in words.
pub(crate) fn resume(
    outputs: &mut [Output],
    marks: &[Mark],
    frames: u64,
    since: &str,
) -> Result<Vec<Diagnostic>, Diagnostic> {
    let mut found = Vec::new();
    for output in outputs.iter_mut() {
        found.push(continue_text(output, marks, frames)?);
    }
    let is_json = |mark: &Mark| matches!(mark.format, TextFormat::Json | TextFormat::JsonLines);
    let replayed = found.iter().flatten().filter(|(_, mark)| is_json(mark)).max_by_key(|(_, mark)| mark.frames);
    if let Some((path, mark)) = replayed {
        redraw(outputs, SavedFrames::open(path)?, mark.frames)?;
    }

    let mut warnings = Vec::new();
    for (output, found) in outputs.iter_mut().zip(&found) {
        if let (Some(draft), Some((from, mark))) = (&output.draft, found) {
            draft.preserve().map_err(|error| cannot_write(draft.name(), &error))?;
            draft.supersede(from);
            output.relied_on = Some(*mark);
        } else if output.frames < frames {
            warnings.push(begin_late(output, since));
        }
    }
    Ok(warnings)
}

/// Gives the file and the mark that it continued from.
fn continue_text(output: &mut Output, marks: &[Mark], frames: u64) -> Result<Option<(PathBuf, Mark)>, Diagnostic> {
    let (Writer::Text(sink), Some(draft)) = (&mut output.writer, &output.draft) else { return Ok(None) };
    let mut candidates =
        draft.predecessors().into_iter().flat_map(|path| marks.iter().map(move |&mark| (path.clone(), mark)));
    let found = candidates.find(|(path, mark)| (1..=frames).contains(&mark.frames) && sink.can_continue(path, mark));
    if let Some((path, mark)) = &found {
        sink.continue_from(path, mark).map_err(|error| cannot_write(draft.name(), &error))?;
        output.frames = mark.frames;
    }
    sink.skipped = frames - output.frames;
    Ok(found)
}

/// A picture cannot be added to, so it is drawn again from saved frames.
fn redraw(outputs: &mut [Output], mut saved: SavedFrames, frames: u64) -> Result<(), Diagnostic> {
    let mut pictures: Vec<_> =
        outputs.iter_mut().filter(|output| matches!(output.writer, Writer::Picture(_))).collect();
    for _ in 0..if pictures.is_empty() { 0 } else { frames } {
        let Some(frame) = saved.next_frame()? else { break };
        for picture in &mut pictures {
            picture.frame(&frame).map_err(|error| cannot_write(picture.name(), &error))?;
        }
    }
    Ok(())
}

fn begin_late(output: &mut Output, since: &str) -> Diagnostic {
    let name = output.name().display().to_string();
    let mut warning = match output.frames {
        0 => Diagnostic::warning(format!("`{name}` holds only the frames from the checkpoint on, at {since}")),
        _ => Diagnostic::warning(format!("`{name}` begins where the saved frames do, after the start of the run")),
    };
    if let Some(spared_as) = output.draft.as_mut().and_then(|draft| draft.spare_earlier()) {
        let spared_as = spared_as.display();
        warning = warning.note(format!("the present `{name}` cannot be continued, and is kept as `{spared_as}`"));
    }
    match output.writer {
        Writer::Picture(_) => warning.hint("a picture shows the whole run if a .json or .jsonl is continued with it"),
        Writer::Text(_) => warning,
    }
}

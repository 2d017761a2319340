//! `physex run`: one run of a scene, with its outputs and checkpoints.

use super::args::RunArgs;
use super::inputs::{self, Written};
use super::watchdog::{self, RECORDER, Stage};
use super::{Failure, Result, companion, console, summary};
use crate::checkpoint::Checkpoint;
use crate::output::{self, Claim, Draft, Format, Recorder, Report, Target};
use crate::script::Script;
use physex_engine::{Ending, Frame, Listener, Simulation, Summary};
use physex_lang::diagnostic::Diagnostic;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::Instant;

pub(super) fn run(args: &RunArgs) -> Result {
    if let Some(language) = args.source.companion() {
        return companion::run(language, args);
    }
    let clock = Instant::now();
    let script = inputs::compile(&args.source.scene)?;
    let mut options = inputs::options(&script, &args.settings)?;
    options.frames = !args.outputs.is_empty();
    options.checkpoints = args.checkpoint.is_some();
    let (written, claims) = claim_files(args, &script)?;
    let saved = args.resume.as_ref().map(|path| Checkpoint::read(path, &script.sources)).transpose()?;

    let clash = Clash::default();
    let relay = Box::new(Relay { written, clash: clash.clone() });
    let simulation = match &saved {
        None => script.start(options, relay),
        Some(saved) => script.resume(options, relay, &saved.snapshot),
    };
    clash.check()?;
    let simulation = simulation?;
    if saved.as_ref().is_some_and(|saved| saved.snapshot.carryover.is_none()) {
        let warning = Diagnostic::warning("another release of PhysEx wrote this checkpoint");
        console::report(&warning.note("the run goes on from the saved state, but its last digits may differ"));
    }
    let first_blobs = saved.as_ref().map_or_else(|| simulation.header().blobs, |saved| saved.first_blobs);
    let run = Run { args, script: &script, first_blobs };
    run.open_outputs(&simulation, claims, saved)?;

    let result = run.simulate(simulation);
    clash.check()?;
    watchdog::enter(Stage::Saving);
    let report = RECORDER.get().map(|recorder| recorder.finish(result.is_ok())).unwrap_or_default();
    watchdog::enter(Stage::Unsaved);
    run.conclude(result, report, clock)
}

/// Finds a bad path before the script has run at all.
fn claim_files(args: &RunArgs, script: &Script) -> Result<(Written, Vec<Claim>)> {
    let files = || args.outputs.iter().filter_map(|target| target.path.as_ref());
    let written = Written::new(files().chain(&args.checkpoint))?;
    written.spare_scene(script)?;
    if let Some(resume) = &args.resume {
        Written::new(files())?.spare(resume)?;
    }
    match args.outputs.len() - files().count() {
        0 => {}
        1 => console::print_to_stderr(),
        _ => return Err(Failure::Usage(Diagnostic::error("standard output is named twice"))),
    }
    inputs::warn_if_unused(&args.plot, args.outputs.iter().any(|target| matches!(target.format, Format::Picture(_))));
    args.checkpoint.as_deref().map(Draft::check).transpose()?;
    Ok((written, args.outputs.iter().map(Target::claim).collect::<std::result::Result<_, _>>()?))
}

struct Run<'a> {
    args: &'a RunArgs,
    script: &'a Script,
    first_blobs: usize,
}

impl Run<'_> {
    fn open_outputs(&self, simulation: &Simulation, claims: Vec<Claim>, saved: Option<Checkpoint>) -> Result {
        if claims.is_empty() {
            return Ok(());
        }
        let mut header = simulation.header();
        header.blobs = self.first_blobs;
        if saved.is_none() && self.args.outputs.iter().any(|target| matches!(target.format, Format::Picture(_))) {
            let may_come = |name: &str| self.script.may_create(name);
            crate::picture::check_blobs(&header, &self.args.plot.options(), simulation.names(), may_come)
                .map_err(Failure::Usage)?;
        }
        let open =
            |claim: Claim| claim.open(&header, &self.script.title, &self.args.plot.options()).map_err(Failure::Usage);
        let mut outputs = claims.into_iter().map(open).collect::<Result<Vec<_>>>()?;
        if let Some(warning) = summary::size_warning(&self.args.outputs, &header) {
            console::report(&warning);
        }
        if let Some(Checkpoint { marks, snapshot, .. }) = saved {
            let since = summary::instant(self.script, snapshot.t());
            output::resume(&mut outputs, &marks, snapshot.frames(), &since)?.iter().for_each(console::report);
        }
        let recorder = Recorder::start(outputs)?;
        RECORDER.get_or_init(|| recorder);
        Ok(())
    }

    fn simulate(&self, mut simulation: Simulation) -> std::result::Result<Summary, Diagnostic> {
        let bar = console::Progress::new(self.args.settings.quiet, simulation.progress().tick);
        let mut saved_at = Instant::now();
        watchdog::enter(Stage::Ticking { checkpoints: self.args.checkpoint.is_some() });
        let ending = loop {
            if let Some(ending) = simulation.advance()? {
                break ending;
            }
            // If an output has failed, the next frame ends the run.
            RECORDER.get().map(Recorder::flush);
            let now = simulation.progress();
            let position = summary::position(self.script, now);
            bar.show(now.tick, now.ticks, || position.clone());
            watchdog::note_position(position);
            if self.args.checkpoint_every.is_some_and(|period| saved_at.elapsed().as_secs_f64() >= period) {
                self.save(&mut simulation)?;
                saved_at = Instant::now();
            }
        };
        drop(bar);
        // After a failed output, the last checkpoint is the one from which that output can be continued.
        let saved = if ending == Ending::Cancelled { Ok(()) } else { self.save(&mut simulation) };
        let summary = simulation.finish()?;
        saved.map(|()| summary)
    }

    fn save(&self, simulation: &mut Simulation) -> std::result::Result<(), Diagnostic> {
        let Some(path) = &self.args.checkpoint else { return Ok(()) };
        watchdog::enter(Stage::Saving);
        let snapshot = simulation.snapshot();
        let marks = RECORDER.get().map_or(Some(Vec::new()), |recorder| recorder.marks(snapshot.frames()));
        let result = match marks {
            Some(marks) => {
                Checkpoint { first_blobs: self.first_blobs, marks, snapshot }.write(path, &self.script.sources)
            }
            None => Err(Diagnostic::error(format!("`{}` is left as it was, since an output failed", path.display()))),
        };
        watchdog::enter(Stage::Ticking { checkpoints: true });
        result
    }

    fn conclude(&self, result: std::result::Result<Summary, Diagnostic>, report: Report, clock: Instant) -> Result {
        let unread = report.closed_pipe || console::flush().is_break();
        let loud = !self.args.settings.quiet && !unread;
        let checkpoint = self.args.checkpoint.as_deref();
        let error = match result {
            Ok(summary) => {
                if loud && summary.ending != Ending::Cancelled && self.script.program.simulates {
                    console::say(summary::describe(self.script, &summary, clock.elapsed()));
                }
                if loud {
                    summary::list_files(&report.written, checkpoint.filter(|_| summary.ending != Ending::Cancelled));
                }
                (summary.ending == Ending::Interrupted).then(|| self.ended_early(&summary, checkpoint))
            }
            Err(error) => Some(report.written.iter().fold(error, |error, (name, frames)| {
                error.note(format!("`{}` holds the {} so far", name.display(), crate::words::count(*frames, "frame")))
            })),
        };
        let errors: Vec<_> = error.into_iter().chain(report.errors).collect();
        if errors.is_empty() { Ok(()) } else { Err(Failure::Errors(errors)) }
    }

    fn ended_early(&self, summary: &Summary, checkpoint: Option<&Path>) -> Diagnostic {
        let error =
            Diagnostic::error(format!("the run ended at {}", summary::instant(self.script, summary.progress.t)));
        match checkpoint {
            Some(path) => error.hint(format!("to go on, repeat the command with `--resume {}`", path.display())),
            None => error,
        }
    }
}

/// Holds the refusal, once the script has loaded a table that an output would overwrite.
#[derive(Clone, Default)]
struct Clash(Arc<Mutex<Option<Failure>>>);

impl Clash {
    fn check(&self) -> Result {
        self.0.lock().ok().and_then(|mut failure| failure.take()).map_or(Ok(()), Err)
    }
}

/// Passes what the run produces to the console and the outputs.
struct Relay {
    written: Written,
    clash: Clash,
}

impl Listener for Relay {
    fn print(&mut self, text: &str) -> ControlFlow<()> {
        console::print(text)
    }

    fn warn(&mut self, warning: Diagnostic) {
        console::report(&warning);
    }

    fn frame(&mut self, frame: Frame) -> ControlFlow<()> {
        RECORDER.get().map_or(ControlFlow::Continue(()), |recorder| recorder.frame(frame))
    }

    fn loading(&mut self, path: &Path) {
        if let (Err(failure), Ok(mut clash)) = (self.written.spare(path), self.clash.0.lock()) {
            *clash = Some(failure);
            watchdog::interrupt().force();
        }
    }
}

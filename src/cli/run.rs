//! `physex run`: one run of a scene, with its outputs and checkpoints.

use super::args::RunArgs;
use super::terminal::Terminal;
use super::{Result, companion, console, inputs, summary, watchdog};
use physex::{Diagnostic, Ending, Error, Outcome, Output, RunOptions, Scene};
use std::sync::Arc;
use std::time::Instant;

pub(super) fn run(args: &RunArgs) -> Result {
    if let Some(language) = args.source.companion() {
        return companion::run(language, args);
    }
    let clock = Instant::now();
    let scene = inputs::scene(&args.source.scene, &args.settings)?;
    let result = simulate(&scene, args);
    let Some(outcome) = result.as_ref().map_or_else(Error::outcome, Some) else { return result.map(drop) };
    if !args.settings.quiet && console::flush().is_continue() {
        if outcome.ending() != Ending::OutputClosed && scene.simulates() {
            console::say(summary::describe(&scene, outcome, clock.elapsed()));
        }
        summary::list_files(outcome.files(), args.plot.noun("frame"), outcome.checkpoint());
    }
    let early = (outcome.ending() == Ending::Cancelled).then(|| ended_early(&scene, outcome));
    let errors: Vec<_> = early.into_iter().chain(result.err().iter().flat_map(Error::diagnostics).cloned()).collect();
    if errors.is_empty() { Ok(()) } else { Err(errors.into_iter().collect()) }
}

fn simulate(scene: &Scene, args: &RunArgs) -> Result<Outcome> {
    let mut options = RunOptions::default();
    options.observer(Arc::new(Terminal::new(args.settings.quiet))).pictures(args.plot.options());
    args.outputs.iter().for_each(|output| _ = options.output(output.clone()));
    args.checkpoint.iter().for_each(|path| _ = options.checkpoint(path));
    args.resume.iter().for_each(|path| _ = options.resume(path));
    let prints_table = args.plot.table.is_some() && args.outputs.is_empty();
    if prints_table {
        options.output(Output::new("-")?);
    }
    if prints_table || args.outputs.iter().any(Output::is_stdout) {
        console::print_to_stderr();
    }
    let mut run = scene.start_with(options)?;
    watchdog::rescue_with(run.rescue());

    let bar = console::Progress::new(args.settings.quiet, run.progress().tick);
    let mut saved_at = Instant::now();
    while run.advance()?.is_none() {
        let (now, position) = (run.progress(), summary::position(scene, run.progress()));
        bar.show(now.tick, now.ticks, || position.clone());
        watchdog::note_position(position);
        if args.checkpoint_every.is_some_and(|period| saved_at.elapsed().as_secs_f64() >= period) {
            run.checkpoint()?;
            saved_at = Instant::now();
        }
    }
    drop(bar);
    run.finish()
}

fn ended_early(scene: &Scene, outcome: &Outcome) -> Diagnostic {
    let error = Diagnostic::error(format!("the run ended at {}", scene.instant(outcome.t())));
    match outcome.checkpoint() {
        Some(path) => error.hint(format!("to go on, repeat the command with `--resume {}`", path.display())),
        None => error,
    }
}

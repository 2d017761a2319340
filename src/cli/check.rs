//! `physex check`: a scene's errors, and how its stimuli will execute.

use super::args::CheckArgs;
use super::{Result, companion, console, inputs, watchdog};
use crate::script::Script;
use physex_engine::{Backend, Interrupt, Options, Simulation};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

/// How long `--explain` lets the top level run, which may never end.
const TOP_LEVEL_TIME: Duration = Duration::from_secs(5);

pub(super) fn check(args: &CheckArgs) -> Result {
    if let Some(language) = args.source.companion() {
        companion::check(language, &args.source.scene)?;
    } else {
        let script = inputs::compile(&args.source.scene)?;
        if args.explain {
            explain(&script, args.backend)?;
        }
    }
    console::say(format!("{}: no errors", args.source.scene.display()));
    Ok(())
}

fn explain(script: &Script, backend: Option<Backend>) -> Result {
    let options = Options { backend, ..Options::default() };
    let (done, waiting) = mpsc::channel();
    let interrupt = options.interrupt.clone();
    std::thread::Builder::new().spawn(move || cut_off(&waiting, &interrupt)).map_err(crate::threads::cannot_start)?;
    let explanations = Simulation::explain(script.program.clone(), &script.sources, options);
    drop(done);
    if watchdog::cause().is_some() {
        return Err(watchdog::stopped().into());
    }
    if explanations.is_empty() {
        let _ = console::print("the scene has no stimuli\n");
    }
    for explanation in explanations {
        let _ = console::print(format!("{} ({}): {}\n", explanation.stimulus, explanation.part, explanation.how));
        if let Some((why, span)) = explanation.obstacle {
            let (path, line) = script.locate(span);
            let _ = console::print(format!("    {}:{line}: {why}\n", path.display()));
        }
    }
    Ok(())
}

fn cut_off(waiting: &mpsc::Receiver<()>, interrupt: &Interrupt) {
    let start = Instant::now();
    while waiting.recv_timeout(Duration::from_millis(20)) == Err(RecvTimeoutError::Timeout) {
        if start.elapsed() > TOP_LEVEL_TIME || watchdog::cause().is_some() {
            interrupt.force();
        }
    }
}

//! `physex check`: a scene's errors, and how its stimuli will execute.

use super::args::CheckArgs;
use super::{Result, companion, console, inputs, watchdog};
use physex::{Cancel, Diagnostic, Scene};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

/// How long `--explain` lets the top level run, which may never end.
const TOP_LEVEL_TIME: Duration = Duration::from_secs(5);

pub(super) fn check(args: &CheckArgs) -> Result {
    if let Some(language) = args.source.companion() {
        companion::check(language, &args.source.scene)?;
    } else {
        let scene = inputs::compile(&args.source.scene)?;
        if args.explain {
            explain(scene, args.backend.as_deref())?;
        }
    }
    console::say(format!("{}: no errors", args.source.scene.display()));
    Ok(())
}

fn explain(mut scene: Scene, backend: Option<&str>) -> Result {
    backend.map(|name| scene.backend(name)).transpose()?;
    let ((done, waiting), cancel) = (mpsc::channel(), Cancel::default());
    scene.cancel_with(&cancel).threads(1);
    let timer = std::thread::Builder::new().spawn(move || cut_off(&waiting, &cancel));
    timer.map_err(|error| Diagnostic::error(format!("cannot start a thread: {error}")))?;
    let explanations = scene.explain()?;
    drop(done);
    if watchdog::cause().is_some() {
        return Err(watchdog::stopped().into());
    }
    if explanations.is_empty() {
        let _ = console::print("the scene has no stimuli\n");
    }
    for explanation in explanations {
        let _ = console::print(format!("{}: {}\n", explanation.subject, explanation.how));
        if let Some((why, path, line)) = explanation.obstacle {
            let _ = console::print(format!("    {}:{line}: {why}\n", path.display()));
        }
    }
    Ok(())
}

fn cut_off(waiting: &mpsc::Receiver<()>, cancel: &Cancel) {
    let start = Instant::now();
    while waiting.recv_timeout(Duration::from_millis(20)) == Err(RecvTimeoutError::Timeout) {
        if start.elapsed() > TOP_LEVEL_TIME || watchdog::cause().is_some() {
            cancel.force();
        }
    }
}

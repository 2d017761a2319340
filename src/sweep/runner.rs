//! Runs a compiled scene silently for its probes, once or many times side by side.

use crate::script::Script;
use physex_engine::{Datum, Frame, Listener, Options};
use physex_lang::diagnostic::Diagnostic;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;

pub(crate) struct Outcome {
    pub probes: Result<Vec<Datum>, Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    /// The files that the script loaded.
    pub tables: Vec<PathBuf>,
}

/// `None` if the run was interrupted.
pub(crate) fn run_one(script: &Script, options: Options) -> Option<Outcome> {
    let interrupt = options.interrupt.clone();
    let ((warnings, warned), (tables, loaded)) = (mpsc::channel(), mpsc::channel());
    let run = || script.start(options, Box::new(Silent { warnings, tables })).and_then(crate::script::run_to_end);
    let summary = catch_unwind(AssertUnwindSafe(run)).unwrap_or_else(|_| Err(crate::script::internal_error()));
    (!interrupt.is_requested()).then(|| Outcome {
        probes: summary.map(|summary| summary.probes),
        warnings: warned.try_iter().collect(),
        tables: loaded.try_iter().collect(),
    })
}

/// Does the runs `0..runs` and passes each outcome to `receive` as it comes, or `None` now and then while none does.
/// An interrupt leaves the rest undone.
pub(crate) fn run_many<E: From<Diagnostic>>(
    script: &Script,
    runs: usize,
    options: impl Fn(usize) -> Options + Sync,
    threads: usize,
    mut receive: impl FnMut(Option<(usize, Outcome)>) -> Result<(), E>,
) -> Result<(), E> {
    // Each worker has its own pool. In a shared one, a run that waited would begin another on top of its stack.
    let workers = threads.min(runs);
    let pools = (0..workers).map(|_| crate::threads::Pool::new(threads / workers)).collect::<Result<Vec<_>, _>>()?;
    let next = AtomicUsize::new(0);
    let work = |done: Sender<_>| loop {
        let run = next.fetch_add(1, Ordering::Relaxed);
        let Some(outcome) = (run < runs).then(|| run_one(script, options(run))).flatten() else { return };
        done.send((run, outcome)).ok();
    };
    std::thread::scope(|scope| {
        let (done, outcomes) = mpsc::channel();
        let serve = || {
            for pool in &pools {
                let (done, work) = (done.clone(), &work);
                let thread = std::thread::Builder::new().stack_size(256 << 10);
                thread.spawn_scoped(scope, || pool.install(|| work(done))).map_err(crate::threads::cannot_start)?;
            }
            drop(done);
            loop {
                match outcomes.recv_timeout(Duration::from_millis(100)) {
                    Err(RecvTimeoutError::Disconnected) => return Ok(()),
                    outcome => receive(outcome.ok())?,
                }
            }
        };
        serve().inspect_err(|_| options(0).interrupt.force())
    })
}

struct Silent {
    warnings: Sender<Diagnostic>,
    tables: Sender<PathBuf>,
}

impl Listener for Silent {
    fn print(&mut self, _: &str) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    fn warn(&mut self, warning: Diagnostic) {
        self.warnings.send(warning).ok();
    }

    fn frame(&mut self, _: Frame) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    fn loading(&mut self, path: &Path) {
        self.tables.send(path.to_owned()).ok();
    }
}

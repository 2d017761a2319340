//! Runs a compiled scene silently for its probes, once or many times side by side.

use crate::emitted::Store;
use crate::script::Script;
use physex_engine::{Cell, Datum, Frame, Listener, Options};
use physex_lang::diagnostic::Diagnostic;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

pub(crate) struct Outcome {
    pub probes: Result<Vec<Datum>, Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    /// The files that the script loaded.
    pub tables: Vec<PathBuf>,
    /// What it emitted to the table that is wanted.
    pub rows: Arc<Store>,
}

/// Keeps the rows of the `table` with this index. `None` if the run was interrupted.
pub(crate) fn run_one(script: &Script, options: Options, table: Option<usize>) -> Option<Outcome> {
    let interrupt = options.interrupt.clone();
    let ((warnings, warned), (tables, loaded)) = (mpsc::channel(), mpsc::channel());
    let (rows, unkept) = (Arc::<Store>::default(), Arc::<OnceLock<_>>::default());
    let listener = Silent { warnings, tables, table, rows: rows.clone(), unkept: unkept.clone() };
    let run = || script.start(options, Box::new(listener)).and_then(crate::script::run_to_end);
    let summary = catch_unwind(AssertUnwindSafe(run)).unwrap_or_else(|_| Err(crate::script::internal_error()));
    (!interrupt.is_requested()).then(|| Outcome {
        probes: unkept.get().map_or(summary.map(|summary| summary.probes), |why| Err(Diagnostic::error(why))),
        rows,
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
    (threads, table): (usize, Option<usize>),
    mut receive: impl FnMut(Option<(usize, Outcome)>) -> Result<(), E>,
) -> Result<(), E> {
    // Each worker has its own pool. In a shared one, a run that waited would begin another on top of its stack.
    let workers = threads.min(runs);
    let pools = (0..workers).map(|_| crate::threads::Pool::new(threads / workers)).collect::<Result<Vec<_>, _>>()?;
    let next = AtomicUsize::new(0);
    let work = |done: mpsc::SyncSender<_>| loop {
        let run = next.fetch_add(1, Ordering::Relaxed);
        let Some(outcome) = (run < runs).then(|| run_one(script, options(run), table)).flatten() else { return };
        done.send((run, outcome)).ok();
    };
    std::thread::scope(|scope| {
        // Outcomes hold rows, so they must not pile up.
        let (done, outcomes) = mpsc::sync_channel(64);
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
    table: Option<usize>,
    rows: Arc<Store>,
    /// Why a row could not be kept.
    unkept: Arc<OnceLock<String>>,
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

    fn row(&mut self, table: usize, cells: &[Cell]) -> ControlFlow<()> {
        if let Some(Err(error)) = (self.table == Some(table)).then(|| self.rows.push(table, cells)) {
            self.unkept.get_or_init(|| error.to_string());
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    }

    fn loading(&mut self, path: &Path) {
        self.tables.send(path.to_owned()).ok();
    }
}

//! Threads with the stack that a script needs.

use physex_lang::diagnostic::Diagnostic;
use physex_lang::limits::STACK_BYTES;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::num::NonZero;
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

/// The pool of the last run, and the process whose threads those are. Starting threads costs more than a small run.
static IDLE: Mutex<Option<(u32, ThreadPool)>> = Mutex::new(None);

pub(crate) fn available() -> usize {
    static CORES: LazyLock<usize> = LazyLock::new(|| std::thread::available_parallelism().map_or(1, NonZero::get));
    *CORES
}

/// Threads that do one caller's work and no other's.
pub(crate) struct Pool(Option<ThreadPool>);

impl Pool {
    pub fn new(threads: usize) -> Result<Self, Diagnostic> {
        // A lock that was held as the process forked is never given back, so none is waited for.
        match IDLE.try_lock().ok().and_then(|mut idle| idle.take()) {
            Some((owner, pool)) if owner != std::process::id() => std::mem::forget(pool),
            Some((_, pool)) if pool.current_num_threads() == threads => return Ok(Self(Some(pool))),
            _ => {}
        }
        let builder = ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES);
        Ok(Self(Some(builder.build().map_err(cannot_start)?)))
    }

    pub fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.0.as_ref().expect("it has not been dropped").install(work)
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        if let Ok(mut idle) = IDLE.try_lock() {
            *idle = self.0.take().map(|pool| (std::process::id(), pool));
        }
    }
}

/// Does `work` on a thread of its own, and waits for it.
pub(crate) fn with_deep_stack<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T, Diagnostic> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
        thread.map_err(cannot_start)?.join().map_err(|_| crate::script::internal_error())
    })
}

pub(crate) fn cannot_start(error: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::error(format!("cannot start a thread: {error}"))
        .note(format!("each thread reserves {} MiB of memory for its stack", STACK_BYTES >> 20))
        .hint("use fewer `--threads`, or raise the limit on memory (`ulimit -v`)")
}

/// Takes a lock even if its last holder panicked, so that what a run has made can still be saved.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

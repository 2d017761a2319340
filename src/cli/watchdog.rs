//! Stops a command on Ctrl-C, at its time limit or when memory runs out.
//!
//! The command runs on a pool while the main thread watches. A stop has three stages: a request, which the time loop
//! meets at a whole tick; force, which any loop of the script meets with an error; and, if the command still does not
//! return, completing its outputs from here and ending the process.

use super::{console, memory};
use crate::output::{Recorder, discard_drafts};
use physex_engine::Interrupt;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::number::significant;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, LazyLock, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

const POLL: Duration = Duration::from_millis(10);
/// Tools such as `timeout` send a signal twice at once, which is not a second Ctrl-C.
const ECHO: Duration = Duration::from_millis(250);
/// How long a forced command has to return.
const PATIENCE: Duration = Duration::from_millis(1500);

static INTERRUPT: LazyLock<Interrupt> = LazyLock::new(Interrupt::default);
/// Set along with [`Interrupt::force`], for the companion languages.
pub(super) static FORCED: AtomicBool = AtomicBool::new(false);
static GIVEN_UP: AtomicBool = AtomicBool::new(false);
static CAUSE: OnceLock<Cause> = OnceLock::new();
static STAGE: Mutex<Stage> = Mutex::new(Stage::Unsaved);
/// How far the run had got when it last reported.
static POSITION: Mutex<Option<String>> = Mutex::new(None);
/// The run's outputs, once they are open.
pub(super) static RECORDER: OnceLock<Recorder> = OnceLock::new();

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cause {
    Signal,
    TimeLimit(f64),
    Memory,
}

impl Cause {
    pub fn status(self) -> u8 {
        if self == Self::Signal { 130 } else { 1 }
    }

    /// Adds this cause to the error that the stop came back as.
    pub fn explain(self, error: Diagnostic) -> Diagnostic {
        match self {
            Self::Signal => error.prefixed("interrupted"),
            Self::TimeLimit(limit) => {
                error.prefixed(&format!("the time limit of {} s has passed", significant(limit, 6)))
            }
            Self::Memory => {
                let error = error.prefixed("out of memory");
                let error = match memory::limit() {
                    Some(bytes) => error.note(format!("the limit here is {} MiB (`ulimit -v`)", bytes >> 20)),
                    None => error,
                };
                error.hint("look for an array, a string or a number of blobs that grows without end")
            }
        }
    }
}

/// What the command is doing, which decides how long it may go on once it is asked to stop.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stage {
    /// Waiting would save nothing.
    Unsaved,
    /// In the time loop.
    Ticking { checkpoints: bool },
    /// Writing what must not be lost.
    Saving,
}

impl Stage {
    fn grace(self) -> Duration {
        Duration::from_secs(match self {
            Self::Unsaved => 0,
            Self::Ticking { checkpoints: false } => 1,
            Self::Ticking { checkpoints: true } => 10,
            Self::Saving => 120,
        })
    }
}

pub(super) fn enter(stage: Stage) {
    *STAGE.lock().unwrap_or_else(PoisonError::into_inner) = stage;
}

pub(super) fn note_position(position: String) {
    *POSITION.lock().unwrap_or_else(PoisonError::into_inner) = Some(position);
}

/// Afterwards [`force`] does not allocate.
pub(super) fn prepare() {
    LazyLock::force(&INTERRUPT);
}

pub(super) fn interrupt() -> Interrupt {
    INTERRUPT.clone()
}

pub(super) fn cause() -> Option<Cause> {
    CAUSE.get().copied()
}

pub(super) fn force(cause: Cause) {
    CAUSE.get_or_init(|| cause);
    FORCED.store(true, Relaxed);
    if let Some(interrupt) = LazyLock::get(&INTERRUPT) {
        interrupt.force();
    }
}

/// Says that the command will never return.
pub(super) fn give_up() {
    GIVEN_UP.store(true, Relaxed);
}

/// The error of a stop that has no place to show.
pub(super) fn stopped() -> Diagnostic {
    let error = Diagnostic::error("the command was stopped before it had finished");
    match POSITION.lock().unwrap_or_else(PoisonError::into_inner).as_ref() {
        Some(position) => error.note(format!("the run had got at least as far as {position}")),
        None => error,
    }
}

/// Runs `command` on a pool of `threads`, and gives the exit status.
pub(super) fn supervise(threads: usize, time_limit: Option<f64>, command: impl FnOnce() -> u8 + Send + 'static) -> u8 {
    let signal = catch_signals();
    let (done, answer) = mpsc::channel();
    match crate::threads::pool(threads) {
        Ok(pool) => pool.spawn(move || done.send(command()).unwrap_or_default()),
        Err(error) => return salvage(error, 1),
    }
    let status = watch(&answer, &signal, time_limit);
    discard_drafts();
    status
}

fn catch_signals() -> Arc<AtomicBool> {
    use signal_hook::{consts, flag};
    let signal = Arc::<AtomicBool>::default();
    // A scheduler warns with SIGTERM. Where a handler cannot be set, the signal keeps its usual effect.
    for number in [consts::SIGINT, consts::SIGTERM] {
        flag::register(number, signal.clone()).ok();
    }
    // Passing a limit on file size then fails the write, and does not kill the process.
    #[cfg(unix)]
    flag::register(consts::SIGXFSZ, Arc::default()).ok();
    signal
}

fn watch(answer: &Receiver<u8>, signal: &AtomicBool, time_limit: Option<f64>) -> u8 {
    let start = Instant::now();
    let mut stop: Option<Stop> = None;
    loop {
        match answer.recv_timeout(POLL) {
            Ok(status) => return status,
            Err(RecvTimeoutError::Disconnected) => return salvage(crate::script::internal_error(), 1),
            Err(RecvTimeoutError::Timeout) => {}
        }
        let signalled = signal.swap(false, Relaxed);
        let overdue = time_limit.filter(|&limit| start.elapsed().as_secs_f64() >= limit).map(Cause::TimeLimit);
        let Some(cause) = cause().or(signalled.then_some(Cause::Signal)).or(overdue) else { continue };
        if stop.get_or_insert_with(|| Stop::request(cause)).press(signalled) {
            return salvage(cause.explain(stopped()), cause.status());
        }
    }
}

/// A stop that is under way.
struct Stop {
    cause: Cause,
    requested: Instant,
    /// Ctrl-C has been pressed again.
    urgent: bool,
    /// Since when the command has had no excuse.
    overdue: Option<Instant>,
}

impl Stop {
    fn request(cause: Cause) -> Self {
        CAUSE.get_or_init(|| cause);
        INTERRUPT.request();
        Self { cause, requested: Instant::now(), urgent: false, overdue: None }
    }

    /// Forces the stop when that is due. True once the command is to be abandoned.
    fn press(&mut self, signalled: bool) -> bool {
        let waited = self.requested.elapsed();
        self.urgent |= signalled && waited > ECHO;
        if self.urgent || waited >= STAGE.lock().unwrap_or_else(PoisonError::into_inner).grace() {
            force(self.cause);
            self.overdue.get_or_insert_with(Instant::now);
        } else {
            self.overdue = None;
        }
        GIVEN_UP.load(Relaxed) || self.overdue.is_some_and(|since| since.elapsed() > PATIENCE)
    }
}

/// Shows `error` and completes what can be completed. Any of it may block, so each part has a thread and a deadline.
fn salvage(error: Diagnostic, status: u8) -> u8 {
    within(Duration::from_millis(200), || _ = console::flush());
    within(Duration::from_millis(500), move || console::report_last(&error));
    if let Some(recorder) = RECORDER.get() {
        within(Duration::from_secs(5), || drop(recorder.finish(false)));
    }
    discard_drafts();
    status
}

fn within(deadline: Duration, job: impl FnOnce() + Clone + Send + 'static) {
    let (done, answer) = mpsc::channel::<()>();
    let spare = job.clone();
    let thread = std::thread::Builder::new().stack_size(256 << 10).spawn(move || {
        job();
        drop(done);
    });
    match thread {
        Ok(_) => answer.recv_timeout(deadline).unwrap_or_default(),
        Err(_) => spare(),
    }
}

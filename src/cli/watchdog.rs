//! Stops a command on a signal, at its time limit or when memory runs out.
//!
//! The command runs on a thread of its own while the main thread watches. A stop has three stages: a request, which the time loop
//! meets at a whole tick; force, which any loop of the script meets with an error; and, if the command still does not
//! return, completing its outputs from here and ending the process.

use super::signals::{Signal, Signals};
use super::{console, memory};
use physex::text::significant;
use physex::{Activity, Cancel, Diagnostic, Rescue, discard_drafts};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{LazyLock, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

const POLL: Duration = Duration::from_millis(10);
/// Tools such as `timeout` send a signal twice at once, which is not a second Ctrl-C.
const ECHO: Duration = Duration::from_millis(250);
/// How long a forced command has to return.
const PATIENCE: Duration = Duration::from_millis(1500);

static CANCEL: LazyLock<Cancel> = LazyLock::new(Cancel::default);
/// Set along with [`Cancel::force`], for the companion languages.
pub(super) static FORCED: AtomicBool = AtomicBool::new(false);
static GIVEN_UP: AtomicBool = AtomicBool::new(false);
static CAUSE: OnceLock<Cause> = OnceLock::new();
static STAGE: Mutex<Activity> = Mutex::new(Activity::Unsaved);
/// How far the run had got when it last reported.
static POSITION: Mutex<Option<String>> = Mutex::new(None);
/// The run's outputs, once they are open.
static RESCUE: OnceLock<Rescue> = OnceLock::new();

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cause {
    Signal(Signal),
    TimeLimit(f64),
    Memory,
}

impl Cause {
    pub fn status(self) -> u8 {
        if let Self::Signal(signal) = self { signal.status() } else { 1 }
    }

    /// Adds this cause to the error that the stop came back as.
    pub fn explain(self, error: Diagnostic) -> Diagnostic {
        match self {
            Self::Signal(_) => error.prefixed("interrupted"),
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

/// How long the command may go on once it is asked to stop.
fn grace(activity: Activity) -> Duration {
    Duration::from_secs(match activity {
        Activity::Ticking => 1,
        Activity::TickingToCheckpoint => 10,
        Activity::Saving => 120,
        _ => 0,
    })
}

pub(super) fn enter(stage: Activity) {
    *STAGE.lock().unwrap_or_else(PoisonError::into_inner) = stage;
}

pub(super) fn note_position(position: String) {
    *POSITION.lock().unwrap_or_else(PoisonError::into_inner) = Some(position);
}

/// Afterwards [`force`] does not allocate.
pub(super) fn prepare() {
    LazyLock::force(&CANCEL);
}

pub(super) fn rescue_with(rescue: Rescue) {
    RESCUE.get_or_init(|| rescue);
}

pub(super) fn cancel() -> Cancel {
    CANCEL.clone()
}

pub(super) fn cause() -> Option<Cause> {
    CAUSE.get().copied()
}

pub(super) fn force(cause: Cause) {
    CAUSE.get_or_init(|| cause);
    FORCED.store(true, Relaxed);
    if let Some(cancel) = LazyLock::get(&CANCEL) {
        cancel.force();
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

/// Runs `command`, and gives the exit status.
pub(super) fn supervise(time_limit: Option<f64>, command: impl FnOnce() -> u8 + Send + 'static) -> u8 {
    let (signals, (done, answer)) = (Signals::catch(), mpsc::channel());
    let thread = std::thread::Builder::new().stack_size(8 << 20);
    if let Err(error) = thread.spawn(move || done.send(command()).unwrap_or_default()) {
        return salvage(Diagnostic::error(format!("cannot start a thread: {error}")), 1);
    }
    let status = watch(&answer, &signals, time_limit);
    discard_drafts();
    if let Some(Cause::Signal(signal)) = cause().or(signals.take().map(Cause::Signal)) {
        signal.pass_on();
    }
    status
}

/// Stands for a panic, whose own message has been shown.
fn internal_error() -> Diagnostic {
    Diagnostic::error("PhysEx itself has failed").hint("please report this, with the scene")
}

fn watch(answer: &Receiver<u8>, signals: &Signals, time_limit: Option<f64>) -> u8 {
    let start = Instant::now();
    let mut stop: Option<Stop> = None;
    loop {
        match answer.recv_timeout(POLL) {
            Ok(status) => return status,
            Err(RecvTimeoutError::Disconnected) => return salvage(internal_error(), 1),
            Err(RecvTimeoutError::Timeout) => {}
        }
        let signalled = signals.take();
        let overdue = time_limit.filter(|&limit| start.elapsed().as_secs_f64() >= limit).map(Cause::TimeLimit);
        let Some(cause) = cause().or(signalled.map(Cause::Signal)).or(overdue) else { continue };
        if stop.get_or_insert_with(|| Stop::request(cause)).press(signalled.is_some_and(Signal::is_impatient)) {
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
        CANCEL.request();
        Self { cause, requested: Instant::now(), urgent: false, overdue: None }
    }

    /// Forces the stop when that is due. True once the command is to be abandoned.
    fn press(&mut self, signalled: bool) -> bool {
        let waited = self.requested.elapsed();
        self.urgent |= signalled && waited > ECHO;
        if self.urgent || waited >= grace(*STAGE.lock().unwrap_or_else(PoisonError::into_inner)) {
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
    if let Some(rescue) = RESCUE.get() {
        within(Duration::from_secs(5), || rescue.complete_outputs());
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

//! The terminal: buffered `print`, diagnostics and the progress bar, kept in order.

use indicatif::{HumanDuration, ProgressBar, ProgressStyle};
use physex::Diagnostic;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::ops::ControlFlow;
use std::sync::{LazyLock, Mutex, MutexGuard, Once, PoisonError};
use std::time::{Duration, Instant};

const BUFFER_BYTES: usize = 64 << 10;
/// How long printed text may wait in the buffer.
const FLUSH_PERIOD: Duration = Duration::from_millis(50);
/// A job that is over sooner shows no bar.
const BAR_DELAY: Duration = Duration::from_millis(300);

#[derive(Default)]
struct Console {
    printed: Vec<u8>,
    /// Standard output is carrying frames.
    print_to_stderr: bool,
    failure: Option<io::Error>,
    /// The terminal's last line is unfinished, and a bar would wipe it.
    mid_line: bool,
    bar: Option<ProgressBar>,
}

static CONSOLE: LazyLock<Mutex<Console>> = LazyLock::new(Mutex::default);

fn console() -> MutexGuard<'static, Console> {
    CONSOLE.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Console {
    fn flush(&mut self) {
        if !self.printed.is_empty() && self.failure.is_none() {
            let on_terminal = self.print_to_stderr || io::stdout().is_terminal();
            self.mid_line = on_terminal && !self.printed.ends_with(b"\n");
            if self.mid_line {
                self.remove_bar();
            }
            let write = || match self.print_to_stderr {
                true => io::stderr().write_all(&self.printed),
                false => io::stdout().write_all(&self.printed).and_then(|()| io::stdout().flush()),
            };
            self.failure = self.bar.as_ref().map_or_else(write, |bar| bar.suspend(write)).err();
        }
        self.printed.clear();
    }

    fn remove_bar(&mut self) {
        if let Some(bar) = self.bar.take() {
            bar.finish_and_clear();
        }
    }
}

pub(super) fn print_to_stderr() {
    console().print_to_stderr = true;
}

/// Answers `Break` once the text can no longer be written.
pub(super) fn print(text: impl AsRef<[u8]>) -> ControlFlow<()> {
    static FLUSHER: Once = Once::new();
    FLUSHER.call_once(|| {
        let flusher = || loop {
            std::thread::sleep(FLUSH_PERIOD);
            console().flush();
        };
        // Without it the text still comes out, only later.
        std::thread::Builder::new().stack_size(256 << 10).spawn(flusher).ok();
    });
    let mut console = console();
    console.printed.extend_from_slice(text.as_ref());
    if console.printed.len() >= BUFFER_BYTES {
        console.flush();
    }
    if console.failure.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}

/// Flushes the printed text, and tells whether all of it could be written.
pub(super) fn flush() -> ControlFlow<()> {
    let mut console = console();
    console.flush();
    if console.failure.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}

/// [`print`] as a stream.
pub(super) struct Printer;

impl Write for Printer {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        // [`close`] reports the real cause, if it is worth reporting.
        print(text).continue_value().map(|()| text.len()).ok_or_else(|| ErrorKind::BrokenPipe.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        flush().continue_value().ok_or_else(|| ErrorKind::BrokenPipe.into())
    }
}

/// Writes a line to standard error, after all that has been printed.
pub(super) fn say(line: impl AsRef<str>) {
    let mut console = console();
    console.flush();
    console.remove_bar();
    let fresh_line = std::mem::take(&mut console.mid_line) && io::stderr().is_terminal();
    let text = format!("{}{}\n", if fresh_line { "\n" } else { "" }, line.as_ref());
    io::stderr().write_all(text.as_bytes()).ok();
}

pub(super) fn report(diagnostic: &Diagnostic) {
    say(diagnostic.render(color()));
}

/// For a process that is being ended from outside, whose other threads may hold the console for ever.
pub(super) fn report_last(diagnostic: &Diagnostic) {
    if let Ok(mut console) = CONSOLE.try_lock() {
        console.remove_bar();
    }
    writeln!(io::stderr(), "{}", diagnostic.render(color())).ok();
}

pub(super) fn color() -> bool {
    let refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    io::stderr().is_terminal() && !refused && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}

/// Flushes everything. A closed pipe is no error.
pub(super) fn close() -> Result<(), Diagnostic> {
    let mut console = console();
    console.remove_bar();
    console.flush();
    match &console.failure {
        Some(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Diagnostic::cannot_write("standard output".as_ref(), error))
        }
        _ => Ok(()),
    }
}

/// A progress bar, which shows only on a terminal.
pub(super) struct Progress {
    visible: bool,
    start: Instant,
    /// How much was done at the start.
    head_start: u64,
}

impl Progress {
    pub fn new(quiet: bool, head_start: u64) -> Self {
        Self { visible: !quiet && io::stderr().is_terminal(), start: Instant::now(), head_start }
    }

    pub fn show(&self, done: u64, total: u64, message: impl FnOnce() -> String) {
        if !self.visible || self.start.elapsed() < BAR_DELAY {
            return;
        }
        let mut console = console();
        if !console.mid_line {
            let bar = console.bar.get_or_insert_with(|| {
                let style = ProgressStyle::with_template("{bar:24} {percent:>3}%  {wide_msg}");
                ProgressBar::new(total).with_style(style.expect("the template is valid")).with_position(done)
            });
            bar.set_message(match self.time_left(done, total) {
                Some(left) => format!("{}, {} left", message(), HumanDuration(left)),
                None => message(),
            });
            bar.set_position(done);
        }
    }

    /// At the mean rate so far. The bar's own estimate is zero until it has been shown for a while.
    fn time_left(&self, done: u64, total: u64) -> Option<Duration> {
        let ratio = total.saturating_sub(done) as f64 / done.saturating_sub(self.head_start) as f64;
        Duration::try_from_secs_f64(self.start.elapsed().as_secs_f64() * ratio).ok()
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        console().remove_bar();
    }
}

//! Shows on the console what the library has to say.

use super::{console, watchdog};
use physex::text::count;
use physex::{Activity, Diagnostic, Observer};
use std::ops::ControlFlow;

pub(super) struct Terminal {
    quiet: bool,
    bar: console::Progress,
}

impl Terminal {
    pub fn new(quiet: bool) -> Self {
        Self { quiet, bar: console::Progress::new(quiet, 0) }
    }
}

impl Observer for Terminal {
    fn print(&self, text: &str) -> ControlFlow<()> {
        console::print(text)
    }

    fn warn(&self, warning: Diagnostic) {
        console::report(&warning);
    }

    fn remark(&self, line: &str) {
        if !self.quiet && console::flush().is_continue() {
            console::say(line);
        }
    }

    fn runs(&self, done: u64, expected: u64) {
        self.bar.show(done, expected, || count(done, "run"));
    }

    fn activity(&self, activity: Activity) {
        watchdog::enter(activity);
    }
}

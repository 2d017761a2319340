//! How a caller follows work that is under way, and stops it.

use crate::{Diagnostic, OwnedFrame};
use physex_engine::Interrupt;
use std::ops::ControlFlow;

/// Hears what a run, a sweep or a search has to say, as it happens and on any thread. `()` hears nothing.
pub trait Observer: Send + Sync {
    /// The script has printed this. `Break` ends a run that writes no file.
    fn print(&self, _text: &str) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    /// A warning.
    fn warn(&self, _warning: Diagnostic) {}

    /// A frame, if [`crate::RunOptions::frames`] asks for them. `Break` ends the run.
    fn frame(&self, _frame: OwnedFrame) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    /// A line about a sweep's progress.
    fn remark(&self, _line: &str) {}

    /// So many runs of a sweep or a search are done, out of about so many.
    fn runs(&self, _done: u64, _expected: u64) {}

    /// The work has turned to something else.
    fn activity(&self, _activity: Activity) {}
}

impl Observer for () {}

/// What is being done, for a caller that must decide how long to wait once it has asked for a stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Activity {
    /// Waiting would save nothing.
    Unsaved,
    /// In the time loop.
    Ticking,
    /// In the time loop of a run that will write a checkpoint at the next whole tick.
    TickingToCheckpoint,
    /// Writing what must not be lost.
    Saving,
}

/// Stops work from another thread. Its clones share one state, which is never cleared.
#[derive(Clone, Debug, Default)]
pub struct Cancel(pub(crate) Interrupt);

impl Cancel {
    /// Ends a run at its next whole tick, with its outputs and its checkpoint written.
    pub fn request(&self) {
        self.0.request();
    }

    /// Ends it wherever it is, even inside a loop of the script, with an error that shows the place.
    pub fn force(&self) {
        self.0.force();
    }

    /// Whether either has been called.
    pub fn is_requested(&self) -> bool {
        self.0.is_requested()
    }
}

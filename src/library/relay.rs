//! Passes what a run produces to its caller and its outputs.

use super::written::Written;
use crate::emitted::Store;
use crate::failure::{Failure, Result};
use crate::output::Recorder;
use crate::threads::lock;
use crate::{Diagnostic, Observer, OwnedFrame};
use physex_engine::{Cell, Frame, Header, Interrupt, Listener};
use physex_lang::diagnostic::Diagnostic as Bare;
use physex_lang::source::Sources;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};

pub(super) struct Relay {
    pub observer: Arc<dyn Observer>,
    pub sources: Arc<Sources>,
    pub interrupt: Interrupt,
    pub written: Written,
    pub rows: Arc<Store>,
    /// Whether the observer wants the frames, and whether the text is kept for the outcome.
    pub frames: bool,
    pub keeps_text: bool,
    /// These two are set once the top level has ended.
    pub header: OnceLock<Arc<Header>>,
    pub recorder: OnceLock<Recorder>,
    pub heard: Mutex<Heard>,
}

#[derive(Default)]
pub(super) struct Heard {
    pub printed: String,
    pub warnings: Vec<String>,
    /// Why the run was ended: it has loaded a table that an output would overwrite, or its rows cannot be kept.
    clash: Option<Failure>,
}

impl Relay {
    pub fn heard(&self) -> MutexGuard<'_, Heard> {
        lock(&self.heard)
    }

    pub fn check_clash(&self) -> Result {
        self.heard().clash.take().map_or(Ok(()), Err)
    }

    pub fn warn(&self, warning: Bare) {
        let warning = Diagnostic::within(warning, &self.sources);
        if self.keeps_text {
            self.heard().warnings.push(warning.to_string());
        }
        self.observer.warn(warning);
    }

    pub fn listener(self: &Arc<Self>) -> Box<dyn Listener> {
        Box::new(Ear(self.clone()))
    }
}

struct Ear(Arc<Relay>);

impl Listener for Ear {
    fn print(&mut self, text: &str) -> ControlFlow<()> {
        if self.0.keeps_text {
            self.0.heard().printed.push_str(text);
        }
        // That nobody reads the text is no reason to cut a file short.
        let answer = self.0.observer.print(text);
        if self.0.written.is_empty() { answer } else { ControlFlow::Continue(()) }
    }

    fn warn(&mut self, warning: Bare) {
        self.0.warn(warning);
    }

    fn frame(&mut self, frame: Frame) -> ControlFlow<()> {
        let Relay { observer, frames, header, recorder, .. } = &*self.0;
        match (header.get().filter(|_| *frames).cloned(), recorder.get()) {
            (Some(header), Some(recorder)) => {
                recorder.frame(frame.clone())?;
                observer.frame(OwnedFrame { header, frame })
            }
            (Some(header), None) => observer.frame(OwnedFrame { header, frame }),
            (None, Some(recorder)) => recorder.frame(frame),
            (None, None) => ControlFlow::Continue(()),
        }
    }

    fn row(&mut self, table: usize, cells: &[Cell]) -> ControlFlow<()> {
        if let Err(error) = self.0.rows.push(table, cells) {
            self.0.heard().clash = Some(Bare::error(error.to_string()).into());
            self.0.interrupt.force();
        }
        ControlFlow::Continue(())
    }

    fn loading(&mut self, path: &Path) {
        if let Err(failure) = self.0.written.spare(path) {
            self.0.heard().clash = Some(failure);
            self.0.interrupt.force();
        }
    }
}

//! The ways in for the targets in `fuzz/`. It is built only by `cargo fuzz`.

use crate::checkpoint::Checkpoint;
use crate::output::{Completion, Recorder, Target};
use crate::picture::PictureOptions;
use crate::saved::SavedFrames;
use crate::script::{Script, run_to_end};
use physex_engine::{Frame, Interrupt, Listener, Options, Simulation};
use physex_lang::diagnostic::Diagnostic;
use physex_lang::source::{FileId, Sources};
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;

/// A run that another thread can stop.
#[derive(Default)]
pub struct Run(Interrupt);

impl Run {
    pub fn stop(&self) {
        self.0.force();
    }

    pub fn script(&self, sources: Sources, file: FileId) {
        self.simulate(sources, file, Script::start);
    }

    /// `state` is what follows a checkpoint's checksum.
    pub fn resume(&self, sources: Sources, file: FileId, state: &[u8]) {
        let Ok(saved) = Checkpoint::decode(state) else { return };
        self.simulate(sources, file, |script, options, listener| script.resume(options, listener, &saved.snapshot));
    }

    fn simulate(
        &self,
        sources: Sources,
        file: FileId,
        start: impl FnOnce(&Script, Options, Box<dyn Listener>) -> Result<Simulation, Diagnostic>,
    ) {
        let compiled = Script::compile(sources, file);
        let mut renderer = Renderer(compiled.sources);
        compiled.diagnostics.into_iter().for_each(|diagnostic| renderer.warn(diagnostic));
        let Some(script) = compiled.script else { return };
        let options = Options { frames: true, checkpoints: true, interrupt: self.0.clone(), ..Options::default() };
        if let Err(error) = start(&script, options, Box::new(renderer.clone())).and_then(run_to_end) {
            renderer.warn(error);
        }
    }
}

/// Does what `physex plot` does, into files beside `frames`.
pub fn plot(frames: &Path) {
    let attempt = || {
        let mut saved = SavedFrames::open(frames).ok()?;
        let open = |extension| {
            let claim = Target::new(frames.with_extension(extension)).ok()?.claim().ok()?;
            claim.open(&saved.header, &saved.title, &PictureOptions::default(), &saved.rows).ok()
        };
        let outputs = ["jsonl", "csv", "xyz", "svg", "html"].into_iter().filter_map(open).collect();
        let recorder = Recorder::start(outputs, true).ok()?;
        while saved.next_frame().ok().flatten().is_some_and(|frame| recorder.frame(frame).is_continue()) {}
        Some(recorder.finish(Completion::Whole, &Interrupt::default()))
    };
    attempt();
}

/// Renders each diagnostic, which is when a bad place in one would show.
#[derive(Clone)]
struct Renderer(Arc<Sources>);

impl Listener for Renderer {
    fn print(&mut self, _: &str) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    fn warn(&mut self, warning: Diagnostic) {
        warning.render(&self.0, false);
    }

    fn frame(&mut self, _: Frame) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

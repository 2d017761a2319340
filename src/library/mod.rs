//! The stable interface for Rust programs. No type of the internal crates shows through it.

mod results;

use crate::script::{Script, run_to_end};
use crate::threads;
use physex_engine::{Header, Listener, Options};
use physex_lang::diagnostic::Diagnostic;
use physex_lang::source::{FileId, Sources};
use std::fmt;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::mpsc::{self, SyncSender};

pub use results::{Blob, Frame, Outcome, Value};

/// A checked script, with the values chosen for its parameters. It can be run any number of times.
#[derive(Clone)]
pub struct Scene {
    script: Script,
    warnings: Vec<String>,
    options: Options,
    threads: usize,
}

/// What was wrong with a script, a parameter or a run. It displays as the command line would show it.
#[derive(Clone)]
pub struct Error(String);

impl Scene {
    /// Reads and checks the script at `path`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let mut sources = Sources::default();
        let file = sources.read(path.as_ref()).map_err(Error::new)?;
        Self::compile(sources, file)
    }

    /// Checks a script given as text. Its `import` and `load` paths are relative to the current folder.
    pub fn from_source(text: &str) -> Result<Self, Error> {
        let mut sources = Sources::default();
        let file = sources.add_bytes("scene.phx", text.as_bytes()).map_err(Error::new)?;
        Self::compile(sources, file)
    }

    fn compile(sources: Sources, file: FileId) -> Result<Self, Error> {
        let compiled = threads::pool(1).map_err(Error::new)?.install(|| Script::compile(sources, file));
        let shown: Vec<_> = compiled.diagnostics.iter().map(|each| each.render(&compiled.sources, false)).collect();
        let script = compiled.script.ok_or_else(|| Error(shown.join("\n")))?;
        Ok(Self { script, warnings: shown, options: Options::default(), threads: threads::available() })
    }

    /// The warnings from checking the script.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Gives a `param` a value, written as for `--set`: `"30 deg"`.
    pub fn set(&mut self, name: &str, value: &str) -> Result<&mut Self, Error> {
        let index = self.script.param(name).map_err(Error::new)?;
        let value = self.script.value(index, value).map_err(Error::new)?;
        self.options.params.retain(|set| set.0 != index);
        self.options.params.push((index, value));
        Ok(self)
    }

    /// Overrides the time to simulate, in seconds.
    pub fn duration(&mut self, seconds: f64) -> &mut Self {
        self.options.duration = Some(seconds);
        self
    }

    /// Overrides the seed of random draws.
    pub fn seed(&mut self, seed: i64) -> &mut Self {
        self.options.seed = Some(seed);
        self
    }

    /// Sets how many threads a run uses, instead of one for each core. Results do not depend on it.
    pub fn threads(&mut self, threads: usize) -> &mut Self {
        self.threads = threads.max(1);
        self
    }

    /// Runs the scene to its end.
    pub fn run(&self) -> Result<Outcome, Error> {
        self.execute(None)
    }

    /// Runs the scene, and passes each frame to `each` on the calling thread as the run goes on.
    pub fn record(&self, mut each: impl FnMut(&Frame)) -> Result<Outcome, Error> {
        self.execute(Some(&mut each))
    }

    fn execute(&self, mut each: Option<&mut dyn FnMut(&Frame)>) -> Result<Outcome, Error> {
        let options = Options { frames: each.is_some(), ..self.options.clone() };
        let (events, inbox) = mpsc::sync_channel(2);
        let script = self.script.clone();
        let pool = threads::pool(self.threads).map_err(Error::new)?;
        pool.spawn(move || {
            let summary = script.start(options, Box::new(Forwarder(events.clone()))).and_then(|simulation| {
                events.send(Event::Header(simulation.header())).ok();
                run_to_end(simulation)
            });
            events.send(Event::End(summary)).ok();
        });

        let (mut header, mut printed, mut warnings) = (None, String::new(), Vec::new());
        let render = |diagnostic: Diagnostic| diagnostic.render(&self.script.sources, false);
        for event in inbox {
            match event {
                Event::Header(known) => header = Some(known),
                Event::Print(text) => printed += &text,
                Event::Warning(warning) => warnings.push(render(warning)),
                Event::Frame(frame) => {
                    if let (Some(each), Some(header)) = (&mut each, &header) {
                        each(&Frame { header, frame: &frame });
                    }
                }
                Event::End(summary) => {
                    let summary = summary.map_err(|error| Error(render(error)))?;
                    return Ok(Outcome { probes: self.script.probes(), summary, printed, warnings });
                }
            }
        }
        Err(Error::new(crate::script::internal_error()))
    }
}

impl fmt::Debug for Scene {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let path = self.script.sources.files().first().map(|file| &file.path);
        formatter.debug_struct("Scene").field("path", &path).finish_non_exhaustive()
    }
}

enum Event {
    Header(Header),
    Print(String),
    Warning(Diagnostic),
    Frame(physex_engine::Frame),
    End(Result<physex_engine::Summary, Diagnostic>),
}

/// The run ends when its caller no longer listens.
struct Forwarder(SyncSender<Event>);

impl Forwarder {
    fn send(&self, event: Event) -> ControlFlow<()> {
        if self.0.send(event).is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }
}

impl Listener for Forwarder {
    fn print(&mut self, text: &str) -> ControlFlow<()> {
        self.send(Event::Print(text.to_owned()))
    }

    fn warn(&mut self, warning: Diagnostic) {
        let _ = self.send(Event::Warning(warning));
    }

    fn frame(&mut self, frame: physex_engine::Frame) -> ControlFlow<()> {
        self.send(Event::Frame(frame))
    }
}

impl Error {
    /// For a diagnostic that points into no script.
    fn new(diagnostic: Diagnostic) -> Self {
        Self(diagnostic.render(&Sources::default(), false))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

/// The same as `Display`, so that an error returned from `main` shows its source lines.
impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl std::error::Error for Error {}

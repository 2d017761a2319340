//! A checked script, and the choices for its runs.

use super::results::{Outcome, OwnedFrame, Quantity};
use crate::failure::Failure;
use crate::saved::schema::FORMAT;
use crate::script::{Script, locate};
use crate::{Cancel, Diagnostic, Error, Frame, Observer, RunOptions, Value, threads, words};
use physex_engine::{Backend, Integrator, Options, Simulation};
use physex_lang::diagnostic::Diagnostic as Bare;
use physex_lang::program::{Literal, Type};
use physex_lang::source::{FileId, Sources};
use std::fmt;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::{Arc, mpsc};

/// A checked script, with the values chosen for its parameters. It can be run any number of times.
#[derive(Clone)]
pub struct Scene {
    pub(super) script: Script,
    diagnostics: Vec<Diagnostic>,
    warnings: Vec<String>,
    options: Options,
    cancel: Option<Cancel>,
    pub(super) threads: usize,
}

/// How one part of a script will execute.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Explanation {
    /// Such as "gravity (contributions)".
    pub subject: String,
    /// Such as "native kernel, each pair once".
    pub how: String,
    /// What keeps it off the fast path, with its file and line.
    pub obstacle: Option<(String, PathBuf, usize)>,
}

impl Scene {
    /// Reads and checks the script at `path`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let (mut sources, path) = (Sources::default(), path.as_ref());
        let file = sources.read(path).map_err(Error::placeless)?;
        if sources.file(file).text.starts_with(&format!("{{\"format\":\"{FORMAT}\"")) {
            let error = Diagnostic::error(format!("`{}` holds saved frames, and is not a scene", path.display()));
            return Err(error.hint(format!("to draw them, use `physex plot {} -o plot.png`", path.display())).into());
        }
        Self::compile(sources, file)
    }

    /// Checks a script given as text. Its `import` and `load` paths are relative to the current folder.
    pub fn from_source(text: &str) -> Result<Self, Error> {
        let mut sources = Sources::default();
        let file = sources.add_bytes("scene.phx", text.as_bytes()).map_err(Error::placeless)?;
        Self::compile(sources, file)
    }

    fn compile(sources: Sources, file: FileId) -> Result<Self, Error> {
        let compiled = threads::with_deep_stack(|| Script::compile(sources, file)).map_err(Error::placeless)?;
        let placed = compiled.diagnostics.into_iter().map(|each| Diagnostic::within(each, &compiled.sources));
        let Some(script) = compiled.script else { return Err(placed.collect()) };
        let diagnostics: Vec<_> = placed.collect();
        let warnings = diagnostics.iter().map(Diagnostic::to_string).collect();
        Ok(Self {
            script,
            diagnostics,
            warnings,
            options: Options::default(),
            cancel: None,
            threads: threads::available(),
        })
    }

    /// The warnings from checking the script, as text.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The same warnings, with their parts.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// From the script's opening comment. It may be empty.
    pub fn title(&self) -> &str {
        &self.script.title
    }

    /// Whether the script has a time loop, and does not merely compute and print.
    pub fn simulates(&self) -> bool {
        self.script.program.simulates
    }

    /// Its `param`s, in the order declared, with their SI units.
    pub fn params(&self) -> Vec<Quantity> {
        let script = &self.script;
        let params = script.program.params.iter().enumerate();
        params.map(|(at, param)| Quantity::new(&param.name, script.param_type(at), &script.param_unit(at))).collect()
    }

    /// Its `probe`s, in the order declared, with the units of their values.
    pub fn probes(&self) -> Vec<Quantity> {
        self.script.probes().iter().map(Quantity::of).collect()
    }

    /// Gives a `param` a value, written as for `--set`: `"30 deg"`.
    pub fn set(&mut self, name: &str, value: &str) -> Result<&mut Self, Error> {
        let index = self.script.param(name).map_err(usage)?;
        let value = self.script.value(index, value).map_err(usage)?;
        Ok(self.give(index, value))
    }

    /// Gives a `param` a value in SI.
    pub fn set_value(&mut self, name: &str, value: Value) -> Result<&mut Self, Error> {
        let index = self.script.param(name).map_err(usage)?;
        let ty = self.script.param_type(index);
        let literal = match (ty, value) {
            (Type::Float, Value::Float(x)) if x.is_finite() => Literal::Float(x),
            (Type::Float, Value::Int(n)) => Literal::Float(n.into()),
            (Type::Int, Value::Int(n)) => Literal::Int(n),
            (Type::Int, Value::Float(x)) if f64::from(x as i32) == x => Literal::Int(x as i32),
            (Type::Bool, Value::Bool(b)) => Literal::Bool(b),
            (Type::Vec, Value::Vec(v)) if v.iter().all(|x| x.is_finite()) => Literal::Vec(v),
            _ => {
                let kind = Quantity::new(name, ty, "").kind();
                return Err(usage(Bare::error(format!("the param `{name}` is of type {kind}, and cannot be {value}"))));
            }
        };
        Ok(self.give(index, literal))
    }

    fn give(&mut self, index: usize, value: Literal) -> &mut Self {
        let params = &mut self.options.params;
        params.retain(|set| set.0 != index);
        params.insert(params.partition_point(|set| set.0 < index), (index, value));
        self
    }

    /// Overrides the time to simulate, in seconds.
    pub fn duration(&mut self, seconds: f64) -> &mut Self {
        self.options.duration = Some(seconds);
        self
    }

    /// Overrides the length of a tick, in seconds.
    pub fn dt(&mut self, seconds: f64) -> &mut Self {
        self.options.dt = Some(seconds);
        self
    }

    /// Overrides `record`, the time between frames, in seconds.
    pub fn frame_interval(&mut self, seconds: f64) -> &mut Self {
        self.options.record = Some(seconds);
        self
    }

    /// Overrides the integrator, with one of [`crate::text::INTEGRATORS`].
    pub fn integrator(&mut self, name: &str) -> Result<&mut Self, Error> {
        self.options.integrator = Some(Integrator::from_name(name).ok_or_else(|| unknown(name, Integrator::NAMES))?);
        Ok(self)
    }

    /// Chooses how stimuli are executed, from [`crate::text::BACKENDS`].
    pub fn backend(&mut self, name: &str) -> Result<&mut Self, Error> {
        let backend = Backend::from_name(name).ok_or_else(|| unknown(name, Backend::NAMES))?;
        if !backend.is_available() {
            let error = Bare::error(format!("`{name}` needs an x86-64 build and a processor with AVX2 and FMA"));
            return Err(usage(error.hint("`portable` gives the same results")));
        }
        self.options.backend = Some(backend);
        Ok(self)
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

    /// Lets `cancel` stop all later work on this scene, from the script's first line on.
    pub fn cancel_with(&mut self, cancel: &Cancel) -> &mut Self {
        self.cancel = Some(cancel.clone());
        self
    }

    pub(super) fn options(&self) -> Options {
        Options { interrupt: self.cancel.clone().unwrap_or_default().0, ..self.options.clone() }
    }

    pub(super) fn error(&self, failure: impl Into<Failure>) -> Error {
        Error::within(failure, &self.script.sources)
    }

    /// Says how each part will execute. It runs the top level silently, as far as that gets before it is cancelled.
    pub fn explain(&self) -> Result<Vec<Explanation>, Error> {
        let Script { program, sources, .. } = &self.script;
        let pool = threads::Pool::new(self.threads).map_err(Error::placeless)?;
        let explained = pool.install(|| Simulation::explain(program.clone(), sources, self.options()));
        let public = |each: physex_engine::Explanation| Explanation {
            subject: format!("{} ({})", each.stimulus, each.part),
            how: each.how,
            obstacle: each.obstacle.map(|(why, span)| {
                let (path, line) = locate(sources, span);
                (why, path.to_owned(), line)
            }),
        };
        Ok(explained.into_iter().map(public).collect())
    }

    /// How messages give an instant of this scene: "t = 1.5 s".
    pub fn instant(&self, t: f64) -> String {
        self.script.instant(t)
    }

    /// Runs the scene to its end.
    pub fn run(&self) -> Result<Outcome, Error> {
        self.start()?.complete()
    }

    /// Runs the scene, and passes each frame to `each` on the calling thread as the run goes on.
    pub fn record(&self, mut each: impl FnMut(&Frame)) -> Result<Outcome, Error> {
        let (frames, inbox) = mpsc::sync_channel(2);
        let mut options = RunOptions::default();
        options.frames().observer(Arc::new(Forwarder(frames))).keep_text();
        std::thread::scope(|scope| {
            let run = std::thread::Builder::new().spawn_scoped(scope, move || self.start_with(options)?.complete());
            let run = run.map_err(|error| Error::placeless(threads::cannot_start(error)))?;
            inbox.into_iter().for_each(|frame| each(&frame.view()));
            run.join().unwrap_or_else(|_| Err(Error::placeless(crate::script::internal_error())))
        })
    }
}

fn usage(error: Bare) -> Error {
    Error::placeless(Failure::Usage(error))
}

fn unknown(name: &str, names: &[&str]) -> Error {
    usage(Bare::error(format!("there is no `{name}`")).hint(words::choices(name, names, "choice")))
}

impl fmt::Debug for Scene {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let path = self.script.sources.files().first().map(|file| &file.path);
        formatter.debug_struct("Scene").field("path", &path).finish_non_exhaustive()
    }
}

/// The run ends when its caller no longer listens.
struct Forwarder(mpsc::SyncSender<OwnedFrame>);

impl Observer for Forwarder {
    fn frame(&self, frame: OwnedFrame) -> ControlFlow<()> {
        if self.0.send(frame).is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }
}

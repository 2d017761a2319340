//! Compiles a script, runs it to its end, and collects all that it produced.

use physex_engine::{
    Backend, BlobFrame, Datum, Frame, Header, Integrator, Listener, Options, Simulation, Snapshot, Summary,
};
use physex_lang::diagnostic::Diagnostic;
use physex_lang::limits::STACK_BYTES;
use physex_lang::program::Program;
use physex_lang::source::Sources;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

/// A script with the choices to run it under.
#[derive(Clone)]
pub struct Scene {
    pub program: Arc<Program>,
    pub sources: Arc<Sources>,
    pub options: Options,
    threads: usize,
}

/// A run that ended without an error.
#[derive(Debug)]
pub struct Outcome {
    pub header: Header,
    pub summary: Summary,
    pub printed: String,
    pub warnings: Vec<String>,
    pub frames: Vec<Frame>,
    /// Present if `options.checkpoints` was set.
    pub snapshot: Option<Snapshot>,
}

/// Runs a script with the default options.
#[track_caller]
pub fn run(script: &str) -> Outcome {
    Scene::new(script).run()
}

/// The rendered error of a script that checks but fails to run.
#[track_caller]
pub fn failure(script: &str) -> String {
    Scene::new(script).failure()
}

/// The back ends that this machine has.
pub fn backends() -> impl Iterator<Item = Backend> {
    [Backend::Reference, Backend::Portable, Backend::Native].into_iter().filter(|backend| backend.is_available())
}

/// From the lowest order to the highest.
pub fn integrators() -> impl Iterator<Item = Integrator> {
    Integrator::NAMES.iter().filter_map(|name| Integrator::from_name(name))
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, tolerance: f64) {
    let error = (found - expected).abs();
    assert!(error <= tolerance, "{found} is {error:e} from {expected}, and the tolerance is {tolerance:e}");
}

/// Asserts that two runs have the same frames to the bit, and names the first tick and blob that differ.
#[track_caller]
pub fn assert_same_frames(a: &[Frame], b: &[Frame]) {
    let text = |value: &dyn std::fmt::Debug| format!("{value:?}");
    for (a, b) in a.iter().zip(b) {
        for (x, y) in a.blobs.iter().zip(&b.blobs) {
            assert_eq!(text(x), text(y), "blob {} differs at tick {}", x.id, a.tick);
        }
        assert_eq!(text(a), text(b), "the frames at tick {} differ", a.tick);
    }
    assert_eq!(a.len(), b.len(), "the numbers of frames differ");
}

fn on_pool<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES).build().unwrap().install(work)
}

impl Scene {
    /// Panics, showing the errors, if the script does not check.
    #[track_caller]
    pub fn new(script: &str) -> Self {
        let mut sources = Sources::default();
        let file = sources.add("scene.phx", script);
        let checked = on_pool(1, || physex_lang::compile(&mut sources, file));
        let Some(program) = checked.program else {
            panic!("{}", checked.diagnostics.iter().map(|error| error.render(&sources, false)).collect::<String>());
        };
        let options = Options { frames: true, ..Options::default() };
        Self { program: Arc::new(program), sources: Arc::new(sources), options, threads: 2 }
    }

    pub fn with(&self, change: impl FnOnce(&mut Options)) -> Self {
        let mut scene = self.clone();
        change(&mut scene.options);
        scene
    }

    pub fn backend(&self, backend: Backend) -> Self {
        self.with(|options| options.backend = Some(backend))
    }

    pub fn integrator(&self, integrator: Integrator) -> Self {
        self.with(|options| options.integrator = Some(integrator))
    }

    pub fn threads(&self, threads: usize) -> Self {
        Self { threads, ..self.clone() }
    }

    #[track_caller]
    pub fn run(&self) -> Outcome {
        match self.attempt(None) {
            Ok(outcome) => outcome,
            Err(error) => panic!("{error}"),
        }
    }

    #[track_caller]
    pub fn failure(&self) -> String {
        self.attempt(None).map(|outcome| outcome.printed).expect_err("the run should have failed")
    }

    /// Runs from the start or from a snapshot. An error comes rendered.
    pub fn attempt(&self, from: Option<&Snapshot>) -> Result<Outcome, String> {
        on_pool(self.threads, || self.drive(from)).map_err(|error| error.render(&self.sources, false))
    }

    fn drive(&self, from: Option<&Snapshot>) -> Result<Outcome, Diagnostic> {
        let heard = Heard::default();
        let (program, options, listener) = (self.program.clone(), self.options.clone(), Box::new(heard.clone()));
        let mut simulation = match from {
            Some(snapshot) => Simulation::resume(program, &self.sources, options, listener, snapshot)?,
            None => Simulation::start(program, &self.sources, options, listener)?,
        };
        let header = simulation.header();
        while simulation.advance()?.is_none() {}
        let snapshot = self.options.checkpoints.then(|| simulation.snapshot());
        let summary = simulation.finish()?;
        let (printed, warnings, frames) = std::mem::take(&mut *heard.0.lock().unwrap());
        Ok(Outcome { header, summary, printed, warnings, frames, snapshot })
    }
}

impl Outcome {
    /// The last value of a probe that is a number.
    #[track_caller]
    pub fn probe(&self, name: &str) -> f64 {
        let index = self.header.probes.iter().position(|probe| probe.name == name).expect("no such probe");
        match self.summary.probes[index] {
            Datum::Float(x) => x,
            Datum::Int(x) => x.into(),
            other => panic!("probe `{name}` is {other:?}"),
        }
    }

    /// The live blobs at the end.
    pub fn blobs(&self) -> &[BlobFrame] {
        &self.frames.last().expect("there is always a last frame").blobs
    }

    /// The words that the script printed that are numbers.
    pub fn numbers(&self) -> Vec<f64> {
        self.printed.split_whitespace().filter_map(|word| word.parse().ok()).collect()
    }
}

#[derive(Clone, Default)]
struct Heard(Arc<Mutex<Record>>);

/// What was printed, the warnings and the frames.
type Record = (String, Vec<String>, Vec<Frame>);

impl Listener for Heard {
    fn print(&mut self, text: &str) -> ControlFlow<()> {
        self.0.lock().unwrap().0.push_str(text);
        ControlFlow::Continue(())
    }

    fn warn(&mut self, warning: Diagnostic) {
        self.0.lock().unwrap().1.push(warning.message.clone());
    }

    fn frame(&mut self, frame: Frame) -> ControlFlow<()> {
        self.0.lock().unwrap().2.push(frame);
        ControlFlow::Continue(())
    }
}

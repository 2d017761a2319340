//! Runs a scene for its probes at the instants of the measurements.

use super::{Point, Points};
use crate::failure::{Result, stopped};
use crate::script::{Script, internal_error};
use crate::sweep::component;
use crate::threads::{Pool, lock};
use physex_engine::{Datum, Ending, Frame, Listener, Options};
use physex_lang::diagnostic::Diagnostic;
use physex_lang::program::Literal;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard};

pub(crate) struct Model<'a> {
    script: &'a Script,
    base: Options,
    /// The index of each unknown among the script's params.
    params: Vec<usize>,
    /// One for each run at a time. In a shared pool, a run that waited would begin another on top of its stack.
    pools: Vec<Pool>,
    progress: &'a (dyn Fn(u64) + Sync),
    log: Mutex<Log>,
}

#[derive(Default)]
pub(crate) struct Log {
    pub runs: u64,
    pub failed: u64,
    /// The earliest failure, and its params.
    pub first_error: Option<(Vec<f64>, Diagnostic)>,
    /// What the latest run warned of, and loaded.
    pub heard: Heard,
}

#[derive(Default)]
pub(crate) struct Heard {
    pub warnings: Vec<Diagnostic>,
    pub tables: Vec<PathBuf>,
    probes: Vec<Vec<Datum>>,
}

struct Ear {
    heard: Arc<Mutex<Heard>>,
    instants: Arc<[f64]>,
}

impl<'a> Model<'a> {
    pub fn new(
        script: &'a Script,
        base: Options,
        params: Vec<usize>,
        threads: usize,
        progress: &'a (dyn Fn(u64) + Sync),
    ) -> Result<Self> {
        let workers = threads.min(4 * params.len()).max(1);
        let pools =
            (0..workers).map(|_| Pool::new((threads / workers).max(1))).collect::<std::result::Result<_, _>>()?;
        Ok(Self { script, base, params, pools, progress, log: Mutex::default() })
    }

    pub fn log(&self) -> MutexGuard<'_, Log> {
        lock(&self.log)
    }

    /// Whether the probes are formulas in `t`, and cost next to nothing.
    pub fn is_static(&self) -> bool {
        !self.script.program.simulates
    }

    /// For each setting of the unknowns, the value of the scene for each of `wanted`, unless its run fails.
    pub fn predict(&self, settings: &[Vec<f64>], points: &Points, wanted: &[Point]) -> Result<Vec<Option<Vec<f64>>>> {
        let mut instants: Vec<_> = wanted.iter().map(|point| point.t).collect();
        instants.dedup();
        let instants: Arc<[f64]> = instants.into();
        let work = |share: &[Vec<f64>], pool: &Pool| {
            let run = |setting: &Vec<f64>| {
                let heard = Arc::default();
                let outcome = catch_unwind(AssertUnwindSafe(|| self.run(setting, &instants, &heard)))
                    .unwrap_or_else(|_| Err(internal_error()));
                let heard: Heard = std::mem::take(&mut *lock(&heard));
                (outcome.and_then(|()| self.read(&heard.probes, &instants, points, wanted)), heard)
            };
            pool.install(|| {
                share.iter().take_while(|_| !self.base.interrupt.is_requested()).map(run).collect::<Vec<_>>()
            })
        };
        let outcomes: Vec<_> = std::thread::scope(|scope| {
            let mut shares = settings.chunks(settings.len().div_ceil(self.pools.len()).max(1)).zip(&self.pools);
            let first = shares.next();
            let others: Vec<_> = shares.map(|(share, pool)| scope.spawn(|| work(share, pool))).collect();
            let own = first.map(|(share, pool)| work(share, pool));
            own.into_iter().chain(others.into_iter().filter_map(|other| other.join().ok())).flatten().collect()
        });
        if self.base.interrupt.is_requested() || outcomes.len() < settings.len() {
            return Err(stopped());
        }
        let mut log = self.log();
        log.runs += settings.len() as u64;
        (self.progress)(log.runs);
        let note = |((values, heard), setting): ((std::result::Result<_, Diagnostic>, _), &Vec<f64>)| {
            (log.heard, log.failed) = (heard, log.failed + u64::from(values.is_err()));
            values.map_err(|error| _ = log.first_error.get_or_insert((setting.clone(), error))).ok()
        };
        Ok(outcomes.into_iter().zip(settings).map(note).collect())
    }

    fn run(
        &self,
        setting: &[f64],
        instants: &Arc<[f64]>,
        heard: &Arc<Mutex<Heard>>,
    ) -> std::result::Result<(), Diagnostic> {
        let mut options = Options { frames: true, instants: Some(instants.clone()), ..self.base.clone() };
        options.params.extend(self.params.iter().zip(setting).map(|(param, x)| (*param, Literal::Float(*x))));
        let mut simulation =
            self.script.start(options, Box::new(Ear { heard: heard.clone(), instants: instants.clone() }))?;
        if self.is_static() {
            let probes = instants.iter().map(|t| simulation.probes_at(*t)).collect::<std::result::Result<_, _>>()?;
            lock(heard).probes = probes;
            return Ok(());
        }
        let ending = loop {
            if let Some(ending) = simulation.advance()? {
                break ending;
            }
        };
        let t = simulation.progress().t;
        if ending != Ending::Cancelled {
            simulation.finish()?;
        }
        match lock(heard).probes.len() < instants.len() {
            true => {
                Err(Diagnostic::error(format!("the run stops at {}, before the data does", self.script.instant(t)))
                    .hint("end the data sooner with `--to`, or take out the `stop()`"))
            }
            false => Ok(()),
        }
    }

    fn read(
        &self,
        probes: &[Vec<Datum>],
        instants: &[f64],
        points: &Points,
        wanted: &[Point],
    ) -> std::result::Result<Vec<f64>, Diagnostic> {
        let value = |point: &Point| {
            let (series, instant) = (&points.series[point.series], instants.partition_point(|t| *t < point.t));
            let value = Some(component(probes[instant][series.probe], series.axis)).filter(|value| value.is_finite());
            value.ok_or_else(|| {
                Diagnostic::error(format!(
                    "`{}` is not a finite number at {}",
                    series.name,
                    self.script.instant(point.t)
                ))
            })
        };
        wanted.iter().map(value).collect()
    }
}

impl Listener for Ear {
    fn print(&mut self, _: &str) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    fn warn(&mut self, warning: Diagnostic) {
        lock(&self.heard).warnings.push(warning);
    }

    fn frame(&mut self, frame: Frame) -> ControlFlow<()> {
        let probes = &mut lock(&self.heard).probes;
        probes.extend((self.instants.get(probes.len()) == Some(&frame.t)).then_some(frame.probes));
        if probes.len() < self.instants.len() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }

    fn loading(&mut self, path: &Path) {
        lock(&self.heard).tables.push(path.to_owned());
    }
}

//! One run of a scene, with its outputs and checkpoints.

use super::relay::Relay;
use super::tabled::Tabled;
use super::written::{Written, unused_picture_options};
use crate::checkpoint::Checkpoint;
use crate::emitted::Store;
use crate::failure::{self, Failure};
use crate::output::{self, Claim, Completion, Draft, Format, Recorder, Target};
use crate::script::{Script, internal_error};
use crate::threads::Pool;
use crate::words::count;
use crate::{Activity, Cancel, Ending, Error, Observer, Outcome, OwnedFrame, PictureOptions, Progress, Scene};
use physex_engine::{Header, Options, Simulation, Summary};
use physex_lang::diagnostic::Diagnostic as Bare;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::Arc;

/// What a run writes and reads, and who hears of it.
#[derive(Clone, Default)]
pub struct RunOptions {
    outputs: Vec<Target>,
    pictures: PictureOptions,
    checkpoint: Option<PathBuf>,
    resume: Option<PathBuf>,
    observer: Option<Arc<dyn Observer>>,
    frames: bool,
    keeps_text: bool,
}

impl RunOptions {
    /// Adds a file to write the frames into, or to draw them in.
    pub fn output(&mut self, output: crate::Output) -> &mut Self {
        self.outputs.push(output);
        self
    }

    /// Says what the pictures among the outputs show, or which table all of them do.
    pub fn pictures(&mut self, pictures: PictureOptions) -> &mut Self {
        self.pictures = pictures;
        self
    }

    /// Saves the run's state here when it finishes or is cancelled, and at each [`Run::checkpoint`].
    pub fn checkpoint(&mut self, path: impl Into<PathBuf>) -> &mut Self {
        self.checkpoint = Some(path.into());
        self
    }

    /// Goes on from a checkpoint, and continues the outputs of its run.
    pub fn resume(&mut self, path: impl Into<PathBuf>) -> &mut Self {
        self.resume = Some(path.into());
        self
    }

    /// Sends printed text and warnings to `observer`, and not into the [`Outcome`].
    pub fn observer(&mut self, observer: Arc<dyn Observer>) -> &mut Self {
        self.observer = Some(observer);
        self
    }

    /// Keeps printed text and warnings in the [`Outcome`] even so.
    pub fn keep_text(&mut self) -> &mut Self {
        self.keeps_text = true;
        self
    }

    /// Gives the observer every frame.
    pub fn frames(&mut self) -> &mut Self {
        self.frames = true;
        self
    }

    fn has_picture(&self) -> bool {
        self.outputs.iter().any(Target::is_picture)
    }

    /// The files that the run will write, none of which may be one that it reads.
    fn written(&self, script: &Script) -> failure::Result<Written> {
        let files = || self.outputs.iter().filter_map(|target| target.path.as_ref());
        let written = Written::new(files().chain(&self.checkpoint))?;
        written.spare_scene(script)?;
        self.pictures.data.iter().try_for_each(|data| written.spare(data))?;
        if let Some(resume) = &self.resume {
            Written::new(files())?.spare(resume)?;
        }
        if self.outputs.len() - files().count() > 1 {
            return Err(Failure::Usage(Bare::error("standard output is named twice")));
        }
        Ok(written)
    }
}

/// A run that is under way. It owns its threads. Where it is paused, and what is looked at, changes no result.
///
/// One that fails or is dropped completes its outputs with the frames so far.
pub struct Run {
    /// What a run that has failed gives to every later call.
    simulation: Result<Simulation, Error>,
    script: Script,
    pool: Pool,
    relay: Arc<Relay>,
    checkpoint: Option<PathBuf>,
    tabled: Option<Tabled>,
    is_resumed: bool,
    header: Arc<Header>,
    progress: Progress,
    ending: Option<Ending>,
}

/// Lets another thread complete the outputs of a run that will never return, before the process ends.
#[derive(Clone)]
pub struct Rescue(Arc<Relay>);

impl Rescue {
    /// Completes the outputs with the frames so far.
    pub fn complete_outputs(&self) {
        self.0.recorder.get().map(|recorder| recorder.finish(Completion::Failed, &self.0.interrupt));
    }
}

impl Scene {
    /// Runs the top level, and gives the run, paused at its start.
    pub fn start(&self) -> Result<Run, Error> {
        self.start_with(RunOptions::default())
    }

    /// The same, for a run with files or an observer. A bad path is found before the script has run at all.
    pub fn start_with(&self, options: RunOptions) -> Result<Run, Error> {
        Run::start(self, &options).map_err(|failure| self.error(failure))
    }
}

impl Run {
    fn start(scene: &Scene, wanted: &RunOptions) -> failure::Result<Self> {
        let (script, written) = (scene.script.clone(), wanted.written(&scene.script)?);
        let tabled = Tabled::new(script.tables(), &script.title, &wanted.outputs, &wanted.pictures)?;
        let outputs = if tabled.is_some() { &[] } else { &wanted.outputs[..] };
        let frames = wanted.frames || !outputs.is_empty();
        let options = Options { frames, checkpoints: wanted.checkpoint.is_some(), ..scene.options() };
        let relay = Arc::new(Relay {
            observer: wanted.observer.clone().unwrap_or_else(|| Arc::new(())),
            sources: script.sources.clone(),
            interrupt: options.interrupt.clone(),
            written,
            rows: Arc::<Store>::default(),
            frames: wanted.frames,
            keeps_text: wanted.keeps_text || wanted.observer.is_none(),
            header: Default::default(),
            recorder: Default::default(),
            heard: Default::default(),
        });
        unused_picture_options(&wanted.pictures, wanted.has_picture()).into_iter().for_each(|each| relay.warn(each));
        wanted.checkpoint.as_deref().map(Draft::check).transpose()?;
        let claims = outputs.iter().map(Target::claim).collect::<Result<Vec<_>, _>>()?;
        let saved =
            wanted.resume.as_ref().map(|path| Checkpoint::read(path, &script.sources, &relay.rows)).transpose()?;

        let pool = Pool::new(scene.threads)?;
        let simulation = guarded(&pool, || match &saved {
            None => script.start(options, relay.listener()),
            Some(saved) => script.resume(options, relay.listener(), &saved.snapshot),
        });
        relay.check_clash()?;
        let simulation = simulation?;
        if saved.as_ref().is_some_and(|saved| saved.snapshot.carryover.is_none()) {
            let warning = Bare::warning("another release of PhysEx wrote this checkpoint");
            relay.warn(warning.note("the run goes on from the saved state, but its last digits may differ"));
        }
        let mut header = simulation.header();
        header.blobs = saved.as_ref().map_or(header.blobs, |saved| saved.first_blobs);
        if saved.is_none() && tabled.is_none() && wanted.has_picture() {
            let may_come = |name: &str| script.may_create(name);
            crate::picture::check_blobs(&header, &wanted.pictures, simulation.names(), may_come)
                .map_err(Failure::Usage)?;
        }
        let (header, progress) = (relay.header.get_or_init(|| Arc::new(header)).clone(), simulation.progress().into());
        let (checkpoint, is_resumed) = (wanted.checkpoint.clone(), saved.is_some());
        let run = Self {
            simulation: Ok(simulation),
            script,
            pool,
            relay,
            checkpoint,
            tabled,
            is_resumed,
            header,
            progress,
            ending: None,
        };
        run.open_outputs(wanted, claims, saved)?;
        run.relay.observer.activity(run.ticking());
        Ok(run)
    }

    fn open_outputs(&self, wanted: &RunOptions, claims: Vec<Claim>, saved: Option<Checkpoint>) -> failure::Result {
        if claims.is_empty() {
            return Ok(());
        }
        let open = |claim: Claim| {
            claim.open(&self.header, &self.script.title, &wanted.pictures, &self.relay.rows).map_err(Failure::Usage)
        };
        let mut outputs = claims.into_iter().map(open).collect::<failure::Result<Vec<_>>>()?;
        size_warning(&wanted.outputs, &self.header).into_iter().for_each(|warning| self.relay.warn(warning));
        if let Some(Checkpoint { marks, snapshot, .. }) = saved {
            let since = self.script.instant(snapshot.t());
            let warnings = output::resume(&mut outputs, &marks, snapshot.frames(), &since)?;
            warnings.into_iter().for_each(|warning| self.relay.warn(warning));
        }
        let recorder = Recorder::start(outputs, !self.relay.written.is_empty())?;
        self.relay.recorder.get_or_init(|| recorder);
        Ok(())
    }

    fn ticking(&self) -> Activity {
        if self.checkpoint.is_some() { Activity::TickingToCheckpoint } else { Activity::Ticking }
    }

    /// What stops this run from another thread.
    pub fn canceller(&self) -> Cancel {
        Cancel(self.relay.interrupt.clone())
    }

    /// See [`Rescue`].
    pub fn rescue(&self) -> Rescue {
        Rescue(self.relay.clone())
    }

    /// How far it has got.
    pub fn progress(&self) -> Progress {
        self.progress
    }

    /// The length of a tick, in seconds.
    pub fn dt(&self) -> f64 {
        self.header.settings.dt
    }

    /// The time at which it will end, unless something stops it sooner.
    pub fn duration(&self) -> f64 {
        self.header.settings.duration
    }

    /// Runs whole ticks for about a tenth of a second. Gives the reason, once the time loop has ended.
    pub fn advance(&mut self) -> Result<Option<Ending>, Error> {
        self.slice(u64::MAX)
    }

    /// Runs to the first whole tick at or after the time `t`, unless the time loop ends sooner.
    pub fn advance_to(&mut self, t: f64) -> Result<Option<Ending>, Error> {
        let tick = (t / self.dt() * (1.0 - 1e-12)).ceil() as u64;
        while self.slice(tick)?.is_none() && self.progress.tick < tick {}
        Ok(self.ending)
    }

    fn slice(&mut self, tick: u64) -> Result<Option<Ending>, Error> {
        let simulation = self.simulation.as_mut().map_err(|error| error.clone())?;
        let outcome = guarded(&self.pool, || simulation.advance_to(tick));
        self.progress = simulation.progress().into();
        self.ending = outcome.map_err(|error| self.fail(error))?.map(Ending::from);
        // If an output has failed, the next frame ends the run.
        self.relay.recorder.get().map(Recorder::flush);
        Ok(self.ending)
    }

    /// The state that it has reached.
    pub fn frame(&mut self) -> Result<OwnedFrame, Error> {
        let simulation = self.simulation.as_mut().map_err(|error| error.clone())?;
        let frame = guarded(&self.pool, || simulation.frame()).map_err(|error| self.error(error))?;
        Ok(OwnedFrame { header: self.header.clone(), frame })
    }

    /// Writes the checkpoint that [`RunOptions::checkpoint`] names, if it names one. A failure leaves the run as it was.
    pub fn checkpoint(&mut self) -> Result<(), Error> {
        // A run that has not begun has yet to arm its events and give its first frame.
        self.slice(0)?;
        self.save().map_err(|error| self.error(error))
    }

    fn save(&mut self) -> Result<(), Bare> {
        let (Some(path), Ok(simulation)) = (&self.checkpoint, &mut self.simulation) else { return Ok(()) };
        self.relay.observer.activity(Activity::Saving);
        let result = guarded(&self.pool, || Ok(simulation.snapshot())).and_then(|snapshot| {
            match self.relay.recorder.get().map_or(Some(Vec::new()), |recorder| recorder.marks(snapshot.frames())) {
                Some(marks) => Checkpoint { first_blobs: self.header.blobs, marks, snapshot }.write(
                    path,
                    &self.script.sources,
                    &self.relay.rows,
                ),
                None => Err(Bare::error(format!("`{}` is left as it was, since an output failed", path.display()))),
            }
        });
        self.relay.observer.activity(self.ticking());
        result
    }

    /// Runs to the end, and finishes.
    pub fn complete(mut self) -> Result<Outcome, Error> {
        while self.advance()?.is_none() {}
        self.finish()
    }

    /// Ends the run where it is: writes the checkpoint, runs `finally` unless it was cut short, and completes the
    /// outputs.
    pub fn finish(mut self) -> Result<Outcome, Error> {
        if self.ending.is_none() {
            self.slice(0)?;
        }
        // After a failed output, the last checkpoint is the one from which that output can be continued.
        let saves = self.ending != Some(Ending::OutputClosed);
        let saved = if saves { self.save() } else { Ok(()) };
        let simulation = std::mem::replace(&mut self.simulation, Err(Error::from_iter([])))?;
        let summary = guarded(&self.pool, || simulation.finish()).and_then(|summary| saved.map(|()| summary));
        let summary: Summary = summary.map_err(|error| self.fail(error))?;

        let is_whole = matches!(summary.ending.into(), Ending::Duration | Ending::Stopped);
        let report = self.complete_outputs(if is_whole { Completion::Whole } else { Completion::CutShort });
        let heard = std::mem::take(&mut *self.relay.heard());
        let outcome = Outcome {
            probes: self.header.probes.clone(),
            summary,
            tables: self.header.tables.clone(),
            rows: self.relay.rows.clone(),
            printed: heard.printed,
            warnings: heard.warnings,
            files: report.written,
            checkpoint: self.checkpoint.clone().filter(|_| saves),
        };
        if report.errors.is_empty() {
            return Ok(outcome);
        }
        let mut error = self.error(Failure::Errors(report.errors));
        error.outcome = Some(Box::new(outcome));
        Err(error)
    }

    fn complete_outputs(&self, completion: Completion) -> output::Report {
        self.relay.observer.activity(Activity::Saving);
        let report = self.relay.recorder.get().map(|recorder| recorder.finish(completion, &self.relay.interrupt));
        let tabled = self.tabled.as_ref().filter(|_| completion != Completion::Failed || self.relay.rows.bytes() > 0);
        let spares_longer = self.is_resumed && completion != Completion::Whole;
        let report = report.or_else(|| tabled.map(|tabled| tabled.write(&self.relay.rows, spares_longer)));
        self.relay.observer.activity(Activity::Unsaved);
        report.unwrap_or_default()
    }

    /// Ends the run with this error, which then says what the outputs hold.
    fn fail(&mut self, error: Bare) -> Error {
        let failure = self.relay.check_clash().err().unwrap_or_else(|| {
            let report = self.complete_outputs(Completion::Failed);
            let error = report.written.iter().fold(error, |error, (name, frames)| {
                error.note(format!(
                    "`{}` holds the {} so far",
                    name.display(),
                    count(*frames, if self.tabled.is_some() { "row" } else { "frame" })
                ))
            });
            Failure::Errors([error].into_iter().chain(report.errors).collect())
        });
        let error = self.error(failure);
        self.simulation = Err(error.clone());
        error
    }

    fn error(&self, failure: impl Into<Failure>) -> Error {
        Error::within(failure, &self.script.sources)
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        if self.simulation.is_ok() {
            self.complete_outputs(Completion::Failed);
        }
    }
}

fn guarded<T: Send>(pool: &Pool, work: impl FnOnce() -> Result<T, Bare> + Send) -> Result<T, Bare> {
    catch_unwind(AssertUnwindSafe(|| pool.install(work))).unwrap_or_else(|_| Err(internal_error()))
}

fn size_warning(targets: &[Target], header: &Header) -> Option<Bare> {
    const LARGE_BYTES: f64 = 1e9;
    let bytes = |target: &Target| match target.format {
        Format::Text(format) => format.expected_bytes(header),
        Format::Picture(_) => 0.0,
    };
    let total: f64 = targets.iter().map(bytes).sum();
    (total > LARGE_BYTES).then(|| {
        let (frames, blobs) = (count(header.frames, "frame"), count(header.blobs as u64, "blob"));
        let size = physex_lang::number::significant(total / 1e9, 2);
        Bare::warning(format!("this run will write about {size} GB: {frames} of {blobs}"))
            .hint("for fewer frames, set a longer `record` in `world`, or use `--record TIME`")
    })
}

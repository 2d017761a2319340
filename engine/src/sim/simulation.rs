//! The handle that a caller drives a run with.

use super::Snapshot;
use super::ecs::Ecs;
use super::energy::{self, energies};
use super::pitfalls;
use crate::base::time::Timer;
use crate::eval::{Abort, Flow, Writer, laws};
use crate::events::{self, EventQueue, Recorder};
use crate::forces::{self, Meters};
use crate::world::{Clock, Globals, Roster, Setup};
use crate::{Backend, Ending, Explanation, Frame, Header, Listener, Options, Progress, Result, Summary};
use physex_lang::diagnostic::Diagnostic;
use physex_lang::program::Program;
use physex_lang::source::Sources;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// How long [`Simulation::advance`] works before it reports. Where it pauses changes no result.
const SLICE: Duration = Duration::from_millis(100);

/// Runs on the current rayon pool, whose threads (and the caller's) need `limits::STACK_BYTES` of stack.
pub struct Simulation {
    pub(super) ecs: Ecs,
    pub(super) begun: bool,
    pub(super) ending: Option<Ending>,
    /// The kinetic and potential energy at the start, if the forces conserve their sum.
    pub(super) first_energies: Option<[f64; 2]>,
    /// The most ticks in one pass of the schedule, tuned to fill about one [`SLICE`].
    batch: u64,
    checkpoints: bool,
    /// Whether the user has been told that the step is too long.
    step_doubted: bool,
    /// The state before the last tick, which a longer run would have made differently.
    pub(super) before_last_tick: Option<Snapshot>,
}

impl Simulation {
    pub(super) fn new(
        program: Arc<Program>,
        sources: &Sources,
        options: &Options,
        listener: Box<dyn Listener>,
    ) -> Result<Self> {
        let (globals, backend) = (Globals::new(&program, options)?, options.backend.unwrap_or_else(Backend::fastest));
        let setup =
            Setup::new(program, sources, backend, options.interrupt.clone(), listener, Box::<Meters>::default());
        Ok(Self {
            ecs: Ecs::new(setup, globals, Recorder::new(options)),
            begun: false,
            ending: None,
            first_energies: None,
            batch: 1,
            step_doubted: false,
            checkpoints: options.checkpoints,
            before_last_tick: None,
        })
    }

    /// Runs the top level. No frame is given before the first [`Self::advance`].
    pub fn start(
        program: Arc<Program>,
        sources: &Sources,
        options: Options,
        listener: Box<dyn Listener>,
    ) -> Result<Self> {
        let mut simulation = Self::new(program, sources, &options, listener)?;
        let outcome = simulation.top_level();
        simulation.absorb(outcome)?;
        let halted = simulation.ending.is_some();
        let (play, queue, recorder) = simulation.ecs.open();
        let mut scene = play.scene;
        events::note_params(scene.setup, scene.globals);
        scene.globals.request.check_size()?;
        recorder.timer = Some(Timer::new(scene.globals.settings.record, 0, &scene.clock.grid));
        if !halted {
            scene.state().check_adaptive_size(scene.roster.blobs.len())?;
            scene.laws.resolved = Some(laws::resolve(scene.view())?);
            queue.schedule(&mut scene)?;
        }
        Ok(simulation)
    }

    fn top_level(&mut self) -> Flow<()> {
        Writer::new(self.ecs.open().0.scene).top_level()
    }

    /// Says how each stimulus will execute. It needs the globals, so it runs the top level silently, as far as that
    /// gets before an error or `options.interrupt`.
    pub fn explain(program: Arc<Program>, sources: &Sources, options: Options) -> Vec<Explanation> {
        let Ok(mut simulation) = Self::new(program, sources, &options, Box::new(Deaf)) else { return Vec::new() };
        let _ = simulation.top_level();
        simulation.ecs.ignore_interrupts();
        let mut scene = simulation.ecs.open().0.scene;
        scene.laws.resolved = laws::resolve(scene.view()).ok();
        scene.pack();
        forces::explain(scene.view())
    }

    pub fn header(&self) -> Header {
        let world = self.ecs.world();
        events::header(world.resource(), world.resource(), world.resource())
    }

    /// Each live blob's id and name.
    pub fn names(&self) -> impl Iterator<Item = (u32, Option<&str>)> {
        let world = self.ecs.world();
        let roster = world.resource::<Roster>();
        let ids = (0..roster.alive.len() as u32).filter(|id| roster.alive[*id as usize]);
        ids.map(|id| (id, roster.label(world, id).and_then(|label| label.name.as_deref())))
    }

    pub fn progress(&self) -> Progress {
        let world = self.ecs.world();
        let (clock, simulates) = (world.resource::<Clock>(), world.resource::<Setup>().program.simulates);
        let (ticks, blobs) = (if simulates { clock.grid.ticks } else { 0 }, world.resource::<Roster>().blobs.len());
        Progress { tick: clock.tick, ticks, t: clock.t, blobs }
    }

    /// The state that the run has reached. Looking changes nothing, and the listener hears nothing of it.
    pub fn frame(&mut self) -> Result<Frame> {
        let (play, _, recorder) = self.ecs.open();
        recorder.frame(play.view())
    }

    /// The probes as they would be now if the clock read `t`. In a script with no time loop, that is all that can change.
    pub fn probes_at(&mut self, t: f64) -> Result<Vec<crate::Datum>> {
        events::probes(self.ecs.open().0.scene.view_at(t))
    }

    /// Runs whole ticks for about a tenth of a second, or until the loop ends. After an error the run is over.
    pub fn advance(&mut self) -> Result<Option<Ending>> {
        self.advance_to(u64::MAX)
    }

    /// As [`Self::advance`], but it also returns once `tick` ticks are complete. Where it pauses changes no result.
    pub fn advance_to(&mut self, tick: u64) -> Result<Option<Ending>> {
        if self.ending.is_none() {
            let outcome = self.slice(tick);
            self.absorb(outcome)?;
        }
        Ok(self.ending)
    }

    fn absorb(&mut self, outcome: Flow<()>) -> Result<()> {
        match outcome {
            Ok(()) => {}
            Err(Abort::Halt(ending)) => self.ending = Some(ending),
            Err(Abort::Error(error)) => return Err(error),
        }
        Ok(())
    }

    fn begin(&mut self) -> Flow<()> {
        self.ecs.rebuild()?;
        let (mut play, queue, recorder) = self.ecs.open();
        let view = play.view();
        forces::check_symmetry(view, &laws::active(view, view.state.laws.all(), f64::INFINITY)?)?;
        let first_energies = energies(view);
        pitfalls::check_massless(view);
        queue.arm(&mut play)?;
        recorder.record_due(play.view())?;
        self.first_energies = first_energies;
        Ok(())
    }

    fn slice(&mut self, pause: u64) -> Flow<()> {
        let started = Instant::now();
        if !std::mem::replace(&mut self.begun, true) {
            self.begin()?;
        }
        let mut pass_started = Instant::now();
        loop {
            let Progress { tick, ticks, .. } = self.progress();
            if tick >= ticks {
                return Err(Abort::Halt(Ending::Duration));
            }
            let (clock, setup) = (self.ecs.world().resource::<Clock>(), self.ecs.world().resource::<Setup>());
            // A resumed run is not stopped short of the time that the run before it had reached.
            let is_behind = clock.grid.time(tick) < clock.grid.snap(clock.reached_before);
            let interrupted = setup.interrupt.is_requested() && !is_behind;
            let saves_last = self.checkpoints && tick + 1 == ticks && self.before_last_tick.is_none();
            let is_paused = (tick >= pause || pass_started - started >= SLICE) && !is_behind;
            if interrupted || saves_last || is_paused {
                // A snapshot may follow, and it is of a run that is ready for its next step.
                self.ecs.rebuild()?;
                if !saves_last {
                    return if interrupted { Err(Abort::Halt(Ending::Interrupted)) } else { Ok(()) };
                }
                self.before_last_tick = Some(self.save());
                continue;
            }
            let inspection = pitfalls::next_inspection(self.ecs.world().resource::<Globals>(), self.progress());
            if inspection == tick {
                self.ecs.rebuild()?;
                pitfalls::check_step(&mut self.ecs.open().0, &mut self.step_doubted);
            }
            let pause = if inspection > tick { pause.min(inspection) } else { tick + 1 };
            let last = if self.checkpoints && tick + 1 < ticks { ticks - 1 } else { ticks };
            self.ecs.tick((tick + self.batch).min(last).min(pause.max(tick + 1)))?;
            let now = Instant::now();
            if now - pass_started > 2 * SLICE {
                self.batch = (self.batch / 2).max(1);
            } else if now - pass_started < SLICE / 2 && self.progress().tick == tick + self.batch {
                self.batch *= 4;
            }
            pass_started = now;
        }
    }

    /// Gives the last frame and, unless the run was interrupted or cancelled, runs `finally`.
    pub fn finish(mut self) -> Result<Summary> {
        let (mut ending, first_energies) = (self.ending.unwrap_or(Ending::Interrupted), self.first_energies);
        let progress = self.progress();
        let (mut play, _, recorder) = self.ecs.open();
        play.scene.clock.silent_until = f64::NEG_INFINITY;
        let view = play.view();
        let frame = if ending == Ending::Cancelled { None } else { recorder.take(view)? };
        let mut probes = if ending == Ending::Cancelled { Vec::new() } else { events::probes(view)? };
        let energy_drift = first_energies.and_then(|first| energy::judge(view, first, play.motion.links.loosened > 0));
        let remarks = play.motion.remarks(view);
        let (now, later) = if Recorder::waits_for_finally(view) { (None, frame) } else { (frame, None) };
        ending = halted_by(now.map_or(Ok(()), |frame| Recorder::give(view, frame)))?.unwrap_or(ending);
        let mut outcome = Ok(None);
        if matches!(ending, Ending::Duration | Ending::Stopped) {
            events::averages::check_begun(view);
            outcome = halted_by(EventQueue::fire_finally(&mut play))
                .and_then(|halt| events::read_probes(play.view(), true, &mut probes).map(|()| halt));
        }
        if let Some(frame) = later {
            let frame = Frame { probes: probes.clone(), rows: play.scene.globals.rows, ..frame };
            ending = halted_by(Recorder::give(play.view(), frame))?.unwrap_or(ending);
        }
        ending = outcome?.filter(|halt| *halt == Ending::Cancelled).unwrap_or(ending);
        Ok(Summary { ending, progress, probes, energy_drift, remarks })
    }
}

fn halted_by(outcome: Flow<()>) -> Result<Option<Ending>> {
    match outcome {
        Ok(()) => Ok(None),
        Err(Abort::Halt(ending)) => Ok(Some(ending)),
        Err(Abort::Error(error)) => Err(error),
    }
}

/// A listener that hears nothing.
pub struct Deaf;

impl Listener for Deaf {
    fn print(&mut self, _: &str) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    fn warn(&mut self, _: Diagnostic) {}

    fn frame(&mut self, _: Frame) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

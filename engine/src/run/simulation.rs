//! The handle that a caller drives a run with.

use super::{Ending, Explanation, Progress, Run, Snapshot, Summary, record, schedule};
use crate::clock::Metronome;
use crate::eval::{Abort, Flow, Memo, Writer};
use crate::world::{State, View};
use crate::{Frame, Header, Listener, Options, Result, forces, laws};
use bevy_ecs::prelude::{Schedule, World};
use physex_lang::diagnostic::Diagnostic;
use physex_lang::program::{Contribution, Program, Total};
use physex_lang::source::Sources;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// How long [`Simulation::advance`] works before it reports. Where spans end changes no result.
const SLICE: Duration = Duration::from_millis(100);

/// Runs on the current rayon pool, whose threads (and the caller's) need `limits::STACK_BYTES` of stack.
pub struct Simulation {
    pub(super) world: World,
    schedule: Schedule,
    /// Absent only while the schedule has it.
    run: Option<Box<Run>>,
    pub(super) begun: bool,
    pub(super) ending: Option<Ending>,
    /// The kinetic and potential energy at the start, if the forces conserve their sum.
    pub(super) first_energies: Option<[f64; 2]>,
    /// The most ticks in a span, tuned to fill about one [`SLICE`].
    span: u64,
    checkpoints: bool,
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
        let state = State::new(program, sources, options, listener)?;
        Ok(Self {
            world: schedule::new_world(),
            schedule: schedule::schedule(),
            run: Some(Box::new(Run::new(state, options.frames))),
            begun: false,
            ending: None,
            first_energies: None,
            span: 1,
            checkpoints: options.checkpoints,
            before_last_tick: None,
        })
    }

    pub(super) fn run(&self) -> &Run {
        self.run.as_ref().expect("no pass is in progress")
    }

    pub(super) fn parts(&mut self) -> (&mut Run, &mut World) {
        (self.run.as_mut().expect("no pass is in progress"), &mut self.world)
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
        let (run, world) = simulation.parts();
        run.note_params();
        run.state.request.check_size()?;
        run.recorder.metronome = Some(Metronome::new(run.state.settings.record, 0, &run.state.clock));
        if !halted {
            run.state.check_adaptive_size(run.state.roster.blobs.len())?;
            run.state.laws = Some(laws::resolve(run.view(world, 0.0))?);
            run.schedule_events(world)?;
        }
        Ok(simulation)
    }

    fn top_level(&mut self) -> Flow<()> {
        let (run, world) = self.parts();
        let program = run.state.program.clone();
        Writer::new(&program, run.scene(world, 0.0)).top_level()
    }

    /// Says how each stimulus will execute. It needs the globals, so it runs the top level silently, as far as that
    /// gets before an error or `options.interrupt`.
    pub fn explain(program: Arc<Program>, sources: &Sources, options: Options) -> Vec<Explanation> {
        let Ok(mut simulation) = Self::new(program, sources, &options, Box::new(Deaf)) else { return Vec::new() };
        let _ = simulation.top_level();
        let (run, world) = simulation.parts();
        run.state.interrupt = crate::Interrupt::default();
        run.state.laws = laws::resolve(run.view(world, 0.0)).ok();
        run.scene(world, 0.0).pack();
        forces::explain(run.view(world, 0.0))
    }

    pub fn header(&self) -> Header {
        self.run().header()
    }

    /// Each live blob's id and name.
    pub fn names(&self) -> impl Iterator<Item = (u32, Option<&str>)> {
        let view = self.run().view(&self.world, 0.0);
        let ids = (0..view.state.roster.alive.len() as u32).filter(move |&id| view.is_alive(id));
        ids.map(move |id| (id, view.label(id).and_then(|label| label.name.as_deref())))
    }

    pub fn progress(&self) -> Progress {
        let Run { state, t, .. } = self.run();
        let ticks = if state.program.simulates { state.clock.ticks } else { 0 };
        Progress { tick: state.tick, ticks, t: *t, blobs: state.roster.blobs.len() }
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
        let (run, world) = self.parts();
        run.refresh(world)?;
        let view = run.view(world, 0.0);
        forces::check_symmetry(
            view,
            &laws::active(view, view.state.laws.as_deref().unwrap_or_default(), f64::INFINITY)?,
        )?;
        let first_energies = energies(view);
        run.arm(world)?;
        run.record_due(world)?;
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
            let interrupted = self.run().state.interrupt.is_requested();
            let saves_last = self.checkpoints && tick + 1 == ticks && self.before_last_tick.is_none();
            if interrupted || saves_last || tick >= pause || pass_started - started >= SLICE {
                // A snapshot may follow, and it is of a run that is ready for its next step.
                let (run, world) = self.parts();
                run.refresh(world)?;
                if !saves_last {
                    return if interrupted { Err(Abort::Halt(Ending::Interrupted)) } else { Ok(()) };
                }
                self.before_last_tick = Some(self.save());
                continue;
            }
            let last = if self.checkpoints && tick + 1 < ticks { ticks - 1 } else { ticks };
            self.pass((tick + self.span).min(last).min(pause))?;
            let now = Instant::now();
            if now - pass_started > 2 * SLICE {
                self.span = (self.span / 2).max(1);
            } else if now - pass_started < SLICE / 2 && self.progress().tick == tick + self.span {
                self.span *= 4;
            }
            pass_started = now;
        }
    }

    fn pass(&mut self, horizon: u64) -> Flow<()> {
        let Some(mut run) = self.run.take() else { return Ok(()) };
        run.horizon = horizon;
        let (run, outcome) = schedule::pass(&mut self.schedule, &mut self.world, run);
        self.run = Some(run);
        outcome
    }

    /// Gives the last frame and, unless the run was interrupted or cancelled, runs `finally`.
    pub fn finish(mut self) -> Result<Summary> {
        let (mut ending, first_energies) = (self.ending.unwrap_or(Ending::Interrupted), self.first_energies);
        let progress = self.progress();
        let (run, world) = self.parts();
        run.state.silent_until = f64::NEG_INFINITY;
        if ending != Ending::Cancelled {
            ending = halted_by(run.record(world, run.t))?.unwrap_or(ending);
        }
        let view = run.view(world, run.t);
        let probes = if ending == Ending::Cancelled { Vec::new() } else { record::probes(view)? };
        let energy_drift = first_energies.and_then(|first| drift(first, energies(view)?));
        if matches!(ending, Ending::Duration | Ending::Stopped) {
            run.scene(world, progress.t).unpack();
            ending = halted_by(run.fire_finally(world))?.filter(|halt| *halt == Ending::Cancelled).unwrap_or(ending);
        }
        Ok(Summary { ending, progress, probes, energy_drift })
    }
}

fn halted_by(outcome: Flow<()>) -> Result<Option<Ending>> {
    match outcome {
        Ok(()) => Ok(None),
        Err(Abort::Halt(ending)) => Ok(Some(ending)),
        Err(Abort::Error(error)) => Err(error),
    }
}

/// The kinetic and the potential energy, if there is a force and every one comes from a potential or a spring.
fn energies(view: View) -> Option<[f64; 2]> {
    let state = view.state;
    let contributes = &state.footprints.physics.contributes;
    let has_force = !contributes.is_empty() || !state.fixtures.springs.is_empty();
    let mut laws = state.laws.iter().flatten().zip(&state.program.stimuli);
    let is_delayed = laws.any(|(law, stimulus)| law.delay > 0.0 && stimulus.contributions.is_some());
    if !has_force || is_delayed || contributes.iter().any(|kind| *kind != Contribution::Potential) {
        return None;
    }
    let memo = Memo::default();
    let measure = |total| memo.total(view, total).ok().map(|energy| energy.to_number());
    Some([measure(Total::KineticEnergy)?, measure(Total::PotentialEnergy)?])
}

/// Relative to the first total or, where that is near zero only because its parts cancel, to the parts.
fn drift([kinetic, potential]: [f64; 2], last: [f64; 2]) -> Option<f64> {
    let (first, parts) = (kinetic + potential, (kinetic + potential.abs()).max(last[0] + last[1].abs()));
    let scale = if first.abs() > 1e-3 * parts { first.abs() } else { parts };
    let change = last[0] + last[1] - first;
    Some(if change == 0.0 { 0.0 } else { change / scale }).filter(|drift| drift.is_finite())
}

struct Deaf;

impl Listener for Deaf {
    fn print(&mut self, _: &str) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    fn warn(&mut self, _: Diagnostic) {}

    fn frame(&mut self, _: Frame) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

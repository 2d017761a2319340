//! A run, from the top level to `finally`.

mod agenda;
mod crossing;
mod events;
mod plan;
mod record;
mod roots;
mod schedule;
mod simulation;
mod snapshot;
mod span;
mod strays;
mod walk;
mod watch;

pub use simulation::Simulation;
pub use snapshot::Snapshot;

use crate::Datum;
use crate::clock::Metronome;
use crate::forces::{Active, Forces, Packed};
use crate::motion::{Motion, System};
use crate::value::BlobId;
use crate::world::{Columns, Layout, Scene, State, View};
use bevy_ecs::world::World;
use physex_lang::source::Span;
use std::sync::Arc;

/// Why the time loop ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Duration,
    /// The script called `stop()`.
    Stopped,
    /// [`crate::Interrupt::request`] was called.
    Interrupted,
    /// The listener answered `Break`.
    Cancelled,
}

#[derive(Clone, Copy, Debug)]
pub struct Progress {
    /// Ticks completed, and ticks in a run to `duration`.
    pub tick: u64,
    pub ticks: u64,
    pub t: f64,
    pub blobs: usize,
}

#[derive(Clone, Debug)]
pub struct Summary {
    pub ending: Ending,
    pub progress: Progress,
    /// The probes' last values, in the order of [`crate::Header::probes`].
    pub probes: Vec<Datum>,
    /// The change in energy relative to the energies in play, where every force came from a potential or a spring.
    pub energy_drift: Option<f64>,
}

/// How one half of a stimulus will execute.
#[derive(Clone, Debug)]
pub struct Explanation {
    pub stimulus: String,
    /// "contributions" or "effects".
    pub part: &'static str,
    /// Such as "native kernel, each pair once" or "reference".
    pub how: String,
    /// What keeps it off the fast path, and where.
    pub obstacle: Option<(String, Span)>,
}

/// What the phases of the schedule work on, beside the entities.
struct Run {
    state: State,
    columns: Columns,
    t: f64,
    physics: Physics,
    /// Each `every`, by event.
    timers: Vec<(usize, Metronome)>,
    watches: Vec<watch::Watch>,
    recorder: record::Recorder,
    /// The step that is being walked through, until the script makes the rest of it void.
    plan: Option<plan::Plan>,
    agenda: agenda::Agenda,
    strays: strays::Strays,
    /// Subjects of a `when` to test again, because an event has changed them and nothing else.
    retests: Vec<(usize, BlobId)>,
    /// Since when events have been splitting the motion with no time to speak of passing, and how many have.
    stall: (f64, usize),
    /// The tick at which the present span must end.
    horizon: u64,
    /// The motion has reached the end of a tick whose effects are still to come.
    closing: bool,
}

#[derive(Default)]
struct Physics {
    forces: Forces,
    motion: Motion,
    /// The stimuli in force, and when the next one begins.
    active: Vec<Active>,
    engaged_at: f64,
    next_delay: f64,
    /// The rows changed after `forces` and `motion` last saw them.
    repacked: bool,
}

impl Run {
    fn new(state: State, wants_frames: bool) -> Self {
        let layout = Layout::new(&state.program, &state.footprints.rated());
        Self {
            columns: Columns::new(Arc::new(layout), Vec::new()),
            t: 0.0,
            physics: Physics::default(),
            timers: Vec::new(),
            watches: Vec::new(),
            recorder: record::Recorder::new(wants_frames),
            plan: None,
            agenda: agenda::Agenda::default(),
            strays: strays::Strays::default(),
            retests: Vec::new(),
            stall: (0.0, 0),
            horizon: 0,
            closing: false,
            state,
        }
    }

    fn view<'a>(&'a self, world: &'a World, t: f64) -> View<'a> {
        View { world, state: &self.state, columns: &self.columns, t }
    }

    fn scene<'a>(&'a mut self, world: &'a mut World, t: f64) -> Scene<'a> {
        Scene { world, state: &mut self.state, columns: &mut self.columns, t }
    }

    fn motion<'a>(&'a mut self, world: &'a World) -> (&'a mut Motion, System<'a>) {
        let scene = Packed { world, state: &self.state, columns: &mut self.columns };
        (&mut self.physics.motion, System { scene, forces: &mut self.physics.forces })
    }

    /// The end of the tick in progress.
    fn tick_end(&self) -> f64 {
        self.state.clock.time(self.state.tick + 1)
    }
}

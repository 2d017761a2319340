//! The systems of the time loop.

use crate::Result;
use crate::collide::Contacts;
use crate::eval::{Abort, Flow, Writer, laws};
use crate::events::{EventQueue, PlaybackMut, Recorder, dispatch};
use crate::forces::Forces;
use crate::motion::MotionMut;
use crate::solve::Links;
use crate::world::{Changes, Clock, Columns, Laws, Packed, Scene, SceneMut, ScriptState, Setup, View};
use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;

/// What has cut the present tick short. No system does anything after that.
#[derive(Resource, Default)]
pub(super) struct Status(pub Option<Abort>);

impl Status {
    pub fn is_running(&self) -> bool {
        self.0.is_none()
    }

    fn attempt(&mut self, work: impl FnOnce() -> Flow<()>) {
        if self.is_running() {
            self.0 = work().err();
        }
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Phase {
    /// The latest tick is complete, effects and all.
    #[default]
    Complete,
    Moving,
    /// The motion has reached the end of a tick whose effects are still to come.
    Closing,
}

/// How far the steps may go before the rest of the tick's systems must run.
#[derive(Resource, Default)]
pub(super) struct Stepping {
    pub phase: Phase,
    /// The tick at which the caller wants the run back.
    pub horizon: u64,
    /// The time of the next frame, timer or delay.
    attention: f64,
    /// When the present tick began, and the end of the step that is planned.
    tick_start: f64,
    planned: f64,
}

impl Stepping {
    /// Whether the tick that has just been crossed can be followed by the next with nothing in between.
    fn may_go_on(&self, setup: &Setup, clock: &Clock, laws: &Laws, changes: &Changes) -> bool {
        let is_last = clock.tick + 1 >= self.horizon || setup.interrupt.is_requested();
        let is_watched = !setup.consequences.of_tick.is_empty() || !changes.watched.is_empty();
        let has_effects = || laws.active.iter().any(|active| setup.program.stimuli[active.stimulus].effects.is_some());
        !(is_last || clock.t >= self.attention || is_watched || has_effects())
    }

    fn next_tick(&mut self, clock: &mut Clock) {
        clock.tick += 1;
        (clock.dt, self.tick_start) = (clock.grid.length(clock.tick), clock.t);
    }
}

/// What stepping changes: the time and the state.
#[derive(SystemParam)]
pub(super) struct Progression<'w> {
    clock: ResMut<'w, Clock>,
    columns: ResMut<'w, Columns>,
    stepping: ResMut<'w, Stepping>,
}

/// Those who may want to look inside a step.
#[derive(SystemParam)]
pub(super) struct Observers<'w> {
    queue: Res<'w, EventQueue>,
    recorder: Res<'w, Recorder>,
}

impl Observers<'_> {
    fn next_due(&self) -> f64 {
        self.queue.next_timer().min(self.recorder.due())
    }
}

pub(super) fn engage_stimuli(scene: SceneMut, mut forces: ResMut<Forces>, mut status: ResMut<Status>) {
    let scene = &mut scene.open();
    if scene.t >= scene.laws.next_delay {
        let delays = scene.laws.all().iter().map(|law| scene.clock.grid.snap(law.delay));
        scene.laws.next_delay = delays.filter(|delay| *delay > scene.t).fold(f64::INFINITY, f64::min);
        scene.laws.engaged_at = scene.t;
    }
    status.attempt(|| Ok(engage(scene, &mut forces)?));
}

/// Gives each live blob a row, and tells the forces which stimuli act on which rows.
fn engage(scene: &mut Scene, forces: &mut Forces) -> Result<()> {
    let repack = scene.changes.structure;
    if repack {
        scene.pack();
        scene.changes.physics = true;
    }
    scene.laws.active = laws::active(scene.view(), scene.laws.all(), scene.laws.engaged_at)?;
    forces.prepare(scene.view(), &scene.laws.active, repack);
    Ok(())
}

pub(super) fn restart_motion(
    (script, clock, columns): (ScriptState, Res<Clock>, Res<Columns>),
    motion: MotionMut,
    mut changes: ResMut<Changes>,
    mut queue: ResMut<EventQueue>,
    mut status: ResMut<Status>,
) {
    status.attempt(|| {
        motion.open().restart(View { state: script.at(&clock, &changes), columns: &columns, t: clock.t })?;
        changes.physics = false;
        queue.forget_samples();
        Ok(())
    });
}

/// Lets the forces' fused loop run whole ticks if the scene is simple enough, and otherwise calls for steps.
pub(super) fn fuse_ticks(
    (script, observers, status): (ScriptState, Observers, Res<Status>),
    (links, contacts): (Res<Links>, Res<Contacts>),
    Progression { mut clock, mut columns, mut stepping }: Progression,
    mut forces: ResMut<Forces>,
    mut changes: ResMut<Changes>,
) {
    stepping.attention = observers.next_due().min(script.laws.next_delay);
    let ticks = clock.grid.regular_ticks_by(stepping.attention).min(stepping.horizon).saturating_sub(clock.tick);
    let is_simple = !observers.queue.is_watching(&script.setup) && links.is_empty() && !contacts.is_on;
    let done = if status.is_running() && ticks > 0 && is_simple {
        forces.advance(&mut Packed { state: script.at(&clock, &changes), columns: &mut columns }, ticks)
    } else {
        0
    };
    if done > 0 {
        clock.tick += done;
        (clock.t, changes.physics) = (clock.grid.time(clock.tick), true);
    }
    (stepping.phase, stepping.tick_start) = (if done > 0 { Phase::Complete } else { Phase::Moving }, clock.t);
}

/// Plans a step. It coasts through those that nobody would look into, so that a small scene does not pay for the schedule.
pub(super) fn integrate(
    (script, changes, observers): (ScriptState, Res<Changes>, Observers),
    Progression { mut clock, mut columns, mut stepping }: Progression,
    motion: MotionMut,
    mut status: ResMut<Status>,
) {
    let (clock, columns, stepping, mut motion) = (&mut *clock, &mut *columns, &mut *stepping, motion.open());
    let is_unwatched = !observers.queue.is_watching(&script.setup) && *changes == Changes::default();
    let unobserved_until = if is_unwatched { observers.next_due().min(script.laws.next_delay) } else { 0.0 };
    status.attempt(|| {
        loop {
            let (t, end) = (clock.t, clock.tick_end());
            let limit = end.min(script.laws.next_delay);
            let h = if t == stepping.tick_start && limit == end { clock.dt } else { limit - t };
            stepping.planned = motion.step(Packed { state: script.at(clock, &changes), columns }, t, limit, h)?;
            if stepping.planned >= unobserved_until || !motion.impacts().is_empty() {
                return Ok(());
            }
            let after = Clock { t: stepping.planned, ..*clock };
            if after.t == end && !stepping.may_go_on(&script.setup, &after, &script.laws, &changes) {
                return Ok(());
            }
            *clock = after;
            if after.t == end {
                stepping.next_tick(clock);
            }
        }
    });
}

pub(super) fn dispatch_events(
    play: PlaybackMut,
    mut queue: ResMut<EventQueue>,
    mut recorder: ResMut<Recorder>,
    mut stepping: ResMut<Stepping>,
    mut status: ResMut<Status>,
) {
    status.attempt(|| {
        let play = &mut play.open();
        dispatch(play, &mut queue, &mut recorder, stepping.planned)?;
        let Scene { setup, clock, laws, changes, .. } = &mut play.scene;
        if clock.t >= clock.tick_end() {
            match stepping.may_go_on(setup, clock, laws, changes) {
                true => stepping.next_tick(clock),
                false => stepping.phase = Phase::Closing,
            }
        }
        Ok(())
    });
}

pub(super) fn apply_effects(
    play: PlaybackMut,
    mut queue: ResMut<EventQueue>,
    mut stepping: ResMut<Stepping>,
    mut status: ResMut<Status>,
) {
    if std::mem::take(&mut stepping.phase) != Phase::Closing {
        return;
    }
    status.attempt(|| {
        let play = &mut play.open();
        let (tick, stimuli) = (play.scene.clock.tick, &play.scene.setup.program.stimuli);
        let outcome = (0..play.scene.laws.active.len()).try_for_each(|index| {
            if stimuli[play.scene.laws.active[index].stimulus].effects.is_none() {
                return Ok(());
            }
            // Effects draw with the tick's own number; the events that they set off count it as complete.
            play.scene.clock.tick = tick;
            apply_one(&mut play.scene, play.motion.forces, index)?;
            play.scene.clock.tick = tick + 1;
            queue.settle(play)
        });
        play.scene.clock.tick = tick + 1;
        outcome
    });
}

fn apply_one(scene: &mut Scene, forces: &mut Forces, index: usize) -> Flow<()> {
    if scene.changes.physics || scene.changes.structure {
        engage(scene, forces)?;
    }
    let active = &scene.laws.active[index];
    let (stimulus, left) = (active.stimulus, forces.work_out_effects(scene.view(), active));
    let has_kernel = left.is_some();
    let blobs = left.unwrap_or_else(|| active.members(scene.columns).map(|row| scene.columns.ids()[row]).collect());
    if !blobs.is_empty() {
        Writer::new(scene.at(scene.t)).effects(stimulus, blobs.into_iter())?;
    }
    if has_kernel {
        forces.apply_effects(stimulus, scene.columns);
        scene.touch_fields(scene.setup.program.footprints.effects[stimulus].writes_fields.iter().copied());
    }
    Ok(())
}

pub(super) fn fire_events(play: PlaybackMut, mut queue: ResMut<EventQueue>, mut status: ResMut<Status>) {
    status.attempt(|| queue.fire_due(&mut play.open()));
}

pub(super) fn record_frame(
    (script, clock, changes, columns): (ScriptState, Res<Clock>, Res<Changes>, Res<Columns>),
    mut recorder: ResMut<Recorder>,
    mut status: ResMut<Status>,
) {
    status.attempt(|| recorder.record_due(View { state: script.at(&clock, &changes), columns: &columns, t: clock.t }));
}

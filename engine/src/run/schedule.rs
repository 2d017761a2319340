//! The phases of the time loop. One pass advances a span: as many ticks as go by before anything else needs the world.

use super::Run;
use crate::eval::{Abort, Flow};
use bevy_ecs::prelude::*;
use bevy_ecs::schedule::{ScheduleLabel, SingleThreadedExecutor};

#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
struct Pass;

pub(super) fn schedule() -> Schedule {
    let mut schedule = Schedule::new(Pass);
    schedule.set_executor(SingleThreadedExecutor::new());
    schedule.add_systems(
        (
            phase(Run::refresh),       // pack new blobs into columns; begin stimuli whose delay has passed
            phase(Run::advance_span),  // move; impacts, `when`s and frames inside a tick happen at their instants
            phase(Run::apply_effects), // stimulus by stimulus, at the end of the span's last tick
            phase(Run::fire_due),      // the events that fall on that end
            phase(Run::record_due),    // the frame that falls on it
        )
            .chain(),
    );
    schedule
}

/// The run while a pass has it, and what cut the pass short.
#[derive(Resource, Default)]
struct Turn {
    run: Option<Exclusive>,
    abort: Option<Abort>,
}

/// A resource must be `Sync`, which a run's working memory need not be.
type Exclusive = parking_lot::Mutex<Box<Run>>;

/// Makes a system of a phase. It does nothing once an earlier phase has failed or stopped the run.
fn phase(step: fn(&mut Run, &mut World) -> Flow<()>) -> impl FnMut(&mut World) {
    move |world: &mut World| {
        let mut turn = world.resource_mut::<Turn>();
        let aborted = turn.abort.is_some();
        let Some(mut run) = turn.run.take_if(|_| !aborted) else { return };
        let abort = step(run.get_mut(), world).err();
        *world.resource_mut::<Turn>() = Turn { run: Some(run), abort };
    }
}

pub(super) fn new_world() -> World {
    let mut world = World::new();
    world.init_resource::<Turn>();
    world
}

/// Runs one pass.
pub(super) fn pass(schedule: &mut Schedule, world: &mut World, run: Box<Run>) -> (Box<Run>, Flow<()>) {
    world.resource_mut::<Turn>().run = Some(Exclusive::new(run));
    schedule.run(world);
    let Turn { run, abort } = std::mem::take(&mut *world.resource_mut::<Turn>());
    (run.expect("every phase gives the run back").into_inner(), abort.map_or(Ok(()), Err))
}

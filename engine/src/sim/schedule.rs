//! The time loop.
//!
//! Each system needs what the one before it has done, so they run in a chain; the threads are inside them.

use super::systems::*;
use crate::world::{Changes, Clock, Laws, sync_entities};
use bevy_ecs::prelude::*;
use bevy_ecs::schedule::{ScheduleLabel, SingleThreadedExecutor};
use bevy_ecs::system::ScheduleSystem;

/// Advances to the end of the next tick at which a frame, an effect or an event needs the world.
#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
struct Tick;

/// One step of the integrator, inside a tick.
#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
struct Step;

/// Catches up with what the script has changed.
#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
struct Rebuild;

/// Gives the tick, and puts the schedules that it nests into the world.
pub(super) fn install(world: &mut World) -> Schedule {
    let tick = (
        rebuild,
        fuse_ticks,    // claims a run of whole ticks, effects and all, if one kernel can do them
        run_steps,     // otherwise runs `Step` as often as it takes
        apply_effects, // stimulus by stimulus
        fire_events,   // those that fall on the tick's end
        record_frame,
    );
    let step = (
        rebuild,
        integrate,       // forces, links and contacts; runs no effects
        dispatch_events, // impacts, `when`s, `every`s and frames, each at its own instant
    );
    let catch_up = (
        sync_entities,  // spawns what the script has created, and retires what it has removed
        engage_stimuli, // packs the columns, and tells the forces which stimuli act on which rows
        restart_motion,
    );
    world.add_schedule(serial(Step, step.chain_ignore_deferred()));
    world.add_schedule(serial(Rebuild, catch_up.chain_ignore_deferred()));
    serial(Tick, tick.chain_ignore_deferred())
}

/// Makes the world ready for a step.
pub(super) fn rebuild(world: &mut World) {
    if !world.resource::<Status>().is_running() {
        return;
    }
    let mut clock = world.resource_mut::<Clock>();
    clock.dt = clock.grid.length(clock.tick);
    let (t, changes) = (clock.t, *world.resource::<Changes>());
    if changes.physics || changes.structure || t >= world.resource::<Laws>().next_delay {
        world.run_schedule(Rebuild);
    }
}

fn run_steps(world: &mut World) {
    let is_wanted =
        |world: &World| world.resource::<Status>().is_running() && world.resource::<Stepping>().phase == Phase::Moving;
    if is_wanted(world) {
        world.schedule_scope(Step, |world, step| {
            while is_wanted(world) {
                step.run(world);
            }
        });
    }
}

fn serial<M>(label: impl ScheduleLabel, systems: impl IntoScheduleConfigs<ScheduleSystem, M>) -> Schedule {
    let mut schedule = Schedule::new(label);
    schedule.set_executor(SingleThreadedExecutor::new()).set_apply_final_deferred(false).add_systems(systems);
    schedule
}

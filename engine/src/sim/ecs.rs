//! A world with its schedules. Building those costs more than many a small run, so they serve one run after another.

use super::schedule;
use super::systems::{Status, Stepping};
use crate::collide::Contacts;
use crate::eval::Flow;
use crate::events::{Detached, EventQueue, Playback, PlaybackMut, Recorder};
use crate::forces::Forces;
use crate::motion::Integrator;
use crate::solve::Links;
use crate::world::{Changes, Clock, Columns, Fixtures, Globals, Laws, Roster, SceneEntities, Setup, despawn_scene};
use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemState;
use parking_lot::Mutex;

/// A world that has held more blobs and links than this keeps too much memory to be worth keeping.
const MOST_REUSED: usize = 4096;

#[expect(clippy::vec_box, reason = "a simulation holds its parts in a box, which is reused with them")]
static IDLE: Mutex<Vec<Box<Parts>>> = Mutex::new(Vec::new());

type Everything = (PlaybackMut<'static, 'static>, ResMut<'static, EventQueue>, ResMut<'static, Recorder>);

struct Parts {
    world: World,
    tick: Schedule,
    everything: SystemState<Everything>,
    entities: QueryState<Entity, SceneEntities>,
}

/// Absent only while it is dropped.
pub(super) struct Ecs(Option<Box<Parts>>);

impl Ecs {
    pub fn new(setup: Setup, globals: Globals, recorder: Recorder) -> Self {
        let mut parts = IDLE.lock().pop().unwrap_or_else(|| {
            let mut world = World::new();
            let (tick, everything) = (schedule::install(&mut world), SystemState::new(&mut world));
            Box::new(Parts { entities: world.query_filtered(), world, tick, everything })
        });
        let world = &mut parts.world;
        world.insert_resource(Clock::new(&globals.settings));
        world.insert_resource(Roster::new(&setup.program));
        world.insert_resource(Columns::new(setup.layout.clone(), Vec::new()));
        world.insert_resource(Changes::ALL);
        world.insert_resource(setup);
        world.insert_resource(globals);
        world.insert_resource(recorder);
        clear_working_memory(world);
        Self(Some(parts))
    }

    fn parts(&mut self) -> &mut Parts {
        self.0.as_mut().expect("it has not been dropped")
    }

    pub fn world(&self) -> &World {
        &self.0.as_ref().expect("it has not been dropped").world
    }

    /// All of the run, for the work before the first tick and after the last.
    pub fn open(&mut self) -> (Playback<'_>, &mut EventQueue, &mut Recorder) {
        let Parts { world, everything, .. } = self.parts();
        let (play, queue, recorder) = everything.get_mut(world).expect("`new` has inserted every resource");
        (play.open(), queue.into_inner(), recorder.into_inner())
    }

    /// Runs the tick's schedule once, which goes no further than the tick `horizon`.
    pub fn tick(&mut self, horizon: u64) -> Flow<()> {
        let Parts { world, tick, .. } = self.parts();
        world.resource_mut::<Stepping>().horizon = horizon;
        tick.run(world);
        outcome(world)
    }

    pub fn ignore_interrupts(&mut self) {
        self.parts().world.resource_mut::<Setup>().interrupt = crate::Interrupt::default();
    }

    /// Makes the run ready for its next step.
    pub fn rebuild(&mut self) -> Flow<()> {
        let world = &mut self.parts().world;
        schedule::rebuild(world);
        outcome(world)
    }
}

fn outcome(world: &mut World) -> Flow<()> {
    world.resource_mut::<Status>().0.take().map_or(Ok(()), Err)
}

fn clear_working_memory(world: &mut World) {
    macro_rules! afresh {
        ($($resource:ty),*) => { $(world.insert_resource(<$resource>::default());)* };
    }
    afresh!(Fixtures, Laws, Forces, Integrator, Links, Contacts, Detached, EventQueue, Stepping, Status);
}

impl Drop for Ecs {
    fn drop(&mut self) {
        let Some(mut parts) = self.0.take().filter(|_| !std::thread::panicking()) else { return };
        let Parts { world, entities, .. } = &mut *parts;
        if world.resource::<Roster>().entities.len() + world.entities().len() as usize <= MOST_REUSED {
            despawn_scene(world, entities);
            // The caller's listener ends with the run, and so do the script's arrays.
            drop((world.remove_resource::<Setup>(), world.remove_resource::<Globals>()));
            clear_working_memory(world);
            world.clear_trackers();
            IDLE.lock().push(parts);
        }
    }
}

//! Runs code that changes the scene: the top level, events and effects.

use super::machine::{Access, Before, Machine};
use super::{Flow, Memo};
use crate::base::random;
use crate::world::Scene;
use crate::world::value::BlobId;
use glam::DVec3;
use physex_lang::program::{Field, Trigger};

/// Whom an event is about.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Subject {
    pub this: Option<BlobId>,
    pub other: Option<BlobId>,
    pub impulse: DVec3,
}

pub(crate) struct Writer<'a>(Machine<'a>);

impl<'a> Writer<'a> {
    pub fn new(scene: Scene<'a>) -> Self {
        Self(Machine::new(&scene.setup.program, Access::Write(scene, Box::default())))
    }

    pub fn top_level(mut self) -> Flow<()> {
        self.0.run(&self.0.program.main)
    }

    pub fn event(self, event: usize, subject: Subject) -> Flow<()> {
        let Self(mut machine) = self;
        let event = &machine.program.events[event];
        (machine.this, machine.other, machine.impulse) = (subject.this, subject.other, subject.impulse);
        let what = match event.trigger {
            Trigger::When(_) | Trigger::WhenEach { .. } => "this `when`",
            Trigger::Every(_) => "this `every`",
            Trigger::Collision => "`on collision`",
            Trigger::Finally => "`finally`",
        };
        machine.run(&event.body).map_err(|abort| abort.map(|error| machine.situate(error, what)))
    }

    /// Applies a stimulus's effects to each of `blobs` that is still alive when its turn comes. Every live blob must
    /// have a row.
    pub fn effects(self, stimulus: usize, blobs: impl Iterator<Item = BlobId>) -> Flow<()> {
        let Self(mut machine) = self;
        let law = &machine.program.stimuli[stimulus];
        let Some(body) = &law.effects else { return Ok(()) };
        let view = machine.view();
        let footprint = &view.state.program.footprints.effects[stimulus];
        let assigns_numbers = footprint.writes_fields.iter().any(|field| !matches!(field, Field::Name | Field::Color));
        let columns = (footprint.reaches_others && assigns_numbers).then(|| view.columns.clone());
        let key = random::stimulus_key(view.state.settings.seed, &law.name, view.state.clock.tick);
        machine.before = Some(Before { columns, ..Before::default() });
        if let Access::Write(_, memo) = &mut machine.access {
            **memo = Memo::frozen();
        }
        for id in blobs {
            let view = machine.view();
            if !view.is_alive(id) {
                continue;
            }
            let next_id = view.state.roster.entities.len() as BlobId;
            if let Some(before) = &mut machine.before {
                before.newborn = next_id;
            }
            (machine.this, machine.subject_key) = (Some(id), Some(random::blob_key(key, id)));
            let outcome = machine.poll(law.span).and_then(|()| machine.run(body));
            outcome.map_err(|abort| abort.map(|error| machine.situate(error, &format!("stimulus `{}`", law.name))))?;
        }
        Ok(())
    }
}

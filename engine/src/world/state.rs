//! Everything about a scene but its columns, borrowed for reading.

use super::components::{BlobRef, Blobs};
use super::value::BlobId;
use super::{Changes, Clock, Fixtures, Globals, Laws, Roster, Setup};
use crate::{Result, Settings};
use bevy_ecs::prelude::Res;
use bevy_ecs::system::SystemParam;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::limits;
use physex_lang::program::Program;

/// The parameter of a system that reads what the script has built, and runs nothing that could change it.
#[derive(SystemParam)]
pub(crate) struct ScriptState<'w, 's> {
    pub setup: Res<'w, Setup>,
    globals: Res<'w, Globals>,
    roster: Res<'w, Roster>,
    fixtures: Res<'w, Fixtures>,
    pub laws: Res<'w, Laws>,
    blobs: Blobs<'w, 's>,
}

impl ScriptState<'_, '_> {
    pub fn at<'a>(&'a self, clock: &'a Clock, changes: &'a Changes) -> State<'a> {
        let Self { setup, globals, roster, fixtures, laws, blobs } = self;
        let (program, settings) = (&*setup.program, &globals.settings);
        State { setup, program, settings, clock, globals, roster, fixtures, laws, changes, blobs: *blobs }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct State<'a> {
    pub setup: &'a Setup,
    pub program: &'a Program,
    pub settings: &'a Settings,
    pub clock: &'a Clock,
    pub globals: &'a Globals,
    pub roster: &'a Roster,
    pub fixtures: &'a Fixtures,
    pub laws: &'a Laws,
    pub changes: &'a Changes,
    pub(super) blobs: Blobs<'a, 'a>,
}

impl std::ops::Deref for State<'_> {
    type Target = Setup;

    fn deref(&self) -> &Setup {
        self.setup
    }
}

impl<'a> State<'a> {
    /// A blob's components. Those that it has lent to a row are out of date.
    pub(super) fn blob(&self, id: BlobId) -> Option<BlobRef<'a>> {
        match self.roster.entities.get(id as usize)? {
            Some(entity) => self.blobs.get_inner(*entity).ok().map(BlobRef::from),
            None => self.roster.find_newborn(id).map(|at| self.roster.newborn[at].1.borrow()),
        }
    }

    /// Refuses more blobs than an adaptive integrator should be asked to hold.
    pub fn check_adaptive_size(&self, blobs: usize) -> Result<()> {
        let (most, integrator) = (limits::ADAPTIVE_BLOBS, self.settings.integrator);
        if blobs <= most || !integrator.is_adaptive() {
            return Ok(());
        }
        let name = integrator.name();
        Err(Diagnostic::error(format!("there are more than {most} blobs, which is the limit under \"{name}\""))
            .hint("if blobs multiply, `remove` some or stop creating them once `len(blobs)` is large")
            .hint(format!("`integrator: \"verlet\"` needs less memory, and takes up to {}", limits::BLOBS)))
    }
}

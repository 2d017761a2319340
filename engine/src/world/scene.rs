//! Changing the scene: creating, assigning and removing blobs, and noting what each change bears on.

use super::components::{BlobMut, BlobsMut};
use super::settings::Request;
use super::value::{Array, BlobId, Value};
use super::{Changes, Clock, Columns, Events, Fixtures, Globals, Laws, Link, Packed, Roster, Setup, State, View};
use crate::Result;
use bevy_ecs::prelude::{Res, ResMut};
use bevy_ecs::system::SystemParam;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::limits;
use physex_lang::program::Field;

/// The parameter of a system that runs effects or events, which may change anything that a script can name.
#[derive(SystemParam)]
pub(crate) struct SceneMut<'w, 's> {
    setup: Res<'w, Setup>,
    clock: ResMut<'w, Clock>,
    globals: ResMut<'w, Globals>,
    roster: ResMut<'w, Roster>,
    fixtures: ResMut<'w, Fixtures>,
    laws: ResMut<'w, Laws>,
    changes: ResMut<'w, Changes>,
    columns: ResMut<'w, Columns>,
    blobs: BlobsMut<'w, 's>,
}

impl<'w, 's: 'w> SceneMut<'w, 's> {
    pub fn open(self) -> Scene<'w> {
        Scene {
            t: self.clock.t,
            setup: self.setup.into_inner(),
            clock: self.clock.into_inner(),
            globals: self.globals.into_inner(),
            roster: self.roster.into_inner(),
            fixtures: self.fixtures.into_inner(),
            laws: self.laws.into_inner(),
            changes: self.changes.into_inner(),
            columns: self.columns.into_inner(),
            blobs: self.blobs,
            focus: None,
        }
    }
}

/// The scene at one instant, to change.
pub(crate) struct Scene<'a> {
    pub setup: &'a Setup,
    pub clock: &'a mut Clock,
    pub globals: &'a mut Globals,
    pub roster: &'a mut Roster,
    pub fixtures: &'a mut Fixtures,
    pub laws: &'a mut Laws,
    pub changes: &'a mut Changes,
    pub columns: &'a mut Columns,
    pub(super) blobs: BlobsMut<'a, 'a>,
    /// The time as the script sees it.
    pub t: f64,
    /// While an event runs for this blob alone, the changes to it are noted here and not in `changes`.
    pub focus: Option<(BlobId, &'a mut Changes)>,
}

/// Borrows all but the columns, field by field, so that those stay free.
macro_rules! state_of {
    ($scene:ident) => {
        State {
            setup: $scene.setup,
            program: &$scene.setup.program,
            settings: &$scene.globals.settings,
            clock: $scene.clock,
            globals: $scene.globals,
            roster: $scene.roster,
            fixtures: $scene.fixtures,
            laws: $scene.laws,
            changes: $scene.changes,
            blobs: $scene.blobs.as_readonly(),
        }
    };
}

impl Scene<'_> {
    /// The same scene, lent to code that is to see the time as `t`.
    pub fn at(&mut self, t: f64) -> Scene<'_> {
        let Self { setup, clock, globals, roster, fixtures, laws, changes, columns, blobs, .. } = self;
        let blobs = blobs.reborrow();
        Scene { setup, clock, globals, roster, fixtures, laws, changes, columns, blobs, t, focus: None }
    }

    #[inline]
    pub fn state(&self) -> State<'_> {
        state_of!(self)
    }

    #[inline]
    pub fn view(&self) -> View<'_> {
        self.view_at(self.t)
    }

    #[inline]
    pub fn view_at(&self, t: f64) -> View<'_> {
        View { state: self.state(), columns: self.columns, t }
    }

    pub fn packed(&mut self) -> Packed<'_> {
        Packed { state: state_of!(self), columns: self.columns }
    }

    /// Takes up new settings, before any time has passed.
    pub fn apply_request(&mut self, request: Request) {
        (self.globals.request, self.globals.settings) = (request, request.settings());
        *self.clock = Clock::new(&self.globals.settings);
    }

    /// Creates a live blob with the next id.
    pub fn spawn(&mut self, fields: &[(Field, Value)]) -> Result<BlobId> {
        if self.roster.blobs.len() >= limits::BLOBS {
            return Err(Diagnostic::error(format!("there are more than {} blobs, which is the limit", limits::BLOBS))
                .hint("if blobs multiply, `remove` some or stop creating them once `len(blobs)` is large"));
        }
        // Until the top level has ended, the integrator may still change.
        if self.laws.resolved.is_some() {
            self.state().check_adaptive_size(self.roster.blobs.len() + 1)?;
        }
        let roster = &mut *self.roster;
        if roster.entities.len() >= limits::BLOBS_EVER {
            return Err(Diagnostic::error(format!("a run can create at most {} blobs in all", limits::BLOBS_EVER))
                .hint("move a blob back to its start instead of removing it and creating another"));
        }
        let (id, mut blob) = (roster.entities.len() as BlobId, roster.properties.new_blob());
        for (field, value) in fields {
            blob.borrow_mut().set(&roster.properties, *field, value);
        }
        roster.newborn.push((id, blob));
        roster.entities.push(None);
        roster.alive.push(true);
        roster.blobs.write().push(Value::Blob(id));
        *self.changes = Changes::ALL;
        Ok(id)
    }

    /// Assigns a value that the evaluator has found valid for the field.
    pub fn set_field(&mut self, id: BlobId, field: Field, value: &Value) {
        let row = self.columns.row(id);
        if row.is_some() && self.view().field(id, field).is_identical(value) {
            return;
        }
        match row {
            Some(row) if !matches!(field, Field::Name | Field::Color) => self.columns.set(row, field, value),
            _ => self.change_blob(id, |blob, table, _| blob.set(table, field, value)),
        }
        self.touch_blob(id, self.setup.consequences.of_field[&field]);
    }

    /// Ends a blob, and says whether it was alive.
    pub fn remove(&mut self, id: BlobId) -> bool {
        if !self.view().is_alive(id) {
            return false;
        }
        self.give_back(id);
        self.columns.release(id);
        self.roster.alive[id as usize] = false;
        self.roster.blobs.depart(id);
        self.roster.removed.push(id);
        self.changes.structure = true;
        self.touch_blob(id, Changes::ALL);
        true
    }

    /// Gives the links of a blob that has been absorbed to the one that absorbed it.
    pub fn pass_links(&mut self, absorbed: BlobId, survivor: BlobId) {
        for kind in crate::LinkKind::ALL {
            let own = self.fixtures.links(kind).iter().filter(|link| link.ends.contains(&absorbed));
            let moved =
                |link: &Link| Link { ends: link.ends.map(|id| if id == absorbed { survivor } else { id }), ..*link };
            let holds = |link: &Link| {
                link.ends[0] != link.ends[1] && link.ends.iter().all(|id| self.roster.alive[*id as usize])
            };
            own.map(moved).filter(holds).collect::<Vec<_>>().into_iter().for_each(|link| self.fixtures.add_link(link));
        }
    }

    /// Sets a property's default, and gives it to the blobs that were created without one.
    pub fn set_default(&mut self, property: usize, value: &Value) {
        let Roster { properties: table, newborn, .. } = &mut *self.roster;
        let mut defaults = std::mem::take(&mut table.defaults);
        table.set(&mut defaults, property, value);
        table.defaults = defaults;
        let newborn = newborn.iter_mut().map(|(_, blob)| blob.borrow_mut());
        for BlobMut { properties, .. } in self.blobs.iter_mut().map(BlobMut::from).chain(newborn) {
            if properties.0[table.range(property).start].is_nan() {
                table.set(&mut properties.0, property, value);
            }
        }
    }

    /// Uses up the ids below `next` without creating blobs for them.
    pub fn skip_ids(&mut self, next: usize) {
        self.roster.entities.resize(next, None);
        self.roster.alive.resize(next, false);
    }

    fn touch_blob(&mut self, id: BlobId, changes: Changes) {
        match &mut self.focus {
            Some((focus, own)) if *focus == id => **own |= changes,
            _ => *self.changes |= changes,
        }
    }

    /// Notes that these fields have new values in any number of blobs.
    pub fn touch_fields(&mut self, fields: impl IntoIterator<Item = Field>) {
        fields.into_iter().for_each(|field| *self.changes |= self.setup.consequences.of_field[&field]);
    }

    pub fn set_global(&mut self, global: usize, value: Value) {
        if !self.globals[global].is_identical(&value) {
            *self.changes |= self.setup.consequences.of_global[global];
        }
        self.globals[global] = value;
    }

    /// Notes that an array has new contents.
    pub fn touch_array(&mut self, array: &Array) {
        let (Some(laws), consequences) = (&self.laws.resolved, &self.setup.consequences) else { return };
        let is_it = |other: &Array| other.address() == array.address();
        *self.changes |= consequences.of_any_array;
        if laws.iter().any(|law| law.targets.fixed().is_some_and(is_it)) {
            *self.changes |= Changes::PHYSICS;
        }
        if self.laws.watched_lists.iter().any(is_it) {
            self.changes.watched = Events::ALL;
        }
        for &global in &consequences.arrays {
            if matches!(&self.globals[global], Value::Array(held) if is_it(held)) {
                *self.changes |= consequences.of_global[global];
            }
        }
    }
}

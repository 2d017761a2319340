//! Changing the scene: creating, assigning and removing blobs.

use super::components::{self, Blob, Id, Properties, Removed};
use super::{Changes, Columns, State, View};
use crate::Result;
use crate::value::{BlobId, Value};
use bevy_ecs::world::World;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::limits;
use physex_lang::program::Field;

/// The scene at one instant, to change.
pub(crate) struct Scene<'a> {
    pub world: &'a mut World,
    pub state: &'a mut State,
    pub columns: &'a mut Columns,
    pub t: f64,
}

impl Scene<'_> {
    pub fn view(&self) -> View<'_> {
        View { world: self.world, state: self.state, columns: self.columns, t: self.t }
    }

    /// Creates a live blob with the next id.
    pub fn spawn(&mut self, fields: &[(Field, Value)]) -> Result<BlobId> {
        let roster = &self.state.roster;
        if roster.blobs.len() >= limits::BLOBS {
            return Err(Diagnostic::error(format!("there are more than {} blobs, which is the limit", limits::BLOBS))
                .hint("if blobs multiply, `remove` some or stop creating them once `len(blobs)` is large"));
        }
        // Until the top level has ended, the integrator may still change.
        if self.state.laws.is_some() {
            self.state.check_adaptive_size(roster.blobs.len() + 1)?;
        }
        if roster.entities.len() >= limits::BLOBS_EVER {
            return Err(Diagnostic::error(format!("a run can create at most {} blobs in all", limits::BLOBS_EVER))
                .hint("move a blob back to its start instead of removing it and creating another"));
        }
        let mut blob: Blob = self.state.properties.new_blob();
        for (field, value) in fields {
            blob.set(&self.state.properties, *field, value);
        }
        let roster = &mut self.state.roster;
        let id = roster.entities.len() as BlobId;
        roster.entities.push(Some(self.world.spawn((Id(id), blob)).id()));
        roster.alive.push(true);
        roster.blobs.write().push(Value::Blob(id));
        self.state.changes = Changes::ALL;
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
            _ => self.set_component(id, field, value),
        }
        self.state.touch_blob(id, self.state.consequences.of_field[&field]);
    }

    fn set_component(&mut self, id: BlobId, field: Field, value: &Value) {
        if let Some(Some(entity)) = self.state.roster.entities.get(id as usize) {
            components::set(&mut self.world.entity_mut(*entity), &self.state.properties, field, value);
        }
    }

    /// Ends a blob, and says whether it was alive.
    pub fn remove(&mut self, id: BlobId) -> bool {
        if !self.view().is_alive(id) {
            return false;
        }
        if let Some(row) = self.columns.row(id) {
            for (field, ..) in &self.columns.layout().clone().fields {
                self.set_component(id, *field, &self.columns.get(row, *field));
            }
            self.columns.release(id);
        }
        let roster = &mut self.state.roster;
        if let Some(entity) = roster.entities[id as usize] {
            self.world.entity_mut(entity).insert(Removed);
        }
        roster.alive[id as usize] = false;
        roster.blobs.depart(id);
        roster.removed.push(id);
        self.state.changes.structure = true;
        self.state.touch_blob(id, Changes::ALL);
        true
    }

    /// Sets a property's default, and gives it to the blobs that were created without one.
    pub fn set_default(&mut self, property: usize, value: &Value) {
        let table = &mut self.state.properties;
        let mut defaults = std::mem::take(&mut table.defaults);
        table.set(&mut defaults, property, value);
        table.defaults = defaults;
        for mut properties in self.world.query::<&mut Properties>().iter_mut(self.world) {
            if properties.0[table.range(property).start].is_nan() {
                table.set(&mut properties.0, property, value);
            }
        }
    }

    /// Uses up the ids below `next` without creating blobs for them.
    pub fn skip_ids(&mut self, next: usize) {
        self.state.roster.entities.resize(next, None);
        self.state.roster.alive.resize(next, false);
    }
}

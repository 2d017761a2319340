//! Lending the live blobs' numbers to columns, and taking them back.

use super::components::{Id, Kinematics, Matter, Properties, Removed};
use super::{Columns, Layout, POS, Scene, VEL, View};
use crate::value::{BlobId, Value};
use bevy_ecs::prelude::*;
use physex_lang::program::{Field, Type};
use std::collections::BTreeSet;

/// Unreachable blobs are swept once this many more have been removed, so a sweep costs little for each.
const SWEEP_AFTER: usize = 4096;

/// The columns of [`Matter`]'s fields.
fn matter_columns(layout: &Layout) -> [usize; 5] {
    [Field::Mass, Field::Radius, Field::Restitution, Field::Friction, Field::Fixed].map(|field| layout.column(field))
}

/// The column of each number in [`Properties`].
fn property_columns(layout: &Layout, properties: usize) -> Vec<usize> {
    let columns =
        |field| layout.column(field)..layout.column(field) + if *layout.type_of(field) == Type::Vec { 3 } else { 1 };
    (0..properties).flat_map(|property| columns(Field::Property(property))).collect()
}

impl View<'_> {
    /// New columns with a row for each live blob, as it stands now.
    pub fn gather(&self) -> Columns {
        let layout = self.columns.layout();
        let mut columns = Columns::new(layout.clone(), self.live_ids());
        let stride = columns.stride();
        let (matter_at, properties_at) =
            (matter_columns(layout), property_columns(layout, self.state.program.properties.len()));
        let Some(mut blobs) = self.world.try_query::<(&Id, &Kinematics, &Matter, &Properties)>() else {
            return columns;
        };
        for (id, kinematics, matter, properties) in blobs.iter(self.world) {
            let Some(row) = columns.row(id.0) else { continue };
            if let Some(old) = self.columns.row(id.0) {
                (0..layout.width).for_each(|column| columns.column_mut(column)[row] = self.columns.column(column)[old]);
                continue;
            }
            columns.set_vec(POS, row, kinematics.pos);
            columns.set_vec(VEL, row, kinematics.vel);
            let data = columns.data_mut();
            let Matter { mass, radius, restitution, friction, fixed } = *matter;
            for (column, x) in matter_at.iter().zip([mass, radius, restitution, friction, fixed.into()]) {
                data[column * stride + row] = x;
            }
            for (column, x) in properties_at.iter().zip(&properties.0) {
                data[column * stride + row] = if x.is_nan() { 0.0 } else { *x };
            }
        }
        columns
    }

    /// The removed blobs that the script can still reach, in id order.
    pub fn reachable_removed(&self) -> Vec<BlobId> {
        let state = self.state;
        let handles: Vec<_> = (state.program.properties.iter().enumerate())
            .filter_map(|(index, property)| (property.ty == Type::Blob).then_some(Field::Property(index)))
            .collect();
        let lists = state.laws.iter().flatten().filter_map(|law| law.targets.fixed()).chain(&state.watched_lists);
        let mut waiting: Vec<Value> = state.globals.iter().cloned().chain(lists.cloned().map(Value::Array)).collect();
        if !handles.is_empty() {
            for id in self.live_ids() {
                waiting.extend(handles.iter().map(|field| self.field(id, *field)));
            }
        }
        let (mut found, mut seen) = (BTreeSet::new(), BTreeSet::new());
        while let Some(value) = waiting.pop() {
            match value {
                Value::Blob(id) if !self.is_alive(id) && found.insert(id) => {
                    waiting.extend(handles.iter().map(|field| self.field(id, *field)));
                }
                Value::Array(array) if seen.insert(array.address()) => {
                    let leads_on = |value: &&Value| match value {
                        Value::Blob(id) => !self.is_alive(*id),
                        other => matches!(other, Value::Array(_)),
                    };
                    waiting.extend(array.read().iter().filter(leads_on).cloned());
                }
                _ => {}
            }
        }
        found.into_iter().collect()
    }
}

impl Scene<'_> {
    /// Gives every live blob a row, and drops the links of removed ones. No script code may be in progress.
    pub fn pack(&mut self) {
        *self.columns = self.view().gather();
        let state = &mut *self.state;
        let alive = |id: BlobId| state.roster.alive[id as usize];
        state.fixtures.springs.retain(|spring| alive(spring.a) && alive(spring.b));
        state.fixtures.rods.retain(|rod| alive(rod.a) && alive(rod.b));
        state.changes.structure = false;
        if state.roster.removed.len() > 2 * state.roster.kept + self.columns.len() + SWEEP_AFTER {
            self.sweep();
        }
    }

    /// Despawns the removed blobs that nothing refers to, so that a fountain's memory does not grow with its age.
    fn sweep(&mut self) {
        let keep = self.view().reachable_removed();
        let roster = &mut self.state.roster;
        for id in roster.removed.iter().filter(|id| keep.binary_search(id).is_err()) {
            if let Some(entity) = roster.entities[*id as usize].take() {
                self.world.despawn(entity);
            }
        }
        (roster.kept, roster.removed) = (keep.len(), keep);
    }

    /// Ends the loan: the entities hold the live blobs' numbers again, and no blob has a row.
    pub fn unpack(&mut self) {
        let columns = std::mem::replace(self.columns, Columns::new(self.columns.layout().clone(), Vec::new()));
        let (matter_at, properties_at) =
            (matter_columns(columns.layout()), property_columns(columns.layout(), self.state.program.properties.len()));
        let mut blobs =
            self.world.query_filtered::<(&Id, &mut Kinematics, &mut Matter, &mut Properties), Without<Removed>>();
        for (id, mut kinematics, mut matter, mut properties) in blobs.iter_mut(self.world) {
            let Some(row) = columns.row(id.0) else { continue };
            *kinematics.bypass_change_detection() =
                Kinematics { pos: columns.vec(POS, row), vel: columns.vec(VEL, row) };
            let [mass, radius, restitution, friction, fixed] = matter_at.map(|column| columns.column(column)[row]);
            *matter.bypass_change_detection() = Matter { mass, radius, restitution, friction, fixed: fixed != 0.0 };
            for (x, column) in properties.bypass_change_detection().0.iter_mut().zip(&properties_at) {
                *x = columns.column(*column)[row];
            }
        }
        self.state.changes.structure = true;
    }
}

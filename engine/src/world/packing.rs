//! Lending the live blobs' numbers to columns, and taking back those of a blob that is removed.

use super::components::{BlobMut, PropertyTable};
use super::value::{BlobId, Value};
use super::{Columns, Roster, Scene, View};
use physex_lang::program::{Field, Type};
use std::collections::BTreeSet;

impl View<'_> {
    /// New columns with a row for each live blob, as it stands now.
    pub fn gather(&self) -> Columns {
        let (layout, ids) = (self.columns.layout(), self.live_ids());
        let mut columns = Columns::new(layout.clone(), ids.clone());
        let mut row = 0;
        while let Some(&id) = ids.get(row) {
            if let Some(old) = self.columns.row(id) {
                let kept = ids[row..].iter().zip(&self.columns.ids()[old..]).take_while(|(a, b)| a == b).count();
                for column in 0..layout.width {
                    columns.column_mut(column)[row..][..kept]
                        .copy_from_slice(&self.columns.column(column)[old..][..kept]);
                }
                row += kept;
                continue;
            }
            if let Some(blob) = self.state.blob(id) {
                for (field, ..) in &layout.fields {
                    columns.set(row, *field, &blob.get(id, &self.state.roster.properties, *field));
                }
            }
            row += 1;
        }
        columns
    }

    /// The removed blobs that the script can still reach, in id order.
    pub fn reachable_removed(&self) -> Vec<BlobId> {
        let state = self.state;
        let handles: Vec<_> = (state.program.properties.iter().enumerate())
            .filter_map(|(index, property)| (property.ty == Type::Blob).then_some(Field::Property(index)))
            .collect();
        let lists = state.laws.all().iter().filter_map(|law| law.targets.fixed()).chain(&state.laws.watched_lists);
        let mut waiting: Vec<Value> =
            state.globals.values.iter().cloned().chain(lists.cloned().map(Value::Array)).collect();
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
    /// Gives every live blob a row. No script code may be in progress.
    pub fn pack(&mut self) {
        let generation = self.columns.generation + 1;
        *self.columns = self.view().gather();
        (self.columns.generation, self.changes.structure) = (generation, false);
    }

    /// Copies a blob's row, if it has one, into its components.
    pub(super) fn give_back(&mut self, id: BlobId) {
        let Some(row) = self.columns.row(id) else { return };
        self.change_blob(id, |blob, table, columns| {
            columns.layout().fields.iter().for_each(|(field, ..)| blob.set(table, *field, &columns.get(row, *field)));
        });
    }

    pub(super) fn change_blob(&mut self, id: BlobId, change: impl FnOnce(&mut BlobMut, &PropertyTable, &Columns)) {
        let at = self.roster.find_newborn(id);
        let Roster { entities, newborn, properties, .. } = &mut *self.roster;
        let blob = match entities.get(id as usize) {
            Some(Some(entity)) => self.blobs.get_mut(*entity).ok().map(BlobMut::from),
            _ => at.map(|at| newborn[at].1.borrow_mut()),
        };
        if let Some(mut blob) = blob {
            change(&mut blob, properties, self.columns);
        }
    }
}

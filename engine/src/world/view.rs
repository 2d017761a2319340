//! Reading the scene.

use super::{Columns, Label, State};
use crate::world::value::{Array, BlobId, Owner, Value};
use glam::DVec3;
use physex_lang::program::Field;

/// The scene at one instant, to read.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub state: State<'a>,
    pub columns: &'a Columns,
    pub t: f64,
}

impl<'a> View<'a> {
    /// A field of any blob, live or removed.
    pub fn field(&self, id: BlobId, field: Field) -> Value {
        match self.columns.row(id) {
            Some(row) if !matches!(field, Field::Name | Field::Color) => self.columns.get(row, field),
            _ => self.state.blob(id).map_or(Value::Null, |blob| blob.get(id, &self.state.roster.properties, field)),
        }
    }

    pub fn pos(&self, id: BlobId) -> DVec3 {
        match self.columns.row(id) {
            Some(row) => self.columns.pos(row),
            None => match self.field(id, Field::Pos) {
                Value::Vec(pos) => pos,
                _ => DVec3::ZERO,
            },
        }
    }

    pub fn label(&self, id: BlobId) -> Option<&'a Label> {
        self.state.blob(id).map(|blob| blob.label)
    }

    pub fn is_alive(&self, id: BlobId) -> bool {
        self.state.roster.alive.get(id as usize) == Some(&true)
    }

    /// How many of an array's blobs are alive.
    pub fn count(&self, array: &Array) -> usize {
        let roster = &self.state.roster;
        match array.owner() {
            Owner::Engine => array.len(),
            _ => array.count_live(roster.entities.len() - roster.blobs.len(), |id| self.is_alive(id)),
        }
    }

    /// The live blobs, in id order.
    pub fn live_ids(&self) -> Vec<BlobId> {
        let id = |value: &Value| if let Value::Blob(id) = value { Some(*id) } else { None };
        self.state.roster.blobs.read().iter().filter_map(id).collect()
    }

    /// How messages name a blob: "`ball`", or "blob 7", or "`star` (blob 7)" where the name is shared.
    pub fn describe(&self, id: BlobId) -> String {
        let name_of = |id| self.label(id).and_then(|label| label.name.as_deref());
        let Some(name) = name_of(id) else { return format!("blob {id}") };
        let nearby = id.saturating_sub(64)..id.saturating_add(64);
        if nearby.into_iter().any(|other| other != id && name_of(other) == Some(name)) {
            format!("`{name}` (blob {id})")
        } else {
            format!("`{name}`")
        }
    }

    /// How messages give the time: "t = 1.5 s".
    pub fn when(&self) -> String {
        format!("t = {}", self.state.quantity(self.t, "s"))
    }
}

/// The scene, with its packed columns open to change.
pub(crate) struct Packed<'a> {
    pub state: State<'a>,
    pub columns: &'a mut Columns,
}

impl Packed<'_> {
    #[inline]
    pub fn view(&self, t: f64) -> View<'_> {
        View { state: self.state, columns: self.columns, t }
    }

    pub fn reborrow(&mut self) -> Packed<'_> {
        Packed { state: self.state, columns: self.columns }
    }
}

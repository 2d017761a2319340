//! The world: blobs as entities, and the state of the script around them.

mod columns;
mod fixtures;
pub(crate) mod periodic;

pub(crate) use columns::{Aligned, Columns, LANES, Layout, POS, RATED, VEL};
pub(crate) use fixtures::{Fixtures, Rod, Spring};

use crate::footprint::Footprints;
use crate::value::{BlobId, Value};
use crate::{Backend, Interrupt, Settings};
use bevy_ecs::world::World;
use physex_lang::program::{Field, Program};
use std::sync::Arc;

/// Everything about a run but its blobs.
pub(crate) struct State {
    pub program: Arc<Program>,
    pub footprints: Footprints,
    pub settings: Settings,
    pub backend: Backend,
    pub interrupt: Interrupt,
    pub globals: Vec<Value>,
    pub fixtures: Fixtures,
    /// Ticks completed, and the length of the one in progress.
    pub tick: u64,
    pub dt: f64,
}

/// The scene at one instant, to read.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub world: &'a World,
    pub state: &'a State,
    pub columns: &'a Columns,
    pub t: f64,
}

impl View<'_> {
    /// A field of any blob, live or removed.
    pub fn field(&self, _id: BlobId, _field: Field) -> Value {
        todo!()
    }

    pub fn is_alive(&self, _id: BlobId) -> bool {
        todo!()
    }

    /// How messages name a blob: "`ball`" or "blob 7".
    pub fn describe(&self, _id: BlobId) -> String {
        todo!()
    }

    /// How messages give the time: "t = 1.5 s".
    pub fn when(&self) -> String {
        todo!()
    }
}

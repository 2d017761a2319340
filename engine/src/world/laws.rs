//! When each stimulus begins, and which blobs it acts on.

use super::value::{Array, BlobId, Value};
use super::{Columns, View};
use bevy_ecs::prelude::Resource;
use std::ops::Range;
use std::sync::Arc;

#[derive(Resource, Default)]
pub(crate) struct Laws {
    /// By stimulus, once the top level has ended.
    pub resolved: Option<Vec<Law>>,
    /// The stimuli that had begun by `engaged_at`, and when the next one begins.
    pub active: Vec<Active>,
    pub engaged_at: f64,
    pub next_delay: f64,
    /// The lists of the `when`s that name no variable.
    pub watched_lists: Vec<Array>,
}

impl Laws {
    pub fn all(&self) -> &[Law] {
        self.resolved.as_deref().unwrap_or_default()
    }
}

/// The delay and the list of one stimulus, as they stood when the top level ended.
#[derive(Clone, Debug)]
pub(crate) struct Law {
    pub delay: f64,
    pub targets: Targets,
}

/// The blobs that a stimulus or a `when` applies to.
#[derive(Clone, Debug)]
pub(crate) enum Targets {
    All,
    /// Whichever array this global holds.
    Variable(usize),
    Fixed(Array),
}

impl Targets {
    pub fn fixed(&self) -> Option<&Array> {
        if let Self::Fixed(array) = self { Some(array) } else { None }
    }

    /// The live members, once each and in id order; `None` is every live blob.
    pub fn members(&self, view: View) -> Option<Vec<BlobId>> {
        let array = match self {
            Self::All => return None,
            Self::Fixed(array) => array,
            Self::Variable(global) => match &view.state.globals[*global] {
                Value::Array(array) => array,
                _ => return Some(Vec::new()),
            },
        };
        let live = |value: &Value| match value {
            Value::Blob(id) if view.is_alive(*id) => Some(*id),
            _ => None,
        };
        let mut ids: Vec<_> = array.read().iter().filter_map(live).collect();
        ids.sort_unstable();
        ids.dedup();
        Some(ids)
    }
}

/// A stimulus whose delay has passed.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Active {
    pub stimulus: usize,
    /// The rows that it applies to, ascending and distinct; `None` is all.
    pub rows: Option<Arc<[u32]>>,
    /// For `pairs within`: not negative, and at most half of any periodic side.
    pub cutoff: Option<f64>,
}

impl Active {
    pub fn count(&self, columns: &Columns) -> usize {
        self.rows.as_ref().map_or(columns.len(), |rows| rows.len())
    }

    /// The row of the member with this number.
    #[inline]
    pub fn row(&self, member: usize) -> usize {
        self.rows.as_ref().map_or(member, |rows| rows[member] as usize)
    }

    /// The members' rows.
    pub fn members(&self, columns: &Columns) -> impl Iterator<Item = usize> + Clone {
        (0..self.count(columns)).map(|member| self.row(member))
    }

    /// The numbers of the members in a range of rows, given how many there are in all.
    pub fn members_among(&self, rows: Range<usize>, count: usize) -> Range<usize> {
        let before =
            |row| self.rows.as_ref().map_or(count.min(row), |all| all.partition_point(|at| (*at as usize) < row));
        before(rows.start)..before(rows.end)
    }

    pub fn applies_to(&self, row: usize) -> bool {
        self.rows.as_ref().is_none_or(|rows| rows.binary_search(&(row as u32)).is_ok())
    }
}

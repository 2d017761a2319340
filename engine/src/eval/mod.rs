//! The general evaluator: the `reference` back end.

use crate::Result;
use crate::value::{BlobId, Value};
use crate::world::View;
use glam::DVec3;
use physex_lang::program::Total;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Dual;

/// What one run of a stimulus's body contributed.
#[derive(Clone, Debug, Default)]
pub(crate) struct Contributed {
    /// On `self`, with minus the gradient of the potential.
    pub force: DVec3,
    /// On `other`.
    pub reaction: DVec3,
    pub accel: DVec3,
    pub potential: f64,
    /// By column, counted from [`crate::world::RATED`].
    pub rates: smallvec::SmallVec<[f64; 4]>,
}

/// Totals and the index behind `near`, each worked out at most once for one unchanging [`View`].
#[derive(Default)]
pub(crate) struct Memo;

impl Memo {
    pub fn total(&self, _view: View, _total: Total) -> Result<Value> {
        todo!()
    }
}

/// Runs code that has no effects. Make one for each thread, and use it for many blobs.
pub(crate) struct Reader<'a>(View<'a>, &'a Memo);

impl<'a> Reader<'a> {
    pub fn new(view: View<'a>, memo: &'a Memo) -> Self {
        Self(view, memo)
    }

    /// Runs a stimulus's contributions for one blob or pair. The result may hold values that are not finite.
    pub fn contribute(&mut self, _stimulus: usize, _this: BlobId, _other: Option<BlobId>) -> Result<&Contributed> {
        todo!()
    }
}

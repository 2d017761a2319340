//! Finding the blobs close to a point.

use crate::world::Columns;
use glam::DVec3;

/// An index of one snapshot of the positions.
pub(crate) struct NearIndex;

impl NearIndex {
    /// `radius` is that of the first query; later ones may differ.
    pub fn new(_columns: &Columns, _periodic: DVec3, _radius: f64) -> Self {
        todo!()
    }

    /// The rows whose nearest image is closer to `centre` than `radius`, ascending.
    pub fn around(&self, _centre: DVec3, _radius: f64, _rows: &mut Vec<u32>) {
        todo!()
    }
}

//! Finding the blobs close to a point, or close to each other.

mod near;

pub(crate) use near::NearIndex;

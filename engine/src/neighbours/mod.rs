//! Finding the blobs close to a point, or close to each other.

mod lines;
mod lists;
mod near;
mod pairs;

pub(crate) use lists::NearLists;
pub(crate) use near::NearIndex;
pub(crate) use pairs::{Block, PAGE, PairList, Point, Quad};

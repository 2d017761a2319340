//! Finding the blobs close to a point, or close to each other.
//!
//! There are three indexes because there are three questions, and each index is several times slower at the others':
//! `near` answers one point at any radius, `pairs` lists all pairs within one reach in an order made for vectors and
//! threads, and `tree` finds overlaps among swept boxes of very different sizes.

mod lines;
mod lists;
mod near;
mod pairs;
mod tree;

pub(crate) use lists::NearLists;
pub(crate) use near::NearIndex;
pub(crate) use pairs::{Block, PAGE, PairList, Point, Quad};
pub(crate) use tree::{Bounds, Tree};

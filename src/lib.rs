//! PhysEx.

mod output;
mod picture;

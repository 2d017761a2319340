//! PhysEx.

mod output;

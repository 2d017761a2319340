//! PhysEx.

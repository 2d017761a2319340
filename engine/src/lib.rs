//! The PhysEx engine.

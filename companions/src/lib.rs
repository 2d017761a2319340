//! The companion languages of PhysEx.

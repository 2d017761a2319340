//! The engine, tested through scripts.

mod events;
mod snapshots;
mod stimuli;
mod support;

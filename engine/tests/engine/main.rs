//! The engine, tested through scripts.

mod events;
mod generator;
mod kernels;
mod neighbours;
mod snapshots;
mod stimuli;
mod support;

//! The engine, tested through scripts.

mod contacts;
mod events;
mod generator;
mod hard_spheres;
mod integrators;
mod invariance;
mod kernels;
mod layers;
mod links;
mod neighbours;
mod snapshots;
mod stimuli;
mod support;
mod trust;

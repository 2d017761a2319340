//! The `physex` command, used as people use it.

mod checkpoints;
mod commands;
mod companions;
mod docs;
mod exports;
mod find;
mod gallery;
mod lab;
mod language;
mod library;
mod pictures;
mod results;
mod samples;
mod saved_frames;
#[cfg(unix)]
mod stopping;
mod support;
mod svg;
mod sweeps;
mod tutorial;

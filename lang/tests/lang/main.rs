//! The front end, from source text to diagnostics and checked programs.

mod effects;
mod errors;
mod limits;
mod properties;
mod quantities;
mod support;
mod tables;
mod warnings;

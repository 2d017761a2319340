//! The four languages, run on small programs.

mod acl;
mod calculator;
mod eqeq;
mod files;
mod fuzz;
mod limits;
mod physicalc;
mod physicalc_units;
mod support;

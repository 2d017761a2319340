//! Rods and lasting contacts, as constraints on the motion.

mod constraints;
mod contact;
mod dynamics;
mod hidden;
mod projection;
mod rods;
mod sliding;
mod solver;
mod sparse;
mod subspace;
mod taut;

pub(crate) use constraints::{Constraints, growth};
pub(crate) use contact::{Body, Contact, FrictionMode, Pair, Partner, Push};
pub(crate) use dynamics::{Dynamics, Links};
pub(crate) use sliding::Slide;
pub(crate) use solver::Effort;

use constraints::inverse_mass;
use rods::Rods;
use solver::Solver;

//! Least squares: the measurements as points, the scene as a model of them, and the search for its params.

mod descent;
mod model;
mod points;
mod search;

pub(crate) use descent::{Solution, Unknown};
pub(crate) use model::Model;
pub(crate) use points::{Point, Points, Request};
pub(crate) use search::{Errors, search};

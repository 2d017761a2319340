//! Numbers and words as the command line reads and writes them.

use crate::Error;
use crate::failure::Failure;
use physex_engine::{Backend, Integrator};
use physex_lang::dimension::Dimension;
use physex_lang::quantity;

/// The names that [`crate::Scene::integrator`] takes.
pub const INTEGRATORS: &[&str] = Integrator::NAMES;

/// The names that [`crate::Scene::backend`] takes.
pub const BACKENDS: &[&str] = Backend::NAMES;

/// Reads a time such as `90min`, in seconds. A plain number is in seconds already.
pub fn seconds(text: &str) -> Result<f64, Error> {
    quantity::parse_as(text, Dimension::TIME, &[]).map_err(|error| Error::placeless(Failure::Usage(error)))
}

/// Whether this is a built-in unit, such as `km/h`.
pub fn is_unit(text: &str) -> bool {
    quantity::parse(&format!("1 {text}"), &[]).is_ok_and(|one| one.unit.is_some())
}

/// A number to at most so many significant digits.
pub fn significant(x: f64, digits: usize) -> String {
    physex_lang::number::significant(x, digits)
}

/// Such as `1 blob` or `12,000 blobs`.
pub fn count(n: u64, noun: &str) -> String {
    crate::words::count(n, noun)
}

/// The candidate that `word` is most likely a slip for, if any is close.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    physex_lang::diagnostic::nearest(word, candidates)
}

//! What every other layer builds on. Nothing here knows of a scene.

mod aligned;
pub(crate) mod frame;
pub(crate) mod knots;
pub(crate) mod lanes;
pub(crate) mod math;
pub(crate) mod op;
pub(crate) mod options;
pub(crate) mod outcome;
pub(crate) mod random;
pub(crate) mod real;
pub(crate) mod scalar;
pub(crate) mod simd;
pub(crate) mod spectrum;
pub(crate) mod string;
pub(crate) mod time;

pub(crate) use aligned::Aligned;

/// The width of a logical vector. Sums are ordered in these lanes on every CPU.
pub(crate) const LANES: usize = 4;

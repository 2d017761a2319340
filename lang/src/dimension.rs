//! Physical dimensions, as rational powers of the SI base quantities.

/// The powers of length, mass, time, current, temperature, amount and luminous intensity, each as a fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Dimension([(i32, i32); 7]);

impl Dimension {
    pub const NONE: Self = Self([(0, 1); 7]);
}

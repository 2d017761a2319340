//! Physical dimensions, as rational powers of the SI base quantities.

use std::ops::{Add, Div, Mul, Neg};

/// A fraction in lowest terms with a positive denominator. Its parts saturate, far beyond any physical power.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Ratio(i32, i32);

impl Ratio {
    pub const ZERO: Self = Self(0, 1);
    pub const ONE: Self = Self(1, 1);

    pub fn new(numerator: i64, denominator: i64) -> Self {
        let (mut a, mut b) = (numerator.abs(), denominator.abs());
        while b != 0 {
            (a, b) = (b, a % b);
        }
        let divisor = if denominator < 0 { -a } else { a.max(1) };
        let fit = |part: i64| (part / divisor).clamp(-(1 << 30), 1 << 30) as i32;
        Self(fit(numerator), fit(denominator).max(1))
    }

    /// The fraction with a small denominator that `x` stands for.
    pub fn near(x: f64) -> Option<Self> {
        let fits = |denominator: &i64| {
            let scaled = x * *denominator as f64;
            scaled.abs() < 1e9 && (scaled - scaled.round()).abs() < 1e-9
        };
        (1..=1000).find(fits).map(|denominator| Self::new((x * denominator as f64).round() as i64, denominator))
    }

    pub fn inverse(self) -> Self {
        Self::new(self.1.into(), self.0.into())
    }

    pub fn whole(self) -> Option<i32> {
        (self.1 == 1).then_some(self.0)
    }

    pub fn to_f64(self) -> f64 {
        f64::from(self.0) / f64::from(self.1)
    }
}

impl From<i32> for Ratio {
    fn from(whole: i32) -> Self {
        Self::new(whole.into(), 1)
    }
}

impl Add for Ratio {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let [a, b, c, d] = [self.0, self.1, other.0, other.1].map(i64::from);
        Self::new(a * d + c * b, b * d)
    }
}

impl Mul for Ratio {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let [a, b, c, d] = [self.0, self.1, other.0, other.1].map(i64::from);
        Self::new(a * c, b * d)
    }
}

impl Neg for Ratio {
    type Output = Self;

    fn neg(self) -> Self {
        Self(-self.0, self.1)
    }
}

/// The powers of mass, length, time, current, temperature, amount and luminous intensity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Dimension([Ratio; 7]);

const BASE_UNITS: [&str; 7] = ["kg", "m", "s", "A", "K", "mol", "cd"];

/// The dimensions that have a name, with the unit that each is usually written in.
const NAMED: &[(Dimension, &str, &str)] = &[
    (Dimension::MASS, "mass", "kg"),
    (Dimension::LENGTH, "length", "m"),
    (Dimension::TIME, "time", "s"),
    (Dimension::CURRENT, "current", "A"),
    (Dimension::TEMPERATURE, "temperature", "K"),
    (Dimension::AMOUNT, "amount of substance", "mol"),
    (Dimension::LUMINOUS_INTENSITY, "luminous intensity", "cd"),
    (Dimension::VELOCITY, "velocity", "m/s"),
    (Dimension::ACCELERATION, "acceleration", "m/s^2"),
    (Dimension::FORCE, "force", "N"),
    (Dimension::ENERGY, "energy", "J"),
    (Dimension::POWER, "power", "W"),
    (Dimension::PRESSURE, "pressure", "Pa"),
    (Dimension::MOMENTUM, "momentum", "kg*m/s"),
    (Dimension::ANGULAR_MOMENTUM, "angular momentum", "kg*m^2/s"),
    (Dimension::STIFFNESS, "stiffness", "N/m"),
    (Dimension::MASS_RATE, "mass per time", "kg/s"),
    (Dimension::FREQUENCY, "frequency", "s^-1"),
    (Dimension::CHARGE, "charge", "C"),
    (Dimension::VOLTAGE, "voltage", "V"),
    (Dimension::ENTROPY, "entropy", "J/K"),
    (Dimension::of([0, 2, 0, 0]), "area", "m^2"),
    (Dimension::of([0, 3, 0, 0]), "volume", "m^3"),
    (Dimension::of([1, -3, 0, 0]), "density", "kg/m^3"),
    (Dimension::of([1, 2, 0, 0]), "moment of inertia", "kg*m^2"),
    (Dimension::of([1, -1, -1, 0]), "viscosity", "Pa*s"),
    (Dimension::of([1, 1, -3, -1]), "electric field", "V/m"),
    (Dimension::of([1, 0, -2, -1]), "magnetic field", "T"),
    (Dimension::of([1, 2, -2, -1]), "magnetic flux", "Wb"),
    (Dimension::of([1, 2, -3, -2]), "resistance", "ohm"),
    (Dimension::of([-1, -2, 3, 2]), "conductance", "S"),
    (Dimension::of([-1, -2, 4, 2]), "capacitance", "F"),
    (Dimension::of([1, 2, -2, -2]), "inductance", "H"),
    (Dimension::of([0, 2, -2, 0, -1]), "specific heat", "J/(kg*K)"),
    (Dimension::of([-1, 0, 1, 1]), "charge per mass", "C/kg"),
    (Dimension::of([1, 3, -4, -2]), "force times area per charge squared", "N*m^2/C^2"),
];

impl Dimension {
    pub const NONE: Self = Self::of([]);
    pub const MASS: Self = Self::of([1]);
    pub const LENGTH: Self = Self::of([0, 1]);
    pub const TIME: Self = Self::of([0, 0, 1]);
    pub const CURRENT: Self = Self::of([0, 0, 0, 1]);
    pub const TEMPERATURE: Self = Self::of([0, 0, 0, 0, 1]);
    pub const AMOUNT: Self = Self::of([0, 0, 0, 0, 0, 1]);
    pub const LUMINOUS_INTENSITY: Self = Self::of([0, 0, 0, 0, 0, 0, 1]);
    pub const FREQUENCY: Self = Self::of([0, 0, -1]);
    pub const VELOCITY: Self = Self::of([0, 1, -1]);
    pub const ACCELERATION: Self = Self::of([0, 1, -2]);
    pub const FORCE: Self = Self::of([1, 1, -2]);
    pub const ENERGY: Self = Self::of([1, 2, -2]);
    pub const POWER: Self = Self::of([1, 2, -3]);
    pub const PRESSURE: Self = Self::of([1, -1, -2]);
    pub const MOMENTUM: Self = Self::of([1, 1, -1]);
    pub const ANGULAR_MOMENTUM: Self = Self::of([1, 2, -1]);
    pub const STIFFNESS: Self = Self::of([1, 0, -2]);
    pub const MASS_RATE: Self = Self::of([1, 0, -1]);
    pub const CHARGE: Self = Self::of([0, 0, 1, 1]);
    pub const VOLTAGE: Self = Self::of([1, 2, -3, -1]);
    pub const ENTROPY: Self = Self::of([1, 2, -2, 0, -1]);

    /// Whole powers of kg, m, s, A, K, mol and cd, in that order. Those left out are zero.
    pub(crate) const fn of<const N: usize>(powers: [i32; N]) -> Self {
        let mut all = [Ratio::ZERO; 7];
        let mut i = 0;
        while i < N {
            all[i] = Ratio(powers[i], 1);
            i += 1;
        }
        Self(all)
    }

    pub fn is_none(self) -> bool {
        self == Self::NONE
    }

    pub(crate) fn pow(self, power: Ratio) -> Self {
        if power == Ratio::ONE || self.is_none() { self } else { Self(self.0.map(|own| own * power)) }
    }

    /// What physics calls it, such as "force".
    pub fn name(self) -> Option<&'static str> {
        NAMED.iter().find(|named| named.0 == self).map(|named| named.1)
    }

    /// Its SI unit as a script would write it: "m/s", "N", "kg/(m*s^3)", or "" for a plain number.
    pub fn si_unit(self) -> String {
        if let Some(named) = NAMED.iter().find(|named| named.0 == self) {
            return named.2.to_owned();
        }
        let factors = |keep: fn(Ratio) -> Option<Ratio>| -> Vec<String> {
            BASE_UNITS.iter().zip(self.0).filter_map(|(unit, power)| Some(factor(unit, keep(power)?))).collect()
        };
        let above = factors(|power| (power.0 > 0).then_some(power));
        let below = factors(|power| (power.0 < 0).then_some(-power));
        match (above.len(), below.len()) {
            (0, _) | (_, 0) => factors(|power| (power.0 != 0).then_some(power)).join("*"),
            (_, 1) => format!("{}/{}", above.join("*"), below[0]),
            _ => format!("{}/({})", above.join("*"), below.join("*")),
        }
    }

    /// A phrase for messages: "force (N)", "a plain number", or the unit alone.
    pub fn describe(self) -> String {
        match self.name() {
            Some(name) => format!("{name} ({})", self.si_unit()),
            None if self.is_none() => "a plain number".to_owned(),
            None => self.si_unit(),
        }
    }
}

fn factor(unit: &str, power: Ratio) -> String {
    match power {
        Ratio::ONE => unit.to_owned(),
        Ratio(whole, 1) => format!("{unit}^{whole}"),
        Ratio(numerator, denominator) => format!("{unit}^({numerator}/{denominator})"),
    }
}

impl Mul for Dimension {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        if other.is_none() { self } else { Self(std::array::from_fn(|i| self.0[i] + other.0[i])) }
    }
}

impl Div for Dimension {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        self.mul(Self(other.0.map(Ratio::neg)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arithmetic_finds_named_dimensions() {
        assert_eq!((Dimension::MASS * Dimension::ACCELERATION).name(), Some("force"));
        assert_eq!((Dimension::ENERGY / Dimension::TIME).si_unit(), "W");
        assert_eq!((Dimension::LENGTH / Dimension::LENGTH).si_unit(), "");
    }

    #[test]
    fn other_dimensions_are_written_in_base_units() {
        assert_eq!(Dimension::of([-1, 3, -2]).si_unit(), "m^3/(kg*s^2)");
        assert_eq!(Dimension::of([0, -1, -2]).si_unit(), "m^-1*s^-2");
        assert_eq!((Dimension::LENGTH / Dimension::TIME.pow(Ratio::new(1, 2))).si_unit(), "m/s^(1/2)");
    }
}

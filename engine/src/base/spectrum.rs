//! The amplitude spectrum of a series, with the same bytes on every machine.
//!
//! `rustfft` takes its roots of unity from the system's `sin` and `cos`, whose last bits vary. It is therefore given only
//! lengths that are powers of two, and a number type that recognises those roots and computes them again.

use rustfft::num_complex::Complex;
use rustfft::num_traits::{FromPrimitive, Num, One, Signed, Zero};
use rustfft::{Fft, FftDirection, algorithm::Radix4};
use std::f64::consts::{PI, TAU};
use std::ops::{Add, Div, Mul, Neg, Rem, Sub};

/// From 0 up to half the sampling rate. A sine of amplitude 1 that fits the series a whole number of times gives 1.
pub(crate) fn amplitudes(values: &[f64]) -> Vec<f64> {
    let n = values.len();
    let mut terms: Vec<_> = values.iter().map(|x| Complex::new(Exact(*x), Exact(0.0))).collect();
    if n.is_power_of_two() {
        Radix4::new(n, FftDirection::Forward).process(&mut terms);
    } else {
        terms = by_convolution(terms);
    }
    let amplitude = |k: usize| {
        let sides = if k == 0 || 2 * k == n { 1.0 } else { 2.0 };
        sides * libm::hypot(terms[k].re.0, terms[k].im.0) / n as f64
    };
    (0..=n / 2).map(amplitude).collect()
}

/// Bluestein's transform of any length, but for the phases.
fn by_convolution(mut terms: Vec<Complex<Exact>>) -> Vec<Complex<Exact>> {
    let (n, size) = (terms.len(), (2 * terms.len() - 1).next_power_of_two());
    let mut chirp = vec![Complex::zero(); size];
    for (k, term) in terms.iter_mut().enumerate() {
        let angle = PI * ((k as u64).pow(2) % (2 * n as u64)) as f64 / n as f64;
        chirp[k] = Complex::new(Exact(libm::cos(angle)), Exact(libm::sin(angle)));
        chirp[(size - k) % size] = chirp[k];
        *term = *term * chirp[k].conj();
    }
    terms.resize(size, Complex::zero());
    let forward = Radix4::new(size, FftDirection::Forward);
    forward.process(&mut terms);
    forward.process(&mut chirp);
    // The forward transform of the conjugate is the conjugate of the inverse.
    terms.iter_mut().zip(chirp).for_each(|(term, chirp)| *term = (*term * chirp).conj() / Exact(size as f64));
    forward.process(&mut terms);
    terms
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Exact(f64);

impl FromPrimitive for Exact {
    fn from_i64(n: i64) -> Option<Self> {
        Some(Self(n as f64))
    }

    fn from_u64(n: u64) -> Option<Self> {
        Some(Self(n as f64))
    }

    /// Every root of the longest transform has parts that are cosines of multiples of this angle.
    fn from_f64(x: f64) -> Option<Self> {
        const ANGLE: f64 = TAU / (1 << 26) as f64;
        let again = libm::cos((libm::acos(x) / ANGLE).round() * ANGLE);
        Some(Self(if (again - x).abs() < 1e-14 { again } else { x }))
    }
}

macro_rules! operators {
    ($($name:ident $method:ident),*) => {$(
        impl $name for Exact {
            type Output = Self;

            #[inline]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div, Rem rem);

impl Neg for Exact {
    type Output = Self;

    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl Zero for Exact {
    fn zero() -> Self {
        Self(0.0)
    }

    fn is_zero(&self) -> bool {
        self.0 == 0.0
    }
}

impl One for Exact {
    fn one() -> Self {
        Self(1.0)
    }
}

impl Num for Exact {
    type FromStrRadixErr = <f64 as Num>::FromStrRadixErr;

    fn from_str_radix(text: &str, radix: u32) -> Result<Self, Self::FromStrRadixErr> {
        f64::from_str_radix(text, radix).map(Self)
    }
}

impl Signed for Exact {
    fn abs(&self) -> Self {
        Self(self.0.abs())
    }

    fn abs_sub(&self, other: &Self) -> Self {
        Self((self.0 - other.0).max(0.0))
    }

    fn signum(&self) -> Self {
        Self(self.0.signum())
    }

    fn is_positive(&self) -> bool {
        self.0 > 0.0
    }

    fn is_negative(&self) -> bool {
        self.0 < 0.0
    }
}

//! LU factors of a complex matrix whose entries lie near its diagonal, with a width of its own for each row.
//!
//! The crates for this choose their order of summation by the CPU, which would change a run's bytes. There is no
//! pivoting: a shorter step makes the diagonal dominant, and a step whose equations do not converge is shortened.

use std::ops::{Mul, Sub};

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Complex(pub f64, pub f64);

impl Mul for Complex {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self(self.0 * other.0 - self.1 * other.1, self.0 * other.1 + self.1 * other.0)
    }
}

impl Sub for Complex {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0, self.1 - other.1)
    }
}

impl Complex {
    fn inverse(self) -> Self {
        let scale = 1.0 / self.0.abs().max(self.1.abs());
        let (re, im) = (self.0 * scale, self.1 * scale);
        let factor = scale / (re * re + im * im);
        Self(re * factor, -im * factor)
    }
}

#[derive(Default)]
pub(super) struct Skyline {
    /// Where each row of L, and each column of U, begins in its list. It ends at the diagonal.
    starts: Vec<usize>,
    lower: Vec<Complex>,
    upper: Vec<Complex>,
    /// The diagonal, and once it is factorised the inverse pivots.
    diagonal: Vec<Complex>,
    work: Vec<Complex>,
}

/// `from` less the products of the entries that two lists have in common at their ends.
fn less_overlap(from: Complex, a: &[Complex], b: &[Complex]) -> Complex {
    a.iter().rev().zip(b.iter().rev()).fold(from, |rest, (a, b)| rest - *a * *b)
}

impl Skyline {
    /// Makes it `diagonal` times the identity, with room for so many entries before the diagonal in each row.
    pub fn reset(&mut self, widths: impl Iterator<Item = usize>, diagonal: Complex) {
        self.starts.clear();
        self.starts.push(0);
        widths.for_each(|width| self.starts.push(self.starts[self.starts.len() - 1] + width));
        let size = self.starts.len() - 1;
        for (list, len, value) in [
            (&mut self.lower, self.starts[size], Complex::default()),
            (&mut self.upper, self.starts[size], Complex::default()),
            (&mut self.diagonal, size, diagonal),
        ] {
            list.clear();
            list.resize(len, value);
        }
    }

    pub fn subtract(&mut self, row: usize, column: usize, value: f64) {
        match row.cmp(&column) {
            std::cmp::Ordering::Greater => self.lower[self.starts[row + 1] - (row - column)].0 -= value,
            std::cmp::Ordering::Less => self.upper[self.starts[column + 1] - (column - row)].0 -= value,
            std::cmp::Ordering::Equal => self.diagonal[row].0 -= value,
        }
    }

    pub fn factorise(&mut self) {
        let Self { starts, lower, upper, diagonal, .. } = self;
        for i in 0..diagonal.len() {
            let own = starts[i]..starts[i + 1];
            for (at, j) in own.clone().zip(i - own.len()..) {
                let theirs = starts[j]..starts[j + 1];
                upper[at] = less_overlap(upper[at], &lower[theirs.clone()], &upper[own.start..at]);
                lower[at] = less_overlap(lower[at], &lower[own.start..at], &upper[theirs]) * diagonal[j];
            }
            diagonal[i] = less_overlap(diagonal[i], &lower[own.clone()], &upper[own]).inverse();
        }
    }

    /// Turns a right-hand side into the solution. `order` has the place in it of each unknown.
    pub fn solve(&mut self, order: &[usize], values: &mut [Complex]) {
        let Self { starts, lower, upper, diagonal, work } = self;
        work.clear();
        for (i, at) in order.iter().enumerate() {
            work.push(less_overlap(values[*at], &lower[starts[i]..starts[i + 1]], work));
        }
        for (i, at) in order.iter().enumerate().rev() {
            let known = work[i] * diagonal[i];
            values[*at] = known;
            for (rest, entry) in work[..i].iter_mut().rev().zip(upper[starts[i]..starts[i + 1]].iter().rev()) {
                *rest = *rest - *entry * known;
            }
        }
    }
}

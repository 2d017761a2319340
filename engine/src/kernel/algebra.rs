//! Arithmetic that may round differently from the evaluator's, where that is faster.
//!
//! A choice here depends only on the shape of the operands and on what this one body has done so far. A stimulus
//! therefore rounds in the same way in every kernel that it is a part of.

use super::graph::{Id, Term};
use crate::base::op::Op;
use crate::base::real::Real;
use std::collections::HashMap;

/// A larger whole power would lose more by repeated multiplication than by logarithms.
pub(super) const LARGEST_POWER: i32 = 16;

#[derive(Default)]
pub(super) struct Algebra<'g> {
    /// Whether to round exactly as the evaluator does.
    pub strict: bool,
    /// The terms known to be whole powers of a square root. One division gives the inverses of them all.
    powers: HashMap<Id, (Term<'g>, i32)>,
    /// The vecs known to be another vec times a number. A further factor then costs one product and not three.
    pub scaled: HashMap<[Id; 3], ([Term<'g>; 3], Term<'g>)>,
    /// The terms that are finite in every lane, so that a product with one is zero wherever its other factor is.
    pub finite: Vec<Term<'g>>,
}

impl<'g> Algebra<'g> {
    pub fn new(strict: bool) -> Self {
        Self { strict, ..Self::default() }
    }

    /// A sum with one product is fused. A sum of two is not, so that equal products still cancel.
    pub fn sum(&self, a: Term<'g>, b: Term<'g>) -> Term<'g> {
        let factors = |term: Term<'g>| match term.negated() {
            Some(term) => term.made_by(Op::Mul).map(|(x, y)| (-x, y)),
            None => term.made_by(Op::Mul),
        };
        match (factors(a), factors(b)) {
            _ if self.strict => a + b,
            (Some((x, y)), None) if !b.is_nothing() => x.mul_add(y, b),
            (None, Some((x, y))) if !a.is_nothing() => x.mul_add(y, a),
            _ => accumulate(a, b),
        }
    }

    pub fn product(&mut self, a: Term<'g>, b: Term<'g>) -> Term<'g> {
        if !self.strict && (a.is_nothing() || b.is_nothing()) && a.as_constant().and(b.as_constant()).is_none() {
            return a.constant(0.0);
        }
        let product = a * b;
        if let (Some(&(root, m)), Some(&(same, n))) = (self.powers.get(&a.id), self.powers.get(&b.id))
            && root == same
            && m + n <= LARGEST_POWER
        {
            self.powers.insert(product.id, (root, m + n));
        }
        product
    }

    pub fn dot(&mut self, a: [Term<'g>; 3], b: [Term<'g>; 3]) -> Term<'g> {
        (1..3).fold(self.product(a[0], b[0]), |sum, axis| match (a[axis], b[axis]) {
            (x, y) if self.strict => sum + x * y,
            (x, y) if x.is_nothing() || y.is_nothing() => sum,
            (x, y) if sum.is_nothing() => x * y,
            (x, y) => x.mul_add(y, sum),
        })
    }

    pub fn root(&mut self, x: Term<'g>) -> Term<'g> {
        let root = x.sqrt();
        if !self.strict && x.as_constant().is_none() {
            self.powers.extend([(root.id, (root, 1)), (x.id, (root, 2))]);
        }
        root
    }

    pub fn inverse(&mut self, x: Term<'g>) -> Term<'g> {
        match self.powers.get(&x.id) {
            Some(&(root, n)) => self.whole_power(x.constant(1.0) / root, n),
            None => x.constant(1.0) / x,
        }
    }

    /// Only a length, or a power of one, is inverted: `floor(49.0 / 49.0)` must stay 1.
    pub fn quotient(&mut self, a: Term<'g>, b: Term<'g>) -> Term<'g> {
        let is_length = self.powers.contains_key(&b.id) || b.made_by(Op::MulAdd).is_some_and(|(x, y)| x == y);
        if is_length && !self.strict && a != b { a * self.inverse(b) } else { a / b }
    }

    /// Zero outside `mask`, with the sign kept visible. The parts of a scaled vec share one masked factor.
    pub fn masked(&self, x: Term<'g>, mask: Term<'g>) -> Term<'g> {
        match (x.negated(), x.made_by(Op::Mul)) {
            _ if x.is_nothing() => x,
            (Some(x), _) => -self.masked(x, mask),
            (_, Some((a, b))) if self.finite.contains(&a) => a * b.and(mask),
            (_, Some((a, b))) if self.finite.contains(&b) => a.and(mask) * b,
            _ => x.and(mask),
        }
    }

    pub fn whole_power(&mut self, x: Term<'g>, n: i32) -> Term<'g> {
        match n {
            ..0 => {
                let inverse = self.inverse(x);
                self.whole_power(inverse, -n)
            }
            0 => x.constant(1.0),
            1 => x,
            _ => {
                let half = self.whole_power(x, n / 2);
                let square = self.product(half, half);
                if n % 2 == 0 { square } else { self.product(square, x) }
            }
        }
    }
}

/// A plain sum that keeps zeros and signs visible.
pub(crate) fn accumulate<'g>(a: Term<'g>, b: Term<'g>) -> Term<'g> {
    match (a.negated(), b.negated()) {
        _ if a.is_nothing() => b,
        _ if b.is_nothing() => a,
        (Some(a), Some(b)) => -(a + b),
        _ => a + b,
    }
}

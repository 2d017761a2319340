//! Reverse-mode differentiation: the gradient of a potential, as more terms of the same graph.

use super::algebra::{Algebra, accumulate};
use super::graph::{Id, Term};
use crate::base::real::Real;
use smallvec::SmallVec;
use std::collections::{BTreeMap, HashMap};

/// How a term changes with one of its arguments.
#[derive(Clone)]
pub(super) struct Partial<'g> {
    arg: Term<'g>,
    /// The derivative is their product. They are applied in order, so those that several partials share come first.
    factors: SmallVec<[Term<'g>; 2]>,
    /// Outside this mask the derivative is zero, even if a factor is not finite.
    only: Option<Term<'g>>,
}

impl<'g> Partial<'g> {
    pub fn new(arg: Term<'g>, factors: &[Term<'g>]) -> Self {
        Self { arg, factors: factors.into(), only: None }
    }

    pub fn only(self, mask: Term<'g>) -> Self {
        Self { only: Some(mask), ..self }
    }
}

pub(super) enum TapeEntry<'g> {
    /// The variable with this number.
    Variable(usize),
    Function(Vec<Partial<'g>>),
    /// The position of a third blob, which a potential may not read where this mask says that it moves.
    ThirdBlob(Term<'g>),
    /// A variable of a loop, which cannot be followed back.
    Loop,
}

/// The terms that depend on a position, in the order made.
#[derive(Default)]
pub(super) struct Tape<'g> {
    entries: Vec<TapeEntry<'g>>,
    index: HashMap<Id, usize>,
}

/// `scale * term` inside `mask`, and zero outside it.
#[derive(Clone, Copy)]
struct Adjoint<'g> {
    scale: f64,
    term: Term<'g>,
    mask: Term<'g>,
}

pub(super) struct Gradient<'g> {
    pub partials: [Term<'g>; 6],
    pub fault: Term<'g>,
}

impl<'g> Tape<'g> {
    pub fn follows(&self, term: Term) -> bool {
        self.index.contains_key(&term.id)
    }

    /// A term that is made twice is the same function both times, so its first entry stands.
    pub fn note(&mut self, term: Term<'g>, entry: TapeEntry<'g>) {
        if !self.follows(term) && term.as_constant().is_none() {
            self.index.insert(term.id, self.entries.len());
            self.entries.push(entry);
        }
    }

    /// The gradient of `of` inside `mask`; `None` if it was built up by a loop.
    pub fn gradient(&self, algebra: &mut Algebra<'g>, of: Term<'g>, mask: Term<'g>) -> Option<Gradient<'g>> {
        let zero = of.constant(0.0);
        let mut gradient = Gradient { partials: [zero; 6], fault: zero };
        let mut waiting = BTreeMap::new();
        waiting.extend(self.index.get(&of.id).map(|at| (*at, Adjoint { scale: 1.0, term: of.constant(1.0), mask })));
        while let Some((at, adjoint)) = waiting.pop_last() {
            match &self.entries[at] {
                TapeEntry::Variable(variable) => {
                    gradient.partials[*variable] = algebra.masked(adjoint.value(), adjoint.mask)
                }
                TapeEntry::ThirdBlob(moves) => gradient.fault = gradient.fault.or(adjoint.mask.and(*moves)),
                TapeEntry::Loop => return None,
                TapeEntry::Function(partials) => {
                    for partial in partials {
                        let Some(&arg) = self.index.get(&partial.arg.id).filter(|arg| **arg < at) else { continue };
                        let part = adjoint.through(partial, algebra);
                        waiting.entry(arg).and_modify(|sum| *sum = sum.plus(part, algebra)).or_insert(part);
                    }
                }
            }
        }
        Some(gradient)
    }
}

impl<'g> Adjoint<'g> {
    fn value(self) -> Term<'g> {
        let size = self.term * self.scale.abs();
        if self.scale < 0.0 { -size } else { size }
    }

    /// Constant factors wait in `scale`, where the half from a root cancels the two from a square.
    fn through(mut self, partial: &Partial<'g>, algebra: &mut Algebra<'g>) -> Self {
        for factor in &partial.factors {
            match factor.as_constant() {
                Some(factor) => self.scale *= factor,
                None => (self.scale, self.term) = (1.0, algebra.product(self.value(), *factor)),
            }
        }
        Self { mask: partial.only.map_or(self.mask, |only| self.mask.and(only)), ..self }
    }

    fn plus(self, other: Self, algebra: &Algebra<'g>) -> Self {
        if self.mask != other.mask {
            let term = accumulate(algebra.masked(self.value(), self.mask), algebra.masked(other.value(), other.mask));
            Self { scale: 1.0, term, mask: self.mask.or(other.mask) }
        } else if self.term == other.term {
            Self { scale: self.scale + other.scale, ..self }
        } else if self.scale == other.scale {
            Self { term: algebra.sum(self.term, other.term), ..self }
        } else {
            Self { scale: 1.0, term: algebra.sum(self.value(), other.value()), ..self }
        }
    }
}

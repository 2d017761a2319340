//! Infers dimensions by unification: each equation is solved for its newest unknown, as in Gaussian elimination.
//!
//! So an unknown is only ever expressed in older ones, and those made while a function was checked and still open
//! at its end belong to that function alone.

use crate::dimension::{Dimension, Ratio};
use std::collections::BTreeMap;

/// A product of more unknowns than this is itself taken as unknown, which keeps the cost of inference linear.
const MOST_UNKNOWNS: usize = 32;

/// A dimension times powers of unknown ones.
#[derive(Clone, Debug)]
pub struct Dim {
    known: Dimension,
    /// Oldest first, and none with a power of zero.
    unknowns: Vec<(usize, Ratio)>,
}

impl Dim {
    pub const PLAIN: Self = Self { known: Dimension::NONE, unknowns: Vec::new() };

    pub fn times(&self, other: &Self) -> Self {
        let mut unknowns = self.unknowns.clone();
        for &(unknown, power) in &other.unknowns {
            match unknowns.binary_search_by_key(&unknown, |entry| entry.0) {
                Ok(i) => unknowns[i].1 = unknowns[i].1 + power,
                Err(i) => unknowns.insert(i, (unknown, power)),
            }
        }
        unknowns.retain(|entry| entry.1 != Ratio::ZERO);
        Self { known: self.known * other.known, unknowns }
    }

    pub fn over(&self, other: &Self) -> Self {
        self.times(&other.pow(-Ratio::ONE))
    }

    pub fn pow(&self, power: Ratio) -> Self {
        let raised = self.unknowns.iter().map(|&(unknown, own)| (unknown, own * power));
        Self { known: self.known.pow(power), unknowns: raised.filter(|entry| entry.1 != Ratio::ZERO).collect() }
    }

    /// The product with each unknown replaced.
    fn substitute(&self, mut replace: impl FnMut(usize) -> Self) -> Self {
        let known = Self { known: self.known, ..Self::PLAIN };
        self.unknowns.iter().fold(known, |product, &(unknown, power)| product.times(&replace(unknown).pow(power)))
    }

    fn unknown(index: usize) -> Self {
        Self { known: Dimension::NONE, unknowns: vec![(index, Ratio::ONE)] }
    }
}

pub struct Solver {
    /// In a script with no units every dimension is plain.
    enabled: bool,
    solutions: Vec<Option<Dim>>,
}

impl Solver {
    pub fn new(enabled: bool) -> Self {
        Self { enabled, solutions: Vec::new() }
    }

    pub fn of(&self, known: Dimension) -> Dim {
        if self.enabled { Dim { known, ..Dim::PLAIN } } else { Dim::PLAIN }
    }

    pub fn fresh(&mut self) -> Dim {
        if !self.enabled {
            return Dim::PLAIN;
        }
        self.solutions.push(None);
        Dim::unknown(self.solutions.len() - 1)
    }

    /// The number of unknowns so far.
    pub fn level(&self) -> usize {
        self.solutions.len()
    }

    /// The dimension, if the equations so far settle it.
    pub fn solved(&mut self, dim: &Dim) -> Option<Dimension> {
        let dim = self.resolve(dim);
        dim.unknowns.is_empty().then_some(dim.known)
    }

    /// What nothing has given a dimension is a plain number.
    pub fn solved_or_plain(&mut self, dim: &Dim) -> Dimension {
        self.solved(dim).unwrap_or(Dimension::NONE)
    }

    /// Makes two dimensions equal, or gives the factor by which `a` differs from `b`.
    pub fn unify(&mut self, a: &Dim, b: &Dim) -> Result<(), Dimension> {
        if !self.enabled {
            return Ok(());
        }
        let mut ratio = self.resolve(&a.over(b));
        match ratio.unknowns.pop() {
            Some((newest, power)) => self.solutions[newest] = Some(ratio.pow(-power.inverse())),
            None if !ratio.known.is_none() => return Err(ratio.known),
            None => {}
        }
        Ok(())
    }

    /// Copies of `dims` with new unknowns for the open ones that were made since `level`.
    pub fn instantiate(&mut self, dims: &[Dim], level: usize) -> Vec<Dim> {
        let mut fresh = BTreeMap::new();
        let copy = |dim| {
            self.resolve(dim).substitute(|unknown| match unknown < level {
                true => Dim::unknown(unknown),
                false => fresh.entry(unknown).or_insert_with(|| self.fresh()).clone(),
            })
        };
        dims.iter().map(copy).collect()
    }

    /// The same dimension in unknowns that are still open.
    pub fn resolve(&mut self, dim: &Dim) -> Dim {
        // Solutions are rewritten from the bottom up, without recursion: a chain can be as long as the script.
        let mut pending: Vec<usize> = self.unexpanded(dim).collect();
        while let Some(&unknown) = pending.last() {
            let Some(solution) = self.solutions[unknown].clone() else { break };
            let before = pending.len();
            pending.extend(self.unexpanded(&solution));
            if pending.len() == before {
                self.solutions[unknown] = Some(self.expand(&solution));
                pending.pop();
            }
        }
        self.expand(dim)
    }

    /// The unknowns of `dim` whose solutions mention solved unknowns.
    fn unexpanded(&self, dim: &Dim) -> impl Iterator<Item = usize> {
        let is_unexpanded = |solution: &Dim| solution.unknowns.iter().any(|entry| self.solutions[entry.0].is_some());
        dim.unknowns.iter().map(|entry| entry.0).filter(move |&i| self.solutions[i].as_ref().is_some_and(is_unexpanded))
    }

    fn expand(&mut self, dim: &Dim) -> Dim {
        let dim = dim.substitute(|unknown| self.solutions[unknown].clone().unwrap_or_else(|| Dim::unknown(unknown)));
        if dim.unknowns.len() > MOST_UNKNOWNS { self.fresh() } else { dim }
    }
}

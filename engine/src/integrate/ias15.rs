//! IAS15 (Rein and Spiegel, MNRAS 446, 2015, after Everhart): collocation at the eight Gauss-Radau points, of order 15.
//!
//! The derivatives over a step are a polynomial of degree 7, held as divided differences and improved point by point until
//! it stops changing. The state is summed with its rounding errors, so what is left of them is a random walk.

use super::System;
use super::tolerance::assess;
use super::{Curve, Estimate, Method, Step};
use crate::Result;
use crate::base::Aligned;
use crate::base::lanes;
use crate::base::simd::vectorised;
use crate::world::Columns;
use std::sync::LazyLock;

const POINTS: usize = 8;
/// The fractions of the step at which the derivatives are evaluated, and then its end.
const NODES: [f64; POINTS + 1] = [
    0.0,
    0.05626256053692215,
    0.18024069173689236,
    0.3526247171131696,
    0.5471536263305554,
    0.7342101772154105,
    0.8853209468390958,
    0.9775206135612875,
    1.0,
];
const MOST_ROUNDS: usize = 12;
/// The weight of the polynomial's last term as an error. At the default tolerance it gives about 30 steps to an orbit,
/// and a true error far below rounding.
const LAST_TERM: f64 = 2e-3;

/// Weights for the divided differences, the smallest first.
type Weights = [(usize, f64); POINTS];

struct Tables {
    /// The coefficients of each Newton polynomial, `θ (θ - θ₁) ... `, by power.
    powers: [[f64; POINTS]; POINTS],
    /// At each node, their first and second integrals from zero.
    integrals: [[Weights; 2]; POINTS + 1],
}

static TABLES: LazyLock<Tables> = LazyLock::new(|| {
    let mut powers = [[0.0; POINTS]; POINTS];
    powers[0][0] = 1.0;
    for k in 1..POINTS {
        let last = powers[k - 1];
        powers[k] = std::array::from_fn(|p| p.checked_sub(1).map_or(0.0, |p| last[p]) - NODES[k - 1] * last[p]);
    }
    let integral = |theta: f64, times: usize| {
        weights(|k| {
            let terms = powers[k].iter().enumerate().rev();
            let sum = terms.fold(0.0, |sum, (p, c)| sum * theta + c / (p + 1..=p + times).product::<usize>() as f64);
            sum * if times == 1 { theta } else { theta * theta }
        })
    };
    Tables { integrals: NODES.map(|theta| [integral(theta, 1), integral(theta, 2)]), powers }
});

fn weights(of: impl Fn(usize) -> f64) -> Weights {
    std::array::from_fn(|index| (POINTS - 1 - index, of(POINTS - 1 - index)))
}

/// The Newton polynomial of degree `k`.
fn newton(k: usize, theta: f64) -> f64 {
    NODES[..k].iter().map(|node| theta - node).product()
}

/// What the latest accepted step leaves for the next.
#[derive(Default)]
struct Memory {
    h: f64,
    differences: Aligned,
    end: Aligned,
    /// What rounding took from `end`.
    lost: Aligned,
}

#[derive(Default)]
pub(super) struct Ias15 {
    /// The opening derivatives, then the seven divided differences.
    differences: Aligned,
    /// What rounding took from the state at the start of the step, and at its end.
    lost: [Aligned; 2],
    /// The derivatives at one node; after a trial, at its end.
    derivatives: Aligned,
    /// The change in the state, or its errors.
    work: [Aligned; 2],
    memory: Memory,
}

impl Ias15 {
    /// Guesses the differences by continuing the last step's polynomial.
    fn predict(&mut self, step: &Step) {
        let (len, memory) = (step.derivatives.len(), &self.memory);
        lanes::fit(&mut self.differences, POINTS * len);
        lanes::copy(&mut self.differences[..len], &step.derivatives);
        self.lost.iter_mut().chain(&mut self.work).for_each(|buffer| lanes::fit(buffer, step.state.len()));
        lanes::fit(&mut self.derivatives, len);
        let is_known = memory.end.len() == step.state.len();
        for (at, lost) in self.lost[0].iter_mut().enumerate() {
            *lost = if is_known && memory.end[at] == step.state[at] { memory.lost[at] } else { 0.0 };
        }
        let ratio = step.h / memory.h;
        if !is_known || ratio > 8.0 {
            return self.differences[len..].fill(0.0);
        }
        for (node, at) in NODES.into_iter().enumerate().take(POINTS).skip(1) {
            let change = weights(|k| newton(k, 1.0 + ratio * at) - newton(k, 1.0));
            lanes::combine(&mut self.derivatives, Some(&step.derivatives), 1.0, &change, &self.memory.differences);
            self.absorb(node);
        }
    }

    /// Makes the polynomial pass through `derivatives` at a node, and leaves there the change in that node's difference.
    fn absorb(&mut self, node: usize) {
        let len = self.derivatives.len();
        let (earlier, own) = self.differences.split_at_mut(node * len);
        for (k, earlier) in earlier.chunks_exact(len.max(1)).enumerate() {
            let scale = 1.0 / (NODES[node] - NODES[k]);
            self.derivatives
                .iter_mut()
                .zip(earlier)
                .for_each(|(derivative, earlier)| *derivative = (*derivative - earlier) * scale);
        }
        self.derivatives.iter_mut().zip(own).for_each(|(new, own)| *new -= std::mem::replace(own, *new));
    }

    /// Puts the state at a node into the columns, and what rounding took from it into `lost[1]`.
    fn visit(&mut self, system: &mut dyn System, step: &Step, node: usize) {
        let (coordinates, [once, twice]) = (system.coordinates(), &TABLES.integrals[node]);
        let ([change, integral], [lost, losing]) = (&mut self.work, &mut self.lost);
        lanes::combine(&mut change[coordinates..], Some(&lost[coordinates..]), step.h, once, &self.differences);
        lanes::combine(&mut integral[coordinates..], None, step.h * step.h, twice, &self.differences);
        let (time, state) = (NODES[node] * step.h, system.state_mut());
        vectorised(
            #[inline(always)]
            || {
                for at in 0..coordinates {
                    let (speed, small) = (
                        step.state[coordinates + at],
                        integral[coordinates + at] + lost[at] + time * lost[coordinates + at],
                    );
                    change[at] = speed.mul_add(time, small);
                    losing[at] = speed.mul_add(time, -change[at]) + small;
                }
                losing[coordinates..].fill(0.0);
                for (((state, start), change), losing) in
                    state.iter_mut().zip(&*step.state).zip(&**change).zip(&mut **losing)
                {
                    *state = start + change;
                    let taken = *state - start;
                    *losing += (start - (*state - taken)) + (change - taken);
                }
            },
        );
    }
}

impl Method for Ias15 {
    fn advance(&mut self, system: &mut dyn System, step: &Step) -> Result<Option<Estimate>> {
        self.predict(step);
        let (coordinates, len, mut last) = (system.coordinates(), step.derivatives.len(), f64::INFINITY);
        for round in 0..MOST_ROUNDS {
            system.script().interrupt.check()?;
            for (node, at) in NODES.into_iter().enumerate().take(POINTS).skip(1) {
                self.visit(system, step, node);
                system.derivatives(step.time(at), &mut self.derivatives)?;
                self.absorb(node);
            }
            let columns = self.derivatives.chunks(system.columns().stride().max(1)).zip(0..);
            let size = |column: usize| {
                let stride = system.columns().stride();
                lanes::largest(
                    &step.derivatives[if column < 3 { 0..coordinates } else { column * stride..(column + 1) * stride }],
                )
            };
            let relative = |(change, column)| lanes::largest(change) / (size(column) + f64::MIN_POSITIVE);
            let change = columns.map(relative).fold(0.0, f64::max);
            if change < 1e-14 || round > 1 && change >= last {
                break;
            }
            last = change;
        }
        self.visit(system, step, POINTS);
        system.derivatives(step.end, &mut self.derivatives)?;
        // No node lies in the last fortieth of the step, so a jump there shows only in the derivatives at its end.
        let [last_term, missed] = &mut self.work;
        lanes::combine(
            &mut last_term[coordinates..],
            None,
            step.h,
            &[(0, LAST_TERM)],
            &self.differences[(POINTS - 1) * len..],
        );
        lanes::combine(
            &mut missed[coordinates..],
            Some(&self.derivatives),
            -1.0,
            &weights(|k| newton(k, 1.0)),
            &self.differences,
        );
        missed[coordinates..].iter_mut().for_each(|x| *x *= step.h * (1.0 - NODES[POINTS - 1]));
        self.work.iter_mut().for_each(|error| error[..coordinates].fill(0.0));
        Ok(Some(assess(system, step, &self.derivatives, [&self.work[0], &self.work[1]], |[a, b]| a + b)))
    }

    fn accept(&mut self, system: &mut dyn System, step: &Step) -> Result<()> {
        let memory = &mut self.memory;
        memory.h = step.h;
        let kept = [&mut memory.differences, &mut memory.end, &mut memory.lost];
        for (kept, now) in kept.into_iter().zip([&self.differences, system.state(), &self.lost[1]]) {
            lanes::fit(kept, now.len());
            lanes::copy(kept, now);
        }
        Ok(())
    }

    fn hand_over(&mut self, derivatives: &mut Aligned) -> bool {
        lanes::copy(derivatives, &self.derivatives);
        true
    }

    fn trace(&mut self, system: &mut dyn System, step: &Step, end: &[f64], curve: &mut Curve) -> Result<()> {
        let (coordinates, len) = (system.coordinates(), end.len());
        let terms = curve.reshape(len, POINTS + 1);
        terms[POINTS * len..].fill(0.0);
        lanes::combine(&mut terms[..coordinates], None, step.h, &[(0, 1.0)], &step.state[coordinates..]);
        for power in 0..POINTS {
            let (own, next) = terms[power * len + coordinates..].split_at_mut(len - coordinates);
            let integral = weights(|k| TABLES.powers[k][power] / (power + 1) as f64);
            lanes::combine(own, None, step.h, &integral, &self.differences);
            lanes::combine(&mut next[..coordinates], None, step.h / (power + 2) as f64, &[(0, 1.0)], own);
        }
        Ok(())
    }

    fn save(&self) -> Vec<f64> {
        let Memory { h, differences, end, lost } = &self.memory;
        [&[*h][..], end, lost, differences].concat()
    }

    fn restore(&mut self, columns: &Columns, saved: &[f64]) {
        let (len, derivatives) = (columns.moving().len(), columns.derivatives());
        if saved.len() != 1 + 2 * len + POINTS * derivatives || !lanes::all_finite(saved) || saved[0] <= 0.0 {
            return;
        }
        let (memory, mut rest) = (&mut self.memory, &saved[1..]);
        memory.h = saved[0];
        for (kept, len) in
            [(&mut memory.end, len), (&mut memory.lost, len), (&mut memory.differences, POINTS * derivatives)]
        {
            lanes::fit(kept, len);
            lanes::copy(kept, rest);
            rest = &rest[len..];
        }
    }
}

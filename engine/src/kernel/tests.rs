//! Random graphs on hostile numbers: both back ends must give the bits of [`Op::apply`].

use super::graph::{Graph, Place, Term};
use super::run::{Kernel, Strip};
use super::schedule::Outputs;
use crate::Backend;
use crate::base::LANES;
use crate::base::op::{Function, Op};
use crate::base::random::{mix, uniform};
use crate::base::real::Real;
use physex_lang::program::Math;
use proptest::prelude::*;

const INPUTS: usize = 11;
const SPECIAL: [f64; 10] = [0.0, -0.0, 1.0, -1.0, f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 5e-324, 1e308, 2.5];
const ARITHMETIC: [Op; 15] = {
    use Op::*;
    [Add, Sub, Mul, Div, Sqrt, MulAdd, MulSub, NegMulAdd, Min, Max, Nearest, Floor, Ceil, Trunc, Mul]
};
const COMPARISONS: [Op; 5] = [Op::Eq, Op::Ne, Op::Lt, Op::Le, Op::NotLt];

struct Dice(u64);

impl Dice {
    fn below(&mut self, limit: usize) -> usize {
        self.0 = mix(self.0, 0);
        self.0 as usize % limit
    }

    fn number(&mut self) -> f64 {
        let special = SPECIAL.get(self.below(6 * SPECIAL.len())).copied();
        special.unwrap_or(8.0 * uniform(mix(self.0, 1)) - 4.0)
    }
}

/// A term beside its value in each row, worked out one number at a time.
type Twin<'g> = (Term<'g>, Vec<f64>);

fn apply<'g>(op: Op, [a, b, c]: [&Twin<'g>; 3]) -> Twin<'g> {
    (Term::op(op, a.0, b.0, c.0), (0..a.1.len()).map(|row| op.apply(a.1[row], b.1[row], c.1[row])).collect())
}

/// Arguments are picked from all the earlier terms, so far more are live than there are registers.
fn grow<'g>(dice: &mut Dice, twins: &[Twin<'g>]) -> Twin<'g> {
    let [a, b, c, d] = [0; 4].map(|_| &twins[dice.below(twins.len())]);
    let mask = apply(COMPARISONS[dice.below(COMPARISONS.len())], [a, b, b]);
    match dice.below(12) {
        0 => apply(Op::Select, [&mask, c, d]),
        1 => apply([Op::And, Op::AndNot][dice.below(2)], [&mask, c, c]),
        2 => apply(Op::Call(Function::Math(Math::Sin)), [&mask, c, c]),
        3 => (-a.0, a.1.iter().map(|x| -x).collect()),
        4 => {
            let from = [0; LANES].map(|_| dice.below(LANES) as u8);
            let lane = |row: usize| a.1[row / LANES * LANES + usize::from(from[row % LANES])];
            (a.0.permute(from), (0..a.1.len()).map(lane).collect())
        }
        _ => apply(ARITHMETIC[dice.below(ARITHMETIC.len())], [a, b, c]),
    }
}

fn bits(values: &[f64]) -> Vec<u64> {
    values.iter().map(|x| if x.is_nan() { u64::MAX } else { x.to_bits() }).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn both_back_ends_give_the_specified_bits(seed: u64, size in 1usize..200, vectors in 1usize..80) {
        let (graph, dice, rows) = (Graph::default(), &mut Dice(seed), vectors * LANES);
        let inputs: Vec<_> = (0..INPUTS * rows).map(|_| dice.number()).collect();
        let columns = inputs.chunks(rows).enumerate();
        let mut twins: Vec<_> = columns.map(|(column, values)| (graph.load(Place::new(0, column)), values.to_vec())).collect();
        let (constant, param) = (dice.number(), dice.number());
        twins.extend([(graph.constant(constant), vec![constant; rows]), (graph.param(0), vec![param; rows])]);
        for _ in 0..size {
            twins.push(grow(dice, &twins));
        }
        let kept: Vec<_> = twins.iter().rev().take(24).collect();
        let stores = kept.iter().enumerate().map(|(column, twin)| (Place::new(1, column), twin.0)).collect();
        let outputs = Outputs { stores, totals: kept.iter().take(6).map(|twin| twin.0).collect() };
        let expected: Vec<_> = kept.iter().flat_map(|twin| twin.1.clone()).collect();
        let total = |values: &[f64]| {
            let lanes = [0, 1, 2, 3].map(|lane| values[lane..].iter().step_by(LANES).fold(0.0, |sum, x| sum + x));
            (lanes[0] + lanes[1]) + (lanes[2] + lanes[3])
        };
        for backend in [Backend::Portable, Backend::fastest()] {
            let (mut kernel, mut out) = (Kernel::new(&graph, &outputs, backend), vec![7.0; expected.len()]);
            kernel.params.fill(param);
            let mut strips = [Strip::read(&inputs, rows), Strip::write(&mut out, rows)];
            let mut bound = kernel.bind(&mut strips, |_| &[]);
            bound.run(0..rows);
            let totals: Vec<_> = (0..6).map(|index| bound.total(index)).collect();
            prop_assert_eq!(bits(&totals), bits(&expected.chunks(rows).take(6).map(total).collect::<Vec<_>>()));
            prop_assert_eq!(bits(&out), bits(&expected), "{:?}", backend);
        }
    }
}

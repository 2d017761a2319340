//! The keys and draws of [`crate::base::random`], as terms. A key is a term whose bits are a 64-bit integer.

use super::graph::Term;
use crate::base::random::{GAMMA, MIXERS, box_muller};
use crate::base::real::Real;

/// The low 64 bits of a product, from three products of halves.
fn times(a: Term, factor: u64) -> Term {
    let (low, high) = (a.bits(factor & 0xffff_ffff), a.bits(factor >> 32));
    a.int_mul(low).int_add(a.shr(32).int_mul(low).int_add(a.int_mul(high)).shl(32))
}

pub(super) fn mix<'g>(key: Term<'g>, word: Term<'g>) -> Term<'g> {
    let z = key.int_add(times(word.int_add(word.bits(1)), GAMMA));
    let z = times(z.xor(z.shr(30)), MIXERS[0]);
    let z = times(z.xor(z.shr(27)), MIXERS[1]);
    z.xor(z.shr(31))
}

/// A whole number from 0 to 2^52, as an integer.
pub(super) fn word(whole: Term) -> Term {
    const SHIFTER: f64 = (1u64 << 52) as f64;
    (whole + SHIFTER).xor(SHIFTER)
}

pub(super) fn pair_key<'g>(stimulus: Term<'g>, a: Term<'g>, b: Term<'g>) -> Term<'g> {
    mix(stimulus, word(a.max(b)).shl(32).or(word(a.min(b))))
}

pub(super) fn uniform(key: Term) -> Term {
    key.shr(12).or(1.0) - 1.0
}

pub(super) fn normal(key: Term) -> Term {
    box_muller(uniform(key), uniform(mix(key, key.bits(0))))
}

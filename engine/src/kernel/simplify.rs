//! Rewrites that change no bit of a result, applied to each term as it is made.

use super::graph::Term;
use crate::base::op::{Op, TRUE};
use crate::base::real::Real;

/// A simpler term with the same value. Where `op` commutes, a constant argument is the second.
pub(super) fn simplified<'g>(op: Op, [a, b, c]: [Term<'g>; 3]) -> Option<Term<'g>> {
    if let [Some(x), Some(y), Some(z)] = [a, b, c].map(Term::as_constant) {
        return Some(a.constant(op.apply(x, y, z)));
    }
    match op {
        Op::Add | Op::Sub | Op::Mul | Op::Div => arithmetic(op, a, b),
        Op::MulAdd | Op::MulSub | Op::NegMulAdd => fused(op, a, b, c),
        Op::And | Op::AndNot | Op::Or | Op::Xor => logic(op, a, b),
        Op::Select => selection(a, b, c),
        Op::IntAdd => b.is(0.0).then_some(a),
        Op::Call(_) => a.is(0.0).then_some(a),
        Op::Copy | Op::Sqrt | Op::Min | Op::Max | Op::Nearest | Op::Floor | Op::Ceil | Op::Trunc => None,
        Op::Eq | Op::Ne | Op::Lt | Op::Le | Op::NotLt | Op::IntMul | Op::Shl(_) | Op::Shr(_) => None,
    }
}

/// Signs move outwards, where they cancel or vanish into a subtraction.
fn arithmetic<'g>(op: Op, a: Term<'g>, b: Term<'g>) -> Option<Term<'g>> {
    Some(match (op, a.negated(), b.negated()) {
        (Op::Add, _, Some(b)) => a - b,
        (Op::Add, Some(a), _) => b - a,
        (Op::Sub, _, Some(b)) => a + b,
        (Op::Sub, ..) if b.is(0.0) => a,
        (Op::Mul | Op::Div, Some(a), _) => -Term::op(op, a, b, a),
        (Op::Mul | Op::Div, _, Some(b)) => -Term::op(op, a, b, a),
        (Op::Mul | Op::Div, ..) if b.is(1.0) => a,
        (Op::Mul | Op::Div, ..) if b.is(-1.0) => -a,
        (Op::Div, ..) => a * b.as_constant().filter(|x| is_power_of_two(*x) && (1.0 / x).is_normal())?.recip(),
        _ => return None,
    })
}

fn is_power_of_two(x: f64) -> bool {
    x.is_normal() && x.to_bits() << 12 == 0
}

fn fused<'g>(op: Op, a: Term<'g>, b: Term<'g>, c: Term<'g>) -> Option<Term<'g>> {
    let flipped = a.negated().map(|a| (a, b)).or(b.negated().map(|b| (a, b)));
    Some(match (op, flipped, c.negated()) {
        (Op::MulAdd, Some((a, b)), _) => a.neg_mul_add(b, c),
        (Op::NegMulAdd, Some((a, b)), _) => a.mul_add(b, c),
        (Op::MulAdd, _, Some(c)) => a.mul_sub(b, c),
        (Op::MulSub, _, Some(c)) => a.mul_add(b, c),
        _ => return None,
    })
}

/// `x`, if this is the mask `!x`.
fn inverted(mask: Term) -> Option<Term> {
    mask.made_by(Op::Xor).and_then(|(x, all)| all.is(TRUE).then_some(x))
}

/// Whether `narrow` is visibly `wide` and something else.
fn implies(narrow: Term, wide: Term) -> bool {
    narrow == wide
        || narrow.made_by(Op::And).is_some_and(|(a, b)| a == wide || b == wide)
        || narrow.made_by(Op::AndNot).is_some_and(|(_, b)| b == wide)
}

fn logic<'g>(op: Op, a: Term<'g>, b: Term<'g>) -> Option<Term<'g>> {
    Some(match op {
        Op::And if b.is(0.0) || implies(b, a) => b,
        Op::And if b.is(TRUE) || implies(a, b) => a,
        Op::And => inverted(a).map(|a| b.unless(a)).or_else(|| inverted(b).map(|b| a.unless(b)))?,
        Op::AndNot if a.is(0.0) || b.is(0.0) => b,
        Op::AndNot if a.is(TRUE) || implies(b, a) => a.constant(0.0),
        Op::AndNot if b.is(TRUE) => a.not(),
        Op::AndNot => inverted(a)?.and(b),
        Op::Or if b.is(0.0) || implies(b, a) => a,
        Op::Or if b.is(TRUE) || implies(a, b) => b,
        Op::Xor if b.is(0.0) => a,
        Op::Xor => a.made_by(Op::Xor).filter(|(_, again)| *again == b)?.0,
        _ => return None,
    })
}

fn selection<'g>(mask: Term<'g>, yes: Term<'g>, no: Term<'g>) -> Option<Term<'g>> {
    Some(if mask.is(TRUE) || yes == no {
        yes
    } else if mask.is(0.0) {
        no
    } else if no.is(0.0) {
        mask.and(yes)
    } else if yes.is(0.0) {
        no.unless(mask)
    } else if yes.is(TRUE) {
        mask.or(no)
    } else {
        inverted(mask)?.select(no, yes)
    })
}

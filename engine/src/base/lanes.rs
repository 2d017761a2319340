//! Arithmetic on whole columns, in vector instructions and, for large scenes, on threads.
//!
//! Every element is computed on its own, so the way that the work is split cannot change a result.

use crate::base::simd::vectorised;
use crate::base::{Aligned, LANES};
use rayon::prelude::*;

/// The numbers in one thread's share. Below two shares, waking a thread costs more than it saves.
const SHARE: usize = 1 << 15;

/// Calls `work` with each share of `out` and that share's offset.
#[inline(always)]
fn in_shares(out: &mut [f64], work: impl Fn(usize, &mut [f64]) + Sync) {
    if out.len() < 2 * SHARE {
        work(0, out);
    } else {
        out.par_chunks_mut(SHARE).enumerate().for_each(|(share, out)| work(share * SHARE, out));
    }
}

/// `out = fma(slope, h, base)`.
pub(crate) fn advance(out: &mut [f64], base: &[f64], slope: &[f64], h: f64) {
    in_shares(out, |at, out| {
        vectorised(
            #[inline(always)]
            || {
                for ((out, base), slope) in out.iter_mut().zip(&base[at..]).zip(&slope[at..]) {
                    *out = slope.mul_add(h, *base);
                }
            },
        )
    });
}

/// `out = fma(slope, h, out)`.
pub(crate) fn accumulate(out: &mut [f64], slope: &[f64], h: f64) {
    in_shares(out, |at, out| {
        vectorised(
            #[inline(always)]
            || {
                for (out, slope) in out.iter_mut().zip(&slope[at..]) {
                    *out = slope.mul_add(h, *out);
                }
            },
        )
    });
}

/// `out = base + h Σ weight × stage`, where `stages` holds slices as long as `out`, one after another.
pub(crate) fn combine(out: &mut [f64], base: Option<&[f64]>, h: f64, weights: &[(usize, f64)], stages: &[f64]) {
    /// Three vectors at once hide the latency of the sum. Six columns are always a whole number of blocks.
    const BLOCK: usize = 3 * LANES;
    let len = out.len();
    in_shares(out, |at, out| {
        vectorised(
            #[inline(always)]
            || {
                let (blocks, rest) = out.as_chunks_mut::<BLOCK>();
                let done = at + blocks.len() * BLOCK;
                combine_blocks(blocks, base.map(|base| &base[at..]), h, weights, &stages[at..], len);
                let rest = rest.as_chunks_mut::<LANES>().0;
                combine_blocks(rest, base.map(|base| &base[done..]), h, weights, &stages[done..], len);
            },
        )
    });
}

#[inline(always)]
fn combine_blocks<const N: usize>(
    out: &mut [[f64; N]],
    base: Option<&[f64]>,
    h: f64,
    weights: &[(usize, f64)],
    stages: &[f64],
    len: usize,
) {
    for (block, out) in out.iter_mut().enumerate() {
        let mut sum = [0.0; N];
        for &(stage, weight) in weights {
            let stage = &stages[stage * len + block * N..][..N];
            for lane in 0..N {
                sum[lane] = stage[lane].mul_add(weight, sum[lane]);
            }
        }
        let base = base.map_or(&[0.0; N][..], |base| &base[block * N..][..N]);
        for lane in 0..N {
            out[lane] = sum[lane].mul_add(h, base[lane]);
        }
    }
}

pub(crate) fn copy(out: &mut [f64], from: &[f64]) {
    in_shares(out, |at, out| out.copy_from_slice(&from[at..][..out.len()]));
}

pub(crate) fn all_finite(values: &[f64]) -> bool {
    let check = |values: &[f64]| {
        vectorised(
            #[inline(always)]
            || values.iter().fold(true, |all, x| all & (x.abs() < f64::INFINITY)),
        )
    };
    if values.len() < 2 * SHARE { check(values) } else { values.par_chunks(SHARE).all(check) }
}

/// The largest magnitude.
pub(crate) fn largest(values: &[f64]) -> f64 {
    let (blocks, rest) = values.as_chunks::<LANES>();
    let mut most = [0.0; LANES];
    for block in blocks {
        for lane in 0..LANES {
            most[lane] = larger(most[lane], block[lane].abs());
        }
    }
    most.iter().chain(rest).fold(0.0, |most, x| larger(most, x.abs()))
}

/// A maximum that is one instruction, because it does not look for NaN.
#[inline(always)]
pub(crate) fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// Gives `buffer` this length. Its contents are kept if it had it already, and are zero otherwise.
pub(crate) fn fit(buffer: &mut Aligned, len: usize) {
    if buffer.len() != len {
        // The old one goes first, so that the two are never held at once.
        *buffer = Aligned::default();
        *buffer = Aligned::zeros(len);
    }
}

/// The sum is taken in the same lanes on every CPU.
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((blocks_a, rest_a), (blocks_b, rest_b)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (a, b) in blocks_a.iter().zip(blocks_b) {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    rest_a.iter().zip(rest_b).fold(sums.iter().sum(), |sum, (a, b)| sum + a * b)
}

/// One row of three columns that are `stride` apart.
pub(crate) fn vec_at(values: &[f64], stride: usize, row: usize) -> glam::DVec3 {
    glam::DVec3::new(values[row], values[stride + row], values[2 * stride + row])
}

//! Counter-based random numbers: a draw is a pure function of a key, so it needs no order and no shared state.
//!
//! In a stimulus the key of a draw is `mix(subject, mix(path, site))`:
//!
//! - `subject` is [`blob_key`] or [`pair_key`] of the [`stimulus_key`];
//! - `path` starts at 0. Entering a function makes it `mix(path, site of the call)`, and pass `i` (from 0) of a loop
//!   makes it `mix(path, LOOP + i)`. A loop over an array of blobs takes the blob's id for `i`, plus 2^32 for each
//!   time the array has held that blob before.
//!
//! Elsewhere the key is [`serial_key`] of the number of draws made so far.

use super::math;
use super::real::Real;

/// Keeps the passes of a loop apart from the sites of calls.
pub(crate) const LOOP: u64 = 1 << 62;
/// The increment and the multipliers of SplitMix64.
pub(crate) const GAMMA: u64 = 0x9e37_79b9_7f4a_7c15;
pub(crate) const MIXERS: [u64; 2] = [0xbf58_476d_1ce4_e5b9, 0x94d0_49bb_1331_11eb];

/// Output `word` of the SplitMix64 stream (Steele, Lea and Flood 2014) that starts at `key`.
pub(crate) fn mix(key: u64, word: u64) -> u64 {
    let z = key.wrapping_add(word.wrapping_add(1).wrapping_mul(GAMMA));
    let z = (z ^ (z >> 30)).wrapping_mul(MIXERS[0]);
    let z = (z ^ (z >> 27)).wrapping_mul(MIXERS[1]);
    z ^ (z >> 31)
}

fn seed_key(seed: i64, stream: u64) -> u64 {
    mix(mix(0, seed as u64), stream)
}

pub(crate) fn serial_key(seed: i64, count: u64) -> u64 {
    mix(seed_key(seed, 0), count)
}

/// Keyed by the stimulus's name, so that adding or moving another one changes no draw.
pub(crate) fn stimulus_key(seed: i64, name: &str, tick: u64) -> u64 {
    mix(name.bytes().fold(seed_key(seed, 1), |key, byte| mix(key, byte.into())), tick)
}

pub(crate) fn blob_key(stimulus: u64, id: u32) -> u64 {
    mix(stimulus, id.into())
}

/// The same whichever blob is `self`.
pub(crate) fn pair_key(stimulus: u64, a: u32, b: u32) -> u64 {
    mix(stimulus, u64::from(a.max(b)) << 32 | u64::from(a.min(b)))
}

/// A multiple of 2^-52 in [0, 1).
pub(crate) fn uniform(key: u64) -> f64 {
    f64::from_bits(key >> 12 | 1f64.to_bits()) - 1.0
}

/// A standard normal deviate, with the bits that a kernel gives.
pub(crate) fn normal(key: u64) -> f64 {
    crate::base::simd::vectorised(
        #[inline(always)]
        || box_muller(uniform(key), uniform(mix(key, 0))),
    )
}

/// A standard normal deviate from two uniform ones, by the method of Box and Muller.
#[inline(always)]
pub(crate) fn box_muller<R: Real>(u: R, v: R) -> R {
    (math::log(u.constant(1.0) - u) * -2.0).sqrt() * math::cos(v * std::f64::consts::TAU)
}

//! What an adaptive step may get wrong, with no reference to a unit, an origin or a frame.
//!
//! Each blob is judged alone. Its velocity may be off by `tolerance` times its speed, or times a few dozen steps' change
//! in its velocity if that is less, as it is for a moon carried along by a planet. Its position may be off by that much
//! for the length of the step. To this is added what rounding makes unknowable, or a blob at rest would stall the run.

use super::Step;
use super::System;
use crate::base::LANES;
use crate::base::lanes::{self, larger};

const EPSILON: f64 = f64::EPSILON;
/// About how many steps an orbit takes.
const STEPS_IN_A_TURN: f64 = 30.0;
/// The rounding noise in a sum of forces that cancel, relative to the largest derivative in the scene.
const NOISE: f64 = 64.0 * EPSILON;
/// The same where rods or contacts cancel them.
const CANCELLED: f64 = 1e-12;

/// The verdict on a trial step.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Estimate {
    /// The worst error, relative to what is allowed. It varies as the eighth power of the step's length.
    pub error: f64,
    /// Whose it is, and whether it is in a field with a rate.
    pub row: usize,
    pub is_of_rate: bool,
}

/// Judges the step whose end is in the columns. `closing` holds derivatives from near that end. `blend` makes one error out
/// of the sizes of the `errors`, each laid out as the state is.
pub(super) fn assess<const N: usize>(
    system: &dyn System,
    step: &Step,
    closing: &[f64],
    errors: [&[f64]; N],
    blend: impl Fn([f64; N]) -> f64,
) -> Estimate {
    let (end, start, h) = (system.state(), &step.state[..], step.h);
    let (coordinates, stride) = (system.coordinates(), system.columns().stride());
    let tolerance = system.tolerance();
    let clock = if system.script().program.footprints.physics.reads_time { EPSILON * step.end } else { 0.0 };
    let mut worst = Estimate::default();
    let mut note = |row: usize, is_of_rate: bool, sizes: [f64; N], allowed: f64| {
        let inverse = 1.0 / (allowed + f64::MIN_POSITIVE);
        let error = blend(sizes.map(|size| size * inverse));
        if error > worst.error || error.is_nan() {
            worst = Estimate { error: if error.is_nan() { f64::INFINITY } else { error }, row, is_of_rate };
        }
    };
    let noise = |from: usize, to: usize| NOISE * h * lanes::largest(&step.derivatives[from..to]);

    let (shared_noise, extent) =
        (noise(0, coordinates), if step.struggling { typical_extent(&start[..coordinates]) } else { 0.0 });
    let shared_noise = shared_noise + CANCELLED * h * system.cancelled().unwrap_or(0.0);
    let grain = EPSILON / larger(h, step.usual);
    for row in 0..system.columns().len() {
        let size = |v: &[f64]| larger(larger(v[row].abs(), v[row + stride].abs()), v[row + 2 * stride].abs());
        let (place, speed) =
            (larger(size(start), extent), larger(size(&start[coordinates..]), size(&end[coordinates..])));
        let pull = larger(size(&step.derivatives), size(closing));
        let floor = shared_noise + 4.0 * EPSILON * speed + grain * place + clock * pull;
        let allowed = tolerance * speed.min(STEPS_IN_A_TURN * h * pull) + floor;
        note(row, false, errors.map(|error| size(&error[coordinates..])), allowed);
        note(row, false, errors.map(size), h * (allowed + NOISE * speed));
    }
    for first in (2 * coordinates..end.len()).step_by(stride.max(LANES)) {
        let shared_noise = noise(first - coordinates, first - coordinates + stride);
        for (row, at) in (first..first + system.columns().len()).enumerate() {
            let rate = larger(step.derivatives[at - coordinates].abs(), closing[at - coordinates].abs());
            let allowed = (tolerance + 4.0 * EPSILON) * larger(larger(start[at].abs(), end[at].abs()), h * rate);
            note(row, true, errors.map(|error| error[at].abs()), allowed + shared_noise + clock * rate);
        }
    }
    worst
}

/// The median of the coordinates that are not zero. A force on a blob near the origin is no more exact than the
/// positions of the blobs that exert it.
fn typical_extent(positions: &[f64]) -> f64 {
    let mut sizes: Vec<f64> = positions.iter().filter(|x| **x != 0.0).map(|x| x.abs()).collect();
    let middle = sizes.len() / 2;
    if sizes.is_empty() { 0.0 } else { *sizes.select_nth_unstable_by(middle, f64::total_cmp).1 }
}

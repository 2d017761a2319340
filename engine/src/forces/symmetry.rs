//! The check that a law between two blobs does not depend on which of them is `self`.

use super::Active;
use crate::Result;
use crate::base::random::mix;
use crate::eval::{Contributed, Memo, Reader};
use crate::spatial::NearIndex;
use crate::world::View;
use glam::DVec3;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::program::Reach;

/// Blobs for which partners are tried. A scene with no more than this has all its pairs tried.
const SAMPLED: usize = 16;
/// Far above the rounding error of a symmetric law, and far below any real asymmetry.
const TOLERANCE: f64 = 1e-7;

/// Samples pairs, and reports a law that depends on which blob is `self`.
pub(crate) fn check_symmetry(view: View, active: &[Active]) -> Result<()> {
    let memo = Memo::default();
    let mut reader = Reader::new(view, &memo);
    for active in active {
        let stimulus = &view.state.program.stimuli[active.stimulus];
        if matches!(stimulus.reach, Reach::Each) || stimulus.contributions.is_none() {
            continue;
        }
        let mut trials = Vec::new();
        for (a, b) in sample(view, active) {
            let [a, b] = [a, b].map(|row| view.columns.ids()[row]);
            let forward = reader.contribute(active.stimulus, a, Some(b))?.clone();
            trials.push((a, b, forward, reader.contribute(active.stimulus, b, Some(a))?.clone()));
        }
        if let Some((a, b, forward, backward)) = first_unequal(&trials, view) {
            let (a, b) = (view.describe(*a), view.describe(*b));
            let (one, two) = (forward.force, backward.reaction);
            let seen = if differ(one, two, 0.0) {
                format!("the force on {a} is {one} when it is `self`, and {two} when {b} is")
            } else {
                format!(
                    "the potential is {} when {a} is `self`, and {} when {b} is",
                    forward.potential, backward.potential
                )
            };
            return Err(Diagnostic::error(format!("stimulus `{}` depends on which blob is `self`", stimulus.name))
                .at(stimulus.span)
                .note(seen)
                .note("a `pairs` law runs once for each pair, and `other` gets the opposite force")
                .hint("treat both blobs alike (is a factor such as `self.mass` missing?), or loop over `near(r)` or `blobs` in a stimulus without `pairs`"));
        }
    }
    Ok(())
}

type Trial = (u32, u32, Contributed, Contributed);

/// A pair at the bottom of its well feels only rounding error, so small forces are judged against the largest seen and
/// against the pair's energy over its distance.
fn first_unequal<'t>(trials: &'t [Trial], view: View) -> Option<&'t Trial> {
    let finite = |x: f64| if x.is_finite() { x.abs() } else { 0.0 };
    let largest = |of: fn(&Contributed) -> f64| trials.iter().map(|trial| finite(of(&trial.2))).fold(0.0, f64::max);
    let (force, energy) = (largest(|given| given.force.length()), largest(|given| given.potential));
    let place = |id| view.columns.row(id).map_or(DVec3::ZERO, |row| view.columns.pos(row));
    trials.iter().find(|(a, b, forward, backward)| {
        let floor = 1e-5 * (force + finite(forward.potential / place(*a).distance(place(*b))));
        let potentials = [forward.potential, backward.potential].map(|u| DVec3::new(u, 0.0, 0.0));
        let noise = view.state.settings.periodic != DVec3::ZERO && force < 1e-9 && opposed_by_chance(forward, backward);
        !noise
            && (differ(forward.force, backward.reaction, floor) || differ(potentials[0], potentials[1], 1e-5 * energy))
    })
}

/// Across a periodic seam the two blobs round their separation differently, which is all that a relaxed lattice feels.
fn opposed_by_chance(forward: &Contributed, backward: &Contributed) -> bool {
    (forward.force - backward.reaction).length() < 1e-12 && (forward.potential - backward.potential).abs() < 1e-24
}

/// Values that are not finite are left to the first evaluation, which has the better message.
fn differ(a: DVec3, b: DVec3, floor: f64) -> bool {
    (a - b).length() > TOLERANCE * (a.length() + b.length() + floor)
}

fn sample(view: View, active: &Active) -> Vec<(usize, usize)> {
    let members: Vec<_> = active.members(view.columns).collect();
    let pick = |from: &[usize], salt: usize| -> Vec<usize> {
        if from.len() <= SAMPLED {
            return from.to_vec();
        }
        let drawn = (2..SAMPLED).map(|i| from[mix(salt as u64, i as u64) as usize % from.len()]);
        [from[0], from[from.len() - 1]].into_iter().chain(drawn).collect()
    };
    let index = active.cutoff.map(|cutoff| {
        let points = members.iter().map(|&row| (view.columns.pos(row), row as u32));
        (NearIndex::of(points, view.state.settings.periodic, cutoff), cutoff)
    });
    let mut pairs = Vec::new();
    let mut close = Vec::new();
    for this in pick(&members, 0) {
        let partners = match &index {
            Some((index, cutoff)) => {
                index.around(view.columns.pos(this), *cutoff, &mut close);
                pick(&close.iter().map(|&row| row as usize).collect::<Vec<_>>(), this + 1)
            }
            None => pick(&members, this + 1),
        };
        pairs.extend(
            partners.into_iter().filter(|&other| other != this).map(|other| (this.min(other), this.max(other))),
        );
    }
    pairs.sort_unstable();
    pairs.dedup();
    pairs
}

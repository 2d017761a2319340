//! Warns of scenes that run without an error and yet cannot be right.

use crate::Progress;
use crate::base::lanes;
use crate::events::Playback;
use crate::integrate::System;
use crate::solve::Dynamics;
use crate::world::{Globals, View};
use physex_lang::diagnostic::Diagnostic;
use physex_lang::number::significant;
use physex_lang::program::{Contribution, Field};

/// A fixed step is looked at this often in a run, or only at the start of one with more blobs than this.
const INSPECTIONS: u64 = 8;
const MANY_BLOBS: usize = 2000;
/// The most of the fastest motion, in radians, that a fixed step may cover, and how much is offered instead.
const COARSE: f64 = 0.7;
const FINE: f64 = 0.05;

/// A law that gives a force in proportion to the mass does nothing to a blob that has none.
pub(super) fn check_massless(view: View) {
    let (state, columns) = (view.state, view.columns);
    let gives = |stimulus: usize, kind| state.program.footprints.contributions[stimulus].contributes.contains(&kind);
    let is_tracer = |row: &usize| columns.field(Field::Mass)[*row] == 0.0 && columns.field(Field::Fixed)[*row] == 0.0;
    for active in &state.laws.active {
        let pushes = gives(active.stimulus, Contribution::Force) || gives(active.stimulus, Contribution::Potential);
        if !pushes || !state.program.footprints.contributions[active.stimulus].reads_fields.contains(&Field::Mass) {
            continue;
        }
        let is_moved = |row: &usize| {
            state.laws.active.iter().any(|law| gives(law.stimulus, Contribution::Accel) && law.applies_to(*row))
        };
        if let Some(row) = active.members(columns).filter(is_tracer).find(|row| !is_moved(row)) {
            let (law, blob) = (&state.program.stimuli[active.stimulus], view.describe(columns.ids()[row]));
            state.warn_once(law.span, || {
                Diagnostic::warning(format!("`{}` does nothing to {blob}, whose mass is 0", law.name))
                    .note("a force in proportion to that mass is 0, so the blob keeps its velocity")
                    .hint("give it a small `mass`, or move it with a law of its own that adds to `self.accel`")
            });
        }
    }
}

/// The first tick, from this one on, before which the length of a fixed step is looked at.
pub(super) fn next_inspection(globals: &Globals, Progress { tick, ticks, blobs, .. }: Progress) -> u64 {
    match tick {
        _ if globals.settings.integrator.is_adaptive() || blobs > 100 * MANY_BLOBS => u64::MAX,
        1.. if blobs > MANY_BLOBS => u64::MAX,
        _ => tick.next_multiple_of(ticks.div_ceil(INSPECTIONS).max(1)),
    }
}

/// Measures how fast the accelerations change along the motion, and warns if a step covers too much of that.
pub(super) fn check_step(play: &mut Playback, has_warned: &mut bool) {
    let (t, h) = (play.now(), play.scene.globals.settings.dt);
    let (forces, links) = (&mut *play.motion.forces, &mut *play.motion.links);
    let system = &mut Dynamics { scene: play.scene.packed(), forces, links, aside: true };
    let (state, coordinates) = (system.state().to_vec(), system.coordinates());
    let (mut before, mut after) = (vec![0.0; state.len() - coordinates], vec![0.0; state.len() - coordinates]);
    if *has_warned || system.free_derivatives(t, &mut before).is_err() {
        return;
    }
    let shift: Vec<_> =
        (0..coordinates).map(|at| 1e-4 * h * (state[coordinates + at] + 0.5 * h * before[at])).collect();
    lanes::accumulate(&mut system.state_mut()[..coordinates], &shift, 1.0);
    let outcome = system.free_derivatives(t, &mut after);
    system.state_mut().copy_from_slice(&state);
    lanes::accumulate(&mut after, &before, -1.0);
    let change = &after[..coordinates];
    let frequency = (lanes::dot(change, change) / lanes::dot(&shift, &shift)).sqrt().sqrt();
    // A blob that has crossed a jump in its force says nothing of a frequency.
    let is_smooth =
        lanes::largest(change) <= 0.1 * lanes::largest(&before[..coordinates]) || lanes::largest(&before) == 0.0;
    if outcome.is_ok() && is_smooth && frequency * h > COARSE && frequency.is_finite() {
        let view = system.view(t);
        let unit = if view.state.program.dimensioned { " s" } else { "" };
        let [period, fine] =
            [(std::f64::consts::TAU, 2), (FINE, 1)].map(|(angle, digits)| significant(angle / frequency, digits));
        let warning = Diagnostic::warning(format!("`dt` is too long to follow the motion, at {}", view.when()))
            .note(format!(
                "the forces would repeat in about {period}{unit}, and a step is {}",
                view.state.quantity(h, "s")
            ))
            .hint(format!("write `dt: {fine}{unit}`, or `integrator: \"dop853\"`, which chooses its own steps"));
        view.state.listener.lock().warn(view.state.globals.request.span.into_iter().fold(warning, Diagnostic::at));
        *has_warned = true;
    }
}

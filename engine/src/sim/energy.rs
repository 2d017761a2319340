//! How well a run has kept its energy.

use crate::LinkKind;
use crate::eval::Memo;
use crate::world::View;
use physex_lang::program::{Contribution, Total};

/// The kinetic and the potential energy, if there is a force and every one comes from a potential or a spring.
pub(super) fn energies(view: View) -> Option<[f64; 2]> {
    let state = view.state;
    let contributes = &state.program.footprints.physics.contributes;
    let has_force = !contributes.is_empty() || view.live_links(LinkKind::Spring).next().is_some();
    let mut laws = state.laws.all().iter().zip(&state.program.stimuli);
    let is_delayed = laws.any(|(law, stimulus)| law.delay > 0.0 && stimulus.contributions.is_some());
    if !has_force || is_delayed || contributes.iter().any(|kind| *kind != Contribution::Potential) {
        return None;
    }
    let memo = Memo::default();
    let measure = |total| memo.total(view, total).ok().map(|energy| energy.to_number());
    Some([measure(Total::KineticEnergy)?, measure(Total::PotentialEnergy)?])
}

/// Relative to the first total or, where that is near zero only because its parts cancel, to the parts.
pub(super) fn drift([kinetic, potential]: [f64; 2], last: [f64; 2]) -> Option<f64> {
    let (first, parts) = (kinetic + potential, (kinetic + potential.abs()).max(last[0] + last[1].abs()));
    let scale = if first.abs() > 1e-3 * parts { first.abs() } else { parts };
    let change = last[0] + last[1] - first;
    Some(if change == 0.0 { 0.0 } else { change / scale }).filter(|drift| drift.is_finite())
}

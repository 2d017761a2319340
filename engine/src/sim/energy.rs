//! How well a run has kept its energy.

use crate::eval::Memo;
use crate::world::View;
use crate::{Collisions, LinkKind};
use glam::DVec3;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::program::{Contribution, Field, Total};

/// The kinetic and the potential energy, if there is a force and the scene should keep their sum.
pub(super) fn energies(view: View) -> Option<[f64; 2]> {
    let state = view.state;
    let contributes = &state.program.footprints.physics.contributes;
    let has_force = !contributes.is_empty() || view.live_links(LinkKind::Spring).next().is_some();
    let mut laws = state.laws.all().iter().zip(&state.program.stimuli);
    let is_delayed = laws.any(|(law, stimulus)| law.delay > 0.0 && stimulus.contributions.is_some());
    if !has_force || is_delayed || contributes.iter().any(|kind| *kind != Contribution::Potential) || is_driven(view) {
        return None;
    }
    let memo = Memo::default();
    let measure = |total| memo.total(view, total).ok().map(|energy| energy.to_number());
    Some([measure(Total::KineticEnergy)?, measure(Total::PotentialEnergy)?])
}

/// Relative to the first total or, where that is near zero only because its parts cancel, to the parts.
fn drift([kinetic, potential]: [f64; 2], last: [f64; 2]) -> Option<f64> {
    let (first, parts) = (kinetic + potential, (kinetic + potential.abs()).max(last[0] + last[1].abs()));
    let scale = if first.abs() > 1e-3 * parts { first.abs() } else { parts };
    let change = last[0] + last[1] - first;
    Some(if change == 0.0 { 0.0 } else { change / scale }).filter(|drift| drift.is_finite())
}

/// Whether the script asks for energy to be given or taken: by damping, by a drive, or by its own assignments.
fn is_driven(view: View) -> bool {
    let (state, columns) = (view.state, view.columns);
    let (physics, looping) = (&state.program.footprints.physics, &state.program.footprints.looping);
    let matters = |field: &Field| {
        matches!(field, Field::Pos | Field::Vel | Field::Mass | Field::Fixed) || physics.reads_fields.contains(field)
    };
    let is_scripted = looping.writes_fields.iter().any(matters)
        || !looping.writes_globals.is_disjoint(&physics.reads_globals)
        || looping.writes_arrays && physics.reads_arrays
        || looping.changes_roster
        || looping.adds_fixtures;
    let has_contacts = state.settings.collisions == Collisions::Bounce || !state.fixtures.walls.is_empty();
    let loses = |row: usize| match columns.field(Field::Fixed)[row] != 0.0 {
        true if columns.vel(row) != DVec3::ZERO => true,
        _ => {
            has_contacts && (columns.field(Field::Restitution)[row] != 1.0 || columns.field(Field::Friction)[row] > 0.0)
        }
    };
    is_scripted
        || physics.reads_time
        || physics.per_tick
        || physics.reads_fields.contains(&Field::Vel)
        || state.settings.collisions == Collisions::Merge
        || view.live_links(LinkKind::Spring).any(|spring| spring.damping > 0.0)
        || (0..columns.len()).any(loses)
}

/// The drift since the energies were `first`, with a warning if it is more than the method should leave.
pub(super) fn judge(view: View, first: [f64; 2], is_loosened: bool) -> Option<f64> {
    let (drift, state) = (drift(first, energies(view)?)?, view.state);
    let is_exact = state.settings.integrator.is_adaptive() && !is_loosened && !state.globals.request.uses_neighbours;
    // A rod that stops a velocity along it, and a pile, lose energy by their own rules.
    let is_plain = state.fixtures.links(LinkKind::Rod).is_empty()
        && state.fixtures.walls.is_empty()
        && state.settings.collisions == Collisions::None;
    if drift.abs() > if is_exact && is_plain { 1e-4_f64.max(1e4 * state.settings.tolerance) } else { 0.1 }
        && (is_plain || drift > 0.0)
    {
        let percent = physex_lang::number::significant(100.0 * drift.abs(), 2);
        let warning = Diagnostic::warning(format!(
            "the energy has changed by {percent}%, though every force here should keep it"
        ));
        state.listener.lock().warn(match state.settings.integrator.is_adaptive() {
            true => warning
                .note("either a potential jumps, which no force makes up for, or blobs came closer than their coordinates can tell")
                .hint("make the potential continuous; for a close pass, put it near the origin and write `integrator: \"ias15\"`"),
            false => warning.hint("use a smaller `dt`, or `integrator: \"dop853\"`; at a cut-off, make the potential reach 0"),
        });
    }
    Some(drift)
}

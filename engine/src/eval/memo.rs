//! The totals and `near`: questions about all the blobs at once.

use super::laws;
use crate::Result;
use crate::spatial::NearIndex;
use crate::world::value::{BlobId, Value};
use crate::world::{Columns, View};
use glam::DVec3;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::program::{Contribution, Field, Total};
use std::sync::OnceLock;

/// Totals and the index behind `near`, each worked out at most once for one unchanging [`View`].
#[derive(Default)]
pub(crate) struct Memo {
    /// The rows are the blobs to count, even if some have been created or removed since.
    frozen: bool,
    /// Allocated at the first question, since most code asks none.
    answers: OnceLock<Box<Answers>>,
}

#[derive(Default)]
struct Answers {
    repacked: OnceLock<Columns>,
    totals: [OnceLock<Value>; 6],
    index: OnceLock<NearIndex>,
}

/// Unlike `get_or_init`, this holds no lock while it works: the work uses rayon, which may meanwhile start another task
/// on this thread that asks the same question.
fn remember<T>(slot: &OnceLock<T>, work: impl FnOnce() -> Result<T>) -> Result<&T> {
    match slot.get() {
        Some(known) => Ok(known),
        None => work().map(|answer| slot.get_or_init(|| answer)),
    }
}

impl Memo {
    /// For a stimulus's effects, which see the other blobs as they stood when it began.
    pub(super) fn frozen() -> Self {
        Self { frozen: true, ..Self::default() }
    }

    pub(super) fn forget(&mut self) {
        self.answers.take();
    }

    fn answers(&self) -> &Answers {
        self.answers.get_or_init(Box::default)
    }

    /// The same scene, with exactly one row for each live blob.
    fn packed<'a>(&'a self, view: View<'a>) -> View<'a> {
        if self.frozen || !view.state.changes.structure {
            return view;
        }
        View { columns: self.answers().repacked.get_or_init(|| view.gather()), ..view }
    }

    pub fn total(&self, view: View, total: Total) -> Result<Value> {
        remember(&self.answers().totals[total as usize], || self.work_out(self.packed(view), total)).cloned()
    }

    fn work_out(&self, view: View, total: Total) -> Result<Value> {
        Ok(match total {
            Total::Energy => {
                let (kinetic, potential) = (Total::KineticEnergy, Total::PotentialEnergy);
                Value::Float(self.total(view, kinetic)?.to_number() + self.total(view, potential)?.to_number())
            }
            Total::KineticEnergy => Value::Float(weighted_sum(view, |_, vel| DVec3::X * 0.5 * vel.length_squared()).x),
            Total::PotentialEnergy => Value::Float(potential_energy(view)?),
            Total::Momentum => Value::Vec(weighted_sum(view, |_, vel| vel)),
            Total::AngularMomentum => Value::Vec(weighted_sum(view, DVec3::cross)),
            Total::CenterOfMass => {
                let mass = weighted_sum(view, |_, _| DVec3::X).x;
                Value::Vec(if mass > 0.0 { weighted_sum(view, |pos, _| pos) / mass } else { DVec3::ZERO })
            }
        })
    }

    /// The blobs closer to `centre` than `radius`, in id order.
    pub(super) fn near<'a>(&'a self, view: View<'a>, centre: DVec3, radius: f64) -> impl Iterator<Item = BlobId> + 'a {
        let columns = self.packed(view).columns;
        let mut rows = Vec::new();
        let build = || Ok(NearIndex::new(columns, view.state.settings.periodic, radius));
        if let Ok(index) = remember(&self.answers().index, build) {
            index.around(centre, radius, &mut rows);
        }
        rows.into_iter().map(|row| columns.ids()[row as usize])
    }
}

/// The sum of mass times `term(pos, vel)` over the blobs that are not fixed, with Knuth's two-sum compensation.
fn weighted_sum(view: View, term: impl Fn(DVec3, DVec3) -> DVec3) -> DVec3 {
    let columns = view.columns;
    let (mass, fixed) = (columns.field(Field::Mass), columns.field(Field::Fixed));
    let (mut sum, mut lost) = (DVec3::ZERO, DVec3::ZERO);
    for row in (0..columns.len()).filter(|row| fixed[*row] == 0.0) {
        let x = mass[row] * term(columns.pos(row), columns.vel(row));
        let next = sum + x;
        let added = next - sum;
        lost += (sum - (next - added)) + (x - added);
        sum = next;
    }
    if lost.is_finite() { sum + lost } else { sum }
}

fn potential_energy(view: View) -> Result<f64> {
    let state = view.state;
    // The checker refuses a contribution that depends on the energy, but not a function that asks for it on the side.
    for (stimulus, footprint) in state.program.stimuli.iter().zip(&state.program.footprints.contributions) {
        let asks = [Total::Energy, Total::PotentialEnergy].iter().any(|total| footprint.totals.contains(total));
        if asks && footprint.contributes.contains(&Contribution::Potential) {
            return Err(Diagnostic::error(format!("`{}` reads the energy that it is itself a part of", stimulus.name))
                .at(stimulus.span)
                .hint("put the potential and whatever reads the energy in two stimuli"));
        }
    }
    let active = match &state.laws.resolved {
        Some(laws) => laws::active(view, laws, view.t)?,
        None => laws::active(view, &laws::resolve(view)?, view.t)?,
    };
    state.instruments.potential_energy(view, &active)
}

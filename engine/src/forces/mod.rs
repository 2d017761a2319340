//! The stimuli's contributions, summed into the slopes that the integrator follows.

mod reference;
mod sums;
mod symmetry;

pub(crate) use symmetry::check_symmetry;

use crate::eval::Memo;
use crate::world::{Columns, State, View};
use crate::{Explanation, Result};
use bevy_ecs::world::World;
use physex_lang::program::{Contribution, Field, Reach};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

pub(crate) fn native_is_available() -> bool {
    false
}

/// A stimulus whose delay has passed.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Active {
    pub stimulus: usize,
    /// The rows that it applies to, ascending and distinct; `None` is all.
    pub rows: Option<Arc<[u32]>>,
    /// For `pairs within`: not negative, and at most half of any periodic side.
    pub cutoff: Option<f64>,
}

impl Active {
    fn members(&self, columns: &Columns) -> impl Iterator<Item = usize> + Clone {
        let rows = self.rows.as_deref();
        (0..rows.map_or(columns.len(), <[u32]>::len)).map(move |i| rows.map_or(i, |rows| rows[i] as usize))
    }

    fn applies_to(&self, row: usize) -> bool {
        self.rows.as_ref().is_none_or(|rows| rows.binary_search(&(row as u32)).is_ok())
    }
}

/// What the present slopes depend on.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Dependence {
    /// No stimulus contributes anything.
    pub none: bool,
    pub velocity: bool,
    /// A field that has a rate, `mass` included where a force is divided by it.
    pub rated: bool,
    /// `tick`, `dt` or a draw: the slopes at the end of a tick are not those at the start of the next.
    pub per_tick: bool,
    /// A blob's slopes depend on another moving blob.
    pub coupled: bool,
}

impl Dependence {
    fn of(state: &State, active: &[Active]) -> Self {
        let mut all = Self { none: active.is_empty(), ..Self::default() };
        let has_rate = |field: &Field| state.footprints.physics.contributes.contains(&Contribution::Rate(*field));
        for active in active {
            let footprint = &state.footprints.contributions[active.stimulus];
            let pushes =
                [Contribution::Force, Contribution::Potential].iter().any(|c| footprint.contributes.contains(c));
            all.velocity |= footprint.reads_fields.contains(&Field::Vel);
            all.rated |= footprint.reads_fields.iter().any(has_rate) || (pushes && has_rate(&Field::Mass));
            all.per_tick |= footprint.per_tick;
            all.coupled |=
                footprint.reaches_others || !matches!(state.program.stimuli[active.stimulus].reach, Reach::Each);
        }
        all
    }
}

/// What a checkpoint keeps so that sums are taken in the same order after it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Saved {}

/// The compiled stimuli and their working memory.
#[derive(Default)]
pub(crate) struct Forces {
    /// Those that contribute.
    active: Vec<Active>,
    dependence: Dependence,
    sums: sums::Sums,
}

impl Forces {
    /// Called before the first step, and whenever an effect, an event or a delay has changed something that
    /// contributions read. That can be every tick. `repacked` says that the rows are new.
    pub fn prepare(&mut self, view: View, active: &[Active], _repacked: bool) -> Result<()> {
        let stimuli = &view.state.program.stimuli;
        self.active.clear();
        self.active.extend(active.iter().filter(|a| stimuli[a.stimulus].contributions.is_some()).cloned());
        self.dependence = Dependence::of(view.state, &self.active);
        Ok(())
    }

    pub fn dependence(&self) -> Dependence {
        self.dependence
    }

    /// Writes the acceleration (three columns) and then each rate, with the stride of `view.columns`. Fixed blobs have
    /// no acceleration. A slope that is not finite is an error that names the stimulus, the blobs and the time.
    ///
    /// An evaluation made `aside` (for a frame or a condition) leaves no trace in any later result.
    pub fn slopes(&mut self, view: View, out: &mut [f64], _aside: bool) -> Result<()> {
        let memo = Memo::default();
        self.sums.reset(view.columns);
        for active in &self.active {
            reference::add(view, &memo, active, &mut self.sums)?;
        }
        self.sums.finish(view.columns, out).map_or(Ok(()), |row| Err(reference::overflow(view, &self.active, row)))
    }

    /// Applies a stimulus's effects to `active`'s rows as a kernel. `false` means that nothing was changed and the
    /// evaluator must do it.
    pub fn apply_effects(&mut self, _scene: &mut Packed, _t: f64, _active: &Active) -> Result<bool> {
        Ok(false)
    }

    /// Advances up to `ticks` whole ticks of `state.settings.dt` from `state.tick`, with the effects of `active`, in a
    /// fused loop whose results are those of single steps to the bit. Gives the number done, which is 0 if the scene
    /// does not suit, and stops before a tick that has an error. It is only called with no links, walls, collisions or
    /// `when`.
    pub fn advance(&mut self, _scene: &mut Packed, _active: &[Active], _ticks: u64) -> Result<u64> {
        Ok(0)
    }

    pub fn save(&self) -> Saved {
        Saved {}
    }

    /// Called once, after the first `prepare` of a resumed run.
    pub fn restore(&mut self, _view: View, _saved: &Saved) -> Result<()> {
        Ok(())
    }
}

/// The scene, with its packed columns open to change.
pub(crate) struct Packed<'a> {
    pub world: &'a World,
    pub state: &'a State,
    pub columns: &'a mut Columns,
}

impl Packed<'_> {
    pub fn view(&self, t: f64) -> View<'_> {
        View { world: self.world, state: self.state, columns: self.columns, t }
    }
}

/// Measures the stimuli's potential energy. It keeps compiled code, but no result depends on an earlier one.
#[derive(Default)]
pub(crate) struct Meter {}

impl Meter {
    /// It may be called from the top level, where any global can still change.
    pub fn potential(&mut self, view: View, active: &[Active]) -> Result<f64> {
        let memo = Memo::default();
        let footprints = &view.state.footprints.contributions;
        let stores = |active: &&Active| footprints[active.stimulus].contributes.contains(&Contribution::Potential);
        active
            .iter()
            .filter(stores)
            .try_fold(0.0, |total, active| Ok(total + reference::potential(view, &memo, active)?))
    }
}

/// How each stimulus will run.
pub(crate) fn explain(view: View) -> Vec<Explanation> {
    let mut all = Vec::new();
    for stimulus in &view.state.program.stimuli {
        for (part, body) in [("contributions", &stimulus.contributions), ("effects", &stimulus.effects)] {
            if body.is_some() {
                all.push(Explanation {
                    stimulus: stimulus.name.clone(),
                    part,
                    how: "reference".into(),
                    obstacle: None,
                });
            }
        }
    }
    all
}

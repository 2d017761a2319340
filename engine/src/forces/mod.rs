//! The stimuli's contributions, summed into the derivatives that the integrator follows.

mod effects;
mod equations;
mod few;
mod fused;
mod lookout;
mod masks;
mod meter;
mod pairs;
mod plan;
mod reference;
mod rows;
mod springs;
mod sums;
mod symmetry;
mod tick;

pub(crate) use lookout::{Envelope, Lookout, Piece, Subject, Trajectory};
pub(crate) use meter::Meters;
pub(crate) use plan::explain;
pub(crate) use springs::Springs;
pub(crate) use symmetry::check_symmetry;

use crate::base::Aligned;
use crate::eval::Memo;
use crate::kernel::{CacheVersion, SceneKernel, Strip};
use crate::world::value::BlobId;
use crate::world::{Active, Columns, Packed, State, View};
use crate::{Backend, Result};
use bevy_ecs::prelude::Resource;
use effects::Effects;
use pairs::{PairLaw, Purpose};
use physex_lang::program::{Contribution, Field, Reach};
use plan::{ForcePlan, PlanKey, SeparatePass};
use rows::Input;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Plans that are kept in case their key comes again.
const KEPT_PLANS: usize = 32;
const MANY_LAWS: usize = 32;
/// A kernel runs on every row, so the evaluator does the effects of a list with fewer than one blob in this many.
const SPARSE_LIST: usize = 32;

/// What the present derivatives depend on.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Dependence {
    /// No stimulus contributes anything.
    pub none: bool,
    pub velocity: bool,
    /// A field that has a rate, `mass` included where a force is divided by it.
    pub rated: bool,
    /// `tick`, `dt` or a draw: the derivatives at the end of a tick are not those at the start of the next.
    pub per_tick: bool,
    /// A blob's derivatives depend on another moving blob.
    pub coupled: bool,
}

impl Dependence {
    fn of(state: &State, stimuli: impl Iterator<Item = usize>) -> Self {
        let mut all = Self { none: true, ..Self::default() };
        let has_rate =
            |field: &Field| state.program.footprints.physics.contributes.contains(&Contribution::Rate(*field));
        for stimulus in stimuli.filter(|stimulus| state.program.stimuli[*stimulus].contributions.is_some()) {
            let footprint = &state.program.footprints.contributions[stimulus];
            all.none = false;
            let pushes =
                [Contribution::Force, Contribution::Potential].iter().any(|c| footprint.contributes.contains(c));
            all.velocity |= footprint.reads_fields.contains(&Field::Vel);
            all.rated |= footprint.reads_fields.iter().any(has_rate) || (pushes && has_rate(&Field::Mass));
            all.per_tick |= footprint.per_tick;
            all.coupled |= footprint.reaches_others || !matches!(state.program.stimuli[stimulus].reach, Reach::Each);
        }
        all
    }
}

/// What a checkpoint keeps so that sums are taken in the same order after it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Saved {
    lists: Vec<(usize, pairs::Anchors)>,
}

/// The compiled stimuli and their working memory.
#[derive(Resource, Default)]
pub(crate) struct Forces {
    /// In the order declared.
    active: Vec<Active>,
    dependence: Dependence,
    version: CacheVersion,
    masks: masks::Masks,
    sums: sums::Sums,
    /// The last is the one in use. There are none on the `reference` back end.
    plans: Vec<ForcePlan>,
    /// By stimulus.
    pairs: BTreeMap<usize, PairLaw>,
    effects: BTreeMap<usize, Option<Effects>>,
    /// For fused loops: the derivatives carried from tick to tick, and the state to go back to.
    carried: Aligned,
    backup: Aligned,
    backoff: fused::FusionBackoff,
}

impl Forces {
    /// Called before the first step, and whenever an effect, an event or a delay has changed something that
    /// contributions read. That can be every tick. `repacked` says that the rows are new.
    pub fn prepare(&mut self, view: View, active: &[Active], repacked: bool) {
        self.version.arrays += 1;
        let same_rows = |(a, b): (&Active, &Active)| a.stimulus == b.stimulus && a.rows == b.rows;
        let is_same = !repacked && active.len() == self.active.len() && active.iter().zip(&self.active).all(same_rows);
        active.clone_into(&mut self.active);
        if is_same && self.version.rows > 0 {
            return;
        }
        self.version.rows += 1;
        self.dependence = Dependence::of(&view.state, active.iter().map(|active| active.stimulus));
        // Compiling all of a great many small laws again as each one begins would cost the square of their number.
        let is_passing = view.state.laws.next_delay.is_finite()
            && active.len() > MANY_LAWS
            && active.iter().map(|active| active.count(view.columns)).sum::<usize>() <= 8 * active.len();
        if view.state.backend == Backend::Reference || is_passing {
            return self.plans.clear();
        }
        self.masks.fill(view, active);
        let key = PlanKey::of(view, active);
        let known = self.plans.iter().rposition(|plan| plan.key == key);
        let plan = known.map_or_else(|| ForcePlan::new(view, key), |at| self.plans.remove(at));
        if self.plans.len() == KEPT_PLANS {
            self.plans.remove(0);
        }
        self.sums.reset(view.columns, plan.recipe.sums);
        self.plans.push(plan);
    }

    pub fn active(&self) -> &[Active] {
        &self.active
    }

    pub fn dependence(&self) -> Dependence {
        self.dependence
    }

    /// Writes the acceleration (three columns) and then each rate, with the stride of `view.columns`. Fixed blobs have
    /// no acceleration. A derivative that is not finite is an error that names the stimulus, the blobs and the time.
    ///
    /// An evaluation made `aside` (for a frame or a condition) leaves no trace in any later result.
    pub fn derivatives(&mut self, view: View, out: &mut [f64], aside: bool) -> Result<()> {
        if self.by_kernels(view, out, aside).is_some() { Ok(()) } else { self.by_evaluator(view, out) }
    }

    /// `None` if a kernel met something that only the evaluator can deal with or explain.
    #[inline]
    fn by_kernels(&mut self, view: View, out: &mut [f64], aside: bool) -> Option<()> {
        let (plan, stride) = (self.plans.last_mut()?, view.columns.stride());
        for &separate in &plan.separate {
            let (SeparatePass::Pairs(stimulus) | SeparatePass::Evaluated(stimulus)) = separate;
            let active = self.active.iter().find(|active| active.stimulus == stimulus)?;
            if let SeparatePass::Pairs(_) = separate {
                let law = self.pairs.entry(stimulus).or_insert_with(|| PairLaw::new(Purpose::Forces));
                law.run(view, self.version, active, Some(&mut self.sums), aside).filter(|energy| energy.is_finite())?;
            } else {
                reference::add(view, &Memo::default(), active, &mut self.sums).ok()?;
            }
        }
        let has_cutoffs = plan.recipe.few > 0;
        let kernel = plan.derivatives(view)?;
        if has_cutoffs {
            give_cutoffs(&mut kernel.kernel, &self.active);
        }
        let input = Input { view, masks: &self.masks, version: self.version };
        (kernel.run(input, self.sums.strip(), Strip::write(out, stride))? == 0.0).then_some(())
    }

    #[cold]
    fn by_evaluator(&mut self, view: View, out: &mut [f64]) -> Result<()> {
        let (memo, stimuli) = (Memo::default(), &view.state.program.stimuli);
        let contributing = || self.active.iter().filter(|active| stimuli[active.stimulus].contributions.is_some());
        self.sums.reset(view.columns, sums::ACCEL + view.columns.layout().driven().len());
        let outcome = contributing().try_for_each(|active| reference::add(view, &memo, active, &mut self.sums));
        let overflow = self.sums.finish(view.columns, out);
        if let Some(plan) = self.plans.last() {
            self.sums.reset(view.columns, plan.recipe.sums);
        }
        outcome.and(overflow.map_or(Ok(()), |row| Err(reference::overflow(view, contributing(), row))))
    }

    /// Works out a stimulus's effects with a kernel, and gives the blobs that are left for the evaluator. Once it has
    /// done those, [`Self::apply_effects`] does the rest. `None` means that the evaluator must do them all.
    pub fn work_out_effects(&mut self, view: View, active: &Active) -> Option<Vec<BlobId>> {
        if self.plans.is_empty() || SPARSE_LIST * active.count(view.columns) <= view.columns.len() {
            return None;
        }
        self.version.arrays += 1;
        let effects = self.effects.entry(active.stimulus).or_insert_with(|| Effects::new(view, active.stimulus));
        effects.as_mut()?.work_out(Input { view, masks: &self.masks, version: self.version })
    }

    pub fn apply_effects(&self, stimulus: usize, columns: &mut Columns) {
        if let Some(Some(effects)) = self.effects.get(&stimulus) {
            effects.apply(columns);
        }
    }

    /// Advances up to `ticks` whole ticks of `state.settings.dt` from `state.clock.tick`, effects included, in a fused loop
    /// whose results are those of single steps to the bit. Gives the number done, which is 0 if the scene does not suit
    /// or the next tick needs the evaluator. It is only called with no links, walls, collisions or `when`.
    pub fn advance(&mut self, scene: &mut Packed, ticks: u64) -> u64 {
        let mut carried = std::mem::take(&mut self.carried);
        let done = self.fuse(scene, ticks, &mut carried);
        self.carried = carried;
        done.unwrap_or(0)
    }

    fn fuse(&mut self, scene: &mut Packed, ticks: u64, carried: &mut Aligned) -> Option<u64> {
        let t = scene.state.clock.grid.time(scene.state.clock.tick);
        loop {
            let view = scene.view(t);
            let fused = self.plans.last_mut().filter(|_| view.columns.len() > 0)?.fused(view)?;
            let ticks = Some(self.backoff.allow(ticks)).filter(|ticks| *ticks > 0 && fused.is_steady(view))?;
            self.version.arrays += 1;
            fused.kernel.update(view, self.version)?;
            give_cutoffs(&mut fused.kernel, &self.active);
            if fused.carries {
                let len = view.columns.derivatives();
                if carried.len() != len {
                    carried.reset(len);
                }
                self.by_kernels(view, carried, false)?;
            }
            let succeeded =
                self.plans.last_mut()?.fused(view)?.run(scene, &self.masks, carried, &mut self.backup, ticks);
            self.backoff.note(ticks, succeeded);
            if succeeded {
                return Some(ticks);
            }
        }
    }

    pub fn save(&self) -> Saved {
        Saved { lists: self.pairs.iter().map(|(stimulus, law)| (*stimulus, law.upkeep.save())).collect() }
    }

    /// Called once, after the first `prepare` of a resumed run.
    pub fn restore(&mut self, view: View, saved: &Saved) {
        for (stimulus, anchors) in &saved.lists {
            self.pairs.entry(*stimulus).or_insert_with(|| PairLaw::new(Purpose::Forces)).upkeep.restore(view, anchors);
        }
    }
}

/// For a kernel that holds a whole small scene.
fn give_cutoffs(kernel: &mut SceneKernel, active: &[Active]) {
    for (stimulus, cutoff) in active.iter().filter_map(|active| Some((active.stimulus, active.cutoff?))) {
        kernel.give(stimulus, cutoff * cutoff);
    }
}

//! Laws between two blobs, in scenes too large for one kernel to hold. Each pair is computed once.

mod all;
mod listed;
mod upkeep;

pub(super) use upkeep::Anchors;

use super::Active;
use super::sums::Sums;
use crate::kernel::{
    self, CacheVersion, Context, Given, Graph, Instant, Obstacle, OtherBlob, Param, Real, Subject, Term,
};
use crate::world::Layout;
use crate::world::View;
use all::AllPairs;
use listed::ListedPairs;
use physex_lang::program::Reach;
use upkeep::Upkeep;

/// With no more blobs than this, it is cheaper to try every pair than to keep a list.
const UNLISTED: usize = 96;

/// A vector of pairs, as terms.
pub(super) struct PairTerms<'a, 'g> {
    pub own: &'a [Term<'g>],
    pub other: &'a [Term<'g>],
    /// `other`'s position less `self`'s.
    pub apart: [Term<'g>; 3],
    pub live: Term<'g>,
    /// The square of the cut-off, for a law that has one.
    pub reach: Term<'g>,
}

impl<'a, 'g> PairTerms<'a, 'g> {
    /// Every lane is a pair, and the square of the cut-off is `Param::Given(0)`.
    pub fn loaded(context: &Context<'g>, own: &'a [Term<'g>], other: &'a [Term<'g>]) -> Self {
        let apart = [0, 1, 2].map(|axis| other[Layout::position(axis)] - own[Layout::position(axis)]);
        Self { own, other, apart, live: context.graph.mask(true), reach: context.param(Param::Given(0)) }
    }

    pub fn lower(self, context: &Context<'g>, stimulus: usize, instant: Instant) -> Result<Given<'g>, Obstacle> {
        let Self { own, mut apart, mut live, .. } = self;
        let (state, mut columns) = (context.view().state, self.other.to_vec());
        for (axis, apart) in apart.iter_mut().enumerate() {
            let (there, side) = (&mut columns[Layout::position(axis)], state.settings.periodic[axis]);
            if side > 0.0 {
                let turns = (*apart * side.recip()).nearest();
                (*apart, *there) = (turns.neg_mul_add(side, *apart), turns.neg_mul_add(side, *there));
            }
            (*apart, *there) = (apart.fence(axis), there.fence(axis));
        }
        if let Reach::Within(_) = state.program.stimuli[stimulus].reach {
            let [x, y, z] = apart;
            live = live.and(z.mul_add(z, y.mul_add(y, x * x)).lt(self.reach));
        }
        let partner = Some(OtherBlob { columns: &columns, apart });
        kernel::contributions(context, Subject { stimulus: Some(stimulus), own, partner, live, instant })
    }
}

/// What a law's kernels are compiled to give.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Forces,
    Energy,
}

impl Purpose {
    fn context<'g>(self, graph: &'g Graph, view: View<'g>) -> Context<'g> {
        if self == Self::Forces { Context::new(graph, view) } else { Context::unsettled(graph, view) }
    }
}

/// One stimulus's kernels, each made when it is first wanted, and its neighbour list.
pub(super) struct PairLaw {
    purpose: Purpose,
    all: Option<Option<AllPairs>>,
    listed: Option<Option<ListedPairs>>,
    pub upkeep: Upkeep,
}

impl PairLaw {
    pub fn new(purpose: Purpose) -> Self {
        Self { purpose, all: None, listed: None, upkeep: Upkeep::default() }
    }

    /// Adds the forces to `sums` and gives the potential energy. Unless that is finite, the evaluator must take over.
    /// A run made `aside` leaves the neighbour list as it is.
    pub fn run(
        &mut self,
        view: View,
        version: CacheVersion,
        active: &Active,
        sums: Option<&mut Sums>,
        aside: bool,
    ) -> Option<f64> {
        let blobs = active.count(view.columns);
        if blobs < 2 || active.cutoff == Some(0.0) {
            return Some(0.0);
        }
        let reach = active.cutoff.map_or(0.0, |cutoff| cutoff * cutoff);
        if let Some(cutoff) = active.cutoff.filter(|_| blobs > UNLISTED)
            && let Some((list, placed)) = self.upkeep.list(view, version, active, cutoff, aside)?
        {
            let law =
                self.listed.get_or_insert_with(|| ListedPairs::new(view, active.stimulus, self.purpose)).as_mut()?;
            law.kernel.update(view, version)?;
            law.kernel.give(0, reach);
            return Some(law.run(view, active, list, placed, sums));
        }
        let law = self.all.get_or_insert_with(|| AllPairs::new(view, active.stimulus, self.purpose)).as_mut()?;
        law.kernel.update(view, version)?;
        law.kernel.give(0, reach);
        Some(law.run(view, active, sums))
    }
}

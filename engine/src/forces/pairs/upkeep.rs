//! Keeps a stimulus's list of close pairs up to date.
//!
//! The list reaches a little past the cut-off, and lasts until a blob has moved half that skin. The order of the sums
//! follows the list, so when it is made depends only on the run's own steps, and a checkpoint keeps what it was made from.

use crate::kernel::CacheVersion;
use crate::spatial::{PAGE, PairList, Point};
use crate::world::Active;
use crate::world::Layout;
use crate::world::View;
use crate::world::value::BlobId;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

/// The blobs that one thread places.
const SHARE: usize = 4096;
/// The skins to choose from, relative to the cut-off.
const SKINS: [f64; 9] = [0.02, 0.05, 0.08, 0.12, 0.17, 0.25, 0.4, 0.6, 1.0];
/// Making a list costs about as much as using this many pairs for each blob, and this many for each pair.
const COST_PER_BLOB: f64 = 50.0;
const COST_PER_PAIR: f64 = 2.0;

/// What a list was made from.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Anchors {
    ids: Vec<BlobId>,
    points: Vec<[f64; 3]>,
    reach: f64,
}

#[derive(Default)]
struct Kept {
    ids: Vec<BlobId>,
    reach: f64,
    /// Absent where so many pairs are close that it is better to try them all.
    list: Option<PairList>,
    /// Where the blobs were when it was made, and where they are, in the list's order.
    anchors: Vec<Point>,
    placed: Vec<Point>,
}

#[derive(Default)]
pub(in crate::forces) struct Upkeep {
    kept: Kept,
    /// The rows for which `kept.ids` were last found to be the members.
    confirmed: Option<u64>,
    /// A list for one look at the state.
    passing: Kept,
}

impl Upkeep {
    /// A list that holds every pair within `cutoff`, with its blobs' positions; the inner `None` means all pairs.
    pub(super) fn list(
        &mut self,
        view: View,
        version: CacheVersion,
        active: &Active,
        cutoff: f64,
        aside: bool,
    ) -> Option<Option<(&PairList, &[Point])>> {
        let ids = || active.members(view.columns).map(|row| view.columns.ids()[row]);
        let is_theirs = self.confirmed == Some(version.rows) || ids().eq(self.kept.ids.iter().copied());
        self.confirmed = is_theirs.then_some(version.rows);
        let slack = self.kept.reach - cutoff;
        let serves = is_theirs && slack < 2.0 * cutoff && 2.0 * self.kept.place(view, active) < slack;
        if !serves {
            let reach = if aside { cutoff * (1.0 + 1e-9) } else { cutoff + self.kept.next_skin(view, active, cutoff) };
            let points: Vec<_> = active.members(view.columns).map(|row| view.columns.pos(row).to_array()).collect();
            let remade = if aside { &mut self.passing } else { &mut self.kept };
            remade.make(view, &Anchors { ids: ids().collect(), points, reach })?;
        }
        let kept = if aside && !serves { &self.passing } else { &self.kept };
        Some(kept.list.as_ref().map(|list| (list, &kept.placed[..])))
    }

    pub fn save(&self) -> Anchors {
        let Kept { ids, reach, list, anchors, .. } = &self.kept;
        let point = |member| anchors[list.as_ref().map_or(member, |list| list.rank[member] as usize)];
        let points = (0..ids.len()).map(point).map(|[x, y, z, _]| [x, y, z]).collect();
        Anchors { ids: ids.clone(), points, reach: *reach }
    }

    pub fn restore(&mut self, view: View, anchors: &Anchors) {
        if anchors.ids.len() == anchors.points.len() && anchors.reach.is_normal() && anchors.reach > 0.0 {
            self.kept.make(view, anchors);
        }
    }
}

impl Kept {
    /// Fails if a position is not finite.
    fn make(&mut self, view: View, from: &Anchors) -> Option<()> {
        from.points.as_flattened().iter().all(|x| x.is_finite()).then_some(())?;
        self.list = self.list.take().unwrap_or_default().remade(&from.points, view.state.settings.periodic, from.reach);
        let point = |at| from.points[self.list.as_ref().map_or(at, |list| list.order[at] as usize)];
        self.anchors.clear();
        self.anchors.extend((0..from.points.len()).map(point).map(|[x, y, z]| [x, y, z, 0.0]));
        self.placed.clone_from(&self.anchors);
        self.placed.resize(from.points.len().next_multiple_of(PAGE), Point::default());
        self.ids.clone_from(&from.ids);
        self.reach = from.reach;
        Some(())
    }

    /// Takes up the present positions, and gives the farthest that a blob is from its anchor.
    fn place(&mut self, view: View, active: &Active) -> f64 {
        let [xs, ys, zs] = [0, 1, 2].map(|axis| view.columns.column(Layout::position(axis)));
        let order = self.list.as_ref().map(|list| &list.order[..]);
        let work = |(share, (placed, anchors)): (usize, (&mut [Point], &[Point]))| {
            let mut farthest = 0;
            for ((at, placed), anchor) in (share * SHARE..).zip(placed).zip(anchors) {
                let row = active.row(order.map_or(at, |order| order[at] as usize));
                *placed = [xs[row], ys[row], zs[row], 0.0];
                let [x, y, z] = [0, 1, 2].map(|axis| placed[axis] - anchor[axis]);
                // The bits of squares order as they do, with NaN last.
                farthest = (x * x + y * y + z * z).to_bits().max(farthest);
            }
            farthest
        };
        let placed = &mut self.placed[..self.anchors.len()];
        let farthest = if placed.len() < 2 * SHARE {
            work((0, (placed, &self.anchors)))
        } else {
            placed.par_chunks_mut(SHARE).zip(self.anchors.par_chunks(SHARE)).enumerate().map(work).max().unwrap_or(0)
        };
        f64::from_bits(farthest).sqrt()
    }

    /// The skin that balances a longer list against making it more often, at the present density and speeds.
    fn next_skin(&self, view: View, active: &Active, cutoff: f64) -> f64 {
        let Some(list) = &self.list else { return 0.12 * cutoff };
        let speeds = active.members(view.columns).map(|row| view.columns.vel(row).length_squared());
        let stride = speeds.fold(0.0, |most, x| if x > most { x } else { most }).sqrt() * view.state.settings.dt;
        let cost = |skin: f64| {
            let growth = (cutoff + skin) / self.reach;
            let pairs = list.pairs() as f64 / self.ids.len() as f64 * growth * growth * growth;
            // The fastest blob seldom keeps its speed and direction. One at rest will start to move.
            let ticks = (skin / (1.3 * stride)).clamp(1.0, 1.0 + 400.0 * skin / cutoff);
            pairs + (COST_PER_BLOB + COST_PER_PAIR * pairs) / ticks
        };
        SKINS.map(|skin| skin * cutoff).into_iter().min_by(|a, b| cost(*a).total_cmp(&cost(*b))).unwrap_or(0.0)
    }
}

//! Many ticks at a time, for blobs that do not act on each other or are few enough for one kernel.
//!
//! Each tile of rows goes through the whole span while it is in the cache. If anything in the span needs the evaluator,
//! every tile is put back as it was.

use super::equations::{COLUMNS, MASKS, OUT, Recipe, STRIPS};
use super::masks::Masks;
use super::rows::{self, SHARED_WORK};
use super::tick::Tick;
use super::{Dependence, Packed};
use crate::Integrator;
use crate::base::{Aligned, LANES};
use crate::kernel::{Context, Graph, Outputs, Place, SceneKernel, Strip, ThreadKernel, TickTimes};
use crate::world::{State, View};
use glam::DVec3;
use physex_lang::program::Field;
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, Ordering};

/// The numbers of a tile, which should stay in the first cache.
const TILE_NUMBERS: usize = 3072;
/// The strip that keeps the written columns as they were.
const BACKUP: usize = STRIPS;

type Tile<'a> = ([Strip<'a>; STRIPS + 1], usize);

pub(super) struct Fused {
    pub kernel: SceneKernel,
    whole: bool,
    /// Whether a tick opens with the derivatives that the one before closed with.
    pub carries: bool,
    /// The columns that a tick changes, and the fields that effects assign.
    written: Vec<usize>,
    assigned: BTreeSet<Field>,
}

impl Fused {
    pub fn new(view: View, recipe: &Recipe, stimuli: &[usize]) -> Option<Self> {
        let (state, footprints) = (&view.state, &view.state.program.footprints);
        let dependence = Dependence::of(state, stimuli.iter().copied());
        let is_verlet = state.settings.integrator == Integrator::Verlet;
        if is_verlet && (dependence.velocity || dependence.rated) {
            return None;
        }
        let assigned: BTreeSet<_> = stimuli.iter().flat_map(|s| footprints.effects[*s].writes_fields.clone()).collect();
        let moves = |field: &Field| {
            matches!(field, Field::Pos | Field::Mass | Field::Fixed) || footprints.physics.reads_fields.contains(field)
        };
        let carries = is_verlet && !dependence.per_tick && !assigned.iter().any(moves);

        let graph = Graph::default();
        let context = Context::new(&graph, view);
        let mut tick = Tick::new(&context, recipe, carries)?;
        for &stimulus in stimuli.iter().filter(|stimulus| state.program.stimuli[**stimulus].effects.is_some()) {
            tick.apply_effects(stimulus)?;
        }
        let (mut stores, mut written) = (tick.carried, BTreeSet::new());
        for vector in &tick.vectors {
            for (column, &term) in vector.own.iter().enumerate() {
                let place = Place { strip: COLUMNS, column, offset: vector.offset };
                if term != graph.load(place) {
                    stores.push((place, term));
                    written.insert(column);
                }
            }
        }
        let kernel = SceneKernel::new(&context, &Outputs { stores, totals: vec![tick.alarm] });
        let written = written.into_iter().collect();
        (!kernel.reads_all_rows()).then_some(Self { kernel, whole: recipe.few > 0, carries, written, assigned })
    }

    /// Whether what it reads of single blobs, such as a fixed sun's position, stays as it is through a span.
    pub fn is_steady(&self, view: View) -> bool {
        let (columns, layout) = (view.columns, view.columns.layout());
        let is_still = |row| {
            columns.field(Field::Fixed)[row] != 0.0
                && columns.vel(row) == DVec3::ZERO
                && !self.assigned.contains(&Field::Fixed)
                && !self.assigned.contains(&Field::Vel)
        };
        self.kernel.fields_read(&view.state).all(|(id, field)| match (columns.row(id), field) {
            (None, _) => true,
            _ if self.assigned.contains(&field) => false,
            (Some(row), Field::Pos | Field::Vel) => is_still(row),
            _ => layout.column(field) >= layout.moving,
        })
    }

    /// Advances by `ticks` and gives true, or leaves the columns as they were.
    pub fn run(
        &self,
        scene: &mut Packed,
        masks: &Masks,
        derivatives: &mut [f64],
        backup: &mut Aligned,
        ticks: u64,
    ) -> bool {
        let (state, stride) = (&scene.state, scene.columns.stride());
        if backup.len() != self.written.len() * stride {
            backup.reset(self.written.len() * stride);
        }
        let mut strips = std::array::from_fn(|_| Strip::none());
        strips[MASKS] = masks.strip(scene.columns);
        strips[COLUMNS] = Strip::write(scene.columns.data_mut(), stride);
        (strips[OUT], strips[BACKUP]) = (Strip::write(derivatives, stride), Strip::write(backup, stride));

        let is_shared = (stride * self.kernel.cost()) as u64 * ticks.min(1 << 20) >= SHARED_WORK as u64;
        let even = if is_shared { stride.div_ceil(4 * rayon::current_num_threads()).max(64) } else { stride };
        let tile = (TILE_NUMBERS / self.kernel.streams()).max(64).min(even).next_multiple_of(16);
        let tiles = rows::tiles(strips, stride, tile);
        let failed = AtomicBool::new(false);
        let work = |worker: &mut ThreadKernel, tile: Tile| self.run_tile(state, worker, tile, ticks, &failed);
        if is_shared && stride > tile {
            tiles.collect::<Vec<_>>().into_par_iter().with_max_len(8).for_each_init(|| self.kernel.worker(), work);
        } else {
            let mut worker = self.kernel.worker();
            tiles.for_each(|tile| work(&mut worker, tile));
        }
        let failed = failed.into_inner();
        for (column, kept) in self.written.iter().zip(backup.chunks_exact(stride)).filter(|_| failed) {
            scene.columns.column_mut(*column).copy_from_slice(kept);
        }
        !failed
    }

    fn run_tile(
        &self,
        state: &State,
        worker: &mut ThreadKernel,
        (mut strips, rows): Tile,
        ticks: u64,
        failed: &AtomicBool,
    ) {
        let (strips, backup) = strips.split_at_mut(BACKUP);
        for (kept, column) in self.written.iter().enumerate() {
            backup[0].column_mut(kept).copy_from_slice(strips[COLUMNS].column(*column));
        }
        if failed.load(Ordering::Relaxed) {
            return;
        }
        let (rows, follows_clock) = (if self.whole { LANES } else { rows }, self.kernel.follows_clock());
        let mut running = worker.bind(strips, None, &[]);
        let is_calm = (state.clock.tick..state.clock.tick + ticks).all(|tick| {
            if follows_clock {
                running.move_to(state, TickTimes::of_tick(state, tick));
            }
            running.run(0..rows);
            running.total(0) == 0.0
        });
        let is_finite =
            |column: &usize| strips[COLUMNS].column(*column).iter().fold(true, |all, x| all & x.is_finite());
        if !is_calm || !self.written.iter().all(is_finite) {
            failed.store(true, Ordering::Relaxed);
        }
    }
}

/// Keeps the cost of spans that fail in proportion to the ticks that succeed.
#[derive(Default)]
pub(super) struct FusionBackoff {
    /// The longest span to try, once one has failed.
    longest: Option<u64>,
    /// Single ticks that have failed in a row, and the chances still to be let pass because of them.
    failures: u32,
    resting: u32,
}

impl FusionBackoff {
    /// How many of `ticks` to try.
    pub fn allow(&mut self, ticks: u64) -> u64 {
        if self.resting > 0 {
            self.resting -= 1;
            return 0;
        }
        ticks.min(self.longest.unwrap_or(ticks))
    }

    pub fn note(&mut self, ticks: u64, succeeded: bool) {
        if succeeded {
            (self.longest, self.failures) = (self.longest.map(|longest| longest.max(2 * ticks)), 0);
        } else if ticks > 1 {
            self.longest = Some(ticks.div_ceil(8));
        } else {
            (self.longest, self.failures, self.resting) = (Some(1), (self.failures + 1).min(6), 1 << self.failures);
        }
    }
}

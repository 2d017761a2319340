//! The answers to one use of `near`, for every row, as a kernel reads them.
//!
//! They are picked from longer lists of candidates, which last while the blobs move little. The answers are exact, so
//! no result depends on when the candidates were found.

use super::near::{self, NearIndex};
use crate::world::{View, periodic};
use glam::DVec3;
use rayon::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering};

/// How much farther the candidates reach, relative to the radius.
const SKIN: f64 = 0.25;
/// After candidates that were used only once, this many sets are found with no skin.
const WARY_SETS: u32 = 16;
/// More candidates than this would take over a gigabyte, and are left to the evaluator.
const MOST: usize = 100_000_000;

#[derive(Default)]
pub(crate) struct NearLists {
    tiles: Vec<Tile>,
    /// The positions for which the candidates were found, and how far each row's reach.
    anchors: Vec<DVec3>,
    reaches: Vec<f64>,
    /// The wrapped positions and the radii that were last answered for.
    wrapped: Vec<DVec3>,
    radii: Vec<f64>,
    uses: u32,
    wary: u32,
}

#[derive(Default)]
struct Tile {
    candidates: Vec<u32>,
    /// Where each row's candidates end.
    ends: Vec<usize>,
    answers: Vec<f64>,
}

impl NearLists {
    pub const TILE: usize = 128;

    /// The lists of a tile's rows, end to end.
    pub fn of_tile(&self, tile: usize) -> &[f64] {
        self.tiles.get(tile).map_or(&[], |tile| &tile.answers)
    }

    /// Writes where each row's list begins in its tile's, and its length. A negative radius wants no list.
    pub fn update(&mut self, view: View, radii: &[f64], [begins, lengths]: [&mut [f64]; 2]) -> Option<()> {
        let (columns, sides) = (view.columns, view.state.settings.periodic);
        let (radii, rows) = (&radii[..columns.len()], 0..columns.len());
        let wrapped: Vec<_> = rows.clone().map(|row| periodic::wrap(columns.pos(row), sides)).collect();
        if wrapped == self.wrapped && radii == self.radii {
            return Some(());
        }
        self.wrapped.clear();
        wrapped.iter().all(|pos| pos.is_finite()).then_some(())?;
        let moved = rows.zip(&self.anchors).map(|(row, anchor)| columns.pos(row).distance_squared(*anchor));
        let drift = moved.fold(0.0, f64::max).sqrt();
        let serves = |(radius, reach): (&f64, &f64)| *radius <= 0.0 || (radius + 2.0 * drift) * (1.0 + 1e-6) < *reach;
        if self.anchors.len() != radii.len() || !radii.iter().zip(&self.reaches).all(serves) {
            self.find_candidates(view, radii)?;
        }
        self.uses += 1;
        lengths[columns.len()..].fill(0.0);
        let places = begins.par_chunks_mut(Self::TILE).zip(lengths.par_chunks_mut(Self::TILE));
        self.tiles.par_iter_mut().zip(places).enumerate().with_min_len(2).for_each(
            |(index, (tile, (begins, lengths)))| {
                tile.answers.resize(tile.candidates.len(), 0.0);
                let (mut count, mut start) = (0, 0);
                for (at, &end) in tile.ends.iter().enumerate() {
                    let (row, begin) = (index * Self::TILE + at, count);
                    for &other in &tile.candidates[start..if radii[row] > 0.0 { end } else { start }] {
                        tile.answers[count] = other.into();
                        count += usize::from(near::is_close(wrapped[other as usize], wrapped[row], sides, radii[row]));
                    }
                    (begins[at], lengths[at], start) = (begin as f64, (count - begin) as f64, end);
                }
            },
        );
        self.wrapped = wrapped;
        radii.clone_into(&mut self.radii);
        Some(())
    }

    fn find_candidates(&mut self, view: View, radii: &[f64]) -> Option<()> {
        let columns = view.columns;
        self.wary = if self.wary == 0 && self.uses == 1 { WARY_SETS } else { self.wary.saturating_sub(1) };
        let growth = if self.wary > 0 { 1.0 } else { 1.0 + SKIN };
        (self.reaches, self.uses) = (radii.iter().map(|radius| radius * growth).collect(), 0);
        self.anchors.clear();
        let wanted = || self.reaches.iter().filter(|reach| **reach > 0.0);
        let index =
            NearIndex::new(columns, view.state.settings.periodic, wanted().sum::<f64>() / wanted().count() as f64);
        let found = AtomicUsize::new(0);
        self.tiles.resize_with(radii.len().div_ceil(Self::TILE), Tile::default);
        let tiles = self.tiles.par_iter_mut().zip(self.reaches.par_chunks(Self::TILE)).enumerate();
        tiles.try_for_each_init(Vec::new, |close, (number, (tile, reaches))| {
            tile.candidates.clear();
            tile.ends.clear();
            for (row, reach) in (number * Self::TILE..).zip(reaches) {
                index.around(columns.pos(row), *reach, close);
                tile.candidates.extend(close.iter().filter(|other| **other as usize != row));
                tile.ends.push(tile.candidates.len());
            }
            let total = found.fetch_add(tile.candidates.len(), Ordering::Relaxed) + tile.candidates.len();
            (total <= MOST && !view.state.interrupt.is_forced()).then_some(())
        })?;
        self.anchors.extend((0..radii.len()).map(|row| columns.pos(row)));
        Some(())
    }
}

//! A list of the pairs of points that are within some reach, each pair once.
//!
//! The points are sorted in space and cut into blocks. A block refers to its own copies of the pages of points that its
//! pairs touch, so blocks can be worked on side by side and their results added in a fixed order.

use super::lines::Lines;
use crate::base::LANES;
use crate::base::simd::{Four, with_fours};
use glam::DVec3;
use rayon::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering};

/// The places in a page.
pub(crate) const PAGE: usize = 32;
/// The fewest and the most pages that a block owns, and the number of blocks aimed at between these.
const BLOCK_PAGES: [usize; 2] = [8, 64];
const BLOCKS: usize = 32;
/// A longer list would take over 2 GB.
const MOST_PAIRS: usize = 400_000_000;
const NO_SLOT: u32 = u32::MAX;

/// x, y, z and a spare, which fill a vector.
pub(crate) type Point = Four;

/// Up to four pairs that share a point. Spare lanes repeat the last pair.
#[derive(Clone, Copy)]
pub(crate) struct Quad {
    /// The shared point, above two bits that hold the number of pairs less one.
    head: u32,
    pub others: [u32; LANES],
}

impl Quad {
    #[inline(always)]
    pub fn this(&self) -> usize {
        self.head as usize >> 2
    }

    #[inline(always)]
    pub fn pairs(&self) -> usize {
        (self.head as usize & 3) + 1
    }
}

#[derive(Default)]
pub(crate) struct Block {
    /// Its quads number the points of these pages, one page after another.
    pages: Vec<u32>,
    pub quads: Vec<Quad>,
}

impl Block {
    /// How many places its pages have.
    pub fn places(&self) -> usize {
        self.pages.len() * PAGE
    }

    /// Copies its pages of something that is kept for each place.
    pub fn copy_pages<T: Copy>(&self, all: &[T], local: &mut [T]) {
        let (all, local) = (all.as_chunks::<PAGE>().0, local.as_chunks_mut().0);
        self.pages.iter().zip(local).for_each(|(page, local)| *local = all[*page as usize]);
    }

    /// `slots` gives the position of each page among its own.
    #[inline(always)]
    fn add(&mut self, slots: &mut [u32], place: usize, others: &[u32]) {
        let Self { pages, quads } = self;
        let mut local = |place: u32| {
            let slot = &mut slots[place as usize / PAGE];
            if *slot == NO_SLOT {
                *slot = pages.len() as u32;
                pages.push(place / PAGE as u32);
            }
            *slot * PAGE as u32 + place % PAGE as u32
        };
        let Some(last) = others.last() else { return };
        let (head, (whole, rest)) = (local(place as u32) << 2, others.as_chunks::<LANES>());
        let full =
            |&[a, b, c, d]: &[u32; LANES]| Quad { head: head | 3, others: [local(a), local(b), local(c), local(d)] };
        quads.extend(whole.iter().map(full));
        if !rest.is_empty() {
            let others = [local(rest[0]), local(*rest.get(1).unwrap_or(last)), local(*last), local(*last)];
            quads.push(Quad { head: head | (rest.len() as u32 - 1), others });
        }
    }
}

#[derive(Default)]
pub(crate) struct PairList {
    /// The number of the point at each place, and the place of each point.
    pub order: Vec<u32>,
    pub rank: Vec<u32>,
    pub blocks: Vec<Block>,
    /// For each page in turn, the blocks that have a copy of it and its position there.
    copies: Vec<(u32, u32)>,
    first_copies: Vec<usize>,
    pairs: usize,
}

impl PairList {
    /// A list of these finite points, in this one's memory. `None` if so many are close that no list is worth having.
    pub fn remade(mut self, points: &[[f64; 3]], sides: DVec3, reach: f64) -> Option<Self> {
        let (lines, pages) = (Lines::new(points, sides, reach), points.len().div_ceil(PAGE));
        let size = PAGE * pages.div_ceil(BLOCKS).clamp(BLOCK_PAGES[0], BLOCK_PAGES[1]);
        let (most, found) = (MOST_PAIRS.min(points.len() * points.len() / 6), AtomicUsize::new(0));
        self.blocks.resize_with(points.len().div_ceil(size), Block::default);
        let fill = |slots: &mut Vec<u32>, (index, block): (usize, &mut Block)| {
            block.pages.clear();
            block.quads.clear();
            let mut uncounted = 0;
            with_fours!(|fours| lines.scan(
                fours,
                index * size..points.len().min((index + 1) * size),
                #[inline(always)]
                |place, others| {
                    block.add(slots, place, others);
                    uncounted += others.len();
                    uncounted < 1 << 16 || found.fetch_add(std::mem::take(&mut uncounted), Ordering::Relaxed) <= most
                },
            ));
            found.fetch_add(uncounted, Ordering::Relaxed);
            block.pages.iter().for_each(|page| slots[*page as usize] = NO_SLOT);
        };
        let together = if self.blocks.len() < 4 { 4 } else { 1 };
        self.blocks.par_iter_mut().enumerate().with_min_len(together).for_each_init(|| vec![NO_SLOT; pages], fill);
        self.pairs = Some(found.into_inner()).filter(|pairs| *pairs <= most)?;
        self.order = lines.order;
        self.rank.resize(points.len(), 0);
        (0..).zip(&self.order).for_each(|(place, point)| self.rank[*point as usize] = place);
        self.index_copies(pages);
        Some(self)
    }

    fn index_copies(&mut self, pages: usize) {
        let mut next = vec![0; pages + 1];
        self.blocks.iter().flat_map(|block| &block.pages).for_each(|page| next[*page as usize + 1] += 1);
        (0..pages).for_each(|page| next[page + 1] += next[page]);
        self.first_copies.clone_from(&next);
        self.copies.resize(next[pages], (0, 0));
        for (index, block) in (0..).zip(&self.blocks) {
            for (slot, page) in (0..).zip(&block.pages) {
                self.copies[next[*page as usize]] = (index, slot);
                next[*page as usize] += 1;
            }
        }
    }

    pub fn pairs(&self) -> usize {
        self.pairs
    }

    /// The blocks that have a copy of a page, in order, each with the page's position there.
    pub fn copies_of(&self, page: usize) -> &[(u32, u32)] {
        &self.copies[self.first_copies[page]..self.first_copies[page + 1]]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::{mix, uniform};
    use crate::world::periodic::nearest_image;
    use proptest::prelude::*;

    fn listed(list: &PairList) -> Vec<(u32, u32)> {
        let mut pairs = Vec::new();
        let mut order = list.order.clone();
        order.resize(order.len().next_multiple_of(PAGE), 0);
        for block in &list.blocks {
            let mut numbers = vec![0; block.places()];
            block.copy_pages(&order, &mut numbers);
            for quad in &block.quads {
                let (this, others) = (numbers[quad.this()], quad.others.map(|other| numbers[other as usize]));
                pairs.extend(others[..quad.pairs()].iter().map(|other| (this.min(*other), this.max(*other))));
            }
        }
        pairs.sort_unstable();
        pairs
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 200, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn the_list_is_what_brute_force_finds(
            count in 1usize..700,
            seed: u64,
            spread in prop::array::uniform3(prop::sample::select(&[0.0, 1.0, 8.0, 40.0][..])),
            sides in prop::array::uniform3(prop::sample::select(&[0.0, 0.0, 1.5, 2.5, 3.2, 7.0, 30.0][..])),
            strays in 0usize..3,
        ) {
            let draw = |point: usize, axis: usize| uniform(mix(seed, (3 * point + axis) as u64)) - 0.5;
            let mut points: Vec<_> = (0..count).map(|point| [0, 1, 2].map(|axis| draw(point, axis) * spread[axis])).collect();
            for (axis, point) in points.iter_mut().take(strays).enumerate().filter(|(axis, _)| sides[*axis] == 0.0) {
                point[axis] = 1e22;
            }
            let sides = DVec3::from_array(sides);
            let is_close = |&(a, b): &(u32, u32)| {
                nearest_image(DVec3::from(points[a as usize]) - DVec3::from(points[b as usize]), sides).length() < 1.0
            };
            let all = (0..count as u32).flat_map(|a| (a + 1..count as u32).map(move |b| (a, b)));
            let close: Vec<_> = all.filter(is_close).collect();
            match PairList::default().remade(&points, sides, 1.0) {
                Some(list) => prop_assert_eq!(listed(&list), close),
                None => prop_assert!(close.len() > count * count / 6),
            }
        }
    }
}

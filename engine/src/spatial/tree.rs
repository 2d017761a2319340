//! A tree of bounding boxes. It finds those that overlap at a cost that does not depend on how their sizes differ, how
//! far apart they are or how many dimensions they fill.

use glam::DVec3;
use std::ops::ControlFlow;

/// The most boxes in a leaf.
const LEAF: usize = 6;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Bounds {
    pub low: DVec3,
    pub high: DVec3,
}

impl Bounds {
    /// Overlaps nothing.
    pub const EMPTY: Self = Self { low: DVec3::INFINITY, high: DVec3::NEG_INFINITY };

    pub fn around(centre: DVec3, radius: f64) -> Self {
        Self { low: centre - radius, high: centre + radius }
    }

    pub fn moved(self, by: DVec3) -> Self {
        Self { low: self.low + by, high: self.high + by }
    }

    pub fn union(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    #[inline]
    fn meets(&self, other: &Self) -> bool {
        (self.low.cmple(other.high) & other.low.cmple(self.high)).all()
    }

    /// The sum of its sides.
    fn girth(&self) -> f64 {
        (self.high - self.low).max(DVec3::ZERO).element_sum()
    }
}

#[derive(Clone, Copy)]
struct Item {
    /// Moved by whole sides, so that it lies about the first periodic cell.
    bounds: Bounds,
    row: u32,
}

/// A complete binary tree: node `k` has the children `2k` and `2k + 1`, and the leaves share the items evenly.
#[derive(Default)]
pub(crate) struct Tree {
    nodes: Vec<Bounds>,
    items: Vec<Item>,
    /// By row: its item, and the whole sides by which its box was moved.
    places: Vec<u32>,
    laps: Vec<DVec3>,
    sides: DVec3,
    /// How much larger the leaves were than their items when these were last sorted.
    sorted_spread: f64,
}

impl Tree {
    fn leaves(&self) -> usize {
        self.nodes.len() / 2
    }

    /// The first item of a leaf, counted from zero.
    fn first(&self, leaf: usize) -> usize {
        (leaf * self.items.len()) >> self.leaves().trailing_zeros()
    }

    fn members(&self, node: usize) -> &[Item] {
        &self.items[self.first(node - self.leaves())..self.first(node + 1 - self.leaves())]
    }

    /// Gives every row a new box. The items are sorted again only when the old order has become poor.
    pub fn update(&mut self, rows: usize, sides: DVec3, bounds: impl Fn(usize) -> Bounds) {
        if self.items.len() != rows || self.nodes.is_empty() {
            self.items = (0..rows as u32).map(|row| Item { bounds: Bounds::EMPTY, row }).collect();
            self.nodes = vec![Bounds::EMPTY; 2 * rows.div_ceil(LEAF).next_power_of_two()];
            (self.places, self.sorted_spread) = ((0..rows as u32).collect(), 0.0);
            self.laps = vec![DVec3::ZERO; if sides == DVec3::ZERO { 0 } else { rows }];
        }
        self.sides = sides;
        for (row, place) in self.places.iter().enumerate() {
            let mut bounds = bounds(row);
            if let Some(laps) = self.laps.get_mut(row) {
                let cells = (bounds.low / sides).floor();
                *laps = DVec3::select(cells.is_finite_mask(), -cells, DVec3::ZERO);
                bounds = bounds.moved(*laps * sides);
            }
            self.items[*place as usize].bounds = bounds;
        }
        if self.refit() > 1.3 * self.sorted_spread && self.leaves() > 1 {
            self.sort(0, self.leaves());
            self.items.iter().zip(0..).for_each(|(item, place)| self.places[item.row as usize] = place);
            self.sorted_spread = self.refit();
        }
    }

    /// Recomputes the nodes, and measures how scattered the leaves' items are.
    fn refit(&mut self) -> f64 {
        let (leaves, mut spread) = (self.leaves(), 0.0);
        for node in leaves..2 * leaves {
            let members = self.members(node);
            let all = members.iter().fold(Bounds::EMPTY, |all, item| all.union(item.bounds));
            let corners = members.iter().filter(|item| item.bounds.low.is_finite());
            let corners = corners.fold(Bounds::EMPTY, |all, item| all.union(Bounds::around(item.bounds.low, 0.0)));
            // A root keeps one distant blob from hiding the state of all the others.
            spread += corners.girth().sqrt().sqrt().sqrt().sqrt();
            self.nodes[node] = all;
        }
        for node in (1..leaves).rev() {
            self.nodes[node] = self.nodes[2 * node].union(self.nodes[2 * node + 1]);
        }
        (spread / leaves as f64).powi(16)
    }

    /// Halves the items of these leaves across their longest extent, and so on down.
    fn sort(&mut self, from: usize, to: usize) {
        if to - from < 2 {
            return;
        }
        let [first, middle, last] = [from, from.midpoint(to), to].map(|leaf| self.first(leaf));
        let items = &mut self.items[first..last];
        let present = items.iter().filter(|item| item.bounds.low.is_finite());
        let all = present.fold(Bounds::EMPTY, |all, item| all.union(Bounds::around(item.bounds.low, 0.0)));
        let axis = (all.high - all.low).max_position();
        items.select_nth_unstable_by(middle - first, |a, b| a.bounds.low[axis].total_cmp(&b.bounds.low[axis]));
        self.sort(from, from.midpoint(to));
        self.sort(from.midpoint(to), to);
    }

    fn laps(&self, row: u32) -> DVec3 {
        self.laps.get(row as usize).copied().unwrap_or_default()
    }

    /// Gives one row a new box.
    pub fn replace(&mut self, row: u32, bounds: Bounds) {
        let (place, bounds) = (self.places[row as usize] as usize, bounds.moved(self.laps(row) * self.sides));
        self.items[place].bounds = bounds;
        let mut node = self.leaves() + ((place + 1) * self.leaves() - 1) / self.items.len();
        while node > 0 && (bounds.low.cmplt(self.nodes[node].low) | bounds.high.cmpgt(self.nodes[node].high)).any() {
            self.nodes[node] = self.nodes[node].union(bounds);
            node /= 2;
        }
    }

    /// The whole numbers of sides by which the tree can be moved and still meet `bounds`.
    fn images(&self, bounds: Bounds) -> impl Iterator<Item = DVec3> + use<> {
        let (root, sides) = (self.nodes[1], self.sides);
        let [xs, ys, zs] = std::array::from_fn(|axis| {
            if sides[axis] == 0.0 {
                return 0..=0;
            }
            let low = ((bounds.low[axis] - root.high[axis]) / sides[axis]).ceil();
            let high = ((bounds.high[axis] - root.low[axis]) / sides[axis]).floor();
            // Only a blob so far out that its place in the cell is lost to rounding reaches further.
            low.max(-16.0) as i32..=high.min(16.0) as i32
        });
        let plane = move |z| ys.clone().map(move |y| (y, z));
        zs.flat_map(plane).flat_map(move |(y, z)| xs.clone().map(move |x| DVec3::new(x.into(), y.into(), z.into())))
    }

    /// Two rows in order, and what to add to the second's position, given how far the box of `b` was moved.
    fn pair(&self, a: u32, b: u32, image: DVec3) -> (u32, u32, DVec3) {
        let shift = (self.laps(b) + image - self.laps(a)) * self.sides;
        if a < b { (a, b, shift) } else { (b, a, -shift) }
    }

    /// Visits the pairs that one row is in.
    pub fn pairs_of(&self, row: u32, mut visit: impl FnMut((u32, u32, DVec3))) {
        let own = self.items[self.places[row as usize] as usize].bounds;
        for image in self.images(own) {
            self.search(1, &own.moved(-image * self.sides), &mut |other| {
                if other != row {
                    visit(self.pair(row, other, image));
                }
            });
        }
    }

    fn search(&self, node: usize, bounds: &Bounds, visit: &mut impl FnMut(u32)) {
        if node >= self.leaves() {
            self.members(node).iter().filter(|item| item.bounds.meets(bounds)).for_each(|item| visit(item.row));
            return;
        }
        for child in [2 * node, 2 * node + 1] {
            if self.nodes[child].meets(bounds) {
                self.search(child, bounds, visit);
            }
        }
    }

    /// Visits every pair of overlapping boxes once, in no particular order.
    pub fn pairs(&self, mut visit: impl FnMut((u32, u32, DVec3)) -> ControlFlow<()>) -> ControlFlow<()> {
        // Of two opposite images, one gives all the pairs of both.
        for image in self.images(self.nodes[1]).filter(|image| image.to_array() >= [0.0; 3]) {
            self.cross(1, 1, image * self.sides, &mut |a, b| visit(self.pair(a, b, image)))?;
        }
        ControlFlow::Continue(())
    }

    /// Visits the pairs between two nodes of one level, the second of which is moved.
    fn cross(
        &self,
        a: usize,
        b: usize,
        by: DVec3,
        visit: &mut impl FnMut(u32, u32) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let is_same = a == b && by == DVec3::ZERO;
        if a < self.leaves() {
            for (left, right) in [(0, 0), (0, 1), (1, 1), (1, 0)].into_iter().take(4 - usize::from(is_same)) {
                let (a, b) = (2 * a + left, 2 * b + right);
                if self.nodes[a].meets(&self.nodes[b].moved(by)) {
                    self.cross(a, b, by, visit)?;
                }
            }
            return ControlFlow::Continue(());
        }
        let firsts = self.members(a);
        for (index, second) in self.members(b).iter().enumerate() {
            let bounds = second.bounds.moved(by);
            if is_same || bounds.meets(&self.nodes[a]) {
                for first in &firsts[..if is_same { index } else { firsts.len() }] {
                    if first.bounds.meets(&bounds) && first.row != second.row {
                        visit(first.row, second.row)?;
                    }
                }
            }
        }
        ControlFlow::Continue(())
    }
}

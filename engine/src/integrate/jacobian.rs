//! How the derivatives change with the state, block by block.
//!
//! Newton's method needs this only roughly, and its answer does not depend on it. So it is taken by differences of the
//! very kernels that give the derivatives, which covers springs, rods and any law. Blobs that have no neighbour in
//! common are moved together (Curtis, Powell and Reid, 1974), so a chain of any length costs a few dozen evaluations.

use super::skyline::{Complex, Skyline};
use super::{Step, System};
use crate::Result;
use crate::world::Columns;

/// The most products that a factorisation may take. Past that, each blob's own block must do.
const MOST_WORK: usize = 2_000_000_000;
/// The failures of Newton's method after which the neighbours are sought again.
const DOUBTS: u32 = 12;

#[derive(Default)]
pub(super) struct Jacobian {
    /// By row: the rows that it acts on or that act on it, itself included.
    neighbours: Vec<Vec<u32>>,
    doubts: u32,
    /// The rows that can be moved together.
    colours: Vec<Vec<u32>>,
    /// By row: its place in an order that keeps neighbours close. Then the place in the state of each unknown.
    ranks: Vec<usize>,
    order: Vec<usize>,
    /// By unknown: how far before the diagonal its entries reach.
    widths: Vec<usize>,
    /// The row, the column and the value of each entry that is not zero.
    entries: Vec<(u32, u32, f64)>,
    moved: Vec<f64>,
}

impl Jacobian {
    pub fn order(&self) -> &[usize] {
        &self.order
    }

    /// Notes that Newton's method has failed.
    pub fn doubt(&mut self) {
        self.doubts += 1;
    }

    /// Takes it at the beginning of `step`, where the derivative is `opening` and the numbers have these sizes.
    pub fn measure(&mut self, system: &mut dyn System, step: &Step, opening: &[f64], sizes: &[f64]) -> Result<()> {
        let (stride, width) = (system.columns().stride(), system.columns().layout().moving);
        let nudge = |at: usize| {
            let size = (1.5e-8 * sizes[at]).max(1e-11 * step.state[at].abs());
            (step.state[at] + if size > 0.0 { size } else { 1e-12 }) - step.state[at]
        };
        self.moved.resize(opening.len(), 0.0);
        if self.neighbours.len() != system.columns().len() || self.doubts >= DOUBTS {
            self.find_neighbours(system, step, opening, &nudge)?;
        }
        if self.order.len() != width * self.neighbours.len() || self.order.get(1).is_some_and(|at| *at / stride != 1) {
            self.arrange(system.columns());
        }
        self.entries.clear();
        for (colour, column) in self.colours.iter().flat_map(|colour| (0..width).map(move |column| (colour, column))) {
            let places = || colour.iter().map(|row| column * stride + *row as usize);
            system.state_mut().copy_from_slice(&step.state);
            places().for_each(|at| system.state_mut()[at] += nudge(at));
            // A nudge may leave a law's domain, and that column is then done without.
            if system.whole_derivative(step.t, &mut self.moved).is_err() {
                continue;
            }
            for (row, from) in colour.iter().map(|row| *row as usize).zip(places()) {
                for (other, part) in
                    self.neighbours[row].iter().flat_map(|other| (0..width).map(|part| (*other as usize, part)))
                {
                    let change = self.moved[part * stride + other] - opening[part * stride + other];
                    let (i, j) = (self.ranks[other] * width + part, self.ranks[row] * width + column);
                    self.entries.extend((change != 0.0).then(|| (i as u32, j as u32, change / nudge(from))));
                }
            }
        }
        Ok(())
    }

    fn find_neighbours(
        &mut self,
        system: &mut dyn System,
        step: &Step,
        opening: &[f64],
        nudge: &dyn Fn(usize) -> f64,
    ) -> Result<()> {
        let (rows, stride, len) = (system.columns().len(), system.columns().stride(), opening.len());
        self.neighbours = (0..rows as u32).map(|row| vec![row]).collect();
        (self.doubts, self.order) = (0, Vec::new());
        let (block, mut found) = ((len / stride.max(1)).pow(3), 0);
        for row in (0..rows).filter(|_| system.is_coupled()).collect::<Vec<_>>() {
            system.script().interrupt.check()?;
            system.state_mut().copy_from_slice(&step.state);
            (row..len)
                .step_by(stride)
                .zip(1..)
                .for_each(|(at, times)| system.state_mut()[at] += nudge(at) * f64::from(times));
            if system.whole_derivative(step.t, &mut self.moved).is_ok() {
                for other in
                    (0..rows).filter(|other| (*other..len).step_by(stride).any(|at| self.moved[at] != opening[at]))
                {
                    self.neighbours[row].push(other as u32);
                    self.neighbours[other].push(row as u32);
                    found += 1;
                }
            }
            if (found / (row + 1)).pow(2) * rows * block > 4 * MOST_WORK && found > 8 * rows {
                self.neighbours = (0..rows as u32).map(|row| vec![row]).collect();
                break;
            }
        }
        for list in &mut self.neighbours {
            list.sort_unstable();
            list.dedup();
        }
        Ok(())
    }

    /// Orders the rows by the reverse of Cuthill and McKee's method, and colours them.
    fn arrange(&mut self, columns: &Columns) {
        let (rows, width, neighbours) = (self.neighbours.len(), columns.layout().moving, &self.neighbours);
        let (mut seeds, mut sequence, mut is_seen): (Vec<_>, Vec<usize>, _) =
            ((0..rows).collect(), Vec::new(), vec![false; rows]);
        seeds.sort_by_key(|row| neighbours[*row].len());
        for seed in seeds {
            let mut next = sequence.len();
            sequence.extend((!std::mem::replace(&mut is_seen[seed], true)).then_some(seed));
            while let Some(&row) = sequence.get(next) {
                let fresh = neighbours[row].iter().map(|other| *other as usize);
                sequence.extend(fresh.filter(|other| !std::mem::replace(&mut is_seen[*other], true)));
                next += 1;
            }
        }
        sequence.reverse();
        self.ranks.resize(rows, 0);
        sequence.iter().enumerate().for_each(|(rank, row)| self.ranks[*row] = rank);
        let reach = |row: &usize| {
            neighbours[*row].iter().map(|other| self.ranks[*row].saturating_sub(self.ranks[*other as usize])).max()
        };
        self.widths = sequence
            .iter()
            .filter_map(reach)
            .flat_map(|reach| (0..width).map(move |part| reach * width + part))
            .collect();
        self.order =
            sequence.iter().flat_map(|row| (0..width).map(move |part| part * columns.stride() + row)).collect();

        let (mut colour_of, mut taken) = (vec![usize::MAX; rows], Vec::new());
        self.colours.clear();
        for row in 0..rows {
            taken.resize(self.colours.len(), usize::MAX);
            for rival in neighbours[row].iter().flat_map(|other| &neighbours[*other as usize]) {
                taken.get_mut(colour_of[*rival as usize]).into_iter().for_each(|by| *by = row);
            }
            colour_of[row] = taken.iter().position(|by| *by != row).unwrap_or(taken.len());
            self.colours.resize(self.colours.len().max(colour_of[row] + 1), Vec::new());
            self.colours[colour_of[row]].push(row as u32);
        }
    }

    /// Makes `matrix` the factors of `shift` times the identity, less this.
    pub fn shifted(&self, shift: Complex, matrix: &mut Skyline) {
        matrix.reset(self.widths.iter().copied(), shift);
        self.entries.iter().for_each(|&(row, column, value)| matrix.subtract(row as usize, column as usize, value));
        matrix.factorise();
    }

    /// By place in `state`: how far the rounding of all its numbers can move that one, in a step of length `h`.
    pub fn noise(&self, state: &[f64], h: f64, out: &mut Vec<f64>) {
        let mut sums = vec![[0.0, 1.0 / h]; self.order.len()];
        for &(row, column, value) in &self.entries {
            let [spread, damping] = &mut sums[row as usize];
            *spread += (value * state[self.order[column as usize]]).abs();
            *damping += if row == column { value.abs() } else { 0.0 };
        }
        out.clear();
        out.resize(state.len(), 0.0);
        self.order.iter().zip(sums).for_each(|(at, [spread, damping])| out[*at] = f64::EPSILON * spread / damping);
    }

    /// The doubts, and each row's neighbours after their number.
    pub fn save(&self) -> impl Iterator<Item = f64> {
        let lists = self.neighbours.iter().flat_map(|list| [list.len() as u32].into_iter().chain(list.iter().copied()));
        [self.doubts].into_iter().chain(lists).map(f64::from)
    }

    pub fn restore(&mut self, columns: &Columns, saved: &[f64]) {
        let mut numbers = saved.iter().map(|number| *number as u32);
        self.doubts = numbers.next().unwrap_or(0).min(DOUBTS);
        while let Some(count) = numbers.next() {
            self.neighbours.push(numbers.by_ref().take(count as usize).collect());
        }
        let lists = &self.neighbours;
        let is_mutual = |row: usize, other: &u32| {
            lists.get(*other as usize).is_some_and(|back| back.binary_search(&(row as u32)).is_ok())
        };
        let is_valid =
            |(row, list): (usize, &Vec<u32>)| !list.is_empty() && list.iter().all(|other| is_mutual(row, other));
        if lists.len() != columns.len() || !lists.iter().enumerate().all(is_valid) {
            self.neighbours.clear();
        }
    }
}

//! Rods: the tensions that keep every length, found all at once from `J M⁻¹ Jᵀ λ = residual`, where J holds the rods'
//! directions. The same matrix serves for accelerations, velocities and small displacements.

use super::sparse::{Factor, Lists};
use super::{taut, weight};
use crate::Result;
use crate::motion::springs::check_ends;
use crate::world::{Columns, POS, VEL, View, periodic};
use glam::DVec3;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::limits;
use physex_lang::program::Field;
use physex_lang::source::Span;

/// The relative error in a length that is left alone.
const SLACK: f64 = 1e-13;

/// A rod between two rows.
#[derive(Clone, Copy)]
struct Bar {
    rows: [usize; 2],
    length: f64,
    span: Span,
    /// From the second end to the first, and the ends' inverse masses, as they were when the matrix was factorised.
    along: DVec3,
    weights: [f64; 2],
    /// What the first end's motion less the second's should be, along the rod.
    target: f64,
}

#[derive(Default)]
pub(in crate::motion) struct Rods {
    /// In the order of elimination.
    bars: Vec<Bar>,
    /// The rows and lengths that `bars` was made from.
    source: Vec<([usize; 2], f64)>,
    /// By row: whether it is fixed or pinned, and whether it moves on a rod. Then the pinned rows.
    is_still: Vec<bool>,
    is_held: Vec<bool>,
    pinned: Vec<usize>,
    /// By row: its bars. By bar: the earlier bars that share a moving end with it.
    at_row: Lists,
    neighbours: Lists,
    factor: Factor,
    softness: f64,
    tensions: Vec<f64>,
    sides: DVec3,
}

fn bars_by_row(bars: &[Bar], rows: usize) -> Lists {
    let mut ends = Lists::default();
    for bar in bars {
        ends.items.extend(bar.rows.map(|row| row as u32));
        ends.close();
    }
    ends.transposed(rows)
}

impl Rods {
    /// Takes up the rods that have a moving end. The analysis is kept if they are as they were.
    pub fn load(&mut self, view: View) -> Result<()> {
        if self.is_held.is_empty() && view.state.fixtures.rods.is_empty() {
            return Ok(());
        }
        let (columns, mut bars) = (view.columns, Vec::new());
        self.sides = view.state.settings.periodic;
        for rod in &view.state.fixtures.rods {
            let (Some(a), Some(b)) = (columns.row(rod.a), columns.row(rod.b)) else { continue };
            let (rows, length, span) = ([a, b], rod.length, rod.span);
            check_ends(view, "rod", rows, span)?;
            self.check_length(view, length, span)?;
            bars.push(Bar { rows, length, span, along: DVec3::NAN, weights: [0.0; 2], target: 0.0 });
        }
        let is_still = self.find_still(columns, &bars);
        bars.retain(|bar| !bar.rows.iter().all(|row| is_still[*row]));
        let source: Vec<_> = bars.iter().map(|bar| (bar.rows, bar.length)).collect();
        if (&source, &is_still) == (&self.source, &self.is_still) {
            return Ok(());
        }
        (self.source, self.is_still) = (source, is_still);
        self.arrange(bars).ok_or_else(|| {
            Diagnostic::error("these rods are too densely connected to be solved together")
                .at(view.state.fixtures.rods[0].span)
                .note(format!("their equations would have more than {} terms, which is the limit", limits::ROD_TERMS))
                .hint("use fewer rods at each moving blob, or stiff springs in their place")
        })
    }

    /// Pins the rows on taut lines, and says which rows cannot move.
    fn find_still(&mut self, columns: &Columns, bars: &[Bar]) -> Vec<bool> {
        let is_fixed = |row: usize| columns.field(Field::Fixed)[row] != 0.0;
        let is_anchor = |row: usize| is_fixed(row) && columns.vec(VEL, row) == DVec3::ZERO;
        let line = |&Bar { rows: [a, b], length, .. }: &Bar| {
            ([a, b], Self::apart(self.sides, columns.vec(POS, b), columns.vec(POS, a)) / length)
        };
        let (lines, at_row) = (bars.iter().map(line).collect::<Vec<_>>(), bars_by_row(bars, columns.len()));
        self.pinned = taut::pin(&lines, &at_row, (0..columns.len()).map(is_anchor).collect());
        self.pinned.retain(|row| !is_fixed(*row));
        self.is_held = (0..columns.len()).map(|row| !is_fixed(row) && !at_row.get(row).is_empty()).collect();
        let mut is_still: Vec<_> = (0..columns.len()).map(is_fixed).collect();
        self.pinned.iter().for_each(|row| is_still[*row] = true);
        is_still
    }

    fn check_length(&self, view: View, length: f64, span: Span) -> Result<()> {
        if !self.sides.to_array().iter().any(|side| *side > 0.0 && length >= side / 2.0) {
            return Ok(());
        }
        let length = view.state.quantity(length, "m");
        Err(Diagnostic::error(format!("this rod of {length} is not shorter than half of each periodic side"))
            .at(span)
            .note("a rod joins the nearest images of its ends, which would change as it turned")
            .hint("use a larger world, or a chain of shorter rods"))
    }

    /// Orders the bars by approximate minimum degree, which keeps the factor of a chain or a tree as sparse as it is.
    fn arrange(&mut self, bars: Vec<Bar>) -> Option<()> {
        self.bars = bars;
        self.connect()?;
        let count = self.bars.len();
        if count > 2 {
            // The ordering wants the diagonal too.
            let (mut starts, mut entries) = (vec![0], Vec::new());
            for bar in 0..count {
                entries.extend(self.neighbours.get(bar).iter().map(|other| *other as usize).chain([bar]));
                starts.push(entries.len());
            }
            let (order, ..) = amd::order(count, &starts, &entries, &amd::Control::default()).ok()?;
            self.bars = order.into_iter().map(|bar| self.bars[bar]).collect();
            self.connect()?;
        }
        self.tensions = vec![0.0; count];
        self.factor = Factor::analyse(&self.neighbours, limits::ROD_TERMS)?;
        Some(())
    }

    fn connect(&mut self) -> Option<()> {
        (self.at_row, self.neighbours) = (bars_by_row(&self.bars, self.is_still.len()), Lists::default());
        let mut earlier = Vec::new();
        for (index, bar) in self.bars.iter().enumerate() {
            let moving = bar.rows.into_iter().filter(|row| !self.is_still[*row]);
            earlier.extend(moving.flat_map(|row| self.at_row.get(row)).filter(|other| (**other as usize) < index));
            earlier.sort_unstable();
            earlier.dedup();
            self.neighbours.items.append(&mut earlier);
            self.neighbours.close();
            if self.neighbours.items.len() > limits::ROD_TERMS {
                return None;
            }
        }
        Some(())
    }

    pub fn is_empty(&self) -> bool {
        self.bars.is_empty() && self.pinned.is_empty()
    }

    pub fn holds(&self, row: usize) -> bool {
        self.is_held.get(row) == Some(&true)
    }

    pub fn joins(&self, a: usize, b: usize) -> bool {
        (self.holds(a) || self.holds(b))
            && self.at_row.get(a).iter().any(|bar| self.bars[*bar as usize].rows.contains(&b))
    }

    fn apart(sides: DVec3, a: DVec3, b: DVec3) -> DVec3 {
        if sides == DVec3::ZERO { a - b } else { periodic::nearest_image(a - b, sides) }
    }

    /// Factorises the matrix for the position and inverse mass that `end` gives each row, and makes every target zero.
    /// `softness` damps the solutions, for a state that is that far off its rods.
    pub fn aim_at(&mut self, softness: f64, end: impl Fn(usize) -> (DVec3, f64)) {
        let mut is_same = std::mem::replace(&mut self.softness, softness) == softness;
        let end = |row| {
            let (pos, weight) = end(row);
            (pos, if self.is_still[row] { 0.0 } else { weight })
        };
        for bar in &mut self.bars {
            let [(a, weight_a), (b, weight_b)] = bar.rows.map(end);
            let now = (Self::apart(self.sides, a, b).normalize_or(DVec3::X), [weight_a, weight_b]);
            is_same &= now == (bar.along, bar.weights);
            ((bar.along, bar.weights), bar.target) = (now, 0.0);
        }
        if is_same {
            return;
        }
        self.factor.compute(|index, row| {
            let bar = &self.bars[index];
            for other in self.neighbours.get(index).iter().map(|other| *other as usize) {
                let Bar { rows, along, .. } = self.bars[other];
                let sign = |row: usize| f64::from(i8::from(rows[0] == row) - i8::from(rows[1] == row));
                let shared = bar.weights[0] * sign(bar.rows[0]) - bar.weights[1] * sign(bar.rows[1]);
                row[other] = shared * bar.along.dot(along);
            }
            (bar.weights[0] + bar.weights[1]) * (1.0 + softness)
        });
    }

    pub fn aim(&mut self, columns: &Columns) {
        self.aim_softly(columns, 0.0);
    }

    pub fn aim_softly(&mut self, columns: &Columns, softness: f64) {
        self.aim_at(softness, |row| (columns.vec(POS, row), weight(columns, row)));
    }

    /// The greatest relative error that [`Self::target_lengths`] found.
    pub fn strain(&self) -> f64 {
        self.bars.iter().fold(0.0, |most, bar| (bar.target / bar.length).abs().max(most))
    }

    /// How many numbers a projection works through.
    pub fn size(&self) -> usize {
        self.bars.len() + self.neighbours.items.len() / 8
    }

    /// Asks for the accelerations that bend each end's path round the other.
    pub fn target_turning(&mut self, columns: &Columns) {
        for bar in &mut self.bars {
            let parting = columns.vec(VEL, bar.rows[0]) - columns.vec(VEL, bar.rows[1]);
            bar.target = -parting.reject_from_normalized(bar.along).length_squared() / bar.length;
        }
    }

    /// Asks for the displacements that restore each length. Gives the worst error, relative to what is left alone.
    pub fn target_lengths(&mut self, columns: &Columns) -> f64 {
        let mut worst: f64 = 0.0;
        for bar in &mut self.bars {
            let [a, b] = bar.rows.map(|row| columns.vec(POS, row));
            bar.target = bar.length - Self::apart(self.sides, a, b).length();
            let slack = SLACK * bar.length + 4.0 * f64::EPSILON * a.abs().max(b.abs()).max_element();
            worst = if bar.target.is_finite() { worst.max(bar.target.abs() / slack) } else { f64::INFINITY };
        }
        worst
    }

    /// Whether some rod is changing its length. It must have been aimed.
    pub fn is_stretching(&self, columns: &Columns) -> bool {
        let speeds = self.bars.iter().map(|bar| (bar.along, bar.rows.map(|row| columns.vec(VEL, row))));
        let (stretch, speed) = speeds.fold((0.0, 0.0), |(stretch, speed): (f64, f64), (along, [a, b])| {
            (stretch.max(along.dot(a - b).abs()), speed.max(a.abs().max(b.abs()).max_element()))
        });
        stretch > 1e-9 * speed || self.pinned.iter().any(|row| columns.vec(VEL, *row) != DVec3::ZERO)
    }

    /// Makes the least change to `motion`, weighted by mass, that meets every target.
    pub fn project(&mut self, motion: &mut [DVec3]) {
        self.pinned.iter().for_each(|row| motion[*row] = DVec3::ZERO);
        for (bar, tension) in self.bars.iter().zip(&mut self.tensions) {
            *tension = bar.target - bar.along.dot(motion[bar.rows[0]] - motion[bar.rows[1]]);
        }
        self.factor.solve(&mut self.tensions);
        for (bar, tension) in self.bars.iter().zip(&self.tensions) {
            motion[bar.rows[0]] += bar.along * (tension * bar.weights[0]);
            motion[bar.rows[1]] -= bar.along * (tension * bar.weights[1]);
        }
    }

    /// The error for lengths that [`Self::target_lengths`] has found wrong and that cannot be put right.
    pub fn failure(&self, view: View) -> Diagnostic {
        let error = |bar: &&Bar| (bar.target / bar.length).abs();
        let worst = self.bars.iter().max_by(|a, b| error(a).total_cmp(&error(b))).expect("a rod is wrong");
        let [a, b] = worst.rows.map(|row| view.describe(view.columns.ids()[row]));
        Diagnostic::error(format!("the rod between {a} and {b} cannot keep its length at {}", view.when()))
            .at(worst.span)
            .note(
                "either no arrangement of the blobs fits all the rods and walls, or the steps are too long to find it",
            )
            .hint("check that no fixed or moved blob pulls the rods apart, or use a smaller `dt`")
    }
}

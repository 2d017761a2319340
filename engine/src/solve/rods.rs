//! Rods: the tensions that keep every length, found all at once from `J M⁻¹ Jᵀ λ = residual`, where J holds the rods'
//! directions. The same matrix serves for accelerations, velocities and small displacements.

use super::sparse::{Factor, Lists};
use super::{inverse_mass, taut};
use crate::world::check_ends;
use crate::world::{Columns, View, periodic};
use crate::{LinkKind, Result};
use glam::DVec3;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::limits;
use physex_lang::program::Field;
use physex_lang::source::Span;

/// The relative error in a length that is left alone.
const SLACK: f64 = 1e-13;

/// A moving blob with more rods than this is a hub.
const HUB: usize = 24;
/// A pivot this small, beside what the masses explain, means that the linkage is passing through a singular position.
const SINGULAR: f64 = 1e-8;

/// A rod between two rows.
#[derive(Clone, Copy)]
struct PackedRod {
    rows: [usize; 2],
    length: f64,
    span: Span,
    /// From the second end to the first, and the ends' inverse masses, as they were when the matrix was factorised.
    along: DVec3,
    inverse_masses: [f64; 2],
    /// What the first end's motion less the second's should be, along the rod.
    target: f64,
}

#[derive(Default)]
pub(crate) struct Rods {
    /// In the order of elimination.
    rods: Vec<PackedRod>,
    /// The rows and lengths that `rods` was made from.
    source: Vec<([usize; 2], f64)>,
    /// By row: whether it is fixed or pinned, and whether it moves on a rod. Then the pinned rows.
    is_still: Vec<bool>,
    is_held: Vec<bool>,
    pinned: Vec<usize>,
    hubs: Vec<usize>,
    /// By row: its rods. By rod: the earlier rods that share a moving end with it.
    at_row: Lists,
    neighbours: Lists,
    factor: Factor,
    softness: f64,
    tensions: Vec<f64>,
    sides: DVec3,
}

fn rods_by_row(rods: &[PackedRod], rows: usize) -> Lists {
    let mut ends = Lists::default();
    for rod in rods {
        ends.items.extend(rod.rows.map(|row| row as u32));
        ends.close();
    }
    ends.transposed(rows)
}

impl Rods {
    /// Takes up the rods that have a moving end. The analysis is kept if they are as they were.
    pub fn load(&mut self, view: View) -> Result<()> {
        if self.is_held.is_empty() && view.state.fixtures.links(LinkKind::Rod).is_empty() {
            return Ok(());
        }
        let (columns, mut rods) = (view.columns, Vec::new());
        self.sides = view.state.settings.periodic;
        for (rod, rows) in view.packed_links(LinkKind::Rod) {
            let (length, span) = (rod.length, rod.span);
            check_ends(view, rod, rows)?;
            self.check_length(view, length, span)?;
            rods.push(PackedRod { rows, length, span, along: DVec3::NAN, inverse_masses: [0.0; 2], target: 0.0 });
        }
        let is_still = self.find_still(columns, &rods);
        rods.retain(|rod| !rod.rows.iter().all(|row| is_still[*row]));
        let source: Vec<_> = rods.iter().map(|rod| (rod.rows, rod.length)).collect();
        if (&source, &is_still) == (&self.source, &self.is_still) {
            return Ok(());
        }
        (self.source, self.is_still) = (source, is_still);
        self.arrange(rods).ok_or_else(|| {
            Diagnostic::error("these rods are too densely connected to be solved together")
                .at(view.state.fixtures.links(LinkKind::Rod)[0].span)
                .note(format!("their equations would have more than {} terms, which is the limit", limits::ROD_TERMS))
                .hint("use fewer rods at each moving blob, or stiff springs in their place")
        })
    }

    /// Pins the rows on taut lines, and says which rows cannot move.
    fn find_still(&mut self, columns: &Columns, rods: &[PackedRod]) -> Vec<bool> {
        let is_fixed = |row: usize| columns.field(Field::Fixed)[row] != 0.0;
        let is_anchor = |row: usize| is_fixed(row) && columns.vel(row) == DVec3::ZERO;
        let line = |&PackedRod { rows: [a, b], length, .. }: &PackedRod| {
            ([a, b], Self::apart(self.sides, columns.pos(b), columns.pos(a)) / length)
        };
        let (lines, at_row) = (rods.iter().map(line).collect::<Vec<_>>(), rods_by_row(rods, columns.len()));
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

    /// Orders the rods by approximate minimum degree, which keeps the factor of a chain or a tree as sparse as it is.
    fn arrange(&mut self, rods: Vec<PackedRod>) -> Option<()> {
        self.rods = rods;
        self.find_hubs();
        self.connect()?;
        let count = self.rods.len();
        if count > 2 {
            // The ordering wants the diagonal too.
            let (mut starts, mut entries) = (vec![0], Vec::new());
            for rod in 0..count {
                entries.extend(self.neighbours.get(rod).iter().map(|other| *other as usize).chain([rod]));
                starts.push(entries.len());
            }
            let (order, ..) = amd::order(count, &starts, &entries, &amd::Control::default()).ok()?;
            self.rods = order.into_iter().map(|rod| self.rods[rod]).collect();
            self.connect()?;
        }
        for hub in self.hubs.iter().flat_map(|hub| [hub; 3]) {
            self.neighbours.items.extend(self.at_row.get(*hub));
            self.neighbours.close();
        }
        self.tensions = vec![0.0; self.neighbours.len()];
        self.factor = Factor::analyse(&self.neighbours, limits::ROD_TERMS)?;
        Some(())
    }

    /// All the rods at one moving blob would be each other's neighbours. A hub is given three unknowns of its own
    /// instead, which come last and have negative pivots.
    fn find_hubs(&mut self) {
        let at_row = rods_by_row(&self.rods, self.is_still.len());
        let is_busy = |row: usize| !self.is_still[row] && at_row.get(row).len() > HUB;
        let is_spoke = |hub: usize, rod: &u32| {
            self.rods[*rod as usize].rows.iter().any(|end| *end != hub && !self.is_still[*end] && !is_busy(*end))
        };
        self.hubs = (0..at_row.len())
            .filter(|row| is_busy(*row) && at_row.get(*row).iter().all(|rod| is_spoke(*row, rod)))
            .collect();
    }

    fn connect(&mut self) -> Option<()> {
        (self.at_row, self.neighbours) = (rods_by_row(&self.rods, self.is_still.len()), Lists::default());
        let mut earlier = Vec::new();
        for (index, rod) in self.rods.iter().enumerate() {
            let moving =
                rod.rows.into_iter().filter(|row| !self.is_still[*row] && self.hubs.binary_search(row).is_err());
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
        self.rods.is_empty() && self.pinned.is_empty()
    }

    pub fn holds(&self, row: usize) -> bool {
        self.is_held.get(row) == Some(&true)
    }

    pub fn joins(&self, a: usize, b: usize) -> bool {
        (self.holds(a) || self.holds(b))
            && self.at_row.get(a).iter().any(|rod| self.rods[*rod as usize].rows.contains(&b))
    }

    fn apart(sides: DVec3, a: DVec3, b: DVec3) -> DVec3 {
        if sides == DVec3::ZERO { a - b } else { periodic::nearest_image(a - b, sides) }
    }

    /// Factorises the matrix for the position and inverse mass that `end` gives each row, and makes every target zero.
    /// `softness` damps the solutions, for a state that is that far off its rods.
    pub fn aim_at(&mut self, softness: f64, end: impl Fn(usize) -> (DVec3, f64)) {
        let mut is_same = std::mem::replace(&mut self.softness, softness) == softness;
        let end = |row| {
            let (pos, inverse_mass) = end(row);
            (pos, if self.is_still[row] { 0.0 } else { inverse_mass })
        };
        for rod in &mut self.rods {
            let [(a, inverse_a), (b, inverse_b)] = rod.rows.map(end);
            let now = (Self::apart(self.sides, a, b).normalize_or(DVec3::X), [inverse_a, inverse_b]);
            is_same &= now == (rod.along, rod.inverse_masses);
            ((rod.along, rod.inverse_masses), rod.target) = (now, 0.0);
        }
        if is_same {
            return;
        }
        let inverse_masses = || self.rods.iter().flat_map(|rod| rod.inverse_masses).filter(|each| *each > 0.0);
        let ratio = inverse_masses().fold(f64::INFINITY, f64::min) / inverse_masses().fold(0.0, f64::max);
        self.factor.compute(SINGULAR * ratio / self.rods.len() as f64 * 3.0, |index, row| {
            let Some(rod) = self.rods.get(index) else {
                let (hub, axis) = (self.hubs[(index - self.rods.len()) / 3], (index - self.rods.len()) % 3);
                for spoke in self.at_row.get(hub).iter().map(|spoke| *spoke as usize) {
                    let PackedRod { rows, along, inverse_masses: [first, second], .. } = self.rods[spoke];
                    row[spoke] = along[axis] * if rows[0] == hub { first.sqrt() } else { -second.sqrt() };
                }
                return -1.0;
            };
            let own = [0, 1]
                .map(|end| if self.hubs.binary_search(&rod.rows[end]).is_ok() { 0.0 } else { rod.inverse_masses[end] });
            for other in self.neighbours.get(index).iter().map(|other| *other as usize) {
                let PackedRod { rows, along, .. } = self.rods[other];
                let sign = |row: usize| f64::from(i8::from(rows[0] == row) - i8::from(rows[1] == row));
                let shared = own[0] * sign(rod.rows[0]) - own[1] * sign(rod.rows[1]);
                row[other] = shared * rod.along.dot(along);
            }
            (own[0] + own[1]) * (1.0 + softness)
        });
    }

    pub fn aim(&mut self, columns: &Columns) {
        self.aim_softly(columns, 0.0);
    }

    pub fn aim_softly(&mut self, columns: &Columns, softness: f64) {
        self.aim_at(softness, |row| (columns.pos(row), inverse_mass(columns, row)));
    }

    /// The greatest relative error that [`Self::target_lengths`] found.
    pub fn strain(&self) -> f64 {
        self.rods.iter().fold(0.0, |most, rod| (rod.target / rod.length).abs().max(most))
    }

    /// How many numbers a projection works through.
    pub fn size(&self) -> usize {
        self.rods.len() + self.neighbours.items.len() / 8
    }

    /// Asks for the accelerations that bend each end's path round the other.
    pub fn target_turning(&mut self, columns: &Columns) {
        for rod in &mut self.rods {
            let parting = columns.vel(rod.rows[0]) - columns.vel(rod.rows[1]);
            rod.target = -parting.reject_from_normalized(rod.along).length_squared() / rod.length;
        }
    }

    /// Asks for the displacements that restore each length. Gives the worst error, relative to what is left alone.
    pub fn target_lengths(&mut self, columns: &Columns) -> f64 {
        let mut worst: f64 = 0.0;
        for rod in &mut self.rods {
            let [a, b] = rod.rows.map(|row| columns.pos(row));
            rod.target = rod.length - Self::apart(self.sides, a, b).length();
            let slack = SLACK * rod.length + 4.0 * f64::EPSILON * a.abs().max(b.abs()).max_element();
            worst = if rod.target.is_finite() { worst.max(rod.target.abs() / slack) } else { f64::INFINITY };
        }
        worst
    }

    /// Whether some rod is changing its length. It must have been aimed.
    pub fn is_stretching(&self, columns: &Columns) -> bool {
        let speeds = self.rods.iter().map(|rod| (rod.along, rod.rows.map(|row| columns.vel(row))));
        let (stretch, speed) = speeds.fold((0.0, 0.0), |(stretch, speed): (f64, f64), (along, [a, b])| {
            (stretch.max(along.dot(a - b).abs()), speed.max(a.abs().max(b.abs()).max_element()))
        });
        stretch > 1e-9 * speed || self.pinned.iter().any(|row| columns.vel(*row) != DVec3::ZERO)
    }

    /// Makes the least change to `motion`, weighted by mass, that meets every target.
    pub fn project(&mut self, motion: &mut [DVec3]) {
        self.aim_motion(motion, 1.0);
    }

    /// Takes from a change of the motion what would change a length.
    pub fn respond(&mut self, change: &mut [DVec3]) {
        self.aim_motion(change, 0.0);
    }

    pub fn ends(&self) -> impl Iterator<Item = usize> {
        self.rods.iter().flat_map(|rod| rod.rows)
    }

    fn aim_motion(&mut self, motion: &mut [DVec3], share: f64) {
        self.tensions[self.rods.len()..].fill(0.0);
        self.pinned.iter().for_each(|row| motion[*row] = DVec3::ZERO);
        for (rod, tension) in self.rods.iter().zip(&mut self.tensions) {
            *tension = share * rod.target - rod.along.dot(motion[rod.rows[0]] - motion[rod.rows[1]]);
        }
        self.factor.solve(&mut self.tensions);
        for (rod, tension) in self.rods.iter().zip(&self.tensions) {
            motion[rod.rows[0]] += rod.along * (tension * rod.inverse_masses[0]);
            motion[rod.rows[1]] -= rod.along * (tension * rod.inverse_masses[1]);
        }
    }

    /// The error for lengths that [`Self::target_lengths`] has found wrong and that cannot be put right.
    pub fn failure(&self, view: View) -> Diagnostic {
        let error = |rod: &&PackedRod| (rod.target / rod.length).abs();
        let worst = self.rods.iter().max_by(|a, b| error(a).total_cmp(&error(b))).expect("a rod is wrong");
        let [a, b] = worst.rows.map(|row| view.describe(view.columns.ids()[row]));
        Diagnostic::error(format!("the rod between {a} and {b} cannot keep its length at {}", view.when()))
            .at(worst.span)
            .note(
                "either no arrangement of the blobs fits all the rods and walls, or the steps are too long to find it",
            )
            .hint("check that no fixed or moved blob pulls the rods apart, or use a smaller `dt`")
    }
}

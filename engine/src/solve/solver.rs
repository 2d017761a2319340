//! Finds the loads on contacts that act together, with Coulomb friction.
//!
//! Each pass corrects the contacts one by one (projected Gauss-Seidel) and the rods all at once. Conjugate directions
//! between passes (Silcowitz-Hansen, Niebe and Erleben, *The Visual Computer* 26, 2010) carry a load down a stack of n
//! blobs in about n passes instead of n².

use super::{Contact, FrictionMode, Push, Rods, subspace};
use crate::base::lanes::larger;
use crate::base::simd::vectorised;
use glam::DVec3;
use std::ops::{Add, Mul, Sub};

/// When to stop.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    pub passes: usize,
    /// The change in a pass, relative to the size of the solution, and the change that is rounding error in any case.
    pub tolerance: f64,
    pub floor: f64,
    /// Whether contacts that are slow to settle are solved together.
    pub is_exact: bool,
}

impl Effort {
    pub const EXACT: Self = Self { passes: 400, tolerance: 1e-14, floor: 0.0, is_exact: true };
}

/// The passes without progress, besides two for each contact, after which the contacts are taken to contradict each
/// other. That is still a solution if the change is within [`NOISE`] times the tolerance.
const PATIENCE: usize = 10;
const NOISE: f64 = 300.0;

/// The passes between two solutions of the loaded contacts together.
const PASSES_BETWEEN: usize = 4;

/// A long list of contacts is taken as this many stretches side by side. Neighbours in it share a blob, so each would
/// otherwise wait for the one before.
const STRETCHES: usize = 8;

#[derive(Default)]
pub(crate) struct Solver {
    /// How many contacts and rods it has been through, for whoever pays for that.
    pub work: usize,
    /// In the order in which they are corrected.
    contacts: Vec<PackedContact>,
    /// The same for those with friction.
    rough: Vec<Rough>,
}

/// What a pass needs of a [`Contact`], kept small so that a pile stays in the cache.
pub(super) struct PackedContact {
    /// A wall has its blob's row again, and no weight.
    pub rows: [u32; 2],
    pub source: u32,
    pub is_rough: bool,
    /// One, or zero for a wall.
    pub sides: f64,
    /// The least and the most that the load may be.
    pub bounds: [f64; 2],
    pub inverse_masses: [f64; 2],
    pub mass: f64,
    pub normal: DVec3,
    pub target: f64,
    pub load: Unknown<f64>,
}

pub(super) struct Rough {
    pub friction_mode: FrictionMode,
    pub friction: f64,
    pub slip: DVec3,
    pub drag: Unknown<DVec3>,
}

#[derive(Default)]
pub(super) struct Unknown<T> {
    pub value: T,
    /// Its change in the latest pass, and along the conjugate direction.
    pub latest: T,
    pub direction: T,
}

impl Solver {
    /// Adds the contacts' effect to `motion`, which is an acceleration, a velocity or a displacement for each row. The
    /// loads that they hold are the first guess. Says whether it converged.
    pub fn solve(
        &mut self,
        sources: &mut [Contact],
        mut rods: Option<&mut Rods>,
        motion: &mut [DVec3],
        effort: Effort,
    ) -> bool {
        let size = sources.len() + rods.as_ref().map_or(0, |rods| rods.size());
        let project =
            |rods: &mut Option<&mut Rods>, motion: &mut [DVec3]| rods.iter_mut().for_each(|rods| rods.project(motion));
        sources
            .iter()
            .filter(|source| source.push != Push::Never)
            .for_each(|source| source.give(source.total(), motion));
        project(&mut rods, motion);
        if sources.is_empty() {
            return true;
        }
        self.take_up(sources);
        let (mut last, mut best) = (0.0, (f64::INFINITY, 0));
        for pass in 1..=effort.passes {
            self.work += size;
            let (change, solution) = vectorised(
                #[inline(always)]
                || self.pass(motion),
            );
            let allowed = effort.tolerance.powi(2) * solution + effort.floor.powi(2);
            best = if change < 0.5 * best.0 { (change, pass) } else { best };
            let is_noise = change <= NOISE * NOISE * allowed;
            let patience =
                if is_noise && effort.tolerance < 1e-9 { PASSES_BETWEEN } else { PATIENCE + 2 * sources.len() };
            if change <= allowed || pass >= effort.passes || pass > best.1 + patience {
                project(&mut rods, motion);
                self.give_back(sources);
                return is_noise;
            }
            if effort.is_exact && pass % PASSES_BETWEEN == 0 {
                project(&mut rods, motion);
                self.work +=
                    size * subspace::polish(&mut self.contacts, &mut self.rough, rods.as_deref_mut(), motion, allowed);
                last = 0.0;
                continue;
            }
            let ratio = if change < last { change / last } else { 0.0 };
            vectorised(
                #[inline(always)]
                || self.extrapolate(motion, ratio),
            );
            project(&mut rods, motion);
            last = change;
        }
        false
    }

    fn take_up(&mut self, sources: &[Contact]) {
        self.contacts.clear();
        self.rough.clear();
        let (count, stretch) = (sources.len(), if sources.len() > 256 { sources.len().div_ceil(STRETCHES) } else { 1 });
        for at in (0..stretch).flat_map(|first| (first..count).step_by(stretch)) {
            let Contact {
                pair, push, friction_mode, friction, slip, inverse_masses, normal, target, load, drag, ..
            } = sources[at];
            let is_rough = drag != DVec3::ZERO
                || friction_mode == FrictionMode::Locked
                || friction_mode != FrictionMode::None && friction > 0.0;
            let (rows, mass) = (
                [pair.row, pair.partner.row().map_or(pair.row, |row| row as u32)],
                1.0 / (inverse_masses[0] + inverse_masses[1]),
            );
            let bounds = match push {
                Push::Apart => [0.0, f64::INFINITY],
                Push::EitherWay => [f64::NEG_INFINITY, f64::INFINITY],
                Push::Never => [load; 2],
            };
            let (sides, load) = (f64::from(rows[0] != rows[1]), Unknown { value: load, ..Unknown::default() });
            let source = at as u32;
            self.contacts.push(PackedContact {
                rows,
                source,
                is_rough,
                sides,
                bounds,
                inverse_masses,
                mass,
                normal,
                target,
                load,
            });
            if is_rough {
                self.rough.push(Rough {
                    friction_mode,
                    friction,
                    slip,
                    drag: Unknown { value: drag, ..Unknown::default() },
                });
            }
        }
    }

    fn give_back(&mut self, sources: &mut [Contact]) {
        for (contact, rough) in self.each() {
            let source = &mut sources[contact.source as usize];
            (source.load, source.drag) = (contact.load.value, rough.map_or(DVec3::ZERO, |rough| rough.drag.value));
        }
    }

    #[inline(always)]
    fn each(&mut self) -> impl Iterator<Item = (&mut PackedContact, Option<&mut Rough>)> {
        let mut rough = self.rough.iter_mut();
        self.contacts.iter_mut().map(move |contact| {
            let rough = if contact.is_rough { rough.next() } else { None };
            (contact, rough)
        })
    }

    /// Gives each contact in turn the load and drag that would satisfy it alone. Gives the squared sizes of that change
    /// and of the solution.
    #[inline(always)]
    fn pass(&mut self, motion: &mut [DVec3]) -> (f64, f64) {
        let (mut change, mut size) = (0.0, 0.0);
        for (contact, rough) in self.each() {
            let (own, other) = (motion[contact.rows[0] as usize], motion[contact.rows[1] as usize]);
            let relative = own - other * contact.sides;
            let wanted = contact.load.value + (contact.target - contact.normal.dot(relative)) * contact.mass;
            let load = -larger(-larger(wanted, contact.bounds[0]), -contact.bounds[1]);
            let step = contact.load.replace(load);
            let (mut amount, mut squares) = (contact.normal * step, (step * step, load * load));
            if let Some(rough) = rough {
                let drag = rough.answer(contact, relative);
                let step = rough.drag.replace(drag);
                (amount, squares) =
                    (amount + step, (squares.0 + step.length_squared(), squares.1 + drag.length_squared()));
            }
            contact.give(amount, [own, other], motion);
            let scale = (contact.inverse_masses[0] + contact.inverse_masses[1]).powi(2);
            change += squares.0 * scale;
            // Rounding in a blob's own motion is no reason to go on.
            size += squares.1 * scale + 1e-2 * own.length_squared() * f64::from(load != 0.0);
        }
        (change, size)
    }

    #[inline(always)]
    fn extrapolate(&mut self, motion: &mut [DVec3], ratio: f64) {
        for (contact, rough) in self.each() {
            let along = contact.normal * contact.load.extrapolate(ratio);
            let before = contact.rows.map(|row| motion[row as usize]);
            contact.give(rough.map_or(along, |rough| along + rough.drag.extrapolate(ratio)), before, motion);
        }
    }
}

impl PackedContact {
    #[inline(always)]
    pub fn give(&self, amount: DVec3, [own, other]: [DVec3; 2], motion: &mut [DVec3]) {
        motion[self.rows[1] as usize] = other - amount * self.inverse_masses[1];
        motion[self.rows[0] as usize] = own + amount * self.inverse_masses[0];
    }
}

impl Rough {
    #[inline(always)]
    fn answer(&self, contact: &PackedContact, relative: DVec3) -> DVec3 {
        let most = self.friction * contact.load.value.max(0.0);
        let stopping =
            || (self.drag.value - (relative + self.slip) * contact.mass).reject_from_normalized(contact.normal);
        match self.friction_mode {
            FrictionMode::Static if most > 0.0 => stopping().clamp_length_max(most),
            FrictionMode::Sliding => self.slip * -most,
            FrictionMode::Locked => stopping(),
            _ => DVec3::ZERO,
        }
    }
}

impl<T: Copy + Add<Output = T> + Sub<Output = T> + Mul<f64, Output = T>> Unknown<T> {
    /// Gives the change.
    #[inline(always)]
    fn replace(&mut self, value: T) -> T {
        (self.latest, self.value) = (value - self.value, value);
        self.latest
    }

    /// Goes on along the conjugate direction, and gives the change.
    #[inline(always)]
    fn extrapolate(&mut self, ratio: f64) -> T {
        let step = self.direction * ratio;
        (self.value, self.direction) = (self.value + step, step + self.latest);
        step
    }
}

//! Moves a state the least distance, weighted by mass, that puts it back on its rods and contacts.

use super::{Body, Constraints, Contact, Effort, FrictionMode, Push};
use crate::Result;
use crate::world::Columns;
use crate::world::Packed;
use glam::DVec3;
use physex_lang::diagnostic::Diagnostic;

/// A length may end up this many times further out than is aimed for, which is still within a relative 1e-9.
const TOLERABLE: f64 = 5e3;
/// A script that has moved a blob off its rod this often means that as a motion.
const MOVES_BY_HAND: u32 = 30;
/// The most corrections in one projection. Rods that are pulled straight halve their sag in each.
const ROUNDS: usize = 100;

impl Constraints {
    /// Measures the rods and `contacts`, and asks for the displacement that would mend them. Gives the worst error of
    /// each kind, relative to what is left alone.
    fn survey(&mut self, scene: &Packed, contacts: &mut [Contact], keep_normals: bool) -> [f64; 2] {
        let view = scene.view(0.0);
        let mut worst: f64 = 0.0;
        for contact in contacts {
            let normal = contact.normal;
            contact.measure(view, |row| Body::of(view, row));
            contact.pose(contact.push, -contact.gap, FrictionMode::None);
            contact.normal = if keep_normals { normal } else { contact.normal };
            let error = if contact.push == Push::EitherWay { contact.gap.abs() } else { -contact.gap };
            worst = worst.max(error / (4.0 * f64::EPSILON * contact.extent + f64::MIN_POSITIVE));
        }
        [self.rods.target_lengths(scene.columns), worst]
    }

    /// Makes the displacement that was asked for, and adds it `per_time` to the velocities.
    fn displace(&mut self, columns: &mut Columns, contacts: &mut [Contact], effort: Effort, per_time: f64) {
        self.motion.clear();
        self.motion.resize(columns.len(), DVec3::ZERO);
        // What is left is mended in the next round, and nothing can be finer than the coordinates.
        let floor = f64::EPSILON * contacts.iter().fold(0.0, |most, contact| contact.extent.max(most));
        self.solve(contacts, Effort { tolerance: effort.tolerance.max(1e-6), floor, ..effort });
        for (row, shift) in self.motion.iter().enumerate().filter(|(_, shift)| **shift != DVec3::ZERO) {
            columns.set_pos(row, columns.pos(row) + *shift);
            columns.set_vel(row, columns.vel(row) + *shift * per_time);
        }
    }

    /// Restores the rods' lengths, and closes or opens the gaps of `contacts` as their `push` allows.
    /// It is Newton's method, with the rods' matrix renewed only when progress slows. The renewed one is damped
    /// (Levenberg and Marquardt), since rods that are nearly in line would otherwise throw their blobs far aside.
    pub fn place(&mut self, scene: &mut Packed, t: f64, contacts: &mut [Contact], effort: Effort) -> Result<()> {
        let (mut last, mut damping) = ([f64::INFINITY; 2], 0.1_f64);
        for round in 0..ROUNDS {
            scene.state.interrupt.check()?;
            let [rods, gaps] = self.survey(scene, contacts, false);
            let has_gaps = gaps > 1.0 && gaps < 0.5 * last[1] && (round == 0 || effort.tolerance < 1e-9);
            if !has_gaps && (rods <= 1.0 || rods <= TOLERABLE && rods > 0.5 * last[0]) {
                return Ok(());
            }
            damping = if rods > last[0] { 1.0 } else { 0.3 * damping };
            if round == 0 || rods > 0.1 * last[0] {
                let strain = self.rods.strain();
                self.rods.aim_softly(scene.columns, if rods > TOLERABLE { strain.min(1.0) * damping } else { 0.0 });
                self.rods.target_lengths(scene.columns);
            }
            last = [rods, gaps];
            // Where contacts and rods cannot both be kept, the rods are.
            let contacts = if round < 8 { &mut *contacts } else { &mut [] };
            self.displace(scene.columns, contacts, effort, 0.0);
        }
        if self.rods.target_lengths(scene.columns) <= TOLERABLE {
            Ok(())
        } else {
            Err(self.rods.failure(scene.view(t)))
        }
    }

    /// Mends the drift of `euler` or `verlet` with forces along the directions that the rods and loaded contacts had as
    /// the step began, which keeps those methods symplectic (SHAKE: Ryckaert, Ciccotti and Berendsen, 1977).
    pub fn shake(&mut self, scene: &mut Packed, t: f64, h: f64) -> Result<()> {
        let mut loaded = std::mem::take(&mut self.loaded);
        loaded.clear();
        loaded.extend(
            self.held.iter().filter(|contact| contact.load > 0.0).map(|t| Contact { push: Push::EitherWay, ..*t }),
        );
        let outcome = self.shake_with(scene, t, h, &mut loaded);
        self.loaded = loaded;
        outcome
    }

    fn shake_with(&mut self, scene: &mut Packed, t: f64, h: f64, loaded: &mut [Contact]) -> Result<()> {
        // In a sliver of a tick the drift is rounding error, which must not be divided by the time.
        if h < 1e-6 * scene.state.settings.dt || self.rods.is_empty() && loaded.is_empty() {
            return Ok(());
        }
        let mut last = f64::INFINITY;
        let error = loop {
            scene.state.interrupt.check()?;
            let [rods, gaps] = self.survey(scene, loaded, true);
            let error = rods.max(gaps);
            if error <= 1.0 || error > 0.8 * last || error.is_infinite() {
                break rods;
            }
            last = error;
            self.displace(scene.columns, loaded, Effort::EXACT, 1.0 / h);
        };
        if error <= TOLERABLE {
            return Ok(());
        }
        self.place(scene, t, &mut [], Effort::EXACT)?;
        self.warn(scene, t);
        Ok(())
    }

    /// Warns if a step of fixed length has left the rods so far out that it cannot have been accurate.
    pub fn check_drift(&mut self, scene: &Packed, t: f64) {
        if self.rods.target_lengths(scene.columns) > TOLERABLE && self.rods.strain() > 1e-3 {
            self.warn(scene, t);
        }
    }

    fn warn(&mut self, scene: &Packed, t: f64) {
        if !std::mem::replace(&mut self.warned, true) {
            let when = scene.view(t).when();
            let warning = Diagnostic::warning(format!("`dt` is too long to follow the rods closely at {when}"))
                .note("they keep their lengths, but a rod that snaps taut within a tick loses energy")
                .hint("use a smaller `dt`, or `integrator: \"dop853\"`, which chooses its own steps");
            scene.state.listener.lock().warn(warning);
        }
    }

    /// Removes the velocity that would stretch a rod or close a gap, as a perfectly inelastic impact does.
    pub fn align(&mut self, scene: &mut Packed, contacts: &mut [Contact], effort: Effort) {
        let view = scene.view(0.0);
        for contact in contacts.iter_mut() {
            contact.measure(view, |row| Body::of(view, row));
            contact.pose(contact.push, contact.growth, contact.friction_mode);
        }
        let (stride, coordinates) = (scene.columns.stride(), scene.columns.coordinates());
        self.rods.aim(scene.columns);
        self.read(scene.columns, &scene.columns.moving()[coordinates..]);
        self.solve(contacts, effort);
        self.write(stride, &mut scene.columns.moving_mut()[coordinates..]);
    }

    /// Puts the state back on the rods after a step or an interpolation.
    pub fn mend_rods(&mut self, scene: &mut Packed, t: f64) -> Result<()> {
        if !self.rods.is_empty() {
            self.place(scene, t, &mut [], Effort::EXACT)?;
            self.align(scene, &mut [], Effort::EXACT);
        }
        Ok(())
    }

    /// Does the same if the script has moved a blob off its rods, or given it a velocity along one.
    pub fn mend_broken_rods(&mut self, scene: &mut Packed, t: f64) -> Result<()> {
        self.rods.aim(scene.columns);
        let is_moved = self.rods.target_lengths(scene.columns) > TOLERABLE;
        self.moves += u32::from(is_moved);
        if is_moved && self.moves == MOVES_BY_HAND {
            let warning = Diagnostic::warning(format!("the script keeps moving a blob on a rod, as at {}", scene.view(t).when()))
                .note("a jump in `pos` has no velocity, so the rod drags the other end along and passes on no momentum")
                .hint("drive it by its velocity: make it heavy and not `fixed`, and give it a `self.accel`, or set the `vel` of a `fixed` one");
            scene.state.listener.lock().warn(warning);
        }
        let is_broken = is_moved || self.rods.is_stretching(scene.columns);
        if is_broken { self.mend_rods(scene, t) } else { Ok(()) }
    }
}

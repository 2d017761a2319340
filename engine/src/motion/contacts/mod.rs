//! Walls and collisions. A step with them has four phases:
//!
//! 1. `resting` finds the contacts that last, and the forces that hold them.
//! 2. The integrator takes its step under those forces, blind to any other contact.
//! 3. `sweep` follows the step's curves and resolves the impacts on them. It may end the step early.
//! 4. `resting` removes the drift and the overlaps that are left.
//!
//! A *careful* step ends at the first change that its curves cannot follow exactly. When that would happen too often
//! (`pace`), the scene is a *crowd*: each impact bends only its own blobs' paths, and the step goes on.

mod approach;
mod impacts;
mod nearby;
mod pace;
mod paths;
mod replay;
mod resting;
mod scales;
mod support;
mod sweep;
mod tree;

use super::Impact;
use super::constraints::{Touch, vec_at};
use super::dynamics::Dynamics;
use super::integrators::Stepper;
use super::lanes;
use crate::world::{Aligned, View};
use crate::{Collisions, Integrator, Result};
use pace::Pace;
use physex_lang::program::Field;
use resting::{Load, Resting};
use scales::Scales;
use serde::{Deserialize, Serialize};
use sweep::{Record, Sweep};

/// The most contacts that are held exactly.
const MOST_HELD: usize = 64;
/// The most steps into which a crowd divides a tick, and how far, relative to its radius, a blob may fall in one.
const MOST_PIECES: f64 = 64.0;
const FALL: f64 = 0.02;

/// What one tick passes on to the next.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Saved {
    pace: Pace,
    loads: Vec<Load>,
}

#[derive(Default)]
pub(super) struct Contacts {
    pace: Pace,
    scales: Scales,
    resting: Resting,
    record: Record,
    closing: Vec<Touch>,
    /// The outcome of the latest step.
    pub impacts: Vec<Impact>,
    reached: f64,
    end: Aligned,
    /// The slopes at the end of the step without its impacts, and with them.
    slopes: [Aligned; 2],
}

impl Contacts {
    pub fn begin_tick(&mut self, tick: u64) {
        self.pace.begin_tick(tick);
    }

    /// Takes one step towards `limit`, which is `h` away, and gives the time reached.
    pub fn step(&mut self, stepper: &mut Stepper, dynamics: &mut Dynamics, t: f64, limit: f64, h: f64) -> Result<f64> {
        let longest = self.begin(stepper, dynamics, t)?;
        dynamics.links.constraints.solver.work = 0;
        let pieces = (h / longest * (1.0 - 1e-9)).ceil();
        let (limit, h) = if pieces > 1.0 && t + h / pieces > t { (t + h / pieces, h / pieces) } else { (limit, h) };
        let mut end = stepper.advance(dynamics, limit, h)?;
        let mut horizon = self.sweep(stepper, dynamics, end)?;
        let is_cut = horizon < 1.0;
        let stop = t + horizon * (end - t);
        let is_exact = dynamics.is_uniform() && dynamics.links.constraints.is_empty();
        if self.scales.is_careful && !stepper.is_adaptive() && !is_exact && is_cut && horizon > 1e-6 && stop > t {
            // The forces beyond the contact were never felt, and a step of fixed length has not checked them.
            dynamics.links.constraints.held.clone_from(&self.resting.touches);
            end = stepper.retake(dynamics, stop)?;
            horizon = self.sweep(stepper, dynamics, end)?;
        }
        let time = |theta: f64| if theta < 1.0 { (t + theta * (end - t)).min(end) } else { end };
        self.reached = time(horizon);
        self.impacts.clear();
        self.impacts.extend(self.record.struck.iter().map(|struck| Impact {
            t: time(struck.theta),
            this: struck.pair.row,
            other: struck.pair.partner.row().map(|row| row as u32),
            impulse: struck.impulse,
            merged: struck.merged,
        }));
        self.finish(stepper, dynamics, horizon)?;
        if self.scales.is_careful && (is_cut || self.reached < limit && !self.resting.touches.is_empty()) {
            let moving = dynamics.columns().field(Field::Fixed).iter().filter(|fixed| **fixed == 0.0).count();
            self.pace.stop(dynamics.script().tick, moving, stepper.is_adaptive());
        }
        if !dynamics.links.constraints.held.is_empty() {
            self.pace.spend(dynamics.script().tick, dynamics.links.constraints.solver.work);
        }
        Ok(self.reached)
    }

    /// Finds the opening slopes, with the forces of the resting contacts. Gives the longest step that these allow.
    fn begin(&mut self, stepper: &mut Stepper, dynamics: &mut Dynamics, t: f64) -> Result<f64> {
        let (tick, dt) = (dynamics.script().tick, dynamics.script().settings.dt);
        let is_careful = self.pace.is_careful(tick);
        dynamics.links.constraints.held.clear();
        dynamics.links.constraints.support.clear();
        for may_separate in [true, false] {
            let slopes = stepper.begin(dynamics, t)?;
            let (view, constraints) = dynamics.parts(t);
            self.scales = Scales { is_careful, time: if is_careful { dt } else { crowd_time(view, slopes) } };
            if !self.resting.survey(view, constraints, self.scales, slopes)? || !may_separate {
                break;
            }
            self.resting.separate(&mut dynamics.system.scene, t, &mut dynamics.links.constraints, self.scales)?;
            stepper.interrupt();
        }
        let is_adaptive = stepper.is_adaptive();
        let (slopes, (view, constraints)) = (stepper.opening(), dynamics.parts(t));
        constraints.gauge(view.columns, slopes);
        self.resting.choose(view, self.scales, slopes);
        let has_pairs = self.resting.touches.iter().any(|touch| touch.pair.partner.row().is_some());
        let longest = if has_pairs && !is_careful { self.scales.time } else { dt };
        constraints.crawl = constraints.pull * dt * if is_adaptive { 1e-9 } else { 1.0 };
        if !is_careful {
            support::find(view, constraints, &mut self.resting.touches, longest, slopes);
        }
        if is_careful && !self.resting.touches.is_empty() {
            if self.resting.touches.len() > MOST_HELD || !self.resting.hold(view, constraints, self.scales, slopes) {
                self.pace.give_up(tick);
                stepper.interrupt();
                return self.begin(stepper, dynamics, t);
            }
        } else if !constraints.is_empty() {
            constraints.accelerate(view, slopes);
        }
        self.resting.remember(view);
        Ok(if is_careful { f64::INFINITY } else { longest })
    }

    /// Resolves the impacts of the step that has just reached `end`, and gives the fraction of it that stands. The
    /// columns are left as the integrator made them.
    fn sweep(&mut self, stepper: &mut Stepper, dynamics: &mut Dynamics, end: f64) -> Result<f64> {
        let is_careful = self.scales.is_careful;
        if is_careful {
            self.resting.settle(&mut dynamics.system.scene, end, &mut dynamics.links.constraints, &[], false)?;
        }
        // The interpolant's own evaluations must not replace the loads at the end of the step.
        self.closing.clone_from(&dynamics.links.constraints.held);
        stepper.trace(dynamics)?;
        dynamics.links.constraints.held.clone_from(&self.closing);
        stepper.seek(dynamics, end)?;
        let (step, is_uniform) = (stepper.interpolant(), dynamics.is_uniform());
        self.record.paths.load(dynamics.columns(), &step, self.is_parabolic(dynamics));
        let (view, constraints) = dynamics.parts(step.t);
        let horizon = if is_careful { self.resting.first_stop(view, &self.record.paths) } else { 1.0 };
        let (scales, resting, record) = (self.scales, &self.resting.touches[..], &mut self.record);
        let mut sweep = Sweep { view, scales, constraints, resting, record, is_uniform, h: step.h, horizon };
        sweep.run()?;
        Ok(sweep.horizon)
    }

    /// Whether the impacts are taken within `verlet`'s drift, before its closing kick. That kick then uses the forces
    /// where the blobs really are, and not those where they would have been, perhaps deep inside each other.
    fn is_parabolic(&self, dynamics: &Dynamics) -> bool {
        let is_verlet = dynamics.script().settings.integrator == Integrator::Verlet;
        let is_explicit = !dynamics.is_implicit() && dynamics.links.constraints.rods.is_empty();
        is_verlet && is_explicit && !self.scales.is_careful && !dynamics.is_uniform() && !merges(dynamics)
    }

    fn bends_forces(&self, dynamics: &Dynamics) -> bool {
        !dynamics.is_uniform() && !self.record.paths.has_merges()
    }

    /// Leaves the end of the step in the columns.
    fn finish(&mut self, stepper: &mut Stepper, dynamics: &mut Dynamics, horizon: f64) -> Result<()> {
        let (t, has_turned) = (self.reached, self.record.paths.turns() > 0);
        let is_changed = has_turned || horizon < 1.0 || !self.record.landed.is_empty();
        // The forces cannot be evaluated after a merge, since they still count both of its blobs.
        if is_changed && (self.scales.is_careful || !self.bends_forces(dynamics)) {
            self.show_all(stepper, dynamics, horizon, usize::MAX);
        } else if is_changed {
            self.correct_forces(stepper, dynamics, horizon)?;
        }
        let (scene, constraints) = (&mut dynamics.system.scene, &mut dynamics.links.constraints);
        let Record { paths, landed, struck, .. } = &self.record;
        // The rods and contacts of a merged blob are only sorted out when the next step begins.
        let mut merged = struck.iter().filter(|struck| struck.merged).flat_map(|struck| struck.pair.rows());
        match self.scales.is_careful {
            true if is_changed && merged.next().is_none() => {
                self.resting.settle(scene, t, constraints, landed, has_turned)?;
            }
            false if !merged.any(|row| constraints.rods.holds(row)) => {
                self.resting.settle_crowd(scene, t, constraints, landed, paths)?;
            }
            _ => {}
        }
        if is_changed || !constraints.is_empty() {
            stepper.interrupt();
        }
        lanes::fit(&mut self.end, dynamics.state().len());
        lanes::copy(&mut self.end, dynamics.state());
        Ok(())
    }

    fn show_all(&self, stepper: &Stepper, dynamics: &mut Dynamics, theta: f64, impacts: usize) {
        let (columns, step) = (&mut *dynamics.system.scene.columns, stepper.interpolant());
        (0..columns.len()).for_each(|row| self.show_row(columns, &step, row, theta, impacts));
    }

    /// Ends a crowd's step at `theta`. The forces on its paths differ from those that the integrator felt, and half
    /// a step of the difference at the end makes up for that to second order.
    fn correct_forces(&mut self, stepper: &Stepper, dynamics: &mut Dynamics, theta: f64) -> Result<()> {
        let step = stepper.interpolant();
        self.slopes.iter_mut().for_each(|slopes| lanes::fit(slopes, dynamics.state().len() - dynamics.span()));
        let mut slopes = std::mem::take(&mut self.slopes);
        if self.is_parabolic(dynamics) {
            lanes::copy(&mut slopes[0], step.slopes);
            let support = &dynamics.links.constraints.support;
            let stride = dynamics.columns().stride();
            for (row, support) in support.iter().enumerate() {
                (0..3).for_each(|axis| slopes[0][axis * stride + row] -= support[axis]);
            }
        } else {
            step.curve.evaluate(step.start, theta, dynamics.state_mut());
            dynamics.free_slopes(self.reached, &mut slopes[0])?;
        }
        self.show_all(stepper, dynamics, theta, usize::MAX);
        dynamics.free_slopes(self.reached, &mut slopes[1])?;
        let [before, after] = &mut slopes;
        lanes::accumulate(after, before, -1.0);
        let span = dynamics.span();
        lanes::accumulate(&mut dynamics.state_mut()[span..], after, theta * step.h / 2.0);
        self.slopes = slopes;
        Ok(())
    }

    pub fn save(&self) -> Saved {
        Saved { pace: self.pace, loads: self.resting.loads.clone() }
    }

    pub fn restore(&mut self, saved: &Saved) {
        (self.pace, self.resting.loads) = (saved.pace, saved.loads.clone());
    }
}

fn merges(dynamics: &Dynamics) -> bool {
    dynamics.script().settings.collisions == Collisions::Merge
}

/// The length of the steps in which no blob of a crowd falls far into another: a whole fraction of a tick.
fn crowd_time(view: View, slopes: &[f64]) -> f64 {
    let (columns, settings) = (view.columns, &view.state.settings);
    let radii = columns.field(Field::Radius)[..columns.len()].iter().enumerate();
    let sized = radii.filter(|(_, radius)| **radius > 0.0 && settings.collisions == Collisions::Bounce);
    let fall = |(row, radius): (usize, &f64)| vec_at(slopes, columns.stride(), row).abs().max_element() / radius;
    let rate = (sized.map(fall).fold(0.0, f64::max) / FALL).sqrt();
    settings.dt / (settings.dt * rate).ceil().clamp(1.0, MOST_PIECES)
}

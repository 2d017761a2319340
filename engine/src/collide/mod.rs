//! Walls and collisions. A step with them has four phases:
//!
//! 1. `resting` finds the contacts that last, and the forces that hold them.
//! 2. The integrator takes its step under those forces, blind to any other contact.
//! 3. `sweep` follows the step's curves and resolves the impacts on them. It may end the step early.
//! 4. `resting` removes the drift and the overlaps that are left.
//!
//! How early a step ends depends on its [`ContactMode`].

mod approach;
mod impacts;
mod mode;
mod nearby;
mod paths;
mod replay;
mod resting;
mod scales;
mod support;
mod sweep;

use crate::base::Aligned;
use crate::base::lanes;
use crate::base::lanes::vec_at;
use crate::integrate::{Stepper, System};
use crate::solve::{Contact, Dynamics};
use crate::world::View;
use crate::{Collisions, Integrator, Result};
use bevy_ecs::prelude::Resource;
use glam::DVec3;
use mode::{ContactBackoff, ContactMode};
use physex_lang::program::Field;
use resting::{Load, Resting};
use scales::Scales;
use serde::{Deserialize, Serialize};
use sweep::{Record, Sweep};

/// The most contacts that are held exactly.
const MOST_HELD: usize = 64;
/// The same where they are no more than the blobs, as in columns, so that few repeat each other.
const MOST_STACKED: usize = 1024;
/// The most steps into which time stepping divides a tick, and how far, relative to its radius, a blob may fall in one.
const MOST_PIECES: f64 = 64.0;
const FALL: f64 = 0.02;

/// An impact inside the latest step. Resting contacts are not impacts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Impact {
    pub t: f64,
    /// The lower row.
    pub this: u32,
    /// `None` for a wall.
    pub other: Option<u32>,
    /// What `this` received.
    pub impulse: DVec3,
    /// `this` absorbed `other`, which the caller removes. The plan goes on without that row.
    pub merged: bool,
}

/// What one tick passes on to the next.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Saved {
    #[serde(rename = "pace")]
    backoff: ContactBackoff,
    loads: Vec<Load>,
    #[serde(default)]
    fastest: f64,
}

#[derive(Resource, Default)]
pub(crate) struct Contacts {
    /// Set once there is a wall or collisions are on.
    pub is_on: bool,
    backoff: ContactBackoff,
    scales: Scales,
    resting: Resting,
    record: Record,
    closing: Vec<Contact>,
    /// The outcome of the latest step.
    pub impacts: Vec<Impact>,
    reached: f64,
    end: Aligned,
    /// The derivatives at the end of the step without its impacts, and with them.
    derivatives: [Aligned; 2],
}

impl Contacts {
    pub fn begin_tick(&mut self, tick: u64) {
        self.backoff.begin_tick(tick);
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
        if self.scales.is_event_driven() && !stepper.is_adaptive() && !is_exact && is_cut && horizon > 1e-6 && stop > t
        {
            // The forces beyond the contact were never felt, and a step of fixed length has not checked them.
            dynamics.links.constraints.held.clone_from(&self.resting.contacts);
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
        self.resting.check_room(dynamics.view(self.reached), &dynamics.links.constraints, &self.record.paths)?;
        if self.scales.is_event_driven() && (is_cut || self.reached < limit && !self.resting.contacts.is_empty()) {
            let moving = dynamics.columns().field(Field::Fixed).iter().filter(|fixed| **fixed == 0.0).count();
            self.backoff.stop(dynamics.script().clock.tick, moving, stepper.is_adaptive());
        }
        if !dynamics.links.constraints.held.is_empty() {
            self.backoff.spend(dynamics.script().clock.tick, dynamics.links.constraints.solver.work);
        }
        Ok(self.reached)
    }

    /// Finds the opening derivatives, with the forces of the resting contacts. Gives the longest step that these allow.
    fn begin(&mut self, stepper: &mut Stepper, dynamics: &mut Dynamics, t: f64) -> Result<f64> {
        let (tick, dt) = (dynamics.script().clock.tick, dynamics.script().settings.dt);
        let mode = self.backoff.mode(tick);
        let is_event_driven = mode == ContactMode::EventDriven;
        dynamics.links.constraints.held.clear();
        dynamics.links.constraints.support.clear();
        for may_separate in [true, false] {
            let derivatives = stepper.begin(dynamics, t)?;
            let (view, constraints) = dynamics.parts(t);
            self.scales = Scales {
                mode,
                fastest: self.scales.fastest,
                time: if is_event_driven { dt } else { substep_length(view, derivatives) },
            };
            if !self.resting.survey(view, constraints, self.scales, derivatives)? || !may_separate {
                break;
            }
            self.resting.separate(&mut dynamics.scene, t, &mut dynamics.links.constraints, self.scales)?;
            stepper.interrupt();
        }
        let is_adaptive = stepper.is_adaptive();
        let (derivatives, (view, constraints)) = (stepper.opening(), dynamics.parts(t));
        constraints.gauge(view.columns, derivatives);
        self.resting.choose(view, self.scales, derivatives);
        let has_pairs = self.resting.contacts.iter().any(|contact| contact.pair.partner.row().is_some());
        let longest = if has_pairs && !is_event_driven { self.scales.time } else { dt };
        constraints.crawl = constraints.pull * dt * if is_adaptive { 1e-9 } else { 1.0 };
        if !is_event_driven {
            support::find(view, constraints, &mut self.resting.contacts, longest, derivatives);
        }
        if is_event_driven && !self.resting.contacts.is_empty() {
            if self.resting.contacts.len() > MOST_HELD.max(view.columns.len().min(MOST_STACKED))
                || !self.resting.hold(view, constraints, self.scales, derivatives)
            {
                self.backoff.give_up(tick);
                stepper.interrupt();
                return self.begin(stepper, dynamics, t);
            }
        } else if !constraints.is_empty() {
            constraints.accelerate(view, derivatives);
        }
        self.resting.remember(view);
        Ok(if is_event_driven { f64::INFINITY } else { longest })
    }

    /// Resolves the impacts of the step that has just reached `end`, and gives the fraction of it that stands. The
    /// columns are left as the integrator made them.
    fn sweep(&mut self, stepper: &mut Stepper, dynamics: &mut Dynamics, end: f64) -> Result<f64> {
        let is_event_driven = self.scales.is_event_driven();
        if is_event_driven {
            self.resting.settle(&mut dynamics.scene, end, &mut dynamics.links.constraints, &[], false)?;
        }
        // The interpolant's own evaluations must not replace the loads at the end of the step.
        self.closing.clone_from(&dynamics.links.constraints.held);
        stepper.trace(dynamics)?;
        dynamics.links.constraints.held.clone_from(&self.closing);
        stepper.seek(dynamics, end)?;
        let (step, is_uniform) = (stepper.interpolant(), dynamics.is_uniform());
        self.record.paths.load(dynamics.columns(), &step, self.is_parabolic(dynamics));
        let (view, constraints) = dynamics.parts(step.t);
        let horizon = if is_event_driven { self.resting.first_stop(view, &self.record.paths) } else { 1.0 };
        let (scales, resting, record) = (self.scales, &self.resting.contacts[..], &mut self.record);
        let mut sweep = Sweep { view, scales, constraints, resting, record, is_uniform, h: step.h, horizon };
        sweep.run()?;
        self.scales.fastest = sweep.scales.fastest;
        Ok(sweep.horizon)
    }

    /// Whether the impacts are taken within `verlet`'s drift, before its closing kick. That kick then uses the forces
    /// where the blobs really are, and not those where they would have been, perhaps deep inside each other.
    fn is_parabolic(&self, dynamics: &Dynamics) -> bool {
        let is_verlet = dynamics.script().settings.integrator == Integrator::Verlet;
        let is_explicit = !dynamics.is_implicit() && dynamics.links.constraints.rods.is_empty();
        is_verlet && is_explicit && !self.scales.is_event_driven() && !dynamics.is_uniform() && !merges(dynamics)
    }

    fn bends_forces(&self, dynamics: &Dynamics) -> bool {
        !dynamics.is_uniform() && !self.record.paths.has_merges()
    }

    /// Leaves the end of the step in the columns.
    fn finish(&mut self, stepper: &mut Stepper, dynamics: &mut Dynamics, horizon: f64) -> Result<()> {
        let (t, is_deflected) = (self.reached, self.record.paths.deflections() > 0);
        let is_changed = is_deflected || horizon < 1.0 || !self.record.landed.is_empty();
        // The forces cannot be evaluated after a merge, since they still count both of its blobs.
        if is_changed && (self.scales.is_event_driven() || !self.bends_forces(dynamics)) {
            self.show_all(stepper, dynamics, horizon, usize::MAX);
        } else if is_changed {
            self.correct_forces(stepper, dynamics, horizon)?;
        }
        let (scene, constraints) = (&mut dynamics.scene, &mut dynamics.links.constraints);
        let Record { paths, landed, struck, .. } = &self.record;
        // The rods and contacts of a merged blob are only sorted out when the next step begins.
        let mut merged = struck.iter().filter(|struck| struck.merged).flat_map(|struck| struck.pair.rows());
        match self.scales.is_event_driven() {
            true if is_changed && merged.next().is_none() => {
                self.resting.settle(scene, t, constraints, landed, is_deflected)?;
            }
            false if !merged.any(|row| constraints.rods.holds(row)) => {
                self.resting.settle_stepped(scene, t, constraints, landed, paths)?;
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
        let (columns, step) = (&mut *dynamics.scene.columns, stepper.interpolant());
        (0..columns.len()).for_each(|row| self.show_row(columns, &step, row, theta, impacts));
    }

    /// Under time stepping, ends the step at `theta`. The forces on its paths differ from those that the integrator felt, and half
    /// a step of the difference at the end makes up for that to second order.
    fn correct_forces(&mut self, stepper: &Stepper, dynamics: &mut Dynamics, theta: f64) -> Result<()> {
        let step = stepper.interpolant();
        self.derivatives
            .iter_mut()
            .for_each(|derivatives| lanes::fit(derivatives, dynamics.state().len() - dynamics.coordinates()));
        let mut derivatives = std::mem::take(&mut self.derivatives);
        if self.is_parabolic(dynamics) {
            lanes::copy(&mut derivatives[0], step.derivatives);
            let support = &dynamics.links.constraints.support;
            let stride = dynamics.columns().stride();
            for (row, support) in support.iter().enumerate() {
                (0..3).for_each(|axis| derivatives[0][axis * stride + row] -= support[axis]);
            }
        } else {
            step.curve.evaluate(step.start, theta, dynamics.state_mut());
            dynamics.free_derivatives(self.reached, &mut derivatives[0])?;
        }
        self.show_all(stepper, dynamics, theta, usize::MAX);
        dynamics.free_derivatives(self.reached, &mut derivatives[1])?;
        let [before, after] = &mut derivatives;
        lanes::accumulate(after, before, -1.0);
        let coordinates = dynamics.coordinates();
        lanes::accumulate(&mut dynamics.state_mut()[coordinates..], after, theta * step.h / 2.0);
        self.derivatives = derivatives;
        Ok(())
    }

    pub fn save(&self) -> Saved {
        Saved { backoff: self.backoff, loads: self.resting.loads.clone(), fastest: self.scales.fastest }
    }

    pub fn restore(&mut self, saved: &Saved) {
        (self.backoff, self.resting.loads) = (saved.backoff, saved.loads.clone());
        self.scales.fastest = saved.fastest;
    }
}

fn merges(dynamics: &Dynamics) -> bool {
    dynamics.script().settings.collisions == Collisions::Merge
}

/// The length of the steps in which no blob falls far into another: a whole fraction of a tick.
fn substep_length(view: View, derivatives: &[f64]) -> f64 {
    let (columns, settings) = (view.columns, &view.state.settings);
    let radii = columns.field(Field::Radius)[..columns.len()].iter().enumerate();
    let sized = radii.filter(|(_, radius)| **radius > 0.0 && settings.collisions == Collisions::Bounce);
    let fall = |(row, radius): (usize, &f64)| vec_at(derivatives, columns.stride(), row).abs().max_element() / radius;
    let rate = (sized.map(fall).fold(0.0, f64::max) / FALL).sqrt();
    settings.dt / (settings.dt * rate).ceil().clamp(1.0, MOST_PIECES)
}

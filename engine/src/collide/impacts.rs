//! Resolves the meetings of one instant.
//!
//! The pairs that are closing bounce together, and any that this sets closing bounce next, at the same instant. That
//! keeps a symmetric impact symmetric and sends one ball out of Newton's cradle (Smith, Kaufman, Vouga, Tamstorf and
//! Grinspun, *Reflections on simultaneous impact*, 2012). The impulse along the normal is `1 + restitution` times that
//! which would stop the closing. Friction then takes up to its share of that from the sliding, so neither adds energy.

use super::sweep::{INSTANT, Meeting, Sweep};
use crate::solve::{Contact, Effort, FrictionMode, Pair, Push};
use glam::DVec3;
use physex_lang::program::Field;

/// "Next to no time", as a fraction of a tick.
const BURST: f64 = 1e-4;

/// An impact.
#[derive(Clone, Copy, Debug)]
pub(super) struct Struck {
    pub theta: f64,
    pub pair: Pair,
    pub impulse: DVec3,
    pub merged: bool,
    /// How many deflections the paths had taken just after it.
    pub deflections: usize,
}

/// A blob's latest run of impacts.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cascade {
    since: f64,
    count: u32,
    /// The fastest impact that led to it.
    peak: f64,
}

impl Sweep<'_> {
    pub(super) fn meet(&mut self, theta: f64) {
        let Some(first) = self.next_meeting(theta) else { return };
        if self.merges(&first.pair) {
            return self.merge(first);
        }
        self.record.batch.clear();
        let mut next = Some(first);
        while let Some(meeting) = next {
            if self.merges(&meeting.pair) {
                self.record.postpone(meeting);
                break;
            }
            self.classify(&meeting.pair, theta);
            next = self.next_meeting(theta + INSTANT);
        }
        if !self.record.batch.is_empty() {
            self.bounce(theta);
        }
    }

    /// Ends the step here, if it is one that stops for what its paths cannot follow.
    fn stop_if_event_driven(&mut self, theta: f64) {
        if self.scales.is_event_driven() {
            self.horizon = self.horizon.min(theta);
        }
    }

    /// Puts a pair that is touching among those that bounce, or those that have landed.
    fn classify(&mut self, pair: &Pair, theta: f64) {
        let (contact, _, slow) = self.examine(pair, theta);
        let restitution = pair.least(self.view, Field::Restitution);
        let (mut count, mut peak) = (u32::MAX, contact.approach());
        for row in pair.rows().filter(|row| !self.record.paths.legs[*row].is_fixed) {
            let cascade = &mut self.record.cascades[row];
            // Elastic impacts may follow each other at any rate. They are a jam only if no time passes at all.
            let is_exact = restitution >= 1.0 && self.scales.is_event_driven();
            if (theta - cascade.since) * self.h
                > if is_exact { 1e-3 * INSTANT * self.h } else { BURST * self.scales.time }
            {
                *cascade = Cascade { since: theta, ..Cascade::default() };
            }
            (count, peak) = (count.min(cascade.count), peak.max(cascade.peak));
        }
        if contact.approach() > slow.max(self.scales.fading(restitution) * peak) && count < self.scales.jam(restitution)
        {
            for row in pair.rows() {
                let cascade = &mut self.record.cascades[row];
                (cascade.count, cascade.peak) = (cascade.count + 1, peak);
            }
            self.scales.fastest = self.scales.fastest.max(contact.approach());
            self.record.batch.push(contact);
            return;
        }
        self.record.landed.push(contact);
        self.stop_if_event_driven(theta);
        if pair.partner.row().is_some() && self.scales.time < self.h * (1.0 - 1e-9) {
            // Nothing holds the two apart until the next step.
            self.horizon = self.horizon.min(theta + self.scales.time / self.h);
        }
    }

    fn bounce(&mut self, theta: f64) {
        let mut batch = std::mem::take(&mut self.record.batch);
        batch.sort_unstable_by(|a, b| a.pair.order(&b.pair));
        let mut rows = batch.iter().flat_map(|contact| contact.pair.rows());
        let has_rods = self.scales.is_event_driven() && rows.any(|row| self.constraints.rods.holds(row));
        let (paths, deflected) = (&self.record.paths, &mut self.record.deflected);
        deflected.extend(batch.iter().flat_map(|contact| contact.pair.rows()).map(|row| row as u32));
        if has_rods {
            let rods = &mut self.constraints.rods;
            deflected.extend((0..paths.legs.len() as u32).filter(|row| rods.holds(*row as usize)));
            // The fixed ends take part too.
            self.constraints.motion.clear();
            self.constraints.motion.extend((0..paths.legs.len()).map(|row| paths.body(row, theta).vel));
            rods.aim_at(0.0, |row| {
                let body = paths.body(row, theta);
                (body.pos, body.inverse_mass)
            });
        }
        deflected.sort_unstable();
        deflected.dedup();
        self.constraints.motion.resize(paths.legs.len(), DVec3::ZERO);
        for row in deflected.iter().map(|row| *row as usize) {
            self.constraints.motion[row] = paths.body(row, theta).vel;
        }
        self.find_impulses(&mut batch, has_rods);
        self.deflect(&batch, theta);
        let is_held =
            |row: &u32| self.resting.iter().any(|contact| contact.pair.rows().any(|own| own == *row as usize));
        if self.scales.is_event_driven() && (has_rods || !self.is_uniform || self.record.deflected.iter().any(is_held))
        {
            self.stop_if_event_driven(theta);
        }
        self.record.batch = batch;
    }

    /// Leaves the impulses in `batch`, and the velocities after them in the constraints' `motion`.
    fn find_impulses(&mut self, batch: &mut [Contact], has_rods: bool) {
        let constraints = &mut *self.constraints;
        let (motion, is_alone) = (&mut constraints.motion, batch.len() == 1 && !has_rods);
        let effort = if is_alone { Effort { passes: 1, ..Effort::EXACT } } else { Effort::EXACT };
        let mut solve = |batch: &mut [Contact], motion: &mut [DVec3]| {
            constraints.solver.solve(batch, has_rods.then_some(&mut constraints.rods), motion, effort)
        };
        batch.iter_mut().for_each(|contact| contact.pose(Push::Apart, contact.growth, FrictionMode::None));
        solve(batch, motion);
        for contact in batch.iter_mut() {
            let rebound = contact.load * contact.pair.least(self.view, Field::Restitution);
            contact.give(contact.normal * rebound, motion);
            (contact.load, contact.push, contact.friction_mode) =
                (contact.load + rebound, Push::Never, FrictionMode::Static);
        }
        if has_rods || batch.iter().any(|contact| contact.friction > 0.0) {
            solve(batch, motion);
        }
    }

    /// Starts the new legs, and records an impact for each pair that took a load.
    fn deflect(&mut self, batch: &[Contact], theta: f64) {
        let record = &mut *self.record;
        let (paths, motion) = (&mut record.paths, &self.constraints.motion);
        // Every blob of the instant has its new velocity by the time that the first handler runs.
        let impacts = record.struck.len() + usize::from(batch.iter().any(|contact| contact.load > 0.0));
        for row in record.deflected.iter().map(|row| *row as usize) {
            paths.kick(row, theta, motion[row] - paths.body(row, theta).vel, impacts);
        }
        for contact in batch.iter().filter(|contact| contact.load > 0.0) {
            if batch.len() > 1 {
                contact.pair.rows().for_each(|row| paths.kick(row, theta, DVec3::ZERO, impacts));
            }
            let impulse = if contact.has_mass { contact.total() } else { DVec3::ZERO };
            record.struck.push(Struck {
                theta,
                pair: contact.pair,
                impulse,
                merged: false,
                deflections: paths.deflections(),
            });
        }
    }

    pub(super) fn merge(&mut self, Meeting { theta, pair, .. }: Meeting) {
        let record = &mut *self.record;
        let rows = [pair.row as usize, pair.partner.row().unwrap_or_default()];
        let before = rows.map(|row| record.paths.on_leg(&record.paths.legs[row], theta).motion);
        let was_fixed = record.paths.legs[rows[0]].is_fixed;
        record.paths.merge(rows, pair.shift, theta, record.struck.len() + 1);
        let after = record.paths.body(rows[0], theta).vel;
        let gain = |motion: glam::DVec4| (after - motion.truncate()) * motion.w;
        let impulse = if was_fixed { -gain(before[1]) } else { gain(before[0]) };
        record.struck.push(Struck { theta, pair, impulse, merged: true, deflections: record.paths.deflections() });
        record.deflected.extend(rows.map(|row| row as u32));
        if rows.iter().any(|row| self.constraints.rods.holds(*row)) {
            self.horizon = self.horizon.min(theta);
        } else if !self.view.state.program.footprints.physics.contributes.is_empty() || !self.is_uniform {
            // Even a uniform force may depend on the mass, or act on only one of the two.
            self.stop_if_event_driven(theta);
        }
    }
}

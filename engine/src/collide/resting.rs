//! Contacts that last: which they are as a step begins, what holds them through it, and their state at its end.
//!
//! A few are held exactly, as constraints in every evaluation of the forces. Under time stepping, one solution a step gives
//! constant forces that keep every resting pair apart (`support`).

use super::nearby::{Nearby, warn_if_behind};
use super::paths::Paths;
use super::scales::{Forcing, LIVELY, Scales};
use crate::Result;
use crate::base::lanes::vec_at;
use crate::solve::{Body, Constraints, Contact, Effort, FrictionMode, Partner, Push, growth};
use crate::world::Packed;
use crate::world::View;
use glam::DVec3;
use physex_lang::program::Field;
use serde::{Deserialize, Serialize};

/// The effort spent on moving the blobs of a pile apart.
const STEPPED: Effort = Effort { passes: 60, tolerance: 1e-5, floor: 0.0, is_exact: false };
/// The overlap, relative to the sum of the radii, at which a pair under time stepping is touching, and the multiple of it that
/// is left alone. Moving blobs apart lifts a pile, which then has further to fall.
const STEPPED_OVERLAP: f64 = 1e-3;
const TOLERATED: f64 = 4.0;

/// The overlap, relative to the smaller radius, that means that a blob has no room.
const CRUSHED: f64 = 0.3;

/// The forces on a contact in the latest step, which are the first guess in the next.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Load {
    /// The blob's id, whether its partner is a wall, and the partner's id or number.
    key: (u32, bool, u32),
    load: f64,
    drag: [f64; 3],
}

fn key(view: View, contact: &Contact) -> (u32, bool, u32) {
    let ids = view.columns.ids();
    match contact.pair.partner {
        Partner::Blob(other) => (ids[contact.pair.row as usize], false, ids[other as usize]),
        Partner::Wall(wall) => (ids[contact.pair.row as usize], true, wall),
    }
}

#[derive(Default)]
pub(super) struct Resting {
    /// In order.
    pub contacts: Vec<Contact>,
    pub loads: Vec<Load>,
    nearby: Nearby,
}

impl Resting {
    /// Lists the contacts that are close, given the derivatives of the free motion. Says whether any overlap so far that
    /// they must be moved apart first.
    pub fn survey(
        &mut self,
        view: View,
        constraints: &Constraints,
        scales: Scales,
        derivatives: &[f64],
    ) -> Result<bool> {
        let (columns, stride) = (view.columns, view.columns.stride());
        let share = if scales.is_event_driven() { 1e-13 } else { 2.0 };
        self.nearby.find(view, constraints, &|_| true, |row| {
            let travel = vec_at(derivatives, stride, row).abs().element_sum() * scales.time * share;
            (travel + 1e-13 * columns.vel(row).abs().element_sum()) * scales.time
        })?;
        Ok(self.nearby.contacts.iter().any(|contact| is_too_deep(contact, scales, 20.0)))
    }

    /// Moves apart blobs that the script has placed inside each other or a wall.
    pub fn separate(
        &mut self,
        scene: &mut Packed,
        t: f64,
        constraints: &mut Constraints,
        scales: Scales,
    ) -> Result<()> {
        if t == 0.0 {
            warn_if_behind(scene.view(t), &self.nearby.contacts);
        }
        let effort = if scales.is_event_driven() { Effort::EXACT } else { STEPPED };
        let rounds = if t == 0.0 { 50 } else { 4 };
        self.nearby
            .separate(scene, t, constraints, &|_| true, (rounds, effort), |contact| is_too_deep(contact, scales, 1.0))
    }

    /// Picks the resting contacts out of the survey, each with its last load.
    pub fn choose(&mut self, view: View, scales: Scales, derivatives: &[f64]) {
        self.contacts.clear();
        let mut known = self.loads.iter().peekable();
        for mut contact in self.nearby.contacts.iter().copied() {
            let key = key(view, &contact);
            while known.next_if(|load| load.key < key).is_some() {}
            let last = known.next_if(|load| load.key == key);
            (contact.load, contact.drag) = last.map_or((0.0, DVec3::ZERO), |last| (last.load, last.drag.into()));
            contact.growth = growth(view.columns, derivatives, &contact.pair);
            let forcing = Forcing::new(&contact, |row| vec_at(derivatives, view.columns.stride(), row));
            let (restitution, approach) = (contact.pair.least(view, Field::Restitution), contact.approach());
            let skin = 4.0 * scales.skin(&contact, forcing);
            let is_resting = if scales.is_event_driven() {
                contact.gap <= skin && approach.abs() <= scales.still(&contact, forcing)
            } else {
                let slow = if last.is_some() { Scales::stays_slow } else { Scales::slow };
                let slow = slow(&scales, &contact, forcing, restitution);
                if restitution > LIVELY {
                    approach.abs() <= slow && contact.gap <= skin + slow * scales.time
                } else {
                    approach <= slow && contact.gap <= skin + 2.0 * forcing.pull * scales.time * scales.time
                }
            };
            if is_resting {
                self.contacts.push(contact);
            }
        }
    }

    /// Makes the resting contacts constraints, and adds their forces to `derivatives`. Says whether those could be found.
    pub fn hold(&mut self, view: View, constraints: &mut Constraints, scales: Scales, derivatives: &mut [f64]) -> bool {
        let (stride, least) = (view.columns.stride(), 1e-9 * constraints.pull);
        for contact in self.contacts.iter_mut().filter(|contact| contact.friction > 0.0) {
            let speed = contact.pair.rows().map(|row| view.columns.vel(row).length()).sum::<f64>();
            let sliding = contact.across(contact.vel);
            contact.heading =
                sliding.try_normalize().filter(|_| sliding.length() > least * scales.time + 1e-12 * speed);
            contact.friction_mode =
                if contact.heading.is_some() { FrictionMode::Sliding } else { FrictionMode::Static };
        }
        constraints.held.clone_from(&self.contacts);
        let converged = constraints.accelerate(view, derivatives);
        // A pair that is drawing apart is free, and may come back as an impact.
        constraints.held.retain(|contact| {
            contact.load > 0.0
                || contact.normal.dot(contact.pair.relative(|row| vec_at(derivatives, stride, row)))
                    <= contact.target + least
        });
        self.contacts.clone_from(&constraints.held);
        converged
    }

    /// Refuses a state in which a moving fixed blob, or a growing one, has left another no room.
    pub fn check_room(&mut self, view: View, constraints: &Constraints, paths: &Paths) -> Result<()> {
        let (columns, layout) = (view.columns, view.columns.layout());
        let is_piston = |row: usize| columns.field(Field::Fixed)[row] != 0.0 && columns.vel(row) != DVec3::ZERO;
        if layout.column(Field::Radius) >= layout.moving && !(0..columns.len()).any(is_piston) {
            return Ok(());
        }
        self.nearby.find(view, constraints, &|row| !paths.legs[row].is_absorbed, |_| 0.0)?;
        let is_crushed = |contact: &&Contact| {
            let radii = contact.pair.rows().map(|row| columns.field(Field::Radius)[row]).filter(|radius| *radius > 0.0);
            -contact.gap > CRUSHED * radii.fold(f64::INFINITY, f64::min)
        };
        self.nearby
            .contacts
            .iter()
            .find(is_crushed)
            .map_or(Ok(()), |contact| Err(super::nearby::crushed(view, contact)))
    }

    pub fn remember(&mut self, view: View) {
        self.loads.clear();
        let load = |contact: &Contact| Load { key: key(view, contact), load: contact.load, drag: contact.drag.into() };
        self.loads.extend(self.contacts.iter().map(load));
    }

    /// The first fraction of the step at which a sliding contact stops, or else 1.
    pub fn first_stop(&self, view: View, paths: &Paths) -> f64 {
        let mut first = 1.0;
        for (contact, heading) in self.contacts.iter().filter_map(|contact| Some((contact, contact.heading?))) {
            let has_stopped = |theta: f64| {
                let now = Contact::new(view, contact.pair, |row| paths.body(row, theta));
                now.across(now.vel).dot(heading) <= 0.0
            };
            let Some(mut high) = [0.5 * first, first].into_iter().find(|theta| has_stopped(*theta)) else { continue };
            let mut low = 0.0;
            for _ in 0..56 {
                let middle = f64::midpoint(low, high);
                (low, high) = if has_stopped(middle) { (low, middle) } else { (middle, high) };
            }
            first = high;
        }
        first
    }

    /// Removes the drift from the rods and the held contacts, and stops the pairs that have `landed`. A contact that
    /// bears a load stays closed unless an impact has deflected one of its blobs.
    pub fn settle(
        &mut self,
        scene: &mut Packed,
        t: f64,
        constraints: &mut Constraints,
        landed: &[Contact],
        is_deflected: bool,
    ) -> Result<()> {
        let contacts = &mut self.nearby.contacts;
        contacts.clear();
        for held in &constraints.held {
            let is_closed = held.load > 0.0 && !is_deflected;
            let is_stuck = is_closed
                && held.friction_mode == FrictionMode::Static
                && held.drag.length() < 0.999 * held.friction * held.load;
            let push = if is_closed { Push::EitherWay } else { Push::Apart };
            contacts.push(Contact {
                push,
                friction_mode: if is_stuck { FrictionMode::Locked } else { FrictionMode::None },
                ..*held
            });
        }
        contacts.extend(landed.iter().map(|contact| Contact { friction_mode: FrictionMode::Static, ..*contact }));
        if contacts.is_empty() {
            return constraints.mend_rods(scene, t);
        }
        let friction_modes: smallvec::SmallVec<[FrictionMode; 64]> =
            contacts.iter().map(|contact| contact.friction_mode).collect();
        constraints.place(scene, t, contacts, Effort::EXACT)?;
        contacts
            .iter_mut()
            .zip(friction_modes)
            .for_each(|(contact, friction_mode)| contact.friction_mode = friction_mode);
        constraints.align(scene, contacts, Effort::EXACT);
        Ok(())
    }

    /// Does the same under time stepping, where blobs may have sunk into any of their neighbours.
    pub fn settle_stepped(
        &mut self,
        scene: &mut Packed,
        t: f64,
        constraints: &mut Constraints,
        landed: &[Contact],
        paths: &Paths,
    ) -> Result<()> {
        let is_present = |row: usize| !paths.legs[row].is_absorbed;
        if !self.contacts.is_empty() || !landed.is_empty() {
            let too_deep = |contact: &Contact| is_too_deep(contact, Scales::default(), TOLERATED);
            self.nearby.separate(scene, t, constraints, &is_present, (2, STEPPED), too_deep)?;
        }
        let (view, contacts) = (scene.view(t), &mut self.nearby.contacts);
        contacts.clear();
        for mut contact in self.contacts.iter().chain(landed).copied() {
            contact.measure(view, |row| Body::of(view, row));
            if contact.pair.rows().all(is_present)
                && contact.gap <= STEPPED_OVERLAP * contact.reach + 1e-12 * contact.extent
            {
                contacts.push(Contact { push: Push::Apart, friction_mode: FrictionMode::Static, ..contact });
            }
        }
        if contacts.is_empty() {
            return constraints.mend_rods(scene, t);
        }
        contacts.sort_by(|a, b| a.pair.order(&b.pair));
        contacts.dedup_by_key(|contact| contact.pair.key());
        constraints.place(scene, t, &mut [], STEPPED)?;
        constraints.align(scene, contacts, Effort { passes: 40, ..STEPPED });
        Ok(())
    }
}

/// Whether an overlap is more than `times` what is left alone.
fn is_too_deep(contact: &Contact, scales: Scales, times: f64) -> bool {
    let is_soft = !scales.is_event_driven() && contact.pair.partner.row().is_some();
    -contact.gap > times * (1e-13 * contact.extent + if is_soft { STEPPED_OVERLAP * contact.reach } else { 0.0 })
}

//! What counts as touching and as resting, in terms of the scene's own lengths, times and accelerations.

use super::mode::ContactMode;
use crate::solve::Contact;
use glam::DVec3;

/// With more restitution than this, a blob keeps bouncing for too long to follow every small bounce.
pub(super) const LIVELY: f64 = 0.99;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Scales {
    pub mode: ContactMode,
    /// The length of a tick, or under time stepping that of the steps in which blobs cannot fall through each other.
    pub time: f64,
    /// The speed of the fastest impact so far.
    pub fastest: f64,
}

/// What the forces do to a pair.
#[derive(Clone, Copy, Debug)]
pub(super) struct Forcing {
    /// The greater of the two accelerations, and the relative one along the normal.
    pub pull: f64,
    pub pressing: f64,
}

impl Forcing {
    pub fn new(contact: &Contact, acceleration: impl Fn(usize) -> DVec3) -> Self {
        let a = acceleration(contact.pair.row as usize);
        let b = contact.pair.partner.row().map_or(DVec3::ZERO, acceleration);
        Self { pull: a.length_squared().max(b.length_squared()).sqrt(), pressing: contact.normal.dot(a - b).abs() }
    }
}

impl Scales {
    pub fn is_event_driven(&self) -> bool {
        self.mode == ContactMode::EventDriven
    }

    /// The gap that is only rounding error.
    pub fn skin(&self, contact: &Contact, forcing: Forcing) -> f64 {
        // However long the tick, a bounce is over in a time that its own speed sets.
        let flight = 100.0 * contact.approach().abs() / forcing.pull;
        let time = if self.is_event_driven() && flight > 1e-7 * self.time { self.time.min(flight) } else { self.time };
        let travel = time * (contact.speed + time * forcing.pull);
        32.0 * f64::EPSILON * (contact.extent + travel) + f64::MIN_POSITIVE.sqrt()
    }

    /// The speed that cannot lift a blob clear of the skin.
    pub fn still(&self, contact: &Contact, forcing: Forcing) -> f64 {
        let skin = self.skin(contact, forcing);
        // A speed is no less exact for being far from the origin.
        let noise =
            128.0 * f64::EPSILON * (contact.speed + self.time * forcing.pull) + f64::MIN_POSITIVE.sqrt() / self.time;
        (8.0 * forcing.pull * skin).sqrt() + (4.0 * skin / self.time).min(1e4 * noise)
    }

    /// The speed below which a contact is resting: its bounce would be over in a small part of a step.
    pub fn slow(&self, contact: &Contact, forcing: Forcing, restitution: f64) -> f64 {
        let gain = match (restitution > LIVELY, self.is_event_driven()) {
            (true, true) => 1e-3 * forcing.pressing,
            (true, false) => 1e-2 * forcing.pressing,
            (false, true) => 1e-4 * forcing.pull,
            (false, false) => 0.25 * forcing.pull,
        };
        // However long the tick, a bounce is followed until it is a small part of the fastest that there has been.
        let longest =
            if self.is_event_driven() { self.fastest.max(contact.approach()) / forcing.pull } else { self.time };
        gain * self.time.min(longest) + 2.0 * self.still(contact, forcing) + 1e-10 * contact.speed
    }

    /// The same for a contact under time stepping that is resting already, and so is shaken by its neighbours.
    pub fn stays_slow(&self, contact: &Contact, forcing: Forcing, restitution: f64) -> f64 {
        let share = if contact.load > 0.0 || restitution <= LIVELY { 1.0 } else { 1e-2 };
        self.slow(contact, forcing, restitution) + share * forcing.pull * self.time
    }

    /// The fraction of its fastest impact at which a cascade of inelastic ones is over.
    pub fn fading(&self, restitution: f64) -> f64 {
        match (restitution < 1.0, self.is_event_driven()) {
            (false, _) => 0.0,
            (true, true) => 1e-7,
            (true, false) => 1e-3,
        }
    }

    /// How many impacts of one blob in next to no time mean that it is jammed, or its cluster has collapsed.
    pub fn jam(&self, restitution: f64) -> u32 {
        match (restitution > LIVELY, self.is_event_driven()) {
            (true, true) => 20_000,
            (true, false) | (false, true) => 300,
            (false, false) => 12,
        }
    }
}

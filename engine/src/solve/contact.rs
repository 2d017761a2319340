//! A contact between a blob and another blob or a wall.

use super::inverse_mass;
use crate::world::View;
use glam::DVec3;
use physex_lang::program::Field;
use std::cmp::Ordering;

/// What a blob touches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Partner {
    /// A higher row.
    Blob(u32),
    Wall(u32),
}

impl Partner {
    pub fn row(self) -> Option<usize> {
        if let Self::Blob(row) = self { Some(row as usize) } else { None }
    }
}

/// Two things that may meet.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pair {
    pub row: u32,
    pub partner: Partner,
    /// Added to the partner's position to give the periodic image in question.
    pub shift: DVec3,
}

impl Pair {
    pub fn key(&self) -> (u32, Partner) {
        (self.row, self.partner)
    }

    /// An order that does not depend on how the pairs were found.
    pub fn order(&self, other: &Self) -> Ordering {
        let images = || self.shift.to_array().partial_cmp(&other.shift.to_array()).unwrap_or(Ordering::Equal);
        self.key().cmp(&other.key()).then_with(images)
    }

    pub fn rows(&self) -> impl Iterator<Item = usize> + use<> {
        [self.row as usize].into_iter().chain(self.partner.row())
    }

    /// The first blob's value less its partner's. A wall's is zero.
    pub fn relative(&self, of: impl Fn(usize) -> DVec3) -> DVec3 {
        of(self.row as usize) - self.partner.row().map_or(DVec3::ZERO, of)
    }

    /// The pair's restitution or friction.
    pub fn least(&self, view: View, field: Field) -> f64 {
        let values = view.columns.field(field);
        self.rows().fold(f64::INFINITY, |least, row| least.min(values[row]))
    }
}

/// What a contact needs to know of a blob at one instant.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Body {
    pub pos: DVec3,
    pub vel: DVec3,
    pub radius: f64,
    /// The inverse mass: zero if it is fixed, and infinite for a tracer.
    pub inverse_mass: f64,
}

impl Body {
    pub fn of(view: View, row: usize) -> Self {
        let columns = view.columns;
        let (pos, vel, radius) = (columns.pos(row), columns.vel(row), columns.field(Field::Radius)[row]);
        Self { pos, vel, radius, inverse_mass: inverse_mass(columns, row) }
    }
}

/// What the solver may do along the normal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Push {
    Apart,
    EitherWay,
    /// It leaves the load as it is.
    Never,
}

/// What the solver may do across the normal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum FrictionMode {
    None,
    /// It resists `Contact::slip`, with at most the load times the coefficient of friction.
    Static,
    /// It uses all of that against `Contact::slip`, which is a unit vector.
    Sliding,
    /// It resists without limit.
    Locked,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Contact {
    pub pair: Pair,
    /// Towards the first blob.
    pub normal: DVec3,
    pub gap: f64,
    /// The sum of the radii, and how fast it grows.
    pub reach: f64,
    pub growth: f64,
    /// The relative velocity.
    pub vel: DVec3,
    /// The sizes of the coordinates and velocities that `gap` and `vel` come from, which set their rounding errors.
    pub extent: f64,
    pub speed: f64,
    /// How much each of the two gives way.
    pub inverse_masses: [f64; 2],
    /// Whether the loads are real ones. Nothing feels a tracer.
    pub has_mass: bool,
    pub friction: f64,
    /// The direction in which it was sliding when the step began.
    pub heading: Option<DVec3>,

    pub push: Push,
    pub friction_mode: FrictionMode,
    /// The relative motion that is wanted along the normal.
    pub target: f64,
    /// What is added to the relative motion before friction resists it.
    pub slip: DVec3,
    /// The solution: what the first blob receives along the normal and across it.
    pub load: f64,
    pub drag: DVec3,
}

impl Contact {
    pub fn new(view: View, pair: Pair, body: impl Fn(usize) -> Body) -> Self {
        let mut contact = Self {
            pair,
            normal: DVec3::X,
            gap: 0.0,
            reach: 0.0,
            growth: 0.0,
            vel: DVec3::ZERO,
            extent: 0.0,
            speed: 0.0,
            inverse_masses: [0.0; 2],
            has_mass: true,
            friction: pair.least(view, Field::Friction),
            heading: None,
            push: Push::Apart,
            friction_mode: FrictionMode::None,
            target: 0.0,
            slip: DVec3::ZERO,
            load: 0.0,
            drag: DVec3::ZERO,
        };
        contact.measure(view, body);
        contact
    }

    /// Brings the geometry, the relative velocity and the weights up to date.
    pub fn measure(&mut self, view: View, body: impl Fn(usize) -> Body) {
        let (a, b) = (body(self.pair.row as usize), self.pair.partner.row().map(&body).unwrap_or_default());
        (self.reach, self.vel) = (a.radius + b.radius, a.vel - b.vel);
        if let Partner::Wall(wall) = self.pair.partner {
            let wall = &view.state.fixtures.walls[wall as usize].0;
            (self.normal, self.gap) = (wall.normal, wall.normal.dot(a.pos - wall.point) - self.reach);
            self.extent = wall.normal.abs().dot(a.pos.abs().max(wall.point.abs())) + self.reach;
        } else {
            let apart = a.pos - b.pos - self.pair.shift;
            let distance = apart.length();
            self.normal = if distance > 0.0 { apart / distance } else { DVec3::NEG_X };
            self.gap = distance - self.reach;
            self.extent = self.normal.abs().dot(a.pos.abs().max(b.pos.abs())) + self.reach;
        }
        self.speed = self.normal.abs().dot(a.vel.abs() + b.vel.abs());
        self.has_mass = (a.inverse_mass + b.inverse_mass).is_finite();
        let inverse_masses = [a.inverse_mass, b.inverse_mass];
        self.inverse_masses = if self.has_mass {
            inverse_masses
        } else {
            inverse_masses.map(|inverse_mass| f64::from(inverse_mass.is_infinite()))
        };
    }

    /// How fast the gap closes.
    pub fn approach(&self) -> f64 {
        self.growth - self.normal.dot(self.vel)
    }

    /// The part of a relative motion that lies across the normal.
    pub fn across(&self, motion: DVec3) -> DVec3 {
        motion - self.normal * self.normal.dot(motion)
    }

    /// The relative acceleration along the normal that keeps the gap as it is.
    pub fn turning(&self) -> f64 {
        match self.pair.partner {
            Partner::Blob(_) => -self.across(self.vel).length_squared() / (self.reach + self.gap).max(0.5 * self.reach),
            Partner::Wall(_) => 0.0,
        }
    }

    /// Sets a new problem for the solver, with no guess.
    pub fn pose(&mut self, push: Push, target: f64, friction_mode: FrictionMode) {
        (self.push, self.target, self.friction_mode) = (push, target, friction_mode);
        (self.slip, self.load, self.drag) = (DVec3::ZERO, 0.0, DVec3::ZERO);
    }

    pub fn total(&self) -> DVec3 {
        self.normal * self.load + self.drag
    }

    /// Gives `amount` to the first blob, and the opposite to its partner.
    #[inline]
    pub fn give(&self, amount: DVec3, motion: &mut [DVec3]) {
        motion[self.pair.row as usize] += amount * self.inverse_masses[0];
        if let Partner::Blob(other) = self.pair.partner {
            motion[other as usize] -= amount * self.inverse_masses[1];
        }
    }
}

//! Where each blob is during a step, as a function of the fraction θ of the step.
//!
//! A blob follows the integrator's interpolant. An impact starts a new leg, on which it follows the same curve plus a
//! straight line, which is exact under forces that do not depend on the state.

use crate::base::lanes::vec_at;
use crate::integrate::Interpolant;
use crate::solve::Body;
use crate::spatial::Bounds;
use crate::world::Columns;
use glam::{DVec3, DVec4};
use physex_lang::program::Field;

/// One coefficient of a blob's polynomials.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Coefficient {
    /// The position, then the radius.
    pub shape: DVec4,
    /// The velocity, then the mass.
    pub motion: DVec4,
}

impl Coefficient {
    fn scaled_sum(self, scale: f64, other: Self) -> Self {
        Self { shape: self.shape * scale + other.shape, motion: self.motion * scale + other.motion }
    }
}

/// A blob's motion from one impact to the next.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Leg {
    /// Its polynomials: at first its own row's, and new ones after a merge.
    track: u32,
    /// How many legs came before it in this step.
    pub number: u32,
    pub from: f64,
    /// What is added to the track's position at `from`, and to its velocity.
    offset: DVec3,
    kick: DVec3,
    pub is_fixed: bool,
    pub is_absorbed: bool,
}

/// The start of a leg.
struct Deflection {
    row: u32,
    leg: Leg,
    /// How many impacts had happened, its own included.
    impacts: usize,
    /// The row's deflection before this, counted from one.
    previous: u32,
}

#[derive(Default)]
pub(super) struct Paths {
    /// Track by track, from the constant term up.
    terms: Vec<Coefficient>,
    order: usize,
    /// The length of the step.
    h: f64,
    /// By row: the present leg, and the latest deflection, counted from one.
    pub legs: Vec<Leg>,
    latest: Vec<u32>,
    deflections: Vec<Deflection>,
    /// By row: whether it was fixed as the step began.
    was_fixed: Vec<bool>,
}

impl Paths {
    /// Starts every row on its own curve. If `is_parabolic`, the velocities are those of the positions' parabolas.
    pub fn load(&mut self, columns: &Columns, step: &Interpolant, is_parabolic: bool) {
        let (rows, stride, layout) = (columns.len(), columns.stride(), columns.layout());
        (self.order, self.h) = (step.curve.degree() + 1, step.h);
        self.terms.resize(rows * self.order, Coefficient::default());
        for power in 0..self.order {
            let values = if power == 0 { step.start } else { step.curve.term(power - 1) };
            let scalars = [Field::Radius, Field::Mass].map(|field| match layout.column(field) {
                column if column < layout.moving => Some(&values[column * stride..]),
                _ => (power == 0).then(|| columns.field(field)),
            });
            let has_velocity = !is_parabolic || power < 2;
            for (row, term) in self.terms.iter_mut().skip(power).step_by(self.order).enumerate() {
                let [radius, mass] = scalars.map(|values| values.map_or(0.0, |values| values[row]));
                let vel =
                    if has_velocity { vec_at(&values[columns.coordinates()..], stride, row) } else { DVec3::ZERO };
                *term = Coefficient { shape: vec_at(values, stride, row).extend(radius), motion: vel.extend(mass) };
            }
        }
        self.was_fixed.clear();
        self.was_fixed.extend(columns.field(Field::Fixed)[..rows].iter().map(|fixed| *fixed != 0.0));
        self.legs.clear();
        self.legs.extend(self.was_fixed.iter().zip(0..).map(|(&is_fixed, track)| Leg {
            track,
            is_fixed,
            ..Leg::default()
        }));
        self.latest.clear();
        self.latest.resize(rows, 0);
        self.deflections.clear();
    }

    pub fn deflections(&self) -> usize {
        self.deflections.len()
    }

    pub fn has_merges(&self) -> bool {
        self.terms.len() > self.legs.len() * self.order
    }

    fn track(&self, leg: &Leg) -> &[Coefficient] {
        &self.terms[leg.track as usize * self.order..][..self.order]
    }

    pub fn on_leg(&self, leg: &Leg, theta: f64) -> Coefficient {
        let mut term =
            self.track(leg).iter().rev().fold(Coefficient::default(), |sum, term| sum.scaled_sum(theta, *term));
        if leg.number > 0 {
            term.shape += (leg.offset + leg.kick * (self.h * (theta - leg.from))).extend(0.0);
            term.motion += leg.kick.extend(0.0);
        }
        term
    }

    pub fn body(&self, row: usize, theta: f64) -> Body {
        let leg = &self.legs[row];
        let Coefficient { shape, motion } = self.on_leg(leg, theta);
        let inverse_mass = if leg.is_fixed { 0.0 } else { 1.0 / motion.w };
        Body { pos: shape.truncate(), vel: motion.truncate(), radius: shape.w, inverse_mass }
    }

    /// The acceleration of a row, and how fast its radius grows.
    pub fn rates(&self, row: usize, theta: f64) -> (DVec3, f64) {
        let terms = self.track(&self.legs[row]).iter().enumerate().skip(1).rev();
        let slope = |(power, term): (usize, &Coefficient)| term.motion.with_w(term.shape.w) * power as f64;
        let rates = terms.map(slope).fold(DVec4::ZERO, |sum, slope| sum * theta + slope) / self.h;
        (rates.truncate(), rates.w)
    }

    /// Adds the polynomial of a row's position, times `sign`, and that of its radius to `sum`.
    pub fn add_shape(&self, row: usize, sign: f64, sum: &mut [DVec4]) {
        let (leg, signs) = (&self.legs[row], DVec3::splat(sign).extend(1.0));
        sum.iter_mut().zip(self.track(leg)).for_each(|(sum, term)| *sum += term.shape * signs);
        if leg.number > 0 {
            sum[0] += (sign * (leg.offset - leg.kick * (self.h * leg.from))).extend(0.0);
            sum[1] += (sign * self.h * leg.kick).extend(0.0);
        }
    }

    /// Two points never meet.
    pub fn has_size(&self, row: usize) -> bool {
        self.track(&self.legs[row]).iter().any(|term| term.shape.w != 0.0)
    }

    /// How many coefficients a polynomial has.
    pub fn order(&self) -> usize {
        self.order
    }

    /// A box that holds the whole of a blob from `from` to `to`, with room for rounding.
    pub fn bounds(&self, row: usize, from: f64, to: f64) -> Bounds {
        let leg = &self.legs[row];
        if leg.is_absorbed {
            return Bounds::EMPTY;
        }
        let [a, b] = [from, to].map(|theta| self.on_leg(leg, theta).shape);
        let bends = self.track(leg).iter().enumerate().skip(2);
        let bend: DVec4 = bends.map(|(power, term)| term.shape.abs() * (power * (power - 1)) as f64).sum();
        // A curve strays from its chord by at most an eighth of its second derivative.
        let stray = bend * ((to - from).powi(2) / 8.0) + a.abs().max(b.abs()) * 1e-11;
        let margin = stray.truncate() + (a.w.max(b.w) * (1.0 + 1e-6) + stray.w);
        Bounds { low: a.min(b).truncate() - margin, high: a.max(b).truncate() + margin }
    }

    /// Starts a new leg with a change of velocity.
    pub fn kick(&mut self, row: usize, theta: f64, change: DVec3, impacts: usize) {
        let old = self.legs[row];
        let offset = old.offset + old.kick * (self.h * (theta - old.from));
        self.deflect(row, Leg { offset, kick: old.kick + change, ..old }, theta, impacts);
    }

    fn deflect(&mut self, row: usize, leg: Leg, from: f64, impacts: usize) {
        let leg = Leg { from, number: self.legs[row].number + 1, ..leg };
        self.deflections.push(Deflection { row: row as u32, leg, impacts, previous: self.latest[row] });
        (self.legs[row], self.latest[row]) = (leg, self.deflections.len() as u32);
    }

    /// Puts the first row on the path of the pair's centre of mass, where the forces between the two cancel. `shift`
    /// leads to the second's image. A fixed blob does not yield.
    pub fn merge(&mut self, rows: [usize; 2], shift: DVec3, theta: f64, impacts: usize) {
        rows.into_iter().for_each(|row| self.kick(row, theta, DVec3::ZERO, impacts));
        let [a, b] = rows.map(|row| self.legs[row]);
        let [now_a, now_b] = [a, b].map(|leg| self.on_leg(&leg, theta));
        let mass = now_a.motion.w + now_b.motion.w;
        let share = match (a.is_fixed, b.is_fixed) {
            (false, false) if mass > 0.0 => now_b.motion.w / mass,
            (false, false) => 0.5,
            _ => f64::from(b.is_fixed),
        };
        let mix = |a: DVec3, b: DVec3| if share == 1.0 { b } else { a + (b - a) * share };
        let (radius_a, radius_b) = (now_a.shape.w, now_b.shape.w);
        let radius = libm::cbrt(radius_a.powi(3) + radius_b.powi(3));
        let track = (self.terms.len() / self.order) as u32;
        for power in 0..self.order {
            let [a, b] = [a, b].map(|leg| self.track(&leg)[power]);
            // The volumes add, so their rates do.
            let size = a.shape.w * (radius_a / radius).powi(2) + b.shape.w * (radius_b / radius).powi(2);
            let shape = mix(a.shape.truncate(), b.shape.truncate()).extend(size);
            let motion = mix(a.motion.truncate(), b.motion.truncate()).extend(a.motion.w + b.motion.w);
            self.terms.push(Coefficient { shape, motion });
        }
        let (offset, kick) = (mix(a.offset, b.offset + shift), mix(a.kick, b.kick));
        self.deflect(rows[0], Leg { track, offset, kick, is_fixed: a.is_fixed || b.is_fixed, ..a }, theta, impacts);
        self.deflect(rows[1], Leg { is_absorbed: true, ..b }, theta, impacts);
    }

    /// The leg that a row is on at `theta`, when only so many impacts have happened.
    pub fn leg_at(&self, row: usize, theta: f64, impacts: usize) -> Leg {
        let mut number = self.latest[row] as usize;
        while let Some(Deflection { leg, impacts: needed, previous, .. }) =
            number.checked_sub(1).map(|at| &self.deflections[at])
        {
            // A deflection that is part of the latest impact counts even if rounding puts `theta` just before it.
            if *needed <= impacts && leg.from <= theta + 1e-9 {
                return *leg;
            }
            number = *previous as usize;
        }
        Leg { track: row as u32, is_fixed: self.was_fixed[row], ..Leg::default() }
    }

    /// The leg that a row was on when there had been this many deflections, if one of the last of them was its own.
    pub fn leg_before(&self, row: usize, deflections: usize) -> Leg {
        self.deflections[..deflections]
            .iter()
            .rfind(|deflection| deflection.row as usize == row)
            .map_or(self.legs[row], |deflection| deflection.leg)
    }
}

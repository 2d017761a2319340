//! Lets a law that would chatter stick or slide instead.
//!
//! Dry friction at rest and a thermostat at its set point each have a switch towards which the motion is driven from
//! both sides. The motion then stays on it, under the mix of the two sides' derivatives that keeps it there, for as long
//! as some mix does (Filippov, *Differential equations with discontinuous righthand sides*, 1988). A side is evaluated
//! by moving the state a hair that way, so this needs no knowledge of how the law is written.

use super::Dynamics;
use crate::Result;
use crate::eval::{Memo, Reader, Switch};
use crate::integrate::System;
use crate::world::Active;
use crate::world::value::BlobId;
use glam::DVec3;
use physex_lang::program::Reach;
use serde::{Deserialize, Serialize};

/// The hair, relative to the numbers that a margin is made of, and where they are all zero.
const HAIR: f64 = 1e-13;
const LEAST_HAIR: f64 = 1e-60;
const SWEEPS: usize = 200;

/// A switch that the motion is held on.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Slide {
    stimulus: usize,
    this: BlobId,
    other: Option<BlobId>,
    key: u64,
}

/// A slide in one state. The margin of `normalize` is a vec, and that of any other switch lies along x.
struct Surface {
    slide: Slide,
    margin: DVec3,
    /// How the margin changes with each velocity and rated number of its own blobs, by place in the derivatives.
    gradient: Vec<(usize, DVec3)>,
    /// How fast it changes for all other causes.
    drift: DVec3,
    hair: f64,
    /// Which sides it has, as the axes of the margin that can change.
    axes: Vec<usize>,
    /// For each of those, half the jump across it: in the free derivatives, and with the constraints.
    jumps: Vec<Vec<(usize, [f64; 2])>>,
    /// Where it is between its sides, in the unit ball.
    mix: DVec3,
    is_held: bool,
}

impl Surface {
    fn rate(&self, derivative: impl Fn(usize) -> f64) -> DVec3 {
        self.gradient.iter().map(|(at, slope)| *slope * derivative(*at)).sum()
    }

    /// How fast a jump changes the margin.
    fn response(&self, jump: usize) -> DVec3 {
        self.rate(|at| self.jumps[jump].iter().find(|entry| entry.0 == at).map_or(0.0, |entry| entry.1[1]))
    }

    /// How strongly its sides drive the motion onto it.
    fn grip(&self) -> f64 {
        self.axes.iter().enumerate().map(|(jump, axis)| -self.response(jump)[*axis]).fold(0.0, f64::max)
    }

    fn direction(&self) -> DVec3 {
        DVec3::AXES[self.axes[0]]
    }
}

impl Dynamics<'_> {
    fn switches(&self, t: f64, Slide { stimulus, this, other, .. }: Slide) -> Vec<Switch> {
        Reader::new(self.view(t), &Memo::default()).switches(stimulus, this, other)
    }

    fn margin(&self, t: f64, slide: Slide) -> Option<DVec3> {
        self.switches(t, slide).into_iter().find(|switch| switch.key == slide.key).map(|switch| switch.margin)
    }

    fn places(&self, slide: Slide) -> Option<Vec<usize>> {
        let columns = self.columns();
        let rows: Option<Vec<_>> = [slide.this].into_iter().chain(slide.other).map(|id| columns.row(id)).collect();
        Some(rows?.into_iter().flat_map(|row| (row..columns.derivatives()).step_by(columns.stride())).collect())
    }

    /// `None` if the switch is not there, or does not depend on what the law can change at once.
    fn surface(&mut self, t: f64, slide: Slide) -> Option<Surface> {
        let row = self.columns().row(slide.this)?;
        self.forces.active().iter().find(|active| active.stimulus == slide.stimulus && active.applies_to(row))?;
        let (places, coordinates) = (self.places(slide)?, self.coordinates());
        let (margin, mut gradient, mut size) = (self.margin(t, slide)?, Vec::new(), 0.0);
        let largest = places.iter().fold(0.0, |most, at| self.state()[coordinates + at].abs().max(most));
        for at in places {
            // A power of two leaves the slope of a sum exact.
            let value = self.state()[coordinates + at];
            let step = f64::from_bits((1e-6 * largest.max(LEAST_HAIR)).to_bits() & 0x7ff << 52);
            self.state_mut()[coordinates + at] = value + step;
            let slope = self.margin(t, slide).map_or(DVec3::ZERO, |moved| (moved - margin) / ((value + step) - value));
            self.state_mut()[coordinates + at] = value;
            gradient.extend((slope != DVec3::ZERO && slope.is_finite()).then_some((at, slope)));
            size += (slope * value).length();
        }
        let axes: Vec<_> = (0..3).filter(|axis| gradient.iter().any(|(_, slope)| slope[*axis] != 0.0)).collect();
        let (hair, drift, mix) = ((HAIR * size).max(LEAST_HAIR), DVec3::ZERO, DVec3::ZERO);
        (!axes.is_empty()).then(|| Surface {
            slide,
            margin,
            gradient,
            drift,
            hair,
            axes,
            jumps: Vec::new(),
            mix,
            is_held: true,
        })
    }

    /// The free and the constrained derivatives, with each surface's margin a hair along its `side`.
    fn on_sides(&mut self, t: f64, surfaces: &[Surface], side: impl Fn(usize) -> DVec3) -> Result<[Vec<f64>; 2]> {
        let (state, coordinates) = (self.state().to_vec(), self.coordinates());
        let mut shift = vec![0.0; state.len() - coordinates];
        for _ in 0..SWEEPS {
            let mut is_placed = true;
            for (index, surface) in surfaces.iter().enumerate() {
                for &axis in &surface.axes {
                    let miss = (side(index) * surface.hair - surface.margin - surface.rate(|at| shift[at]))[axis];
                    let weight: f64 = surface.gradient.iter().map(|(_, slope)| slope[axis] * slope[axis]).sum();
                    surface.gradient.iter().for_each(|(at, slope)| shift[*at] += miss * slope[axis] / weight);
                    is_placed &= miss.abs() <= 1e-9 * surface.hair;
                }
            }
            if is_placed {
                break;
            }
        }
        self.state_mut()[coordinates..].iter_mut().zip(&shift).for_each(|(value, shift)| *value += shift);
        let outcome = self.smooth_derivatives(t, &mut shift);
        self.state_mut().copy_from_slice(&state);
        let mut constrained = shift.clone();
        outcome.map(|()| self.constrain(t, &mut constrained)).map(|()| [shift, constrained])
    }

    /// Measures each surface's jumps, and gives the derivatives midway between all their sides.
    fn measure_jumps(&mut self, t: f64, surfaces: &mut [Surface]) -> Result<[Vec<f64>; 2]> {
        let base = self.on_sides(t, surfaces, |index| surfaces[index].direction())?;
        let (mut middle, stride) = (base.clone(), self.columns().stride());
        // Blobs that do not act on each other can all be tried on their other sides at once.
        let is_coupled = self.is_coupled();
        let mut counts = std::collections::BTreeMap::new();
        let mut turn_of = |surface: &Surface| {
            let count = counts.entry((!is_coupled).then_some(surface.slide.this)).or_insert(0);
            std::mem::replace(count, *count + 1)
        };
        let turns: Vec<usize> = surfaces.iter().map(&mut turn_of).collect();
        for (turn, jump) in
            (0..=turns.iter().copied().max().unwrap_or(0)).flat_map(|turn| (0..3).map(move |jump| (turn, jump)))
        {
            let takes_part = |index: usize, surface: &Surface| turns[index] == turn && jump < surface.axes.len();
            if !surfaces.iter().enumerate().any(|(index, surface)| takes_part(index, surface)) {
                continue;
            }
            let tried = self.on_sides(t, surfaces, |index| match &surfaces[index] {
                surface if !takes_part(index, surface) => surface.direction(),
                surface => {
                    if jump == 0 {
                        -surface.direction()
                    } else {
                        DVec3::AXES[surface.axes[jump]]
                    }
                }
            })?;
            for (_, surface) in surfaces.iter_mut().enumerate().filter(|(index, surface)| takes_part(*index, surface)) {
                let (first, step) = if is_coupled { (0, 1) } else { (surface.gradient[0].0 % stride, stride) };
                let along = |at, part: usize| {
                    surface.jumps[0].iter().find(|entry| entry.0 == at).map_or(0.0, |entry| entry.1[part])
                };
                let change = |at: usize, part: usize| match tried[part][at] - base[part][at] {
                    change if jump == 0 => change / -2.0,
                    change => change + along(at, part),
                };
                let entries = (first..base[0].len()).step_by(step).map(|at| (at, [0, 1].map(|part| change(at, part))));
                let entries: Vec<_> = entries.filter(|entry| entry.1 != [0.0; 2]).collect();
                for (at, halves) in entries.iter().filter(|_| jump == 0) {
                    (0..2).for_each(|part| middle[part][*at] -= halves[part]);
                }
                surface.jumps.push(entries);
            }
        }
        Ok(middle)
    }

    /// How fast the margins change as the positions, the time and other blobs go on.
    fn measure_drifts(&mut self, t: f64, surfaces: &mut [Surface], derivatives: &[f64]) {
        let (state, coordinates, nudge) = (self.state().to_vec(), self.coordinates(), 1e-4 * self.script().settings.dt);
        let mut flow = [&state[coordinates..2 * coordinates], derivatives].concat();
        surfaces.iter().flat_map(|surface| &surface.gradient).for_each(|(at, _)| flow[coordinates + at] = 0.0);
        for nudge in [nudge, -nudge] {
            self.state_mut()
                .iter_mut()
                .zip(&state)
                .zip(&flow)
                .for_each(|((now, then), flow)| *now = then + nudge * flow);
            for surface in surfaces.iter_mut() {
                surface.drift +=
                    (self.margin(t + nudge, surface.slide).unwrap_or(surface.margin) - surface.margin) / (2.0 * nudge);
            }
        }
        self.state_mut().copy_from_slice(&state);
    }

    /// Finds the mixes by projected Gauss-Seidel. Gives the surfaces, and the free derivatives under those mixes.
    fn mix(&mut self, t: f64, slides: &[Slide]) -> Result<(Vec<Surface>, Vec<f64>)> {
        let mut surfaces: Vec<_> = slides.iter().filter_map(|slide| self.surface(t, *slide)).collect();
        let mut derivatives = self.measure_jumps(t, &mut surfaces)?;
        self.measure_drifts(t, &mut surfaces, &derivatives[1]);
        let grips: Vec<_> = surfaces.iter().map(Surface::grip).collect();
        for _ in 0..SWEEPS {
            let mut moved = 0.0_f64;
            for (surface, grip) in surfaces.iter_mut().zip(&grips) {
                let rate = surface.drift + surface.rate(|at| derivatives[1][at]);
                let wanted = if *grip > 0.0 { surface.mix + rate / *grip } else { surface.margin.normalize_or_zero() };
                let change = wanted.clamp_length_max(1.0) - surface.mix;
                (surface.mix, surface.is_held) = (surface.mix + change, *grip > 0.0 && wanted.length() <= 1.0);
                for (jump, axis) in surface.jumps.iter().zip(&surface.axes) {
                    jump.iter().for_each(|(at, by)| {
                        (0..2).for_each(|part| derivatives[part][*at] += change[*axis] * by[part])
                    });
                }
                moved = moved.max(change.length());
            }
            if moved <= 4.0 * f64::EPSILON {
                break;
            }
        }
        let [mut free, _] = derivatives;
        // What is held still leaves zero, and not a rounding error.
        for (at, by) in surfaces.iter().flat_map(|surface| surface.jumps.iter().flatten()) {
            free[*at] = if free[*at].abs() <= 1e-14 * by[0].abs() { 0.0 } else { free[*at] };
        }
        Ok((surfaces, free))
    }

    pub(super) fn sliding_derivatives(&mut self, t: f64, out: &mut [f64]) -> Result<()> {
        self.mix(t, &self.links.slides.clone()).map(|(_, derivatives)| out.copy_from_slice(&derivatives))
    }

    /// Keeps those of `slides` that hold, and that the state is no more than `slack` of time from, and puts it on them.
    pub(super) fn hold_slides(&mut self, t: f64, slides: Vec<Slide>, slack: f64) -> Result<()> {
        let (mut surfaces, _) = self.mix(t, &slides)?;
        let count = surfaces.len();
        surfaces.retain(|surface| surface.margin.length() <= slack * surface.grip() + surface.hair);
        if surfaces.len() < count {
            return self.hold_slides(t, surfaces.iter().map(|surface| surface.slide).collect(), slack);
        }
        surfaces.retain(|surface| surface.is_held);
        let (coordinates, mut shift) = (self.coordinates(), vec![0.0; self.columns().derivatives()]);
        let grips: Vec<_> = surfaces.iter().map(Surface::grip).collect();
        for (surface, grip) in (0..32).flat_map(|_| surfaces.iter().zip(&grips)) {
            let time = (surface.margin + surface.rate(|at| shift[at])) / *grip;
            for (jump, axis) in surface.jumps.iter().zip(&surface.axes) {
                jump.iter().for_each(|(at, by)| shift[*at] += time[*axis] * by[1]);
            }
        }
        for (value, shift) in self.state_mut()[coordinates..].iter_mut().zip(shift) {
            *value = if (*value + shift).abs() <= 1e-9 * shift.abs() { 0.0 } else { *value + shift };
        }
        self.links.slides = surfaces.iter().map(|surface| surface.slide).collect();
        Ok(())
    }

    /// Looks for a switch of this row that a step of length `h` has failed to cross. Says whether one now holds it.
    pub(super) fn find_slides(&mut self, t: f64, h: f64, row: usize, derivatives: &[f64]) -> Result<bool> {
        let before = self.links.slides.clone();
        let mut slides = before.clone();
        // What catches one blob may well catch them all.
        for rows in [row..row + 1, 0..self.columns().len()] {
            let known = slides.len();
            for active in self.forces.active().to_vec() {
                for row in rows.clone().filter(|row| active.applies_to(*row)) {
                    self.add_candidates(t, h, &active, (row, rows.len() == 1), derivatives, &mut slides);
                }
            }
            if slides.len() == known {
                break;
            }
            self.hold_slides(t, slides, 4.0 * h)?;
            slides = self.links.slides.clone();
            if slides == before {
                break;
            }
        }
        Ok(self.links.slides != before)
    }

    fn add_candidates(
        &mut self,
        t: f64,
        h: f64,
        active: &Active,
        (row, with_pairs): (usize, bool),
        derivatives: &[f64],
        slides: &mut Vec<Slide>,
    ) {
        let (law, ids) = (&self.script().program.stimuli[active.stimulus], self.columns().ids());
        let subjects: Vec<_> = match law.reach {
            _ if law.contributions.is_none() || row >= ids.len() => return,
            Reach::Each => vec![(ids[row], None)],
            _ => {
                let is_close = |other: &usize| {
                    let apart = self.columns().pos(*other) - self.columns().pos(row);
                    let apart = crate::world::periodic::nearest_image(apart, self.script().settings.periodic);
                    with_pairs && *other != row && active.cutoff.is_none_or(|cutoff| apart.length() < cutoff)
                };
                active
                    .members(self.columns())
                    .filter(is_close)
                    .map(|other| (ids[row.min(other)], Some(ids[row.max(other)])))
                    .collect()
            }
        };
        let footprint = &self.script().program.footprints.contributions[active.stimulus];
        let layout = self.columns().layout();
        let is_driven = |field| {
            !matches!(field, physex_lang::program::Field::Name | physex_lang::program::Field::Color)
                && layout.driven().contains(&layout.column(field))
        };
        if !footprint.reads_fields.iter().copied().any(is_driven) {
            return;
        }
        for (this, other) in subjects {
            let subject = Slide { stimulus: active.stimulus, this, other, key: 0 };
            for Switch { key, .. } in self.switches(t, subject) {
                let Some(mut surface) = self.surface(t, Slide { key, ..subject }) else { continue };
                let mut rate = surface.rate(|at| derivatives[at]).length();
                if surface.margin.length() > 2.0 * h * rate + surface.hair && self.columns().len() <= 64 {
                    self.measure_drifts(t, std::slice::from_mut(&mut surface), derivatives);
                    rate += surface.drift.length();
                }
                let is_close = surface.margin.length() <= 2.0 * h * rate + surface.hair;
                // One switch is often written twice, as in `if (v > 0) ... else if (v < 0)`.
                let mut is_same = |known: &Slide| {
                    let is_rival = [Some(known.this), known.other].contains(&Some(this));
                    is_rival && self.surface(t, *known).is_some_and(|known| covers(&known, &surface))
                };
                if is_close && !slides.iter().any(&mut is_same) {
                    slides.push(surface.slide);
                }
            }
        }
    }
}

/// Whether staying on `known` keeps the motion on `new` as well.
fn covers(known: &Surface, new: &Surface) -> bool {
    new.axes.iter().all(|&axis| {
        let along = |at| new.gradient.iter().find(|entry| entry.0 == at).map_or(0.0, |entry| entry.1[axis]);
        let (overlap, size) = (known.rate(along), new.rate(along)[axis]);
        let weight = |own: usize| known.gradient.iter().map(|(_, slope)| slope[own] * slope[own]).sum::<f64>();
        known.axes.iter().map(|&own| overlap[own] * overlap[own] / weight(own)).sum::<f64>() > (1.0 - 1e-6) * size
    })
}

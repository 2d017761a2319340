//! Finds what a law does between the points at which a step has sampled it.
//!
//! Error control sees a switch that turns once in a step, since the two ends then differ. It cannot see one that turns
//! and turns back, nor a narrow peak. Each place like that is tried, and if the step's curve is wrong there, the step
//! is taken again to end on it.

use super::Dynamics;
use crate::Result;
use crate::forces::{Envelope, Lookout, Piece, Subject, Trajectory};
use crate::integrate::{Interpolant, System};
use crate::kernel::Surveyed;
use crate::spatial::{Bounds, Tree};
use crate::world::{Active, Layout, View};
use glam::DVec3;
use physex_lang::program::Reach;
use std::collections::BTreeMap;
use std::ops::ControlFlow;

/// The places that are tried for one subject in a step, and how many pairs are screened at a time.
const MOST_TRIES: usize = 400;
const BATCH: usize = 1 << 14;

#[derive(Default)]
pub(crate) struct Hidden {
    /// By stimulus: its survey if it needs one, and the radius of its `near`.
    lookouts: BTreeMap<usize, (Option<Lookout>, Option<f64>)>,
    envelope: Envelope,
    tree: Tree,
    derivatives: Vec<f64>,
}

struct Path<'a, 'b> {
    dynamics: &'a mut Dynamics<'b>,
    step: &'a Interpolant<'a>,
}

impl Trajectory for Path<'_, '_> {
    fn view(&self, t: f64) -> View<'_> {
        self.dynamics.view(t)
    }

    fn show(&mut self, t: f64, row: Option<usize>) -> Result<()> {
        let Interpolant { t: from, end, start, curve, .. } = *self.step;
        let (fraction, stride) = ((t - from) / (end - from), self.dynamics.columns().stride());
        let state = self.dynamics.state_mut();
        match row {
            Some(row) => {
                (row..state.len()).step_by(stride).for_each(|at| state[at] = curve.evaluate_one(start, fraction, at))
            }
            None => curve.evaluate(start, fraction, state),
        }
        Ok(())
    }
}

impl Hidden {
    pub fn forget_rows(&mut self) {
        self.envelope = Envelope::default();
    }

    /// Makes the surveys of these stimuli, and says whether any can hide something.
    pub fn prepare(&mut self, view: View, active: &[Active]) -> bool {
        let mut is_needed = false;
        for &Active { stimulus, cutoff, .. } in active {
            let law = &view.state.program.stimuli[stimulus];
            let make =
                || Lookout::new(view, Surveyed::Law(stimulus, cutoff.is_some()), !matches!(law.reach, Reach::Each));
            if law.contributions.is_some() {
                is_needed |= !matches!(self.lookouts.entry(stimulus).or_insert_with(make), (None, None));
            }
        }
        is_needed
    }

    /// An instant inside the step at which it must end instead. The columns are left holding anything.
    pub fn find(&mut self, dynamics: &mut Dynamics, step: &Interpolant) -> Result<Option<f64>> {
        let (mut path, mut first) = (Path { dynamics, step }, step.end);
        for active in path.dynamics.forces.active().to_vec() {
            let Some((mut lookout, near)) = self.lookouts.remove(&active.stimulus) else { continue };
            let found = self.of_law(&mut path, &active, lookout.as_mut(), near, first);
            self.lookouts.insert(active.stimulus, (lookout, near));
            first = found?;
        }
        Ok(Some(first).filter(|first| *first < step.end))
    }

    fn of_law(
        &mut self,
        path: &mut Path,
        active: &Active,
        lookout: Option<&mut Lookout>,
        near: Option<f64>,
        mut end: f64,
    ) -> Result<f64> {
        let start = path.step.t;
        if lookout.is_none() && near.is_none() {
            return Ok(end);
        }
        // A switch that turns on the very end of a step does so by rounding, so the search goes a little beyond.
        let beyond = (1e-6 * path.step.h + 64.0 * f64::EPSILON * end).min(1e-3 * path.step.h);
        let stretch = [start - beyond, end + beyond];
        self.envelope.measure(path, stretch, None)?;
        let view = path.view(start);
        if let Some(radius) = near {
            // The members of `near` are not surveyed, so no blob may go far into another's reach in one step.
            let travel = (0..view.columns.len()).map(|row| self.bounds(row).1.length()).fold(0.0, f64::max);
            end = if travel > radius / 2.0 { start + (end - start) * radius / (2.5 * travel) } else { end };
        }
        let Some(lookout) = lookout else { return Ok(end) };
        lookout.renew();
        for subject in self.suspects(view, active, lookout, stretch) {
            let (mut tries, mut sign) = (0, (f64::NAN, None::<Piece>, 0));
            let derivatives = &mut self.derivatives;
            lookout.search(path, &mut self.envelope, [stretch[0], end + beyond], subject, |path, piece| {
                // `sign` holds the latest signature, its widest piece, and how many have come before it.
                let mut enclosed = None;
                if piece.signature != sign.0 {
                    enclosed = sign.1.filter(|_| sign.2 > 1);
                    sign = (piece.signature, Some(piece), sign.2 + 1);
                } else if sign.1.is_some_and(|widest| widest.to - widest.from < piece.to - piece.from) {
                    sign.1 = Some(piece);
                }
                for piece in enclosed.into_iter().chain(piece.is_sharp.then_some(piece)) {
                    tries += 1;
                    if piece.middle() > start && piece.middle() < end && is_missed(path, piece, subject, derivatives) {
                        end = piece.middle();
                        return Ok(false);
                    }
                }
                Ok(tries < MOST_TRIES)
            })?;
        }
        Ok(end)
    }

    /// The middle of a row's path, and how far it strays from there.
    fn bounds(&self, row: usize) -> (DVec3, DVec3) {
        let ranges = [0, 1, 2].map(|axis| self.envelope.range(Layout::position(axis), row));
        (ranges.map(|range| range[0]).into(), ranges.map(|range| range[1]).into())
    }

    /// The blobs or pairs for which something may turn, in order.
    fn suspects(&mut self, view: View, active: &Active, lookout: &mut Lookout, stretch: [f64; 2]) -> Vec<Subject> {
        let rows: Vec<_> = active.members(view.columns).map(|row| row as u32).collect();
        let (mut suspects, mut batch) = (Vec::new(), Vec::new());
        let cutoff = active.cutoff.filter(|_| rows.len() > 32);
        let mut tree = std::mem::take(&mut self.tree);
        active.cutoff.into_iter().for_each(|cutoff| lookout.set_cutoff(cutoff));
        let mut offer = |subject: Option<Subject>| {
            batch.extend(subject);
            if (subject.is_none() || batch.len() == BATCH) && !view.state.interrupt.is_forced() {
                let is_known = lookout.screen(view, &self.envelope, stretch, &mut batch);
                suspects.extend(batch.drain(..).filter(|_| is_known));
            }
        };
        if matches!(view.state.program.stimuli[active.stimulus].reach, Reach::Each) {
            rows.iter().for_each(|row| offer(Some([*row; 2])));
        } else if let Some(cutoff) = cutoff {
            tree.update(rows.len(), view.state.settings.periodic, |member| {
                let (middle, reach) = self.bounds(rows[member] as usize);
                Bounds { low: middle - reach - cutoff / 2.0, high: middle + reach + cutoff / 2.0 }
            });
            let _ = tree.pairs(|(a, b, _)| {
                offer(Some([rows[a.min(b) as usize], rows[a.max(b) as usize]]));
                ControlFlow::Continue(())
            });
        } else {
            for (at, this) in rows.iter().enumerate().take_while(|_| !view.state.interrupt.is_forced()) {
                rows[at + 1..].iter().for_each(|other| offer(Some([*this, *other])));
            }
        }
        offer(None);
        self.tree = tree;
        suspects.sort_unstable();
        suspects.dedup();
        suspects
    }
}

/// Whether the derivatives in a piece differ from the curve's by enough to matter.
fn is_missed(path: &mut Path, piece: Piece, subject: Subject, derivatives: &mut Vec<f64>) -> bool {
    let (step, t, columns) = (path.step, piece.middle(), path.dynamics.columns());
    let (stride, coordinates, tolerance) = (columns.stride(), columns.coordinates(), path.dynamics.tolerance());
    derivatives.resize(columns.derivatives(), 0.0);
    if path.show(t, None).and_then(|()| path.dynamics.derivatives(t, derivatives)).is_err() {
        return true;
    }
    let fraction = (t - step.t) / (step.end - step.t);
    let is_wrong = |row: usize, columns: std::ops::Range<usize>| {
        let (mut error, mut size, mut value) = (0.0_f64, 0.0_f64, 0.0_f64);
        for at in columns.map(|column| column * stride + row) {
            let expected = step.curve.slope(fraction, coordinates + at) / step.h;
            (error, size) = (error.max((derivatives[at] - expected).abs()), size.max(expected.abs()));
            (size, value) = (size.max(step.derivatives[at].abs()), value.max(step.start[coordinates + at].abs()));
        }
        // A curve's slope is less exact than the curve.
        error > 0.1 * tolerance.sqrt() * size + 1e-12 * path.dynamics.cancelled().unwrap_or(0.0)
            && error * (piece.to - piece.from) > 0.1 * tolerance * value
    };
    let groups = || std::iter::once(0..3).chain((3..derivatives.len() / stride).map(|column| column..column + 1));
    subject.into_iter().any(|row| groups().any(|columns| is_wrong(row as usize, columns)))
}

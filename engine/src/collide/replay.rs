//! Shows the state at any instant of a step that had contacts.

use super::Contacts;
use super::paths::{Coefficient, Leg};
use crate::integrate::Interpolant;
use crate::world::Columns;
use physex_lang::program::Field;

impl Contacts {
    /// Writes one row as it is on a leg.
    fn show_leg(&self, columns: &mut Columns, step: &Interpolant, row: usize, leg: &Leg, theta: f64) {
        for column in columns.layout().rates() {
            let at = column * columns.stride() + row;
            columns.moving_mut()[at] = step.curve.evaluate_one(step.start, theta, at);
        }
        let Coefficient { shape, motion } = self.record.paths.on_leg(leg, theta);
        columns.set_pos(row, shape.truncate());
        columns.set_vel(row, motion.truncate());
        for (field, value) in [(Field::Radius, shape.w), (Field::Mass, motion.w), (Field::Fixed, leg.is_fixed.into())] {
            columns.column_mut(columns.layout().column(field))[row] = value;
        }
    }

    /// Writes one row as it is at a fraction of the step, after the first `impacts`.
    pub(super) fn show_row(&self, columns: &mut Columns, step: &Interpolant, row: usize, theta: f64, impacts: usize) {
        self.show_leg(columns, step, row, &self.record.paths.leg_at(row, theta, impacts), theta);
    }

    /// Whether the step is over at `t`, after so many impacts.
    fn is_over(&self, t: f64, impacts: usize) -> bool {
        t >= self.reached && impacts >= self.impacts.len()
    }

    /// Writes these rows as they are at `t`, after the first `impacts`. Says whether that is short of the end.
    pub fn seek(
        &self,
        columns: &mut Columns,
        step: &Interpolant,
        rows: std::ops::Range<usize>,
        t: f64,
        impacts: usize,
    ) -> bool {
        // The clock is coarser than θ, so an impact's time stands for its very θ.
        let at_impact = [impacts.wrapping_sub(1), impacts]
            .into_iter()
            .find(|at| self.impacts.get(*at).is_some_and(|impact| impact.t == t));
        let theta = at_impact.map_or_else(|| (t - step.t) / (step.end - step.t), |at| self.record.struck[at].theta);
        let is_over = self.is_over(t, impacts);
        for row in rows {
            if !is_over || self.record.paths.has_merges() {
                self.show_row(columns, step, row, theta, impacts);
            }
            if is_over {
                let stride = columns.stride();
                let cells = columns.moving_mut().iter_mut().zip(self.end.iter());
                cells.skip(row).step_by(stride).for_each(|(cell, end)| *cell = *end);
            }
        }
        !is_over
    }

    /// Writes the blobs of an impact as they are just after it.
    pub fn show_impact(&self, columns: &mut Columns, step: &Interpolant, index: usize) {
        let struck = &self.record.struck[index];
        for row in struck.pair.rows() {
            self.show_leg(columns, step, row, &self.record.paths.leg_before(row, struck.deflections), struck.theta);
        }
    }
}

//! The step that is being walked through, and looks at the state inside it.

use super::Run;
use crate::Result;
use bevy_ecs::world::World;

#[derive(Clone, Copy, Debug)]
pub(super) struct Plan {
    pub end: f64,
    /// How many impacts have happened.
    pub done: usize,
    /// No instant before the end of the present stretch has more impacts behind it than this.
    pub until: usize,
    /// The instant and the number of impacts that the columns hold, if they hold one whole state.
    pub shown: Option<(f64, usize)>,
    /// Some blob has left the plan, so the motion must start afresh after it.
    pub amended: bool,
}

/// Which blobs a look is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Rows {
    All,
    /// The other rows may be left holding anything.
    One(usize),
}

impl Plan {
    /// For a step whose end is in the columns.
    pub fn new(end: f64, impacts: usize) -> Self {
        Self { end, done: 0, until: impacts, shown: Some((end, impacts)), amended: false }
    }
}

impl Run {
    /// Puts the present state into the columns: `self.t`, after the impacts that have happened.
    pub(super) fn show_now(&mut self, world: &World, rows: Rows) -> Result<()> {
        self.plan.map_or(Ok(()), |plan| self.show(world, rows, self.t, plan.done))
    }

    /// Puts into the columns the state at an instant of the present stretch, after the impacts up to then.
    pub(super) fn show_ahead(&mut self, world: &World, rows: Rows, t: f64) -> Result<()> {
        let Some(Plan { done, until, .. }) = self.plan else { return Ok(()) };
        let passed = self.physics.motion.impacts()[done..until].partition_point(|impact| impact.t <= t);
        self.show(world, rows, t, done + passed)
    }

    fn show(&mut self, world: &World, rows: Rows, t: f64, impacts: usize) -> Result<()> {
        let Some(plan) = self.plan.as_mut().filter(|plan| plan.shown != Some((t, impacts))) else { return Ok(()) };
        plan.shown = (rows == Rows::All).then_some((t, impacts));
        let (motion, mut system) = self.motion(world);
        match rows {
            Rows::All => motion.seek(&mut system, t, impacts)?,
            Rows::One(row) => motion.seek_row(&mut system, row, t, impacts)?,
        }
        self.show_strays(world, rows, t)
    }

    /// Ends the plan at this instant, keeping what a handler that saw only these rows has done to them.
    pub(super) fn cut_around(&mut self, world: &World, rows: impl IntoIterator<Item = usize>) -> Result<()> {
        let kept: Vec<_> = rows.into_iter().map(|row| (row, self.columns.row_numbers(row))).collect();
        self.show_now(world, Rows::All)?;
        kept.iter().for_each(|(row, numbers)| self.columns.set_row_numbers(*row, numbers));
        self.plan = None;
        Ok(())
    }
}

//! Blobs that an event has taken out of the planned step.
//!
//! Where no blob acts on another, an event that changes only its own blob need not stop the rest. That blob finishes
//! the step alone, so a `when` that fires for each of N blobs costs in proportion to N and not to its square.

use super::Run;
use super::plan::Rows;
use crate::Result;
use crate::forces::{Active, Forces, Packed};
use crate::motion::{Motion, System};
use crate::world::{Columns, State};
use bevy_ecs::world::World;
use std::collections::BTreeMap;

/// With no more blobs than this, a new step for all of them costs less than one for a stray.
const FEW_BLOBS: usize = 16;

#[derive(Default)]
pub(super) struct Strays {
    /// By row: when it left the plan, and its numbers then.
    departures: BTreeMap<usize, (f64, Vec<f64>)>,
    /// The end of the planned step.
    end: f64,
    forces: Forces,
    /// The stray that was looked at last.
    path: Option<Path>,
}

/// One stray's latest step. Every step aims at the plan's end, so its path does not depend on who looks, or when.
struct Path {
    row: usize,
    columns: Columns,
    motion: Motion,
    from: f64,
    to: f64,
}

impl Strays {
    pub fn clear(&mut self) {
        self.departures.clear();
        self.path = None;
    }

    /// The numbers of a stray's row at `t`.
    fn follow(&mut self, stage: &Stage, columns: &Columns, row: usize, t: f64) -> Result<Vec<f64>> {
        let (departed, numbers) = &self.departures[&row];
        if t <= *departed {
            return Ok(numbers.clone());
        }
        let mut path = match self.path.take().filter(|path| path.row == row && t > path.from) {
            Some(path) => path,
            None => self.set_out(stage, columns, row)?,
        };
        let scene = Packed { world: stage.world, state: stage.state, columns: &mut path.columns };
        let mut system = System { scene, forces: &mut self.forces };
        while path.to < t.min(self.end) {
            if path.to > path.from {
                path.motion.seek(&mut system, path.to, 0)?;
            }
            path.from = path.to;
            path.to = path.motion.step(&mut system, path.from, self.end, self.end - path.from)?;
        }
        path.motion.seek(&mut system, t, 0)?;
        Ok(self.path.insert(path).columns.row_numbers(0))
    }

    fn set_out(&mut self, stage: &Stage, all: &Columns, row: usize) -> Result<Path> {
        let (t, numbers) = &self.departures[&row];
        let mut columns = Columns::new(all.layout().clone(), vec![all.ids()[row]]);
        columns.set_row_numbers(0, numbers);
        let applies =
            |active: &&Active| active.rows.as_ref().is_none_or(|rows| rows.binary_search(&(row as u32)).is_ok());
        let active: Vec<_> =
            stage.active.iter().filter(applies).map(|active| Active { rows: None, ..active.clone() }).collect();
        let scene = Packed { world: stage.world, state: stage.state, columns: &mut columns };
        self.forces.prepare(scene.view(*t), &active, true);
        let mut motion = Motion::default();
        motion.restart(&mut System { scene, forces: &mut self.forces }, *t, true)?;
        Ok(Path { row, columns, motion, from: *t, to: *t })
    }
}

/// What a stray shares with the other blobs.
struct Stage<'a> {
    world: &'a World,
    state: &'a State,
    active: &'a [Active],
}

impl Run {
    /// Whether one blob can be changed or removed with no consequence for the paths of the others.
    pub(super) fn blobs_are_independent(&self) -> bool {
        self.columns.len() > FEW_BLOBS
            && self.physics.motion.is_free()
            && !self.physics.forces.dependence().coupled
            && !self.state.footprints.contributions.iter().any(|footprint| footprint.reads_arrays)
    }

    /// Lets a blob go on alone from the state that its row holds now, unless it has been removed.
    pub(super) fn stray(&mut self, row: usize) {
        let Some(plan) = &mut self.plan else { return };
        plan.amended = true;
        (self.strays.end, self.strays.path) = (plan.end, None);
        if self.columns.row(self.columns.ids()[row]).is_some() {
            self.strays.departures.insert(row, (self.t, self.columns.row_numbers(row)));
        } else {
            self.strays.departures.remove(&row);
        }
    }

    /// Replaces the planned state at `t` of those of `rows` that have strayed.
    pub(super) fn show_strays(&mut self, world: &World, rows: Rows, t: f64) -> Result<()> {
        let range = match rows {
            Rows::All => 0..usize::MAX,
            Rows::One(row) => row..row + 1,
        };
        let strayed: Vec<_> = self.strays.departures.range(range).map(|(row, _)| *row).collect();
        let stage = Stage { world, state: &self.state, active: &self.physics.active };
        for row in strayed {
            let numbers = self.strays.follow(&stage, &self.columns, row, t)?;
            self.columns.set_row_numbers(row, &numbers[..self.columns.layout().moving]);
        }
        Ok(())
    }
}

//! Blobs that an event has taken out of the planned step.
//!
//! Where no blob acts on another, an event that changes only its own blob need not stop the rest. That blob finishes
//! the step alone, so a `when` that fires for each of N blobs costs in proportion to N and not to its square.

use super::playback::Rows;
use crate::Result;
use crate::collide::Contacts;
use crate::forces::Forces;
use crate::motion::{Integrator, Motion};
use crate::solve::Links;
use crate::world::{Active, Columns, Packed, View};
use bevy_ecs::prelude::Resource;
use std::collections::BTreeMap;

/// With no more blobs than this, a new step for all of them costs less than one for a detached blob.
const FEW_BLOBS: usize = 16;

#[derive(Resource, Default)]
pub(crate) struct Detached {
    /// By row: when it left the step, and its numbers then.
    departures: BTreeMap<usize, (f64, Vec<f64>)>,
    /// The end of the planned step.
    end: f64,
    forces: Forces,
    /// These two hold no link or contact.
    links: Links,
    contacts: Box<Contacts>,
    /// The blob that was looked at last.
    path: Option<Path>,
}

/// One blob's latest step. Every step aims at the planned end, so its path does not depend on who looks, or when.
struct Path {
    row: usize,
    columns: Columns,
    integrator: Integrator,
    from: f64,
    to: f64,
}

impl Detached {
    /// Whether one blob can be changed or removed with no consequence for the paths of the others.
    pub(super) fn is_possible(view: View, motion: &Motion) -> bool {
        view.columns.len() > FEW_BLOBS
            && motion.is_free()
            && !motion.forces.dependence().coupled
            && !view.state.program.footprints.contributions.iter().any(|footprint| footprint.reads_arrays)
    }

    pub(super) fn clear(&mut self) {
        self.departures.clear();
        self.path = None;
    }

    /// Notes that a row goes on alone from `t` to `end`, unless its blob has been removed.
    pub(super) fn depart(&mut self, columns: &Columns, row: usize, t: f64, end: f64) {
        (self.end, self.path) = (end, None);
        if columns.row(columns.ids()[row]).is_some() {
            self.departures.insert(row, (t, columns.row_numbers(row)));
        } else {
            self.departures.remove(&row);
        }
    }

    /// Replaces the planned state at `t` of those of `rows` that are detached.
    pub(super) fn show(&mut self, scene: Packed, rows: Rows, t: f64) -> Result<()> {
        let range = match rows {
            Rows::All => 0..usize::MAX,
            Rows::One(row) => row..row + 1,
        };
        for row in self.departures.range(range).map(|(row, _)| *row).collect::<Vec<_>>() {
            let numbers = self.follow(scene.view(t), row)?;
            scene.columns.set_row_numbers(row, &numbers[..scene.columns.layout().moving]);
        }
        Ok(())
    }

    /// The numbers of a detached row at the time of `view`.
    fn follow(&mut self, view: View, row: usize) -> Result<Vec<f64>> {
        let ((departed, numbers), View { state, t, .. }) = (&self.departures[&row], view);
        if t <= *departed {
            return Ok(numbers.clone());
        }
        let mut path = match self.path.take().filter(|path| path.row == row && t > path.from) {
            Some(path) => path,
            None => self.set_out(view, row)?,
        };
        let (mut scene, end) = (Packed { state, columns: &mut path.columns }, self.end);
        let mut motion = self.motion(&mut path.integrator);
        while path.to < t.min(end) {
            if path.to > path.from {
                motion.seek(scene.reborrow(), path.to, 0)?;
            }
            path.from = path.to;
            path.to = motion.step(scene.reborrow(), path.from, end, end - path.from)?;
        }
        motion.seek(scene, t, 0)?;
        Ok(self.path.insert(path).columns.row_numbers(0))
    }

    fn set_out(&mut self, all: View, row: usize) -> Result<Path> {
        let (t, ref numbers) = self.departures[&row];
        let mut columns = Columns::new(all.columns.layout().clone(), vec![all.columns.ids()[row]]);
        columns.set_row_numbers(0, numbers);
        let active = all.state.laws.active.iter().filter(|active| active.applies_to(row));
        let active: Vec<_> = active.map(|active| Active { rows: None, ..active.clone() }).collect();
        let (view, mut integrator) = (View { state: all.state, columns: &columns, t }, Integrator::default());
        self.forces.prepare(view, &active, true);
        self.links.slides.clear();
        self.links.forget_rows();
        self.motion(&mut integrator).restart(view)?;
        Ok(Path { row, columns, integrator, from: t, to: t })
    }

    fn motion<'a>(&'a mut self, integrator: &'a mut Integrator) -> Motion<'a> {
        Motion { forces: &mut self.forces, integrator, links: &mut self.links, contacts: &mut self.contacts }
    }
}

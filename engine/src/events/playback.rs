//! Plays back a step that has been planned, and shows the state at any instant inside it.

use super::Detached;
use crate::Result;
use crate::eval::{Flow, Subject, Writer};
use crate::motion::{Motion, MotionMut};
use crate::world::{Scene, SceneMut, View};
use bevy_ecs::prelude::ResMut;
use bevy_ecs::system::SystemParam;

/// The parameter of a system that runs events, which look inside the latest step and may change the scene.
#[derive(SystemParam)]
pub(crate) struct PlaybackMut<'w, 's> {
    scene: SceneMut<'w, 's>,
    motion: MotionMut<'w>,
    detached: ResMut<'w, Detached>,
}

impl<'w, 's: 'w> PlaybackMut<'w, 's> {
    pub fn open(self) -> Playback<'w> {
        let (scene, motion) = (self.scene.open(), self.motion.open());
        Playback { scene, motion, detached: self.detached.into_inner(), step: None }
    }
}

pub(crate) struct Playback<'a> {
    pub scene: Scene<'a>,
    pub motion: Motion<'a>,
    pub(super) detached: &'a mut Detached,
    /// Absent between steps, and once the script has made the rest of this one void.
    pub(super) step: Option<PlannedStep>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct PlannedStep {
    pub end: f64,
    /// How many impacts have happened.
    pub done: usize,
    /// No instant before the end of the present stretch has more impacts behind it than this.
    pub until: usize,
    /// The instant and the number of impacts that the columns hold, if they hold one whole state.
    pub shown: Option<(f64, usize)>,
    /// Some blob has been detached, so the motion must start afresh after it.
    pub amended: bool,
}

/// Which blobs a look is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Rows {
    All,
    /// The other rows may be left holding anything.
    One(usize),
}

impl PlannedStep {
    /// For a step whose end is in the columns.
    pub fn new(end: f64, impacts: usize) -> Self {
        Self { end, done: 0, until: impacts, shown: Some((end, impacts)), amended: false }
    }
}

impl Playback<'_> {
    /// The instant that the run has reached.
    pub fn now(&self) -> f64 {
        self.scene.clock.t
    }

    pub fn view(&self) -> View<'_> {
        self.scene.view_at(self.now())
    }

    pub(super) fn run_event(&mut self, event: usize, subject: Subject, t: f64) -> Flow<()> {
        Writer::new(self.scene.at(t)).event(event, subject)
    }

    /// Puts the present state into the columns, after the impacts that have happened.
    pub(super) fn show_now(&mut self, rows: Rows) -> Result<()> {
        self.step.map_or(Ok(()), |step| self.show(rows, self.now(), step.done))
    }

    /// Puts into the columns the state at an instant of the present stretch, after the impacts up to then.
    pub(super) fn show_ahead(&mut self, rows: Rows, t: f64) -> Result<()> {
        let Some(PlannedStep { done, until, .. }) = self.step else { return Ok(()) };
        let passed = self.motion.impacts()[done..until].partition_point(|impact| impact.t <= t);
        self.show(rows, t, done + passed)
    }

    fn show(&mut self, rows: Rows, t: f64, impacts: usize) -> Result<()> {
        let Some(step) = self.step.as_mut().filter(|step| step.shown != Some((t, impacts))) else { return Ok(()) };
        step.shown = (rows == Rows::All).then_some((t, impacts));
        match rows {
            Rows::All => self.motion.seek(self.scene.packed(), t, impacts)?,
            Rows::One(row) => self.motion.seek_row(self.scene.packed(), row, t, impacts)?,
        }
        self.detached.show(self.scene.packed(), rows, t)
    }

    /// Ends the step at this instant, keeping what a handler that saw only these rows has done to them.
    pub(super) fn cut_around(&mut self, rows: impl IntoIterator<Item = usize>) -> Result<()> {
        let kept: Vec<_> = rows.into_iter().map(|row| (row, self.scene.columns.row_numbers(row))).collect();
        self.show_now(Rows::All)?;
        kept.iter().for_each(|(row, numbers)| self.scene.columns.set_row_numbers(*row, numbers));
        self.step = None;
        Ok(())
    }

    /// Lets a blob go on alone from the state that its row holds now, if that has no consequence for the others.
    pub(super) fn detach(&mut self, row: usize) -> bool {
        let Some(step) = &mut self.step else { return false };
        if !Detached::is_possible(self.scene.view(), &self.motion) {
            return false;
        }
        step.amended = true;
        self.detached.depart(self.scene.columns, row, self.scene.clock.t, step.end);
        true
    }
}

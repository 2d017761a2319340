//! The resources that hold a scene's time, its variables and its list of blobs.

use super::changes::Consequences;
use super::components::{Blob, Label, PropertyTable};
use super::settings::Request;
use super::value::{Array, BlobId, Owner, Value};
use super::{Active, Layout, View};
use crate::base::time::TickGrid;
use crate::{Backend, Interrupt, Listener, Options, Result, Settings};
use bevy_ecs::prelude::{Entity, Resource, World};
use parking_lot::Mutex;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::program::{Literal, Program};
use physex_lang::source::{Sources, Span};
use std::collections::BTreeSet;
use std::ops::{Index, IndexMut};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// What the evaluator needs from the layers above it.
pub(crate) trait Instruments: Send + Sync {
    /// The energy stored in these stimuli and in the springs.
    fn potential_energy(&self, view: View, active: &[Active]) -> Result<f64>;
}

/// What holds for a whole run.
#[derive(Resource)]
pub(crate) struct Setup {
    pub program: Arc<Program>,
    /// The folder of each source file, for `load`.
    pub folders: Vec<PathBuf>,
    pub backend: Backend,
    pub interrupt: Interrupt,
    pub listener: Mutex<Box<dyn Listener>>,
    pub instruments: Box<dyn Instruments>,
    pub layout: Arc<Layout>,
    pub consequences: Consequences,
    /// The places that have had their warning.
    warned: Mutex<BTreeSet<Span>>,
}

impl Setup {
    pub fn new(
        program: Arc<Program>,
        sources: &Sources,
        backend: Backend,
        interrupt: Interrupt,
        listener: Box<dyn Listener>,
        instruments: Box<dyn Instruments>,
    ) -> Self {
        let folder = |path: &Path| path.parent().map(Path::to_owned).unwrap_or_default();
        let folders = sources.files().iter().map(|file| folder(&file.path)).collect();
        let layout = Arc::new(Layout::new(&program));
        let consequences = Consequences::new(&program, &layout);
        Self {
            program,
            folders,
            backend,
            interrupt,
            listener: Mutex::new(listener),
            instruments,
            layout,
            consequences,
            warned: Mutex::default(),
        }
    }

    /// Gives a warning at this place, unless there has been one.
    pub fn warn_once(&self, span: Span, warning: impl FnOnce() -> Diagnostic) {
        if self.warned.lock().insert(span) {
            self.listener.lock().warn(warning().at(span));
        }
    }

    /// How messages give a number: with its SI unit if the script has units.
    pub fn quantity(&self, x: f64, unit: &str) -> String {
        let number = physex_lang::number::significant(x, 8);
        if self.program.dimensioned { format!("{number} {unit}") } else { number }
    }
}

#[derive(Resource, Clone, Copy)]
pub(crate) struct Clock {
    pub grid: TickGrid,
    /// Ticks completed, and the length of the one in progress.
    pub tick: u64,
    pub dt: f64,
    /// The instant that the run has reached.
    pub t: f64,
    /// How far the run that wrote the checkpoint got, if that is later than the state that it saved.
    pub reached_before: f64,
    /// What is printed up to this time, which is that one with room for rounding, has been printed already.
    pub silent_until: f64,
}

impl Clock {
    pub fn new(settings: &Settings) -> Self {
        let grid = TickGrid::new(settings.duration, settings.dt);
        Self { grid, tick: 0, dt: settings.dt, t: 0.0, reached_before: 0.0, silent_until: f64::NEG_INFINITY }
    }

    /// The end of the tick in progress.
    pub fn tick_end(&self) -> f64 {
        self.grid.time(self.tick + 1)
    }
}

/// What the script has set: its variables, by index, and the entries of `world`.
#[derive(Resource)]
pub(crate) struct Globals {
    pub values: Vec<Value>,
    /// Draws made outside stimuli.
    pub draws: u64,
    /// The rows emitted so far.
    pub rows: u64,
    /// One for each `time_average`, once the top level has ended.
    pub averages: Vec<Average>,
    /// The caller's values until the top level has ended, and then every param's.
    pub params: Vec<(usize, Literal)>,
    pub request: Request,
    pub settings: Settings,
}

#[derive(Clone, Copy)]
pub(crate) struct Average {
    pub start: f64,
    /// Over time, up to the present instant. That of a float is in `x`.
    pub integral: glam::DVec3,
}

impl Globals {
    pub fn new(program: &Program, options: &Options) -> Result<Self> {
        let request = Request::new(options, program)?;
        let values = program.globals.iter().map(|global| Value::zero(&global.ty)).collect();
        // `world` has yet to run, so the tick count is not final and is not held against the limit here.
        Ok(Self {
            values,
            draws: 0,
            rows: 0,
            averages: Vec::new(),
            params: options.params.clone(),
            request,
            settings: request.settings(),
        })
    }
}

impl Index<usize> for Globals {
    type Output = Value;

    #[inline]
    fn index(&self, global: usize) -> &Value {
        &self.values[global]
    }
}

impl IndexMut<usize> for Globals {
    fn index_mut(&mut self, global: usize) -> &mut Value {
        &mut self.values[global]
    }
}

/// Which blobs exist. A query promises no order, so every pass over the blobs takes its order from here.
#[derive(Resource)]
pub(crate) struct Roster {
    /// By id. `None` for a newborn blob, and for a removed one that nothing refers to.
    pub entities: Vec<Option<Entity>>,
    pub alive: Vec<bool>,
    /// The script's `blobs`.
    pub blobs: Array,
    /// The blobs that are not entities yet, in id order.
    pub(super) newborn: Vec<(BlobId, Blob)>,
    /// Removed blobs that are still kept. The first `retired` are marked so, and the last sweep had to keep `kept`.
    pub(super) removed: Vec<BlobId>,
    pub(super) retired: usize,
    pub(super) kept: usize,
    pub properties: PropertyTable,
}

impl Roster {
    pub fn new(program: &Program) -> Self {
        let (entities, alive, newborn, removed) = Default::default();
        let (blobs, properties) = (Array::new(Vec::new(), Owner::Engine), PropertyTable::new(program));
        Self { entities, alive, blobs, newborn, removed, retired: 0, kept: 0, properties }
    }

    /// Where a blob is among the newborn.
    pub(super) fn find_newborn(&self, id: BlobId) -> Option<usize> {
        let guess = id.checked_sub(self.newborn.first()?.0)? as usize;
        // Only a resumed run has gaps between them.
        match self.newborn.get(guess) {
            Some((there, _)) if *there == id => Some(guess),
            _ => self.newborn.binary_search_by_key(&id, |(id, _)| *id).ok(),
        }
    }

    pub fn label<'a>(&'a self, world: &'a World, id: BlobId) -> Option<&'a Label> {
        match self.entities.get(id as usize)? {
            Some(entity) => world.get(*entity),
            None => self.find_newborn(id).map(|at| &self.newborn[at].1.label),
        }
    }

    /// Whether a blob's fields can be read, though it may have been removed.
    pub fn is_known(&self, id: BlobId) -> bool {
        matches!(self.entities.get(id as usize), Some(Some(_))) || self.find_newborn(id).is_some()
    }
}

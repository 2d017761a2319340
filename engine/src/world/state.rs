//! Everything about a run but its blobs' fields.

use super::changes::Consequences;
use super::components::PropertyTable;
use super::{Changes, Events, Fixtures};
use crate::clock::Clock;
use crate::forces::Meter;
use crate::laws::Law;
use crate::settings::Request;
use crate::value::{Array, BlobId, Owner, Value};
use crate::{Backend, Integrator, Interrupt, Listener, Options, Result, Settings};
use bevy_ecs::entity::Entity;
use parking_lot::Mutex;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::limits;
use physex_lang::program::Footprints;
use physex_lang::program::{Field, Literal, Program};
use physex_lang::source::Sources;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) struct State {
    pub program: Arc<Program>,
    pub footprints: Footprints,
    /// The folder of each source file, for `load`.
    pub folders: Vec<PathBuf>,
    pub backend: Backend,
    pub interrupt: Interrupt,
    pub listener: Mutex<Box<dyn Listener>>,
    /// What is printed up to this time was already printed before a checkpoint.
    pub silent_until: f64,

    pub params: Vec<(usize, Literal)>,
    pub request: Request,
    pub settings: Settings,
    pub clock: Clock,
    /// Ticks completed, and the length of the one in progress.
    pub tick: u64,
    pub dt: f64,

    pub globals: Vec<Value>,
    /// Draws made outside stimuli.
    pub draws: u64,
    pub properties: PropertyTable,
    pub roster: Roster,
    pub fixtures: Fixtures,
    /// By stimulus, once the top level has ended.
    pub laws: Option<Vec<Law>>,
    /// The lists of the `when`s that name no variable.
    pub watched_lists: Vec<Array>,
    pub consequences: Consequences,
    pub changes: Changes,
    /// While an event runs for this blob alone, the changes to it are noted here and not in `changes`.
    pub focus: Option<(BlobId, Changes)>,
    /// Idle meters. One is taken out while it works, so a law may itself ask for an energy.
    pub meters: Mutex<Vec<Meter>>,
}

/// Which blobs exist.
pub(crate) struct Roster {
    /// By id. `None` for a removed blob that nothing refers to.
    pub entities: Vec<Option<Entity>>,
    pub alive: Vec<bool>,
    /// The script's `blobs`.
    pub blobs: Array,
    /// Removed blobs that are still entities, and how many of them the last sweep had to keep.
    pub removed: Vec<BlobId>,
    pub kept: usize,
}

impl State {
    pub fn new(
        program: Arc<Program>,
        sources: &Sources,
        options: &Options,
        listener: Box<dyn Listener>,
    ) -> Result<Self> {
        let footprints = program.footprints.clone();
        let request = Request::new(options, &program, &footprints)?;
        // `world` has yet to run, so the tick count is not final and is not held against the limit here.
        let settings = request.settings();
        let folder = |path: &Path| path.parent().map(Path::to_owned).unwrap_or_default();
        let blobs = Array::new(Vec::new(), Owner::Engine);
        Ok(Self {
            folders: sources.files().iter().map(|file| folder(&file.path)).collect(),
            backend: options.backend.unwrap_or_else(Backend::fastest),
            interrupt: options.interrupt.clone(),
            listener: Mutex::new(listener),
            silent_until: f64::NEG_INFINITY,
            params: options.params.clone(),
            request,
            settings,
            clock: Clock::new(&settings),
            tick: 0,
            dt: settings.dt,
            globals: program.globals.iter().map(|global| Value::zero(&global.ty)).collect(),
            draws: 0,
            properties: PropertyTable::new(&program),
            roster: Roster { entities: Vec::new(), alive: Vec::new(), blobs, removed: Vec::new(), kept: 0 },
            fixtures: Fixtures::default(),
            laws: None,
            watched_lists: Vec::new(),
            consequences: Consequences::new(&program, &footprints),
            changes: Changes::ALL,
            focus: None,
            meters: Mutex::default(),
            footprints,
            program,
        })
    }

    /// Takes up the settings of `self.request`.
    pub fn apply_request(&mut self) {
        self.settings = self.request.settings();
        self.clock = Clock::new(&self.settings);
        self.dt = self.settings.dt;
    }

    /// Refuses more blobs than an adaptive integrator should be asked to hold.
    pub fn check_adaptive_size(&self, blobs: usize) -> Result<()> {
        let (most, integrator) = (limits::ADAPTIVE_BLOBS, self.settings.integrator);
        if blobs <= most || !matches!(integrator, Integrator::Dop853 | Integrator::Ias15) {
            return Ok(());
        }
        let name = integrator.name();
        Err(Diagnostic::error(format!("there are more than {most} blobs, which is the limit under \"{name}\""))
            .hint("if blobs multiply, `remove` some or stop creating them once `len(blobs)` is large")
            .hint(format!("`integrator: \"verlet\"` needs less memory, and takes up to {}", limits::BLOBS)))
    }

    /// Notes a change to one blob.
    pub(super) fn touch_blob(&mut self, id: BlobId, changes: Changes) {
        match &mut self.focus {
            Some((focus, own)) if *focus == id => *own |= changes,
            _ => self.changes |= changes,
        }
    }

    /// Notes that these fields have new values in any number of blobs.
    pub fn touch_fields(&mut self, fields: impl IntoIterator<Item = Field>) {
        fields.into_iter().for_each(|field| self.changes |= self.consequences.of_field[&field]);
    }

    pub fn set_global(&mut self, global: usize, value: Value) {
        if !self.globals[global].is_identical(&value) {
            self.changes |= self.consequences.of_global[global];
        }
        self.globals[global] = value;
    }

    /// Notes that an array has new contents.
    pub fn touch_array(&mut self, array: &Array) {
        let Some(laws) = &self.laws else { return };
        let is_it = |other: &Array| other.address() == array.address();
        self.changes |= self.consequences.of_any_array;
        if laws.iter().any(|law| law.targets.fixed().is_some_and(is_it)) {
            self.changes |= Changes::PHYSICS;
        }
        if self.watched_lists.iter().any(is_it) {
            self.changes.watched = Events::ALL;
        }
        for &global in &self.consequences.arrays {
            if matches!(&self.globals[global], Value::Array(held) if is_it(held)) {
                self.changes |= self.consequences.of_global[global];
            }
        }
    }

    /// How messages give a number: with its SI unit if the script has units.
    pub fn quantity(&self, x: f64, unit: &str) -> String {
        let number = physex_lang::number::significant(x, 8);
        if self.program.dimensioned { format!("{number} {unit}") } else { number }
    }
}

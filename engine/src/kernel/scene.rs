//! A compiled kernel, joined to the scene from which its params and tables come.

use super::inputs::{Context, Handle, Instant, NEAR, Param, Part, Table};
use super::run::{BoundKernel, Kernel, Strip};
use super::schedule::Outputs;
use crate::base::knots::Knots;
use crate::base::random;
use crate::eval::Memo;
use crate::world::value::{Array, BlobId, Owner, Value};
use crate::world::{Columns, State, View};
use parking_lot::Mutex;
use physex_lang::program::{Field, Type};
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

/// Copying this many elements of an array, for each row and once more, costs about as much as the evaluator would.
const ELEMENTS_PER_ROW: usize = 64;

/// Interpreting this many rows takes about as long as compiling.
const PATIENCE: usize = 2048;

/// Tells apart the states of the scene from which a table can have been copied.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct CacheVersion {
    /// Changes when the rows do.
    pub rows: u64,
    /// Changes whenever an array may have.
    pub arrays: u64,
}

/// When a kernel is run.
#[derive(Clone, Copy)]
pub(crate) struct TickTimes {
    /// By [`Instant`].
    times: [f64; 3],
    tick: u64,
}

impl TickTimes {
    pub fn of(view: View) -> Self {
        Self { times: [view.t; 3], tick: view.state.clock.tick }
    }

    /// The whole tick that follows `tick` complete ones.
    pub fn of_tick(state: &State, tick: u64) -> Self {
        let start = state.clock.grid.time(tick);
        Self { times: [start, start + state.settings.dt / 2.0, state.clock.grid.time(tick + 1)], tick }
    }

    #[inline]
    fn value(&self, state: &State, param: Param) -> Option<f64> {
        match param {
            Param::Time(Instant::Start) => Some(self.times[0]),
            Param::Time(Instant::Middle) => Some(self.times[1]),
            Param::Time(Instant::End) => Some(self.times[2]),
            Param::Tick => Some(self.tick as f64),
            Param::Key(stimulus) => {
                let name = &state.program.stimuli[stimulus].name;
                Some(f64::from_bits(random::stimulus_key(state.settings.seed, name, self.tick)))
            }
            _ => None,
        }
    }
}

pub(crate) struct SceneKernel {
    kernel: Kernel,
    /// Copies of it that no thread is using.
    idle: Mutex<Vec<Kernel>>,
    params: Vec<Param>,
    /// Each with its contents, if they have to be copied.
    tables: Vec<(Table, Vec<f64>)>,
    globals: Vec<usize>,
    /// As in the context, each with the arrays' own copy that was last found to be the same.
    curves: Vec<(Arc<Knots>, [Option<usize>; 2])>,
    settled: bool,
    version: Option<CacheVersion>,
}

impl SceneKernel {
    pub fn new(context: &Context, outputs: &Outputs) -> Self {
        Self::of(Kernel::new(context.graph, outputs, context.view.state.backend), context)
    }

    /// For one that is run about once in a step, and that the evaluator cannot stand in for.
    pub fn occasional(context: &Context, outputs: &Outputs) -> Self {
        Self::of(Kernel::patient(context.graph, outputs, context.view.state.backend, PATIENCE), context)
    }

    fn of(kernel: Kernel, context: &Context) -> Self {
        let (params, tables) = (context.params.borrow(), context.tables.borrow());
        let fixed =
            |table| if let Table::Constant(at) = table { context.constants.borrow()[at].clone() } else { Vec::new() };
        Self {
            params: kernel.params_used().iter().map(|param| params[*param]).collect(),
            tables: kernel.tables_used().iter().map(|table| (tables[*table], fixed(tables[*table]))).collect(),
            curves: context.curves.borrow().clone(),
            globals: context.globals.borrow()[..].into(),
            settled: context.settled,
            version: None,
            idle: Mutex::default(),
            kernel,
        }
    }

    /// The columns of a strip that are read or written.
    pub fn columns_used(&self, strip: usize) -> impl Iterator<Item = usize> {
        self.kernel.columns_used(strip)
    }

    /// The position among the params of each [`Param::Given`], with its number.
    pub fn given(&self) -> impl Iterator<Item = (usize, usize)> {
        let given = |(at, param): (usize, &Param)| if let Param::Given(n) = param { Some((at, *n)) } else { None };
        self.params.iter().enumerate().filter_map(given)
    }

    pub fn reads_global(&self, global: usize) -> bool {
        self.globals.contains(&global)
    }

    /// Whether it reads an array or another blob.
    pub fn reads_arrays_or_blobs(&self) -> bool {
        let is_wide =
            |param: &Param| matches!(param, Param::Row(_) | Param::Length(_) | Param::Living(_) | Param::Rows);
        !self.tables.is_empty() || self.params.iter().any(is_wide)
    }

    /// Whether it reads rows other than its own, besides those of single blobs.
    pub fn reads_all_rows(&self) -> bool {
        self.tables.iter().any(|(table, _)| matches!(table, Table::Column(_) | Table::Near(_)))
            || self.columns_used(NEAR).next().is_some()
            || self.params.iter().any(|param| matches!(param, Param::Total(..)))
    }

    /// Whether the only other blobs that it reads are those in variables, given whether its code reads any array.
    pub fn reads_only_named_blobs(&self, reads_arrays: bool) -> bool {
        !reads_arrays
            && self.tables.iter().all(|(table, _)| matches!(table, Table::Column(_) | Table::Constant(_)))
            && !self.params.iter().any(|param| matches!(param, Param::Total(..)))
    }

    pub fn follows_clock(&self) -> bool {
        self.params.iter().any(|param| matches!(param, Param::Time(_) | Param::Tick | Param::Key(_)))
    }

    /// How many columns it reads or writes.
    pub fn streams(&self) -> usize {
        self.kernel.streams()
    }

    /// About how many instructions a row takes.
    pub fn cost(&self) -> usize {
        self.kernel.cost()
    }

    /// Sets `Param::Given(number)`, if it is used.
    pub fn give(&mut self, number: usize, value: f64) {
        self.set(Param::Given(number), value);
    }

    pub fn set(&mut self, given: Param, value: f64) {
        if let Some(at) = self.params.iter().position(|param| *param == given) {
            self.kernel.params[at] = value;
        }
    }

    /// The fields of single blobs that it reads.
    pub fn fields_read<'a>(&'a self, state: &'a State) -> impl Iterator<Item = (BlobId, Field)> {
        self.params.iter().filter_map(|param| match param {
            Param::Field(handle, field, _) => Some((handle.id(state)?, *field)),
            _ => None,
        })
    }

    /// Reads the params and tables from the scene. `None` means that the evaluator must do this evaluation.
    #[inline]
    pub fn update(&mut self, view: View, version: CacheVersion) -> Option<()> {
        if self.globals.iter().any(|global| is_unusable(&view.state, *global)) {
            return None;
        }
        for (knots, globals) in &mut self.curves {
            let array = |global: Option<usize>, numbers: &[f64]| match global {
                Some(global) => array_in(&view.state, global).cloned(),
                None => Some(Array::new(numbers.iter().copied().map(Value::Float).collect(), Owner::Scratch)),
            };
            let (xs, ys) = (array(globals[0], &knots.xs)?, array(globals[1], &knots.powers[0])?);
            *knots =
                ys.knots(&xs, knots.powers.len() > 2).ok().filter(|now| Arc::ptr_eq(now, knots) || now == knots)?;
        }
        let (times, memo) = (TickTimes::of(view), Memo::default());
        for (value, param) in self.kernel.params.iter_mut().zip(&self.params) {
            *value = match *param {
                Param::Given(_) => *value,
                Param::Total(total, axis) => number(&memo.total(view, total).ok()?, axis),
                _ => times.value(&view.state, *param).unwrap_or_else(|| param.value(view)),
            };
        }
        if self.tables.is_empty() || self.version == Some(version) { Some(()) } else { self.copy_tables(view, version) }
    }

    fn copy_tables(&mut self, view: View, version: CacheVersion) -> Option<()> {
        let (old, looping) = (self.version.take(), &view.state.program.footprints.looping);
        let same_rows = old.is_some_and(|old| old.rows == version.rows);
        for (table, contents) in &mut self.tables {
            match *table {
                Table::RowOfId if !same_rows => *contents = rows_by_id(view.columns),
                Table::Elements(global, part) => {
                    let changes = !self.settled || looping.writes_arrays || looping.writes_globals.contains(&global);
                    let array = array_in(&view.state, global)?;
                    if changes && array.len() > ELEMENTS_PER_ROW * (view.columns.len() + 64) {
                        return None;
                    }
                    if changes || old.is_none() || (part == Part::Row && !same_rows) {
                        *contents = elements(view.columns, &array.read(), part);
                    }
                }
                _ => {}
            }
        }
        self.version = Some(version);
        Some(())
    }

    /// For a kernel with no use of `near`, on one thread. `columns` are what other blobs are read from.
    #[inline]
    pub fn bind<'a>(&'a mut self, strips: &'a mut [Strip], columns: Option<&'a Columns>) -> BoundSceneKernel<'a> {
        let bound = self.kernel.bind(strips, |index| contents(&self.tables[index], columns, &[]));
        BoundSceneKernel { bound, params: &self.params }
    }

    /// One thread's copy of the kernel, with the present params.
    pub fn worker(&self) -> ThreadKernel<'_> {
        let idle = self.idle.lock().pop();
        let mut kernel = idle.unwrap_or_else(|| self.kernel.clone());
        kernel.params.copy_from_slice(&self.kernel.params);
        ThreadKernel { shared: self, kernel: Some(kernel) }
    }
}

fn contents<'a>(table: &'a (Table, Vec<f64>), columns: Option<&'a Columns>, near: &[&'a [f64]]) -> &'a [f64] {
    match table {
        (Table::Column(column), _) => columns.expect("a kernel that gathers has columns").column(*column),
        (Table::Near(list), _) => near[*list],
        (_, contents) => contents,
    }
}

pub(crate) struct ThreadKernel<'l> {
    shared: &'l SceneKernel,
    /// Absent only once it has been given back.
    kernel: Option<Kernel>,
}

impl ThreadKernel<'_> {
    /// `columns` are what other blobs are read from, and `near` holds the lists of these rows.
    #[inline]
    pub fn bind<'a>(
        &'a mut self,
        strips: &'a mut [Strip],
        columns: Option<&'a Columns>,
        near: &[&'a [f64]],
    ) -> BoundSceneKernel<'a> {
        let (kernel, shared) = (self.kernel.as_mut().expect("it has not been given back"), self.shared);
        BoundSceneKernel {
            bound: kernel.bind(strips, |index| contents(&shared.tables[index], columns, near)),
            params: &shared.params,
        }
    }
}

impl Drop for ThreadKernel<'_> {
    fn drop(&mut self) {
        self.shared.idle.lock().extend(self.kernel.take());
    }
}

/// A kernel that has borrowed all that it needs.
pub(crate) struct BoundSceneKernel<'a> {
    bound: BoundKernel<'a>,
    params: &'a [Param],
}

impl BoundSceneKernel<'_> {
    /// Sets one of [`SceneKernel::given`].
    #[inline]
    pub fn give(&mut self, position: usize, value: f64) {
        self.bound.params()[position] = value;
    }

    /// Changes the params that follow the clock.
    #[inline]
    pub fn move_to(&mut self, state: &State, times: TickTimes) {
        for (value, param) in self.bound.params().iter_mut().zip(self.params) {
            *value = times.value(state, *param).unwrap_or(*value);
        }
    }

    #[inline]
    pub fn run(&mut self, rows: Range<usize>) {
        self.bound.run(rows);
    }

    /// A total over the rows of the latest run.
    #[inline]
    pub fn total(&self, total: usize) -> f64 {
        self.bound.total(total)
    }
}

/// Kernels take it that only a blob can be null.
fn is_unusable(state: &State, global: usize) -> bool {
    matches!(state.globals[global], Value::Null) && state.program.globals[global].ty != Type::Blob
}

fn array_in<'a>(state: &State<'a>, global: usize) -> Option<&'a Array> {
    if let Value::Array(array) = &state.globals[global] { Some(array) } else { None }
}

fn number(value: &Value, axis: usize) -> f64 {
    match value {
        Value::Vec(vec) => vec[axis],
        Value::Char(code) => (*code).into(),
        other => other.to_number(),
    }
}

fn row_of(columns: &Columns, id: Option<BlobId>) -> f64 {
    id.and_then(|id| columns.row(id)).map_or(-1.0, |row| row as f64)
}

fn blob_in(value: &Value) -> Option<BlobId> {
    if let Value::Blob(id) = value { Some(*id) } else { None }
}

impl Handle {
    fn id(self, state: &State) -> Option<BlobId> {
        match self {
            Self::Global(global) => blob_in(&state.globals[global]),
            Self::Id(id) => Some(id),
        }
    }
}

impl Param {
    fn value(self, view: View) -> f64 {
        let View { state, columns, .. } = &view;
        match self {
            Self::Dt => state.clock.dt,
            Self::Global(global, axis) => number(&state.globals[global], axis),
            Self::Row(handle) => row_of(columns, handle.id(state)),
            Self::Field(handle, field, axis) => handle.id(state).map_or(0.0, |id| number(&view.field(id, field), axis)),
            Self::Length(global) => array_in(state, global).map_or(0, Array::len) as f64,
            Self::Living(global) => array_in(state, global).map_or(0, |array| view.count(array)) as f64,
            Self::Rows => columns.len() as f64,
            Self::FirstId => columns.ids().first().map_or(0.0, |id| (*id).into()),
            _ => 0.0,
        }
    }
}

fn rows_by_id(columns: &Columns) -> Vec<f64> {
    let ids = columns.ids().first().zip(columns.ids().last()).into_iter().flat_map(|(first, last)| *first..=*last);
    ids.map(|id| row_of(columns, Some(id))).chain([-1.0]).collect()
}

fn elements(columns: &Columns, items: &[Value], part: Part) -> Vec<f64> {
    match part {
        Part::Number(axis) => items.iter().map(|item| number(item, axis)).collect(),
        Part::Row => items.iter().map(|item| row_of(columns, blob_in(item))).collect(),
        Part::Pass => passes(items),
    }
}

/// The number that a loop's pass over each element has in [`crate::base::random`].
pub(super) fn passes(items: &[Value]) -> Vec<f64> {
    let mut visits = BTreeMap::new();
    let pass = |(index, item): (usize, &Value)| {
        let Some(id) = blob_in(item) else { return index as f64 };
        let earlier = *visits.entry(id).and_modify(|earlier| *earlier += 1).or_insert(0u64);
        (u64::from(id) + (earlier << 32)) as f64
    };
    items.iter().enumerate().map(pass).collect()
}

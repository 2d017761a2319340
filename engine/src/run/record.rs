//! Makes frames, and the header that describes them.

use super::plan::Rows;
use super::{Ending, Run};
use crate::clock::Metronome;
use crate::eval::{Abort, Flow, Memo, Reader};
use crate::value::Value;
use crate::world::{POS, VEL, View};
use crate::{BlobFrame, Datum, Frame, Header, Link, LinkKind, Quantity, Result, Wall};
use bevy_ecs::world::World;
use physex_lang::dimension::Dimension;
use physex_lang::program::{Field, Literal};
use std::sync::Arc;

pub(super) struct Recorder {
    wanted: bool,
    /// Beat 0 is the first frame. It is set once the top level has ended.
    pub metronome: Option<Metronome>,
    /// The time of the last frame given.
    pub last: Option<f64>,
    /// In a resumed run: how many frames came before the checkpoint, and the first beat after it.
    pub skipped: u64,
    pub first_beat: u64,
    walls: Arc<[Wall]>,
    links: Arc<[Link]>,
}

impl Recorder {
    pub fn new(wanted: bool) -> Self {
        Self {
            wanted,
            metronome: None,
            last: None,
            skipped: 0,
            first_beat: 0,
            walls: Arc::new([]),
            links: Arc::new([]),
        }
    }

    /// When the next frame is needed.
    pub fn due(&self) -> f64 {
        self.metronome.filter(|_| self.wanted).map_or(f64::INFINITY, |metronome| metronome.due)
    }
}

impl Run {
    /// Gives the frames of the present step that fall before `t`.
    pub(super) fn record_before(&mut self, world: &World, t: f64) -> Flow<()> {
        while self.recorder.due() < t {
            self.state.interrupt.check()?;
            self.show_ahead(world, Rows::All, self.recorder.due())?;
            self.record_next(world)?;
        }
        Ok(())
    }

    /// Gives the frame that falls on the present instant, if there is one.
    pub(super) fn record_due(&mut self, world: &mut World) -> Flow<()> {
        while self.recorder.due() <= self.t {
            self.record_next(world)?;
        }
        Ok(())
    }

    fn record_next(&mut self, world: &World) -> Flow<()> {
        let t = self.recorder.due();
        if let Some(metronome) = &mut self.recorder.metronome {
            metronome.advance(&self.state.clock);
        }
        self.record(world, t)
    }

    /// Gives the state in the columns as the frame at `t`, unless there has been one.
    pub(super) fn record(&mut self, world: &World, t: f64) -> Flow<()> {
        if !self.recorder.wanted || self.recorder.last.replace(t) == Some(t) {
            return Ok(());
        }
        let gathered = self.state.changes.structure.then(|| self.view(world, t).gather());
        let view = View { world, state: &self.state, columns: gathered.as_ref().unwrap_or(&self.columns), t };
        let fixtures = &self.state.fixtures;
        let springs = fixtures.springs.iter().map(|spring| Link { a: spring.a, b: spring.b, kind: LinkKind::Spring });
        let rods = fixtures.rods.iter().map(|rod| Link { a: rod.a, b: rod.b, kind: LinkKind::Rod });
        let links = springs.chain(rods).filter(|link| view.is_alive(link.a) && view.is_alive(link.b));
        let frame = Frame {
            tick: self.state.tick,
            t,
            probes: probes(view)?,
            blobs: blobs(view),
            properties: properties(view),
            walls: shared(&mut self.recorder.walls, fixtures.walls.iter().map(|(wall, _)| *wall)),
            links: shared(&mut self.recorder.links, links),
        };
        if self.state.listener.get_mut().frame(frame).is_break() { Err(Abort::Halt(Ending::Cancelled)) } else { Ok(()) }
    }

    pub(super) fn header(&self) -> Header {
        let (state, program) = (&self.state, &self.state.program);
        let unit = |dimension: &Dimension| if program.dimensioned { dimension.si_unit() } else { String::new() };
        let after_end = Metronome::after(state.settings.record, state.settings.duration, &state.clock).beat;
        let ends_on_beat =
            Metronome::new(state.settings.record, after_end - 1, &state.clock).due == state.settings.duration;
        Header {
            settings: state.settings,
            dimensioned: program.dimensioned,
            params: state
                .params
                .iter()
                .map(|(param, value)| (program.params[*param].name.clone(), value.clone()))
                .collect(),
            properties: (program.properties.iter())
                .map(|p| Quantity { name: p.name.clone(), ty: p.ty.clone(), unit: unit(&p.dimension) })
                .collect(),
            probes: program.probes.iter().map(Quantity::of_probe).collect(),
            frames: after_end + u64::from(!ends_on_beat),
            blobs: state.roster.blobs.len(),
        }
    }

    /// Notes every param's value, given or not, once the top level has set them.
    pub(super) fn note_params(&mut self) {
        let state = &mut self.state;
        let value = |(index, param): (usize, &physex_lang::program::Param)| {
            Some((index, literal(&state.globals[param.global])?))
        };
        state.params = state.program.params.iter().enumerate().filter_map(value).collect();
    }
}

/// The array of the last frame if it still holds `items`.
fn shared<T: Copy + PartialEq>(last: &mut Arc<[T]>, items: impl Iterator<Item = T> + Clone) -> Arc<[T]> {
    if !items.clone().eq(last.iter().copied()) {
        *last = items.collect();
    }
    last.clone()
}

pub(super) fn probes(view: View) -> Result<Vec<Datum>> {
    let memo = Memo::default();
    let mut reader = Reader::new(view, &memo);
    let mut values = Vec::new();
    for probe in &view.state.program.probes {
        let situate = |error: physex_lang::diagnostic::Diagnostic| {
            error.note(format!("in probe `{}`, at {}", probe.name, view.when()))
        };
        values.push(datum(&reader.value(&probe.value).map_err(situate)?));
    }
    Ok(values)
}

fn blobs(view: View) -> Vec<BlobFrame> {
    let columns = view.columns;
    let (mass, radius) = (columns.field(Field::Mass), columns.field(Field::Radius));
    let blob = |(row, &id)| {
        let label = view.label(id).cloned().unwrap_or_default();
        let (pos, vel) = (columns.vec(POS, row), columns.vec(VEL, row));
        BlobFrame { id, name: label.name, color: label.color, pos, vel, mass: mass[row], radius: radius[row] }
    };
    columns.ids().iter().enumerate().map(blob).collect()
}

fn properties(view: View) -> Vec<Datum> {
    let count = view.state.program.properties.len();
    let of_row = |row| (0..count).map(move |property| datum(&view.columns.get(row, Field::Property(property))));
    (0..view.columns.len()).flat_map(of_row).collect()
}

fn datum(value: &Value) -> Datum {
    match *value {
        Value::Bool(x) => Datum::Bool(x),
        Value::Int(x) => Datum::Int(x),
        Value::Float(x) => Datum::Float(x),
        Value::Vec(x) => Datum::Vec(x),
        Value::Blob(id) => Datum::Blob(id),
        _ => Datum::Null,
    }
}

fn literal(value: &Value) -> Option<Literal> {
    Some(match value {
        Value::Bool(x) => Literal::Bool(*x),
        Value::Char(x) => Literal::Char(*x),
        Value::Int(x) => Literal::Int(*x),
        Value::Float(x) => Literal::Float(*x),
        Value::Vec(x) => Literal::Vec(x.to_array()),
        Value::Str(x) => Literal::Str(x.text()),
        _ => return None,
    })
}

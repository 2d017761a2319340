//! Makes frames, and the header that describes them.

use super::playback::Rows;
use super::{Playback, averages};
use crate::base::time::{TickGrid, Timer};
use crate::eval::{Abort, Flow, Memo, Reader};
use crate::world::value::Value;
use crate::world::{Globals, Roster, Setup, View};
use crate::{BlobFrame, Datum, Ending, Frame, Header, Link, LinkKind, Quantity, Result, Table, Wall};
use bevy_ecs::prelude::Resource;
use physex_lang::dimension::Dimension;
use physex_lang::program::{Field, Literal};
use std::sync::Arc;

#[derive(Resource)]
pub(crate) struct Recorder {
    wanted: bool,
    /// The times that the caller wants in place of the timer's, and how many have been given.
    instants: Option<(Arc<[f64]>, usize)>,
    /// Beat 0 is the first frame. It is set once the top level has ended.
    pub timer: Option<Timer>,
    /// The time of the last frame given.
    pub last: Option<f64>,
    /// In a resumed run: how many frames came before the checkpoint, and the first beat after it.
    pub skipped: u64,
    pub first_beat: u64,
    walls: Arc<[Wall]>,
    links: Arc<[Link]>,
}

impl Recorder {
    pub fn new(options: &crate::Options) -> Self {
        let (wanted, instants) = (options.frames, options.instants.clone().map(|instants| (instants, 0)));
        Self {
            wanted,
            instants,
            timer: None,
            last: None,
            skipped: 0,
            first_beat: 0,
            walls: Arc::new([]),
            links: Arc::new([]),
        }
    }

    /// When the next frame is needed.
    pub fn due(&self) -> f64 {
        if let Some((instants, given)) = &self.instants {
            return instants.get(*given).copied().unwrap_or(f64::INFINITY);
        }
        self.timer.filter(|_| self.wanted).map_or(f64::INFINITY, |timer| timer.due)
    }

    /// Gives the frames of the present step that fall before `t`.
    pub(super) fn record_before(&mut self, play: &mut Playback, t: f64) -> Flow<()> {
        while self.due() < t {
            play.scene.setup.interrupt.check()?;
            let integrals = play.scene.globals.averages.clone();
            averages::gather(play, self.due(), &mut None)?;
            play.show_ahead(Rows::All, self.due())?;
            let outcome = self.record_next(play.view());
            play.scene.globals.averages = integrals;
            outcome?;
        }
        Ok(())
    }

    /// Gives the frame that falls on the instant of `view`, if there is one.
    pub fn record_due(&mut self, view: View) -> Flow<()> {
        while self.due() <= view.t {
            self.record_next(view)?;
        }
        Ok(())
    }

    fn record_next(&mut self, view: View) -> Flow<()> {
        let t = self.due();
        if let Some((_, given)) = &mut self.instants {
            *given += 1;
        } else if let Some(timer) = &mut self.timer {
            timer.advance(&view.state.clock.grid);
        }
        if Self::waits_for_finally(view) && t == view.state.settings.duration {
            return Ok(());
        }
        self.take(View { t, ..view })?.map_or(Ok(()), |frame| Self::give(view, frame))
    }

    /// The frame of `view`, if frames are wanted and there has been none at its time.
    pub fn take(&mut self, view: View) -> Result<Option<Frame>> {
        (self.wanted && self.last.replace(view.t) != Some(view.t)).then(|| self.frame(view)).transpose()
    }

    /// Whether the last frame must hold what `finally` adds to the tables and the probes.
    pub fn waits_for_finally(view: View) -> bool {
        !view.state.program.tables.is_empty() || !view.state.program.footprints.late_probes.is_empty()
    }

    pub fn give(view: View, frame: Frame) -> Flow<()> {
        if view.state.listener.lock().frame(frame).is_break() { Err(Abort::Halt(Ending::Cancelled)) } else { Ok(()) }
    }

    pub fn frame(&mut self, view: View) -> Result<Frame> {
        let gathered = view.state.changes.structure.then(|| view.gather());
        let view = View { columns: gathered.as_ref().unwrap_or(view.columns), ..view };
        let links = LinkKind::ALL.into_iter().flat_map(|kind| view.live_links(kind));
        Ok(Frame {
            tick: view.state.clock.tick,
            rows: view.state.globals.rows,
            t: view.t,
            probes: probes(view)?,
            blobs: blobs(view),
            properties: properties(view),
            walls: shared(&mut self.walls, view.state.fixtures.walls.iter().map(|surface| surface.0)),
            links: shared(
                &mut self.links,
                links.map(|link| Link { a: link.ends[0], b: link.ends[1], kind: link.kind }),
            ),
        })
    }
}

pub(crate) fn header(setup: &Setup, globals: &Globals, roster: &Roster) -> Header {
    let (program, settings) = (&setup.program, globals.settings);
    let unit = |dimension: &Dimension| if program.dimensioned { dimension.si_unit() } else { String::new() };
    let grid = TickGrid::new(settings.duration, settings.dt);
    let after_end = Timer::after(settings.record, settings.duration, &grid).beat;
    let ends_on_beat = Timer::new(settings.record, after_end - 1, &grid).due == settings.duration;
    let named = |(param, value): &(usize, Literal)| (program.params[*param].name.clone(), value.clone());
    Header {
        settings,
        dimensioned: program.dimensioned,
        params: globals.params.iter().map(named).collect(),
        properties: (program.properties.iter())
            .map(|p| Quantity { name: p.name.clone(), ty: p.ty.clone(), unit: unit(&p.dimension) })
            .collect(),
        probes: program.probes.iter().map(Quantity::of_probe).collect(),
        tables: program.tables.iter().map(Table::of).collect(),
        frames: after_end + u64::from(!ends_on_beat),
        blobs: roster.blobs.len(),
    }
}

/// Notes every param's value, given or not, once the top level has set them.
pub(crate) fn note_params(setup: &Setup, globals: &mut Globals) {
    let params = setup.program.params.iter().enumerate();
    globals.params = params.filter_map(|(index, param)| Some((index, literal(&globals[param.global])?))).collect();
}

/// The array of the last frame if it still holds `items`.
fn shared<T: Copy + PartialEq>(last: &mut Arc<[T]>, items: impl Iterator<Item = T> + Clone) -> Arc<[T]> {
    if !items.clone().eq(last.iter().copied()) {
        *last = items.collect();
    }
    last.clone()
}

pub(crate) fn probes(view: View) -> Result<Vec<Datum>> {
    let mut values = vec![Datum::Null; view.state.program.probes.len()];
    read_probes(view, false, &mut values).map(|()| values)
}

/// Reads every probe or, once `finally` has run, those that depend on it.
pub(crate) fn read_probes(view: View, is_final: bool, values: &mut [Datum]) -> Result<()> {
    let memo = Memo::default();
    let mut reader = Reader::new(view, &memo);
    let is_wanted = |index: &usize| !is_final || view.state.program.footprints.late_probes.contains(index);
    for index in (0..values.len()).filter(is_wanted) {
        let probe = &view.state.program.probes[index];
        let situate = |error: physex_lang::diagnostic::Diagnostic| {
            error.note(format!("in probe `{}`, at {}", probe.name, view.when()))
        };
        values[index] = match reader.value(&probe.value) {
            // Until `finally` has run, there may be nothing to read.
            Err(_) if !is_final && view.state.program.footprints.late_probes.contains(&index) => Datum::Null,
            value => value.map_err(situate)?.datum(),
        };
    }
    Ok(())
}

fn blobs(view: View) -> Vec<BlobFrame> {
    let columns = view.columns;
    let (mass, radius) = (columns.field(Field::Mass), columns.field(Field::Radius));
    let blob = |(row, &id)| {
        let label = view.label(id).cloned().unwrap_or_default();
        let (pos, vel) = (columns.pos(row), columns.vel(row));
        BlobFrame { id, name: label.name, color: label.color, pos, vel, mass: mass[row], radius: radius[row] }
    };
    columns.ids().iter().enumerate().map(blob).collect()
}

fn properties(view: View) -> Vec<Datum> {
    let count = view.state.program.properties.len();
    let of_row = |row| (0..count).map(move |property| view.columns.get(row, Field::Property(property)).datum());
    (0..view.columns.len()).flat_map(of_row).collect()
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

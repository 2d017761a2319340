//! Takes a snapshot.

use super::{Carryover, SavedBlobs, SavedSettings, SavedSpan, SavedTargets, SavedValue, SavedWatch, Snapshot};
use crate::base::time::Timer;
use crate::world::value::{Owner, Value};
use crate::world::{Clock, State, Surface, Targets, View};
use crate::{Ending, LinkKind, Simulation};
use glam::DVec3;
use physex_lang::program::Field;
use physex_lang::source::Span;
use std::collections::BTreeMap;

impl Simulation {
    /// Call it after any successful [`Self::advance`], and before [`Self::finish`].
    pub fn snapshot(&mut self) -> Snapshot {
        match &self.before_last_tick {
            Some(earlier) if self.ending == Some(Ending::Duration) => {
                Snapshot { reached: self.ecs.world().resource::<Clock>().t.to_bits(), ..earlier.clone() }
            }
            _ => self.save(),
        }
    }

    pub(in crate::sim) fn save(&mut self) -> Snapshot {
        let (play, queue, recorder) = self.ecs.open();
        let view = play.view();
        let (state, t) = (&view.state, view.t);
        let stopped = self.ending == Some(Ending::Stopped);
        // A stopped run has not yet given a frame that falls on its last instant.
        let recorded = if stopped { t.next_down() } else { t };
        let mut values = Values::default();
        let names = state.program.globals.iter().map(|global| global.name.clone());
        let fixtures = &state.fixtures;
        Snapshot {
            settings: settings(state),
            tick: state.clock.tick,
            t: t.to_bits(),
            reached: t.max(state.clock.reached_before).to_bits(),
            stopped,
            frames: recorder.skipped + Timer::after(state.settings.record, recorded, &state.clock.grid).beat
                - recorder.first_beat,
            draws: state.globals.draws,
            rows: state.globals.rows,
            averages: state.globals.averages.iter().map(|each| (each.start.to_bits(), bits(each.integral))).collect(),
            first_energies: self.first_energies.map(|energies| energies.map(f64::to_bits)),
            globals: names.zip(&state.globals.values).map(|(name, value)| (name, values.save(value))).collect(),
            property_defaults: state.roster.properties.defaults.iter().map(|x| x.to_bits()).collect(),
            blobs: blobs(view),
            walls: fixtures
                .walls
                .iter()
                .map(|Surface(wall, at)| (bits(wall.point), bits(wall.normal), span(*at)))
                .collect(),
            springs: (view.live_links(LinkKind::Spring))
                .map(|s| (s.ends[0], s.ends[1], [s.stiffness, s.length, s.damping].map(f64::to_bits), span(s.span)))
                .collect(),
            rods: (view.live_links(LinkKind::Rod))
                .map(|rod| (rod.ends[0], rod.ends[1], rod.length.to_bits(), span(rod.span)))
                .collect(),
            laws: (state.laws.all().iter())
                .map(|law| (law.delay.to_bits(), values.targets(state, &law.targets)))
                .collect(),
            timers: queue.timers.iter().map(|timer| (timer.period.to_bits(), timer.beat)).collect(),
            watches: (queue.watches.iter())
                .map(|watch| SavedWatch {
                    targets: watch.targets.as_ref().map(|targets| values.targets(state, targets)),
                    subjects: (watch.subjects.iter().map(|subject| (subject.blob, subject.armed)))
                        .filter(|(blob, _)| blob.is_none_or(|id| view.is_alive(id)))
                        .collect(),
                })
                .collect(),
            carryover: Some(match stopped {
                true => Carryover::default(),
                false => Carryover { forces: play.motion.forces.save(), motion: play.motion.save() },
            }),
            arrays: values.arrays,
        }
    }
}

fn bits(v: DVec3) -> [u64; 3] {
    v.to_array().map(f64::to_bits)
}

fn span(span: Span) -> SavedSpan {
    [span.file.0, span.start, span.end]
}

fn settings(state: &State) -> SavedSettings {
    let (settings, request) = (state.settings, &state.globals.request);
    SavedSettings {
        duration: settings.duration.to_bits(),
        script_duration: request.script.duration.map(f64::to_bits),
        dt: settings.dt.to_bits(),
        integrator: settings.integrator,
        tolerance: settings.tolerance.to_bits(),
        record: request.caller.record.or(request.script.record).map(f64::to_bits),
        seed: settings.seed,
        collisions: settings.collisions,
        periodic: bits(settings.periodic),
        open: request.is_open(),
    }
}

fn blobs(view: View) -> SavedBlobs {
    let removed = view.reachable_removed();
    let mut ids = [view.live_ids(), removed.clone()].concat();
    ids.sort_unstable();
    let mut fields = BTreeMap::new();
    for (field, ..) in view.columns.layout().fields.iter().filter(|(field, ..)| *field != Field::Id) {
        let mut numbers = Vec::new();
        for id in &ids {
            match view.field(*id, *field) {
                Value::Vec(v) => numbers.extend(bits(v)),
                scalar => numbers.push(scalar.to_number().to_bits()),
            }
        }
        fields.insert(view.state.program.field_name(*field).to_owned(), numbers);
    }
    let mut labels: Vec<(usize, _, _)> = Vec::new();
    for label in ids.iter().map(|id| view.label(*id).cloned().unwrap_or_default()) {
        match labels.last_mut() {
            Some((count, name, color)) if *name == label.name && *color == label.color => *count += 1,
            _ => labels.push((1, label.name, label.color)),
        }
    }
    SavedBlobs { next_id: view.state.roster.entities.len() as u32, ids, removed, fields, labels }
}

/// Saves values, and each array once however many handles it has.
#[derive(Default)]
struct Values {
    arrays: Vec<Vec<SavedValue>>,
    by_address: BTreeMap<usize, usize>,
}

impl Values {
    fn save(&mut self, value: &Value) -> SavedValue {
        match value {
            Value::Null | Value::Dual(_) | Value::DualVec(_) => SavedValue::Null,
            Value::Bool(x) => SavedValue::Bool(*x),
            Value::Char(x) => SavedValue::Char(*x),
            Value::Int(x) => SavedValue::Int(*x),
            Value::Float(x) => SavedValue::Float(x.to_bits()),
            Value::Vec(v) => SavedValue::Vec(bits(*v)),
            Value::Str(text) => SavedValue::Str(text.text()),
            Value::Blob(id) => SavedValue::Blob(*id),
            Value::Array(array) if array.owner() == Owner::Engine => SavedValue::Blobs,
            Value::Array(array) => {
                if !self.by_address.contains_key(&array.address()) {
                    let items = array.read().iter().map(|item| self.save(item)).collect();
                    self.by_address.insert(array.address(), self.arrays.len());
                    self.arrays.push(items);
                }
                SavedValue::Array(self.by_address[&array.address()])
            }
        }
    }

    fn targets(&mut self, state: &State, targets: &Targets) -> SavedTargets {
        match targets {
            Targets::All => SavedTargets::All,
            Targets::Variable(global) => SavedTargets::Variable(state.program.globals[*global].name.clone()),
            Targets::Fixed(array) => SavedTargets::Fixed(self.save(&Value::Array(array.clone()))),
        }
    }
}

//! Goes on from a snapshot, trusting nothing in it.

use super::{SavedBlobs, SavedSettings, SavedSpan, SavedTargets, SavedValue, Snapshot};
use crate::base::time::Timer;
use crate::eval::Abort;
use crate::events::{self, EventQueue, Recorder, Watch, Watched};
use crate::world::settings::{self, Given};
use crate::world::value::{Array, Owner, Value};
use crate::world::{Average, Clock, Events, Law, Link, Scene, State, Targets};
use crate::{Ending, LinkKind, Listener, Options, Result, Simulation, Wall};
use glam::DVec3;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::limits;
use physex_lang::program::{Field, Program, Setting, Trigger, Type};
use physex_lang::source::{FileId, Sources, Span};
use std::sync::Arc;

fn damaged(what: &str) -> Diagnostic {
    Diagnostic::error(format!("the checkpoint does not fit this scene: it has the wrong {what}"))
        .hint("resume from another checkpoint, or run from the start")
}

fn require(fits: bool, what: &str) -> Result<()> {
    if fits { Ok(()) } else { Err(damaged(what)) }
}

fn vec(bits: [u64; 3]) -> DVec3 {
    bits.map(f64::from_bits).into()
}

fn span([file, start, end]: SavedSpan) -> Span {
    Span { file: FileId(file), start, end }
}

impl Simulation {
    /// Goes on from a snapshot of the same program, without running the top level. Only `duration` may differ from
    /// the saved settings and params; any other override that differs is refused.
    pub fn resume(
        program: Arc<Program>,
        sources: &Sources,
        options: Options,
        listener: Box<dyn Listener>,
        saved: &Snapshot,
    ) -> Result<Self> {
        let mut simulation = Self::new(program, sources, &options, listener)?;
        simulation.begun = true;
        simulation.ending = saved.stopped.then_some(Ending::Stopped);
        simulation.first_energies = saved.first_energies.map(|energies| energies.map(f64::from_bits));
        let (play, queue, recorder) = simulation.ecs.open();
        let scene = &mut { play.scene };
        restore_settings(scene, &saved.settings, saved.t())?;
        restore_clock(scene, recorder, saved)?;
        restore_blobs(scene, saved)?;
        restore_fixtures(scene, saved)?;
        restore_script(scene, queue, saved)?;
        events::note_params(scene.setup, scene.globals);
        for given in &options.params {
            unchanged(&scene.setup.program.params[given.0].name, scene.globals.params.contains(given))?;
        }
        if !saved.stopped {
            if let Err(Abort::Error(error)) = simulation.ecs.rebuild() {
                return Err(error);
            }
            let (mut play, ..) = simulation.ecs.open();
            if let Some(carryover) = &saved.carryover {
                play.motion.forces.restore(play.scene.view(), &carryover.forces);
                play.motion.restore(play.scene.columns, &carryover.motion);
            }
            play.scene.changes.watched = Events::NONE;
        }
        Ok(simulation)
    }
}

fn unchanged(name: &str, is_same: bool) -> Result<()> {
    if is_same {
        return Ok(());
    }
    Err(Diagnostic::error(format!("`{name}` differs from that of the run in the checkpoint"))
        .note("a resumed run can change only its duration")
        .hint(format!("leave `{name}` out to keep the saved value, or run from the start")))
}

fn restore_settings(scene: &mut Scene, saved: &SavedSettings, reached: f64) -> Result<()> {
    let number = |setting, bits| settings::valid_number(setting, f64::from_bits(bits)).map_err(|_| damaged("settings"));
    let duration = number(Setting::Duration, saved.duration)?;
    let script_duration = saved.script_duration.map(|bits| number(Setting::Duration, bits)).transpose()?;
    let periodic = vec(saved.periodic);
    require(periodic.is_finite() && periodic.min_element() >= 0.0, "settings")?;
    let mut request = scene.globals.request;
    let caller = std::mem::take(&mut request.caller);
    request.was_open = saved.open;
    request.script = Given {
        duration: script_duration,
        dt: Some(number(Setting::Dt, saved.dt)?),
        integrator: Some(saved.integrator),
        tolerance: Some(number(Setting::Tolerance, saved.tolerance)?),
        record: saved.record.map(|bits| number(Setting::Record, bits)).transpose()?,
        seed: Some(saved.seed),
        collisions: Some(saved.collisions),
        periodic: Some(periodic),
    };
    // A run that was cut short by its caller and got that far goes on to the script's own end.
    let unfinished = script_duration.filter(|own| reached >= duration && *own > duration).unwrap_or(duration);
    request.caller.duration = Some(caller.duration.unwrap_or(unfinished));
    request.check_size()?;
    scene.apply_request(request);
    let settings = scene.globals.settings;
    unchanged("dt", caller.dt.is_none_or(|dt| dt == settings.dt))?;
    unchanged("record", caller.record.is_none_or(|record| record == settings.record))?;
    unchanged("integrator", caller.integrator.is_none_or(|integrator| integrator == settings.integrator))?;
    unchanged("seed", caller.seed.is_none_or(|seed| seed == settings.seed))?;
    // Some checkpoints give a time that rounding has put just past their own run's end.
    if settings.duration < reached * (1.0 - 1e-14) {
        let [reached, duration] = [reached, settings.duration].map(|t| scene.setup.quantity(t, "s"));
        return Err(Diagnostic::error(format!("the checkpoint is at t = {reached}, past the duration of {duration}"))
            .hint("the duration counts from the start of the first run, so give a longer one"));
    }
    Ok(())
}

fn restore_clock(scene: &mut Scene, recorder: &mut Recorder, saved: &Snapshot) -> Result<()> {
    let (t, clock) = (f64::from_bits(saved.t), scene.clock.grid);
    let on_tick = saved.stopped || clock.snap(t) == clock.time(saved.tick);
    require(saved.tick <= clock.ticks && (0.0..=saved.t()).contains(&t) && on_tick, "time")?;
    require(saved.draws < u64::MAX / 2 && saved.frames <= 2 * limits::TICKS, "counts")?;
    *scene.clock = Clock { t, tick: saved.tick, ..*scene.clock };
    (scene.t, scene.globals.draws) = (t, saved.draws);
    if saved.t() > t {
        // The saved run's end, as this run's clock has it, with room for the rounding of an `every`.
        scene.clock.reached_before = saved.t().min(scene.globals.settings.duration);
        scene.clock.silent_until = clock.snap(saved.t()).max(saved.t()) * (1.0 + 4.0 * f64::EPSILON);
    }
    let timer = Timer::after(scene.globals.settings.record, if saved.stopped { t.next_down() } else { t }, &clock);
    let last = timer.beat.checked_sub(1).map(|beat| Timer::new(timer.period, beat, &clock).due);
    (recorder.timer, recorder.last) = (Some(timer), last);
    (recorder.skipped, recorder.first_beat) = (saved.frames, timer.beat);
    Ok(())
}

fn restore_script(scene: &mut Scene, queue: &mut EventQueue, saved: &Snapshot) -> Result<()> {
    let program = &scene.setup.program;
    let mut values = Values { saved, arrays: vec![None; saved.arrays.len()] };
    for (index, global) in program.globals.iter().enumerate() {
        let value = saved.globals.get(&global.name).ok_or_else(|| damaged("variables"))?;
        let value = values.restore(&scene.state(), value, &global.ty)?;
        scene.globals[index] = value;
    }
    let average = |&(start, integral): &(u64, _)| Average { start: f64::from_bits(start), integral: vec(integral) };
    (scene.globals.rows, scene.globals.averages) = (saved.rows, saved.averages.iter().map(average).collect());
    require(saved.stopped || saved.averages.len() == program.averages.len(), "averages")?;
    // A run that stopped in its top level has no laws or events.
    if saved.stopped && saved.laws.len() < program.stimuli.len() {
        return Ok(());
    }
    require(saved.laws.len() == program.stimuli.len(), "stimuli")?;
    let mut laws = Vec::new();
    for (delay, targets) in &saved.laws {
        require(f64::from_bits(*delay) >= 0.0, "stimuli")?;
        laws.push(Law { delay: f64::from_bits(*delay), targets: values.targets(&scene.state(), targets)? });
    }
    scene.laws.resolved = Some(laws);
    if saved.stopped { Ok(()) } else { restore_events(scene, queue, &mut values) }
}

fn restore_events(scene: &mut Scene, queue: &mut EventQueue, values: &mut Values) -> Result<()> {
    let (mut timers, mut watches) = (values.saved.timers.iter(), values.saved.watches.iter());
    for (index, event) in scene.setup.program.events.iter().enumerate() {
        match &event.trigger {
            Trigger::Every(expr) => {
                let &(period, beat) = timers.next().ok_or_else(|| damaged("events"))?;
                let period = f64::from_bits(period);
                require(period > 0.0 && period.is_finite() && beat <= 2 * limits::TICKS, "events")?;
                let beats = scene.globals.settings.duration / period;
                settings::check_count(beats, "events", "every").map_err(|error| error.at(expr.span))?;
                let timer = Timer::new(period, beat, &scene.clock.grid);
                require(timer.due > scene.t, "events")?;
                queue.timers.push(index, timer);
            }
            trigger @ (Trigger::When(_) | Trigger::WhenEach { .. }) => {
                let saved = watches.next().ok_or_else(|| damaged("events"))?;
                let targets =
                    saved.targets.as_ref().map(|targets| values.targets(&scene.state(), targets)).transpose()?;
                let view = scene.view();
                let has_self = matches!(trigger, Trigger::WhenEach { .. });
                let fits = |(blob, _): &(Option<u32>, bool)| blob.is_some() == has_self;
                require(targets.is_some() == has_self && saved.subjects.iter().all(fits), "events")?;
                // A checkpoint may still list blobs that an event has removed.
                let live = saved.subjects.iter().filter(|(blob, _)| blob.is_none_or(|id| view.is_alive(id)));
                let subjects = live.map(|&(blob, armed)| Watched { blob, armed }).collect();
                let mut watch = Watch::new(view, index, targets);
                watch.subjects = subjects;
                queue.add_watch(watch, scene.laws);
            }
            Trigger::Collision | Trigger::Finally => {}
        }
    }
    Ok(())
}

fn restore_blobs(scene: &mut Scene, saved: &Snapshot) -> Result<()> {
    let SavedBlobs { next_id, ids, removed, fields, labels } = &saved.blobs;
    require(saved.property_defaults.len() == scene.roster.properties.defaults.len(), "properties")?;
    scene.roster.properties.defaults = saved.property_defaults.iter().map(|bits| f64::from_bits(*bits)).collect();
    let ascending = ids.iter().chain([next_id]).is_sorted_by(|a, b| a < b);
    require(ascending && *next_id as usize <= limits::BLOBS_EVER, "blobs")?;
    require(labels.iter().try_fold(0usize, |sum, run| sum.checked_add(run.0)) == Some(ids.len()), "names")?;

    let (layout, program) = (scene.columns.layout().clone(), &scene.setup.program);
    let mut columns = Vec::new();
    for (field, ty, _) in layout.fields.iter().filter(|(field, ..)| *field != Field::Id) {
        let numbers = fields.get(program.field_name(*field)).ok_or_else(|| damaged("fields"))?;
        let is_signed = matches!(field, Field::Pos | Field::Vel | Field::Property(_));
        let is_valid = |x: f64| match ty {
            Type::Blob => x == -1.0 || (x >= 0.0 && ids.binary_search(&(x as u32)).is_ok()),
            _ => x.is_finite() && (is_signed || x >= 0.0),
        };
        let width = if *ty == Type::Vec { 3 } else { 1 };
        require(numbers.len() == width * ids.len() && numbers.iter().all(|x| is_valid(f64::from_bits(*x))), "fields")?;
        columns.push((*field, ty, numbers));
    }
    let labels = labels.iter().flat_map(|(count, name, color)| std::iter::repeat_n((name, color), *count));
    let text = |text: &Option<Arc<str>>| Value::Str(text.clone().unwrap_or_default().into());
    let mut values = Vec::new();
    for (row, (id, (name, color))) in ids.iter().zip(labels).enumerate() {
        values.clear();
        values.extend([(Field::Name, text(name)), (Field::Color, text(color))]);
        values.extend(columns.iter().map(|(field, ty, numbers)| match ty {
            Type::Vec => (*field, Value::Vec(vec([0, 1, 2].map(|axis| numbers[3 * row + axis])))),
            _ => (*field, Value::from_number(f64::from_bits(numbers[row]), ty)),
        }));
        scene.skip_ids(*id as usize);
        scene.spawn(&values)?;
        if removed.binary_search(id).is_ok() {
            scene.remove(*id);
        }
    }
    scene.skip_ids(*next_id as usize);
    Ok(())
}

fn restore_fixtures(scene: &mut Scene, saved: &Snapshot) -> Result<()> {
    let joins = |a: u32, b: u32| a != b && [a, b].iter().all(|id| scene.roster.alive.get(*id as usize) == Some(&true));
    let fixtures = &mut *scene.fixtures;
    for &(point, normal, at) in &saved.walls {
        let wall = Wall { point: vec(point), normal: vec(normal) };
        require(wall.point.is_finite() && wall.normal.is_normalized(), "walls")?;
        fixtures.add_wall(wall, span(at));
    }
    for &(a, b, numbers, at) in &saved.springs {
        let numbers @ [stiffness, rest_length, damping] = numbers.map(f64::from_bits);
        require(joins(a, b) && numbers.iter().all(|x| x.is_finite() && *x >= 0.0), "springs")?;
        fixtures.add_link(Link { stiffness, damping, ..Link::new(LinkKind::Spring, [a, b], rest_length, span(at)) });
    }
    for &(a, b, length, at) in &saved.rods {
        let length = f64::from_bits(length);
        require(joins(a, b) && length.is_finite() && length > 0.0, "rods")?;
        fixtures.add_link(Link::new(LinkKind::Rod, [a, b], length, span(at)));
    }
    Ok(())
}

/// Restores values by the types that the program expects, and each array once.
struct Values<'s> {
    saved: &'s Snapshot,
    arrays: Vec<Option<(Array, Arc<Type>)>>,
}

impl Values<'_> {
    fn restore(&mut self, state: &State, value: &SavedValue, ty: &Type) -> Result<Value> {
        Ok(match (value, ty) {
            (SavedValue::Null, _) => Value::Null,
            (SavedValue::Bool(x), Type::Bool) => Value::Bool(*x),
            (SavedValue::Char(x), Type::Char) => Value::Char(*x),
            (SavedValue::Int(x), Type::Int) => Value::Int(*x),
            (SavedValue::Float(x), Type::Float) => Value::Float(f64::from_bits(*x)),
            (SavedValue::Vec(v), Type::Vec) => Value::Vec(vec(*v)),
            (SavedValue::Str(text), Type::Str) => Value::Str(text.clone().into()),
            (SavedValue::Blob(id), Type::Blob) if state.roster.is_known(*id) => Value::Blob(*id),
            (SavedValue::Blobs, Type::Array(item)) if **item == Type::Blob => Value::Array(state.roster.blobs.clone()),
            (SavedValue::Array(index), Type::Array(item)) => Value::Array(self.array(state, *index, item)?),
            _ => return Err(damaged("variables")),
        })
    }

    fn array(&mut self, state: &State, index: usize, item: &Arc<Type>) -> Result<Array> {
        if let Some((array, known)) = self.arrays.get(index).ok_or_else(|| damaged("arrays"))? {
            return require(known == item, "arrays").map(|()| array.clone());
        }
        let items: Result<_> = self.saved.arrays[index].iter().map(|value| self.restore(state, value, item)).collect();
        let array = Array::new(items?, Owner::Script);
        self.arrays[index] = Some((array.clone(), item.clone()));
        Ok(array)
    }

    fn targets(&mut self, state: &State, saved: &SavedTargets) -> Result<Targets> {
        match saved {
            SavedTargets::All => Some(Targets::All),
            SavedTargets::Variable(name) => {
                state.program.globals.iter().position(|global| global.name == *name).map(Targets::Variable)
            }
            SavedTargets::Fixed(list) => match self.restore(state, list, &Type::Array(Arc::new(Type::Blob)))? {
                Value::Array(array) => Some(Targets::Fixed(array)),
                _ => None,
            },
        }
        .ok_or_else(|| damaged("lists of blobs"))
    }
}

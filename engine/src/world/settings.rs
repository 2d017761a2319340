//! Works out the settings from the script's `world`, the caller's overrides and the defaults.

use crate::base::time::TickGrid;
use crate::world::value::Value;
use crate::{Collisions, Integrator, Options, Result, Settings};
use glam::DVec3;
use physex_lang::diagnostic::{Diagnostic, nearest};
use physex_lang::program::{Program, Reach, Setting};
use physex_lang::source::Span;
use physex_lang::{limits, number};

const DEFAULT_DURATION: f64 = 10.0;
const DEFAULT_TICKS: f64 = 1000.0;
const DEFAULT_FRAMES: u64 = 1000;
const DEFAULT_TOLERANCE: f64 = 1e-12;

/// Settings as one party gave them.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Given {
    pub duration: Option<f64>,
    pub dt: Option<f64>,
    pub integrator: Option<Integrator>,
    pub tolerance: Option<f64>,
    pub record: Option<f64>,
    pub seed: Option<i64>,
    pub collisions: Option<Collisions>,
    pub periodic: Option<DVec3>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Request {
    pub script: Given,
    pub caller: Given,
    /// The `world` statement.
    pub span: Option<Span>,
    pub uses_neighbours: bool,
    /// In a resumed run: whether the first run had left its integrator, and its tolerance, to the defaults.
    pub was_open: [bool; 2],
}

impl Request {
    pub fn new(options: &Options, program: &Program) -> Result<Self> {
        let valid = |setting, x: Option<f64>| x.map(|x| valid_number(setting, x)).transpose();
        let caller = Given {
            duration: valid(Setting::Duration, options.duration)?,
            dt: valid(Setting::Dt, options.dt)?,
            record: valid(Setting::Record, options.record)?,
            integrator: options.integrator,
            seed: options.seed,
            ..Given::default()
        };
        let uses_within = program.stimuli.iter().any(|stimulus| matches!(stimulus.reach, Reach::Within(_)));
        Ok(Self { caller, uses_neighbours: uses_within || program.footprints.looping.uses_near, ..Self::default() })
    }

    /// Takes one entry of `world`.
    pub fn set(&mut self, setting: Setting, value: &Value) -> Result<()> {
        let given = &mut self.script;
        match (setting, value) {
            (Setting::Duration, Value::Float(x)) => given.duration = Some(valid_number(setting, *x)?),
            (Setting::Dt, Value::Float(x)) => given.dt = Some(valid_number(setting, *x)?),
            (Setting::Record, Value::Float(x)) => given.record = Some(valid_number(setting, *x)?),
            (Setting::Tolerance, Value::Float(x)) => given.tolerance = Some(valid_number(setting, *x)?),
            (Setting::Seed, Value::Int(seed)) => given.seed = Some((*seed).into()),
            (Setting::Integrator, Value::Str(name)) => {
                let name = &*name.text();
                given.integrator = Some(Integrator::from_name(name).ok_or_else(|| unknown(name, Integrator::NAMES))?);
            }
            (Setting::Collisions, Value::Str(name)) => {
                let name = &*name.text();
                given.collisions = Some(Collisions::from_name(name).ok_or_else(|| unknown(name, Collisions::NAMES))?);
            }
            (Setting::Periodic, Value::Vec(sides)) if sides.is_finite() && sides.min_element() >= 0.0 => {
                given.periodic = Some(*sides);
            }
            (Setting::Periodic, Value::Vec(_)) => {
                return Err(Diagnostic::error("the sides of a periodic world must be finite and not negative")
                    .hint("a side of 0 leaves that axis open"));
            }
            _ => return Err(Diagnostic::error("a setting cannot be null")),
        }
        Ok(())
    }

    pub fn settings(&self) -> Settings {
        let Self { script, caller, .. } = self;
        let duration = caller.duration.or(script.duration).unwrap_or(DEFAULT_DURATION);
        let default_dt = [duration / DEFAULT_TICKS, DEFAULT_DURATION / DEFAULT_TICKS].into_iter().find(|dt| *dt > 0.0);
        let dt = caller.dt.or(script.dt).or(default_dt).unwrap_or(duration);
        let collisions = script.collisions.unwrap_or(Collisions::None);
        let many_contacts = self.uses_neighbours || collisions != Collisions::None;
        let default_integrator =
            if many_contacts && caller.dt.or(script.dt).is_some() { Integrator::Verlet } else { Integrator::Dop853 };
        let mut settings = Settings {
            duration,
            dt,
            integrator: caller.integrator.or(script.integrator).unwrap_or(default_integrator),
            tolerance: script.tolerance.unwrap_or(DEFAULT_TOLERANCE),
            record: dt,
            seed: caller.seed.or(script.seed).unwrap_or(0),
            collisions,
            periodic: script.periodic.unwrap_or(DVec3::ZERO),
        };
        let ticks_per_frame = TickGrid::new(duration, dt).ticks.div_ceil(DEFAULT_FRAMES).max(1);
        settings.record = caller.record.or(script.record).unwrap_or(ticks_per_frame as f64 * dt);
        settings
    }

    /// Whether the engine may change to another integrator, and whether it may also loosen the tolerance.
    pub fn is_open(&self) -> [bool; 2] {
        let method = self.was_open[0] || self.caller.integrator.or(self.script.integrator).is_none();
        [method, method && (self.was_open[1] || self.script.tolerance.is_none())]
    }

    /// Refuses a run of too many ticks or frames.
    pub fn check_size(&self) -> Result<()> {
        let Settings { duration, dt, record, .. } = self.settings();
        let checked = check_count(duration / dt, "ticks", "dt").and(check_count(duration / record, "frames", "record"));
        checked.map_err(|error| match self.span {
            Some(span) => error.at(span),
            None => error,
        })
    }
}

/// Refuses a run that repeats something too often.
pub(crate) fn check_count(count: f64, things: &str, period: &str) -> Result<()> {
    if count <= limits::TICKS as f64 {
        return Ok(());
    }
    let count = number::significant(count.ceil(), if count < 1.01 * limits::TICKS as f64 { 11 } else { 3 });
    Err(Diagnostic::error(format!("this run would take {count} {things}, and the limit is {}", limits::TICKS))
        .hint(format!("use a longer `{period}` or a shorter `duration`")))
}

pub(crate) fn valid_number(setting: Setting, x: f64) -> Result<f64> {
    let (valid, name, rule, hint) = match setting {
        Setting::Duration => (x >= 0.0, "duration", "zero or more", "time runs forwards from 0"),
        Setting::Dt => (x > 0.0, "dt", "more than zero", "leave `dt` out to get 1,000 ticks"),
        Setting::Record => (x > 0.0, "record", "more than zero", "leave `record` out to get at most 1,001 frames"),
        _ => (x > 0.0 && x < 1.0, "tolerance", "between 0 and 1", "it is a relative error, and 1e-12 by default"),
    };
    if valid && x.is_finite() {
        return Ok(x + 0.0);
    }
    let finite = if x.is_finite() { "" } else { "finite and " };
    Err(Diagnostic::error(format!("`{name}` must be {finite}{rule}, but it is {}", number::shortest(x))).hint(hint))
}

fn unknown(name: &str, names: &[&str]) -> Diagnostic {
    let error = Diagnostic::error(format!("\"{name}\" is not one of \"{}\"", names.join("\", \"")));
    match nearest(name, names.iter().copied()) {
        Some(near) => error.hint(format!("did you mean \"{near}\"?")),
        None => error,
    }
}

//! The combinations of values that a sweep runs, numbered with the last parameter changing fastest.

use super::scale::{Scale, in_unit};
use crate::digest::Digest;
use crate::saved::schema::to_json;
use crate::script::Script;
use crate::words::count;
use physex_engine::{Backend, Datum, Integrator, Options};
use physex_lang::diagnostic::Diagnostic;
use physex_lang::limits::SWEEP_RUNS;
use physex_lang::program::{Literal, Type};

#[derive(Clone)]
pub(crate) struct Grid {
    pub(super) axes: Vec<Axis>,
    /// What all runs share.
    base: Options,
}

#[derive(Clone)]
pub(super) struct Axis {
    pub name: String,
    /// `None` is the seed.
    param: Option<usize>,
    pub ty: Type,
    /// The unit that the values were written in, and its size in SI.
    pub unit: String,
    pub size: f64,
    pub si_unit: String,
    pub values: Vec<Literal>,
}

impl Axis {
    /// A float counted in [`Self::unit`].
    pub fn shown(&self, x: f64) -> f64 {
        in_unit(x, self.size)
    }
}

impl Grid {
    pub fn new(base: Options) -> Self {
        Self { axes: Vec::new(), base }
    }

    /// Adds a parameter, whose `values` are a list of single values and ranges.
    pub fn add(&mut self, script: &Script, name: &str, values: &str) -> Result<(), Diagnostic> {
        let param = match script.param(name) {
            Ok(index) => Some(index),
            Err(_) if name == "seed" => None,
            Err(error) if ["duration", "dt", "integrator", "tolerance", "record"].contains(&name) => {
                return Err(error.hint(format!("to sweep a setting, give it a param: `world {{ {name}: my_param }}`")));
            }
            Err(error) => return Err(error),
        };
        let is_set = param.map_or(self.base.seed.is_some(), |index| self.base.params.iter().any(|set| set.0 == index));
        if is_set || self.axes.iter().any(|axis| axis.param == param) {
            return Err(Diagnostic::error(format!("`{name}` is given values twice")));
        }
        let items = split_list(values);
        let ends: Vec<_> = items.iter().flat_map(|item| item.split("..")).flat_map(|end| end.split(':')).collect();
        let scale = Scale::new(script, param, &ends);
        let mut values = Vec::new();
        for item in items {
            let room = (SWEEP_RUNS / self.len()).saturating_sub(values.len());
            match item.split_once("..").filter(|_| scale.ty != Type::Str) {
                Some((first, rest)) => values.extend(expand_range(&scale, first, rest, room)?),
                None if item.is_empty() => return Err(Diagnostic::error("a value is missing")),
                None if room == 0 => return Err(too_many()),
                None => values.push(scale.parse(item)?),
            }
        }
        let si_unit = param.map(|index| script.param_unit(index)).unwrap_or_default();
        let Scale { unit, size, ty, .. } = scale;
        let unit = if unit.is_empty() { si_unit.clone() } else { unit };
        self.axes.push(Axis { name: name.to_owned(), param, ty, unit, size, si_unit, values });
        Ok(())
    }

    /// The number of runs.
    pub fn len(&self) -> usize {
        self.axes.iter().map(|axis| axis.values.len()).product()
    }

    /// Each axis, with the index of its value in this run.
    pub(super) fn point(&self, run: usize) -> impl Iterator<Item = (&Axis, usize)> {
        let mut stride = self.len();
        self.axes.iter().map(move |axis| {
            stride /= axis.values.len();
            (axis, run / stride % axis.values.len())
        })
    }

    /// The value in SI of the axis of this name, unless it is text.
    pub fn value(&self, run: usize, name: &str) -> Option<Datum> {
        let (axis, index) = self.point(run).find(|(axis, _)| axis.name == name)?;
        match axis.values[index] {
            Literal::Bool(b) => Some(Datum::Bool(b)),
            Literal::Int(n) => Some(Datum::Int(n)),
            Literal::Float(x) => Some(Datum::Float(x)),
            Literal::Vec(v) => Some(Datum::Vec(v.into())),
            Literal::Char(_) | Literal::Str(_) => None,
        }
    }

    pub fn options(&self, run: usize) -> Options {
        let mut options = self.base.clone();
        for (axis, index) in self.point(run) {
            match (axis.param, &axis.values[index]) {
                (Some(param), value) => options.params.push((param, value.clone())),
                (None, Literal::Int(seed)) => options.seed = Some((*seed).into()),
                (None, _) => unreachable!("a seed is read as an int"),
            }
        }
        options
    }

    /// Differs between any two sweeps whose rows could differ, given the same tables to load.
    pub fn digest(&self, script: &Script, table: Option<&str>) -> u64 {
        let Options { params, duration, dt, integrator, record, seed, backend, .. } = &self.base;
        // The other two back ends give the same bytes, and a cluster may mix them.
        let reference = *backend == Some(Backend::Reference);
        let params: Vec<_> = params.iter().map(|(index, value)| (index, to_json(value))).collect();
        let settings =
            serde_json::json!([params, duration, dt, integrator.map(Integrator::name), record, seed, reference]);
        let common = Digest::of_scene(&script.sources).text(env!("CARGO_PKG_VERSION")).text(&settings.to_string());
        let add_axis = |digest: Digest, axis: &Axis| {
            axis.values.iter().fold(digest.text(&axis.name), |digest, value| digest.text(&to_json(value).to_string()))
        };
        self.axes.iter().fold(table.into_iter().fold(common, Digest::text), add_axis).value()
    }
}

/// Splits at the commas that are outside brackets and quotes.
fn split_list(text: &str) -> Vec<&str> {
    let (mut depth, mut quoted) = (0, false);
    let separates = |c| {
        quoted ^= c == '"';
        if !quoted {
            depth += i32::from(c == '(') - i32::from(c == ')');
        }
        c == ',' && depth == 0 && !quoted
    };
    text.split(separates).map(str::trim).collect()
}

/// Expands `first..last:step`, of which `rest` follows the dots.
fn expand_range(scale: &Scale, first: &str, rest: &str, room: usize) -> Result<Vec<Literal>, Diagnostic> {
    let (last, step) = rest.split_once(':').map_or((rest, None), |(last, step)| (last, Some(step)));
    let (first, last) = (scale.measure(first)?, scale.measure(last)?);
    let step = match step {
        Some(step) => scale.measure(step)?,
        None if scale.unit.is_empty() && first.fract() == 0.0 && last.fract() == 0.0 => 1.0,
        None => {
            let example = format!(
                "{}..{}:{}",
                scale.show(first),
                scale.show(last),
                scale.show(round((last - first) / 10.0, 0.0))
            );
            return Err(
                Diagnostic::error("this range needs a step").hint(format!("write {}", example.replace(' ', "")))
            );
        }
    };
    if step == 0.0 || (step < 0.0 && last > first) {
        return Err(Diagnostic::error("this step never reaches the end of the range"));
    }
    let step = step.copysign(last - first);
    // A step that divides the range but for rounding reaches its end.
    let steps = ((last - first) / step + 1e-6).floor();
    if steps >= room as f64 {
        return Err(too_many());
    }
    let number = |i: usize| match first + i as f64 * step {
        _ if i == 0 => first,
        x if (x - last).abs() <= 1e-6 * step.abs() => last,
        x => round(x, first),
    };
    (0..=steps as usize).map(|i| scale.value(number(i))).collect()
}

/// Drops the rounding error of a sum that began at `first`, so that three steps of 0.1 give 0.3, and from -0.3 give 0.
fn round(x: f64, first: f64) -> f64 {
    let lost = (libm::log10(first.abs()).floor() - libm::log10(x.abs()).floor()).max(0.0);
    if x == 0.0 || lost > 14.0 { 0.0 } else { format!("{x:.*e}", 14 - lost as usize).parse().unwrap_or(x) }
}

fn too_many() -> Diagnostic {
    Diagnostic::error(format!("the sweep would pass the limit of {}", count(SWEEP_RUNS as u64, "run")))
        .hint("use a larger step, or split it into several sweeps")
}

//! The measurements that a fit is to match.

use crate::measured::{Measurements, Target, list};
use crate::script::Script;
use crate::words::with_unit;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::number::shortest;
use physex_lang::program::Type;
use std::path::PathBuf;

#[derive(Clone, Default)]
pub(crate) struct Request {
    pub path: PathBuf,
    pub columns: Option<String>,
    pub matches: Vec<String>,
    pub sigmas: Vec<String>,
    /// In seconds.
    pub from: Option<f64>,
    pub to: Option<f64>,
}

/// A probe, or one part of a vec, that is measured.
#[derive(Clone, Debug)]
pub(crate) struct Series {
    pub name: String,
    pub unit: String,
    pub probe: usize,
    pub axis: usize,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Point {
    pub t: f64,
    pub series: usize,
    /// In the probe's unit.
    pub value: f64,
    /// Its uncertainty if they are given, and otherwise only what it is weighed by.
    pub sigma: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Points {
    pub series: Vec<Series>,
    /// In time order.
    pub all: Vec<Point>,
    pub has_sigmas: bool,
}

impl Points {
    /// Also gives a warning if columns are left out.
    pub fn read(script: &Script, request: &Request) -> Result<(Self, Option<Diagnostic>), Diagnostic> {
        let (file, program) = (Measurements::read(&request.path, request.columns.as_deref())?, &script.program);
        let parts = |(probe, own): (usize, physex_engine::Quantity)| {
            let suffixes: &[&str] = if own.ty == Type::Vec { &[".x", ".y", ".z"] } else { &[""] };
            let part = move |(axis, suffix)| Series {
                name: format!("{}{suffix}", own.name),
                unit: own.unit.clone(),
                probe,
                axis,
            };
            suffixes.iter().enumerate().map(part)
        };
        let known: Vec<_> = script.probes().into_iter().enumerate().flat_map(parts).collect();
        let unit = |series: &Series| (program.dimensioned || !series.unit.is_empty()).then(|| series.unit.clone());
        let targets: Vec<_> =
            known.iter().map(|series| Target { names: vec![series.name.clone()], unit: unit(series) }).collect();
        let (pairs, mut left) = file.pair(&targets, &request.matches, "probe")?;
        let (from, to) = (request.from.unwrap_or(f64::NEG_INFINITY), request.to.unwrap_or(f64::INFINITY));
        let mut points = Self { series: Vec::new(), all: Vec::new(), has_sigmas: !request.sigmas.is_empty() };
        for (series, &[column, target]) in pairs.iter().enumerate() {
            let (name, unit) = (&known[target].name, targets[target].unit.as_deref());
            let read = |column| {
                file.values(column, unit, &program.units)
                    .map_err(|error| error.note(format!("it is to match the probe `{name}`")))
            };
            let times = file.values(file.clock(column), program.dimensioned.then_some("s"), &program.units)?;
            let sigmas = match sigma_of(name, &request.sigmas, &known)? {
                None => vec![1.0; times.len()],
                Some(given)
                    if given.starts_with(|c: char| c.is_ascii_digit() || ".-".contains(c))
                        && file.find(given).is_err() =>
                {
                    vec![
                        script.probe_value(known[target].probe, given).map_err(|error| error.prefixed("`--sigma`"))?;
                        times.len()
                    ]
                }
                Some(given) => {
                    let column = file.find(given)?;
                    left.retain(|title| *title != file.columns[column].title);
                    read(column)?
                }
            };
            for ((t, value), sigma) in times
                .into_iter()
                .zip(read(column)?)
                .zip(sigmas)
                .filter(|((t, value), _)| (from..=to).contains(t) && !value.is_nan())
            {
                if !(sigma.is_normal() && sigma > 0.0) {
                    let place = with_unit(shortest(t), if program.dimensioned { "s" } else { "" });
                    return Err(Diagnostic::error(format!(
                        "the uncertainty of `{name}` at t = {place} is {}, and must be above zero",
                        shortest(sigma)
                    )));
                }
                points.all.push(Point { t: t - request.from.unwrap_or(0.0), series, value, sigma });
            }
            points.series.push(known[target].clone());
        }
        points.all.sort_by(|a, b| a.t.total_cmp(&b.t));
        if let Some(first) = points.all.first().filter(|first| first.t < 0.0 && program.simulates) {
            return Err(Diagnostic::error(format!("the data begins at t = {}, before a run does", shortest(first.t)))
                .hint(format!(
                    "`--from {}` makes that the start, and `--from 0` drops what is earlier",
                    shortest(first.t)
                )));
        }
        points.weigh_by(|point| point.value);
        let warning = (!left.is_empty()).then(|| {
            Diagnostic::warning(format!("the fit leaves out {}", list(&left)))
                .hint("to use a column, pair it with a probe: `--match \"COLUMN=PROBE\"`")
        });
        Ok((points, warning))
    }

    /// Where no uncertainties are given and the series differ in unit, weighs each by the spread of `measure` in it. Says
    /// whether it has.
    pub fn weigh_by(&mut self, measure: impl Fn(&Point) -> f64) -> bool {
        if self.has_sigmas || self.series.iter().all(|series| series.unit == self.series[0].unit) {
            return false;
        }
        for series in 0..self.series.len() {
            let values: Vec<_> = self.all.iter().filter(|point| point.series == series).map(&measure).collect();
            let mean = values.iter().sum::<f64>() / values.len() as f64;
            let spread = (values.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / values.len() as f64).sqrt();
            let own = self.all.iter_mut().filter(|point| point.series == series && spread.is_normal());
            own.for_each(|point| point.sigma = spread);
        }
        true
    }
}

/// What `--sigma` gives for one probe, as `PROBE=...` or for all.
fn sigma_of<'a>(name: &str, given: &'a [String], known: &[Series]) -> Result<Option<&'a str>, Diagnostic> {
    let split = |text: &'a String| {
        text.split_once('=').filter(|(probe, _)| known.iter().any(|series| series.name == probe.trim()))
    };
    let own = given.iter().filter_map(split).find(|(probe, _)| probe.trim() == name).map(|(_, sigma)| sigma);
    match own.or_else(|| given.iter().find(|text| split(text).is_none()).map(String::as_str)) {
        None if !given.is_empty() => Err(Diagnostic::error(format!("`--sigma` gives no uncertainty for `{name}`"))
            .hint(format!("add `--sigma {name}=VALUE`"))),
        found => Ok(found.map(str::trim)),
    }
}

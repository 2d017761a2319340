//! The values of parameters that give probes their best or chosen values. This file searches in one unknown.

mod several;

use crate::failure::{Failure, Result, stopped};
use crate::find::{Function, Range, Sample, Zero, spread};
use crate::script::Script;
use crate::sweep::{Outcome, Scale, component, run_many, run_one};
use crate::threads::Pool;
use crate::words::{self, count, with_unit};
use crate::{Error, Observer, Scene, Value};
use physex_engine::{Datum, Options, Quantity};
use physex_lang::diagnostic::Diagnostic;
use physex_lang::number::significant;
use physex_lang::program::Type;
use physex_lang::source::Span;
use std::collections::BTreeSet;
use std::fmt;

/// What a search is for. Each names a probe, or a component of one such as `miss.x`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Goal {
    /// Its largest value.
    Maximize(String),
    /// Its smallest value.
    Minimize(String),
    /// This value, written with its unit. It may also name a whole vec.
    Until(String, String),
}

/// The answer of a search. It displays as the command line shows it.
#[derive(Clone, Debug)]
pub struct Found {
    /// Each param's name, its value in SI, and that value in the unit of its range.
    params: Vec<(String, f64, String)>,
    probes: Vec<Quantity>,
    values: Vec<Datum>,
    warnings: Vec<crate::Diagnostic>,
    runs: u64,
}

impl Found {
    /// The value found for a param, in SI.
    pub fn param(&self, name: &str) -> Option<f64> {
        self.params.iter().find(|param| param.0 == name).map(|param| param.1)
    }

    /// A probe's last value in the run with that answer.
    pub fn probe(&self, name: &str) -> Option<Value> {
        Value::named(name, &self.probes, &self.values)
    }

    /// What limits the answer, such as its lying at the edge of the range.
    pub fn warnings(&self) -> &[crate::Diagnostic] {
        &self.warnings
    }

    /// How many runs it took.
    pub fn runs(&self) -> u64 {
        self.runs
    }
}

impl fmt::Display for Found {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.params.iter().try_for_each(|(name, _, shown)| writeln!(out, "{name} = {shown}"))?;
        let mut probes = self.probes.iter().zip(&self.values);
        probes.try_for_each(|(probe, value)| {
            writeln!(out, "{} = {}", probe.name, with_unit(words::datum(*value), &probe.unit))
        })
    }
}

impl Scene {
    /// Searches for the values of `unknowns` that meet `goals`. An unknown is a param and its range: `"10deg..80deg"`.
    pub fn find(
        &self,
        unknowns: &[(&str, &str)],
        goals: &[Goal],
        observer: &dyn Observer,
    ) -> std::result::Result<Found, Error> {
        let goals = goals
            .iter()
            .map(|goal| Objective::read_all(&self.script, goal))
            .collect::<std::result::Result<Vec<_>, _>>();
        let mut goals: Vec<_> =
            goals.map_err(|error| self.error(Failure::Usage(error)))?.into_iter().flatten().collect();
        let found = match (unknowns, goals.len()) {
            ([unknown], 1) => search(self, *unknown, goals.remove(0), observer),
            _ => several::search(self, unknowns, goals, observer),
        };
        found.map_err(|failure| self.error(failure))
    }
}

fn search(scene: &Scene, (param, ends): (&str, &str), goal: Objective, observer: &dyn Observer) -> Result<Found> {
    let (script, base, threads) = (&scene.script, scene.options(), scene.threads);
    let invalid = |error: Diagnostic| Failure::Usage(error.prefixed(&format!("`{param}={ends}`")));
    let (scale, range) = read_range(script, &base, (param, ends)).map_err(invalid)?;
    let mut search = Search { param, threads, script, base, scale, goal, observer, log: Log::default() };

    let samples = range.scan(&mut search)?;
    search.check_scan(&samples)?;
    let (found, caveat) = match search.goal.aim {
        Aim::Extreme { sign } => search.extreme(range, &samples, sign)?,
        Aim::Value(_) => search.crossing(range, &samples)?,
    };
    let x = search.shorten(found, range, spread(&samples))?;
    let warnings = caveat.into_iter().chain(search.failures());
    Ok(Found {
        params: vec![(param.to_owned(), x * search.scale.size, search.scale.show(x))],
        probes: script.probes(),
        warnings: warnings.map(|warning| crate::Diagnostic::within(warning, &script.sources)).collect(),
        runs: search.log.runs,
        values: search.log.last,
    })
}

pub(super) fn read_range<'a>(
    script: &'a Script,
    base: &Options,
    (name, ends): (&str, &str),
) -> std::result::Result<(Scale<'a>, Range), Diagnostic> {
    let param = script.param(name)?;
    if base.params.iter().any(|set| set.0 == param) {
        return Err(Diagnostic::error("`--set` gives this param a value too"));
    }
    let Some((lo, hi)) = ends.split_once("..").filter(|(_, hi)| !hi.contains(':')) else {
        return Err(Diagnostic::error("a search needs two ends and no step").hint("write NAME=LO..HI"));
    };
    let scale = Scale::new(script, Some(param), &[lo, hi]);
    let (lo, hi) = (scale.measure(lo)?, scale.measure(hi)?);
    if lo == hi {
        return Err(Diagnostic::error("the two ends are the same"));
    }
    let range = Range { lo: lo.min(hi), hi: lo.max(hi), whole: scale.ty == Type::Int };
    Ok((scale, range))
}

#[derive(Clone, Copy)]
enum Aim {
    /// The lowest value of the probe times `sign`.
    Extreme {
        sign: f64,
    },
    Value(f64),
}

struct Objective {
    aim: Aim,
    /// As the user wrote it, with any component.
    name: String,
    unit: String,
    probe: usize,
    axis: usize,
}

impl Objective {
    /// A vec that is to have a value gives one for each component. The value is a vec, or a number for all three.
    fn read_all(script: &Script, goal: &Goal) -> std::result::Result<Vec<Self>, Diagnostic> {
        let is_vec = |name: &str| script.probes().iter().any(|probe| probe.name == name && probe.ty == Type::Vec);
        let Goal::Until(name, value) = goal else { return Ok(vec![Self::read(script, goal)?]) };
        let parts =
            match value.trim().trim_start_matches("vec").strip_prefix('(').and_then(|rest| rest.rsplit_once(')')) {
                _ if !is_vec(name) => return Ok(vec![Self::read(script, goal)?]),
                Some((parts, unit)) if parts.contains(',') => {
                    parts.split(',').map(|part| format!("{part} {unit}")).collect()
                }
                _ => vec![value.clone(); 3],
            };
        if parts.len() > 3 {
            return Err(Diagnostic::error(format!("`--until {name}={value}`: a vec has two or three components")));
        }
        let part = |(axis, value): (char, &str)| {
            Self::read(script, &Goal::Until(format!("{name}.{axis}"), value.trim().to_owned()))
        };
        "xyz".chars().zip(parts.iter().map(String::as_str).chain(["0"])).map(part).collect()
    }

    fn read(script: &Script, goal: &Goal) -> std::result::Result<Self, Diagnostic> {
        let (Goal::Maximize(name) | Goal::Minimize(name) | Goal::Until(name, _)) = goal.clone();
        let (stem, axis) = name.split_once('.').map_or((&*name, None), |(stem, axis)| (stem, Some(axis)));
        let probes = script.probes();
        let Some(probe) = probes.iter().position(|probe| probe.name == stem) else {
            let known: Vec<_> = probes.iter().map(|probe| &*probe.name).collect();
            return Err(Diagnostic::error(format!("the scene has no probe `{stem}`"))
                .hint(words::choices(stem, &known, "probe")));
        };
        let Quantity { ty, unit, .. } = probes[probe].clone();
        let axis = match (ty, ["x", "y", "z"].iter().position(|known| Some(*known) == axis)) {
            (Type::Vec, Some(axis)) => axis,
            (Type::Vec, None) => {
                return Err(Diagnostic::error(format!("`{stem}` is a vec"))
                    .hint(format!("name a component, such as `{stem}.x`")));
            }
            _ if axis.is_some() => {
                return Err(Diagnostic::error(format!("`{stem}` is not a vec, and has no components")));
            }
            _ => 0,
        };
        let aim = match goal {
            Goal::Until(_, value) => {
                let context = format!("`--until {name}={value}`");
                Aim::Value(script.probe_value(probe, value).map_err(|error| error.prefixed(&context))?)
            }
            Goal::Maximize(_) => Aim::Extreme { sign: -1.0 },
            Goal::Minimize(_) => Aim::Extreme { sign: 1.0 },
        };
        Ok(Self { aim, name, unit, probe, axis })
    }

    /// What is taken from the probe, so that the search is for a zero.
    fn offset(&self) -> f64 {
        if let Aim::Value(value) = self.aim { value } else { 0.0 }
    }

    fn show(&self, y: f64) -> String {
        with_unit(significant(y + self.offset(), 8), &self.unit)
    }
}

struct Search<'a> {
    param: &'a str,
    threads: usize,
    script: &'a Script,
    base: Options,
    scale: Scale<'a>,
    goal: Objective,
    observer: &'a dyn Observer,
    log: Log,
}

/// What the runs so far have given.
#[derive(Default)]
struct Log {
    runs: u64,
    failed: u64,
    /// The failure at the lowest value.
    first_error: Option<(f64, Diagnostic)>,
    warned: BTreeSet<Option<Span>>,
    /// The last run's probes.
    last: Vec<Datum>,
}

impl Function for Search<'_> {
    type Error = Failure;

    fn at_each(&mut self, xs: &[f64]) -> Result<Vec<f64>> {
        let mut options = vec![self.base.clone(); xs.len()];
        for (options, &x) in options.iter_mut().zip(xs) {
            options.params.extend(self.scale.param.zip(Some(self.scale.value(x)?)));
        }
        let (script, threads) = (self.script, self.threads);
        let mut ys = vec![None; xs.len()];
        let mut receive = |finished: Option<(usize, Outcome)>| {
            if let Some((job, outcome)) = finished {
                ys[job] = Some(self.record(xs[job], outcome));
            }
            Ok::<_, Failure>(())
        };
        match &options[..] {
            [only] => receive(
                Pool::new(threads)?.install(|| run_one(script, only.clone(), None)).map(|outcome| (0, outcome)),
            )?,
            _ => run_many(script, xs.len(), |job| options[job].clone(), (threads, None), receive)?,
        }
        ys.into_iter().collect::<Option<_>>().ok_or_else(stopped)
    }
}

impl Search<'_> {
    /// About how many runs a search takes, for its progress bar.
    const USUAL_RUNS: u64 = 60;

    fn record(&mut self, x: f64, outcome: Outcome) -> f64 {
        let log = &mut self.log;
        log.runs += 1;
        self.observer.runs(log.runs, Self::USUAL_RUNS.max(log.runs + 1));
        for warning in outcome.warnings.into_iter().filter(|warning| log.warned.insert(warning.span)) {
            self.observer.warn(crate::Diagnostic::within(warning, &self.script.sources));
        }
        match outcome.probes {
            Ok(probes) => {
                log.last = probes;
                component(log.last[self.goal.probe], self.goal.axis) - self.goal.offset()
            }
            Err(error) => {
                log.failed += 1;
                if log.first_error.as_ref().is_none_or(|(first, _)| x < *first) {
                    log.first_error = Some((x, error));
                }
                f64::NAN
            }
        }
    }

    fn place(&self, x: f64) -> String {
        format!("{} = {}", self.param, self.scale.show(x))
    }

    fn rough_place(&self, x: f64) -> String {
        self.place(if self.scale.ty == Type::Int { x } else { round(x, 6) })
    }

    fn check_scan(&self, samples: &[Sample]) -> Result {
        let (probe, param) = (&self.goal.name, self.param);
        let mut known = samples.iter().map(|sample| sample.y).filter(|y| !y.is_nan());
        let error = match (known.next(), &self.log.first_error) {
            (None, Some((x, error))) => {
                error.clone().note(format!("this was with {}, and no run gave a result", self.place(*x)))
            }
            (None, None) => Diagnostic::error(format!("`{probe}` is not a number anywhere in the range")),
            (Some(first), None) if known.all(|y| y == first) => {
                let fact = format!("`{probe}` is {} for every `{param}` that was tried", self.goal.show(first));
                Diagnostic::error(format!("there is no solution: {fact}"))
                    .hint(format!("see that the scene uses `{param}`"))
            }
            _ => return Ok(()),
        };
        Err(error.into())
    }

    fn extreme(&mut self, range: Range, samples: &[Sample], sign: f64) -> Result<(Sample, Option<Diagnostic>)> {
        let best = range.lowest(self, samples, sign)?;
        // Rounding error can make a point just inside an edge look better than the edge.
        let ends = [[samples[0], samples[1]], [samples[samples.len() - 1], samples[samples.len() - 2]]];
        let at_edge = |[end, next]: &[Sample; 2]| {
            (best.x - end.x).abs() <= 1e-5 * (next.x - end.x).abs() && (best.y - end.y).abs() <= 1e-9 * spread(samples)
        };
        let Some(&[end, _]) = ends.iter().find(|pair| pair[0] == best || at_edge(pair)) else {
            return Ok((best, None));
        };
        let warning =
            Diagnostic::warning(format!("the best value is at the edge of the range, at {}", self.place(end.x)));
        Ok((end, Some(warning.hint("a better one may lie beyond it; widen the range"))))
    }

    fn crossing(&mut self, range: Range, samples: &[Sample]) -> Result<(Sample, Option<Diagnostic>)> {
        let zero = range.zero(self, samples)?;
        let (probe, wanted) = (&self.goal.name, self.goal.show(0.0));
        let why = match zero {
            Zero::At(found, several) => {
                let fact = format!("`{probe}` is {wanted} at more than one place in the range, and this is the lowest");
                return Ok((
                    found,
                    several.then(|| Diagnostic::warning(fact).hint("narrow the range to find another")),
                ));
            }
            Zero::Jump(left, right) => {
                let (from, to) = (self.goal.show(left.y), self.goal.show(right.y));
                format!("it jumps from {from} to {to} at {}", self.rough_place(right.x))
            }
            Zero::Missed(closest) => {
                format!("its closest is {}, at {}", self.goal.show(closest.y), self.rough_place(closest.x))
            }
        };
        let error =
            Diagnostic::error(format!("there is no solution in the range: `{probe}` is never {wanted}")).note(why);
        Err(Failure::Errors([error].into_iter().chain(self.failures()).collect()))
    }

    /// Rounds the answer to no more digits than matter, and leaves that value's probes in the log.
    fn shorten(&mut self, found: Sample, range: Range, spread: f64) -> Result<f64> {
        // A smooth extreme is flat, so it fixes only half as many digits as a crossing does.
        let (fewest, slack) = if matches!(self.goal.aim, Aim::Value(_)) { (10, 1e-9) } else { (6, 1e-10) };
        for digits in (fewest..16).step_by(2).filter(|_| !range.whole) {
            let x = round(found.x, digits).clamp(range.lo, range.hi);
            if (self.at(x)?.y - found.y).abs()
                <= slack * spread.min((found.y + self.goal.offset()).abs().max(1e-3 * spread))
            {
                return Ok(x);
            }
        }
        Ok(self.at(found.x)?.x)
    }

    fn failures(&self) -> Option<Diagnostic> {
        let (x, error) = self.log.first_error.as_ref()?;
        let fact =
            format!("{} of {} failed, and the search passed over them", self.log.failed, count(self.log.runs, "run"));
        Some(Diagnostic::warning(fact).note(format!("with {}: {}", self.rough_place(*x), self.script.one_line(error))))
    }
}

fn round(x: f64, digits: usize) -> f64 {
    significant(x, digits).parse().unwrap_or(x)
}

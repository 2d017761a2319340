//! A search in several unknowns, or for several values at once.

use super::{Aim, Found, Objective, read_range, round};
use crate::failure::{Failure, Result, stopped};
use crate::find::Range;
use crate::find::space::{self, Field};
use crate::sweep::{Outcome, Scale, component, run_many};
use crate::words::count;
use crate::{Observer, Scene};
use physex_engine::Datum;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::source::Span;
use std::collections::BTreeSet;

const MOST_UNKNOWNS: usize = 12;

struct Search<'a> {
    scene: &'a Scene,
    unknowns: Vec<(&'a str, Scale<'a>, Range)>,
    goals: Vec<Objective>,
    observer: &'a dyn Observer,
    runs: u64,
    failed: u64,
    /// The failure of the earliest trial, and where that was.
    first_error: Option<(String, Diagnostic)>,
    warned: BTreeSet<Option<Span>>,
}

pub(super) fn search<'a>(
    scene: &'a Scene,
    unknowns: &[(&'a str, &str)],
    goals: Vec<Objective>,
    observer: &'a dyn Observer,
) -> Result<Found> {
    let refuse = |fact: String| Err(Failure::Usage(Diagnostic::error(fact)));
    let is_extreme = goals.iter().any(|goal| matches!(goal.aim, Aim::Extreme { .. }));
    if !(1..=MOST_UNKNOWNS).contains(&unknowns.len()) || goals.is_empty() || is_extreme && goals.len() > 1 {
        return refuse(format!("a search takes 1 to {MOST_UNKNOWNS} unknowns, and either one extreme or some values"));
    }
    let mut search = Search {
        scene,
        unknowns: Vec::new(),
        goals,
        observer,
        runs: 0,
        failed: 0,
        first_error: None,
        warned: BTreeSet::new(),
    };
    for &(name, ends) in unknowns {
        let invalid = |error: Diagnostic| Failure::Usage(error.prefixed(&format!("`{name}={ends}`")));
        let (scale, range) = read_range(&scene.script, &scene.options(), (name, ends)).map_err(invalid)?;
        if search.unknowns.iter().any(|known| known.0 == name) {
            return refuse(format!("`{name}` is given a range twice"));
        }
        if range.whole {
            return refuse(format!("`{name}` is an int, which can only be the one unknown of a search for one value"));
        }
        search.unknowns.push((name, scale, range));
    }
    let scan = space::scan(&mut search, unknowns.len())?;
    if scan.is_empty() {
        return Err(Failure::from(match search.first_error {
            Some((place, error)) => error.note(format!("this was with {place}, and no run gave a result")),
            None => Diagnostic::error("the probes are not numbers anywhere in the ranges"),
        }));
    }
    if scan.iter().all(|trial| trial.values == scan[0].values) && search.failed == 0 {
        let error =
            Diagnostic::error(format!("there is no solution: every run gave {}", search.show_goals(&scan[0].values)));
        return Err(error.hint("see that the scene uses these params").into());
    }
    let (place, caveat) = if is_extreme { search.extreme(scan)? } else { search.zero(scan)? };
    search.answer(&place, if is_extreme { 7 } else { 13 }, caveat)
}

impl Field for Search<'_> {
    type Error = Failure;

    fn at_each(&mut self, places: &[Vec<f64>]) -> Result<Vec<Vec<f64>>> {
        let settings: Vec<_> = places.iter().map(|place| self.numbers(place, 17)).collect();
        let probes = self.run(&settings)?;
        let value = |goal: &Objective, probes: &Option<Vec<Datum>>| {
            let sign = if let Aim::Extreme { sign } = goal.aim { sign } else { 1.0 };
            probes.as_ref().map_or(f64::NAN, |probes| sign * (component(probes[goal.probe], goal.axis) - goal.offset()))
        };
        Ok(probes.iter().map(|probes| self.goals.iter().map(|goal| value(goal, probes)).collect()).collect())
    }
}

impl Search<'_> {
    /// The unknowns in their own units, to so many digits, at a place in the unit cube.
    fn numbers(&self, place: &[f64], digits: usize) -> Vec<f64> {
        let number = |((_, _, range), along): (&(_, _, Range), &f64)| {
            round(range.lo * (1.0 - along) + range.hi * along, digits).clamp(range.lo, range.hi)
        };
        self.unknowns.iter().zip(place).map(number).collect()
    }

    fn show(&self, numbers: &[f64]) -> String {
        let each = self
            .unknowns
            .iter()
            .zip(numbers)
            .map(|((name, scale, _), x)| format!("{name} = {}", scale.show(round(*x, 6))));
        each.collect::<Vec<_>>().join(", ")
    }

    fn show_goals(&self, values: &[f64]) -> String {
        let show = |(goal, y): (&Objective, &f64)| {
            format!("{} = {}", goal.name, goal.show(if let Aim::Extreme { sign } = goal.aim { sign * y } else { *y }))
        };
        self.goals.iter().zip(values).map(show).collect::<Vec<_>>().join(", ")
    }

    /// The probes of a run for each of `settings`, unless it fails.
    fn run(&mut self, settings: &[Vec<f64>]) -> Result<Vec<Option<Vec<Datum>>>> {
        let mut options = vec![self.scene.options(); settings.len()];
        for (options, numbers) in options.iter_mut().zip(settings) {
            for ((_, scale, _), x) in self.unknowns.iter().zip(numbers) {
                options.params.extend(scale.param.zip(Some(scale.value(*x)?)));
            }
        }
        let (script, mut outcomes) = (&self.scene.script, Vec::new());
        let receive = |finished: Option<(usize, Outcome)>| {
            outcomes.extend(finished);
            let runs = self.runs + outcomes.len() as u64;
            self.observer.runs(runs, (runs + 1).max(100 * self.unknowns.len() as u64));
            Ok::<_, Failure>(())
        };
        run_many(script, settings.len(), |job| options[job].clone(), (self.scene.threads, None), receive)?;
        if outcomes.len() < settings.len() {
            return Err(stopped());
        }
        outcomes.sort_by_key(|(job, _)| *job);
        Ok(outcomes.into_iter().map(|(job, outcome)| self.record(&settings[job], outcome)).collect())
    }

    fn record(&mut self, numbers: &[f64], outcome: Outcome) -> Option<Vec<Datum>> {
        self.runs += 1;
        for warning in outcome.warnings.into_iter().filter(|warning| self.warned.insert(warning.span)) {
            self.observer.warn(crate::Diagnostic::within(warning, &self.scene.script.sources));
        }
        let place = self.show(numbers);
        let note = |error| {
            self.failed += 1;
            self.first_error.get_or_insert((place, error));
        };
        outcome.probes.map_err(note).ok()
    }

    fn extreme(&mut self, scan: Vec<space::Trial>) -> Result<(Vec<f64>, Option<Diagnostic>)> {
        let mut place = space::lowest(self, scan)?.place;
        place
            .iter_mut()
            .filter(|along| (**along - along.round()).abs() < 1e-6)
            .for_each(|along| *along = along.round());
        let at_edge = self.unknowns.iter().zip(&place).find(|(_, along)| along.fract() == 0.0);
        let warning = at_edge.map(|((name, ..), _)| {
            Diagnostic::warning(format!("the best value is at the edge of the range of `{name}`"))
                .hint("a better one may lie beyond it; widen the range")
        });
        Ok((place, warning))
    }

    fn zero(&mut self, scan: Vec<space::Trial>) -> Result<(Vec<f64>, Option<Diagnostic>)> {
        let groups: Vec<_> = self.goals.iter().map(|goal| goal.probe).collect();
        let binding = (0..groups.len()).filter(|goal| scan.iter().any(|trial| trial.values[*goal] != 0.0)).count();
        let (closest, is_zero) = space::zero(self, scan, &groups)?;
        if !is_zero {
            let (values, place) = (self.show_goals(&closest.values), self.show(&self.numbers(&closest.place, 17)));
            let error = Diagnostic::error("there is no solution in the ranges, as far as the search could find")
                .note(format!("its closest is {values}, at {place}"))
                .hint("widen the ranges or, if the probes change sharply, narrow them");
            return Err(Failure::Errors([error].into_iter().chain(self.failures()).collect()));
        }
        let warning = (binding < self.unknowns.len()).then(|| {
            Diagnostic::warning("there are more unknowns than conditions, so this is one solution of many")
                .hint("add an `--until`, or fix a param with `--set`")
        });
        Ok((closest.place, warning))
    }

    fn answer(mut self, place: &[f64], digits: usize, caveat: Option<Diagnostic>) -> Result<Found> {
        let numbers = self.numbers(place, digits);
        let probes = self.run(std::slice::from_ref(&numbers))?.pop().flatten();
        let Some(values) = probes else {
            return if digits < 17 { self.answer(place, 17, caveat) } else { Err(stopped()) };
        };
        let param =
            |((name, scale, _), x): (&(&str, Scale, _), f64)| ((*name).to_owned(), x * scale.size, scale.show(x));
        let (script, warnings) = (&self.scene.script, caveat.into_iter().chain(self.failures()));
        Ok(Found {
            params: self.unknowns.iter().zip(numbers).map(param).collect(),
            probes: script.probes(),
            warnings: warnings.map(|warning| crate::Diagnostic::within(warning, &script.sources)).collect(),
            runs: self.runs,
            values,
        })
    }

    fn failures(&self) -> Option<Diagnostic> {
        let (place, error) = self.first_error.as_ref()?;
        let fact = format!("{} of {} failed, and the search passed over them", self.failed, count(self.runs, "run"));
        Some(Diagnostic::warning(fact).note(format!("with {place}: {}", self.scene.script.one_line(error))))
    }
}

//! What a fit has found, in words and as JSON.

use crate::Diagnostic;
use crate::fit::{Errors, Points, Solution, Unknown};
use crate::measured::list;
use crate::saved::schema::Members;
use crate::script::Script;
use crate::words::{count, with_unit};
use physex_lang::diagnostic::Diagnostic as Bare;
use physex_lang::number::significant;
use physex_lang::quantity;
use serde_json::json;
use std::fmt;

const FORMAT: &str = "physex-fit";
const VERSION: u32 = 1;

/// A fitted param, in SI.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The value that fits best.
    pub value: f64,
    /// Its standard error; infinite if the data does not fix it.
    pub error: f64,
}

/// The answer of a fit. It displays as the command line shows it.
#[derive(Clone, Debug)]
pub struct Fitted {
    params: Vec<Param>,
    /// For each series: its name, its unit, the size of that in SI, and the root of its mean squared residual.
    residuals: Vec<(String, String, f64, f64)>,
    rms: f64,
    points: usize,
    /// χ² for each degree of freedom, if uncertainties were given.
    reduced: Option<f64>,
    remarks: Vec<String>,
    has_converged: bool,
    warnings: Vec<Diagnostic>,
    runs: u64,
}

#[derive(Clone, Debug)]
struct Param {
    name: String,
    estimate: Estimate,
    si_unit: String,
    /// The unit of its default, and the size of that.
    unit: (String, f64),
}

impl Fitted {
    pub(super) fn new(
        script: &Script,
        (indices, unknowns): (&[usize], &[Unknown]),
        solution: &Solution,
        errors: &Errors,
        points: &Points,
        (runs, failed, first_error): (u64, u64, Option<(Vec<f64>, Bare)>),
    ) -> Self {
        let param = |(at, &index): (usize, &usize)| {
            let (own, si_unit) = (&script.program.params[index], script.param_unit(index));
            let estimate = Estimate { value: solution.params[at], error: errors.standard[at] };
            Param {
                name: own.name.clone(),
                estimate,
                unit: own.unit.clone().unwrap_or((si_unit.clone(), 1.0)),
                si_unit,
            }
        };
        let params: Vec<_> = indices.iter().enumerate().map(param).collect();
        let (mut residuals, mut squares) = (Vec::new(), 0.0);
        for (index, series) in points.series.iter().enumerate() {
            let own = points.all.iter().zip(&solution.residuals).filter(|(point, _)| point.series == index);
            let (sum, n) = own.fold((0.0, 0.0_f64), |(sum, n), (point, r)| (sum + (r * point.sigma).powi(2), n + 1.0));
            let size =
                quantity::parse(&format!("1 {}", series.unit), &script.program.units).map_or(1.0, |one| one.value);
            squares += sum * size * size;
            residuals.push((series.name.clone(), series.unit.clone(), size, (sum / n.max(1.0)).sqrt()));
        }
        let mut warnings = Vec::new();
        if !solution.has_converged {
            warnings.push(
                Bare::warning("the fit has not converged")
                    .hint("start from better values with `--set`, or give ranges"),
            );
        } else if errors.is_poor {
            let warning = Bare::warning("the scene follows the data hardly better than a constant would");
            warnings.push(
                warning.hint("look at the plot; try other first values with `--set`, give ranges, or change the scene"),
            );
        }
        for (param, _) in
            params.iter().zip(unknowns).filter(|(param, unknown)| unknown.bounds.contains(&param.estimate.value))
        {
            warnings.push(
                Bare::warning(format!("`{}` has stopped at a bound of its range", param.name))
                    .hint("its error means little; widen the range"),
            );
        }
        warnings.extend(first_error.map(|(setting, error)| {
            let place: Vec<_> = params
                .iter()
                .zip(setting)
                .map(|(param, x)| {
                    format!("{} = {}", param.name, with_unit(significant(x / param.unit.1, 6), &param.unit.0))
                })
                .collect();
            Bare::warning(format!("{failed} of {} failed, and the fit passed over them", count(runs, "run")))
                .note(format!("with {}: {}", place.join(", "), script.one_line(&error)))
        }));
        let loose: Vec<_> =
            params.iter().filter(|param| param.estimate.error.is_infinite()).map(|param| &*param.name).collect();
        let unfixed = match loose.len() {
            0 => None,
            1 => Some(format!("the data does not depend on {}", list(&loose))),
            _ => Some(format!("the data cannot tell apart {}", list(&loose))),
        };
        let tied = |&(a, b, correlation): &(usize, usize, f64)| {
            format!(
                "the data can hardly tell apart `{}` and `{}` (correlation {correlation:.5})",
                params[a].name, params[b].name
            )
        };
        Self {
            remarks: unfixed.into_iter().chain(errors.tied.iter().map(tied)).collect(),
            rms: (squares / points.all.len() as f64).sqrt(),
            points: points.all.len(),
            reduced: points.has_sigmas.then(|| solution.cost() / (points.all.len() - params.len()) as f64),
            has_converged: solution.has_converged,
            warnings: warnings.into_iter().map(|warning| Diagnostic::within(warning, &script.sources)).collect(),
            params,
            residuals,
            runs,
        }
    }

    /// What was found for a param.
    pub fn param(&self, name: &str) -> Option<Estimate> {
        self.params.iter().find(|param| param.name == name).map(|param| param.estimate)
    }

    /// The root of the mean squared residual, in SI.
    pub fn rms(&self) -> f64 {
        self.rms
    }

    /// Whether the last descent came to rest.
    pub fn has_converged(&self) -> bool {
        self.has_converged
    }

    /// What limits the answer, such as its lying at a bound.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// How many runs it took.
    pub fn runs(&self) -> u64 {
        self.runs
    }

    /// `NAME = VALUE ± ERROR UNIT` for each param.
    pub(super) fn lines(&self) -> Vec<String> {
        let line = |Param { name, estimate, unit: (unit, size), .. }: &Param| {
            format!("{name} = {}", with_unit(with_error(estimate.value / size, estimate.error / size), unit))
        };
        self.params.iter().map(line).collect()
    }

    pub(super) fn json(&self) -> String {
        #[derive(serde::Serialize)]
        struct Document<T> {
            format: &'static str,
            version: u32,
            params: Members<T>,
            rms: f64,
            residuals: Members<f64>,
            points: usize,
            converged: bool,
        }
        let param = |param: &Param| {
            (
                param.name.clone(),
                json!({ "value": param.estimate.value, "error": param.estimate.error, "unit": param.si_unit }),
            )
        };
        let document = Document {
            format: FORMAT,
            version: VERSION,
            params: Members(self.params.iter().map(param).collect()),
            rms: self.rms,
            residuals: Members(self.residuals.iter().map(|(name, _, size, rms)| (name.clone(), rms * size)).collect()),
            points: self.points,
            converged: self.has_converged,
        };
        serde_json::to_string(&document).expect("its keys are strings") + "\n"
    }
}

impl fmt::Display for Fitted {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.lines().iter().try_for_each(|line| writeln!(out, "{line}"))?;
        let each = self
            .residuals
            .iter()
            .map(|(name, unit, _, rms)| format!("{} in {name}", with_unit(significant(*rms, 4), unit)));
        writeln!(
            out,
            "residual (rms): {}, over {}",
            each.collect::<Vec<_>>().join(", "),
            count(self.points as u64, "point")
        )?;
        self.reduced
            .iter()
            .try_for_each(|reduced| writeln!(out, "χ² for each degree of freedom: {}", significant(*reduced, 3)))?;
        self.remarks.iter().try_for_each(|remark| writeln!(out, "{remark}"))
    }
}

/// Two digits of the error, and the value to the same place.
fn with_error(value: f64, error: f64) -> String {
    if !error.is_normal() || error < 1e-13 * value.abs() {
        return format!(
            "{} ± {}",
            significant(value, 12),
            if error.is_finite() { significant(error, 2) } else { "∞".to_owned() }
        );
    }
    let power = |x: f64| format!("{x:.1e}").split_once('e').and_then(|(_, tens)| tens.parse::<i32>().ok()).unwrap_or(0);
    let (last, first) = (power(error) - 1, power(value.abs().max(error)));
    if (-4..6).contains(&first) {
        let decimals = (-last).max(0) as usize;
        return format!("{value:.decimals$} ± {error:.decimals$}");
    }
    format!("{value:.0$e} ± {error:.1e}", (power(value) - last).clamp(0, 16) as usize)
}

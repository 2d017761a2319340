//! Adjusts params until a scene's probes match measurements.

mod report;

pub use report::{Estimate, Fitted};

use super::find::read_range;
use super::written::{Written, unused_picture_options};
use crate::failure::{self, Failure};
use crate::fit::{Errors, Model, Point, Points, Request, Solution, Unknown, search};
use crate::output::{Draft, cannot_write};
use crate::picture::{self, FitCurve};
use crate::sweep::TableFormat;
use crate::words::count;
use crate::{Diagnostic, Error, Observer, PictureOptions, Scene};
use physex_lang::diagnostic::Diagnostic as Bare;
use physex_lang::program::{Literal, Type};
use std::io::Write;
use std::path::{Path, PathBuf};

/// The points of the fitted curve in a picture.
const CURVE_POINTS: usize = 2000;

/// A fit that is being described.
pub struct Fit {
    scene: Scene,
    request: Request,
    /// Each name, and its range if it has one.
    unknowns: Vec<(String, Option<String>)>,
    files: Vec<(PathBuf, TableFormat)>,
    pictures: PictureOptions,
}

impl Scene {
    /// Begins a fit of this scene, with its present settings, to a file of measurements.
    pub fn fit(&self, data: impl Into<PathBuf>) -> Fit {
        let request = Request { path: data.into(), ..Request::default() };
        Fit {
            scene: self.clone(),
            request,
            unknowns: Vec::new(),
            files: Vec::new(),
            pictures: PictureOptions::default(),
        }
    }
}

impl Fit {
    /// Adds a param to adjust, from its present value. A range, such as `"1m..2m"`, bounds it and is searched as a whole.
    pub fn adjust(&mut self, name: &str, range: Option<&str>) -> &mut Self {
        self.unknowns.push((name.to_owned(), range.map(str::to_owned)));
        self
    }

    /// Gives an uncertainty, or the column that holds them: for all probes, or as `PROBE=...` for one.
    pub fn sigma(&mut self, sigma: &str) -> &mut Self {
        self.request.sigmas.push(sigma.to_owned());
        self
    }

    /// Says how the data is read (`columns`, `matches`, `from` and `to`), and what a picture shows.
    pub fn pictures(&mut self, pictures: PictureOptions) -> &mut Self {
        self.pictures = pictures;
        self
    }

    /// Adds a `.json`, `.png` or `.svg` to write.
    pub fn output(&mut self, path: impl AsRef<Path>) -> Result<&mut Self, Error> {
        let path = path.as_ref();
        let format =
            TableFormat::from_extension(path).filter(|format| *format != TableFormat::Csv).ok_or_else(|| {
                let error = Diagnostic::error(format!("a fit cannot be written as `{}`", path.display()));
                Error::usage(error.hint("end the name in .json for the numbers, or .png or .svg for a plot"))
            })?;
        self.files.push((path.to_owned(), format));
        Ok(self)
    }

    /// Does the fit, and writes the outputs.
    pub fn run(&self, observer: &dyn Observer) -> Result<Fitted, Error> {
        self.execute(observer).map_err(|failure| self.scene.error(failure))
    }

    fn execute(&self, observer: &dyn Observer) -> failure::Result<Fitted> {
        let script = &self.scene.script;
        let warn = |warning| observer.warn(Diagnostic::within(warning, &script.sources));
        let written = Written::new(self.files.iter().map(|(path, _)| path))?;
        written.spare_scene(script).and(written.spare(&self.request.path))?;
        self.files.iter().try_for_each(|(path, _)| Draft::check(path))?;
        let time = |text: &Option<String>| {
            text.as_deref().map(|text| {
                physex_lang::quantity::parse_as(text, physex_lang::dimension::Dimension::TIME, &script.program.units)
            })
        };
        let [from, to] =
            [&self.pictures.from, &self.pictures.to].map(|text| time(text).transpose().map_err(Failure::Usage));
        let (columns, matches) = (self.pictures.columns.clone(), self.pictures.matches.clone());
        let pictures =
            PictureOptions { from: None, to: None, columns: None, matches: Vec::new(), ..self.pictures.clone() };
        unused_picture_options(&pictures, self.files.iter().any(|(_, format)| format.is_chart())).map(warn);
        picture::check_fit_chart(&pictures).map_err(Failure::Usage)?;
        let (params, unknowns, start) = self.unknowns()?;

        let (mut points, warning) =
            Points::read(script, &Request { from: from?, to: to?, columns, matches, ..self.request.clone() })?;
        warning.map(warn);
        if points.all.len() < params.len() + usize::from(!points.has_sigmas) {
            let (has, wanted) = (count(points.all.len() as u64, "point"), count(params.len() as u64, "param"));
            let error = Bare::error(format!("there are too few points: {has} cannot give {wanted} with errors"));
            return Err(error
                .hint("a fit needs more points than params; widen any `--from` and `--to`, or adjust fewer")
                .into());
        }
        let mut base = self.scene.options();
        base.params.retain(|(param, _)| !params.contains(param));
        base.duration = points.all.last().map(|last| last.t.max(0.0));
        let progress = |runs: u64| observer.runs(runs, (runs + 1).max(100 * params.len() as u64));
        let model = Model::new(script, base, params.clone(), self.scene.threads, &progress)?;
        let solution = search(&model, &unknowns, start, &mut points)?;
        if solution.residuals.is_empty() {
            let error =
                model.log().first_error.take().map_or_else(|| Bare::error("no run gave a result"), |(_, error)| error);
            return Err(error.note("this was with the params' first values, and the fit found none that work").into());
        }
        let errors = Errors::at(&solution, &model, &unknowns, &points)?;
        let curves = self.curves(&model, &solution, &points)?;
        let mut log = model.log();
        log.heard.tables.iter().try_for_each(|table| written.spare(table))?;
        log.heard.warnings.drain(..).for_each(warn);
        let fitted = Fitted::new(
            script,
            (&params, &unknowns),
            &solution,
            &errors,
            &points,
            (log.runs, log.failed, log.first_error.take()),
        );
        for (path, format) in &self.files {
            let draft = Draft::create(path)?;
            let mut file = draft.file()?;
            let written = match *format {
                TableFormat::Chart(format) => {
                    picture::fit_chart(format, &curves, &fitted.lines(), (&pictures, &script.title), &file)
                }
                _ => file.write_all(fitted.json().as_bytes()),
            };
            written.and_then(|()| draft.commit()).map_err(|error| cannot_write(path, &error))?;
        }
        Ok(fitted)
    }

    /// The index of each among the script's params, its bounds, and its first value.
    fn unknowns(&self) -> failure::Result<(Vec<usize>, Vec<Unknown>, Vec<f64>)> {
        let (script, mut found) = (&self.scene.script, (Vec::new(), Vec::new(), Vec::new()));
        let values = crate::threads::Pool::new(1)?.install(|| {
            script.start(self.scene.options(), Box::new(physex_engine::Deaf)).map(|run| run.header().params)
        });
        for (name, range) in &self.unknowns {
            let param = script.param(name).map_err(Failure::Usage)?;
            let refuse = |fact: &str| Err(Failure::Usage(Bare::error(format!("`{name}` {fact}"))));
            if *script.param_type(param) != Type::Float {
                return refuse("cannot be fitted, since it is not a float; make each part of a vec a param of its own");
            } else if found.0.contains(&param) {
                return refuse("is named twice");
            }
            let read = |ends: &String| {
                read_range(script, &Default::default(), (name, ends))
                    .map_err(|error| error.prefixed(&format!("`{name}={ends}`")))
            };
            let range = range.as_ref().map(read).transpose().map_err(Failure::Usage)?;
            let bounds = range.map_or([f64::NEG_INFINITY, f64::INFINITY], |(scale, range)| {
                [range.lo * scale.size, range.hi * scale.size]
            });
            let value = match values.as_ref().map(|values| values.iter().find(|(own, _)| own == name)) {
                Ok(Some((_, Literal::Float(value)))) => value.clamp(bounds[0], bounds[1]),
                _ if bounds[0].is_finite() => bounds[0].midpoint(bounds[1]),
                _ => {
                    return Err(values
                        .err()
                        .unwrap_or_else(|| Bare::error(format!("`{name}` has no value to start from")))
                        .into());
                }
            };
            let unit = script.program.params[param].unit.as_ref().map_or(1.0, |unit| unit.1);
            let usual =
                [value.abs(), bounds[1] - bounds[0], unit].into_iter().find(|size| size.is_normal()).unwrap_or(1.0);
            found.0.push(param);
            found.1.push(Unknown { bounds, usual });
            found.2.push(value);
        }
        if found.0.is_empty() {
            return Err(Failure::Usage(Bare::error("a fit needs a param to adjust")));
        }
        Ok(found)
    }

    /// Each measured series with the scene's curve through it. The last run is then that of the answer.
    fn curves(&self, model: &Model, solution: &Solution, points: &Points) -> failure::Result<Vec<FitCurve>> {
        let (first, last, series) = (points.all[0].t, points.all[points.all.len() - 1].t, points.series.len());
        let is_drawn = self.files.iter().any(|(_, format)| format.is_chart());
        let times = (0..=CURVE_POINTS)
            .filter(|at| is_drawn || *at == CURVE_POINTS)
            .map(|at| (first + (last - first) * at as f64 / CURVE_POINTS as f64).min(last));
        let wanted: Vec<_> =
            times.flat_map(|t| (0..series).map(move |series| Point { t, series, value: 0.0, sigma: 1.0 })).collect();
        let values =
            model.predict(std::slice::from_ref(&solution.params), points, &wanted)?.remove(0).unwrap_or_default();
        let curve = |index: usize| {
            let own = points.all.iter().zip(&solution.residuals).filter(|(point, _)| point.series == index);
            let sigma = |point: &Point| if points.has_sigmas { point.sigma } else { 0.0 };
            FitCurve {
                name: points.series[index].name.clone(),
                unit: points.series[index].unit.clone(),
                is_timed: self.scene.script.program.dimensioned,
                points: own
                    .map(|(point, residual)| [point.t, point.value, sigma(point), -residual * point.sigma])
                    .collect(),
                curve: wanted
                    .iter()
                    .zip(&values)
                    .filter(|(point, _)| point.series == index)
                    .map(|(point, value)| [point.t, *value])
                    .collect(),
            }
        };
        Ok((0..series).map(curve).collect())
    }
}

//! Some columns of an emitted table against another. Its rows stream past twice, and none is held.

use super::{Axis, Curve, Figure, Key, MOST_PANELS, Panel, Stroke};
use crate::emitted::Listing;
use crate::picture::PictureOptions;
use crate::picture::color::{self, Rgb};
use crate::picture::record::{FEW, Scratch, TrackBuilder};
use crate::picture::request::{Request, window};
use crate::picture::series::AXES;
use crate::sweep::component;
use crate::words::{self, with_unit};
use glam::{DVec2, DVec4};
use physex_engine::{Cell, Datum};
use physex_lang::diagnostic::Diagnostic;
use physex_lang::program::Type;
use std::io;
use std::ops::RangeInclusive;

/// The most words along an axis, and the most rows that get error bars.
const MOST_WORDS: usize = 100;
const MOST_BARS: u64 = 20_000;

/// One number in each row: a column, or a part of a vec.
#[derive(Clone)]
struct Part {
    column: usize,
    axis: usize,
    name: String,
}

pub(in crate::picture) struct TableChart<'a> {
    listing: &'a Listing<'a>,
    request: Request,
    x: Part,
    /// Each with the part that holds its errors.
    y: Vec<(Part, Option<Part>)>,
    is_chosen: bool,
    /// The columns whose values tell one curve from another.
    keys: Vec<usize>,
    window: (Part, RangeInclusive<f64>),
}

/// What a first pass over the rows finds.
struct Survey {
    rows: u64,
    /// The values of the keys for each curve, up to one more than a legend lists.
    families: Vec<Vec<Cell>>,
    /// By key: whether it varies, and its least and greatest value.
    keys: Vec<(bool, [f64; 2])>,
    words: Vec<String>,
    /// By `y`: whether it is ever other than zero.
    varies: Vec<bool>,
    /// Whether `x` ever rises, stays and falls within a curve.
    moves: [bool; 3],
}

/// The name of the column that holds the errors of this one.
pub(super) fn error_name(name: &str) -> String {
    name.rsplit_once('.').map_or_else(|| format!("{name}_error"), |(stem, axis)| format!("{stem}_error.{axis}"))
}

impl Part {
    fn read(&self, cells: &[Cell]) -> f64 {
        if let Some(Cell::Datum(value)) = cells.get(self.column) { component(*value, self.axis) } else { f64::NAN }
    }
}

impl<'a> TableChart<'a> {
    pub fn new(listing: &'a Listing<'a>, options: &PictureOptions) -> Result<Self, Diagnostic> {
        if options.is_of_blobs() {
            return Err(
                Diagnostic::error("a table has no blobs to select or view").hint("`--x` and `--y` pick its columns")
            );
        }
        let (columns, names) = (&listing.columns, listing.names());
        let is_text = |part: &Part| matches!(columns[part.column].quantity.ty, Type::Str | Type::Char);
        let parts = |(column, name): (usize, &String)| match columns[column].quantity.ty {
            Type::Vec => (0..3).map(|axis| Part { column, axis, name: format!("{name}.{}", AXES[axis]) }).collect(),
            _ => vec![Part { column, axis: 0, name: name.clone() }],
        };
        let all: Vec<_> = names.iter().enumerate().flat_map(parts).collect();
        let named = |name: &str| {
            let found: Vec<_> = all
                .iter()
                .filter(|part| [&part.name, &names[part.column]].contains(&&name.trim().to_owned()))
                .collect();
            let missing = || {
                let known: Vec<_> = all.iter().map(|part| &*part.name).collect();
                Diagnostic::error(format!("the table `{}` has no column `{name}`", listing.name))
                    .hint(words::choices(name, &known, "column"))
            };
            Some(found).filter(|found| !found.is_empty()).ok_or_else(missing)
        };
        let errors = |part: &Part| all.iter().find(|other| other.name == error_name(&part.name)).cloned();
        let is_plain = |part: &&Part| {
            !is_text(part)
                && !columns[part.column].is_param
                && all.iter().all(|mean| error_name(&mean.name) != part.name)
        };
        let mut y = Vec::new();
        for name in &options.y {
            y.extend(named(name)?);
        }
        let own: Vec<_> = all.iter().filter(is_plain).collect();
        let is_free = |part: &&Part| y.iter().all(|shown| shown.name != part.name);
        let x = match &options.x {
            Some(name) => Some(named(name)?[0]),
            None => own
                .iter()
                .copied()
                .filter(|_| own.len() > 1)
                .chain(&all)
                .find(|part| is_free(part) && (own.len() > 1 || !is_plain(part))),
        };
        let is_chosen = !y.is_empty();
        y.extend(own.iter().filter(|part| !is_chosen && x.is_some_and(|x| x.name != part.name)));
        if let Some(text) = y.iter().find(|part| is_text(part)) {
            return Err(Diagnostic::error(format!(
                "`--y {}` is text, and only a number can go up the plot",
                text.name
            )));
        }
        let Some(x) = x.filter(|_| !y.is_empty()).cloned() else {
            let error =
                Diagnostic::error(format!("a chart of `{}` needs one column along it and another up it", listing.name));
            return Err(error.hint("emit a second column, such as `t`"));
        };
        let is_key = |part: &&Part| {
            part.axis == 0 && part.column != x.column && (columns[part.column].is_param || is_text(part))
        };
        let keys = all.iter().filter(is_key).map(|part| part.column).collect();
        let clock = all.iter().find(|part| ["t", "time"].contains(&&*part.name)).unwrap_or(&x).clone();
        // A time in a script with no units is in seconds, as its settings are.
        let unit = &columns[clock.column].quantity.unit;
        let during = window(options, &clock.name, if unit.is_empty() && clock.name == "t" { "s" } else { unit })?;
        let (request, unit) =
            (Request::new(options, listing.title)?, |part: &Part| &*columns[part.column].quantity.unit);
        request.check_ranges([vec![unit(&x)], y.iter().map(|part| unit(part)).collect()])?;
        let y = y.into_iter().take(3 * MOST_PANELS).map(|part| (part.clone(), errors(part))).collect();
        Ok(Self { listing, request, x, y, is_chosen, keys, window: (clock, during) })
    }

    /// Visits the rows in the window, saying of each whether its keys differ from the last one's.
    fn each_row(&self, mut visit: impl FnMut(&[Cell], Option<&[Cell]>) -> io::Result<()>) -> io::Result<()> {
        let mut key: Option<Vec<Cell>> = None;
        (self.listing.rows)(&mut |cells| {
            let when = self.window.0.read(cells);
            if !when.is_nan() && !self.window.1.contains(&when) {
                return Ok(());
            }
            let own = self.keys.iter().filter_map(|column| cells.get(*column));
            let is_new = key.as_ref().is_none_or(|key| !own.clone().eq(key));
            visit(cells, is_new.then(|| &key.insert(own.cloned().collect())[..]))
        })
    }

    fn along(&self, cells: &[Cell], words: &[String]) -> f64 {
        match cells.get(self.x.column) {
            Some(Cell::Text(text)) => words.iter().position(|word| **word == **text).map_or(f64::NAN, |at| at as f64),
            _ => self.x.read(cells),
        }
    }

    fn survey(&self) -> io::Result<Survey> {
        let (keys, varies) =
            (vec![(false, [f64::INFINITY, f64::NEG_INFINITY]); self.keys.len()], vec![false; self.y.len()]);
        let mut survey = Survey { rows: 0, families: Vec::new(), keys, words: Vec::new(), varies, moves: [false; 3] };
        let (mut lasts, mut family) = ([f64::NAN; FEW + 1], 0);
        self.each_row(|cells, key| {
            if let Some(key) = key {
                family =
                    survey.families.iter().position(|known| known == key).unwrap_or(survey.families.len()).min(FEW);
                survey.families.extend((family == survey.families.len()).then(|| key.to_vec()));
                lasts[FEW] = f64::NAN;
                for ((cell, first), (varies, range)) in key.iter().zip(&survey.families[0]).zip(&mut survey.keys) {
                    let value = if let Cell::Datum(value) = cell { component(*value, 0) } else { f64::NAN };
                    (*varies, *range) = (*varies || cell != first, [range[0].min(value), range[1].max(value)]);
                }
            }
            if let Some(Cell::Text(text)) = cells.get(self.x.column)
                && self.along(cells, &survey.words).is_nan()
            {
                if survey.words.len() == MOST_WORDS {
                    return Err(io::Error::other(format!(
                        "`{}` has more than {MOST_WORDS} different texts",
                        self.x.name
                    )));
                }
                survey.words.push(text.to_string());
            }
            let x = self.along(cells, &survey.words);
            let step = x.partial_cmp(&std::mem::replace(&mut lasts[family], x));
            step.into_iter().for_each(|step| survey.moves[(1 - step as i8) as usize] = true);
            survey.varies.iter_mut().zip(&self.y).for_each(|(varies, (y, _))| *varies |= y.read(cells).abs() > 0.0);
            survey.rows += 1;
            Ok(())
        })?;
        Ok(survey)
    }

    /// Hands the figure to `draw`, and gives the number of rows in it.
    pub fn compose(&self, draw: impl FnOnce(&Figure) -> io::Result<()>) -> io::Result<u64> {
        let (survey, scratch) = (self.survey()?, Scratch::default());
        if survey.rows == 0 {
            let place = if self.window.1.start().is_finite() || self.window.1.end().is_finite() {
                " between `--from` and `--to`"
            } else {
                ""
            };
            return Err(io::Error::other(format!("the table `{}` has no rows{place}", self.listing.name)));
        }
        let is_idle = |at: &usize| !survey.varies[*at] && self.y[*at].0.axis > 0;
        let worthy: Vec<_> = (0..self.y.len())
            .filter(|at| !is_idle(at) || self.is_chosen && self.y.len() == 1)
            .map(|at| &self.y[at])
            .collect();
        let shown = if worthy.is_empty() { vec![&self.y[0]] } else { worthy[..worthy.len().min(MOST_PANELS)].to_vec() };
        let is_crowd = survey.families.len() > FEW;
        let is_shading = |at: &usize| {
            let (name, [low, high]) = (&self.listing.columns[self.keys[*at]].quantity.name, survey.keys[*at].1);
            is_crowd && low < high && name != "seed"
        };
        let shading = (0..self.keys.len()).find(is_shading);

        let curves = if is_crowd { 1 } else { survey.families.len() };
        let builders = |_| (0..curves).map(|_| TrackBuilder::new(DVec4::ZERO)).collect::<Vec<_>>();
        let mut tracks: Vec<_> = shown.iter().map(builders).collect();
        let along = Axis { words: survey.words.clone(), ..self.axis(0, &self.x) };
        let panel = |(y, _): &&(Part, _)| Panel { axes: vec![along.clone(), self.axis(1, y)], ..Panel::default() };
        let (mut panels, mut family, mut shade): (Vec<_>, _, Option<Rgb>) =
            (shown.iter().map(panel).collect(), 0, None);
        self.each_row(|cells, key| {
            if let Some(key) = key.filter(|_| is_crowd) {
                tracks.iter_mut().for_each(|builders| builders[0].lift());
                shade = shading.map(|at| {
                    let (value, [low, high]) =
                        (Part { column: at, axis: 0, name: String::new() }.read(key), survey.keys[at].1);
                    color::scale((value - low) / (high - low))
                });
            } else if let Some(key) = key {
                family = survey.families.iter().position(|known| known == key).unwrap_or(0);
            }
            let x = self.along(cells, &survey.words);
            for (((y, errors), builders), panel) in shown.iter().zip(&mut tracks).zip(&mut panels) {
                let at = DVec2::new(x, y.read(cells));
                builders[family].lift_if_wrapped(at.extend(0.0).extend(0.0));
                builders[family].extend(at.extend(0.0).extend(0.0), shade, &scratch)?;
                for errors in errors.iter().filter(|_| survey.rows <= MOST_BARS) {
                    panel.add_bar(at, errors.read(cells), shade.unwrap_or(color::nth(family)));
                }
            }
            Ok(())
        })?;

        let [rises, stays, falls] = survey.moves;
        for (panel, builders) in panels.iter_mut().zip(&tracks) {
            for (index, TrackBuilder { track, .. }) in builders.iter().enumerate() {
                // Where `x` goes to and fro, or `y` leaps about, the rows are no path.
                let stroke = match track.points {
                    _ if stays || rises == falls || !survey.words.is_empty() || !is_crowd && track.leaps(1) => {
                        Stroke::Dots
                    }
                    _ if is_crowd => Stroke::Faint(0.6),
                    ..=60 => Stroke::MarkedLine,
                    _ => Stroke::Line,
                };
                panel.bounds.merge(track.bounds);
                panel.curves.push(Curve { stroke, ..Curve::new(track, color::nth(index)) });
            }
            panel.color_bar = shading.map(|at| {
                let (column, [low, high]) = (self.keys[at], survey.keys[at].1);
                (
                    self.axis(1, &Part { column, axis: 0, name: self.listing.columns[column].quantity.name.clone() }),
                    low,
                    high,
                )
            });
        }
        let mut legend = self.legend(&survey);
        let mut panels = super::overlay(panels, self.is_chosen, &mut legend);
        panels.iter_mut().for_each(|panel| panel.finish(&self.request));
        legend.extend((shown.len() < worthy.len()).then(|| (Key::Note, "--y picks other columns".to_owned())));
        draw(&Figure {
            title: self.request.title.clone(),
            size: self.request.size,
            panels,
            legend,
            scratch: &scratch,
        })?;
        Ok(survey.rows)
    }

    fn legend(&self, survey: &Survey) -> Vec<(Key, String)> {
        let varying = || {
            (0..self.keys.len())
                .filter(|at| survey.keys[*at].0)
                .map(|at| (at, &self.listing.columns[self.keys[at]].quantity))
        };
        if survey.families.len() > FEW {
            let names: Vec<_> = varying().map(|(_, quantity)| &*quantity.name).collect();
            return vec![(Key::Note, format!("the rows of each {}", names.join(" and ")))];
        }
        let entry = |(index, family): (usize, &Vec<Cell>)| {
            let settings = varying().map(|(at, quantity)| match &family[at] {
                Cell::Text(text) => text.to_string(),
                Cell::Datum(Datum::Null) => String::new(),
                Cell::Datum(value) => {
                    format!("{} = {}", quantity.name, with_unit(words::datum(*value), &quantity.unit))
                }
            });
            (Key::Line(color::nth(index)), settings.collect::<Vec<_>>().join(", "))
        };
        survey.families.iter().enumerate().filter(|_| survey.families.len() > 1).map(entry).collect()
    }

    fn axis(&self, component: usize, part: &Part) -> Axis {
        let heading = &self.listing.columns[part.column];
        let (name, unit) = (part.name.clone(), heading.quantity.unit.clone());
        let whole = !matches!(heading.quantity.ty, Type::Float | Type::Vec);
        Axis { component, name, unit, si: !heading.is_converted, whole, ..Axis::default() }
    }
}

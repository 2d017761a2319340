//! A sweep's probes against its parameters.

use super::{Axis, Curve, Figure, Key, MOST_PANELS, Marker, Panel, Stroke};
use crate::picture::color::{self, Rgb};
use crate::picture::record::{FARTHEST, FEW, Scratch, Track, TrackBuilder};
use crate::picture::request::{Request, window};
use crate::picture::{Column, PictureOptions, Table};
use crate::words::{count, with_unit};
use glam::{DVec2, DVec4};
use physex_lang::diagnostic::{Diagnostic, nearest};
use physex_lang::number::significant;
use std::collections::BTreeMap;
use std::io;

/// Which columns go where.
pub(in crate::picture) struct Chart<'a> {
    request: Request,
    table: &'a Table,
    x: &'a Column,
    /// A panel for each.
    y: Vec<&'a Column>,
    is_chosen: bool,
}

/// The runs that differ only in the parameter along the chart, in its order.
type Family = Vec<usize>;

impl<'a> Chart<'a> {
    pub fn new(table: &'a Table, options: &PictureOptions) -> Result<Self, Diagnostic> {
        if options.is_of_blobs() {
            return Err(Diagnostic::error("a sweep's chart has no blobs to select or view").hint(
                "leave out `--blobs`, `--view`, `--data` and their like; `--x` picks a parameter and `--y` probes",
            ));
        }
        if table.params.is_empty() {
            return Err(Diagnostic::error("once the average is taken, no param is left to go along the chart")
                .hint("sweep another param too, or write a .csv"));
        }
        let (Some(first), false) = (table.params.first(), table.probes.is_empty() && options.y.is_empty()) else {
            return Err(Diagnostic::error("the scene has no probe to chart")
                .hint("declare the result of a run, as in `probe range = ball.pos.x;`"));
        };
        let is_continuous = |param: &&Column| param.words.is_empty() && param.name != "seed" && levels(param).len() > 1;
        let x = match &options.x {
            Some(name) => named(table, name)?[0],
            None => table.params.iter().find(is_continuous).unwrap_or(first),
        };
        let mut y = Vec::new();
        for name in &options.y {
            y.extend(named(table, name)?);
        }
        if y.len() > MOST_PANELS {
            return Err(Diagnostic::error(format!("`--y` names more than {MOST_PANELS} columns"))
                .hint("each has a panel of its own; spread them over several pictures"));
        }
        if y.is_empty() {
            let is_idle =
                |probe: &Column| probe.name.contains('.') && probe.values.iter().all(|x| x.is_nan() || *x == 0.0);
            let is_error = |probe: &Column| {
                table.probes.iter().any(|mean| errors(table, mean).is_some_and(|own| std::ptr::eq(own, probe)))
            };
            y.extend(
                table.probes.iter().filter(|probe| !is_idle(probe) && !is_error(probe) && !std::ptr::eq(*probe, x)),
            );
        }
        if y.is_empty() {
            y.push(&table.probes[0]);
        }
        let request = Request::new(options, &table.title)?;
        request.check_ranges([
            vec![&x.unit],
            y.iter().copied().chain(&table.params).map(|column| &*column.unit).collect(),
        ])?;
        Ok(Self { request, table, x, y, is_chosen: !options.y.is_empty() })
    }

    /// The runs that lie between `--from` and `--to`.
    pub fn windowed(&self, options: &PictureOptions) -> Result<Table, Diagnostic> {
        let (window, mut table) = (window(options, &self.x.name, &self.x.unit)?, self.table.clone());
        for column in table.params.iter_mut().chain(&mut table.probes) {
            let mut xs = self.x.values.iter();
            column.values.retain(|_| xs.next().is_some_and(|x| x.is_nan() || window.contains(x)));
        }
        if table.params[0].values.is_empty() && !self.x.values.is_empty() {
            return Err(Diagnostic::error("no run lies between `--from` and `--to`"));
        }
        Ok(table)
    }

    /// Hands the figure to `draw`, since it borrows from tracks that are made here.
    pub fn compose(&self, draw: impl FnOnce(&Figure) -> io::Result<()>) -> io::Result<()> {
        let scratch = Scratch::default();
        let others = self.other_params();
        let families = self.families(&others);
        let shown = &self.y[..self.y.len().min(MOST_PANELS)];
        let is_map = others.len() == 1 && families.len() > FEW && others[0].name != "seed" && self.is_over_param();
        let mut tracks = Vec::new();
        for y in shown.iter().filter(|_| !is_map) {
            tracks.push(families.iter().map(|family| self.track(family, y, &scratch)).collect::<io::Result<Vec<_>>>()?);
        }
        let mut legend = Vec::new();
        let panels: Vec<_> = if is_map {
            shown.iter().map(|y| self.map(others[0], y)).collect()
        } else {
            let colors = family_colors(&families, &others, &mut legend);
            let panel = |(y, tracks): (&&Column, _)| {
                let mut panel = self.lines(y, tracks, &colors, &others);
                for ((family, color), errors) in
                    families.iter().zip(&colors).zip(errors(self.table, y).into_iter().cycle())
                {
                    for &run in family {
                        panel.add_bar(DVec2::new(self.x.values[run], y.values[run]), errors.values[run], *color);
                    }
                }
                panel
            };
            shown.iter().zip(tracks.iter().map(Vec::as_slice)).map(panel).collect()
        };
        let mut panels = super::overlay(panels, self.is_chosen, &mut legend);
        panels.iter_mut().for_each(|panel| panel.finish(&self.request));
        let failed = (0..self.x.values.len()).filter(|&run| shown.iter().any(|y| !y.values[run].is_finite())).count();
        if failed > 0 {
            let key = if is_map {
                Key::Marker(Marker::Disc, color::SILVER)
            } else {
                Key::Marker(Marker::Cross, color::SLATE)
            };
            legend.push((key, format!("{} with no result", count(failed as u64, "run"))));
        }
        if shown.len() < self.y.len() {
            legend.push((Key::Note, format!("{} of {} probes; --y picks others", shown.len(), self.y.len())));
        }
        draw(&Figure { title: self.request.title.clone(), size: self.request.size, panels, legend, scratch: &scratch })
    }

    fn is_over_param(&self) -> bool {
        self.table.params.iter().any(|param| std::ptr::eq(param, self.x))
    }

    /// The parameters that tell one curve from another. Against a probe, a curve follows the first parameter.
    fn other_params(&self) -> Vec<&'a Column> {
        let along = if self.is_over_param() { self.x } else { &self.table.params[0] };
        self.table.params.iter().filter(|param| !std::ptr::eq(*param, along) && levels(param).len() > 1).collect()
    }

    fn families(&self, others: &[&Column]) -> Vec<Family> {
        let (mut families, mut places) = (Vec::<Family>::new(), BTreeMap::new());
        for run in 0..self.x.values.len() {
            let key: Vec<_> = others.iter().map(|param| param.values[run].to_bits()).collect();
            let place = *places.entry(key).or_insert(families.len());
            families.resize(families.len().max(place + 1), Family::new());
            families[place].push(run);
        }
        for family in families.iter_mut().filter(|_| self.is_over_param()) {
            family.sort_by(|&a, &b| self.x.values[a].total_cmp(&self.x.values[b]));
        }
        families
    }

    fn track(&self, family: &Family, y: &Column, scratch: &Scratch) -> io::Result<Track> {
        let mut builder = TrackBuilder::new(DVec4::ZERO);
        for &run in family {
            builder.extend(DVec4::new(self.x.values[run], y.values[run], 0.0, 0.0), None, scratch)?;
        }
        Ok(builder.track)
    }

    fn lines<'t>(&self, y: &Column, tracks: &'t [Track], colors: &[Rgb], others: &[&Column]) -> Panel<'t> {
        let mut panel = Panel { axes: vec![axis(0, self.x), axis(1, y)], ..Panel::default() };
        for (track, &color) in tracks.iter().zip(colors) {
            let stroke = match track.points {
                _ if self.x.name == "seed" || !self.x.words.is_empty() => Stroke::Dots,
                _ if tracks.len() > FEW => Stroke::Faint(0.6),
                ..=60 => Stroke::MarkedLine,
                _ => Stroke::Line,
            };
            panel.bounds.merge(track.bounds);
            panel.curves.push(Curve { stroke, ..Curve::new(track, color) });
        }
        let failures = self.x.values.iter().zip(&y.values).filter(|(x, y)| x.abs() < FARTHEST && !y.is_finite());
        panel.failures = failures.map(|(x, _)| *x).collect();
        panel.failures.dedup();
        for &x in &panel.failures {
            (panel.bounds.low.x, panel.bounds.high.x) = (panel.bounds.low.x.min(x), panel.bounds.high.x.max(x));
        }
        panel.color_bar = shading(others).filter(|_| tracks.len() > FEW).map(color_bar);
        panel
    }

    /// A probe as colour, over two parameters.
    fn map(&self, up: &Column, probe: &Column) -> Panel<'static> {
        let axes = [(0, self.x), (1, up)].map(|(component, param)| Axis { tight: true, ..axis(component, param) });
        let mut panel = Panel { axes: axes.to_vec(), color_bar: Some(color_bar(probe)), ..Panel::default() };
        let (columns, rows, shade) = (levels(self.x), levels(up), shade(probe));
        for (run, &value) in probe.values.iter().enumerate() {
            let (x, y) = (band(&columns, self.x.values[run]), band(&rows, up.values[run]));
            let (low, high) = (DVec2::new(x.0, y.0), DVec2::new(x.1, y.1));
            [low, high].iter().for_each(|corner| panel.bounds.include(corner.extend(0.0).extend(0.0)));
            panel.cells.push((low, high, if value.is_finite() { shade(value) } else { color::SILVER }));
        }
        panel
    }
}

/// The standard errors of a mean.
fn errors<'a>(table: &'a Table, mean: &Column) -> Option<&'a Column> {
    let name = super::table::error_name(&mean.name);
    table.probes.iter().find(|probe| table.has_errors && probe.name == name)
}

/// A column, or the parts of a vec.
fn named<'a>(table: &'a Table, name: &str) -> Result<Vec<&'a Column>, Diagnostic> {
    let name = name.trim();
    let all = || table.params.iter().chain(&table.probes);
    let parts = || all().filter(|column| column.name.rsplit_once('.').is_some_and(|(stem, _)| stem == name)).collect();
    let found: Vec<_> = all().rfind(|column| column.name == name).map_or_else(parts, |column| vec![column]);
    if !found.is_empty() {
        return Ok(found);
    }
    let names: Vec<_> = all().map(|column| column.name.as_str()).collect();
    let hint = nearest(name, names.iter().copied())
        .map_or_else(|| format!("its columns are {}", names.join(", ")), |near| format!("did you mean `{near}`?"));
    Err(Diagnostic::error(format!("the sweep has no parameter or probe `{name}` to plot")).hint(hint))
}

fn axis(component: usize, column: &Column) -> Axis {
    let (name, unit, words) = (column.name.clone(), column.unit.clone(), column.words.clone());
    let whole = unit.is_empty() && column.values.iter().all(|x| x.is_nan() || x.fract() == 0.0);
    Axis { component, name, unit, words, whole, ..Axis::default() }
}

/// A column's distinct finite values, in order.
fn levels(column: &Column) -> Vec<f64> {
    let mut levels: Vec<_> =
        column.values.iter().filter(|x| x.is_finite()).map(|x| x.clamp(-FARTHEST, FARTHEST)).collect();
    levels.sort_by(f64::total_cmp);
    levels.dedup();
    levels
}

/// The stretch around `value` that reaches halfway to its neighbours.
fn band(levels: &[f64], value: f64) -> (f64, f64) {
    let value = value.clamp(-FARTHEST, FARTHEST);
    let place = levels.partition_point(|level| *level < value);
    let below = place.checked_sub(1).map(|place| value - levels[place]);
    let above = levels.get(place + 1).map(|level| level - value);
    (value - 0.5 * below.or(above).unwrap_or(1.0), value + 0.5 * above.or(below).unwrap_or(1.0))
}

fn color_bar(column: &Column) -> (Axis, f64, f64) {
    let levels = levels(column);
    (axis(1, column), levels.first().copied().unwrap_or(0.0), levels.last().copied().unwrap_or(0.0))
}

fn shade(column: &Column) -> impl Fn(f64) -> Rgb {
    let (_, low, high) = color_bar(column);
    move |value| color::scale(if high > low { (value - low) / (high - low) } else { 0.5 })
}

/// The parameter that colours curves too many for a legend.
fn shading<'a>(others: &[&'a Column]) -> Option<&'a Column> {
    others.iter().copied().find(|param| param.name != "seed")
}

fn family_colors(families: &[Family], others: &[&Column], legend: &mut Vec<(Key, String)>) -> Vec<Rgb> {
    if families.len() > FEW {
        let names: Vec<_> = others.iter().map(|param| param.name.as_str()).collect();
        legend.push((Key::Note, format!("a curve for each {}", names.join(" and "))));
        let Some(param) = shading(others) else { return vec![color::nth(0); families.len()] };
        return families.iter().map(|family| param.values[family[0]]).map(shade(param)).collect();
    }
    for (index, family) in families.iter().enumerate().filter(|_| !others.is_empty()) {
        let setting = |param: &&Column| {
            let value = param.values[family[0]];
            let word = param.words.get(value as usize).cloned();
            format!("{} = {}", param.name, word.unwrap_or_else(|| with_unit(significant(value, 6), &param.unit)))
        };
        legend.push((Key::Line(color::nth(index)), others.iter().map(setting).collect::<Vec<_>>().join(", ")));
    }
    (0..families.len()).map(color::nth).collect()
}

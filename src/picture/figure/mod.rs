//! What a picture shows, in the data's own coordinates. `draw` decides where it goes.

mod crowd;
mod graphs;
mod paths;
pub(super) mod scale;
pub(super) mod sketch;
pub(super) mod sweep;
pub(super) mod table;

use super::color::{self, Rgb};
use super::record::{ALWAYS, Bounds, FARTHEST, FEW, Followed, Point, Recording, Scratch, Snapshot, Track};
use super::request::Request;
use glam::{DVec2, DVec4};
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

pub(super) const MOST_PANELS: usize = 8;

pub(super) struct Figure<'a> {
    pub title: String,
    pub size: Option<(u32, u32)>,
    /// One above another. They share the axis along them, unless the first shows the blobs in space.
    pub panels: Vec<Panel<'a>>,
    pub legend: Vec<(Key, String)>,
    /// Holds the curves' points.
    pub scratch: &'a Scratch,
}

#[derive(Default)]
pub(super) struct Panel<'a> {
    /// Along and up; or x, y and z, for a view in space.
    pub axes: Vec<Axis>,
    /// Whether the axes have one scale.
    pub equal: bool,
    /// What must be in sight.
    pub bounds: Bounds,
    pub curves: Vec<Curve<'a>>,
    /// A point and a normal, in the curves' components.
    pub walls: Vec<[DVec4; 2]>,
    pub scene: Option<Scene<'a>>,
    /// Two opposite corners and a colour.
    pub cells: Vec<(DVec2, DVec2, Rgb)>,
    /// What the colours of a scale stand for, and their range.
    pub color_bar: Option<(Axis, f64, f64)>,
    /// Where along the panel runs failed.
    pub failures: Vec<f64>,
    /// Error bars: the middle of each, how far it reaches up and down, and its colour.
    pub bars: Vec<(DVec2, f64, Rgb)>,
    /// Measurements.
    pub points: Vec<(DVec2, Rgb)>,
}

impl Panel<'_> {
    fn add_bar(&mut self, middle: DVec2, error: f64, color: Rgb) {
        if middle.abs().max_element().max(error) < FARTHEST && middle.is_finite() && error > 0.0 {
            [error, -error]
                .into_iter()
                .for_each(|side| self.bounds.include(DVec4::new(middle.x, middle.y + side, 0.0, 0.0)));
            self.bars.push((middle, error, color));
        }
    }

    fn add_points(&mut self, points: impl IntoIterator<Item = DVec2>, color: Rgb) {
        for at in points.into_iter().filter(|at| at.is_finite() && at.abs().max_element() <= FARTHEST) {
            self.bounds.include(at.extend(0.0).extend(0.0));
            self.points.push((at, color));
        }
    }

    /// Obeys `--lines`, `--points`, `--log` and `--range`, and lets a curve show from under one that agrees with it.
    fn finish(&mut self, request: &Request) {
        for curve in &mut self.curves {
            curve.stroke = match (request.lines, curve.stroke) {
                (Some(false), _) => Stroke::Dots,
                (Some(true), Stroke::Dots | Stroke::MarkedLine) => Stroke::Line,
                (_, stroke) => stroke,
            };
        }
        for (index, axis) in self.axes.iter_mut().enumerate().take(2).filter(|(_, axis)| axis.words.is_empty()) {
            (axis.log, axis.range) = (request.logs[index], request.range(index, &axis.unit).ok().flatten());
            axis.origin = axis.origin.filter(|_| !axis.log && axis.range.is_none());
        }
        let is_bent = self.axes.iter().any(|axis| axis.log);
        self.equal &= !is_bent && self.axes.iter().any(|axis| axis.range.is_none());
        self.walls.retain(|_| !is_bent);
        let slack = 0.01 * self.bounds.size().truncate().truncate();
        let ends = |track: &Track| [track.bounds.low, track.bounds.high, track.last.map_or(DVec4::NAN, |last| last.at)];
        let agree = |a: &Curve, b: &Curve| {
            let are_close = ends(a.track)
                .into_iter()
                .zip(ends(b.track))
                .all(|(a, b)| (a - b).truncate().truncate().abs().cmple(slack).all());
            are_close && a.color != b.color
        };
        for index in
            (0..self.curves.len()).filter(|_| self.scene.is_none() && self.curves.len() <= FEW).collect::<Vec<_>>()
        {
            let above = self.curves[index + 1..].iter().filter(|other| agree(&self.curves[index], other)).count();
            self.curves[index].width = 1.0 + 1.6 * above.min(3) as f64;
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Axis {
    /// Which component of a point it measures.
    pub component: usize,
    pub name: String,
    pub unit: String,
    /// Whether `unit` is SI, and may be exchanged for a handier one.
    pub si: bool,
    /// Whether it ends where the data do.
    pub tight: bool,
    /// Whether only whole numbers make sense on it.
    pub whole: bool,
    /// The value that ticks are counted from, for a quantity that barely changes.
    pub origin: Option<f64>,
    /// Labels for 0, 1, 2...
    pub words: Vec<String>,
    pub log: bool,
    /// What it shows, whatever the data.
    pub range: Option<[f64; 2]>,
}

pub(super) struct Curve<'a> {
    pub track: &'a Track,
    pub during: RangeInclusive<f64>,
    pub color: Rgb,
    /// Whether a blob's own colour comes before `color`.
    pub own_color: bool,
    pub stroke: Stroke,
    /// Of its line, relative to the usual.
    pub width: f64,
    pub start: Option<Marker>,
    pub end: Option<Marker>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Stroke {
    Line,
    /// One of a crowd's, with its opacity.
    Faint(f64),
    /// Points too far apart to join.
    Dots,
    /// A line with each point marked.
    MarkedLine,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Marker {
    Ring,
    Disc,
    Cross,
}

/// What stands before an entry of the legend.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Key {
    Line(Rgb),
    Marker(Marker, Rgb),
    Note,
}

/// The blobs themselves, and their links.
pub(super) struct Scene<'a> {
    pub start: &'a Snapshot,
    /// `None` if they have all gone.
    pub end: Option<&'a Snapshot>,
    pub sides: DVec4,
    pub colors: Colors,
    /// The values at the ends of the scale of `--color-by`, and the length of the longest of `--arrows`.
    pub shading: Option<[f64; 2]>,
    pub longest_arrow: Option<f64>,
}

/// The colours of blobs that have none of their own.
pub(super) struct Colors {
    /// The blobs that the legend lists, by id.
    pub featured: BTreeMap<u32, Rgb>,
    pub crowd: Rgb,
}

impl<'a> Figure<'a> {
    /// The series that the options name, or else the paths; but the probes or the properties, if they change and nothing moves.
    pub fn of_run(recording: &'a Recording, animated: bool) -> Self {
        let plan = &recording.plan;
        let own = || recording.followed.iter().flat_map(|blob| &blob.curves);
        let changes = |y: &usize| {
            recording.curves.iter().chain(own()).any(|curve| curve.y == *y && curve.builder.track.bounds.size().y > 0.0)
        };
        let is_still = plan.request.view.is_none()
            && plan.color_by.is_empty()
            && plan.arrows.is_empty()
            && !recording.followed.iter().any(|blob| blob.path.track.moves() || blob.path.track.recolored)
            && (0..plan.y.len()).any(|y| changes(&y));
        if plan.asks_series || is_still {
            let is_shown = |y: &usize| plan.asks_series || !plan.y[*y].is_per_blob() || changes(y);
            Self::of_series(recording, &(0..plan.y.len()).filter(is_shown).collect::<Vec<_>>())
        } else {
            Self::of_paths(recording, animated)
        }
    }

    /// Whether the panels have one axis along them.
    pub fn is_aligned(&self) -> bool {
        self.panels[0].scene.is_none()
    }

    /// An animation shows the blobs in space, however they move.
    pub fn of_paths(recording: &'a Recording, animated: bool) -> Self {
        Self::new(recording, paths::compose(recording, animated))
    }

    /// `series` are indices into the plan's `y`.
    pub fn of_series(recording: &'a Recording, series: &[usize]) -> Self {
        Self::new(recording, graphs::compose(recording, series))
    }

    fn new(recording: &'a Recording, (mut panels, mut legend): (Vec<Panel<'a>>, Vec<(Key, String)>)) -> Self {
        let request = &recording.plan.request;
        // A graph under the paths has axes of its own.
        let count = if panels[0].scene.is_some() { 1 } else { panels.len() };
        panels[..count].iter_mut().for_each(|panel| panel.finish(request));
        legend.extend(recording.plan.note.clone().map(|note| (Key::Note, note)));
        Self { title: request.title.clone(), size: request.size, panels, legend, scratch: &recording.scratch }
    }
}

impl<'a> Curve<'a> {
    fn new(track: &'a Track, color: Rgb) -> Self {
        Self { track, during: ALWAYS, color, own_color: true, stroke: Stroke::Line, width: 1.0, start: None, end: None }
    }

    /// A whole curve with its ends marked. Where the frames are too far apart to show the way between them, as for a
    /// fast orbit or a Poincaré section, lines would be false and the points stand alone.
    fn marked(track: &'a Track, color: Rgb, axes: &[Axis], last_time: f64) -> Self {
        let scattered = axes.iter().filter(|axis| track.leaps(axis.component)).count() >= 2;
        let removed = track.last.is_some_and(|last| last.at.w < last_time);
        Self {
            stroke: if scattered { Stroke::Dots } else { Stroke::Line },
            start: track.moves().then_some(Marker::Ring),
            end: Some(if removed { Marker::Cross } else { Marker::Disc }),
            ..Self::new(track, color)
        }
    }

    pub fn color_at(&self, point: Point) -> Rgb {
        point.color.filter(|_| self.own_color).unwrap_or(self.color)
    }

    pub fn last_color(&self) -> Rgb {
        self.track.last.map_or(self.color, |last| self.color_at(last))
    }
}

impl Colors {
    pub fn of(recording: &Recording) -> Self {
        let crowded = recording.population() > FEW as u64;
        let mut featured: Vec<_> = recording.followed.iter().filter(|blob| !crowded || blob.distinguished).collect();
        // The clearest colours go to blobs that have a path to show.
        featured.sort_by_key(|blob| !blob.path.track.moves());
        let colors = (usize::from(crowded)..).map(color::nth);
        Self { featured: featured.iter().map(|blob| blob.id).zip(colors).collect(), crowd: color::nth(0) }
    }
}

/// A blob's name, with its id if that is needed to tell it from another.
pub(super) fn label(blob: &Followed, recording: &Recording) -> String {
    let is_shared = || recording.followed.iter().any(|other| other.id != blob.id && other.name == blob.name);
    match blob.name.as_deref() {
        Some(name) if !name.is_empty() && !is_shared() => name.to_owned(),
        Some(name) if !name.is_empty() => format!("{name} {}", blob.id),
        _ => format!("blob {}", blob.id),
    }
}

/// The legend's entries for the markers that `panels` use. Discs alone need no explaining.
fn marker_keys(panels: &[Panel]) -> impl Iterator<Item = (Key, String)> {
    let curves = || panels.iter().flat_map(|panel| &panel.curves);
    let is_used = move |marker| curves().any(|curve| [curve.start, curve.end].contains(&Some(marker)));
    [(Marker::Ring, "start"), (Marker::Disc, "end"), (Marker::Cross, "removed")]
        .into_iter()
        .filter(move |&(marker, _)| is_used(marker) && (is_used(Marker::Ring) || is_used(Marker::Cross)))
        .map(|(marker, text)| (Key::Marker(marker, color::SLATE), text.to_owned()))
}

/// Lays panels of one unit over each other, where each has one curve. With `is_chosen`, plain numbers count as one unit.
fn overlay<'a>(panels: Vec<Panel<'a>>, is_chosen: bool, legend: &mut Vec<(Key, String)>) -> Vec<Panel<'a>> {
    let (mut kept, mut colors) = (Vec::<Panel>::new(), (0..).map(color::nth));
    let units: Vec<_> = panels.iter().map(|panel| panel.axes[1].unit.clone()).collect();
    for mut panel in panels {
        let unit = panel.axes[1].unit.clone();
        if panel.curves.len() != 1
            || panel.color_bar.is_some()
            || unit.is_empty() && !is_chosen
            || units.iter().filter(|own| **own == unit).count() < 2
        {
            kept.push(panel);
            continue;
        }
        let color = colors.next().unwrap_or(color::INK);
        panel.curves[0].color = color;
        panel.bars.iter_mut().for_each(|bar| bar.2 = color);
        legend.push((Key::Line(color), panel.axes[1].name.clone()));
        let Some(under) = kept.iter_mut().find(|under| under.axes[1].unit == unit) else {
            kept.push(panel);
            continue;
        };
        under.axes[1].name += &format!(", {}", panel.axes[1].name);
        under.axes[1].whole &= panel.axes[1].whole;
        under.bounds.merge(panel.bounds);
        under.curves.append(&mut panel.curves);
        under.bars.append(&mut panel.bars);
    }
    kept
}

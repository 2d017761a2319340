//! What a picture shows, in the data's own coordinates. `draw` decides where it goes.

mod crowd;
mod graphs;
mod paths;
pub(super) mod scale;
pub(super) mod sweep;
pub(super) mod table;

use super::color::{self, Rgb};
use super::record::{ALWAYS, Bounds, FARTHEST, FEW, Followed, Point, Recording, Scratch, Snapshot, Track};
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

    /// Obeys `--lines` or `--points`.
    fn join(&mut self, lines: Option<bool>) {
        for curve in &mut self.curves {
            curve.stroke = match (lines, curve.stroke) {
                (Some(false), _) => Stroke::Dots,
                (Some(true), Stroke::Dots | Stroke::MarkedLine) => Stroke::Line,
                (_, stroke) => stroke,
            };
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
}

pub(super) struct Curve<'a> {
    pub track: &'a Track,
    pub during: RangeInclusive<f64>,
    pub color: Rgb,
    /// Whether a blob's own colour comes before `color`.
    pub own_color: bool,
    pub stroke: Stroke,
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
}

/// The colours of blobs that have none of their own.
pub(super) struct Colors {
    /// The blobs that the legend lists, by id.
    pub featured: BTreeMap<u32, Rgb>,
    pub crowd: Rgb,
}

impl<'a> Figure<'a> {
    /// The series that the options name, or else the paths; but the probes, if they change and nothing moves.
    pub fn of_run(recording: &'a Recording, animated: bool) -> Self {
        let plan = &recording.plan;
        let only_probes_change = plan.request.view.is_none()
            && recording.population() <= FEW as u64
            && !recording.followed.iter().any(|blob| blob.path.track.moves())
            && recording.curves.iter().any(|curve| curve.builder.track.bounds.size().y > 0.0);
        if plan.asks_series || only_probes_change {
            Self::of_series(recording, &(0..plan.y.len()).collect::<Vec<_>>())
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

    fn new(recording: &'a Recording, (mut panels, legend): (Vec<Panel<'a>>, Vec<(Key, String)>)) -> Self {
        let request = &recording.plan.request;
        panels.iter_mut().for_each(|panel| panel.join(request.lines));
        Self { title: request.title.clone(), size: request.size, panels, legend, scratch: &recording.scratch }
    }
}

impl<'a> Curve<'a> {
    fn new(track: &'a Track, color: Rgb) -> Self {
        Self { track, during: ALWAYS, color, own_color: true, stroke: Stroke::Line, start: None, end: None }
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

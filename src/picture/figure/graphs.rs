//! The picture of the series that `--x` and `--y` name.

use super::scale::quantity;
use super::{Axis, Colors, Curve, Key, MOST_PANELS, Panel, crowd, label, marker_keys, paths};
use crate::picture::color;
use crate::picture::record::{Followed, Recording, Track, panel_key};
use crate::picture::series::{Series, Source};

/// A lone curve that changes by less than this fraction of its first value is counted from it.
const BARELY: f64 = 1e-4;

pub(super) fn compose<'a>(recording: &'a Recording, series: &[usize]) -> (Vec<Panel<'a>>, Vec<(Key, String)>) {
    let plan = &recording.plan;
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for y in series.iter().copied().filter(|&y| is_worth_showing(recording, y)) {
        match groups.iter_mut().find(|group| panel_key(&plan.y[group[0]]) == panel_key(&plan.y[y])) {
            Some(group) => group.push(y),
            None => groups.push(vec![y]),
        }
    }
    groups.truncate(MOST_PANELS);
    let mut builder = PanelBuilder {
        recording,
        colors: Colors::of(recording),
        by_blob: groups.iter().all(|group| group.len() == 1),
        legend: Vec::new(),
        notes: Vec::new(),
        used: 0,
    };
    let mut panels: Vec<_> = groups.iter().map(|group| builder.panel(group)).collect();
    if let [panel] = &mut panels[..] {
        let is_length = |series: &Series| series.unit == "m" || series.source == Source::Pos;
        panel.equal = is_length(&plan.x) && is_length(&plan.y[groups[0][0]]);
    }
    let PanelBuilder { mut legend, mut notes, .. } = builder;
    notes.dedup();
    legend.extend(marker_keys(&panels).chain(notes.into_iter().map(|note| (Key::Note, note))));
    (panels, legend)
}

/// The curves of one of the plan's series, each with its blob if it has one.
fn tracks(recording: &Recording, y: usize) -> impl Iterator<Item = (Option<&Followed>, &Track)> {
    let shared = recording.curves.iter().map(|curve| (None, curve));
    let own = recording.followed.iter().flat_map(|blob| blob.curves.iter().map(move |curve| (Some(blob), curve)));
    shared.chain(own).filter(move |(_, curve)| curve.y == y).map(|(blob, curve)| (blob, &curve.builder.track))
}

fn is_zero(track: &Track) -> bool {
    track.bounds.low.y >= 0.0 && track.bounds.high.y <= 0.0
}

/// A vec's parts that are always zero are left out, but for x if they all are.
fn is_worth_showing(recording: &Recording, y: usize) -> bool {
    let is_zero = |y| tracks(recording, y).all(|(_, track)| is_zero(track));
    let series = &recording.plan.y[y];
    !series.implied || !is_zero(y) || (series.component == Some(0) && is_zero(y + 1) && is_zero(y + 2))
}

struct PanelBuilder<'a> {
    recording: &'a Recording,
    colors: Colors,
    /// Whether a colour stands for a blob, as it can when no panel has two series.
    by_blob: bool,
    legend: Vec<(Key, String)>,
    notes: Vec<String>,
    /// How many colours have been given to series.
    used: usize,
}

impl<'a> PanelBuilder<'a> {
    fn panel(&mut self, group: &[usize]) -> Panel<'a> {
        let plan = &self.recording.plan;
        let series: Vec<_> = group.iter().map(|&y| &plan.y[y]).collect();
        let along = Axis { tight: matches!(plan.x.source, Source::Time | Source::Tick), ..axis(0, &[&plan.x]) };
        let mut panel = Panel { axes: vec![along, axis(1, &series)], ..Panel::default() };
        for &y in group {
            self.add(&mut panel, y);
            for (_, points) in plan.data.iter().filter(|data| data.0 == y) {
                let color = panel
                    .curves
                    .last()
                    .filter(|_| group.len() > 1)
                    .map_or(color::SLATE, |curve| color::mix(curve.color, color::INK, 0.4));
                panel.add_points(points.iter().copied(), color);
                let entry = (
                    Key::Marker(super::Marker::Disc, color),
                    if group.len() > 1 { format!("measured {}", plan.y[y].name) } else { "measured".to_owned() },
                );
                self.legend.extend(Some(entry).filter(|entry| !self.legend.contains(entry)));
            }
        }
        if let [Curve { track: Track { first: Some(first), bounds, .. }, .. }] = panel.curves[..]
            && panel.points.is_empty()
            && (f64::MIN_POSITIVE..BARELY * first.at.y.abs()).contains(&bounds.size().y)
        {
            let up = &mut panel.axes[1];
            up.origin = Some(first.at.y);
            self.notes.push(format!("{} starts at {}", up.name, quantity(first.at.y, &up.unit, 7)));
        }
        let up = series[0].world_axis().filter(|&axis| series.iter().all(|other| other.world_axis() == Some(axis)));
        paths::add_walls(&mut panel, self.recording, |component| [plan.x.world_axis(), up][component]);
        panel
    }

    fn add(&mut self, panel: &mut Panel<'a>, y: usize) {
        let recording = self.recording;
        let series = &recording.plan.y[y];
        let (single, many): (Vec<_>, Vec<_>) = tracks(recording, y)
            .partition(|(blob, _)| blob.is_none_or(|blob| self.colors.featured.contains_key(&blob.id)));
        if !many.is_empty() {
            let color = if self.by_blob { self.colors.crowd } else { self.next_color() };
            let (many, first) = (many.into_iter().map(|(_, track)| track).collect::<Vec<_>>(), panel.curves.len());
            self.notes.push(crowd::add_curves(panel, &many, recording, color));
            if !self.by_blob {
                panel.curves[first..].iter_mut().for_each(|curve| curve.own_color = false);
                self.legend.push((Key::Line(color), series.full_name()));
            }
        }
        // Among the parts of a vec, a blob that stands still would only take up colours.
        let is_idle = |track| series.implied && !self.by_blob && is_zero(track);
        let all_idle = single.iter().all(|(_, track)| is_idle(track));
        let single: Vec<_> = single.into_iter().filter(|(_, track)| all_idle || !is_idle(track)).collect();
        for (blob, track) in single {
            let (color, text) = match blob {
                Some(blob) if self.by_blob => (self.colors.featured[&blob.id], Some(label(blob, recording))),
                Some(blob) => (self.next_color(), Some(format!("{}.{}", label(blob, recording), series.name))),
                None if self.by_blob && recording.followed.iter().any(|blob| !blob.curves.is_empty()) => {
                    (color::INK, None)
                }
                None => (self.next_color(), (!self.by_blob).then(|| series.full_name())),
            };
            // Against time, a curve plainly runs from left to right.
            let mut curve = match panel.axes[0].tight {
                true => Curve::new(track, color),
                false => Curve::marked(track, color, &panel.axes, f64::NEG_INFINITY),
            };
            curve.own_color = self.by_blob;
            let entry = text.map(|text| (Key::Line(curve.last_color()), text));
            self.legend.extend(entry.filter(|entry| !self.legend.contains(entry)));
            panel.bounds.merge(track.bounds);
            panel.curves.push(curve);
        }
    }

    fn next_color(&mut self) -> color::Rgb {
        self.used += 1;
        color::nth(self.used - 1)
    }
}

/// An axis named for what its series have in common.
fn axis(component: usize, series: &[&Series]) -> Axis {
    let first = series[0];
    let name = if series.len() == 1 {
        first.full_name()
    } else if series.iter().all(|other| other.name == first.name) {
        first.name.clone()
    } else {
        let mut stems: Vec<_> = series.iter().map(|series| series.stem()).collect();
        stems.dedup();
        stems.join(", ")
    };
    Axis {
        component,
        name,
        unit: first.unit.clone(),
        si: true,
        whole: series.iter().all(|series| series.whole),
        ..Axis::default()
    }
}

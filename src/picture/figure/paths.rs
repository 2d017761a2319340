//! The picture of where the blobs went.

use super::scale::quantity;
use super::{Axis, Colors, Curve, Key, Marker, Panel, Scene, Stroke, crowd, label, marker_keys};
use crate::picture::color::Rgb;
use crate::picture::record::{Bounds, FEW, Followed, Recording, TIME};
use crate::picture::request::View;
use crate::picture::series::{AXES, Series};
use glam::{DVec3, DVec4};

/// Motion across the main axis that is below this fraction of it would not show.
const NEGLIGIBLE: f64 = 1e-4;
/// A path within this fraction of the picture is hidden by its marker.
const SPECK: f64 = 0.005;

pub(super) fn compose(recording: &Recording, animated: bool) -> (Vec<Panel<'_>>, Vec<(Key, String)>) {
    let (plan, is_shaded) = (&recording.plan, !recording.plan.color_by.is_empty());
    let is_marked = is_shaded || !plan.arrows.is_empty();
    let components = match (recording.plan.request.view, sole_axis(recording)) {
        (Some(View::Space), _) => vec![0, 1, 2],
        (Some(View::Plane(along, up)), _) => vec![along, up],
        (None, Some(axis)) if !animated && !is_marked && !is_string(recording, axis) => vec![TIME, axis],
        (None, _) => widest_plane(recording).to_vec(),
    };
    let in_space = components[0] != TIME;
    let axes: Vec<_> = components.iter().map(|&component| axis(component, recording)).collect();
    let mut panel = Panel { axes, equal: in_space, ..Panel::default() };
    let mut colors = Colors::of(recording);
    let (featured, others): (Vec<_>, Vec<_>) =
        recording.followed.iter().partition(|blob| colors.featured.contains_key(&blob.id));

    let crowded = recording.population() > FEW as u64;
    let others: Vec<_> = others.iter().map(|blob| &blob.path.track).collect();
    let note = match (crowded, in_space, animated) {
        (true, true, false) if recording.survivors().is_none() => Some(format!(
            "the paths of {}, all removed",
            crowd::add_curves(&mut panel, &others, recording, colors.crowd)
        )),
        (true, true, false) if is_marked => {
            panel.bounds = recording.end.bounds();
            Some(format!("at t = {}", quantity(recording.end.t, if recording.dimensioned { "s" } else { "" }, 3)))
        }
        (true, true, false) => Some(crowd::add_crowd(&mut panel, &others, recording, &mut colors)),
        (true, false, _) => Some(crowd::add_curves(&mut panel, &others, recording, colors.crowd)),
        _ => {
            panel.bounds = crowd::focus(recording.bounds, recording.bulk).unwrap_or(recording.bounds);
            None
        }
    };
    featured.iter().for_each(|blob| panel.bounds.merge(blob.path.track.bounds));
    let speck = SPECK * panel.bounds.size().truncate().max_element();
    let mut legend = Vec::new();
    for blob in &featured {
        let (track, color) = (&blob.path.track, colors.featured[&blob.id]);
        let mut curve = Curve::marked(track, color, &panel.axes, recording.bounds.high.w);
        let is_point = in_space && track.bounds.size().truncate().max_element() <= speck;
        let key = if is_point { Key::Marker(Marker::Disc, curve.last_color()) } else { Key::Line(curve.last_color()) };
        let entry = (key, kind(blob, &featured).unwrap_or_else(|| label(blob, recording)));
        legend.extend(Some(entry).filter(|entry| !legend.contains(entry)));
        (curve.start, curve.end) = (curve.start.filter(|_| !is_point), curve.end.filter(|_| !is_shaded));
        panel.curves.push(curve);
    }
    include_cell(&mut panel.bounds, recording.sides);
    add_walls(&mut panel, recording, |component| (component != TIME).then_some(component));
    let has_room = in_space && !animated && !is_marked && recording.plan.request.view.is_none();
    let footer =
        has_room.then(|| if crowded { color_counts(recording, colors.crowd) } else { swing(&panel, recording) });
    if in_space {
        let [low, high, longest] = if animated { recording.marks } else { recording.end.marks([f64::NAN; 3]) };
        let shading = Some([low, high]).filter(|_| is_shaded && low <= high);
        panel.color_bar = shading.map(|_| {
            let (series, whole) = (&plan.color_by[0], plan.color_by[0].whole);
            let name = if plan.color_by.len() > 1 { format!("|{}|", series.stem()) } else { series.name.clone() };
            (Axis { name, unit: series.unit.clone(), si: true, whole, ..Axis::default() }, low, high)
        });
        let key = |series: &Series| {
            format!("the longest arrow: {} = {}", series.stem(), quantity(longest.max(0.0), &series.unit, 3))
        };
        legend.extend(plan.arrows.first().map(|series| (Key::Note, key(series))));
        let longest_arrow = Some(longest).filter(|longest| *longest > 0.0);
        if longest_arrow.is_some() {
            let room = 0.06 * panel.bounds.size().truncate().max_element() * DVec3::ONE.extend(0.0);
            (panel.bounds.low, panel.bounds.high) = (panel.bounds.low - room, panel.bounds.high + room);
        }
        let (start, end, sides) = (&recording.start, recording.survivors(), recording.sides);
        panel.scene = Some(Scene { start, end, sides, colors, shading, longest_arrow });
    }
    let panels: Vec<_> = [panel].into_iter().chain(footer.flatten()).collect();
    legend.extend(marker_keys(&panels).filter(|_| !animated));
    legend.extend(note.map(|note| (Key::Note, note)));
    (panels, legend)
}

/// The name of a blob whose namesakes all have its own colour, so that one entry of the legend serves them.
fn kind(blob: &Followed, all: &[&Followed]) -> Option<String> {
    let color = |blob: &Followed| blob.path.track.last.and_then(|last| last.color);
    let are_alike = all.iter().all(|other| other.name != blob.name || color(other) == color(blob));
    blob.name.as_deref().filter(|name| are_alike && color(blob).is_some() && !name.is_empty()).map(str::to_owned)
}

/// The swing against time of a lone blob on a link, whose path goes over itself.
fn swing<'a>(above: &Panel<'a>, recording: &Recording) -> Option<Panel<'a>> {
    let movers: Vec<_> = above.curves.iter().filter(|curve| curve.track.moves()).collect();
    let [&Curve { track, color, stroke, .. }] = movers[..] else { return None };
    let along = above.axes[0].clone();
    let swings = track.travel[along.component] > 2.5 * track.bounds.size()[along.component];
    (swings && stroke == Stroke::Line && !recording.end.links.is_empty()).then(|| Panel {
        axes: vec![Axis { tight: true, ..axis(TIME, recording) }, along],
        bounds: track.bounds,
        curves: vec![Curve::new(track, color)],
        ..Panel::default()
    })
}

/// How many blobs have each colour, if a blob's colour is a state that changes.
fn color_counts(recording: &Recording, crowd: Rgb) -> Option<Panel<'_>> {
    let time = Axis { component: 0, tight: true, ..axis(TIME, recording) };
    let count = Axis { component: 1, name: "blobs by colour".to_owned(), whole: true, ..Axis::default() };
    let mut panel = Panel { axes: vec![time, count], ..Panel::default() };
    for (color, builder) in &recording.color_counts.kinds {
        panel.bounds.merge(builder.track.bounds);
        panel.curves.push(Curve::new(&builder.track, color.unwrap_or(crowd)));
    }
    (panel.curves.len() > 1 && recording.followed.iter().any(|blob| blob.path.track.recolored)).then_some(panel)
}

fn axis(component: usize, recording: &Recording) -> Axis {
    let (name, unit) = if component == TIME { ("t", "s") } else { (AXES[component], "m") };
    let unit = if recording.dimensioned { unit } else { "" };
    Axis { component, name: name.to_owned(), unit: unit.to_owned(), si: true, ..Axis::default() }
}

/// How far the blobs range along each axis, added up.
fn motion(recording: &Recording) -> DVec3 {
    recording.followed.iter().map(|blob| blob.path.track.bounds.size().truncate()).sum()
}

/// Whether a linked crowd stretches across the `axis` of its motion, with waves that are high enough to see.
fn is_string(recording: &Recording, axis: usize) -> bool {
    let mut size = recording.bounds.size().truncate();
    let height = std::mem::take(&mut size[axis]);
    let is_long = (0.1 * height..50.0 * height).contains(&size.max_element());
    is_long && recording.population() > FEW as u64 && !recording.end.links.is_empty()
}

fn sole_axis(recording: &Recording) -> Option<usize> {
    let motion = motion(recording);
    let moving: Vec<_> = (0..3).filter(|&axis| motion[axis] > NEGLIGIBLE * motion.max_element()).collect();
    moving.first().copied().filter(|_| moving.len() == 1)
}

/// The axes along and up the picture. y is up if it is one of them, and x and y win a near tie.
fn widest_plane(recording: &Recording) -> [usize; 2] {
    let mut spread = Bounds::default();
    recording.followed.iter().for_each(|blob| spread.merge(blob.path.track.bounds));
    // Where there is no motion to go by, the blobs' places decide.
    let width = motion(recording) + NEGLIGIBLE * spread.size().truncate();
    if 0.9 * width.z <= width.x.min(width.y).max(1e-9 * width.max_element()) {
        [0, 1]
    } else if width.y <= width.x {
        [0, 2]
    } else {
        [2, 1]
    }
}

fn include_cell(bounds: &mut Bounds, sides: DVec4) {
    for axis in (0..3).filter(|&axis| sides[axis] > 0.0) {
        (bounds.low[axis], bounds.high[axis]) = (bounds.low[axis].min(0.0), bounds.high[axis].max(sides[axis]));
    }
}

/// Adds the walls that the panel sees edge on (in space, all of them), and brings those that are near into sight.
/// `world_axis` tells which axis of the world a component measures.
pub(super) fn add_walls(panel: &mut Panel, recording: &Recording, world_axis: impl Fn(usize) -> Option<usize>) {
    let data = panel.bounds;
    let spatial: Vec<_> =
        panel.axes.iter().filter_map(|axis| Some((axis.component, world_axis(axis.component)?))).collect();
    let span = spatial.iter().map(|&(component, _)| data.size()[component]).fold(0.0, f64::max);
    for wall in &recording.end.walls {
        let [point, normal] = wall.map(|world| {
            let mut seen = DVec4::ZERO;
            spatial.iter().for_each(|&(component, axis)| seen[component] = world[axis]);
            seen
        });
        if !(0.999..1.001).contains(&normal.length()) || !point.is_finite() {
            continue;
        }
        panel.walls.push([point, normal]);
        let centre = 0.5 * (data.low + data.high);
        let gap = (centre - point).dot(normal) - 0.5 * data.size().dot(normal.abs());
        if gap > 0.0 && gap <= 1.5 * span {
            panel.bounds.include(centre - normal * (centre - point).dot(normal));
        }
    }
}

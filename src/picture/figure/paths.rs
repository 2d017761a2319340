//! The picture of where the blobs went.

use super::{Axis, Colors, Curve, Key, Marker, Panel, Scene, crowd, label, marker_keys};
use crate::picture::record::{Bounds, FEW, Recording, TIME};
use crate::picture::request::View;
use crate::picture::series::AXES;
use glam::{DVec3, DVec4};

/// Motion across the main axis that is below this fraction of it would not show.
const NEGLIGIBLE: f64 = 1e-4;

pub(super) fn compose(recording: &Recording, animated: bool) -> (Vec<Panel<'_>>, Vec<(Key, String)>) {
    let components = match (recording.plan.request.view, sole_axis(recording)) {
        (Some(View::Space), _) => vec![0, 1, 2],
        (Some(View::Plane(along, up)), _) => vec![along, up],
        (None, Some(axis)) if !animated => vec![TIME, axis],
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
        (true, true, false) => Some(crowd::portray(&mut panel, &others, recording, &mut colors)),
        (true, false, _) => Some(crowd::bundle(&mut panel, &others, recording, colors.crowd)),
        _ => {
            panel.bounds = crowd::focus(recording.bounds, recording.bulk).unwrap_or(recording.bounds);
            None
        }
    };
    let mut legend = Vec::new();
    for blob in featured {
        let curve = Curve::marked(&blob.path.track, colors.featured[&blob.id], &panel.axes, recording.bounds.high.w);
        let is_point = in_space && !curve.track.moves();
        let key = if is_point { Key::Marker(Marker::Disc, curve.last_color()) } else { Key::Line(curve.last_color()) };
        legend.push((key, label(blob, recording)));
        panel.bounds.merge(curve.track.bounds);
        panel.curves.push(curve);
    }
    include_cell(&mut panel.bounds, recording.sides);
    add_walls(&mut panel, recording, |component| (component != TIME).then_some(component));
    if in_space {
        panel.scene = Some(Scene { start: &recording.start, end: &recording.end, sides: recording.sides, colors });
    }
    let panels = vec![panel];
    legend.extend(marker_keys(&panels).filter(|_| !animated));
    legend.extend(note.map(|note| (Key::Note, note)));
    (panels, legend)
}

fn axis(component: usize, recording: &Recording) -> Axis {
    let (name, unit) = if component == TIME { ("t", "s") } else { (AXES[component], "m") };
    let unit = if recording.dimensioned { unit } else { "" };
    Axis { component, name: name.to_owned(), unit: unit.to_owned(), si: true, ..Axis::default() }
}

/// The farthest that any one blob ranges along each axis.
fn motion(recording: &Recording) -> DVec3 {
    let ranges = recording.followed.iter().map(|blob| blob.path.track.bounds.size().truncate());
    ranges.fold(DVec3::ZERO, DVec3::max)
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

//! More blobs than a legend can list: how much of their paths can be drawn and still be read.

use super::scale::quantity;
use super::{Colors, Curve, Panel, Stroke};
use crate::picture::color::{self, Rgb};
use crate::picture::draw::MOST_DISCS;
use crate::picture::record::{Bounds, Recording, Track};
use crate::words::{count, grouped};

/// How many times the width of the picture all the paths may add up to. Past it they merge into a blot.
const PATHS_LENGTH: f64 = 90.0;
/// The same for tails, and the longest that one may be in a crowd of over a hundred.
const TAILS_LENGTH: f64 = 22.0;
const LONGEST_TAIL: f64 = 0.06;

/// What to show of a crowd within `all`: its `bulk`, if a few strays would shrink that to a speck.
pub(super) fn focus(all: Bounds, bulk: Bounds) -> Option<Bounds> {
    let [all_size, bulk_size] = [all, bulk].map(|bounds| bounds.size().truncate().max_element());
    (bulk_size > 0.0 && all_size > 4.0 * bulk_size).then_some(bulk)
}

/// The crowd as it ends, with as much of its paths as can be read. Returns a note that says what is shown.
pub(super) fn add_crowd<'a>(
    panel: &mut Panel<'a>,
    tracks: &[&'a Track],
    recording: &Recording,
    colors: &mut Colors,
) -> String {
    let end = &recording.end;
    let (left, all) = (end.dots.len() as u64, count(recording.population(), "blob"));
    let some_went = left < recording.population();
    let blobs = if some_went { format!("{} of {all}", grouped(left)) } else { all };
    let is_dense = end.dots.len() > MOST_DISCS;
    let note = format!("{}{blobs} at t = {}", if is_dense { "the density of " } else { "" }, time(end.t, recording));
    let focus = focus(end.bounds(), end.bulk());
    panel.bounds = focus.unwrap_or_else(|| end.bounds());
    let mut whole = panel.bounds;
    tracks.iter().filter(|_| focus.is_none()).for_each(|track| whole.merge(track.bounds));
    let total = total_length(panel, tracks, whole, true);
    let everyone = recording.followed.len() as u64 == recording.population();
    let is_asked = recording.plan.shown.is_all;
    let paths = if !end.links.is_empty() && !is_asked {
        panel.bounds.merge(recording.start.bounds());
        None
    } else if total == 0.0 {
        None
    } else if is_asked || everyone && total <= PATHS_LENGTH {
        panel.bounds = whole;
        panel.curves.extend(tracks.iter().map(|track| faint(track, colors.crowd, opacity(total))));
        Some(if some_went { "the paths of all" } else { "their paths" }.to_owned())
    } else if everyone {
        let is_near = whole.size().truncate().max_element() < 1.5 * panel.bounds.size().truncate().max_element();
        panel.bounds = if is_near { whole } else { panel.bounds };
        tails(panel, tracks, recording, colors.crowd)
    } else {
        examples(panel, tracks, total / tracks.len() as f64, colors, focus.is_none(), is_dense)
    };
    let paths = paths.map_or_else(String::new, |paths| format!(", with {paths}"));
    format!("{note}{paths}{}", if focus.is_some() { "; a few are out of view" } else { "" })
}

fn tails<'a>(panel: &mut Panel<'a>, tracks: &[&'a Track], recording: &Recording, color: Rgb) -> Option<String> {
    let end = recording.end.t;
    let survivors: Vec<_> =
        tracks.iter().copied().filter(|track| track.last.is_some_and(|last| last.at.w >= end)).collect();
    let many = survivors.len() as f64;
    let allowed = TAILS_LENGTH.min(LONGEST_TAIL * many.max(100.0 * 100.0 / many));
    let fraction = (allowed / total_length(panel, &survivors, panel.bounds, true)).min(1.0);
    // A tail is at least one step long, or there is none.
    let steps = survivors.iter().map(|track| track.points).min()? as f64;
    if fraction * steps < 1.0 {
        return None;
    }
    let length = fraction * recording.bounds.size().w;
    panel
        .curves
        .extend(survivors.iter().map(|track| Curve { during: end - length..=end, ..faint(track, color, 0.35) }));
    let length = if recording.dimensioned { quantity(length, "s", 2) } else { quantity(length, "", 2) + " time units" };
    Some(format!("tails of {length}"))
}

/// Some dozens of faint paths; or a few bold ones, if they are `each` too long for that or a dense crowd hides them.
fn examples<'a>(
    panel: &mut Panel<'a>,
    tracks: &[&'a Track],
    each: f64,
    colors: &mut Colors,
    fit: bool,
    is_dense: bool,
) -> Option<String> {
    let room = (TAILS_LENGTH / each) as usize;
    if room >= 20 && !is_dense {
        panel.curves.extend(spaced(tracks, room.min(60)).map(|track| faint(track, colors.crowd, 0.35)));
    } else if tracks.iter().all(|track| track.last.is_none_or(|last| last.color.is_none())) {
        let bold = |(track, index)| Curve::marked(track, color::nth(index), &panel.axes, f64::NEG_INFINITY);
        let unused = [1, 6, 8].into_iter().filter(|&index| index > colors.featured.len());
        panel.curves = spaced(tracks, room.min(3)).zip(unused).map(bold).collect();
        if !panel.curves.is_empty() && !is_dense {
            colors.crowd = color::mix(colors.crowd, color::WHITE, 0.6);
        }
    }
    panel.curves.iter().filter(|_| fit).for_each(|curve| panel.bounds.merge(curve.track.bounds));
    match panel.curves.len() {
        0 => None,
        1 => Some("the path of one".to_owned()),
        shown => Some(format!("the paths of {shown}")),
    }
}

fn faint(track: &Track, color: Rgb, opacity: f64) -> Curve<'_> {
    Curve { stroke: Stroke::Faint(opacity), ..Curve::new(track, color) }
}

fn time(t: f64, recording: &Recording) -> String {
    quantity(t, if recording.dimensioned { "s" } else { "" }, 3)
}

/// As many whole curves as fit. Returns a note that says how many.
pub(super) fn add_curves<'a>(panel: &mut Panel<'a>, tracks: &[&'a Track], recording: &Recording, color: Rgb) -> String {
    let mut whole = Bounds::default();
    tracks.iter().for_each(|track| whole.merge(track.bounds));
    let total = total_length(panel, tracks, whole, false);
    let shown = ((tracks.len() as f64 * 2.0 * PATHS_LENGTH / total) as usize).max(5).min(tracks.len());
    let shown = if recording.plan.shown.is_all { tracks.len() } else { shown };
    let opacity = opacity(total * shown as f64 / tracks.len() as f64);
    for track in spaced(tracks, shown) {
        panel.bounds.merge(track.bounds);
        panel.curves.push(faint(track, color, opacity));
    }
    let everyone = count(recording.population(), "blob");
    let shown = shown + recording.followed.len() - tracks.len();
    if shown as u64 == recording.population() { everyone } else { format!("{shown} of {everyone}") }
}

/// The tracks' total length, in widths of a picture of `bounds`.
fn total_length(panel: &Panel, tracks: &[&Track], bounds: Bounds, equal: bool) -> f64 {
    let sizes = || panel.axes.iter().map(|axis| (axis.component, bounds.size()[axis.component]));
    let widest = sizes().map(|(_, size)| size).fold(0.0, f64::max);
    let length = |track: &&Track| {
        let parts = sizes().filter(|&(_, size)| size > 0.0);
        let parts = parts.map(|(component, size)| track.travel[component] / if equal { widest } else { size });
        parts.map(|part| part * part).sum::<f64>().sqrt()
    };
    tracks.iter().map(length).sum()
}

fn opacity(length: f64) -> f64 {
    if length > 0.0 { (15.0 / length).clamp(0.22, 0.6) } else { 0.6 }
}

fn spaced<'a>(tracks: &[&'a Track], count: usize) -> impl Iterator<Item = &'a Track> {
    let count = count.min(tracks.len());
    (0..count).map(move |i| tracks[i * tracks.len() / count])
}

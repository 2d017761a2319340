//! More blobs than a legend can list: how much of their paths can be drawn and still be read.

use super::scale::quantity;
use super::{Curve, Panel, Stroke};
use crate::picture::color::Rgb;
use crate::picture::record::{Bounds, Recording, Track};
use crate::words::count;

/// How many times the width of the picture all the paths may add up to. Past it they merge into a blot.
const PATHS_INK: f64 = 90.0;
/// The same for tails, and the longest that one of them may be.
const TAILS_INK: f64 = 22.0;
const LONGEST_TAIL: f64 = 0.06;

/// The crowd as it ends, with its whole paths if they fit and tails if not. Returns a note that says which.
pub(super) fn portray<'a>(panel: &mut Panel<'a>, tracks: &[&'a Track], recording: &Recording, color: Rgb) -> String {
    let end = &recording.end;
    let time = |t| quantity(t, if recording.dimensioned { "s" } else { "" });
    let mut note = format!("{} at t = {}", count(end.dots.len() as u64, "blob"), time(end.t));
    panel.bounds = end.bounds();
    if !end.links.is_empty() {
        panel.bounds.merge(recording.start.bounds());
        return note;
    }
    let mut whole = panel.bounds;
    tracks.iter().for_each(|track| whole.merge(track.bounds));
    let total = ink(panel, tracks, whole, true);
    let everyone = recording.followed.len() as u64 == recording.population();
    let faint = |track, opacity| Curve { stroke: Stroke::Faint(opacity), ..Curve::new(track, color) };
    if total == 0.0 {
        return note;
    }
    if everyone && total <= PATHS_INK {
        panel.bounds = whole;
        panel.curves.extend(tracks.iter().map(|track| faint(track, opacity(total))));
        note += ", with their paths";
    } else if everyone {
        let total = ink(panel, tracks, panel.bounds, true);
        let fraction = (TAILS_INK.min(LONGEST_TAIL * tracks.len() as f64) / total).min(1.0);
        let length = fraction * recording.bounds.size().w;
        let tail = |track| Curve { during: end.t - length..=end.t, ..faint(track, 0.35) };
        let survivors = tracks.iter().filter(|track| track.last.is_some_and(|last| last.at.w >= end.t));
        let frames = tracks.iter().map(|track| track.points).max().unwrap_or(0) as f64;
        if fraction * frames >= 1.5 {
            panel.curves.extend(survivors.map(|track| tail(track)));
            note += &format!(", with their paths over the last {}", time(length));
        }
    } else {
        let shown = (tracks.len() as f64 * TAILS_INK / total).min(40.0) as usize;
        for track in spaced(tracks, shown) {
            panel.bounds.merge(track.bounds);
            panel.curves.push(faint(track, 0.35));
        }
        if shown > 0 {
            note += &format!(", with the paths of {}", panel.curves.len());
        }
    }
    note
}

/// As many whole curves as fit. Returns a note that says how many.
pub(super) fn bundle<'a>(panel: &mut Panel<'a>, tracks: &[&'a Track], recording: &Recording, color: Rgb) -> String {
    let mut whole = Bounds::default();
    tracks.iter().for_each(|track| whole.merge(track.bounds));
    let total = ink(panel, tracks, whole, false);
    let shown = ((tracks.len() as f64 * 2.0 * PATHS_INK / total) as usize).max(5).min(tracks.len());
    let stroke = Stroke::Faint(opacity(total * shown as f64 / tracks.len() as f64));
    for track in spaced(tracks, shown) {
        panel.bounds.merge(track.bounds);
        panel.curves.push(Curve { stroke, ..Curve::new(track, color) });
    }
    let everyone = count(recording.population(), "blob");
    let shown = shown + recording.followed.len() - tracks.len();
    if shown as u64 == recording.population() { everyone } else { format!("{shown} of {everyone}") }
}

/// The tracks' total length, in widths of a picture of `bounds`.
fn ink(panel: &Panel, tracks: &[&Track], bounds: Bounds, equal: bool) -> f64 {
    let sizes = || panel.axes.iter().map(|axis| (axis.component, bounds.size()[axis.component]));
    let widest = sizes().map(|(_, size)| size).fold(0.0, f64::max);
    let length = |track: &&Track| {
        let parts = sizes().filter(|&(_, size)| size > 0.0);
        let parts = parts.map(|(component, size)| track.travel[component] / if equal { widest } else { size });
        parts.map(|part| part * part).sum::<f64>().sqrt()
    };
    tracks.iter().map(length).sum()
}

fn opacity(ink: f64) -> f64 {
    if ink > 0.0 { (15.0 / ink).clamp(0.22, 0.6) } else { 0.6 }
}

fn spaced<'a>(tracks: &[&'a Track], count: usize) -> impl Iterator<Item = &'a Track> {
    let count = count.min(tracks.len());
    (0..count).map(move |i| tracks[i * tracks.len() / count])
}

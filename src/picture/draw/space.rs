//! The view in three dimensions: a box seen from above one corner, with y up.

use super::font;
use super::geometry::{Projection, Rect, cut};
use super::layout::{Plot, extent, room_around};
use super::pen::{Pen, Style, solid, tint};
use crate::picture::color;
use crate::picture::figure::Panel;
use crate::picture::figure::scale::Scale;
use glam::{DVec2, DVec3, DVec4};
use plotters::prelude::DrawingBackend;
use plotters::style::text_anchor::HPos;
use std::io;

/// The eye is this far round from z towards x, and above the xz plane, in radians.
const YAW: f64 = 0.6;
const PITCH: f64 = 0.42;
/// The room for labels beside and under the box, in ems.
const MARGINS: DVec2 = DVec2::new(11.0, 3.5);

/// The directions to the right, downwards and towards the eye.
fn eye() -> [DVec3; 3] {
    let ((sin_yaw, cos_yaw), (sin_pitch, cos_pitch)) = (libm::sincos(YAW), libm::sincos(PITCH));
    let right = DVec3::new(cos_yaw, 0.0, -sin_yaw);
    let near = DVec3::new(sin_yaw * cos_pitch, sin_pitch, cos_yaw * cos_pitch);
    [right, right.cross(near), near]
}

/// The middle of the box, about half its longest side, and its half sides as fractions of that.
fn measure(panel: &Panel) -> (DVec3, f64, DVec3) {
    let extents = [0, 1, 2].map(|i| extent(panel.bounds, &panel.axes[i]));
    let middle = DVec3::from(extents.map(|(middle, _)| middle));
    let half = DVec3::from(extents.map(|(_, half)| half));
    let farthest = middle.abs().max_element();
    let widest = if half == DVec3::ZERO { room_around(farthest) } else { half.max_element().max(4e-14 * farthest) };
    // Walls and a periodic cell lie on the box's sides, so that their edges are not doubled.
    let is_enclosed = !panel.walls.is_empty() || panel.scene.as_ref().is_some_and(|scene| scene.sides != DVec4::ZERO);
    (middle, widest, (half / widest + if is_enclosed { 1e-6 } else { 0.03 }).max(DVec3::splat(0.25)))
}

/// Half the width and the height that a box of this `shape` takes up.
fn outline(shape: DVec3) -> DVec2 {
    let [right, down, _] = eye();
    DVec2::new(right.abs().dot(shape), down.abs().dot(shape))
}

/// The size that fits the box and its labels, when nothing constrains it.
pub(super) fn natural_box(panel: &Panel, style: Style) -> DVec2 {
    let outline = outline(measure(panel).2);
    outline * (DVec2::new(900.0, 780.0) / outline).min_element() + MARGINS * style.em
}

pub(super) fn plot(panel: &Panel, rect: Rect, style: Style) -> Plot {
    let ((middle, widest, shape), [right, down, near]) = (measure(panel), eye());
    let farthest = middle.abs().max_element();
    let room = (rect.size() - MARGINS * style.em).max(0.3 * rect.size());
    let pixels = (0.5 * room / outline(shape)).min_element();
    let projection = Projection {
        logs: [false; 4],
        centre: middle.extend(0.0),
        origin: rect.centre() + DVec2::new(0.5, -1.2) * style.em,
        right: (right * pixels / widest).extend(0.0),
        down: (down * pixels / widest).extend(0.0),
        near: near.extend(0.0),
    };
    let half = shape * widest;
    let scale = |i: usize| {
        let gap = ([3.6, 2.4, 3.6][i] * style.em * widest / pixels).min(0.9 * half[i]);
        Scale::new(&panel.axes[i], (middle[i] - half[i], middle[i] + half[i]), gap, farthest + widest)
    };
    Plot { rect, scales: (0..3).map(scale).collect(), projection }
}

fn corners(plot: &Plot) -> (DVec4, DVec4) {
    let corner = |end: fn(&Scale) -> f64| DVec3::from([0, 1, 2].map(|i| end(&plot.scales[i]))).extend(0.0);
    (corner(|scale| scale.low), corner(|scale| scale.high))
}

fn with(mut at: DVec4, axis: usize, value: f64) -> DVec4 {
    at[axis] = value;
    at
}

/// The three far sides of the box with their grids, and ticks along three of its edges.
pub(super) fn axes<B: DrawingBackend>(pen: &Pen<B>, plot: &Plot) -> io::Result<()> {
    let (low, high) = corners(plot);
    let line = |points: &[DVec4], color| {
        let points: Vec<_> = points.iter().map(|&at| plot.projection.place(at)).collect();
        pen.line(&points, solid(color), pen.style.rule())
    };
    for (a, b) in [(0, 1), (1, 2), (2, 0)] {
        let side = [low, with(low, a, high[a]), with(with(low, a, high[a]), b, high[b]), with(low, b, high[b]), low];
        pen.polygon(&side.map(|at| plot.projection.place(at))[..4], solid([0xfa; 3]))?;
        for (along, across) in [(a, b), (b, a)] {
            for start in plot.scales[along].ticks.iter().map(|(value, _)| with(low, along, *value)) {
                line(&[start, with(start, across, high[across])], color::GRID)?;
            }
        }
        line(&side, color::SILVER)?;
    }
    let em = pen.style.em;
    // For each axis, the one that its edge is at the far end of, and the way that its labels lie from the edge.
    for (axis, beyond, outward) in [(0, 2, DVec2::new(-0.6, 0.8)), (1, 2, DVec2::NEG_X), (2, 0, DVec2::new(0.8, 0.6))] {
        let (scale, edge) = (&plot.scales[axis], with(low, beyond, high[beyond]));
        let place = |value| plot.projection.place(with(edge, axis, value));
        let align = if outward.x < 0.0 { HPos::Right } else { HPos::Left };
        line(&[edge, with(edge, axis, high[axis])], color::INK)?;
        for (value, text) in &scale.ticks {
            pen.line(&[place(*value), place(*value) + 0.3 * em * outward], solid(color::INK), pen.style.rule())?;
            pen.text(text, place(*value) + (0.5 + 0.5 * outward.y) * em * outward, align, 0.85 * em, color::INK)?;
        }
        let widest = scale.ticks.iter().map(|(_, text)| font::width(text, 0.85 * em)).fold(0.0, f64::max);
        let at = place(0.5 * (scale.low + scale.high)) + outward * DVec2::new(widest + 1.6 * em, 3.2 * em);
        if axis == 1 {
            pen.upright_text(&scale.label, at, em)?;
        } else {
            pen.text(&scale.label, at, align, em, color::INK)?;
        }
    }
    Ok(())
}

/// The part of a wall that is inside the box and in front of `all` the walls, as a pane of glass.
pub(super) fn wall<B: DrawingBackend>(
    pen: &Pen<B>,
    plot: &Plot,
    [point, normal]: [DVec4; 2],
    all: &[[DVec4; 2]],
) -> io::Result<()> {
    let (low, high) = corners(plot);
    let centre = 0.5 * (low + high);
    let foot = centre - normal * (centre - point).dot(normal);
    let (u, v) = normal.truncate().normalize().any_orthonormal_pair();
    let mut pane: Vec<_> = [u, v, -u, -v].map(|way| foot + way.extend(0.0) * 2.0 * (high - low).max_element()).into();
    for axis in 0..3 {
        pane = cut(&cut(&pane, |at| at[axis] - low[axis]), |at| high[axis] - at[axis]);
    }
    let slack = 1e-9 * (high - low).max_element();
    for &[point, normal] in all {
        pane = cut(&pane, |at| (at - point).dot(normal) + slack);
    }
    let mut outline: Vec<_> = pane.iter().map(|&at| plot.projection.place(at)).collect();
    let Some(&first) = outline.first() else { return Ok(()) };
    if normal.dot(plot.projection.near) > 0.0 {
        pen.polygon(&outline, tint(color::SLATE, 0.06))?;
    }
    outline.push(first);
    pen.line(&outline, tint(color::SLATE, 0.6), 1.5 * pen.style.rule())
}

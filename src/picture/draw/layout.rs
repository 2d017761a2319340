//! Where everything goes: the picture's size, the heading, and each panel's box and scales.

use super::font;
use super::geometry::{Projection, Rect};
use super::heading::Heading;
use super::pen::Style;
use super::space;
use crate::picture::figure::scale::Scale;
use crate::picture::figure::{Axis, Figure, Panel};
use crate::picture::record::{Bounds, FARTHEST};
use glam::{DVec2, DVec4};

/// The size of a picture whose text is [`EM`] high.
const USUAL_SIZE: DVec2 = DVec2::new(1200.0, 800.0);
const EM: f64 = 20.0;
/// The room around the data, as a fraction of their range.
const PADDING: f64 = 0.04;
/// In ems: under the last panel, between two panels, and beside a panel for its colour bar.
pub(super) const FOOT: f64 = 3.7;
const GUTTER: f64 = 1.2;
const COLOR_BAR: f64 = 6.5;
/// The height of a graph under a picture of the blobs, as a fraction of that picture's.
const FOOTER: f64 = 0.3;

/// Where a figure will be seen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::picture) enum Medium {
    Still,
    /// It is smaller, and has a clock.
    Animation,
    /// A chart beside the player.
    Inset,
}

pub(in crate::picture) struct Layout {
    pub size: (u32, u32),
    pub(super) style: Style,
    pub(super) heading: Heading,
    pub(super) plots: Vec<Plot>,
}

/// A panel in its place.
pub(super) struct Plot {
    pub rect: Rect,
    /// One for each of its axes.
    pub scales: Vec<Scale>,
    pub projection: Projection,
}

impl Layout {
    /// Unless the figure gives a size, the picture takes the shape of its data.
    pub fn new(figure: &Figure, medium: Medium) -> Self {
        let (usual_zoom, natural) = match medium {
            Medium::Still => (1.0, natural_box(figure)),
            Medium::Animation => (0.7, natural_box(figure)),
            Medium::Inset => (0.65, DVec2::new(480.0, 190.0)),
        };
        let animated = medium == Medium::Animation;
        let given = figure.size.map(|(width, height)| DVec2::new(f64::from(width), f64::from(height)));
        let zoom = given.map_or(usual_zoom, |size| zoom(size, figure.panels.len()));
        let style = Style { em: (EM * zoom).max(7.0) };
        let em = style.em;
        let (gutter, lower) = if figure.is_aligned() { (GUTTER * em, 1.0) } else { ((FOOT + 0.6) * em, FOOTER) };
        let others = figure.panels.len() as f64 - 1.0;
        let in_space = figure.panels[0].axes.len() == 3;
        let right = em * if figure.panels.iter().any(|panel| panel.color_bar.is_some()) { COLOR_BAR } else { 1.6 };
        let foot = em * if in_space { 0.5 } else { FOOT };
        let natural = (natural * zoom).round();

        let arrange = |left: f64| {
            let width = given.map_or_else(|| (left + natural.x + right).round(), |size| size.x);
            let heading = Heading::new(figure, style, (left, width - em), given.map(|size| size.y), animated);
            let (spare, shares) = (heading.height + others * gutter + foot, 1.0 + others * lower);
            let height = given.map_or_else(|| (spare + shares * natural.y).round(), |size| size.y);
            let first = DVec2::new(width - left - right, (height - spare) / shares).max(DVec2::splat(4.0));
            let mut top = heading.height;
            let plot = |(index, panel): (usize, &Panel)| {
                let (low, size) =
                    (DVec2::new(left, top), first * DVec2::new(1.0, if index == 0 { 1.0 } else { lower }));
                top += size.y + gutter;
                // On the centres of pixels, thin lines are sharp.
                let rect = Rect { low: low.floor() + 0.5, high: (low + size.max(DVec2::splat(2.0))).floor() + 0.5 };
                let along = if figure.is_aligned() { along(figure) } else { panel.bounds };
                if in_space { space::plot(panel, rect, style) } else { Plot::flat(panel, along, rect, style) }
            };
            let plots = figure.panels.iter().enumerate().map(plot).collect();
            Self { size: (width as u32, height as u32), style, heading, plots }
        };
        if in_space {
            return arrange(em);
        }
        // The margin must hold the ticks' labels, which depend a little on the margin.
        let trial = arrange(4.5 * em);
        let widest = trial.plots.iter().map(|plot| widest_tick(&plot.scales[1], style)).fold(em, f64::max);
        arrange((widest + 3.1 * em).min(0.45 * f64::from(trial.size.0)))
    }

    /// The first panel's left, top, width and height as fractions of the picture, and the values at its two sides.
    pub fn first_box(&self) -> [f64; 6] {
        let (Plot { rect, scales, .. }, (width, height)) = (&self.plots[0], self.size);
        let [corner, size] = [rect.low, rect.size()].map(|at| at / DVec2::new(f64::from(width), f64::from(height)));
        [corner.x, corner.y, size.x, size.y, scales[0].low, scales[0].high]
    }
}

fn zoom(size: DVec2, panels: usize) -> f64 {
    let ratio = size / USUAL_SIZE;
    // Small pictures keep their text legible.
    let zoom = ratio.element_product().sqrt().min(1.5 * ratio.min_element()).min(size.y / (130.0 * panels as f64));
    if zoom < 1.0 { zoom.max(zoom.sqrt() * 0.85) } else { zoom }
}

/// The size of a panel's box when nothing constrains it.
fn natural_box(figure: &Figure) -> DVec2 {
    let panel = &figure.panels[0];
    if panel.axes.len() == 3 {
        return space::natural_box(panel, Style { em: EM });
    }
    if !panel.equal {
        return DVec2::new(1060.0, (760.0 / figure.panels.len() as f64).clamp(240.0, 620.0));
    }
    let [width, height] =
        [0, 1].map(|i| panel.axes[i].range.map_or(panel.bounds.size()[panel.axes[i].component], |[lo, hi]| hi - lo));
    let padding = 2.0 * PADDING * width.max(height);
    let aspect = if padding > 0.0 { ((width + padding) / (height + padding)).clamp(0.8, 3.0) } else { 1.5 };
    DVec2::new((780.0 * aspect).min(1060.0), (1060.0 / aspect).min(780.0))
}

/// The bounds of all panels, which share the axis along them.
fn along(figure: &Figure) -> Bounds {
    let mut bounds = Bounds::default();
    figure.panels.iter().for_each(|panel| bounds.merge(panel.bounds));
    bounds
}

fn widest_tick(scale: &Scale, style: Style) -> f64 {
    scale.ticks.iter().map(|(_, text)| font::width(text, style.em)).fold(0.0, f64::max)
}

/// The middle of an axis' data, and half their range, which is zero if it is lost in rounding.
pub(super) fn extent(bounds: Bounds, axis: &Axis) -> (f64, f64) {
    let (low, high) = (bounds.low[axis.component], bounds.high[axis.component]);
    if !axis.words.is_empty() {
        return (0.5 * (axis.words.len() as f64 - 1.0), 0.5 * axis.words.len() as f64);
    }
    if low > high {
        return (0.0, 0.0);
    }
    let (middle, half) = (0.5 * (low + high), 0.5 * (high - low));
    (middle, if half > 1e-290 { half.max(4e-15 * middle.abs()) } else { 0.0 })
}

/// The same for one of a flat panel's axes, which may have a range of its own or be logarithmic.
fn panel_extent(panel: &Panel, mut bounds: Bounds, index: usize) -> (f64, f64) {
    let (axis, part) = (&panel.axes[index], panel.axes[index].component);
    let [mut low, mut high] = axis.range.unwrap_or([bounds.low[part], bounds.high[part]]);
    if axis.log {
        let curves = panel.curves.iter().filter_map(|curve| Some(curve.track.least?[part]));
        let marks =
            panel.points.iter().map(|point| point.0).chain(panel.cells.iter().map(|cell| cell.1)).map(|at| at[index]);
        let least = if low > 0.0 { low } else { curves.chain(marks).filter(|x| *x > 0.0).fold(high, f64::min) / 1.5 };
        [low, high] = if high > 0.0 { [least, high].map(libm::log10) } else { [0.0, 1.0] };
    }
    (bounds.low[part], bounds.high[part]) = (low, high);
    extent(bounds, axis)
}

/// Half the range to show around a value that never changes.
pub(super) fn room_around(middle: f64) -> f64 {
    if middle.abs() > 1e-280 { 0.1 * middle.abs() } else { 1.0 }
}

impl Plot {
    fn flat(panel: &Panel, along: Bounds, rect: Rect, style: Style) -> Self {
        let extents = [panel_extent(panel, along, 0), panel_extent(panel, panel.bounds, 1)];
        let middle = DVec2::from(extents.map(|(middle, _)| middle));
        let mut half = DVec2::from(extents.map(|(_, half)| half));
        if let Some(fixed) = panel.axes.iter().position(|axis| axis.range.is_some()).filter(|_| panel.equal) {
            half = rect.size() * (half[fixed] / rect.size()[fixed]);
        } else if panel.equal {
            let farthest = middle.abs().max_element();
            let widest = half.max_element();
            half += if widest > 0.0 { (2.0 * PADDING * widest).max(4e-15 * farthest) } else { room_around(farthest) };
            half = (rect.size() * (half / rect.size()).max_element()).min(DVec2::splat(1.2 * FARTHEST));
        } else {
            for (i, axis) in panel.axes.iter().enumerate() {
                let is_tight = axis.tight || axis.range.is_some();
                let padding = if is_tight {
                    0.0
                } else {
                    (2.0 * PADDING).max(1.4 * style.em / rect.size()[i]).min(0.2 * f64::MAX / half[i])
                };
                half[i] = if half[i] > 0.0 { half[i] * (1.0 + padding) } else { room_around(middle[i]) };
            }
        }
        let per_pixel = 2.0 * half / rect.size();
        let reach = middle.abs() + half;
        let scale = |i: usize, gap: f64| {
            let magnitude = if panel.equal { reach.max_element() } else { reach[i] };
            Scale::new(&panel.axes[i], (middle[i] - half[i], middle[i] + half[i]), gap * per_pixel[i], magnitude)
        };
        let least = |i: usize, ems: f64| (ems * style.em).min(rect.size()[i] / 2.6).max(1.3 * style.em);
        let gap = least(0, 3.8).max(widest_tick(&scale(0, least(0, 3.8)), style) + style.em);
        let scales = vec![scale(0, gap), scale(1, if panel.equal { gap.min(least(1, 9.0)) } else { least(1, 2.6) })];

        let [x, y] = [0, 1].map(|i| DVec4::AXES[panel.axes[i].component]);
        let projection = Projection {
            centre: x * middle.x + y * middle.y,
            origin: rect.centre(),
            right: x / per_pixel.x,
            down: -y / per_pixel.y,
            near: DVec4::ZERO,
            logs: std::array::from_fn(|part| panel.axes.iter().any(|axis| axis.log && axis.component == part)),
        };
        Self { rect, scales, projection }
    }
}

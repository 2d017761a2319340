//! A flat panel's grid, ticks and labels, as a plotters chart, and its colour bar.

use super::font;
use super::geometry::Rect;
use super::layout::{FOOT, Plot, room_around};
use super::pen::{FINE, Pen, failure, fine, lettering, solid, stroke};
use crate::picture::color;
use crate::picture::figure::Axis;
use crate::picture::figure::scale::Scale;
use glam::DVec2;
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, ValueFormatter};
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;
use std::io;
use std::ops::Range;

/// A scale as plotters sees it.
struct PlottersAxis<'a>(&'a Scale);

impl Ranged for PlottersAxis<'_> {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    /// To the centre of a pixel, where a thin line is sharp.
    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        let fraction = (value - self.0.low) / (self.0.high - self.0.low);
        let place = f64::from(from) + fraction * f64::from(to - from);
        (((place / FINE).floor() + 0.5) * FINE).clamp(f64::from(from.min(to)), f64::from(from.max(to))) as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let ticks = self.0.ticks.iter().filter(|_| !hint.weight().allow_light_points());
        ticks.map(|(value, _)| *value).collect()
    }

    fn range(&self) -> Range<f64> {
        self.0.low..self.0.high
    }
}

impl ValueFormatter<f64> for PlottersAxis<'_> {
    fn format_ext(&self, value: &f64) -> String {
        let tick = self.0.ticks.iter().find(|(tick, _)| tick == value);
        tick.map_or_else(String::new, |(_, text)| font::fit(text, 1.0, 12.0))
    }
}

/// Of panels that share the axis along them, only the lowest labels it.
pub(super) fn draw<B: DrawingBackend>(pen: &Pen<B>, plot: &Plot, is_labelled: bool) -> io::Result<()> {
    let (em, rule) = (pen.style.em, pen.style.rule());
    let (low, high) = (fine(plot.rect.low), fine(plot.rect.high));
    let margin = (0.5 * em * FINE) as i32;
    let foot = if is_labelled { ((FOOT - 0.5) * em * FINE) as i32 } else { 0 };
    let area = pen.area.clone().shrink((margin, low.1), (high.0 - margin, high.1 - low.1 + foot));
    let mut chart = ChartBuilder::on(&area)
        .y_label_area_size(low.0 - margin)
        .x_label_area_size(foot)
        .build_cartesian_2d(PlottersAxis(&plot.scales[0]), PlottersAxis(&plot.scales[1]))
        .map_err(failure)?;
    chart
        .configure_mesh()
        .bold_line_style(stroke(solid(color::GRID), rule))
        .axis_style(stroke(solid(color::INK), rule))
        .set_all_tick_mark_size((0.28 * em * FINE) as i32)
        .label_style(lettering(0.92 * em, color::INK))
        .axis_desc_style(lettering(em, color::INK))
        .x_desc(font::fit(&plot.scales[0].label, em, plot.rect.size().x + 2.0 * em))
        .draw()
        .map_err(failure)?;
    upright_label(pen, &plot.scales[1].label, DVec2::new(1.1 * em, plot.rect.centre().y), plot.rect.size().y + em)
}

/// A label that is too long for the panel's height is set smaller before it is cut.
fn upright_label<B: DrawingBackend>(pen: &Pen<B>, label: &str, at: DVec2, room: f64) -> io::Result<()> {
    let em = pen.style.em;
    let size = (0.99 * room / font::width(label, 1.0)).clamp(0.6 * em, em);
    pen.upright_text(&font::fit(label, size, room), at, size)
}

pub(super) fn color_bar<B: DrawingBackend>(pen: &Pen<B>, beside: Rect, bar: &(Axis, f64, f64)) -> io::Result<()> {
    const BANDS: u32 = 64;
    let (em, &(ref axis, low, high)) = (pen.style.em, bar);
    let (low, high) = if high - low > 1e-280 { (low, high) } else { (low - room_around(low), low + room_around(low)) };
    let left = beside.high.x + (0.7 * em).round();
    let rect = Rect { low: DVec2::new(left, beside.low.y), high: DVec2::new(left + (0.8 * em).round(), beside.high.y) };
    let level = |fraction: f64| rect.high.y - fraction * rect.size().y;
    for band in 0..BANDS {
        // Each band is painted up to the top, so that no seams show.
        let fraction = f64::from(band) / f64::from(BANDS);
        let color = color::scale(f64::from(band) / f64::from(BANDS - 1));
        pen.fill(Rect { high: rect.high.with_y(level(fraction)), ..rect }, solid(color))?;
    }
    pen.outline(rect)?;
    let gap = (high - low) * (2.6 * em / rect.size().y).min(0.4);
    let scale = Scale::new(axis, (low, high), gap, low.abs().max(high.abs()));
    for (value, text) in &scale.ticks {
        let at = DVec2::new(rect.high.x, level((value - low) / (high - low)));
        if rect.grown(1.0).contains(at) {
            pen.line(&[at, at + DVec2::X * 0.25 * em], solid(color::INK), pen.style.rule())?;
            pen.text(&font::fit(text, 0.8 * em, 3.2 * em), at + DVec2::X * 0.4 * em, HPos::Left, 0.8 * em, color::INK)?;
        }
    }
    upright_label(pen, &scale.label, DVec2::new(rect.high.x + 4.1 * em, rect.centre().y), rect.size().y + em)
}

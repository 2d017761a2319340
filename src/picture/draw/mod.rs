//! Draws a figure through plotters, as pixels or as SVG.

mod axes;
mod curve;
mod font;
mod geometry;
mod heading;
mod layout;
mod pen;
mod raster;
mod scenery;
mod space;

use super::color;
use super::figure::{Figure, Marker, Panel, Stroke};
use super::record::{Scratch, Snapshot};
use geometry::Rect;
use glam::DVec4;
use layout::{Layout, Plot};
use pen::{FINE, Pen, failure, solid};
use plotters::prelude::{DrawingBackend, SVGBackend};
use plotters::style::text_anchor::HPos;
use raster::Raster;
use std::io;
use std::ops::RangeInclusive;

pub(super) use layout::Medium;
pub(super) use raster::Image;
pub(super) use scenery::MOST_DISCS;

/// A figure with its layout.
pub(super) struct Drawing<'a> {
    figure: &'a Figure<'a>,
    pub layout: Layout,
}

impl<'a> Drawing<'a> {
    pub fn new(figure: &'a Figure<'a>, medium: Medium) -> Self {
        std::sync::LazyLock::force(&font::FONT);
        Self { figure, layout: Layout::new(figure, medium) }
    }

    pub fn image(&self) -> io::Result<Image> {
        let mut image = Image::white(self.layout.size);
        self.still(&self.pen(&mut image))?;
        Ok(image)
    }

    pub fn svg(&self) -> io::Result<String> {
        let (width, height) = self.layout.size;
        let (fine_width, fine_height) = (width * FINE as u32, height * FINE as u32);
        let mut svg = String::new();
        let pen = Pen::new(SVGBackend::with_string(&mut svg, (fine_width, fine_height)), self.layout.style);
        pen.area.fill(&solid(color::WHITE)).map_err(failure)?;
        self.still(&pen)?;
        pen.area.present().map_err(failure)?;
        drop(pen);
        // The view box stays fine, and the picture takes its size in pixels.
        let fine_size = format!(r#"<svg width="{fine_width}" height="{fine_height}""#);
        let size = format!(r#"<svg width="{width}" height="{height}" stroke-linejoin="round" stroke-linecap="round""#);
        svg.replace_range(..fine_size.len(), &size);
        Ok(svg)
    }

    /// What every frame of an animation starts from.
    pub fn backdrop(&self) -> io::Result<Image> {
        let mut image = Image::white(self.layout.size);
        self.background(&self.pen(&mut image))?;
        Ok(image)
    }

    /// Adds a stretch of the curves to an animation's backdrop.
    pub fn extend_curves(&self, backdrop: &mut Image, during: &RangeInclusive<f64>) -> io::Result<()> {
        let pen = self.pen(backdrop);
        for (panel, plot) in self.panels() {
            panel.curves.iter().try_for_each(|curve| curve::draw(&pen, plot, curve, self.figure.scratch, during))?;
        }
        Ok(())
    }

    /// Adds what moves to a copy of an animation's backdrop.
    pub fn instant(&self, image: &mut Image, now: &Snapshot, clock: &str) -> io::Result<()> {
        let pen = self.pen(image);
        for (panel, plot) in self.panels() {
            if let Some(scene) = &panel.scene {
                scenery::instant(&pen, plot, scene, now, pen.style.marker())?;
                continue;
            }
            for curve in panel.curves.iter().filter(|curve| !matches!(curve.stroke, Stroke::Faint(_))) {
                curve.track.visit(self.figure.scratch, &(now.t..=now.t), |point| {
                    pen.marker(Marker::Disc, plot.projection.place(point.at), curve.color_at(point))
                })?;
            }
        }
        pen.text(clock, self.layout.heading.clock, HPos::Right, 0.92 * pen.style.em, color::INK)
    }

    fn pen<'i>(&self, image: &'i mut Image) -> Pen<Raster<'i>> {
        Pen::new(Raster::new(image), self.layout.style)
    }

    fn panels(&self) -> impl Iterator<Item = (&Panel<'a>, &Plot)> {
        self.figure.panels.iter().zip(&self.layout.plots)
    }

    fn still<B: DrawingBackend>(&self, pen: &Pen<B>) -> io::Result<()> {
        self.background(pen)?;
        self.panels().try_for_each(|(panel, plot)| contents(pen, plot, panel, self.figure.scratch))
    }

    fn background<B: DrawingBackend>(&self, pen: &Pen<B>) -> io::Result<()> {
        self.layout.heading.draw(pen)?;
        for (index, (panel, plot)) in self.panels().enumerate() {
            let components: Vec<_> = panel.axes.iter().map(|axis| axis.component).collect();
            if components.len() == 3 {
                space::axes(pen, plot)?;
                panel.color_bar.iter().try_for_each(|bar| axes::color_bar(pen, plot.rect, bar))?;
                panel.walls.iter().try_for_each(|&wall| space::wall(pen, plot, wall, &panel.walls))?;
            } else {
                axes::draw(pen, plot, index + 1 == self.figure.panels.len() || !self.figure.is_aligned())?;
                scenery::walls(pen, plot, &panel.walls)?;
                sweep_marks(pen, plot, panel)?;
                pen.outline(plot.rect)?;
            }
            if let Some(scene) = &panel.scene {
                scenery::cell(pen, plot, &components, scene.sides)?;
            }
        }
        Ok(())
    }
}

/// From the back: a crowd's paths, the links, the blobs, then the curves that stand out and their markers.
fn contents<B: DrawingBackend>(pen: &Pen<B>, plot: &Plot, panel: &Panel, scratch: &Scratch) -> io::Result<()> {
    let (faint, bold): (Vec<_>, Vec<_>) =
        panel.curves.iter().partition(|curve| matches!(curve.stroke, Stroke::Faint(_)));
    faint.iter().try_for_each(|curve| curve::draw(pen, plot, curve, scratch, &curve.during))?;
    if let Some(scene) = &panel.scene {
        scenery::links(pen, plot, scene.start, scene.sides, color::mix(color::SILVER, color::WHITE, 0.3))?;
        scene.end.iter().try_for_each(|end| {
            scenery::instant(pen, plot, scene, end, if scene.shading.is_some() { pen.style.marker() } else { 0.0 })
        })?;
    }
    bold.iter().try_for_each(|curve| curve::draw(pen, plot, curve, scratch, &curve.during))?;
    // Where blobs share a path, each shows on the stretch that it was the last to cover.
    let movers: Vec<_> = bold.iter().filter(|curve| panel.scene.is_some() && curve.start.is_some()).collect();
    for curve in movers.iter().take(movers.len().saturating_sub(1)) {
        let (end, length) = (curve.track.bounds.high.w, curve.track.bounds.size().w / movers.len() as f64);
        curve::draw(pen, plot, curve, scratch, &(end - length..=end))?;
    }
    let starts = bold.iter().filter_map(|curve| Some((curve, curve.start?, curve.track.first?)));
    for (curve, marker, point) in
        starts.chain(bold.iter().filter_map(|curve| Some((curve, curve.end?, curve.track.last?))))
    {
        let at = plot.projection.place(point.at);
        if plot.rect.grown(pen.style.marker()).contains(at) {
            pen.marker(marker, at, curve.color_at(point))?;
        }
    }
    Ok(())
}

/// A map's cells, the colour bar, the measurements and their error bars, and the runs that failed.
fn sweep_marks<B: DrawingBackend>(pen: &Pen<B>, plot: &Plot, panel: &Panel) -> io::Result<()> {
    for &(low, high, color) in &panel.cells {
        // Cells that meet on whole pixels show no seams.
        let [a, b] = [low, high].map(|corner| plot.projection.place(corner.extend(0.0).extend(0.0)).round());
        // A bar from zero on a logarithmic axis begins at the edge.
        let a = if a.is_finite() {
            a
        } else {
            plot.projection.place(low.max(1e-300 * high).extend(0.0).extend(0.0)).round()
        };
        let [low, high] = [a.min(b), a.max(b)].map(|at| at.clamp(plot.rect.low, plot.rect.high));
        if low.cmplt(high).all() {
            pen.fill(Rect { low, high }, solid(color))?;
        }
    }
    for &(middle, error, color) in &panel.bars {
        let [low, high] =
            [-error, error].map(|side| plot.projection.place(DVec4::new(middle.x, middle.y + side, 0.0, 0.0)));
        let Some([low, high]) = plot
            .rect
            .clip(if low.is_finite() { low } else { high.with_y(plot.rect.high.y) }, high)
            .filter(|_| high.is_finite())
        else {
            continue;
        };
        let cap = glam::DVec2::X * if panel.bars.len() <= 100 { pen.style.marker() } else { 0.0 };
        for line in [[low, high], [low - cap, low + cap], [high - cap, high + cap]].iter().filter(|[a, b]| a != b) {
            pen.line(line, solid(color), pen.style.thin_line())?;
        }
    }
    let radius = pen.style.marker() * if panel.points.len() > 200 { 0.5 } else { 0.75 };
    for (at, color) in
        panel.points.iter().map(|(at, color)| (plot.projection.place(at.extend(0.0).extend(0.0)), *color))
    {
        if plot.rect.grown(1.0).contains(at) {
            pen.disc(at, radius, solid(color))?;
        }
    }
    for &x in &panel.failures {
        let at = plot.projection.place(DVec4::X * x).with_y(plot.rect.high.y - 1.5 * pen.style.marker());
        pen.marker(Marker::Cross, at, color::SLATE)?;
    }
    panel.color_bar.iter().try_for_each(|bar| axes::color_bar(pen, plot.rect, bar))
}

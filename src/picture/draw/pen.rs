//! Shapes and text in pixels, drawn as plotters' elements on either back end.

use super::font::{self, SIZE_PER_EM};
use super::geometry::Rect;
use crate::picture::color::{self, Rgb};
use crate::picture::figure::Marker;
use glam::DVec2;
use plotters::coord::Shift;
use plotters::element::{Drawable, PointCollection};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use std::io;

/// plotters' coordinates are whole numbers, so it is given this many to a pixel.
pub(super) const FINE: f64 = 10.0;

pub(super) struct Pen<B: DrawingBackend> {
    pub area: DrawingArea<B, Shift>,
    pub style: Style,
}

/// Sizes in pixels, which grow with the picture.
#[derive(Clone, Copy)]
pub(super) struct Style {
    /// The size of text, and the measure of all spacing.
    pub em: f64,
}

impl Style {
    pub fn line(self) -> f64 {
        (self.em / 7.5).max(2.0)
    }

    pub fn thin_line(self) -> f64 {
        (self.em / 10.0).max(2.0)
    }

    /// Axes and grids.
    pub fn rule(self) -> f64 {
        (self.em / 20.0).round().max(1.0)
    }

    pub fn marker(self) -> f64 {
        (0.3 * self.em).max(3.0)
    }
}

pub(super) fn fine(at: DVec2) -> (i32, i32) {
    // Far enough outside any picture, and safe from overflow.
    at.to_array().map(|x| (x * FINE).clamp(-1e7, 1e7).round() as i32).into()
}

pub(super) fn solid(color: Rgb) -> RGBAColor {
    tint(color, 1.0)
}

pub(super) fn tint([red, green, blue]: Rgb, opacity: f64) -> RGBAColor {
    RGBAColor(red, green, blue, (opacity * 100.0).round() / 100.0)
}

pub(super) fn stroke(color: RGBAColor, width: f64) -> ShapeStyle {
    color.stroke_width((width * FINE).round() as u32)
}

pub(super) fn lettering(em: f64, color: Rgb) -> TextStyle<'static> {
    (font::FAMILY, (em * FINE).round() * SIZE_PER_EM).into_font().color(&solid(color))
}

pub(super) fn failure(error: impl ToString) -> io::Error {
    io::Error::other(error.to_string())
}

impl<B: DrawingBackend> Pen<B> {
    pub fn new(backend: B, style: Style) -> Self {
        Self { area: backend.into_drawing_area(), style }
    }

    fn draw<E: Drawable<B>>(&self, element: &E) -> io::Result<()>
    where
        for<'a> &'a E: PointCollection<'a, (i32, i32)>,
    {
        self.area.draw(element).map_err(failure)
    }

    pub fn line(&self, points: &[DVec2], color: RGBAColor, width: f64) -> io::Result<()> {
        self.draw(&PathElement::new(points.iter().copied().map(fine).collect::<Vec<_>>(), stroke(color, width)))
    }

    pub fn disc(&self, centre: DVec2, radius: f64, color: RGBAColor) -> io::Result<()> {
        self.draw(&Circle::new(fine(centre), fine(DVec2::splat(radius)).0, color.filled()))
    }

    pub fn fill(&self, rect: Rect, color: RGBAColor) -> io::Result<()> {
        self.draw(&Rectangle::new([fine(rect.low), fine(rect.high)], color.filled()))
    }

    pub fn outline(&self, rect: Rect) -> io::Result<()> {
        // plotters' SVG leaves out the width of a rectangle's outline.
        let [a, b, c, d] = rect.corners();
        self.line(&[a, b, c, d, a], solid(color::INK), self.style.rule())
    }

    /// The polygon must be convex.
    pub fn polygon(&self, corners: &[DVec2], color: RGBAColor) -> io::Result<()> {
        self.draw(&Polygon::new(corners.iter().copied().map(fine).collect::<Vec<_>>(), color.filled()))
    }

    /// `at` is halfway up the text.
    pub fn text(&self, text: &str, at: DVec2, align: HPos, em: f64, color: Rgb) -> io::Result<()> {
        self.draw(&Text::new(text.to_owned(), fine(at), lettering(em, color).pos(Pos::new(align, VPos::Center))))
    }

    /// Text that reads upwards, centred on `at`.
    pub fn upright_text(&self, text: &str, at: DVec2, em: f64) -> io::Result<()> {
        let style = lettering(em, color::INK).transform(FontTransform::Rotate270);
        self.draw(&Text::new(text.to_owned(), fine(at), style.pos(Pos::new(HPos::Center, VPos::Center))))
    }

    pub fn marker(&self, marker: Marker, at: DVec2, color: Rgb) -> io::Result<()> {
        let (radius, width) = (self.style.marker(), self.style.thin_line());
        match marker {
            Marker::Ring => {
                self.disc(at, radius + 0.75 * width, solid(color))?;
                self.disc(at, radius - 0.25 * width, solid(color::WHITE))
            }
            Marker::Disc => self.disc(at, radius, solid(color)),
            Marker::Cross => [DVec2::ONE, DVec2::ONE.perp()].iter().try_for_each(|&arm| {
                self.line(&[at - 0.85 * radius * arm, at + 0.85 * radius * arm], solid(color), width)
            }),
        }
    }
}

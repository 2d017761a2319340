//! A plotters back end with anti-aliasing. plotters' own bitmap has whole-pixel coordinates and jagged thick lines;
//! here it draws on a finer grid, and each pixel takes the share that a shape covers.

use super::font::{self, FONT, SIZE_PER_EM};
use super::pen::FINE;
use crate::picture::color::Rgb;
use ab_glyph::Font;
use glam::DVec2;
use plotters_backend::text_anchor::{HPos, VPos};
use plotters_backend::{
    BackendColor, BackendCoord, BackendStyle, BackendTextStyle, DrawingBackend, DrawingErrorKind, FontTransform,
};
use std::convert::Infallible;
use std::ops::Range;

type Drawn<T = ()> = Result<T, DrawingErrorKind<Infallible>>;

#[derive(Clone)]
pub(in crate::picture) struct Image {
    pub width: usize,
    pub height: usize,
    pub pixels: Vec<Rgb>,
}

impl Image {
    pub fn white((width, height): (u32, u32)) -> Self {
        let (width, height) = (width as usize, height as usize);
        Self { width, height, pixels: vec![[255; 3]; width * height] }
    }

    fn blend(&mut self, index: usize, color: BackendColor, coverage: f64) {
        // Sixteen shades make a smooth edge, and a far smaller file than 256 do.
        let sixteenths = (coverage.clamp(0.0, 1.0) * 16.0 + 0.5) as u32;
        let weight = (color.alpha * f64::from(sixteenths * 16) + 0.5) as u32;
        for (old, new) in self.pixels[index].iter_mut().zip(<[u8; 3]>::from(color.rgb)) {
            *old = ((u32::from(*old) * (256 - weight) + u32::from(new) * weight + 128) >> 8) as u8;
        }
    }

    /// Paints the pixels between two corners, each by the `coverage` at its centre.
    fn shade(&mut self, low: DVec2, high: DVec2, color: BackendColor, coverage: impl Fn(DVec2) -> f64) {
        for y in pixels(low.y, high.y, self.height) {
            for x in pixels(low.x, high.x, self.width) {
                self.blend(y * self.width + x, color, coverage(DVec2::new(x as f64 + 0.5, y as f64 + 0.5)));
            }
        }
    }
}

/// The pixels that a stretch touches, of the `count` that there are.
fn pixels(from: f64, to: f64, count: usize) -> Range<usize> {
    from as usize..((to + 1.0) as usize).min(count)
}

fn place((x, y): BackendCoord) -> DVec2 {
    DVec2::new(f64::from(x), f64::from(y)) / FINE
}

pub(super) struct Raster<'a> {
    image: &'a mut Image,
    /// How much of each pixel the path in hand covers, so that its joints are not painted twice.
    mask: Vec<u8>,
    masked: Vec<u32>,
}

impl<'a> Raster<'a> {
    pub fn new(image: &'a mut Image) -> Self {
        Self { mask: vec![0; image.pixels.len()], masked: Vec::new(), image }
    }

    /// Adds a segment with round ends to the mask.
    fn cover(&mut self, from: DVec2, to: DVec2, radius: f64) {
        let (along, reach) = (to - from, radius + 0.5);
        let inverse = 1.0 / along.length_squared().max(1e-12);
        for y in pixels(from.y.min(to.y) - reach, from.y.max(to.y) + reach, self.image.height) {
            let centre = y as f64 + 0.5;
            let x_at = |y: f64| from.x + along.x * ((y - from.y) / along.y).clamp(0.0, 1.0);
            let (a, b) = if along.y == 0.0 { (from.x, to.x) } else { (x_at(centre - reach), x_at(centre + reach)) };
            for x in pixels(a.min(b) - reach, a.max(b) + reach, self.image.width) {
                let index = y * self.image.width + x;
                let offset = DVec2::new(x as f64 + 0.5, centre) - from;
                let distance = (offset - along * (offset.dot(along) * inverse).clamp(0.0, 1.0)).length();
                let coverage = ((reach - distance) * 255.0) as u8;
                if coverage > self.mask[index] {
                    if self.mask[index] == 0 {
                        self.masked.push(index as u32);
                    }
                    self.mask[index] = coverage;
                }
            }
        }
    }
}

impl DrawingBackend for Raster<'_> {
    type ErrorType = Infallible;

    fn get_size(&self) -> (u32, u32) {
        (self.image.width as u32 * FINE as u32, self.image.height as u32 * FINE as u32)
    }

    fn ensure_prepared(&mut self) -> Drawn {
        Ok(())
    }

    fn present(&mut self) -> Drawn {
        Ok(())
    }

    fn draw_pixel(&mut self, (x, y): BackendCoord, color: BackendColor) -> Drawn {
        self.draw_rect((x, y), (x + 1, y + 1), &color, true)
    }

    fn draw_line<S: BackendStyle>(&mut self, from: BackendCoord, to: BackendCoord, style: &S) -> Drawn {
        self.draw_path([from, to], style)
    }

    fn draw_path<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(&mut self, path: I, style: &S) -> Drawn {
        let mut path = path.into_iter().map(place);
        let Some(mut from) = path.next() else { return Ok(()) };
        for to in path {
            self.cover(from, to, 0.5 * f64::from(style.stroke_width()) / FINE);
            from = to;
        }
        for index in self.masked.drain(..).map(|index| index as usize) {
            self.image.blend(index, style.color(), f64::from(std::mem::take(&mut self.mask[index])) / 255.0);
        }
        Ok(())
    }

    fn draw_rect<S: BackendStyle>(&mut self, low: BackendCoord, high: BackendCoord, style: &S, fill: bool) -> Drawn {
        if !fill {
            return self.draw_path([low, (high.0, low.1), high, (low.0, high.1), low], style);
        }
        let (low, high) = (place(low), place(high));
        let overlap = |at: DVec2| ((at + 0.5).min(high) - (at - 0.5).max(low)).max(DVec2::ZERO).element_product();
        self.image.shade(low, high, style.color(), overlap);
        Ok(())
    }

    fn draw_circle<S: BackendStyle>(&mut self, centre: BackendCoord, radius: u32, style: &S, fill: bool) -> Drawn {
        let (centre, radius) = (place(centre), f64::from(radius) / FINE);
        let rim = if fill { 0.5 } else { 0.5 + 0.5 * f64::from(style.stroke_width()) / FINE };
        self.image.shade(centre - radius - rim, centre + radius + rim, style.color(), |at| {
            let outside = at.distance(centre) - radius;
            rim - if fill { outside } else { outside.abs() }
        });
        Ok(())
    }

    /// The polygon must be convex.
    fn fill_polygon<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(&mut self, corners: I, style: &S) -> Drawn {
        let corners: Vec<_> = corners.into_iter().map(place).collect();
        let sides = || corners.iter().zip(corners.iter().cycle().skip(1));
        let area: f64 = sides().map(|(a, b)| a.perp_dot(*b)).sum();
        let inward = |(a, b): (&DVec2, &DVec2)| Some((*a, (*b - *a).try_normalize()?.perp() * area.signum()));
        let edges: Vec<_> = sides().filter_map(inward).collect();
        if area.abs() > 1e-6 {
            let low = corners.iter().copied().fold(DVec2::INFINITY, DVec2::min);
            let high = corners.iter().copied().fold(DVec2::NEG_INFINITY, DVec2::max);
            let inside =
                |at: DVec2| edges.iter().map(|(corner, normal)| 0.5 + normal.dot(at - *corner)).fold(1.0, f64::min);
            self.image.shade(low, high, style.color(), inside);
        }
        Ok(())
    }

    /// Anchors text as plotters' SVG does.
    fn draw_text<S: BackendTextStyle>(&mut self, text: &str, style: &S, at: BackendCoord) -> Drawn {
        let em = style.size() / SIZE_PER_EM / FINE;
        let (glyphs, width) = font::typeset(text, em);
        let start = match style.anchor().h_pos {
            HPos::Left => 0.0,
            HPos::Center => -0.5 * width,
            HPos::Right => -width,
        };
        let baseline = match style.anchor().v_pos {
            VPos::Top => 0.76 * em,
            VPos::Center => 0.33 * em,
            VPos::Bottom => -0.27 * em,
        };
        let (at, turn, color): (_, FontTransform, _) = (place(at).round(), style.transform(), style.color());
        for mut glyph in glyphs {
            glyph.position = ab_glyph::point(glyph.position.x + start as f32, baseline.round() as f32);
            let Some(outline) = FONT.outline_glyph(glyph) else { continue };
            let corner = outline.px_bounds().min;
            outline.draw(|x, y, coverage| {
                let (x, y) = turn.transform(corner.x as i32 + x as i32, corner.y as i32 + y as i32);
                if let (Ok(x), Ok(y)) = (usize::try_from(at.x as i32 + x), usize::try_from(at.y as i32 + y))
                    && x < self.image.width
                    && y < self.image.height
                {
                    self.image.blend(y * self.image.width + x, color, f64::from(coverage));
                }
            });
        }
        Ok(())
    }

    fn estimate_text_size<S: BackendTextStyle>(&self, text: &str, style: &S) -> Drawn<(u32, u32)> {
        let em = style.size() / SIZE_PER_EM;
        Ok((font::width(text, em) as u32, em as u32))
    }
}

//! Draws a track of any length, leaving out only what could not be seen.

use super::geometry::Rect;
use super::layout::Plot;
use super::pen::{Pen, tint};
use crate::picture::color::Rgb;
use crate::picture::figure::{Curve, Stroke};
use crate::picture::record::{Point, Scratch};
use glam::DVec2;
use plotters::prelude::DrawingBackend;
use std::io;
use std::ops::RangeInclusive;

/// A point this close to the last one drawn is passed over, in pixels.
const SHORTEST_STEP: f64 = 0.6;
const LONGEST_LINE: usize = 4096;
/// A longer track is not drawn over itself, which bounds an SVG by its pixels.
const LONG_TRACK: u64 = 5000;

pub(super) fn draw<B: DrawingBackend>(
    pen: &Pen<B>,
    plot: &Plot,
    curve: &Curve,
    scratch: &Scratch,
    during: &RangeInclusive<f64>,
) -> io::Result<()> {
    let rect = plot.rect.grown(1.0);
    let drawn = (curve.track.points > LONG_TRACK).then(|| DrawnPixels::new(rect));
    let mut tracer = Tracer { pen, curve, rect, line: Vec::new(), color: curve.color, last: None, passed: None, drawn };
    curve.track.visit(scratch, during, |point| tracer.add(plot.projection.place(point.at), point))?;
    tracer.lift()
}

struct Tracer<'a, B: DrawingBackend> {
    pen: &'a Pen<B>,
    curve: &'a Curve<'a>,
    rect: Rect,
    /// The points that wait to be drawn as one line.
    line: Vec<DVec2>,
    color: Rgb,
    /// Where the pen is, and whether it has moved since it came down.
    last: Option<(DVec2, bool)>,
    /// The latest point, if it was too close to draw.
    passed: Option<DVec2>,
    drawn: Option<DrawnPixels>,
}

impl<B: DrawingBackend> Tracer<'_, B> {
    fn add(&mut self, at: DVec2, point: Point) -> io::Result<()> {
        if self.curve.stroke == Stroke::Dots && !point.sampled {
            return Ok(());
        }
        if !at.is_finite() {
            return self.lift();
        }
        let style = self.pen.style;
        match self.last {
            Some((last, _)) if point.joined && self.curve.stroke != Stroke::Dots => {
                self.passed = Some(at);
                if last.distance_squared(at) >= SHORTEST_STEP * SHORTEST_STEP {
                    self.step()?;
                }
            }
            _ => {
                self.lift()?;
                self.last = Some((at, false));
            }
        }
        let color = self.curve.color_at(point);
        if color != self.color {
            self.flush()?;
            self.color = color;
        }
        if self.curve.stroke == Stroke::MarkedLine { self.dot(at, 0.75 * style.marker()) } else { Ok(()) }
    }

    /// Draws up to the latest point.
    fn step(&mut self) -> io::Result<()> {
        let (Some((from, _)), Some(to)) = (self.last, self.passed.take()) else { return Ok(()) };
        self.last = Some((to, true));
        let visible = self.rect.clip(from, to);
        let Some([from, to]) =
            visible.filter(|&[from, to]| self.drawn.as_mut().is_none_or(|drawn| drawn.mark(from, to)))
        else {
            return Ok(());
        };
        if self.line.last() != Some(&from) || self.line.len() >= LONGEST_LINE {
            self.flush()?;
            self.line.push(from);
        }
        self.line.push(to);
        Ok(())
    }

    /// Ends a stretch of the curve. One of a single point shows as a dot.
    fn lift(&mut self) -> io::Result<()> {
        self.step()?;
        self.flush()?;
        let Some((at, false)) = self.last.take() else { return Ok(()) };
        let style = self.pen.style;
        let is_sparse = self.curve.track.points <= 200 && !matches!(self.curve.stroke, Stroke::Faint(_));
        self.dot(at, if is_sparse { 0.75 * style.marker() } else { 0.7 * style.line() })
    }

    fn dot(&mut self, at: DVec2, radius: f64) -> io::Result<()> {
        let is_new = self.rect.contains(at) && self.drawn.as_mut().is_none_or(|drawn| drawn.mark(at, at));
        if is_new { self.pen.disc(at, radius, tint(self.color, self.opacity())) } else { Ok(()) }
    }

    fn opacity(&self) -> f64 {
        if let Stroke::Faint(opacity) = self.curve.stroke { opacity } else { 1.0 }
    }

    fn flush(&mut self) -> io::Result<()> {
        if !self.line.is_empty() {
            // A long, winding line is thinner, so that its turns stay apart.
            let is_thin = self.opacity() < 1.0 || self.curve.track.points > LONG_TRACK;
            let width = if is_thin { self.pen.style.thin_line() } else { self.pen.style.line() };
            self.pen.line(&self.line, tint(self.color, self.opacity()), width * self.curve.width)?;
            self.line.clear();
        }
        Ok(())
    }
}

/// A bit for each pixel that the middle of a line has crossed.
struct DrawnPixels {
    origin: DVec2,
    width: usize,
    bits: Vec<u64>,
}

impl DrawnPixels {
    fn new(rect: Rect) -> Self {
        let rect = rect.grown(2.0);
        let (width, height) = (rect.size().x as usize + 1, rect.size().y as usize + 1);
        Self { origin: rect.low, width, bits: vec![0; (width * height).div_ceil(64)] }
    }

    /// Whether the segment crosses a pixel that nothing has yet.
    fn mark(&mut self, from: DVec2, to: DVec2) -> bool {
        let steps = (to - from).abs().max_element() as u32 + 1;
        let (step, mut at, mut fresh) = ((to - from) / f64::from(steps), from - self.origin, 0);
        for _ in 0..steps {
            at += step;
            let pixel = at.y as usize * self.width + at.x as usize;
            let (word, bit) = (&mut self.bits[pixel / 64], 1 << (pixel % 64));
            fresh |= !*word & bit;
            *word |= bit;
        }
        fresh != 0
    }
}

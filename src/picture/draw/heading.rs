//! The title and the legend. They stand above the panels, where they hide no data.

use super::font;
use super::pen::{Pen, Style, solid};
use crate::picture::color;
use crate::picture::figure::{Figure, Key};
use glam::DVec2;
use plotters::prelude::DrawingBackend;
use plotters::style::text_anchor::HPos;
use std::io;

/// In ems.
const ROW: f64 = 1.45;
const CLOCK: f64 = 8.0;
const ENTRY_TEXT: f64 = 0.92;
const MOST_ENTRIES: usize = 40;

pub(super) struct Heading {
    pub height: f64,
    /// The right end of an animation's clock.
    pub clock: DVec2,
    /// Each line of the title, with its size.
    title: Vec<(DVec2, String, f64)>,
    entries: Vec<(DVec2, Key, String)>,
}

impl Heading {
    /// The legend takes no more than a part of a picture whose `height` is fixed.
    pub fn new(figure: &Figure, style: Style, (left, right): (f64, f64), height: Option<f64>, clock: bool) -> Self {
        let em = style.em;
        let mut y = 0.6 * em;
        let mut title = Vec::new();
        for (line, size) in title_lines(&figure.title, em, right - left) {
            title.push((DVec2::new(left, y + 0.65 * size), line, size));
            y += 1.35 * size;
        }
        let clock_at = DVec2::new(right - 0.6 * em, y + 0.5 * ROW * em);
        let right = if clock { right - CLOCK * em } else { right };
        let mut entries = Vec::new();
        let mut x = left;
        for (key, text) in figure.legend.iter().take(MOST_ENTRIES) {
            let indent = key_width(*key) * em;
            let longest = if *key == Key::Note { f64::INFINITY } else { 24.0 * em };
            let text = font::fit(text, ENTRY_TEXT * em, (right - left - indent).min(longest));
            let width = indent + font::width(&text, ENTRY_TEXT * em);
            if x > left && x + width > right {
                if height.is_some_and(|height| y + 2.0 * ROW * em > 0.4 * height) {
                    break;
                }
                (x, y) = (left, y + ROW * em);
            }
            entries.push((DVec2::new(x, y + 0.5 * ROW * em), *key, text));
            x += width + 1.2 * em;
        }
        let last_row = if clock || !entries.is_empty() { ROW * em } else { 0.0 };
        Self { height: y + last_row + 0.45 * em, clock: clock_at, title, entries }
    }

    pub fn draw<B: DrawingBackend>(&self, pen: &Pen<B>) -> io::Result<()> {
        let em = pen.style.em;
        for (at, line, size) in &self.title {
            pen.text(line, *at, HPos::Left, *size, color::INK)?;
        }
        for &(at, key, ref text) in &self.entries {
            let ahead = |ems: f64| at + DVec2::X * ems * em;
            match key {
                Key::Line(color) => pen.line(&[ahead(0.1), ahead(1.2)], solid(color), 1.4 * pen.style.line())?,
                Key::Marker(marker, color) => pen.marker(marker, ahead(0.4), color)?,
                Key::Note => {}
            }
            let color = if matches!(key, Key::Note | Key::Marker(_, color::SLATE)) { color::SLATE } else { color::INK };
            pen.text(text, ahead(key_width(key)), HPos::Left, ENTRY_TEXT * em, color)?;
        }
        Ok(())
    }
}

fn key_width(key: Key) -> f64 {
    match key {
        Key::Line(_) => 1.6,
        Key::Marker(..) => 1.1,
        Key::Note => 0.0,
    }
}

/// One large line, or two smaller ones.
fn title_lines(title: &str, em: f64, room: f64) -> Vec<(String, f64)> {
    let title = font::fit(title.trim(), em, f64::INFINITY);
    if title.is_empty() {
        return Vec::new();
    }
    if let Some(size) = [1.2 * em, 1.05 * em].into_iter().find(|&size| font::width(&title, size) <= room) {
        return vec![(title, size)];
    }
    let size = 1.05 * em;
    let spaces = title.match_indices(' ').map(|(place, _)| place);
    let lines = match spaces.take_while(|&place| font::width(&title[..place], size) <= room).last() {
        Some(place) => vec![&title[..place], &title[place + 1..]],
        None => vec![title.as_str()],
    };
    lines.into_iter().map(|line| (font::fit(line, size, room), size)).collect()
}

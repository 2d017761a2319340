//! How many blobs have each colour, against time.

use super::{Dot, Scratch, TrackBuilder};
use crate::picture::color::Rgb;
use glam::DVec4;
use std::io;

/// With more colours than this, they are shades and not kinds.
const MOST_KINDS: usize = 8;

#[derive(Default)]
pub(in crate::picture) struct ColorCounts {
    /// Each colour, or `None` for the blobs that have none, with its count. Empty once there are too many.
    pub kinds: Vec<(Option<Rgb>, TrackBuilder)>,
    /// The times of the first and the latest frames.
    span: Option<[f64; 2]>,
    abandoned: bool,
}

impl ColorCounts {
    pub(super) fn take(&mut self, t: f64, dots: &[Dot], scratch: &Scratch) -> io::Result<()> {
        let point = |t: f64, count: u32| DVec4::new(t, f64::from(count), 0.0, t);
        let mut counts = [0; MOST_KINDS];
        for dot in if self.abandoned { &[] } else { dots } {
            let kind = self.kinds.iter().position(|(color, _)| *color == dot.color).unwrap_or(self.kinds.len());
            if kind == MOST_KINDS {
                *self = Self { abandoned: true, ..Self::default() };
                return Ok(());
            }
            if kind == self.kinds.len() {
                let mut builder = TrackBuilder::new(DVec4::ZERO);
                self.span.iter().flatten().try_for_each(|&t| builder.extend(point(t, 0), None, scratch))?;
                self.kinds.push((dot.color, builder));
            }
            counts[kind] += 1;
        }
        self.span = Some([self.span.map_or(t, |[first, _]| first), t]);
        self.kinds
            .iter_mut()
            .zip(counts)
            .try_for_each(|((_, builder), count)| builder.extend(point(t, count), None, scratch))
    }
}

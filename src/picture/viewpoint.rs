//! Which frames a picture is given, and from where they are seen: `--from`, `--to` and `--follow`.

use super::Sink;
use super::record::Bounds;
use glam::DVec3;
use physex_engine::{BlobFrame, Frame};
use std::io;
use std::ops::RangeInclusive;

pub(super) struct Viewpoint {
    pub sink: Box<dyn Sink>,
    pub during: RangeInclusive<f64>,
    /// Whether a window was asked for, and no frame has yet been in it.
    pub is_empty: bool,
    /// A blob's name or id, or `com`.
    pub follow: Option<String>,
    /// The same picture from the centre of mass, for as long as that drifts freely and may be the better one.
    pub drifting: Option<Drifting>,
}

pub(super) struct Drifting {
    sink: Box<dyn Sink>,
    /// The first and the latest position of the centre, and its first velocity.
    start: Option<[DVec3; 2]>,
    latest: DVec3,
    /// Around the blobs as seen from it, and the farthest that one has gone in those terms.
    bounds: Bounds,
    paths: Vec<(DVec3, f64)>,
}

/// The position and the velocity of the centre of mass.
fn centre(blobs: &[BlobFrame]) -> [DVec3; 2] {
    let total: f64 = blobs.iter().map(|blob| blob.mass).sum();
    let share = |blob: &BlobFrame| if total > 0.0 { blob.mass / total } else { 1.0 / blobs.len() as f64 };
    blobs.iter().fold([DVec3::ZERO; 2], |[pos, vel], blob| [pos + share(blob) * blob.pos, vel + share(blob) * blob.vel])
}

fn seen_from(frame: &Frame, [pos, vel]: [DVec3; 2]) -> Frame {
    let mut frame = frame.clone();
    frame.blobs.iter_mut().for_each(|blob| (blob.pos, blob.vel) = (blob.pos - pos, blob.vel - vel));
    frame.walls = frame.walls.iter().map(|wall| physex_engine::Wall { point: wall.point - pos, ..*wall }).collect();
    frame
}

impl Drifting {
    pub fn new(sink: Box<dyn Sink>) -> Self {
        Self { sink, start: None, latest: DVec3::ZERO, bounds: Bounds::default(), paths: Vec::new() }
    }

    /// Says whether it is still in the running.
    fn frame(&mut self, frame: &Frame) -> io::Result<bool> {
        let [pos, vel] = centre(&frame.blobs);
        let ([_, first], fastest) = (
            *self.start.get_or_insert([pos, vel]),
            frame.blobs.iter().map(|blob| blob.vel.length()).fold(0.0, f64::max),
        );
        if first.length() <= 1e-9 * fastest || vel.distance(first) > 1e-6 * first.length() || !frame.walls.is_empty() {
            return Ok(false);
        }
        let seen = seen_from(frame, [pos, vel]);
        self.paths.extend(seen.blobs.iter().skip(self.paths.len()).map(|blob| (blob.pos, 0.0)));
        for (blob, (last, length)) in seen.blobs.iter().zip(&mut self.paths) {
            self.bounds.include(blob.pos.extend(0.0));
            *length += std::mem::replace(last, blob.pos).distance(blob.pos);
        }
        self.latest = pos;
        self.sink.frame(&seen).map(|()| true)
    }

    /// Whether blobs that go round each other have drifted so far that their paths would be little more than a line.
    fn is_better(&self) -> bool {
        let size = self.bounds.size().max_element();
        self.start.is_some_and(|[start, _]| start.distance(self.latest) > 4.0 * size)
            && self.paths.iter().any(|path| path.1 > 2.0 * size)
    }
}

impl Sink for Viewpoint {
    fn frame(&mut self, frame: &Frame) -> io::Result<()> {
        if frame.t < *self.during.start() || frame.t > *self.during.end() {
            return Ok(());
        }
        self.is_empty = false;
        if let Some(drifting) = &mut self.drifting
            && !drifting.frame(frame)?
        {
            self.drifting = None;
        }
        let Some(word) = &self.follow else { return self.sink.frame(frame) };
        let named = frame
            .blobs
            .iter()
            .find(|blob| word.parse() == Ok(blob.id))
            .or_else(|| frame.blobs.iter().find(|blob| blob.name.as_deref() == Some(word)));
        // While the blob is not there, there is nowhere to look from.
        match named.map(|blob| [blob.pos, blob.vel]).or_else(|| (word == "com").then(|| centre(&frame.blobs))) {
            Some(origin) => self.sink.frame(&seen_from(frame, origin)),
            None => Ok(()),
        }
    }

    fn finish(self: Box<Self>, abandoned: &dyn Fn() -> bool) -> io::Result<()> {
        if self.is_empty {
            return Err(io::Error::other("no frame lies between `--from` and `--to`"));
        }
        self.drifting.filter(Drifting::is_better).map_or(self.sink, |drifting| drifting.sink).finish(abandoned)
    }
}

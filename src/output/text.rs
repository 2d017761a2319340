//! What the text formats share: buffering, and the marks from which a resumed run continues a file.

use super::{Sink, csv::Csv, json::Json, xyz::Xyz};
use crate::digest::Digest;
use crate::emitted::Store;
use physex_engine::{Frame, Header, Link, Wall};
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::Path;
use std::sync::Arc;

const BUFFER_BYTES: usize = 256 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum TextFormat {
    Json,
    JsonLines,
    Csv,
    Xyz,
}

impl TextFormat {
    /// About how large a run's file will be.
    pub fn expected_bytes(self, header: &Header) -> f64 {
        let (blob, value) = if matches!(self, Self::Json | Self::JsonLines) { (160, 25) } else { (120, 18) };
        let (probes_of_blob, probes_of_frame) = match self {
            Self::Csv => (header.probes.len(), 0),
            _ => (0, header.probes.len()),
        };
        let blob = blob + value * (header.properties.len() + probes_of_blob);
        header.frames as f64 * (header.blobs * blob + value * probes_of_frame + 40) as f64
    }
}

/// A text format: a head of at most one line, the frames, and a tail.
pub(super) trait Layout: Send {
    fn head(&self) -> Vec<u8>;

    fn frame(&mut self, frame: &Frame, news: News, out: &mut Spool) -> io::Result<()>;

    fn tail(&self) -> &'static [u8] {
        b""
    }
}

/// What sets a frame apart from the one before it in the file.
#[derive(Clone, Copy)]
pub(super) struct News {
    pub first: bool,
    pub walls: bool,
    pub links: bool,
    /// How many rows earlier frames hold.
    pub rows: u64,
}

/// Identifies the first frames of a file. The head is left out, since a longer run changes it.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Mark {
    pub(super) format: TextFormat,
    pub(super) frames: u64,
    bytes: u64,
    checksum: u32,
    /// Digests of the last walls and links.
    fixtures: [u64; 2],
    #[serde(default)]
    rows: u64,
}

/// Text on its way to a file.
pub(super) struct Spool {
    pub text: Vec<u8>,
    /// How much of `text` is in `bytes` and `checksum` already, or is no part of the frames.
    counted: usize,
    bytes: u64,
    checksum: crc32fast::Hasher,
    file: Box<dyn Write + Send>,
}

impl Spool {
    /// Layouts call this after each blob, so that a large frame is never held as text.
    pub fn spill(&mut self) -> io::Result<()> {
        if self.text.len() >= BUFFER_BYTES { self.flush() } else { Ok(()) }
    }

    fn count(&mut self) {
        self.checksum.update(&self.text[self.counted..]);
        self.bytes += (self.text.len() - self.counted) as u64;
        self.counted = self.text.len();
    }

    fn flush(&mut self) -> io::Result<()> {
        self.count();
        self.file.write_all(&self.text)?;
        self.text.clear();
        self.counted = 0;
        self.file.flush()
    }
}

pub(super) struct TextSink {
    layout: Box<dyn Layout>,
    spool: Spool,
    /// Of everything written so far.
    mark: Mark,
    /// The marks before each of the last frames, with those frames' ticks. A checkpoint may lie a tick back.
    history: VecDeque<(u64, Mark)>,
    /// The frames of the run that came before this file's first.
    pub skipped: u64,
    /// What `mark.fixtures` was computed from, so that it is not computed for each frame.
    walls: Option<Arc<[Wall]>>,
    links: Option<Arc<[Link]>>,
}

impl TextSink {
    /// The most marks that are kept, however many frames a tick has.
    const HISTORY: usize = 10_000;

    pub fn new(
        format: TextFormat,
        header: &Header,
        title: &str,
        (rows, is_atomic): (&Arc<Store>, bool),
        file: Box<dyn Write + Send>,
    ) -> Box<Self> {
        let layout: Box<dyn Layout> = match format {
            TextFormat::Json | TextFormat::JsonLines => {
                Box::new(Json::new(header, title, rows, format == TextFormat::Json))
            }
            TextFormat::Csv => Box::new(Csv::new(header)),
            TextFormat::Xyz => Box::new(Xyz::new(header, is_atomic)),
        };
        let text = layout.head();
        let spool = Spool { counted: text.len(), text, bytes: 0, checksum: crc32fast::Hasher::new(), file };
        let mark = Mark { format, frames: 0, bytes: 0, checksum: 0, fixtures: digest_fixtures(&[], &[]), rows: 0 };
        Box::new(Self { layout, spool, mark, history: VecDeque::new(), skipped: 0, walls: None, links: None })
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.spool.flush()
    }

    /// Where the file stood when the run had given this many frames.
    pub fn mark(&self, frames: u64) -> Option<Mark> {
        let mut marks = self.history.iter().map(|&(_, mark)| mark).chain([self.mark]);
        marks.find(|mark| self.skipped + mark.frames == frames)
    }

    /// Whether the file at `path` begins with the frames of `mark`, in this sink's format.
    pub fn can_continue(&self, path: &Path, mark: &Mark) -> bool {
        let (mut checksum, mut bytes) = (crc32fast::Hasher::new(), 0);
        let mut count = |text: &[u8]| {
            checksum.update(text);
            bytes += text.len() as u64;
            Ok(())
        };
        mark.format == self.mark.format
            && read_frames(path, mark, &mut count).is_ok()
            && (bytes, checksum.finalize()) == (mark.bytes, mark.checksum)
    }

    /// Copies those frames, before any other is written.
    pub fn continue_from(&mut self, path: &Path, mark: &Mark) -> io::Result<()> {
        read_frames(path, mark, &mut |text| {
            self.spool.text.extend_from_slice(text);
            self.spool.flush()
        })?;
        self.mark = *mark;
        Ok(())
    }

    fn fixtures(&mut self, frame: &Frame) -> [u64; 2] {
        match self.walls.replace(frame.walls.clone()).zip(self.links.replace(frame.links.clone())) {
            Some((walls, links)) if Arc::ptr_eq(&walls, &frame.walls) && Arc::ptr_eq(&links, &frame.links) => {
                self.mark.fixtures
            }
            _ => digest_fixtures(&frame.walls, &frame.links),
        }
    }
}

impl Sink for TextSink {
    fn frame(&mut self, frame: &Frame) -> io::Result<()> {
        let before = self.mark;
        while self.history.len() >= Self::HISTORY || self.history.front().is_some_and(|old| old.0 + 2 < frame.tick) {
            self.history.pop_front();
        }
        self.history.push_back((frame.tick, before));

        let fixtures = self.fixtures(frame);
        let [walls, links] = [0, 1].map(|i| fixtures[i] != before.fixtures[i]);
        self.layout.frame(
            frame,
            News { first: before.frames == 0, walls, links, rows: before.rows },
            &mut self.spool,
        )?;
        self.spool.count();
        let checksum = self.spool.checksum.clone().finalize();
        self.mark =
            Mark { frames: before.frames + 1, bytes: self.spool.bytes, checksum, fixtures, rows: frame.rows, ..before };
        self.spool.spill()
    }

    fn finish(mut self: Box<Self>, _: &dyn Fn() -> bool) -> io::Result<()> {
        self.spool.text.extend_from_slice(self.layout.tail());
        self.spool.flush()
    }
}

fn digest_fixtures(walls: &[Wall], links: &[Link]) -> [u64; 2] {
    let walls = walls.iter().flat_map(|wall| [wall.point, wall.normal]).flat_map(|v| v.to_array().map(f64::to_bits));
    let links = links.iter().flat_map(|link| [link.a.into(), link.b.into(), link.kind as u64]);
    [walls.fold(Digest::new(), Digest::word).value(), links.fold(Digest::new(), Digest::word).value()]
}

/// Passes on the text after the head, up to the length of `mark`.
fn read_frames(path: &Path, mark: &Mark, each: &mut dyn FnMut(&[u8]) -> io::Result<()>) -> io::Result<()> {
    let mut file = BufReader::with_capacity(BUFFER_BYTES, File::open(path)?);
    if mark.format != TextFormat::Xyz {
        file.skip_until(b'\n')?;
    }
    let mut frames = file.take(mark.bytes);
    loop {
        let text = frames.fill_buf()?;
        let length = text.len();
        if length == 0 {
            return Ok(());
        }
        each(text)?;
        frames.consume(length);
    }
}

/// Appends the shortest text that reads back as `x`, or else `NaN`, `inf` or `-inf`.
pub(super) fn push_float(out: &mut Vec<u8>, x: f64) {
    out.extend_from_slice(zmij::Buffer::new().format(x).as_bytes());
}

pub(super) fn push_int(out: &mut Vec<u8>, n: impl itoa::Integer) {
    out.extend_from_slice(itoa::Buffer::new().format(n).as_bytes());
}

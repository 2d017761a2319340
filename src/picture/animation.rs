//! `.gif`.

use super::color::{self, Rgb};
use super::draw::{Drawing, Image, MOST_DISCS, Medium};
use super::figure::Figure;
use super::figure::scale::clock;
use super::record::{KeptFrames, Recording, Snapshot};
use crate::picture::Sink;
use physex_engine::Frame;
use std::fs::File;
use std::io::{self, BufWriter, Write};

/// A longer run keeps from half this many frames to all of it.
const MOST_FRAMES: usize = 256;
/// In hundredths of a second: a frame, at least and at most; the whole, where that allows; the pause at the end.
const DELAYS: (usize, usize) = (4, 50);
const LENGTH: usize = 500;
const PAUSE: u16 = 100;
/// The index of a pixel that is the same as in the frame before.
const UNCHANGED: u8 = 0;

pub(super) struct Animation {
    recording: Recording,
    kept: KeptFrames<Snapshot>,
    file: File,
    /// The time of the latest frame.
    t: f64,
}

impl Animation {
    pub fn new(recording: Recording, file: File) -> Self {
        Self { recording, kept: KeptFrames::new(), file, t: 0.0 }
    }
}

/// The latest frame, which is at `t`.
fn latest(recording: &Recording, t: f64) -> Snapshot {
    recording.survivors().map_or_else(|| Snapshot { t, ..Snapshot::default() }, |end| end.sample(MOST_DISCS * 9 / 10))
}

impl Sink for Animation {
    fn frame(&mut self, frame: &Frame) -> io::Result<()> {
        self.recording.frame(frame)?;
        self.t = frame.t;
        self.kept.offer(MOST_FRAMES, || latest(&self.recording, frame.t))
    }

    fn finish(mut self: Box<Self>, abandoned: &dyn Fn() -> bool) -> io::Result<()> {
        self.recording.check()?;
        self.kept.close(|| latest(&self.recording, self.t))?;
        let figure = Figure::of_run(&self.recording, true);
        let drawing = Drawing::new(&figure, Medium::Animation);
        let unit = if self.recording.dimensioned { "s" } else { "" };
        let (mut backdrop, mut since) = (drawing.backdrop()?, None);
        let images = self.kept.iter().take_while(|_| !abandoned()).map(|now| {
            let now = now?;
            since.replace(now.t).map_or(Ok(()), |since| drawing.extend_curves(&mut backdrop, &(since..=now.t)))?;
            let mut image = backdrop.clone();
            drawing.instant(&mut image, &now, &clock(now.t, self.t, unit)).map(|()| image)
        });
        encode(self.kept.iter().len(), images, &self.file)
    }
}

/// Writes `count` images of one size.
pub(super) fn encode(count: usize, images: impl Iterator<Item = io::Result<Image>>, file: &File) -> io::Result<()> {
    let (mut images, mut palette, mut before) = (images.peekable(), Palette::new(), None);
    let (width, height) = if let Some(Ok(first)) = images.peek() { (first.width, first.height) } else { (1, 1) };
    let mut encoder = gif::Encoder::new(BufWriter::new(file), width as u16, height as u16, &[]).map_err(failure)?;
    encoder.set_repeat(gif::Repeat::Infinite).map_err(failure)?;
    for (index, image) in images.enumerate() {
        let image = image?;
        let mut frame = changes(before.as_ref(), &image, &mut palette);
        frame.delay = if index + 1 == count { PAUSE } else { (LENGTH / count).clamp(DELAYS.0, DELAYS.1) as u16 };
        encoder.write_frame(&frame).map_err(failure)?;
        before = Some(image);
    }
    encoder.into_inner().map_err(failure)?.flush()
}

fn failure(error: gif::EncodingError) -> io::Error {
    if let gif::EncodingError::Io(error) = error { error } else { io::Error::other(error) }
}

/// The rows of `image` that differ from the one before, to be laid over it.
fn changes(before: Option<&Image>, image: &Image, palette: &mut Palette) -> gif::Frame<'static> {
    let row = |y: usize| y * image.width..(y + 1) * image.width;
    let differs = |&y: &usize| {
        before.is_none_or(|before| before.pixels[row(y)].as_flattened() != image.pixels[row(y)].as_flattened())
    };
    let top = (0..image.height).find(differs).unwrap_or(0);
    let bottom = (top..image.height).rfind(differs).unwrap_or(top);
    let index = |place: usize| match before {
        Some(before) if before.pixels[place] == image.pixels[place] => UNCHANGED,
        _ => palette.index(image.pixels[place]),
    };
    let buffer: Vec<u8> = (row(top).start..row(bottom).end).map(index).collect();
    gif::Frame {
        top: top as u16,
        width: image.width as u16,
        height: (bottom + 1 - top) as u16,
        dispose: gif::DisposalMethod::Keep,
        transparent: Some(UNCHANGED),
        palette: Some(palette.colors.as_flattened().to_vec()),
        buffer: buffer.into(),
        ..gif::Frame::default()
    }
}

/// Takes in new colours while it has room, and never changes an old one, so nothing flickers.
struct Palette {
    colors: Vec<Rgb>,
    /// The index for each colour of six bits a channel, once it has been asked for.
    known: Vec<u8>,
}

impl Palette {
    fn new() -> Self {
        let greys = (0..16).map(|level| [level * 17; 3]);
        // A coarse cube, for when the room has run out.
        let cube = (0..64_u8).map(|bits| [bits >> 4, bits >> 2 & 3, bits & 3].map(|level| level * 85));
        let colors = [color::WHITE, color::GRID].into_iter().chain(color::SAFE).chain(greys).chain(cube).collect();
        Self { colors, known: vec![UNCHANGED; 1 << 18] }
    }

    fn index(&mut self, color: Rgb) -> u8 {
        const CLOSE: i32 = 150;
        let key = color.iter().fold(0, |key, channel| key << 6 | usize::from(channel >> 2));
        if self.known[key] == UNCHANGED {
            let distance = |other: &Rgb| (0..3).map(|i| (i32::from(color[i]) - i32::from(other[i])).pow(2)).sum();
            let nearest = self.colors.iter().map(distance).zip(0..=u8::MAX).skip(1).min();
            self.known[key] = match (nearest, u8::try_from(self.colors.len())) {
                (Some((CLOSE.., _)), Ok(next)) => {
                    self.colors.push(color);
                    next
                }
                _ => nearest.map_or(1, |(_, index)| index),
            };
        }
        self.known[key]
    }
}

//! `.png` and `.svg`.

use super::Format;
use super::draw::{Drawing, Image, Medium};
use super::figure::Figure;
use super::record::Recording;
use crate::picture::Sink;
use physex_engine::Frame;
use std::fs::File;
use std::io::{self, Write};

pub(super) struct Still {
    pub format: Format,
    pub recording: Recording,
    pub file: File,
}

impl Sink for Still {
    fn frame(&mut self, frame: &Frame) -> io::Result<()> {
        self.recording.frame(frame)
    }

    fn finish(self: Box<Self>, _: &dyn Fn() -> bool) -> io::Result<()> {
        self.recording.check()?;
        write(self.format, &Figure::of_run(&self.recording, false), &self.file)
    }
}

pub(super) fn write(format: Format, figure: &Figure, mut file: &File) -> io::Result<()> {
    let drawing = Drawing::new(figure, Medium::Still);
    if format == Format::Svg {
        return file.write_all(drawing.svg()?.as_bytes());
    }
    let image = drawing.image()?;
    let quick = png(&image, png::Filter::Up, 2)?;
    // A busy picture repays a slower search, and its discs repeat best unfiltered.
    let is_busy = quick.len() > image.pixels.len() / 16;
    let careful = is_busy.then(|| png(&image, png::Filter::NoFilter, 6)).transpose()?;
    file.write_all(careful.as_ref().filter(|careful| careful.len() < quick.len()).unwrap_or(&quick))
}

fn png(image: &Image, filter: png::Filter, level: u8) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, image.width as u32, image.height as u32);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_deflate_compression(png::DeflateCompression::Level(level));
    encoder.set_filter(filter);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(image.pixels.as_flattened())?;
    writer.finish()?;
    Ok(bytes)
}

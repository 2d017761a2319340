//! Where frames go: a sink for each format, fed by one thread and written through a draft.

mod csv;
mod draft;
mod json;
mod recorder;
mod resume;
mod text;
mod xyz;

use crate::picture::{self, PictureOptions, Sink};
use physex_engine::{Frame, Header};
use physex_lang::diagnostic::Diagnostic;
use std::io;
use std::path::{Path, PathBuf};
use text::TextSink;

pub(crate) use csv::{column_names, push_cells, push_text};
pub(crate) use draft::{Draft, cannot_write, discard_drafts, same_file};
pub(crate) use json::push_datum;
pub(crate) use recorder::{Recorder, Report};
pub(crate) use resume::resume;
pub(crate) use text::{Mark, TextFormat};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Text(TextFormat),
    Picture(picture::Format),
}

impl Format {
    pub fn from_extension(path: &Path) -> Option<Self> {
        let extension = path.extension()?.to_str()?.to_ascii_lowercase();
        match extension.as_str() {
            "json" => Some(Self::Text(TextFormat::Json)),
            "jsonl" | "ndjson" => Some(Self::Text(TextFormat::JsonLines)),
            "csv" => Some(Self::Text(TextFormat::Csv)),
            "xyz" | "extxyz" => Some(Self::Text(TextFormat::Xyz)),
            _ => picture::Format::from_extension(&extension).map(Self::Picture),
        }
    }
}

/// What one `-o` asks for.
#[derive(Clone, Debug)]
pub(crate) struct Target {
    /// `None` is standard output.
    pub path: Option<PathBuf>,
    pub format: Format,
}

impl Target {
    /// Standard output, and a pipe or device whose name tells no format, take JSON Lines.
    pub fn parse(text: &str) -> Result<Self, String> {
        let stream = Format::Text(TextFormat::JsonLines);
        if matches!(text, "-" | "/dev/stdout") {
            return Ok(Self { path: None, format: stream });
        }
        let path = Path::new(text);
        let format = Format::from_extension(path)
            .or(draft::is_stream(path).then_some(stream))
            .ok_or("end the name in .json, .jsonl, .csv, .xyz, .png, .svg, .gif or .html to pick a format")?;
        Ok(Self { path: Some(path.to_owned()), format })
    }

    /// Makes sure that the file can be written, before anything is known of the frames.
    pub fn claim(&self) -> Result<Claim, Diagnostic> {
        Ok(Claim { draft: self.path.as_deref().map(Draft::create).transpose()?, format: self.format })
    }
}

/// A target with its draft.
pub(crate) struct Claim {
    draft: Option<Draft>,
    format: Format,
}

impl Claim {
    /// Fails if `plot` does not suit the run.
    pub fn open(self, header: &Header, title: &str, plot: &PictureOptions) -> Result<Output, Diagnostic> {
        let file = self.draft.as_ref().map(Draft::file).transpose()?;
        let writer = match (self.format, file) {
            (Format::Text(format), Some(file)) => Writer::Text(TextSink::new(format, header, title, Box::new(file))),
            (Format::Text(format), None) => Writer::Text(TextSink::new(format, header, title, Box::new(io::stdout()))),
            (Format::Picture(format), Some(file)) => Writer::Picture(picture::sink(format, header, plot, title, file)?),
            (Format::Picture(_), None) => return Err(Diagnostic::error("a picture needs a file's name")),
        };
        Ok(Output { draft: self.draft, writer, frames: 0 })
    }
}

/// An output that is ready for frames.
pub(crate) struct Output {
    /// `None` for standard output.
    draft: Option<Draft>,
    writer: Writer,
    frames: u64,
}

enum Writer {
    Text(Box<TextSink>),
    Picture(Box<dyn Sink>),
}

impl Output {
    fn frame(&mut self, frame: &Frame) -> io::Result<()> {
        self.frames += 1;
        match &mut self.writer {
            Writer::Text(sink) => sink.frame(frame),
            Writer::Picture(sink) => sink.frame(frame),
        }
    }

    fn name(&self) -> &Path {
        self.draft.as_ref().map_or(Path::new("standard output"), Draft::name)
    }

    /// Completes the file and gives it its name.
    fn finish(self) -> io::Result<()> {
        match self.writer {
            Writer::Text(sink) => sink.finish()?,
            Writer::Picture(sink) => sink.finish()?,
        }
        self.draft.map_or(Ok(()), Draft::commit)
    }
}

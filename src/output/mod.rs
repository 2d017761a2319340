//! Where frames go: a sink for each format, fed by one thread and written through a draft.

mod csv;
mod draft;
mod elements;
mod json;
mod recorder;
mod resume;
mod text;
mod xyz;

use crate::emitted::Store;
use crate::picture::{self, PictureOptions, Sink};
use physex_engine::{Frame, Header};
use physex_lang::diagnostic::Diagnostic;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use text::TextSink;

pub(crate) use csv::{column_names, push_cells, push_text};
pub use draft::discard_drafts;
pub(crate) use draft::{Draft, cannot_write, same_file, sync, sync_folder};
pub(crate) use json::push_datum;
pub(crate) use recorder::{Completion, Recorder, Report};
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

/// Where frames go, and in which format: what one `-o` asks for.
#[derive(Clone, Debug)]
pub struct Target {
    /// `None` is standard output.
    pub(crate) path: Option<PathBuf>,
    pub(crate) format: Format,
}

impl Target {
    /// A file whose extension gives the format. `-`, which is standard output, and a pipe or device whose name tells no
    /// format take JSON Lines.
    pub fn new(path: impl AsRef<Path>) -> Result<Self, crate::Error> {
        const UNKNOWN: &str = "end the name in .json, .jsonl, .csv, .xyz, .png, .svg, .gif or .html to pick a format";
        let (path, stream) = (path.as_ref(), Format::Text(TextFormat::JsonLines));
        if matches!(path.to_str(), Some("-" | "/dev/stdout")) {
            return Ok(Self { path: None, format: stream });
        }
        let format = Format::from_extension(path)
            .or(draft::is_stream(path).then_some(stream))
            .ok_or_else(|| crate::Error::usage(crate::Diagnostic::error(UNKNOWN)))?;
        Ok(Self { path: Some(path.to_owned()), format })
    }

    /// Whether it is standard output.
    pub fn is_stdout(&self) -> bool {
        self.path.is_none()
    }

    pub(crate) fn is_picture(&self) -> bool {
        matches!(self.format, Format::Picture(_))
    }

    /// Makes sure that the file can be written, before anything is known of the frames.
    pub(crate) fn claim(&self) -> Result<Claim, Diagnostic> {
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
    pub fn open(
        self,
        header: &Header,
        title: &str,
        plot: &PictureOptions,
        rows: &Arc<Store>,
    ) -> Result<Output, Diagnostic> {
        let file = self.draft.as_ref().map(Draft::file).transpose()?;
        let writer = match (self.format, file) {
            (Format::Text(format), Some(file)) => {
                Writer::Text(TextSink::new(format, header, title, (rows, plot.atomic), Box::new(file)))
            }
            (Format::Text(format), None) => {
                Writer::Text(TextSink::new(format, header, title, (rows, plot.atomic), Box::new(io::stdout())))
            }
            (Format::Picture(format), Some(file)) => Writer::Picture(picture::sink(format, header, plot, title, file)?),
            (Format::Picture(_), None) => return Err(Diagnostic::error("a picture needs a file's name")),
        };
        Ok(Output { draft: self.draft, writer, frames: 0, relied_on: None })
    }
}

/// An output that is ready for frames.
pub(crate) struct Output {
    /// `None` for standard output.
    draft: Option<Draft>,
    writer: Writer,
    frames: u64,
    /// In a resumed file: the frames that the latest checkpoint counts on finding in it.
    relied_on: Option<Mark>,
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

    fn is_picture(&self) -> bool {
        matches!(self.writer, Writer::Picture(_))
    }

    /// Whether the file that this one continues has all that a checkpoint needs of it, and more frames besides.
    fn is_outdone(&self) -> bool {
        let (Writer::Text(sink), Some(draft), Some(mark)) = (&self.writer, &self.draft, &self.relied_on) else {
            return false;
        };
        draft.longer_earlier().is_some_and(|earlier| sink.can_continue(earlier, mark))
    }

    /// Completes the file and gives it its name, unless `abandoned` says by then that nobody waits for it.
    fn finish(self, abandoned: &dyn Fn() -> bool) -> io::Result<()> {
        match self.writer {
            Writer::Text(sink) => sink.finish(abandoned)?,
            Writer::Picture(sink) => sink.finish(abandoned)?,
        }
        self.draft.filter(|_| !abandoned()).map_or(Ok(()), Draft::commit)
    }
}

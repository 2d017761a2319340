//! The texts that a run has read, and places in them.

mod encoding;
mod lookalike;

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};

use crate::diagnostic::Diagnostic;
use crate::limits::SOURCE_BYTES;

pub use encoding::decode;
pub(crate) use lookalike::plain_letter;
pub use lookalike::{Lookalike, lookalike, unexpected_character};

/// One file of a [`Sources`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(pub u32);

/// A range of bytes in the decoded text of one file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(file: FileId, range: std::ops::Range<usize>) -> Self {
        Self { file, start: range.start as u32, end: range.end as u32 }
    }

    /// The smallest span that covers both.
    pub fn to(self, other: Self) -> Self {
        Self { file: self.file, start: self.start.min(other.start), end: self.end.max(other.end) }
    }
}

/// A decoded file whose lines end in `\n`.
#[derive(Clone, Debug)]
pub struct SourceFile {
    pub path: PathBuf,
    pub text: String,
    /// The number of the text's first line, which is above 1 for a later line of an interactive session.
    pub first_line: usize,
}

/// Every script that a program was made from.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<SourceFile>,
}

impl Sources {
    /// Adds text that is already decoded. `path` names it in messages and anchors its relative paths.
    pub fn add(&mut self, path: impl AsRef<Path>, text: impl Into<String>) -> FileId {
        self.add_from_line(path, text, 1)
    }

    /// Adds a part of a longer input, whose lines are numbered from `first_line`.
    pub fn add_from_line(&mut self, path: impl AsRef<Path>, text: impl Into<String>, first_line: usize) -> FileId {
        self.files.push(SourceFile { path: path.as_ref().to_owned(), text: text.into(), first_line });
        FileId(self.files.len() as u32 - 1)
    }

    /// Reads and decodes the script at `path`.
    pub fn read(&mut self, path: &Path) -> Result<FileId, Diagnostic> {
        self.add_bytes(path, &read_bytes(path, SOURCE_BYTES)?)
    }

    /// Decodes and adds a script that came from somewhere else than a file.
    pub fn add_bytes(&mut self, path: impl AsRef<Path>, bytes: &[u8]) -> Result<FileId, Diagnostic> {
        let path = path.as_ref();
        if bytes.len() > SOURCE_BYTES {
            return Err(too_large(path, SOURCE_BYTES));
        }
        let text = decode(bytes).map_err(|error| error.prefixed(&format!("cannot read `{}`", path.display())))?;
        Ok(self.add(path, text))
    }

    pub fn file(&self, id: FileId) -> &SourceFile {
        &self.files[id.0 as usize]
    }

    pub fn files(&self) -> &[SourceFile] {
        &self.files
    }
}

/// Reads a file of at most `limit` bytes. An endless file, such as a device, is refused once it passes the limit.
pub fn read_bytes(path: &Path, limit: usize) -> Result<Vec<u8>, Diagnostic> {
    let failed = |error| unreadable(path, &error);
    let file = File::open(path).map_err(failed)?;
    let size = file.metadata().map_err(failed)?.len();
    if size > limit as u64 {
        return Err(too_large(path, limit));
    }
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(size as usize).map_err(|error| failed(error.into()))?;
    file.take(limit as u64 + 1).read_to_end(&mut bytes).map_err(failed)?;
    if bytes.len() > limit { Err(too_large(path, limit)) } else { Ok(bytes) }
}

fn too_large(path: &Path, limit: usize) -> Diagnostic {
    Diagnostic::error(format!("cannot read `{}`: it is larger than the limit of {} MiB", path.display(), limit >> 20))
}

/// The error for a file that could not be opened or read.
pub fn unreadable(path: &Path, error: &io::Error) -> Diagnostic {
    let cause = match error.kind() {
        _ if path.is_dir() => "it is a folder, not a file".to_owned(),
        ErrorKind::NotFound => "no such file".to_owned(),
        ErrorKind::PermissionDenied => "permission denied".to_owned(),
        _ => error.to_string(),
    };
    Diagnostic::error(format!("cannot read `{}`: {cause}", path.display()))
}

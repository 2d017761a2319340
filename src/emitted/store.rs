//! Rows in the order emitted, in memory while they are few and then in a temporary file.
//!
//! `docs/files.md` gives their bytes, which checkpoints and the shares of a sweep hold too.

use crate::threads::lock;
use glam::DVec3;
use physex_engine::{Cell, Datum};
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::ops::{Deref, Range};
use std::sync::{Mutex, MutexGuard};

const MEMORY_BYTES: usize = 256 << 10;

/// It only grows, and may be read by one thread while another adds to it.
#[derive(Debug, Default)]
pub(crate) struct Store(Mutex<Bytes>);

#[derive(Debug, Default)]
struct Bytes {
    /// The file and its length, and the bytes that follow it.
    file: Option<File>,
    filed: u64,
    tail: Vec<u8>,
}

impl Bytes {
    fn spill(&mut self) -> io::Result<()> {
        if self.tail.len() < MEMORY_BYTES {
            return Ok(());
        }
        let mut write = || {
            let mut file = match &mut self.file {
                Some(file) => &*file,
                none => none.insert(tempfile::tempfile()?),
            };
            file.seek(SeekFrom::Start(self.filed)).and_then(|_| file.write_all(&self.tail))
        };
        write().map_err(|error: io::Error| {
            let fact = format!("the rows cannot be kept in `{}` ({})", std::env::temp_dir().display(), error.kind());
            io::Error::other(format!("{fact}; set TMPDIR to a folder with room"))
        })?;
        self.filed += self.tail.len() as u64;
        self.tail.clear();
        Ok(())
    }
}

impl Store {
    fn lock(&self) -> MutexGuard<'_, Bytes> {
        lock(&self.0)
    }

    pub fn bytes(&self) -> u64 {
        let bytes = self.lock();
        bytes.filed + bytes.tail.len() as u64
    }

    pub fn push(&self, table: usize, cells: &[Cell]) -> io::Result<()> {
        let mut bytes = self.lock();
        let out = &mut bytes.tail;
        [table, cells.len()].into_iter().for_each(|n| out.extend((n as u32).to_le_bytes()));
        for cell in cells {
            let mut put = |tag: u8, parts: &[&[u8]]| {
                out.push(tag);
                parts.iter().for_each(|part| out.extend_from_slice(part));
            };
            match cell {
                Cell::Datum(Datum::Null | Datum::Blob(_)) => put(b'n', &[]),
                Cell::Datum(Datum::Bool(b)) => put(b'b', &[&[u8::from(*b)]]),
                Cell::Datum(Datum::Int(n)) => put(b'i', &[&n.to_le_bytes()]),
                Cell::Datum(Datum::Float(x)) => put(b'f', &[&x.to_le_bytes()]),
                Cell::Datum(Datum::Vec(v)) => put(b'v', &[v.to_array().map(f64::to_le_bytes).as_flattened()]),
                Cell::Text(text) => put(b's', &[&(text.len() as u32).to_le_bytes(), text.as_bytes()]),
            }
        }
        bytes.spill()
    }

    /// Adds rows that are already bytes. Gives where they now are, and their checksum.
    pub fn append(&self, from: impl Read) -> io::Result<(Range<u64>, u32)> {
        let start = self.bytes();
        let checksum = pour(from, |part| {
            let mut bytes = self.lock();
            bytes.tail.extend_from_slice(part);
            bytes.spill()
        })?;
        Ok((start..self.bytes(), checksum))
    }

    pub fn read(&self, range: Range<u64>) -> Part<&Self> {
        Part { store: self, range }
    }

    /// Gives the checksum of what it has written.
    pub fn copy(&self, range: Range<u64>, out: &mut impl Write) -> io::Result<u32> {
        pour(self.read(range), |part| out.write_all(part))
    }

    /// The bytes that its first rows take, if it has so many.
    pub fn length_of(&self, rows: u64) -> io::Result<u64> {
        let mut cursor = Cursor::new(self, 0..u64::MAX);
        cursor.skip_rows(rows).map(|()| cursor.offset())
    }
}

fn pour(from: impl Read, mut into: impl FnMut(&[u8]) -> io::Result<()>) -> io::Result<u32> {
    let (mut from, mut checksum) = (BufReader::with_capacity(64 << 10, from), crc32fast::Hasher::new());
    loop {
        let part = from.fill_buf()?;
        let length = part.len();
        if length == 0 {
            return Ok(checksum.finalize());
        }
        checksum.update(part);
        into(part)?;
        from.consume(length);
    }
}

pub(crate) struct Part<S> {
    store: S,
    range: Range<u64>,
}

impl<S: Deref<Target = Store>> Read for Part<S> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let (bytes, Range { start, end }) = (self.store.lock(), self.range.clone());
        let wanted = (end - start).min(out.len() as u64) as usize;
        let length = match bytes.file.as_ref().filter(|_| start < bytes.filed) {
            Some(mut file) => {
                file.seek(SeekFrom::Start(start))?;
                file.take(bytes.filed - start).read(&mut out[..wanted])?
            }
            None => bytes.tail.get((start - bytes.filed) as usize..).unwrap_or_default().read(&mut out[..wanted])?,
        };
        self.range.start += length as u64;
        Ok(length)
    }
}

/// Reads the rows in a range of bytes.
pub(crate) struct Cursor<S> {
    input: BufReader<Part<S>>,
    cells: Vec<Cell>,
}

impl<S: Deref<Target = Store>> Cursor<S> {
    pub fn new(store: S, range: Range<u64>) -> Self {
        let room = (range.end - range.start).clamp(1, 32 << 10) as usize;
        Self { input: BufReader::with_capacity(room, Part { store, range }), cells: Vec::new() }
    }

    /// Where the next row begins.
    pub fn offset(&self) -> u64 {
        self.input.get_ref().range.start - self.input.buffer().len() as u64
    }

    pub fn skip_rows(&mut self, rows: u64) -> io::Result<()> {
        (0..rows).try_for_each(|_| self.next_row()?.map(drop).ok_or_else(damaged))
    }

    /// The next row, and the index of its table.
    pub fn next_row(&mut self) -> io::Result<Option<(usize, &[Cell])>> {
        if self.input.fill_buf()?.is_empty() {
            return Ok(None);
        }
        let (table, count) = (u32::from_le_bytes(self.take()?), u32::from_le_bytes(self.take()?));
        self.cells.clear();
        for _ in 0..count {
            let cell = match self.take()? {
                [b'n'] => Cell::Datum(Datum::Null),
                [b'b'] => Cell::Datum(Datum::Bool(self.take()? != [0])),
                [b'i'] => Cell::Datum(Datum::Int(i32::from_le_bytes(self.take()?))),
                [b'f'] => Cell::Datum(Datum::Float(self.float()?)),
                [b'v'] => Cell::Datum(Datum::Vec(DVec3::new(self.float()?, self.float()?, self.float()?))),
                [b's'] => {
                    let length = u32::from_le_bytes(self.take()?);
                    Cell::Text(io::read_to_string((&mut self.input).take(length.into()))?.into())
                }
                _ => return Err(damaged()),
            };
            self.cells.push(cell);
        }
        Ok(Some((table as usize, &self.cells)))
    }

    fn float(&mut self) -> io::Result<f64> {
        self.take().map(f64::from_le_bytes)
    }

    fn take<const N: usize>(&mut self) -> io::Result<[u8; N]> {
        let mut bytes = [0; N];
        self.input.read_exact(&mut bytes).map(|()| bytes)
    }
}

fn damaged() -> io::Error {
    io::Error::other("the rows of the tables are damaged")
}

//! The finished runs of a sweep, kept in a folder so that shares can pool them and a repeat can skip them.
//!
//! Each process appends to a file of its own, so none needs a lock. `docs/files.md` gives the format.

use super::{Gathered, Row, Shard};
use crate::digest::Digest;
use crate::emitted::Store;
use crate::output::{sync, sync_folder};
use glam::DVec3;
use physex_engine::Datum;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

const FORMAT: &str = "physex-sweep-share";
const VERSION: u32 = 1;
const EXTENSION: &str = "share";
const ROWS: &str = "rows";

pub(crate) struct Journal {
    pub folder: PathBuf,
    /// The first line of each of this sweep's files.
    heading: String,
    shard: Shard,
    /// Made when there is first something to write.
    file: Option<File>,
    pending: Vec<u8>,
    /// The file of emitted rows beside it, its length once the `pending_rows` are in it, and where those are.
    rows_file: Option<File>,
    rows_length: u64,
    pending_rows: Vec<Range<u64>>,
    /// Digests of the tables that runs load.
    tables: BTreeMap<PathBuf, u64>,
}

#[derive(Serialize, Deserialize)]
struct Entry {
    run: usize,
    result: Result<Vec<Exact>, String>,
    tables: Vec<(String, u64)>,
    /// Where its rows begin, their length and their checksum.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    rows: Option<(u64, u64, u32)>,
}

/// A probe's value with its floats as bits, since JSON has no infinities.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Exact {
    Null,
    Bool(bool),
    Int(i32),
    Float(u64),
    Vec([u64; 3]),
}

impl Journal {
    pub fn new(folder: PathBuf, sweep: u64, shard: Shard) -> Self {
        let heading = format!("{{\"format\":\"{FORMAT}\",\"version\":{VERSION},\"sweep\":\"{sweep:016x}\"}}\n");
        Self {
            folder,
            heading,
            shard,
            file: None,
            pending: Vec::new(),
            rows_file: None,
            rows_length: 0,
            pending_rows: Vec::new(),
            tables: BTreeMap::new(),
        }
    }

    pub fn add(&mut self, run: usize, row: &Row, tables: &[PathBuf], rows: Option<(Range<u64>, u32)>) {
        let rows = rows.map(|(place, checksum)| {
            let (start, length) = (self.rows_length, place.end - place.start);
            self.rows_length += length;
            self.pending_rows.push(place);
            (start, length, checksum)
        });
        let result = row.as_ref().map(|probes| probes.iter().map(Exact::new).collect()).map_err(String::clone);
        let tables = tables.iter().map(|path| (path.to_string_lossy().into_owned(), self.table_digest(path))).collect();
        let entry = serde_json::to_string(&Entry { run, result, tables, rows }).expect("an entry has no maps");
        self.pending.extend(format!("{:08x} {entry}\n", crc32fast::hash(entry.as_bytes())).into_bytes());
    }

    pub fn flush(&mut self, gathered: Option<&Gathered>) -> io::Result<()> {
        if self.pending.is_empty() {
            return Ok(());
        }
        let pending = std::mem::take(&mut self.pending);
        let mut file = self.file.take().map_or_else(|| self.create(), Ok)?;
        if let (Some(gathered), Some(out)) = (gathered, &mut self.rows_file) {
            self.pending_rows.drain(..).try_for_each(|place| gathered.store.copy(place, out).map(drop))?;
        }
        file.write_all(&pending)?;
        self.file = Some(file);
        Ok(())
    }

    /// Makes the runs visible to other machines.
    pub fn close(&mut self, gathered: Option<&Gathered>) -> io::Result<()> {
        self.flush(gathered)?;
        self.rows_file.take().iter().try_for_each(sync)?;
        self.file.take().map_or(Ok(()), |file| sync(&file).and_then(|()| sync_folder(&self.folder)))
    }

    fn create(&mut self) -> io::Result<File> {
        fs::create_dir_all(&self.folder)?;
        let mut attempt = 0;
        loop {
            let name = format!("{}-of-{}.{attempt}.{EXTENSION}", self.shard.index(), self.shard.count());
            let path = self.folder.join(name);
            match File::create_new(&path) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => attempt += 1,
                created => {
                    self.rows_file =
                        (!self.pending_rows.is_empty()).then(|| File::create(path.with_extension(ROWS))).transpose()?;
                    return created.and_then(|mut file| file.write_all(self.heading.as_bytes()).map(|()| file));
                }
            }
        }
    }

    fn files(&self) -> Vec<PathBuf> {
        let entries = fs::read_dir(&self.folder).into_iter().flatten().flatten();
        let mut files: Vec<_> = entries.map(|entry| entry.path()).collect();
        files.retain(|path| path.extension().is_some_and(|extension| extension == EXTENSION) && path.is_file());
        files.sort();
        files
    }

    /// Fills in the missing rows that any process has finished. What is torn, damaged or of another sweep is passed
    /// over, and so is run again.
    pub fn read(&mut self, rows: &mut [Option<Row>], probes: usize, mut gathered: Option<&mut Gathered>) {
        for (file, path) in self.files().into_iter().flat_map(|path| File::open(&path).map(|file| (file, path))) {
            let rows_file = File::open(path.with_extension(ROWS)).ok();
            let mut lines = BufReader::new(file).split(b'\n').map_while(Result::ok);
            if lines.next().is_none_or(|line| line != self.heading.trim_end().as_bytes()) {
                continue;
            }
            for Entry { run, result, tables, rows: emitted } in lines.filter_map(|line| Entry::parse(&line)) {
                let current = tables.iter().all(|(path, digest)| self.table_digest(path.as_ref()) == *digest);
                let whole = result.as_ref().map_or(true, |values| values.len() == probes);
                if let Some(row @ None) = rows.get_mut(run).filter(|_| current && whole) {
                    if let Some(gathered) = &mut gathered {
                        let Some(place) = fetch(rows_file.as_ref(), emitted, &gathered.store) else { continue };
                        gathered.places[run] = place;
                    }
                    *row = Some(result.map(|values| values.iter().map(Exact::datum).collect()));
                }
            }
        }
    }

    /// Removes the folder once the results are written. Of shares that do so together, one is told `true`.
    pub fn remove(mut self) -> bool {
        (self.file, self.rows_file) = (None, None);
        let files = self.files().into_iter().flat_map(|file| [file.with_extension(ROWS), file]);
        files.for_each(|file| fs::remove_file(file).unwrap_or_default());
        !fs::remove_dir(&self.folder).is_err_and(|error| error.kind() == ErrorKind::NotFound)
    }

    /// Zero for a table that cannot be read.
    fn table_digest(&mut self, path: &Path) -> u64 {
        let digest = || path.is_file().then(|| fs::read(path).ok()).flatten().map(|bytes| Digest::new().bytes(&bytes));
        *self.tables.entry(path.to_owned()).or_insert_with(|| digest().map_or(0, Digest::value))
    }
}

/// Copies a run's rows into `store`, if they are whole.
fn fetch(file: Option<&File>, rows: Option<(u64, u64, u32)>, store: &Store) -> Option<Range<u64>> {
    let (mut file, (start, length, checksum)) = file.zip(rows)?;
    file.seek(SeekFrom::Start(start)).ok()?;
    let (place, found) = store.append(file.take(length)).ok()?;
    (found == checksum && place.end - place.start == length).then_some(place)
}

impl Entry {
    fn parse(line: &[u8]) -> Option<Self> {
        let (checksum, entry) = str::from_utf8(line).ok()?.split_once(' ')?;
        let intact = u32::from_str_radix(checksum, 16) == Ok(crc32fast::hash(entry.as_bytes()));
        serde_json::from_str(entry).ok().filter(|_| intact)
    }
}

impl Exact {
    fn new(value: &Datum) -> Self {
        match *value {
            Datum::Null | Datum::Blob(_) => Self::Null,
            Datum::Bool(b) => Self::Bool(b),
            Datum::Int(n) => Self::Int(n),
            Datum::Float(x) => Self::Float(x.to_bits()),
            Datum::Vec(v) => Self::Vec(v.to_array().map(f64::to_bits)),
        }
    }

    fn datum(&self) -> Datum {
        match *self {
            Self::Null => Datum::Null,
            Self::Bool(b) => Datum::Bool(b),
            Self::Int(n) => Datum::Int(n),
            Self::Float(bits) => Datum::Float(f64::from_bits(bits)),
            Self::Vec(bits) => Datum::Vec(DVec3::from(bits.map(f64::from_bits))),
        }
    }
}

//! Reads a saved `.json` or `.jsonl` a frame at a time, however another tool has laid it out.

mod document;
mod frame;
mod scanner;
pub(crate) mod schema;

use crate::emitted::Store;
use document::Document;
use frame::WallsAndLinks;
use physex_engine::{Collisions, Frame, Header, Integrator, Settings};
use physex_lang::diagnostic::Diagnostic;
use physex_lang::program::Literal;
use physex_lang::source::unreadable;
use schema::{Declared, Head, Planned, Whole, World};
use serde::Deserialize;
use serde_json::Value;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

type Result<T> = std::result::Result<T, Diagnostic>;

pub(crate) struct SavedFrames {
    pub header: Header,
    pub title: String,
    /// Those of the frames that have been read, and their number.
    pub rows: Arc<Store>,
    count: u64,
    path: PathBuf,
    document: Document,
    in_force: WallsAndLinks,
}

impl SavedFrames {
    /// A file whose header is not all before its frames is read twice.
    pub fn open(path: &Path) -> Result<Self> {
        let in_file = |error| in_file(path, error);
        let open = || Document::open(File::open(path).map_err(|error| unreadable(path, &error))?).map_err(in_file);
        let mut document = open()?;
        let mut head = document.head().map_err(in_file)?;
        if !head.is_complete() {
            if !path.is_file() {
                let error = Diagnostic::error("its header does not come first, and a pipe can be read only once");
                return Err(in_file(error.hint("save the frames in a file")));
            }
            head = survey(document).map_err(in_file)?;
            document = open()?;
        }
        let title = head.title.take().unwrap_or_default();
        let header = into_header(head).map_err(in_file)?;
        Ok(Self {
            header,
            title,
            rows: Arc::default(),
            count: 0,
            path: path.to_owned(),
            document,
            in_force: WallsAndLinks::default(),
        })
    }

    pub fn next_frame(&mut self) -> Result<Option<Frame>> {
        let mut read = || {
            if !self.document.advance()? {
                return Ok(None);
            }
            let mut saved = self.document.frame()?;
            let frame = saved.take_rows(&self.header, &self.rows).and_then(|rows| {
                self.count += rows;
                Ok(Frame { rows: self.count, ..saved.into_frame(&self.header, &mut self.in_force)? })
            });
            frame.map(Some).map_err(|fact| Diagnostic::error(format!("frame {}: {fact}", self.document.frames)))
        };
        read().map_err(|error| in_file(&self.path, error))
    }
}

fn in_file(path: &Path, error: Diagnostic) -> Diagnostic {
    error.prefixed(&format!("cannot read `{}`", path.display()))
}

/// Passes over the frames to read the whole header, and takes what that lacks from the first of them.
fn survey(mut document: Document) -> Result<Head> {
    let mut opening = Vec::new();
    let mut fault = None;
    while document.advance()? {
        if document.frames <= 2 {
            document.frame().map(|frame| opening.push(frame)).unwrap_or_else(|error| fault = Some(error));
        }
    }
    // A file of another kind has been refused as such by now.
    fault.map_or(Ok(()), Err)?;
    let mut head = document.head()?;
    let (properties, probes) = opening.first().map(|frame| frame.quantities(&head.units)).unwrap_or_default();
    head.properties.get_or_insert(properties);
    head.probes.get_or_insert(probes);
    let blobs = opening.first().map_or(0, |frame| frame.blobs.len() as u32);
    head.planned.get_or_insert(Planned { frames: Whole(document.frames), blobs: Whole(blobs) });
    let record = if let [first, second] = &opening[..] { (second.t - first.t).abs() } else { 0.0 };
    head.settings.get_or_insert(World {
        duration: record * document.frames.saturating_sub(1) as f64,
        dt: record,
        integrator: Integrator::Dop853,
        tolerance: 1e-12,
        record,
        seed: Whole(0),
        collisions: Collisions::None,
        periodic: [0.0; 3],
    });
    Ok(head)
}

fn into_header(head: Head) -> Result<Header> {
    let (Some(world), Some(planned)) = (head.settings, head.planned) else {
        unreachable!("a header is either complete or surveyed");
    };
    let World { duration, dt, integrator, tolerance, record, seed: Whole(seed), collisions, periodic } = world;
    if ![duration, dt, record].iter().chain(&periodic).all(|x| (0.0..f64::INFINITY).contains(x)) {
        return Err(Diagnostic::error("its header is not valid: a time or a periodic side is out of range"));
    }
    let quantities = |all: Option<Vec<Declared>>| all.into_iter().flatten().map(Declared::into_quantity).collect();
    let params = head.params.unwrap_or_default().0.into_iter();
    Ok(Header {
        settings: Settings { duration, dt, integrator, tolerance, record, seed, collisions, periodic: periodic.into() },
        dimensioned: head.dimensioned.unwrap_or(true),
        params: params.filter_map(|(name, value)| Some((name, literal(&value)?))).collect(),
        properties: quantities(head.properties),
        probes: quantities(head.probes),
        tables: head.tables.into_iter().map(schema::DeclaredTable::into_table).collect(),
        frames: planned.frames.0,
        blobs: (planned.blobs.0 as usize).min(physex_lang::limits::BLOBS),
    })
}

fn literal(value: &Value) -> Option<Literal> {
    match value {
        Value::Bool(b) => Some(Literal::Bool(*b)),
        Value::String(text) => Some(Literal::Str(text.as_str().into())),
        Value::Array(_) => Deserialize::deserialize(value).ok().map(Literal::Vec),
        _ => i32::deserialize(value).ok().map(Literal::Int).or(value.as_f64().map(Literal::Float)),
    }
}

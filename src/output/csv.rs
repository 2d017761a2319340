//! `.csv`: a row for each blob in each frame.
//!
//! The `csv` crate would quote each cell by looking at it. Nearly all of these are numbers, which never need that, and
//! the few of text need a guard against formulas that it does not have.

use super::text::{Layout, News, Spool, push_float, push_int};
use crate::words::unique;
use physex_engine::{Datum, Frame, Header, Quantity};
use physex_lang::program::Type;
use std::collections::BTreeSet;
use std::io;

const COLUMNS: [&str; 11] = ["t", "id", "name", "x", "y", "z", "vx", "vy", "vz", "mass", "radius"];

pub(super) struct Csv {
    properties: Vec<Quantity>,
    probes: Vec<Quantity>,
}

impl Csv {
    pub fn new(header: &Header) -> Self {
        Self { properties: header.properties.clone(), probes: header.probes.clone() }
    }
}

impl Layout for Csv {
    fn head(&self) -> Vec<u8> {
        let mut out = COLUMNS.join(",").into_bytes();
        let mut taken = BTreeSet::from(COLUMNS.map(String::from));
        let properties = column_names(&self.properties, "property.", &mut taken);
        for name in properties.iter().chain(&column_names(&self.probes, "probe.", &mut taken)) {
            out.push(b',');
            push_text(&mut out, &name.replace('\n', " "));
        }
        out.push(b'\n');
        out
    }

    fn frame(&mut self, frame: &Frame, _: News, spool: &mut Spool) -> io::Result<()> {
        let (mut start, mut end) = (Vec::new(), Vec::new());
        push_float(&mut start, frame.t);
        push_cells(&mut end, &self.probes, &frame.probes);
        end.push(b'\n');

        let width = self.properties.len();
        for (row, blob) in frame.blobs.iter().enumerate() {
            let out = &mut spool.text;
            out.extend_from_slice(&start);
            out.push(b',');
            push_int(out, blob.id);
            out.push(b',');
            push_text(out, blob.name.as_deref().unwrap_or_default());
            for x in [blob.pos.x, blob.pos.y, blob.pos.z, blob.vel.x, blob.vel.y, blob.vel.z, blob.mass, blob.radius] {
                out.push(b',');
                push_float(out, x);
            }
            push_cells(out, &self.properties, &frame.properties[row * width..][..width]);
            out.extend_from_slice(&end);
            spool.spill()?;
        }
        // The probes of a frame without blobs still need a row.
        if frame.blobs.is_empty() && !self.probes.is_empty() {
            spool.text.extend_from_slice(&start);
            spool.text.extend_from_slice(&[b','; COLUMNS.len() - 1]);
            push_cells(&mut spool.text, &self.properties, &[]);
            spool.text.extend_from_slice(&end);
        }
        Ok(())
    }
}

/// A vec takes three columns. A name that is taken gets `prefix` before it.
pub(crate) fn column_names(quantities: &[Quantity], prefix: &str, taken: &mut BTreeSet<String>) -> Vec<String> {
    let columns = quantities.iter().flat_map(|quantity| {
        let suffixes: &[&str] = if quantity.ty == Type::Vec { &[".x", ".y", ".z"] } else { &[""] };
        suffixes.iter().map(|suffix| format!("{}{suffix}", quantity.name))
    });
    columns.map(|name| unique(&name, prefix, taken)).collect()
}

/// Appends each value's cells, a comma before each. Missing values give empty cells.
pub(crate) fn push_cells(out: &mut Vec<u8>, quantities: &[Quantity], values: &[Datum]) {
    for (index, quantity) in quantities.iter().enumerate() {
        out.push(b',');
        match values.get(index).copied().unwrap_or(Datum::Null) {
            Datum::Null if quantity.ty == Type::Vec => out.extend_from_slice(b",,"),
            Datum::Null => {}
            Datum::Float(x) => push_float(out, x),
            Datum::Vec(v) => {
                for x in v.to_array() {
                    push_float(out, x);
                    out.push(b',');
                }
                out.pop();
            }
            other => super::push_datum(out, other),
        }
    }
}

/// Appends a cell of text. An apostrophe goes before anything that a spreadsheet would run as a formula.
pub(crate) fn push_text(out: &mut Vec<u8>, text: &str) {
    let formula = text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    let guard = if formula { "'" } else { "" };
    // Spreadsheets in some countries split at semicolons.
    if text.contains([',', ';', '"', '\t', '\r', '\n']) {
        out.extend_from_slice(format!("\"{guard}{}\"", text.replace('"', "\"\"")).as_bytes());
    } else {
        out.extend_from_slice(guard.as_bytes());
        out.extend_from_slice(text.as_bytes());
    }
}

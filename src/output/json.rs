//! `.json` and `.jsonl`: a header line, then a frame on each line.
//!
//! Frames are joined by hand because their keys come from the script and a large one must spill as it is written. The
//! header shares its types with the reader, and the tests read back every kind of frame.

use super::text::{Layout, News, Spool, push_float, push_int};
use crate::emitted::{Cursor, Store, push_cell};
use crate::saved::schema::{Declared, FORMAT, Head, VERSION};
use glam::DVec3;
use physex_engine::{BlobFrame, Datum, Frame, Header, Link, Wall};
use std::io;
use std::ops::Range;
use std::sync::Arc;

pub(super) struct Json {
    head: Head,
    /// One document, as against JSON Lines.
    document: bool,
    /// Each as `"name":`.
    property_keys: Vec<Vec<u8>>,
    probe_keys: Vec<Vec<u8>>,
    rows: Arc<Store>,
    /// How many rows have been passed, and their bytes.
    passed: (u64, u64),
}

impl Json {
    pub fn new(header: &Header, title: &str, rows: &Arc<Store>, document: bool) -> Self {
        let head = Head::new(header, title);
        let keys = |quantities: &Option<Vec<Declared>>| {
            let key = |quantity: &Declared| format!("{}:", serde_json::Value::from(&*quantity.name)).into_bytes();
            quantities.iter().flatten().map(key).collect()
        };
        Self {
            property_keys: keys(&head.properties),
            probe_keys: keys(&head.probes),
            head,
            document,
            rows: rows.clone(),
            passed: (0, 0),
        }
    }

    /// The rows that were emitted since the frame before, table by table.
    fn push_rows(&mut self, rows: Range<u64>, spool: &mut Spool) -> io::Result<()> {
        let mut cursor = Cursor::new(&*self.rows, self.passed.1..u64::MAX);
        cursor.skip_rows(rows.start.saturating_sub(self.passed.0))?;
        let start = cursor.offset();
        spool.text.extend_from_slice(b",\"tables\":");
        for (index, table) in self.head.tables.iter().enumerate() {
            spool.text.push(if index == 0 { b'{' } else { b',' });
            serde_json::to_writer(&mut spool.text, &table.name)?;
            spool.text.extend_from_slice(b":[");
            let mut separator = &b""[..];
            cursor = Cursor::new(&*self.rows, start..u64::MAX);
            for _ in rows.clone() {
                let Some((_, cells)) = cursor.next_row()?.filter(|row| row.0 == index) else { continue };
                spool.text.extend_from_slice(std::mem::replace(&mut separator, b","));
                for (at, cell) in cells.iter().enumerate() {
                    spool.text.push(if at == 0 { b'[' } else { b',' });
                    push_cell(&mut spool.text, cell)?;
                }
                spool.text.push(b']');
                spool.spill()?;
            }
            spool.text.push(b']');
        }
        spool.text.push(b'}');
        self.passed = (rows.end, cursor.offset());
        Ok(())
    }

    fn push_blob(&self, out: &mut Vec<u8>, blob: &BlobFrame, properties: &[Datum]) -> io::Result<()> {
        out.extend_from_slice(b"{\"id\":");
        push_int(out, blob.id);
        out.extend_from_slice(b",\"name\":");
        serde_json::to_writer(&mut *out, &blob.name)?;
        out.extend_from_slice(b",\"pos\":");
        push_vec(out, blob.pos);
        out.extend_from_slice(b",\"vel\":");
        push_vec(out, blob.vel);
        out.extend_from_slice(b",\"mass\":");
        push_number(out, blob.mass);
        out.extend_from_slice(b",\"radius\":");
        push_number(out, blob.radius);
        if let Some(color) = &blob.color {
            out.extend_from_slice(b",\"color\":");
            serde_json::to_writer(&mut *out, color)?;
        }
        for (key, &value) in self.property_keys.iter().zip(properties) {
            out.push(b',');
            out.extend_from_slice(key);
            push_datum(out, value);
        }
        out.push(b'}');
        Ok(())
    }
}

impl Layout for Json {
    fn head(&self) -> Vec<u8> {
        let head = serde_json::to_string(&self.head).expect("a header has only strings for keys");
        let members = &head[1..head.len() - 1];
        let end = if self.document { ",\"frames\":[" } else { "}" };
        format!("{{\"format\":\"{FORMAT}\",\"version\":{VERSION},{members}{end}\n").into_bytes()
    }

    fn frame(&mut self, frame: &Frame, news: News, spool: &mut Spool) -> io::Result<()> {
        let out = &mut spool.text;
        if self.document && !news.first {
            out.extend_from_slice(b",\n");
        }
        out.extend_from_slice(b"{\"tick\":");
        push_int(out, frame.tick);
        out.extend_from_slice(b",\"t\":");
        push_number(out, frame.t);
        out.extend_from_slice(b",\"probes\":");
        push_list(out, *b"{}", self.probe_keys.iter().zip(&frame.probes), |out, (key, &value)| {
            out.extend_from_slice(key);
            push_datum(out, value);
        });
        if news.walls {
            out.extend_from_slice(b",\"walls\":");
            push_list(out, *b"[]", frame.walls.iter(), push_wall);
        }
        if news.links {
            out.extend_from_slice(b",\"links\":");
            push_list(out, *b"[]", frame.links.iter(), push_link);
        }
        if frame.rows > news.rows {
            self.push_rows(news.rows..frame.rows, spool)?;
        }
        spool.text.extend_from_slice(b",\"blobs\":[");
        let width = self.property_keys.len();
        for (row, blob) in frame.blobs.iter().enumerate() {
            if row > 0 {
                spool.text.push(b',');
            }
            self.push_blob(&mut spool.text, blob, &frame.properties[row * width..][..width])?;
            spool.spill()?;
        }
        spool.text.extend_from_slice(if self.document { b"]}" } else { b"]}\n" });
        Ok(())
    }

    fn tail(&self) -> &'static [u8] {
        if self.document { b"\n]}\n" } else { b"" }
    }
}

pub(crate) fn push_datum(out: &mut Vec<u8>, value: Datum) {
    match value {
        Datum::Null => out.extend_from_slice(b"null"),
        Datum::Bool(b) => out.extend_from_slice(if b { b"true" } else { b"false" }),
        Datum::Int(n) => push_int(out, n),
        Datum::Float(x) => push_number(out, x),
        Datum::Vec(v) => push_vec(out, v),
        Datum::Blob(id) => push_int(out, id),
    }
}

/// JSON has no infinities and no NaN.
fn push_number(out: &mut Vec<u8>, x: f64) {
    if x.is_finite() { push_float(out, x) } else { out.extend_from_slice(b"null") }
}

fn push_vec(out: &mut Vec<u8>, v: DVec3) {
    push_list(out, *b"[]", v.to_array(), push_number);
}

fn push_wall(out: &mut Vec<u8>, wall: &Wall) {
    out.extend_from_slice(b"{\"point\":");
    push_vec(out, wall.point);
    out.extend_from_slice(b",\"normal\":");
    push_vec(out, wall.normal);
    out.push(b'}');
}

fn push_link(out: &mut Vec<u8>, link: &Link) {
    out.extend_from_slice(b"{\"a\":");
    push_int(out, link.a);
    out.extend_from_slice(b",\"b\":");
    push_int(out, link.b);
    out.extend_from_slice(b",\"kind\":\"");
    out.extend_from_slice(link.kind.name().as_bytes());
    out.extend_from_slice(b"\"}");
}

fn push_list<T>(
    out: &mut Vec<u8>,
    [open, close]: [u8; 2],
    items: impl IntoIterator<Item = T>,
    push: impl Fn(&mut Vec<u8>, T),
) {
    out.push(open);
    for (index, item) in items.into_iter().enumerate() {
        if index > 0 {
            out.push(b',');
        }
        push(out, item);
    }
    out.push(close);
}

//! `.xyz`: extended XYZ, as ASE and OVITO read it.

use super::text::{Layout, News, Spool, push_float, push_int};
use crate::words::unique;
use glam::DVec3;
use physex_engine::{Datum, Frame, Header};
use physex_lang::program::Type;
use std::collections::BTreeSet;
use std::fmt::Write;
use std::io;

/// The columns and keys that are written here, and those that readers expect in a shape of their own.
const RESERVED: &str = "species pos velo masses radius id name Lattice Properties pbc Time tick \
    Z numbers positions symbols momenta move_mask tags cell stress stresses virial dipole forces polarization \
    dielectric_tensor born_effective_charges spacegroup uid";

pub(super) struct Xyz {
    /// The start of each frame's comment line.
    description: String,
    properties: Vec<Type>,
    probes: Vec<(String, Type)>,
}

impl Xyz {
    pub fn new(header: &Header) -> Self {
        let mut taken: BTreeSet<_> = RESERVED.split_whitespace().map(String::from).collect();
        let mut description = String::new();
        let sides = header.settings.periodic;
        if sides != DVec3::ZERO {
            let DVec3 { x, y, z } = sides;
            description = format!("Lattice=\"{x:?} 0.0 0.0 0.0 {y:?} 0.0 0.0 0.0 {z:?}\" ");
        }
        description += "Properties=species:S:1:pos:R:3:velo:R:3:masses:R:1:radius:R:1:id:I:1:name:S:1";
        for property in &header.properties {
            let shape = match property.ty {
                Type::Bool => "L:1",
                Type::Int | Type::Blob => "I:1",
                Type::Vec => "R:3",
                _ => "R:1",
            };
            write!(description, ":{}:{shape}", unique(&word(&property.name), "property_", &mut taken)).ok();
        }
        let [x, y, z] = sides.to_array().map(|side| if side > 0.0 { 'T' } else { 'F' });
        write!(description, " pbc=\"{x} {y} {z}\"").ok();
        let probes = header.probes.iter().map(|p| (unique(&word(&p.name), "probe_", &mut taken), p.ty.clone()));
        Self {
            description,
            probes: probes.collect(),
            properties: header.properties.iter().map(|p| p.ty.clone()).collect(),
        }
    }

    fn push_comment(&self, out: &mut Vec<u8>, frame: &Frame) {
        out.extend_from_slice(self.description.as_bytes());
        out.extend_from_slice(b" Time=");
        push_float(out, frame.t);
        out.extend_from_slice(b" tick=");
        push_int(out, frame.tick);
        for ((name, ty), &value) in self.probes.iter().zip(&frame.probes) {
            let quote = if *ty == Type::Vec { "\"" } else { "" };
            out.extend_from_slice(format!(" {name}={quote}").as_bytes());
            push_value(out, ty, value);
            out.extend_from_slice(quote.as_bytes());
        }
        out.push(b'\n');
    }
}

impl Layout for Xyz {
    fn head(&self) -> Vec<u8> {
        Vec::new()
    }

    fn frame(&mut self, frame: &Frame, _: News, spool: &mut Spool) -> io::Result<()> {
        push_int(&mut spool.text, frame.blobs.len());
        spool.text.push(b'\n');
        self.push_comment(&mut spool.text, frame);
        let width = self.properties.len();
        for (row, blob) in frame.blobs.iter().enumerate() {
            let out = &mut spool.text;
            // ASE takes only chemical symbols for a species, and `X` is its unknown one.
            out.extend_from_slice(b"X ");
            for x in blob.pos.to_array().into_iter().chain(blob.vel.to_array()).chain([blob.mass, blob.radius]) {
                push_float(out, x);
                out.push(b' ');
            }
            push_int(out, blob.id);
            out.push(b' ');
            match blob.name.as_deref() {
                None | Some("") => out.push(b'-'),
                Some(name) => out.extend_from_slice(word(name).as_bytes()),
            }
            for (ty, &value) in self.properties.iter().zip(&frame.properties[row * width..]) {
                out.push(b' ');
                push_value(out, ty, value);
            }
            out.push(b'\n');
            spool.spill()?;
        }
        Ok(())
    }
}

fn push_value(out: &mut Vec<u8>, ty: &Type, value: Datum) {
    match (value, ty) {
        (Datum::Bool(true), _) => out.push(b'T'),
        (Datum::Bool(false), _) | (Datum::Null, Type::Bool) => out.push(b'F'),
        (Datum::Int(n), _) => push_int(out, n),
        (Datum::Blob(id), _) => push_int(out, id),
        (Datum::Float(x), _) => push_float(out, x),
        (Datum::Vec(v), _) => {
            for x in v.to_array() {
                push_float(out, x);
                out.push(b' ');
            }
            out.pop();
        }
        (Datum::Null, Type::Int | Type::Blob) => push_int(out, -1),
        (Datum::Null, Type::Vec) => out.extend_from_slice(b"NaN NaN NaN"),
        (Datum::Null, _) => push_float(out, f64::NAN),
    }
}

/// Makes text one field. The format has no quoting, so what would split or end a field is escaped as in a URL.
fn word(text: &str) -> String {
    let mut word = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_whitespace() || c.is_control() || matches!(c, '%' | '"' | '\'' | '\\' | ':' | '=') {
            for byte in c.encode_utf8(&mut [0; 4]).bytes() {
                write!(word, "%{byte:02X}").ok();
            }
        } else {
            word.push(c);
        }
    }
    word
}

//! `.xyz`: extended XYZ, as ASE and OVITO read it.

use super::elements;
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
    dielectric_tensor born_effective_charges spacegroup uid Origin";

/// Names that OVITO gives meanings of its own, in any letter case.
const RESERVED_IN_ANY_CASE: [&str; 3] = ["mass", "spin", "type"];

/// The ångström, the atomic mass unit and the femtosecond; and ASE's unit of time, which is Å √(amu / eV).
const ATOMIC: [f64; 3] = [1e-10, 1.660_539_066_60e-27, 1e-15];
const ASE_TIME: f64 = 1.018_050_571e-14;

pub(super) struct Xyz {
    /// What follows the cell in each frame's comment line.
    description: String,
    sides: DVec3,
    is_atomic: bool,
    properties: Vec<Type>,
    probes: Vec<(String, Type)>,
}

impl Xyz {
    pub fn new(header: &Header, is_atomic: bool) -> Self {
        let mut taken: BTreeSet<_> = RESERVED.split_whitespace().map(String::from).collect();
        // ASE reads a vec `v` as the columns `v0`, `v1` and `v2`.
        let vecs = header.properties.iter().filter(|property| property.ty == Type::Vec).map(|property| &*property.name);
        taken.extend(
            vecs.chain(["pos", "positions", "velo", "momenta"])
                .flat_map(|name| (0..3).map(move |axis| format!("{name}{axis}"))),
        );
        let is_reserved = |name: &String| RESERVED_IN_ANY_CASE.contains(&&*name.to_lowercase());
        let mut description =
            "Properties=species:S:1:pos:R:3:velo:R:3:masses:R:1:radius:R:1:id:I:1:name:S:1".to_owned();
        for property in &header.properties {
            let shape = match property.ty {
                Type::Bool => "L:1",
                Type::Int | Type::Blob => "I:1",
                Type::Vec => "R:3",
                _ => "R:1",
            };
            let prefix = if is_reserved(&property.name) { "property_" } else { "" };
            write!(
                description,
                ":{}:{shape}",
                unique(&(prefix.to_owned() + &word(&property.name)), "property_", &mut taken)
            )
            .ok();
        }
        let sides = header.settings.periodic;
        let [x, y, z] = sides.to_array().map(|side| if side > 0.0 { 'T' } else { 'F' });
        write!(
            description,
            ":mass:R:1:momenta:R:3 pbc=\"{x} {y} {z}\"{}",
            if is_atomic { " units=atomic" } else { "" }
        )
        .ok();
        taken.insert("units".to_owned());
        let probes = header.probes.iter().map(|p| (unique(&word(&p.name), "probe_", &mut taken), p.ty.clone()));
        Self {
            description,
            sides,
            is_atomic,
            probes: probes.collect(),
            properties: header.properties.iter().map(|p| p.ty.clone()).collect(),
        }
    }

    /// The units of length, mass and time that the file is in.
    fn units(&self) -> [f64; 3] {
        if self.is_atomic { ATOMIC } else { [1.0; 3] }
    }

    /// OVITO reads the other keys only where there is a cell, and needs it to have a volume. An open axis gets the
    /// extent of the blobs.
    fn push_cell(&self, out: &mut Vec<u8>, frame: &Frame) {
        let places = frame.blobs.iter().map(|blob| blob.pos).filter(|pos| pos.is_finite());
        let [low, high] = places
            .map(|pos| [pos, pos])
            .reduce(|[low, high], [pos, _]| [low.min(pos), high.max(pos)])
            .unwrap_or_default();
        let widest = Some((high - low).max(self.sides).max_element())
            .filter(|widest| widest.is_normal())
            .unwrap_or(self.units()[0]);
        let (is_periodic, open) = (self.sides.cmpgt(DVec3::ZERO), (high - low).max(DVec3::splat(0.1 * widest)));
        let DVec3 { x, y, z } = DVec3::select(is_periodic, self.sides, open) / self.units()[0];
        out.extend_from_slice(format!("Lattice=\"{x:?} 0.0 0.0 0.0 {y:?} 0.0 0.0 0.0 {z:?}\" ").as_bytes());
        if !is_periodic.all() {
            let DVec3 { x, y, z } =
                DVec3::select(is_periodic, DVec3::ZERO, low.midpoint(high) - open / 2.0) / self.units()[0];
            out.extend_from_slice(format!("Origin=\"{x:?} {y:?} {z:?}\" ").as_bytes());
        }
    }

    fn push_comment(&self, out: &mut Vec<u8>, frame: &Frame) {
        self.push_cell(out, frame);
        out.extend_from_slice(self.description.as_bytes());
        out.extend_from_slice(b" Time=");
        push_float(out, frame.t / self.units()[2]);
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
        let (width, [length, mass, time]) = (self.properties.len(), self.units());
        for (row, blob) in frame.blobs.iter().enumerate() {
            let out = &mut spool.text;
            // ASE takes only chemical symbols for a species, and `X` is its unknown one.
            let species =
                self.is_atomic.then(|| elements::symbol(blob.name.as_deref().unwrap_or_default(), blob.mass / mass));
            out.extend(species.flatten().unwrap_or("X").bytes().chain(*b" "));
            let (pos, vel) = (blob.pos / length, blob.vel * time / length);
            for x in pos.to_array().into_iter().chain(vel.to_array()).chain([blob.mass / mass, blob.radius / length]) {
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
            let momentum = blob.mass / mass * vel * if self.is_atomic { ASE_TIME / time } else { 1.0 };
            for x in [blob.mass / mass].into_iter().chain(momentum.to_array()) {
                out.push(b' ');
                push_float(out, x);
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

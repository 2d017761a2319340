//! One frame of a saved file, from its JSON to the engine's [`Frame`].

use super::schema::{Declared, Kind, Members, Whole};
use crate::emitted::Store;
use glam::DVec3;
use physex_engine::{BlobFrame, Cell, Datum, Frame, Header, Link, LinkKind, Quantity, Wall};
use physex_lang::program::Type;
use serde::Deserialize;
use serde_json::Value;
use std::sync::Arc;

#[derive(Deserialize)]
#[serde(expecting = "a frame")]
pub(super) struct SavedFrame {
    #[serde(default)]
    tick: Whole<u64>,
    pub t: f64,
    #[serde(default)]
    probes: Members<Value>,
    walls: Option<Vec<SavedWall>>,
    links: Option<Vec<SavedLink>>,
    #[serde(default)]
    tables: Members<Vec<Box<[Value]>>>,
    pub blobs: Vec<SavedBlob>,
}

#[derive(Deserialize)]
#[serde(expecting = "a blob")]
pub(super) struct SavedBlob {
    id: Whole<u32>,
    name: Option<Arc<str>>,
    color: Option<Arc<str>>,
    pos: [f64; 3],
    #[serde(default)]
    vel: [f64; 3],
    mass: Option<f64>,
    #[serde(default)]
    radius: f64,
    #[serde(flatten)]
    properties: Members<Value>,
}

#[derive(Deserialize)]
#[serde(expecting = "a wall")]
struct SavedWall {
    point: [f64; 3],
    normal: [f64; 3],
}

#[derive(Deserialize)]
#[serde(expecting = "a link")]
struct SavedLink {
    a: Whole<u32>,
    b: Whole<u32>,
    #[serde(default)]
    kind: String,
}

/// The walls and links in force, which a frame names only when they change.
#[derive(Default)]
pub(super) struct WallsAndLinks {
    walls: Arc<[Wall]>,
    links: Arc<[Link]>,
}

impl SavedFrame {
    /// The properties and the probes that this frame shows, for a header that does not declare them.
    pub fn quantities(&self, units: &Members<String>) -> (Vec<Declared>, Vec<Declared>) {
        let declare = |(name, value): &(String, Value)| {
            let kind = match value {
                Value::Bool(_) => Kind::Bool,
                Value::Array(components) if components.len() == 3 => Kind::Vec,
                Value::Number(_) | Value::Null => Kind::Float,
                _ => return None,
            };
            Some(Declared { name: name.clone(), kind, unit: units.get(name).cloned().unwrap_or_default() })
        };
        let properties = self.blobs.iter().take(1).flat_map(|blob| &blob.properties.0);
        (properties.filter_map(declare).collect(), self.probes.0.iter().filter_map(declare).collect())
    }

    /// Moves its rows into `store`, and gives their number.
    pub fn take_rows(&mut self, header: &Header, store: &Store) -> Result<u64, String> {
        let mut count = 0;
        for (name, rows) in std::mem::take(&mut self.tables.0) {
            let index = header.tables.iter().position(|table| table.name == name);
            let index = index.ok_or_else(|| format!("the header does not declare the table `{name}`"))?;
            let columns = &header.tables[index].columns;
            let cell = |(value, column): (&Value, &Quantity)| match column.ty {
                Type::Str => value.as_str().map(|text| Cell::Text(text.into())),
                _ => datum(value, &column.ty).map(Cell::Datum),
            };
            for row in rows {
                let cells: Option<Vec<_>> = row.iter().zip(columns).map(cell).collect();
                let cells = cells.filter(|_| row.len() == columns.len() && !row.is_empty());
                let cells = cells
                    .ok_or_else(|| format!("a row of `{name}` does not fit the columns that the header gives it"))?;
                store.push(index, &cells).map_err(|error| error.to_string())?;
                count += 1;
            }
        }
        Ok(count)
    }

    pub fn into_frame(mut self, header: &Header, in_force: &mut WallsAndLinks) -> Result<Frame, String> {
        if !self.blobs.is_sorted_by_key(|blob| blob.id.0) {
            self.blobs.sort_by_key(|blob| blob.id.0);
        }
        if let Some(pair) = self.blobs.windows(2).find(|pair| pair[0].id.0 == pair[1].id.0) {
            return Err(format!("two blobs have the id {}", pair[0].id.0));
        }
        if let Some(walls) = self.walls {
            in_force.walls = walls.iter().map(|w| Wall { point: w.point.into(), normal: w.normal.into() }).collect();
        }
        if let Some(links) = self.links {
            let unknown = |kind: &str| format!("a link is of the unknown kind `{kind}`; a newer PhysEx may know it");
            let kinds = links.iter().map(|link| (link, LinkKind::named(&link.kind).ok_or_else(|| unknown(&link.kind))));
            in_force.links = kinds
                .map(|(link, kind)| Ok(Link { a: link.a.0, b: link.b.0, kind: kind? }))
                .collect::<Result<_, String>>()?;
        }
        let (walls, links) = (in_force.walls.clone(), in_force.links.clone());
        let mut frame = Frame { tick: self.tick.0, t: self.t, walls, links, ..Frame::default() };
        read_values(&self.probes, &header.probes, &mut frame.probes)?;
        frame.blobs.reserve_exact(self.blobs.len());
        for SavedBlob { id, name, color, pos, vel, mass, radius, properties } in self.blobs {
            read_values(&properties, &header.properties, &mut frame.properties)?;
            let (pos, vel, mass) = (pos.into(), vel.into(), mass.unwrap_or(1.0));
            frame.blobs.push(BlobFrame { id: id.0, name, color, pos, vel, mass, radius });
        }
        Ok(frame)
    }
}

fn read_values(members: &Members<Value>, quantities: &[Quantity], out: &mut Vec<Datum>) -> Result<(), String> {
    for (index, Quantity { name, ty, .. }) in quantities.iter().enumerate() {
        let in_place = members.0.get(index).filter(|(key, _)| key == name).map(|(_, value)| value);
        let value = in_place.or_else(|| members.get(name)).unwrap_or(&Value::Null);
        out.push(datum(value, ty).ok_or_else(|| format!("`{name}` does not have the type that the header gives it"))?);
    }
    Ok(())
}

fn datum(value: &Value, ty: &Type) -> Option<Datum> {
    let number = |value: &Value| if value.is_null() { Some(f64::NAN) } else { value.as_f64() };
    Some(match (ty, value) {
        (Type::Float, _) => Datum::Float(number(value)?),
        (_, Value::Null) => Datum::Null,
        (Type::Bool, _) => Datum::Bool(value.as_bool()?),
        (Type::Int, _) => Datum::Int(Whole::deserialize(value).ok()?.0),
        (Type::Blob, _) => Datum::Blob(Whole::deserialize(value).ok()?.0),
        (_, _) => match value.as_array()?.as_slice() {
            [x, y, z] => Datum::Vec(DVec3::new(number(x)?, number(y)?, number(z)?)),
            _ => return None,
        },
    })
}

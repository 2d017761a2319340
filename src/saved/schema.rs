//! The header of a frames file, as both its writer and its reader see it.

use crate::words::unique;
use physex_engine::{Collisions, Header, Integrator, Quantity, Settings, Table};
use physex_lang::program::{Literal, Type};
use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;
use std::collections::BTreeSet;
use std::marker::PhantomData;

pub(crate) const FORMAT: &str = "physex-frames";
pub(crate) const VERSION: u32 = 1;

/// The keys of a blob that are not properties.
const BLOB_KEYS: [&str; 7] = ["id", "name", "color", "pos", "vel", "mass", "radius"];

/// What follows `format` and `version`. A file from another program may lack any of it.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Head {
    pub units: Members<String>,
    pub title: Option<String>,
    #[serde(deserialize_with = "truth")]
    pub dimensioned: Option<bool>,
    pub settings: Option<World>,
    pub params: Option<Members<Value>>,
    pub properties: Option<Vec<Declared>>,
    pub probes: Option<Vec<Declared>>,
    pub planned: Option<Planned>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub tables: Vec<DeclaredTable>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct DeclaredTable {
    pub name: String,
    columns: Vec<Declared>,
    /// The columns that are in a unit of the script's choosing, and not SI.
    #[serde(default)]
    converted: Vec<String>,
}

impl DeclaredTable {
    fn new(table: &Table) -> Self {
        let columns = table.columns.iter().map(|column| Declared::new(column.name.clone(), column)).collect();
        let converted = table.columns.iter().zip(&table.converted).filter(|(_, converted)| **converted);
        Self {
            name: table.name.clone(),
            columns,
            converted: converted.map(|(column, _)| column.name.clone()).collect(),
        }
    }

    pub fn into_table(self) -> Table {
        let converted = self.columns.iter().map(|column| self.converted.contains(&column.name)).collect();
        Table { name: self.name, columns: self.columns.into_iter().map(Declared::into_quantity).collect(), converted }
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct World {
    pub duration: f64,
    pub dt: f64,
    pub integrator: Integrator,
    pub tolerance: f64,
    pub record: f64,
    pub seed: Whole<i64>,
    pub collisions: Collisions,
    pub periodic: [f64; 3],
}

/// A property, a probe or a column.
#[derive(Serialize, Deserialize)]
pub(crate) struct Declared {
    pub name: String,
    #[serde(rename = "type")]
    pub kind: Kind,
    #[serde(default)]
    pub unit: String,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Kind {
    Bool,
    Int,
    Float,
    Vec,
    Blob,
    String,
}

/// The frames of a run to `duration`, and the blobs at its start.
#[derive(Serialize, Deserialize)]
pub(crate) struct Planned {
    pub frames: Whole<u64>,
    pub blobs: Whole<u32>,
}

impl Head {
    pub fn new(header: &Header, title: &str) -> Self {
        let Settings { duration, dt, integrator, tolerance, record, seed, collisions, periodic } = header.settings;
        let (seed, periodic) = (Whole(seed), periodic.to_array());
        let mut keys = BTreeSet::from(BLOB_KEYS.map(String::from));
        let properties: Vec<_> =
            header.properties.iter().map(|q| Declared::new(unique(&q.name, "property.", &mut keys), q)).collect();
        let probes: Vec<_> = header.probes.iter().map(|q| Declared::new(q.name.clone(), q)).collect();
        Self {
            units: units(&properties, &probes),
            title: Some(title.to_owned()),
            dimensioned: Some(header.dimensioned),
            settings: Some(World { duration, dt, integrator, tolerance, record, seed, collisions, periodic }),
            params: Some(Members(header.params.iter().map(|(name, value)| (name.clone(), to_json(value))).collect())),
            properties: Some(properties),
            probes: Some(probes),
            tables: header.tables.iter().map(DeclaredTable::new).collect(),
            planned: Some(Planned { frames: Whole(header.frames), blobs: Whole(header.blobs as u32) }),
        }
    }

    /// Whether nothing more can follow the frames.
    pub fn is_complete(&self) -> bool {
        let Self { title, dimensioned, settings, params, properties, probes, planned, .. } = self;
        let described = title.is_some() && dimensioned.is_some() && settings.is_some() && params.is_some();
        described && properties.is_some() && probes.is_some() && planned.is_some()
    }
}

fn units(properties: &[Declared], probes: &[Declared]) -> Members<String> {
    let built_in = [("t", "s"), ("pos", "m"), ("vel", "m/s"), ("mass", "kg"), ("radius", "m")];
    let mut units: Vec<_> = built_in.map(|(name, unit)| (name.to_owned(), unit.to_owned())).into();
    let mut taken = units.iter().map(|(name, _)| name.clone()).collect();
    for (prefix, quantities) in [("property.", properties), ("probe.", probes)] {
        units.extend(quantities.iter().map(|q| (unique(&q.name, prefix, &mut taken), q.unit.clone())));
    }
    Members(units)
}

pub(crate) fn to_json(value: &Literal) -> Value {
    match value {
        Literal::Bool(b) => (*b).into(),
        Literal::Char(c) => char::from(*c).to_string().into(),
        Literal::Int(n) => (*n).into(),
        Literal::Float(x) => (*x).into(),
        Literal::Vec(v) => v.as_slice().into(),
        Literal::Str(text) => (**text).into(),
    }
}

impl Declared {
    fn new(name: String, quantity: &Quantity) -> Self {
        let kind = match quantity.ty {
            Type::Bool => Kind::Bool,
            Type::Int => Kind::Int,
            Type::Vec => Kind::Vec,
            Type::Blob => Kind::Blob,
            Type::Str => Kind::String,
            _ => Kind::Float,
        };
        Self { name, kind, unit: quantity.unit.clone() }
    }

    pub fn into_quantity(self) -> Quantity {
        let ty = match self.kind {
            Kind::Bool => Type::Bool,
            Kind::Int => Type::Int,
            Kind::Float => Type::Float,
            Kind::Vec => Type::Vec,
            Kind::Blob => Type::Blob,
            Kind::String => Type::Str,
        };
        Quantity { name: self.name, ty, unit: self.unit }
    }
}

/// A bool, which pandas saves as `1.0` or `0.0` where other lines lack it.
fn truth<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<bool>, D::Error> {
    match Value::deserialize(deserializer)? {
        Value::Number(number) => Ok(Some(number.as_f64() != Some(0.0))),
        other => Option::deserialize(other).map_err(serde::de::Error::custom),
    }
}

/// An integer, which another tool may have saved as `1.0`.
#[derive(Clone, Copy, Default, Serialize)]
#[serde(transparent)]
pub(crate) struct Whole<T>(pub T);

impl<'de, T: TryFrom<i64>> Deserialize<'de> for Whole<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let x = f64::deserialize(deserializer)?;
        let whole = (x.fract() == 0.0).then(|| T::try_from(x as i64).ok()).flatten();
        whole.map(Self).ok_or_else(|| serde::de::Error::custom(format!("{x:?} is not a whole number in range")))
    }
}

/// An object whose members keep their order.
pub(crate) struct Members<V>(pub Vec<(String, V)>);

impl<V> Members<V> {
    pub fn get(&self, name: &str) -> Option<&V> {
        self.0.iter().find(|(key, _)| key == name).map(|(_, value)| value)
    }
}

impl<V> Default for Members<V> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<V: Serialize> Serialize for Members<V> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(key, value)| (key, value)))
    }
}

impl<'de, V: Deserialize<'de>> Deserialize<'de> for Members<V> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(MembersVisitor(PhantomData))
    }
}

struct MembersVisitor<V>(PhantomData<V>);

impl<'de, V: Deserialize<'de>> Visitor<'de> for MembersVisitor<V> {
    type Value = Members<V>;

    fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect::<Result<_, _>>().map(Members)
    }
}

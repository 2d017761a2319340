//! The quantities that `--x` and `--y` name, and how each is read from a frame.

use physex_engine::{BlobFrame, Datum, Frame, Header, Quantity};
use physex_lang::diagnostic::{Diagnostic, nearest};
use physex_lang::program::Type;

pub(super) const AXES: [&str; 3] = ["x", "y", "z"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    Time,
    Tick,
    Probe(usize),
    Pos,
    Vel,
    Speed,
    Mass,
    Radius,
    Property(usize),
}

/// One number for each frame, or for each blob in each frame.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Series {
    /// Without the blob's name.
    pub name: String,
    pub unit: String,
    pub source: Source,
    /// Whether it is an int or a bool.
    pub whole: bool,
    /// Which part of a vec.
    pub component: Option<usize>,
    /// The name or id before the dot in `ball.vel.x`.
    pub blob: Option<String>,
    /// Whether it came from naming a whole vec, and so is left out if it is always zero.
    pub implied: bool,
}

/// A blob in a frame, with its properties.
#[derive(Clone, Copy)]
pub(super) struct Subject<'a> {
    pub blob: &'a BlobFrame,
    pub properties: &'a [Datum],
}

impl Series {
    /// The series that `text` names: one, or the three parts of a vec.
    pub fn parse(text: &str, header: &Header) -> Result<Vec<Self>, Diagnostic> {
        let text = text.trim();
        let all = catalogue(header);
        let whole = matching(&all, text);
        if !whole.is_empty() {
            return Ok(whole);
        }
        // A blob's name may itself hold dots.
        let splits = || text.match_indices('.').map(|(dot, _)| (&text[..dot], &text[dot + 1..]));
        let fields: Vec<_> = all.iter().filter(|series| series.is_of_blob()).cloned().collect();
        let is_field = |blob: &str| matches!(blob.rsplit('.').next(), Some("position" | "velocity"));
        for (blob, field) in splits().filter(|(blob, _)| !is_field(blob)) {
            let found = matching(&fields, field);
            if !found.is_empty() {
                return Ok(found.into_iter().map(|series| Self { blob: Some(blob.to_owned()), ..series }).collect());
            }
        }
        let near = suggestion(&all, text)
            .or_else(|| splits().find_map(|(blob, field)| Some(format!("{blob}.{}", suggestion(&fields, field)?))));
        let error = Diagnostic::error(format!("there is no series `{text}` to plot"));
        let mut names: Vec<_> = all.iter().map(Self::stem).collect();
        names.dedup();
        Err(match near {
            Some(near) => error.hint(format!("did you mean `{near}`?")),
            None => error.hint(format!(
                "the series are {}; a vec has .x, .y and .z, and a blob's name may come first, as in `ball.vel.x`",
                names.join(", ")
            )),
        })
    }

    pub fn time(header: &Header) -> Self {
        catalogue(header).swap_remove(0)
    }

    /// Every part of every probe.
    pub fn probes(header: &Header) -> Vec<Self> {
        let probes = catalogue(header).into_iter().filter(|series| matches!(series.source, Source::Probe(_)));
        probes.map(|series| Self { implied: series.component.is_some(), ..series }).collect()
    }

    /// The same for the properties that are numbers, if there are few enough blobs to follow.
    pub fn properties(header: &Header) -> Vec<Self> {
        let is_number = |series: &Self| matches!(series.source, Source::Property(index) if header.properties[index].ty != Type::Blob);
        let properties =
            catalogue(header).into_iter().filter(is_number).take(if header.blobs <= 1000 { 24 } else { 0 });
        properties.map(|series| Self { implied: series.component.is_some(), ..series }).collect()
    }

    /// The name without a component.
    pub fn stem(&self) -> &str {
        &self.name[..self.name.len() - if self.component.is_some() { 2 } else { 0 }]
    }

    pub fn full_name(&self) -> String {
        self.blob.as_ref().map_or_else(|| self.name.clone(), |blob| format!("{blob}.{}", self.name))
    }

    pub fn is_of_blob(&self) -> bool {
        !matches!(self.source, Source::Time | Source::Tick | Source::Probe(_))
    }

    /// Whether each blob has a curve of its own.
    pub fn is_per_blob(&self) -> bool {
        self.is_of_blob() && self.blob.is_none()
    }

    /// The axis of the world that it measures along, if it is a position.
    pub fn world_axis(&self) -> Option<usize> {
        self.component.filter(|_| self.source == Source::Pos)
    }

    /// NaN where there is no value.
    pub fn read(&self, frame: &Frame, subject: Option<Subject>) -> f64 {
        let datum = match (self.source, subject) {
            (Source::Time, _) => Datum::Float(frame.t),
            (Source::Tick, _) => Datum::Float(frame.tick as f64),
            (Source::Probe(index), _) => frame.probes.get(index).copied().unwrap_or(Datum::Null),
            (_, None) => Datum::Null,
            (Source::Pos, Some(subject)) => Datum::Vec(subject.blob.pos),
            (Source::Vel, Some(subject)) => Datum::Vec(subject.blob.vel),
            (Source::Speed, Some(subject)) => Datum::Float(subject.blob.vel.length()),
            (Source::Mass, Some(subject)) => Datum::Float(subject.blob.mass),
            (Source::Radius, Some(subject)) => Datum::Float(subject.blob.radius),
            (Source::Property(index), Some(subject)) => subject.properties.get(index).copied().unwrap_or(Datum::Null),
        };
        match datum {
            Datum::Null => f64::NAN,
            Datum::Bool(b) => f64::from(u8::from(b)),
            Datum::Int(n) => f64::from(n),
            Datum::Blob(id) => f64::from(id),
            Datum::Float(x) => x,
            Datum::Vec(v) => v[self.component.unwrap_or(0)],
        }
    }
}

impl<'a> Subject<'a> {
    pub fn at(frame: &'a Frame, index: usize) -> Self {
        let each = frame.properties.len() / frame.blobs.len();
        Self { blob: &frame.blobs[index], properties: &frame.properties[index * each..][..each] }
    }
}

/// Every series of a run, time first. A probe hides a field of the same name, which `ball.speed` still reaches.
pub(super) fn catalogue(header: &Header) -> Vec<Series> {
    let built_in = |name: &str, ty, unit: &str, source| {
        let unit = if header.dimensioned { unit } else { "" };
        (Quantity { name: name.to_owned(), ty, unit: unit.to_owned() }, source)
    };
    let declared = |all: &[Quantity], source: fn(usize) -> Source| -> Vec<_> {
        all.iter().cloned().zip((0..).map(source)).collect()
    };
    let clock = [built_in("t", Type::Float, "s", Source::Time), built_in("tick", Type::Int, "", Source::Tick)];
    let fields = [
        built_in("pos", Type::Vec, "m", Source::Pos),
        built_in("vel", Type::Vec, "m/s", Source::Vel),
        built_in("mass", Type::Float, "kg", Source::Mass),
        built_in("radius", Type::Float, "m", Source::Radius),
    ];
    let quantities = (clock.into_iter().chain(declared(&header.probes, Source::Probe)).chain(fields))
        .chain(declared(&header.properties, Source::Property))
        .chain([built_in("speed", Type::Float, "m/s", Source::Speed)]);
    let parts = |(Quantity { name, ty, unit }, source): (Quantity, Source)| {
        let whole = matches!(ty, Type::Int | Type::Bool);
        let all = Series { name, unit, source, whole, component: None, blob: None, implied: false };
        let part = |i| Series { name: format!("{}.{}", all.name, AXES[i]), component: Some(i), ..all.clone() };
        if ty == Type::Vec { (0..3).map(part).collect() } else { vec![all] }
    };
    quantities.flat_map(parts).collect()
}

/// `text` may also be a column's name in a `.csv`, such as `vx`.
fn matching(all: &[Series], text: &str) -> Vec<Series> {
    let alias = match text.as_bytes() {
        [b'x'..=b'z'] => format!("pos.{text}"),
        [b'v', b'x'..=b'z'] => format!("vel.{}", &text[1..]),
        b"time" => "t".to_owned(),
        _ => String::new(),
    };
    let first = (all.iter().find(|series| series.name == text || series.stem() == text))
        .or_else(|| all.iter().find(|series| series.name == alias));
    match first {
        Some(first) if first.component.is_some() && first.stem() == text => {
            let parts = all.iter().filter(|series| series.source == first.source);
            parts.map(|series| Series { implied: true, ..series.clone() }).collect()
        }
        _ => first.into_iter().cloned().collect(),
    }
}

fn suggestion(all: &[Series], text: &str) -> Option<String> {
    let shortened = text.replacen("position", "pos", 1).replacen("velocity", "vel", 1);
    if !matching(all, &shortened).is_empty() {
        return Some(shortened);
    }
    nearest(text, all.iter().flat_map(|series| [series.name.as_str(), series.stem()])).map(str::to_owned)
}

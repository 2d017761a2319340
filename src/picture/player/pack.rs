//! Numbers and frames as the page stores them. `assets/player/scene.js` reads them.

use crate::picture::color::{self, Rgb};
use crate::picture::record::{ALWAYS, Point, Scratch, Selection, Track, is_sampled};
use crate::picture::series::{Series, Subject};
use base64::prelude::{BASE64_STANDARD, Engine};
use physex_engine::Frame;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::io::{self, Write};

/// A larger scene is sampled.
pub(super) const MOST_BLOBS: usize = 20_000;
/// A column longer than this may be rounded to 32 bits.
const LONGEST_EXACT: usize = 200;

/// One frame, with its parts already in JSON.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct PackedFrame {
    /// The members that every frame has.
    head: String,
    columns: Vec<String>,
    /// The names, the links and the walls.
    lists: [String; 3],
}

/// The indices of the blobs that the page holds.
pub(super) fn held_blobs(frame: &Frame, shown: &Selection) -> Vec<usize> {
    let mut held: Vec<_> = (0..frame.blobs.len()).filter(|&index| shown.admits(&frame.blobs[index])).collect();
    let stride = held.len().div_ceil(MOST_BLOBS).next_power_of_two() as u32;
    held.retain(|&index| is_sampled(frame.blobs[index].id, stride));
    held
}

impl PackedFrame {
    /// `frame` holds only the blobs to be shown.
    pub fn new(frame: &Frame, fields: &[Series], probes: &[Series]) -> Self {
        let blobs = &frame.blobs;
        let probes: Vec<_> = probes.iter().map(|probe| probe.read(frame, None)).collect();
        let ids = pack(blobs.iter().map(|blob| f64::from(blob.id)), true);
        let colors = pack(blobs.iter().map(|blob| color::own(blob.color.as_deref()).map_or(-1.0, number)), true);
        let column = |field: &Series| {
            let values = (0..blobs.len()).map(|index| field.read(frame, Some(Subject::at(frame, index))));
            pack(values, blobs.len() <= LONGEST_EXACT)
        };
        let names: Vec<_> = blobs.iter().map(|blob| blob.name.as_deref()).collect();
        let index = |id| blobs.binary_search_by_key(&id, |blob| blob.id).ok().map(|index| index as f64);
        let links = frame
            .links
            .iter()
            .filter_map(|link| {
                Some([index(link.a)?, index(link.b)?, f64::from(link.kind == physex_engine::LinkKind::Spring)])
            })
            .flatten();
        let walls: Vec<_> = frame.walls.iter().map(|wall| [wall.point.to_array(), wall.normal.to_array()]).collect();
        Self {
            head: format!(
                r#""t":{},"tick":{},"count":{},"probes":{}"#,
                json!(frame.t),
                frame.tick,
                blobs.len(),
                json!(probes)
            ),
            columns: [ids, colors].into_iter().chain(fields.iter().map(column)).map(|part| part.to_string()).collect(),
            lists: [json!(names), pack(links, true), json!(walls)].map(|part| script_safe(&part)),
        }
    }

    /// Leaves out the parts that are as they were `before`.
    pub fn write(&self, before: &Self, out: &mut impl Write) -> io::Result<()> {
        fn changed<'a>(parts: &'a [String], before: &[String]) -> Vec<&'a str> {
            let part =
                |(i, part): (usize, &'a String)| if before.get(i) == Some(part) { "null" } else { part.as_str() };
            parts.iter().enumerate().map(part).collect()
        }
        write!(out, r#"{{{},"columns":[{}]"#, self.head, changed(&self.columns, &before.columns).join(","))?;
        for (key, part) in ["names", "links", "walls"].iter().zip(changed(&self.lists, &before.lists)) {
            write!(out, r#","{key}":{part}"#)?;
        }
        out.write_all(b"}")
    }
}

/// JSON that cannot end the `<script>` that it is in.
pub(super) fn script_safe(value: &Value) -> String {
    value.to_string().replace('<', "\\u003c")
}

pub(super) fn number([red, green, blue]: Rgb) -> f64 {
    f64::from(u32::from_be_bytes([0, red, green, blue]))
}

/// Unless they must be `exact`, the values take 32 bits if that keeps them to a millionth of their spread.
fn pack(values: impl Iterator<Item = f64>, exact: bool) -> Value {
    let values: Vec<_> = values.collect();
    let first = values.first().copied().unwrap_or(0.0);
    if first.is_finite() && values.iter().all(|&value| value == first) {
        return first.into();
    }
    let spread = values.iter().map(|value| (value - first).abs()).fold(0.0, f64::max);
    let tolerance = if exact { 0.0 } else { 1e-6 * spread };
    let (kind, bytes): (_, Vec<_>) = if values.iter().all(|&x| (f64::from(x as f32) - x).abs() <= tolerance) {
        ('f', values.iter().flat_map(|&x| (x as f32).to_le_bytes()).collect())
    } else {
        ('d', values.iter().flat_map(|x| x.to_le_bytes()).collect())
    };
    format!("{kind}{}", BASE64_STANDARD.encode(bytes)).into()
}

/// A path in about `most` points. One that winds too much for that is a scatter of its points, not a false line.
pub(super) fn trail(track: &Track, color: Rgb, scattered: bool, most: u64, scratch: &Scratch) -> io::Result<Value> {
    let spacing = if track.points <= most { 0.0 } else { track.travel.truncate().element_sum() / most as f64 };
    let scattered = scattered || spacing > 0.03 * track.bounds.size().truncate().max_element();
    let stride = track.points.div_ceil(most).max(1) as u32;
    let (mut points, mut seen, mut joined) = (Vec::<Point>::new(), 0_u32, false);
    track.visit(scratch, &ALWAYS, |point| {
        seen = seen.wrapping_add(1);
        joined &= point.joined && !scattered;
        let is_far = |last: &Point| (point.at - last.at).truncate().abs().element_sum() >= spacing;
        if if scattered { point.sampled && is_sampled(seen, stride) } else { points.last().is_none_or(is_far) } {
            points.push(Point { joined, ..point });
            joined = true;
        }
        Ok(())
    })?;
    let places = (0..4).map(|i| pack(points.iter().map(|point| point.at[i]), i == 3));
    let colors = pack(points.iter().map(|point| number(point.color.unwrap_or(color))), true);
    let joins = pack(points.iter().map(|point| f64::from(point.joined)), true);
    Ok(json!({ "count": points.len(), "columns": places.chain([colors, joins]).collect::<Vec<_>>() }))
}

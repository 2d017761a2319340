//! Recognises the files that are no plain table, and cuts a table out of each: JPL Horizons vectors, XYZ, LAMMPS dumps
//! and our own frames.

use super::layout::{self, Origin};
use super::spelling::{loose, name_and_unit};
use crate::diagnostic::Diagnostic;
use crate::number::shortest;
use serde_json::value::RawValue;
use serde_json::{Map, Value};
use std::collections::BTreeMap;

type Result<T> = std::result::Result<T, Diagnostic>;

/// A table with tabs between its cells.
pub struct Cut {
    pub header: Vec<String>,
    pub rows: String,
    pub origin: Origin,
    pub lines_before: usize,
}

/// `None` for what is in none of these formats.
pub fn cut(text: &str) -> Result<Option<Cut>> {
    let start = text.trim_start();
    let cut = if start.starts_with('{') && text.contains("\"physex-frames\"") {
        frames(start)?
    } else if text.contains("$$SOE") || text.contains("Target body name:") && text.contains("Horizons") {
        // The web service wraps its text in JSON.
        let wrapped =
            serde_json::from_str::<Value>(start).ok().and_then(|all| Some(all.get("result")?.as_str()?.to_owned()));
        horizons(wrapped.as_deref().unwrap_or(text))?
    } else if start.starts_with("ITEM:") {
        dump(text)?
    } else {
        return xyz(text);
    };
    Ok(Some(cut))
}

impl Cut {
    fn new(header: Vec<String>, origin: Origin, lines_before: usize) -> Self {
        Self { header, rows: String::new(), origin, lines_before }
    }

    fn push(&mut self, cells: impl IntoIterator<Item = String>) {
        let quote = |cell: String| {
            if cell.contains(['"', '\t', '\n']) { format!("\"{}\"", cell.replace('"', "\"\"")) } else { cell }
        };
        self.rows += &cells.into_iter().map(quote).collect::<Vec<_>>().join("\t");
        self.rows.push('\n');
    }

    /// Gives units to the columns that `header` names. One for a part of a vec serves its other parts too.
    pub fn give_units(&mut self, header: &str) -> Result<()> {
        let given = layout::given(header);
        let given: Vec<_> =
            given.iter().filter(|cell| !["", "-"].contains(&cell.as_str())).map(|cell| name_and_unit(cell)).collect();
        let stem = |name: &str| loose(name).strip_suffix(['x', 'y', 'z']).map(str::to_owned);
        let is_known = |name: &str| self.header.iter().any(|own| loose(name_and_unit(own).0) == loose(name));
        let is_usual =
            |name: &str| ["", "v"].contains(&&*stem(name).unwrap_or("?".into())) || ["name", "mass"].contains(&name);
        if let Some((name, _)) = given.iter().find(|(name, _)| !is_known(name) && !is_usual(name)) {
            return Err(Diagnostic::error(format!("the header names `{name}`, and the file has no such column"))
                .hint(format!("its columns are {}", self.header.join(", "))));
        }
        for cell in self.header.iter_mut().filter(|cell| !cell.contains('[')) {
            let own = given.iter().find(|(name, _)| loose(name) == loose(cell));
            let sibling = || given.iter().find(|(name, _)| stem(name).is_some() && stem(name) == stem(cell));
            if let Some((_, unit)) = own.or_else(sibling).filter(|(_, unit)| !unit.is_empty()) {
                *cell = format!("{cell} [{unit}]");
            }
        }
        Ok(())
    }
}

fn at_line(line: usize, fact: &str) -> Diagnostic {
    Diagnostic::error(format!("row {}: {fact}", line + 1))
}

/// The first epoch.
fn horizons(text: &str) -> Result<Cut> {
    const NAMES: [&str; 6] = ["X", "Y", "Z", "VX", "VY", "VZ"];
    let no_vectors = || {
        Diagnostic::error("this output of Horizons holds no positions")
            .hint("ask it for a vector table, of state vectors")
    };
    let (above, epochs) = text.split_once("$$SOE").ok_or_else(no_vectors)?;
    let stated =
        |key: &str| above.lines().find_map(|line| Some(line.trim().strip_prefix(key)?.split_once(':')?.1.trim()));
    let mut lines = epochs.lines().map(str::trim).filter(|line| !line.is_empty());
    let first = lines.next().unwrap_or_default();
    let headings: Vec<_> = above
        .lines()
        .rev()
        .skip_while(|line| line.trim_matches(['*', ' ']).is_empty())
        .take_while(|line| !line.contains("**"))
        .collect();
    let values: BTreeMap<String, String> = if first.contains(',') {
        let names = headings.first().map_or("", |line| line).split(',');
        names.zip(first.split(',')).map(|(name, value)| (name.trim().to_owned(), value.trim().to_owned())).collect()
    } else {
        let record = lines
            .take_while(|line| !line.contains("A.D.") && !line.contains("B.C.") && !line.contains("$$EOE"))
            .collect::<Vec<_>>();
        let record = record.join(" ").replace('=', " ");
        let words: Vec<_> = record.split_whitespace().map(str::to_owned).collect();
        match words.first().is_some_and(|word| word.parse::<f64>().is_ok()) {
            true => headings
                .iter()
                .rev()
                .skip(1)
                .flat_map(|line| line.split_whitespace())
                .map(str::to_owned)
                .zip(words)
                .collect(),
            false => words.chunks_exact(2).map(|pair| (pair[0].clone(), pair[1].clone())).collect(),
        }
    };
    values.get("X").ok_or_else(no_vectors)?;
    let units = match stated("Output units").and_then(|units| units.split([',', ' ']).next()) {
        Some("AU-D") => [" [au]", " [au/day]"],
        Some("KM-S") => [" [km]", " [km/s]"],
        Some("KM-D") => [" [km]", " [km/day]"],
        _ => {
            return Err(Diagnostic::error("it has no line `Output units` that names AU-D, KM-S or KM-D")
                .hint("save it with its heading"));
        }
    };
    let name = stated("Target body name").unwrap_or_default().split(['{', '(']).next().unwrap_or_default().trim();
    let present = || (0..6).filter(|at| values.contains_key(NAMES[*at]));
    let header = ["name".to_owned()].into_iter().chain(present().map(|at| NAMES[at].to_lowercase() + units[at / 3]));
    let mut cut = Cut::new(header.collect(), Origin::Stated, above.lines().count() + 1);
    cut.push([name.to_owned()].into_iter().chain(present().map(|at| values[NAMES[at]].clone())));
    Ok(cut)
}

/// The last frame, in the order of the atoms' ids.
fn dump(text: &str) -> Result<Cut> {
    let lines: Vec<_> = text.lines().map(str::trim).collect();
    let last = |item: &str| {
        lines.iter().rposition(|line| line.strip_prefix("ITEM: ").is_some_and(|rest| rest.starts_with(item)))
    };
    let top = last("ATOMS").ok_or_else(|| Diagnostic::error("this dump has no `ITEM: ATOMS`"))?;
    let names: Vec<_> = lines[top].split_whitespace().skip(2).collect();
    let rows = lines[top + 1..].iter().take_while(|line| !line.starts_with("ITEM:")).filter(|line| !line.is_empty());
    let mut rows: Vec<Vec<_>> = rows.map(|line| line.split_whitespace().collect()).collect();
    let counted = lines[..top]
        .iter()
        .rposition(|line| line.starts_with("ITEM: NUMBER OF ATOMS"))
        .and_then(|at| lines[at + 1].parse().ok());
    let short = rows.iter().position(|row| row.len() != names.len());
    if let Some(row) = short.or(counted.filter(|count: &usize| *count != rows.len()).map(|_| rows.len())) {
        return Err(at_line(top + 1 + row, "the last frame is cut short, or a row does not fit its columns")
            .hint("delete that frame"));
    }
    let place = |name: &str| names.iter().position(|own| *own == name);
    place("id").into_iter().for_each(|id| rows.sort_by_key(|row| row[id].parse::<u64>().ok()));
    let form = ["", "u", "s", "su"].into_iter().find(|form| place(&format!("x{form}")).is_some()).unwrap_or_default();
    let axes = ["x", "y", "z"].map(|axis| place(&format!("{axis}{form}")));
    let cell = form.starts_with('s').then(|| cell(&lines[..top])).transpose()?;
    let label = place("element").or(place("type"));
    let is_used = |name: &str| {
        ["id", "type", "element", "ix", "iy", "iz", "proc"].contains(&name)
            || ["", "u", "s", "su"].contains(&name.strip_prefix(['x', 'y', 'z']).unwrap_or("?"))
    };
    let others: Vec<_> = (0..names.len()).filter(|at| !is_used(names[*at])).collect();
    let header = ["name", "x", "y", "z"].into_iter().chain(others.iter().map(|at| names[*at]));
    let mut cut = Cut::new(header.map(str::to_owned).collect(), Origin::Unitless, top + 1);
    for row in rows {
        let mut pos = axes.map(|axis| axis.map_or("0", |at| row[at]).to_owned());
        if let (Some([origin, a, b, c]), [Ok(u), Ok(v), Ok(w)]) = (cell, pos.each_ref().map(|part| part.parse::<f64>()))
        {
            pos = [0, 1, 2].map(|axis| format!("{:e}", origin[axis] + u * a[axis] + v * b[axis] + w * c[axis]));
        }
        cut.push(
            [label.map_or("", |at| row[at]).to_owned()]
                .into_iter()
                .chain(pos)
                .chain(others.iter().map(|at| row[*at].to_owned())),
        );
    }
    Ok(cut)
}

/// The origin and the edges of a dump's last box. A tilted one is written as the bounds around it.
fn cell(lines: &[&str]) -> Result<[[f64; 3]; 4]> {
    let read = || {
        let top = lines.iter().rposition(|line| line.starts_with("ITEM: BOX BOUNDS"))?;
        let row = |axis: usize| {
            let numbers: Vec<f64> =
                lines.get(top + 1 + axis)?.split_whitespace().map(|word| word.parse().ok()).collect::<Option<_>>()?;
            Some([
                *numbers.first()?,
                *numbers.get(1)?,
                numbers.get(2).copied().unwrap_or(0.0),
                numbers.get(3).copied().unwrap_or(0.0),
            ])
        };
        let (x, y, z) = (row(0)?, row(1)?, row(2)?);
        if lines[top].contains("abc") {
            return Some([[x[3], y[3], z[3]], [x[0], x[1], x[2]], [y[0], y[1], y[2]], [z[0], z[1], z[2]]]);
        }
        let (xy, xz, yz) = (x[2], y[2], z[2]);
        let low = [x[0] - xy.min(0.0) - xz.min(0.0), y[0] - yz.min(0.0), z[0]];
        Some([
            low,
            [x[1] - xy.max(0.0) - xz.max(0.0) - low[0], 0.0, 0.0],
            [xy, y[1] - yz.max(0.0) - low[1], 0.0],
            [xz, yz, z[1] - z[0]],
        ])
    };
    read().ok_or_else(|| {
        Diagnostic::error("its coordinates are scaled, and it has no `ITEM: BOX BOUNDS` to scale them by")
    })
}

/// The last frame.
fn xyz(text: &str) -> Result<Option<Cut>> {
    let count = |line: &str| line.trim().parse::<usize>().ok();
    let mut opening = text.lines();
    let (Some(_), Some(comment)) = (opening.next().and_then(count), opening.next()) else { return Ok(None) };
    let atom: Vec<_> = opening.next().unwrap_or_default().split_whitespace().collect();
    let is_atom = atom.len() >= 4
        && atom[1..4].iter().all(|word| word.parse::<f64>().is_ok())
        && (atom[0].parse::<f64>().is_err() || atom.len() == 4 && count(atom[0]).is_some());
    if !is_atom && !comment.contains("Properties=") {
        return Ok(None);
    }
    let (lines, mut top): (Vec<_>, _) = (text.lines().collect(), 0);
    let atoms = loop {
        let atoms = count(lines[top]).ok_or_else(|| at_line(top, "a frame must begin with its number of atoms"))?;
        let end = atoms.saturating_add(top + 2);
        let rest = lines.get(end..).ok_or_else(|| at_line(top, "this frame is cut short").hint("delete it"))?;
        match rest.iter().position(|line| !line.trim().is_empty()) {
            Some(blank) => top = end + blank,
            None => break &lines[top + 2..end],
        }
    };
    let described = lines[top + 1]
        .split_whitespace()
        .find_map(|word| word.strip_prefix("Properties="))
        .map(|word| word.trim_matches('"'));
    let described = described.unwrap_or("species:S:1:pos:R:3");
    let is_ours = described.contains(":velo:R:3:masses:R:1:radius:R:1:id:I:1:name:S:1");
    let is_atomic = is_ours && lines[top + 1].contains("units=atomic");
    let mut header = Vec::new();
    for part in described.split(':').collect::<Vec<_>>().chunks_exact(3) {
        let (name, width) = (unescaped(part[0].trim_start_matches("property_")), count(part[2]).unwrap_or(1).min(1000));
        let unit = |atomic: &'static str| if is_atomic { atomic } else { "" };
        let name = |axis: &str| match (part[0], width) {
            ("pos", 3) => format!("{axis}{}", unit(" [angstrom]")),
            ("velo" | "vel" | "velocities", 3) => format!("v{axis}{}", unit(" [angstrom/fs]")),
            ("masses", 1) => format!("mass{}", unit(" [amu]")),
            ("radius", 1) => format!("radius{}", unit(" [angstrom]")),
            ("mass" | "momenta", _) if is_ours => "-".to_owned(),
            ("species" | "type", 1)
                if !described.contains(":name:") && (part[0] == "species" || !described.contains("species:")) =>
            {
                "name".to_owned()
            }
            ("species" | "id" | "Z", 1) => "-".to_owned(),
            (_, 1) => name.clone(),
            _ => format!("{name}.{axis}"),
        };
        header.extend((0..width).map(|axis| name(["x", "y", "z"].get(axis).unwrap_or(&"w"))));
    }
    let width = atoms.first().map_or(0, |line| line.split_whitespace().count());
    header.extend((header.len()..width).map(|at| format!("column{}", at + 1)));
    let mut cut = Cut::new(header, if is_ours { Origin::Stated } else { Origin::Unitless }, top + 2);
    for line in atoms {
        let cell = |(word, name): (&str, &String)| match word {
            "-" if is_ours => String::new(),
            _ if name == "name" => {
                if is_ours {
                    unescaped(word)
                } else {
                    word.to_owned()
                }
            }
            "T" | "F" => (word == "T").to_string(),
            _ => word.to_owned(),
        };
        let cells: Vec<_> = line.split_whitespace().zip(cut.header.iter().chain([&String::new()])).map(cell).collect();
        cut.push(cells);
    }
    Ok(Some(cut))
}

/// Undoes the escapes of a URL.
fn unescaped(word: &str) -> String {
    let mut pieces = word.split('%');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        match piece.split_at_checked(2).and_then(|(code, rest)| Some((u8::from_str_radix(code, 16).ok()?, rest))) {
            Some((byte, rest)) => bytes.extend([byte].into_iter().chain(rest.bytes())),
            None => bytes.extend(b"%".iter().copied().chain(piece.bytes())),
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

/// The last frame of our own `.json` or `.jsonl`.
fn frames(text: &str) -> Result<Cut> {
    let read = || {
        let last = serde_json::Deserializer::from_str(text)
            .into_iter::<&RawValue>()
            .try_fold(None, |_, value| value.map(Some))?;
        let members: BTreeMap<String, &RawValue> = serde_json::from_str(last.map_or("{}", RawValue::get))?;
        let frames: Option<Vec<&RawValue>> =
            members.get("frames").map(|frames| serde_json::from_str(frames.get())).transpose()?;
        let frame = frames.map_or(last, |frames| frames.last().copied());
        let members: BTreeMap<String, &RawValue> = serde_json::from_str(frame.map_or("{}", RawValue::get))?;
        serde_json::from_str::<Vec<Map<String, Value>>>(members.get("blobs").map_or("[]", |blobs| blobs.get()))
    };
    let blobs = read().map_err(|error| Diagnostic::error(format!("its frames cannot be read: {error}")))?;
    let mut keys = BTreeMap::from([("pos", 3), ("color", 1)]);
    keys.extend(
        blobs
            .iter()
            .take(1)
            .flatten()
            .filter(|(key, _)| *key != "id")
            .map(|(key, value)| (&**key, if value.is_array() { 3 } else { 1 })),
    );
    let columns: Vec<_> = keys
        .into_iter()
        .flat_map(|(key, width)| (0..width).map(move |axis| (key, (width > 1).then_some(axis))))
        .collect();
    let name = |(key, axis): &(&str, Option<usize>)| {
        key.trim_start_matches("property.").to_owned() + axis.map_or("", |axis| [".x", ".y", ".z"][axis])
    };
    let mut cut = Cut::new(columns.iter().map(name).collect(), Origin::Stated, 0);
    for blob in &blobs {
        cut.push(columns.iter().map(|(key, axis)| {
            match blob.get(*key).and_then(|value| axis.map_or(Some(value), |axis| value.get(axis))) {
                None | Some(Value::Null) => String::new(),
                Some(Value::String(text)) => text.clone(),
                Some(value) => value.as_f64().map_or_else(|| value.to_string(), shortest),
            }
        }));
    }
    Ok(cut)
}

//! A sweep's results as aligned text, CSV, JSON or the columns of a plot.

use super::Row;
use super::grid::{Axis, Grid};
use crate::output::{column_names, push_cells, push_datum, push_text};
use crate::picture::{self, Column};
use crate::saved::schema::{Members, to_json};
use crate::words;
use crate::words::unique;
use physex_engine::{Datum, Quantity};
use physex_lang::number::shortest;
use physex_lang::program::{Literal, Type};
use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::Path;

const FORMAT: &str = "physex-sweep";
const VERSION: u32 = 1;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum TableFormat {
    Csv,
    Json,
    Chart(picture::Format),
}

impl TableFormat {
    pub fn is_chart(self) -> bool {
        matches!(self, Self::Chart(_))
    }

    pub fn from_extension(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "csv" => Some(Self::Csv),
            "json" => Some(Self::Json),
            other => picture::Format::from_extension(other).filter(|format| format.is_still()).map(Self::Chart),
        }
    }
}

pub(crate) struct Table<'a> {
    pub grid: &'a Grid,
    pub probes: &'a [Quantity],
    /// One for each run, or none at all to check the columns.
    pub rows: &'a [Row],
    /// Whether each probe is followed by its error.
    pub has_errors: bool,
}

impl Table<'_> {
    pub fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        let titled =
            |name: &str, unit: &str| if unit.is_empty() { name.to_owned() } else { format!("{name} [{unit}]") };
        let params = self.grid.axes.iter().map(|axis| titled(&axis.name, &axis.unit));
        let heading: Vec<_> = params.chain(self.probes.iter().map(|probe| titled(&probe.name, &probe.unit))).collect();
        let cells = |run: usize| {
            let params = self.grid.point(run).map(|(axis, index)| spell(axis, index));
            let value = |i: usize| self.rows[run].as_ref().map_or("-".to_owned(), |values| words::datum(values[i]));
            params.chain((0..self.probes.len()).map(value)).collect::<Vec<_>>()
        };
        let mut widths = vec![0; heading.len()];
        for line in std::iter::once(heading.clone()).chain((0..self.rows.len()).map(cells)) {
            widths.iter_mut().zip(&line).for_each(|(width, cell)| *width = cell.chars().count().max(*width));
        }
        let mut write = |line: &[String], error: Option<&str>| {
            let cells = line.iter().zip(&widths).map(|(cell, &width)| format!("{cell:>width$}"));
            writeln!(out, "{}", cells.chain(error.map(|error| error.replace('\n', " "))).collect::<Vec<_>>().join("  "))
        };
        write(&heading, self.rows.iter().any(Result::is_err).then_some("error"))?;
        self.rows
            .iter()
            .enumerate()
            .try_for_each(|(run, row)| write(&cells(run), row.as_ref().err().map(String::as_str)))
    }

    /// A parameter that was not given in SI keeps its unit, which then follows its name.
    pub fn write_csv(&self, out: &mut impl Write) -> io::Result<()> {
        let quantity = |axis: &Axis| Quantity {
            name: if axis.size == 1.0 { axis.name.clone() } else { format!("{} [{}]", axis.name, axis.unit) },
            ty: axis.ty.clone(),
            unit: String::new(),
        };
        let params: Vec<_> = self.grid.axes.iter().map(quantity).collect();
        let mut taken = BTreeSet::from(["error".to_owned()]);
        let names = [column_names(&params, "param.", &mut taken), column_names(self.probes, "probe.", &mut taken)];
        writeln!(out, "{},error", names.concat().join(","))?;
        let mut line = Vec::new();
        for (run, row) in self.rows.iter().enumerate() {
            for ((axis, index), param) in self.grid.point(run).zip(params.chunks(1)) {
                match shown(axis, index) {
                    Some(value) => push_cells(&mut line, param, &[value]),
                    None => {
                        line.push(b',');
                        push_text(&mut line, &spell(axis, index));
                    }
                }
            }
            push_cells(&mut line, self.probes, row.as_deref().unwrap_or_default());
            line.push(b',');
            push_text(&mut line, row.as_ref().err().map_or("", String::as_str));
            line.push(b'\n');
            out.write_all(&line[1..])?;
            line.clear();
        }
        Ok(())
    }

    pub fn write_json(&self, out: &mut impl Write) -> io::Result<()> {
        let mut taken = BTreeSet::new();
        let mut units: Vec<_> =
            self.grid.axes.iter().map(|a| (unique(&a.name, "", &mut taken), a.si_unit.clone())).collect();
        units.extend(self.probes.iter().map(|probe| (unique(&probe.name, "probe.", &mut taken), probe.unit.clone())));
        let units = serde_json::to_string(&Members(units))?;
        write!(out, "{{\"format\":\"{FORMAT}\",\"version\":{VERSION},\"units\":{units},\"runs\":[")?;
        for (run, row) in self.rows.iter().enumerate() {
            let params = self.grid.point(run).map(|(axis, index)| (axis.name.clone(), to_json(&axis.values[index])));
            let params = serde_json::to_string(&Members(params.collect()))?;
            let mut line =
                format!("{}\n{{\"params\":{params},\"probes\":{{", if run == 0 { "" } else { "," }).into_bytes();
            for (index, probe) in self.probes.iter().enumerate() {
                write!(line, "{}{}:", if index == 0 { "" } else { "," }, serde_json::to_string(&probe.name)?)?;
                push_datum(&mut line, row.as_ref().map_or(Datum::Null, |values| values[index]));
            }
            write!(line, "}},\"error\":{}}}", serde_json::to_string(&row.as_ref().err())?)?;
            out.write_all(&line)?;
        }
        out.write_all(b"\n]}\n")
    }

    pub fn chart(&self, title: &str) -> picture::Table {
        let params = self.grid.axes.iter().enumerate().map(|(place, axis)| {
            let numeric = matches!(axis.ty, Type::Int | Type::Float);
            let value = |run| {
                let index = self.grid.point(run).nth(place).map_or(0, |(_, index)| index);
                shown(axis, index).filter(|_| numeric).map_or(index as f64, |value| component(value, 0))
            };
            let words = (0..axis.values.len()).filter(|_| !numeric).map(|index| spell(axis, index)).collect();
            Column {
                name: axis.name.clone(),
                unit: axis.unit.clone(),
                values: (0..self.rows.len()).map(value).collect(),
                words,
            }
        });
        let probes = self.probes.iter().enumerate().flat_map(|(place, probe)| {
            let names = column_names(std::slice::from_ref(probe), "", &mut BTreeSet::new());
            names.into_iter().enumerate().map(move |(axis, name)| {
                let value = |row: &Row| row.as_ref().map_or(f64::NAN, |values| component(values[place], axis));
                Column {
                    name,
                    unit: probe.unit.clone(),
                    values: self.rows.iter().map(value).collect(),
                    words: Vec::new(),
                }
            })
        });
        picture::Table {
            title: title.to_owned(),
            params: params.collect(),
            probes: probes.collect(),
            has_errors: self.has_errors,
        }
    }
}

/// A value as a number. Only a vec has more than one `axis`.
pub(crate) fn component(value: Datum, axis: usize) -> f64 {
    match value {
        Datum::Null | Datum::Blob(_) => f64::NAN,
        Datum::Bool(b) => b.into(),
        Datum::Int(n) => n.into(),
        Datum::Float(x) => x,
        Datum::Vec(v) => v[axis],
    }
}

/// A parameter's value in the unit that it was written in, unless it is text.
pub(super) fn shown(axis: &Axis, index: usize) -> Option<Datum> {
    match axis.values[index] {
        Literal::Bool(b) => Some(Datum::Bool(b)),
        Literal::Int(n) => Some(Datum::Int(n)),
        Literal::Float(x) => Some(Datum::Float(axis.shown(x))),
        Literal::Vec(v) => Some(Datum::Vec(v.into())),
        Literal::Char(_) | Literal::Str(_) => None,
    }
}

pub(super) fn spell(axis: &Axis, index: usize) -> String {
    match shown(axis, index) {
        Some(Datum::Float(x)) => shortest(x),
        Some(value) => words::datum(value),
        None => to_json(&axis.values[index]).as_str().unwrap_or_default().to_owned(),
    }
}

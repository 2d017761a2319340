//! Reads measurements: columns of numbers under any names, with gaps, as laboratory programs export them.

use super::body::ambiguous;
use super::layout::{self, Layout, is_unit};
use super::numbers::{self, Evidence, Reading};
use super::spelling::{self, joined_units, loose, name_and_unit};
use super::{is_gap, narrowed, quoted};
use crate::diagnostic::Diagnostic;
use crate::dimension::Dimension;
use crate::program::UserUnit;

pub struct Measured {
    /// The cell of the header, and the name in it without a unit or the number of a run.
    pub title: String,
    pub name: String,
    unit: String,
    /// In the file's unit, with NaN for a gap; or why the column is not one of numbers.
    values: Result<Vec<f64>, Diagnostic>,
}

impl Measured {
    pub fn is_named(&self, name: &str) -> bool {
        self.title == name.trim() || loose(&self.name) == loose(name)
    }

    pub fn is_time(&self) -> bool {
        ["t", "time", "zeit", "temps", "tiempo", "tempo", "tijd", "elapsedtime"].contains(&&*loose(&self.name))
            && self.name != "T"
    }

    pub fn has_unit(&self) -> bool {
        !self.unit.is_empty()
    }

    /// Its values, in SI if the file names a unit. That unit must then fit `wanted`.
    pub fn values(&self, wanted: Option<Dimension>, declared: &[UserUnit]) -> Result<Vec<f64>, Diagnostic> {
        let unit = spelling::unit(&self.unit, wanted, declared)
            .map_err(|error| error.prefixed(&format!("column {}", quoted(&self.title))))?;
        Ok(self.values.clone()?.into_iter().map(|x| unit.map_or(x, |unit| unit.to_si(x))).collect())
    }

    fn new(title: &str, unit_below: Option<&String>) -> Self {
        let plain = narrowed(title);
        // Logger Pro puts the run before a colon, and PASCO after the unit.
        let plain = plain.rsplit(": ").next().unwrap_or_default();
        let plain = plain.split_once(" Run ").map_or(plain, |(name, _)| name).trim();
        let joined = || {
            joined_units(plain).find(|(_, unit)| {
                is_unit(unit) && unit.parse::<f64>().is_err() && !["T", "N", "A", "C", "F", "H", "S"].contains(&&**unit)
            })
        };
        let (name, unit) = match name_and_unit(plain) {
            (name, "") => unit_below.map(|unit| (name, unit.clone())).or_else(joined).unwrap_or((name, String::new())),
            (name, unit) => (name, unit.to_owned()),
        };
        Self { title: title.to_owned(), name: name.to_owned(), unit, values: Ok(Vec::new()) }
    }
}

/// `header` replaces the file's own. Columns with no name are left out.
pub fn parse(text: &str, header: Option<&str>) -> Result<Vec<Measured>, Diagnostic> {
    let (layout, mut columns) = match header {
        Some(header) => {
            let layout = layout::under(text, "", header)?;
            let columns = layout.header.iter().map(|title| Measured::new(title, None)).collect();
            (layout, columns)
        }
        None => own_header(text)?,
    };
    let (mut evidence, mut doubts) = (Evidence::default(), Vec::new());
    layout.each_row(|row| {
        if row.cells.iter().skip(layout.header.len()).any(|cell| !cell.is_empty()) {
            let error =
                Diagnostic::error(format!("row {}: it has more cells than the header", layout.row_number(row.start)));
            return Err(error.hint("between commas, a decimal comma splits a number in two: save with semicolons"));
        }
        for (index, column) in columns.iter_mut().enumerate() {
            let (cell, Ok(values)) = (row.cells.get(index).copied().unwrap_or_default(), &mut column.values) else {
                continue;
            };
            match numbers::read(cell) {
                Some(Reading::Certain { value, decimal, grouping }) => {
                    evidence.add(decimal, grouping);
                    values.push(value);
                }
                Some(Reading::Ambiguous { mark, decimal, grouped }) => {
                    doubts.push((index, values.len(), mark, grouped, row.start, cell.to_owned()));
                    values.push(decimal);
                }
                None if is_gap(cell) => values.push(f64::NAN),
                None => {
                    let error = Diagnostic::error(format!("{} is not a number", quoted(cell)))
                        .hint("leave the cell empty for a gap");
                    column.values = Err(error.prefixed(&layout.place(row.start, index)));
                }
            }
        }
        Ok(())
    })?;
    for (index, row, mark, grouped, start, cell) in doubts {
        match (evidence.is_decimal(mark, layout.separator), &mut columns[index].values) {
            (Some(false), Ok(values)) => values[row] = grouped,
            (None, values @ Ok(_)) => *values = Err(ambiguous(&cell).prefixed(&layout.place(start, index))),
            _ => {}
        }
    }
    columns.retain(|column| !["", "-"].contains(&&*column.title));
    Ok(columns)
}

fn own_header(text: &str) -> Result<(Layout<'_>, Vec<Measured>), Diagnostic> {
    let (mut layout, above) =
        layout::by_numbers(text, "", None).ok_or_else(|| Diagnostic::error("it has no row with two numbers"))?;
    let is_names = |cells: &&Vec<String>| cells.iter().filter(|cell| !cell.is_empty()).count() >= 2;
    // `t`, `m` and `s` may be names as well as units, so a row of units needs one of names above it.
    let units = above.first().filter(|cells| {
        cells.iter().all(|cell| is_unit(cell))
            && above.get(1).is_some_and(|names| is_names(&names) && names.len() >= cells.len())
    });
    let Some(names) = above.get(usize::from(units.is_some())).filter(is_names) else {
        let rest = vec!["PROBE"; layout.width().unwrap_or(2).clamp(2, 8) - 1].join(", ");
        return Err(Diagnostic::error("no header names its columns")
            .hint(format!("name them in order: `--columns \"t, {rest}\"`")));
    };
    layout.header.clone_from(names);
    let column = |(index, title): (usize, &String)| Measured::new(title, units.and_then(|units| units.get(index)));
    Ok((layout, names.iter().enumerate().map(column).collect()))
}

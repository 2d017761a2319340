//! Reads the tables that `load` names, as spreadsheets and people write them. `docs/tables.md` gives the rules.

mod body;
mod columns;
mod formats;
mod layout;
mod measured;
mod numbers;
mod spelling;

pub use measured::Measured;

use crate::diagnostic::Diagnostic;
use crate::limits::TABLE_BYTES;
use crate::program::{Field, Literal, Program, Property, Type};
use crate::source::{decode, read_bytes};
use columns::Column;
use std::path::Path;
use std::sync::Arc;

/// A table that has been read whole and found sound.
pub struct Table {
    pub warnings: Vec<Diagnostic>,
    /// Those that name a field.
    columns: Vec<Column>,
    /// Row by row, a number for each column: an SI value, a bool as 0 or 1, an index into `texts`, or NaN if empty.
    cells: Vec<f64>,
    texts: Vec<Arc<str>>,
}

/// `name` is the path as the script gives it, and `header` is one that the script gives too.
pub fn read(path: &Path, name: &str, header: Option<&str>, program: &Program) -> Result<Table, Diagnostic> {
    read_with(path, |text| parse_as(text, name, header, &columns::Known::new(program), program))
}

/// The columns of a file of measurements.
pub fn measurements(path: &Path, header: Option<&str>) -> Result<Vec<Measured>, Diagnostic> {
    measured::parse(&text_of(path)?, header).map_err(|error| error.prefixed(&format!("`{}`", path.display())))
}

fn text_of(path: &Path) -> Result<String, Diagnostic> {
    decode(&read_bytes(path, TABLE_BYTES)?).map_err(|error| {
        Diagnostic::error(format!("cannot read `{}`: {}", path.display(), error.message))
            .hint("save the sheet as CSV, in UTF-8")
    })
}

/// The SI values of one column, and any warnings. `size` is that of the unit which holds if the file names none.
/// `dimension` is the SI spelling of what it must measure, in a script with units.
pub fn column(
    path: &Path,
    name: &str,
    (size, dimension): (f64, Option<&str>),
    script: &Program,
) -> Result<(Vec<f64>, Vec<Diagnostic>), Diagnostic> {
    let (units, dimensioned) = (script.units.clone(), dimension.is_some());
    let dimension = crate::quantity::parse(&format!("1 {}", dimension.unwrap_or_default()), &[])?.dimension;
    let property = Property { name: name.to_owned(), ty: Type::Float, dimension, span: Default::default() };
    let program = Program { properties: vec![property], units, dimensioned, ..Program::default() };
    let known = columns::Known::only(&program, size);
    let table = read_with(path, |text| parse_as(text, "", None, &known, &program))?;
    Ok((table.cells, table.warnings))
}

fn read_with(path: &Path, parse: impl FnOnce(&str) -> Result<Table, Diagnostic>) -> Result<Table, Diagnostic> {
    let name = format!("`{}`", path.display());
    let mut table = parse(&text_of(path)?).map_err(|error| error.prefixed(&name))?;
    table.warnings = table.warnings.into_iter().map(|warning| warning.prefixed(&name)).collect();
    Ok(table)
}

/// Reads a table that is already decoded.
pub fn parse(text: &str, program: &Program) -> Result<Table, Diagnostic> {
    parse_as(text, "FILE", None, &columns::Known::new(program), program)
}

fn parse_as(
    text: &str,
    name: &str,
    header: Option<&str>,
    known: &columns::Known,
    program: &Program,
) -> Result<Table, Diagnostic> {
    let mut cut = formats::cut(text)?;
    let layout = match (&mut cut, header) {
        (Some(cut), _) => {
            header.map_or(Ok(()), |header| cut.give_units(header))?;
            layout::Layout::made(cut.header.clone(), &cut.rows, name, cut.origin, cut.lines_before)
        }
        (None, Some(header)) => layout::under(text, name, header)?,
        (None, None) => layout::find(text, name, known)?,
    };
    if layout.header.iter().all(|cell| known.type_of(cell).is_none_or(|ty| ty == Type::Str)) {
        let unknown = || {
            Diagnostic::error("the header names no numeric column that is known")
                .hint("use names such as `mass`, `x [km]` and `vx`")
        };
        return Err(known.only.map_or_else(unknown, |_| known.missing(&layout.header)));
    }
    body::read(&layout, known, program)
}

/// Whether a cell of a measurement stands for no value.
fn is_gap(cell: &str) -> bool {
    ["", "nan", "-", "--", "na", "n/a", "#n/a", "null"].iter().any(|gap| gap.eq_ignore_ascii_case(cell))
}

impl Table {
    /// The fields that each row sets.
    pub fn rows(&self) -> impl Iterator<Item = Vec<(Field, Literal)>> {
        self.cells.chunks(self.columns.len()).map(|row| {
            let mut fields = Vec::with_capacity(row.len());
            for (column, &cell) in self.columns.iter().zip(row).filter(|pair| !pair.1.is_nan()) {
                self.set(&mut fields, column, cell);
            }
            fields
        })
    }

    fn set(&self, fields: &mut Vec<(Field, Literal)>, column: &Column, cell: f64) {
        let (field, axis) = column.target;
        let value = match column.ty {
            Type::Bool => Literal::Bool(cell != 0.0),
            Type::Int => Literal::Int(cell as i32),
            Type::Str => Literal::Str(self.texts[cell as usize].clone()),
            Type::Vec => match fields.iter_mut().find(|entry| entry.0 == field) {
                Some((_, Literal::Vec(parts))) => return parts[axis] = cell,
                _ => Literal::Vec(std::array::from_fn(|own| if own == axis { cell } else { 0.0 })),
            },
            _ => Literal::Float(cell),
        };
        fields.push((field, value));
    }
}

/// A cell without the spaces around it, or quotes that a space has hidden from the CSV reader.
fn clean(cell: &str) -> &str {
    let cell = cell.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}' || c == '\u{200b}');
    cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).filter(|inner| !inner.contains('"')).unwrap_or(cell)
}

/// A cell for a message.
fn quoted(cell: &str) -> String {
    const LONGEST: usize = 40;
    let shown: String = cell.chars().take(LONGEST).collect();
    format!("`{shown}{}`", if shown.len() < cell.len() { "..." } else { "" })
}

/// ASCII for the full-width letters, digits and signs of East Asian keyboards, and for the minus sign.
fn narrowed(cell: &str) -> String {
    let narrow = |c: char| match c {
        '\u{ff01}'..='\u{ff5e}' => char::from((u32::from(c) - 0xfee0) as u8),
        '−' | '–' | '‐' | '‑' => '-',
        _ => c,
    };
    cell.chars().map(narrow).collect()
}

//! Reads the rows below a table's header.

use super::columns::{Column, Known};
use super::layout::{Layout, Row};
use super::numbers::{self, Evidence, Mark, Reading};
use super::{Table, narrowed, quoted};
use crate::diagnostic::Diagnostic;
use crate::limits::BLOBS;
use crate::program::{Field, Program, Type};
use crate::units::Unit;
use crate::{color, number, quantity};

/// What a spreadsheet's last row is called if it sums up the others.
const SUMMARIES: [&str; 6] = ["total", "totals", "sum", "average", "mean", "grand total"];

/// The cells such as `1,234` that have one mark, whose meaning is known only at the end.
#[derive(Default)]
struct Doubts {
    /// The place in [`Table::cells`], and the value if the mark groups thousands.
    cells: Vec<(usize, f64)>,
    /// The start of the first one's row, its column and its text.
    first: Option<(usize, usize, String)>,
}

struct Reader<'a> {
    layout: &'a Layout<'a>,
    program: &'a Program,
    table: Table,
    evidence: Evidence,
    doubts: [Doubts; 2],
    /// For each column, the last unit that was written in a cell.
    cell_units: Vec<Option<(String, Unit)>>,
    /// The start of the latest row, if it looks like a sum.
    summary: Option<usize>,
    /// The start of the first row that has no number.
    wordy: Option<usize>,
    /// The first column that has values and no name.
    nameless: Option<usize>,
    /// As in [`Known`].
    only: Option<f64>,
}

pub fn read(layout: &Layout, known: &Known, program: &Program) -> Result<Table, Diagnostic> {
    let mut warnings = Vec::new();
    let columns = known.columns(layout, &mut warnings)?;
    let mut reader = Reader {
        layout,
        program,
        cell_units: vec![None; columns.len()],
        table: Table { warnings, columns, cells: Vec::new(), texts: Vec::new() },
        evidence: Evidence::default(),
        doubts: Default::default(),
        summary: None,
        wordy: None,
        nameless: None,
        only: known.only,
    };
    let mut is_first = true;
    layout.each_row(
        |row| if std::mem::take(&mut is_first) && reader.takes_units(row) { Ok(()) } else { reader.row(row) },
    )?;
    reader.finish()
}

impl Reader<'_> {
    /// Takes the row under the header as the columns' units, if that is what it holds.
    fn takes_units(&mut self, row: &Row) -> bool {
        let cell = |column: &Column| row.cells.get(column.index).copied().unwrap_or_default();
        let unit = |column: &Column| match column.is_measured() {
            true if numbers::read(cell(column)).is_none() => {
                let unit = column.read_unit(cell(column), self.program).ok()?;
                (unit.is_none() || column.unit.is_none() || unit == column.unit).then_some(unit)
            }
            _ => ["", "-"].contains(&cell(column)).then_some(None),
        };
        let Some(units) = self.table.columns.iter().map(unit).collect::<Option<Vec<_>>>() else { return false };
        if self.table.columns.iter().all(|column| cell(column).is_empty()) {
            return false;
        }
        self.table.columns.iter_mut().zip(units).for_each(|(column, unit)| column.unit = column.unit.or(unit));
        true
    }

    fn row(&mut self, row: &Row) -> Result<(), Diagnostic> {
        self.check_width(row)?;
        let width = self.table.columns.len();
        if self.table.cells.len() >= BLOBS.saturating_mul(width) {
            return Err(Diagnostic::error(format!("the table has more rows than the limit of {BLOBS} blobs")));
        }
        self.table
            .cells
            .try_reserve(width)
            .map_err(|_| Diagnostic::error("there is not enough memory for the table"))?;
        let mut has_number = false;
        for column in 0..width {
            let index = self.table.columns[column].index;
            let value = self.cell(row, column).map_err(|error| error.prefixed(&self.layout.place(row.start, index)))?;
            has_number |= !value.is_nan() && self.table.columns[column].ty != Type::Str;
            self.table.cells.push(value);
        }
        if let Some(gap) = self.wordy.filter(|_| self.only.is_some() && has_number) {
            let error = Diagnostic::error("this cell is empty, and the values below it would be out of step");
            return Err(error
                .prefixed(&self.layout.place(gap, self.table.columns[0].index))
                .hint("fill it in, or delete its row"));
        }
        self.wordy = self.wordy.or((!has_number).then_some(row.start));
        if self.only.is_some() {
            // The other columns show which mark is the decimal one.
            for reading in row.cells.iter().filter_map(|cell| numbers::read(cell)) {
                if let Reading::Certain { decimal, grouping, .. } = reading {
                    self.evidence.add(decimal, grouping);
                }
            }
        }
        let label = row.cells.iter().find(|cell| !cell.is_empty()).map_or("", |cell| cell.trim_end_matches(':'));
        self.summary = SUMMARIES.iter().any(|word| word.eq_ignore_ascii_case(label)).then_some(row.start);
        Ok(())
    }

    fn check_width(&mut self, row: &Row) -> Result<(), Diagnostic> {
        let header = &self.layout.header;
        let named = header.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
        let unnamed = |&index: &usize| !row.cells[index].is_empty() && header.get(index).is_none_or(String::is_empty);
        self.nameless = self.nameless.or_else(|| (0..row.cells.len().min(named)).find(unnamed));
        let (index, problem, hint) = match (named..row.cells.len()).find(unnamed) {
            Some(extra) if self.layout.separator == b',' => (
                extra,
                "more",
                "between commas, a decimal comma splits a number in two: write `1.5`, or save with semicolons",
            ),
            Some(extra) => (extra, "more", "name every column, and put quotes around a cell that holds the separator"),
            None if row.cells.len() < named => {
                (row.cells.len(), "fewer", "keep the separator of an empty cell, and begin a line of notes with `# `")
            }
            None => return Ok(()),
        };
        let message = format!("this row has {problem} cells than the header's {named}");
        Err(Diagnostic::error(message).prefixed(&self.layout.place(row.start, index)).hint(hint))
    }

    fn cell(&mut self, row: &Row, column: usize) -> Result<f64, Diagnostic> {
        let Column { index, target: (field, _), ref ty, .. } = self.table.columns[column];
        let text = row.cells[index];
        match ty {
            _ if text.is_empty() => Ok(f64::NAN),
            Type::Str if field == Field::Color && color::parse(text).is_none() => Err(color::unknown(text)),
            Type::Str => {
                self.table.texts.push(text.into());
                Ok((self.table.texts.len() - 1) as f64)
            }
            Type::Bool => quantity::truth(text).map(f64::from).ok_or_else(|| {
                Diagnostic::error(format!("{} is not a bool", quoted(text))).hint("write `true` or `false`, or 1 or 0")
            }),
            _ => self.number(text, row.start, column),
        }
    }

    fn number(&mut self, text: &str, start: usize, column: usize) -> Result<f64, Diagnostic> {
        let (reading, unit) = match numbers::read(text) {
            Some(reading) => (reading, self.table.columns[column].unit),
            None => self.with_unit(&narrowed(text), column)?.ok_or_else(|| not_a_number(text))?,
        };
        let size = self.only.unwrap_or(1.0);
        let si = |value| unit.map_or(value * size, |unit| unit.to_si(value));
        let Column { index, target: (field, _), ref ty, .. } = self.table.columns[column];
        let value = match reading {
            Reading::Certain { value, decimal, grouping } => {
                self.evidence.add(decimal, grouping);
                si(value)
            }
            Reading::Ambiguous { mark, decimal, grouped } => {
                let doubts = &mut self.doubts[mark as usize];
                doubts.cells.push((self.table.cells.len(), si(grouped)));
                doubts.first.get_or_insert_with(|| (start, index, text.to_owned()));
                si(decimal)
            }
        };
        let problem = match field {
            _ if !value.is_finite() => "is too large for a float",
            _ if *ty == Type::Int && quantity::whole(value).is_none() => "is not a whole number that fits an int",
            Field::Mass | Field::Radius | Field::Restitution | Field::Friction if value < 0.0 => "cannot be negative",
            _ => return Ok(value),
        };
        Err(Diagnostic::error(format!("{} {problem}", quoted(text))))
    }

    /// Reads a cell such as `2.5 km`.
    fn with_unit(&mut self, text: &str, column: usize) -> Result<Option<(Reading, Option<Unit>)>, Diagnostic> {
        let is_exponent =
            |at: usize| text[at..].strip_prefix(['e', 'E']).is_some_and(|rest| !rest.starts_with(char::is_alphabetic));
        let split = text.char_indices().find(|&(at, c)| (c.is_alphabetic() || c == '°') && !is_exponent(at));
        let Some((digits, written)) = split.map(|(at, _)| text.split_at(at)) else { return Ok(None) };
        let Some(reading) = numbers::read(digits.trim()).filter(|_| self.table.columns[column].is_measured()) else {
            return Ok(None);
        };
        let cached = &mut self.cell_units[column];
        if cached.as_ref().is_none_or(|(text, _)| text != written) {
            let unit = self.table.columns[column].read_unit(written, self.program);
            *cached = unit
                .map_err(|error| error.prefixed(&format!("{} is not a number", quoted(text))))?
                .map(|unit| (written.to_owned(), unit));
        }
        Ok(Some((reading, cached.as_ref().map(|cached| cached.1))))
    }

    fn finish(mut self) -> Result<Table, Diagnostic> {
        for mark in [Mark::Point, Mark::Comma] {
            let Doubts { cells, first: Some((start, column, text)) } = &self.doubts[mark as usize] else { continue };
            match self.evidence.is_decimal(mark, self.layout.separator) {
                Some(true) => {}
                Some(false) => cells.iter().for_each(|&(cell, value)| self.table.cells[cell] = value),
                None => return Err(ambiguous(text).prefixed(&self.layout.place(*start, *column))),
            }
        }
        let row = |start| format!("row {}", self.layout.row_number(start));
        if let Some(start) = self.summary {
            let fate = if self.only.is_some() { "be read as data" } else { "become a blob" };
            let error = Diagnostic::error(format!("this last row seems to sum up the others, and would {fate}"));
            return Err(error.prefixed(&row(start)).hint("delete the row, or give it another name"));
        }
        if self.only.is_some() {
            // A column may be shorter than its neighbours.
            self.table.cells.retain(|cell| !cell.is_nan());
            (self.wordy, self.nameless) = (None, None);
        }
        let warnings = [
            self.wordy.map(|start| format!("{} holds no number, and becomes a blob with the defaults", row(start))),
            self.nameless.map(|index| format!("{} has no name, and is skipped", self.layout.column(index))),
            self.table.cells.is_empty().then(|| "there are no rows below the header".to_owned()),
            self.table.texts.iter().find(|text| is_garbled(text)).map(|text| {
                format!(
                    "{} seems to be in another encoding than UTF-8, UTF-16 or Windows-1252; save the table as UTF-8",
                    quoted(text)
                )
            }),
        ];
        self.table.warnings.extend(warnings.into_iter().flatten().map(Diagnostic::warning));
        Ok(self.table)
    }
}

/// Other code pages, read as Windows-1252, give runs of accented letters and signs that no Western word has.
fn is_garbled(text: &str) -> bool {
    text.split(|c| !('\u{80}'..='\u{ff}').contains(&c) && !"‚ƒ„…†‡ˆ‰Š‹ŒŽ•˜™š›œžŸ".contains(c))
        .any(|run| run.chars().count() >= 4 || run.contains(|c: char| c == 'ƒ' || c.is_control()))
}

fn not_a_number(text: &str) -> Diagnostic {
    let hint = match text {
        _ if text.starts_with('(') || text.ends_with('-') && text.len() > 1 => {
            "write a negative number with the minus sign first"
        }
        _ if text.starts_with(['#', '=']) => "the sheet has a formula or its error here; save the values",
        _ => "write a finite number, or leave the cell empty for the default",
    };
    Diagnostic::error(format!("{} is not a number", quoted(text))).hint(hint)
}

fn ambiguous(text: &str) -> Diagnostic {
    let values = match numbers::read(text) {
        Some(Reading::Ambiguous { decimal, grouped, .. }) => {
            format!("it may be {} or {}", number::shortest(decimal), number::shortest(grouped))
        }
        _ => "its mark may be decimal or group thousands".to_owned(),
    };
    Diagnostic::error(format!("{} is ambiguous: {values}", quoted(text)))
        .hint("use one decimal mark throughout and none between thousands; a fourth decimal in one cell settles it")
}

//! Reads the rows below a table's header.

use super::columns::{Column, Known};
use super::layout::{Layout, Origin, Row};
use super::numbers::{self, Evidence, Mark, Reading};
use super::{Table, narrowed, quoted, spelling};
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
    /// For each column: how many of its cells are empty, and the start of the first one's row.
    empty: Vec<(usize, usize)>,
    /// Among the frames of a run, the time of the latest row.
    instant: String,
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
        empty: vec![(0, 0); columns.len()],
        instant: String::new(),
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
        if let Some([t, id]) = self.layout.frames().filter(|_| self.only.is_none()) {
            // Only the last frame is wanted, and one with no blobs still has a row.
            if std::mem::replace(&mut self.instant, row.cells[t].to_owned()) != row.cells[t] {
                self.table.cells.clear();
                self.table.texts.clear();
                self.doubts = Default::default();
                self.empty.fill((0, 0));
            }
            if row.cells[id].is_empty() {
                return Ok(());
            }
        }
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
            if value.is_nan() {
                let (count, first) = &mut self.empty[column];
                (*first, *count) = (if *count == 0 { row.start } else { *first }, *count + 1);
            }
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
                let is_guarded = text.starts_with('\'')
                    && self.layout.frames().is_some()
                    && text[1..].trim_start().starts_with(['=', '+', '-', '@']);
                self.table.texts.push(text[usize::from(is_guarded)..].into());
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
            None => self
                .with_unit(&spelling::with_exponent(&narrowed(text)).unwrap_or_else(|| narrowed(text)), column)?
                .ok_or_else(|| not_a_number(text))?,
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

    fn warn_of_gaps(&mut self) {
        let rows = self.table.cells.len() / self.table.columns.len();
        for (column, &(count, first)) in self.table.columns.iter().zip(&self.empty) {
            if (1..rows).contains(&count) && column.ty != Type::Str && self.wordy != Some(first) {
                let others = if count > 1 { format!(", like {} more below it,", count - 1) } else { String::new() };
                let warning = Diagnostic::warning(format!("this cell{others} is empty, and takes the field's default"));
                self.table.warnings.push(warning.prefixed(&self.layout.place(first, column.index)).hint("fill it in"));
            }
        }
    }

    /// A number is never taken as SI in silence where the file gives reason to doubt it.
    fn check_units(&mut self) -> Result<(), Diagnostic> {
        let is_bare = |(column, in_cell): &(&Column, &Option<_>)| {
            column.is_measured()
                && column.unit.is_none()
                && in_cell.is_none()
                && column.dimension.is_some_and(|dimension| !dimension.is_none())
        };
        let bare: Vec<_> =
            self.table.columns.iter().zip(&self.cell_units).filter(is_bare).map(|(column, _)| column).collect();
        let name = |column: &Column| &self.layout.header[column.index];
        if self.layout.origin == Origin::Unitless && self.program.dimensioned && !bare.is_empty() {
            let usual = |column: &&Column| match column.target.0 {
                Field::Pos => format!("{} [angstrom]", name(column)),
                Field::Vel => format!("{} [angstrom/ps]", name(column)),
                Field::Mass => format!("{} [amu]", name(column)),
                _ => format!("{} [UNIT]", name(column)),
            };
            let header = bare.iter().map(usual).collect::<Vec<_>>().join(", ");
            return Err(Diagnostic::error("this format states no units, and the script has them")
                .hint(format!("give the file's own, as in `load(\"{}\", \"{header}\")`", self.layout.name)));
        }
        let noted = spelling::named_in(self.layout.preamble());
        let with_unit = |column: &&Column| {
            let (unit, _) = noted.iter().find(|(_, dimension)| Some(*dimension) == column.dimension)?;
            Some((column.index, format!("{} [{unit}]", name(column))))
        };
        let changes: Vec<_> = bare.iter().filter_map(with_unit).collect();
        if !changes.is_empty() {
            let call = self.layout.call(&changes.iter().map(|(index, cell)| (*index, &**cell)).collect::<Vec<_>>());
            let warning = Diagnostic::warning(
                "a note above the table names units, but its columns have none and are read as they stand",
            );
            self.table.warnings.push(warning.hint(format!("if the note is right, write {call}")));
        }
        Ok(())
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
        if self.only.is_none() {
            self.check_units()?;
            self.warn_of_gaps();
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

pub(super) fn ambiguous(text: &str) -> Diagnostic {
    let values = match numbers::read(text) {
        Some(Reading::Ambiguous { decimal, grouped, .. }) => {
            format!("it may be {} or {}", number::shortest(decimal), number::shortest(grouped))
        }
        _ => "its mark may be decimal or group thousands".to_owned(),
    };
    Diagnostic::error(format!("{} is ambiguous: {values}", quoted(text)))
        .hint("use one decimal mark throughout and none between thousands; a fourth decimal in one cell settles it")
}

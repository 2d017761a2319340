//! Finds a table's header and its separator, and splits its rows.

use super::columns::Known;
use super::{clean, numbers, quoted};
use crate::diagnostic::Diagnostic;
use crate::program::Type;
use csv::StringRecord;

/// The lines of title and comment that may stand above the header.
const MOST_PREAMBLE: usize = 200;
/// Bytes of a line that may be a header.
const LONGEST_HEADER: usize = 1 << 20;
/// A header of one column fits all of them and takes the first, which leaves commas free to be decimal.
const SEPARATORS: [u8; 4] = [b';', b'\t', b',', b'|'];

pub struct Layout<'t> {
    pub separator: u8,
    pub header: Vec<String>,
    text: &'t str,
    /// Where the line after the header begins.
    body: usize,
}

/// How many cells of a line name a numeric field, and how many name any.
type Rank = (usize, usize);

/// Spaces separate the columns only if nothing else does, because titles hold them too.
pub fn find<'t>(text: &'t str, known: &Known) -> Result<Layout<'t>, Diagnostic> {
    best(text, &SEPARATORS, known).or_else(|| best(text, b" ", known)).ok_or_else(|| no_header(text, known))
}

/// The header is the line that names the most fields. One that names two and has numbers below it ends the search.
fn best<'t>(text: &'t str, separators: &[u8], known: &Known) -> Option<Layout<'t>> {
    let (mut best, mut best_rank, mut end) = (None::<Layout>, (0, 0), 0);
    for line in text.split_inclusive('\n').take(MOST_PREAMBLE).take_while(|line| line.len() <= LONGEST_HEADER) {
        end += line.len();
        for &separator in separators {
            let header = split(line.trim_start_matches(['#', '%']), separator);
            let rank = rank(&header, known);
            let is_data = rank.0 < 2 && header.iter().any(|cell| numbers::read(cell).is_some());
            if is_data && best_rank.0 >= 2 && best.as_ref().is_some_and(|best| best.separator == separator) {
                return best;
            }
            if !is_data && rank.0 > 0 && rank > best_rank {
                (best, best_rank) = (Some(Layout { separator, header, text, body: end }), rank);
            }
        }
    }
    best
}

fn rank(header: &[String], known: &Known) -> Rank {
    let types = || header.iter().filter_map(|cell| known.type_of(cell));
    match known.only {
        // A title may be the column's name too, but has fewer cells.
        Some(_) => (types().count().min(1), header.iter().filter(|cell| !cell.is_empty()).count()),
        None => (types().filter(|ty| *ty != Type::Str).count(), types().count()),
    }
}

fn no_header(text: &str, known: &Known) -> Diagnostic {
    let Some(first) = text.lines().map(str::trim).find(|line| !line.is_empty()) else {
        return Diagnostic::error("the table is empty").hint("its first row names the columns, as in `name,mass,x,y`");
    };
    if known.only.is_some() {
        let lines = text.lines().take(MOST_PREAMBLE).take_while(|line| line.len() <= LONGEST_HEADER);
        let rows =
            lines.flat_map(|line| SEPARATORS.map(|separator| split(line.trim_start_matches(['#', '%']), separator)));
        let wordy = rows.take_while(|cells| cells.iter().all(|cell| numbers::read(cell).is_none()));
        return known.missing(&wordy.min_by_key(|cells| std::cmp::Reverse(cells.len())).unwrap_or_default());
    }
    let near = first.split([',', ';', '\t']).take(MOST_PREAMBLE).find_map(|cell| known.suggestion(clean(cell)));
    Diagnostic::error("no header names a numeric column that is known")
        .note(format!("the table begins {}", quoted(first)))
        .hint(near.unwrap_or_else(|| "name the columns in a row such as `name,mass,x [km],y [km],vx,vy`".to_owned()))
}

fn reader(text: &str, separator: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new().has_headers(false).flexible(true).delimiter(separator).from_reader(text.as_bytes())
}

fn split(line: &str, separator: u8) -> Vec<String> {
    // Building a CSV reader costs more than checking a small script, so a line with no quotes goes without.
    let cells: Vec<String> = match line.contains('"') {
        true => reader(line, separator).records().flatten().take(1).flat_map(|row| owned(row.iter())).collect(),
        false => owned(line.split(char::from(separator))),
    };
    if separator != b' ' {
        return cells;
    }
    cells.into_iter().filter(|cell| !cell.is_empty()).fold(Vec::new(), |mut names: Vec<String>, cell| {
        match names.last_mut().filter(|_| cell.starts_with(['[', '('])) {
            Some(name) => name.push_str(&cell),
            None => names.push(cell),
        }
        names
    })
}

fn owned<'c>(cells: impl Iterator<Item = &'c str>) -> Vec<String> {
    cells.map(|cell| clean(cell).to_owned()).collect()
}

/// One row of the body, with its cells cleaned.
pub struct Row<'r> {
    pub cells: &'r [&'r str],
    /// Where it begins in the text.
    pub start: usize,
}

impl Layout<'_> {
    /// Visits the rows below the header that hold anything.
    pub fn each_row(&self, mut visit: impl FnMut(&Row) -> Result<(), Diagnostic>) -> Result<(), Diagnostic> {
        let (mut reader, mut record) = (reader(&self.text[self.body..], self.separator), StringRecord::new());
        let mut end = self.body;
        while reader.read_record(&mut record).map_err(|error| Diagnostic::error(error.to_string()))? {
            let from = std::mem::replace(&mut end, self.body + reader.position().byte() as usize);
            let raw = self.text.get(from..end).unwrap_or_default().trim_start_matches('\n');
            let start = end - raw.len();
            if record.as_slice().contains('\n') && raw.matches('"').count() % 2 == 1 {
                let message = format!("row {}: a quote is opened and never closed", self.row_number(start));
                return Err(Diagnostic::error(message).hint("close it, or write a quote inside a cell as two"));
            }
            let cells: Vec<&str> =
                record.iter().map(clean).filter(|cell| self.separator != b' ' || !cell.is_empty()).collect();
            let is_comment = raw.starts_with("# ") || raw.starts_with('#') && cells.len() < self.header.len();
            if !is_comment && cells.iter().any(|cell| !cell.is_empty()) {
                visit(&Row { cells: &cells, start })?;
            }
        }
        Ok(())
    }

    /// The line of the file, which is the row that a spreadsheet shows. It counts from the start, so it is for messages.
    pub fn row_number(&self, start: usize) -> usize {
        1 + self.text.as_bytes()[..start].iter().filter(|&&byte| byte == b'\n').count()
    }

    /// Names a cell in a message.
    pub fn place(&self, start: usize, column: usize) -> String {
        format!("row {}, {}", self.row_number(start), self.column(column))
    }

    pub fn column(&self, index: usize) -> String {
        match self.header.get(index).filter(|name| !name.is_empty()) {
            Some(name) => format!("column {} ({})", index + 1, quoted(name)),
            None => format!("column {}", index + 1),
        }
    }

    pub fn header_place(&self, column: usize) -> String {
        self.place(self.body - 1, column)
    }
}

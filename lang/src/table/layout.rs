//! Finds a table's header and its separator, and splits its rows.

use super::columns::Known;
use super::spelling::{joined_units, name_and_unit};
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
    /// The file's name as the script gives it.
    pub name: &'t str,
    pub origin: Origin,
    /// For a table that is cut out of another format: how many lines of the file come before it.
    lines_before: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    Table,
    /// Another format, which states its units.
    Stated,
    /// One that does not.
    Unitless,
}

/// How many cells of a line name a numeric field, and how many name any.
type Rank = (usize, usize);

/// Spaces separate the columns only if nothing else does, because titles hold them too.
pub fn find<'t>(text: &'t str, name: &'t str, known: &Known) -> Result<Layout<'t>, Diagnostic> {
    let found = best(text, &SEPARATORS, known).or_else(|| best(text, b" ", known));
    found.map(|layout| Layout { name, ..layout }).ok_or_else(|| no_header(text, name, known))
}

/// Whether a cell is like `#DIV/0!`, `#NAME?`, `#N/A` or `#####`, in any of a spreadsheet's languages.
fn is_sheet_error(cell: &str) -> bool {
    cell.strip_prefix('#').is_some_and(|word| {
        let is_shout = word.ends_with(['!', '?']) && !word.contains(|c: char| c.is_lowercase() || c == ' ');
        is_shout || ["N/A", "NV", "N/D", "N/B"].contains(&word) || word.len() > 2 && word.bytes().all(|b| b == b'#')
    })
}

/// Splits a header that the script or the command line gives.
pub fn given(header: &str) -> Vec<String> {
    split(header, if header.contains(';') { b';' } else { b',' })
}

/// Finds where the numbers begin, with no help from names. With `width`, a row has that many cells. Gives a layout with no
/// header, and the cells of each line above it, the nearest first.
pub fn by_numbers<'t>(text: &'t str, name: &'t str, width: Option<usize>) -> Option<(Layout<'t>, Vec<Vec<String>>)> {
    let lines: Vec<_> =
        text.split_inclusive('\n').take(MOST_PREAMBLE + 8).take_while(|line| line.len() <= LONGEST_HEADER).collect();
    let filled = |line: &str, separator| {
        let mut cells = split(line.trim_end_matches('\n'), separator);
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        cells
    };
    let count = |cells: &[String]| cells.iter().filter(|cell| numbers::read(cell).is_some()).count();
    let is_row = |line: &str, separator: u8| {
        let cells = filled(line, separator);
        let is_whole = width.is_none_or(|width| (cells.len()..=split(line, separator).len()).contains(&width));
        let is_torn = separator == b','
            && (line.contains([';', '\t'])
                || cells.iter().any(|cell| cell.contains(' ') && count(&split(cell, b' ')) > 1));
        !line.starts_with(['#', '%'])
            && is_whole
            && !is_torn
            && count(&cells) >= width.map_or(2, |_| 1)
            && 3 * count(&cells) >= cells.iter().filter(|cell| !cell.is_empty()).count()
    };
    let separators = || SEPARATORS.into_iter().chain(*b" ");
    let rows = |at: usize, separator| {
        lines[at..].iter().filter(|line| !line.trim().is_empty()).take(4).filter(|line| is_row(line, separator)).count()
    };
    // A line of the heading may pass for a row, as `14 observations` does, but has a word where the last row has a number.
    let first_row = |separator: u8| {
        let last = filled(lines.iter().rfind(|line| is_row(line, separator))?, separator);
        let fits = |(cell, model): (String, &String)| {
            super::is_gap(&cell) || numbers::read(&cell).is_some() || numbers::read(model).is_none()
        };
        let clean = lines
            .iter()
            .position(|line| is_row(line, separator) && filled(line, separator).into_iter().zip(&last).all(fits))?;
        Some((clean - lines[..clean].iter().rev().take_while(|line| is_row(line, separator)).count(), separator))
    };
    let mut firsts: Vec<_> = separators().filter_map(first_row).collect();
    firsts.sort_by_key(|&(at, separator)| std::cmp::Reverse(rows(at, separator)));
    let (mut first, separator) = *firsts.first()?;
    // The first rows may have gaps, or faults such as `inf` and `#DIV/0!`, which are to be reported and not taken for names.
    let is_value = |cell: &String| {
        super::is_gap(cell) || numbers::read(cell).is_some() || is_sheet_error(cell) || cell.parse::<f64>().is_ok()
    };
    while first > 0 && width.is_none() && {
        let cells = split(lines[first - 1].trim_end_matches('\n'), separator);
        cells.len() > 1 && count(&cells) > 0 && cells.iter().all(is_value)
    } {
        first -= 1;
    }
    let above = lines[..first].iter().rev().map(|line| filled(line.trim_start_matches(['#', '%']), separator));
    let body = lines[..first].iter().map(|line| line.len()).sum();
    let layout = Layout { separator, header: Vec::new(), text, body, name, origin: Origin::Table, lines_before: 0 };
    Some((layout, above.filter(|cells| !cells.is_empty()).collect()))
}

/// Lays a header that the script gives over the file's own, whose units stand where it names none.
pub fn under<'t>(text: &'t str, name: &'t str, header: &str) -> Result<Layout<'t>, Diagnostic> {
    let mut header = given(header);
    let Some((layout, above)) = by_numbers(text, name, Some(header.len())) else {
        let error =
            Diagnostic::error(format!("no row has numbers in the {} columns that the header names", header.len()));
        let width = by_numbers(text, name, None).and_then(|(layout, _)| layout.width());
        let error = width.into_iter().fold(error, |error, width| error.note(format!("its rows have {width}")));
        return Err(error.hint("name every column, with `-` for one to skip"));
    };
    for (index, cell) in header.iter_mut().enumerate().filter(|(_, cell)| *cell != "-" && !cell.contains(['[', '('])) {
        let own = above.iter().take(2).enumerate().filter_map(|(line, cells)| Some((line, cells.get(index)?)));
        let mut units = own.flat_map(|(line, own)| {
            let is_unit_row = line == 0
                && above.get(1).is_some_and(|names| names.len() >= above[0].len() && names.len() > 1)
                && above[0].iter().all(|cell| is_unit(cell));
            let bracketed = Some(name_and_unit(own).1.to_owned()).filter(|unit| !unit.is_empty());
            let joined = joined_units(own).map(|(_, unit)| unit).filter(|unit| is_unit(unit));
            bracketed.into_iter().chain(is_unit_row.then(|| own.clone())).chain(joined).collect::<Vec<_>>()
        });
        if let Some(unit) = units.find(|unit| !["", "-"].contains(&unit.as_str())) {
            *cell = format!("{cell} [{unit}]");
        }
    }
    Ok(Layout { header, ..layout })
}

pub fn is_unit(cell: &str) -> bool {
    super::spelling::unit(cell, None, &[]).is_ok()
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
                (best, best_rank) = (
                    Some(Layout {
                        separator,
                        header,
                        text,
                        body: end,
                        name: "",
                        origin: Origin::Table,
                        lines_before: 0,
                    }),
                    rank,
                );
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

fn no_header(text: &str, name: &str, known: &Known) -> Diagnostic {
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
    let width = by_numbers(text, name, None).and_then(|(layout, _)| layout.width()).unwrap_or(4).min(30);
    let guess = ["x", "y", "vx", "vy", "mass"]
        .into_iter()
        .chain(std::iter::repeat("-"))
        .take(width)
        .collect::<Vec<_>>()
        .join(", ");
    Diagnostic::error("no header names a numeric column that is known")
        .note(format!("the table begins {}", quoted(first)))
        .hint(near.unwrap_or_else(|| "name the columns in a row such as `name,mass,x [km],y [km],vx,vy`".to_owned()))
        .hint(format!("or name them in the call, in order and with `-` to skip one: `load(\"{name}\", \"{guess}\")`"))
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

impl<'t> Layout<'t> {
    /// For rows with tabs between their cells, that are made from another format.
    pub fn made(header: Vec<String>, text: &'t str, name: &'t str, origin: Origin, lines_before: usize) -> Self {
        Self { separator: b'\t', header, text, body: 0, name, origin, lines_before }
    }

    /// How many cells the first row has.
    pub fn width(&self) -> Option<usize> {
        Some(split(self.text[self.body..].lines().next()?, self.separator).len())
    }

    /// What stands above the header.
    pub fn preamble(&self) -> &str {
        self.text[..self.body].trim_end().rsplit_once('\n').map_or("", |(above, _)| above)
    }

    /// Where `t` and `id` are, if these are the frames of a run.
    pub fn frames(&self) -> Option<[usize; 2]> {
        let place = |name: &str| self.header.iter().position(|cell| cell == name);
        place("radius").and(place("vz")).and(Some([place("t")?, place("id")?]))
    }

    /// The call that gives this header with some cells changed.
    pub fn call(&self, changes: &[(usize, &str)]) -> String {
        let cell = |(index, cell): (usize, &String)| match changes.iter().find(|change| change.0 == index) {
            Some(change) => change.1.to_owned(),
            None if cell.is_empty() || cell.contains([',', ';', '"', '\\']) => "-".to_owned(),
            None => cell.chars().take(40).collect(),
        };
        let named = self.header.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
        let cells: Vec<_> = self.header.iter().take(named.min(60)).enumerate().map(cell).collect();
        format!("`load(\"{}\", \"{}\")`", self.name, cells.join(", "))
    }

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
            // A colour, a name such as `#7`, or a spreadsheet's error may begin a row too.
            let is_name = || {
                cells.first().is_some_and(|first| {
                    is_sheet_error(first)
                        || crate::color::parse(first).is_some()
                        || first[1..].starts_with(|c: char| c.is_ascii_digit())
                })
            };
            let is_comment = raw.starts_with('#')
                && (cells.len() < self.header.len()
                    || self.origin == Origin::Table && self.frames().is_none() && !is_name());
            if !is_comment && cells.iter().any(|cell| !cell.is_empty()) {
                visit(&Row { cells: &cells, start })?;
            }
        }
        Ok(())
    }

    /// The line of the file, which is the row that a spreadsheet shows. It counts from the start, so it is for messages.
    pub fn row_number(&self, start: usize) -> usize {
        1 + self.lines_before + self.text.as_bytes()[..start].iter().filter(|&&byte| byte == b'\n').count()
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
        self.place(self.body.saturating_sub(1), column)
    }
}

//! Numbers with a decimal point or a decimal comma, and perhaps with marks between their thousands.

use super::narrowed;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    Point,
    Comma,
}

impl Mark {
    fn symbol(self) -> char {
        if self == Self::Point { '.' } else { ',' }
    }

    fn other(self) -> Self {
        if self == Self::Point { Self::Comma } else { Self::Point }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reading {
    /// With the marks that it shows to be decimal and to group thousands.
    Certain { value: f64, decimal: Option<Mark>, grouping: Option<Mark> },
    /// `1,234` or `1.234`: one of two values.
    Ambiguous { mark: Mark, decimal: f64, grouped: f64 },
}

/// Reads a finite number.
pub fn read(cell: &str) -> Option<Reading> {
    if let Ok(value) = cell.parse::<f64>()
        && !is_ambiguous(cell, '.')
    {
        let decimal = cell.contains('.').then_some(Mark::Point);
        return value.is_finite().then_some(Reading::Certain { value, decimal, grouping: None });
    }
    let cell = narrowed(cell);
    let cell = super::spelling::with_exponent(&cell).unwrap_or(cell);
    let has = |mark: Mark| cell.contains(mark.symbol()).then_some(mark);
    let (mark, value) = match (with_decimal(&cell, Mark::Point), with_decimal(&cell, Mark::Comma)) {
        (Some(decimal), Some(grouped)) if has(Mark::Point).is_some() => {
            return Some(Reading::Ambiguous { mark: Mark::Point, decimal, grouped });
        }
        (Some(grouped), Some(decimal)) if has(Mark::Comma).is_some() => {
            return Some(Reading::Ambiguous { mark: Mark::Comma, decimal, grouped });
        }
        (Some(value), _) => (Mark::Point, value),
        (None, value) => (Mark::Comma, value?),
    };
    Some(Reading::Certain { value, decimal: has(mark), grouping: has(mark.other()) })
}

fn is_ambiguous(cell: &str, mark: char) -> bool {
    cell.len() <= 8 && cell.contains(mark) && is_grouped(cell.trim_start_matches(['-', '+']), &[mark])
}

/// Whether this is digits in threes, such as `12,345,678`.
fn is_grouped(digits: &str, marks: &[char]) -> bool {
    let mut groups = digits.split(marks);
    let is_digits = |group: &str| group.bytes().all(|digit| digit.is_ascii_digit());
    groups.next().is_some_and(|first| (1..=3).contains(&first.len()) && is_digits(first) && !first.starts_with('0'))
        && groups.all(|group| group.len() == 3 && is_digits(group))
}

/// The value if `mark` is the decimal one.
fn with_decimal(cell: &str, mark: Mark) -> Option<f64> {
    let marks = [mark.other().symbol(), ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];
    let (whole, fraction) =
        cell.split_once(mark.symbol()).map_or((cell, None), |(whole, fraction)| (whole, Some(fraction)));
    if whole.contains(marks) && !is_grouped(whole.trim_start_matches(['-', '+']), &marks) {
        return None;
    }
    let mut plain = whole.replace(marks, "");
    plain.extend(fraction.into_iter().flat_map(|fraction| [".", fraction]));
    plain.parse().ok().filter(|value: &f64| value.is_finite())
}

/// What the certain numbers of a table say about each mark.
#[derive(Default)]
pub struct Evidence {
    decimal: [bool; 2],
    grouping: [bool; 2],
}

impl Evidence {
    pub fn add(&mut self, decimal: Option<Mark>, grouping: Option<Mark>) {
        decimal.into_iter().for_each(|mark| self.decimal[mark as usize] = true);
        grouping.into_iter().for_each(|mark| self.grouping[mark as usize] = true);
    }

    /// Whether a mark is the decimal one, if the table tells. Semicolons come from places where a point may group.
    pub fn is_decimal(&self, mark: Mark, separator: u8) -> Option<bool> {
        match (self.decimal[mark as usize], self.grouping[mark as usize], self.decimal[mark.other() as usize]) {
            (true, false, false) => Some(true),
            (false, true, _) => Some(false),
            (false, false, false) if mark == Mark::Point && separator != b';' => Some(true),
            _ => None,
        }
    }
}

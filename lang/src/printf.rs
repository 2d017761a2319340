//! C's `printf` formats.

use crate::limits::FORMAT_FIELD;
use std::iter::repeat_n;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Part {
    Text(String),
    /// A `*`, whose argument gives the next conversion this size.
    Star(Size),
    Spec(Spec),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Size {
    Width,
    Precision,
}

/// How many arguments a format takes.
pub fn arity(parts: &[Part]) -> usize {
    parts.iter().filter(|part| !matches!(part, Part::Text(_))).count()
}

/// Splits a format into literal text and conversions.
pub fn parse(format: &str) -> Result<Vec<Part>, String> {
    let mut parts = Vec::new();
    let mut text = String::new();
    let mut rest = format;
    while let Some((before, after)) = rest.split_once('%') {
        text.push_str(before);
        rest = after;
        if let Some(after) = rest.strip_prefix('%') {
            text.push('%');
            rest = after;
            continue;
        }
        let start = format.len() - rest.len() - 1;
        if !text.is_empty() {
            parts.push(Part::Text(std::mem::take(&mut text)));
        }
        let spec = conversion(&mut rest, &mut parts)
            .map_err(|problem| format!("`{}` {problem}", format[start..format.len() - rest.len()].escape_debug()))?;
        parts.push(Part::Spec(spec));
    }
    text.push_str(rest);
    if !text.is_empty() {
        parts.push(Part::Text(text));
    }
    Ok(parts)
}

fn conversion(rest: &mut &str, parts: &mut Vec<Part>) -> Result<Spec, String> {
    let flags = take(rest, |c| "-+ 0#".contains(c));
    let width = field(rest, Size::Width, parts)?;
    let mut precision = None;
    if let Some(after) = rest.strip_prefix('.') {
        *rest = after;
        precision = Some(field(rest, Size::Precision, parts)?);
    }
    take(rest, |c| "lLz".contains(c));
    let mut characters = rest.chars();
    let letter = characters.next().filter(|&c| "diuxXocsfFeEgG".contains(c));
    *rest = characters.as_str();
    let letter = letter.ok_or("is not a format: use %d, %f, %e, %g or %s, or %% for a percent sign")?;
    let [left, plus, space, zero, alternate] = ['-', '+', ' ', '0', '#'].map(|flag| flags.contains(flag));
    Ok(Spec { left, plus, space, zero, alternate, width, precision, conversion: letter as u8 })
}

fn take<'a>(rest: &mut &'a str, wanted: impl Fn(char) -> bool) -> &'a str {
    let (taken, after) = rest.split_at(rest.find(|c| !wanted(c)).unwrap_or(rest.len()));
    *rest = after;
    taken
}

fn field(rest: &mut &str, size: Size, parts: &mut Vec<Part>) -> Result<usize, String> {
    if let Some(after) = rest.strip_prefix('*') {
        *rest = after;
        parts.push(Part::Star(size));
        return Ok(0);
    }
    match take(rest, |c| c.is_ascii_digit()) {
        "" => Ok(0),
        digits => (digits.parse().ok().filter(|&size| size <= FORMAT_FIELD))
            .ok_or_else(|| format!("asks for a width or precision above the limit of {FORMAT_FIELD}")),
    }
}

/// One conversion, such as `%-8.3f`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Spec {
    pub left: bool,
    pub plus: bool,
    pub space: bool,
    pub zero: bool,
    pub alternate: bool,
    pub width: usize,
    pub precision: Option<usize>,
    /// The closing letter.
    pub conversion: u8,
}

impl Spec {
    /// With the argument of a `*`. As in C, a negative width aligns left and a negative precision is none.
    pub fn sized(self, (size, value): (Size, i64)) -> Result<Self, String> {
        let length = value.unsigned_abs() as usize;
        match size {
            Size::Precision if value < 0 => Ok(Self { precision: None, ..self }),
            _ if length > FORMAT_FIELD => Err(format!("a width or precision has a limit of {FORMAT_FIELD}")),
            Size::Precision => Ok(Self { precision: Some(length), ..self }),
            Size::Width => Ok(Self { width: length, left: self.left || value < 0, ..self }),
        }
    }

    /// Whether the conversion is one of `f F e E g G`.
    pub fn takes_float(&self) -> bool {
        b"fFeEgG".contains(&self.conversion)
    }

    /// Writes an integer. The unsigned conversions see a negative value that fits 32 bits as C sees an `int`.
    pub fn write_int(&self, out: &mut String, value: i64) {
        let unsigned = i32::try_from(value).map_or(value as u64, |small| u64::from(small as u32));
        let marked = |prefix| if self.alternate && value != 0 { prefix } else { "" };
        let (prefix, mut digits) = match self.conversion {
            _ if self.takes_float() => return self.write_float(out, value as f64),
            b'c' => {
                let character = u32::try_from(value).ok().and_then(char::from_u32);
                return self.pad(out, "", &character.unwrap_or(char::REPLACEMENT_CHARACTER).to_string(), false);
            }
            b'u' => ("", unsigned.to_string()),
            b'o' => ("", format!("{unsigned:o}")),
            b'x' => (marked("0x"), format!("{unsigned:x}")),
            b'X' => (marked("0X"), format!("{unsigned:X}")),
            _ => (self.sign(value < 0), value.unsigned_abs().to_string()),
        };
        if let Some(precision) = self.precision {
            digits = format!("{:0>precision$}", digits.trim_start_matches('0'));
        }
        if self.alternate && self.conversion == b'o' && !digits.starts_with('0') {
            digits.insert(0, '0');
        }
        self.pad(out, prefix, &digits, self.zero && self.precision.is_none());
    }

    /// Writes a float. NaN never has a minus sign, since its sign bit differs between processors.
    pub fn write_float(&self, out: &mut String, value: f64) {
        let (size, precision) = (value.abs(), self.precision.unwrap_or(6));
        let mut digits = match self.conversion.to_ascii_lowercase() {
            _ if value.is_nan() => "nan".to_owned(),
            _ if value.is_infinite() => "inf".to_owned(),
            b'f' => self.with_point(format!("{size:.precision$}")),
            b'e' => {
                let (mantissa, exponent) = scientific(size, precision);
                format!("{}e{exponent:+03}", self.with_point(mantissa))
            }
            _ => self.general(size, precision.max(1)),
        };
        if self.conversion.is_ascii_uppercase() {
            digits.make_ascii_uppercase();
        }
        let sign = self.sign(value.is_sign_negative() && !value.is_nan());
        self.pad(out, sign, &digits, self.zero && value.is_finite());
    }

    /// Writes a string. Width and precision count characters, so none is ever cut in half.
    pub fn write_str(&self, out: &mut String, value: &str) {
        let end = self.precision.and_then(|count| value.char_indices().nth(count)).map_or(value.len(), |(end, _)| end);
        self.pad(out, "", &value[..end], false);
    }

    fn general(&self, size: f64, digits: usize) -> String {
        let tidy = |text: String| if self.alternate { self.with_point(text) } else { trim_zeros(&text).to_owned() };
        let (mantissa, exponent) = scientific(size, digits - 1);
        if (-4..digits as i32).contains(&exponent) {
            tidy(format!("{size:.*}", (digits as i32 - 1 - exponent) as usize))
        } else {
            format!("{}e{exponent:+03}", tidy(mantissa))
        }
    }

    fn with_point(&self, digits: String) -> String {
        if self.alternate && !digits.contains('.') { digits + "." } else { digits }
    }

    fn sign(&self, negative: bool) -> &'static str {
        match (negative, self.plus, self.space) {
            (true, ..) => "-",
            (_, true, _) => "+",
            (.., true) => " ",
            _ => "",
        }
    }

    fn pad(&self, out: &mut String, prefix: &str, body: &str, with_zeros: bool) {
        let gap = self.width.saturating_sub(prefix.len() + body.chars().count());
        let (before, zeros, after) = match (self.left, with_zeros) {
            (true, _) => (0, 0, gap),
            (false, true) => (0, gap, 0),
            (false, false) => (gap, 0, 0),
        };
        out.extend(repeat_n(' ', before));
        out.push_str(prefix);
        out.extend(repeat_n('0', zeros));
        out.push_str(body);
        out.extend(repeat_n(' ', after));
    }
}

/// The mantissa, with `decimals` places, and the exponent of a finite number.
fn scientific(size: f64, decimals: usize) -> (String, i32) {
    let text = format!("{size:.decimals$e}");
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    (mantissa.to_owned(), exponent.parse().unwrap_or(0))
}

fn trim_zeros(digits: &str) -> &str {
    if digits.contains('.') { digits.trim_end_matches('0').trim_end_matches('.') } else { digits }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn written(format: &str, write: impl Fn(&Spec, &mut String)) -> String {
        let mut out = String::new();
        for part in parse(format).unwrap() {
            match part {
                Part::Text(text) => out.push_str(&text),
                Part::Star(_) => unreachable!(),
                Part::Spec(spec) => write(&spec, &mut out),
            }
        }
        out
    }

    // The expected strings are what the GNU C library prints.
    #[test]
    fn numbers_match_c() {
        let floats = "%lf|%.0f|%+09.2f|%-10.1e|%g|%#.3G|% .0e";
        for (value, expected) in [
            (2.5, "2.500000|2|+00002.50|2.5e+00   |2.5|2.50| 2e+00"),
            (-0.0, "-0.000000|-0|-00000.00|-0.0e+00  |-0|-0.00|-0e+00"),
            (999999.5, "999999.500000|1000000|+999999.50|1.0e+06   |1e+06|1.00E+06| 1e+06"),
            (0.00001234, "0.000012|0|+00000.00|1.2e-05   |1.234e-05|1.23E-05| 1e-05"),
            (0.125, "0.125000|0|+00000.12|1.2e-01   |0.125|0.125| 1e-01"),
            (f64::INFINITY, "inf|inf|     +inf|inf       |inf|INF| inf"),
        ] {
            assert_eq!(written(floats, |spec, out| spec.write_float(out, value)), expected);
        }
        let integers = "%d|%+05i|%-6.3d|%.0d|%u|%#x|%#o";
        for (value, expected) in [
            (0, "0|+0000|000   ||0|0|0"),
            (42, "42|+0042|042   |42|42|0x2a|052"),
            (-7, "-7|-0007|-007  |-7|4294967289|0xfffffff9|037777777771"),
        ] {
            assert_eq!(written(integers, |spec, out| spec.write_int(out, value)), expected);
        }
    }

    #[test]
    fn strings_are_padded_and_cut() {
        assert_eq!(written("%6s|%-6s|%.2s|100%%", |spec, out| spec.write_str(out, "héat")), "  héat|héat  |hé|100%");
    }

    #[test]
    fn a_bad_conversion_is_quoted() {
        for (format, quoted) in [("a %q b", "`%q`"), ("50%", "`%`"), ("%99999d", "`%99999`"), ("%é", "`%é`")] {
            assert!(parse(format).unwrap_err().starts_with(quoted));
        }
    }
}

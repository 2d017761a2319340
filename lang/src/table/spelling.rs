//! Units and powers of ten as files spell them: `10²⁴ kg`, `km/sec`, `M_sun`, `m s-1`, `5.97×10^24`.

use super::quoted;
use crate::diagnostic::Diagnostic;
use crate::dimension::Dimension;
use crate::program::UserUnit;
use crate::quantity;
use crate::units::{self, Unit};

/// In small letters, with no spaces or underscores.
const BODIES: [(&[&str], &str); 2] = [
    (&["msun", "msol", "msolar", "m☉", "m⊙", "solarmass", "solarmasses", "solmass", "suns"], "Msun"),
    (&["mearth", "m⊕", "m🜨", "earthmass", "earthmasses", "earths"], "Mearth"),
];

/// Writes superscripts after a `^`.
fn lowered(text: &str) -> String {
    let (mut plain, mut is_raised) = (String::new(), false);
    for c in text.chars() {
        let digit = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺".chars().zip("0123456789-+".chars()).find(|pair| pair.0 == c).map(|pair| pair.1);
        plain.extend((digit.is_some() && !is_raised).then_some('^'));
        plain.push(digit.unwrap_or(c));
        is_raised = digit.is_some();
    }
    plain
}

/// Splits a leading `10^24`, `×10²⁴` or `10**24` from what follows it.
fn power_of_ten(text: &str) -> Option<(i32, &str)> {
    let rest = text.trim_start_matches(['x', 'X', '×', '*', '·', '⋅', ' ']).strip_prefix("10")?;
    let rest = rest.strip_prefix('^').or_else(|| rest.strip_prefix("**"))?.trim_start_matches(['(', '{']);
    let (digits, rest) =
        rest.split_at(rest.find(|c: char| !c.is_ascii_digit() && !"+-".contains(c)).unwrap_or(rest.len()));
    Some((digits.parse().ok()?, rest.trim_start_matches([')', '}'])))
}

/// Writes `5.97×10²⁴`, or Fortran's `5.97D+24`, with an `e`. Anything after it is kept.
pub fn with_exponent(cell: &str) -> Option<String> {
    let cell = lowered(cell);
    let (digits, rest) = cell.split_at(cell.find(['x', 'X', '×', '*', '·', '⋅', 'D', 'd']).unwrap_or(0));
    let fortran =
        || rest.strip_prefix(['D', 'd']).filter(|_| !digits.ends_with(' '))?.parse().ok().map(|tens| (tens, ""));
    let (tens, rest) = power_of_ten(rest).or_else(fortran)?;
    Some(format!("{}e{tens}{rest}", if digits.is_empty() { "1" } else { digits.trim_end() }))
}

/// Reads a unit, which may have a factor before it. A dash stands for none. Without `wanted`, any dimension will do.
pub fn unit(text: &str, wanted: Option<Dimension>, declared: &[UserUnit]) -> Result<Option<Unit>, Diagnostic> {
    let text = text.trim_matches(['[', ']', ' ']);
    let text = text
        .strip_prefix('(')
        .and_then(|rest| rest.strip_suffix(')'))
        .filter(|rest| !rest.contains('('))
        .unwrap_or(text);
    if ["", "-", "1"].contains(&text) {
        return Ok(None);
    }
    let plain = lowered(text);
    let factor = || {
        let (number, rest) = plain.trim_start_matches(['x', '×']).split_once([' ', '*'])?;
        let (digits, tens) = number.split_once(['e', 'E']).unwrap_or((number, "0"));
        Some((digits.parse().ok().filter(|x: &f64| x.is_normal() && *x > 0.0)?, tens.parse().ok()?, rest))
    };
    let (times, tens, rest) =
        power_of_ten(&plain).map(|(tens, rest)| (1.0, tens, rest)).or_else(factor).unwrap_or((1.0, 0, &plain));
    let rest = rest.trim_matches([' ', '*', '[', ']']);
    let joined = rest.replace(" per ", "/").replace(['·', '⋅'], "*").split_whitespace().collect::<Vec<_>>().join("*");
    let joined = joined.replace("*/*", "/").replace("***", "*").replace("**", "^");
    let joined = joined.strip_prefix("1/").map_or_else(|| joined.clone(), |divisor| format!("({divisor})^-1"));
    let fits = |unit: &Unit| wanted.is_none_or(|wanted| wanted == unit.dimension);
    let read = |text: &str| {
        quantity::unit(if text.is_empty() { "rad" } else { text }, declared).map(|unit| unit.scaled(times, tens))
    };
    let problem = match (read(&joined), wanted) {
        (Ok(unit), Some(wanted)) if unit.dimension != wanted => {
            let (found, wanted) = (unit.dimension.describe(), wanted.describe());
            Diagnostic::error(format!("{} is a unit of {found}, but this column is {wanted}", quoted(text)))
        }
        (Ok(unit), _) => return Ok(Some(unit)),
        (Err(error), _) => {
            let hints = error.hints.iter().filter(|hint| !hint.contains("multiply"));
            hints.fold(Diagnostic::error(format!("{} is not a unit", quoted(text))), Diagnostic::hint)
        }
    };
    // Far more likely nautical miles than nanometres.
    if rest == "NM" {
        return Err(problem);
    }
    if let Some(unit) = read(&respelled(&joined)).ok().filter(fits) {
        return Ok(Some(unit));
    }
    let mut units = in_every_case(&joined).filter_map(|text| read(&text).ok()).filter(fits);
    match units.next() {
        Some(first) if units.all(|other| other == first) => Ok(Some(first)),
        Some(_) => Err(problem.hint("its letter case matters here, as it does in `mm` and `Mm`")),
        None => Err(problem),
    }
}

/// Puts our own names for the usual others, and a `^` into `s-1` and `s2`.
fn respelled(text: &str) -> String {
    let squeezed = text.to_lowercase().replace(['_', '*', '{', '}'], "");
    if let Some(body) = BODIES.iter().find(|(names, _)| names.contains(&&*squeezed)) {
        return body.1.to_owned();
    }
    let factor = |piece: &str| {
        let (name, rest) = piece.split_at(piece.find(|c: char| !c.is_alphabetic()).unwrap_or(piece.len()));
        let usual = match &*name.to_lowercase() {
            "angstroms" | "ang" | "ångström" => Some("angstrom"),
            _ => units::alias(name).filter(|alias| !alias.contains(['*', '/'])),
        };
        let raised = if rest.starts_with(|c: char| c == '-' || c.is_ascii_digit()) { "^" } else { "" };
        format!("{}{raised}{rest}", usual.filter(|_| Unit::builtin(name).is_none() || name == "Yr").unwrap_or(name))
    };
    text.split_inclusive(['*', '/', '(']).map(factor).collect()
}

/// Each way of writing a short text in capitals and small letters.
fn in_every_case(text: &str) -> impl Iterator<Item = String> {
    const LONGEST: usize = 8;
    let spellings = if text.len() <= LONGEST { 1_usize << text.len() } else { 1 };
    (0..spellings).map(move |capitals| {
        let is_capital = |at: usize| at < LONGEST && capitals >> at & 1 == 1;
        text.char_indices()
            .map(|(at, c)| if is_capital(at) { c.to_ascii_uppercase() } else { c.to_ascii_lowercase() })
            .collect()
    })
}

/// Splits `x [km]` or `mass (kg)`.
pub fn name_and_unit(cell: &str) -> (&str, &str) {
    match cell.split_once(['[', '(']).and_then(|(name, rest)| Some((name, rest.strip_suffix([']', ')'])?))) {
        Some((name, unit)) => (name.trim(), unit.trim()),
        None => (cell, ""),
    }
}

/// The ways in which a cell may be a name with a unit joined to it: `vx_au_d`, `x/km`, `x in km`, `Mass x10^23 (kg)`.
pub fn joined_units(cell: &str) -> impl Iterator<Item = (&str, String)> {
    let (name, bracketed) = name_and_unit(cell);
    name.rmatch_indices(['_', ' ', '/']).take(8).flat_map(move |(at, _)| {
        let rest = name[at + 1..].trim_start_matches(['/', ' ']).trim_start_matches("in ").trim_start_matches("in_");
        let divided = rest
            .replace("_per_", "/")
            .replace('_', "/")
            .replace("kms", "km/s")
            .replace("kmps", "km/s")
            .replace("mps", "m/s");
        let spellings = [divided, rest.replace('_', " ")].map(|unit| format!("{unit} {bracketed}").trim().to_owned());
        spellings.into_iter().filter(|unit| !unit.is_empty()).map(move |unit| (name[..at].trim(), unit))
    })
}

/// A name without its letter case and word breaks.
pub fn loose(name: &str) -> String {
    name.chars().filter(|c| !c.is_whitespace() && !"_-.".contains(*c)).flat_map(char::to_lowercase).collect()
}

/// The units other than SI that a note names, in order. Words that are also English, such as `in` and `as`, do not count.
pub fn named_in(note: &str) -> Vec<(String, Dimension)> {
    let note = note
        .replace("solar mass", "Msun ")
        .replace("Solar mass", "Msun ")
        .replace("Earth mass", "Mearth ")
        .replace(" per ", "/");
    let words = note.split(|c: char| !c.is_alphanumeric() && !"/_☉⊕".contains(c));
    let likely = |word: &&str| {
        let first = respelled(word.split('/').next().unwrap_or_default());
        let known = "au km cm mm um µm nm angstrom Å pc kpc Mpc ly Msun Mearth amu ft mi lb mph";
        word.len() < 24 && known.split(' ').any(|unit| unit == first) || word.starts_with("gram")
    };
    words.filter(likely).filter_map(|word| Some((respelled(word), unit(word, None, &[]).ok()??.dimension))).collect()
}

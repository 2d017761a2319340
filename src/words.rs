//! Numbers and values as people read them.

use physex_engine::Datum;
use physex_lang::number::significant;

/// Such as `1 blob` or `12,000 blobs`.
pub(crate) fn count(n: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(n), if n == 1 { "" } else { "s" })
}

pub(crate) fn with_unit(value: impl AsRef<str>, unit: &str) -> String {
    format!("{} {unit}", value.as_ref()).trim_end().to_owned()
}

/// A result, to eight digits. Files hold them all.
pub(crate) fn datum(value: Datum) -> String {
    let number = |x| significant(x, 8);
    match value {
        Datum::Null => "null".to_owned(),
        Datum::Bool(b) => b.to_string(),
        Datum::Int(n) => n.to_string(),
        Datum::Blob(id) => id.to_string(),
        Datum::Float(x) => number(x),
        Datum::Vec(v) => format!("vec({})", v.to_array().map(number).join(", ")),
    }
}

/// A hint for a name that is not among `known`, which are the `kind`s of the scene.
pub(crate) fn choices(name: &str, known: &[&str], kind: &str) -> String {
    match physex_lang::diagnostic::nearest(name, known.iter().copied()) {
        Some(near) => format!("did you mean `{near}`?"),
        None if known.is_empty() => format!("it has none; declare one with `{kind}`"),
        None => format!("its {kind}s are {}", known.join(", ")),
    }
}

/// Gives `name`, with `prefix` before it as often as it takes to differ from the names taken, and takes it.
pub(crate) fn unique(name: &str, prefix: &str, taken: &mut std::collections::BTreeSet<String>) -> String {
    let mut name = name.to_owned();
    while !taken.insert(name.clone()) {
        name.insert_str(0, prefix);
    }
    name
}

/// With commas between the thousands.
pub(crate) fn grouped(n: u64) -> String {
    let mut text = n.to_string();
    for place in (1..text.len()).rev().skip(2).step_by(3) {
        text.insert(place, ',');
    }
    text
}

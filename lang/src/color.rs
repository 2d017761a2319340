//! Colours as scripts write them: a CSS name or `#rrggbb`.

use crate::diagnostic::{Diagnostic, nearest};
use csscolorparser::NAMED_COLORS;

/// The red, green and blue of a CSS colour name, in any letter case, or of `#rrggbb`.
pub fn parse(text: &str) -> Option<[u8; 3]> {
    let Some(hex) = text.strip_prefix('#') else { return NAMED_COLORS.get(text.into()).copied() };
    if hex.len() != 6 || !hex.bytes().all(|digit| digit.is_ascii_hexdigit()) {
        return None;
    }
    let [_, red, green, blue] = u32::from_str_radix(hex, 16).ok()?.to_be_bytes();
    Some([red, green, blue])
}

/// The error for text that [`parse`] refuses.
pub fn unknown(text: &str) -> Diagnostic {
    let hint = match nearest(text, NAMED_COLORS.keys().map(|name| name.as_str())) {
        Some(name) => format!("did you mean \"{name}\"?"),
        None => "use a CSS name such as \"tomato\", or six hex digits such as \"#ff6347\"".to_owned(),
    };
    Diagnostic::error(format!("unknown colour \"{text}\"")).hint(hint)
}

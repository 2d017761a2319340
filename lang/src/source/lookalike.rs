//! Characters that arrive by pasting from a PDF or a word processor, and what to type instead.

use super::Span;
use crate::diagnostic::Diagnostic;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lookalike {
    /// The character's name, to follow "a" or "the".
    pub name: &'static str,
    /// The ASCII text that stands for it. Empty if the character should be deleted.
    pub fix: &'static str,
}

#[rustfmt::skip]
const TABLE: &[(&str, &str, &str)] = &[
    ("“”„‟", "curly double quote", "\""), ("«»", "angle quote", "\""), ("″", "double prime", "\""),
    ("‘’‚‛", "curly single quote", "'"), ("′", "prime", "'"), ("´", "acute accent", "'"),
    ("−", "minus sign", "-"), ("–", "en dash", "-"), ("—―", "em dash", "-"), ("‐‑‒", "typographic hyphen", "-"),
    ("\u{a0}\u{202f}\u{2007}", "no-break space", " "),
    ("\u{2000}\u{2001}\u{2002}\u{2003}\u{2004}\u{2005}\u{2006}\u{2008}\u{2009}\u{200a}\u{205f}\u{3000}",
        "typographic space", " "),
    ("\u{2028}\u{2029}\u{85}", "line separator", " "),
    ("\u{200b}\u{200c}\u{200d}\u{2060}\u{feff}", "zero-width space", ""), ("\u{ad}", "soft hyphen", ""),
    ("\u{200e}\u{200f}\u{202a}\u{202b}\u{202c}\u{202d}\u{202e}", "text direction mark", ""),
    ("×✕⨯", "multiplication sign", "*"), ("·⋅∙•", "multiplication dot", "*"), ("∗", "asterisk operator", "*"),
    ("÷", "division sign", "/"), ("⁄∕", "fraction slash", "/"), ("ˆ", "circumflex accent", "^"),
    ("⁰", "superscript zero", "^0"), ("¹", "superscript one", "^1"), ("²", "superscript two", "^2"),
    ("³", "superscript three", "^3"), ("⁴", "superscript four", "^4"), ("⁵", "superscript five", "^5"),
    ("⁶", "superscript six", "^6"), ("⁷", "superscript seven", "^7"), ("⁸", "superscript eight", "^8"),
    ("⁹", "superscript nine", "^9"), ("⁻", "superscript minus", "^-"),
    ("°º˚", "degree sign", "deg"), ("√", "square root sign", "sqrt"),
    ("½", "fraction one half", "0.5"), ("¼", "fraction one quarter", "0.25"), ("¾", "fraction three quarters", "0.75"),
    ("≤⩽", "less-than-or-equal sign", "<="), ("≥⩾", "greater-than-or-equal sign", ">="), ("≠", "not-equal sign", "!="),
    ("→", "arrow", "->"), ("…", "ellipsis", "..."), ("∣", "divides sign", "|"),
    ("ﬀ", "ligature ff", "ff"), ("ﬁ", "ligature fi", "fi"), ("ﬂ", "ligature fl", "fl"),
    ("（", "full-width bracket", "("), ("）", "full-width bracket", ")"), ("，", "full-width comma", ","),
    ("；", "full-width semicolon", ";"), ("：", "full-width colon", ":"), ("＝", "full-width equals sign", "="),
    ("\u{37e}", "Greek question mark", ";"),
];

pub fn lookalike(c: char) -> Option<Lookalike> {
    if c.is_ascii() {
        return None;
    }
    TABLE.iter().find(|(characters, ..)| characters.contains(c)).map(|&(_, name, fix)| Lookalike { name, fix })
}

/// The usual form of a letter that Unicode has more than once: an equation editor's italics, the micro sign and so on.
pub(crate) fn plain_letter(c: char) -> char {
    const LATIN: &str = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
    const GREEK: &str = "ΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡϴΣΤΥΦΧΨΩ∇αβγδεζηθικλμνξοπρςστυφχψω∂ϵϑϰϕϱϖ";
    // Each style repeats the whole alphabet.
    let styled = |first: char, alphabet: &str| alphabet.chars().cycle().nth(c as usize - first as usize).unwrap_or(c);
    match c {
        '\u{1d400}'..='\u{1d6a3}' => styled('\u{1d400}', LATIN),
        '\u{1d6a8}'..='\u{1d7c9}' => styled('\u{1d6a8}', GREEK),
        '\u{210e}' => 'h',
        '\u{b5}' => 'μ',
        '\u{2126}' => 'Ω',
        '\u{212a}' => 'K',
        '\u{212b}' => 'Å',
        _ => c,
    }
}

/// The error for a character that starts no token. It names a pasted character and its fix.
pub fn unexpected_character(c: char, span: Span) -> Diagnostic {
    let code = format!("U+{:04X}", u32::from(c));
    let Some(Lookalike { name, fix }) = lookalike(c) else {
        let shown = if c.is_control() { code } else { format!("`{c}`") };
        return Diagnostic::error(format!("unexpected character {shown}")).at(span);
    };
    let (message, hint) = match fix {
        "" => (format!("unexpected {name} ({code})"), "delete it".to_owned()),
        " " => (format!("unexpected {name} ({code})"), "replace it with a plain space".to_owned()),
        _ => (format!("unexpected {name} `{c}` ({code})"), format!("write `{fix}` instead")),
    };
    Diagnostic::error(message).at(span).hint(hint)
}

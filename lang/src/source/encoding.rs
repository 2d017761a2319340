//! Turns the bytes of a file, as editors and spreadsheets save them, into text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::diagnostic::Diagnostic;

/// How much of a file is looked at to tell its kind.
const SAMPLE_BYTES: usize = 4096;

/// Decodes UTF-8, UTF-16 (each with or without a byte order mark) or Windows-1252, and ends every line in `\n`.
pub fn decode(bytes: &[u8]) -> Result<String, Diagnostic> {
    let text = match Encoding::for_bom(bytes).or_else(|| unmarked_utf16(bytes).map(|encoding| (encoding, 0))) {
        Some((encoding, mark)) if encoding == UTF_8 => eight_bit(&bytes[mark..]),
        Some((encoding, mark)) => {
            encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]).ok_or_else(not_text)?
        }
        None => eight_bit(bytes),
    };
    if looks_binary(text.as_bytes()) {
        return Err(not_text());
    }
    // Some tools add a second mark on saving, and DOS tools end a file with Ctrl-Z.
    Ok(unify_line_ends(text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}')))
}

fn not_text() -> Diagnostic {
    Diagnostic::error("it is not a text file").hint("save it as plain text, in UTF-8")
}

/// A file that is mostly UTF-8 stays so, and only its stray bytes are taken as Windows-1252.
fn eight_bit(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = std::str::from_utf8(bytes) {
        return Cow::Borrowed(text);
    }
    let legacy = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
    let wide: usize = bytes.utf8_chunks().map(|chunk| chunk.valid().chars().filter(|c| !c.is_ascii()).count()).sum();
    let stray: usize = bytes.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
    if wide <= stray {
        return legacy(bytes);
    }
    Cow::Owned(bytes.utf8_chunks().flat_map(|chunk| [chunk.valid().into(), legacy(chunk.invalid())]).collect())
}

/// Scripts and tables are largely ASCII, which in UTF-16 leaves every other byte zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let sample = &bytes[..bytes.len().min(SAMPLE_BYTES)];
    let zeros = |offset| sample.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    let dominates = |many: usize, few: usize| many > sample.len() / 16 && many > 4 * few;
    match (zeros(0), zeros(1)) {
        (even, odd) if dominates(odd, even) => Some(UTF_16LE),
        (even, odd) if dominates(even, odd) => Some(UTF_16BE),
        _ => None,
    }
}

fn looks_binary(text: &[u8]) -> bool {
    let sample = &text[..text.len().min(SAMPLE_BYTES)];
    let controls = sample.iter().filter(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace()).count();
    text.contains(&0) || controls > 8 + sample.len() / 16
}

fn unify_line_ends(text: &str) -> String {
    let mut unified = String::with_capacity(text.len());
    let mut pieces = text.split('\r');
    unified.push_str(pieces.next().unwrap_or_default());
    for piece in pieces {
        if !piece.starts_with('\n') {
            unified.push('\n');
        }
        unified.push_str(piece);
    }
    unified
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn every_way_of_saving_reads_the_same() {
        let clean = "x = 5 // 20 °C, “warm”\ny = 2\n";
        for ending in ["\n", "\r\n", "\r"] {
            for mark in ["", "\u{feff}"] {
                let saved = format!("{mark}{}", clean.replace('\n', ending));
                let little: Vec<u8> = saved.encode_utf16().flat_map(u16::to_le_bytes).collect();
                let big: Vec<u8> = saved.encode_utf16().flat_map(u16::to_be_bytes).collect();
                for bytes in [saved.as_bytes(), &little, &big] {
                    assert_eq!(decode(bytes).unwrap(), clean);
                }
            }
        }
        assert_eq!(decode(b"x = 5 // 20 \xb0C, \x93warm\x94\r\ny = 2\r\n").unwrap(), clean);
    }

    #[test]
    fn a_stray_byte_spoils_no_other_letter() {
        assert_eq!(decode(b"Zo\xeb, J\xc3\xb6rg, Ren\xc3\xa9").unwrap(), "Zoë, Jörg, René");
    }

    #[test]
    fn binary_files_are_refused() {
        for bytes in [&b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"[..], &[0; 100], b"\xff\xfe\x00\xd8"] {
            assert_eq!(decode(bytes).unwrap_err().message, "it is not a text file");
        }
    }
}

//! Programs as editors save them and as people paste them.

use physex_companions::Language::{Acl, Calculator, EqualsEquals, Physicalc};

use crate::support::{Cases, run};

#[test]
fn every_encoding_and_line_ending_reads_the_same() {
    let programs = [
        (Physicalc, "# côté\nset a = \"é\"\nprint(a)\n", "é\n"),
        (EqualsEquals, "// côté\na = 1\nprint(\"é%d\", a);\n", "é1"),
        (Acl, "// côté\nint main() {\nreturn 2; }\n", "2\n"),
        (Calculator, "a = 1\na + 1\n", "2.0\n"),
    ];
    for (language, text, out) in programs {
        for text in ["\n", "\r\n", "\r"].map(|ending| text.replace('\n', ending)) {
            let marked = format!("\u{feff}{text}");
            let utf16 = |bytes: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(bytes).collect();
            let windows_1252 = text.chars().map(|c| c as u8).collect();
            for bytes in [utf16(u16::to_le_bytes), utf16(u16::to_be_bytes), windows_1252, marked.into_bytes()] {
                assert_eq!(run(language, &bytes, "").out, out, "{bytes:?}");
            }
        }
    }
}

#[test]
fn pasted_characters_work_or_are_named() {
    let languages = [
        Cases(Physicalc, "print(@)"),
        Cases(EqualsEquals, "print(@);"),
        Cases(Acl, "int main() { return @; }"),
        Cases(Calculator, "@"),
    ];
    for language in languages {
        language.print(&[("1\u{a0}+\u{2009}2\u{200b}", if language.0 == Calculator { "3.0" } else { "3" })]);
        language.fail(&[
            ("3 − 1", "write `-`", "−"),
            ("3 × 1", "write `*`", "×"),
            ("“a”", "curly double quote", "“"),
            ("θ", "`theta`", "θ"),
            ("30°", "radians", "°"),
        ]);
    }
    let [physicalc, eqeq, acl, calculator] = languages;
    for (language, fix) in [(physicalc, "`^2`"), (eqeq, "`^2`"), (acl, "with `*`"), (calculator, "`**2`")] {
        language.fail(&[("3²", fix, "²")]);
    }
}

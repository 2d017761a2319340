//! Four small languages for the pencil-and-paper side of a simulation.
//!
//! This crate is internal to `physex`; only that crate's interface is stable.

mod io;

use std::sync::atomic::AtomicBool;

use physex_lang::diagnostic::Diagnostic;
use physex_lang::source::{FileId, Sources};

pub use io::{Io, stdin};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    Physicalc,
    EqualsEquals,
    Acl,
    Calculator,
}

/// Each language with its name for `--lang` and its file extension.
const LANGUAGES: [(Language, &str, &str); 4] = [
    (Language::Physicalc, "physicalc", "phy"),
    (Language::EqualsEquals, "eqeq", "eq"),
    (Language::Acl, "acl", "acl"),
    (Language::Calculator, "calc", "calc"),
];

impl Language {
    /// The language of files that end in `extension`, which has no dot.
    pub fn from_extension(extension: &str) -> Option<Self> {
        LANGUAGES.iter().find(|(.., known)| known.eq_ignore_ascii_case(extension)).map(|&(language, ..)| language)
    }

    /// The language that `--lang` calls `name`.
    pub fn from_name(name: &str) -> Option<Self> {
        LANGUAGES.iter().find(|(_, known, _)| known.eq_ignore_ascii_case(name)).map(|&(language, ..)| language)
    }
}

/// The errors that can be found in a program without running it.
pub fn check(language: Language, _sources: &mut Sources, _file: FileId) -> Vec<Diagnostic> {
    vec![Diagnostic::error(format!("{language:?} is not implemented yet"))]
}

/// Runs a program.
pub fn run(language: Language, sources: &mut Sources, file: FileId, _io: &mut Io) -> Result<(), Vec<Diagnostic>> {
    Err(check(language, sources, file))
}

/// Runs the calculator on standard input.
pub fn calculator(_stop: &AtomicBool, _color: bool) -> bool {
    false
}

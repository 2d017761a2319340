//! Four small languages for the pencil-and-paper side of a simulation.
//!
//! This crate is internal to `physex`; only that crate's interface is stable.

mod acl;
mod calculator;
mod eqeq;
mod host;
mod io;
mod list;
mod physicalc;
mod syntax;

use physex_lang::diagnostic::Diagnostic;
use physex_lang::source::{FileId, Sources};

pub use calculator::calculator;
use host::Host;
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

/// The errors and warnings that can be found in a program without running it.
pub fn check(language: Language, sources: &mut Sources, file: FileId) -> Vec<Diagnostic> {
    match language {
        Language::Physicalc => physicalc::check(sources, file),
        Language::EqualsEquals => eqeq::check(sources, file),
        Language::Acl => acl::check(sources, file),
        Language::Calculator => calculator::check(sources, file),
    }
}

/// Runs a program. The calling thread needs [`physex_lang::limits::STACK_BYTES`] of stack.
///
/// The list of errors is empty if they have all gone to [`Io::report`] already. A closed pipe is not an error.
pub fn run(language: Language, sources: &mut Sources, file: FileId, io: &mut Io) -> Result<(), Vec<Diagnostic>> {
    let mut host = Host::new(io);
    let ended = match language {
        Language::Physicalc => physicalc::run(sources, file, &mut host),
        Language::EqualsEquals => eqeq::run(sources, file, &mut host),
        Language::Acl => acl::run(sources, file, &mut host),
        Language::Calculator => calculator::run(sources, file, &mut host),
    };
    host.finish(ended)
}

//! Runs a program in memory, and checks what it prints or where it fails.

use std::sync::atomic::AtomicBool;

use physex_companions::{Io, Language};
use physex_lang::diagnostic::Diagnostic;
use physex_lang::limits::STACK_BYTES;
use physex_lang::source::Sources;

#[derive(Debug)]
pub struct Ran {
    pub out: String,
    pub failed: bool,
    pub reports: Vec<Report>,
}

/// An error or a warning.
#[derive(Debug)]
pub struct Report {
    pub rendered: String,
    /// The text above the caret, which every report must have.
    pub place: String,
}

fn report(diagnostic: &Diagnostic, sources: &Sources) -> Report {
    let span = diagnostic.span.unwrap_or_else(|| panic!("no place for: {}", diagnostic.message));
    let place = sources.file(span.file).text[span.start as usize..span.end as usize].to_owned();
    Report { rendered: diagnostic.render(sources, false), place }
}

pub fn on_script_stack<T: Send>(job: impl FnOnce() -> T + Send) -> T {
    let builder = std::thread::Builder::new().stack_size(STACK_BYTES);
    std::thread::scope(|scope| builder.spawn_scoped(scope, job).unwrap().join().unwrap())
}

/// Runs on the calling thread.
pub fn run_until(language: Language, program: &[u8], mut input: &[u8], stop: &AtomicBool) -> Ran {
    let (mut sources, mut out, mut reports) = (Sources::default(), Vec::new(), Vec::new());
    let file = sources.add_bytes("program", program).unwrap();
    let mut note = |diagnostic: &Diagnostic, sources: &Sources| reports.push(report(diagnostic, sources));
    let mut io = Io { out: &mut out, input: &mut input, report: &mut note, stop };
    let errors = physex_companions::run(language, &mut sources, file, &mut io).err();
    reports.extend(errors.iter().flatten().map(|error| report(error, &sources)));
    Ran { out: String::from_utf8(out).unwrap(), failed: errors.is_some(), reports }
}

pub fn run(language: Language, program: impl AsRef<[u8]>, input: &str) -> Ran {
    let program = program.as_ref();
    on_script_stack(|| run_until(language, program, input.as_bytes(), &AtomicBool::new(false)))
}

pub fn check(language: Language, program: &str) -> Vec<Report> {
    let mut sources = Sources::default();
    let file = sources.add("program", program);
    physex_companions::check(language, &mut sources, file).iter().map(|found| report(found, &sources)).collect()
}

/// A language, and the text that goes around each case. `@` marks the case's place.
#[derive(Clone, Copy)]
pub struct Cases<'a>(pub Language, pub &'a str);

impl Cases<'_> {
    /// Each case prints these lines, joined here by `|`, and draws no report.
    #[track_caller]
    pub fn print(self, cases: &[(&str, &str)]) {
        self.all(cases.iter().map(|&(case, lines)| {
            (case, move |ran: &Ran| {
                ran.reports.is_empty() && ran.out.trim_end_matches('\n').replace('\n', "|") == lines
            })
        }));
    }

    /// Each case fails with this message, and with the caret under this text.
    #[track_caller]
    pub fn fail(self, cases: &[(&str, &str, &str)]) {
        self.all(cases.iter().map(|&(case, message, place)| {
            let fits = move |last: &Report| last.rendered.contains(message) && last.place == place;
            (case, move |ran: &Ran| ran.failed && ran.reports.last().is_some_and(fits))
        }));
    }

    #[track_caller]
    fn all<'c>(self, cases: impl Iterator<Item = (&'c str, impl Fn(&Ran) -> bool)>) {
        let wrong = cases.filter_map(|(case, passes)| {
            let ran = run(self.0, self.1.replace('@', case), "");
            (!passes(&ran)).then(|| format!("{case:.300}\n    {:.900}\n", format!("{ran:?}")))
        });
        let wrong: String = wrong.collect();
        assert!(wrong.is_empty(), "\n{wrong}");
    }
}

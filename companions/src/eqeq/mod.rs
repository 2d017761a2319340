//! EqualsEquals: contexts of lazy equations, and `find` blocks that supply their inputs.

mod bindings;
mod equation;
mod eval;
mod execute;
mod parse;
mod print;
mod tree;
mod value;

use physex_lang::diagnostic::Diagnostic;
use physex_lang::source::{FileId, Sources};

use crate::host::{Host, MOST_WARNINGS, Outcome};

pub fn check(sources: &Sources, file: FileId) -> Vec<Diagnostic> {
    match parse::parse(&sources.file(file).text, file) {
        Ok(program) => program.warnings.into_iter().take(MOST_WARNINGS).collect(),
        Err(error) => vec![error],
    }
}

pub fn run(sources: &Sources, file: FileId, host: &mut Host) -> Outcome {
    let program = parse::parse(&sources.file(file).text, file)?;
    program.warnings.iter().try_for_each(|warning| host.report(warning, sources))?;
    execute::run(&program, host)
}

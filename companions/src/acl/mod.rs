//! ACL: the subset of C that has integers, arrays, functions, `if` and `while`.

mod eval;
mod parse;
mod resolve;
mod tree;

use physex_lang::diagnostic::Diagnostic;
use physex_lang::source::{FileId, Sources};

use crate::host::{Host, Outcome};

pub fn check(sources: &Sources, file: FileId) -> Vec<Diagnostic> {
    compile(sources, file).err().into_iter().collect()
}

pub fn run(sources: &Sources, file: FileId, host: &mut Host) -> Outcome {
    let (program, main) = compile(sources, file)?;
    eval::run(&program, main, host)
}

/// The resolved program and the index of its `main`.
fn compile(sources: &Sources, file: FileId) -> Result<(tree::Program, usize), Diagnostic> {
    let program = parse::parse(&sources.file(file).text, file)?;
    let main = resolve::resolve(&program, file)?;
    Ok((program, main))
}

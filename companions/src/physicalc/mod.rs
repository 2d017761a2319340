//! Physicalc: decimal arithmetic with units that the program defines.

mod builtin;
mod define;
mod eval;
mod execute;
mod input;
mod load;
mod measure;
mod number;
mod operate;
mod parse;
mod tree;
mod unit;
mod value;

use physex_lang::diagnostic::Diagnostic;
use physex_lang::source::{FileId, Sources};

use crate::host::{Host, Outcome};

pub fn check(sources: &mut Sources, file: FileId) -> Vec<Diagnostic> {
    load::check(sources, file).err().into_iter().collect()
}

pub fn run(sources: &mut Sources, file: FileId, host: &mut Host) -> Outcome {
    execute::Machine::new(sources, host).run_file(file)
}

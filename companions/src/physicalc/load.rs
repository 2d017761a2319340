//! Runs files, and finds the ones that they `load`.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use physex_lang::diagnostic::Diagnostic;
use physex_lang::limits::NESTING;
use physex_lang::source::{FileId, Sources};

use super::execute::Machine;
use super::parse;
use super::tree::Item;
use crate::host::{Located, Outcome, error};
use crate::syntax::{Names, Node};

const SI: &str = include_str!("si.phy");

#[derive(Default)]
pub struct Loads {
    /// The files that are running, outermost first.
    running: Vec<PathBuf>,
    pub has_si: bool,
}

pub fn si_defines(name: &str) -> bool {
    SI.lines().any(|line| !line.starts_with('#') && line.split(' ').nth(1) == Some(name))
}

/// The file that a `load` names, or none for the built-in one. The working folder comes before the script's own.
fn locate(written: &Node<String>, sources: &Sources) -> Option<PathBuf> {
    let path = Path::new(&written.kind);
    let beside = sources.file(written.span.file).path.parent().map(|folder| folder.join(path));
    let found = [path.to_owned()].into_iter().chain(beside).find(|candidate| candidate.is_file());
    found.or_else(|| (written.kind != "si").then(|| path.to_owned()))
}

/// One name for a file, however it was reached.
fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// Parses a file and every file that it loads.
pub fn check(sources: &mut Sources, file: FileId) -> Result<(), Diagnostic> {
    let (mut waiting, mut seen) = (vec![file], BTreeSet::new());
    while let Some(file) = waiting.pop() {
        for item in parse::file(&sources.file(file).text, file, &mut Names::default())? {
            if let Item::Load(written) = item
                && let Some(path) = locate(&written, sources).filter(|path| seen.insert(identity(path)))
            {
                waiting.push(sources.read(&path).at(written.span)?);
            }
        }
    }
    Ok(())
}

impl Machine<'_, '_, '_> {
    pub fn run_file(&mut self, file: FileId) -> Outcome {
        let source = self.sources.file(file);
        self.loads.running.push(identity(&source.path));
        for item in parse::file(&source.text, file, &mut self.names)? {
            match item {
                Item::Load(written) => self.load(&written)?,
                Item::Define(name, declaration) => self.define(&name, &declaration)?,
                Item::Statement(statement) => drop(self.execute(&statement)?),
            }
        }
        self.loads.running.pop();
        Ok(())
    }

    fn load(&mut self, written: &Node<String>) -> Outcome {
        self.host.poll(written.span)?;
        let file = match locate(written, self.sources) {
            None if std::mem::replace(&mut self.loads.has_si, true) => return Ok(()),
            None => self.sources.add("<si>", SI),
            Some(path) if self.loads.running.contains(&identity(&path)) => {
                return Err(error(format!("`{}` ends up loading itself", written.kind), written.span).into());
            }
            Some(_) if self.loads.running.len() > NESTING => {
                return Err(error(format!("loads are nested deeper than the limit of {NESTING}"), written.span).into());
            }
            Some(path) => self.sources.read(&path).at(written.span)?,
        };
        self.run_file(file)
    }
}

//! The front end from end to end: read the imports, parse, check.

use crate::diagnostic::Diagnostic;
use crate::limits::{ERRORS, IMPORTS};
use crate::program::Program;
use crate::source::{FileId, Sources, Span};
use crate::syntax::ast::{Item, Stmt, StmtKind};
use crate::syntax::{self, Scanned, UnitNames};
use crate::{check, effects};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// The outcome of [`compile`].
#[derive(Debug)]
pub struct Checked {
    /// `None` if there is any error.
    pub program: Option<Program>,
    /// Errors and warnings, in the order of the source.
    pub diagnostics: Vec<Diagnostic>,
}

/// Checks a script whole, adding the files that it imports to `sources`.
///
/// Call it on a thread that has [`STACK_BYTES`](crate::limits::STACK_BYTES) of stack.
pub fn compile(sources: &mut Sources, file: FileId) -> Checked {
    let mut diagnostics = Vec::new();
    let program = analyse(sources, file, &mut diagnostics).filter(|_| passed(&diagnostics));
    Checked { program, diagnostics: tidy(diagnostics) }
}

fn passed(diagnostics: &[Diagnostic]) -> bool {
    !diagnostics.iter().any(Diagnostic::is_error)
}

/// Each phase runs only on the clean output of the one before, so that no error is the echo of another.
fn analyse(sources: &mut Sources, file: FileId, diagnostics: &mut Vec<Diagnostic>) -> Option<Program> {
    let mut loader = Loader { diagnostics, files: Vec::new(), seen: BTreeSet::new(), imported: BTreeMap::new() };
    loader.seen.insert(identity(&sources.file(file).path));
    loader.load(sources, file);
    let (script, dimensioned) = loader.parse(sources, file);
    if !passed(diagnostics) {
        return None;
    }
    let mut program = check::check(&script, dimensioned, sources, diagnostics);
    if passed(diagnostics) {
        effects::analyse(&mut program, diagnostics);
    }
    Some(program)
}

struct Loader<'a> {
    diagnostics: &'a mut Vec<Diagnostic>,
    files: Vec<(FileId, Scanned)>,
    seen: BTreeSet<PathBuf>,
    /// The file that each `import` brings in, by the place of its path. A repeated import has no entry.
    imported: BTreeMap<Span, FileId>,
}

impl Loader<'_> {
    fn load(&mut self, sources: &mut Sources, file: FileId) {
        let scanned = syntax::scan(&sources.file(file).text, file, self.diagnostics);
        let folder = sources.file(file).path.parent().unwrap_or(Path::new("")).to_owned();
        for import in scanned.imports() {
            let path = folder.join(&*import.text);
            if !self.seen.insert(identity(&path)) {
                continue;
            }
            let read = match self.seen.len() > IMPORTS {
                true => Err(Diagnostic::error(format!("the script imports more than the limit of {IMPORTS} files"))),
                false => sources.read(&path).map_err(|error| error.note("the path starts from the importing file")),
            };
            match read {
                Ok(library) => {
                    self.imported.insert(import.span, library);
                    self.load(sources, library);
                }
                Err(error) => self.diagnostics.push(error.at(import.span)),
            }
        }
        self.files.push((file, scanned));
    }

    /// The top level of `main` with its imports in place, and a unit with a dimension if any file writes one.
    fn parse(self, sources: &Sources, main: FileId) -> (Vec<Stmt>, Option<Span>) {
        let units: UnitNames = self.files.iter().flat_map(|(_, scanned)| scanned.declared_units()).collect();
        let mut dimensioned = None;
        let mut parsed = BTreeMap::new();
        for (file, scanned) in self.files {
            let (stmts, first_unit) = scanned.parse(&sources.file(file).text, &units, self.diagnostics);
            dimensioned = first_unit.or(dimensioned);
            parsed.insert(file, stmts);
        }
        let mut script = Vec::new();
        splice(main, &mut parsed, &self.imported, &mut script);
        (script, dimensioned)
    }
}

fn splice(
    file: FileId,
    parsed: &mut BTreeMap<FileId, Vec<Stmt>>,
    imported: &BTreeMap<Span, FileId>,
    out: &mut Vec<Stmt>,
) {
    for stmt in parsed.remove(&file).unwrap_or_default() {
        if let StmtKind::Item(item) = &stmt.kind
            && let Item::Import(path) = &**item
        {
            if let Some(&library) = imported.get(&path.span) {
                splice(library, parsed, imported, out);
            }
        } else {
            out.push(stmt);
        }
    }
}

/// The same for every path to one file.
fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// Sorts the diagnostics, and keeps one for each place and no more than can be read.
fn tidy(mut diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    diagnostics.sort_by_key(|diagnostic| (diagnostic.span, !diagnostic.is_error()));
    diagnostics.dedup_by(|later, earlier| later.span == earlier.span && later.is_error() == earlier.is_error());
    let mut counts = [0, 0];
    diagnostics.retain(|diagnostic| {
        let count = &mut counts[usize::from(diagnostic.is_error())];
        *count += 1;
        *count <= ERRORS
    });
    for (count, kind) in counts.into_iter().zip(["warnings", "errors"]) {
        if count > ERRORS {
            diagnostics.push(Diagnostic::warning(format!("only the first {ERRORS} {kind} are shown")));
        }
    }
    diagnostics
}

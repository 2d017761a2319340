//! A compiled scene, and the questions that the commands ask of it.

use crate::words::with_unit;
use physex_engine::{Listener, Options, Quantity, Simulation, Snapshot, Summary};
use physex_lang::diagnostic::Diagnostic;
use physex_lang::number::significant;
use physex_lang::program::{ExprKind, Literal, Program, Type};
use physex_lang::source::{FileId, Sources, Span};
use physex_lang::{Checked, quantity};
use std::path::Path;
use std::sync::Arc;

/// The longest first line that serves as a title.
const TITLE_CHARS: usize = 70;

#[derive(Clone)]
pub(crate) struct Script {
    pub program: Arc<Program>,
    pub sources: Arc<Sources>,
    /// From the opening comment, so that it does not depend on the file's name. It may be empty.
    pub title: String,
}

pub(crate) struct Compiled {
    /// `None` if any of `diagnostics` is an error.
    pub script: Option<Script>,
    pub sources: Arc<Sources>,
    pub diagnostics: Vec<Diagnostic>,
}

impl Script {
    pub fn compile(mut sources: Sources, file: FileId) -> Compiled {
        let Checked { program, diagnostics } = physex_lang::compile(&mut sources, file);
        let (title, sources) = (title(&sources.file(file).text), Arc::new(sources));
        let script = program.map(|program| Self { program: Arc::new(program), sources: sources.clone(), title });
        Compiled { script, sources, diagnostics }
    }

    pub fn start(&self, options: Options, listener: Box<dyn Listener>) -> Result<Simulation, Diagnostic> {
        Simulation::start(self.program.clone(), &self.sources, options, listener)
    }

    pub fn resume(
        &self,
        options: Options,
        listener: Box<dyn Listener>,
        saved: &Snapshot,
    ) -> Result<Simulation, Diagnostic> {
        Simulation::resume(self.program.clone(), &self.sources, options, listener, saved)
    }

    /// The index of a `param`.
    pub fn param(&self, name: &str) -> Result<usize, Diagnostic> {
        let known: Vec<_> = self.program.params.iter().map(|param| &*param.name).collect();
        known.iter().position(|known| *known == name).ok_or_else(|| {
            Diagnostic::error(format!("the scene has no param `{name}`"))
                .hint(crate::words::choices(name, &known, "param"))
        })
    }

    pub fn param_type(&self, index: usize) -> &Type {
        &self.program.globals[self.program.params[index].global].ty
    }

    /// The SI unit of a `param`.
    pub fn param_unit(&self, index: usize) -> String {
        self.program.params[index].dimension.si_unit()
    }

    /// Reads a value for a `param`.
    pub fn value(&self, index: usize, text: &str) -> Result<Literal, Diagnostic> {
        quantity::param_value(&self.program, index, text)
    }

    pub fn tables(&self) -> Vec<physex_engine::Table> {
        self.program.tables.iter().map(physex_engine::Table::of).collect()
    }

    pub fn probes(&self) -> Vec<Quantity> {
        self.program.probes.iter().map(Quantity::of_probe).collect()
    }

    /// Reads a value that a probe might take.
    pub fn probe_value(&self, index: usize, text: &str) -> Result<f64, Diagnostic> {
        let probe = &self.program.probes[index];
        let units = &self.program.units;
        let value = quantity::parse(text, units)?;
        match &probe.shown_in {
            Some(unit) if value.unit.is_some() => {
                let one = quantity::parse(&format!("1 {unit}"), units)?;
                Ok(quantity::parse_as(text, one.dimension, units)? / one.value)
            }
            _ => quantity::parse_as(text, probe.dimension, units),
        }
    }

    /// Whether a blob of this name or id, which is not there at the start, might be later. It errs towards yes.
    pub fn may_create(&self, name: &str) -> bool {
        let Program { functions, stimuli, events, .. } = &*self.program;
        let bodies = functions.iter().map(|function| &function.body).chain(events.iter().map(|event| &event.body));
        let mut creates = false;
        for body in bodies.chain(stimuli.iter().filter_map(|stimulus| stimulus.effects.as_ref())) {
            body.walk(&mut |expr| creates |= matches!(expr.kind, ExprKind::NewBlob(_)));
        }
        let mentions = |text: &str| self.sources.files().iter().any(|file| file.text.contains(text));
        // A name may be put together, as "grain" + str(i) is.
        mentions(&format!("\"{name}\"")) || (creates && mentions(name.trim_end_matches(|c: char| !c.is_alphabetic())))
    }

    /// Such as "t = 1.5 s". A script without units keeps time in a unit of its own.
    pub fn instant(&self, t: f64) -> String {
        const YEAR: f64 = 365.25 * 86_400.0;
        let plain = format!("t = {}", with_unit(significant(t, 6), if self.program.dimensioned { "s" } else { "" }));
        match [("yr", YEAR), ("day", 86_400.0)].into_iter().find(|&(_, size)| t >= size && self.program.dimensioned) {
            Some((unit, size)) => format!("{plain} ({} {unit})", significant(t / size, 4)),
            None => plain,
        }
    }

    /// An error as one cell of a table. It leaves out the scene's folder, which may differ between shares.
    pub fn one_line(&self, error: &Diagnostic) -> String {
        let place = error.span.map(|span| locate(&self.sources, span));
        let place = place.map(|(path, line)| format!("{}:{line}: ", path.file_name().unwrap_or_default().display()));
        place.unwrap_or_default() + &error.message
    }
}

/// The file and the line of a place.
pub(crate) fn locate(sources: &Sources, span: Span) -> (&Path, usize) {
    let file = sources.file(span.file);
    (&file.path, file.first_line + file.text.bytes().take(span.start as usize).filter(|&byte| byte == b'\n').count())
}

pub(crate) fn run_to_end(mut simulation: Simulation) -> Result<Summary, Diagnostic> {
    while simulation.advance()?.is_none() {}
    simulation.finish()
}

/// Stands for a panic, whose own message has been shown.
pub(crate) fn internal_error() -> Diagnostic {
    Diagnostic::error("PhysEx itself has failed").hint("please report this, with the scene")
}

/// The first clause of an opening `//` comment, if it is short.
fn title(text: &str) -> String {
    let comment = text.trim_start().lines().next().and_then(|line| line.strip_prefix("//")).unwrap_or_default();
    let clause = comment.split(". ").flat_map(|sentence| sentence.split(": ")).next().unwrap_or_default();
    let clause = clause.trim_matches(|c: char| c.is_whitespace() || "/.:-=*#".contains(c));
    if clause.chars().count() <= TITLE_CHARS { clause.to_owned() } else { String::new() }
}

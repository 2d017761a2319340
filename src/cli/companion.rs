//! `run`, `check` and `calc` for the companion languages.

use super::args::{RunArgs, SettingArgs};
use super::watchdog::{self, FORCED};
use super::{Failure, Result, console};
use physex_companions::{Io, Language};
use physex_lang::diagnostic::Diagnostic;
use physex_lang::source::Sources;
use std::path::Path;
use std::sync::Arc;

pub(super) fn run(language: Language, args: &RunArgs) -> Result {
    let SettingArgs { set, duration, dt, integrator, record, backend, .. } = &args.settings;
    let for_scenes = [
        ("-o", !args.outputs.is_empty()),
        ("--set", !set.is_empty()),
        ("--duration", duration.is_some()),
        ("--dt", dt.is_some()),
        ("--integrator", integrator.is_some()),
        ("--record", record.is_some()),
        ("--backend", backend.is_some()),
        ("--checkpoint", args.checkpoint.is_some()),
        ("--resume", args.resume.is_some()),
    ];
    if let Some((option, _)) = for_scenes.iter().find(|(_, given)| *given) {
        let fact = format!("`{option}` is for PhysEx scenes, and `{}` is not one", args.source.scene.display());
        return Err(Failure::Usage(Diagnostic::error(fact).hint("if it is, add `--lang physex`")));
    }
    let mut sources = Sources::default();
    let file = sources.read(&args.source.scene)?;
    let mut io = Io {
        out: &mut console::Printer,
        input: &mut physex_companions::stdin(&FORCED),
        report: &mut |diagnostic, sources| console::say(diagnostic.render(sources, console::color())),
        stop: &FORCED,
    };
    let result = physex_companions::run(language, &mut sources, file, &mut io);
    console::set_sources(Arc::new(sources));
    result.map_err(Failure::Errors)
}

pub(super) fn check(language: Language, path: &Path) -> Result {
    let mut sources = Sources::default();
    let file = sources.read(path)?;
    let diagnostics = physex_companions::check(language, &mut sources, file);
    console::set_sources(Arc::new(sources));
    diagnostics.iter().for_each(console::report);
    if diagnostics.iter().any(Diagnostic::is_error) { Err(Failure::Errors(Vec::new())) } else { Ok(()) }
}

pub(super) fn calculator() -> Result {
    let succeeded = physex_companions::calculator(&FORCED, console::color());
    if succeeded && watchdog::cause().is_none() { Ok(()) } else { Err(Failure::Errors(Vec::new())) }
}

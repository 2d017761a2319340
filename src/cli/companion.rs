//! `run`, `check` and `calc` for the companion languages.

use super::args::{RunArgs, SettingArgs};
use super::watchdog::{self, FORCED};
use super::{Result, console};
use physex::companion::{self, Language};
use physex::{Diagnostic, Error};
use std::path::Path;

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
        return Err(Error::usage(Diagnostic::error(fact).hint("if it is, add `--lang physex`")));
    }
    language.run(&args.source.scene, &mut console::Printer, (&console::say, console::color()), &FORCED)
}

pub(super) fn check(language: Language, path: &Path) -> Result {
    let diagnostics = language.check(path)?;
    diagnostics.iter().for_each(console::report);
    if diagnostics.iter().any(Diagnostic::is_error) { Err(Error::from_iter([])) } else { Ok(()) }
}

pub(super) fn calculator() -> Result {
    let succeeded = companion::calculator(&FORCED, console::color())?;
    if succeeded && watchdog::cause().is_none() { Ok(()) } else { Err(Error::from_iter([])) }
}

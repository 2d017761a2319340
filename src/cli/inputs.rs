//! What the commands do first: compile the scene and apply the settings.

use super::args::SettingArgs;
use super::{Result, console, gallery, watchdog};
use physex::companion::Language;
use physex::{Diagnostic, Error, Scene};
use std::path::Path;

/// Compiles a scene, and shows its warnings.
pub(super) fn compile(path: &Path) -> Result<Scene> {
    let mut scene = Scene::open(path).map_err(|error| error.map_first(|first| hint_at_scene(first, path)))?;
    scene.diagnostics().iter().for_each(console::report);
    scene.cancel_with(&watchdog::cancel());
    Ok(scene)
}

fn hint_at_scene(error: Diagnostic, path: &Path) -> Diagnostic {
    let extended = path.with_added_extension("phx");
    match gallery::named(&path.to_string_lossy()) {
        _ if path.is_file() => error,
        _ if extended.is_file() => error.hint(format!("did you mean `{}`?", extended.display())),
        Some(name) if !path.exists() => error.hint(format!("`physex new {name}` writes that example into this folder")),
        _ => error,
    }
}

/// [`scene`] for the commands that take no other language.
pub(super) fn only_scene(path: &Path, args: &SettingArgs) -> Result<Scene> {
    if Language::of_file(path).is_some() {
        return Err(Error::usage(Diagnostic::error(format!("`{}` is not a PhysEx scene", path.display()))));
    }
    scene(path, args)
}

pub(super) fn scene(path: &Path, args: &SettingArgs) -> Result<Scene> {
    let mut scene = compile(path)?;
    for set in &args.set {
        let context = format!("`--set {}={}`", set.name, set.value);
        scene.set(&set.name, &set.value).map_err(|error| error.map_first(|first| first.prefixed(&context)))?;
    }
    args.duration.map(|seconds| scene.duration(seconds));
    args.dt.map(|seconds| scene.dt(seconds));
    args.record.map(|seconds| scene.frame_interval(seconds));
    args.seed.map(|seed| scene.seed(seed));
    args.integrator.as_ref().map(|name| scene.integrator(name)).transpose()?;
    args.backend.as_ref().map(|name| scene.backend(name)).transpose()?;
    scene.threads(args.threads());
    Ok(scene)
}

//! What the commands do first: compile the scene, apply the settings and see that no output is also an input.

use super::args::SettingArgs;
use super::{Failure, Result, console, gallery, watchdog};
use crate::output::same_file;
use crate::saved::schema::FORMAT;
use crate::script::Script;
use physex_companions::Language;
use physex_engine::Options;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::source::Sources;
use std::path::{Path, PathBuf};

/// Compiles a scene, and shows its errors and warnings.
pub(super) fn compile(path: &Path) -> Result<Script> {
    let mut sources = Sources::default();
    let file = sources.read(path).map_err(|error| hint_at_scene(error, path))?;
    if sources.file(file).text.starts_with(&format!("{{\"format\":\"{FORMAT}\"")) {
        let error = Diagnostic::error(format!("`{}` holds saved frames, and is not a scene", path.display()));
        return Err(error.hint(format!("to draw them, use `physex plot {} -o plot.png`", path.display())).into());
    }
    let compiled = Script::compile(sources, file);
    console::set_sources(compiled.sources.clone());
    compiled.diagnostics.iter().for_each(console::report);
    compiled.script.ok_or(Failure::Errors(Vec::new()))
}

fn hint_at_scene(error: Diagnostic, path: &Path) -> Diagnostic {
    let extended = path.with_added_extension("phx");
    match gallery::named(&path.to_string_lossy()) {
        _ if extended.is_file() => error.hint(format!("did you mean `{}`?", extended.display())),
        Some(name) if !path.exists() => error.hint(format!("`physex new {name}` writes that example into this folder")),
        _ => error,
    }
}

/// [`compile`] for `sweep` and `find`, which take no other language.
pub(super) fn compile_scene(path: &Path) -> Result<Script> {
    if path.extension().and_then(|extension| Language::from_extension(extension.to_str()?)).is_some() {
        return Err(Failure::Usage(Diagnostic::error(format!("`{}` is not a PhysEx scene", path.display()))));
    }
    compile(path)
}

pub(super) fn options(script: &Script, args: &SettingArgs) -> Result<Options> {
    let mut params = std::collections::BTreeMap::new();
    for set in &args.set {
        let invalid =
            |error: Diagnostic| Failure::Usage(error.prefixed(&format!("`--set {}={}`", set.name, set.value)));
        let index = script.param(&set.name).map_err(invalid)?;
        params.insert(index, script.value(index, &set.value).map_err(invalid)?);
    }
    let &SettingArgs { duration, dt, integrator, record, seed, backend, .. } = args;
    let (params, interrupt) = (params.into_iter().collect(), watchdog::interrupt());
    Ok(Options { params, duration, dt, integrator, record, seed, backend, interrupt, ..Options::default() })
}

/// The files that a command will write.
#[derive(Clone)]
pub(super) struct Written(Vec<PathBuf>);

impl Written {
    pub fn new<'a>(paths: impl IntoIterator<Item = &'a PathBuf>) -> Result<Self> {
        let mut written = Self(Vec::new());
        for path in paths {
            if written.0.iter().any(|other| same_file(path, other)) {
                return Err(Failure::Usage(Diagnostic::error(format!("`{}` is named twice", path.display()))));
            }
            written.0.push(path.clone());
        }
        Ok(written)
    }

    /// Fails if `input` is one of them.
    pub fn spare(&self, input: &Path) -> Result {
        let Some(output) = self.0.iter().find(|output| same_file(output, input)) else { return Ok(()) };
        let fact = format!("writing `{}` would overwrite a file that this command reads", output.display());
        Err(Failure::Usage(Diagnostic::error(fact).hint("give the output another name")))
    }

    pub fn spare_scene(&self, script: &Script) -> Result {
        script.sources.files().iter().try_for_each(|file| self.spare(&file.path))
    }
}

/// Warns of picture options that no output will use.
pub(super) fn warn_if_unused(plot: &super::picture::PictureArgs, any_picture: bool) {
    if !any_picture && !plot.options().is_empty() {
        let warning = Diagnostic::warning("the picture options have no effect, since no output is a picture");
        console::report(&warning.hint("add `-o plot.png`"));
    }
}

//! Sees that no output is named twice, or is also an input.

use crate::PictureOptions;
use crate::failure::{Failure, Result};
use crate::output::same_file;
use crate::script::Script;
use physex_lang::diagnostic::Diagnostic;
use std::path::{Path, PathBuf};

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

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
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

pub(super) fn unused_picture_options(pictures: &PictureOptions, any_picture: bool) -> Option<Diagnostic> {
    let warning = || Diagnostic::warning("the picture options have no effect, since no output is a picture");
    (!any_picture && !PictureOptions { table: None, atomic: false, ..pictures.clone() }.is_empty())
        .then(|| warning().hint("add `-o plot.png`"))
}

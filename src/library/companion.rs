//! The companion languages: Physicalc, EqualsEquals, ACL and the calculator.

use crate::failure::Failure;
use crate::{Diagnostic, Error, threads};
use physex_companions::Io;
use physex_lang::source::Sources;
use std::io::Write;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// One of them.
#[derive(Clone, Copy, Debug)]
pub struct Language(physex_companions::Language);

impl Language {
    /// From a name that `--lang` takes.
    pub fn from_name(name: &str) -> Option<Self> {
        physex_companions::Language::from_name(name).map(Self)
    }

    /// From a file's extension.
    pub fn of_file(path: &Path) -> Option<Self> {
        physex_companions::Language::from_extension(path.extension()?.to_str()?).map(Self)
    }

    /// A program's errors and warnings.
    pub fn check(self, path: &Path) -> Result<Vec<Diagnostic>, Error> {
        let mut sources = Sources::default();
        let file = sources.read(path).map_err(Error::placeless)?;
        let found = threads::with_deep_stack(|| physex_companions::check(self.0, &mut sources, file));
        let sources = Arc::new(sources);
        Ok(found.map_err(Error::placeless)?.into_iter().map(|each| Diagnostic::within(each, &sources)).collect())
    }

    /// Runs a program, which reads standard input. `report` is given each warning, in colour if `color`. Setting `stop`
    /// ends it.
    pub fn run(
        self,
        path: &Path,
        out: &mut (dyn Write + Send),
        (report, color): (&(dyn Fn(String) + Sync), bool),
        stop: &'static AtomicBool,
    ) -> Result<(), Error> {
        let mut sources = Sources::default();
        let file = sources.read(path).map_err(Error::placeless)?;
        let result = threads::with_deep_stack(|| {
            let input = &mut physex_companions::stdin(stop);
            let report =
                &mut |each: &physex_lang::diagnostic::Diagnostic, sources: &_| report(each.render(sources, color));
            physex_companions::run(self.0, &mut sources, file, &mut Io { out, input, report, stop })
        });
        result.map_err(Error::placeless)?.map_err(|errors| Error::within(Failure::Errors(errors), &Arc::new(sources)))
    }
}

/// Runs the calculator on the terminal or on standard input, and says whether every line could be worked out.
pub fn calculator(stop: &'static AtomicBool, color: bool) -> Result<bool, Error> {
    threads::with_deep_stack(|| physex_companions::calculator(stop, color)).map_err(Error::placeless)
}

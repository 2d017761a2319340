//! The outputs of a run, or of saved frames, when `--table` makes them show a table.

use crate::PictureOptions;
use crate::emitted::{self, Listing, Store};
use crate::failure::{Failure, Result};
use crate::output::{Draft, Report, Target, cannot_write};
use crate::picture;
use crate::sweep::TableFormat;
use physex_engine::Table;
use physex_lang::diagnostic::Diagnostic;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

pub(super) struct Tabled {
    tables: Vec<Table>,
    index: usize,
    title: String,
    pictures: PictureOptions,
    /// The data comes before the pictures.
    files: Vec<(PathBuf, TableFormat)>,
    prints: bool,
}

impl Tabled {
    /// Finds what can be found before there is a row. `None` if no table is asked for.
    pub fn new(tables: Vec<Table>, title: &str, outputs: &[Target], pictures: &PictureOptions) -> Result<Option<Self>> {
        let Some(name) = &pictures.table else { return Ok(None) };
        let (index, mut files) = (emitted::find(&tables, name).map_err(Failure::Usage)?, Vec::new());
        for path in outputs.iter().filter_map(|output| output.path.as_ref()) {
            let stream = (!path.is_file() && path.exists()).then_some(TableFormat::Csv);
            let format = TableFormat::from_extension(path).or(stream).ok_or_else(|| {
                let error = Diagnostic::error(format!("a table cannot be written as `{}`", path.display()));
                Failure::Usage(error.hint("with `--table`, end each name in .csv, .json, .png or .svg"))
            })?;
            Draft::check(path)?;
            files.push((path.clone(), format));
        }
        files.sort_by_key(|(_, format)| format.is_chart());
        if files.iter().any(|(_, format)| format.is_chart()) {
            let store = Store::default();
            picture::check_table_chart(&Listing::of_run(&tables, index, title, &store), pictures)
                .map_err(Failure::Usage)?;
        }
        let prints = outputs.iter().any(Target::is_stdout);
        Ok(Some(Self { tables, index, title: title.to_owned(), pictures: pictures.clone(), files, prints }))
    }

    /// With `spares_longer`, a file that would become shorter is left as it is, and so are the pictures.
    pub fn write(&self, store: &Store, spares_longer: bool) -> Report {
        let (listing, mut report) = (Listing::of_run(&self.tables, self.index, &self.title, store), Report::default());
        for (path, format) in &self.files {
            match listing.draft(path, *format, &self.pictures) {
                Ok((draft, _)) if spares_longer && !format.is_chart() && draft.longer_earlier().is_some() => break,
                Ok((draft, rows)) => match draft.commit() {
                    Ok(()) => report.written.push((path.clone(), rows)),
                    Err(error) => report.errors.push(cannot_write(path, &error)),
                },
                Err(error) => report.errors.push(error),
            }
        }
        if self.prints {
            let mut out = BufWriter::new(io::stdout());
            let error = listing.write_csv(&mut out).and_then(|_| out.flush()).err();
            let error = error.filter(|error| error.kind() != io::ErrorKind::BrokenPipe);
            report.errors.extend(error.map(|error| cannot_write(Path::new("standard output"), &error)));
        }
        report
    }
}

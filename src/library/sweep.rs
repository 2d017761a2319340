//! A run for each combination of values, by one process or several.

use super::written::{Written, unused_picture_options};
use crate::emitted::{self, Listing};
use crate::failure::{self, Failure};
use crate::output::{Draft, cannot_write};
use crate::script::Script;
use crate::sweep::{Average, Gathered, Grid, Journal, Row, Share, Table, TableFormat};
use crate::words::count;
use crate::{Activity, Diagnostic, Error, Observer, PictureOptions, Scene, Shard, Value, picture};
use physex_engine::Quantity;
use physex_lang::diagnostic::Diagnostic as Bare;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

/// A sweep that is being described.
pub struct Sweep {
    scene: Scene,
    grid: Grid,
    shard: Shard,
    files: Vec<(PathBuf, TableFormat)>,
    pictures: PictureOptions,
    average: Option<String>,
    keeps_runs: bool,
}

impl Scene {
    /// Begins a sweep of this scene, with its present settings.
    pub fn sweep(&self) -> Sweep {
        let (scene, grid, pictures) = (self.clone(), Grid::new(self.options()), PictureOptions::default());
        Sweep { scene, grid, shard: Shard::WHOLE, files: Vec::new(), pictures, average: None, keeps_runs: false }
    }
}

impl Sweep {
    /// Adds a param, or `seed`, with a list (`1,2,5`) or a range that includes its ends (`10deg..80deg:5deg`).
    pub fn vary(&mut self, name: &str, values: &str) -> Result<&mut Self, Error> {
        let invalid = |error: Bare| Error::placeless(Failure::Usage(error.prefixed(&format!("`{name}={values}`"))));
        self.grid.add(&self.scene.script, name, values).map_err(invalid)?;
        Ok(self)
    }

    /// Adds a `.csv`, `.json`, `.png` or `.svg` to write the results in.
    pub fn output(&mut self, path: impl AsRef<Path>) -> Result<&mut Self, Error> {
        let path = path.as_ref();
        let format = TableFormat::from_extension(path).ok_or_else(|| {
            let error = Diagnostic::error(format!("a sweep cannot be written as `{}`", path.display()));
            Error::usage(error.hint("end the name in .csv or .json for a table, or .png or .svg for a plot"))
        })?;
        self.files.push((path.to_owned(), format));
        Ok(self)
    }

    /// Gives means and their standard errors over this one of the varied params, usually `seed`.
    pub fn average(&mut self, name: &str) -> &mut Self {
        self.average = Some(name.to_owned());
        self
    }

    /// Says what the pictures among the outputs show, or which emitted table all of them do.
    pub fn pictures(&mut self, pictures: PictureOptions) -> &mut Self {
        self.pictures = pictures;
        self
    }

    /// Does only one share of the runs. The last share to end has the results.
    pub fn shard(&mut self, shard: Shard) -> &mut Self {
        self.shard = shard;
        self
    }

    /// Keeps finished runs in the current folder until the sweep is whole, so that a repeat does only the rest. A sweep
    /// with an output keeps them beside that in any case.
    pub fn keep_runs(&mut self) -> &mut Self {
        self.keeps_runs = true;
        self
    }

    /// Does the runs, side by side, and writes the outputs.
    pub fn run(&self) -> Result<SweepResults, Error> {
        self.run_with(&())
    }

    /// The same, telling `observer` of its progress and its warnings.
    pub fn run_with(&self, observer: &dyn Observer) -> Result<SweepResults, Error> {
        self.execute(observer).map_err(|failure| self.scene.error(failure))
    }

    fn execute(&self, observer: &dyn Observer) -> failure::Result<SweepResults> {
        let script = &self.scene.script;
        let warn = |warning| observer.warn(Diagnostic::within(warning, &script.sources));
        let mut results = self.plan().map_err(Failure::Usage)?;
        let written = self.check(&results, &warn)?;
        let mut share = Share::new(script, &self.grid, self.shard, self.journal(), results.gathered.take());
        if let Some(line) = share.reused() {
            observer.remark(&line);
        }
        share.run(self.scene.threads, &|table| written.spare(table), &warn, &|done, all| observer.runs(done, all))?;
        (results.done, results.left_to_others) = (share.done, share.unfinished()?);
        results.first_error = share.first_error.take().map(|(_, error)| error);
        if results.left_to_others.is_none() {
            if results.average.is_some()
                && let Some(journal) = &mut share.journal
            {
                // The rows may turn out not to line up, and the runs are then worth having.
                journal.flush(share.gathered.as_ref()).ok();
            }
            results.take(share.rows.drain(..).flatten().collect(), share.gathered.take());
            observer.activity(Activity::Saving);
            let files = self.files.iter().map(|(path, format)| self.write_file(&results, path, *format));
            results.rows_written = files.collect::<Result<Vec<_>, _>>()?.pop().unwrap_or(0);
            observer.activity(Activity::Unsaved);
            if !share.journal.is_none_or(Journal::remove) && self.shard.count() > 1 {
                results.left_to_others = Some("another share has written the results".to_owned());
            }
        }
        Ok(results)
    }

    /// The results, before there is any run.
    fn plan(&self) -> Result<SweepResults, Bare> {
        let (script, mut tables) = (self.scene.script.clone(), self.scene.script.tables());
        let index = self.pictures.table.as_ref().map(|name| emitted::find(&tables, name)).transpose()?;
        let average = self.average.as_ref().map(|name| Average::new(&self.grid, name)).transpose()?;
        Ok(SweepResults {
            grid: average.as_ref().map_or(&self.grid, |average| &average.grid).clone(),
            probes: if average.is_some() { Average::quantities(&script.probes()) } else { script.probes() },
            rows: Vec::new(),
            gathered: index.map(|index| Gathered::new(index, tables.swap_remove(index), self.grid.len())),
            average,
            script,
            done: 0,
            failures: (0, 0, None),
            rows_written: 0,
            left_to_others: None,
            first_error: None,
        })
    }

    /// Finds what can be found without running.
    fn check(&self, planned: &SweepResults, warn: &dyn Fn(Bare)) -> failure::Result<Written> {
        if planned.probes.is_empty() && planned.gathered.is_none() {
            let warning = Bare::warning("the scene has no probes, so the table will show only which runs fail");
            warn(warning.hint(match self.scene.script.program.tables.first() {
                Some(table) => format!("for the rows that it emits, add `--table {}`", table.name),
                None => "add one for each result, such as `probe range = ball.pos.x;`".to_owned(),
            }));
        }
        let written = Written::new(self.files.iter().map(|(path, _)| path))?;
        written.spare_scene(&self.scene.script)?;
        let any_chart = self.files.iter().any(|(_, format)| format.is_chart());
        unused_picture_options(&self.pictures, any_chart).map(warn);
        match planned.listing() {
            _ if !any_chart => Ok(()),
            Some(listing) => picture::check_table_chart(&listing, &self.pictures),
            None => picture::check_chart(&planned.table().chart(self.scene.title()), &self.pictures),
        }
        .map_err(Failure::Usage)?;
        self.files.iter().try_for_each(|(path, _)| Draft::check(path))?;
        Ok(written)
    }

    fn journal(&self) -> Option<Journal> {
        let digest = self.grid.digest(&self.scene.script, self.pictures.table.as_deref());
        let folder = match self.files.first() {
            Some((path, _)) => path.with_added_extension("runs"),
            None if self.keeps_runs || self.shard.count() > 1 => PathBuf::from(format!("sweep-{digest:016x}.runs")),
            None => return None,
        };
        Some(Journal::new(folder, digest, self.shard))
    }

    /// Gives the number of rows.
    fn write_file(&self, results: &SweepResults, path: &Path, format: TableFormat) -> Result<u64, Bare> {
        if let Some(listing) = results.listing() {
            let (draft, rows) = listing.draft(path, format, &self.pictures)?;
            return draft.commit().map(|()| rows).map_err(|error| cannot_write(path, &error));
        }
        let (draft, table) = (Draft::create(path)?, results.table());
        let mut out = BufWriter::new(draft.file()?);
        let written = match format {
            TableFormat::Csv => table.write_csv(&mut out),
            TableFormat::Json => table.write_json(&mut out),
            TableFormat::Chart(format) => {
                Ok(picture::chart(format, &table.chart(self.scene.title()), &self.pictures, draft.file()?)?)
            }
        };
        written.and_then(|()| out.flush()).and_then(|()| draft.commit()).map_err(|error| cannot_write(path, &error))?;
        Ok(results.len() as u64)
    }
}

/// What a sweep found: a row for each run, or for each group that is averaged, with the last param changing fastest.
pub struct SweepResults {
    script: Script,
    grid: Grid,
    probes: Vec<Quantity>,
    rows: Vec<Row>,
    gathered: Option<Gathered>,
    average: Option<Average>,
    done: u64,
    /// How many runs failed, out of how many, and why the first did.
    failures: (usize, usize, Option<String>),
    rows_written: u64,
    left_to_others: Option<String>,
    first_error: Option<Bare>,
}

impl SweepResults {
    /// The number of rows. A share that has left the results to others has none.
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Whether there is no row.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// How many runs this call did, and did not find already done.
    pub fn runs_done(&self) -> u64 {
        self.done
    }

    /// For a share that does not give the results: why, in words.
    pub fn left_to_others(&self) -> Option<&str> {
        self.left_to_others.as_deref()
    }

    /// The value in SI that a varied param had in a row, unless it is text.
    pub fn param(&self, row: usize, name: &str) -> Option<Value> {
        self.rows.get(row).and_then(|_| self.grid.value(row, name)).map(Value::of)
    }

    /// A probe's last value in a row, unless that run failed.
    pub fn probe(&self, row: usize, name: &str) -> Option<Value> {
        Value::named(name, &self.probes, self.rows.get(row)?.as_ref().ok()?)
    }

    /// Why a row's run failed.
    pub fn error(&self, row: usize) -> Option<&str> {
        self.rows.get(row)?.as_ref().err().map(String::as_str)
    }

    /// How many rows each output holds, which for an emitted table are that table's.
    pub fn rows_written(&self) -> u64 {
        self.rows_written
    }

    /// Writes the probes as aligned text, or an emitted table as CSV.
    pub fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        match self.listing() {
            Some(listing) => listing.write_csv(out).map(drop),
            None => self.table().write_text(out),
        }
    }

    /// An error if every run failed, and a warning if some did.
    pub fn check(&self) -> Result<Option<Diagnostic>, Error> {
        let (failed, runs, Some(ref first)) = self.failures else { return Ok(None) };
        if failed == runs {
            let errors = self.first_error.clone().into_iter().chain([Bare::error("every run failed")]);
            return Err(Error::within(Failure::Errors(errors.collect()), &self.script.sources));
        }
        let is_listed = self.gathered.is_none() && self.average.is_none();
        let fate = if is_listed { "; the column `error` says why" } else { ", and the results leave them out" };
        let fact = format!("{failed} of {} failed{fate}", count(runs as u64, "run"));
        Ok(Some(Diagnostic::warning(fact).note(format!("the first: {first}"))))
    }

    fn take(&mut self, rows: Vec<Row>, gathered: Option<Gathered>) {
        let mut errors = rows.iter().filter_map(|row| row.as_ref().err());
        (self.failures, self.gathered) = ((errors.clone().count(), rows.len(), errors.next().cloned()), gathered);
        self.rows = self.average.as_mut().map(|average| average.probes(&self.script.probes(), &rows)).unwrap_or(rows);
    }

    fn listing(&self) -> Option<Listing<'_>> {
        Some(self.gathered.as_ref()?.listing(&self.grid, self.average.as_ref(), &self.script.title))
    }

    fn table(&self) -> Table<'_> {
        Table { grid: &self.grid, probes: &self.probes, rows: &self.rows, has_errors: self.average.is_some() }
    }
}

//! One process's part in a sweep: its runs, and what it can gather of the others'.

use super::{Gathered, Grid, Journal, Outcome, Row, Shard, run_many};
use crate::failure::Result;
use crate::output::cannot_write;
use crate::script::Script;
use crate::words::count;
use physex_lang::diagnostic::Diagnostic;
use std::collections::BTreeSet;
use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

/// How long finished runs may wait to be kept. A sweep that is over sooner makes no folder.
const JOURNAL_PERIOD: Duration = Duration::from_millis(250);

pub(crate) struct Share<'a> {
    script: &'a Script,
    grid: &'a Grid,
    shard: Shard,
    pub rows: Vec<Option<Row>>,
    pub gathered: Option<Gathered>,
    pub journal: Option<Journal>,
    /// Why the journal could not be written, where one process can do without it.
    unkept: Option<io::Error>,
    pub done: u64,
    pub first_error: Option<(usize, Diagnostic)>,
}

impl<'a> Share<'a> {
    pub fn new(
        script: &'a Script,
        grid: &'a Grid,
        shard: Shard,
        journal: Option<Journal>,
        gathered: Option<Gathered>,
    ) -> Self {
        let rows = vec![None; grid.len()];
        let mut share = Self { script, grid, shard, rows, gathered, journal, unkept: None, done: 0, first_error: None };
        share.gather();
        share
    }

    fn gather(&mut self) {
        if let Some(journal) = &mut self.journal {
            journal.read(&mut self.rows, self.script.program.probes.len(), self.gathered.as_mut());
        }
    }

    fn folder(&self) -> std::path::Display<'_> {
        self.journal.as_ref().map_or(Path::new(""), |journal| &journal.folder).display()
    }

    /// Says how many of its runs it has found done.
    pub fn reused(&self) -> Option<String> {
        let kept = (0..self.rows.len()).filter(|&run| self.shard.owns(run) && self.rows[run].is_some()).count();
        (kept > 0).then(|| format!("reusing {} from {}", count(kept as u64, "finished run"), self.folder()))
    }

    /// Does its missing runs, and gathers those of the others. `spare` refuses a table that must not be loaded.
    pub fn run(
        &mut self,
        threads: usize,
        spare: &dyn Fn(&Path) -> Result,
        warn: &dyn Fn(Diagnostic),
        progress: &dyn Fn(u64, u64),
    ) -> Result {
        let Self { script, grid, shard, .. } = *self;
        let missing: Vec<_> = (0..grid.len()).filter(|&run| shard.owns(run) && self.rows[run].is_none()).collect();
        let (mut warned, mut kept_at) = (BTreeSet::new(), Instant::now());
        let table = self.gathered.as_ref().map(|gathered| gathered.index);
        let receive = |finished: Option<(usize, Outcome)>| -> Result {
            if let Some((job, mut outcome)) = finished {
                outcome.tables.iter().try_for_each(|table| spare(table))?;
                outcome.warnings.drain(..).filter(|warning| warned.insert(warning.span)).for_each(warn);
                self.record(missing[job], outcome).map_err(|error| Diagnostic::error(error.to_string()))?;
            }
            progress(self.done, missing.len() as u64);
            if kept_at.elapsed() >= JOURNAL_PERIOD {
                kept_at = Instant::now();
                self.keep(Journal::flush)?;
            }
            Ok(())
        };
        run_many(script, missing.len(), |job| grid.options(missing[job]), (threads, table), receive)?;
        if shard.count() > 1 || self.done < missing.len() as u64 {
            self.keep(Journal::close)?;
            self.gather();
        }
        Ok(())
    }

    fn record(&mut self, run: usize, outcome: Outcome) -> io::Result<()> {
        let row = outcome.probes.map_err(|error| {
            let why = self.script.one_line(&error);
            if self.first_error.as_ref().is_none_or(|(first, _)| run < *first) {
                self.first_error = Some((run, error));
            }
            why
        });
        let mut emitted = None;
        if let Some(gathered) = &mut self.gathered {
            // A run that has failed gives no rows.
            let (place, checksum) =
                gathered.store.append(outcome.rows.read(0..if row.is_ok() { u64::MAX } else { 0 }))?;
            (gathered.places[run], emitted) = (place.clone(), Some((place, checksum)));
        }
        if let Some(journal) = &mut self.journal {
            journal.add(run, &row, &outcome.tables, emitted);
        }
        (self.rows[run], self.done) = (Some(row), self.done + 1);
        Ok(())
    }

    fn keep(&mut self, write: fn(&mut Journal, Option<&Gathered>) -> io::Result<()>) -> Result {
        let Some(journal) = self.journal.as_mut().filter(|_| self.unkept.is_none()) else { return Ok(()) };
        match write(journal, self.gathered.as_ref()) {
            Err(error) if self.shard.count() > 1 => return Err(cannot_write(&journal.folder, &error).into()),
            outcome => self.unkept = outcome.err(),
        }
        Ok(())
    }

    /// Says what is still missing, if only other shares' runs are. It is an error if its own are.
    pub fn unfinished(&self) -> Result<Option<String>> {
        let (finished, all) = (self.rows.iter().flatten().count(), count(self.rows.len() as u64, "run"));
        let folder = self.folder();
        if self.rows.iter().enumerate().all(|(run, row)| row.is_some() || !self.shard.owns(run)) {
            let words = || format!("{finished} of {all} are in {folder}, and the last share to end writes the results");
            return Ok((finished < self.rows.len()).then(words));
        }
        let error = Diagnostic::error(format!("the sweep ended after {finished} of {all}"));
        Err(match (&self.unkept, &self.journal) {
            (Some(cause), Some(journal)) => error.note(cannot_write(&journal.folder, cause).message.clone()),
            (None, Some(_)) if finished > 0 => {
                error.hint(format!("repeat the command to do the rest; the finished runs are kept in `{folder}`"))
            }
            _ => error,
        }
        .into())
    }
}

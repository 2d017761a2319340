//! `physex sweep`: a run for each combination of values, by one process or several.

use super::args::SweepArgs;
use super::inputs::{self, Written};
use super::{Failure, Result, console, summary, watchdog};
use crate::output::{Draft, cannot_write};
use crate::picture;
use crate::script::Script;
use crate::sweep::{Grid, Journal, Outcome, Row, Shard, Table, TableFormat, run_many};
use crate::words::count;
use physex_engine::Quantity;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::source::Span;
use std::collections::BTreeSet;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// How long finished runs may wait to be kept. A sweep that is over sooner makes no folder.
const JOURNAL_PERIOD: Duration = Duration::from_millis(250);

pub(super) fn sweep(args: &SweepArgs) -> Result {
    let clock = Instant::now();
    let plan = Plan::new(args)?;
    let mut sweep = Sweep::new(&plan);
    let done = sweep.run_share()?;
    if sweep.rows.iter().any(Option::is_none) {
        return sweep.leave_unfinished(done, clock);
    }
    let Sweep { rows, journal, first_error, .. } = sweep;
    let rows: Vec<Row> = rows.into_iter().flatten().collect();
    let table = Table { grid: &plan.grid, probes: &plan.probes, rows: &rows };
    watchdog::enter(watchdog::Stage::Saving);
    for &(path, format) in &plan.files {
        plan.write_file(&table, path, format)?;
    }
    watchdog::enter(watchdog::Stage::Unsaved);
    if !journal.remove() && plan.is_shared() {
        plan.say(format!("{}; another share has written the results", plan.describe(done, clock)));
        return Ok(());
    }
    if plan.prints && table.write_text(&mut console::Printer).and_then(|()| console::Printer.flush()).is_err() {
        return Ok(());
    }
    plan.say(plan.describe(done, clock));
    plan.files
        .iter()
        .for_each(|(path, _)| plan.say(format!("wrote {} ({})", path.display(), count(rows.len() as u64, "run"))));
    report_failures(&rows, first_error)
}

fn report_failures(rows: &[Row], first_error: Option<(usize, Diagnostic)>) -> Result {
    match rows.iter().filter(|row| row.is_err()).count() {
        0 => Ok(()),
        failed if failed < rows.len() => {
            let fact = format!("{failed} of {} failed; the column `error` says why", count(rows.len() as u64, "run"));
            let first = rows.iter().find_map(|row| row.as_ref().err()).cloned().unwrap_or_default();
            console::report(&Diagnostic::warning(fact).note(format!("the first: {first}")));
            Ok(())
        }
        _ => {
            let first = first_error.map(|(_, error)| error);
            Err(Failure::Errors(first.into_iter().chain([Diagnostic::error("every run failed")]).collect()))
        }
    }
}

/// A sweep that has been checked as far as it can be without running.
struct Plan<'a> {
    args: &'a SweepArgs,
    script: Script,
    probes: Vec<Quantity>,
    grid: Grid,
    shard: Shard,
    files: Vec<(&'a Path, TableFormat)>,
    written: Written,
    /// Whether the table goes to standard output.
    prints: bool,
}

impl<'a> Plan<'a> {
    fn new(args: &'a SweepArgs) -> Result<Self> {
        let paths = || args.outputs.iter().filter(|path| *path != Path::new("-"));
        let files = paths().map(|path| Ok((path.as_path(), table_format(path)?))).collect::<Result<Vec<_>>>()?;
        let shard =
            args.shard.map_or_else(|| Shard::infer(|name| std::env::var(name).ok()), Ok).map_err(Failure::Usage)?;
        let script = inputs::compile_scene(&args.scene)?;
        let mut grid = Grid::new(inputs::options(&script, &args.settings)?);
        for axis in &args.axes {
            let invalid =
                |error: Diagnostic| Failure::Usage(error.prefixed(&format!("`{}={}`", axis.name, axis.value)));
            grid.add(&script, &axis.name, &axis.value).map_err(invalid)?;
        }
        let probes = script.probes();
        if probes.is_empty() {
            let warning = Diagnostic::warning("the scene has no probes, so the table will show only which runs fail");
            console::report(&warning.hint("add one for each result, such as `probe range = ball.pos.x;`"));
        }
        let written = Written::new(paths())?;
        written.spare_scene(&script)?;
        inputs::warn_if_unused(&args.plot, files.iter().any(|(_, format)| matches!(format, TableFormat::Chart(_))));
        for &(path, format) in &files {
            if let TableFormat::Chart(_) = format {
                let columns = Table { grid: &grid, probes: &probes, rows: &[] }.chart(&script.title);
                picture::check_chart(&columns, &args.plot.options()).map_err(Failure::Usage)?;
            }
            Draft::check(path)?;
        }
        let prints = files.is_empty() || files.len() < args.outputs.len();
        Ok(Self { args, script, probes, grid, shard, files, written, prints })
    }

    fn is_shared(&self) -> bool {
        self.shard.count > 1
    }

    fn journal(&self) -> Journal {
        let digest = self.grid.digest(&self.script);
        let folder = match self.files.first() {
            Some((path, _)) => path.with_added_extension("runs"),
            None => PathBuf::from(format!("sweep-{digest:016x}.runs")),
        };
        Journal::new(folder, digest, self.shard)
    }

    fn write_file(&self, table: &Table, path: &Path, format: TableFormat) -> Result {
        let draft = Draft::create(path)?;
        let mut out = BufWriter::new(draft.file()?);
        let written = match format {
            TableFormat::Csv => table.write_csv(&mut out),
            TableFormat::Json => table.write_json(&mut out),
            TableFormat::Chart(format) => {
                Ok(picture::chart(format, &table.chart(&self.script.title), &self.args.plot.options(), draft.file()?)?)
            }
        };
        Ok(written
            .and_then(|()| out.flush())
            .and_then(|()| draft.commit())
            .map_err(|error| cannot_write(path, &error))?)
    }

    fn describe(&self, done: usize, clock: Instant) -> String {
        let Shard { index, count: shares } = self.shard;
        let who = if self.is_shared() { format!("share {index}/{shares}: ") } else { String::new() };
        format!("{who}{} in {}", count(done as u64, "run"), summary::wall_time(clock.elapsed()))
    }

    fn say(&self, line: String) {
        if !self.args.settings.quiet {
            console::say(line);
        }
    }
}

fn table_format(path: &Path) -> Result<TableFormat> {
    TableFormat::from_extension(path).ok_or_else(|| {
        let error = Diagnostic::error(format!("a sweep cannot be written as `{}`", path.display()));
        Failure::Usage(error.hint("end the name in .csv or .json for a table, or .png or .svg for a plot"))
    })
}

/// A sweep that is under way.
struct Sweep<'a> {
    plan: &'a Plan<'a>,
    rows: Vec<Option<Row>>,
    journal: Journal,
    /// Why the journal could not be written, where one process can do without it.
    unkept: Option<io::Error>,
    warned: BTreeSet<Option<Span>>,
    first_error: Option<(usize, Diagnostic)>,
}

impl<'a> Sweep<'a> {
    fn new(plan: &'a Plan) -> Self {
        let (mut rows, mut journal) = (vec![None; plan.grid.len()], plan.journal());
        journal.read(&mut rows, plan.probes.len());
        let kept = (0..rows.len()).filter(|&run| plan.shard.owns(run) && rows[run].is_some()).count();
        if kept > 0 {
            plan.say(format!("reusing {} from {}", count(kept as u64, "finished run"), journal.folder.display()));
        }
        Self { plan, rows, journal, unkept: None, warned: BTreeSet::new(), first_error: None }
    }

    /// Does this share's missing runs, gathers those of the others, and gives how many it did.
    fn run_share(&mut self) -> Result<usize> {
        let Plan { script, grid, shard, args, .. } = self.plan;
        let missing: Vec<_> = (0..grid.len()).filter(|&run| shard.owns(run) && self.rows[run].is_none()).collect();
        let bar = console::Progress::new(args.settings.quiet, 0);
        let (mut done, mut kept_at) = (0, Instant::now());
        run_many(
            script,
            missing.len(),
            |job| grid.options(missing[job]),
            args.settings.threads(),
            |finished| {
                if let Some((job, outcome)) = finished {
                    self.record(missing[job], outcome)?;
                    done += 1;
                }
                bar.show(done as u64, missing.len() as u64, || {
                    format!("{done} of {}", count(missing.len() as u64, "run"))
                });
                if kept_at.elapsed() >= JOURNAL_PERIOD {
                    kept_at = Instant::now();
                    self.keep(Journal::flush)?;
                }
                Ok::<_, Failure>(())
            },
        )?;
        if self.plan.is_shared() || done < missing.len() {
            self.keep(Journal::close)?;
            self.journal.read(&mut self.rows, self.plan.probes.len());
        }
        Ok(done)
    }

    fn record(&mut self, run: usize, outcome: Outcome) -> Result {
        outcome.tables.iter().try_for_each(|table| self.plan.written.spare(table))?;
        outcome.warnings.iter().filter(|warning| self.warned.insert(warning.span)).for_each(console::report);
        let row = outcome.probes.map_err(|error| {
            let why = self.plan.script.one_line(&error);
            if self.first_error.as_ref().is_none_or(|(first, _)| run < *first) {
                self.first_error = Some((run, error));
            }
            why
        });
        self.journal.add(run, &row, &outcome.tables);
        self.rows[run] = Some(row);
        Ok(())
    }

    fn keep(&mut self, write: fn(&mut Journal) -> io::Result<()>) -> Result {
        match self.unkept.is_none().then(|| write(&mut self.journal)) {
            Some(Err(error)) if self.plan.is_shared() => return Err(cannot_write(&self.journal.folder, &error).into()),
            Some(Err(error)) => self.unkept = Some(error),
            _ => {}
        }
        Ok(())
    }

    fn leave_unfinished(&self, done: usize, clock: Instant) -> Result {
        let (finished, all) = (self.rows.iter().flatten().count(), count(self.rows.len() as u64, "run"));
        let folder = self.journal.folder.display();
        if self.rows.iter().enumerate().all(|(run, row)| row.is_some() || !self.plan.shard.owns(run)) {
            let share = self.plan.describe(done, clock);
            self.plan.say(format!(
                "{share}; {finished} of {all} are in {folder}, and the last share to end writes the results"
            ));
            return Ok(());
        }
        let error = Diagnostic::error(format!("the sweep ended after {finished} of {all}"));
        Err(Failure::from(match &self.unkept {
            Some(cause) => error.note(cannot_write(&self.journal.folder, cause).message.clone()),
            None if finished == 0 => error,
            None => error.hint(format!("repeat the command to do the rest; the finished runs are kept in `{folder}`")),
        }))
    }
}

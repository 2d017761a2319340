//! A file of measurements, matched to what a scene computes.

use crate::words;
use physex_lang::diagnostic::Diagnostic;
use physex_lang::program::UserUnit;
use physex_lang::quantity;
use physex_lang::table::{self, Measured};
use std::path::Path;

pub(crate) struct Measurements {
    name: String,
    pub columns: Vec<Measured>,
}

/// Something that a column can be matched to.
pub(crate) struct Target {
    /// The first is its own, and the rest are other spellings.
    pub names: Vec<String>,
    /// What it is counted in; `None` in a script that has no units.
    pub unit: Option<String>,
}

impl Measurements {
    pub fn read(path: &Path, header: Option<&str>) -> Result<Self, Diagnostic> {
        Ok(Self { name: format!("`{}`", path.display()), columns: table::measurements(path, header)? })
    }

    pub fn find(&self, name: &str) -> Result<usize, Diagnostic> {
        let exact = self.columns.iter().position(|column| column.title == name.trim() || column.name == name.trim());
        exact.or_else(|| self.columns.iter().position(|column| column.is_named(name))).ok_or_else(|| {
            let known: Vec<_> = self.columns.iter().map(|column| &*column.title).collect();
            Diagnostic::error(format!("{} has no column `{name}`", self.name))
                .hint(words::choices(name, &known, "column"))
        })
    }

    /// The column of the times for another: the nearest before it that is named so, or else any, or else the first.
    pub fn clock(&self, column: usize) -> usize {
        let clocks = || (0..self.columns.len()).filter(|at| self.columns[*at].is_time());
        clocks().rfind(|at| *at <= column).or_else(|| clocks().next()).unwrap_or(0)
    }

    /// Pairs columns with targets, by `matches` (each `COLUMN=TARGET`) and then by name. Gives the titles of those left over.
    pub fn pair(
        &self,
        targets: &[Target],
        matches: &[String],
        kind: &str,
    ) -> Result<(Vec<[usize; 2]>, Vec<&str>), Diagnostic> {
        let (mut pairs, known): (Vec<[usize; 2]>, Vec<_>) =
            (Vec::new(), targets.iter().map(|target| &*target.names[0]).collect());
        for given in matches {
            let (column, name) = given
                .rsplit_once('=')
                .ok_or_else(|| Diagnostic::error(format!("`--match {given}`: write `COLUMN=PROBE`")))?;
            let target = targets.iter().position(|target| target.names.iter().any(|own| own == name.trim()));
            let missing = || {
                Diagnostic::error(format!("`--match {given}`: there is no {kind} `{name}`"))
                    .hint(words::choices(name, &known, kind))
            };
            pairs.push([self.find(column)?, target.ok_or_else(missing)?]);
        }
        let measured = || (0..self.columns.len()).filter(|at| self.clock(*at) != *at);
        for is_exact in [true, false] {
            for at in measured() {
                let fits = |name: &String| {
                    if is_exact { self.columns[at].name == *name } else { self.columns[at].is_named(name) }
                };
                let is_free = |target: &usize| pairs.iter().all(|pair| pair[0] != at && pair[1] != *target);
                pairs.extend(
                    (0..targets.len())
                        .filter(is_free)
                        .find(|target| targets[*target].names.iter().any(fits))
                        .map(|target| [at, target]),
                );
            }
        }
        let left: Vec<_> = measured()
            .filter(|at| pairs.iter().all(|pair| pair[0] != *at))
            .map(|at| &*self.columns[at].title)
            .collect();
        if pairs.is_empty() {
            let (column, target) = (left.first().unwrap_or(&"COLUMN"), known.first().unwrap_or(&"PROBE"));
            return Err(Diagnostic::error(format!("no column of {} matches a {kind}", self.name))
                .note(format!("its measured columns are {}; the scene has {}", list(&left), list(&known)))
                .hint(format!("pair them, as in `--match \"{column}={target}\"`")));
        }
        Ok((pairs, left))
    }

    /// A column, counted in `unit`. One that names no unit is taken to be in it already.
    pub fn values(&self, column: usize, unit: Option<&str>, declared: &[UserUnit]) -> Result<Vec<f64>, Diagnostic> {
        let (column, one) =
            (&self.columns[column], unit.map(|unit| quantity::parse(&format!("1 {unit}"), declared)).transpose()?);
        let values = column
            .values(one.as_ref().map(|one| one.dimension), declared)
            .map_err(|error| error.prefixed(&self.name))?;
        let size = one.filter(|_| column.has_unit()).map_or(1.0, |one| one.value);
        Ok(values.into_iter().map(|x| x / size).collect())
    }
}

pub(crate) fn list(names: &[&str]) -> String {
    if names.is_empty() {
        "none".to_owned()
    } else {
        names.iter().take(20).map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ")
    }
}

//! The mean and its standard error over one parameter of a sweep, for the probes and for each row of a table.

use super::{Gathered, Grid, Row, component};
use crate::emitted::{Cursor, Heading, Visitor};
use crate::words::{self, count};
use glam::DVec3;
use physex_engine::{Cell, Datum, Quantity};
use physex_lang::diagnostic::Diagnostic;
use physex_lang::program::Type;
use std::io;

/// The rows of a table that are averaged at a time.
const BLOCK: usize = 4096;

pub(crate) struct Average {
    /// The other parameters. Each of its runs stands for a group of the sweep's.
    pub grid: Grid,
    name: String,
    /// How many runs a group has, and how far apart they are.
    members: usize,
    stride: usize,
    /// For each run of the sweep, whether it failed.
    failed: Vec<bool>,
}

/// Welford's running mean, and the sum of the squared distances from it.
#[derive(Clone, Default)]
struct Moments {
    count: f64,
    mean: DVec3,
    squares: DVec3,
}

impl Moments {
    fn add(&mut self, value: Datum) {
        let x = DVec3::from_array([0, 1, 2].map(|axis| component(value, axis)));
        let change = x - self.mean;
        self.count += 1.0;
        self.mean += change / self.count;
        self.squares += change * (x - self.mean);
    }

    fn results(&self, ty: &Type) -> [Datum; 2] {
        let error = (self.squares / (self.count * (self.count - 1.0))).map(f64::sqrt);
        [self.mean, error].map(|x| if *ty == Type::Vec { Datum::Vec(x) } else { Datum::Float(x.x) })
    }
}

impl Average {
    pub fn new(sweep: &Grid, name: &str) -> Result<Self, Diagnostic> {
        let Some(place) = sweep.axes.iter().position(|axis| axis.name == name) else {
            let known: Vec<_> = sweep.axes.iter().map(|axis| &*axis.name).collect();
            let hint = if name == "seed" {
                "add `seed=1..20`".to_owned()
            } else {
                words::choices(name, &known, "swept param")
            };
            return Err(Diagnostic::error(format!("`--average {name}`: the sweep does not vary `{name}`")).hint(hint));
        };
        let mut grid = sweep.clone();
        let members = grid.axes.remove(place).values.len();
        if members < 2 {
            return Err(Diagnostic::error(format!("`--average {name}`: one value has no standard error"))
                .hint("give it two or more"));
        }
        let stride = grid.axes[place..].iter().map(|axis| axis.values.len()).product();
        Ok(Self { grid, name: name.to_owned(), members, stride, failed: Vec::new() })
    }

    fn runs(&self, group: usize) -> impl Iterator<Item = usize> + use<> {
        let first = group / self.stride * self.stride * self.members + group % self.stride;
        (first..).step_by(self.stride).take(self.members)
    }

    /// Each number's mean, followed by its error.
    pub fn quantities(all: &[Quantity]) -> Vec<Quantity> {
        let both = |quantity: &Quantity| {
            let ty = if matches!(quantity.ty, Type::Int | Type::Bool) { Type::Float } else { quantity.ty.clone() };
            let mean = Quantity { ty, ..quantity.clone() };
            let error =
                (mean.ty != Type::Str).then(|| Quantity { name: format!("{}_error", mean.name), ..mean.clone() });
            [mean].into_iter().chain(error)
        };
        all.iter().flat_map(both).collect()
    }

    pub fn headings(all: Vec<Heading>) -> Vec<Heading> {
        let both = |own: Heading| {
            let quantities = Self::quantities(std::slice::from_ref(&own.quantity));
            quantities.into_iter().map(move |quantity| Heading { quantity, ..own.clone() })
        };
        all.into_iter().flat_map(both).collect()
    }

    /// A row for each group. Failed runs are left out, here and in any table, and a group fails only if all do.
    pub fn probes(&mut self, probes: &[Quantity], rows: &[Row]) -> Vec<Row> {
        self.failed = rows.iter().map(Result::is_err).collect();
        let of_group = |group| {
            let mut moments = vec![Moments::default(); probes.len()];
            for values in self.runs(group).filter_map(|run| rows[run].as_ref().ok()) {
                moments.iter_mut().zip(values).for_each(|(moments, value)| moments.add(*value));
            }
            match self.runs(group).next().filter(|_| self.runs(group).all(|run| self.failed[run])) {
                Some(first) => rows[first].clone(),
                None => {
                    Ok(moments.iter().zip(probes).flat_map(|(moments, probe)| moments.results(&probe.ty)).collect())
                }
            }
        };
        (0..self.grid.len()).map(of_group).collect()
    }

    /// Averages the first rows of a group's runs, then their second rows, and so on.
    pub(super) fn rows(&self, gathered: &Gathered, group: usize, visit: Visitor) -> io::Result<()> {
        let runs = self.runs(group).filter(|run| self.failed.get(*run) == Some(&false));
        let (mut places, columns): (Vec<_>, _) =
            (runs.map(|run| gathered.places[run].clone()).collect(), &gathered.table.columns);
        let unlike = |what: String| {
            let (table, name) = (&gathered.table.name, &self.name);
            io::Error::other(format!(
                "`{table}` cannot be averaged row by row, since {what} from one `{name}` to another"
            ))
        };
        let mut done = 0;
        while places.iter().any(|place| !place.is_empty()) {
            let mut block: Vec<Vec<(Cell, Moments)>> = Vec::new();
            for (member, place) in places.iter_mut().enumerate() {
                let (mut cursor, mut row) = (Cursor::new(&gathered.store, place.clone()), 0);
                while row < BLOCK
                    && let Some((_, cells)) = cursor.next_row()?
                {
                    block.extend(
                        (member == 0).then(|| cells.iter().map(|cell| (cell.clone(), Moments::default())).collect()),
                    );
                    for (cell, (first, moments)) in cells.iter().zip(block.get_mut(row).into_iter().flatten()) {
                        match cell {
                            Cell::Datum(value) => moments.add(*value),
                            Cell::Text(_) if cell == first => {}
                            Cell::Text(_) => return Err(unlike(format!("the text in row {} differs", done + row + 1))),
                        }
                    }
                    row += 1;
                }
                if row != block.len() {
                    let fewest = count((done + row.min(block.len())) as u64, "row");
                    return Err(unlike(format!("its length differs (one run has only {fewest})")));
                }
                place.start = cursor.offset();
            }
            done += block.len();
            for row in block {
                let results = |((first, moments), column): ((Cell, Moments), &Quantity)| match first {
                    Cell::Text(_) => vec![first],
                    Cell::Datum(_) => moments.results(&column.ty).map(Cell::Datum).into(),
                };
                visit(&row.into_iter().zip(columns).flat_map(results).collect::<Vec<_>>())?;
            }
        }
        Ok(())
    }
}

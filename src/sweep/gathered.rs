//! The rows that the runs of a sweep have emitted to one table, behind their params.

use super::table::{shown, spell};
use super::{Average, Grid};
use crate::emitted::{self, Cursor, Heading, Listing, Store, Visitor};
use physex_engine::{Cell, Quantity, Table};
use std::io;
use std::ops::Range;

pub(crate) struct Gathered {
    /// Which of the scene's tables it is.
    pub index: usize,
    pub(super) table: Table,
    /// In the order that the runs ended, and where each run's are.
    pub(super) store: Store,
    pub(super) places: Vec<Range<u64>>,
}

impl Gathered {
    pub fn new(index: usize, table: Table, runs: usize) -> Self {
        Self { index, table, store: Store::default(), places: vec![0..0; runs] }
    }

    /// With an `average`, `grid` is that of the other params.
    pub fn listing<'a>(&'a self, grid: &'a Grid, average: Option<&'a Average>, title: &'a str) -> Listing<'a> {
        let params = grid.axes.iter().map(|axis| Heading {
            quantity: Quantity { name: axis.name.clone(), ty: axis.ty.clone(), unit: axis.unit.clone() },
            is_converted: axis.size != 1.0,
            is_param: true,
        });
        let own = emitted::headings(&self.table);
        let columns = params.chain(if average.is_some() { Average::headings(own) } else { own }).collect();
        let rows = move |visit: Visitor| {
            (0..grid.len()).try_for_each(|run| {
                let param = |(axis, index)| {
                    shown(axis, index).map_or_else(|| Cell::Text(spell(axis, index).into()), Cell::Datum)
                };
                let mut row: Vec<_> = grid.point(run).map(param).collect();
                let mut behind = |cells: &[Cell]| {
                    row.truncate(grid.axes.len());
                    row.extend_from_slice(cells);
                    visit(&row)
                };
                match average {
                    Some(average) => average.rows(self, run, &mut behind),
                    None => self.rows(run, &mut behind),
                }
            })
        };
        Listing { name: &self.table.name, title, columns, rows: Box::new(rows) }
    }

    fn rows(&self, run: usize, visit: Visitor) -> io::Result<()> {
        let mut cursor = Cursor::new(&self.store, self.places[run].clone());
        while let Some((_, cells)) = cursor.next_row()? {
            visit(cells)?;
        }
        Ok(())
    }
}

//! The tables that a scene makes with `emit`: where their rows are kept, and how they are written.

mod store;
mod write;

pub(crate) use store::{Cursor, Store};
pub(crate) use write::push_cell;

use crate::words;
use physex_engine::{Cell, Quantity, Table};
use physex_lang::diagnostic::Diagnostic;
use std::io;

pub(crate) type Visitor<'a> = &'a mut dyn FnMut(&[Cell]) -> io::Result<()>;

/// A table as an output shows it. Its rows stream past, as often as they are asked for.
pub(crate) struct Listing<'a> {
    pub name: &'a str,
    pub title: &'a str,
    pub columns: Vec<Heading>,
    pub rows: Box<dyn Fn(Visitor) -> io::Result<()> + 'a>,
}

#[derive(Clone)]
pub(crate) struct Heading {
    pub quantity: Quantity,
    /// Whether its unit is one that the user chose, and not SI.
    pub is_converted: bool,
    /// Whether it is a parameter of a sweep.
    pub is_param: bool,
}

impl<'a> Listing<'a> {
    /// The rows that one run has given to `tables[index]`.
    pub fn of_run(tables: &'a [Table], index: usize, title: &'a str, store: &'a Store) -> Self {
        let rows = move |visit: Visitor| {
            let mut cursor = Cursor::new(store, 0..store.bytes());
            while let Some((table, cells)) = cursor.next_row()? {
                if table == index {
                    visit(cells)?;
                }
            }
            Ok(())
        };
        Self { name: &tables[index].name, title, columns: headings(&tables[index]), rows: Box::new(rows) }
    }
}

pub(crate) fn headings(table: &Table) -> Vec<Heading> {
    let heading = |(quantity, converted): (&Quantity, &bool)| Heading {
        quantity: quantity.clone(),
        is_converted: *converted,
        is_param: false,
    };
    table.columns.iter().zip(&table.converted).map(heading).collect()
}

/// The index of the table that `--table` names.
pub(crate) fn find(tables: &[Table], name: &str) -> Result<usize, Diagnostic> {
    tables.iter().position(|table| table.name == name).ok_or_else(|| {
        let known: Vec<_> = tables.iter().map(|table| &*table.name).collect();
        Diagnostic::error(format!("`--table {name}`: the scene has no table `{name}`")).hint(match known[..] {
            [] => format!("add rows to it in an event or in `finally`, as in `emit {name}(t, x: ball.pos.x);`"),
            _ => words::choices(name, &known, "table"),
        })
    })
}

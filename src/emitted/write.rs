//! A table as CSV, as JSON or as a chart.

use super::{Heading, Listing};
use crate::output::{Draft, cannot_write, column_names, push_cells, push_datum, push_text};
use crate::picture::{self, PictureOptions};
use crate::saved::schema::Members;
use crate::sweep::TableFormat;
use crate::words::unique;
use physex_engine::Cell;
use physex_lang::diagnostic::Diagnostic;
use std::collections::BTreeSet;
use std::io::{self, BufWriter, Write};
use std::path::Path;

const FORMAT: &str = "physex-table";
const VERSION: u32 = 1;

impl Listing<'_> {
    /// Gives the file, still under its hidden name, and the number of rows.
    pub fn draft(
        &self,
        path: &Path,
        format: TableFormat,
        pictures: &PictureOptions,
    ) -> Result<(Draft, u64), Diagnostic> {
        let draft = Draft::create(path)?;
        let mut out = BufWriter::with_capacity(256 << 10, draft.file()?);
        let rows = match format {
            TableFormat::Csv => self.write_csv(&mut out),
            TableFormat::Json => self.write_json(&mut out),
            TableFormat::Chart(format) => picture::table_chart(format, self, pictures, &draft.file()?),
        };
        let rows = rows.and_then(|rows| out.flush().map(|()| rows)).map_err(|error| cannot_write(path, &error))?;
        Ok((draft, rows))
    }

    /// The names of the columns, each different. A param gives way to a column of the table itself.
    pub fn names(&self) -> Vec<String> {
        let own = self.columns.iter().filter(|column| !column.is_param);
        let (mut taken, mut seen): (BTreeSet<_>, _) =
            (own.map(|column| column.quantity.name.clone()).collect(), BTreeSet::new());
        let name = |column: &Heading| match column.is_param {
            true => unique(&column.quantity.name, "param.", &mut taken),
            false => unique(&column.quantity.name, "mean.", &mut seen),
        };
        self.columns.iter().map(name).collect()
    }

    /// A unit that is not SI follows the column's name.
    pub fn write_csv(&self, out: &mut impl Write) -> io::Result<u64> {
        let (mut line, mut count) = (Vec::new(), 0);
        for (column, name) in self.columns.iter().zip(self.names()) {
            let quantity = physex_engine::Quantity { name, ..column.quantity.clone() };
            for name in column_names(std::slice::from_ref(&quantity), "", &mut BTreeSet::new()) {
                line.push(b',');
                push_text(&mut line, &if column.is_converted { format!("{name} [{}]", quantity.unit) } else { name });
            }
        }
        let mut end_line = |line: &mut Vec<u8>| {
            line.push(b'\n');
            out.write_all(&line[1..]).map(|()| line.clear())
        };
        end_line(&mut line)?;
        (self.rows)(&mut |cells| {
            for (cell, column) in cells.iter().zip(&self.columns) {
                match cell {
                    Cell::Datum(value) => push_cells(&mut line, std::slice::from_ref(&column.quantity), &[*value]),
                    Cell::Text(text) => {
                        line.push(b',');
                        push_text(&mut line, text);
                    }
                }
            }
            count += 1;
            end_line(&mut line)
        })?;
        Ok(count)
    }

    fn write_json(&self, out: &mut impl Write) -> io::Result<u64> {
        let (names, mut line, mut count) = (self.names(), Vec::new(), 0);
        let units = names.iter().zip(&self.columns).map(|(name, column)| (name.clone(), &column.quantity.unit));
        let (name, units) = (serde_json::to_string(self.name)?, serde_json::to_string(&Members(units.collect()))?);
        write!(out, "{{\"format\":\"{FORMAT}\",\"version\":{VERSION},\"name\":{name},\"units\":{units},\"rows\":[")?;
        let keys = names.iter().map(serde_json::to_string).collect::<Result<Vec<_>, _>>()?;
        (self.rows)(&mut |cells| {
            line.clear();
            line.extend_from_slice(if count == 0 { b"\n" } else { b",\n" });
            for (index, (cell, key)) in cells.iter().zip(&keys).enumerate() {
                line.push(if index == 0 { b'{' } else { b',' });
                line.extend(key.bytes().chain(*b":"));
                push_cell(&mut line, cell)?;
            }
            line.push(b'}');
            count += 1;
            out.write_all(&line)
        })?;
        out.write_all(b"\n]}\n").map(|()| count)
    }
}

/// Appends a cell as JSON.
pub(crate) fn push_cell(out: &mut Vec<u8>, cell: &Cell) -> io::Result<()> {
    match cell {
        Cell::Datum(value) => push_datum(out, *value),
        Cell::Text(text) => serde_json::to_writer(out, &**text)?,
    }
    Ok(())
}

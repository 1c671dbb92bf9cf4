//! Finds the one row or column of a table that is meant.

use anyhow::{Result, anyhow, bail};

use super::column::{self, Cells};
use super::head::Head;
use super::row::Row;
use super::rows::{Rows, Separator};
use super::{Document, Options};
use crate::message::{note, quote};
use crate::values::Values;

/// The sequence, and whether `--column` picked it.
pub fn read(document: Document, head: &Head, options: &Options) -> Result<(Values, bool)> {
    let mut scan = Rows::new(document, head.start, head.separator);
    let Some(first) = scan.next()? else { return Ok((Values::default(), false)) };
    let (width, filled) = (first.len(), filled(first));
    let table = Table { document, head, width, filled };
    let single_row = scan.next()?.is_none();
    let headed = head.names.iter().any(|names| table.fits(names));

    let (index, picked) = match options.column {
        _ if single_row && filled > 1 && !(headed && options.column.is_some()) => (None, false),
        Some(_) if width == 1 => (Some(0), names_only_column(head, options)),
        Some(column) => (Some(table.find_column(column)?), true),
        None if width == 1 => (Some(0), false),
        None => (Some(table.only_numeric_column()?), false),
    };
    let cells: &Cells = &|visit| {
        let mut rows = table.rows();
        while let Some(row) = rows.next()? {
            table.check_width(row)?;
            table.check_not_total(row)?;
            let mut indices = index.map_or(0..filled, |index| index..index + 1);
            indices.try_for_each(|index| visit(row.cell(index), row.offset(index)))?;
        }
        Ok(())
    };
    let semicolons = head.separator == Separator::Byte(b';');
    Ok((column::parse(document, cells, semicolons, options)?, picked))
}

/// Whether `--column` names the column of a document that has just one.
pub fn names_only_column(head: &Head, options: &Options) -> bool {
    options.column.is_some_and(|column| {
        column == "1" || head.names.iter().any(|names| same_name(&names.join(" "), column))
    })
}

fn same_name(a: &str, b: &str) -> bool {
    a.trim().to_lowercase() == b.trim().to_lowercase()
}

/// The number of cells up to the last that is not empty.
fn filled(row: &Row) -> usize {
    (0..row.len()).rfind(|&index| !row.cell(index).is_empty()).map_or(1, |last| last + 1)
}

struct Table<'a> {
    document: Document<'a>,
    head: &'a Head<'a>,
    /// The cells of the first row: all, and those before the empty ones at its end.
    width: usize,
    filled: usize,
}

impl Table<'_> {
    fn rows(&self) -> Rows<'_> {
        Rows::new(self.document, self.head.start, self.head.separator)
    }

    /// Whether a line has a name for each column.
    fn fits(&self, names: &[String]) -> bool {
        names.len() >= self.filled && names.iter().skip(self.width).all(String::is_empty)
    }

    /// In a row of another width, a cell may have slipped into the wrong column.
    fn check_width(&self, row: &Row) -> Result<()> {
        let width = self.width;
        if row.len() == width || row.len() > width && filled(row) <= width {
            return Ok(());
        }
        let line = self.document.line(row.offset(0));
        let hint = self.comma_hint();
        let counts = format!("a width of {}, and the first row a width of {width}", row.len());
        Err(self.document.error(line.offset, format_args!("{} has {counts}{hint}", line.quoted())))
    }

    fn comma_hint(&self) -> &'static str {
        match self.head.separator {
            Separator::Byte(b',') => "; if the commas are decimal marks, give --decimal comma",
            _ => "",
        }
    }

    /// A spreadsheet's row of totals would pass for one more row with a label.
    fn check_not_total(&self, row: &Row) -> Result<()> {
        let label = row.cell(0).trim_end_matches(':');
        if !["total", "totals", "grand total", "sum"].iter().any(|x| label.eq_ignore_ascii_case(x))
        {
            return Ok(());
        }
        let advice =
            "looks like a row of totals: put # before it, or change its label if it is data";
        Err(self.document.error(row.offset(0), format_args!("{} {advice}", quote(label))))
    }

    fn find_column(&self, column: &str) -> Result<usize> {
        let (name, width) = (self.document.name, self.width);
        if let Ok(position @ 1..) = column.parse::<usize>()
            && position <= width
        {
            return Ok(position - 1);
        }
        for matches in [|a: &str, b: &str| a == b, same_name] {
            for names in &self.head.names {
                let mut found = (0..names.len()).filter(|&index| matches(&names[index], column));
                let Some(index) = found.next() else { continue };
                let column = quote(column);
                if found.next().is_some() {
                    bail!("{name} has several columns named {column}: give --column a number");
                }
                if !self.fits(names) {
                    bail!(
                        "{name} has {} names in its header and {width} cells in its first row, so \
                         {column} cannot be placed: give --column a number",
                        names.len()
                    );
                }
                return Ok(index);
            }
        }
        let all = self.describe(0..width);
        Err(anyhow!("{name} has no column {}; it has {all}", quote(column)))
    }

    fn only_numeric_column(&self) -> Result<usize> {
        let mut numeric = vec![false; self.width];
        let mut rows = self.rows();
        while let Some(row) = rows.next()? {
            self.check_width(row)?;
            for (numeric, cell) in numeric.iter_mut().zip(row.cells()) {
                *numeric = *numeric || column::is_number(cell);
            }
        }
        let found: Vec<usize> = (0..self.width).filter(|&index| numeric[index]).collect();
        let name = self.document.name;
        let described = self.describe(found.iter().copied());
        let hint = if self.width == 2 { self.comma_hint() } else { "" };
        match found[..] {
            // Reading the first column names the cell that is wrong.
            [] => Ok(0),
            [only] => {
                if self.filled > 1 {
                    note(format_args!("{name}: took column {described}, the only one of numbers"));
                }
                Ok(only)
            }
            _ => bail!(
                "{name} has several columns of numbers: pick one of {described} with --column{hint}"
            ),
        }
    }

    /// Columns by number and name.
    fn describe(&self, indices: impl Iterator<Item = usize>) -> String {
        const SHOWN: usize = 20;
        let names = self.head.names.iter().find(|names| self.fits(names));
        let describe = |(count, index): (usize, usize)| match names.and_then(|x| x.get(index)) {
            _ if count == SHOWN => "…".into(),
            Some(name) if !name.is_empty() => format!("{} ({})", index + 1, quote(name)),
            _ => (index + 1).to_string(),
        };
        indices.take(SHOWN + 1).enumerate().map(describe).collect::<Vec<_>>().join(", ")
    }
}

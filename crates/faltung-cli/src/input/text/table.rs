//! Finds the one row or column of a table that is meant.

use anyhow::{Result, anyhow, bail};

use super::cell::{flaw, is_missing, is_number, is_total};
use super::column::{self, Visit};
use super::dialect::Separator;
use super::document::{MAX_HEAD_LINES, is_starred};
use super::form::Form;
use super::notes::Passed;
use super::options::Column;
use super::row::Row;
use super::rows::{Item, Rows};
use super::{Options, header};
use crate::message::{note, quote};
use crate::values::Values;

const IF_UNITS: &str = "; if this line gives units, put # before it";

/// The sequence, and whether `--column` picked it.
pub fn read(form: &Form, options: &Options, passed: &mut Passed) -> Result<(Values, bool)> {
    let mut scan = Rows::new(form.data, form.start, form.dialect);
    let Some(first) = scan.next()? else { return Ok((Values::default(), false)) };
    let (width, filled) = (first.len(), filled(first));
    let has_label = form.dialect.labelled && !first.cell(0).is_empty();
    let table = Table { form, options, width, filled };
    let single_row = scan.next()?.is_none() && filled > 1;
    drop(scan);
    let headed = table.names().is_some();

    let (index, picked) = match options.column {
        None if single_row && headed && has_label => (Some(table.only_numeric_column()?), false),
        _ if single_row && !(headed && options.column.is_some()) => (None, false),
        Some(_) if filled == 1 && table.is_one_column()? => {
            (Some(0), names_only_column(form, options))
        }
        Some(column) => (Some(table.find_column(column)?), true),
        None if width == 1 => (Some(0), false),
        None => (Some(table.only_numeric_column()?), false),
    };
    let cells = |visit: &mut Visit| table.visit(index, passed, visit);
    let semicolons = form.dialect.separator == Separator::Byte(b';');
    let values = column::parse(form.data, cells, semicolons, options)?;
    if index.is_none() {
        note_only_row(form, filled);
    }
    Ok((values, picked))
}

/// A row below as many names may be a table of which one column is meant.
pub fn note_only_row(form: &Form, len: usize) {
    let width = len.max(form.first_row.len());
    if len > 1 && form.names.iter().any(|names| fits(names, len, width)) {
        let advice = "to take one of its columns, give --column";
        form.data.note(form.start, format_args!("read the only row as the sequence: {advice}"));
    }
}

/// Whether a line has a name for each column, where the first row has `filled` of `width` cells.
fn fits(names: &[String], filled: usize, width: usize) -> bool {
    names.len() >= filled && names.iter().skip(width).all(String::is_empty)
}

/// Whether `--column` names the column of a document that has just one.
pub fn names_only_column(form: &Form, options: &Options) -> bool {
    options.column.is_some_and(|column| {
        column.position(1).is_some() || form.names.iter().any(|x| column.is_named(&x.join(" ")))
    })
}

/// The number of cells up to the last that is not empty.
fn filled(row: &Row) -> usize {
    (0..row.len()).rfind(|&index| !row.cell(index).is_empty()).map_or(1, |last| last + 1)
}

struct Table<'a> {
    form: &'a Form<'a>,
    options: &'a Options<'a>,
    /// The cells of the first row: all, and those before the empty ones at its end.
    width: usize,
    filled: usize,
}

impl Table<'_> {
    fn rows(&self) -> Rows<'_> {
        Rows::new(self.form.data, self.form.start, self.form.dialect)
    }

    /// Visits the cells of one column, or those of the only row.
    fn visit(&self, index: Option<usize>, passed: &mut Passed, visit: &mut Visit) -> Result<()> {
        let Form { data, start, dialect, .. } = *self.form;
        let keeps_blanks = self.options.reading.keep_blank_lines
            && index.is_some()
            && !matches!(dialect.separator, Separator::Brackets(_));
        let mut rows = Rows::new(data, if keeps_blanks { self.form.gap() } else { start }, dialect);
        while let Some(item) = rows.next_item()? {
            match item {
                Item::Row(row) => {
                    self.check_width(row)?;
                    self.check_not_total(row)?;
                    if self.options.has_gaps
                        && self.may_be_units(row)
                        && index.is_some_and(|index| row.cell(index) == "-")
                    {
                        data.note(start, format_args!("read '-' as a gap{IF_UNITS}"));
                    }
                    for index in index.map_or(0..self.filled, |index| index..index + 1) {
                        let visited = visit(row.cell(index), row.offset(index));
                        visited.map_err(|error| self.advised(error, row, row.cell(index)))?;
                    }
                }
                Item::Other(line)
                    if keeps_blanks && !line.is_comment() && !is_starred(line.text) =>
                {
                    visit("", line.offset)?;
                }
                Item::Other(line) => passed.see(self.form, data, line),
            }
        }
        Ok(())
    }

    fn names(&self) -> Option<&Vec<String>> {
        self.form.names.iter().find(|names| fits(names, self.filled, self.width))
    }

    /// Whether there is one column, perhaps with a comma behind each value.
    fn is_one_column(&self) -> Result<bool> {
        let mut rows = self.rows();
        while let (2.., Some(row)) = (self.width, rows.next()?) {
            if filled(row) > 1 {
                return Ok(false);
            }
        }
        Ok(self.width == 1 || self.form.names.is_empty())
    }

    /// In a row of another width, a cell may have slipped into the wrong column.
    #[inline]
    fn check_width(&self, row: &Row) -> Result<()> {
        let (width, data) = (self.width, self.form.data);
        if row.len() == width || row.len() > width && filled(row) <= width {
            return Ok(());
        }
        let line = data.line(row.offset(0));
        let last_is_unnamed =
            self.names().is_none_or(|x| x.get(row.len()).is_none_or(String::is_empty));
        let lacks_last_comma =
            row.len() == self.filled && row.len() + 1 == width && last_is_unnamed;
        if lacks_last_comma && line.end() == data.text.len() {
            return Ok(());
        }
        let counts = format!("a width of {}, and the first row a width of {width}", row.len());
        let mut advice = self.comma_hint().to_string();
        if let above @ 1..MAX_HEAD_LINES = data.number(line.offset) - 1 {
            advice += &format!("; if the lines above it are a preamble, give --skip {above}");
        }
        Err(data.error(line.offset, format_args!("{} has {counts}{advice}", line.quoted())))
    }

    /// Adds the option that would help to the error of a cell that is no number.
    fn advised(&self, error: anyhow::Error, row: &Row, cell: &str) -> anyhow::Error {
        let Form { data, start, dialect, .. } = *self.form;
        let (line, is_first) = (data.number(row.offset(0)), row.offset(0) == start);
        let advice = match flaw(cell) {
            _ if cell.is_empty() || is_number(cell) => return error,
            Some(flaw) => flaw.into(),
            _ if matches!(dialect.separator, Separator::Brackets(_)) => return error,
            _ if is_missing(cell) => {
                let units = if self.may_be_units(row) { IF_UNITS } else { "" };
                format!("to stand for no value, it must be nan, or empty with --empty{units}")
            }
            _ if is_first && header::may_be_first_row(self.form, self.options) => {
                "if this line is a header, give --header".into()
            }
            _ if line < MAX_HEAD_LINES => {
                format!("if the data starts below it, give --skip {line}")
            }
            _ => return error,
        };
        anyhow!("{error:#}; {advice}")
    }

    /// A dash below the header can stand for no unit as well as for no value.
    fn may_be_units(&self, row: &Row) -> bool {
        row.offset(0) == self.form.start && row.len() > 1 && !row.cells().any(is_number)
    }

    fn comma_hint(&self) -> &'static str {
        match self.form.dialect.separator {
            Separator::Byte(b',') => "; if the commas are decimal marks, give --decimal comma",
            _ => "",
        }
    }

    /// A spreadsheet's row of totals would pass for one more row with a label.
    fn check_not_total(&self, row: &Row) -> Result<()> {
        let label = row.cell(0);
        if !is_total(label) {
            return Ok(());
        }
        let advice =
            "looks like a row of totals: put # before it, or change its label if it is data";
        Err(self.form.data.error(row.offset(0), format_args!("{} {advice}", quote(label))))
    }

    fn find_column(&self, column: Column) -> Result<usize> {
        let (name, width) = (self.form.data.name, self.width);
        if let Some(index) = column.position(width) {
            let named = self.names().and_then(|names| names.iter().position(|x| x == column.0));
            if named.is_some_and(|named| named != index) {
                let (taken, k) = (self.describe([index].into_iter()), column.0);
                note(format_args!(
                    "{name}: took column {taken} by its position: for the one named {k}, give \
                     --column name:{k}"
                ));
            }
            return Ok(index);
        }
        let tests: [&dyn Fn(&str) -> bool; 3] =
            [&|x| x == column.0, &|x| x == column.name(), &|x| column.is_named(x)];
        for matches in tests {
            for names in &self.form.names {
                let mut found = (0..names.len()).filter(|&index| matches(&names[index]));
                let Some(index) = found.next() else { continue };
                let column = quote(column.name());
                if found.next().is_some() {
                    bail!("{name} has several columns named {column}: give --column a number");
                }
                if !fits(names, self.filled, width) {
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
        let in_first_row = header::may_be_first_row(self.form, self.options)
            && self.form.first_row.iter().any(|cell| column.is_named(cell));
        let advice = if in_first_row { "; if its first row names them, give --header" } else { "" };
        Err(anyhow!("{name} has no column {}; it has {all}{advice}", quote(column.name())))
    }

    fn only_numeric_column(&self) -> Result<usize> {
        let mut numeric = vec![false; self.width];
        let mut rows = self.rows();
        while let Some(row) = rows.next()? {
            self.check_width(row)?;
            for (numeric, cell) in numeric.iter_mut().zip(row.cells()) {
                *numeric = *numeric || is_number(cell);
            }
        }
        let found: Vec<usize> = (0..self.width).filter(|&index| numeric[index]).collect();
        let name = self.form.data.name;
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
        let names = self.names();
        let describe = |(count, index): (usize, usize)| match names.and_then(|x| x.get(index)) {
            _ if count == SHOWN => "…".into(),
            Some(name) if !name.is_empty() => format!("{} ({})", index + 1, quote(name)),
            _ => (index + 1).to_string(),
        };
        indices.take(SHOWN + 1).enumerate().map(describe).collect::<Vec<_>>().join(", ")
    }
}

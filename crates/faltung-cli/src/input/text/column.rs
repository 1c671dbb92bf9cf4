//! Reads the cells of one row or column as numbers: decimal marks and empty cells.

use anyhow::{Context, Result};

use super::cell::{is_missing, with_either_mark};
use super::{Decimal, Document, Empty, Options};
use crate::input::{Demand, number};
use crate::message::quote;
use crate::values::Values;

/// Takes a cell and its offset.
pub type Visit<'a> = dyn FnMut(&str, usize) -> Result<()> + 'a;

pub fn parse(
    document: Document,
    cells: impl FnOnce(&mut Visit) -> Result<()>,
    semicolons: bool,
    options: &Options,
) -> Result<Values> {
    let mut values = Values::default();
    let mut marks = Marks::default();
    let mut first_empty = None;
    cells(&mut |cell, offset| {
        let cell = match (cell, options.reading.empty) {
            ("", Some(Empty::Zero)) => "0",
            ("", Some(Empty::Nan)) => "nan",
            ("", Some(Empty::Skip)) => return Ok(()),
            _ if options.has_gaps && (cell.is_empty() || is_missing(cell)) => "nan",
            ("", None) => {
                first_empty.get_or_insert(offset);
                return Ok(());
            }
            _ => cell,
        };
        if let Some(offset) = first_empty {
            let advice = "give --empty skip, --empty zero or --empty nan";
            return Err(document.error(offset, format_args!("a cell is empty: {advice}")));
        }
        let number = match marks.see(cell, offset) {
            Some(Decimal::Comma) if options.demand != Demand::Integers => {
                with_either_mark(cell).map_or_else(|| number::require(cell, options.demand), Ok)
            }
            _ => number::require(cell, options.demand),
        };
        number
            .and_then(|number| options.demand.push(&mut values, number))
            .with_context(|| document.place(offset))
    })?;
    marks.check(document, semicolons, options.reading.decimal)?;
    match first_empty {
        Some(offset) if values.len() == 0 => Err(document.error(offset, "the column is empty")),
        Some(offset) => {
            document.note(offset, "the column ends here, before the table does");
            Ok(values)
        }
        None => Ok(values),
    }
}

/// The first cell with a mark, and whether any cell shows that it does not group thousands.
struct Seen {
    cell: String,
    offset: usize,
    is_decimal: bool,
}

#[derive(Default)]
struct Marks {
    point: Option<Seen>,
    comma: Option<Seen>,
}

impl Marks {
    /// Records the mark in a cell, and returns it.
    #[inline]
    fn see(&mut self, cell: &str, offset: usize) -> Option<Decimal> {
        let at = cell.bytes().position(|byte| matches!(byte, b'.' | b','))?;
        let (mark, seen) = match cell.as_bytes()[at] {
            b'.' => (Decimal::Point, &mut self.point),
            _ => (Decimal::Comma, &mut self.comma),
        };
        let seen =
            seen.get_or_insert_with(|| Seen { cell: quote(cell), offset, is_decimal: false });
        seen.is_decimal = seen.is_decimal || !may_group_thousands(&cell[..at], &cell[at + 1..]);
        Some(mark)
    }

    /// Every mark was read as a decimal mark. Refuses that reading where it is in doubt.
    fn check(&self, document: Document, semicolons: bool, given: Option<Decimal>) -> Result<()> {
        let (seen, problem) = match (&self.point, &self.comma, given) {
            (Some(seen), _, Some(Decimal::Comma)) | (_, Some(seen), Some(Decimal::Point)) => {
                (seen, "goes against --decimal, and marks between thousands are not read")
            }
            (Some(point), Some(comma), None) => (
                if point.offset >= comma.offset { point } else { comma },
                "has another mark than other numbers here, and marks between thousands are not read",
            ),
            (Some(seen), None, None) if semicolons && !seen.is_decimal => (
                seen,
                "may have a point between thousands: if it is a decimal one, give --decimal point",
            ),
            (None, Some(seen), None) if !semicolons && !seen.is_decimal => (
                seen,
                "may have a comma between thousands: if it is a decimal one, give --decimal comma",
            ),
            _ => return Ok(()),
        };
        Err(document.error(seen.offset, format_args!("{} {problem}", seen.cell)))
    }
}

fn may_group_thousands(before: &str, after: &str) -> bool {
    let before = before.trim_start_matches(|c: char| !c.is_ascii_digit());
    let digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    (1..=3).contains(&before.len()) && !before.starts_with('0') && after.len() == 3 && digits(after)
}

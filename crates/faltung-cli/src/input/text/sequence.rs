//! Turns cells into numbers: decimal marks and missing values.

use anyhow::{Result, ensure};

use super::cell::{is_mark, with_either_mark};
use super::document::Document;
use crate::input::number::{self, Demand};
use crate::input::options::{Decimal, Empty, Options};
use crate::message::quote;
use crate::values::Values;

/// What a text holds.
pub struct Contents {
    pub values: Values,
    /// The values in a row, or 0 for a flat list.
    pub columns: usize,
    /// Whether `--column` picked the values.
    pub is_picked: bool,
}

pub struct Sequence<'a> {
    document: Document<'a>,
    options: &'a Options<'a>,
    /// In a matrix, no cell can be left out.
    is_matrix: bool,
    values: Values,
    marks: Marks,
    /// The offset of the cell at which the column has ended.
    ended: Option<usize>,
}

impl<'a> Sequence<'a> {
    pub fn new(document: Document<'a>, options: &'a Options<'a>, is_matrix: bool) -> Self {
        Self {
            document,
            options,
            is_matrix,
            values: Values::default(),
            marks: Marks::default(),
            ended: None,
        }
    }

    #[inline]
    pub fn push(&mut self, mut cell: &str, offset: usize) -> Result<()> {
        let demand = self.options.demand;
        if is_mark(cell) {
            cell = match self.options.empty {
                _ if self.options.has_gaps && !cell.is_empty() => "nan",
                Some(Empty::Zero) => "0",
                Some(Empty::Nan) => "nan",
                None | Some(Empty::End) if self.options.has_gaps => "nan",
                Some(Empty::Skip) if !self.is_matrix => return Ok(()),
                Some(Empty::End) if !self.is_matrix => {
                    self.ended.get_or_insert(offset);
                    return Ok(());
                }
                _ => return Err(self.missing(cell, offset)),
            };
        }
        if let Some(offset) = self.ended {
            return Err(self.missing("", offset));
        }
        let has_comma = self.marks.see(cell, offset) == Some(Decimal::Comma);
        let number =
            if has_comma && demand != Demand::Integers { with_either_mark(cell) } else { None };
        number
            .map_or_else(|| number::require(cell, demand), Ok)
            .and_then(|number| demand.push(&mut self.values, number))
            .map_err(|error| self.document.error(offset, error))
    }

    /// Among `semicolons`, the comma is the usual decimal mark.
    pub fn finish(self, semicolons: bool) -> Result<Values> {
        self.marks.check(self.document, semicolons, self.options.reading.decimal)?;
        ensure!(self.values.len() > 0, "{} holds no numbers to read", self.document.name);
        Ok(self.values)
    }

    pub fn missing(&self, cell: &str, offset: usize) -> anyhow::Error {
        let what = if cell.is_empty() { "an empty cell".into() } else { quote(cell) };
        let advice = "give --empty zero or --empty nan; in a sequence, --empty skip leaves it out, \
            and --empty end does so at the end of a column";
        self.document.error(offset, format_args!("{what} has no value: {advice}"))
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

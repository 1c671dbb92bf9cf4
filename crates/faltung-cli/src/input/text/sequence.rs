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
    /// The decimal mark that is given, or else the first that was read.
    mark: Option<Decimal>,
    usual_mark: Decimal,
    /// The error to end in, as long as every mark that was read may stand between thousands.
    doubt: Option<anyhow::Error>,
    /// The offset of the cell at which the column has ended.
    ended: Option<usize>,
}

impl<'a> Sequence<'a> {
    /// Among semicolons, the comma is the usual decimal mark.
    pub fn new(
        document: Document<'a>,
        options: &'a Options,
        separator: u8,
        is_matrix: bool,
    ) -> Self {
        let values = Values::default();
        let mark = options.reading.decimal;
        let usual_mark = if separator == b';' { Decimal::Comma } else { Decimal::Point };
        Self { document, options, is_matrix, values, mark, usual_mark, doubt: None, ended: None }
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
        let at = cell.bytes().position(|byte| matches!(byte, b'.' | b','));
        let has_comma = at.is_some_and(|at| cell.as_bytes()[at] == b',');
        let number =
            if has_comma && demand != Demand::Integers { with_either_mark(cell) } else { None };
        number
            .map_or_else(|| number::require(cell, demand), Ok)
            .and_then(|number| demand.push(&mut self.values, number))
            .map_err(|error| self.document.error(offset, error))?;
        let mark = if has_comma { Decimal::Comma } else { Decimal::Point };
        at.map_or(Ok(()), |_| self.check_mark(mark, cell, offset))
    }

    /// Every mark is read as a decimal mark. So all must be alike, and an unusual one needs a number
    /// in which it cannot stand between thousands.
    #[inline]
    fn check_mark(&mut self, mark: Decimal, cell: &str, offset: usize) -> Result<()> {
        let error = |problem: &str| self.document.error(offset, quote(cell) + problem);
        if self.mark.is_none() && mark != self.usual_mark {
            let name = if mark == Decimal::Comma { "comma" } else { "point" };
            let advice = format!("if it is a decimal one, give --decimal {name}");
            self.doubt = Some(error(&format!(" may have a {name} between thousands: {advice}")));
        }
        self.doubt.take_if(|_| !may_group_thousands(cell));
        let problem = " has another mark than --decimal or an earlier number, and marks between \
            thousands are not read";
        if *self.mark.get_or_insert(mark) == mark { Ok(()) } else { Err(error(problem)) }
    }

    pub fn finish(self) -> Result<Values> {
        ensure!(self.values.len() > 0, "{} holds no numbers to read", self.document.name);
        self.doubt.map_or(Ok(self.values), Err)
    }

    pub fn missing(&self, cell: &str, offset: usize) -> anyhow::Error {
        let what = if cell.is_empty() { "an empty cell".into() } else { quote(cell) };
        let advice = "give --empty zero or --empty nan; in a sequence, --empty skip leaves it out, \
            and --empty end does so at the end of a column";
        self.document.error(offset, format_args!("{what} has no value: {advice}"))
    }
}

fn may_group_thousands(cell: &str) -> bool {
    let (before, after) = cell.split_once(['.', ',']).unwrap_or_default();
    let before = before.trim_start_matches(|c: char| !c.is_ascii_digit());
    let digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    (1..=3).contains(&before.len()) && !before.starts_with('0') && after.len() == 3 && digits(after)
}

//! What the user can settle where a text leaves it open.

use clap::{Args, ValueEnum};

use super::encoding::CodePage;
use crate::input::Demand;

/// How one operand is read.
pub struct Options<'a> {
    pub reading: &'a Reading,
    pub column: Option<Column<'a>>,
    /// The lines to pass over.
    pub skip: usize,
    pub demand: Demand,
    /// Whether cells that are empty, or say that they have no value, are NaN.
    pub has_gaps: bool,
    /// Whether another operand is text too, for which an option may be meant.
    pub beside_text: bool,
}

impl<'a> Options<'a> {
    /// The options of the operand with this index. One that is given once is for every operand.
    pub fn new(reading: &'a Reading, index: usize) -> Self {
        let Reading { column, skip, .. } = reading;
        Self {
            reading,
            column: column.get(index).or(column.first()).map(|text| Column(text)),
            skip: skip.get(index).or(skip.first()).copied().unwrap_or(0),
            demand: Demand::Any,
            has_gaps: reading.first_has_gaps && index == 0,
            beside_text: false,
        }
    }

    pub fn comments(&self) -> bool {
        !self.reading.no_comments
    }
}

/// A position, or else a name. `name:2` is the name 2.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Column<'a>(pub &'a str);

impl<'a> Column<'a> {
    /// The index, from 0, if this is a position among so many columns.
    pub fn position(self, width: usize) -> Option<usize> {
        self.0.parse().ok().filter(|k| (1..=width).contains(k)).map(|k: usize| k - 1)
    }

    pub fn is_name_only(self) -> bool {
        self.name() != self.0
    }

    pub fn name(self) -> &'a str {
        self.0.strip_prefix("name:").unwrap_or(self.0)
    }

    /// Whether this is the name, in any case.
    pub fn is_named(self, name: &str) -> bool {
        let folded = |text: &str| text.trim().to_lowercase();
        [self.0, self.name()].map(folded).contains(&folded(name))
    }
}

#[derive(Args, Default)]
#[command(next_help_heading = "Reading text")]
pub struct Reading {
    /// The column of a table, by name (name:2 if that is a number) or counted from 1; once for all operands, or once for each
    #[arg(long, value_name = "NAME|K")]
    pub column: Vec<String>,
    /// The first row names the columns, even if it holds numbers
    #[arg(long, conflicts_with = "no_header")]
    pub header: bool,
    /// The first row is data, even if it holds words
    #[arg(long)]
    pub no_header: bool,
    /// Pass over the first N lines; once for all operands, or once for each
    #[arg(long, value_name = "N")]
    pub skip: Vec<usize>,
    /// No line is a comment: #, %, * and // are text like any other
    #[arg(long)]
    pub no_comments: bool,
    /// A blank line before the last row is a row of empty cells
    #[arg(long)]
    pub keep_blank_lines: bool,
    /// The decimal mark, where a file leaves it open: with comma, 1,5 is one number
    #[arg(long, value_enum, value_name = "MARK")]
    pub decimal: Option<Decimal>,
    /// What to do with an empty cell amid the data
    #[arg(long, value_enum, value_name = "RULE")]
    pub empty: Option<Empty>,
    /// The code page of a file that is not Unicode [default: windows-1252]
    #[arg(long, value_name = "NAME", value_parser = CodePage::named)]
    pub encoding: Option<CodePage>,
    #[arg(skip)]
    pub first_has_gaps: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Decimal {
    Point,
    Comma,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Empty {
    Skip,
    Zero,
    Nan,
}

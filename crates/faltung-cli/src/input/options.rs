//! What the user can settle where a file leaves it open.

use anyhow::{Result, ensure};
use clap::{Args, ValueEnum};

use super::encoding::CodePage;
use super::number::Demand;
use crate::message::usage;

#[derive(Args, Default)]
#[command(next_help_heading = "Reading files")]
pub struct Reading {
    /// The column of a table, by name or counted from 1 (name:2 or position:2 if it could be either); once for all operands, or once for each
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
    /// Pass over the last N lines, or with 0 take every row as data; once for each operand, if several are text
    #[arg(long, value_name = "N")]
    pub footer: Vec<usize>,
    /// A line that begins with #, %, * or // is a comment, even if it looks like a row
    #[arg(long, conflicts_with = "no_comments")]
    pub comments: bool,
    /// No line is a comment: #, %, * and // are text like any other
    #[arg(long)]
    pub no_comments: bool,
    /// Every blank line before the last row is a row of empty cells
    #[arg(long)]
    pub keep_blank_lines: bool,
    /// The decimal mark, where a file leaves it open: with comma, 1,5 is one number
    #[arg(long, value_enum, value_name = "MARK")]
    pub decimal: Option<Decimal>,
    /// What to do with a cell that is empty, or has a mark such as NA; once for all operands, or once for each
    #[arg(long, value_enum, value_name = "RULE")]
    pub empty: Vec<Empty>,
    /// The encoding of a text that is not UTF-8 and has no byte-order mark [default: a guess]
    #[arg(long, value_name = "NAME", value_parser = CodePage::named)]
    pub encoding: Option<CodePage>,
    /// What to do with bytes beyond the length that a sound or NPY file states
    #[arg(long, value_enum, value_name = "RULE")]
    pub excess: Option<Excess>,
    /// Pair channels by their order, even if the files name different speakers
    #[arg(long)]
    pub ignore_speakers: bool,
    #[arg(skip)]
    pub first_has_gaps: bool,
}

impl Reading {
    pub fn check_counts(&self, operands: usize, beside_text: bool) -> Result<()> {
        let counts = [self.column.len(), self.skip.len(), self.footer.len(), self.empty.len()];
        for (option, count) in ["--column", "--skip", "--footer", "--empty"].iter().zip(counts) {
            let problem =
                format!("{option} is given {count} times: give it once, or once for each operand");
            ensure!(count <= 1 || count == operands, usage(problem));
        }
        let problem =
            "--footer would cut every text: give it for each, such as --footer 1 --footer 0";
        ensure!(!beside_text || self.footer.len() != 1 || self.footer[0] == 0, usage(problem));
        Ok(())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Decimal {
    Point,
    Comma,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, ValueEnum)]
pub enum Empty {
    /// Leave it out, so that later values move up
    Skip,
    Zero,
    Nan,
    /// The column ends before the table does
    End,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Excess {
    /// The stated length is right
    Skip,
    /// They are further samples of a WAV or AIFF file
    Read,
}

/// What the other operands and `--axes` make of a text.
#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Sequence,
    /// A single row or column is a sequence, and anything else a matrix.
    Either,
    Matrix,
}

/// How one operand is read.
#[derive(Clone, Copy)]
pub struct Options<'a> {
    pub reading: &'a Reading,
    pub column: Option<Column<'a>>,
    pub skip: usize,
    pub footer: Option<usize>,
    pub empty: Option<Empty>,
    /// Whether cells without a value are NaN by default.
    pub has_gaps: bool,
    pub demand: Demand,
    pub shape: Shape,
    /// Whether another operand is text too, for which an option may be meant.
    pub beside_text: bool,
}

impl<'a> Options<'a> {
    /// The options of the operand with this index. One that is given once is for every operand.
    pub fn new(reading: &'a Reading, index: usize, shape: Shape) -> Self {
        fn own<T>(given: &[T], index: usize) -> Option<&T> {
            given.get(index).or(given.first())
        }
        Self {
            reading,
            column: own(&reading.column, index).map(|text| Column(text)),
            skip: own(&reading.skip, index).copied().unwrap_or(0),
            footer: own(&reading.footer, index).copied(),
            empty: own(&reading.empty, index).copied(),
            has_gaps: reading.first_has_gaps && index == 0,
            demand: Demand::Any,
            shape: if reading.column.is_empty() { shape } else { Shape::Sequence },
            beside_text: false,
        }
    }

    /// An option with its value, as advice. Given once, it would reach the other text too.
    pub fn advice(&self, option: &str, lines: usize) -> String {
        match self.beside_text {
            true => format!("{option} {lines} (and {option} 0 for each other operand)"),
            false => format!("{option} {lines}"),
        }
    }
}

/// A position or a name. `position:2` and `name:2` say which.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Column<'a>(pub &'a str);

impl<'a> Column<'a> {
    /// The index, from 0, if this is a position among so many columns.
    pub fn position(self, width: usize) -> Option<usize> {
        let position: usize = self.0.strip_prefix("position:").unwrap_or(self.0).parse().ok()?;
        (1..=width).contains(&position).then(|| position - 1)
    }

    pub fn name(self) -> &'a str {
        self.0.strip_prefix("name:").unwrap_or(self.0)
    }

    /// Whether this is one of these names, and no position among them.
    pub fn is_among(self, names: &[&str]) -> bool {
        self.position(names.len()).is_none() && names.iter().any(|name| self.is_named(name))
    }

    /// Whether this is the name, in any case. A quoted name has its own quotes doubled.
    pub fn is_named(self, name: &str) -> bool {
        let folded = |text: &str| text.trim().to_lowercase().replace("\"\"", "\"");
        [self.0, self.name()].map(folded).contains(&folded(name))
    }
}

//! Where the data of a table starts and ends.

use anyhow::{Error, Result, anyhow};

use super::cell::{Class, class, is_summary};
use super::document::{CLIP, Document, Line};
use super::header;
use super::rows::Dialect;
use super::sample::{Row, vote};
use crate::input::options::Options;

pub struct Form<'a> {
    pub document: Document<'a>,
    pub options: &'a Options<'a>,
    pub dialect: Dialect,
    /// Where the lines start that neither `--skip` nor a preamble takes.
    pub top: usize,
    /// The titles, headers and units above the data.
    pub titles: Vec<Row<'a>>,
    /// The first rows of data, of which there is at least one.
    pub rows: Vec<Row<'a>>,
    /// Where the last row ends.
    pub end: usize,
    pub footer: Option<Line<'a>>,
    pub width: usize,
    /// The columns in which a usual row has its numbers.
    pub numeric: Vec<usize>,
}

impl<'a> Form<'a> {
    pub fn of(document: Document<'a>, top: usize, options: &'a Options<'a>) -> Result<Self> {
        let has_comments = !options.reading.no_comments;
        let top = preamble_end(document, top).filter(|_| has_comments).unwrap_or(top);
        let (dialect, rows, width) =
            vote(document, top, options.reading).ok_or_else(|| no_numbers(document, top))?;
        let last_with = |kind| {
            let mut fitting = rows.iter().filter(|row| row.cells.len() == width);
            fitting.rfind(|row| row.has(kind)).map(|row| (row, kind))
        };
        let usual = [Class::Number, Class::Value, Class::Mark].into_iter().find_map(last_with);
        let (usual, kind) = usual.ok_or_else(|| no_numbers(document, top))?;
        let numeric = (0..width).filter(|&index| usual.classes[index] == kind).collect();
        let usual = usual.line;
        let titles = Vec::new();
        let footer = None;
        let end = usual.end();
        let mut form =
            Self { document, options, dialect, top, titles, rows, end, footer, width, numeric };
        form.find_end(usual);
        form.rows.retain(|row| row.line.offset < form.end);
        let first = if options.reading.no_header { 0 } else { form.first_row()? };
        form.titles = form.rows.drain(..first).collect();
        if form.rows.is_empty() { Err(no_numbers(document, top)) } else { Ok(form) }
    }

    pub fn start(&self) -> usize {
        self.rows[0].line.offset
    }

    pub fn is_labelled(&self) -> bool {
        self.numeric.first() != Some(&0)
    }

    /// Whether the first rows have just one cell, but for a flag or a separator behind some.
    pub fn is_column(&self) -> bool {
        self.width == 1 || self.rows.iter().all(|row| row.filled <= 1)
    }

    /// Whether a line above the data has names for its columns, and so is more than a title.
    pub fn is_header(&self, row: &Row) -> bool {
        match self.dialect.is_spaced() {
            true => self.width == 1 || row.cells.len() == self.width,
            false => row.filled > 1,
        }
    }

    pub fn header(&self) -> Option<&Row<'a>> {
        self.titles.iter().find(|row| self.is_header(row))
    }

    /// Adds the option that cuts off the line of an error, where that takes no usual row along. A row
    /// is usual even if its value is missing or misspelled.
    pub fn advise(&self, line: Line, error: Error) -> Error {
        let Self { document, options, .. } = *self;
        let is_usual = |row: &Row| {
            let is_alike = row.classes[0] != Class::Word || self.rows[0].classes[0] == Class::Word;
            let mut values = self.numeric.iter().filter_map(|&index| row.classes.get(index));
            values.any(|class| !matches!(class, Class::Word | Class::Date))
                && is_alike
                && !is_summary(row.cells[0])
        };
        let is_body = |row: &&Row| row.cells.len() == self.width && !row.may_be_units();
        let body = self.rows.iter().filter(is_body).find(|row| is_usual(row));
        let body = body.map_or(0, |row| row.line.offset);
        let rest = document.lines(line.offset).filter(|&line| self.dialect.is_content(line));
        let mut rest = rest.map(|line| Row::at(document, line, self.dialect));
        // A row that is only too wide is no title, and nor is a common factor such as `1e-3 *`.
        let is_data = |row: &Row| {
            let is_whole = self.numeric.iter().all(|&index| row.has_in(&[index], Class::Number));
            self.width > 1 && is_whole || row.has(Class::Number) && row.cells[row.filled - 1] == "*"
        };
        let mut above = self.rows.iter().take_while(|row| row.line.offset < body);
        if self.start() < body && line.offset <= body && !above.any(is_data) {
            let first = document.number(body);
            let skip = options.advice("--skip", first - 1);
            anyhow!("{error:#}; if the lines above line {first} are titles or units, give {skip}")
        } else if line.offset > self.start() && !rest.any(|row| is_usual(&row)) {
            anyhow!("{error:#}; if it starts a footer, {}", document.footer_advice(line, options))
        } else {
            error
        }
    }

    /// The data starts at the first line with numbers where the others have them, and takes in those
    /// above it that may have lost their values or some of their cells.
    fn first_row(&self) -> Result<usize> {
        let rows = &self.rows;
        let has_words = |row: &Row| match self.width {
            1 => row.classes[0] != Class::Number && class(&row.cells.join(" ")) == Class::Word,
            _ => row.has_in(&self.numeric, Class::Word) || header::is_frame(row, self.width),
        };
        let has_numbers = |row: &Row| {
            let is_wider =
                row.classes.iter().skip(self.width).any(|&x| x != Class::Mark && x != Class::Empty);
            row.classes[0] == Class::Number
                || row.has_in(&self.numeric, Class::Number) && !has_words(row) && !is_wider
        };
        let next_row = |from| (from..rows.len()).find(|&index| has_numbers(&rows[index]));
        let is_headed =
            |index: usize| rows[..index].iter().any(|row| self.is_header(row) && has_words(row));
        let may_be_row = |&index: &usize| {
            let row = &rows[index];
            let fits = row.cells.len() == self.width || row.line.text.len() > CLIP;
            match has_words(row) {
                true if self.is_header(row) => row.classes[0] == Class::Date,
                true => matches!(row.classes[0], Class::Value | Class::Date),
                false => fits || self.width == 1 || is_headed(index),
            }
        };
        let with_above =
            |first: usize, highest| first - (highest..first).rev().take_while(may_be_row).count();
        let Some(numbered) = next_row(0) else { return Ok(with_above(rows.len(), 0)) };
        let first = with_above(numbered, 0);
        let candidate = if rows[first].filled > 1 || self.width == 1 { first } else { numbered };
        let below = &rows[candidate..];
        match header::is_first(self.document, below, is_headed(candidate), self.options)? {
            true => Ok(with_above(next_row(candidate + 1).unwrap_or(rows.len()), candidate + 1)),
            false => Ok(first),
        }
    }

    /// Takes the lines of prose below the row `usual` as a footer. Where one could stand for a
    /// missing value, the footer must be set apart by a blank line.
    fn find_end(&mut self, usual: Line<'a>) {
        let document = self.document;
        let needs_gap = self.width == 1 || self.dialect.is_spaced() && self.is_labelled();
        let is_first = usual.offset == self.rows[0].line.offset;
        let spacing = if is_first { 0 } else { document.blanks_above(usual) };
        let mut is_last_row = true;
        for line in document.lines_above(document.text.len()) {
            let quotes = || memchr::memchr_iter(b'"', line.text.as_bytes()).count();
            let may_close_quote = line.offset > usual.offset && quotes() % 2 == 1;
            if !self.dialect.is_content(line) && !may_close_quote {
                continue;
            }
            if std::mem::take(&mut is_last_row) {
                self.end = line.end();
            }
            let is_data = self.options.footer.is_some() || line.offset <= usual.offset;
            if is_data || may_close_quote || !self.is_prose(&Row::at(document, line, self.dialect))
            {
                return;
            }
            if !needs_gap || document.blanks_above(line) > spacing {
                self.footer = Some(line);
                is_last_row = true;
            }
        }
    }

    fn is_prose(&self, row: &Row) -> bool {
        let is_spaced = self.dialect.is_spaced();
        let is_sentence = row.line.text.trim().contains(' ');
        let has_value = [Class::Value, Class::Mark].iter().any(|&x| row.has_in(&self.numeric, x));
        let may_be_row = match row.cells.len() {
            1 if self.width > 1 => !is_sentence && (self.is_labelled() || has_value),
            len if is_spaced && len > self.width + 1 => class(&row.cells.join(" ")) != Class::Word,
            _ if is_spaced => has_value || !is_sentence,
            _ => {
                has_value
                    || self.is_labelled()
                        && (row.filled > 1 || self.document.blanks_above(row.line) == 0)
            }
        };
        let has_number =
            row.has(Class::Number) && (!is_spaced || row.cells.len() <= self.width + 1);
        row.line.text.contains(char::is_alphabetic)
            && !may_be_row
            && !has_number
            && !is_summary(row.cells[0])
    }
}

/// Exports of impulse responses have numbers, such as the rate, above a line `* Data start`.
fn preamble_end(document: Document, top: usize) -> Option<usize> {
    let marks_start = |line: &Line| {
        let words = line.text.trim().strip_prefix('*').unwrap_or_default();
        words.trim_matches(['*', ' ', ':']).eq_ignore_ascii_case("data start")
    };
    document.clipped(top).lines(top).find(marks_start).map(|line| document.after(line))
}

fn no_numbers(document: Document, top: usize) -> Error {
    let advice =
        "if they start further down give --skip N, and if comments are rows, --no-comments";
    match document.lines(top).find(|line| !line.is_filler()) {
        Some(line) => {
            document.refuse(line.offset, format_args!("is followed by no numbers: {advice}"))
        }
        None => anyhow!("{} holds no numbers", document.name),
    }
}

//! Cuts a table into rows of cells.

use std::borrow::Cow;

use anyhow::Result;
use csv_core::{ReadFieldResult, Reader, ReaderBuilder};
use memchr::arch::all::memchr::Two;

use super::cell::{continues, is_comment, is_number};
use super::document::{Document, Line};
use crate::memory::{push, reserve};

/// One search serves the lines within so many bytes, which stay in the cache.
const LOOK_AHEAD: usize = 1 << 12;

#[derive(Clone, Copy)]
pub struct Dialect {
    /// A space stands for any run of white space.
    pub separator: u8,
    pub comments: bool,
}

impl Dialect {
    pub fn is_spaced(self) -> bool {
        self.separator == b' '
    }

    pub fn is_content(self, line: Line) -> bool {
        !(line.is_filler() || self.comments && line.is_comment())
    }

    pub fn comma_hint(self) -> &'static str {
        match self.separator {
            b',' => "; if the commas are decimal marks, give --decimal comma",
            _ => "",
        }
    }

    /// A line without its comment, which begins with ` #` behind a number, or with ` # ` in place of
    /// a cell. Elsewhere `#` is part of a label.
    pub fn without_comment(self, line: &str) -> &str {
        let unquoted = line.split('"').next().filter(|_| self.comments).unwrap_or_default();
        let mut start = 0;
        for (at, _) in unquoted.match_indices('#').filter(|&(at, _)| line[..at].ends_with(' ')) {
            let cells = line[start..at].trim_end_matches(' ');
            let before = cells.rsplit([self.separator.into(), '\t']).next().unwrap_or(cells).trim();
            let is_apart = line[at..].starts_with("# ") && (self.is_spaced() || before.is_empty());
            if is_comment(&line[at..]) && (is_apart || is_number(before)) {
                return &line[..at];
            }
            start = at;
        }
        line
    }
}

pub struct Rows<'a> {
    document: Document<'a>,
    dialect: Dialect,
    /// Where the next row starts.
    pub offset: usize,
    /// Those of the latest row. A comment or a blank line has none.
    pub cells: Vec<Cow<'a, str>>,
    /// The lines before this offset have no `#` and no quote.
    plain_until: usize,
    separators: Two,
    csv: Option<Reader>,
    /// The cell that `csv` is reading.
    field: Vec<u8>,
}

impl<'a> Rows<'a> {
    pub fn new(document: Document<'a>, offset: usize, dialect: Dialect) -> Self {
        let separator = dialect.separator;
        let separators = Two::new(separator, if dialect.is_spaced() { b'\t' } else { separator });
        let cells = Vec::new();
        let field = Vec::new();
        Self { document, dialect, offset, cells, plain_until: 0, separators, csv: None, field }
    }

    /// Reads the cells of the next row, and returns the line in which it starts.
    #[inline]
    pub fn advance(&mut self) -> Result<Option<Line<'a>>> {
        self.cells.clear();
        if self.offset >= self.document.text.len() {
            return Ok(None);
        }
        let line = self.document.line(self.offset);
        self.offset = self.document.after(line);
        let is_comment = || self.dialect.comments && line.is_comment();
        if line.text.starts_with(|c: char| c.is_ascii_digit()) || !is_comment() {
            self.split(line)?;
        }
        Ok(Some(line))
    }

    fn split(&mut self, line: Line<'a>) -> Result<()> {
        if self.plain_until < line.end() {
            let bytes = self.document.text.as_bytes();
            let ahead = &bytes[line.offset..bytes.len().min(line.end() + LOOK_AHEAD)];
            self.plain_until =
                line.offset + memchr::memchr2(b'#', b'"', ahead).unwrap_or(ahead.len());
        }
        let is_plain = line.end() <= self.plain_until;
        let text = if is_plain { line.text } else { self.dialect.without_comment(line.text) };
        if !is_plain && text.contains('"') {
            return self.split_quoted(line);
        }
        let is_spaced = self.dialect.is_spaced();
        let mut start = 0;
        let mut last_start = 0;
        while start <= text.len() {
            let rest = &text.as_bytes()[start..];
            let end = start + self.separators.find(rest).unwrap_or(rest.len());
            let cell = trim(&text[start..end]);
            match self.cells.last_mut() {
                _ if cell.is_empty() && (is_spaced || end - start == text.len()) => {}
                Some(last) if is_spaced && continues(last, cell, &text[end..], false) => {
                    *last = trim(&text[last_start..end]).into();
                }
                _ => {
                    push(&mut self.cells, cell.into())?;
                    last_start = start;
                }
            }
            start = end + 1;
        }
        Ok(())
    }

    /// Reads one record by the rules of CSV, under which a quoted cell can span lines. Beyond those
    /// rules, a quote also opens a cell after spaces.
    fn split_quoted(&mut self, line: Line<'a>) -> Result<()> {
        let delimiter = self.dialect.separator;
        let build = || ReaderBuilder::new().delimiter(delimiter).build();
        let reader = self.csv.get_or_insert_with(build);
        let is_padding = |c: char| c.is_whitespace() && (c == ' ' || c != delimiter.into());
        let bytes = &mut self.field;
        let mut raw = line.text;
        let mut written = 0;
        let mut at_start = true;
        for current in self.document.lines(line.offset) {
            reserve(bytes, current.text.len() + 2)?;
            bytes.resize(written + current.text.len() + 2, 0);
            let mut rest = current.text;
            loop {
                if at_start {
                    rest = rest.trim_start_matches(is_padding);
                    raw = rest.strip_prefix('"').unwrap_or(rest);
                }
                let is_end = rest.is_empty();
                let is_trailing_space = is_end && at_start && delimiter == b' ';
                let piece = if is_end { "\n" } else { rest };
                let (result, read, new) =
                    reader.read_field(piece.as_bytes(), &mut bytes[written..]);
                rest = &piece[read..];
                written += new;
                at_start = matches!(result, ReadFieldResult::Field { .. });
                if at_start {
                    let field = &bytes[..std::mem::take(&mut written)];
                    let cell = match raw.get(..field.len()).filter(|raw| raw.as_bytes() == field) {
                        Some(unescaped) => trim(unescaped).into(),
                        None => trim(str::from_utf8(field)?).to_string().into(),
                    };
                    if !is_trailing_space {
                        push(&mut self.cells, cell)?;
                    }
                }
                if is_end {
                    break;
                }
            }
            if at_start {
                self.offset = self.document.after(current);
                return Ok(());
            }
        }
        Err(self.document.error(line.offset, "a quote is never closed"))
    }
}

#[inline]
fn trim(cell: &str) -> &str {
    match cell.as_bytes() {
        [b'!'..=b'~', .., b'!'..=b'~'] => cell,
        _ => cell.trim(),
    }
}

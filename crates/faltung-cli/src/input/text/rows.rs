//! Cuts a table into rows of cells.

use std::borrow::Cow;

use anyhow::Result;
use csv_core::{ReadFieldResult, Reader, ReaderBuilder};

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
        for (at, _) in unquoted.match_indices(" #") {
            let cells = line[start..at].trim_end_matches(' ');
            let before = cells.rsplit([self.separator.into(), '\t']).next().unwrap_or(cells).trim();
            let is_apart = line[at..].starts_with(" # ") && (self.is_spaced() || before.is_empty());
            if is_comment(&line[at + 1..]) && (is_apart || is_number(before)) {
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
    csv: Option<Reader>,
}

impl<'a> Rows<'a> {
    pub fn new(document: Document<'a>, offset: usize, dialect: Dialect) -> Self {
        Self { document, dialect, offset, cells: Vec::new(), plain_until: 0, csv: None }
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
        let separator = self.dialect.separator;
        let is_spaced = self.dialect.is_spaced();
        let mut start = 0;
        let mut last_start = 0;
        for piece in text.as_bytes().split(|&byte| byte == separator || is_spaced && byte == b'\t')
        {
            let end = start + piece.len();
            let cell = trim(&text[start..end]);
            match self.cells.last_mut().filter(|_| is_spaced) {
                _ if is_spaced && cell.is_empty() => {}
                Some(last) if continues(last, cell, &text[end..], false) => {
                    *last = trim(&text[last_start..end]).into();
                }
                _ => {
                    push(&mut self.cells, cell.into())?;
                    last_start = start;
                }
            }
            start = end + 1;
        }
        if matches!(&self.cells[..], [only] if only.is_empty()) {
            self.cells.clear();
        }
        Ok(())
    }

    /// Reads one record by the rules of CSV, under which a quoted cell can span lines. Beyond those
    /// rules, a quote also opens a cell after spaces.
    fn split_quoted(&mut self, line: Line) -> Result<()> {
        let delimiter = self.dialect.separator;
        let build = || ReaderBuilder::new().delimiter(delimiter).build();
        let reader = self.csv.get_or_insert_with(build);
        let is_padding = |c: char| c.is_whitespace() && (c == ' ' || c != delimiter.into());
        let mut bytes = Vec::new();
        let mut written = 0;
        let mut at_start = true;
        for current in self.document.lines(line.offset) {
            reserve(&mut bytes, current.text.len() + 2)?;
            bytes.resize(written + current.text.len() + 2, 0);
            let mut rest = current.text;
            loop {
                if at_start {
                    rest = rest.trim_start_matches(is_padding);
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
                    let cell = trim(str::from_utf8(&bytes[..std::mem::take(&mut written)])?);
                    if !is_trailing_space {
                        push(&mut self.cells, cell.to_string().into())?;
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

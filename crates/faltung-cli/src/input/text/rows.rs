//! Cuts a table into rows of cells.

use anyhow::Result;
use memchr::arch::all::memchr::Three;

use super::cell::{continues, is_comment, is_number};
use super::document::{Document, Line};
use crate::memory::push;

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
}

pub struct Rows<'a> {
    document: Document<'a>,
    dialect: Dialect,
    /// Where the next row starts.
    pub offset: usize,
    /// Those of the latest row. A comment or a blank line has none.
    pub cells: Vec<&'a str>,
    /// Finds a separator, or a `#`.
    stops: Three,
}

impl<'a> Rows<'a> {
    pub fn new(document: Document<'a>, offset: usize, dialect: Dialect) -> Self {
        let separator = dialect.separator;
        let other = if dialect.is_spaced() { b'\t' } else { separator };
        let stops = Three::new(separator, other, if dialect.comments { b'#' } else { separator });
        Self { document, dialect, offset, cells: Vec::new(), stops }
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

    /// A quoted cell can span lines, and keeps its doubled quotes. With text behind its closing
    /// quote it is taken as it is written, and so is no number.
    fn split(&mut self, line: Line<'a>) -> Result<()> {
        let text = self.document.text;
        let is_spaced = self.dialect.is_spaced();
        let mut line_end = line.end();
        let mut start = line.offset;
        let mut last_start = start;
        while start <= line_end {
            let mut end = self.cell_end(start, line_end);
            let mut cell = trim(&text[start..end]);
            let is_quoted = cell.starts_with('"');
            if is_quoted {
                let close = closing_quote(text, start)
                    .ok_or_else(|| self.document.error(start, "a quote is never closed"))?;
                if close > line_end {
                    line_end = self.document.line(close).end();
                    self.offset = self.document.after(self.document.line(close));
                }
                end = self.cell_end(close, line_end);
                cell = trim(&text[start..end]);
                cell = cell[1..].strip_suffix('"').map_or(cell, trim);
            }
            match self.cells.last_mut() {
                _ if is_spaced && cell.is_empty() && !is_quoted => {}
                None if end == line_end && cell.is_empty() && !is_quoted => {}
                Some(last) if is_spaced && continues(last, cell, &text[end..line_end], false) => {
                    *last = trim(&text[last_start..end]);
                }
                _ => {
                    push(&mut self.cells, cell)?;
                    last_start = start;
                }
            }
            start = if text.as_bytes().get(end) == Some(&b'#') { usize::MAX } else { end + 1 };
        }
        Ok(())
    }

    /// A cell ends at a separator or a comment. That begins with ` #` behind a number, or with ` # `
    /// in place of a cell. Elsewhere `#` is part of a label.
    #[inline(always)]
    fn cell_end(&self, start: usize, line_end: usize) -> usize {
        let text = &self.document.text[..line_end];
        let begins_comment = |at: usize| {
            let own = text[start..at].trim_end();
            let last = self.cells.last().filter(|_| self.dialect.is_spaced() && own.is_empty());
            // A number has no `#`, and the search for one ends early where a line has many.
            let is_behind_number =
                own.rfind('#').is_none() && is_number(last.unwrap_or(&own.trim()));
            let is_apart = own.is_empty() && text[at..].starts_with("# ");
            text[..at].ends_with(' ') && is_comment(&text[at..]) && (is_apart || is_behind_number)
        };
        let mut stops = self.stops.iter(&text.as_bytes()[start..]).map(|len| start + len);
        stops.find(|&at| text.as_bytes()[at] != b'#' || begins_comment(at)).unwrap_or(line_end)
    }
}

/// The quote that closes the first one from `start` on. Between them, quotes stand in pairs.
fn closing_quote(text: &str, start: usize) -> Option<usize> {
    let quotes = memchr::memchr_iter(b'"', &text.as_bytes()[start..]).map(|len| start + len);
    quotes.skip(1).step_by(2).find(|&at| !text[at + 1..].starts_with('"'))
}

#[inline]
fn trim(cell: &str) -> &str {
    match cell.as_bytes() {
        [b'!'..=b'~', .., b'!'..=b'~'] => cell,
        _ => cell.trim(),
    }
}

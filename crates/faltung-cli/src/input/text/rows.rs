//! Cuts a table into rows of cells.

use anyhow::Result;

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
    /// The bytes at which a cell may end.
    stops: [bool; 256],
}

impl<'a> Rows<'a> {
    pub fn new(document: Document<'a>, offset: usize, dialect: Dialect) -> Self {
        let mut stops = [false; 256];
        stops[usize::from(b'\t')] = dialect.is_spaced();
        stops[usize::from(b'#')] = dialect.comments;
        for byte in [dialect.separator, b'\n', b'\r'] {
            stops[usize::from(byte)] = true;
        }
        Self { document, dialect, offset, cells: Vec::new(), stops }
    }

    /// Reads the cells of the next row, and returns its text.
    #[inline]
    pub fn advance(&mut self) -> Result<Option<Line<'a>>> {
        let Self { document, offset, .. } = *self;
        self.cells.clear();
        let Some(&first) = document.text.as_bytes().get(offset) else { return Ok(None) };
        let may_be_comment =
            self.dialect.comments && !first.is_ascii_alphanumeric() && first != b'-';
        let end = match may_be_comment && document.line(offset).is_comment() {
            true => document.line(offset).end(),
            false => self.split(offset)?,
        };
        let row = Line { offset, text: &document.text[offset..end] };
        self.offset = document.after(row);
        Ok(Some(row))
    }

    /// Reads the cells from `start` on, and returns where the row ends.
    fn split(&mut self, mut start: usize) -> Result<usize> {
        let text = self.document.text;
        let is_spaced = self.dialect.is_spaced();
        let mut last_start = start;
        loop {
            while is_spaced && text.as_bytes().get(start) == Some(&b' ') {
                start += 1;
            }
            let mut end = self.cell_end(start);
            let cell = trim(&text[start..end]);
            match self.cells.last_mut() {
                _ if cell.starts_with('"') => end = self.push_quoted(start)?,
                _ if is_spaced && cell.is_empty() => {}
                None if cell.is_empty() && self.document.line(end).text.is_empty() => {}
                Some(last) if is_spaced && continues(last, cell, &text[end..], false) => {
                    *last = trim(&text[last_start..end]);
                }
                _ => {
                    push(&mut self.cells, cell)?;
                    last_start = start;
                }
            }
            match text.as_bytes().get(end) {
                None | Some(b'\n' | b'\r') => return Ok(end),
                Some(b'#') => return Ok(self.document.line(end).end()),
                _ => start = end + 1,
            }
        }
    }

    /// Reads a quoted cell, which can span lines and keeps its doubled quotes, and returns its end.
    /// With text behind its closing quote it is taken as it is written, and so is no number.
    #[inline(never)]
    fn push_quoted(&mut self, start: usize) -> Result<usize> {
        let text = self.document.text;
        let quotes = memchr::memchr_iter(b'"', &text.as_bytes()[start..]).map(|len| start + len);
        let close = quotes.skip(1).step_by(2).find(|&at| !text[at + 1..].starts_with('"'));
        let close = close.ok_or_else(|| self.document.error(start, "a quote is never closed"))?;
        let end = self.cell_end(close);
        let cell = trim(&text[start..end]);
        push(&mut self.cells, cell[1..].strip_suffix('"').map_or(cell, trim))?;
        Ok(end)
    }

    /// A cell ends at a separator or the end of its line. Its first `#` may also begin a comment.
    #[inline(always)]
    fn cell_end(&self, start: usize) -> usize {
        let bytes = self.document.text.as_bytes();
        let mut from = start;
        while let Some(len) = bytes[from..].iter().position(|&byte| self.stops[usize::from(byte)]) {
            if bytes[from + len] != b'#' || from == start && self.begins_comment(start, from + len)
            {
                return from + len;
            }
            from += len + 1;
        }
        bytes.len()
    }

    /// A comment begins with ` #` behind a number, or with ` # ` in place of a cell. Elsewhere `#` is
    /// part of a label.
    #[inline(never)]
    fn begins_comment(&self, start: usize, at: usize) -> bool {
        let (before, rest) = self.document.text.split_at(at);
        let own = before[start..].trim();
        let last = self.cells.last().filter(|_| self.dialect.is_spaced() && own.is_empty());
        let is_apart = own.is_empty() && rest.starts_with("# ");
        before.ends_with(' ') && is_comment(rest) && (is_apart || is_number(last.unwrap_or(&own)))
    }
}

#[inline]
fn trim(cell: &str) -> &str {
    match cell.as_bytes() {
        [b'!'..=b'~', .., b'!'..=b'~'] => cell,
        _ => cell.trim(),
    }
}

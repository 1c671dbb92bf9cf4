//! Cuts a document into rows of cells.

use anyhow::Result;
use csv_core::{ReadFieldResult, Reader, ReaderBuilder};

use super::cell::is_number;
use super::dialect::{Dialect, Separator};
use super::document::{Line, is_starred};
use super::row::Row;
use super::{Document, brackets};
use crate::memory::reserve;

/// One search serves the lines within so many bytes, which stay in the cache.
const LOOK_AHEAD: usize = 1 << 12;

pub struct Rows<'a> {
    document: Document<'a>,
    offset: usize,
    dialect: Dialect,
    /// The number of open brackets.
    depth: usize,
    /// The lines before this offset have no `#` and no quote.
    plain_until: usize,
    csv: Option<Reader>,
    row: Row,
}

/// What stands in a line, or in those that a row spans.
pub enum Item<'a, 'r> {
    Row(&'r Row),
    /// A comment or an empty row.
    Other(Line<'a>),
}

impl<'a> Rows<'a> {
    pub fn new(document: Document<'a>, offset: usize, dialect: Dialect) -> Self {
        Self { document, offset, dialect, depth: 0, plain_until: 0, csv: None, row: Row::default() }
    }

    /// Where the next row starts.
    pub fn offset(&self) -> usize {
        self.offset
    }

    /// The next row, passing over comments and empty rows.
    pub fn next(&mut self) -> Result<Option<&Row>> {
        while let Some(item) = self.next_item()? {
            if matches!(item, Item::Row(_)) {
                return Ok(Some(&self.row));
            }
        }
        Ok(None)
    }

    #[inline]
    pub fn next_item(&mut self) -> Result<Option<Item<'a, '_>>> {
        self.row.clear();
        if let Separator::Brackets(language) = self.dialect.separator {
            let Self { document, offset, depth, row, .. } = self;
            brackets::read_row(*document, language, offset, depth, row)?;
            return Ok((row.len() > 0).then_some(Item::Row(row)));
        }
        if self.offset >= self.document.text.len() {
            return Ok(None);
        }
        let line = self.document.line(self.offset);
        self.offset = self.document.after(line);
        if line.has_content(self.dialect.comments) {
            self.split(line)?;
        }
        let is_row = self.row.len() > 0 && !self.is_starred_comment(line);
        Ok(Some(if is_row { Item::Row(&self.row) } else { Item::Other(line) }))
    }

    #[inline]
    fn is_starred_comment(&self, line: Line) -> bool {
        let Dialect { comments, width, labelled, .. } = self.dialect;
        let fits = || {
            width == 0
                || width > 1
                    && self.row.len() >= width
                    && (labelled || self.row.cells().any(is_number))
        };
        matches!(line.text.as_bytes(), [b'*' | b' ', ..])
            && comments
            && is_starred(line.text)
            && !fits()
    }

    fn split(&mut self, line: Line) -> Result<()> {
        if self.plain_until < line.end() {
            let bytes = self.document.text.as_bytes();
            let ahead = &bytes[line.offset..bytes.len().min(line.end() + LOOK_AHEAD)];
            self.plain_until =
                line.offset + memchr::memchr2(b'#', b'"', ahead).unwrap_or(ahead.len());
        }
        let plain = line.end() <= self.plain_until;
        let text = if plain { line.text } else { self.dialect.without_comment(line.text) };
        match (self.dialect.separator, !plain && text.contains('"')) {
            (Separator::Byte(byte), true) => self.split_quoted(line, byte),
            (_, true) => self.split_quoted(line, b' '),
            (Separator::Byte(byte), false) => {
                let mut start = 0;
                for cell in text.as_bytes().split(|&other| other == byte) {
                    self.row.push(trim(&text[start..start + cell.len()]), line.offset)?;
                    start += cell.len() + 1;
                }
                Ok(())
            }
            (_, false) => {
                let mut words = text.trim().split_ascii_whitespace();
                words.try_for_each(|word| self.row.push_word(word, line.offset, false))
            }
        }
    }

    /// Reads one record by the rules of CSV, under which a quoted cell can span lines. Beyond those
    /// rules, a quote also opens a cell after spaces.
    fn split_quoted(&mut self, line: Line, delimiter: u8) -> Result<()> {
        let build = || ReaderBuilder::new().delimiter(delimiter).build();
        let reader = self.csv.get_or_insert_with(build);
        let is_padding = |c: char| c.is_whitespace() && (c == ' ' || c != delimiter.into());
        let mut lines = self.document.lines(line.offset);
        let (mut bytes, mut written) = (Vec::new(), 0);
        let mut at_start = true;
        'record: loop {
            let unclosed = || self.document.error(line.offset, "a quote is never closed");
            let current = lines.next().ok_or_else(unclosed)?;
            grow(&mut bytes, written + current.text.len() + 2)?;
            let mut rest = current.text;
            loop {
                if at_start {
                    rest = rest.trim_start_matches(is_padding);
                }
                let (is_end, is_bare_end) = (rest.is_empty(), rest.is_empty() && at_start);
                let piece = if is_end { "\n" } else { rest };
                let (result, read, new) =
                    reader.read_field(piece.as_bytes(), &mut bytes[written..]);
                (rest, written, at_start) = (&piece[read..], written + new, false);
                let ReadFieldResult::Field { record_end } = result else {
                    if is_end { break } else { continue }
                };
                if !(is_bare_end && delimiter == b' ') {
                    self.row.push(trim(str::from_utf8(&bytes[..written])?), line.offset)?;
                }
                (written, at_start) = (0, true);
                if record_end {
                    self.offset = self.document.after(current);
                    break 'record;
                }
            }
        }
        if self.row.len() > 1 && self.row.cells().all(str::is_empty) {
            self.row.clear();
        }
        Ok(())
    }
}

#[inline]
fn trim(cell: &str) -> &str {
    match cell.as_bytes() {
        [b'!'..=b'~', .., b'!'..=b'~'] => cell,
        _ => cell.trim(),
    }
}

fn grow<T: Clone + Default>(vector: &mut Vec<T>, len: usize) -> Result<()> {
    reserve(vector, len.saturating_sub(vector.len()))?;
    vector.resize(len, T::default());
    Ok(())
}

//! Cuts a document into rows of cells.

use anyhow::Result;
use csv_core::{ReadFieldResult, Reader, ReaderBuilder};

use super::document::{Line, clip, is_comment};
use super::row::Row;
use super::{Document, brackets};
use crate::memory::reserve;

#[derive(Clone, Copy, PartialEq)]
pub enum Separator {
    Byte(u8),
    Spaces,
    Brackets,
}

pub struct Rows<'a> {
    document: Document<'a>,
    offset: usize,
    separator: Separator,
    /// The number of open brackets.
    depth: usize,
    csv: Option<Reader>,
    row: Row,
}

impl<'a> Rows<'a> {
    pub fn new(document: Document<'a>, offset: usize, separator: Separator) -> Self {
        Self { document, offset, separator, depth: 0, csv: None, row: Row::default() }
    }

    /// The first cells of the row at `offset`: enough to tell a header from data.
    pub fn first(document: Document, offset: usize, separator: Separator) -> Vec<String> {
        let end = offset + clip(&document.text[offset..]).len();
        let document = Document { text: &document.text[..end], ..document };
        match Rows::new(document, offset, separator).next() {
            Ok(Some(row)) => row.cells().map(String::from).collect(),
            _ => Vec::new(),
        }
    }

    /// The next row, passing over comments and empty rows.
    pub fn next(&mut self) -> Result<Option<&Row>> {
        self.row.clear();
        if self.separator == Separator::Brackets {
            brackets::read_row(self.document, &mut self.offset, &mut self.depth, &mut self.row)?;
        }
        while self.row.len() == 0 && self.offset < self.document.text.len() {
            let line = self.document.line(self.offset);
            self.offset = line.end() + 1;
            if line.has_content() {
                self.split(line)?;
            }
        }
        Ok(Some(&self.row).filter(|row| row.len() > 0))
    }

    fn split(&mut self, line: Line) -> Result<()> {
        let plain = memchr::memchr2(b'#', b'"', line.text.as_bytes()).is_none();
        let text = if plain { line.text } else { without_comment(line.text) };
        match (self.separator, !plain && text.contains('"')) {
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
                    self.row
                        .push(String::from_utf8_lossy(&bytes[..written]).trim(), line.offset)?;
                }
                (written, at_start) = (0, true);
                if record_end {
                    self.offset = current.end() + 1;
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

/// A line without the comment at its end, which begins with a space and `#`.
#[inline]
pub fn without_comment(line: &str) -> &str {
    match memchr::memchr2(b'#', b'"', line.as_bytes()) {
        Some(at) if line[..at].ends_with(' ') && is_comment(&line[at..]) => &line[..at],
        _ => line,
    }
}

//! Decoded text, its lines, and messages that point into it.

use std::borrow::Cow;
use std::fmt::Display;

use anyhow::{Result, anyhow, ensure};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::memory::check_memory;
use crate::message::{note, quote};

/// The decoder reserves three bytes of UTF-8 for each byte that it is given.
const MOST_GROWTH: usize = 3;

/// Decodes Unicode, with or without a byte-order mark, and anything else by the code page.
pub fn decode<'a>(bytes: &'a [u8], code_page: Option<&'static Encoding>) -> Result<Cow<'a, str>> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=127, 0, ..] => (UTF_16LE, 0),
        [0, 1..=127, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    let body = &bytes[mark..];
    let text = match unicode(body, encoding)? {
        Some(text) => text,
        None if encoding == UTF_8 => {
            check_memory(body.len().saturating_mul(MOST_GROWTH))?;
            code_page.unwrap_or(WINDOWS_1252).decode_without_bom_handling(body).0
        }
        None => return Err(anyhow!("the UTF-16 text is damaged or truncated")),
    };
    ensure!(memchr::memchr(0, text.as_bytes()).is_none(), "this is not text, NPY or WAV");
    Ok(text)
}

/// The text in UTF-8 or UTF-16, if it is valid.
pub fn unicode<'a>(bytes: &'a [u8], encoding: &'static Encoding) -> Result<Option<Cow<'a, str>>> {
    if encoding != UTF_8 {
        check_memory((bytes.len() / 2).saturating_mul(MOST_GROWTH))?;
    }
    Ok(encoding.decode_without_bom_handling_and_without_replacement(bytes))
}

#[derive(Clone, Copy)]
pub struct Document<'a> {
    pub name: &'a str,
    pub text: &'a str,
}

#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub offset: usize,
    pub text: &'a str,
}

impl<'a> Document<'a> {
    /// The line that starts at `offset`, without its end.
    #[inline]
    pub fn line(self, offset: usize) -> Line<'a> {
        let rest = &self.text[offset..];
        let len = memchr::memchr2(b'\n', b'\r', rest.as_bytes()).unwrap_or(rest.len());
        Line { offset, text: &rest[..len] }
    }

    /// The lines from `offset` on. A CR LF pair has an empty one between its halves.
    pub fn lines(self, offset: usize) -> impl Iterator<Item = Line<'a>> {
        let line_at = move |offset| (offset < self.text.len()).then(|| self.line(offset));
        std::iter::successors(line_at(offset), move |line| line_at(line.end() + 1))
    }

    /// At least the length of the longest line, found from the first line end in each block.
    pub fn longest_line_bound(self) -> usize {
        const BLOCK: usize = 1 << 12;
        let (mut unbroken, mut most) = (0, 0);
        for block in self.text.as_bytes().chunks(BLOCK) {
            unbroken = memchr::memchr2(b'\n', b'\r', block).map_or(unbroken + 1, |_| 0);
            most = most.max(unbroken);
        }
        (most + 2) * BLOCK
    }

    /// The file and line at `offset`.
    pub fn place(self, offset: usize) -> String {
        let before = &self.text[..offset];
        let ends = before.matches(['\n', '\r']).count() - before.matches("\r\n").count();
        format!("{}, line {}", self.name, ends + 1)
    }

    pub fn error(self, offset: usize, text: impl Display) -> anyhow::Error {
        anyhow!("{}: {text}", self.place(offset))
    }

    pub fn note(self, offset: usize, text: impl Display) {
        note(self.error(offset, text));
    }
}

/// The start of a text: enough to tell its form, without a pass over a row of millions.
pub fn clip(text: &str) -> &str {
    const LOOKED_AT: usize = 1 << 16;
    (0..=LOOKED_AT).rev().find_map(|end| text.get(..end.min(text.len()))).unwrap_or(text)
}

impl Line<'_> {
    pub fn clipped(self) -> Self {
        Self { text: clip(self.text), ..self }
    }

    pub fn end(self) -> usize {
        self.offset + self.text.len()
    }

    pub fn quoted(self) -> String {
        quote(self.text.trim())
    }

    /// Whether the line is neither a comment nor an empty row.
    #[inline]
    pub fn has_content(self) -> bool {
        let filler = |c: char| c.is_whitespace() || matches!(c, ',' | ';' | '\u{1a}');
        self.text.starts_with(|c: char| c.is_ascii_digit())
            || !self.text.chars().all(filler) && !is_comment(self.text.trim_start())
    }
}

#[inline]
pub fn is_comment(text: &str) -> bool {
    match text.as_bytes() {
        [b'#', ..] => !is_missing(text.split([',', ';', '\t', ' ']).next().unwrap_or_default()),
        [b'%', ..] | [b'/', b'/', ..] | [b'`', b'`', b'`', ..] => true,
        _ => false,
    }
}

/// Whether a cell is what people or spreadsheets write for a value they lack: `NA`, `#DIV/0!`.
pub fn is_missing(cell: &str) -> bool {
    const WORDS: [&str; 9] = ["na", "n/a", "#n/a", "#nv", "<na>", "null", "none", "-", "?"];
    let spreadsheet_error = cell.starts_with('#')
        && cell.ends_with(['!', '?'])
        && cell.contains(char::is_uppercase)
        && !cell.contains(char::is_lowercase);
    spreadsheet_error || WORDS.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

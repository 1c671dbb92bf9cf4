//! Decoded text, its lines, and messages that point into it.

use std::fmt::Display;

use anyhow::anyhow;

use super::cell::{is_missing, is_word};
use crate::message::{note, quote};

/// The data must start within this many lines that are neither empty nor comments.
pub const MAX_HEAD_LINES: usize = 200;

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

    /// The start of that line, without a pass over a row of millions.
    pub fn clipped_line(self, offset: usize) -> Line<'a> {
        self.clipped(offset).line(offset)
    }

    /// Where the next line starts.
    #[inline]
    pub fn after(self, line: Line) -> usize {
        let is_pair = self.text.as_bytes()[line.end()..].starts_with(b"\r\n");
        self.text.len().min(line.end() + 1 + usize::from(is_pair))
    }

    pub fn lines(self, offset: usize) -> impl Iterator<Item = Line<'a>> {
        let mut next = offset;
        std::iter::from_fn(move || {
            let line = (next < self.text.len()).then(|| self.line(next))?;
            next = self.after(line);
            Some(line)
        })
    }

    /// The lines from `offset` on that are not empty rows, nor comments if there are `comments`.
    pub fn content(self, offset: usize, comments: bool) -> impl Iterator<Item = Line<'a>> {
        self.lines(offset).filter(move |line| line.has_content(comments))
    }

    /// The last of those lines, found from the end.
    pub fn last_content(self, offset: usize, comments: bool) -> Option<Line<'a>> {
        let mut end = self.text.len();
        loop {
            let before = memchr::memrchr2(b'\n', b'\r', self.text.as_bytes().get(offset..end)?);
            let start = before.map_or(offset, |at| offset + at + 1);
            let line = Line { offset: start, text: &self.text[start..end] };
            if line.has_content(comments) || line.may_close_quote() {
                return Some(line);
            }
            end = start.checked_sub(1)?;
        }
    }

    pub fn up_to(self, end: usize) -> Self {
        Self { text: &self.text[..end], ..self }
    }

    /// The document without what lies far beyond `offset`.
    pub fn clipped(self, offset: usize) -> Self {
        self.up_to(offset + clip(&self.text[offset..]).len())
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

    /// The number of the line at `offset`, from 1.
    pub fn number(self, offset: usize) -> usize {
        let before = &self.text.as_bytes()[..offset];
        let is_alone = |&at: &usize| before.get(at + 1) != Some(&b'\n');
        let returns = memchr::memchr_iter(b'\r', before).filter(is_alone).count();
        1 + memchr::memchr_iter(b'\n', before).count() + returns
    }

    /// The file and line at `offset`.
    pub fn place(self, offset: usize) -> String {
        format!("{}, line {}", self.name, self.number(offset))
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

    /// Whether the line is not an empty row, nor a comment if there are `comments`.
    #[inline]
    pub fn has_content(self, comments: bool) -> bool {
        let filler = |c: char| c.is_whitespace() || matches!(c, ',' | ';' | '\u{1a}');
        self.text.starts_with(|c: char| c.is_ascii_digit())
            || !(self.text.chars().all(filler) || comments && self.is_comment())
    }

    #[inline]
    pub fn is_comment(self) -> bool {
        is_comment(self.text.trim_start())
    }

    /// Whether the line may be the last of a quoted cell, whatever it looks like.
    pub fn may_close_quote(self) -> bool {
        memchr::memchr_iter(b'"', self.text.as_bytes()).count() % 2 == 1
    }
}

#[inline]
pub fn is_comment(text: &str) -> bool {
    match text.as_bytes() {
        [b'#', ..] => {
            let ends_cell = |c: char| c.is_ascii_whitespace() || matches!(c, ',' | ';');
            !is_missing(text.split(ends_cell).next().unwrap_or_default())
        }
        [b'%', ..] | [b'/', b'/', ..] | [b'`', b'`', b'`', ..] => true,
        _ => false,
    }
}

/// Whether a line is `*` and words. That is a comment, unless it fits the table as a row. Without
/// words, stars may stand for a number that is missing or too wide.
pub fn is_starred(line: &str) -> bool {
    line.trim_start()
        .strip_prefix('*')
        .is_some_and(|rest| clip(rest).split_whitespace().any(is_word))
}

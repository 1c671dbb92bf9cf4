//! Decoded text, its lines, and messages that point into it.

use std::fmt::Display;

use anyhow::anyhow;

use super::cell::is_comment;
use crate::input::options::Options;
use crate::message::{note, quote};

/// The data must start within this many lines that are neither empty nor comments.
pub const MAX_HEAD_LINES: usize = 250;
/// The bytes of a line that tell its form, without a pass over a row of millions.
pub const CLIP: usize = 1 << 16;

#[derive(Clone, Copy)]
pub struct Document<'a> {
    pub name: &'a str,
    pub text: &'a str,
}

/// A line without its end, or a part of one.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub offset: usize,
    pub text: &'a str,
}

impl<'a> Document<'a> {
    #[inline]
    pub fn line(self, offset: usize) -> Line<'a> {
        let rest = &self.text[offset..];
        let len = memchr::memchr2(b'\n', b'\r', rest.as_bytes()).unwrap_or(rest.len());
        Line { offset, text: &rest[..len] }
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

    /// The lines that end before `offset`, or that it cuts short, the nearest first.
    pub fn lines_above(self, offset: usize) -> impl Iterator<Item = Line<'a>> {
        let mut rest = &self.text[..offset];
        std::iter::from_fn(move || {
            let text = rest.strip_suffix('\n').unwrap_or(rest);
            let text = text.strip_suffix('\r').unwrap_or(text);
            let offset = memchr::memrchr2(b'\n', b'\r', text.as_bytes()).map_or(0, |at| at + 1);
            let line = (!rest.is_empty()).then(|| Line { offset, text: &text[offset..] });
            rest = &text[..offset];
            line
        })
    }

    pub fn blanks_above(self, line: Line) -> usize {
        self.lines_above(line.offset).take_while(|line| line.is_filler()).count()
    }

    pub fn up_to(self, end: usize) -> Self {
        Self { text: &self.text[..end], ..self }
    }

    /// The document without what lies more than [`CLIP`] bytes beyond `offset`.
    pub fn clipped(self, offset: usize) -> Self {
        let end = (offset + CLIP..self.text.len()).find(|&end| self.text.is_char_boundary(end));
        end.map_or(self, |end| self.up_to(end))
    }

    /// At least the length of the longest line, found from the first line end in each block.
    pub fn longest_line_bound(self) -> usize {
        const BLOCK: usize = 1 << 12;
        let mut unbroken = 0;
        let mut most = 0;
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

    /// How to cut off a line and all below it.
    pub fn footer_advice(self, line: Line, options: &Options) -> String {
        let count = self.up_to(self.text.trim_end().len()).lines(line.offset).count();
        format!("give {}", options.advice("--footer", count + options.footer.unwrap_or(0)))
    }

    pub fn error(self, offset: usize, text: impl Display) -> anyhow::Error {
        anyhow!("{}, line {}: {text}", self.name, self.number(offset))
    }

    /// An error that quotes the line from `offset` on.
    pub fn refuse(self, offset: usize, problem: impl Display) -> anyhow::Error {
        self.error(offset, format_args!("{} {problem}", quote(self.line(offset).text.trim())))
    }

    pub fn note_skipped(self, line: Line, role: &str) {
        let skipped = format!("skipped {} as {role}", quote(line.text.trim()));
        note(self.error(line.offset, skipped));
    }
}

impl Line<'_> {
    pub fn end(self) -> usize {
        self.offset + self.text.len()
    }

    /// Whether the line is blank, or a row of empty cells. One empty cell in quotes is a gap.
    pub fn is_filler(self) -> bool {
        let is_filler = |c: char| c.is_whitespace() || matches!(c, ',' | ';' | '"' | '\u{1a}');
        self.text.chars().all(is_filler) && self.text.trim() != "\"\""
    }

    #[inline]
    pub fn is_comment(self) -> bool {
        is_comment(self.text.trim_start())
    }
}

//! The cells of one row.

use anyhow::{Context, Result};

use crate::input::number;
use crate::memory::push;

#[derive(Default)]
pub struct Row {
    text: String,
    /// Where each cell ends in `text`, and its offset in the document.
    cells: Vec<(usize, usize)>,
}

impl Row {
    pub fn len(&self) -> usize {
        self.cells.len()
    }

    /// A cell, which is empty past the end of the row.
    #[inline]
    pub fn cell(&self, index: usize) -> &str {
        let start = index.checked_sub(1).and_then(|before| self.cells.get(before));
        self.cells.get(index).map_or("", |&(end, _)| &self.text[start.map_or(0, |x| x.0)..end])
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|index| self.cell(index))
    }

    /// Where a cell is, or where the row is if it has no such cell.
    pub fn offset(&self, index: usize) -> usize {
        self.cells.get(index).or(self.cells.last()).map_or(0, |&(_, offset)| offset)
    }

    #[inline]
    pub fn push(&mut self, cell: &str, offset: usize) -> Result<()> {
        self.text.try_reserve(cell.len()).context("out of memory")?;
        self.text.push_str(cell);
        push(&mut self.cells, (self.text.len(), offset))
    }

    /// Adds a word that follows a space. The parts of `1 + 2j` make one cell. So do those of
    /// `1. +2.j` in brackets, where NumPy pads them; elsewhere that is two numbers.
    pub fn push_word(&mut self, word: &str, offset: usize, in_brackets: bool) -> Result<()> {
        let last = self.cell(self.len().saturating_sub(1));
        let is_sign = |c| matches!(c, '+' | '-') || number::MINUS_SIGNS.contains(&c);
        let second_part = |rest: &str| rest.is_empty() || in_brackets && rest.ends_with('j');
        let continues =
            last.ends_with(is_sign) || word.strip_prefix(is_sign).is_some_and(second_part);
        if continues && !last.ends_with(['j', 'i', ')']) && number::begins(last) {
            self.cells.pop();
        }
        self.push(word, offset)
    }

    pub fn clear(&mut self) {
        self.text.clear();
        self.cells.clear();
    }
}

//! The first rows of a table, and the separator and width that most of them agree on.

use std::collections::BTreeSet;

use super::cell::{Class, class};
use super::document::{CLIP, Document, Line, MAX_HEAD_LINES};
use super::rows::{Dialect, Rows};
use crate::input::options::{Decimal, Reading};

/// Cells beyond these say nothing new about a row.
const MOST_CELLS: usize = 1 << 8;

pub struct Row<'a> {
    pub line: Line<'a>,
    /// Where the next row starts.
    pub next: usize,
    pub cells: Vec<&'a str>,
    pub classes: Vec<Class>,
    /// The number of cells up to the last that is not empty.
    pub filled: usize,
    has_tab: bool,
}

impl<'a> Row<'a> {
    /// The first cells of the row that starts in a line. With an open quote, the line is one cell.
    pub fn at(document: Document<'a>, line: Line<'a>, dialect: Dialect) -> Self {
        let clipped = document.clipped(line.offset);
        let mut rows = Rows::new(clipped, line.offset, dialect);
        let is_cut = rows.advance().is_ok() && !rows.cells.is_empty();
        let mut cells = if is_cut { rows.cells } else { vec![line.text] };
        cells.truncate(MOST_CELLS);
        let classes = cells.iter().map(|cell| class(cell)).collect();
        let filled = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        let has_tab = clipped.line(line.offset).text.trim().contains('\t');
        let next = rows.offset.max(document.after(line));
        Self { line, next, cells, classes, filled, has_tab }
    }

    pub fn has(&self, class: Class) -> bool {
        self.classes.contains(&class)
    }

    /// Whether the row has several cells, all like `-` or `1/s`.
    pub fn may_be_units(&self) -> bool {
        let is_unit = |class: &Class| matches!(class, Class::Empty | Class::Mark | Class::Value);
        self.classes.len() > 1 && self.classes.iter().all(is_unit)
    }

    /// Whether one of these columns has a cell of this class.
    pub fn has_in(&self, columns: &[usize], class: Class) -> bool {
        columns.iter().any(|&index| self.classes.get(index) == Some(&class))
    }
}

/// The dialect, the first rows, and the width that wins. Returns `None` if no row has a value.
pub fn vote<'a>(
    document: Document<'a>,
    top: usize,
    reading: &Reading,
) -> Option<(Dialect, Vec<Row<'a>>, usize)> {
    let mut best = None;
    let mut most = 0;
    let mut commas_separate = reading.decimal != Some(Decimal::Comma);
    // Of separators that do equally well, the earlier one wins.
    for separator in [b';', b'\t', b',', b' '] {
        let dialect = Dialect { separator, comments: !reading.no_comments };
        let rows = first_rows(document, top, dialect);
        let has_comma = |row: &Row| {
            let mut cells = row.cells.iter().zip(&row.classes);
            cells.any(|(cell, &class)| class == Class::Number && cell.contains(','))
        };
        let mut with_commas = rows.iter().filter(|row| has_comma(row));
        let is_ruled_out = match (separator, reading.decimal) {
            (b',', _) => !commas_separate,
            (_, Some(Decimal::Point)) => most > 0 && with_commas.next().is_some(),
            // In `1,5;x`, the comma may be a decimal mark.
            _ => {
                commas_separate &= !with_commas.any(|row| row.cells.len() > 1);
                false
            }
        };
        let widths: BTreeSet<usize> = rows.iter().map(|row| row.cells.len()).collect();
        let winner = widths.into_iter().map(|width| (votes(&rows, width, dialect), width)).max();
        if let Some((count, width)) = winner.filter(|&(count, _)| count > most && !is_ruled_out) {
            most = count;
            best = Some((dialect, rows, width));
        }
    }
    best
}

fn first_rows<'a>(document: Document<'a>, mut offset: usize, dialect: Dialect) -> Vec<Row<'a>> {
    let mut rows = Vec::new();
    let mut bytes = 0;
    while offset < document.text.len() && rows.len() < MAX_HEAD_LINES && bytes < 8 * CLIP {
        let line = document.line(offset);
        offset = document.after(line);
        if dialect.is_content(line) {
            let row = Row::at(document, line, dialect);
            offset = row.next;
            bytes += CLIP.min(offset - line.offset);
            rows.push(row);
        }
    }
    rows
}

/// A row of numbers outweighs a title with a number, and two such rows outweigh any preamble.
fn votes(rows: &[Row], width: usize, dialect: Dialect) -> usize {
    // A run of tabs may hold an empty cell, so it is no run of spaces.
    let is_split = |row: &&Row| match dialect.is_spaced() {
        true => width == 1 || !row.has_tab,
        false => width > 1,
    };
    let fitting = || rows.iter().filter(|row| row.cells.len() == width).filter(is_split);
    let numbered = || fitting().filter(|row| row.has(Class::Number));
    let is_plain = |class: &Class| matches!(class, Class::Number | Class::Empty);
    let has_header = width > 1 && fitting().next().is_some_and(|row| !row.has(Class::Number));
    let weight = 2 * (numbered().count() + usize::from(has_header));
    match numbered().filter(|row| row.classes.iter().all(is_plain)).count() {
        _ if numbered().next().is_none() => {
            fitting().any(|row| row.has(Class::Value) || row.has(Class::Mark)).into()
        }
        0 => weight,
        plain => weight + 1 + (plain - 1) * 2 * MAX_HEAD_LINES,
    }
}

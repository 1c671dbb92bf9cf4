//! Text and CSV as people save them. A text is read right, or it is an error that names the option
//! that settles it.
//!
//! A text holds a `list` of a program, or else a table. A `sample` of the table's first rows votes on
//! the separator, and `form` finds where the data starts and ends. `columns` chooses the part that
//! is meant, and `table` reads it: by the short way of `plain`, or in a `scan` of its `rows`.

mod cell;
mod columns;
mod document;
mod form;
mod grid;
mod header;
mod list;
mod plain;
mod rows;
mod sample;
mod scan;
mod sequence;
mod table;

use std::rc::Rc;

use anyhow::{Result, ensure};

pub use document::Document;

use super::options::{Options, Shape};
use crate::memory::check_memory;
use crate::signal::{Held, Operand};
use form::Form;
use sequence::Contents;

/// The values, and whether `--column` picked them.
pub fn read(document: Document, options: &Options) -> Result<(Operand, bool)> {
    let Contents { values, columns, is_picked } = contents(document, options)?;
    let shape = values.len().checked_div(columns).map(|rows| [rows, columns]);
    let shape = shape.filter(|lens| options.shape == Shape::Matrix || !lens.contains(&1));
    let mut held = Held::mono(document.name, values);
    held.layout.axes = shape.map(|lens| lens.map(|len| 0..len as i64).into());
    Ok((Rc::new(held), is_picked))
}

fn contents(document: Document, options: &Options) -> Result<Contents> {
    // A cell is copied a few times on its way to a number, and it is no longer than its line.
    check_memory(document.longest_line_bound().saturating_mul(4))?;
    let cut =
        document.lines_above(document.text.trim_end().len()).take(options.footer.unwrap_or(0));
    let document = cut.last().map_or(document, |line| document.up_to(line.offset));
    let top = document.lines(0).nth(options.skip).map_or(document.text.len(), |line| line.offset);
    if top > 0 && options.beside_text && options.reading.skip.len() == 1 {
        ensure!(
            data_start(document, options).is_ok_and(|start| start >= top),
            "{}: --skip {skip} is for every operand, and may cut values from this one: give it once \
             for each, such as --skip {skip} --skip 0",
            document.name,
            skip = options.skip
        );
    }

    let flat =
        document.text[top..].trim().strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
    if let Some(items) = flat.filter(|_| options.shape != Shape::Matrix) {
        let is_one_gap = |gap: &[u8]| matches!(gap.trim_ascii(), [] | [b',']);
        if let Some(values) = plain::read(items.trim(), options, is_one_gap)? {
            return Ok(Contents { values, columns: 0, is_picked: false });
        }
    }
    match list::find(document, top, options)? {
        Some(list) => list.read(document, options),
        None => table::read(&Form::of(document, top, options)?),
    }
}

/// Where the data would start if no line were skipped.
fn data_start(document: Document, options: &Options) -> Result<usize> {
    match list::find(document, 0, options)? {
        Some(list) => Ok(list.start),
        None => Ok(Form::of(document, 0, options)?.start()),
    }
}

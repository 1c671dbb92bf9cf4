//! Text and CSV as people save them. What is ambiguous is an error, never a guess.
//!
//! `head` finds where the data starts. A plain row or column takes the short way of `plain`.
//! Anything else is cut into `rows`, from which `table` takes one sequence.

mod brackets;
mod column;
mod document;
mod head;
mod options;
mod plain;
mod row;
mod rows;
mod table;

use anyhow::Result;

pub use document::{Document, decode, unicode};
pub use options::{Decimal, Empty, Options, Reading};

use crate::memory::check_memory;
use crate::values::Values;

/// The sequence in a document, and whether `--column` picked it.
pub fn read(document: Document, options: &Options) -> Result<(Values, bool)> {
    // A cell is copied a few times on its way to a number, and it is no longer than its line.
    check_memory(document.longest_line_bound().saturating_mul(4))?;
    let Some(head) = head::find(document, options)? else {
        return Ok((Values::default(), false));
    };
    let (values, picked) = match plain::read(&document.text[head.start..], options)? {
        Some(plain::Plain::Column(values)) => (values, table::names_only_column(&head, options)),
        Some(plain::Plain::Row(values)) if options.column.is_none() => (values, false),
        _ => table::read(document, &head, options)?,
    };
    for line in &head.skipped {
        document.note(line.offset, format_args!("skipped {} as a title or header", line.quoted()));
    }
    Ok((values, picked))
}

//! Text and CSV as people save them. What is ambiguous is an error or gets a note.
//!
//! `form` decides once where the data is and what its dialect is, and the rest reads by that. A
//! plain row or column takes the short way of `plain`. Anything else is cut into `rows`, from which
//! `table` takes one sequence. Then `notes` says what was assumed.

mod brackets;
mod cell;
mod code;
mod column;
mod commas;
mod dialect;
mod document;
mod encoding;
mod form;
mod head;
mod header;
mod notes;
mod options;
mod plain;
mod row;
mod rows;
mod table;

use anyhow::Result;

pub use document::Document;
pub use encoding::{decode, unicode};
pub use options::{Decimal, Empty, Options, Reading};

use crate::memory::check_memory;
use crate::message::note;
use crate::values::Values;
use notes::Passed;
use plain::Plain;

/// The sequence in a document, and whether `--column` picked it.
pub fn read(document: Document, options: &Options) -> Result<(Values, bool)> {
    // A cell is copied a few times on its way to a number, and it is no longer than its line.
    check_memory(document.longest_line_bound().saturating_mul(4))?;
    let Some(form) = form::decide(document, options)? else {
        let commented = options.comments() && document.lines(0).any(|line| line.is_comment());
        let advice = if commented { ": if its comments are rows, give --no-comments" } else { "" };
        note(format_args!("{} holds no numbers{advice}", document.name));
        return Ok((Values::default(), false));
    };
    let mut passed = Passed::default();
    let (values, picked) = match plain::read(&form, options)? {
        Some(Plain::Column { values, blank }) => {
            passed.blank = blank;
            (values, table::names_only_column(&form, options))
        }
        Some(Plain::Row(values)) if options.column.is_none() => {
            table::note_only_row(&form, values.len());
            (values, false)
        }
        _ => table::read(&form, options, &mut passed)?,
    };
    notes::give(document, &form, passed, options);
    if values.len() == 0 {
        note(format_args!("{} holds no numbers", document.name));
    }
    Ok((values, picked))
}

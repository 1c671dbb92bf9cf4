//! Lists as Python and NumPy print them: `[1, 2]`, `(1, 2)`, `array([1., 2.], dtype=float32)`.
//!
//! A row may span lines. It ends where its bracket closes.

use anyhow::Result;

use super::Document;
use super::document::is_comment;
use super::row::Row;
use crate::input::number;

const WRAPPERS: [&str; 3] = ["array(", "np.array(", "tensor("];

/// Whether a line begins a list of numbers.
pub fn opens(line: &str) -> bool {
    let line = line.trim();
    let line = WRAPPERS.iter().find_map(|name| line.strip_prefix(name)).unwrap_or(line);
    let inner = line.trim_start_matches(['[', '(', ' ']);
    let tuple = line.starts_with('(') && line.split(')').next().is_some_and(|x| x.contains(", "))
        || line.starts_with("((")
        || line.starts_with('(') && line.ends_with(",)");
    let numeric = inner.is_empty() || inner.starts_with(']') || inner.starts_with("np.");
    (line.starts_with('[') || tuple) && (numeric || number::begins(inner))
}

/// Reads from `offset` to the end of the next row, or of the document.
pub fn read_row(
    document: Document,
    offset: &mut usize,
    depth: &mut usize,
    row: &mut Row,
) -> Result<()> {
    // Whether the last thing read was a value, with no comma or bracket behind it.
    let mut after_value = false;
    let mut after_comma = false;
    while let Some(next) = document.text[*offset..].chars().next() {
        let (at, rest) = (*offset, &document.text[*offset..]);
        let value = scalar(rest);
        *offset += next.len_utf8();
        match next {
            _ if next.is_whitespace() => continue,
            '#' if is_comment(document.line(at).text) => {
                *offset = document.line(at).end();
                continue;
            }
            ',' if after_comma => return Err(document.error(at, "the list has an empty item")),
            ',' => {}
            '[' | '(' if value.is_none() => *depth += 1,
            ']' | ')' => {
                let stray = || document.error(at, "a bracket closes that was never opened");
                *depth = depth.checked_sub(1).ok_or_else(stray)?;
                if row.len() > 0 {
                    return Ok(());
                }
            }
            _ => {
                let (cell, len) = value.unwrap_or_else(|| (word(rest), word(rest).len()));
                *offset = at + len;
                if WRAPPERS.iter().any(|name| rest.starts_with(name)) || cell.starts_with("dtype=")
                {
                    after_comma = false;
                    continue;
                }
                match after_value {
                    true => row.push_word(cell, at, true)?,
                    false => row.push(cell, at)?,
                }
                (after_value, after_comma) = (true, false);
                continue;
            }
        }
        (after_value, after_comma) = (false, next == ',');
    }
    match *depth {
        0 => Ok(()),
        _ => Err(document.error(document.text.trim_end().len(), "a bracket is never closed")),
    }
}

fn word(text: &str) -> &str {
    text.split(|c: char| c.is_whitespace() || "[](),".contains(c)).next().unwrap_or_default()
}

/// The number in `(1+2j)` or `np.float64(1.5)`, and the length of the whole.
fn scalar(text: &str) -> Option<(&str, usize)> {
    let typed = text.starts_with("np.") && !text.starts_with("np.array");
    let open = if typed { word(text).len() } else { 0 };
    let inner = word(text[open..].strip_prefix('(')?);
    let close = open + 1 + inner.len();
    (text[close..].starts_with(')') && (typed || inner.ends_with('j')))
        .then_some((inner, close + 1))
}

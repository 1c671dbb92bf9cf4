//! Lists as programs write them: `[1, 2]`, `(1, 2)`, `array([1., 2.], dtype=float32)`, `{(float)1, 2f}`.

use anyhow::Result;

use super::cell::{continues, is_comment};
use super::document::{Document, Line};
use crate::input::number;
use crate::memory::push;

#[derive(Clone, Copy, PartialEq)]
pub enum Language {
    /// A row may span lines.
    Python,
    /// A line end also ends a row, unless a comma or `...` stands before it.
    Matlab,
    /// Numbers may have suffixes, and a leading zero would make them octal.
    C,
}

/// The cells of a list, row after row.
#[derive(Default)]
pub struct Grid<'a> {
    pub cells: Vec<Line<'a>>,
    pub width: usize,
    /// The offset behind the list.
    pub end: usize,
}

const SIGNS: [char; 8] = ['[', ']', '(', ')', '{', '}', ',', ';'];

/// Whether a text begins a list of numbers. In parentheses, `(1,2)` may be one complex number.
pub fn opens(text: &str) -> bool {
    let mut rest = text;
    while let Some(len) = filler_len(rest, Language::Matlab)
        .or(rest.starts_with(['[', '{', '(', '\n', '\r']).then_some(1))
    {
        rest = &rest[len..];
    }
    let is_tuple = || {
        let first = text.split_inclusive(')').next().unwrap_or_default();
        text.starts_with("((") || first.contains(", ") || first.ends_with(",)")
    };
    let is_wrapped = ["array", "tensor"].iter().any(|name| word(text).ends_with(name));
    (text.starts_with(['[', '{']) || is_wrapped || text.starts_with('(') && is_tuple())
        && (number::begins(word(rest)) || rest.starts_with([']', '}']))
}

/// Reads up to the closing bracket, or without brackets up to a semicolon. A row ends where its
/// bracket closes, or at a semicolon. Lists that follow each other are the rows of one.
pub fn parse(document: Document<'_>, start: usize, language: Language) -> Result<Grid<'_>> {
    let mut grid = Grid { end: start, ..Grid::default() };
    let mut depth = 0;
    let mut row_start = 0;
    // The last sign, or `None` behind a value.
    let mut last = Some('[');
    let mut is_complete = false;
    while let Some(next) = document.text[grid.end..].chars().next() {
        let at = grid.end;
        let rest = &document.text[at..];
        let count = grid.cells.len();
        if let Some(len) = filler_len(rest, language) {
            grid.end += len;
            continue;
        }
        // Parentheses around one value make no row.
        let scalar = rest.strip_prefix('(').and_then(|inner| inner.split_once(SIGNS));
        let scalar =
            scalar.map(|(inner, _)| inner).filter(|inner| rest[inner.len() + 1..].starts_with(')'));
        let value = scalar.unwrap_or(word(rest));
        grid.end += if scalar.is_some() { value.len() + 2 } else { value.len().max(1) };
        match (next, grid.cells.last_mut()) {
            _ if is_complete && !value.is_empty() => {
                return Err(document.error(at, "the list has more than two axes: save it as NPY"));
            }
            (_, Some(cell))
                if last.is_none()
                    && continues(cell.text, value, &document.text[grid.end..], true) =>
            {
                cell.text = &document.text[cell.offset..grid.end];
            }
            _ if !value.is_empty() => {
                push(&mut grid.cells, Line { offset: at, text: value.trim() })?
            }
            ('\n' | '\r', _) if language != Language::Matlab || last.is_some() => continue,
            (',', _) if last == Some(',') => {
                return Err(document.error(at, "the list has an empty item"));
            }
            (',', _) => {}
            ('[' | '{' | '(', _) => depth += 1,
            _ => {
                let is_closing = matches!(next, ']' | '}' | ')');
                depth -= i32::from(is_closing);
                is_complete |= is_closing && count == row_start;
                if row_start == 0 {
                    grid.width = count;
                } else if ![0, grid.width].contains(&(count - row_start)) {
                    return Err(document.error(at, "a row has another width than the first"));
                }
                row_start = count;
                let behind = document.clipped(grid.end).text[grid.end..].trim_start();
                if depth <= 0 && !(is_closing && opens(behind)) {
                    return Ok(grid);
                }
            }
        }
        last = value.is_empty().then_some(next);
    }
    if depth > 0 {
        let problem = format!("the bracket of line {} is never closed", document.number(start));
        return Err(document.error(document.text.trim_end().len(), problem));
    }
    Ok(Grid { width: grid.cells.len(), ..grid })
}

/// The length of what means nothing to the values: space within a line, a comment, MATLAB's `...`
/// at the end of a line, a function that makes an array, its `dtype`, or a cast that changes nothing.
fn filler_len(text: &str, language: Language) -> Option<usize> {
    let line_len = || text.find(['\n', '\r']).unwrap_or(text.len());
    let first = word(text);
    let behind = &text[first.len()..];
    match text.chars().next()? {
        '0'..='9' | '-' | ',' | '\n' | '\r' => None,
        space if space.is_whitespace() => Some(space.len_utf8()),
        '/' if text.starts_with("/*") => Some(text[2..].find("*/").map_or(text.len(), |at| at + 4)),
        '/' if text.starts_with("//") => Some(line_len()),
        '%' if language == Language::Matlab => Some(line_len()),
        // In C, it may be an `#if`.
        '#' if language != Language::C && is_comment(text) => Some(line_len()),
        '.' if first == "..." && language == Language::Matlab => {
            let is_last = behind.trim_start_matches([' ', '\t']).starts_with(['\n', '\r', '%']);
            is_last.then(|| text.len() - text[line_len()..].trim_start().len())
        }
        '(' => {
            let name = text[1..].split(SIGNS).next()?;
            is_idle_cast(name, text[1 + name.len()..].strip_prefix(')')?).then_some(name.len() + 2)
        }
        _ if first.starts_with("dtype=") => Some(first.len()),
        _ => {
            let name = first.rsplit('.').next().filter(|_| behind.starts_with('('))?;
            (matches!(name, "array" | "tensor") || is_idle_cast(name, behind))
                .then_some(first.len())
        }
    }
}

fn word(text: &str) -> &str {
    let ends = |&(at, c): &(usize, char)| {
        SIGNS.contains(&c)
            || c.is_whitespace()
            || c == '/' && text[at + 1..].starts_with(['/', '*'])
    };
    &text[..text.char_indices().find(ends).map_or(text.len(), |(at, _)| at)]
}

/// Whether a name is that of a type of floats, or of integers that holds the one that follows.
fn is_idle_cast(name: &str, behind: &str) -> bool {
    let name = name.trim().trim_start_matches("const ").trim_end_matches("_t");
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
    let bits = match stem.trim_start_matches("unsigned ").trim_start_matches('u') {
        "float" | "double" | "long double" | "complex" => return true,
        "char" => 8,
        "short" => 16,
        "int" | "long" => name[stem.len()..].parse().unwrap_or(32).clamp(1, 64),
        _ => return false,
    };
    let least = if stem.starts_with('u') { 0 } else { -1i128 << (bits - 1) };
    let value = word(behind.trim_start_matches(['(', ' ']));
    value.parse().is_ok_and(|x| (least..least + (1 << bits)).contains(&x))
}

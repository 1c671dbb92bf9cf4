//! Lists as programs write them: `[1, 2]`, `(1, 2)`, `array([1., 2.], dtype=float32)`, `{1f, 2f}`.
//!
//! A row ends where its bracket closes, or at a semicolon.

use anyhow::Result;

use super::Document;
use super::dialect::Language;
use super::document::is_comment;
use super::row::Row;
use crate::input::number;
use crate::message::quote;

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
    language: Language,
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
            '\n' | '\r' if language == Language::Matlab && after_value => return Ok(()),
            _ if next.is_whitespace() => continue,
            '#' | '%' | '/' if comment_len(rest, language).is_some() => {
                *offset = at + comment_len(rest, language).unwrap_or_default();
                continue;
            }
            '.' if language == Language::Matlab && continues(rest) => {
                *offset = document.after(document.line(at));
                continue;
            }
            ';' if row.len() > 0 => return Ok(()),
            ';' => {}
            ',' if after_comma => return Err(document.error(at, "the list has an empty item")),
            ',' => {}
            '[' | '(' | '{' if value.is_none() => *depth += 1,
            ']' | ')' | '}' => {
                let stray = || document.error(at, "a bracket closes that was never opened");
                *depth = depth.checked_sub(1).ok_or_else(stray)?;
                if row.len() > 0 {
                    return Ok(());
                }
            }
            _ => {
                let (cell, len) = value.unwrap_or_else(|| {
                    let word = word(rest);
                    (word, word.len())
                });
                *offset = at + len;
                if WRAPPERS.iter().any(|name| rest.starts_with(name)) || cell.starts_with("dtype=")
                {
                    after_comma = false;
                    continue;
                }
                let cell = decimal(cell, language).map_err(|cause| document.error(at, cause))?;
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

/// The length of the comment at the start of a text. In C, `#` begins none: it may be an `#if`.
pub fn comment_len(text: &str, language: Language) -> Option<usize> {
    let line_len = || memchr::memchr2(b'\n', b'\r', text.as_bytes()).unwrap_or(text.len());
    match (text.as_bytes(), language) {
        ([b'/', b'*', ..], _) => Some(text[2..].find("*/").map_or(text.len(), |at| at + 4)),
        ([b'/', b'/', ..], _) | ([b'%', ..], Language::Matlab) => Some(line_len()),
        ([b'#', ..], Language::Python | Language::Matlab) if is_comment(text) => Some(line_len()),
        _ => None,
    }
}

/// Whether a text is MATLAB's `...` at the end of a line.
fn continues(text: &str) -> bool {
    let rest = text.strip_prefix("...").map(|rest| rest.trim_start_matches([' ', '\t']));
    rest.is_some_and(|rest| rest.starts_with(['\n', '\r', '%']))
}

/// A number without the suffix that C gives its type. Refuses a radix other than 10.
fn decimal(cell: &str, language: Language) -> Result<&str, String> {
    let digits = cell.trim_start_matches(['+', '-']);
    if let [b'0', mark @ (b'x' | b'X' | b'b' | b'B'), ..] = digits.as_bytes() {
        let radix = if mark.eq_ignore_ascii_case(&b'x') { 16 } else { 2 };
        return Err(format!("{} is in radix {radix}, and only radix 10 is read", quote(cell)));
    }
    if language != Language::C {
        return Ok(cell);
    }
    let bare = cell.trim_end_matches(['f', 'F', 'l', 'L', 'u', 'U']);
    match number::integer_digits(bare) {
        Some(digits) if digits.len() > 1 && digits.starts_with('0') => {
            Err(format!("{} would be octal in C, and only radix 10 is read", quote(cell)))
        }
        _ if bare.ends_with(|c: char| c.is_ascii_digit() || c == '.') => Ok(bare),
        _ => Ok(cell),
    }
}

fn word(text: &str) -> &str {
    let ends = |&(at, byte): &(usize, u8)| match byte {
        b'[' | b']' | b'(' | b')' | b'{' | b'}' | b',' | b';' => true,
        b'/' => text[at + 1..].starts_with(['/', '*']),
        b'!'..=b'~' => false,
        _ => text.get(at..).is_some_and(|rest| rest.starts_with(char::is_whitespace)),
    };
    &text[..text.bytes().enumerate().find(ends).map_or(text.len(), |(at, _)| at)]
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

//! What a cell looks like.

use crate::input::number::{self, MINUS_SIGNS};
use crate::values::Number;

#[derive(Clone, Copy, PartialEq)]
pub enum Class {
    Empty,
    /// What stands for a missing value: `NA`, `#DIV/0!`, `***`.
    Mark,
    /// A number under either decimal mark.
    Number,
    /// What is meant as a number, but is not read: `$5`, `1.5V`, `1,200.5`.
    Value,
    /// A date or a time.
    Date,
    Word,
}

pub fn class(cell: &str) -> Class {
    match cell {
        "" => Class::Empty,
        _ if is_number(cell) => Class::Number,
        _ if is_mark(cell) => Class::Mark,
        _ if cell.starts_with('#') => Class::Word,
        _ if is_money(cell) => Class::Value,
        _ if !cell.contains(char::is_numeric) || !number::begins(cell) => Class::Word,
        _ if is_date(cell) => Class::Date,
        _ => Class::Value,
    }
}

pub fn is_number(cell: &str) -> bool {
    // A long integer takes a while to convert.
    number::integer_digits(cell).is_some() || with_either_mark(cell).is_some()
}

pub fn with_either_mark(cell: &str) -> Option<Number> {
    match cell.contains(',') && !cell.ends_with(',') {
        true => number::parse(&cell.replace(',', ".")),
        false => number::parse(cell),
    }
}

/// Whether a cell is empty, or stands for a missing value. `%` alone is a unit.
#[inline(always)]
pub fn is_mark(cell: &str) -> bool {
    const WORDS: &str = "na,n/a,n.a.,<na>,nd,n.d.,<lod,nan(ind),-nan(ind),null,none,nil,missing";
    /// `#N/A` in the languages of spreadsheets. Most of their other errors end in `!` or `?`.
    const ERRORS: &str =
        "N/A,N/B,N/D,NV,I/T,YOK,Н/Д,Δ/Υ,HIÁNYZIK,NEDOSTUPNÝ,NENÍ_K_DISPOZICI,Error";
    let is_among = |list: &str, cell: &str| list.split(',').any(|x| cell.eq_ignore_ascii_case(x));
    match cell.strip_prefix('#') {
        _ if cell.as_bytes().last().is_some_and(u8::is_ascii_digit) => false,
        _ if !cell.contains(|c: char| c.is_alphanumeric() || c == '∞') => cell != "%",
        Some(error) if error.ends_with(['!', '?']) => !error.contains(char::is_lowercase),
        Some(error) => is_among(ERRORS, error),
        None => is_among(WORDS, cell),
    }
}

/// `US$5` or `CHF 5.50`.
fn is_money(cell: &str) -> bool {
    let amount = cell.trim_start_matches(|c: char| c.is_ascii_uppercase());
    let signs: &[char] = if cell.len() == amount.len() + 3 { &['$', ' '] } else { &['$'] };
    amount.strip_prefix(signs).is_some_and(|number| is_number(number.trim_start()))
}

/// `12:30`, `1/2/24`, `01.02.2024`, `2024-01`, `2024 Q1` or `1 Jan`, but not `1/2` or `1.234.567`.
fn is_date(cell: &str) -> bool {
    const MONTHS: &str = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec Q";
    let rest = cell.trim_start_matches(|c: char| c.is_ascii_digit());
    cell.contains(':')
        || rest.len() < cell.len() && rest.len() > 1 && rest.starts_with('-')
        || cell.matches('/').count() == 2
        || cell.matches('.').count() == 2 && cell.split('.').nth(1).is_some_and(|x| x.len() < 3)
        || MONTHS.split(' ').any(|month| rest.trim_start().starts_with(month))
}

/// Whether a cell labels a row that is computed from the others.
#[inline]
pub fn is_summary(cell: &str) -> bool {
    const LABELS: [&str; 9] =
        ["total", "totals", "subtotal", "grand total", "sum", "mean", "average", "avg", "median"];
    let name = cell.strip_suffix(':').unwrap_or(cell);
    name.as_bytes().first().is_some_and(|first| b"agmst".contains(&(first | 0x20)))
        && LABELS.iter().any(|label| name.eq_ignore_ascii_case(label))
}

/// Whether a word, which `rest` follows, goes on with the number before it, as in `1 + 2j`. So it
/// does in `1. +2.j` within brackets, where NumPy pads the parts; elsewhere that is two numbers.
#[inline]
pub fn continues(last: &str, word: &str, rest: &str, in_brackets: bool) -> bool {
    let is_sign = |c| matches!(c, '+' | '-') || MINUS_SIGNS.contains(&c);
    let is_gap = |c: char| c == ' ' || c == '\t' || in_brackets && c.is_whitespace();
    let is_imaginary =
        |part: &str| part.trim_end_matches([')', ']', ',']).ends_with(['i', 'j', 'J']);
    let is_second_part = match word.strip_prefix(is_sign) {
        Some("") => {
            rest.trim_start_matches(is_gap).split(char::is_whitespace).take(1).any(is_imaginary)
        }
        Some(part) => in_brackets && is_imaginary(part),
        None => last.ends_with(is_sign) && is_imaginary(word),
    };
    is_second_part && !is_imaginary(last) && number::begins(last)
}

/// Whether a text begins with a comment. Stars need a space and words behind them.
#[inline]
pub fn is_comment(text: &str) -> bool {
    match text.as_bytes() {
        [b'#', b' ', ..] => true,
        [b'#', ..] => {
            let first = text.split([' ', '\t', '\r', '\n', ',', ';']).next().unwrap_or(text);
            !(first.contains(char::is_alphabetic) && is_mark(first))
        }
        [b'*', ..] => text
            .trim_start_matches('*')
            .strip_prefix(' ')
            .is_some_and(|rest| rest.split(' ').any(|word| class(word) == Class::Word)),
        [b'%', ..] | [b'/', b'/', ..] | [b'`', b'`', b'`', ..] => true,
        _ => false,
    }
}

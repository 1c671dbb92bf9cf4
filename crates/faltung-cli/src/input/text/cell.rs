//! What a cell looks like.

use crate::input::number;
use crate::values::Number;

/// Whether a cell is a number under either decimal mark.
pub fn is_number(cell: &str) -> bool {
    // A long integer takes a while to convert.
    number::integer_digits(cell).is_some() || with_either_mark(cell).is_some()
}

pub fn with_either_mark(cell: &str) -> Option<Number> {
    if cell.contains(',') { number::parse(&cell.replace(',', ".")) } else { number::parse(cell) }
}

/// What keeps a cell that people would read as a number from being one.
pub fn flaw(cell: &str) -> Option<&'static str> {
    const GROUPING: [char; 8] = [',', '.', '\'', '’', '_', ' ', '\u{a0}', '\u{202f}'];
    let bracketed = cell.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let in_threes = || {
        let mut groups = cell.split(GROUPING).skip(1);
        groups.next().is_some_and(|x| x.len() == 3) && is_number(&cell.replace(GROUPING, ""))
    };
    if bracketed.or(cell.strip_suffix('-')).is_some_and(is_number) {
        Some("a negative number needs its minus in front")
    } else if !cell.contains(char::is_alphabetic) && in_threes() {
        Some("marks between thousands are not read")
    } else if cell.starts_with(|c: char| c.is_numeric() && !c.is_ascii()) {
        Some("only the digits 0 to 9 of ASCII are read")
    } else {
        None
    }
}

/// Whether a cell is meant as a number, though it may be a bad one.
pub fn is_value(cell: &str) -> bool {
    let only_figures = cell.contains(char::is_numeric) && !cell.contains(char::is_alphabetic);
    only_figures || is_number(cell) || is_missing(cell)
}

/// Whether a cell is what people or spreadsheets write for a value they lack: `NA`, `#DIV/0!`.
pub fn is_missing(cell: &str) -> bool {
    const WORDS: [&str; 7] = ["na", "n/a", "<na>", "null", "none", "-", "?"];
    /// `#N/A` in the languages of spreadsheets. Their other errors end in `!` or `?`.
    const UNAVAILABLE: [&str; 12] = [
        "N/A",
        "N/B",
        "N/D",
        "NV",
        "I/T",
        "YOK",
        "Н/Д",
        "Δ/Υ",
        "HIÁNYZIK",
        "NEDOSTUPNÝ",
        "NENÍ_K_DISPOZICI",
        "GETTING_DATA",
    ];
    let is_among = |words: &[&str], cell: &str| words.iter().any(|x| cell.eq_ignore_ascii_case(x));
    let Some(error) = cell.strip_prefix('#') else { return is_among(&WORDS, cell) };
    let capitals = error.contains(char::is_uppercase) && !error.contains(char::is_lowercase);
    capitals && error.ends_with(['!', '?']) || is_among(&UNAVAILABLE, error)
}

/// Whether a cell labels a row of totals.
#[inline]
pub fn is_total(cell: &str) -> bool {
    const LABELS: [&str; 4] = ["total", "totals", "grand total", "sum"];
    matches!(cell.as_bytes(), [b'g' | b'G' | b's' | b'S' | b't' | b'T', ..])
        && LABELS.iter().any(|x| cell.trim_end_matches(':').eq_ignore_ascii_case(x))
}

/// Whether a word is one of a sentence, and not a number or a symbol.
pub fn is_word(word: &str) -> bool {
    word.contains(char::is_alphabetic) && !number::begins(word)
}

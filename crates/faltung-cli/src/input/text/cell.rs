//! What a cell looks like.

use crate::input::number;

/// Whether a cell is a number under either decimal mark.
pub fn is_number(cell: &str) -> bool {
    // A long integer takes a while to convert.
    number::integer_digits(cell).is_some()
        || number::parse(cell).or_else(|| number::parse(&cell.replace(',', "."))).is_some()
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
    let label = cell.trim_end_matches(':');
    LABELS.iter().any(|x| label.eq_ignore_ascii_case(x))
}

/// Whether a word is one of a sentence, and not a number or a symbol.
pub fn is_word(word: &str) -> bool {
    word.contains(char::is_alphabetic) && !number::begins(word)
}

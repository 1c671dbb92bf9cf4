//! Refuses data in which every comma could as well be a decimal mark.

use anyhow::Result;

use super::Options;
use super::cell::is_number;
use super::dialect::Separator;
use super::document::Line;
use super::form::Form;
use crate::message::quote;

pub fn check<'a>(form: &Form<'a>, options: &Options) -> Result<()> {
    let Form { data, start, dialect, .. } = *form;
    let open = matches!(dialect.separator, Separator::Byte(b',') | Separator::Spaces);
    if !open
        || options.reading.decimal.is_some()
        || memchr::memchr(b',', &data.text.as_bytes()[start..]).is_none()
    {
        return Ok(());
    }
    let words_of = |line: Line<'a>| dialect.without_comment(line.clipped().text).split_whitespace();
    let rows = || data.content(start, dialect.comments);
    let words = || rows().flat_map(words_of);
    // Two names in a header say that there are columns. So does a column that is asked for, unless
    // spaces could be what separates them.
    let has_fraction = |line| words_of(line).any(|word| word.contains(',') && is_one_number(word));
    let named = form.skipped.last().is_some_and(|&line| {
        form.names[0].len() > 1 && (form.forced_header || !has_fraction(line))
    });
    let spaced = || rows().any(|line| words_of(line).nth(1).is_some());
    let asked =
        || options.column.is_some() && (dialect.separator == Separator::Spaces || !spaced());
    let is_table = || match rows().nth(1) {
        Some(_) => named || asked(),
        None => named && options.column.is_some(),
    };
    if is_table() || !words().all(is_one_number) {
        return Ok(());
    }
    match words().find(|word| word.contains(',')) {
        Some(word) => Err(data.error(
            start,
            format_args!(
                "{} may be one number or two: give --decimal comma for one, or --decimal point \
                 for two (with --column to pick from a table)",
                quote(word)
            ),
        )),
        None => Ok(()),
    }
}

/// Whether a word is free of doubt if the decimal mark is a comma.
fn is_one_number(word: &str) -> bool {
    match word.split_once(',') {
        Some((whole, fraction)) => {
            whole.ends_with(|c: char| c.is_ascii_digit())
                && fraction.starts_with(|c: char| c.is_ascii_digit())
                && !fraction.contains(',')
                && !word.contains('.')
                && is_number(word)
        }
        None => !(word.contains('.') && is_number(word)),
    }
}

//! The names of the columns, also where they are numbers.

use super::Options;
use super::cell::is_number;
use super::dialect::{Dialect, Separator};
use super::document::{Line, is_starred};
use super::form::Form;
use super::rows::Rows;

/// Rows with which the first is compared.
const ROWS_BELOW: usize = 16;

/// The cells of each line above the data that might name the columns, the nearest first.
pub fn names(form: &Form) -> Vec<Vec<String>> {
    // NumPy writes the names as a comment.
    let above = || form.data.up_to(form.start).lines(form.top);
    let comment = above().filter(|line| line.is_comment());
    let starred = above().filter(|line| is_starred(line.text));
    let bare =
        |line: Line<'_>| line.end() - line.text.trim_start_matches(['#', '%', '/', '*', ' ']).len();
    let comments = comment.last().into_iter().chain(starred.last()).map(bare);
    let skipped = |starred| {
        let lines = form.skipped.iter().rev().filter(move |line| is_starred(line.text) == starred);
        lines.map(|line| line.offset)
    };
    let offsets = skipped(false).chain(comments).chain(skipped(true));
    let cells = |offset| {
        let line = form.data.line(offset);
        Dialect { labelled: true, ..form.dialect }.cells(form.data, line)
    };
    offsets.map(cells).collect()
}

/// Whether the options make a header of what would be the first row of data.
pub fn is_first_row(form: &Form, options: &Options) -> bool {
    if !may_be_first_row(form, options) {
        return false;
    }
    if options.reading.header {
        // Like `--column`, it is not meant for the plain kernel that goes with a table.
        let is_table = form.filled() > 1 && !rows_below(form).is_empty();
        return is_table || !options.beside_text || options.column.is_none();
    }
    options.column.is_some_and(|column| {
        column.position(form.first_row.len()).is_none()
            && form.first_row.iter().any(|cell| column.is_named(cell))
            && (column.is_name_only() || first_row_looks_like_names(form))
    })
}

pub fn may_be_first_row(form: &Form, options: &Options) -> bool {
    !options.reading.no_header
        && !form.forced_header
        && !matches!(form.dialect.separator, Separator::Brackets(_))
        && !form.has_header()
}

/// Whether the first row stands out from those below it, as years, counted columns or words do.
pub fn first_row_looks_like_names(form: &Form) -> bool {
    let (first, below) = (&form.first_row, rows_below(form));
    let columns: Vec<usize> = (0..first.len()).filter(|&k| is_number(&first[k])).collect();
    let integers = |row: &[String]| -> Option<Vec<i64>> {
        columns.iter().map(|&k| row.get(k)?.parse::<i32>().ok().map(i64::from)).collect()
    };
    let years = |x: &[i64]| !x.is_empty() && x.iter().all(|x| (1800..2200).contains(x));
    let steps = |x: &[i64]| {
        let least = if years(x) { 2 } else { 3 };
        x.len() >= least && x.windows(2).all(|pair| pair[1] - pair[0] == x[1] - x[0] && x[1] > x[0])
    };
    let alone_has = |pattern: &dyn Fn(&[i64]) -> bool| {
        let has = |row: &Vec<String>| integers(row).is_some_and(|x| pattern(&x));
        has(first) && !below.iter().any(has)
    };
    let rising = |x: &[i64]| x.len() >= 2 && x.is_sorted_by(|a, b| a < b);
    let all_below = |k: usize, test: &dyn Fn(&str) -> bool| {
        below.iter().all(|row| row.get(k).is_some_and(|cell| test(cell)))
    };
    let over_fractions = || columns.iter().all(|&k| all_below(k, &|x| x.contains(['.', ','])));
    let word_over_numbers = |k: usize| {
        first[k].contains(char::is_alphanumeric)
            && !is_number(&first[k])
            && all_below(k, &is_number)
    };
    !below.is_empty()
        && (alone_has(&years)
            || alone_has(&steps)
            || alone_has(&rising) && over_fractions()
            || (0..first.len()).any(word_over_numbers))
}

fn rows_below(form: &Form) -> Vec<Vec<String>> {
    let mut rows = Rows::new(form.data.clipped(form.start), form.start, form.dialect);
    let next = || Some(rows.next().ok()??.cells().map(String::from).collect());
    std::iter::from_fn(next).skip(1).take(ROWS_BELOW).collect()
}

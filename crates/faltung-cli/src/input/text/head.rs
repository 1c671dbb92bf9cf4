//! Tells the titles and headers of a table from its first row.

use anyhow::Result;

use super::cell::{is_missing, is_number, is_value};
use super::dialect::{Dialect, Separator};
use super::document::{Line, MAX_HEAD_LINES, is_starred};
use super::{Document, Options, brackets};
use crate::input::number;

pub struct Head<'a> {
    pub titles: Vec<Line<'a>>,
    pub first_row: Line<'a>,
    pub dialect: Dialect,
}

/// Returns `None` if nothing but comments and empty rows stands from `top` on.
pub fn find<'a>(document: Document<'a>, top: usize, options: &Options) -> Result<Option<Head<'a>>> {
    let is_remark = |line: &Line| options.comments() && is_starred(line.text);
    let content = || document.content(top, options.comments()).map(Line::clipped);
    let mut lines = Vec::new();
    for line in content().take(MAX_HEAD_LINES) {
        lines.push(line);
        if is_data(line.text) && !is_remark(&line) && !is_numbered_title(document, line, options) {
            break;
        }
    }
    let Some(&first) = lines.first() else { return Ok(None) };
    let Some(model) = find_model(document, &lines, options) else {
        let advice = match document.lines(top).take(MAX_HEAD_LINES).find(|x| x.is_comment()) {
            _ if lines.len() == MAX_HEAD_LINES => " soon: give --skip N to pass over N lines",
            Some(_) if options.comments() => ": if the comments are rows, give --no-comments",
            _ => "",
        };
        let problem = format!("{} is not a number, and none follows{advice}", first.quoted());
        return Err(document.error(first.offset, problem));
    };
    let (above, model) = (&lines[..model], lines[model]);
    let dialect = Dialect::choose(document, above, model, options);
    let titles = match options.reading.no_header {
        true => above.iter().take_while(|line| is_remark(line)).count(),
        false if !dialect.labelled => above.len(),
        false => {
            let rows: Vec<_> = above.iter().map(|&line| dialect.cells(document, line)).collect();
            count_titles(&rows, &dialect.cells(document, model))
        }
    };
    Ok(Some(Head { titles: lines[..titles].to_vec(), first_row: lines[titles], dialect }))
}

/// The line that shows what a row looks like. It is the last that holds a value, unless that is a
/// remark with a number, below rows of another shape.
fn find_model(document: Document, lines: &[Line], options: &Options) -> Option<usize> {
    let shape = |line: Line| {
        Dialect::showing_value(document, line, options).map(|x| (x.separator, x.width))
    };
    let last = lines.iter().rposition(|&line| is_data(line.text) || shape(line).is_some())?;
    let is_remark = match lines[..=last] {
        [.., a, b, c] if !is_data(c.text) => {
            shape(b).is_some() && shape(a) == shape(b) && shape(b) != shape(c)
        }
        _ => false,
    };
    let is_end = || document.content(lines[last].offset, options.comments()).nth(1).is_none();
    Some(last - usize::from(is_remark && is_end()))
}

/// Where rows begin with a label, the data starts with the first value where the model has one.
fn count_titles(above: &[Vec<String>], model: &[String]) -> usize {
    let mut below_header = false;
    let is_row = |row: &Vec<String>| {
        let value_or_gap = |cell: &str| is_value(cell) || below_header && cell.is_empty();
        let fits = row.len() == model.len();
        let found = fits && row.iter().zip(model).any(|(a, b)| value_or_gap(a) && is_value(b));
        below_header |= fits && row.iter().all(|cell| !cell.is_empty());
        found
    };
    above.iter().position(is_row).unwrap_or(above.len())
}

/// Whether a line begins as data does.
pub fn is_data(line: &str) -> bool {
    let first_cell = line.trim().split([',', ';', '\t']).next().unwrap_or_default();
    let by_first_cell = number::begins(line) || is_missing(first_cell.trim_matches('"'));
    brackets::opens(line) || by_first_cell && !is_pandas_header(line)
}

/// `,0,1,2`: no name for the index, and numbers for the columns.
pub fn is_pandas_header(line: &str) -> bool {
    let numbered = |names: &str| names.split(',').zip(0..).all(|(name, k)| name == k.to_string());
    line.strip_prefix(',').is_some_and(numbered)
}

/// `2024 results` above a header, or the header `2theta,counts` above a row of numbers.
fn is_numbered_title(document: Document, line: Line, options: &Options) -> bool {
    if !line.text.contains(char::is_alphabetic) {
        return false;
    }
    let Some(next) = document.content(line.offset, options.comments()).nth(1) else { return false };
    let dialect = Dialect::candidates(document, next.clipped(), options)[0];
    let [cells, below] = [line, next].map(|line| dialect.cells(document, line));
    let has_value = |cells: &[String]| cells.iter().any(|cell| is_value(cell));
    let one_cell = cells.iter().skip(1).all(String::is_empty);
    let above_header = one_cell && !is_data(next.clipped().text) && !has_value(&below);
    let is_header = !one_cell && below.iter().all(|cell| is_number(cell));
    matches!(dialect.separator, Separator::Byte(_))
        && !has_value(&cells)
        && (above_header || is_header && cells.iter().any(|cell| !is_data(cell)))
}

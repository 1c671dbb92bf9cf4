//! Tells a first row of numbers that names the columns from one of data.

use anyhow::Result;

use super::cell::Class;
use super::document::Document;
use super::sample::Row;
use crate::input::options::{Options, Shape};

/// Whether the options make a header of the first of these rows. Refuses one that may be either.
/// The table `is_headed` if a header in words stands above it.
pub fn is_first(
    document: Document,
    rows: &[Row],
    is_headed: bool,
    options: &Options,
) -> Result<bool> {
    let first = &rows[0];
    let stands_out = stands_out(rows, is_headed, options.shape == Shape::Sequence);
    let is_asked = options.column.is_some_and(|column| {
        let is_name = stands_out || column.name() != column.0 || !first.has(Class::Number);
        is_name && column.is_among(&first.cells)
    });
    match options.reading.header {
        _ if is_headed && !stands_out => Ok(false),
        _ if is_asked => Ok(true),
        false if stands_out => Err(in_doubt(document, first.line.offset, options)),
        is_given if !is_given || stands_out || !options.beside_text => Ok(is_given),
        // Like `--column`, it is not meant for the plain kernel that goes with a table.
        _ if options.column.is_some() && (first.filled == 1 || rows.len() == 1) => Ok(false),
        _ => {
            let advice = "in its place give --skip once for each, such as --skip 1 --skip 0";
            let problem = format!("looks like data, and --header is for every operand: {advice}");
            Err(document.refuse(first.line.offset, problem))
        }
    }
}

pub fn in_doubt(document: Document, offset: usize, options: &Options) -> anyhow::Error {
    let above = document.number(offset) - 1;
    let skip = if above > 0 { options.advice("--skip", above) + " " } else { String::new() };
    let advice = format!("give --header if it names the columns, or {skip}--no-header");
    document.refuse(offset, format_args!("may be a header or data: {advice}"))
}

/// Whether a line belongs to the head though it has no word: a ruler, or the `,0,1` of pandas.
pub fn is_frame(row: &Row, width: usize) -> bool {
    let text = row.line.text;
    let is_counted = || row.cells[1..].iter().zip(0..).all(|(name, k)| *name == k.to_string());
    let is_ruler = text.len() > 4 * width.min(row.cells.len()) - 2
        && text.contains(['-', '='])
        && text.chars().all(|c| "-=+| \t".contains(c));
    is_ruler || text.starts_with(',') && is_counted()
}

/// Whether the numbers of the first row are rising integers, and differ from all below them as names
/// do. Any result must read back, so without `is_strict` that takes years or 0, 1, … over fractions.
fn stands_out(rows: &[Row], is_headed: bool, is_strict: bool) -> bool {
    let [first, below @ ..] = rows else { return false };
    let columns: Vec<usize> =
        (0..first.filled).filter(|&k| first.classes[k] == Class::Number).collect();
    let integers = |row: &Row| -> Option<Vec<i64>> {
        columns.iter().map(|&k| row.cells.get(k)?.parse::<i32>().ok().map(i64::from)).collect()
    };
    let names = integers(first).filter(|x| x.is_sorted_by(|a, b| a < b)).unwrap_or_default();
    if names.is_empty()
        || below.first().is_none_or(|row| row.cells.len() < first.filled)
        || first.filled == 1
    {
        return false;
    }
    let mut cells = below.iter().flat_map(|row| columns.iter().filter_map(|&k| row.cells.get(k)));
    let has_steps = |x: &[i64]| x.windows(2).all(|pair| pair[1] - pair[0] == x[1] - x[0]);
    let is_counted = names.starts_with(&[0, 1]) && has_steps(&names);
    let over_fractions = cells.clone().all(|cell| cell.contains(['.', ',']));
    let are_years = names.iter().all(|name| (1900..=2100).contains(name))
        && !cells.any(|cell| cell.parse().is_ok_and(|x: f64| (1e3..4e3).contains(&x)));
    if is_headed {
        return is_strict && are_years && names.len() > 1;
    }
    let alone_has_steps = names.len() > 2
        && has_steps(&names)
        && !below.iter().filter_map(integers).any(|x| has_steps(&x));
    let has_word = (0..first.filled).any(|k| {
        first.classes[k] == Class::Word && below.iter().all(|row| row.has_in(&[k], Class::Number))
    });
    over_fractions && (are_years || is_counted)
        || has_word
        || is_strict
            && (are_years || alone_has_steps || over_fractions && names.len() > 1 && names[0] > 0)
}

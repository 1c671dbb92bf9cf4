//! Finds the part of a table that is meant: by `--column`, or as the only one that it can be.

use anyhow::{Result, anyhow, bail, ensure};

use super::cell::{Class, is_number};
use super::document::{Line, MAX_HEAD_LINES};
use super::form::Form;
use super::header;
use super::rows::Rows;
use super::sample::Row;
use super::scan::scan;
use crate::input::options::{Column, Shape};
use crate::message::{note, quote};

#[derive(Clone, Copy)]
pub enum Part {
    /// With its index, and whether `--column` picked it.
    Column(usize, bool),
    Row,
    /// So many columns of every row.
    Matrix(usize),
}

pub fn choose(form: &Form) -> Result<Part> {
    let options = form.options;
    let is_headed = form.header().is_some();
    let is_one_row = form.rows[0].next >= form.end && form.rows[0].filled > 1;
    let names = names(form);
    let is_named = options.column.is_some_and(|x| names.iter().any(|line| x.is_among(line)));
    let is_own = options.reading.column.len() > 1 || !options.beside_text;
    let part = match options.column {
        _ if is_one_row && !is_named && (!is_headed || options.shape == Shape::Matrix) => Part::Row,
        column if is_one_row && !is_named && !column.map_or(form.is_labelled(), |_| is_own) => {
            let skip = options.advice("--skip", form.document.number(form.start()) - 1);
            let advice = format!("give it a --column for one of its cells, or {skip} for all");
            let problem = format!("is the only row below a header: {advice}");
            return Err(form.document.refuse(form.start(), problem));
        }
        None if form.width == 1 => Part::Column(0, false),
        None => unasked(form)?,
        Some(column)
            if form.width == 1 || form.is_column() && !is_headed && with_values(form)? == [0] =>
        {
            let has_name = names.iter().any(|words| column.is_named(&words.join(" ")));
            Part::Column(0, column.position(1).is_some() || has_name)
        }
        Some(column) => Part::Column(find(form, &names, column)?, true),
    };
    check_titles(form, part, &names).map(|()| part)
}

/// The only column of values, or all as a matrix.
fn unasked(form: &Form) -> Result<Part> {
    let name = form.document.name;
    let found = with_values(form)?;
    let described = describe(form, found.iter().copied());
    match found[..] {
        [only] if form.is_column() => Ok(Part::Column(only, false)),
        [only] => {
            note(format_args!("{name}: took column {described}, the only one of numbers"));
            Ok(Part::Column(only, false))
        }
        [.., last] if form.options.shape != Shape::Sequence => {
            let is_counted = |from| {
                form.rows.iter().zip(from..).all(|(row, k): (_, u32)| row.cells[0] == k.to_string())
            };
            let has_index = form.titles.last().is_some_and(|names| {
                names.cells[0].is_empty()
                    || names.cells.len() + 1 == form.width && (is_counted(0) || is_counted(1))
            });
            ensure!(
                !has_index,
                "{name}: the first column may be an index: save the matrix without it"
            );
            Ok(Part::Matrix(form.rows[0].filled.max(last + 1)))
        }
        _ => bail!(
            "{name} has several columns of values: pick one of {described} with --column, or for a \
             matrix give --axes 0,1{}",
            form.dialect.comma_hint()
        ),
    }
}

/// The columns that have a number, or look like values in another way: `$5`, or a name over gaps.
fn with_values(form: &Form) -> Result<Vec<usize>> {
    let looks_like_values = |index: usize| {
        let count = |class| form.rows.iter().filter(|row| row.has_in(&[index], class)).count();
        let is_named = form.header().is_some_and(|names| names.has_in(&[index], Class::Word));
        let values = count(Class::Value);
        values >= count(Class::Word) + count(Class::Date) && (values > 0 || is_named)
    };
    let mut found: Vec<bool> = (0..form.width).map(looks_like_values).collect();
    scan(form, |_, cells| {
        found.resize(found.len().max(cells.len()), false);
        found.iter_mut().zip(cells).for_each(|(found, cell)| *found = *found || is_number(cell));
        Ok(())
    })?;
    Ok((0..found.len()).filter(|&index| found[index] || form.numeric.contains(&index)).collect())
}

/// The cells of the titles, of the lines that were skipped, and of the last comment above the data,
/// where NumPy writes the names.
fn names<'a>(form: &Form<'a>) -> Vec<Vec<&'a str>> {
    let above = |offset| form.document.lines_above(offset).take(MAX_HEAD_LINES);
    let titles = form.titles.iter().map(|row| row.line.offset);
    let skipped = above(form.top).map(|line| line.offset);
    let words =
        |line: Line| line.end() - line.text.trim_start_matches(['#', '%', '/', '*', ' ']).len();
    let comment = above(form.start()).find(|line| line.is_comment()).map(words);
    titles.chain(skipped).chain(comment).map(|offset| cells(form, offset)).collect()
}

fn cells<'a>(form: &Form<'a>, offset: usize) -> Vec<&'a str> {
    let mut rows = Rows::new(form.document, offset, form.dialect);
    if rows.advance().is_ok() { rows.cells } else { Vec::new() }
}

fn find(form: &Form, lines: &[Vec<&str>], column: Column) -> Result<usize> {
    let name = form.document.name;
    let asked = column.0;
    let width = cells(form, form.start()).len();
    if let Some(index) = column.position(width) {
        let header = form.titles.iter().filter(|row| form.is_header(row));
        let mut named = header.filter_map(|row| row.cells.iter().position(|&x| x == asked));
        ensure!(
            named.all(|named| named == index),
            "{name}: {asked} is the name of one column and the position of another: give \
             --column name:{asked}, or --header --column position:{asked}"
        );
        return Ok(index);
    }
    // A header may be wider than its rows, but among spaces a name of two words would shift the rest.
    let lens = || form.rows.iter().map(|row| row.filled + width - form.rows[0].cells.len());
    let most = if form.dialect.is_spaced() { lens().max() } else { None };
    let fits = |len| lens().min() <= Some(len) && most.is_none_or(|most| len <= most);
    let tests: [&dyn Fn(&str) -> bool; 2] = [&|x| x == asked, &|x| column.is_named(x)];
    let mut error = anyhow!(
        "{name} has no column {}; it has {}; for names that are numbers give --header, for names \
         below a preamble --skip N, and for garbled ones --encoding",
        quote(column.name()),
        describe(form, 0..width)
    );
    for (test, names) in tests.iter().flat_map(|test| lines.iter().map(move |x| (test, x))) {
        let found: Vec<usize> = (0..names.len()).filter(|&index| test(names[index])).collect();
        let problem = match found[..] {
            [] => continue,
            [index] if fits(names.len()) => return Ok(index),
            [_] => format!("{} names in its header and {width} cells in a row", names.len()),
            _ => format!("several columns named {}", quote(column.name())),
        };
        error = anyhow!("{name} has {problem}: give --column a number");
    }
    Err(error)
}

/// Refuses a line with a number where one is read, between the last header in words and the data.
fn check_titles(form: &Form, part: Part, names: &[Vec<&str>]) -> Result<()> {
    let options = form.options;
    let is_worded = |row: &Row| form.is_header(row) && !row.has(Class::Number);
    let is_asked = |row: &Row| options.column.is_some_and(|column| column.is_among(&row.cells));
    let header = form.titles.iter().rposition(|row| is_worded(row) || is_asked(row));
    for (row, cells) in form.titles.iter().zip(names).skip(header.map_or(0, |index| index + 1)) {
        let has_number = match (part, header) {
            (Part::Column(index, _), None) => cells.get(index).is_some_and(|cell| is_number(cell)),
            _ => row.has_in(&form.numeric, Class::Number),
        };
        let fits = row.cells.len() == form.width || !row.has_in(&form.numeric, Class::Word);
        let is_setting = row.cells[0].ends_with([':', '=']);
        if has_number
            && fits
            && !is_setting
            && !options.reading.header
            && !header::is_frame(row, form.width)
        {
            return Err(header::in_doubt(form.document, row.line.offset, options));
        }
    }
    Ok(())
}

/// Some columns, by number and name.
fn describe(form: &Form, indices: impl Iterator<Item = usize>) -> String {
    const SHOWN: usize = 20;
    let describe =
        |(count, index): (usize, usize)| match form.header().and_then(|row| row.cells.get(index)) {
            _ if count == SHOWN => "…".into(),
            Some(name) => format!("{} ({})", index + 1, quote(name)),
            None => format!("{}", index + 1),
        };
    indices.take(SHOWN + 1).enumerate().map(describe).collect::<Vec<String>>().join(", ")
}

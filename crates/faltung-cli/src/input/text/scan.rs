//! Goes through the rows of a table, and refuses those that do not belong with the others.

use anyhow::Result;

use super::cell::{Class, class, is_summary};
use super::document::Line;
use super::form::Form;
use super::rows::{Dialect, Rows};
use super::sample::Row;

/// So many of the first rows show which cells are flags.
const NEIGHBOURS: usize = 16;

/// Visits each row and each blank line, which has no cells.
pub fn scan<'a>(
    form: &Form<'a>,
    mut visit: impl FnMut(Line<'a>, &[&'a str]) -> Result<()>,
) -> Result<()> {
    let document = form.document;
    let start = if form.options.reading.keep_blank_lines { margin(form) } else { form.start() };
    let mut rows = Rows::new(document.up_to(form.end), start, form.dialect);
    let mut first_len = None;
    while let Some(line) = rows.advance()? {
        let cells = &rows.cells[..];
        let refuse = |problem: String| Err(document.refuse(line.offset, problem));
        let visited = match cells {
            [] if line.is_comment() => check_comment(form, line),
            [] => visit(line, cells),
            [label, ..] if is_total(form, label, rows.offset >= form.end) => {
                let keep = form.options.advice("--footer", 0);
                refuse(format!("looks like a summary of other rows: as data it needs {keep}"))
            }
            _ if cells.len() == *first_len.get_or_insert(cells.len()) => visit(line, cells),
            _ if first_len.is_some_and(|len| has_only_flags(form, cells, len)) => {
                visit(line, cells)
            }
            _ if form.width == 1 => refuse("is not one number, nor a mark such as NA".into()),
            _ => {
                let hint = form.dialect.comma_hint();
                refuse(format!("has a width of {}, unlike a row above it{hint}", cells.len()))
            }
        };
        visited.map_err(|error| if cells.is_empty() { error } else { form.advise(line, error) })?;
    }
    Ok(())
}

/// Whether a row differs from the first, which has `width` cells, only by empty cells and flags at
/// the end of one of them. Otherwise a cell may have slipped into the wrong column.
fn has_only_flags(form: &Form, cells: &[&str], width: usize) -> bool {
    // Behind a number, `-`, `%` or a unit such as `k` would change it.
    let is_flag = |&cell: &&str| match class(cell) {
        Class::Empty | Class::Mark => cell != "-",
        Class::Word => form.width > 1 && cell != "%" && !cell.contains(char::is_numeric),
        _ => false,
    };
    let shared = cells.len().min(width);
    let first = &form.rows[0];
    let alike =
        form.rows.iter().take(NEIGHBOURS).filter(|row| row.cells.len() == first.cells.len());
    let mut others = alike.flat_map(|row| row.cells.iter().skip(shared));
    let is_aligned = match first.classes.get(shared - 1) {
        Some(&own) => (own == Class::Word) == (class(cells[shared - 1]) == Class::Word),
        None => shared == width,
    };
    is_aligned && cells[shared..].iter().all(is_flag) && others.all(is_flag)
}

/// Whether a row has the label of a summary, or as the last one a word below numbers or dates.
#[inline]
fn is_total(form: &Form, label: &str, is_last: bool) -> bool {
    let is_numbered = |row: &Row| matches!(row.classes[0], Class::Number | Class::Date);
    let mut others = form.rows.iter().filter(|row| row.next < form.end);
    let may_differ = is_last && form.rows.len() > 2 && !form.is_column();
    (is_summary(label) || may_differ && class(label) == Class::Word && others.all(is_numbered))
        && form.options.footer != Some(0)
}

/// Where the blank lines and comments above the first row start.
fn margin(form: &Form) -> usize {
    form.titles.last().map_or(form.top, |row| row.next)
}

/// Looks at the comments that [`scan`] does not meet.
pub fn check_margins(form: &Form) -> Result<()> {
    let above = form.document.up_to(form.start()).lines(margin(form));
    let mut comments = above.chain(form.document.lines(form.end)).filter(|line| line.is_comment());
    comments.try_for_each(|line| check_comment(form, line))
}

/// Refuses `#1,3` in a table. In a column it refuses `#1`, `#Fehler`, and the `######` of a
/// spreadsheet's cell that is too narrow, unless that frames a comment in words.
fn check_comment(form: &Form, line: Line) -> Result<()> {
    let document = form.document;
    let is_apart = line.text.trim_start_matches(['#', '%', '/', '*']).starts_with(' ');
    let reading = form.options.reading;
    if reading.comments
        || reading.no_comments
        || is_apart && (form.dialect.is_spaced() || !form.is_labelled())
    {
        return Ok(());
    }
    let row = Row::at(document, line, Dialect { comments: false, ..form.dialect });
    let label = row.cells[0].trim_start_matches(['#', '%', '/', '*']);
    let neighbours =
        document.lines_above(line.offset).take(1).chain(document.lines(line.offset).take(2));
    let is_error = line.offset > form.start() && label.starts_with(char::is_uppercase);
    let mut worded =
        neighbours.filter(|x| !is_error && x.is_comment() && x.text.contains(char::is_alphabetic));
    let is_row = match form.width {
        1 => row.cells[0].starts_with('#') && row.cells[0].len() > 1 && worded.next().is_none(),
        _ if !row.has_in(&form.numeric, Class::Number) => false,
        _ => form.is_labelled() || row.cells[0].len() > 1 && class(label) != Class::Word,
    };
    if is_row && row.cells.len() == form.width {
        let problem = "may be a comment or a row: give --no-comments if it is a row, or --comments";
        return Err(document.refuse(line.offset, problem));
    }
    Ok(())
}

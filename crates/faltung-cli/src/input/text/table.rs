//! Reads the values of a table.

use std::cell::LazyCell;

use anyhow::Result;

use super::cell::is_number;
use super::columns::{self, Part};
use super::document::Line;
use super::form::Form;
use super::plain;
use super::sample::Row;
use super::scan::{check_margins, scan};
use super::sequence::{Contents, Sequence};
use crate::input::options::Shape;
use crate::message::quote;
use crate::values::Values;

pub fn read(form: &Form) -> Result<Contents> {
    check_commas(form)?;
    check_margins(form)?;
    let part = columns::choose(form)?;
    let options = form.options;
    let text = &form.document.text[form.start()..form.end];
    let values = match part {
        Part::Row => plain::read(text, options, |gap| gap == [form.dialect.separator])?,
        // Blank lines are a spacing only if two gaps show it, and no header goes against it.
        Part::Column(0, _) if form.rows.len() > 2 && !options.reading.keep_blank_lines => {
            let is_spaced =
                form.titles.is_empty() || form.document.blanks_above(form.rows[0].line) > 0;
            let is_gap = |gap: &[u8]| gap.iter().all(|byte| b"\r\n".contains(byte));
            plain::read(text, options, |gap| {
                is_gap(gap) && (is_spaced || gap.len() == 1 || gap == b"\r\n")
            })?
        }
        _ => None,
    };
    let values = values.map_or_else(|| by_rows(form, part), Ok)?;

    // Above one column, `O.5` or `gain=3` may be a first value that is mistyped, and `ch1` is not.
    let is_doubtful =
        |text: &str| text.contains(char::is_numeric) && text.contains(['.', '=', ':', ' ']);
    let is_plain =
        |row: &Row| form.is_header(row) && (form.width > 1 || !is_doubtful(row.line.text));
    for row in form.titles.iter().filter(|row| form.titles.len() > 1 || !is_plain(row)) {
        form.document.note_skipped(row.line, "a title or header");
    }
    form.footer.inspect(|&line| form.document.note_skipped(line, "the start of a footer"));
    let (columns, is_picked) = match part {
        Part::Column(_, is_picked) => (1, is_picked),
        Part::Row => (values.len(), false),
        Part::Matrix(columns) => (columns, false),
    };
    Ok(Contents { values, columns, is_picked })
}

fn by_rows(form: &Form, part: Part) -> Result<Values> {
    let Form { document, options, .. } = *form;
    let first = &form.rows[0];
    if options.has_gaps && options.empty.is_none() && first.may_be_units() {
        let problem = "may be units or gaps: for gaps give --empty nan";
        return Err(form.advise(first.line, document.refuse(form.start(), problem)));
    }
    let keeps_blanks = options.reading.keep_blank_lines;
    let has_blank_cells = matches!(part, Part::Column(..)) && (keeps_blanks || form.is_column());
    let spacing = LazyCell::new(|| if keeps_blanks { 0 } else { spacing(form) });
    let is_matrix = matches!(part, Part::Matrix(_));
    let mut sequence = Sequence::new(document, options, form.dialect.separator, is_matrix);
    let mut has_blanks = false;
    scan(form, |line, cells| {
        let indices = match part {
            _ if cells.is_empty() && !(keeps_blanks && has_blank_cells) => {
                has_blanks = has_blank_cells;
                return Ok(());
            }
            Part::Column(index, _) => index..index + 1,
            Part::Row => 0..cells.iter().rposition(|x| !x.is_empty()).map_or(0, |last| last + 1),
            Part::Matrix(columns) => 0..columns,
        };
        // In a column, blank lines beyond the spacing are empty cells, unless a comment follows them.
        if std::mem::take(&mut has_blanks) {
            let extra = document.blanks_above(line).saturating_sub(*spacing);
            for blank in document.lines_above(line.offset).take(extra).step_by(*spacing + 1) {
                if options.empty.is_none() {
                    return Err(sequence.missing("", blank.offset));
                }
                sequence.push("", blank.offset)?;
            }
        }
        for cell in indices.map(|index| cells.get(index).map_or("", |cell| cell)) {
            sequence.push(cell, line.offset)?;
        }
        Ok(())
    })?;
    sequence.finish()
}

/// The number of blank lines that stand between all rows. It takes two gaps to show that.
fn spacing(form: &Form) -> usize {
    let document = form.document;
    let rows = document.up_to(form.end).lines(if form.titles.is_empty() {
        form.rows[0].next.min(form.end)
    } else {
        form.start()
    });
    let gap_above = |line: Line| {
        let count = document.blanks_above(line);
        document.lines_above(line.offset).nth(count).filter(|x| !x.is_comment()).map(|_| count)
    };
    let below = document.lines(form.end).skip(1).take_while(|line| line.is_filler()).count();
    let mut gaps = rows.filter(|&line| form.dialect.is_content(line)).filter_map(gap_above);
    gaps.next().unwrap_or(0).min(gaps.min().unwrap_or(below))
}

/// Refuses data in which every comma could as well be a decimal mark.
fn check_commas<'a>(form: &Form<'a>) -> Result<()> {
    let Form { dialect, options, .. } = *form;
    let data = form.document.up_to(form.end);
    let is_named = form.width > 1 && form.header().is_some();
    let has_comma = || memchr::memchr(b',', &data.text.as_bytes()[form.start()..]).is_some();
    if options.reading.decimal.is_some()
        || b";\t".contains(&dialect.separator)
        || is_named
        || !has_comma()
    {
        return Ok(());
    }
    let lines = || data.lines(form.start()).filter(|&line| dialect.is_content(line));
    let words = |line: Line<'a>| {
        let words = data.clipped(line.offset).line(line.offset).text.split_whitespace();
        words.take_while(move |&word| !dialect.comments || word != "#")
    };
    let pairs = || lines().flat_map(words).filter(|word| word.contains(','));
    let is_fraction =
        |word: &str| !word.starts_with(',') && !word.contains(",-") && is_number(word);
    let is_free_of_points = || !lines().flat_map(words).any(|x| x.contains('.') && is_number(x));
    // A column that is asked for says that there are several, unless spaces could separate them. So
    // does a matrix, unless it has the zeros of fractions.
    let has_zeros = || pairs().all(|word| word.trim_start_matches('-').starts_with("0,"));
    let is_table = options.column.is_some() && form.rows.len() > 1
        || options.shape == Shape::Matrix && !has_zeros();
    if form.width > 1 && is_table && lines().all(|line| words(line).nth(1).is_none()) {
        return Ok(());
    }
    match pairs().next().filter(|_| pairs().all(is_fraction) && is_free_of_points()) {
        Some(word) => {
            let advice = "give --decimal comma for one, or --decimal point for two";
            Err(data.error(
                form.start(),
                format_args!("{} may be one number or two: {advice}", quote(word)),
            ))
        }
        None => Ok(()),
    }
}

//! Says what was assumed where a text can be read in two ways, and which option changes it.

use super::cell::{is_number, is_value};
use super::dialect::{Dialect, Separator};
use super::document::{Line, is_starred};
use super::form::Form;
use super::{Document, Options, head, header};

/// Of the lines that are passed over, the first of each kind that may have been a row.
#[derive(Default)]
pub struct Passed {
    pub blank: Option<usize>,
    comment: Option<usize>,
}

impl Passed {
    pub fn see(&mut self, form: &Form, document: Document, line: Line) {
        if !line.is_comment() {
            self.blank = self.blank.or(Some(line.offset).filter(|_| !is_starred(line.text)));
        } else if self.comment.is_none() && is_shaped_like_row(form, document, line) {
            self.comment = Some(line.offset);
        }
    }
}

/// `#1,3` in a table. In a column, `#1`, or the `######` of a spreadsheet's cell that is too narrow.
fn is_shaped_like_row(form: &Form, document: Document, line: Line) -> bool {
    let text = line.text.trim();
    let spaced = text.trim_start_matches(['#', '%', '/']).starts_with(' ');
    if form.filled() == 1 {
        let in_words = text.contains(|c: char| c.is_lowercase() || c.is_whitespace());
        return text.len() > 1 && text.starts_with('#') && !in_words;
    }
    let cells = Dialect { comments: false, ..form.dialect }.cells(document, line);
    let mut pairs = cells.iter().zip(&form.first_row).skip(1);
    (form.dialect.labelled || !spaced)
        && cells.len() == form.first_row.len()
        && pairs.any(|(cell, first)| is_number(cell) && is_number(first))
}

pub fn give(document: Document, form: &Form, mut passed: Passed, options: &Options) {
    let note = |offset, text: String| document.note(offset, text);
    if let Some(last) = document.up_to(form.top).lines(0).last() {
        let count = document.number(last.offset);
        if count > options.skip {
            note(0, format!("skipped the preamble, up to line {count}"));
        } else if options.beside_text && options.reading.skip.len() == 1 {
            note(
                0,
                format!("skipped up to line {count}: give --skip twice for each operand's own"),
            );
        }
    }
    let titles: Vec<Line> = form.skipped.iter().filter(|x| !is_starred(x.text)).copied().collect();
    let plain_header = matches!(titles[..], [line] if is_plain_header(form, line, options));
    for &line in titles.iter().filter(|_| !plain_header) {
        let advice = advice_on_title(form, line, options);
        note(line.offset, format!("skipped {} as a title or header{advice}", line.quoted()));
    }
    if !options.reading.header
        && header::may_be_first_row(form, options)
        && header::first_row_looks_like_names(form)
    {
        let row = document.line(form.start).quoted();
        note(form.start, format!("took {row} as data: if it names the columns, give --header"));
    }

    if !matches!(form.dialect.separator, Separator::Brackets(_)) {
        see_margins(document, form, plain_header, &mut passed);
        if let Some(offset) = passed.comment {
            let line = document.line(offset).quoted();
            let advice = "if they are rows, give --no-comments";
            note(offset, format!("skipped {line} and any others like it as comments: {advice}"));
        }
        let shifts = form.filled() == 1 && !options.reading.keep_blank_lines;
        if let Some(offset) = passed.blank.filter(|_| shifts) {
            let advice = "if they stand for missing values, give --keep-blank-lines";
            note(offset, format!("skipped this and any later blank lines: {advice}"));
        }
    }
    for line in &form.footer {
        note(line.offset, format!("skipped {}, which follows the data", line.quoted()));
    }
}

/// Looks at the lines between the header and the data, and at the comments below the data.
fn see_margins(document: Document, form: &Form, plain_header: bool, passed: &mut Passed) {
    let mut above = Passed::default();
    let gap = || document.up_to(form.start).lines(form.gap());
    gap().for_each(|line| above.see(form, document, line));
    // Rows of `#` around a title are a frame.
    let in_words = |line: Line| line.is_comment() && !is_shaped_like_row(form, document, line);
    if form.filled() > 1 || !gap().any(in_words) {
        passed.comment = above.comment.or(passed.comment);
    }
    passed.blank = above.blank.filter(|_| plain_header).or(passed.blank);
    let below = document.lines(form.data.text.len()).filter(|line| line.is_comment());
    below.for_each(|line| passed.see(form, document, line));
}

/// Whether the one line above the data is beyond doubt its header.
fn is_plain_header(form: &Form, line: Line, options: &Options) -> bool {
    if form.forced_header {
        return !options.beside_text || form.filled() > 1 && options.column.is_some();
    }
    let cells = form.dialect.cells(form.data, line);
    let count = |test: fn(&char) -> bool| line.text.chars().filter(test).count();
    // Above one column, `O.5` or `gain=3` may be a first value that is mistyped.
    let is_name = || {
        let (letters, digits) = (count(|c| c.is_alphabetic()), count(|c| c.is_numeric()));
        digits == 0 || letters >= digits && !line.text.trim().contains(['.', '=', ':', ' '])
    };
    let names_columns = match form.filled() {
        1 => is_name(),
        filled => cells.len() >= filled && !cells.iter().any(|cell| is_value(cell)),
    };
    !form.declared && (options.reading.header || names_columns || head::is_pandas_header(line.text))
}

fn advice_on_title(form: &Form, line: Line, options: &Options) -> String {
    let cells = form.dialect.cells(form.data, line);
    let may_be_row = cells.len() == form.first_row.len() && cells.iter().any(|x| is_number(x));
    match form.data.number(line.offset) - 1 {
        _ if form.forced_header && options.beside_text => {
            ": for one operand alone, give --skip twice in place of --header".into()
        }
        _ if !may_be_row || form.forced_header => String::new(),
        0 => ": if it is data, give --no-header".into(),
        above => format!(": if the data starts here, give --skip {above} --no-header"),
    }
}

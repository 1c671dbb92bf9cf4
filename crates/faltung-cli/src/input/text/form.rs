//! The form of a text, decided once from its head and its last line: where the data starts and ends,
//! its dialect, and what stands around it.

use anyhow::Result;

use super::cell::{is_number, is_total, is_value, is_word};
use super::dialect::{Dialect, Language, Separator};
use super::document::{Line, MAX_HEAD_LINES, is_comment, is_starred};
use super::rows::Rows;
use super::{Document, Options, code, commas, head, header};

pub struct Form<'a> {
    /// The document up to the end of the data.
    pub data: Document<'a>,
    /// The offset of the first row of data.
    pub start: usize,
    pub dialect: Dialect,
    /// Whether the data is one list of a program, to which the rules of tables do not apply.
    pub declared: bool,
    /// The offset of the first line that neither `--skip` nor a preamble takes.
    pub top: usize,
    /// The titles and headers above the data.
    pub skipped: Vec<Line<'a>>,
    /// The cells of each line above the data that might name the columns, the nearest first.
    pub names: Vec<Vec<String>>,
    /// The first cells of the first row.
    pub first_row: Vec<String>,
    /// Whether the last skipped line is a header only because an option says so.
    pub forced_header: bool,
    /// The lines below the data that are neither comments nor empty.
    pub footer: Vec<Line<'a>>,
}

/// Returns `None` for a document with nothing but comments and empty rows.
pub fn decide<'a>(document: Document<'a>, options: &Options) -> Result<Option<Form<'a>>> {
    let top = document.lines(0).nth(options.skip).map_or(document.text.len(), |line| line.offset);
    if let Some(list) = code::find(document, top, options)? {
        return Ok(Some(Form {
            data: document.up_to(list.body.end),
            start: list.body.start,
            dialect: Dialect::new(Separator::Brackets(list.language), options),
            declared: true,
            top,
            skipped: list.titles,
            names: Vec::new(),
            first_row: Vec::new(),
            forced_header: false,
            footer: list.statements_after,
        }));
    }
    let top = preamble_end(document, top, options).unwrap_or(top);
    let Some(mut form) = of_table(document, top, options)? else { return Ok(None) };
    if header::is_first_row(&form, options) {
        let mut rows = Rows::new(form.data, form.start, form.dialect);
        rows.next()?;
        let Some(below) = of_table(document, rows.offset(), options)? else { return Ok(None) };
        let skipped = [form.skipped, vec![document.line(form.start)], below.skipped].concat();
        form = Form { top, skipped, forced_header: true, ..below };
    }
    form.names = header::names(&form);
    if is_wrapped_list(&form, options) {
        form.dialect.separator = Separator::Brackets(Language::Python);
        form.declared = true;
    }
    commas::check(&form, options)?;
    Ok(Some(form))
}

fn of_table<'a>(document: Document<'a>, top: usize, options: &Options) -> Result<Option<Form<'a>>> {
    let Some(head) = head::find(document, top, options)? else { return Ok(None) };
    let (start, dialect) = (head.first_row.offset, head.dialect);
    let last = document.last_content(start, dialect.comments).unwrap_or(head.first_row);
    let footer =
        Some(last).filter(|&last| last.offset > start && is_prose(document, last, dialect));
    let last = match footer {
        Some(footer) => document.up_to(footer.offset).last_content(start, dialect.comments),
        None => Some(last),
    };
    let data = document.up_to(last.map_or(start, Line::end));
    Ok(Some(Form {
        data,
        start,
        dialect,
        declared: false,
        top,
        skipped: head.titles,
        names: Vec::new(),
        first_row: dialect.cells(data, head.first_row),
        forced_header: false,
        footer: footer.into_iter().collect(),
    }))
}

/// Exports of impulse responses have numbers, such as the rate, above a line `* Data start`.
fn preamble_end(document: Document, top: usize, options: &Options) -> Option<usize> {
    let marks_start = |line: &Line| {
        let text = line.text.trim();
        is_starred(text) && text.trim_matches(['*', ' ', ':']).eq_ignore_ascii_case("data start")
    };
    let mut lines = document.clipped(top).content(top, true).take(MAX_HEAD_LINES);
    lines.find(marks_start).filter(|_| options.comments()).map(|line| document.after(line))
}

/// Whether the last line is a sentence, and not a row with a bad or missing number, or with a total.
fn is_prose(document: Document, line: Line, dialect: Dialect) -> bool {
    let text = line.clipped().text.trim();
    let words: Vec<&str> = text.split_whitespace().collect();
    let cells = dialect.cells(document, line);
    let is_row = match dialect.separator {
        Separator::Brackets(_) => text.contains(['[', ']']) || text.ends_with([')', ',']),
        _ if dialect.width == 1 || cells.len() < dialect.width => false,
        _ => cells.len() == dialect.width && dialect.labelled || cells.iter().any(|x| is_number(x)),
    };
    let (label, _) = text.split_once([',', ';', '\t', ':']).unwrap_or((text, ""));
    let is_labelled_value = |words: &[&str]| match words {
        [] | [_] => true,
        [first, second] => !is_word(first) || is_number(second),
        [first, ..] => is_value(first) || !is_word(first) && !is_word(words[1]),
    };
    !is_row
        && !is_labelled_value(&words)
        && !head::is_data(text)
        && !words.iter().chain([&label]).any(|word| is_total(word.trim_matches('"')))
        && !line.may_close_quote()
        && !(dialect.comments && (is_comment(text) || is_starred(text)))
}

/// Whether the data is one list over several lines: each ends in a comma, but the last, which is
/// narrower than a table would have it.
fn is_wrapped_list(form: &Form, options: &Options) -> bool {
    let Form { data, start, dialect, .. } = *form;
    let end = |line: Line<'_>| dialect.without_comment(line.text).trim_end().chars().next_back();
    let columns = form.filled();
    let is_table = columns > 1
        && (form.has_header()
            || options.column.is_some_and(|column| column.position(columns).is_some()));
    let ends_list = |last: Line| {
        (end(last) == Some(';') || columns > 1 && dialect.cells(data, last).len() < dialect.width)
            && data.up_to(last.offset).content(start, dialect.comments).all(|x| end(x) == Some(','))
    };
    dialect.separator == Separator::Byte(b',')
        && !dialect.labelled
        && !is_table
        && end(data.line(start)) == Some(',')
        && data.last_content(start, dialect.comments).is_some_and(ends_list)
}

impl Form<'_> {
    /// Where the comments and blank lines above the first row start.
    pub fn gap(&self) -> usize {
        self.skipped.last().map_or(self.top, |line| self.data.after(self.data.line(line.offset)))
    }

    /// The cells of the first row before the empty ones at its end.
    pub fn filled(&self) -> usize {
        self.first_row.iter().rposition(|cell| !cell.is_empty()).map_or(1, |last| last + 1)
    }

    /// Whether a line above the data is a header, and not just a title of one cell.
    pub fn has_header(&self) -> bool {
        let one_cell = self.filled() == 1 || self.dialect.separator == Separator::Spaces;
        self.skipped.iter().filter(|line| !is_starred(line.text)).any(|&line| {
            let names = self.dialect.cells(self.data, line);
            one_cell || names.iter().skip(1).any(|name| !name.is_empty())
        })
    }
}

//! Finds the list in a piece of a program: `{1, 2}`, a C array, a MATLAB assignment, a `.coe` file.

use std::ops::Range;

use anyhow::Result;

use super::brackets::{self, comment_len};
use super::cell::is_number;
use super::dialect::{Dialect, Language, Separator};
use super::document::{Line, MAX_HEAD_LINES, clip, is_comment, is_starred};
use super::rows::Rows;
use super::{Document, Options, head};
use crate::message::quote;

pub struct List<'a> {
    pub body: Range<usize>,
    pub language: Language,
    /// The lines above it that are no part of a program.
    pub titles: Vec<Line<'a>>,
    /// What follows it, and might change its values.
    pub statements_after: Vec<Line<'a>>,
}

/// `target = body`, where the body is a list.
struct Declaration<'a> {
    target: &'a str,
    body: Range<usize>,
    language: Language,
    /// Whether it cannot be a title, such as `shape = [3, 1]`, above other data.
    certain: bool,
}

/// Returns `None` unless the text from `top` on has a list, and no other data.
pub fn find<'a>(document: Document<'a>, top: usize, options: &Options) -> Result<Option<List<'a>>> {
    let mut lists: Vec<Declaration> = Vec::new();
    let (mut titles, mut statements_after, mut radix) = (Vec::new(), Vec::new(), None);
    let mut offset = top;
    for _ in 0..MAX_HEAD_LINES {
        let Some(start) = next_statement(document, offset) else { break };
        let line = document.clipped_line(start);
        if let Some(list) = declaration(document, line, titles.is_empty())? {
            offset = list.body.end + tail_len(&document.text[list.body.end..]);
            lists.push(list);
            continue;
        }
        let len = line.text.find(';').map_or(line.text.len(), |at| at + 1);
        let statement = Line { text: &line.text[..len], ..line };
        let next_line = || document.line(start).end();
        match assignment(statement.text) {
            Some((target, value)) if target.to_lowercase().ends_with("radix") => {
                radix = Some((start, value.trim().trim_end_matches([';', ' '])));
                offset = statement.end();
            }
            Some(_) if lists.is_empty() => offset = statement.end(),
            None if head::is_data(line.text) || !lists.is_empty() && is_row(line.text) => {
                let is_last = || next_statement(document, next_line()).is_none();
                let ends_line_of = |list: &Declaration| document.line(list.body.end).end() > start;
                return match lists.iter().any(|x| x.certain || ends_line_of(x) && is_last()) {
                    true => Err(stray(document, line)),
                    false => Ok(None),
                };
            }
            _ => {
                if lists.is_empty() { &mut titles } else { &mut statements_after }.push(line);
                offset = next_line();
            }
        }
    }
    let list = match &lists[..] {
        [] => return Ok(None),
        [list] if list.certain || next_statement(document, offset).is_none() => list,
        [_] => return Ok(None),
        [_, second, ..] => {
            let problem = "a second list starts here: keep only the one that is meant";
            return Err(document.error(second.body.start, problem));
        }
    };
    if let Some((offset, radix)) = radix.filter(|&(_, radix)| radix != "10") {
        let problem = format!("the radix is {}, and only radix 10 is read", quote(radix));
        return Err(document.error(offset, problem));
    }
    let last_line = document.line(list.body.end).end();
    if let Some(&line) = statements_after.first().filter(|line| line.offset < last_line)
        && !document.text[list.body.end..line.offset].contains(';')
    {
        return Err(stray(document, line));
    }
    check_as_written(document, list, options)?;
    Ok(Some(List { body: list.body.clone(), language: list.language, titles, statements_after }))
}

fn stray(document: Document, line: Line) -> anyhow::Error {
    let problem = "follows the list, and only a plain list of numbers is read";
    document.error(line.offset, format_args!("{} {problem}", line.quoted()))
}

/// Passes over space and comments. Those of a `.coe` file begin with `;`.
fn next_statement(document: Document, mut offset: usize) -> Option<usize> {
    loop {
        let rest =
            document.text[offset..].trim_start_matches(|c: char| c.is_whitespace() || c == '\x1a');
        offset = document.text.len() - rest.len();
        let line = document.clipped_line(offset).text;
        let remark = line.starts_with(';') && !is_row(line) || is_starred(line) || is_comment(line);
        offset += match comment_len(rest, Language::C) {
            _ if rest.is_empty() => return None,
            Some(len) => len,
            None if remark => document.line(offset).text.len(),
            None => return Some(offset),
        };
    }
}

/// Whether a line has a number as a cell or a word, and is no statement or remark of a program.
fn is_row(line: &str) -> bool {
    let code = line.contains('=')
        || line.matches(';').count() == 1 && {
            line.trim_end().ends_with(';') || line.starts_with(';') && !is_number(line[1..].trim())
        };
    !code && line.split([',', ';', '\t', ' ']).any(|cell| is_number(cell.trim_matches('"')))
}

/// The two sides of `const float h[3] = …`.
fn assignment(line: &str) -> Option<(&str, &str)> {
    let (target, value) = line.split_once('=')?;
    let mut depth = 0;
    let plain = target.chars().all(|c| {
        depth += i32::from("<[(".contains(c)) - i32::from(">])".contains(c));
        c.is_alphanumeric() || " \t_*&:.+<>[]()".contains(c) || depth > 0 && ",;\"".contains(c)
    });
    (plain && !head::is_data(target) && !target.is_empty()).then_some((target.trim(), value))
}

fn declaration<'a>(
    document: Document<'a>,
    line: Line<'a>,
    untitled: bool,
) -> Result<Option<Declaration<'a>>> {
    let (target, value) = match assignment(line.text) {
        Some(sides) => sides,
        None if line.text.starts_with('{') => ("", line.text),
        None => return Ok(None),
    };
    let after_sign = line.end() - value.len();
    let start = next_statement(document, after_sign).unwrap_or(document.text.len());
    let rest = &document.text[start..];
    let spans_lines = |end: usize| end > document.line(start).end();
    let is_coe = ["coefdata", "memory_initialization_vector"].contains(&&*target.to_lowercase());
    let (end, language, certain) = if is_coe {
        (start + bare_len(rest), Language::Python, true)
    } else if opens_list(document, start) {
        let language = if rest.starts_with('{') { Language::C } else { Language::Matlab };
        let Some(end) = closed_len(rest, language).map(|len| start + len) else {
            return Err(document.error(start, "a bracket is never closed"));
        };
        let tail = &document.text[end..end + tail_len(&document.text[end..])];
        // In `k=[1 2],5`, the list is the label of a row.
        let behind = document.clipped_line(end).text;
        let is_cell = |c: char| c.is_alphanumeric() || matches!(c, '"' | '-');
        let has_cells = behind.trim_start_matches([',', ';', '\t', ' ']).starts_with(is_cell);
        let is_label = match target {
            "" => is_row(behind),
            _ => behind.starts_with(',') || has_cells && is_row(behind),
        };
        if is_label && !spans_lines(end) {
            return Ok(None);
        }
        // Where NumPy has left values out, no semicolon follows.
        let shortened = !tail.contains(';') && document.text[start..end].contains("...");
        let python = language == Language::Matlab && (shortened || !rest.starts_with('['));
        let own_line = start > line.end() && language != Language::C && !tail.contains(';');
        if own_line {
            return Ok(None);
        }
        (end, if python { Language::Python } else { language }, spans_lines(end))
    } else if untitled && start < line.end() && is_bare_list(document, start) {
        (start + bare_len(rest), Language::Python, false)
    } else {
        return Ok(None);
    };
    Ok(Some(Declaration { target, body: start..end, language, certain }))
}

fn opens_list(document: Document, start: usize) -> bool {
    let line = document.clipped_line(start).text;
    if !line.starts_with(['{', '[']) {
        return brackets::opens(line);
    }
    let first = next_statement(document, start + 1).map(|at| document.clipped_line(at).text);
    first.is_some_and(|text| text.starts_with(['}', ']']) || brackets::opens(&format!("[{text}")))
}

/// `h = 1, 2, 3`, perhaps over several lines. It ends without a comma, as padded rows do not.
fn is_bare_list(document: Document, start: usize) -> bool {
    let mut lines = document.content(start, true).map(|line| line.text.trim_end());
    let first = lines.next().unwrap_or_default();
    let is_numbers = |line: &str| {
        clip(line).split([',', ';']).map(str::trim).take(3).all(|x| x.is_empty() || is_number(x))
    };
    is_numbers(first)
        && match first.ends_with(',') {
            true => lines.find(|line| !line.ends_with(',')).is_some_and(head::is_data),
            false => first.contains(", ") || first.matches(',').nth(1).is_some(),
        }
        && lines.next().is_none()
}

/// The length of a list without brackets, up to its semicolon.
fn bare_len(text: &str) -> usize {
    text.find(';').unwrap_or(text.len())
}

/// The length of a list, up to the bracket that closes it.
fn closed_len(text: &str, language: Language) -> Option<usize> {
    let (mut at, mut depth) = (0, 0usize);
    loop {
        at += text.as_bytes()[at..].iter().position(|byte| b"[]{}()#%/".contains(byte))?;
        match text.as_bytes()[at] {
            b'[' | b'{' | b'(' => depth += 1,
            b']' | b'}' | b')' if depth <= 1 => return Some(at + 1),
            b']' | b'}' | b')' => depth -= 1,
            _ => {}
        }
        at += comment_len(&text[at..], language).unwrap_or(1);
    }
}

/// What may stand behind a list: MATLAB's transposition, and a semicolon. Its `'` alone would
/// conjugate, which `check_as_written` refuses.
fn tail_len(text: &str) -> usize {
    let rest = text.strip_prefix(".'").or(text.strip_prefix('\'')).unwrap_or(text);
    let rest = rest.trim_start_matches([' ', '\t']);
    text.len() - rest.strip_prefix(';').unwrap_or(rest).len()
}

/// Refuses a list that the program would not hold as it is written.
fn check_as_written(document: Document, list: &Declaration, options: &Options) -> Result<()> {
    let conjugated = document.text[list.body.end..].starts_with('\'');
    let size = list.target.strip_suffix(']').and_then(|target| target.split_once('['));
    let size = size.and_then(|(_, size)| size.trim().parse::<usize>().ok());
    if size.is_none() && !conjugated {
        return Ok(());
    }
    let dialect = Dialect::new(Separator::Brackets(list.language), options);
    let mut rows = Rows::new(document.up_to(list.body.end), list.body.start, dialect);
    let mut count = 0;
    while let Some(row) = rows.next()? {
        count += row.len();
        if conjugated && row.cells().any(|cell| cell.ends_with(['i', 'j'])) {
            return Err(
                document.error(list.body.end, "' would conjugate the list: write .' or nothing")
            );
        }
    }
    match size.filter(|&size| size != count && list.language == Language::C) {
        Some(size) => Err(document.error(
            list.body.start,
            format_args!("the array is declared with {size} values, and lists {count}"),
        )),
        None => Ok(()),
    }
}

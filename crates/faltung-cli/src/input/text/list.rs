//! Finds the list in a piece of a program: `[1, 2]`, a C array, a MATLAB assignment, a `.coe` file.

use anyhow::{Result, ensure};

use super::cell::{Class, class, is_comment, is_number};
use super::document::{Document, Line, MAX_HEAD_LINES};
use super::grid::{self, Grid, Language};
use super::sequence::{Contents, Sequence};
use crate::input::number::integer_digits;
use crate::input::options::{Options, Shape};
use crate::message::quote;

pub struct List<'a> {
    /// What the list is assigned to, if anything.
    target: &'a str,
    pub start: usize,
    language: Language,
    grid: Grid<'a>,
    /// The statements and titles around it.
    others: Vec<Line<'a>>,
}

/// Returns `None` unless the text from `top` on has a list, and no other data.
pub fn find<'a>(document: Document<'a>, top: usize, options: &Options) -> Result<Option<List<'a>>> {
    let mut others: Vec<Line> = Vec::new();
    for line in statements(document, top).take(MAX_HEAD_LINES) {
        // The type of a Rust array has a semicolon.
        let whole = document.clipped(line.offset).line(line.offset);
        let line = if line.text.contains('=') { line } else { whole };
        let (target, value) = assignment(line.text).unwrap_or(("", line.text));
        let Some(first) = statements(document, line.end() - value.len()).next() else { break };
        let start = first.offset;
        let is_coe =
            ["coefdata", "memory_initialization_vector"].contains(&&*target.to_lowercase());
        let is_table = options.column.is_some() && target.is_empty()
            || others.iter().any(|x| x.text.contains(','));
        let has_brackets = grid::opens(&document.clipped(start).text[start..]);
        if has_brackets
            || is_coe
            || !is_table && start < line.end() && is_bare_list(document, start, target)
        {
            let has_lines = !target.is_empty()
                || options.shape == Shape::Matrix && !first.text.starts_with("[[");
            let language = match first.text.as_bytes()[0] {
                b'{' => Language::C,
                b'[' if has_lines => Language::Matlab,
                _ => Language::Python,
            };
            let grid = grid::parse(document, start, language)?;
            // Above other data, a list of one line is a title such as `shape = [3, 1]`, or a row's label.
            let may_be_title = has_brackets && grid.end <= document.line(start).end();
            let behind = document.text[grid.end..].trim_start_matches(['.', '\'', ' ']);
            let is_followed = behind.starts_with(',')
                || statements(document, grid.end).any(|x| is_data(x.text, true));
            let is_title = may_be_title && is_followed && !behind.starts_with(['*', '/']);
            return Ok((!is_title).then_some(List { target, start, language, grid, others }));
        }
        if target.is_empty() && is_data(line.text, false) {
            break;
        }
        others.push(line);
    }
    Ok(None)
}

impl List<'_> {
    pub fn read(self, document: Document, options: &Options) -> Result<Contents> {
        self.check_statements(document, options)?;
        let Grid { ref cells, width, .. } = self.grid;
        let has_rows = cells.len() > width;
        let position =
            options.column.and_then(|column| column.position(width)).filter(|_| has_rows);
        let is_matrix = has_rows && width > 1 && position.is_none();
        ensure!(
            !is_matrix || options.shape != Shape::Sequence,
            "{} has several columns of values: give --column a number, or for a matrix --axes 0,1",
            document.name
        );
        self.check_as_written(document, is_matrix)
            .map_err(|error| document.error(self.start, error))?;
        let mut sequence = Sequence::new(document, options, b',', is_matrix);
        for cell in cells.iter().skip(position.unwrap_or(0)).step_by(position.map_or(1, |_| width))
        {
            let bare = cell.text.trim_end_matches(['f', 'F', 'l', 'L', 'u', 'U']);
            let is_c = self.language == Language::C && is_number(bare);
            let is_octal =
                is_c && integer_digits(bare).is_some_and(|x| x.len() > 1 && x.starts_with('0'));
            if is_octal || cell.text.contains("0x") {
                let problem = quote(cell.text) + " is octal or hexadecimal: write it in radix 10";
                return Err(document.error(cell.offset, problem));
            }
            sequence.push(if is_c { bare } else { cell.text }, cell.offset)?;
        }
        let values = if cells.is_empty() { Default::default() } else { sequence.finish()? };
        let is_nested = has_rows || document.text[self.start..].starts_with("[[");
        let columns = if position.is_none() && is_nested { width } else { 0 };
        Ok(Contents { values, columns, is_picked: position.is_some() })
    }

    /// Refuses what may bear on the values: a radix, more data, or a later statement with the list's name.
    fn check_statements(&self, document: Document, options: &Options) -> Result<()> {
        for line in &self.others {
            match assignment(&line.text.to_lowercase()) {
                Some((name, radix)) if name.ends_with("radix") && radix.trim() != "10" => {
                    return Err(document.refuse(line.offset, "sets a radix other than 10"));
                }
                Some(_) => {}
                None => document.note_skipped(*line, "a title"),
            }
        }
        let is_word_end = |c: char| !c.is_alphanumeric() && c != '_';
        let declared = self.target.split(['[', ':']).next().unwrap_or_default().trim_end();
        let name = declared.rsplit(is_word_end).next().filter(|name| !name.is_empty());
        let behind = document.text[self.grid.end..].trim_start_matches(['.', '\'']);
        let mut later = statements(document, document.text.len() - behind.len()).peekable();
        let first = later.peek().copied();
        let line_end = document.line(self.grid.end).end();
        let goes_on = |line: Line| {
            line.offset < line_end && !document.text[..line.offset].trim_end().ends_with(';')
        };
        let has_name = |line: Line| line.text.split(is_word_end).any(|word| Some(word) == name);
        let has_values = |line: Line| is_data(line.text, true) || line.text.contains(['[', '{']);
        if let Some(line) = later.find(|&line| goes_on(line) || has_name(line) || has_values(line))
        {
            let advice = if line.offset < line_end {
                "delete it".into()
            } else {
                document.footer_advice(line, options)
            };
            let problem = "follows the list, and may change it or add to it: for the list as it is";
            return Err(document.refuse(line.offset, format_args!("{problem}, {advice}")));
        }
        first.inspect(|&line| document.note_skipped(line, "the start of a footer"));
        Ok(())
    }

    /// Refuses a list that the program would not hold as it is written.
    fn check_as_written(&self, document: Document, is_matrix: bool) -> Result<()> {
        let Grid { cells, end, .. } = &self.grid;
        let behind = &document.text[*end..];
        let size = |size: &str| size.trim_matches([']', ' ']).parse::<usize>().ok();
        let sizes: Option<Vec<usize>> = self.target.split('[').skip(1).map(size).collect();
        let declared = sizes.and_then(|sizes| sizes.into_iter().reduce(usize::saturating_mul));
        let len = cells.len();
        let declared = declared.filter(|_| self.language == Language::C).unwrap_or(len);
        ensure!(declared == len, "the array is declared with {declared} values, and lists {len}");
        // MATLAB's `...` continues a line, but then a semicolon follows the list.
        let may_continue = behind.trim_start_matches(['.', '\'', ' ']).starts_with(';');
        let is_shortened = cells.iter().any(|cell| cell.text == "...")
            || self.language == Language::Matlab
                && !may_continue
                && document.text[self.start..*end].contains("...");
        ensure!(!is_shortened, "'...' stands for values that were left out in printing");
        let is_complex = || cells.iter().any(|cell| cell.text.ends_with(['i', 'j']));
        ensure!(
            !(is_matrix && behind.starts_with(['\'', '.'])
                || behind.starts_with('\'') && is_complex()),
            "' would transpose the matrix or conjugate the values: write them as they are meant"
        );
        Ok(())
    }
}

/// The text from `offset` on, cut at each semicolon and line end, without comments. Those of a `.coe`
/// file begin with `;`.
fn statements(document: Document<'_>, mut offset: usize) -> impl Iterator<Item = Line<'_>> {
    std::iter::from_fn(move || {
        loop {
            let rest = document.text[offset..]
                .trim_start_matches(|c: char| c.is_whitespace() || c == '\x1a');
            let start = document.text.len() - rest.len();
            let len = memchr::memchr3(b'\n', b'\r', b';', rest.as_bytes()).unwrap_or(rest.len());
            let is_first = document.text[..start].ends_with(['\n', '\r']) || start == 0;
            let is_remark = is_first
                && rest.starts_with(';')
                && !is_data(&document.line(start).text[1..], false);
            offset = match rest.strip_prefix("/*") {
                _ if rest.is_empty() => return None,
                Some(comment) => start + comment.find("*/").map_or(rest.len(), |at| at + 4),
                None if is_remark || !rest.starts_with('*') && is_comment(rest) => {
                    document.line(start).end()
                }
                None if len == 0 => start + 1,
                None => {
                    offset = start + len;
                    return Some(document.up_to(offset).clipped(start).line(start));
                }
            };
        }
    })
}

/// Whether a statement begins with a value, or has a number as a cell, or also `as_word`.
fn is_data(text: &str, as_word: bool) -> bool {
    let first = text.split([',', ';', '\t', ' ']).next().unwrap_or_default();
    let mut cells = text.split(|c| ",;\t".contains(c) || as_word && c == ' ');
    matches!(class(first), Class::Number | Class::Value | Class::Date)
        || !text.contains('=') && cells.any(|cell| is_number(cell.trim_matches(['"', ' '])))
}

/// The two sides of `const float h[3] = …`.
fn assignment(text: &str) -> Option<(&str, &str)> {
    let (target, value) = text.split_once('=')?;
    let is_plain = !target.contains(',') || target.contains(['<', '[']);
    (is_plain && class(target.trim()) == Class::Word).then_some((target.trim(), value))
}

/// Whether the rest of the text is `1, 2, 3` over one or more lines, all of which but the last end
/// in a comma. Without a name or a semicolon, the last must be narrower than a table would have it.
fn is_bare_list(document: Document, start: usize, target: &str) -> bool {
    let lines = document.lines(start).filter(|line| !line.is_filler() && !line.is_comment());
    let mut lines = lines.map(|line| line.text.trim_end());
    let first = lines.next().unwrap_or_default();
    let commas = |line: &str| line.matches(',').count();
    let ends_list = |last: &str| {
        !target.is_empty() || last.ends_with(';') || commas(first) > commas(last).max(1)
    };
    let is_list = match first.ends_with(',') {
        true => lines
            .find(|line| !line.ends_with(','))
            .is_some_and(|x| is_data(x, false) && ends_list(x)),
        false => !target.is_empty() && (first.contains(", ") || commas(first) > 1),
    };
    let is_item = |item: &str| item.is_empty() || is_number(item.trim());
    is_list && lines.next().is_none() && first.split([',', ';']).take(2).all(is_item)
}

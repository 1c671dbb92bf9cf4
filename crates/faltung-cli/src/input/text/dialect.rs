//! How the lines of a table are cut into cells.

use super::cell::{is_number, is_value};
use super::document::{Line, is_comment};
use super::rows::{Item, Rows};
use super::{Decimal, Document, Options, brackets};

#[derive(Clone, Copy, PartialEq)]
pub enum Separator {
    Byte(u8),
    Spaces,
    Brackets(Language),
}

/// The rules within a list.
#[derive(Clone, Copy, PartialEq)]
pub enum Language {
    /// A row may span lines.
    Python,
    /// A line end also ends a row, unless a comma or `...` stands before it.
    Matlab,
    /// Numbers may have suffixes, and a leading zero would make them octal.
    C,
}

#[derive(Clone, Copy)]
pub struct Dialect {
    pub separator: Separator,
    pub comments: bool,
    /// The cells of a row. A `#` within a label begins no comment before there are so many.
    pub width: usize,
    /// Whether rows begin with something other than a number.
    pub labelled: bool,
}

/// Lines on either side of the model that are compared with it.
const NEIGHBOURS: usize = 32;

impl Dialect {
    pub fn new(separator: Separator, options: &Options) -> Self {
        Self { separator, comments: options.comments(), width: 0, labelled: false }
    }

    /// The dialect of a table that has the line `model` as a row, and these lines above it.
    pub fn choose(document: Document, above: &[Line], model: Line, options: &Options) -> Self {
        let candidates = Self::candidates(document, model, options);
        let [usual, rivals @ ..] = &candidates[..] else { unreachable!("there is always one") };
        if rivals.is_empty() {
            return *usual;
        }
        let below = document.content(model.offset, usual.comments).skip(1).take(NEIGHBOURS);
        let below: Vec<Line> = below.collect();
        let above = &above[above.len().saturating_sub(NEIGHBOURS)..];
        let rate = |dialect: &Self| dialect.rate(document, [above, &[model], &below], options);
        let usual_fit = rate(usual);
        // A dialect that reads the rows gives way only to one in which `#` is part of a label, or to
        // the only one that has the column that is asked for.
        let beats_usual = |(rival, fit): &(&Self, Fit)| {
            let in_label = rival.separator == usual.separator && !model.text.contains(" # ");
            fit.score > usual_fit.score
                && (!usual_fit.even || in_label || fit.has_column && !usual_fit.has_column)
        };
        let rated = rivals.iter().rev().map(|rival| (rival, rate(rival)));
        *rated.filter(beats_usual).max_by_key(|(_, fit)| fit.score).map_or(usual, |(best, _)| best)
    }

    /// The ways to cut a line. The usual one comes first: at semicolons, or else tabs, commas or
    /// spaces, up to any comment.
    pub fn candidates(document: Document, line: Line, options: &Options) -> Vec<Self> {
        let with = |separator, width| {
            let dialect = Self { width, ..Self::new(separator, options) };
            let cells = dialect.cells(document, line);
            let labelled = cells.first().is_some_and(|cell| !is_number(cell));
            Self { width: cells.len(), labelled, ..dialect }
        };
        let text = Self::new(Separator::Spaces, options).without_comment(line.text).trim();
        if brackets::opens(text) {
            return vec![with(Separator::Brackets(Language::Python), 0)];
        }
        let separators = delimiters(text, options).map(Separator::Byte);
        let mut candidates: Vec<Self> = separators.map(|separator| with(separator, 0)).collect();
        if candidates.is_empty() {
            candidates.push(with(Separator::Spaces, 0));
        }
        if text.len() < line.text.trim().len() {
            let uncut = |byte| with(Separator::Byte(byte), usize::MAX);
            candidates.extend(delimiters(line.text, options).map(uncut));
        }
        // In `1,5;x`, the comma may be a decimal mark, so it is never tried as a separator.
        let usual = candidates[0];
        if matches!(usual.separator, Separator::Byte(b';' | b'\t'))
            && usual.cells(document, line).iter().any(|cell| has_decimal_comma(cell))
        {
            candidates.retain(|dialect| dialect.separator != Separator::Byte(b','));
        }
        candidates
    }

    /// The dialect in which a line holds a value, if there is one.
    pub fn showing_value(document: Document, line: Line, options: &Options) -> Option<Self> {
        let mut candidates = Self::candidates(document, line, options).into_iter();
        let holds = |dialect: &Self, test: fn(&str) -> bool| {
            dialect.cells(document, line).iter().any(|cell| test(cell))
        };
        let usual = candidates.next().filter(|usual| holds(usual, is_value));
        usual.or_else(|| candidates.find(|rival| holds(rival, is_number)))
    }

    /// The first cells of the row that starts in a line: enough to tell a header from data.
    pub fn cells(self, document: Document, line: Line) -> Vec<String> {
        match Rows::new(document.clipped(line.offset), line.offset, self).next_item() {
            Ok(Some(Item::Row(row))) => row.cells().map(String::from).collect(),
            _ => Vec::new(),
        }
    }

    fn rate(self, document: Document, lines: [&[Line]; 3], options: &Options) -> Fit {
        let [above, model, below] = lines.map(|lines| {
            let rows = lines.iter().map(|&line| self.cells(document, line));
            rows.filter(|cells| cells.len() == self.width).collect::<Vec<_>>()
        });
        let rows = above.len() + model.len() + below.len();
        let numbers = model.iter().chain(&below).flatten().filter(|cell| is_number(cell)).count();
        let is_asked = |name: &String| options.column.is_some_and(|column| column.is_named(name));
        Fit {
            score: if numbers > 0 { (rows, numbers) } else { (0, 0) },
            even: numbers > 0 && rows > 1 && below.len() == lines[2].len(),
            has_column: above.iter().flatten().any(is_asked),
        }
    }

    /// A line without the comment at its end, which begins with a space and `#`.
    #[inline]
    pub fn without_comment(self, line: &str) -> &str {
        let (mut cells, mut cell_start, mut counted) = (1, 0, 0);
        for at in memchr::memchr2_iter(b'#', b'"', line.as_bytes()) {
            if !self.comments || line.as_bytes()[at] == b'"' {
                break;
            }
            if !line[..at].ends_with(' ') || !is_comment(&line[at..]) {
                continue;
            }
            let Separator::Byte(byte) = self.separator else { return &line[..at] };
            for step in memchr::memchr_iter(byte, &line.as_bytes()[counted..at]) {
                (cells, cell_start) = (cells + 1, counted + step + 1);
            }
            // Only the first `#` of a cell can follow a number.
            let first = cell_start >= counted;
            counted = at;
            if cells >= self.width || first && is_number(line[cell_start..at].trim()) {
                return &line[..at];
            }
        }
        line
    }
}

/// How well a dialect fits some lines.
struct Fit {
    /// The lines that have its width, and the numbers in them.
    score: (usize, usize),
    /// Whether it reads the model and all lines below it, and is borne out by a second line.
    even: bool,
    /// Whether a line above has the name that `--column` gives.
    has_column: bool,
}

/// The delimiters that stand outside quotes in a line.
fn delimiters<'a>(line: &'a str, options: &'a Options) -> impl Iterator<Item = u8> + 'a {
    let separates = move |byte: &u8| match byte {
        b'\t' => !line.contains(",\t"),
        b',' => options.reading.decimal != Some(Decimal::Comma),
        _ => true,
    };
    let has = move |&byte: &u8| line.split('"').step_by(2).any(|x| x.contains(char::from(byte)));
    [b';', b'\t', b','].into_iter().filter(separates).filter(has)
}

fn has_decimal_comma(cell: &str) -> bool {
    cell.split_once(',').is_some_and(|(whole, fraction)| {
        is_value(whole) && fraction.starts_with(char::is_numeric) && !fraction.contains(',')
    })
}

//! Text and CSV. Any text reads the same however it is saved, and a table or a list reads as it was
//! written.

#![no_main]

use faltung_fuzz::input::options::{Decimal, Empty, Reading, Shape};
use faltung_fuzz::signal::Operand;
use faltung_fuzz::values::Number;
use faltung_fuzz::{open, open_as, sequence, spelled};
use libfuzzer_sys::arbitrary::{self, Arbitrary, Unstructured};
use libfuzzer_sys::fuzz_target;

fuzz_target!(|bytes: &[u8]| {
    let Some((bytes, &[switches, choices])) = bytes.split_last_chunk() else { return };
    let rest = Unstructured::new(bytes);
    match choices {
        ..192 => {
            let reading = reading(choices.into(), switches);
            read(bytes, &reading);
            open_as(bytes, &reading, Shape::Matrix)
                .iter()
                .for_each(|matrix| drop(sequence(matrix)));
            reads_alike(&String::from_utf8_lossy(bytes).replace('\r', "\n"), &reading);
        }
        192..240 => Table::arbitrary_take_rest(rest).iter().for_each(Table::reads_back),
        240.. => Vec::arbitrary_take_rest(rest).iter().for_each(|x| list_reads_back(x, switches)),
    }
});

fn reading(choices: usize, switches: u8) -> Reading {
    let column = ["1", "2", "x", "name:2"].get(choices % 4 + usize::from(switches & 1) * 2);
    Reading {
        column: column.map(|&name| name.into()).into_iter().collect(),
        empty: Vec::from_iter([Empty::Skip, Empty::Zero, Empty::End].get(choices / 4 % 4).copied()),
        decimal: [Decimal::Point, Decimal::Comma].get(choices / 16 % 4).copied(),
        header: switches >> 1 & 3 == 1,
        no_header: switches >> 1 & 3 == 2,
        no_comments: switches >> 3 & 3 == 1,
        keep_blank_lines: switches >> 5 & 1 == 1,
        skip: vec![(switches >> 6).saturating_sub(1).into()],
        comments: switches >> 3 & 3 == 2,
        footer: Vec::from_iter((choices >= 128).then_some(choices % 2)),
        first_has_gaps: choices / 64 == 1,
        ..Reading::default()
    }
}

fn read(bytes: &[u8], reading: &Reading) -> Option<Vec<String>> {
    open(bytes, reading).ok().as_ref().map(sequence)
}

fn reads_alike(text: &str, reading: &Reading) {
    let marked = |text: &str| read(format!("\u{feff}{text}").as_bytes(), reading);
    let expected = marked(text);
    let utf16: Vec<u8> =
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect();
    assert_eq!(read(&utf16, reading), expected, "in UTF-16");
    assert_eq!(marked(&text.replace('\n', "\r\n")), expected, "with CR LF");
    if reading.skip == [0] && !reading.keep_blank_lines {
        assert_eq!(marked(&format!("\n{text}")), expected, "below a blank line");
    }
}

fn assert_holds(operand: &Operand, cells: impl Iterator<Item = Cell>, text: &str) {
    let values = operand.read_all().unwrap()[0].floats(|x| Number::Real(x.re)).unwrap();
    let expected = cells.map(|cell| Number::Real(cell.value()));
    assert!(values.into_iter().map(spelled).eq(expected.map(spelled)), "{text}");
}

fn list_reads_back(cells: &[Cell], form: u8) {
    const FORMS: [[&str; 3]; 6] = [
        ["{", ", ", "}"],
        ["/* Taps */\nconst double h[] = {\n  ", ", // tap\n  ", "\n};\n"],
        ["h = [", " ", "];"],
        ["h = [", " ...\n", "].';"],
        ["radix=10;\ncoefdata=", ",\n", ";\n"],
        ["", ",\n", ""],
    ];
    let [before, between, after] = FORMS[usize::from(form) % FORMS.len()];
    if cells.is_empty() {
        return;
    }
    let items: Vec<String> = cells.iter().map(|cell| cell.text()).collect();
    let text = [before, &items.join(between), after].concat();
    let operand = open(text.as_bytes(), &Reading::default()).expect(&text);
    assert_holds(&operand, cells.iter().copied(), &text);
}

#[derive(Arbitrary)]
struct Table {
    separator: u8,
    column: u8,
    decimal_comma: bool,
    decimal_given: bool,
    quoted: bool,
    labelled: bool,
    title: bool,
    header: bool,
    rows: Vec<[Cell; 3]>,
}

#[derive(Arbitrary, Clone, Copy)]
enum Cell {
    Integer(i32),
    Thousandths(i32),
    Float(f64),
}

impl Cell {
    fn value(self) -> f64 {
        match self {
            Self::Integer(x) => x.into(),
            Self::Thousandths(x) => f64::from(x) / 1000.0,
            Self::Float(x) => x,
        }
    }

    fn text(self) -> String {
        match self {
            Self::Integer(x) => x.to_string(),
            Self::Thousandths(_) => format!("{:.3}", self.value()),
            Self::Float(x) => format!("{x:?}"),
        }
    }
}

impl Table {
    fn text(&self) -> String {
        let separator = [",", ";", "\t", " ", ", ", "; "][usize::from(self.separator) % 6];
        let quoted = self.quoted || self.decimal_comma && separator.contains(',');
        let line = |label: &str, cells: [String; 3]| {
            let cells = self.labelled.then(|| label.to_string()).into_iter().chain(cells);
            let cells = cells.map(|cell| if quoted { format!("\"{cell}\"") } else { cell });
            cells.collect::<Vec<_>>().join(separator) + "\n"
        };
        let title = self.title.then(|| "Readings of the day\n".to_string());
        let header = self.header.then(|| line("name", ["x", "y", "z"].map(String::from)));
        let mark = if self.decimal_comma { "," } else { "." };
        let row = |row: &[Cell; 3]| line("row", row.map(|cell| cell.text().replace('.', mark)));
        title.into_iter().chain(header).chain(self.rows.iter().map(row)).collect()
    }

    /// Only the decimal mark, or a first row that looks like names, may be a reason to refuse.
    fn reads_back(&self) {
        // A single row is a sequence of its own.
        if self.rows.len() < 2 {
            return;
        }
        let column = usize::from(self.column) % 3;
        let name = match self.header {
            true => ["x", "y", "z"][column].into(),
            false => (column + 1 + usize::from(self.labelled)).to_string(),
        };
        let mark = if self.decimal_comma { Decimal::Comma } else { Decimal::Point };
        let decimal = self.decimal_given.then_some(mark);
        let text = self.text();
        match open(text.as_bytes(), &Reading { column: vec![name], decimal, ..Reading::default() })
        {
            Ok(operand) => assert_holds(&operand, self.rows.iter().map(|row| row[column]), &text),
            Err(error) if !self.header && error.to_string().contains("--no-header") => {}
            Err(error) => assert!(self.decimal_comma || !self.decimal_given, "{text}{error:#}"),
        }
    }
}

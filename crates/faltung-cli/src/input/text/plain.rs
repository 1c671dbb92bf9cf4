//! The short way through large files: one number a line, or one line of them, and nothing else.

use anyhow::Result;

use super::form::Form;
use super::{Decimal, Options};
use crate::input::{Demand, number};
use crate::values::{Kind, Number, Values};

pub enum Plain {
    /// With the offset of its first blank line.
    Column {
        values: Values,
        blank: Option<usize>,
    },
    Row(Values),
}

/// Returns `None` at the first thing that needs a closer look.
pub fn read(form: &Form, options: &Options) -> Result<Option<Plain>> {
    let whole = form.data.text[form.start..].trim_ascii_end();
    let decimal_comma = options.reading.decimal == Some(Decimal::Comma);
    if form.declared || decimal_comma && whole.contains([',', '.']) {
        return Ok(None);
    }
    let text = whole.trim_ascii_start();
    let start = form.start + whole.len() - text.len();
    let list = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
    if options.reading.keep_blank_lines && list.is_none() {
        return Ok(None);
    }
    let text = list.unwrap_or(text);
    let bytes = text.as_bytes();
    let separator = bytes.iter().copied().find(|&byte| ends_number(byte)).unwrap_or(b'\n');
    let in_column = matches!(separator, b'\n' | b'\r');

    // Among semicolons a point is in doubt, and in brackets `1 +2j` is one number.
    let widest = match separator {
        _ if options.demand == Demand::Integers => Kind::Integer,
        b';' => Kind::Integer,
        _ => Kind::Real,
    };

    let mut values = Values::default();
    let (mut at, mut blank) = (0, None);
    while at < bytes.len() {
        let (number, end) = match number::short_integer(&bytes[at..]) {
            Some((x, len)) if bytes.get(at + len).is_none_or(|&byte| ends_number(byte)) => {
                (Number::Int(x), at + len)
            }
            _ => match any_number(text, at) {
                Some((number, end)) if number.kind() <= widest => (number, end),
                _ => return Ok(None),
            },
        };
        if options.demand.push(&mut values, number).is_err() {
            return Ok(None);
        }
        at = end + 1;
        match bytes[end..] {
            [byte, b'!'..=u8::MAX, ..] if byte == separator => continue,
            [b'\r', b'\n', ..] if in_column => at += 1,
            [byte, ..] if byte == separator || in_column && matches!(byte, b'\n' | b'\r') => {}
            [] => break,
            _ => return Ok(None),
        }
        while let Some(&byte) = bytes.get(at) {
            match byte {
                b' ' => {}
                b'\n' | b'\r' if in_column => blank = blank.or(Some(start + at)),
                _ => break,
            }
            at += 1;
        }
    }
    let blank = blank.filter(|_| list.is_none());
    Ok(Some(if in_column { Plain::Column { values, blank } } else { Plain::Row(values) }))
}

#[inline]
fn ends_number(byte: u8) -> bool {
    matches!(byte, b'\n' | b'\r' | b' ' | b'\t' | b',' | b';')
}

fn any_number(text: &str, at: usize) -> Option<(Number, usize)> {
    let end = text[at..].bytes().position(ends_number).map_or(text.len(), |len| at + len);
    Some((number::parse(&text[at..end])?, end))
}

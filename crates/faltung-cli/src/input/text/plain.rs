//! The short way through large files: numbers with the same gap between all of them, and nothing else.

use anyhow::Result;

use crate::input::number::{self, Demand};
use crate::input::options::{Decimal, Options};
use crate::memory::push;
use crate::values::{Kind, Number, Values};

/// Returns `None` at the first thing that needs a closer look. Spaces may follow any gap.
pub fn read(
    text: &str,
    options: &Options,
    accepts: impl Fn(&[u8]) -> bool,
) -> Result<Option<Values>> {
    let text = text.trim_matches(' ');
    let bytes = text.as_bytes();
    let first_len = bytes.iter().position(ends_number).unwrap_or(bytes.len());
    let gap = &bytes[first_len..];
    let gap = &gap[..gap.iter().position(|byte| !ends_number(byte)).unwrap_or(gap.len())];
    let gap =
        &gap[..gap.iter().rposition(|&byte| byte != b' ').map_or(gap.len().min(1), |at| at + 1)];
    let has_other_mark =
        options.reading.decimal == Some(Decimal::Comma) && text.contains([',', '.']);
    let Some(&separator) = gap.first().filter(|_| accepts(gap) && !has_other_mark) else {
        return Ok(None);
    };

    // Among semicolons a point is in doubt, and in brackets `1 +2j` is one number.
    let is_integral = separator == b';' || options.demand == Demand::Integers;
    let widest = if is_integral { Kind::Integer } else { Kind::Real };
    let (mut values, mut at) = match gap {
        [_] => leading_integers(bytes, separator)?,
        _ => (Values::default(), 0),
    };
    loop {
        let (number, end) = match number::short_integer(&bytes[at..]) {
            Some((x, len)) if bytes.get(at + len).is_none_or(ends_number) => {
                (Number::Int(x), at + len)
            }
            _ => match any_number(text, at, separator) {
                Some((number, end)) if number.kind() <= widest => (number, end),
                _ => return Ok(None),
            },
        };
        if options.demand.push(&mut values, number).is_err() {
            return Ok(None);
        }
        at = end + gap.len();
        match bytes[end..] {
            [] => return Ok(Some(values)),
            _ if at <= bytes.len() && gap.iter().zip(&bytes[end..]).all(|(x, y)| x == y) => {}
            _ => return Ok(None),
        }
        while bytes.get(at) == Some(&b' ') {
            at += 1;
        }
        if at == bytes.len() {
            return Ok(Some(values));
        }
    }
}

/// The integers of one word at the start of a text, each with a separator behind it, and their length.
#[inline(never)]
fn leading_integers(bytes: &[u8], separator: u8) -> Result<(Values, usize)> {
    let mut integers = Vec::new();
    let mut rest = bytes;
    while let Some((x, len)) = number::short_integer(rest).filter(|&(_, len)| len < 19) {
        rest = match rest[len..] {
            [byte, b'!'..=u8::MAX, ..] if byte == separator => &rest[len + 1..],
            [byte, b' ', b'!'..=u8::MAX, ..] if byte == separator => &rest[len + 2..],
            _ => break,
        };
        push(&mut integers, x as i64)?;
    }
    Ok((Values::Int(integers), bytes.len() - rest.len()))
}

#[inline]
fn ends_number(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r' | b' ' | b'\t' | b',' | b';')
}

#[inline(never)]
fn any_number(text: &str, at: usize, separator: u8) -> Option<(Number, usize)> {
    let rest = &text.as_bytes()[at..];
    let end = at + memchr::memchr(separator, rest).unwrap_or(rest.len());
    Some((number::parse(&text[at..end])?, end))
}

//! The short way through large files: numbers with the same gap between all of them, and nothing else.

use anyhow::Result;

use crate::input::number::{self, Demand};
use crate::input::options::{Decimal, Options};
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
    let (&[separator, ..], true, false) = (gap, accepts(gap), has_other_mark) else {
        return Ok(None);
    };

    // Among semicolons a point is in doubt, and in brackets `1 +2j` is one number.
    let is_integral = separator == b';' || options.demand == Demand::Integers;
    let widest = if is_integral { Kind::Integer } else { Kind::Real };
    let mut values = Values::default();
    let mut at = 0;
    loop {
        let (number, end) = match number::short_integer(&bytes[at..]) {
            Some((x, len)) if bytes.get(at + len).is_none_or(ends_number) => {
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
        at = end + gap.len();
        match bytes[end..] {
            [byte, b'!'..=u8::MAX, ..] if byte == separator && gap.len() == 1 => continue,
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

#[inline]
fn ends_number(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r' | b' ' | b'\t' | b',' | b';')
}

fn any_number(text: &str, at: usize) -> Option<(Number, usize)> {
    let end = text.as_bytes()[at..].iter().position(ends_number).map_or(text.len(), |len| at + len);
    Some((number::parse(&text[at..end])?, end))
}

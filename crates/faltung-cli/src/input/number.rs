//! One number as text: `12`, `-1.5e-3`, `nan`, `inf`, `1+2j`.

use anyhow::{Result, bail};
use faltung::Complex;

use crate::message::quote;
use crate::values::{Kind, Number, Values, decimal};

/// What the arithmetic needs of the numbers that are read.
#[derive(Clone, Copy, PartialEq)]
pub enum Demand {
    Any,
    /// No integer is rounded to go with floats.
    Unrounded,
    Integers,
}

impl Demand {
    pub fn of(is_modular: bool, is_exact: bool) -> Self {
        match (is_modular, is_exact) {
            (true, _) => Self::Integers,
            (false, true) => Self::Unrounded,
            (false, false) => Self::Any,
        }
    }

    #[inline(always)]
    pub fn push(self, values: &mut Values, number: Number) -> Result<()> {
        if self == Self::Unrounded { values.push_unrounded(number) } else { values.push(number) }
    }
}

/// The Unicode minus, and the en dash that word processors and old code pages put in its place.
pub const MINUS_SIGNS: [char; 2] = ['−', '–'];

/// The integer of up to 19 digits at the start of some bytes, and its length.
#[inline(always)]
pub fn short_integer(bytes: &[u8]) -> Option<(i128, usize)> {
    let negative = bytes.first() == Some(&b'-');
    let start = usize::from(negative);
    let mut size = 0u64;
    let mut end = start;
    if let Some(value) = bytes[start..].first_chunk().and_then(|&word| eight_digits(word)) {
        (size, end) = (value, start + 8);
    }
    while let Some(digit @ b'0'..=b'9') = bytes.get(end) {
        size = size.wrapping_mul(10).wrapping_add((digit - b'0').into());
        end += 1;
    }
    // 10^19 < 2^64, so nothing has wrapped.
    let size = i128::from(size);
    (1..=19).contains(&(end - start)).then_some((if negative { -size } else { size }, end))
}

/// The value of eight digits, joined into pairs, fours and then the whole within one word.
#[inline(always)]
fn eight_digits(bytes: [u8; 8]) -> Option<u64> {
    const EACH_BYTE: u64 = u64::MAX / 255;
    let digits = u64::from_le_bytes(bytes) ^ (EACH_BYTE * u64::from(b'0'));
    // A byte is above 9 exactly if it has its top bit set, or gets it when 118 is added.
    if (digits | digits.wrapping_add(EACH_BYTE * 118)) & (EACH_BYTE * 128) != 0 {
        return None;
    }
    let pairs = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    Some((fours & 0xffff) * 10_000 + (fours >> 32))
}

/// The digits behind the sign, if the text is an integer.
pub fn integer_digits(text: &str) -> Option<&str> {
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
    (!digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())).then_some(digits)
}

#[inline]
pub fn parse(text: &str) -> Option<Number> {
    if let Some((x, _)) = short_integer(text.as_bytes()).filter(|&(_, len)| len == text.len()) {
        return Some(Number::Int(x));
    }
    if let Some(digits) = integer_digits(text) {
        let big = |_| Number::Big(decimal::parse(digits, text.starts_with('-')));
        return Some(text.parse().map_or_else(big, Number::Int));
    }
    if let Some(x) = real(text) {
        return Some(Number::Real(x));
    }
    if !text.is_ascii() && (text.contains(MINUS_SIGNS) || text.contains('∞')) {
        return parse(&text.replace(MINUS_SIGNS, "-").replace('∞', "inf"));
    }
    complex(text).map(Number::Complex)
}

/// Parses a number, or says why it cannot be used.
#[inline]
pub fn require(text: &str, demand: Demand) -> Result<Number> {
    match parse(text) {
        Some(number) if demand != Demand::Integers || number.kind() == Kind::Integer => Ok(number),
        Some(_) => bail!("{} is not an integer, which --mod needs", quote(text)),
        None if text.parse() == Ok(0.0) => bail!("{} is too small for a float", quote(text)),
        None if text.parse::<f64>().is_ok() => bail!("{} is too large for a float", quote(text)),
        None if begins(text) => bail!(
            "{} is not a number: write it in ASCII digits, with any minus in front, and no unit or \
             mark between thousands",
            quote(text)
        ),
        None => bail!("{} is not a number", quote(text)),
    }
}

/// Whether text begins like a number, behind any signs, quotes, brackets or other symbols.
pub fn begins(text: &str) -> bool {
    let text = text.trim_start_matches(|c: char| !c.is_alphanumeric() && c != '∞');
    let word = text.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap_or_default();
    text.starts_with(|c: char| c.is_numeric() || c == '∞') || parse(word).is_some()
}

fn real(text: &str) -> Option<f64> {
    // Digits that come out as infinity or as zero are beyond the range of floats.
    let has_digits =
        || text.bytes().take_while(|byte| byte | 0x20 != b'e').any(|x| matches!(x, b'1'..=b'9'));
    text.parse().ok().filter(|&x: &f64| x.is_finite() && x != 0.0 || !has_digits())
}

/// `2j`, `1+2j`, `1 - 2i` or `(1+2j)`. Brackets around a real number may mean that it is negative,
/// so they are not taken.
fn complex(text: &str) -> Option<Complex<f64>> {
    let bare = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or(text);
    let parts = bare.strip_suffix(['j', 'J', 'i'])?;
    let mut signs = parts.rmatch_indices(['+', '-']).map(|(at, _)| at);
    match signs.find(|&at| at > 0 && !parts[..at].ends_with(['e', 'E'])) {
        Some(at) => {
            let size = real(parts[at + 1..].trim_start())?;
            let im = if parts[at..].starts_with('-') { -size } else { size };
            Some(Complex::new(real(parts[..at].trim_end())?, im))
        }
        None => Some(Complex::new(0.0, real(parts)?)),
    }
}

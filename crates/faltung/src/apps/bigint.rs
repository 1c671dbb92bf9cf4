//! The multiplication of big integers, for whatever type holds them.
//!
//! Products are exact. Small ones use the schoolbook method or Karatsuba's, and large ones take
//! O(n log n) by transforms. None runs in constant time.

use crate::numbers::big::natural;
use crate::support::{check_len, check_limit, reserved, zeroed};
use crate::{Convolution, Error, Integers, Result};

/// The product of two unsigned integers in 64-bit limbs, low limb first. It has
/// `a.len() + b.len()` limbs, of which the last may be zero.
///
/// ```
/// assert_eq!(faltung::bigint::multiply(&[u64::MAX], &[2])?, [u64::MAX - 1, 1]);
/// # Ok::<(), faltung::Error>(())
/// ```
///
/// # Errors
/// An operand is past [`MAX_LEN`](crate::MAX_LEN), or memory cannot be had.
pub fn multiply(a: &[u64], b: &[u64]) -> Result<Vec<u64>> {
    let mut out = zeroed(a.len() + b.len())?;
    multiply_into(a, b, &mut out)?;
    Ok(out)
}

/// Like [`multiply`], into `a.len() + b.len()` limbs of the caller's.
///
/// # Errors
/// Those of [`multiply`], or `out` has another length.
pub fn multiply_into(a: &[u64], b: &[u64], out: &mut [u64]) -> Result<()> {
    check_limit(a.len().max(b.len()))?;
    check_len("the output", a.len() + b.len(), out.len())?;
    natural::multiply(a, b, out)
}

/// `multiply(a, a)`, which takes one transform less than other products.
///
/// # Errors
/// Those of [`multiply`].
pub fn square(a: &[u64]) -> Result<Vec<u64>> {
    multiply(a, a)
}

/// The digits in `base`, lowest first, of `Σ coefficients[i]·base^i`. There are at least as many
/// digits as coefficients, and more only where the value needs them.
///
/// ```
/// // 12 · 34: the convolution of [2, 1] and [4, 3] is [8, 10, 3].
/// assert_eq!(faltung::bigint::carry(&[8, 10, 3], 10)?, [8, 0, 4]);
/// # Ok::<(), faltung::Error>(())
/// ```
///
/// # Errors
/// The base is below 2, or memory cannot be had.
pub fn carry(coefficients: &[u128], base: u64) -> Result<Vec<u64>> {
    if base < 2 {
        return Err(Error::InvalidBase { base, limit: u64::MAX });
    }
    let mut digits = reserved(coefficients.len() + u128::BITS as usize)?;
    let (base, mut pending) = (u128::from(base), 0u128);
    // `pending ≤ 2^128 / (base − 1)` always fits, but its sum with a coefficient may not. So the
    // coefficient is divided first, which also keeps that division out of the chain of carries.
    let mut push = |coefficient: u128, pending: u128| {
        let (above, digit) = (coefficient / base, coefficient % base);
        let (sum, extra) = pending
            .checked_add(digit)
            .map_or_else(|| (pending - (base - digit), 1), |sum| (sum, 0));
        digits.push((sum % base) as u64);
        above + sum / base + extra
    };
    for &coefficient in coefficients {
        pending = push(coefficient, pending);
    }
    while pending > 0 {
        pending = push(0, pending);
    }
    Ok(digits)
}

/// The product of two integers written in `base`, from 2 to 36, in O(n log n): digits are grouped
/// and carried in a power of the base, so nothing is converted to binary.
///
/// An operand is an optional sign and digits in either case. The product is in lower case, with no
/// leading zeros.
///
/// ```
/// assert_eq!(faltung::bigint::multiply_digits("-12", "34", 10)?, "-408");
/// assert_eq!(faltung::bigint::multiply_digits("FF", "ff", 16)?, "fe01");
/// # Ok::<(), faltung::Error>(())
/// ```
///
/// # Errors
/// The base is out of range, an operand holds something else, or memory cannot be had.
pub fn multiply_digits(a: &str, b: &str, base: u32) -> Result<String> {
    if !(2..=36).contains(&base) {
        return Err(Error::InvalidBase { base: base.into(), limit: 36 });
    }
    let [(a_negative, a_digits), (b_negative, b_digits)] =
        [checked(a, 0, base)?, checked(b, 1, base)?];
    // Floats and one prime hold sums below about 2^93. With a group of w ≥ 32 bits there are under n/6 of them.
    let terms = a_digits.len().min(b_digits.len()) / 6 + 1;
    let group_bits = (93 - terms.ilog2().min(29)) / 2;
    let group = (1u64 << group_bits).ilog(base.into());
    let radix = u64::from(base).pow(group);

    let grouped =
        |digits| if base == 10 { grouped(digits, 10, group) } else { grouped(digits, base, group) };
    let first = grouped(a_digits)?;
    let second = if a_digits == b_digits { None } else { Some(grouped(b_digits)?) };
    let sums =
        Convolution::new(Integers::<u128>::new()).run(&first, second.as_ref().unwrap_or(&first))?;
    drop((first, second));
    let groups = carry(&sums, radix)?;
    drop(sums);

    let mut text = zeroed::<u8>(1 + groups.len() * group as usize)?;
    match base {
        10 => spell(&groups, 10, group, &mut text),
        16 => spell(&groups, 16, group, &mut text),
        _ => spell(&groups, base.into(), group, &mut text),
    }
    let Some(leading) = text.iter().position(|&digit| digit > b'0') else {
        return Ok("0".to_owned());
    };
    text[leading - 1] = b'-';
    text.drain(..leading - usize::from(a_negative != b_negative));
    Ok(String::from_utf8(text).expect("digits are ASCII"))
}

/// The value of a digit; 36 or more for any other byte.
#[inline(always)]
fn digit_value(byte: u8) -> u8 {
    let (figure, letter) = (byte.wrapping_sub(b'0'), (byte | 0x20).wrapping_sub(b'a'));
    if figure < 10 { figure } else { letter.saturating_add(10) }
}

/// Whether `number` is negative, and its digits.
fn checked(number: &str, operand: usize, base: u32) -> Result<(bool, &[u8])> {
    let digits = number.strip_prefix(['+', '-']).unwrap_or(number);
    if digits.bytes().map(digit_value).max().is_some_and(|largest| u32::from(largest) < base) {
        return Ok((number.starts_with('-'), digits.as_bytes()));
    }
    let stray = digits.char_indices().find(|(_, character)| !character.is_digit(base));
    let position = number.len() - digits.len() + stray.map_or(0, |stray| stray.0);
    Err(Error::InvalidDigit { operand, position, found: stray.map(|stray| stray.1), base })
}

/// The values of groups of `group` digits, lowest first.
#[inline(always)]
fn grouped(digits: &[u8], base: u32, group: u32) -> Result<Vec<u64>> {
    let chunks = digits.rchunks(group as usize);
    let mut groups = reserved(chunks.len())?;
    for chunk in chunks {
        let digit = |&byte: &u8| u64::from(if base <= 10 { byte & 0xf } else { digit_value(byte) });
        groups.push(chunk.iter().fold(0, |value, byte| value * u64::from(base) + digit(byte)));
    }
    Ok(groups)
}

/// Writes `groups` to the end of `text`. Inlined, so that a constant base needs no division.
#[inline(always)]
fn spell(groups: &[u64], base: u64, group: u32, text: &mut [u8]) {
    for (chunk, &value) in text.rchunks_exact_mut(group as usize).zip(groups) {
        let mut rest = value;
        for slot in chunk.iter_mut().rev() {
            *slot = b"0123456789abcdefghijklmnopqrstuvwxyz"[(rest % base) as usize];
            rest /= base;
        }
    }
}

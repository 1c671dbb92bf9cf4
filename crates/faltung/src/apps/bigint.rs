//! The multiplication of big integers, for whatever type holds them.
//!
//! Products are exact. Small ones use the schoolbook method or Karatsuba's, and large ones take
//! O(n log n) by transforms. None runs in constant time.

use crate::numbers::big::natural;
use crate::numbers::big::numerals::{self, digit_value};
use crate::simd::in_default_environment;
use crate::support::{check_len, check_limit, reserved, zeroed};
use crate::{Error, Result};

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

/// Writes the product of two unsigned integers to `a.len() + b.len()` limbs of the caller's.
///
/// # Errors
/// This fails in the same cases as [`multiply`], and if `out` has another length.
pub fn multiply_into(a: &[u64], b: &[u64], out: &mut [u64]) -> Result<()> {
    check_limit(a.len().max(b.len()))?;
    check_len("the output", a.len() + b.len(), out.len())?;
    in_default_environment(|| natural::multiply(a, b, out))
}

/// The square `multiply(a, a)`, which takes one transform less than other products.
///
/// # Errors
/// This fails in the same cases as [`multiply`].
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
    let base = u128::from(base);
    let mut pending = 0u128;
    // `pending ≤ 2^128 / (base − 1)` always fits, but its sum with a coefficient may not. So the
    // coefficient is divided first, which also keeps that division out of the chain of carries.
    let mut push = |coefficient: u128, pending: u128| {
        let above = coefficient / base;
        let digit = coefficient % base;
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
    let (a_negative, a_digits) = checked(a, 0, base)?;
    let (b_negative, b_digits) = checked(b, 1, base)?;
    let mut text = in_default_environment(|| numerals::multiply(a_digits, b_digits, base))?;
    let Some(leading) = text.iter().position(|&digit| digit > b'0') else {
        return Ok("0".to_owned());
    };
    text[leading - 1] = b'-';
    text.drain(..leading - usize::from(a_negative != b_negative));
    Ok(String::from_utf8(text).expect("digits are ASCII"))
}

/// Checks the digits of `number`, and returns whether it is negative, and those digits.
fn checked(number: &str, operand: usize, base: u32) -> Result<(bool, &[u8])> {
    let digits = number.strip_prefix(['+', '-']).unwrap_or(number);
    if digits.bytes().map(digit_value).max().is_some_and(|largest| u32::from(largest) < base) {
        return Ok((number.starts_with('-'), digits.as_bytes()));
    }
    let stray = digits.char_indices().find(|(_, character)| !character.is_digit(base));
    let position = number.len() - digits.len() + stray.map_or(0, |stray| stray.0);
    Err(Error::InvalidDigit { operand, position, found: stray.map(|stray| stray.1), base })
}

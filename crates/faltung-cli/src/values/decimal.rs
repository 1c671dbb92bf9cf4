//! Long integers from and to decimal, in O(n log² n).
//!
//! num-bigint converts short pieces. Neighbours are then joined as `low + high·weight`, level by level,
//! in the radix of the result, so nothing is divided. Without memory for that, num-bigint does it all.

use anyhow::Result;
use faltung::{Convolution, Integers, bigint};
use num_bigint::{BigInt, BigUint, Sign};

use crate::memory::{check_memory, collect, reserve, try_collect};

/// The longest pieces, from times of `faltung convolve`: digits to parse, and bytes to print.
const PIECE_DIGITS: usize = 2000;
const PIECE_BYTES: usize = 2048;

/// Printing works in groups of digits, so few that floats and one prime can multiply them.
const GROUP_DIGITS: usize = 11;
const GROUP: u64 = 10u64.pow(GROUP_DIGITS as u32);

/// The value of one or more ASCII digits.
pub fn parse(digits: &str, negative: bool) -> BigInt {
    let digits = digits.as_bytes();
    let joined = (digits.len() > PIECE_DIGITS).then(|| or_release(parse_long(digits))).flatten();
    let sign = if negative { Sign::Minus } else { Sign::Plus };
    BigInt::from_biguint(sign, joined.unwrap_or_else(|| parse_piece(digits)))
}

/// Appends the sign and digits of `x`.
pub fn print(x: &BigInt, text: &mut Vec<u8>) {
    if x.sign() == Sign::Minus {
        text.push(b'-');
    }
    let x = x.magnitude();
    if x.bits() <= 8 * PIECE_BYTES as u64 || or_release(print_long(x, text)).is_none() {
        text.extend_from_slice(x.to_string().as_bytes());
    }
}

/// After a failure, the scratch that the library keeps is in the way.
fn or_release<T>(result: Result<T>) -> Option<T> {
    result.inspect_err(|_| faltung::release_memory()).ok()
}

fn parse_piece(digits: &[u8]) -> BigUint {
    BigUint::parse_bytes(digits, 10).expect("there are digits, and nothing else")
}

fn parse_long(digits: &[u8]) -> Result<BigUint> {
    let len = piece_len(digits.len(), PIECE_DIGITS);
    let limbs = |x: BigUint| collect(x.iter_u64_digits());
    let pieces = try_collect(digits.rchunks(len).map(|piece| limbs(parse_piece(piece))))?;
    let limbs = join(pieces, limbs(BigUint::from(10u8).pow(len as u32))?, mul_add_limbs)?;
    let halves = collect((0..2 * limbs.len()).map(|at| (limbs[at / 2] >> (at % 2 * 32)) as u32))?;
    // The number, and its copies on the way to being stored.
    check_memory(4 * size_of_val(&*limbs))?;
    Ok(BigUint::from_slice(&halves))
}

/// Appends nothing if it fails.
fn print_long(x: &BigUint, text: &mut Vec<u8>) -> Result<()> {
    let bytes = x.to_bytes_le();
    let len = piece_len(bytes.len(), PIECE_BYTES);
    let groups = |x: BigUint| {
        let append = |group, &digit| group * 10 + u64::from(digit);
        let digits = x.to_radix_le(10);
        collect(digits.chunks(GROUP_DIGITS).map(|digits| digits.iter().rev().fold(0, append)))
    };
    let pieces = try_collect(bytes.chunks(len).map(|piece| groups(BigUint::from_bytes_le(piece))))?;
    let groups = join(pieces, groups(BigUint::from(1u8) << (8 * len))?, mul_add_groups)?;
    reserve(text, groups.len() * GROUP_DIGITS + 1)?;
    let mut digits = itoa::Buffer::new();
    for (index, &group) in groups.iter().rev().enumerate() {
        // A leading 1, which is dropped, pads the group with zeros.
        let padded = index > 0;
        let digits = digits.format(if padded { GROUP + group } else { group });
        text.extend_from_slice(&digits.as_bytes()[padded.into()..]);
    }
    Ok(())
}

/// `len`, halved until it is at most `longest`, so that each join is of about equal parts.
fn piece_len(len: usize, longest: usize) -> usize {
    len.div_ceil(len.div_ceil(longest).next_power_of_two())
}

/// `a·b + c`, for numbers in some radix, with the low digit first.
type MulAdd = fn(&[u64], &[u64], &[u64]) -> Result<Vec<u64>>;

/// `Σ pieces[i]·weight^i` with no leading zeros, for two or more pieces below `weight`.
fn join(mut pieces: Vec<Vec<u64>>, mut weight: Vec<u64>, mul_add: MulAdd) -> Result<Vec<u64>> {
    let trimmed = |mut digits: Vec<u64>| {
        digits.truncate(digits.iter().rposition(|&digit| digit != 0).map_or(1, |top| top + 1));
        check_memory(0).map(|()| digits)
    };
    loop {
        let joined = pieces.chunks(2).map(|pair| {
            trimmed(mul_add(pair.get(1).map_or(&[0], Vec::as_slice), &weight, &pair[0])?)
        });
        pieces = try_collect(joined)?;
        if pieces.len() == 1 {
            return Ok(pieces.remove(0));
        }
        weight = trimmed(mul_add(&weight, &weight, &[])?)?;
    }
}

/// For `c < b`, so the sum has no more limbs than the product.
fn mul_add_limbs(a: &[u64], b: &[u64], c: &[u64]) -> Result<Vec<u64>> {
    let (mut limbs, mut carry) = (bigint::multiply(a, b)?, 0);
    for (index, limb) in limbs.iter_mut().enumerate() {
        let sum = u128::from(*limb) + u128::from(c.get(index).copied().unwrap_or(0)) + carry;
        (*limb, carry) = (sum as u64, sum >> 64);
    }
    Ok(limbs)
}

/// For `c < b`, and an `a` that is not empty.
fn mul_add_groups(a: &[u64], b: &[u64], c: &[u64]) -> Result<Vec<u64>> {
    let mut sums = Convolution::new(Integers::<u128>::new()).run(a, b)?;
    sums.iter_mut().zip(c).for_each(|(sum, &group)| *sum += u128::from(group));
    Ok(bigint::carry(&sums, GROUP)?)
}

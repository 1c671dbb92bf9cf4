//! Products of numerals in bases 2 to 36. Digits are grouped and carried in a power of the base, the
//! radix, so nothing is converted to binary.

use crate::Result;
use crate::numbers::crt::{ExactProduct, Operands, Outputs};
use crate::plan::Problem;
use crate::support::{check_limit, reserved, zeroed};

/// Returns the value of a digit, or 36 or more for any other byte.
#[inline(always)]
pub fn digit_value(byte: u8) -> u8 {
    let figure = byte.wrapping_sub(b'0');
    let letter = (byte | 0x20).wrapping_sub(b'a');
    if figure < 10 { figure } else { letter.saturating_add(10) }
}

/// Multiplies two numerals, each of at least one digit of the base. Returns a zero byte followed by
/// the digits of the product, perhaps with leading zeros.
pub fn multiply(a: &[u8], b: &[u8], base: u32) -> Result<Vec<u8>> {
    // Floats and one prime hold sums below about 2^94, and the mean square of random groups is a
    // twelfth of radix². The 33 bits or more of a group hold at least six digits.
    let terms = a.len().min(b.len()) / 6 + 1;
    let group_bits = (96 - terms.ilog2().min(29)) / 2;
    let group = (1u64 << group_bits).ilog(base.into());
    let radix = u64::from(base).pow(group);

    let grouped =
        |digits| if base == 10 { grouped(digits, 10, group) } else { grouped(digits, base, group) };
    let first = grouped(a)?;
    let second = if a == b { None } else { Some(grouped(b)?) };
    let values = [&first[..], second.as_ref().unwrap_or(&first)];
    let [a_len, b_len] = values.map(<[i64]>::len);
    check_limit(a_len.max(b_len))?;

    let problem = Problem::linear([a_len, b_len], 0..a_len + b_len - 1, crate::backend()?);
    let mut exact = ExactProduct::new(problem);
    let [expected, _] = exact.digits_for(radix as f64 / 2.0);
    let bound = exact.measure(Operands::of(values), expected.has_floats())?;
    let outputs = exact.multiply(Operands::of(values), bound)?.outputs();
    drop((first, second));

    let mut text = zeroed((a_len + b_len).saturating_mul(group as usize).saturating_add(1))?;
    let terms = a_len.min(b_len);
    let digits = &mut text[1..];
    match base {
        10 => write_digits(outputs, terms, 10, group, digits),
        16 => write_digits(outputs, terms, 16, group, digits),
        _ => write_digits(outputs, terms, base.into(), group, digits),
    }
    Ok(text)
}

/// Returns the values of groups of `group` digits, lowest first. The values are signed, which
/// halves the norms: each lies from `−radix/2` to `radix/2 + 1`, but for the top one, which lies
/// from 0 to the radix.
#[inline(always)]
fn grouped(digits: &[u8], base: u32, group: u32) -> Result<Vec<i64>> {
    let chunks = digits.rchunks(group as usize);
    let radix = i64::from(base).pow(group);
    let mut groups = reserved(chunks.len())?;
    let mut carry = 0;
    for chunk in chunks {
        let digit = |&byte: &u8| i64::from(if base <= 10 { byte & 0xf } else { digit_value(byte) });
        let value = chunk.iter().fold(0, |value, byte| value * i64::from(base) + digit(byte));
        let next = i64::from(value > radix / 2);
        groups.push(value + carry - next * radix);
        carry = next;
    }
    if let Some(top) = groups.last_mut() {
        *top += carry * radix;
    }
    Ok(groups)
}

/// Propagates the carries through outputs of at most `terms` terms, and writes their digits to
/// `text`, which has one group more than there are outputs. The function is inlined, so that a
/// constant base needs no division.
#[inline(always)]
fn write_digits(outputs: Outputs<'_>, terms: usize, base: u64, group: u32, text: &mut [u8]) {
    const BLOCK: usize = 256;
    // No term is below `−radix²/2`. So with `bias` added to every carry, no sum is negative, and
    // each is below 2^108.
    let radix = u128::from(base.pow(group));
    let bias = terms as u128 * radix;
    let mut carry = bias;
    let len = text.len() / group as usize - 1;
    let blocks = text.rchunks_mut(BLOCK * group as usize);
    for (text, start) in blocks.zip((0..).step_by(BLOCK)) {
        let mut sums = [0; BLOCK];
        read_sums(outputs, start, &mut sums[..BLOCK.min(len - start)]);
        for (chunk, sum) in text.rchunks_exact_mut(group as usize).zip(sums) {
            let sum = (carry + bias * (radix - 1)).wrapping_add_signed(sum);
            let mut rest = (sum % radix) as u64;
            carry = sum / radix;
            for slot in chunk.iter_mut().rev() {
                *slot = b"0123456789abcdefghijklmnopqrstuvwxyz"[(rest % base) as usize];
                rest /= base;
            }
        }
    }
    debug_assert_eq!(carry, bias, "the product fits its groups");
}

/// Reads the outputs from `start` on, each of which must fit an `i128`.
fn read_sums(outputs: Outputs<'_>, start: usize, sums: &mut [i128]) {
    let range = start..start + sums.len();
    let mut slots = sums.iter_mut();
    outputs.whole(range, |limbs| {
        let high = limbs.get(1).map_or(limbs[0] as i64 >> 63, |&limb| limb as i64);
        if let Some(slot) = slots.next() {
            *slot = i128::from(high) << 64 | i128::from(limbs[0]);
        }
    });
}

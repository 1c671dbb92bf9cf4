//! `(a₀ + a₁y)(b₀ + b₁y) = a₀b₀ + ((a₀ + a₁)(b₀ + b₁) − a₀b₀ − a₁b₁)·y + a₁b₁·y²`, for
//! polynomials and for big integers.

use super::direct::{Call, Direct, Sign};
use crate::Result;
use crate::support::{CacheLine, Value, checkpoint};

/// Sequences that can be added and, when short, multiplied.
pub trait Sequences<T> {
    /// 1 where sums carry into one more place, else 0. A product has `a + b − 1 + SPILL` places.
    const SPILL: usize;

    /// Up to this length of the shorter operand, at least 4, `schoolbook` is faster.
    fn threshold(&self) -> usize;
    fn schoolbook(&mut self, long: &[T], short: &[T], out: &mut [T]);
    /// The result fits in `out`, and places of `values` beyond it are zero.
    fn combine(&mut self, out: &mut [T], values: &[T], sign: Sign);
}

/// Each level takes four halves and passes on one half, each up to 1.5 longer than `len / 2`.
pub fn scratch_len(longer: usize) -> usize {
    4 * longer + 16 * (longer.ilog2() as usize + 2)
}

pub fn multiply<T: Value, S: Sequences<T>>(
    sequences: &mut S,
    a: &[T],
    b: &[T],
    out: &mut [T],
    scratch: &mut [T],
) -> Result<()> {
    let (long, short) = if a.len() < b.len() { (b, a) } else { (a, b) };
    if short.len() <= sequences.threshold() {
        sequences.schoolbook(long, short, out);
        return Ok(());
    }
    checkpoint(long.len())?;
    let product_len = |a: usize, b: usize| a + b - 1 + S::SPILL;
    let half = long.len().div_ceil(2);
    let (long_low, long_high) = long.split_at(half);
    if short.len() <= half {
        let (low, rest) = out.split_at_mut(product_len(half, short.len()));
        multiply(sequences, long_low, short, low, scratch)?;
        rest.fill(T::zeroed());
        let (high, scratch) = scratch.split_at_mut(product_len(long_high.len(), short.len()));
        multiply(sequences, long_high, short, high, scratch)?;
        sequences.combine(&mut out[half..], high, Sign::Plus);
        return Ok(());
    }
    // A square stays a square at every level.
    let is_square = std::ptr::eq(long, short);
    let (short_low, short_high) = short.split_at(half);
    let (low, high) = out.split_at_mut(2 * half);
    let (low, gap) = low.split_at_mut(product_len(half, half));
    gap.fill(T::zeroed());
    multiply(sequences, long_low, short_low, low, scratch)?;
    multiply(sequences, long_high, short_high, high, scratch)?;

    let sum_len = half + S::SPILL;
    let (sums, scratch) = scratch.split_at_mut(2 * sum_len);
    for (sum, operand) in sums.chunks_exact_mut(sum_len).zip([long, short]) {
        sum[..half].copy_from_slice(&operand[..half]);
        sum[half..].fill(T::zeroed());
        sequences.combine(sum, &operand[half..], Sign::Plus);
    }
    let (long_sum, short_sum) = sums.split_at(sum_len);
    let (middle, scratch) = scratch.split_at_mut(product_len(sum_len, sum_len));
    multiply(sequences, long_sum, if is_square { long_sum } else { short_sum }, middle, scratch)?;
    sequences.combine(middle, low, Sign::Minus);
    sequences.combine(middle, high, Sign::Minus);
    sequences.combine(&mut out[half..], middle, Sign::Plus);
    Ok(())
}

pub struct Polynomials<'a, T> {
    pub sums: &'a dyn Direct<T>,
    pub threshold: usize,
    pub scratch: &'a mut [CacheLine],
}

impl<T> Sequences<T> for Polynomials<'_, T> {
    const SPILL: usize = 0;

    fn threshold(&self) -> usize {
        self.threshold
    }

    fn schoolbook(&mut self, long: &[T], short: &[T], out: &mut [T]) {
        self.sums.direct(&mut Call { long, short, start: 0, out, scratch: self.scratch });
    }

    fn combine(&mut self, out: &mut [T], values: &[T], sign: Sign) {
        self.sums.combine(out, values, sign);
    }
}

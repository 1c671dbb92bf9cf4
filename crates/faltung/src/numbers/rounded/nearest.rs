//! Rounds the outputs of a CRT. Rounding is monotonic, so where a bound below an output and one
//! above it round alike, the output does too. Only the others, ties among them, need all their bits.

use crate::arith::complex::Real;
use crate::arith::dyadic::round;
use crate::arith::limbs::{add_with_carry, combine, sub_with_borrow};
use crate::numbers::crt::{MAX_PRIMES, Outputs};

/// Writes the outputs from `first` on, times `2^unit` and rounded. If they may be off by `2^error`,
/// writes NaN for those whose rounding that leaves in doubt.
pub fn round_outputs<F: Real>(
    outputs: Outputs<'_>,
    mut first: usize,
    unit: i64,
    error: Option<u32>,
    mut out: &mut [F],
) {
    // With a unit in this range of exponents, scaling an integer is exact, or overflows as it
    // should.
    let least = i64::from(f64::EXPONENTS.0);
    let most = i64::from(f64::EXPONENTS.1);
    let scales_exactly = (least..most).contains(&unit);
    if !scales_exactly || !outputs.has_fused_products() {
        return round_exactly(outputs, first, unit, error, out);
    }
    let scale = f64::from_bits(((unit + most) as u64) << (f64::MANTISSA_DIGITS - 1));
    // On the way to a narrower float, the bounds must also outlast their rounding to doubles.
    let margin_bits = if F::DIGITS == f64::MANTISSA_DIGITS { 90 } else { 50 };
    let margin = 1.0 / (1u128 << margin_bits) as f64;
    let slack = error.map_or(0.0, |error| 2f64.powi(error as i32 + 1));
    outputs.in_doubles(
        first..first + out.len(),
        #[inline(always)]
        move |highs, lows| {
            let block = out.split_off_mut(..highs.len()).unwrap_or_default();
            let mut is_sure = true;
            for ((slot, &high), &low) in block.iter_mut().zip(highs).zip(lows) {
                let slack = high.abs() * margin + slack;
                let [above, below] =
                    [low + slack, low - slack].map(|low| F::from_f64((high + low) * scale));
                *slot = above;
                is_sure &= above.into().to_bits() == below.into().to_bits();
            }
            if !is_sure {
                round_exactly(outputs, first, unit, error, block);
            }
            first += block.len();
        },
    );
}

#[inline(never)]
fn round_exactly<F: Real>(
    outputs: Outputs<'_>,
    first: usize,
    unit: i64,
    error: Option<u32>,
    out: &mut [F],
) {
    let range = first..first + out.len();
    let mut slots = out.iter_mut();
    outputs.whole(
        range,
        #[inline(never)]
        |limbs| {
            let Some(slot) = slots.next() else { return };
            *slot = match error {
                None => round(limbs, unit),
                Some(error) => round_both(limbs, unit, error),
            };
        },
    );
}

/// Rounds both ends of the interval `limbs ± 2^error`, and returns NaN if they differ. The limbs
/// have 14 bits to spare, and the error is no larger than an output can be.
#[inline(never)]
fn round_both<F: Real>(limbs: &mut [u64], unit: i64, error: u32) -> F {
    let at = error as usize / 64;
    let bit = [1 << (error % 64)];
    let mut copy = [0; MAX_PRIMES];
    let lower = &mut copy[..limbs.len()];
    lower.copy_from_slice(limbs);
    combine(&mut limbs[at..], &bit, add_with_carry);
    combine(&mut lower[at..], &bit, sub_with_borrow);
    let above: F = round(limbs, unit);
    let below: F = round(lower, unit);
    if above.into().to_bits() == below.into().to_bits() { above } else { F::nan() }
}

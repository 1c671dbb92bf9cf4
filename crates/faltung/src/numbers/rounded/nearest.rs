//! Rounds the outputs of a CRT. Rounding is monotonic, so where a bound below an output and one
//! above it round alike, the output does too. Only the others, ties among them, need all their bits.

use crate::arith::complex::Real;
use crate::arith::dyadic::round;
use crate::numbers::crt::{MAX_PRIMES, Outputs, PRIME_BITS};

/// Writes the outputs from `first` on, times `2^unit`.
pub fn round_outputs<F: Real>(
    outputs: Outputs<'_>,
    mut first: usize,
    unit: i64,
    mut out: &mut [F],
) {
    // With these, an integer of the CRT stays a normal double, so scaling it is exact.
    let (least, most) = (i64::from(f64::EXPONENTS.0), i64::from(f64::EXPONENTS.1));
    let scales_exactly = (least..most - (MAX_PRIMES * PRIME_BITS) as i64).contains(&unit);
    if !scales_exactly || !outputs.has_fused_products() {
        return round_exactly(outputs, first, unit, out);
    }
    let scale = f64::from_bits(((unit + most) as u64) << (f64::MANTISSA_DIGITS - 1));
    // On the way to a narrower float, the bounds must also outlast their rounding to doubles.
    let margin = 1.0 / (1u128 << if F::DIGITS == f64::MANTISSA_DIGITS { 90 } else { 50 }) as f64;
    outputs.in_doubles(
        first..first + out.len(),
        #[inline(always)]
        move |highs, lows| {
            let (block, mut is_sure) = (out.split_off_mut(..highs.len()).unwrap_or_default(), true);
            for ((slot, &high), &low) in block.iter_mut().zip(highs).zip(lows) {
                *slot = F::from_f64((high + (low + high * margin)) * scale);
                is_sure &= *slot == F::from_f64((high + (low - high * margin)) * scale);
            }
            if !is_sure {
                round_exactly(outputs, first, unit, block);
            }
            first += block.len();
        },
    );
}

#[inline(never)]
fn round_exactly<F: Real>(outputs: Outputs<'_>, first: usize, unit: i64, out: &mut [F]) {
    let mut index = 0;
    outputs.whole(
        first..first + out.len(),
        #[inline(always)]
        |limbs| {
            out[index] = round(limbs, unit);
            index += 1;
        },
    );
}

//! Rounds the outputs of a CRT. Rounding is monotonic, so where a bound below an output and one
//! above it round alike, the output does too. Only the others, ties among them, need all their bits.

use super::leading::Remainder;
use crate::arith::complex::Real;
use crate::arith::dyadic::{Dyadic, power_of_two, round};
use crate::arith::limbs::{add_with_carry, combine, sign_limb, sub_with_borrow};
use crate::numbers::crt::{BLOCK, MAX_PRIMES, Outputs};

/// Writes the outputs from `first` on, times `2^unit` and rounded. If they lack a `remainder`, it is added,
/// and those whose rounding its error leaves in doubt become NaN.
pub fn round_outputs<F: Real>(
    outputs: Outputs<'_>,
    mut first: usize,
    unit: i64,
    remainder: Option<Remainder<'_>>,
    mut out: &mut [F],
) {
    // With a unit in this range of exponents, scaling an integer is exact, or overflows as it
    // should.
    let least = i64::from(f64::EXPONENTS.0);
    let most = i64::from(f64::EXPONENTS.1);
    let scales_exactly = (least..most).contains(&unit);
    if !scales_exactly || !outputs.has_fused_products() {
        return round_exactly(outputs, first, unit, remainder, out);
    }
    let scale = power_of_two(unit);
    // On the way to a narrower float, the bounds must also outlast their rounding to doubles.
    let margin_bits = if F::DIGITS == f64::MANTISSA_DIGITS { 90 } else { 50 };
    let margin = 1.0 / (1u128 << margin_bits) as f64;
    let slack = remainder.map_or(0.0, |remainder| remainder.error);
    outputs.in_doubles(
        first..first + out.len(),
        #[inline(always)]
        move |highs, lows| {
            let block = out.split_off_mut(..highs.len()).unwrap_or_default();
            let mut is_sure = true;
            let rests = remainder.map_or(&[0.0; BLOCK][..], |remainder| &remainder.sums[first..]);
            for (((slot, &high), &low), &rest) in block.iter_mut().zip(highs).zip(lows).zip(rests) {
                let low = low + rest;
                let slack = high.abs() * margin + slack;
                let [above, below] =
                    [low + slack, low - slack].map(|low| F::from_f64((high + low) * scale));
                *slot = above;
                is_sure &= above.into().to_bits() == below.into().to_bits();
            }
            if !is_sure {
                round_exactly(outputs, first, unit, remainder, block);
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
    remainder: Option<Remainder<'_>>,
    out: &mut [F],
) {
    let range = first..first + out.len();
    let mut slots = out.iter_mut().zip(first..);
    outputs.whole(
        range,
        #[inline(never)]
        |limbs| {
            let Some((slot, index)) = slots.next() else { return };
            *slot = match remainder {
                None => round(limbs, unit),
                Some(Remainder { sums, error }) => round_both(limbs, sums[index], unit, error),
            };
        },
    );
}

/// Rounds both ends of the interval `limbs + rest ± error`, and returns NaN if they differ. The rest and
/// the error are cut to integers, for which the error has room.
#[inline(never)]
fn round_both<F: Real>(limbs: &[u64], rest: f64, unit: i64, error: f64) -> F {
    let add = |sum: &mut [u64], value: f64| {
        let Dyadic { mantissa, exponent, negative } = Dyadic::of(value);
        let shift = exponent.max(0) as usize;
        let shifted = u128::from(mantissa.unbounded_shr((-exponent).max(0) as u32)) << (shift % 64);
        let step = if negative { sub_with_borrow } else { add_with_carry };
        combine(&mut sum[shift / 64..], &[shifted as u64, (shifted >> 64) as u64], step);
    };
    // One more limb leaves room for a rest that is larger than the product of the leading bits.
    let mut middle = [sign_limb(limbs); MAX_PRIMES + 1];
    middle[..limbs.len()].copy_from_slice(limbs);
    add(&mut middle, rest);
    let [above, below] = [1.0, -1.0].map(|sign| {
        let mut end = middle;
        add(&mut end, sign * error);
        round::<F>(&mut end, unit)
    });
    if above.into().to_bits() == below.into().to_bits() { above } else { F::nan() }
}

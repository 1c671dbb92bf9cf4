//! The outputs of a CRT product in the form that a caller wants: whole, or modulo something.

use std::ops::Range;

use bytemuck::cast_slice;

use super::digits::DigitSet;
use super::garner;
use super::garner::{BLOCK, Garner};
use super::primes::MAX_PRIMES;
use crate::Backend;
use crate::arith::limbs::sub_with_borrow;
use crate::simd::{unroll, vectorized};
use crate::support::ExactLane;

#[derive(Clone, Copy)]
pub struct Outputs<'a> {
    pub(super) garner: &'a dyn Garner,
    pub backend: Backend,
    /// The outputs of each product in a row: first the residues, and last the floats if there are
    /// any.
    pub(super) rows: &'a [u64],
    pub(super) pitch: usize,
    pub digits: DigitSet,
    pub(super) radices: [u64; MAX_PRIMES],
    /// The largest distance that the floats' digits may have from integers.
    pub(super) distance: f64,
}

/// Evaluates `d₀ + p₀·(d₁ + …)`, in as many limbs as there are digits.
#[inline(always)]
fn horner<const K: usize>(radices: &[u64; MAX_PRIMES], digit: impl Fn(usize) -> u64) -> [u64; K] {
    let mut limbs = [0; K];
    unroll!(step < K => {
        let mut carry = digit(K - 1 - step);
        // So far the value is below 2^(50·step).
        for limb in &mut limbs[..(50 * step).div_ceil(64)] {
            let product = u128::from(*limb) * u128::from(radices[K - 1 - step]) + u128::from(carry);
            *limb = product as u64;
            carry = (product >> 64) as u64;
        }
        limbs[(50 * step).div_ceil(64)] = carry;
    });
    limbs
}

impl<'a> Outputs<'a> {
    /// Returns a range of the product of floats, which the digits must include. With no other
    /// digit, the outputs are the nearest integers.
    pub fn floats(self, range: Range<usize>) -> &'a [f64] {
        &cast_slice(&self.rows[(self.digits.len() - 1) * self.pitch..])[range]
    }

    /// Rounds a digit to the nearest integer. Under debug assertions, checks that it is as near as
    /// the bound says.
    #[inline(always)]
    pub fn nearest(&self, digit: f64) -> i64 {
        debug_assert!(
            (digit - digit.round()).abs() <= self.distance + 1e-12,
            "{digit} breaks the bound"
        );
        digit.integer()
    }

    /// Writes the digits of at most a block of outputs.
    fn block(&self, range: Range<usize>, rows: &mut [[u64; BLOCK]]) {
        self.garner.digits((&self.rows[range.start..], self.pitch), range.len(), rows);
        if !self.digits.has_floats() {
            return;
        }
        vectorized!(self.backend, || {
            let Some((top, lower)) = rows.split_last_mut() else { return };
            if self.digits == DigitSet::FloatsOverNarrow {
                let residues = &cast_slice::<_, u32>(self.rows)[range.clone()];
                lower[0]
                    .iter_mut()
                    .zip(residues)
                    .for_each(|(slot, &residue)| *slot = residue.into());
            }
            // Subtracting each lower digit from the floats, and dividing by its radix, leaves the
            // top digit.
            let rest = &mut [0.0; BLOCK][..range.len()];
            rest.copy_from_slice(self.floats(range));
            for (row, &radix) in lower.iter().zip(&self.radices) {
                let reciprocal = 1.0 / radix as f64;
                rest.iter_mut()
                    .zip(row)
                    .for_each(|(value, &digit)| *value = (*value - f64::of(digit)) * reciprocal);
            }
            let offset = self.radices[lower.len()] / 2;
            top.iter_mut().zip(rest).for_each(|(slot, &mut digit)| {
                *slot = offset.wrapping_add_signed(self.nearest(digit))
            });
        });
    }

    #[inline(always)]
    fn digits<const K: usize>(
        self,
        range: Range<usize>,
        mut sink: impl FnMut(&[[u64; BLOCK]; K], usize),
    ) {
        let mut digits = [[0; BLOCK]; K];
        for start in range.clone().step_by(BLOCK) {
            let len = BLOCK.min(range.end - start);
            self.block(start..start + len, &mut digits[..self.digits.len()]);
            sink(&digits, len);
        }
    }

    /// Hands blocks of digits to a sink whose loops the compiler can vectorise.
    #[inline(always)]
    fn vectorized<const K: usize>(
        self,
        range: Range<usize>,
        sink: impl FnMut(&[[u64; BLOCK]; K], usize),
    ) {
        vectorized!(self.backend, move || self.digits(range, sink));
    }

    /// Hands each output to `sink` in two's complement, low limb first, for a product of exactly K
    /// digits.
    #[inline(always)]
    pub fn in_limbs<const K: usize>(self, range: Range<usize>, mut sink: impl FnMut([u64; K])) {
        let offset =
            horner::<K>(&self.radices, |i| if i == K - 1 { self.radices[i] / 2 } else { 0 });
        self.digits::<K>(range, #[inline(always)] |digits, len| {
            #[expect(clippy::needless_range_loop, reason = "it indexes each row")]
            for index in 0..len.min(BLOCK) {
                let mut limbs = horner::<K>(&self.radices, |i| digits[i][index]);
                let mut borrow = false;
                unroll!(i < K => (limbs[i], borrow) = sub_with_borrow(limbs[i], offset[i], borrow));
                let _ = borrow;
                sink(limbs);
            }
        });
    }

    /// Hands each output to `sink` in two's complement, low limb first, for any number of digits.
    /// `sink` is compiled once for each number.
    #[inline(always)]
    pub fn whole(self, range: Range<usize>, mut sink: impl FnMut(&mut [u64])) {
        macro_rules! for_counts {
            ($($count:literal)*) => {
                match self.digits.len() {
                    $($count => self.in_limbs::<$count>(range, #[inline(always)] |mut limbs| sink(&mut limbs)),)*
                    _ => self.in_limbs::<MAX_PRIMES>(range, #[inline(always)] |mut limbs| sink(&mut limbs)),
                }
            };
        }
        for_counts!(1 2 3 4 5 6 7);
    }

    /// Writes the low limbs of `Σ v_j·2^(64j)` to `out`, where the `v_j` are the first
    /// `out.len() − 1` outputs.
    ///
    /// Each row of digits is read as the limbs of one long number, and Horner's rule runs on those:
    /// one product for each of the `K − 1` steps, whose carry stays below 2^51.
    #[inline(always)]
    pub fn carried<const K: usize>(self, out: &mut [u64]) {
        let mut carries = [0; K];
        let mut borrow = 0;
        let mut next = |digits: [u64; K]| {
            // The top digits have signs.
            let mut limb = digits[K - 1].wrapping_add_signed(borrow);
            borrow = limb as i64 >> 63;
            unroll!(step < K - 1 => {
                let i = K - 2 - step;
                let product = u128::from(limb) * u128::from(self.radices[i]);
                let sum = product + u128::from(digits[i] + carries[i]);
                limb = sum as u64;
                carries[i] = (sum >> 64) as u64;
                debug_assert!(carries[i] < 1 << 51);
            });
            limb
        };
        let Some((top, mut rest)) = out.split_last_mut() else { return };
        self.digits::<K>(
            0..rest.len(),
            #[inline(always)]
            |rows, len| {
                let block = rest.split_off_mut(..len).unwrap_or_default();
                for (index, slot) in block.iter_mut().enumerate().take(BLOCK) {
                    let mut digits = [0; K];
                    unroll!(i < K => digits[i] = rows[i][index]);
                    digits[K - 1] = digits[K - 1].wrapping_sub(self.radices[K - 1] / 2);
                    *slot = next(digits);
                }
            },
        );
        *top = next([0; K]);
    }

    /// Returns whether `mul_add` is one instruction. The library call is slow, and on some systems
    /// inexact.
    pub fn has_fused_products(self) -> bool {
        self.backend.fuses() && !cfg!(unoptimised)
    }

    /// Hands blocks of outputs to `sink`, each output as a double and a correction, whose sum has a
    /// relative error below `2^−100`. This needs fused products. `sink` is compiled for each back
    /// end.
    ///
    /// A step of Horner's rule is exact while `large` is below 2^104. Beyond that, `small` is below
    /// `2^−51·large`, so its two roundings add less than `2^−103·large`, and a digit cancels less
    /// than `2^−54` of the value: the errors of at most seven steps just add up. The last two lines
    /// are exact, since `large` is 0 or exceeds `small` in magnitude.
    #[inline(always)]
    pub fn in_doubles(self, range: Range<usize>, mut sink: impl FnMut(&[f64], &[f64])) {
        const INTEGERS: f64 = (1u64 << 52) as f64;
        let float = |digit: u64| f64::from_bits(digit | INTEGERS.to_bits()) - INTEGERS;
        self.vectorized::<MAX_PRIMES>(
            range,
            #[inline(always)]
            |digits, len| {
                let mut highs = [0f64; BLOCK];
                let mut lows = [0f64; BLOCK];
                let last = self.digits.len() - 1;
                for (high, &digit) in highs.iter_mut().zip(&digits[last]) {
                    *high = float(digit) - float(self.radices[last] / 2);
                }
                for (row, &prime) in digits[..last].iter().zip(&self.radices).rev() {
                    let prime = float(prime);
                    for ((high, low), &digit) in highs.iter_mut().zip(&mut lows).zip(row) {
                        let large = *high * prime;
                        let small = low.mul_add(prime, high.mul_add(prime, -large)) + float(digit);
                        *high = large + small;
                        *low = small - (*high - large);
                    }
                }
                sink(&highs[..len], &lows[..len]);
            },
        );
    }

    /// Hands blocks of outputs modulo `modulus ≤ 2^64` to `sink`, for a product of at most five
    /// digits.
    pub fn modulo(self, modulus: u128, range: Range<usize>, sink: &mut dyn FnMut(&[u64])) {
        if modulus.is_power_of_two() {
            self.low_bits((modulus - 1) as u64, range, sink);
        } else if modulus < 1 << 50
            && self.digits.has_floats()
            && self.digits.len() == 2
            && self.has_fused_products()
        {
            vectorized!(self.backend, move || self.modulo_in_doubles(modulus as u64, range, sink));
        } else if modulus < 1 << 50 {
            let block = |block: Range<usize>, rows: &mut _| {
                self.block(range.start + block.start..range.start + block.end, rows)
            };
            self.garner.modulo(
                modulus as u64,
                &self.radices[..self.digits.len()],
                range.len(),
                &block,
                sink,
            );
        } else if self.digits.len() <= 3 {
            self.modulo_large::<3>(modulus as u64, range, sink);
        } else {
            self.modulo_large::<5>(modulus as u64, range, sink);
        }
    }

    /// Reduces outputs whose two digits come from floats and one prime, all in doubles. The top
    /// digit is below 2^49, so its product with the weight is exact in two parts, and the quotient
    /// by `modulus ≥ 3` is off by less than 7/8.
    #[inline(always)]
    fn modulo_in_doubles(self, modulus: u64, range: Range<usize>, sink: &mut dyn FnMut(&[u64])) {
        const ROUNDER: f64 = (3u64 << 51) as f64;
        let prime = self.radices[0] as f64;
        let weight = (self.radices[0] % modulus) as f64;
        let m = modulus as f64;
        let inverse = 1.0 / prime;
        let reciprocal = 1.0 / modulus as f64;
        let weight = if 2.0 * weight > m { weight - m } else { weight };
        let reduced = std::convert::identity(
            #[inline(always)]
            |low: f64, float: f64| {
                let top = f64::of(self.nearest((float - low) * inverse));
                let rounded = top * weight;
                let quotient = (rounded + low).mul_add(reciprocal, ROUNDER) - ROUNDER;
                let rest = quotient.mul_add(-m, rounded) + (top.mul_add(weight, -rounded) + low);
                (rest + if rest < 0.0 { m } else { 0.0 }).integer() as u64
            },
        );
        let mut block = [0; 4 * BLOCK];
        for start in range.clone().step_by(block.len()) {
            let range = start..range.end.min(start + block.len());
            let slots = block.iter_mut().zip(self.floats(range.clone()));
            if self.digits == DigitSet::FloatsOverNarrow {
                let residues = &cast_slice::<_, i32>(self.rows)[range.clone()];
                slots
                    .zip(residues)
                    .for_each(|((slot, &float), &low)| *slot = reduced(low.into(), float));
            } else {
                slots
                    .zip(&self.rows[range.clone()])
                    .for_each(|((slot, &float), &low)| *slot = reduced(f64::of(low), float));
            }
            sink(&block[..range.len()]);
        }
    }

    fn low_bits(self, mask: u64, range: Range<usize>, sink: &mut dyn FnMut(&[u64])) {
        self.vectorized::<5>(
            range,
            #[inline(always)]
            |digits, len| {
                let mut block = [0u64; BLOCK];
                let top = self.digits.len() - 1;
                for (slot, digit) in block.iter_mut().zip(&digits[top]) {
                    *slot = digit.wrapping_sub(self.radices[top] / 2);
                }
                for (row, &prime) in digits[..top].iter().zip(&self.radices).rev() {
                    for (slot, digit) in block.iter_mut().zip(row) {
                        *slot = slot.wrapping_mul(prime).wrapping_add(*digit);
                    }
                }
                block.iter_mut().for_each(|slot| *slot &= mask);
                sink(&block[..len]);
            },
        );
    }

    /// Reduces outputs by Barrett's method, with everything scaled so that the modulus has 64 bits.
    /// A weighted sum of five digits is then below 2^117; its top 63 bits give a quotient that is
    /// at most 1 short.
    fn modulo_large<const K: usize>(
        self,
        modulus: u64,
        range: Range<usize>,
        sink: &mut dyn FnMut(&[u64]),
    ) {
        let (weights, offset) = garner::weights(&self.radices[..self.digits.len()], modulus);
        let shift = modulus.leading_zeros();
        let weights = weights.map(|weight| weight << shift);
        let offset = offset << shift;
        let modulus = modulus << shift;
        let reciprocal = (((1 << 127) - 1) / u128::from(modulus)) as u64;
        let mut block = [0u64; BLOCK];
        self.vectorized::<K>(range, #[inline(always)] move |digits, len| {
            for (index, slot) in block.iter_mut().enumerate().take(len) {
                // The first weight is 1, and rows beyond the digits are zero.
                let mut sum = u128::from(offset) + u128::from(digits[0][index] << shift);
                unroll!(i < K - 1 => sum += u128::from(digits[i + 1][index]) * u128::from(weights[i + 1]));
                let quotient = ((u128::from((sum >> 54) as u64) * u128::from(reciprocal)) >> 73) as u64;
                let remainder = sum - u128::from(quotient) * u128::from(modulus);
                *slot = remainder.checked_sub(modulus.into()).unwrap_or(remainder) as u64 >> shift;
            }
            sink(&block[..len]);
        });
    }
}

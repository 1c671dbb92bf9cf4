//! Sums of integers held as limbs, low limb first.

use crate::simd::unroll;
use crate::support::zeroed;
use crate::{MAX_LEN, Result};

#[inline(always)]
pub fn add_with_carry(a: u64, b: u64, carry: bool) -> (u64, bool) {
    let (sum, first) = a.overflowing_add(b);
    let (sum, second) = sum.overflowing_add(carry.into());
    (sum, first | second)
}

#[inline(always)]
pub fn sub_with_borrow(a: u64, b: u64, borrow: bool) -> (u64, bool) {
    let (difference, first) = a.overflowing_sub(b);
    let (difference, second) = difference.overflowing_sub(borrow.into());
    (difference, first | second)
}

/// `out ± values` modulo the size of `out`, where `step` adds or subtracts one limb.
#[inline(always)]
pub fn combine(out: &mut [u64], values: &[u64], step: impl Fn(u64, u64, bool) -> (u64, bool)) {
    const GROUP: usize = 8;
    let (low, high) = out.split_at_mut(values.len().min(out.len()));
    let mut carry = false;
    // Within a group, the carry stays in the processor's flag.
    let (groups, rest) = low.as_chunks_mut::<GROUP>();
    for (slots, values) in groups.iter_mut().zip(values.as_chunks::<GROUP>().0) {
        unroll!(j < GROUP => (slots[j], carry) = step(slots[j], values[j], carry));
    }
    for (slot, &value) in rest.iter_mut().zip(&values[groups.len() * GROUP..]) {
        (*slot, carry) = step(*slot, value, carry);
    }
    for slot in high {
        if !carry {
            break;
        }
        (*slot, carry) = step(*slot, 0, carry);
    }
}

/// Adds `long·factors` to the first `long.len()` limbs of `out`, and sets the N that follow. One row
/// alone would wait for its carries.
#[inline(always)]
pub fn add_rows<const N: usize>(long: &[u64], factors: &[u64; N], out: &mut [u64]) {
    let (low, high) = out.split_at_mut(long.len());
    let mut pending = [0; N];
    for (slot, &limb) in low.iter_mut().zip(long) {
        let mut carry = *slot;
        unroll!(j < N => {
            // At most (2^64 − 1)² + 2·(2^64 − 1) = 2^128 − 1.
            let sum = u128::from(limb) * u128::from(factors[j]) + u128::from(pending[j]) + u128::from(carry);
            (pending[j], carry) = (sum as u64, (sum >> 64) as u64);
        });
        *slot = pending[0];
        pending = std::array::from_fn(|j| pending.get(j + 1).copied().unwrap_or(carry));
    }
    high[..N].copy_from_slice(&pending);
}

/// Whether two's complement limbs are negative.
#[inline(always)]
pub fn is_negative(limbs: &[u64]) -> bool {
    limbs.last().is_some_and(|top| top >> 63 == 1)
}

/// Negates if `negate`, with no branch on it.
#[inline(always)]
pub fn negate_if(limbs: &mut [u64], negate: bool) {
    let flip = u64::from(negate).wrapping_neg();
    let mut carry = negate;
    for limb in limbs {
        (*limb, carry) = (*limb ^ flip).overflowing_add(carry.into());
    }
}

/// Turns two's complement into a magnitude, and returns whether it was negative.
#[inline(always)]
pub fn take_sign(limbs: &mut [u64]) -> bool {
    let negative = is_negative(limbs);
    negate_if(limbs, negative);
    negative
}

/// The limb that continues two's complement limbs upwards: all ones if they are negative, or else 0.
pub fn sign_limb(limbs: &[u64]) -> u64 {
    u64::from(is_negative(limbs)).wrapping_neg()
}

/// A magnitude without its high zero limbs.
pub fn trimmed(limbs: &[u64]) -> &[u64] {
    &limbs[..limbs.iter().rposition(|&limb| limb != 0).map_or(0, |top| top + 1)]
}

/// A long sum of signed terms. Positive and negative ones are kept apart, so carries die out soon.
pub struct Accumulator {
    sums: [Vec<u64>; 2],
}

impl Accumulator {
    /// For terms whose magnitudes add up to less than `2^bits`.
    pub fn new(bits: usize) -> Result<Self> {
        let zeros = || zeroed(bits / 64 + 1);
        Ok(Self { sums: [zeros()?, zeros()?] })
    }

    /// For the terms of an output, each below `2^bits`. There are fewer than `MAX_LEN²·16`.
    pub fn for_products(bits: usize) -> Result<Self> {
        Self::new(bits + 2 * MAX_LEN.ilog2() as usize + 4)
    }

    /// Adds `±magnitude·2^shift`.
    #[inline(always)]
    pub fn add(&mut self, magnitude: &[u64], negative: bool, shift: usize) {
        let sum = self.sums[usize::from(negative)].get_mut(shift / 64..).unwrap_or_default();
        let mut spill = 0;
        let mut carry = false;
        for (index, slot) in sum.iter_mut().enumerate() {
            if index > magnitude.len() && !carry {
                break;
            }
            let shifted = u128::from(magnitude.get(index).copied().unwrap_or(0)) << (shift % 64);
            (*slot, carry) = add_with_carry(*slot, shifted as u64 | spill, carry);
            spill = (shifted >> 64) as u64;
        }
    }

    /// Hands the sum, in two's complement, to `sink`, and starts again from zero.
    #[inline(always)]
    pub fn drain<T>(&mut self, sink: impl FnOnce(&mut [u64]) -> T) -> T {
        let [positive, negative] = &mut self.sums;
        combine(positive, negative, sub_with_borrow);
        let result = sink(positive);
        positive.fill(0);
        negative.fill(0);
        result
    }
}

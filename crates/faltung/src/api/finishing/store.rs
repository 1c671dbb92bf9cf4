//! Rounds sums to the nearest integers, and stores them in a type of 8 to 128 bits.

use num_traits::PrimInt;

use crate::arith::limbs::sign_limb;
use crate::support::{ExactLane, Slice, SliceMut, Type, checkpoint, with_any_integer};
use crate::{Error, Result};

/// So many outputs share a checkpoint.
const CHECKED_OUTPUTS: usize = 1 << 14;

/// A sum that has been rounded, in a form that can be compared with the range of any output.
#[derive(Clone, Copy)]
pub enum Nearest {
    Signed(i128),
    Unsigned(u128),
    /// The sum is below −2^127, or is −∞.
    Below,
    /// The sum is at least 2^128, or is +∞.
    Above,
    NotANumber,
}

impl Nearest {
    /// Rounds a double, with ties to even. If it is finite, its magnitude must be below 2^51.
    #[inline(always)]
    pub fn of_double(sum: f64) -> Self {
        match sum {
            _ if sum.is_finite() => Self::Signed(sum.integer().into()),
            f64::INFINITY => Self::Above,
            f64::NEG_INFINITY => Self::Below,
            _ => Self::NotANumber,
        }
    }

    /// Rounds `sums[index] / 2^shift`, with ties to even. The sums are integers.
    pub fn of_quotient(sums: Slice<'_>, index: usize, shift: usize) -> Self {
        if let Slice::Limbs(integers) = sums {
            return Self::of_limbs(&integers[index], shift);
        }
        let sum = sums.integer(index).unwrap_or_default();
        Self::of_limbs(&[sum as u64, (sum >> 64) as u64], shift)
    }

    /// Rounds `limbs / 2^shift`, for limbs in two's complement.
    fn of_limbs(limbs: &[u64], shift: usize) -> Self {
        let sign = sign_limb(limbs);
        let limb = |index: usize| limbs.get(index).copied().unwrap_or(sign);
        let word_at = |bit: usize| {
            let pair = u128::from(limb(bit / 64 + 1)) << 64 | u128::from(limb(bit / 64));
            (pair >> (bit % 64)) as u64
        };
        let beyond = if sign == 0 { Self::Above } else { Self::Below };
        if (shift + 128..64 * limbs.len()).step_by(64).any(|bit| word_at(bit) != sign) {
            return beyond;
        }
        // These are the low bits of the quotient, rounded down. All its higher bits are the sign.
        let floor = u128::from(word_at(shift + 64)) << 64 | u128::from(word_at(shift));
        let rounds_up = shift.checked_sub(1).is_some_and(|half| {
            let is_past_half = limb(half / 64) & ((1 << (half % 64)) - 1) != 0
                || (0..half / 64).any(|index| limb(index) != 0);
            word_at(half) & 1 == 1 && (is_past_half || floor & 1 == 1)
        });
        match floor.checked_add(rounds_up.into()) {
            Some(rounded) if sign == 0 => Self::Unsigned(rounded),
            Some(rounded) if (rounded as i128) < 0 => Self::Signed(rounded as i128),
            None if sign != 0 => Self::Signed(0),
            _ => beyond,
        }
    }

    /// The output with this index, in the type `O`.
    #[inline(always)]
    fn output<O: PrimInt>(self, index: usize, saturates: bool) -> Result<O> {
        let (fitting, is_negative) = match self {
            Self::Signed(value) => (O::from(value), value < 0),
            Self::Unsigned(value) => (O::from(value), false),
            Self::Below => (None, true),
            Self::Above => (None, false),
            Self::NotANumber => return Err(Error::NotANumber { index }),
        };
        match fitting {
            Some(output) => Ok(output),
            None if !saturates => Err(Error::Overflow { index }),
            None if is_negative => Ok(O::min_value()),
            None => Ok(O::max_value()),
        }
    }
}

/// Stores `nearest(index)` as each output. One that is out of range is clipped if the outputs
/// saturate, and is otherwise an error.
pub fn each(nearest: impl Fn(usize) -> Nearest, saturates: bool, out: SliceMut<'_>) -> Result<()> {
    with_any_integer!(out.value_type(), O => {
        for (index, slot) in out.cast::<O>().iter_mut().enumerate() {
            if index % CHECKED_OUTPUTS == 0 {
                checkpoint(CHECKED_OUTPUTS)?;
            }
            *slot = nearest(index).output(index, saturates)?;
        }
    });
    Ok(())
}

/// Stores exact sums, which are `I64`, `I128` or `Limbs`.
pub fn integers(sums: Slice<'_>, saturates: bool, out: SliceMut<'_>) -> Result<()> {
    if sums.value_type() == Type::I64 {
        let words = sums.cast::<i64>();
        each(|index| Nearest::Signed(words[index].into()), saturates, out)
    } else {
        each(|index| Nearest::of_quotient(sums, index, 0), saturates, out)
    }
}

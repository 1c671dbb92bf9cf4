//! Real numbers as integers times a power of two, which all the values of an operand share.

use super::stored_values::for_each;
use crate::Result;
use crate::arith::dyadic::Dyadic;
use crate::arith::limbs::sign_limb;
use crate::plan::Operand;
use crate::support::{Limbs, Slice, SliceMut, reserved};

/// What it takes to make integers of some values.
#[derive(Clone, Copy, Default)]
pub struct Scale {
    /// Each finite value times `2^shift` is an integer.
    pub shift: usize,
    /// Whether any value is infinite or NaN.
    pub has_non_finite: bool,
}

impl Scale {
    /// The least scale that serves all the values of these operands.
    pub fn of(operands: &[Operand<'_>]) -> Result<Self> {
        let mut scale = Self::default();
        for operand in operands.iter().filter(|operand| operand.value_type().is_float()) {
            for_each(operand, |index, _| {
                let value = operand.values.real(index);
                let fraction_bits = usize::try_from(-odd_times_power(value).1).unwrap_or(0);
                scale.shift = scale.shift.max(fraction_bits);
                scale.has_non_finite |= !value.is_finite();
                Ok(())
            })?;
        }
        Ok(scale)
    }

    /// Whether `I64` holds every scaled value, if no magnitude exceeds `peak`. One bit is spared for
    /// the rounding of the peak and of its logarithm.
    pub fn fits_words(self, peak: f64) -> bool {
        peak.log2() + self.shift as f64 <= 62.0
    }

    /// Sets `target[place]` to `values[index]·2^shift`, or to 0 if that is not finite. The target
    /// holds `Limbs`, or `I64` if the values pass `fits_words`.
    pub fn apply(
        self,
        values: Slice<'_>,
        index: usize,
        target: &mut SliceMut<'_>,
        place: usize,
    ) -> Result<()> {
        if let Slice::Limbs(integers) = values
            && let SliceMut::Limbs(target) = target
        {
            target[place] = shifted(&integers[index], self.shift)?;
            return Ok(());
        }
        let (integer, exponent) = match values.integer(index) {
            Some(integer) => (integer, 0),
            None => odd_times_power(values.real(index)),
        };
        let shift = if integer == 0 { 0 } else { (exponent + self.shift as i64) as usize };
        match target.reborrow() {
            SliceMut::Limbs(target) => {
                target[place] = shifted(&[integer as u64, (integer >> 64) as u64], shift)?;
            }
            words => words.cast::<i64>()[place] = (integer << shift) as i64,
        }
        Ok(())
    }
}

/// A double as an odd integer and an exponent of 2. Both are 0 for zero, infinities and NaN.
fn odd_times_power(value: f64) -> (i128, i64) {
    let Dyadic { mantissa, exponent, negative } = Dyadic::of(value);
    if mantissa == 0 {
        return (0, 0);
    }
    let zeros = mantissa.trailing_zeros();
    let odd = i128::from(mantissa >> zeros);
    (if negative { -odd } else { odd }, exponent + i64::from(zeros))
}

/// `limbs·2^shift`, in two's complement.
fn shifted(limbs: &[u64], shift: usize) -> Result<Limbs> {
    let mut result = reserved(shift / 64 + limbs.len() + 1)?;
    result.resize(shift / 64, 0);
    let mut below = 0;
    for &limb in limbs.iter().chain([&sign_limb(limbs)]) {
        let pair = u128::from(limb) << 64 | u128::from(below);
        result.push((pair << (shift % 64) >> 64) as u64);
        below = limb;
    }
    Ok(result)
}

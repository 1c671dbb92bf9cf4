//! Keeps the noise of a transform from making a sum negative where none of its terms is.
//!
//! Such a sum is at least 0, so to raise an output to 0 only brings it nearer to the truth.

use super::value::FloatValue;
use crate::Backend;
use crate::arith::complex::Real;
use crate::kernels::scans::first_below;
use crate::plan::Block;
use crate::simd::vectorized;

pub fn has_negative<F: Real>(backend: Backend, values: &[F]) -> bool {
    first_below(backend, values, F::zero()).is_some()
}

/// Which signs some values have.
#[derive(Clone, Copy, PartialEq)]
pub struct Signs {
    has_negative: bool,
    has_positive: bool,
}

impl Signs {
    pub fn of<F: Real>(backend: Backend, values: &[F]) -> Self {
        let has_positive = values.iter().any(|&value| value > F::zero());
        Self { has_negative: has_negative(backend, values), has_positive }
    }

    /// Whether all the values of both that are not zero have one sign, so that no product is negative.
    pub fn agree(self, other: Self) -> bool {
        !((self.has_negative || other.has_negative) && (self.has_positive || other.has_positive))
    }
}

/// Whether a glance finds both signs in an operand. Most signed data are known by this alone.
#[inline]
pub fn looks_signed<F: Real>(backend: Backend, [a, b]: [&[F]; 2]) -> bool {
    const GLANCE: usize = 8;
    let has_both_signs = |values: &[F]| {
        let signs =
            |(below, above), &value: &F| (below | (value < F::zero()), above | (value > F::zero()));
        values
            .first_chunk::<GLANCE>()
            .is_some_and(|first| first.iter().fold((false, false), signs) == (true, true))
    };
    let [short, long] = if a.len() < b.len() { [a, b] } else { [b, a] };
    // A kernel that meets many blocks is searched once for all of them.
    let is_signed_kernel = || {
        short.len() <= long.len() / GLANCE
            && has_negative(backend, short)
            && short.iter().any(|&value| value > F::zero())
    };
    has_both_signs(a) || has_both_signs(b) || is_signed_kernel()
}

/// Whether all the values that are not zero have one sign.
pub fn have_one_sign<'a, F: Real>(
    backend: Backend,
    mut operands: impl Iterator<Item = &'a [F]> + Clone,
) -> bool {
    !operands.clone().any(|values| has_negative(backend, values))
        || !operands.any(|values| values.iter().any(|&value| value > F::zero()))
}

/// Raises the negative values to 0.
#[inline(never)]
pub fn clear_negatives<F: Real>(backend: Backend, values: &mut [F]) {
    vectorized!(backend, || {
        for value in values {
            *value = if *value <= F::zero() { F::zero() } else { *value };
        }
    });
}

/// Raises the negative outputs of a block of real values to 0, if none of their terms is negative.
pub fn keep_signs<T: FloatValue>(backend: Backend, block: Block<'_, T>) {
    let out: &mut [T::Part] = bytemuck::cast_slice_mut(block.out);
    if has_negative(backend, out) && have_one_sign(backend, block.inputs.map(T::parts).into_iter())
    {
        clear_negatives(backend, out);
    }
}

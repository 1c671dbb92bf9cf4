//! The definition for a small kernel, on a flattened tile. Unlike the 1-D direct method, it spends
//! nothing on the zeros between the rows of the kernel.

use super::non_finite::all_finite;
use crate::{
    Backend,
    numbers::{FloatValue, scaled_sum},
};

/// `out[k] = Σ weight·values[k + offset]` over the taps, for finite values.
pub fn sums<T: FloatValue, const BLOCK: usize>(
    backend: Backend,
    taps: &[(usize, T)],
    values: &[T],
    out: &mut [T],
) {
    backend.vectorize(
        #[inline(always)]
        || match out.len().checked_sub(BLOCK) {
            Some(last) => blocks::<T, BLOCK>(taps, values, last, out),
            None => blocks::<T, 1>(taps, values, out.len() - 1, out),
        },
    );
    if !all_finite(backend, out) {
        // Each sum that overflowed is taken again by itself, so that it spoils no other.
        for (at, sum) in
            out.iter_mut().enumerate().filter(|(_, sum)| !all_finite(backend, &[**sum]))
        {
            scaled_sum(sum, taps.iter().map(|&(offset, weight)| [weight, values[at + offset]]));
        }
    }
}

/// The last block begins at `last`, so it may overlap the one before.
#[inline(always)]
fn blocks<T: FloatValue, const BLOCK: usize>(
    taps: &[(usize, T)],
    values: &[T],
    last: usize,
    out: &mut [T],
) {
    for index in 0..out.len().div_ceil(BLOCK) {
        let at = last.min(index * BLOCK);
        let mut sums = [T::zero(); BLOCK];
        for &(offset, weight) in taps {
            let values = &values[at + offset..][..BLOCK];
            for lane in 0..BLOCK {
                sums[lane] = sums[lane] + weight * values[lane];
            }
        }
        out[at..][..BLOCK].copy_from_slice(&sums);
    }
}

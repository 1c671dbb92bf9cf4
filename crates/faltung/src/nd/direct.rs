//! The definition for a small kernel, on a flattened tile. Unlike the 1-D direct method, it spends
//! nothing on the zeros between the rows of the kernel.

use super::non_finite::all_finite;
use crate::{Backend, numbers::FloatValue};

/// `out[k] = Σ weight·values[k + offset]` over the taps. Returns whether all outputs are finite.
pub fn sums<T: FloatValue, const BLOCK: usize>(
    backend: Backend,
    taps: &[(usize, T)],
    values: &[T],
    out: &mut [T],
) -> bool {
    backend.vectorize(
        #[inline(always)]
        || match out.len().checked_sub(BLOCK) {
            Some(last) => blocks::<T, BLOCK>(taps, values, last, out),
            None => blocks::<T, 1>(taps, values, out.len() - 1, out),
        },
    );
    all_finite(backend, out)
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

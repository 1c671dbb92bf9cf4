//! Direct sums, vectorised along the terms: one dot product for each of a few outputs.
//!
//! Terms are summed by halves, so rounding errors grow with the logarithm of their number.

use std::ops::Range;

use super::direct::{Call, Direct, Sign};
use crate::arith::Arithmetic;
use crate::simd::{Plain, Simd, Vector, unroll, vectorized};
use crate::support::{CacheLine, carve};

/// The bytes of each operand that stay in the first-level cache while every output reads them.
const CHUNK_BYTES: usize = 8 << 10;
const ACCUMULATORS: usize = 4;
/// The most vectors of outputs that a call may have.
pub const MAX_VECTORS: usize = 3;
/// The scratch of a call, in cache lines: a reversed chunk, and the outputs of each halving.
pub const SCRATCH_LINES: usize =
    CHUNK_BYTES / size_of::<CacheLine>() + MAX_VECTORS * usize::BITS as usize;

/// Computes the outputs of a call, as `Direct::dots` says.
pub fn dots<A: Arithmetic>(arithmetic: A, call: &mut Call<'_, A::Value>, reflects: bool) -> bool {
    halves(arithmetic, call, 0..call.short.len(), reflects);
    let out = &*call.out;
    vectorized!(arithmetic.simd(), move || {
        let mut energy = Plain::zero(arithmetic.simd());
        unroll!(v < MAX_VECTORS => energy = arithmetic.add_squares(energy, arithmetic.read(out, v * A::WIDTH)));
        arithmetic.is_finite(energy)
    })
}

/// Sums by halves the terms of `taps`, which are counted in the order in which they meet `long`.
fn halves<A: Arithmetic>(
    arithmetic: A,
    call: &mut Call<'_, A::Value>,
    taps: Range<usize>,
    reflects: bool,
) {
    let chunk = CHUNK_BYTES / size_of::<A::Value>();
    if taps.len() <= chunk {
        return vectorized!(arithmetic.simd(), move || one_chunk(arithmetic, call, taps, reflects));
    }
    let middle = taps.start + taps.len().div_ceil(2 * chunk) * chunk;
    halves(arithmetic, call, taps.start..middle, reflects);
    let (upper, scratch) = carve(call.scratch, call.out.len());
    halves(arithmetic, &mut Call { out: upper, scratch, ..*call }, middle..taps.end, reflects);
    arithmetic.combine(call.out, upper, Sign::Plus);
}

#[inline(always)]
fn one_chunk<A: Arithmetic>(
    arithmetic: A,
    call: &mut Call<'_, A::Value>,
    taps: Range<usize>,
    reflects: bool,
) {
    let long = call.long;
    let short = call.short;
    let chunk = if reflects {
        &short[taps.clone()]
    } else {
        let reversed = carve(call.scratch, taps.len()).0;
        let values = &short[short.len() - taps.end..][..taps.len()];
        for (slot, &value) in reversed.iter_mut().zip(values.iter().rev()) {
            *slot = value;
        }
        reversed
    };
    for index in 0..call.out.len() {
        // The chunk's first tap meets the value `first`, counted from `short.len() − 1` before
        // `long`.
        let first = call.start + index + taps.start;
        let before = short.len() - 1;
        let values = long.get(first.saturating_sub(before)..).unwrap_or_default();
        let chunk = chunk.get(before.saturating_sub(first)..).unwrap_or_default();
        let len = values.len().min(chunk.len());
        let mut total = dot(arithmetic, &values[..len], &chunk[..len], reflects);
        unroll!(step < A::WIDTH.ilog2() as usize => total = total.add(total.shift_in(total, A::STEP << step)));
        call.out[index] = bytemuck::cast_slice(total.lanes())[0];
    }
}

/// Returns a vector whose values add up to the dot product.
#[inline(always)]
fn dot<A: Arithmetic>(
    arithmetic: A,
    values: &[A::Value],
    taps: &[A::Value],
    conjugates: bool,
) -> A::Vector {
    let mut sums: [A::Sum; ACCUMULATORS] = Plain::zero(arithmetic.simd());
    let mut values = values.chunks_exact(ACCUMULATORS * A::WIDTH);
    let mut taps = taps.chunks_exact(ACCUMULATORS * A::WIDTH);
    let mut add = std::convert::identity(
        #[inline(always)]
        |values: &[A::Value], taps: &[A::Value]| {
            unroll!(v < ACCUMULATORS => {
                let taps = arithmetic.taps(arithmetic.read(taps, v * A::WIDTH));
                sums[v] = arithmetic.accumulate(sums[v], arithmetic.read(values, v * A::WIDTH), taps);
            });
        },
    );
    while let (Some(values), Some(taps)) = (values.next(), taps.next()) {
        add(values, taps);
    }
    if !values.remainder().is_empty() {
        add(values.remainder(), taps.remainder());
    }
    let mut total = A::Vector::zero(arithmetic.simd());
    unroll!(v < ACCUMULATORS => {
        total = total.add(arithmetic.total(if conjugates { arithmetic.conjugate_taps(sums[v]) } else { sums[v] }));
    });
    total
}

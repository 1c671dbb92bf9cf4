//! Searches and sums over slices of floats. NaN is neither below nor within anything.

use std::ops::Range;

use crate::arith::complex::Real;
use crate::simd::{unroll, vectorized};
use crate::support::pushed;
use crate::{Backend, Result};

/// A search for a small value looks at so many values at a time.
pub const SCAN_CHUNK: usize = 512;
/// So many independent minima fill the pipelines of every instruction set.
const LANES: usize = 32;

/// Returns the start of the first chunk that has a value below `bound`.
#[inline(never)]
pub fn first_below<F: Real>(backend: Backend, values: &[F], bound: F) -> Option<usize> {
    let position = vectorized!(backend, || {
        let mut chunks = values.chunks(SCAN_CHUNK).enumerate();
        loop {
            let (index, chunk) = chunks.next()?;
            if has_below(chunk, bound) {
                return Some(index);
            }
        }
    });
    position.map(|index| index * SCAN_CHUNK)
}

#[inline(always)]
fn has_below<F: Real>(values: &[F], bound: F) -> bool {
    let lesser = |least: F, value: F| if value < least { value } else { least };
    let Some(last) = values.last_chunk::<LANES>() else {
        return values.iter().copied().fold(bound, lesser) < bound;
    };
    let mut least = [bound; LANES];
    let mut take = std::convert::identity(
        #[inline(always)]
        |group: &[F; LANES]| {
            for (slot, &value) in least.iter_mut().zip(group) {
                *slot = lesser(*slot, value);
            }
        },
    );
    take(last);
    for group in values.as_chunks::<LANES>().0 {
        take(group);
    }
    // Rust 1.95 cannot compile a comparison of all the lanes for WebAssembly, so they are halved first.
    unroll!(step < LANES.ilog2() as usize => for lane in 0..LANES >> (step + 1) {
        least[lane] = lesser(least[lane], least[lane + (LANES >> (step + 1))]);
    });
    least[0] < bound
}

#[inline(never)]
pub fn sum_of_squares(backend: Backend, values: &[f64]) -> f64 {
    vectorized!(backend, || squares_in_lanes(values))
}

/// The sum of the squares, for a loop that is compiled for a back end already.
#[inline(always)]
pub fn squares_in_lanes(floats: &[f64]) -> f64 {
    const LANES: usize = 16;
    let mut sums = [0.0; LANES];
    let (vectors, rest) = floats.as_chunks::<LANES>();
    for vector in vectors {
        unroll!(up to 16: lane < LANES => sums[lane] += vector[lane] * vector[lane]);
    }
    unroll!(step < 4 => (0..LANES >> (step + 1)).for_each(|lane| sums[lane] += sums[lane + (LANES >> (step + 1))]));
    rest.iter().fold(sums[0], |sum, value| sum + value * value)
}

/// Whether every value is finite, and none is negative.
#[inline(never)]
pub fn are_masses(backend: Backend, values: &[f64]) -> bool {
    let is_mass = |value: f64| u64::from((0.0..=f64::MAX).contains(&value));
    vectorized!(backend, || values.iter().map(|&value| is_mass(value)).sum::<u64>()
        == values.len() as u64)
}

/// Appends the runs of values from `least` to `most`, with `offset` added to their indices. A run
/// that touches the last of the list is joined to it.
#[inline(never)]
pub fn append_runs(
    backend: Backend,
    values: &[f64],
    [least, most]: [f64; 2],
    offset: usize,
    runs: &mut Vec<Range<usize>>,
) -> Result<()> {
    let is_within = |value: f64| (value >= least) & (value <= most);
    vectorized!(backend, || {
        for (index, chunk) in values.chunks(u64::BITS as usize).enumerate() {
            let start = offset + index * u64::BITS as usize;
            let count: u64 = chunk.iter().map(|&value| u64::from(is_within(value))).sum();
            if count == chunk.len() as u64 {
                append(runs, start..start + chunk.len())?;
            } else if count > 0 {
                let bit = |(place, &value)| u64::from(is_within(value)) << place;
                let mut bits: u64 = chunk.iter().enumerate().map(bit).sum();
                while bits != 0 {
                    let first = bits.trailing_zeros();
                    let end = first + (bits >> first).trailing_ones();
                    append(runs, start + first as usize..start + end as usize)?;
                    bits &= u64::MAX.unbounded_shl(end);
                }
            }
        }
        Ok(())
    })
}

/// Appends a range to a sorted list, or joins it to the last if the two touch or overlap.
#[inline]
pub fn append(runs: &mut Vec<Range<usize>>, run: Range<usize>) -> Result<()> {
    match runs.last_mut() {
        Some(last) if last.end >= run.start => last.end = last.end.max(run.end),
        _ => pushed(runs, run)?,
    }
    Ok(())
}

/// The range from the first value that is not zero to the last. It is empty if all are zero.
pub fn without_zero_ends<F: Real>(values: &[F]) -> Range<usize> {
    let is_set = |value: &F| !value.is_zero();
    let is_blank = |group: &&[F]| !group.iter().fold(false, |any, value| any | is_set(value));
    if values.first().is_some_and(is_set) && values.last().is_some_and(is_set) {
        return 0..values.len();
    }
    let skipped: usize = values.chunks(LANES).take_while(is_blank).map(<[F]>::len).sum();
    let Some(first) = values[skipped..].iter().position(is_set) else { return 0..0 };
    let dropped: usize = values.rchunks(LANES).take_while(is_blank).map(<[F]>::len).sum();
    let last = values[..values.len() - dropped].iter().rposition(is_set).unwrap_or(0);
    skipped + first..last + 1
}

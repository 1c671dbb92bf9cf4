//! The moving sum along a line of floats, in one pass whose time does not depend on the window.
//!
//! The line is seen as rows of one vector, so a window has some whole *laps* of rows, and a few values more.
//! Rows go in blocks. The laps of an output are the rest of its own block, then a *middle*, and then the
//! rows that have entered since the block began. The first part is summed backwards and the last forwards,
//! so nothing is subtracted (van Herk; Gil and Werman). The lanes are then added up by shifts.

use bytemuck::{cast_slice, cast_slice_mut};

use super::terms::is_finite;
use crate::arith::combination::{Combination, Weight};
use crate::simd::{Plain, Vector, unroll};

/// With more taps, the chains of additions would leave the error bound of floats.
pub const MOST_MOVING_TAPS: usize = 1 << 21;
/// With fewer laps, the blocks are too short to pay.
pub const LEAST_MOVING_LAPS: usize = 4;

/// A window of equal taps, for vectors of some number of lanes.
#[derive(Clone, Copy)]
pub struct MovingSum {
    taps: usize,
    scale: Weight,
    /// The number of rows in a block.
    block: usize,
    /// The middle has one block less than this, and fewer rows besides.
    blocks: usize,
}

impl MovingSum {
    pub fn new(taps: usize, scale: Weight, lanes: usize) -> Self {
        /// The partial sums of two such blocks stay in the first-level cache.
        const BLOCK_ROWS: usize = 128;
        let rows = taps / lanes - 1;
        // Each block sums the totals of its middle, which must be few beside its own rows.
        let blocks = rows.div_ceil(BLOCK_ROWS.max(3 * rows.isqrt()));
        Self { taps, scale, block: rows / blocks, blocks }
    }

    /// The number of vectors that `run` needs as scratch.
    pub fn scratch_vectors(self) -> usize {
        2 * self.block + self.blocks
    }

    /// Computes a line of outputs from all their values. Returns false if they are huge or not finite.
    #[inline(always)]
    pub fn run<C: Combination>(
        self,
        combination: C,
        values: &[u8],
        out: &mut [u8],
        scratch: &mut [u8],
    ) -> bool {
        let Self { taps, block, blocks, .. } = self;
        let simd = combination.simd();
        let lanes = C::Vector::LANES;
        let line = Line::<C::Vector> { simd, values: cast_slice(values) };
        let out = cast_slice_mut(out);
        let (mut suffixes, rest) = cast_slice_mut(scratch).split_at_mut(block * lanes);
        let (mut next_suffixes, rest) = rest.split_at_mut(block * lanes);
        let totals = &mut rest[..(blocks - 1) * lanes];
        // The rows that enter during the first block begin here.
        let lag = taps / lanes - 1;
        let spare_rows = lag - block * blocks;
        for (index, total) in totals.chunks_exact_mut(lanes).enumerate() {
            line.sum(block + spare_rows + index * block, block).store(total);
        }
        let mut suffix = C::Vector::zero(simd);
        for (row, slot) in suffixes.chunks_exact_mut(lanes).enumerate().rev() {
            suffix = suffix.add(line.at(row * lanes));
            suffix.store(slot);
        }

        let scale = self.scale.splat(simd);
        let mut earlier = [C::Vector::zero(simd); 4];
        let mut all = C::Vector::zero(simd);
        // Row r ends with the window of output r·lanes.
        let rows = (out.len() - 1).div_ceil(lanes) + 1;
        for (number, first) in (0..rows).step_by(block).enumerate() {
            let whole_blocks = totals.chunks_exact(lanes);
            let middle = whole_blocks.fold(
                line.sum(first + block, spare_rows),
                #[inline(always)]
                |sum, total| sum.add(Vector::load(simd, total)),
            );
            let mut prefix = C::Vector::zero(simd);
            let mut suffix = prefix;
            let mut entering = (first + lag) * lanes;
            let mut leaving = (first + 2 * block) * lanes;
            let mut end = first * lanes + 1;
            // The next block is summed backwards in the same loop, so that the two chains overlap.
            let slots =
                suffixes.chunks_exact(lanes).zip(next_suffixes.chunks_exact_mut(lanes).rev());
            for (own, next) in slots.take(rows - first) {
                leaving -= lanes;
                suffix = suffix.add(line.at(leaving));
                suffix.store(next);
                prefix = prefix.add(line.at(entering));
                let mut sum = middle.add(Vector::load(simd, own)).add(prefix);
                unroll!(level < C::Vector::LANES.ilog2() as usize => {
                    let before = std::mem::replace(&mut earlier[level], sum);
                    sum = sum.add(sum.shift_in(before, 1 << level));
                });
                unroll!(up to 16: more < C::Vector::LANES - 1 => if more < taps % lanes {
                    sum = sum.add(line.at(entering + 1 + more));
                });
                sum = sum.mul(scale);
                all = all.add(sum);
                match end.checked_sub(lanes) {
                    Some(start) => sum.store_clipped(out, start),
                    None => out[0] = sum.lanes()[lanes - 1],
                }
                entering += lanes;
                end += lanes;
            }
            if blocks > 1 {
                prefix.store(&mut totals[number % (blocks - 1) * lanes..]);
            }
            std::mem::swap(&mut suffixes, &mut next_suffixes);
        }
        is_finite::<C>(all)
    }
}

/// Some values, and zeros after them.
struct Line<'a, V: Vector> {
    simd: V::Simd,
    values: &'a [V::Scalar],
}

impl<V: Vector> Line<'_, V> {
    #[inline(always)]
    fn at(&self, index: usize) -> V {
        V::load_clipped(self.simd, self.values, index)
    }

    /// The sum of so many rows from the `first` on.
    #[inline(always)]
    fn sum(&self, first: usize, rows: usize) -> V {
        let mut sums = [V::zero(self.simd); 2];
        for row in first..first + rows {
            sums = [sums[1], sums[0].add(self.at(row * V::LANES))];
        }
        sums[0].add(sums[1])
    }
}

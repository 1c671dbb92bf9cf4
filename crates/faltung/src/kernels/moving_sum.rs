//! The moving sum along a line of floats, in one pass whose time does not depend on the window.
//!
//! The line is seen as rows of one vector, so a window has some whole *laps* of rows, and a few values more.
//! Rows go in blocks. The laps of an output are the rest of its own block, then a *middle*, and then the
//! rows that have entered since the block began. The first part is summed backwards and the last forwards,
//! so nothing is subtracted (van Herk; Gil and Werman). The lanes are then added up by shifts.

use bytemuck::{Zeroable, cast_slice, cast_slice_mut};

use super::terms::is_finite;
use crate::arith::combination::{Combination, Weight};
use crate::simd::{Plain, Sheet, SheetMut, Vector, unroll};

/// With more taps, the chains of additions would leave the error bound of floats.
pub const MOST_MOVING_TAPS: usize = 1 << 21;
/// With fewer laps, the blocks are too short to pay.
pub const LEAST_MOVING_LAPS: usize = 10;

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
        4 * self.block + self.blocks + 1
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
        let zero = C::Vector::zero(simd);
        let values = cast_slice(values);
        let out = cast_slice_mut(out);
        let (mut suffixes, rest) = cast_slice_mut(scratch).split_at_mut(block * lanes);
        let (mut next_suffixes, rest) = rest.split_at_mut(block * lanes);
        let (spare_outputs, rest) = rest.split_at_mut(block * lanes);
        let (spare_values, rest) = rest.split_at_mut((block + 1) * lanes);
        let totals = &mut rest[..(blocks - 1) * lanes];
        // The rows that enter during the first block begin here.
        let lag = taps / lanes - 1;
        let odd_rows = lag - block * blocks;
        for (index, total) in totals.chunks_exact_mut(lanes).enumerate() {
            sum::<C::Vector>(
                simd,
                &values[((index + 1) * block + odd_rows) * lanes..][..block * lanes],
            )
            .store(total);
        }
        let mut suffix = zero;
        for (slot, row) in suffixes.chunks_exact_mut(lanes).zip(values.chunks_exact(lanes)).rev() {
            suffix = suffix.add(Vector::load(simd, row));
            suffix.store(slot);
        }

        let mut state = State {
            scale: self.scale.splat(simd),
            more: taps % lanes,
            earlier: [zero; 4],
            all: zero,
        };
        // Row r holds the outputs up to r·lanes. The first and the last block may reach past the line.
        let rows = (out.len() - 1).div_ceil(lanes) + 1;
        let mut first = 0;
        let mut oldest = 0;
        while first < rows {
            let count = block.min(rows - first);
            let middle = sum::<C::Vector>(simd, totals)
                .add(sum(simd, &values[(first + block) * lanes..][..odd_rows * lanes]));
            let mut entering = &values[(first + lag) * lanes..];
            if entering.len() < (count + 1) * lanes {
                spare_values[..entering.len()].copy_from_slice(entering);
                spare_values[entering.len()..].fill(Zeroable::zeroed());
                entering = spare_values;
            }
            let next = if first + block < rows { first + block } else { first };
            let rows =
                Rows { entering, next: &values[next * lanes..], suffixes, next_suffixes, count };
            let end = (first + count - 1) * lanes + 1;
            let is_inside = first > 0 && end <= out.len();
            let slots =
                if is_inside { &mut out[end - count * lanes..] } else { &mut *spare_outputs };
            let total = state.block(simd, rows, middle, slots);
            if !is_inside {
                let wanted = end.saturating_sub(count * lanes)..end.min(out.len());
                let computed = &spare_outputs[wanted.start + count * lanes - end..][..wanted.len()];
                out[wanted].copy_from_slice(computed);
            }
            if !totals.is_empty() {
                total.store(&mut totals[oldest..]);
                oldest = if oldest + lanes < totals.len() { oldest + lanes } else { 0 };
            }
            std::mem::swap(&mut suffixes, &mut next_suffixes);
            first += block;
        }
        is_finite::<C>(state.all)
    }
}

/// The sum of the rows in a slice.
#[inline(always)]
fn sum<V: Vector>(simd: V::Simd, rows: &[V::Scalar]) -> V {
    let mut sums = [V::zero(simd); 2];
    for row in rows.chunks_exact(V::LANES) {
        sums = [sums[1], sums[0].add(V::load(simd, row))];
    }
    sums[0].add(sums[1])
}

/// What a block of so many rows reads, and the backward sums that it leaves for the next.
struct Rows<'a, T> {
    entering: &'a [T],
    next: &'a [T],
    suffixes: &'a [T],
    next_suffixes: &'a mut [T],
    count: usize,
}

/// What goes on from block to block.
struct State<V> {
    scale: V,
    /// How many values a window has beyond its laps.
    more: usize,
    /// The last row before each shift.
    earlier: [V; 4],
    /// The sum of all outputs so far.
    all: V,
}

impl<V: Vector> State<V> {
    /// Computes the outputs of a block, and returns the total of the rows that have entered. The next block
    /// is summed backwards in the same loop, so that the two chains of additions overlap.
    #[inline(always)]
    fn block(
        &mut self,
        simd: V::Simd,
        rows: Rows<'_, V::Scalar>,
        middle: V,
        out: &mut [V::Scalar],
    ) -> V {
        let lanes = V::LANES;
        let count = rows.count;
        let last = rows.suffixes.len() - lanes;
        let stride = lanes as isize;
        let entering = Sheet::new(rows.entering, 0, stride, [count, 2 * lanes]);
        let suffixes = Sheet::new(rows.suffixes, 0, stride, [count, lanes]);
        let next = Sheet::new(rows.next, last, -stride, [count, lanes]);
        let mut next_suffixes = SheetMut::new(rows.next_suffixes, last, -stride, [count, lanes]);
        let mut out = SheetMut::new(out, 0, stride, [count, lanes]);
        let mut prefix = V::zero(simd);
        let mut suffix = prefix;
        for row in 0..count {
            suffix = suffix.add(V::load(simd, next.row(row)));
            suffix.store(next_suffixes.row(row));
            let entering = entering.row(row);
            prefix = prefix.add(V::load(simd, entering));
            let mut sum = middle.add(V::load(simd, suffixes.row(row))).add(prefix);
            unroll!(level < V::LANES.ilog2() as usize => {
                let before = std::mem::replace(&mut self.earlier[level], sum);
                sum = sum.add(sum.shift_in(before, 1 << level));
            });
            unroll!(up to 16: more < V::LANES - 1 => if more < self.more {
                sum = sum.add(V::load(simd, &entering[1 + more..]));
            });
            sum = sum.mul(self.scale);
            sum.store(out.row(row));
            self.all = self.all.add(sum);
        }
        prefix
    }
}

//! The moving sum along a line of floats, in one pass whose time does not depend on the window.
//!
//! The line is seen as rows of one vector, so a window has some whole *laps* of rows, and a few values more.
//! Rows go in blocks. The laps of an output are the rest of its own block, then a *middle*, and then the
//! rows that have entered since the block began. The first part is summed backwards and the last forwards,
//! so nothing is subtracted (van Herk; Gil and Werman). A few laps are simply added. The lanes are then
//! added up by shifts.

use bytemuck::{Pod, cast_slice, cast_slice_mut};

use super::terms::is_finite;
use crate::arith::combination::{Combination, Weight};
use crate::simd::{Plain, Sheet, SheetMut, Vector, unroll};

/// With more taps, the chains of additions would leave the error bound of floats.
pub const MOST_MOVING_TAPS: usize = 1 << 21;
/// Up to so many laps are added one by one, since their blocks would be too short to pay.
const MOST_DIRECT_LAPS: usize = 5;
/// The partial sums of two such blocks stay in the first-level cache.
const BLOCK_ROWS: usize = 128;

/// A window of equal taps, for vectors of no more lanes than it has taps.
#[derive(Clone, Copy)]
pub struct MovingSum {
    taps: usize,
    scale: Weight,
    /// The number of rows in a block.
    block: usize,
    /// The middle has one block less than this, and fewer rows besides. It is 0 for laps that are added one by one.
    blocks: usize,
}

impl MovingSum {
    pub fn new(taps: usize, scale: Weight, lanes: usize) -> Self {
        if taps / lanes <= MOST_DIRECT_LAPS {
            return Self { taps, scale, block: BLOCK_ROWS, blocks: 0 };
        }
        let rows = taps / lanes - 1;
        // Each block sums the totals of its middle, which must be few beside its own rows.
        let blocks = rows.div_ceil(BLOCK_ROWS.max(3 * rows.isqrt()));
        Self { taps, scale, block: rows / blocks, blocks }
    }

    /// The number of vectors that `run` needs as scratch.
    pub fn scratch_vectors(self) -> usize {
        4 * self.block + self.blocks + MOST_DIRECT_LAPS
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
        let simd = combination.simd();
        let lanes = C::Vector::LANES;
        let zero = C::Vector::zero(simd);
        let (spare_outputs, rest) = cast_slice_mut(scratch).split_at_mut(self.block * lanes);
        let (spare_values, rest) = rest.split_at_mut((self.block + MOST_DIRECT_LAPS) * lanes);
        let values = cast_slice(values);
        let line = Line { values, out: cast_slice_mut(out), spare_values, spare_outputs };
        let scale = self.scale.splat(simd);
        let mut state = State { scale, more: self.taps % lanes, earlier: [zero; 4], all: zero };
        if self.blocks == 0 {
            let laps = self.taps / lanes;
            line.each_block(
                lanes,
                [0, laps],
                #[inline(always)]
                |block| state.directly(simd, laps, block),
            );
        } else {
            self.by_partial_sums(simd, line, &mut state, rest);
        }
        is_finite::<C>(state.all)
    }

    #[inline(always)]
    fn by_partial_sums<V: Vector>(
        self,
        simd: V::Simd,
        line: Line<'_, V::Scalar>,
        state: &mut State<V>,
        scratch: &mut [V::Scalar],
    ) {
        let Self { taps, block, blocks, .. } = self;
        let lanes = V::LANES;
        let values = line.values;
        let (mut suffixes, rest) = scratch.split_at_mut(block * lanes);
        let (mut next_suffixes, rest) = rest.split_at_mut(block * lanes);
        let totals = &mut rest[..(blocks - 1) * lanes];
        // The rows that enter during the first block begin here.
        let lag = taps / lanes - 1;
        let odd_rows = lag - block * blocks;
        for (index, total) in totals.chunks_exact_mut(lanes).enumerate() {
            let first = (index + 1) * block + odd_rows;
            sum::<V>(simd, &values[first * lanes..][..block * lanes]).store(total);
        }
        let mut suffix = V::zero(simd);
        for (slot, row) in suffixes.chunks_exact_mut(lanes).zip(values.chunks_exact(lanes)).rev() {
            suffix = suffix.add(V::load(simd, row));
            suffix.store(slot);
        }

        let mut oldest = 0;
        line.each_block(
            lanes,
            [lag, 1],
            #[inline(always)]
            |own| {
                let after = own.first + block;
                let odd = &values[after * lanes..][..odd_rows * lanes];
                let middle = sum::<V>(simd, totals).add(sum(simd, odd));
                let next = &values[if own.is_last { own.first } else { after } * lanes..];
                let total = state.block(simd, own, middle, (suffixes, next), next_suffixes);
                if !totals.is_empty() {
                    total.store(&mut totals[oldest..]);
                    oldest = if oldest + lanes < totals.len() { oldest + lanes } else { 0 };
                }
                std::mem::swap(&mut suffixes, &mut next_suffixes);
            },
        );
    }
}

/// The values and the outputs, with room for those of a block that reaches past either end.
struct Line<'a, T> {
    values: &'a [T],
    out: &'a mut [T],
    spare_values: &'a mut [T],
    spare_outputs: &'a mut [T],
}

/// So many rows of outputs from the `first` on. Row r holds the outputs up to r·lanes.
struct Block<'a, T> {
    first: usize,
    count: usize,
    is_last: bool,
    values: &'a [T],
    out: &'a mut [T],
}

impl<T: Pod> Line<'_, T> {
    /// Calls `work` with each block. Its values begin `lag` rows after its outputs, and have `reach` rows more.
    #[inline(always)]
    fn each_block(
        self,
        lanes: usize,
        [lag, reach]: [usize; 2],
        mut work: impl FnMut(Block<'_, T>),
    ) {
        let Self { out, spare_values, spare_outputs, .. } = self;
        let rows = (out.len() - 1).div_ceil(lanes) + 1;
        let most_rows = spare_outputs.len() / lanes;
        let mut first = 0;
        while first < rows {
            let count = most_rows.min(rows - first);
            let mut values = &self.values[(first + lag) * lanes..];
            if values.len() < (count + reach) * lanes {
                spare_values[..values.len()].copy_from_slice(values);
                spare_values[values.len()..(count + reach) * lanes].fill(T::zeroed());
                values = spare_values;
            }
            let end = (first + count - 1) * lanes + 1;
            let is_inside = first > 0 && end <= out.len();
            let slots =
                if is_inside { &mut out[end - count * lanes..] } else { &mut *spare_outputs };
            work(Block { first, count, is_last: first + count == rows, values, out: slots });
            if !is_inside {
                let wanted = end.saturating_sub(count * lanes)..end.min(out.len());
                let computed = &spare_outputs[wanted.start + count * lanes - end..][..wanted.len()];
                out[wanted].copy_from_slice(computed);
            }
            first += count;
        }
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
    /// Computes the outputs of a block by adding the laps of each.
    #[inline(always)]
    fn directly(&mut self, simd: V::Simd, laps: usize, block: Block<'_, V::Scalar>) {
        let lanes = V::LANES;
        let stride = lanes as isize;
        let count = block.count;
        let windows = Sheet::new(block.values, 0, stride, [count, laps * lanes]);
        let entering = Sheet::new(block.values, (laps - 1) * lanes, stride, [count, 2 * lanes]);
        let mut out = SheetMut::new(block.out, 0, stride, [count, lanes]);
        for row in 0..count {
            let window = windows.row(row);
            let mut sum = V::load(simd, window);
            unroll!(up to 16: lap < MOST_DIRECT_LAPS - 1 => if lap + 1 < laps {
                sum = sum.add(V::load(simd, &window[(lap + 1) * lanes..]));
            });
            self.finish(simd, sum, entering.row(row), out.row(row));
        }
    }

    /// Computes the outputs of a block from its backward sums, and returns the total of the rows that have entered.
    /// The `next` block is summed backwards in the same loop, so that the two chains of additions overlap.
    #[inline(always)]
    fn block(
        &mut self,
        simd: V::Simd,
        block: Block<'_, V::Scalar>,
        middle: V,
        (suffixes, next): (&[V::Scalar], &[V::Scalar]),
        next_suffixes: &mut [V::Scalar],
    ) -> V {
        let lanes = V::LANES;
        let count = block.count;
        let last = suffixes.len() - lanes;
        let stride = lanes as isize;
        let entering = Sheet::new(block.values, 0, stride, [count, 2 * lanes]);
        let suffixes = Sheet::new(suffixes, 0, stride, [count, lanes]);
        let next = Sheet::new(next, last, -stride, [count, lanes]);
        let mut next_suffixes = SheetMut::new(next_suffixes, last, -stride, [count, lanes]);
        let mut out = SheetMut::new(block.out, 0, stride, [count, lanes]);
        let mut prefix = V::zero(simd);
        let mut suffix = prefix;
        for row in 0..count {
            suffix = suffix.add(V::load(simd, next.row(row)));
            suffix.store(next_suffixes.row(row));
            let entering = entering.row(row);
            prefix = prefix.add(V::load(simd, entering));
            let laps = middle.add(V::load(simd, suffixes.row(row))).add(prefix);
            self.finish(simd, laps, entering, out.row(row));
        }
        prefix
    }

    /// Stores a row of outputs, from the sum of its laps and the values from the last of those on.
    #[inline(always)]
    fn finish(&mut self, simd: V::Simd, mut sum: V, entering: &[V::Scalar], out: &mut [V::Scalar]) {
        unroll!(level < V::LANES.ilog2() as usize => {
            let before = std::mem::replace(&mut self.earlier[level], sum);
            sum = sum.add(sum.shift_in(before, 1 << level));
        });
        unroll!(up to 16: more < V::LANES - 1 => if more < self.more {
            sum = sum.add(V::load(simd, &entering[1 + more..]));
        });
        sum = sum.mul(self.scale);
        sum.store(out);
        self.all = self.all.add(sum);
    }
}

//! Direct sums for an array: `out[k] = Σ_t taps[t]·values[k + offsets[t]]`, along rows.
//!
//! Vectors run along a row and taps are broadcast. Two rows of outputs share their loads: what a tap
//! meets for the second, the tap one row further on meets for the first.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};

use super::copy::Side;
use crate::arith::{Arithmetic, Lane};
use crate::simd::{Plain, Simd, Vector, unroll, vectorized};

/// The most terms in one sum. More are summed in parts, which bounds the rounding error.
const MAX_TERMS: usize = 256;

/// A request for some rows of outputs. Rows shorter than a vector read a whole one.
pub struct Block<'a, T> {
    pub values: &'a [T],
    pub out: &'a mut [T],
    /// The indices at which the first row begins in `values` and in `out`.
    pub starts: [usize; 2],
    /// The number of rows, and the distances between them.
    pub rows: Side,
    /// The number of outputs in a row.
    pub len: usize,
    /// The taps, one row of the kernel after another.
    pub taps: &'a [T],
    /// The offset in `values` of each tap, and of each tap of a further row. Offsets wrap where
    /// they are negative.
    pub offsets: &'a [usize],
}

/// The stencil of one arithmetic. It takes the bytes of that arithmetic's values.
pub trait Stencil: Send + Sync {
    /// Computes a block. Returns false if the outputs are floats that are huge or not finite.
    fn sums(&self, block: &mut Block<'_, u8>) -> bool;

    /// Puts values, or taps, in the form that `sums` takes.
    fn import(&self, values: &mut [u8], are_taps: bool);
}

impl<A: Arithmetic> Stencil for A {
    fn sums(&self, block: &mut Block<'_, u8>) -> bool {
        let arithmetic = *self;
        let block = &mut Block {
            values: cast_slice(block.values),
            out: cast_slice_mut(block.out),
            starts: block.starts,
            rows: block.rows,
            len: block.len,
            taps: cast_slice(block.taps),
            offsets: block.offsets,
        };
        vectorized!(arithmetic.simd(), move || sums(arithmetic, block))
    }

    fn import(&self, values: &mut [u8], are_taps: bool) {
        if const { !A::READS_PLAINLY } {
            let arithmetic = *self;
            vectorized!(arithmetic.simd(), move || {
                for chunk in cast_slice_mut::<u8, A::Value>(values).chunks_mut(A::WIDTH) {
                    let vector = arithmetic.read(chunk, 0);
                    let vector = if are_taps { arithmetic.prepare_taps(vector) } else { vector };
                    vector.store_clipped(cast_slice_mut(chunk), 0);
                }
            });
        }
    }
}

/// Returns how many vectors of each of two rows can be summed in registers.
const fn columns<A: Arithmetic>() -> usize {
    let registers = A::Vector::BLOCKING.stencil;
    let vector = size_of::<A::Vector>();
    (registers * vector - 2 * size_of::<A::Tap>()) / (2 * size_of::<A::Sum>())
}

#[inline(always)]
fn sums<A: Arithmetic>(arithmetic: A, block: &mut Block<'_, A::Value>) -> bool {
    let is_three_by_three = block.taps.len() == 9 && block.offsets.len() == 12;
    if const { columns::<A>() >= 6 && A::READS_PLAINLY }
        && is_three_by_three
        && block.rows.len >= 2
        && block.len >= A::WIDTH
    {
        if block.len >= 3 * A::WIDTH {
            three_by_three::<A, 3>(arithmetic, block)
        } else {
            three_by_three::<A, 1>(arithmetic, block)
        }
    } else if const { columns::<A>() >= 8 } {
        rows::<A, 8, 4>(arithmetic, block)
    } else if const { columns::<A>() >= 6 } {
        rows::<A, 6, 3>(arithmetic, block)
    } else {
        rows::<A, 2, 1>(arithmetic, block)
    }
}

#[inline(always)]
fn rows<A: Arithmetic, const MANY: usize, const FEW: usize>(
    arithmetic: A,
    block: &mut Block<'_, A::Value>,
) -> bool {
    let &mut Block { values, ref mut out, starts, rows, len, taps, offsets } = block;
    let values = cast_slice(values);
    let taps = cast_slice(taps);
    let stencil =
        RowSums { arithmetic, values, taps, offsets, pitch: rows.strides[1] as usize, len };
    let mut energy = Plain::zero(arithmetic.simd());
    let mut row = 0;
    while row < rows.len {
        if const { !A::Simd::IS_FALLBACK } && row + 1 < rows.len {
            stencil.row::<2, MANY, FEW>(rows.advance(starts, row), out, &mut energy);
            row += 2;
        } else {
            stencil.row::<1, MANY, FEW>(rows.advance(starts, row), out, &mut energy);
            row += 1;
        }
    }
    arithmetic.is_finite(energy)
}

/// Computes a block under the commonest kernel, 3 × 3, with its taps in registers beside C vectors
/// of each of two rows. The last rows and vectors move back to end with the block.
#[inline(always)]
fn three_by_three<A: Arithmetic, const C: usize>(
    arithmetic: A,
    block: &mut Block<'_, A::Value>,
) -> bool {
    let &mut Block { values, ref mut out, starts, rows, len, taps: weights, offsets } = block;
    let simd = arithmetic.simd();
    let mut energy = Plain::zero(arithmetic.simd());
    let mut taps = [arithmetic.tap(cast_slice(weights)); 9];
    unroll!(up to 16: t < 9 => taps[t] = arithmetic.tap(cast_slice(&weights[t..])));
    for row in (0..rows.len).step_by(2) {
        let [from, to] = rows.advance(starts, row.min(rows.len - 2));
        let mut sources = [&values[..0]; 12];
        unroll!(up to 16: t < 12 => sources[t] = &values[from.wrapping_add(offsets[t])..][..len]);
        let (first, second) = out[to..].split_at_mut(rows.strides[1] as usize);
        let first = &mut first[..len];
        let second = &mut second[..len];
        for step in 0..len.div_ceil(C * A::WIDTH) {
            let at = (step * C * A::WIDTH).min(len - C * A::WIDTH);
            let span = at..at + C * A::WIDTH;
            let mut sums: [[A::Sum; C]; 2] = Plain::zero(simd);
            unroll!(up to 16: t < 12 => unroll!(c < C => {
                let vector = arithmetic.read(&sources[t][span.clone()], c * A::WIDTH);
                unroll!(r < 2 => if let Some(&tap) = taps.get(t.wrapping_sub(3 * r)) {
                    sums[r][c] = arithmetic.accumulate(sums[r][c], vector, tap);
                });
            }));
            let mut all = arithmetic.total(sums[0][0]);
            unroll!(c < C => {
                let totals = [arithmetic.total(sums[0][c]), arithmetic.total(sums[1][c])];
                arithmetic.write(totals[0], &mut first[span.clone()], c * A::WIDTH);
                arithmetic.write(totals[1], &mut second[span.clone()], c * A::WIDTH);
                all = arithmetic.add(if c == 0 { totals[0] } else { arithmetic.add(all, totals[0]) }, totals[1]);
            });
            energy = arithmetic.add_squares(energy, all);
        }
    }
    arithmetic.is_finite(energy)
}

// `FIRST`, `SECOND` and `BOTH` say which of two rows of outputs need the values at an offset.
const FIRST: u8 = 0;
const SECOND: u8 = 1;
const BOTH: u8 = 2;
/// The mode for a kernel of one row, where the two rows share no values and each loads its own.
const APART: u8 = 3;

/// The taps of one step, for the first row of outputs and for the second.
type TapPair<'a, A> = (&'a [Lane<A>], &'a [Lane<A>]);

struct RowSums<'a, A: Arithmetic> {
    arithmetic: A,
    values: &'a [Lane<A>],
    taps: &'a [Lane<A>],
    offsets: &'a [usize],
    /// The distance between rows of outputs.
    pitch: usize,
    len: usize,
}

impl<A: Arithmetic> RowSums<'_, A> {
    const TERMS: usize = if A::TERMS < MAX_TERMS { A::TERMS } else { MAX_TERMS };

    /// Computes R rows. The last vectors move back to end with the row, and so compute some outputs
    /// again.
    #[inline(always)]
    fn row<const R: usize, const MANY: usize, const FEW: usize>(
        &self,
        [from, to]: [usize; 2],
        out: &mut [A::Value],
        energy: &mut A::Vector,
    ) {
        let mut done = 0;
        let last = self.len.saturating_sub(A::WIDTH);
        while done < self.len {
            let left = (self.len - done).div_ceil(A::WIDTH);
            let vectors = if left > FEW && self.len >= MANY * A::WIDTH {
                let at = done.min(self.len - MANY * A::WIDTH);
                self.vectors::<R, MANY>([from + at, to + at], (MANY - 1) * A::WIDTH, out, energy)
            } else if const { FEW > 1 } && left > 1 {
                let last = (last - done).min((FEW - 1) * A::WIDTH);
                self.vectors::<R, FEW>([from + done, to + done], last, out, energy)
            } else {
                let at = done.min(last);
                self.vectors::<R, 1>([from + at, to + at], 0, out, energy)
            };
            done += vectors * A::WIDTH;
        }
    }

    /// Computes C vectors of each of R rows, none of which begins after `last`. Returns C.
    #[inline(always)]
    fn vectors<const R: usize, const C: usize>(
        &self,
        [from, to]: [usize; 2],
        last: usize,
        out: &mut [A::Value],
        energy: &mut A::Vector,
    ) -> usize {
        let arithmetic = self.arithmetic;
        let count = self.taps.len() / A::STEP;
        let steps =
            if R == 2 && self.offsets.len() < 2 * count { self.offsets.len() } else { count };
        // On one row, a few taps of real floats take so little time that the loop over parts would show.
        // On two rows, a second copy of the sums makes the compiler spill one of them.
        let totals = if const { A::IS_LOAD_BOUND && R == 1 && C > 4 } && steps <= Self::TERMS {
            self.part::<R, C>([from, last], 0..steps)
        } else {
            self.parts::<R, C>([from, last], steps)
        };
        unroll!(r < R => {
            let mut all = totals[r][0];
            let len = if C == 1 { self.len.min(A::WIDTH) } else { last + A::WIDTH };
            let row = &mut out[to + r * self.pitch..][..len];
            unroll!(c < C => {
                arithmetic.write(totals[r][c], row, last.min(c * A::WIDTH));
                all = if c == 0 { all } else { arithmetic.add(all, totals[r][c]) };
            });
            *energy = arithmetic.add_squares(*energy, all);
        });
        C
    }

    /// Sums the terms of so many steps, in parts of at most `TERMS`.
    #[inline(always)]
    fn parts<const R: usize, const C: usize>(
        &self,
        place: [usize; 2],
        steps: usize,
    ) -> [[A::Vector; C]; R] {
        let mut done = 0;
        let mut earlier: Option<[[A::Vector; C]; R]> = None;
        loop {
            let end = steps.min(done + Self::TERMS);
            let mut totals = self.part::<R, C>(place, done..end);
            if let Some(earlier) = &earlier {
                unroll!(r < R => unroll!(c < C => totals[r][c] = self.arithmetic.add(earlier[r][c], totals[r][c])));
            }
            if end == steps {
                return totals;
            }
            earlier = Some(totals);
            // This keeps them in memory. The sums of the next part need all the registers.
            std::hint::black_box(&mut earlier);
            done = end;
        }
    }

    /// Sums the terms of the values at the offsets in the range `steps`.
    #[inline(always)]
    fn part<const R: usize, const C: usize>(
        &self,
        place: [usize; 2],
        steps: Range<usize>,
    ) -> [[A::Vector; C]; R] {
        let arithmetic = self.arithmetic;
        let count = self.taps.len() / A::STEP;
        let mut sums: [[A::Sum; C]; R] = Plain::zero(arithmetic.simd());
        let start = steps.start;
        let end = steps.end;
        let row = self.offsets.len() - count;
        if const { R == 1 } {
            self.accumulate::<R, C, FIRST>(&mut sums, place, steps);
        } else if row == count {
            self.accumulate::<R, C, APART>(&mut sums, place, steps);
        } else {
            self.accumulate::<R, C, FIRST>(&mut sums, place, start..end.min(row));
            self.accumulate::<R, C, BOTH>(&mut sums, place, start.max(row)..end.min(count));
            self.accumulate::<R, C, SECOND>(&mut sums, place, start.max(count)..end);
        }
        let mut totals: [[A::Vector; C]; R] = Plain::zero(arithmetic.simd());
        unroll!(r < R => unroll!(c < C => totals[r][c] = arithmetic.total(sums[r][c])));
        totals
    }

    /// The offset of each step, with its taps for the two rows, which begin at these indices.
    #[inline]
    fn terms(
        &self,
        steps: Range<usize>,
        first_tap: usize,
        second_tap: usize,
    ) -> impl Iterator<Item = (&usize, TapPair<'_, A>)> {
        let taps = |first: usize| {
            self.taps[first * A::STEP..][..steps.len() * A::STEP].chunks_exact(A::STEP)
        };
        self.offsets[steps.clone()].iter().zip(taps(first_tap).zip(taps(second_tap)))
    }

    /// So many lanes from the value at `index` on. The last lane at which they may begin is `limit`.
    #[inline]
    fn row_at(&self, index: usize, span: usize, limit: usize) -> &[Lane<A>] {
        let at = index.wrapping_mul(A::STEP);
        assert!(at <= limit);
        &self.values[at..at + span]
    }

    #[inline(always)]
    fn accumulate<const R: usize, const C: usize, const ROWS: u8>(
        &self,
        sums: &mut [[A::Sum; C]; R],
        [from, last]: [usize; 2],
        steps: Range<usize>,
    ) {
        if steps.is_empty() {
            return;
        }
        let arithmetic = self.arithmetic;
        let span = last * A::STEP + A::Vector::LANES;
        let row = self.offsets.len() - self.taps.len() / A::STEP;
        let first_tap = if ROWS == SECOND { steps.start - row } else { steps.start };
        let second_tap = if ROWS == BOTH { steps.start - row } else { first_tap };
        let below = if ROWS == APART { self.offsets[row] } else { 0 };
        let limit = self.values.len().checked_sub(span).expect("a row is read");
        for (&offset, (first, second)) in self.terms(steps, first_tap, second_tap) {
            let first = arithmetic.tap(first);
            let second = arithmetic.tap(second);
            let upper = from.wrapping_add(offset);
            let rows = [
                self.row_at(upper, span, limit),
                self.row_at(upper.wrapping_add(below), span, limit),
            ];
            unroll!(c < C => {
                let at = last.min(c * A::WIDTH) * A::STEP;
                if ROWS != SECOND {
                    sums[0][c] = arithmetic.accumulate(sums[0][c], Vector::load(arithmetic.simd(), &rows[0][at..]), first);
                }
                if ROWS != FIRST {
                    sums[R - 1][c] = arithmetic.accumulate(sums[R - 1][c], Vector::load(arithmetic.simd(), &rows[1][at..]), second);
                }
            });
        }
    }
}

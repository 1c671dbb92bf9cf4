//! Direct sums for some chosen outputs of a block's convolution, without the zeros at the ends of
//! each row of a window. That is quick along the edge of a gap, where most of a window is zero.

use std::ops::Range;

use super::block::Block;
use crate::Result;
use crate::simd::{FloatVector, Plain, Simd, Vector, WithSimd, unroll, vectorized};
use crate::support::{Pooled, checkpoint, reserved};

/// The number of neighbouring windows that are summed at once, each in a lane of some vectors.
const GROUP: usize = 32;
/// The most sums that are kept in registers, which is enough to hide the latency of each.
const VECTORS: usize = 8;
/// To find the terms of one row of a group costs as much as so many terms.
const ROW_TERMS: usize = 4 * GROUP;
/// The cost is estimated from one group in so many. A prime keeps step with few shapes.
const SAMPLED_GROUP: usize = 13;

pub struct ChosenSums<'a> {
    block: &'a Block,
    /// The inputs, with zeros behind them for the lanes of the last group.
    values: Pooled<f64>,
    /// For each place, the number of zeros in a row from it on, and from it back. A count may be
    /// too low, and the ends of the inputs count as zeros.
    zeros: [Pooled<u16>; 2],
    /// The place of each row of the kernel within a window. Rows lie along its last long axis.
    rows: Vec<usize>,
    row_len: usize,
    /// The distance between the inputs of neighbouring taps in a row.
    stride: usize,
    /// Each chosen output, after the place at which its window begins.
    chosen: Pooled<[usize; 2]>,
}

impl<'a> ChosenSums<'a> {
    pub fn new(
        block: &'a Block,
        inputs: &[f64],
        is_chosen: impl Fn(usize) -> bool,
    ) -> Result<Self> {
        let [_, taps, _] = block.lens();
        let mut values = Pooled::new(inputs.len() + GROUP)?;
        values[..inputs.len()].copy_from_slice(inputs);
        values[inputs.len()..].fill(0.0);
        let mut zeros = [Pooled::new(values.len())?, Pooled::new(values.len())?];
        count_zeros(zeros[0].iter_mut().zip(values.iter()).rev());
        count_zeros(zeros[1].iter_mut().zip(values.iter()));
        let axis = block.taps.iter().rposition(|&taps| taps > 1).unwrap_or(0);
        let row_len = block.taps[axis];
        let mut rows = reserved(taps / row_len)?;
        rows.extend((0..taps).step_by(row_len).map(|tap| block.place(&block.taps, tap)));
        let chosen = chosen_outputs(block, is_chosen)?;
        let stride = block.strides[axis] as usize;
        Ok(Self { block, values, zeros, rows, row_len, stride, chosen })
    }

    /// Estimates the cost of `run`, as a number of terms.
    pub fn cost(&self) -> f64 {
        let sampled = self.groups().step_by(SAMPLED_GROUP);
        let rows = sampled.flat_map(|(start, _)| self.rows.iter().map(move |row| start + row));
        let terms = rows.map(|start| (ROW_TERMS + GROUP * self.needed_taps(start).len()) as f64);
        terms.sum::<f64>() * SAMPLED_GROUP as f64
    }

    /// Overwrites the chosen outputs. Each of them is one running sum of its own terms.
    pub fn run(&self, weights: &[f64], out: &mut [f64]) -> Result<()> {
        for (start, members) in self.groups() {
            checkpoint(weights.len())?;
            let sums = self.block.backend.dispatch(Group { sums: self, start, weights });
            for &[own_start, index] in members {
                out[index] = sums[own_start - start];
            }
        }
        Ok(())
    }

    /// Returns the place at which each group begins, with its chosen outputs.
    fn groups(&self) -> impl Iterator<Item = (usize, &[[usize; 2]])> {
        let mut rest = &self.chosen[..];
        std::iter::from_fn(move || {
            let [start, _] = *rest.first()?;
            let count = rest.iter().take_while(|[own_start, _]| own_start - start < GROUP).count();
            Some((start, rest.split_off(..count)?))
        })
    }

    /// For a row of a group that begins at `start`, returns the steps along it outside which every
    /// lane meets a zero.
    #[inline(always)]
    fn needed_taps(&self, start: usize) -> Range<usize> {
        let last_step = self.row_len - 1;
        let reach = last_step * self.stride + GROUP - 1;
        let leading = usize::from(self.zeros[0][start]);
        if leading > reach {
            return 0..0;
        }
        let trailing = usize::from(self.zeros[1][start + reach]);
        // A step is needless only if it is so for all lanes.
        let steps = |zeros: usize| zeros.saturating_sub(GROUP - 1).div_ceil(self.stride);
        steps(leading)..self.row_len.saturating_sub(steps(trailing))
    }
}

/// Sets each count to the number of zeros in a row that end with its value.
fn count_zeros<'a>(pairs: impl Iterator<Item = (&'a mut u16, &'a f64)>) {
    let mut zeros = u16::MAX;
    for (count, &value) in pairs {
        zeros = if value == 0.0 { zeros.saturating_add(1) } else { 0 };
        *count = zeros;
    }
}

/// Returns each chosen output, after the place at which its window begins.
fn chosen_outputs(block: &Block, is_chosen: impl Fn(usize) -> bool) -> Result<Pooled<[usize; 2]>> {
    let [_, _, outputs] = block.lens();
    let row_len = block.outputs[block.outputs.len() - 1];
    let mut chosen = Pooled::new((0..outputs).filter(|&index| is_chosen(index)).count())?;
    let mut slots = chosen.iter_mut();
    for first in (0..outputs).step_by(row_len) {
        let start = block.window_start(first);
        let columns = (0..row_len).filter(|column| is_chosen(first + column));
        for (column, slot) in columns.zip(&mut slots) {
            *slot = [start + column, first + column];
        }
    }
    Ok(chosen)
}

/// The windows that begin at `start` and at the places after it.
struct Group<'a> {
    sums: &'a ChosenSums<'a>,
    start: usize,
    weights: &'a [f64],
}

impl WithSimd for Group<'_> {
    type Output = [f64; GROUP];

    fn run<S: Simd>(self, simd: S) -> [f64; GROUP] {
        let mut out = [0.0; GROUP];
        for (index, part) in out.chunks_mut(VECTORS * S::F64::LANES).enumerate() {
            vectorized!(simd, || self.sum_part::<S>(simd, index * part.len(), part));
        }
        out
    }
}

impl Group<'_> {
    /// Sums as many windows as `VECTORS` hold, or all, from the lane `first` on. The last weight
    /// meets the first value.
    #[inline(always)]
    fn sum_part<S: Simd>(&self, simd: S, first: usize, out: &mut [f64]) {
        let ChosenSums { ref rows, row_len, stride, .. } = *self.sums;
        let values = &self.sums.values[first..];
        let lanes = S::F64::LANES;
        let count = VECTORS.min(GROUP / lanes);
        let mut sums = [S::F64::zero(simd); VECTORS];
        for (row, weights) in rows.iter().zip(self.weights.rchunks_exact(row_len)) {
            let start = self.start + row;
            for step in self.sums.needed_taps(start) {
                let weight = S::F64::splat(simd, weights[row_len - 1 - step]);
                let terms = &values[start + step * stride..][..count * lanes];
                unroll!(j < VECTORS => if j < count {
                    sums[j] = S::F64::load(simd, &terms[j * lanes..]).mul_add(weight, sums[j]);
                });
            }
        }
        unroll!(j < VECTORS => if j < count {
            sums[j].store(&mut out[j * lanes..]);
        });
    }
}

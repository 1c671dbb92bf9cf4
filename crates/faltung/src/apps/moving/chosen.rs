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

pub struct ChosenSums<'a> {
    block: &'a Block,
    /// The inputs, with zeros behind them for the lanes of the last group.
    values: Pooled<f64>,
    /// The places of the inputs that are not zero.
    places: Vec<usize>,
    /// For each place, the number of earlier inputs that are not zero.
    ranks: Pooled<usize>,
    /// The place of each row of the kernel within a window. Rows lie along its last long axis.
    rows: Vec<usize>,
    row_len: usize,
    /// The distance between the inputs of neighbouring taps in a row.
    stride: usize,
    /// Each chosen output, after the place at which its window begins.
    chosen: Vec<[usize; 2]>,
}

impl<'a> ChosenSums<'a> {
    pub fn new(
        block: &'a Block,
        inputs: &[f64],
        is_chosen: impl Fn(usize) -> bool,
    ) -> Result<Self> {
        let [_, taps, outputs] = block.lens();
        let mut values = Pooled::zeroed(inputs.len() + GROUP)?;
        values[..inputs.len()].copy_from_slice(inputs);
        let mut places = reserved(inputs.len())?;
        let mut ranks = Pooled::new(values.len())?;
        for (place, (rank, &value)) in ranks.iter_mut().zip(values.iter()).enumerate() {
            *rank = places.len();
            if value != 0.0 {
                places.push(place);
            }
        }
        let axis = block.taps.iter().rposition(|&taps| taps > 1).unwrap_or(0);
        let row_len = block.taps[axis];
        let mut rows = reserved(taps / row_len)?;
        rows.extend((0..taps).step_by(row_len).map(|tap| block.place(&block.taps, tap)));
        let indices = (0..outputs).filter(|&index| is_chosen(index));
        let mut chosen = reserved(indices.clone().count())?;
        chosen.extend(indices.map(|index| [block.window_start(index), index]));
        let stride = block.strides[axis] as usize;
        Ok(Self { block, values, places, ranks, rows, row_len, stride, chosen })
    }

    /// Whether `run` costs no more than so many terms.
    pub fn costs_at_most(&self, terms: usize) -> bool {
        let rows =
            self.groups().flat_map(|(start, _)| self.rows.iter().map(move |row| start + row));
        let mut costs = rows.map(|start| ROW_TERMS + GROUP * self.needed_taps(start).len());
        costs.try_fold(terms, usize::checked_sub).is_some()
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
        let end = start + (self.row_len - 1) * self.stride + GROUP;
        let places = &self.places[self.ranks[start]..self.ranks[end]];
        let Some((first, last)) = places.first().zip(places.last()) else { return 0..0 };
        let first_step = (first - start).saturating_sub(GROUP - 1).div_ceil(self.stride);
        first_step..self.row_len.min((last - start) / self.stride + 1)
    }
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

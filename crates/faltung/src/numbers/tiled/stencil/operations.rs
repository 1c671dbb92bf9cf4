//! Runs one operation of a step on all its rows.

use super::layout::Layout;
use super::program::{Extent, Operation, Program, Work};
use super::slide::Slide;
use super::taps::StencilTaps;
use super::terms::sum_terms;
use crate::Backend;
use crate::kernels::copy::Side;
use crate::kernels::pixels::Pixels;
use crate::kernels::stencil::Block;
use crate::kernels::strip::{Source, Strip, Target};
use crate::plan::Rows;
use crate::support::PerAxis;

/// The bytes of some values, the index of the first, and their strides.
#[derive(Clone, Copy)]
pub struct Placed<'a, Bytes> {
    pub bytes: Bytes,
    pub start: usize,
    pub strides: &'a [isize],
    /// Whether the values lie in the caller's array, and not in scratch.
    pub is_callers: bool,
}

pub type Read<'a> = Placed<'a, &'a [u8]>;
pub type Written<'a> = Placed<'a, &'a mut [u8]>;

impl<Bytes> Placed<'_, Bytes> {
    /// The start and the stride of the rows along an axis, from the one at these indices of the first
    /// axes on. The rows lie `downs` apart.
    #[inline(always)]
    fn locate(
        &self,
        indices: &[usize],
        axis: Option<usize>,
        downs: Option<&[usize]>,
    ) -> (usize, isize) {
        let stride =
            |axis: usize| self.strides[axis] * downs.map_or(1, |downs| downs[axis] as isize);
        let mut start = self.start;
        for (axis, &index) in indices.iter().enumerate() {
            start = start.wrapping_add_signed(index as isize * stride(axis));
        }
        (start, axis.map_or(0, stride))
    }
}

impl<'a> Read<'a> {
    #[inline(always)]
    fn rows(&self, indices: &[usize], axis: Option<usize>, downs: Option<&[usize]>) -> Source<'a> {
        let (start, stride) = self.locate(indices, axis, downs);
        Strip { values: self.bytes, start, stride }
    }
}

impl Written<'_> {
    #[inline(always)]
    fn rows(&mut self, indices: &[usize], axis: Option<usize>) -> Target<'_> {
        let (start, stride) = self.locate(indices, axis, None);
        Strip { values: self.bytes, start, stride }
    }
}

/// The strip with its start and its stride counted in bytes.
fn in_bytes<Values>(strip: Strip<Values>, size: usize) -> Strip<Values> {
    Strip { start: strip.start * size, stride: strip.stride * size as isize, ..strip }
}

/// The result that an operation is to compute, and what it needs for that beside its sources.
pub struct Task<'a> {
    pub backend: Backend,
    pub rows: Rows,
    pub kernel: &'a StencilTaps,
    pub program: &'a Program,
    pub layout: &'a Layout,
    /// The number of the step's outputs on each axis, and how the result's shape follows from those.
    pub outputs: &'a [usize],
    pub extents: &'a [Extent],
    /// Whether the rows have their margins, or only their cores.
    pub is_extended: bool,
}

impl Task<'_> {
    /// The length of the result on an axis.
    #[inline]
    pub fn count(&self, axis: usize) -> usize {
        let Extent { step, halo } = self.extents[axis];
        match axis == self.rows.axis && !self.is_extended {
            true => self.layout.core.len(),
            false => (self.outputs[axis] - 1) * step + 1 + halo,
        }
    }

    /// The number of values that are summed in a row. One in scratch is never shorter than the kernels need.
    #[inline]
    pub fn len(&self) -> usize {
        (self.count(self.rows.axis) * self.rows.channels).max(self.kernel.shortest_row())
    }

    /// Calls `work` with the indices of each strip of rows along an axis, and with its number of rows.
    /// Returns whether all calls returned true.
    #[inline]
    fn strips(&self, along: Option<usize>, mut work: impl FnMut(&[usize], usize) -> bool) -> bool {
        let rows = along.map_or(1, |axis| self.count(axis));
        let outer_axes = if self.program.plane == Some(along) { 0 } else { self.rows.axis };
        let mut indices = PerAxis::new();
        (0..outer_axes).for_each(|_| indices.push(0));
        let mut all = true;
        loop {
            all &= work(&indices, rows);
            let has_next = (0..outer_axes).rev().filter(|&axis| Some(axis) != along).any(|axis| {
                let next = indices[axis] + 1;
                indices[axis] = if next < self.count(axis) { next } else { 0 };
                indices[axis] > 0
            });
            if !has_next {
                return all;
            }
        }
    }

    /// The axis along which rows are handed to a kernel that treats each by itself.
    #[inline]
    fn longest_axis(&self) -> Option<usize> {
        self.program
            .plane
            .unwrap_or_else(|| (0..self.rows.axis).max_by_key(|&axis| self.count(axis)))
    }

    fn pixels(&self, rows: usize) -> Pixels {
        let size = self.rows.channels * self.kernel.lanes.size();
        Pixels { rows, len: self.count(self.rows.axis), size }
    }

    /// Fills the margins of the rows.
    pub fn extend(&self, mut values: Written<'_>) {
        let size = self.kernel.lanes.size();
        let axis = self.longest_axis();
        self.strips(axis, |indices, rows| {
            let strip = in_bytes(values.rows(indices, axis), size);
            self.pixels(rows).extend(strip, &self.layout.margins);
            true
        });
    }

    /// Computes the result. Returns false if its values are floats that are huge or not finite.
    pub fn run(
        &self,
        operation: &Operation,
        sources: &[Read<'_>; 2],
        mut out: Written<'_>,
        scratch: &mut [u8],
    ) -> bool {
        let downs = Some(&operation.downs[..]);
        let source = &sources[0];
        let layout = usize::from(source.is_callers);
        let len = self.len();
        let size = self.kernel.lanes.size();
        match &operation.work {
            Work::Extend => true,
            Work::Split { phases, pitch } => {
                let axis = self.longest_axis();
                let down = operation.extents[self.rows.axis].step;
                self.strips(axis, |indices, rows| {
                    let from = in_bytes(source.rows(indices, axis, None), size);
                    let to = in_bytes(out.rows(indices, axis), size);
                    let split = [down, *phases, pitch * size];
                    self.pixels(rows).split(self.backend, (from, to), split);
                    true
                })
            }
            Work::Dense { taps, count, offsets } => {
                let axis = self.rows.pair_axis;
                let first = self.layout.item * count;
                self.strips(axis, |indices, rows| {
                    let from = source.rows(indices, axis, downs);
                    let to = out.rows(indices, axis);
                    let block = &mut Block {
                        rows: Side { len: rows, strides: [from.stride, to.stride] },
                        len: self.count(self.rows.axis) * self.rows.channels,
                        starts: [from.start, to.start],
                        values: from.values,
                        out: to.values,
                        taps: taps.slice().part(first..first + count).cast(),
                        offsets: &offsets[layout],
                    };
                    self.kernel.dense.as_ref().is_some_and(|dense| dense.sums(block))
                })
            }
            Work::Terms { sums, terms, width, reads_two } => {
                let axis = self.longest_axis();
                self.strips(axis, |indices, rows| {
                    let first = source.rows(indices, axis, downs);
                    let second =
                        if *reads_two { sources[1].rows(indices, axis, downs) } else { first };
                    let list = (&*sums[layout], &terms[layout]);
                    sum_terms(
                        list,
                        [first, second],
                        out.rows(indices, axis),
                        [rows, len, *width, size],
                    )
                })
            }
            Work::MovingSum { sums, window, taps } => self.strips(None, |indices, _| {
                let len = self.count(self.rows.axis);
                let values = &source.bytes[source.locate(indices, None, None).0 * size..]
                    [..(len + taps - 1) * size];
                let start = out.locate(indices, None, None).0;
                sums.moving_sum(
                    *window,
                    values,
                    &mut out.bytes[start * size..][..len * size],
                    scratch,
                )
            }),
            Work::Windows { slide, axis, period } if *axis == self.rows.axis => {
                self.strips(None, |indices, _| {
                    let stride = *period as isize;
                    let from = Strip { stride, ..source.rows(indices, None, None) };
                    let to = Strip { stride, ..out.rows(indices, None) };
                    slide.run(
                        (from, source.is_callers),
                        to,
                        [len.div_ceil(*period), *period],
                        scratch,
                    )
                })
            }
            Work::Windows { slide, axis, .. } => {
                let axis = Some(*axis);
                self.strips(axis, |indices, rows| {
                    let from = (source.rows(indices, axis, None), source.is_callers);
                    slide.run(from, out.rows(indices, axis), [rows, len], scratch)
                })
            }
        }
    }

    /// Totals so many groups of the source's rows, along the axis of a window.
    pub fn totals(&self, window: Window<'_>, groups: usize, source: Read<'_>, totals: Written<'_>) {
        let axis = Some(window.axis);
        self.strips(axis, |indices, _| {
            let start = totals.locate(indices, None, None).0;
            let from = (source.rows(indices, axis, None), source.is_callers);
            window.slide.total(from, (totals.bytes, start), [groups, self.len()]);
            true
        });
    }

    /// Computes the result from the rows that leave and enter its windows, and from their middles.
    pub fn windows(
        &self,
        window: Window<'_>,
        [leaving, entering]: &[Read<'_>; 2],
        middles: Read<'_>,
        mut out: Written<'_>,
    ) -> bool {
        let axis = Some(window.axis);
        self.strips(axis, |indices, rows| {
            let ends = [leaving.rows(indices, axis, None), entering.rows(indices, axis, None)];
            let middles = middles.rows(indices, axis, None);
            let out = out.rows(indices, axis);
            window.slide.windows((ends, leaving.is_callers), middles, out, [rows, self.len()])
        })
    }
}

/// A window that slides along the sweep of a tile, whose rows are fetched as they are needed.
#[derive(Clone, Copy)]
pub struct Window<'a> {
    pub slide: &'a Slide,
    pub axis: usize,
}

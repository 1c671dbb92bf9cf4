//! Runs one operation of a step on all its rows.

use super::layout::Layout;
use super::program::{Operation, Work};
use super::slide::Slide;
use crate::Backend;
use crate::kernels::copy::Side;
use crate::kernels::pixels::Pixels;
use crate::kernels::stencil::{Block, Stencil};
use crate::kernels::strip::{Source, Strip, Target};
use crate::kernels::terms::{Sums, TermBlock};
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
    /// The index of the value at these indices of the first axes.
    fn at(&self, indices: &[usize], downs: Option<&[usize]>) -> usize {
        let mut place = self.start;
        for (axis, &index) in indices.iter().enumerate() {
            let down = downs.map_or(1, |downs| downs[axis]);
            place = place.wrapping_add_signed((index * down) as isize * self.strides[axis]);
        }
        place
    }
}

impl<'a> Read<'a> {
    /// The rows along an axis, from the one at these indices on. They lie `downs` apart.
    fn rows(&self, indices: &[usize], axis: Option<usize>, downs: Option<&[usize]>) -> Source<'a> {
        let down = |axis: usize| downs.map_or(1, |downs| downs[axis] as isize);
        let stride = axis.map_or(0, |axis| self.strides[axis] * down(axis));
        Strip { values: self.bytes, start: self.at(indices, downs), stride }
    }
}

impl Written<'_> {
    fn rows(&mut self, indices: &[usize], axis: Option<usize>) -> Target<'_> {
        let stride = axis.map_or(0, |axis| self.strides[axis]);
        Strip { start: self.at(indices, None), values: self.bytes, stride }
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
    pub layout: &'a Layout,
    pub dense: Option<&'a dyn Stencil>,
    pub value_bytes: usize,
    /// The length of the result on each axis up to that of the rows.
    pub shape: PerAxis<usize>,
}

impl Task<'_> {
    /// The number of values in a row.
    pub fn len(&self) -> usize {
        self.shape[self.rows.axis] * self.rows.channels
    }

    /// Calls `work` with the indices of each strip of rows along an axis, and with its number of rows.
    /// Returns whether all calls returned true.
    fn strips(&self, along: Option<usize>, mut work: impl FnMut(&[usize], usize) -> bool) -> bool {
        let shape = &self.shape[..self.rows.axis];
        let rows = along.map_or(1, |axis| shape[axis]);
        let mut indices = PerAxis::from_elem(0, shape.len());
        let mut all = true;
        loop {
            all &= work(&indices, rows);
            let has_next = (0..shape.len()).rev().filter(|&axis| Some(axis) != along).any(|axis| {
                let next = indices[axis] + 1;
                indices[axis] = if next < shape[axis] { next } else { 0 };
                indices[axis] > 0
            });
            if !has_next {
                return all;
            }
        }
    }

    /// The axis along which rows are handed to a kernel that treats each by itself.
    fn longest_axis(&self) -> Option<usize> {
        (0..self.rows.axis).max_by_key(|&axis| self.shape[axis])
    }

    fn pixels(&self, rows: usize) -> Pixels {
        let size = self.rows.channels * self.value_bytes;
        Pixels { rows, len: self.shape[self.rows.axis], size }
    }

    /// Fills the margins of the rows.
    pub fn extend(&self, mut values: Written<'_>) {
        let axis = self.longest_axis();
        self.strips(axis, |indices, rows| {
            let strip = in_bytes(values.rows(indices, axis), self.value_bytes);
            self.pixels(rows).extend(strip, &self.layout.margins);
            true
        });
    }

    /// Computes the result. Returns false if its values are floats that are huge or not finite.
    pub fn run(
        &self,
        operation: &Operation,
        sources: [Read<'_>; 2],
        mut out: Written<'_>,
        scratch: &mut [u8],
    ) -> bool {
        let downs = Some(&operation.downs[..]);
        let source = sources[0];
        let layout = usize::from(source.is_callers);
        let len = self.len();
        match &operation.work {
            Work::Extend => true,
            Work::Split { phases, pitch } => {
                let axis = self.longest_axis();
                let down = operation.extents[self.rows.axis].step;
                self.strips(axis, |indices, rows| {
                    let from = in_bytes(source.rows(indices, axis, None), self.value_bytes);
                    let to = in_bytes(out.rows(indices, axis), self.value_bytes);
                    let split = [down, *phases, pitch * self.value_bytes];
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
                        len,
                        starts: [from.start, to.start],
                        values: from.values,
                        out: to.values,
                        taps: taps.slice().part(first..first + count).cast(),
                        offsets: &offsets[layout],
                    };
                    self.dense.is_some_and(|dense| dense.sums(block))
                })
            }
            Work::Terms { sums, terms, width } => {
                let axis = self.longest_axis();
                self.strips(axis, |indices, rows| {
                    let sources = [0, 1].map(|index| sources[index].rows(indices, axis, downs));
                    let out = out.rows(indices, axis);
                    sums.terms(&terms[layout], TermBlock { sources, out, rows, len, width: *width })
                })
            }
            Work::Windows { sums, slide, axis, period } if *axis == self.rows.axis => {
                self.strips(None, |indices, _| {
                    let stride = *period as isize;
                    let from = Strip { stride, ..source.rows(indices, None, None) };
                    let to = Strip { stride, ..out.rows(indices, None) };
                    slide.run(&**sums, from, to, [len.div_ceil(*period), *period], scratch)
                })
            }
            Work::Windows { sums, slide, axis, .. } => {
                let axis = Some(*axis);
                self.strips(axis, |indices, rows| {
                    let from = source.rows(indices, axis, None);
                    slide.run(&**sums, from, out.rows(indices, axis), [rows, len], scratch)
                })
            }
        }
    }

    /// Totals groups of the source's rows along an axis. The result's length there counts the groups.
    pub fn totals(&self, window: Window<'_>, source: Read<'_>, totals: Written<'_>) {
        let axis = Some(window.axis);
        self.strips(axis, |indices, groups| {
            let start = totals.at(indices, None);
            let from = source.rows(indices, axis, None);
            window.slide.total(window.sums, from, (totals.bytes, start), [groups, self.len()]);
            true
        });
    }

    /// Computes the result from the rows that leave and enter its windows, and from their middles.
    pub fn windows(
        &self,
        window: Window<'_>,
        ends: [Read<'_>; 2],
        middles: Option<Read<'_>>,
        mut out: Written<'_>,
    ) -> bool {
        let axis = Some(window.axis);
        self.strips(axis, |indices, rows| {
            let ends = ends.map(|end| end.rows(indices, axis, None));
            let middles = middles.map(|middles| middles.rows(indices, axis, None));
            let out = out.rows(indices, axis);
            window.slide.windows(window.sums, ends, middles, out, [rows, self.len()])
        })
    }
}

/// A window that slides along the sweep of a tile, whose rows are fetched as they are needed.
#[derive(Clone, Copy)]
pub struct Window<'a> {
    pub sums: &'a dyn Sums,
    pub slide: &'a Slide,
    pub axis: usize,
}

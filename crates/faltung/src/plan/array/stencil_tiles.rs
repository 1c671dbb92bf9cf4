//! The tiles of a stencil, and what they cost.
//!
//! Vectors run along a row: the last axis of the outputs, or where that is short and has no taps,
//! such as colour channels, also those before it. The channels are then just the stride of the taps.

use std::ops::Range;

use super::axis::Axis;
use super::cut::Cut;
use crate::kernels::copy::{row_major, staggered};
use crate::kernels::{ArithmeticKind, Profile};
use crate::plan::cost::CostModel;
use crate::simd::Cache;

/// The shortest and the longest row worth having.
const ROW_BYTES: (usize, usize) = (384, 4608);
/// Longer rows have tiles of their own for their borders, of whole vectors.
const LONG_ROW: usize = 192;

pub struct StencilTiles {
    /// For each axis. A tile has at most `step` outputs.
    pub cuts: Vec<Cut>,
    /// The outputs that need no value from beyond the signal, if tiles end where those do.
    interiors: Vec<Range<usize>>,
    /// The first axis of a row, and the values for each step along it.
    pub row_axis: usize,
    pub channels: usize,
    /// The axis along which two rows share their loads.
    pub pair_axis: Option<usize>,
    /// Of the largest staged tile, and its length.
    pub strides: Vec<isize>,
    pub len: usize,
    pub out_strides: Vec<isize>,
    /// The taps on each axis: of the kernel, and of each factor if it might run axis by axis.
    pub whole: Vec<usize>,
    pub apart: Vec<Vec<usize>>,
    /// Of those two ways, on the kernels of this arithmetic and size of value.
    pub costs: [f64; 2],
    pub kernels: (ArithmeticKind, usize),
}

impl StencilTiles {
    pub fn new(axes: &[Axis], costs: &CostModel) -> Self {
        let Profile { arithmetic, value_bytes, width, .. } = costs.profile;
        let taps = |axis: usize| axes[axis].taps().len();
        let (mut row_axis, mut channels) = (axes.len() - 1, 1);
        while row_axis > 0
            && taps(row_axis) == 1
            && channels * axes[row_axis].window.len() * value_bytes < ROW_BYTES.0
            && !axes[row_axis - 1].varies_kernel()
        {
            (row_axis, channels) = (row_axis - 1, channels * axes[row_axis].window.len());
        }
        let is_open = |axis: &Axis| axis.window.len() > 1 && !axis.varies_kernel();
        let pair_axis = axes[..row_axis].iter().rposition(is_open);
        let mut steps: Vec<_> =
            axes.iter().map(|axis| if is_open(axis) { axis.window.len() } else { 1 }).collect();
        let even = |step: usize, most: usize| step.div_ceil(step.div_ceil(most.max(1)));
        // The rows under a kernel stay in the first-level cache, and a staged tile in the second.
        let (kernel_rows_bytes, tile_bytes) =
            (Cache::First.bytes() * 5 / 8, Cache::Second.bytes() * 9 / 32);
        let row_bytes =
            (kernel_rows_bytes / (pair_axis.map_or(0, taps) + 1)).clamp(ROW_BYTES.0, ROW_BYTES.1);
        let longest = (row_bytes / value_bytes / channels).max(4 * taps(row_axis))
            << if pair_axis.is_some() { 0 } else { 3 };
        if steps[row_axis] > longest {
            steps[row_axis] =
                even(steps[row_axis], longest).next_multiple_of(ROW_BYTES.0 / value_bytes / 2);
        }
        let extents = |steps: &[usize]| {
            (0..axes.len())
                .fold(1, |volume: usize, axis| volume.saturating_mul(steps[axis] + taps(axis) - 1))
        };
        while extents(&steps) > tile_bytes / value_bytes {
            let slack = |&axis: &usize| (steps[axis] / (4 * taps(axis) - 3), axes.len() - axis);
            let open = (0..row_axis).filter(|&axis| {
                steps[axis] > (3 * taps(axis) - 2).max(if Some(axis) == pair_axis { 2 } else { 1 })
            });
            let Some(axis) = open.max_by_key(slack) else { break };
            steps[axis] = steps[axis].div_ceil(2).next_multiple_of(if Some(axis) == pair_axis {
                2
            } else {
                1
            });
        }
        let cuts: Vec<_> =
            axes.iter().zip(steps).map(|(axis, step)| Cut::overlapped(axis, step)).collect();

        let has_borders = axes[row_axis].window.len() * channels >= LONG_ROW;
        let interior = |(index, (axis, cut)): (usize, (&Axis, &Cut))| {
            let first = cut.span(axis, 0, 0).start;
            let borders =
                [-first, first + (cut.outputs + cut.extents[1] - 1) as i64 - axis.lens[0] as i64];
            let unit = if index == row_axis { width.div_ceil(channels) } else { 2 };
            let [before, after] =
                borders.map(|border| (border.max(0) as usize).next_multiple_of(unit));
            if has_borders && index <= row_axis && 4 * (before + after) < cut.outputs {
                before..cut.outputs - after
            } else {
                0..cut.outputs
            }
        };
        let interiors = axes.iter().zip(&cuts).enumerate().map(interior).collect();
        let whole: Vec<_> = cuts.iter().map(|cut| cut.extents[1]).collect();
        let with_taps = (0..axes.len()).filter(|&axis| whole[axis] > 1);
        let may_separate = with_taps.clone().count() > 1 && !axes.iter().any(Axis::varies_kernel);
        let alone = |own: usize| {
            (0..axes.len()).map(|axis| if axis == own { whole[axis] } else { 1 }).collect()
        };
        let apart = with_taps.filter(|_| may_separate).map(alone).collect();
        let (out_strides, kernels) =
            (row_major(cuts.iter().map(|cut| cut.outputs)), (arithmetic, value_bytes));
        let mut this = Self {
            cuts,
            interiors,
            row_axis,
            channels,
            pair_axis,
            strides: Vec::new(),
            len: 0,
            out_strides,
            whole,
            apart,
            costs: [0.0; 2],
            kernels,
        };
        let (pitches, mut strides): (Vec<_>, _) =
            (this.cuts.iter().map(|cut| cut.pitch).collect(), Vec::new());
        (this.len, this.strides) = (this.staged_strides(&pitches, &mut strides), strides);
        this.costs = [std::slice::from_ref(&this.whole), &this.apart]
            .map(|passes| if passes.is_empty() { f64::INFINITY } else { this.cost(costs, passes) });
        this
    }

    /// Sets the strides of a staged tile with these lengths, and returns how many values it takes.
    pub fn staged_strides(&self, lens: &[usize], strides: &mut Vec<isize>) -> usize {
        strides.resize(lens.len(), 0);
        lens.iter().zip(strides).enumerate().rev().fold(
            1,
            |inner: usize, (axis, (&len, stride))| {
                *stride = inner as isize;
                if axis == self.row_axis {
                    staggered(inner * len)
                } else {
                    inner.saturating_mul(len)
                }
            },
        )
    }

    /// Where the tile that begins at this output of an axis ends.
    pub fn end(&self, axis: usize, start: usize) -> usize {
        let (Range { start: first, end: last }, cut) = (&self.interiors[axis], &self.cuts[axis]);
        let limit = if start < *first {
            *first
        } else if start < *last {
            *last
        } else {
            cut.outputs
        };
        limit.min(start + cut.step)
    }

    fn cost(&self, costs: &CostModel, passes: &[Vec<usize>]) -> f64 {
        let tiles: f64 = self.cuts.iter().map(|cut| cut.outputs as f64 / cut.step as f64).product();
        let mut lens: Vec<_> = self.cuts.iter().map(|cut| cut.pitch).collect();
        let shape = |lens: &[usize]| {
            (
                lens[..self.row_axis].iter().map(|&len| len as f64).product(),
                lens[self.row_axis] * self.channels,
            )
        };
        let mut cost = costs.tile_copies(shape(&lens).0, shape(&lens).1 as f64) / 2.0;
        for taps in passes {
            lens.iter_mut().zip(taps).for_each(|(len, taps)| *len -= taps - 1);
            let ((rows, len), shares_loads) =
                (shape(&lens), self.pair_axis.is_some_and(|axis| taps[axis] > 1));
            cost += costs.stencil(rows, len, taps.iter().product(), shares_loads);
        }
        tiles * cost
    }
}

//! The tiles of a stencil, and what they cost.
//!
//! Vectors run along a row. That is the last axis of the outputs; where it is short and has no taps,
//! as colour channels have, the axes before it join in. The channels are then the stride of the taps.

use std::ops::Range;

use crate::kernels::copy::staggered;
use crate::plan::cost::CostModel;
use crate::plan::problem::Axis;
use crate::plan::tiles::{Cut, Grid};
use crate::simd::Cache;
use crate::support::PerAxis;

const SHORTEST_ROW_BYTES: usize = 384;
const LONGEST_ROW_BYTES: usize = 4608;
/// From so many outputs on, a row has tiles of its own for its borders, of whole vectors.
const LONG_ROW: usize = 192;

#[derive(Clone, Debug)]
pub struct StencilTiles {
    pub cuts: Vec<Cut>,
    pub grid: Grid,
    pub rows: Rows,
    /// The number of taps on each axis.
    pub kernel_shape: PerAxis<usize>,
    /// The taps of each sweep over a tile: the whole kernel, or its factor on each axis in turn.
    pub passes: Vec<PerAxis<usize>>,
    pub cost: f64,
}

/// How the axes of a tile make rows.
#[derive(Clone, Copy, Debug)]
pub struct Rows {
    /// The first axis of a row.
    pub axis: usize,
    /// How many values lie between two steps along that axis.
    pub channels: usize,
    /// The axis along which two rows share their loads.
    pub pair_axis: Option<usize>,
}

/// Whether a tile may hold several outputs of this axis.
fn is_open(axis: &Axis) -> bool {
    axis.window.len() > 1 && !axis.varies_kernel()
}

impl StencilTiles {
    /// The cheapest tiles at these costs. With `may_separate`, the taps are an outer product.
    pub fn choose(axes: &[Axis], costs: &CostModel, may_separate: bool) -> Self {
        let kernel_shape: PerAxis<_> = axes.iter().map(|axis| axis.taps().len()).collect();
        let rows = Rows::new(axes, &kernel_shape, costs.profile.value_bytes);
        let steps = rows.steps(axes, &kernel_shape, costs.profile.value_bytes);
        let cuts: Vec<_> =
            axes.iter().zip(&steps).map(|(axis, &step)| Cut::overlapped(axis, step)).collect();
        let shape: PerAxis<_> = cuts.iter().map(|cut| cut.outputs).collect();
        let mut grid = Grid::new(&shape, &steps);
        if shape[rows.axis] * rows.channels >= LONG_ROW {
            for axis in 0..=rows.axis {
                let vector = costs.profile.width.div_ceil(rows.channels);
                let unit = if axis == rows.axis { vector } else { 2 };
                grid.set_interior(axis, interior(&axes[axis], &cuts[axis], unit));
            }
        }
        let mut passes = vec![kernel_shape.clone()];
        let mut cost = rows.cost(costs, &cuts, &passes);
        if may_separate {
            let factor = |own: usize| {
                let taps = |axis| if axis == own { kernel_shape[axis] } else { 1 };
                (0..axes.len()).map(taps).collect()
            };
            let with_taps = (0..axes.len()).filter(|&axis| kernel_shape[axis] > 1);
            let factors: Vec<_> = with_taps.map(factor).collect();
            let separated_cost = rows.cost(costs, &cuts, &factors);
            if separated_cost < cost {
                passes = factors;
                cost = separated_cost;
            }
        }
        Self { cuts, grid, rows, kernel_shape, passes, cost }
    }

    /// Whether the kernel runs axis by axis.
    pub fn is_separated(&self) -> bool {
        self.passes.len() > 1
    }
}

/// The outputs that need no value from beyond the signal, less what makes each border a multiple
/// of `unit`. If the borders would be much of the axis, they get no tiles of their own.
fn interior(axis: &Axis, cut: &Cut, unit: usize) -> Range<usize> {
    let first = cut.span(axis, 0, 0).start;
    let end = first + (cut.outputs + cut.extents[1] - 1) as i64;
    let borders = [-first, end - axis.lens[0] as i64];
    let [before, after] = borders.map(|border| (border.max(0) as usize).next_multiple_of(unit));
    if 4 * (before + after) < cut.outputs { before..cut.outputs - after } else { 0..cut.outputs }
}

impl Rows {
    fn new(axes: &[Axis], taps: &[usize], value_bytes: usize) -> Self {
        let mut axis = axes.len() - 1;
        let mut channels = 1;
        while axis > 0
            && taps[axis] == 1
            && channels * axes[axis].window.len() * value_bytes < SHORTEST_ROW_BYTES
            && !axes[axis - 1].varies_kernel()
        {
            channels *= axes[axis].window.len();
            axis -= 1;
        }
        Self { axis, channels, pair_axis: axes[..axis].iter().rposition(is_open) }
    }

    /// The outputs of a tile on each axis. The rows under a kernel stay in the first-level cache,
    /// and a staged tile in the second.
    fn steps(self, axes: &[Axis], taps: &[usize], value_bytes: usize) -> PerAxis<usize> {
        let whole = |axis: &Axis| if is_open(axis) { axis.window.len() } else { 1 };
        let mut steps: PerAxis<_> = axes.iter().map(whole).collect();
        let kernel_rows = self.pair_axis.map_or(0, |axis| taps[axis]) + 1;
        let row_bytes = (Cache::First.bytes() * 5 / 8 / kernel_rows)
            .clamp(SHORTEST_ROW_BYTES, LONGEST_ROW_BYTES);
        let longest = (row_bytes / value_bytes / self.channels).max(4 * taps[self.axis])
            * if self.pair_axis.is_some() { 1 } else { 8 };
        let row = &mut steps[self.axis];
        if *row > longest {
            let even = row.div_ceil(row.div_ceil(longest));
            *row = even.next_multiple_of(SHORTEST_ROW_BYTES / value_bytes / 2);
        }
        let most_inputs = Cache::Second.bytes() * 9 / 32 / value_bytes;
        let inputs = |steps: &[usize]| {
            steps
                .iter()
                .zip(taps)
                .map(|(step, taps)| step + taps - 1)
                .fold(1, usize::saturating_mul)
        };
        let unit = |axis: usize| if Some(axis) == self.pair_axis { 2 } else { 1 };
        while inputs(&steps) > most_inputs {
            let can_halve = |&axis: &usize| steps[axis] > (3 * taps[axis] - 2).max(unit(axis));
            let slack = |&axis: &usize| (steps[axis] / (4 * taps[axis] - 3), axes.len() - axis);
            let Some(axis) = (0..self.axis).filter(can_halve).max_by_key(slack) else { break };
            steps[axis] = steps[axis].div_ceil(2).next_multiple_of(unit(axis));
        }
        steps
    }

    /// Sets the strides of a staged tile of this shape, and returns how many values it takes.
    pub fn staged_strides(self, shape: &[usize], strides: &mut PerAxis<isize>) -> usize {
        strides.resize(shape.len(), 0);
        let mut inner = 1usize;
        for axis in (0..shape.len()).rev() {
            strides[axis] = inner as isize;
            inner = inner.saturating_mul(shape[axis]);
            if axis == self.axis {
                inner = staggered(inner);
            }
        }
        inner
    }

    fn cost(self, costs: &CostModel, cuts: &[Cut], passes: &[PerAxis<usize>]) -> f64 {
        let tiles: f64 = cuts.iter().map(|cut| cut.outputs as f64 / cut.step as f64).product();
        let count = |shape: &[usize]| shape[..self.axis].iter().map(|&len| len as f64).product();
        let row_len = |shape: &[usize]| shape[self.axis] * self.channels;
        let mut shape: PerAxis<_> = cuts.iter().map(|cut| cut.pitch).collect();
        let mut cost = costs.tile_copies(count(&shape), row_len(&shape) as f64) / 2.0;
        for taps in passes {
            shape.iter_mut().zip(taps).for_each(|(len, taps)| *len -= taps - 1);
            let shares_loads = self.pair_axis.is_some_and(|axis| taps[axis] > 1);
            cost +=
                costs.stencil(count(&shape), row_len(&shape), taps.iter().product(), shares_loads);
        }
        tiles * cost
    }
}

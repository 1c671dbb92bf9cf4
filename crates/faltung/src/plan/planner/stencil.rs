//! The passes and the tiles of a stencil, and what they cost.
//!
//! Vectors run along a row. That is the last axis of the outputs; where it is short and has no taps,
//! as colour channels have, the axes before it join in. The channels are then the stride of the taps.
//! A tile is swept along one axis in *steps*, each so small that its passes meet in the cache.

use std::fmt;

use crate::kernels::Profile;
use crate::kernels::few_terms::MOST_FEW_VALUES;
use crate::kernels::windows::GROUP;
use crate::plan::cost::{CostModel, SLIDING_ROW, STENCIL_TILE};
use crate::plan::problem::Axis;
use crate::plan::tiles::Grid;
use crate::simd::Cache;
use crate::support::PerAxis;

const SHORTEST_ROW_BYTES: usize = 384;
const LONGEST_ROW_BYTES: usize = 9216;
/// A tile has about so many bytes of outputs, counting the rows that are dropped. That makes it cheap to
/// lay out, and leaves many tiles for threads.
const TILE_BYTES: usize = 96 << 10;
/// With more taps, a dense stencil's sums in parts would leave the error bound of floats.
const MOST_DENSE_TAPS: usize = 1 << 19;
/// A list of terms is added in one chain, which keeps the error bound of floats up to this length.
const MOST_TERMS: usize = 2048;
/// From so many equal taps on, windows are quicker than terms.
pub const LEAST_WINDOW: usize = 10;

/// What the planner knows about a kernel, in lanes that can sum it.
#[derive(Clone, Copy, PartialEq)]
pub struct StencilFacts {
    pub lanes: Profile,
    /// Whether the lanes have the kernel for dense taps.
    pub sums_densely: bool,
    /// Whether the lanes have the kernels for terms and windows, and one kernel serves all items.
    pub sums_terms: bool,
    /// The number of taps in the whole kernel that are not skipped as zeros, if it can be taken whole.
    pub terms: Option<usize>,
    /// Whether the kernel is an outer product, which may run axis by axis.
    pub is_outer_product: bool,
    /// This has a bit for each axis along which the taps are equal, if the kernel is an outer
    /// product or has taps on one axis only.
    pub constant_axes: u128,
    /// Whether the lanes can be loaded from the signal as it is.
    pub reads_signal: bool,
    /// Whether the sums must go by terms or windows, for the sake of their values.
    pub needs_terms: bool,
    /// Whether the sums are rounded to integers. Terms have a smaller error bound, which allows narrower lanes.
    pub is_rounded: bool,
}

/// How a pass sums its taps.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Way {
    /// Every tap is multiplied, and two rows of outputs share their loads.
    Dense,
    /// Zeros are left out, and taps of one magnitude go in pairs.
    Terms,
    /// The taps are equal, and neighbouring outputs share their partial sums.
    Windows,
}

/// The whole kernel, or its factor on one axis.
#[derive(Clone, Debug)]
pub struct Pass {
    pub taps: PerAxis<usize>,
    pub way: Way,
}

#[derive(Clone, Debug)]
pub struct StencilTiles {
    pub grid: Grid,
    pub rows: Rows,
    /// The axis along which a tile is swept.
    pub sweep_axis: usize,
    /// The most outputs of one step on each axis.
    pub step: PerAxis<usize>,
    /// The number of taps on each axis.
    pub kernel_shape: PerAxis<usize>,
    pub passes: Vec<Pass>,
    /// The cost of one step, and that of all.
    pub step_cost: f64,
    pub cost: f64,
}

/// How the axes of a tile make rows.
#[derive(Clone, Copy, Debug)]
pub struct Rows {
    /// The first axis of a row.
    pub axis: usize,
    /// How many values lie between two steps along that axis.
    pub channels: usize,
    /// The axis along which a kernel takes several rows at a time.
    pub pair_axis: Option<usize>,
}

/// Whether a tile may hold several outputs of this axis.
fn is_open(axis: &Axis) -> bool {
    axis.outputs() > 1 && !axis.varies_kernel()
}

/// The number of inputs that so many outputs of an axis need.
fn span(axis: &Axis, taps: usize, outputs: usize) -> usize {
    (outputs - 1) * axis.down + taps
}

impl StencilFacts {
    /// The facts about a kernel of this shape that has no structure.
    pub fn dense(lanes: Profile, taps: usize) -> Self {
        Self {
            lanes,
            sums_densely: true,
            sums_terms: false,
            terms: Some(taps),
            is_outer_product: false,
            constant_axes: 0,
            reads_signal: true,
            needs_terms: false,
            is_rounded: false,
        }
    }

    /// The pass over a box of taps, of which so many are `terms`, if the lanes have a way for it.
    fn pass(&self, axes: &[Axis], taps: PerAxis<usize>, terms: usize) -> Option<Pass> {
        let count = taps.iter().copied().fold(1, usize::saturating_mul);
        let only_axis = taps.iter().position(|&len| len == count);
        // Windows compute the outputs that are dropped too.
        let slides = |axis: usize| {
            self.constant_axes >> axis & 1 == 1 && count / axes[axis].down >= LEAST_WINDOW
        };
        // A term waits for its own loads, and so takes about half as long again as a dense tap.
        // On one axis they win if their weights fit the registers, or as one of several passes, whose rows
        // can then be longer.
        let is_factor = axes.iter().zip(&taps).any(|(axis, &own)| axis.taps().len() > own);
        let suits_line = count <= MOST_FEW_VALUES || is_factor || self.is_rounded;
        let prefers_terms =
            (only_axis.is_some() && suits_line) || 3 * terms < 2 * count || !self.sums_densely;
        let way = if self.sums_terms && only_axis.is_some_and(slides) {
            Way::Windows
        } else if self.needs_terms || (self.sums_terms && prefers_terms && terms <= MOST_TERMS) {
            Way::Terms
        } else if self.sums_densely && count <= MOST_DENSE_TAPS {
            Way::Dense
        } else {
            return None;
        };
        Some(Pass { taps, way })
    }
}

impl StencilTiles {
    /// The cheapest passes and their tiles, if the lanes have a way to sum this kernel.
    pub fn choose(axes: &[Axis], facts: &StencilFacts) -> Option<Self> {
        let kernel_shape: PerAxis<_> = axes.iter().map(|axis| axis.taps().len()).collect();
        let factor = |own: usize| {
            let taps = |axis| if axis == own { kernel_shape[axis] } else { 1 };
            facts.pass(axes, (0..axes.len()).map(taps).collect(), kernel_shape[own])
        };
        let with_taps = (0..axes.len()).filter(|&axis| kernel_shape[axis] > 1);
        let whole = facts.terms.and_then(|terms| facts.pass(axes, kernel_shape.clone(), terms));
        let factors = facts.is_outer_product.then(|| with_taps.map(factor).collect()).flatten();
        let forms = whole.map(|pass| vec![pass]).into_iter().chain(factors);
        forms
            .map(|passes| Self::new(axes, facts, kernel_shape.clone(), passes))
            .min_by(|a, b| a.cost.total_cmp(&b.cost))
    }

    fn new(
        axes: &[Axis],
        facts: &StencilFacts,
        kernel_shape: PerAxis<usize>,
        passes: Vec<Pass>,
    ) -> Self {
        let bytes = facts.lanes.value_bytes;
        let rows = Rows::new(axes, &kernel_shape, bytes);
        let first_taps = kernel_shape[..rows.axis].iter().position(|&taps| taps > 1);
        let sweep_axis = first_taps.or(rows.pair_axis).unwrap_or(rows.axis);
        let shape: PerAxis<_> = axes.iter().map(Axis::outputs).collect();
        let whole = |axis: &Axis| if is_open(axis) { axis.outputs() } else { 1 };
        let step = axes.iter().map(whole).collect();
        let grid = Grid::new(&[], &[]);
        let mut tiles =
            Self { grid, rows, sweep_axis, step, kernel_shape, passes, step_cost: 0.0, cost: 0.0 };
        tiles.cut_rows(axes, bytes);
        tiles.cut_steps(axes, bytes);
        let mut tile = tiles.step.clone();
        tile[sweep_axis] = tiles.sweep_len(&axes[sweep_axis], bytes);
        tiles.grid = Grid::new(&shape, &tile);
        tiles.step_cost = tiles.step_cost(axes, facts);
        let count = |part: &[usize]| {
            shape.iter().zip(part).map(|(&all, &own)| all as f64 / own as f64).product::<f64>()
        };
        tiles.cost = tiles.step_cost * count(&tiles.step) + STENCIL_TILE * count(&tile);
        tiles
    }

    /// Whether the kernel runs axis by axis.
    pub fn is_separated(&self) -> bool {
        self.passes.len() > 1
    }

    /// Whether the first pass slides windows along the sweep. It then reads only the rows that enter
    /// and leave them in a step.
    pub fn sweeps_windows(&self) -> bool {
        let first = &self.passes[0];
        first.way == Way::Windows && first.taps[self.rows.axis] == 1
    }

    /// Whether the first pass may read the rows of the signal where they lie.
    pub fn may_read_in_place(&self) -> bool {
        /// More rows of a kernel may fall on the same cache sets in the caller's array.
        const MOST_ROWS_IN_PLACE: usize = 7;
        let Pass { taps, way } = &self.passes[0];
        *way == Way::Windows
            || taps[..self.rows.axis].iter().product::<usize>() <= MOST_ROWS_IN_PLACE
    }

    /// The most inputs that a step reads at once, on each axis.
    pub fn step_inputs(&self, axes: &[Axis]) -> PerAxis<usize> {
        let inputs = |(index, axis)| {
            let is_streamed = index == self.sweep_axis && self.sweeps_windows();
            let taps = if is_streamed { GROUP } else { self.kernel_shape[index] };
            span(axis, taps, self.step[index])
        };
        axes.iter().enumerate().map(inputs).collect()
    }

    /// Whether several axes before that of the rows have taps.
    fn is_deep(&self) -> bool {
        self.kernel_shape[..self.rows.axis].iter().filter(|&&taps| taps > 1).count() > 1
    }

    /// Cuts long rows into even pieces. The rows under a dense kernel stay in the first-level cache.
    /// Other passes need less of it, and sum the ends of a piece again for its neighbours.
    fn cut_rows(&mut self, axes: &[Axis], value_bytes: usize) {
        let Rows { axis, channels, pair_axis } = self.rows;
        let kernel_rows = pair_axis.map_or(0, |axis| self.kernel_shape[axis]) + 1;
        let window_rows = self.kernel_shape[..axis].iter().copied().fold(1, usize::max);
        let row_bytes = match self.passes[0].way {
            Way::Dense => Cache::First.bytes() * 5 / 8 / kernel_rows,
            Way::Terms => Cache::Second.bytes() / 4 / kernel_rows,
            // The totals of a tile take a row for each tap, or a little more.
            Way::Windows => Cache::Second.bytes() * 4 / window_rows,
        };
        // Under taps on two axes before its own, a row has a whole plane of others around it.
        let plane = self.kernel_shape[..axis]
            .iter()
            .map(|taps| 4 * taps - 3)
            .fold(1, usize::saturating_mul);
        let deep_bytes = (Cache::Second.bytes() / plane).max(2 * SHORTEST_ROW_BYTES);
        let row_bytes = if self.is_deep() { row_bytes.min(deep_bytes) } else { row_bytes };
        let row_bytes = row_bytes.clamp(SHORTEST_ROW_BYTES, LONGEST_ROW_BYTES);
        let is_lone = self.sweep_axis == axis;
        // A lone row is a whole step, so it takes the place of many.
        let pixels = row_bytes / value_bytes / channels * if is_lone { 32 } else { 1 };
        let reach = self.kernel_shape[axis] * if self.is_separated() { 8 } else { 4 };
        let longest = pixels.max(reach).div_ceil(axes[axis].down);
        let row = &mut self.step[axis];
        if *row > longest {
            let even = row.div_ceil(row.div_ceil(longest));
            let unit = (SHORTEST_ROW_BYTES / value_bytes / 2 / axes[axis].down).max(1);
            *row = even.next_multiple_of(unit).min(*row);
        }
    }

    /// Shortens a step until its inputs fill the first-level cache twice, or a part of the second if it has
    /// taps on three axes. Neighbouring steps read some inputs twice, which sets a least length.
    fn cut_steps(&mut self, axes: &[Axis], value_bytes: usize) {
        const MOST_LEAST_SWEEP: usize = 48;
        let taps = self.kernel_shape.clone();
        let sweep_axis = self.sweep_axis;
        let sweeps_windows = self.sweeps_windows();
        let is_deep = self.is_deep();
        let bytes = if is_deep { Cache::Second.bytes() * 9 / 32 } else { 2 * Cache::First.bytes() };
        let pair_axis = self.rows.pair_axis;
        let unit = |axis: usize| match axis {
            _ if axis == sweep_axis && sweeps_windows => GROUP,
            _ if Some(axis) == pair_axis && axes[axis].down <= taps[axis] => 2,
            _ => 1,
        };
        let least = |axis: usize| match axis {
            _ if axis != sweep_axis => (3 * taps[axis] - 2).div_ceil(axes[axis].down),
            _ if sweeps_windows => GROUP,
            _ => (4 * taps[axis]).div_ceil(axes[axis].down).min(MOST_LEAST_SWEEP),
        };
        if sweeps_windows {
            self.step[..sweep_axis].fill(1);
        }
        while self.step_inputs(axes).into_iter().fold(value_bytes, usize::saturating_mul) > bytes {
            let step = &mut self.step;
            let can_cut = |&axis: &usize| step[axis] > least(axis).max(unit(axis));
            let slack = |&axis: &usize| (step[axis] / (4 * taps[axis] - 3), axes.len() - axis);
            let Some(axis) = (0..self.rows.axis).filter(can_cut).max_by_key(slack) else { break };
            // A cut by a quarter at a time comes near to the cache's size.
            let shorter = (step[axis] - step[axis].div_ceil(4)).max(least(axis));
            step[axis] = (shorter / unit(axis)).max(1) * unit(axis);
        }
    }

    /// The outputs of a tile along the sweep, which are whole steps. Windows first total all the
    /// inputs of a tile, so it is long beside them.
    fn sweep_len(&self, axis: &Axis, value_bytes: usize) -> usize {
        let step = self.step[self.sweep_axis];
        if self.sweep_axis == self.rows.axis {
            return step;
        }
        let step_bytes = self.step.iter().copied().fold(value_bytes, usize::saturating_mul);
        let mut steps = TILE_BYTES.div_ceil(step_bytes.saturating_mul(axis.down));
        if self.sweeps_windows() {
            steps = steps.max((4 * self.kernel_shape[self.sweep_axis]).div_ceil(step * axis.down));
        }
        let all = axis.outputs().div_ceil(step);
        step * all.div_ceil(all.div_ceil(steps))
    }

    fn step_cost(&self, axes: &[Axis], facts: &StencilFacts) -> f64 {
        let costs = CostModel::of(facts.lanes);
        let Rows { axis: row_axis, channels, pair_axis } = self.rows;
        let count = |shape: &[usize]| shape[..row_axis].iter().map(|&len| len as f64).product();
        let mut shape = self.step_inputs(axes);
        // A pass along the rows needs their margins, which only staged rows have.
        let is_inside = self.passes[0].taps[row_axis] == 1 || self.sweep_axis == row_axis;
        let is_staged = !(facts.reads_signal && is_inside && self.may_read_in_place());
        let staged_rows = if is_staged { count(&shape) } else { 0.0 };
        let mut cost = costs.stencil_step(staged_rows, shape[row_axis] * channels);
        for (index, Pass { taps, way }) in self.passes.iter().enumerate() {
            let is_last = index + 1 == self.passes.len();
            for axis in (0..=row_axis).filter(|&axis| taps[axis] > 1 || is_last) {
                let down = if *way == Way::Windows { axes[axis].down } else { 1 };
                shape[axis] = (self.step[axis] - 1) * down + 1;
            }
            let rows = count(&shape);
            let len = shape[row_axis] * channels;
            let all = taps.iter().product();
            cost += match way {
                Way::Dense => {
                    let shares = |axis: usize| taps[axis] > 1 && axes[axis].down == 1;
                    costs.stencil(rows, len, all, pair_axis.is_some_and(shares))
                }
                Way::Terms => {
                    let terms = facts.terms.filter(|_| !self.is_separated()).unwrap_or(all);
                    costs.stencil_terms(rows, len, terms, taps[row_axis] == 1)
                }
                Way::Windows => {
                    let is_across = taps[row_axis] == 1;
                    costs.stencil_terms(rows, len, LEAST_WINDOW - 1, is_across)
                        + if is_across { 0.0 } else { rows * SLIDING_ROW }
                }
            };
        }
        cost
    }
}

impl fmt::Display for StencilTiles {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "direct sums by a stencil, in tiles of {:?}", self.grid.steps())?;
        if self.is_separated() {
            write!(formatter, ", axis by axis")?;
        }
        if self.passes.iter().any(|pass| pass.way == Way::Windows) {
            write!(formatter, ", with sliding windows")?;
        }
        Ok(())
    }
}

impl Rows {
    fn new(axes: &[Axis], taps: &[usize], value_bytes: usize) -> Self {
        let mut axis = axes.len() - 1;
        let mut channels = 1;
        while axis > 0
            && taps[axis] == 1
            && axes[axis].down == 1
            && channels * axes[axis].outputs() * value_bytes < SHORTEST_ROW_BYTES
            && !axes[axis - 1].varies_kernel()
        {
            channels *= axes[axis].outputs();
            axis -= 1;
        }
        Self { axis, channels, pair_axis: axes[..axis].iter().rposition(is_open) }
    }
}

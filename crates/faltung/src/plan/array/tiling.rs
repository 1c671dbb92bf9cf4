//! Chooses the tiles of a product, and lays one out as a 1-D problem.
//!
//! An FFT mixes the rounding errors of all that it holds, so a tile holds no two items of a batch.

use super::axis::{ArrayProblem, Axis, Role, volume};
use super::cut::Cut;
use crate::Result;
use crate::kernels::copy::row_major;
use crate::kernels::fft::radices;
use crate::plan::cost::{CostModel, TILE_CALL};
use crate::plan::planner::choose;
use crate::plan::problem::{Cycle, Problem, Twist};
use crate::support::check_limit;

/// Items of a batch are copied in groups of this size. Along the last axis a group grows, up to the
/// most, until it takes `VISIT_BYTES` of each row.
const GROUP_BYTES: usize = 16 << 10;
const MOST_GROUP_BYTES: usize = 2 << 20;
const VISIT_BYTES: usize = 512;
/// A line that must be copied is cut into tiles of at least so many values.
const LEAST_LINE: usize = 2048;
/// Short rows cost as much as an overlap of so many values.
const ROW_OVERLAP: f64 = 24.0;

/// The periods for which a kind of number has the roots of unity of transforms across lines.
#[derive(Clone, Copy, PartialEq)]
pub enum Periods {
    All,
    /// Those of the primes of the CRT.
    PowersOfTwo,
    /// Those too, or else only divisors of this.
    Dividing(u64),
}

pub struct Tiling {
    pub cuts: Vec<Cut>,
    /// The product of one tile.
    pub flat: Problem,
    pub flat_strides: Vec<isize>,
    /// The values in a tile, and so the distance between laps.
    pub volume: usize,
    /// Whether any value of each operand changes sign.
    pub is_signed: [bool; 2],
    /// A batch axis, and how many of its items are taken at a time.
    pub group: Option<(usize, usize)>,
    pub cost: f64,
}

impl Tiling {
    /// `value_bytes` is the size of a value or an output, whichever is larger.
    pub fn choose(
        problem: &ArrayProblem,
        costs: &CostModel,
        periods: Option<Periods>,
        value_bytes: usize,
    ) -> Result<Self> {
        let across = periods.and_then(|periods| across_lines(problem, periods));
        let across =
            across.and_then(|cuts| Self::new(problem, cuts, true, costs, value_bytes).ok());
        let across = across.filter(|tiling| tiling.cost.is_finite());
        match (
            across,
            Self::new(problem, kronecker(&problem.axes, costs), false, costs, value_bytes),
        ) {
            (Some(across), Ok(flat)) if flat.cost < across.cost => Ok(flat),
            (across, flat) => across.map_or(flat, Ok),
        }
    }

    fn new(
        problem: &ArrayProblem,
        cuts: Vec<Cut>,
        is_across_lines: bool,
        costs: &CostModel,
        value_bytes: usize,
    ) -> Result<Self> {
        let &ArrayProblem { ref axes, twist, method, backend, threads } = problem;
        let period = volume(cuts.iter().map(|cut| cut.pitch))?;
        let flat_strides = row_major(cuts.iter().map(|cut| cut.pitch));
        let place = |index: &dyn Fn(&Cut) -> usize| -> usize {
            cuts.iter().zip(&flat_strides).map(|(cut, &stride)| index(cut) * stride as usize).sum()
        };
        let pairs = || cuts.iter().zip(axes);
        let is_signed = [0, 1].map(|operand| {
            twist != Twist::One && pairs().any(|(cut, axis)| cut.folds(axis, operand))
        });
        let lens = [0, 1].map(|operand| {
            let laps: usize = axes.iter().map(|axis| axis.laps(operand)).product();
            let below = ((laps << usize::from(is_signed[operand])) - 1).saturating_mul(period);
            below.saturating_add(place(&|cut| cut.extents[operand] - 1) + 1)
        });
        lens.into_iter().try_for_each(check_limit)?;
        let window = place(&|cut| cut.first)..place(&|cut| cut.first + cut.step - 1) + 1;
        let wraps = lens.iter().any(|&len| len > period) || cuts.iter().any(|cut| cut.wraps);
        let periods = cuts
            .iter()
            .map(|cut| cut.pitch)
            .filter(|&pitch| is_across_lines && pitch > 1)
            .collect();
        let flat = Problem { periods, method, threads, ..Problem::linear(lens, window, backend) };
        let mut flat = flat.with_cycle(wraps.then_some(Cycle { period, twist }));

        // Within a run a kernel serves several tiles, and from run to run it pays if it is small.
        let is_reused = pairs().any(|(cut, axis)| !axis.varies_kernel() && cut.tiles() > 1);
        let [signal, kernel] =
            [0, 1].map(|operand| axes.iter().map(|axis| axis.lens[operand]).product::<usize>());
        flat.keeps_kernel =
            is_reused || (kernel <= signal / 4 && !axes.iter().any(Axis::varies_kernel));
        let strategy = choose(costs, &flat);
        flat.keeps_kernel &=
            strategy.as_ref().is_some_and(|strategy| strategy.algorithm.spectrum_len() > 0);

        let can_group = |&index: &usize| {
            axes[index].role == Role::Batch
                && cuts[index].outputs > 1
                && !(is_reused && axes[index].varies_kernel())
        };
        let group = (0..axes.len())
            .filter(can_group)
            .max_by_key(|&index| (index + 1 == axes.len(), cuts[index].outputs));
        let group = group.map(|index| {
            let fitting = |bytes: usize| bytes / value_bytes / lens[0].max(lens[1]);
            let visit = VISIT_BYTES / value_bytes / if index + 1 == axes.len() { 1 } else { 8 };
            (
                index,
                visit
                    .min(fitting(MOST_GROUP_BYTES))
                    .max(fitting(GROUP_BYTES))
                    .clamp(1, cuts[index].outputs),
            )
        });
        let tiles: usize = cuts.iter().map(Cut::tiles).product();
        let cost = tiles as f64
            * (strategy.map_or(f64::INFINITY, |strategy| strategy.cost)
                + TILE_CALL
                + copies(&cuts, costs));
        Ok(Self { cuts, flat, flat_strides, volume: period, is_signed, group, cost })
    }
}

/// One tile that wraps on every axis. An axis whose period has no roots of unity is padded.
fn across_lines(problem: &ArrayProblem, periods: Periods) -> Option<Vec<Cut>> {
    /// The rounding errors of a butterfly grow with its radix.
    const LARGEST_FLOAT_RADIX: usize = 31;
    let period =
        |axis: &Axis| if let Role::Periodic(period) = axis.role { Some(period) } else { None };
    let order =
        |period: usize| (if problem.twist == Twist::One { period } else { 2 * period }) as u64;
    let is_float = periods == Periods::All;
    // Floats count their non-finite terms in floats, which is exact only with nothing folded.
    let is_folded = |axis: &Axis| axis.laps(0) * axis.laps(1) > 1;
    if problem.axes.iter().filter_map(period).count() < 2
        || (is_float && problem.axes.iter().any(is_folded))
    {
        return None;
    }
    let divides = |roots: u64| {
        problem.axes.iter().filter_map(period).all(|period| roots.is_multiple_of(order(period)))
    };
    let is_own_ring = matches!(periods, Periods::Dividing(roots) if divides(roots));
    let cut = |axis: &Axis| {
        let Some(period) = period(axis) else { return Cut::overlapped(axis, 1) };
        let cut = Cut::overlapped(axis, axis.window.len());
        let (has_roots, padded) = if is_float {
            (radices(period).all(|radix| radix <= LARGEST_FLOAT_RADIX), next_smooth(cut.pitch))
        } else {
            (period.is_power_of_two(), cut.pitch.next_power_of_two())
        };
        if is_own_ring || (has_roots && period <= padded) {
            Cut::wrapped(axis, period)
        } else {
            cut.padded(padded)
        }
    };
    Some(problem.axes.iter().map(cut).collect())
        .filter(|cuts: &Vec<Cut>| cuts.iter().filter(|cut| cut.pitch > 1).count() > 1)
}

/// The least `2^a·3^b·5^c` that is no less than `len`, for b and c up to 3.
fn next_smooth(len: usize) -> usize {
    let odd =
        [1, 3, 9, 27].into_iter().flat_map(|threes| [1, 5, 25, 125].map(|fives| threes * fives));
    odd.map(|odd| odd * len.div_ceil(odd).next_power_of_two()).fold(usize::MAX, usize::min)
}

/// The tiles whose flat products cost least.
fn kronecker(axes: &[Axis], costs: &CostModel) -> Vec<Cut> {
    let outermost = axes.iter().position(|axis| axis.role != Role::Batch);
    let whole = |(index, axis): (usize, &Axis)| match axis.role {
        Role::Batch => Cut::overlapped(axis, 1),
        _ => Cut::whole(axis, Some(index) == outermost),
    };
    let mut cuts: Vec<_> = axes.iter().enumerate().map(whole).collect();
    match (0..cuts.len()).filter(|&index| cuts[index].pitch > 1).collect::<Vec<_>>()[..] {
        [] => cuts,
        // Along one axis alone, the 1-D product cuts its own blocks.
        [line] => {
            let Cut { outputs, extents: [_, taps], .. } = cuts[line];
            let is_strided = cuts[line + 1..].iter().any(|cut| cut.outputs > 1);
            // Of an extended line, only the tiles at its ends are copied.
            let tiles = outputs / (LEAST_LINE.max(8 * taps) << if is_strided { 0 } else { 4 });
            if tiles > 1 && (is_strided || matches!(axes[line].role, Role::Extended(_))) {
                cuts[line] = Cut::overlapped(&axes[line], outputs.div_ceil(tiles));
            }
            cuts
        }
        [first, .., last] => {
            let mut search = Search { axes, costs, best: cuts.clone(), least: f64::INFINITY };
            search.shorten(cuts.clone());
            search.fill(&cuts, first, last);
            search.best
        }
    }
}

/// Keeps the cheapest of the tiles that it has weighed.
struct Search<'a> {
    axes: &'a [Axis],
    costs: &'a CostModel,
    best: Vec<Cut>,
    least: f64,
}

impl Search<'_> {
    fn weigh(&mut self, cuts: &[Cut]) -> f64 {
        let product =
            |len: fn(&Cut) -> usize| cuts.iter().map(|cut| len(cut) as f64).product::<f64>();
        let (tiles, costs) = (product(Cut::tiles), self.costs);
        let cost = tiles * copies(cuts, costs) + costs.tile_ffts(product(|cut| cut.pitch), tiles);
        if cost < self.least {
            self.best.copy_from_slice(cuts);
            self.least = cost;
        }
        cost
    }

    /// Again and again shortens the axis that adds the least overlap.
    fn shorten(&mut self, mut cuts: Vec<Cut>) {
        while self.weigh(&cuts) <= 3.0 * self.least {
            let slack = |&index: &usize| {
                let inner: usize = cuts[index + 1..].iter().map(|cut| cut.step).product();
                cuts[index].step as f64
                    / (cuts[index].extents[1] as f64 - 1.0 + ROW_OVERLAP / inner as f64)
            };
            let open = (0..cuts.len()).filter(|&index| cuts[index].step > 1);
            let Some(index) = open.max_by(|a, b| slack(a).total_cmp(&slack(b))) else { return };
            let step = cuts[index].step;
            cuts[index] = Cut::evenly(&self.axes[index], step - step.div_ceil(16));
        }
    }

    /// The best tile so far may leave much of its FFT empty. This tries rows from half to twice as
    /// long, and as many of them as fit that FFT or the next larger one.
    fn fill(&mut self, whole: &[Cut], first: usize, last: usize) {
        let cut = |index: usize, step: usize| match step < whole[index].outputs {
            true => Cut::evenly(&self.axes[index], step),
            false => whole[index],
        };
        let mut cuts = self.best.clone();
        let Ok(size) = volume(cuts.iter().map(|cut| cut.pitch)) else { return };
        let (shortest, overlap) = (cuts[last].step / 2, self.axes[first].taps().len() - 1);
        let mut step = 3 * cuts[last].step;
        while step > shortest {
            cuts[last] = cut(last, step);
            let plane = volume(cuts[first + 1..].iter().map(|cut| cut.pitch)).unwrap_or(usize::MAX);
            for planes in [1, 2].map(|times| times * size.next_power_of_two() / plane) {
                if planes > overlap {
                    cuts[first] = cut(first, planes - overlap);
                    self.weigh(&cuts);
                }
            }
            step = cuts[last].step - cuts[last].step.div_ceil(16);
        }
    }
}

/// What it costs to copy a tile in and out. A line along the last axis stays where it is.
fn copies(cuts: &[Cut], costs: &CostModel) -> f64 {
    let mut pitches = cuts.iter().map(|cut| cut.pitch as f64).filter(|&pitch| pitch > 1.0);
    let (row, rows) = (pitches.next_back().unwrap_or(1.0), pitches.product::<f64>());
    match cuts.iter().rev().find(|cut| cut.outputs > 1) {
        Some(last) if last.pitch == 1 => {
            costs.tile_copies(rows, row) + costs.transposition(rows * row, last.outputs)
        }
        _ if rows > 1.0 => costs.tile_copies(rows, row),
        _ => 0.0,
    }
}

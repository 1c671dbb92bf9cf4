//! Chooses tiles that are each laid flat, and multiplied as one line.
//!
//! With `y = x^pitch`, a polynomial in x and y is one in x alone (Kronecker's substitution). An FFT
//! mixes the rounding errors of all that it holds, so a tile holds no two items of a batch.

use super::{Facts, line};
use crate::Result;
use crate::kernels::copy::row_major;
use crate::kernels::fft::radices;
use crate::plan::cost::{CostModel, TILE_CALL};
use crate::plan::problem::{Axis, Cycle, Problem, Role, Twist};
use crate::plan::tiles::{Cut, Grid};
use crate::support::primes::is_prime;
use crate::support::{PerAxis, check_limit, volume};

/// The size of the groups in which items of a batch are copied.
const GROUP_BYTES: usize = 16 << 10;
/// The size up to which a group may grow in order to take `VISIT_BYTES` of each row.
const MOST_GROUP_BYTES: usize = 2 << 20;
/// The bytes of each row that a group along the last axis should take.
const VISIT_BYTES: usize = 512;
/// The fewest values in a tile of a line that must be copied.
const LEAST_LINE: usize = 2048;
/// The overlap, in values, that costs as much as the overhead of short rows.
const ROW_OVERLAP: f64 = 24.0;

/// The roots of unity that a kind of number has for transforms across lines.
#[derive(Clone, Copy, PartialEq)]
pub enum Roots {
    /// The kind has no such transforms.
    None,
    /// Floats have roots of every order.
    All,
    /// The primes of the CRT have roots whose order is a power of two.
    PowersOfTwo,
    /// Residues have roots whose order is a power of two, and if this modulus is a prime p below
    /// 2^50, also those whose order divides p − 1.
    Modulo(u128),
}

#[derive(Clone, Debug)]
pub struct FlatTiles {
    pub cuts: Vec<Cut>,
    /// Each tile of the grid is one flat tile, or a group of them along `group_axis`.
    pub grid: Grid,
    /// A batch axis of which several items are copied at a time.
    pub group_axis: Option<usize>,
    /// The product of one flat tile.
    pub line: Problem,
    /// The strides of the axes within the line of a flat tile.
    pub strides: PerAxis<isize>,
    /// The number of values in a flat tile, which is also the distance between laps.
    pub volume: usize,
    /// Whether any value of each operand changes sign.
    pub is_signed: [bool; 2],
    /// Whether the spectra of all the kernels are kept, and each tile of the signal meets them in turn.
    pub is_bank: bool,
    pub cost: f64,
}

impl FlatTiles {
    /// Chooses the cheaper of transforms across lines and Kronecker's substitution.
    pub fn choose(problem: &Problem, facts: &Facts) -> Result<Self> {
        /// Across lines, each digit of the CRT is a prime. A line has a wider one in doubles, and so needs fewer.
        const MORE_DIGITS: f64 = 2.6;
        let has_digits = facts.roots != Roots::All && !has_own_roots(problem, facts.roots);
        let penalty = if has_digits { MORE_DIGITS } else { 1.0 };
        let across = across_lines(problem, facts.roots)
            .and_then(|cuts| Self::new(problem, facts, cuts, true).ok())
            .filter(|tiles| tiles.cost.is_finite());
        let cuts = kronecker(problem, facts);
        match (across, Self::new(problem, facts, cuts, false)) {
            (Some(across), Ok(substituted)) if substituted.cost < penalty * across.cost => {
                Ok(substituted)
            }
            (across, substituted) => across.map_or(substituted, Ok),
        }
    }

    fn new(
        problem: &Problem,
        facts: &Facts,
        cuts: Vec<Cut>,
        is_across_lines: bool,
    ) -> Result<Self> {
        let axes = &problem.axes;
        let pitches: PerAxis<_> = cuts.iter().map(|cut| cut.pitch).collect();
        let period = volume(pitches.iter().copied())?;
        let strides = row_major(&pitches);
        let place = |index: &dyn Fn(&Cut) -> usize| -> usize {
            cuts.iter().zip(&strides).map(|(cut, &stride)| index(cut) * stride as usize).sum()
        };
        let cut_axes = || cuts.iter().zip(axes);
        let is_signed = [0, 1].map(|operand| {
            problem.twist != Twist::One && cut_axes().any(|(cut, axis)| cut.folds(axis, operand))
        });
        let lens = [0, 1].map(|operand| {
            let laps: usize = axes.iter().map(|axis| axis.laps(operand)).product();
            let below = ((laps << usize::from(is_signed[operand])) - 1).saturating_mul(period);
            below.saturating_add(place(&|cut| cut.extents[operand] - 1) + 1)
        });
        lens.into_iter().try_for_each(check_limit)?;
        let window = place(&|cut| cut.first)..place(&|cut| cut.first + cut.step - 1) + 1;
        let wraps = lens.iter().any(|&len| len > period) || cuts.iter().any(|cut| cut.wraps);
        let mut line = Problem::linear(lens, window, problem.backend);
        line.period_shape.extend(pitches.iter().filter(|&&pitch| is_across_lines && pitch > 1));
        line.method = problem.method;
        line.threads = problem.threads;
        let mut line = line.with_cycle(wraps.then_some(Cycle { period, twist: problem.twist }));

        // Keeping the kernel pays if it serves several tiles within a run, or from run to run if it
        // is small or known to stay.
        let is_reused = cut_axes().any(|(cut, axis)| !axis.varies_kernel() && cut.tiles() > 1);
        let may_stay = problem.keeps_kernel || problem.volume(1) <= problem.volume(0) / 4;
        let mut is_bank = may_be_bank(problem, facts);
        line.keeps_kernel =
            is_bank || is_reused || (may_stay && !axes.iter().any(Axis::varies_kernel));
        let costs = CostModel::of(facts.line_profile);
        let strategy = line::choose(&line, &costs);
        line.keeps_kernel &=
            strategy.as_ref().is_some_and(|strategy| strategy.algorithm.has_spectrum());
        if is_bank {
            let is_one_fft =
                || line.cycle().is_none() && line::shared_layout(&costs, &line).is_some();
            is_bank =
                line.keeps_kernel && is_signed == [false; 2] && (is_across_lines || is_one_fft());
            line.keeps_kernel &= is_bank || is_reused;
        }
        let line_cost = strategy.map_or(f64::INFINITY, |strategy| strategy.cost);
        let count: usize = cuts.iter().map(Cut::tiles).product();
        let cost = count as f64 * (line_cost + TILE_CALL + copy_cost(&cuts, &costs));

        let can_group = |&index: &usize| {
            !is_bank
                && axes[index].role == Role::Batch
                && cuts[index].outputs > 1
                && !(is_reused && axes[index].varies_kernel())
        };
        let is_last = |index: usize| index + 1 == axes.len();
        let group_axis = (0..axes.len())
            .filter(can_group)
            .max_by_key(|&index| (is_last(index), cuts[index].outputs));
        let shape: PerAxis<_> = cuts.iter().map(|cut| cut.outputs).collect();
        let mut steps: PerAxis<_> = cuts.iter().map(|cut| cut.step).collect();
        if let Some(axis) = group_axis {
            let fitting = |bytes: usize| bytes / facts.value_bytes / lens[0].max(lens[1]);
            let visit = VISIT_BYTES / facts.value_bytes / if is_last(axis) { 1 } else { 8 };
            let items = visit.min(fitting(MOST_GROUP_BYTES)).max(fitting(GROUP_BYTES));
            steps[axis] = items.clamp(1, shape[axis]);
        }
        let mut grid = Grid::new(&shape, &steps);
        grid.move_last(|axis| axes[axis].varies_kernel() != is_bank);
        Ok(Self { cuts, grid, group_axis, line, strides, volume: period, is_signed, is_bank, cost })
    }
}

/// Whether the problem has several kernels of floats that stay the same from run to run.
fn may_be_bank(problem: &Problem, facts: &Facts) -> bool {
    problem.keeps_kernel
        && facts.roots == Roots::All
        && problem.axes.iter().any(Axis::varies_kernel)
        && !problem.axes.iter().any(Axis::is_folded)
}

/// Whether the values are residues modulo a prime that has the roots of unity of every period.
fn has_own_roots(problem: &Problem, roots: Roots) -> bool {
    let mut periods = problem.axes.iter().filter_map(|axis| axis.role.period()).peekable();
    let order = |period: usize| period as u128 * if problem.twist == Twist::One { 1 } else { 2 };
    matches!(roots, Roots::Modulo(modulus)
        if (3..1 << 50).contains(&modulus)
            && periods.peek().is_some()
            && periods.all(|period| (modulus - 1).is_multiple_of(order(period)))
            && is_prime(modulus as u64))
}

/// Returns the cuts of one tile that wraps on every axis. An axis is padded if it has no period, or one
/// with no roots of unity. Only floats may have axes with no period, and only beside one that has.
fn across_lines(problem: &Problem, roots: Roots) -> Option<Vec<Cut>> {
    /// The largest radix for floats, since the rounding errors of a butterfly grow with its radix.
    const LARGEST_FLOAT_RADIX: usize = 31;
    let periods = || problem.axes.iter().filter_map(|axis| axis.role.period());
    let is_float = roots == Roots::All;
    // Floats count their non-finite terms in floats, which is exact only with nothing folded.
    let folds_floats = is_float && problem.axes.iter().any(Axis::is_folded);
    let convolved = problem.axes.iter().filter(|axis| axis.role != Role::Batch).count();
    let is_possible = convolved >= 2 && periods().count() >= if is_float { 1 } else { convolved };
    if roots == Roots::None || !is_possible || folds_floats {
        return None;
    }
    let is_own_ring = has_own_roots(problem, roots);
    let cut = |axis: &Axis| {
        let period = match axis.role {
            Role::Batch => return Cut::overlapped(axis, 1),
            Role::Periodic(period) => period,
            _ => {
                let whole = Cut::whole(axis, false);
                return whole.padded(next_smooth(whole.pitch));
            }
        };
        let cut = Cut::overlapped(axis, axis.window.len());
        let padded = if is_float { next_smooth(cut.pitch) } else { cut.pitch.next_power_of_two() };
        let has_roots = if is_float {
            radices(period).all(|radix| radix <= LARGEST_FLOAT_RADIX)
        } else {
            period.is_power_of_two()
        };
        if !(is_own_ring || (has_roots && period <= padded)) {
            cut.padded(padded)
        } else if problem.keeps_kernel {
            Cut::wrapped_kernel(axis, period)
        } else {
            Cut::wrapped(axis, period)
        }
    };
    let cuts: Vec<_> = problem.axes.iter().map(cut).collect();
    (cuts.iter().filter(|cut| cut.pitch > 1).count() > 1).then_some(cuts)
}

/// Returns the least `2^a·3^b·5^c` that is no less than `len`, for b and c up to 3.
fn next_smooth(len: usize) -> usize {
    let odd =
        [1, 3, 9, 27].into_iter().flat_map(|threes| [1, 5, 25, 125].map(|fives| threes * fives));
    odd.map(|odd| odd * len.div_ceil(odd).next_power_of_two()).fold(usize::MAX, usize::min)
}

/// Returns the cuts of the tiles whose flat products cost least.
fn kronecker(problem: &Problem, facts: &Facts) -> Vec<Cut> {
    let axes = &problem.axes[..];
    let is_bank = may_be_bank(problem, facts);
    let costs = &CostModel::of(facts.line_profile);
    let outermost = axes.iter().position(|axis| axis.role != Role::Batch);
    let whole = |(index, axis): (usize, &Axis)| match axis.role {
        Role::Batch => Cut::overlapped(axis, 1),
        _ => Cut::whole(axis, Some(index) == outermost && !is_bank),
    };
    let mut cuts: Vec<_> = axes.iter().enumerate().map(whole).collect();
    let spanned_axes: Vec<_> = (0..cuts.len()).filter(|&index| cuts[index].pitch > 1).collect();
    match spanned_axes[..] {
        [] => cuts,
        // A bank keeps the spectra of one block.
        [line] if is_bank => {
            let taps = cuts[line].extents[1];
            let block = (8 * taps).next_power_of_two().max(2 * LEAST_LINE);
            if cuts[line].pitch > block {
                cuts[line] = Cut::evenly(&axes[line], block + 1 - taps);
            }
            cuts
        }
        // Along one axis alone, the 1-D product cuts its own blocks.
        [line] => {
            let Cut { outputs, extents: [_, taps], .. } = cuts[line];
            let is_strided = cuts[line + 1..].iter().any(|cut| cut.outputs > 1);
            // If a line is only extended and not strided, only the tiles at its ends are copied.
            let least_tile = LEAST_LINE.max(8 * taps) << if is_strided { 0 } else { 4 };
            let tiles = outputs / least_tile;
            let is_extended = axes[line].is_extended() || axes[line].wraps_little();
            if tiles > 1 && (is_strided || facts.copies_signal || is_extended) {
                cuts[line] = Cut::overlapped(&axes[line], outputs.div_ceil(tiles));
            }
            cuts
        }
        [first, .., last] => {
            let mut search = Search { axes, costs, best: cuts.clone(), least_cost: f64::INFINITY };
            search.shorten(cuts.clone());
            search.fill(&cuts, first, last);
            search.best
        }
    }
}

/// A search for the shape of a tile, which keeps the cheapest one that it has weighed.
struct Search<'a> {
    axes: &'a [Axis],
    costs: &'a CostModel,
    best: Vec<Cut>,
    least_cost: f64,
}

impl Search<'_> {
    fn weigh(&mut self, cuts: &[Cut]) -> f64 {
        let product =
            |len: fn(&Cut) -> usize| cuts.iter().map(|cut| len(cut) as f64).product::<f64>();
        let tiles = product(Cut::tiles);
        let costs = self.costs;
        let cost =
            tiles * copy_cost(cuts, costs) + costs.tile_ffts(product(|cut| cut.pitch), tiles);
        if cost < self.least_cost {
            self.best.copy_from_slice(cuts);
            self.least_cost = cost;
        }
        cost
    }

    /// Weighs ever smaller tiles, each time shortening the axis that adds the least overlap.
    fn shorten(&mut self, mut cuts: Vec<Cut>) {
        while self.weigh(&cuts) <= 3.0 * self.least_cost {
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

    /// Weighs tiles that fill their FFT, since the best tile so far may leave much of it empty. The
    /// rows are from half to twice as long, and as many as fit that FFT or the next larger one.
    fn fill(&mut self, whole: &[Cut], first: usize, last: usize) {
        let cut = |index: usize, step: usize| match step < whole[index].outputs {
            true => Cut::evenly(&self.axes[index], step),
            false => whole[index],
        };
        let mut cuts = self.best.clone();
        let Ok(size) = volume(cuts.iter().map(|cut| cut.pitch)) else { return };
        let shortest = cuts[last].step / 2;
        let overlap = self.axes[first].taps().len() - 1;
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

/// Returns the cost of copying a tile in and out. A line along the last axis stays where it is.
fn copy_cost(cuts: &[Cut], costs: &CostModel) -> f64 {
    let mut pitches = cuts.iter().map(|cut| cut.pitch as f64).filter(|&pitch| pitch > 1.0);
    let row = pitches.next_back().unwrap_or(1.0);
    let rows = pitches.product::<f64>();
    match cuts.iter().rev().find(|cut| cut.outputs > 1) {
        Some(last) if last.pitch == 1 => {
            costs.tile_copies(rows, row) + costs.transposition(rows * row, last.outputs)
        }
        _ if rows > 1.0 => costs.tile_copies(rows, row),
        _ => 0.0,
    }
}

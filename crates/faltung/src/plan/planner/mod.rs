//! The planner: a pure function from a problem, and plain facts about the values, to a strategy.
//!
//! A line gets one of the algorithms in `line`. Any other problem is cut into tiles, which are
//! summed directly by a `stencil` or laid `flat` as lines, whichever costs less. No choice depends
//! on the number of threads, so results do not either.

mod flat;
mod line;
mod stencil;

use super::cost::CostModel;
use super::problem::{Axis, Problem, Twist};
use super::strategy::{Algorithm, ScratchLines, Strategy};
use crate::kernels::Profile;
use crate::{Method, Result};
pub use flat::{FlatTiles, Roots};
pub use line::shared_layout;
pub use stencil::StencilTiles;

/// With more taps, a stencil's sums in parts would leave the error bound of floats.
const MOST_STENCIL_TAPS: usize = 1 << 19;

/// What the planner knows about the values. A line depends on the first field alone.
#[derive(Clone, Copy, PartialEq)]
pub struct Facts {
    /// What the vector kernels for a line of these values can do.
    pub line_profile: Profile,
    /// The periods for which those kernels have transforms across lines.
    pub roots: Roots,
    /// The size of a value or of an output, whichever is larger.
    pub value_bytes: usize,
    /// The same for the lanes of a stencil that can sum these values, if there is one.
    pub stencil_profile: Option<Profile>,
    /// Whether the kernel is an outer product, so that a stencil may run axis by axis.
    pub is_outer_product: bool,
    /// Whether the signal cannot be read where it lies, so that a long line is best cut into tiles.
    pub copies_signal: bool,
}

impl Facts {
    /// The facts about values that the vector kernels take as they are.
    #[inline]
    pub fn of(line_profile: Profile) -> Self {
        let value_bytes = line_profile.value_bytes;
        Self {
            line_profile,
            roots: Roots::None,
            value_bytes,
            stencil_profile: None,
            is_outer_product: false,
            copies_signal: false,
        }
    }
}

/// The cheapest strategy. It is an error if the kernels of a line lack the method that the problem
/// forces, or its wrap, or if a tile would be too long.
#[inline]
pub fn choose(problem: &Problem, facts: &Facts) -> Result<Strategy> {
    if problem.is_line() {
        line::choose(problem, &CostModel::of(facts.line_profile)).ok_or_else(|| problem.no_method())
    } else {
        choose_tiles(problem, facts)
    }
}

fn choose_tiles(problem: &Problem, facts: &Facts) -> Result<Strategy> {
    let strategy = |cost, algorithm| Strategy {
        algorithm,
        cost,
        scratch: ScratchLines::default(),
        error: f64::INFINITY,
    };
    let flat = || {
        let tiles = FlatTiles::choose(problem, facts)?;
        Ok(strategy(tiles.cost, Algorithm::FlatTiles(Box::new(tiles))))
    };
    let Some(lanes) = facts.stencil_profile else { return flat() };
    // A forced direct sum is as accurate as its own terms allow, so it takes the kernel whole.
    let may_separate = facts.is_outer_product && problem.method.is_none();
    let tiles = StencilTiles::choose(&problem.axes, &CostModel::of(lanes), may_separate);
    let stencil = strategy(tiles.cost, Algorithm::Stencil(Box::new(tiles)));
    if stencil.cost <= least_flat_cost(problem, facts) {
        return Ok(stencil);
    }
    flat().map(|flat| if stencil.cost <= flat.cost { stencil } else { flat })
}

/// A stencil that costs no more than this is taken with no search for flat tiles.
fn least_flat_cost(problem: &Problem, facts: &Facts) -> f64 {
    let outputs = problem.axes.iter().map(|axis| axis.window.len()).product();
    match problem.axes.iter().filter(|axis| axis.taps().len() > 1).count() {
        // A flat tile would spend its direct sums on the padding between the kernel's rows.
        2.. if problem.method.is_some() => f64::INFINITY,
        kernel_axes => CostModel::of(facts.line_profile).least_tiles(outputs, kernel_axes),
    }
}

/// Whether any values could make a stencil the best strategy. If none could, it is not worth
/// looking at them.
pub fn may_take_stencil(problem: &Problem, facts: &Facts) -> bool {
    /// Covers lanes narrower than the kernels', and exact products that take several transforms.
    const MARGIN: f64 = 8.0;
    let axes = &problem.axes;
    let taps = || axes.iter().map(|axis| axis.taps().len());
    let first_taps = taps().position(|taps| taps > 1).unwrap_or(axes.len() - 1);
    // A stencil folds nothing and changes no sign, and its kernel is the same along a row.
    let suits = problem.method.is_none_or(|method| method == Method::Direct)
        && problem.twist == Twist::One
        && !axes.iter().any(Axis::is_folded)
        && !axes[first_taps..].iter().any(Axis::varies_kernel)
        && taps().product::<usize>() <= MOST_STENCIL_TAPS;
    // The direct kernel of a line shares its loads between taps, which a lone row's stencil cannot.
    let is_lone_line = axes.iter().filter(|axis| axis.lens != [1, 1]).count() < 2
        && !axes.iter().any(Axis::is_extended);
    let costs = CostModel::of(facts.line_profile);
    let volume =
        |len: fn(&Axis) -> usize| axes.iter().map(|axis| len(axis) as f64).product::<f64>();
    let least_stencil =
        costs.stencil(1.0, volume(|axis| axis.window.len()) as usize, taps().sum(), true);
    let one_tile = costs.tile_ffts(volume(|axis| axis.window.len() + axis.taps().len() - 1), 1.0);
    suits && !is_lone_line && (problem.method.is_some() || least_stencil <= MARGIN * one_tile)
}

//! The planner: a pure function from a problem, and plain facts about the values, to a strategy.
//!
//! A line gets one of the algorithms in `line`. Any other problem is cut into tiles, which are
//! summed directly by a `stencil` or laid `flat` as lines, whichever costs less. No choice depends
//! on the number of threads, so results do not either.

mod flat;
mod line;
mod rates;
mod stencil;

use super::cost::CostModel;
use super::problem::{Axis, Problem, Twist};
use super::strategy::{Algorithm, ScratchLines, Strategy};
use crate::kernels::Profile;
use crate::{Method, Result};
pub use flat::{FlatTiles, Roots};
pub use line::shared_layout;
pub use rates::Frames;
pub use stencil::{LEAST_WINDOW, Pass, Rows, StencilFacts, StencilTiles, Way};

/// What the planner knows about the values. A line depends on the first field alone.
#[derive(Clone, Copy, PartialEq)]
pub struct Facts {
    /// What the vector kernels for a line of these values can do.
    pub line_profile: Profile,
    /// The periods for which those kernels have transforms across lines.
    pub roots: Roots,
    /// The size of a value or of an output, whichever is larger.
    pub value_bytes: usize,
    /// What a stencil that can sum these values has found in the kernel, if there is one.
    pub stencil: Option<StencilFacts>,
    /// How many times the cost of flat tiles it would take to do without a stencil. It may be infinite.
    pub flat_penalty: f64,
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
            stencil: None,
            flat_penalty: 1.0,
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

/// The cheapest tiles, for any problem. Only a stencil heeds `down`; flat tiles compute the whole window.
pub fn choose_tiles(problem: &Problem, facts: &Facts) -> Result<Strategy> {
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
    let tiles = facts.stencil.and_then(|stencil| StencilTiles::choose(&problem.axes, &stencil));
    let Some(tiles) = tiles else { return flat() };
    let stencil = strategy(tiles.cost, Algorithm::Stencil(Box::new(tiles)));
    if stencil.cost <= facts.flat_penalty * least_flat_cost(problem, facts) {
        return Ok(stencil);
    }
    flat().map(|flat| if stencil.cost <= facts.flat_penalty * flat.cost { stencil } else { flat })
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

/// Whether a stencil can compute the problem. It folds nothing and changes no sign, and its kernel is the
/// same along a row.
pub fn suits_stencil(problem: &Problem) -> bool {
    let axes = &problem.axes;
    let first_taps = axes.iter().position(|axis| axis.taps().len() > 1).unwrap_or(axes.len() - 1);
    problem.method.is_none_or(|method| method == Method::Direct)
        && problem.twist == Twist::One
        && !axes.iter().any(Axis::is_folded)
        && !axes[first_taps..].iter().any(Axis::varies_kernel)
}

/// Whether a stencil could be the best strategy for taps that are neither equal nor zeros. If it could
/// not, it is not worth examining them.
pub fn dense_stencil_may_win(problem: &Problem, facts: &Facts) -> bool {
    /// Covers lanes narrower than the kernels', and exact products that take several transforms.
    const MARGIN: f64 = 8.0;
    let axes = &problem.axes;
    let taps = axes.iter().map(|axis| axis.taps().len()).sum();
    // The direct kernel of a line shares its loads between taps, which a lone row's stencil cannot.
    let is_lone_line = axes.iter().filter(|axis| axis.lens != [1, 1]).count() < 2
        && !axes.iter().any(Axis::is_extended);
    let costs = CostModel::of(facts.line_profile);
    let volume =
        |len: fn(&Axis) -> usize| axes.iter().map(|axis| len(axis) as f64).product::<f64>();
    let least_stencil = costs.stencil(1.0, volume(Axis::outputs) as usize, taps, true);
    let one_tile = costs.tile_ffts(volume(|axis| axis.window.len() + axis.taps().len() - 1), 1.0);
    let is_cheap = problem.method.is_some() || least_stencil <= MARGIN * one_tile;
    facts.flat_penalty > 1.0 || (!is_lone_line && is_cheap)
}

//! Two further routes for a long line, which a run chooses once it has seen the operands.

use crate::Result;
use crate::numbers::{Kind, Rules, StencilProduct, TiledProduct, unequal_samples};
use crate::plan::{Axis, Boundary, LEAST_WINDOW, Operand, Problem, Role, Twist};
use crate::support::SliceMut;

/// A line with at least so many values in its longer operand may go by tiles.
const LEAST_TILED_LINE: usize = 1 << 14;
/// From so many outputs on, equal taps save more than it costs to plan their stencil.
const LEAST_SLIDING_LINE: usize = 1 << 12;

pub struct LongLine {
    /// The line, as the one item of a batch.
    problem: Problem,
    /// This converts and gathers the values a tile at a time, so that they are never copied whole. It is
    /// made by the first run whose long operand has gaps or another type, or that wraps.
    tiles: Option<TiledProduct>,
    /// This is made by the first run whose taps seem to be equal.
    stencil: Option<StencilProduct>,
}

/// The operands as the one item of a batch.
fn as_items<'a>(operands: [&Operand<'a>; 2]) -> [Operand<'a>; 2] {
    operands.map(|operand| {
        let mut item = operand.clone();
        item.shape.insert(0, 1);
        item.strides.insert(0, 0);
        item
    })
}

impl LongLine {
    pub fn of(problem: &Problem) -> Option<Box<Self>> {
        let [ref axis @ Axis { lens: [a, b], .. }] = problem.axes[..] else { return None };
        let role = match axis.role {
            Role::Linear => Role::Linear,
            Role::Periodic(_) if problem.twist == Twist::One && axis.wraps_little() => {
                Role::Extended(Boundary::Wrap)
            }
            _ => return None,
        };
        (axis.window.len() >= LEAST_SLIDING_LINE || a.max(b) > LEAST_TILED_LINE).then(|| {
            let axes = [Axis::SINGLE, Axis { role, ..axis.clone() }].into_iter().collect();
            let problem = Problem { axes, ..problem.clone() };
            Box::new(Self { problem, tiles: None, stencil: None })
        })
    }

    /// Whether the line is cyclic. Tiles then serve it as a line with a boundary, and spare it a fold.
    pub fn wraps(&self) -> bool {
        self.problem.axes[1].is_extended()
    }

    /// Whether the one operand is so much longer than the other that tiles are worth it.
    pub fn takes_tiles(&self) -> bool {
        let [a, b] = self.problem.axes[1].lens;
        a.max(b) > LEAST_TILED_LINE.max(a.min(b).saturating_mul(8))
    }

    pub fn run_in_tiles(
        &mut self,
        kind: Kind,
        operands: [&Operand<'_>; 2],
        out: SliceMut<'_>,
    ) -> Result<()> {
        let tiles = match &mut self.tiles {
            Some(tiles) => tiles,
            none => {
                let copies_signal = !self.problem.axes[1].is_extended();
                none.insert(TiledProduct::new(kind, self.problem.clone(), None, copies_signal)?)
            }
        };
        let [a, b] = as_items(operands);
        tiles.run(&a, &b, out)
    }

    /// Whether the shorter operand seems to be one real number over and over.
    pub fn has_equal_taps(kind: Kind, [a, b]: [&Operand<'_>; 2]) -> bool {
        let kernel = if a.shape[0] < b.shape[0] { a } else { b };
        kernel.shape[0] >= LEAST_WINDOW && kind.slides_windows() && unequal_samples(kernel) == 0
    }

    /// Runs the stencil, and returns whether the planner has let it.
    pub fn run_stencil(
        &mut self,
        kind: Kind,
        operands: [&Operand<'_>; 2],
        out: SliceMut<'_>,
    ) -> Result<bool> {
        let stencil = match &mut self.stencil {
            Some(stencil) => stencil,
            none => {
                let facts = kind.facts(self.problem.backend);
                none.insert(StencilProduct::new(
                    kind,
                    self.problem.clone(),
                    None,
                    Rules::default(),
                    facts,
                )?)
            }
        };
        let [a, b] = as_items(operands);
        stencil.run(&a, &b, out)
    }

    /// The stencil, if it served the last run.
    pub fn served(&self) -> Option<&StencilProduct> {
        self.stencil.as_ref().filter(|stencil| stencil.has_served())
    }

    /// Forgets which route the last run took.
    pub fn begin(&mut self) {
        self.stencil.iter_mut().for_each(StencilProduct::begin);
    }

    /// Like `StencilProduct::release_scratch`. The scratch of the usual route grows with the shorter operand.
    pub fn release_scratch(&mut self) -> bool {
        const MOST_KEPT_TAPS: usize = 1 << 12;
        let [a, b] = self.problem.axes[1].lens;
        let is_small = a.min(b) <= MOST_KEPT_TAPS && self.takes_tiles() && self.tiles.is_none();
        is_small && self.stencil.as_mut().is_some_and(StencilProduct::release_scratch)
    }
}

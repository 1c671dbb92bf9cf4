//! One axis of a product, cut into tiles.
//!
//! Terms past the pitch spill into the next row of the flat product, so the pitch is such that they
//! land before the first output that is kept.

use std::ops::Range;

use crate::plan::problem::{Axis, Role};

#[derive(Clone, Copy, Debug)]
pub struct Cut {
    /// The index of each operand at position 0 of the first tile.
    origins: [i64; 2],
    /// The number of positions that each operand takes.
    pub extents: [usize; 2],
    pub pitch: usize,
    /// The position of a tile's first output.
    pub first: usize,
    /// The number of outputs in one tile.
    pub step: usize,
    /// The number of outputs in all the tiles together.
    pub outputs: usize,
    /// Whether the flat product must wrap this axis.
    pub wraps: bool,
}

impl Cut {
    /// Cuts an axis into tiles of `step` outputs, each with all the values that they need
    /// (overlap-save).
    pub fn overlapped(axis: &Axis, step: usize) -> Self {
        let taps = axis.taps();
        let outputs = axis.window.len();
        let origins = [axis.window.start as i64 + 1 - taps.end as i64, taps.start as i64];
        let pitch = step + taps.len() - 1;
        let first = taps.len() - 1;
        Self { origins, extents: [pitch, taps.len()], pitch, first, step, outputs, wraps: false }
    }

    /// Cuts an axis into the fewest tiles of at most `step` outputs, each as short as that allows.
    pub fn evenly(axis: &Axis, step: usize) -> Self {
        let outputs = axis.window.len();
        Self::overlapped(axis, outputs.div_ceil(outputs.div_ceil(step)))
    }

    /// Makes one tile with the least padding. If the flat product `can_wrap` the axis, it may need
    /// none.
    pub fn whole(axis: &Axis, can_wrap: bool) -> Self {
        let cut = Self::overlapped(axis, axis.window.len());
        match axis.role {
            Role::Linear => {
                let trimmed = axis.inputs();
                let extents = trimmed.lens();
                let first = trimmed.window.start;
                let pitch = (first + cut.step).max(extents[0] + extents[1] - 1 - first);
                Self {
                    origins: trimmed.parts.map(|part| part.start as i64),
                    extents,
                    pitch,
                    first,
                    ..cut
                }
            }
            Role::Periodic(period) if can_wrap && cut.pitch > period => Self::wrapped(axis, period),
            _ => cut,
        }
    }

    /// Makes one tile with no padding, for a flat product that wraps the axis.
    pub fn wrapped(axis: &Axis, period: usize) -> Self {
        let cut = Self::overlapped(axis, axis.window.len());
        let origins = [axis.window.start as i64, 0];
        let extents = [period, cut.extents[1]];
        Self { origins, extents, pitch: period, first: 0, wraps: true, ..cut }
    }

    /// Like `wrapped`, but the kernel is turned to the window's start, so that the signal stays as it is.
    pub fn wrapped_kernel(axis: &Axis, period: usize) -> Self {
        let origins = [0, axis.window.start as i64];
        Self { origins, extents: [period; 2], ..Self::wrapped(axis, period) }
    }

    /// Makes the tile wrap at a longer pitch, so that only outputs that are dropped wrap around.
    pub fn padded(self, pitch: usize) -> Self {
        Self { pitch, wraps: true, ..self }
    }

    pub fn tiles(&self) -> usize {
        self.outputs.div_ceil(self.step)
    }

    /// Returns the indices of an operand that the tile beginning at `output` takes.
    pub fn span(&self, axis: &Axis, operand: usize, output: usize) -> Range<i64> {
        let moves = operand == 0 || axis.varies_kernel();
        let origin = self.origins[operand] + if moves { output as i64 } else { 0 };
        origin..origin + self.extents[operand] as i64
    }

    /// Returns whether any value of an operand wraps around the period.
    pub fn folds(&self, axis: &Axis, operand: usize) -> bool {
        let last = (self.tiles() - 1) * self.step;
        let start = self.span(axis, operand, 0).start;
        let end = self.span(axis, operand, last).end;
        let Role::Periodic(period) = axis.role else { return false };
        axis.lens[operand] > period || start < 0 || end > period as i64
    }
}

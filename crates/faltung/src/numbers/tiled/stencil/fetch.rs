//! Finds the inputs of a step in the caller's array, or else stages them in scratch.
//!
//! A step inside the signal reads the caller's rows. One at a border, and one whose values are strided
//! or must be converted, is staged, which is where a boundary applies.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use super::layout::Layout;
use super::operations::{Placed, Read};
use super::program::Work;
use super::sweep::Sweep;
use crate::kernels::copy::{Patch, Side};
use crate::plan::tiles::Gather;
use crate::support::SliceMut;
use crate::{Error, Result};

/// Where a result begins, in the signal or else in its buffer.
#[derive(Clone, Copy)]
pub struct Place {
    pub start: usize,
    pub is_callers: bool,
}

/// What holds for the inputs of all steps of a tile.
pub struct TileInputs<'a> {
    pub layout: &'a Layout,
    /// Where the tile's first input would lie in the signal, if it is inside on all axes but the sweep's.
    origin: Option<usize>,
    /// Whether steps that are inside on that axis too can be read where they are.
    are_readable: bool,
    /// Where the core of the first row begins in a buffer. It is aligned, and leaves room for a margin.
    pub core_start: usize,
}

impl Sweep<'_> {
    /// The inputs of a tile, whose rows have so many outputs.
    pub(super) fn inputs<'l>(&self, layout: &'l Layout, outputs: usize) -> TileInputs<'l> {
        let Self { problem, tiles, kernel, program, signal, .. } = *self;
        let rows = tiles.rows;
        let mut axes = problem.axes.iter().zip(&layout.spans).zip(&signal.strides).enumerate();
        let origin = axes.try_fold(signal.offset, |place, (index, ((axis, span), stride))| {
            let is_inside =
                axis.is_inside(0, span) || (index == tiles.sweep_axis && index != rows.axis);
            is_inside
                .then(|| place.wrapping_add_signed((span.start as isize).wrapping_mul(*stride)))
        });
        // A very short row is read past its end, and so is one under a sliding window.
        let room = (problem.axes[rows.axis].lens[0] as i64 - layout.spans[rows.axis].end) as usize;
        let fits = match program.operations.get(1).map(|operation| &operation.work) {
            Some(Work::Windows { period, axis, .. }) if *axis == rows.axis => {
                room.saturating_mul(rows.channels) >= *period
            }
            _ => true,
        };
        let are_readable = self.reads_in_place
            && fits
            && outputs.min(layout.core.len()) * rows.channels >= kernel.shortest_row()
            && (layout.margins.is_empty() || !matches!(program.operations[0].work, Work::Extend));
        let core_start = (layout.core.start * rows.channels).next_multiple_of(kernel.profile.width);
        TileInputs { layout, origin, are_readable, core_start }
    }

    /// Where these rows of the tile's inputs begin in the signal, if they lie wholly inside it.
    #[inline]
    fn inside(&self, inputs: &TileInputs<'_>, rows: &Range<usize>) -> Option<usize> {
        let axis = self.tiles.sweep_axis;
        let first = inputs.layout.spans[axis].start;
        let is_inside = axis == self.tiles.rows.axis
            || self.problem.axes[axis]
                .is_inside(0, &(first + rows.start as i64..first + rows.end as i64));
        let distance = rows.start as isize * self.signal.strides[axis];
        Some(inputs.origin.filter(|_| is_inside)?.wrapping_add_signed(distance))
    }

    /// The place of these rows of the tile's inputs in the signal, if they can be read there.
    #[inline]
    pub(super) fn in_signal(&self, inputs: &TileInputs<'_>, rows: &Range<usize>) -> Option<Place> {
        let start = self.inside(inputs, rows).filter(|_| inputs.are_readable)?;
        Some(Place { start, is_callers: true })
    }

    #[inline]
    pub(super) fn fetch(
        &self,
        inputs: &TileInputs<'_>,
        rows: Range<usize>,
        buffer: &mut [u8],
    ) -> Result<Place> {
        self.in_signal(inputs, &rows).map_or_else(|| self.stage(inputs, rows, buffer), Ok)
    }

    /// Copies these rows of the tile's inputs into the lanes, with the boundary around them.
    pub(super) fn stage(
        &self,
        inputs: &TileInputs<'_>,
        rows: Range<usize>,
        buffer: &mut [u8],
    ) -> Result<Place> {
        let Self { problem, tiles, kernel, program, signal, .. } = *self;
        let axis = tiles.sweep_axis;
        let start = inputs.core_start;
        let mut stage = SliceMut::Plain(kernel.lanes, &mut buffer[start * kernel.lanes.size()..]);
        let read = |patch: &Patch, stage: SliceMut<'_>| {
            if kernel.conversion.read(
                patch,
                problem.backend,
                (signal.values, stage),
                program.shift,
            )? {
                return Ok(());
            }
            // The error only ends the run, which then starts again in wider lanes.
            self.is_past_limit.store(true, Relaxed);
            Err(Error::Overflow { index: 0 })
        };
        if let Some(from) = self
            .inside(inputs, &rows)
            .filter(|_| self.has_rows && program.plane == Some(Some(axis)))
        {
            let outer =
                Side { len: rows.len(), strides: [signal.strides[axis], program.strides[axis]] };
            let inner =
                Side { len: inputs.layout.core.len() * tiles.rows.channels, strides: [1, 1] };
            read(&Patch { starts: [from, 0], outer, inner }, stage.reborrow())?;
        } else {
            let mut spans = inputs.layout.spans.clone();
            if axis != tiles.rows.axis {
                spans[axis] =
                    spans[axis].start + rows.start as i64..spans[axis].start + rows.end as i64;
            }
            let gather = self.gather(&spans);
            gather.fill_outside(problem.backend, self.outside, stage.reborrow())?;
            gather.patches(&mut |patch| read(patch, stage.reborrow()))?;
        }
        kernel.dense.iter().for_each(|dense| dense.import(stage.reborrow().cast(), false));
        Ok(Place { start, is_callers: false })
    }

    pub(super) fn gather<'g>(&'g self, spans: &'g [Range<i64>]) -> Gather<'g> {
        let strides = [&self.signal.strides[..], &self.program.strides];
        Gather::of_signal(&self.problem.axes, spans, self.signal.offset, strides)
    }

    #[inline(always)]
    pub(super) fn placed<'p>(
        &'p self,
        Place { start, is_callers }: Place,
        buffer: &'p [u8],
    ) -> Read<'p> {
        let (bytes, strides) = match is_callers {
            true => (self.signal.values.cast(), &self.signal.strides),
            false => (buffer, &self.program.strides),
        };
        Placed { bytes, start, strides, is_callers }
    }
}

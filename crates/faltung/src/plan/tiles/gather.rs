//! Finds the values that a tile needs in an operand, and their places in a buffer.
//!
//! A periodic operand is laid out as its periodic extension. That calls for sums, where it is longer
//! than the period, and for changes of sign. Neither is possible in every type of value, so both are
//! left to a wrap of the flat product: each lap of the period goes one flat period further.

use std::ops::Range;

use crate::kernels::copy::{Visit, for_each_patch};
use crate::plan::problem::Axis;
use crate::support::{PerAxis, Slice, SliceMut};
use crate::{Backend, Result};

/// A box of an operand, and its place in a buffer.
#[derive(Clone, Copy)]
pub struct Gather<'a> {
    pub axes: &'a [Axis],
    /// The signal is operand 0, and the kernel operand 1.
    pub operand: usize,
    /// The positions on each axis, which may lie beyond the operand.
    pub spans: &'a [Range<i64>],
    /// Where the operand begins among its values.
    pub offset: usize,
    /// The strides of the operand, and those of the buffer.
    pub strides: [&'a [isize]; 2],
    /// The distance between laps in the buffer.
    pub lap_stride: usize,
    /// Whether each lap has a second after it, for values that change sign.
    pub is_signed: bool,
}

/// The stretches that have been chosen on the axes so far.
#[derive(Default)]
struct Stretches {
    shape: PerAxis<usize>,
    /// Their strides in the operand, which are 0 or reversed beyond some boundaries.
    strides: PerAxis<isize>,
}

impl<'a> Gather<'a> {
    /// A box of the signal, where nothing is folded.
    pub fn of_signal(
        axes: &'a [Axis],
        spans: &'a [Range<i64>],
        offset: usize,
        strides: [&'a [isize]; 2],
    ) -> Self {
        Self { axes, operand: 0, spans, offset, strides, lap_stride: 0, is_signed: false }
    }

    /// Where the box begins in the operand, if it lies wholly inside.
    pub fn inside(&self) -> Option<usize> {
        let mut axes = self.axes.iter().zip(self.spans).zip(self.strides[0]);
        axes.try_fold(self.offset, |at, ((axis, span), stride)| {
            axis.is_inside(self.operand, span)
                .then(|| at.wrapping_add_signed(span.start as isize * stride))
        })
    }

    /// Visits the values in the box, but for zeros and constants beyond the operand's ends.
    pub fn patches(&self, visit: Visit<'_>) -> Result<()> {
        self.descend(&mut Stretches::default(), [self.offset, 0], 0, 0, visit)
    }

    /// Writes the places of a box of the signal that `patches` leaves out: those beyond the ends of an
    /// axis that continues with zeros or with a constant. `outside` has the value for each axis, in
    /// the type of the buffer. In a corner the later axis wins. No place outside the box is written.
    pub fn fill_outside(
        &self,
        backend: Backend,
        outside: Slice<'_>,
        mut buffer: SliceMut<'_>,
    ) -> Result<()> {
        let shape: PerAxis<_> =
            self.spans.iter().map(|span| (span.end - span.start) as usize).collect();
        let repeated = PerAxis::from_elem(0, shape.len());
        let strides = [&repeated[..], self.strides[1]];
        for (index, (axis, span)) in self.axes.iter().zip(self.spans).enumerate() {
            let mut at = span.start;
            while at < span.end {
                let (stretch, end) = axis.stretch(0, 0, at);
                let end = end.min(span.end);
                if stretch.is_none() {
                    let mut slab = shape.clone();
                    slab[index] = (end - at) as usize;
                    let start = (at - span.start) as usize * strides[1][index] as usize;
                    for_each_patch(&slab, strides, [index, start], &mut |patch| {
                        patch.copy(backend, outside, buffer.reborrow())
                    })?;
                }
                at = end;
            }
        }
        Ok(())
    }

    /// Goes through the stretches of the next axis. `lap` and `folds` count those of the axes before.
    fn descend(
        &self,
        chosen: &mut Stretches,
        starts: [usize; 2],
        lap: usize,
        folds: i64,
        visit: Visit<'_>,
    ) -> Result<()> {
        let index = chosen.shape.len();
        let Some(axis) = self.axes.get(index) else {
            let lap = if self.is_signed { 2 * lap + (folds & 1) as usize } else { lap };
            let starts = [starts[0], starts[1] + lap * self.lap_stride];
            return for_each_patch(
                &chosen.shape,
                [&chosen.strides, self.strides[1]],
                starts,
                visit,
            );
        };
        let span = &self.spans[index];
        let laps = axis.laps(self.operand);
        let [from, to] = self.strides.map(|strides| strides[index]);
        for own_lap in 0..laps {
            let mut at = span.start;
            while at < span.end {
                let (stretch, end) = axis.stretch(self.operand, own_lap, at);
                if let Some(stretch) = stretch {
                    let source = starts[0].wrapping_add_signed(stretch.from as isize * from);
                    let target = starts[1] + (at - span.start) as usize * to as usize;
                    chosen.shape.push((end.min(span.end) - at) as usize);
                    chosen.strides.push(stretch.step * from);
                    let lap = lap * laps + own_lap;
                    self.descend(chosen, [source, target], lap, folds + stretch.folds, visit)?;
                    chosen.shape.pop();
                    chosen.strides.pop();
                }
                at = end;
            }
        }
        Ok(())
    }
}

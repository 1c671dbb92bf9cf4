//! Copies the values that a tile needs from an operand to a buffer.
//!
//! A periodic operand is laid out as its periodic extension. That calls for sums, where it is longer
//! than the period, and for changes of sign. Neither is possible in every type of value, so both are
//! left to a wrap of the flat product: each lap of the period goes one flat period further.

use std::ops::Range;

use super::axis::Axis;
use crate::Result;
use crate::kernels::copy::{Side, Visit, for_each_patch};

/// A box of an operand, and its place in a buffer.
#[derive(Clone, Copy)]
pub struct Gather<'a> {
    pub axes: &'a [Axis],
    /// 0 for the signal, 1 for the kernel.
    pub operand: usize,
    /// The positions on each axis, which may lie beyond the operand.
    pub spans: &'a [Range<i64>],
    /// Where the operand begins.
    pub offset: usize,
    /// In the operand and in the buffer.
    pub strides: [&'a [isize]; 2],
    /// The distance between laps.
    pub lap_stride: usize,
    /// Whether each lap has a second after it, for values that change sign.
    pub is_signed: bool,
}

impl Gather<'_> {
    /// Where the box begins in the operand, if it lies wholly inside.
    pub fn inside(&self) -> Option<usize> {
        let mut axes = self.axes.iter().zip(self.spans).zip(self.strides[0]);
        axes.try_fold(self.offset, |at, ((axis, span), stride)| {
            axis.is_inside(self.operand, span)
                .then(|| at.wrapping_add_signed(span.start as isize * stride))
        })
    }

    /// Visits the values in the box. `sides` is empty scratch.
    pub fn patches(&self, sides: &mut Vec<Side>, visit: Visit<'_>) -> Result<()> {
        sides.clear();
        self.descend(sides, [self.offset, 0], (0, 0), visit)
    }

    fn descend(
        &self,
        sides: &mut Vec<Side>,
        starts: [usize; 2],
        (lap, folds): (usize, i64),
        visit: Visit<'_>,
    ) -> Result<()> {
        let index = sides.len();
        let Some(axis) = self.axes.get(index) else {
            let lap = if self.is_signed { 2 * lap + (folds & 1) as usize } else { lap };
            return for_each_patch(sides, [starts[0], starts[1] + lap * self.lap_stride], visit);
        };
        let (span, laps) = (&self.spans[index], axis.laps(self.operand));
        let [from, to] = self.strides.map(|strides| strides[index]);
        for own_lap in 0..laps {
            let mut at = span.start;
            while at < span.end {
                let (stretch, end) = axis.stretch(self.operand, own_lap, at);
                if let Some(stretch) = stretch {
                    let source = starts[0].wrapping_add_signed(stretch.from as isize * from);
                    let target = starts[1] + (at - span.start) as usize * to as usize;
                    sides.push(Side {
                        len: (end.min(span.end) - at) as usize,
                        strides: [stretch.step * from, to],
                    });
                    self.descend(
                        sides,
                        [source, target],
                        (lap * laps + own_lap, folds + stretch.folds),
                        visit,
                    )?;
                    sides.pop();
                }
                at = end;
            }
        }
        Ok(())
    }
}

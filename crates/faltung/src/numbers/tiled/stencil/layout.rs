//! Where the inputs of a tile lie, and what lies beyond the ends of its rows.

use std::ops::Range;

use crate::kernels::pixels::Margin;
use crate::plan::tiles::Tile;
use crate::plan::{Axis, StencilTiles};
use crate::support::PerAxis;

#[derive(Default)]
pub struct Layout {
    /// The positions of the signal that the tile needs. On the axis of the rows they are those of the core.
    pub spans: PerAxis<Range<i64>>,
    /// The pixels of a row that are read from the signal. All others lie in the `margins`.
    pub core: Range<usize>,
    pub margins: Vec<Margin>,
    /// The item of the kernel that the tile meets.
    pub item: usize,
}

impl Layout {
    /// Finds the inputs of a tile. With `has_constant`, the rows go on with a constant other than zero.
    pub fn set(&mut self, axes: &[Axis], tiles: &StencilTiles, tile: &Tile, has_constant: bool) {
        self.spans.clear();
        self.item = 0;
        for (index, axis) in axes.iter().enumerate() {
            let first = (axis.window.start + tile.first[index] * axis.down) as i64;
            let start = first + 1 - axis.taps().end as i64;
            let len = (tile.shape[index] - 1) * axis.down + tiles.kernel_shape[index];
            self.spans.push(start..start + len as i64);
            if axis.varies_kernel() {
                self.item = self.item * axis.outputs() + tile.first[index];
            }
        }
        let row_axis = tiles.rows.axis;
        let span = self.spans[row_axis].clone();
        let inside = span.start.max(0)..span.end.min(axes[row_axis].lens[0] as i64);
        let may_copy = tiles.kernel_shape[row_axis] > 1 && !has_constant && !inside.is_empty();
        self.margins.clear();
        if may_copy && self.find_margins(&axes[row_axis], &span, &inside).is_some() {
            self.spans[row_axis] = inside;
        } else {
            self.margins.clear();
        }
        let read = &self.spans[row_axis];
        self.core = (read.start - span.start) as usize..(read.end - span.start) as usize;
    }

    /// Lists the margins around the positions `inside` the signal. It fails if one repeats other values
    /// than those, or if there are so many that the list would grow with the kernel.
    fn find_margins(&mut self, axis: &Axis, span: &Range<i64>, inside: &Range<i64>) -> Option<()> {
        const MOST_MARGINS: usize = 16;
        for outside in [span.start..inside.start, inside.end..span.end] {
            let mut at = outside.start;
            while at < outside.end {
                let (stretch, end) = axis.stretch(0, 0, at);
                let len = end.min(outside.end) - at;
                let mut from = None;
                if let Some(stretch) = stretch {
                    let first = stretch.from as i64;
                    let last = first + (len - 1) * stretch.step as i64;
                    (inside.contains(&first) && inside.contains(&last)).then_some(())?;
                    from = Some(((first - span.start) as usize, stretch.step));
                }
                (self.margins.len() < MOST_MARGINS).then_some(())?;
                self.margins.push(Margin {
                    to: (at - span.start) as usize,
                    len: len as usize,
                    from,
                });
                at += len;
            }
        }
        Some(())
    }
}

//! The loop over the tiles of the outputs.

use std::iter::successors;
use std::ops::Range;

use crate::Result;
use crate::kernels::copy::row_major;
use crate::support::{PerAxis, SliceMut, Threads, reserved, threads};

/// How the outputs are cut into tiles.
#[derive(Clone, Debug)]
pub struct Grid {
    axes: Vec<GridAxis>,
    /// The axes from the one that moves most seldom to the one that moves with every tile.
    order: PerAxis<usize>,
    /// The strides of the outputs, which are in row-major order.
    pub strides: PerAxis<isize>,
}

#[derive(Clone, Debug)]
struct GridAxis {
    outputs: usize,
    /// The most outputs that a tile has.
    step: usize,
}

/// A box of outputs.
#[derive(Default)]
pub struct Tile {
    /// The first output on each axis.
    pub first: PerAxis<usize>,
    pub shape: PerAxis<usize>,
    /// Where the first output lies in the slice that comes with the tile.
    pub start: usize,
    /// The slowest axis that has moved since this worker's last tile. Its first tile has none.
    pub moved: Option<usize>,
}

/// Computes one tile with a worker's scratch. An overflow is named by its place in the slice.
type Body<'a, W> = &'a (dyn Fn(&mut W, &Tile, SliceMut<'_>) -> Result<()> + Sync);

impl GridAxis {
    /// Where the tile that begins at this output ends.
    fn end(&self, start: usize) -> usize {
        self.outputs.min(start + self.step)
    }
}

impl Grid {
    /// Tiles of at most `steps` outputs on each axis, for a result of this shape.
    pub fn new(shape: &[usize], steps: &[usize]) -> Self {
        let axis = |(&outputs, &step)| GridAxis { outputs, step };
        Self {
            axes: shape.iter().zip(steps).map(axis).collect(),
            order: (0..shape.len()).collect(),
            strides: row_major(shape),
        }
    }

    /// Lets the axes for which `is_slow` holds move as seldom as they can.
    pub fn move_last(&mut self, is_slow: impl Fn(usize) -> bool) {
        self.order.sort_by_key(|&axis| !is_slow(axis));
    }

    pub fn steps(&self) -> PerAxis<usize> {
        self.axes.iter().map(|axis| axis.step).collect()
    }

    /// Threads take bands of this axis, so that each has one slice of the outputs.
    fn band_axis(&self) -> usize {
        self.axes.iter().position(|axis| axis.outputs > 1).unwrap_or(0)
    }

    /// Whether there are several bands for threads to share.
    pub fn has_bands(&self) -> bool {
        let axis = &self.axes[self.band_axis()];
        axis.end(0) < axis.outputs
    }

    /// Runs `body` on every tile. Each thread has one of the `workers`, which keep their scratch
    /// from run to run. Of several errors, that of the earliest band is returned.
    pub fn run<W: Default + Send>(
        &self,
        threads: Threads,
        workers: &mut Vec<W>,
        out: SliceMut<'_>,
        body: Body<'_, W>,
    ) -> Result<()> {
        let axis = &self.axes[self.band_axis()];
        if threads == Threads::ONE || !self.has_bands() {
            workers.resize_with(1, W::default);
            return self.run_bands(&[0, axis.outputs], workers, out, body);
        }
        let mut ends = reserved(axis.outputs / axis.step + 4)?;
        ends.extend(successors(Some(0), |&start| (start < axis.outputs).then(|| axis.end(start))));
        workers.resize_with(threads.count().min(ends.len() - 1), W::default);
        threads.install(|| self.run_bands(&ends, workers, out, body))?
    }

    /// Deals the bands between these `ends` to the workers. `out` begins with the first band.
    fn run_bands<W: Send>(
        &self,
        ends: &[usize],
        workers: &mut [W],
        out: SliceMut<'_>,
        body: Body<'_, W>,
    ) -> Result<()> {
        let bands = ends.len() - 1;
        if workers.len() == 1 || bands == 1 {
            let worker = &mut workers[0];
            return self.visit(ends[0]..ends[bands], out, &mut |tile, out| body(worker, tile, out));
        }
        let middle = (bands * (workers.len() / 2) / workers.len()).max(1);
        let stride = self.strides[self.band_axis()] as usize;
        let [left, right] = out.split_at((ends[middle] - ends[0]) * stride);
        let (first, second) = workers.split_at_mut(workers.len() / 2);
        threads::try_join(
            true,
            || self.run_bands(&ends[..=middle], first, left, body),
            || self.run_bands(&ends[middle..], second, right, body),
        )
        .map(drop)
    }

    /// Visits each tile of a band, whose outputs are `out`.
    fn visit(
        &self,
        band: Range<usize>,
        mut out: SliceMut<'_>,
        visit: &mut dyn FnMut(&Tile, SliceMut<'_>) -> Result<()>,
    ) -> Result<()> {
        let mut ranges: PerAxis<_> = self.axes.iter().map(|axis| 0..axis.outputs).collect();
        let offset = band.start * self.strides[self.band_axis()] as usize;
        ranges[self.band_axis()] = band;
        let first: PerAxis<_> = ranges.iter().map(|range| range.start).collect();
        let mut tile = Tile { shape: first.clone(), first, start: 0, moved: None };
        loop {
            let mut start = 0;
            for (index, axis) in self.axes.iter().enumerate() {
                tile.shape[index] = axis.end(tile.first[index]) - tile.first[index];
                start += tile.first[index] * self.strides[index] as usize;
            }
            tile.start = start - offset;
            visit(&tile, out.reborrow())
                .map_err(|error| error.renumbered(|index| offset + index))?;
            tile.moved = self.order.iter().rev().copied().find(|&axis| {
                let end = tile.first[axis] + tile.shape[axis];
                let has_next = end < ranges[axis].end;
                tile.first[axis] = if has_next { end } else { ranges[axis].start };
                has_next
            });
            if tile.moved.is_none() {
                return Ok(());
            }
        }
    }
}

//! Cuts the outputs into blocks of one shape, and hands each its inputs as doubles.
//!
//! Scratch then stays in the cache, and the error bound follows the values nearby.

use std::ops::Range;

use super::block::{Block, patches};
use crate::kernels::copy::row_major;
use crate::nd::{self, Array, View};
use crate::plan::array::{Axis, Gather, Role, volume};
use crate::support::{Pooled, Threads, check_len, threads};
use crate::{Error, Precision, Result};

/// Turns the inputs of a block, which it may overwrite, into its outputs.
pub type Work<'a> = Box<dyn FnMut(&mut [f64], &mut [f64]) -> Result<()> + 'a>;

pub fn doubles<F: Precision>(values: &[F]) -> Result<Pooled<f64>> {
    Pooled::collected(values.iter().map(|&value| value.to_double()))
}

/// The outputs of `axes`, whose kernel is not empty. Each thread gets its work from `start`.
pub fn in_blocks<F: Precision>(
    job: &nd::Convolution<F>,
    mut axes: Vec<Axis>,
    a: &View<'_, F>,
    start: &(dyn Fn(&Block) -> Result<Work<'_>> + Sync),
) -> Result<Array<F>> {
    if job.wrap != nd::Wrap::Linear {
        return Err(Error::UnsupportedWrap("a moving window has no wrap; give the boundary wrap"));
    }
    for axis in axes.iter().filter(|axis| axis.role == Role::Batch) {
        check_len("the kernel, on an axis that is not convolved,", 1, axis.lens[1])?;
    }
    let shape: Vec<_> = axes.iter().map(|axis| axis.window.len()).collect();
    let mut values = (job.settings.kind.zeros)(volume(shape.iter().copied())?)?;
    if values.is_empty() {
        return Ok(Array { values, shape });
    } else if axes.is_empty() {
        axes.push(Axis { lens: [1, 1], window: 0..1, role: Role::Batch });
    }
    let block = Block::new(&axes, &job.settings)?;
    let grid = Grid::new(&axes, &block);
    let outside = job.settings.boundary.constant().map_or(0.0, |&value| value.to_double());
    let work = |(): &mut (), bands: Range<usize>, out: &mut [F]| {
        let ([inputs, _, outputs], mut work) = (block.lens(), start(&block)?);
        let (mut inputs, mut outputs) = (Pooled::new(inputs)?, Pooled::new(outputs)?);
        for index in bands.start * grid.band_blocks..bands.end * grid.band_blocks {
            grid.gather(index, a.values(), outside, &mut inputs)?;
            work(&mut inputs, &mut outputs)?;
            grid.scatter(index, &outputs, grid.offset(bands.start), out)?;
        }
        Ok(())
    };
    let threads = if grid.counts[0] > 1 { job.settings.threads } else { Threads::ONE };
    let (workers, offset) = (&mut vec![(); threads.count()], |band| grid.offset(band));
    threads
        .install(|| threads::in_bands(workers, 0..grid.counts[0], &offset, &mut values, &work))??;
    Ok(Array { values, shape })
}

/// Where the blocks lie. On each axis the last is moved back to end with the outputs.
struct Grid<'a> {
    axes: &'a [Axis],
    block: &'a Block,
    counts: Vec<usize>,
    /// How many blocks have the same place on the first axis, and so make a band.
    band_blocks: usize,
    /// Of the whole result.
    strides: Vec<isize>,
}

impl<'a> Grid<'a> {
    fn new(axes: &'a [Axis], block: &'a Block) -> Self {
        let lens = axes.iter().map(|axis| axis.window.len());
        let counts: Vec<_> =
            lens.clone().zip(&block.outputs).map(|(n, &m)| n.div_ceil(m)).collect();
        let band_blocks = counts[1..].iter().product();
        Self { axes, block, counts, band_blocks, strides: row_major(lens) }
    }

    /// Where a band begins in the result.
    fn offset(&self, band: usize) -> usize {
        band * self.block.outputs[0] * self.strides[0] as usize
    }

    /// On each axis, the outputs that a block is the first to compute. They are its last.
    fn place(&self, mut index: usize) -> Vec<Range<usize>> {
        let mut place = vec![0..0; self.axes.len()];
        for (k, range) in place.iter_mut().enumerate().rev() {
            let start = index % self.counts[k] * self.block.outputs[k];
            *range = start..self.axes[k].window.len().min(start + self.block.outputs[k]);
            index /= self.counts[k];
        }
        place
    }

    /// Copies the inputs of a block from the array, or from beyond its ends.
    fn gather<F: Precision>(
        &self,
        index: usize,
        a: &[F],
        outside: f64,
        inputs: &mut [f64],
    ) -> Result<()> {
        let span = |(k, range): (usize, Range<usize>)| {
            let end = (self.axes[k].window.start + range.end) as i64;
            end - self.block.inputs[k] as i64..end
        };
        let spans: Vec<_> = self.place(index).into_iter().enumerate().map(span).collect();
        let strides = row_major(self.axes.iter().map(|axis| axis.lens[0]));
        let gather = Gather {
            axes: self.axes,
            operand: 0,
            spans: &spans,
            offset: 0,
            strides: [&strides, &self.block.strides],
            lap_stride: 0,
            is_signed: false,
        };
        if gather.inside().is_none() {
            inputs.fill(outside);
        }
        gather.patches(&mut Vec::new(), &mut |patch| {
            patch.convert(self.block.backend, a, inputs, F::to_double);
            Ok(())
        })
    }

    /// Copies the outputs of a block to `out`, which is the result from `offset` on.
    fn scatter<F: Precision>(
        &self,
        index: usize,
        values: &[f64],
        offset: usize,
        out: &mut [F],
    ) -> Result<()> {
        let (place, outputs) = (self.place(index), &self.block.outputs);
        let (own, mut starts) = (row_major(outputs.iter().copied()), [0, 0]);
        for (k, range) in place.iter().enumerate() {
            starts[0] += (outputs[k] - range.len()) * own[k] as usize;
            starts[1] += range.start * self.strides[k] as usize;
        }
        let shape: Vec<_> = place.iter().map(Range::len).collect();
        patches(&shape, [&own, &self.strides], [starts[0], starts[1] - offset], &mut |patch| {
            patch.convert(self.block.backend, values, out, F::from_double);
            Ok(())
        })
    }
}

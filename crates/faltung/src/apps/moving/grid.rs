//! Cuts the outputs into blocks of one shape, and hands each its inputs as doubles.
//!
//! Scratch then stays in the cache, and the error bound follows the values nearby.

use std::ops::Range;

use super::block::Block;
use crate::api::Job;
use crate::kernels::convert::convert;
use crate::kernels::copy::{for_each_patch, row_major};
use crate::nd::{Array, View};
use crate::plan::tiles::{Gather, Grid, Tile};
use crate::plan::{Axes, Axis, Role};
use crate::support::element::zeros;
use crate::support::{PerAxis, Pooled, Slice, SliceMut, Threads, Type, Values, check_len, volume};
use crate::{Error, Precision, Result};

/// About the least that an output of a moving statistic costs, in nanoseconds.
const LEAST_OUTPUT_COST: f64 = 5.0;

/// A function that turns the inputs of a block, which it may overwrite, into its outputs. It is
/// also told the positions of those inputs on each axis of the array.
pub type Work<'a> = Box<dyn FnMut(&mut [f64], &[Range<i64>], &mut [f64]) -> Result<()> + Send + 'a>;

/// A function that makes the `Work` of one thread.
type Start<'a> = &'a (dyn Fn(&Block) -> Result<Work<'_>> + Sync);

/// The work and the buffers that a thread keeps from block to block.
struct Worker<'a> {
    work: Work<'a>,
    inputs: Pooled<f64>,
    outputs: Pooled<f64>,
}

pub fn doubles<F: Precision>(values: &[F]) -> Result<Pooled<f64>> {
    Pooled::collected(values.iter().map(|&value| value.to_double()))
}

/// Computes the outputs of `axes` block by block. The kernel must not be empty.
pub fn in_blocks<F: Precision>(
    job: &Job,
    axes: Axes,
    a: &View<'_, F>,
    start: Start<'_>,
) -> Result<Array<F>> {
    if job.twist.is_some() {
        return Err(Error::UnsupportedWrap("a moving window has no wrap; give the boundary wrap"));
    }
    job.refuse_rates("a moving window has no up and no down: pick from its outputs")?;
    for axis in axes.iter().filter(|axis| axis.role == Role::Batch) {
        check_len("the kernel, on an axis that is not convolved,", 1, axis.lens[1])?;
    }
    let shape: Vec<_> = axes.iter().map(|axis| axis.window.len()).collect();
    let mut values = zeros(volume(shape.iter().copied())?)?;
    if !values.is_empty() {
        let axes = if axes.is_empty() { &[Axis::SINGLE] } else { &axes[..] };
        run(job, axes, Slice::of(a.values()), start, SliceMut::of(&mut values))?;
    }
    Ok(Array { values, shape })
}

/// Runs the work on every block. All blocks have one shape, so one at the end of an axis is moved
/// back to end with the outputs. Of such a block, only the last outputs are new.
fn run(job: &Job, axes: &[Axis], a: Slice<'_>, start: Start<'_>, out: SliceMut<'_>) -> Result<()> {
    let block = Block::new(axes, job)?;
    let shape: PerAxis<_> = axes.iter().map(|axis| axis.window.len()).collect();
    let grid = Grid::new(&shape, &block.outputs);
    let outside = job.outside(Type::F64, axes.len())?;
    let own_strides = row_major(&block.outputs);
    grid.run(
        Threads::new(job.threads).for_cost(LEAST_OUTPUT_COST * out.len() as f64),
        &mut Vec::new(),
        out,
        &|worker: &mut Option<Worker<'_>>, tile, mut out| {
            let [inputs, _, outputs] = block.lens();
            let Worker { work, inputs, outputs } = match worker {
                Some(worker) => worker,
                none => none.insert(Worker {
                    work: start(&block)?,
                    inputs: Pooled::new(inputs)?,
                    outputs: Pooled::new(outputs)?,
                }),
            };
            let spans = spans(axes, &block, tile);
            gather(axes, &block, &spans, a, outside.as_ref(), inputs)?;
            work(inputs, &spans, outputs)?;
            let old =
                |axis: usize| (block.outputs[axis] - tile.shape[axis]) * own_strides[axis] as usize;
            let starts = [(0..axes.len()).map(old).sum(), tile.start];
            for_each_patch(&tile.shape, [&own_strides, &grid.strides], starts, &mut |patch| {
                convert(patch, block.backend, Slice::of(outputs), out.reborrow())
            })
        },
    )
}

/// Returns the positions of a block's inputs on each axis, which may lie beyond the array.
fn spans(axes: &[Axis], block: &Block, tile: &Tile) -> PerAxis<Range<i64>> {
    let span = |axis: usize| {
        let end = (axes[axis].window.start + tile.first[axis] + tile.shape[axis]) as i64;
        end - block.inputs[axis] as i64..end
    };
    (0..axes.len()).map(span).collect()
}

/// Copies the inputs of a block from the array, or from beyond its ends.
fn gather(
    axes: &[Axis],
    block: &Block,
    spans: &[Range<i64>],
    a: Slice<'_>,
    outside: Option<&Values>,
    inputs: &mut [f64],
) -> Result<()> {
    let strides = row_major(&axes.iter().map(|axis| axis.lens[0]).collect::<PerAxis<_>>());
    let gather = Gather::of_signal(axes, spans, 0, [&strides, &block.strides]);
    match (gather.inside(), outside) {
        (Some(_), _) => {}
        (None, None) => inputs.fill(0.0),
        (None, Some(outside)) => {
            gather.fill_outside(block.backend, outside.slice(), SliceMut::of(inputs))?;
        }
    }
    gather.patches(&mut |patch| convert(patch, block.backend, a, SliceMut::of(inputs)))
}

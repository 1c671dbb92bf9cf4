//! Direct sums on an array: whether they are the best way, in how many passes, on how many threads.

use std::{iter::successors, ops::Range};

use super::axis::{ArrayProblem, Axis};
use super::operand::Operand;
use super::stencil_run::{Conversion, Pass, Scratch, StencilRun};
use super::stencil_tiles::StencilTiles;
use crate::kernels::Profile;
use crate::plan::cost::CostModel;
use crate::support::{Value, reserved, threads};
use crate::{Element, Result};

/// More rows of a kernel may fall on the same cache sets in the caller's array.
const MOST_ROWS_IN_PLACE: usize = 7;

/// What a stencil keeps from run to run.
#[derive(Default)]
pub struct Stencil {
    /// For the kernels that were last asked about.
    pub tiles: Option<StencilTiles>,
    /// Over each tile, in the last run that it took on.
    pub passes: usize,
    workers: Vec<Scratch>,
}

impl Stencil {
    pub fn bytes(&self) -> usize {
        self.workers.iter().map(|scratch| scratch.buffer.bytes()).sum()
    }
}

/// One run, which a kind of number may take on or decline.
pub struct StencilRequest<'a> {
    pub problem: &'a ArrayProblem,
    pub stencil: &'a mut Stencil,
    /// Whether a stencil of this cost is the best way.
    pub accepts: &'a mut dyn FnMut(f64) -> Result<bool>,
}

fn tiles_for<'a>(
    known: &'a mut Option<StencilTiles>,
    axes: &[Axis],
    profile: Profile,
) -> &'a StencilTiles {
    known.take_if(|tiles| tiles.kernels != (profile.arithmetic, profile.value_bytes));
    known.get_or_insert_with(|| StencilTiles::new(axes, &CostModel::of(profile)))
}

impl StencilRequest<'_> {
    /// The taps that reach the window, an item after another. `None` if flat tiles beat even the
    /// cheapest stencil on kernels of this profile.
    pub fn kernel<T: Element>(
        &mut self,
        operand: &Operand<'_, T>,
        profile: Profile,
    ) -> Result<Option<Vec<T>>> {
        let axes = &self.problem.axes;
        let [whole, apart] = tiles_for(&mut self.stencil.tiles, axes, profile).costs;
        let range = |axis: &Axis| if axis.varies_kernel() { 0..axis.lens[1] } else { axis.taps() };
        (self.accepts)(whole.min(apart))?
            .then(|| operand.to_vec(self.problem.backend, axes.iter().map(range)))
            .transpose()
    }

    /// Returns false if there is a better way. `factors` gives one for each axis with taps, if it
    /// finds any.
    pub fn run<W: Value>(
        &mut self,
        conversion: Conversion<'_, W>,
        kernel: &[W],
        factors: &dyn Fn() -> Option<Vec<Vec<W>>>,
        out: &mut [u8],
    ) -> Result<bool> {
        let (problem, Stencil { tiles, passes, workers }) = (self.problem, &mut *self.stencil);
        let tiles = tiles_for(tiles, &problem.axes, conversion.kernels.profile);
        // A forced direct sum is as accurate as its own terms allow.
        let factors =
            (tiles.costs[1] < tiles.costs[0] && problem.method.is_none()).then(factors).flatten();
        let cost = tiles.costs[usize::from(factors.is_some())];
        if !(self.accepts)(cost)? {
            return Ok(false);
        }
        let pass = |shape, taps: &[W]| Pass::new(tiles, &*conversion.kernels.direct, shape, taps);
        let factors = tiles
            .apart
            .iter()
            .zip(factors.iter().flatten())
            .map(|(shape, factor)| pass(shape, factor));
        let (whole, factors) = (pass(&tiles.whole, kernel)?, factors.collect::<Result<Vec<_>>>()?);
        let is_row = |axis: usize| {
            tiles.cuts[axis].pitch == 1 || conversion.strides[axis] == tiles.strides[axis]
        };
        let in_place = conversion.values.is_some()
            && (tiles.row_axis..problem.axes.len()).all(is_row)
            && factors.first().unwrap_or(&whole).shape[..tiles.row_axis].iter().product::<usize>()
                <= MOST_ROWS_IN_PLACE;
        let size = conversion.write.map_or(size_of::<W>(), |write| write.0);
        let run = StencilRun { problem, tiles, conversion, whole, factors, in_place };
        *passes = run.passes().len();

        // Threads take bands of the outermost axis, so that each has one slice of the outputs.
        let axis = tiles.cuts.iter().position(|cut| cut.outputs > 1).unwrap_or(0);
        let (outputs, stride, threads) = (
            tiles.cuts[axis].outputs,
            tiles.out_strides[axis] as usize,
            problem.threads.for_cost(cost),
        );
        workers.resize_with(threads.count(), Scratch::default);
        if let [worker] = &mut workers[..] {
            return run.run((axis, 0..outputs), worker, (0, out)).map(|()| true);
        }
        let mut starts = reserved(outputs / tiles.cuts[axis].step + 4)?;
        starts.extend(successors(Some(0), |&start| {
            (start < outputs).then(|| tiles.end(axis, start))
        }));
        let work = |worker: &mut Scratch, bands: Range<usize>, out: &mut [u8]| {
            let (band, offset) =
                (starts[bands.start]..starts[bands.end], starts[bands.start] * stride);
            run.run((axis, band), worker, (offset, out))
                .map_err(|error| error.renumbered(|index| offset + index))
        };
        let offset = |band: usize| starts[band] * stride * size;
        threads
            .install(|| threads::in_bands(workers, 0..starts.len() - 1, &offset, out, &work))?
            .map(|()| true)
    }
}

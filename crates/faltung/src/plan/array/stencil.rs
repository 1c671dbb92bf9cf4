//! Direct sums on an array, a tile at a time.
//!
//! Tiles inside the signal read the caller's rows. Those at a border, and those whose values are
//! strided or must be converted, are first staged in scratch, which is where a boundary applies.

use std::{iter::successors, ops::Range};

use bytemuck::cast_slice_mut;

use super::axis::{ArrayProblem, Axis};
use super::gather::Gather;
use super::operand::Operand;
use super::stencil_tiles::StencilTiles;
use crate::kernels::copy::{Patch, Side, Visit, for_each_patch, row_major};
use crate::kernels::direct::Direct;
use crate::kernels::stencil::Block;
use crate::kernels::{Kernels, Profile};
use crate::plan::cost::CostModel;
use crate::simd::vectorized;
use crate::support::{Buffer, Value, reserved, threads};
use crate::{Element, Result};

/// More rows of a kernel may fall on the same cache sets in the caller's array.
const MOST_ROWS_IN_PLACE: usize = 7;
/// A row may be read so many values past its end.
const OVERREAD: usize = 16;

/// One run, which a kind of number may take on or decline.
pub struct StencilRequest<'a> {
    pub problem: &'a ArrayProblem,
    /// For each thread.
    pub scratch: &'a mut Vec<Buffer>,
    /// Whether a stencil of this cost is the best way.
    pub accepts: &'a mut dyn FnMut(f64) -> Result<bool>,
    /// Set by `run`: the outputs in a tile, and the passes over it.
    pub steps: Vec<usize>,
    pub passes: usize,
}

/// Each converts a patch of values, or refuses one of them.
type Read<'a, W> = &'a (dyn Fn(&Patch, &mut [W]) -> Result<()> + Sync);
type Write<'a, W> = &'a (dyn Fn(&Patch, &[W], &mut [u8]) -> Result<()> + Sync);

/// How the caller's values enter lanes of the type `W`, and the sums leave them.
pub struct Conversion<'a, W> {
    pub kernels: Kernels<W>,
    /// The signal: its values if they need no conversion, where it begins, and its strides.
    pub values: Option<&'a [W]>,
    pub offset: usize,
    pub strides: &'a [isize],
    /// What lies beyond it.
    pub outside: W,
    pub read: Read<'a, W>,
    /// The size of an output, and how to write its bytes if it is no `W`.
    pub write: Option<(usize, Write<'a, W>)>,
    pub repair: Option<&'a dyn Repair<W>>,
}

/// For floats, whose partial sums may overflow.
pub trait Repair<W>: Sync {
    fn may_overflow(&self, values: &[W]) -> bool;
    /// Takes a sum again if it is not finite.
    fn repair(&self, sum: &mut W, terms: &mut dyn Iterator<Item = [W; 2]>);
}

/// One sweep over a tile.
struct Pass<W> {
    shape: Vec<usize>,
    /// For each item of the kernel, in the order of `offsets`.
    taps: Vec<W>,
}

struct StencilRun<'a, W> {
    problem: &'a ArrayProblem,
    tiles: StencilTiles,
    conversion: Conversion<'a, W>,
    passes: Vec<Pass<W>>,
    /// The kernel as one pass, for repairs where there are several.
    whole: Option<Pass<W>>,
    out_strides: Vec<isize>,
    /// Of the largest staged tile.
    len: usize,
    /// Whether tiles inside the signal can be read where they are.
    in_place: bool,
}

impl StencilRequest<'_> {
    /// The taps on each axis.
    pub fn shape(&self) -> Vec<usize> {
        self.problem.axes.iter().map(|axis| axis.taps().len()).collect()
    }

    /// The taps that reach the window, an item after another. `None` if flat tiles beat even the
    /// cheapest stencil on kernels of this profile.
    pub fn kernel<T: Element>(
        &mut self,
        operand: &Operand<'_, T>,
        profile: Profile,
    ) -> Result<Option<Vec<T>>> {
        /// Fewer cost less to copy than to weigh.
        const MANY_TAPS: usize = 64;
        let axes = &self.problem.axes;
        if axes.iter().map(|axis| axis.lens[1]).product::<usize>() >= MANY_TAPS {
            let tiles = StencilTiles::new(axes, &profile);
            let cost =
                |is_separable| tiles.cost(&CostModel::of(profile), &tiles.passes(is_separable));
            if !(self.accepts)(cost(false).min(cost(true)))? {
                return Ok(None);
            }
        }
        let range = |axis: &Axis| if axis.varies_kernel() { 0..axis.lens[1] } else { axis.taps() };
        operand.to_vec(self.problem.backend, &axes.iter().map(range).collect::<Vec<_>>()).map(Some)
    }

    /// Returns false if there is a better way. `factors` gives one for each axis with taps, if it finds any.
    pub fn run<W: Value>(
        &mut self,
        conversion: Conversion<'_, W>,
        kernel: &[W],
        factors: &dyn Fn() -> Option<Vec<Vec<W>>>,
        out: &mut [u8],
    ) -> Result<bool> {
        let (problem, costs) = (self.problem, CostModel::of(conversion.kernels.profile));
        let tiles = StencilTiles::new(&problem.axes, &costs.profile);
        let [whole, apart] = [false, true].map(|is_separable| tiles.passes(is_separable));
        let [whole_cost, apart_cost] = [&whole, &apart].map(|passes| tiles.cost(&costs, passes));
        // A forced direct sum is as accurate as its own terms allow.
        let may_separate = problem.method.is_none()
            && apart.len() > 1
            && kernel.len() == whole[0].iter().product();
        let factors = (may_separate && apart_cost < whole_cost).then(factors).flatten();
        let cost = if factors.is_some() { apart_cost } else { whole_cost };
        if !(self.accepts)(cost)? {
            return Ok(false);
        }
        let pass = |shape, taps: &[W]| Pass::new(&tiles, &*conversion.kernels.direct, shape, taps);
        let (mut whole, mut passes) = (Some(pass(self.shape(), kernel)?), Vec::new());
        match factors {
            None => passes.extend(whole.take()),
            Some(factors) => {
                for (shape, factor) in apart.into_iter().zip(factors) {
                    passes.push(pass(shape, &factor)?);
                }
            }
        }
        (self.steps, self.passes) = (tiles.cuts.iter().map(|cut| cut.step).collect(), passes.len());
        let mut staged = Vec::new();
        let len = tiles.staged_strides(
            &tiles.cuts.iter().map(|cut| cut.pitch).collect::<Vec<_>>(),
            &mut staged,
        );
        let is_row =
            |axis: usize| tiles.cuts[axis].pitch == 1 || conversion.strides[axis] == staged[axis];
        let in_place = conversion.values.is_some()
            && (tiles.row_axis..problem.axes.len()).all(is_row)
            && passes[0].shape[..tiles.row_axis].iter().product::<usize>() <= MOST_ROWS_IN_PLACE;
        let out_strides = row_major(tiles.cuts.iter().map(|cut| cut.outputs));

        // Threads take bands of the outermost axis, so that each has one slice of the outputs.
        let axis = tiles.cuts.iter().position(|cut| cut.outputs > 1).unwrap_or(0);
        let outputs = tiles.cuts[axis].outputs;
        let starts =
            successors(Some(0), |&start| (start < outputs).then(|| tiles.end(axis, start)));
        let mut bands = reserved(outputs / tiles.cuts[axis].step + 4)?;
        bands.extend(starts);
        let threads = problem.threads.for_cost(cost);
        self.scratch.resize_with(threads.count().min(bands.len() - 1), Buffer::default);
        let stride = out_strides[axis] as usize;
        let bytes = stride * conversion.write.map_or(size_of::<W>(), |write| write.0);
        let run =
            StencilRun { problem, tiles, conversion, passes, whole, out_strides, len, in_place };
        let work = |scratch: &mut Buffer, band: Range<usize>, out: &mut [u8]| {
            let (band, offset) = (bands[band.start]..bands[band.end], bands[band.start] * stride);
            run.run((axis, band), scratch, (offset, out))
                .map_err(|error| error.renumbered(|index| offset + index))
        };
        threads.install(|| {
            threads::in_bands(
                self.scratch,
                0..bands.len() - 1,
                &|band| bands[band] * bytes,
                out,
                &work,
            )
        })??;
        Ok(true)
    }
}

/// Sets `offsets` to the places of a box, with `major` as its slowest axis and `further` more rows
/// along it.
fn offsets(
    offsets: &mut Vec<usize>,
    (shape, strides): (&[usize], &[isize]),
    major: Option<usize>,
    further: usize,
) {
    offsets.clear();
    offsets.push(0);
    for axis in (0..shape.len()).rev().filter(|&axis| Some(axis) != major).chain(major) {
        let (inner, rows) =
            (offsets.len(), shape[axis] + if Some(axis) == major { further } else { 0 });
        (0..inner * (rows - 1))
            .for_each(|before| offsets.push(offsets[before].wrapping_add_signed(strides[axis])));
    }
}

impl<W: Value> Pass<W> {
    fn new(
        tiles: &StencilTiles,
        direct: &dyn Direct<W>,
        shape: Vec<usize>,
        kernel: &[W],
    ) -> Result<Self> {
        let (count, mut places) = (shape.iter().product(), reserved(shape.iter().product())?);
        offsets(&mut places, (&shape, &row_major(shape.iter().copied())), tiles.pair_axis, 0);
        let mut taps = reserved(kernel.len())?;
        // The last tap meets the first value.
        kernel
            .chunks(count)
            .for_each(|item| taps.extend(places.iter().map(|place| item[count - 1 - place])));
        direct.import(&mut taps, true);
        Ok(Self { shape, taps })
    }

    fn item(&self, index: usize) -> &[W] {
        let count: usize = self.shape.iter().product();
        &self.taps[index * count..][..count]
    }
}

/// What a thread reuses from tile to tile.
#[derive(Default)]
struct Tile {
    /// The values that it needs, and the outputs that the pass in hand makes of them.
    spans: Vec<Range<i64>>,
    lens: Vec<usize>,
    /// Of the kernel.
    item: usize,
    /// Its first output.
    start: usize,
    /// Of its staged values, and of what the passes make of them.
    strides: Vec<isize>,
    sides: Vec<Side>,
    offsets: Vec<usize>,
}

impl<W: Value> StencilRun<'_, W> {
    /// Computes a band of one axis into `out`, which begins at output `offset`.
    fn run(
        &self,
        (axis, band): (usize, Range<usize>),
        scratch: &mut Buffer,
        (offset, out): (usize, &mut [u8]),
    ) -> Result<()> {
        let (axes, cuts) = (&self.problem.axes, &self.tiles.cuts);
        let len = self.len.saturating_add(OVERREAD).next_multiple_of(OVERREAD);
        let buffers = if self.passes.len() > 1 || self.conversion.write.is_some() { 2 } else { 1 };
        let (stage, spare) = scratch.values::<W>(len.saturating_mul(buffers))?.split_at_mut(len);
        let most = self.whole.as_ref().unwrap_or(&self.passes[0]).item(0).len();
        let mut tile = Tile { offsets: reserved(2 * most)?, ..Tile::default() };
        let range = |own: usize| if own == axis { band.clone() } else { 0..cuts[own].outputs };
        let mut first: Vec<_> = (0..axes.len()).map(|axis| range(axis).start).collect();
        loop {
            tile.spans.clear();
            (tile.item, tile.start) = (0, offset.wrapping_neg());
            for (index, (axis, cut)) in axes.iter().zip(cuts).enumerate() {
                let (start, outputs) = (
                    cut.span(axis, 0, first[index]).start,
                    self.tiles.end(index, first[index]) - first[index],
                );
                tile.spans.push(start..start + (outputs + cut.extents[1] - 1) as i64);
                tile.start =
                    tile.start.wrapping_add(first[index] * self.out_strides[index] as usize);
                if axis.varies_kernel() {
                    tile.item = tile.item * cut.outputs + first[index];
                }
            }
            self.tile(&mut tile, [stage, spare], out)?;
            let has_next = (0..axes.len()).rev().any(|axis| {
                let end = self.tiles.end(axis, first[axis]);
                first[axis] = if end < range(axis).end { end } else { range(axis).start };
                end < range(axis).end
            });
            if !has_next {
                return Ok(());
            }
        }
    }

    fn gather<'a>(&'a self, spans: &'a [Range<i64>], staged: &'a [isize]) -> Gather<'a> {
        let (axes, Conversion { offset, strides, .. }) = (&self.problem.axes[..], &self.conversion);
        Gather {
            axes,
            operand: 0,
            spans,
            offset: *offset,
            strides: [strides, staged],
            lap_stride: 0,
            is_signed: false,
        }
    }

    fn stage(&self, tile: &mut Tile, stage: &mut [W]) -> Result<()> {
        let gather = self.gather(&tile.spans, &tile.strides);
        if gather.inside().is_none() {
            vectorized!(self.problem.backend, || stage.fill(self.conversion.outside));
        }
        gather.patches(&mut tile.sides, &mut |patch| (self.conversion.read)(patch, stage))?;
        self.conversion.kernels.direct.import(stage, false);
        Ok(())
    }

    fn tile(&self, tile: &mut Tile, buffers: [&mut [W]; 2], out: &mut [u8]) -> Result<()> {
        let conversion = &self.conversion;
        tile.lens.clear();
        tile.lens.extend(tile.spans.iter().map(|span| (span.end - span.start) as usize));
        let len = self.tiles.staged_strides(&tile.lens, &mut tile.strides) + OVERREAD;
        let [mut stage, mut spare] =
            buffers.map(|buffer| buffer.get_mut(..len).unwrap_or_default());
        let row = (tile.lens[self.tiles.row_axis] + 1 - self.passes[0].shape[self.tiles.row_axis])
            * self.tiles.channels;
        let inside = self
            .gather(&tile.spans, &[])
            .inside()
            .filter(|_| self.in_place && row >= conversion.kernels.profile.width);
        let mut in_signal =
            conversion.values.zip(inside).map(|(values, start)| (values, Some(start)));
        if in_signal.is_none() {
            self.stage(tile, stage)?;
        }
        let mut is_finite = true;
        for (index, pass) in self.passes.iter().enumerate() {
            let source = in_signal.take().unwrap_or((stage, None));
            if index + 1 == self.passes.len() && conversion.write.is_none() {
                is_finite = self.sweep(pass, tile, source, (cast_slice_mut(out), Some(tile.start)));
            } else {
                self.sweep(pass, tile, source, (spare, None));
                (stage, spare) = (spare, stage);
            }
        }
        let outputs = |tile: &mut Tile, visit: Visit<'_>| {
            let side = |axis: usize| Side {
                len: tile.lens[axis],
                strides: [tile.strides[axis], self.out_strides[axis]],
            };
            tile.sides.clear();
            tile.sides.extend((0..tile.lens.len()).map(side));
            for_each_patch(&mut tile.sides, [0, tile.start], visit)
        };
        if let Some((_, write)) = conversion.write {
            return outputs(tile, &mut |patch| write(patch, stage, out));
        }
        let Some(repair) = conversion.repair.filter(|_| !is_finite) else { return Ok(()) };
        self.stage(tile, stage)?;
        let (values, pass) = (&*stage, self.whole.as_ref().unwrap_or(&self.passes[0]));
        if !repair.may_overflow(values) {
            return Ok(());
        }
        let (mut places, taps, out) =
            (std::mem::take(&mut tile.offsets), pass.item(tile.item), cast_slice_mut(out));
        offsets(&mut places, (&pass.shape, &tile.strides), self.tiles.pair_axis, 0);
        outputs(tile, &mut |patch| {
            for [from, to] in patch.places() {
                repair.repair(
                    &mut out[to],
                    &mut taps.iter().zip(&places).map(|(&tap, place)| [tap, values[from + place]]),
                );
            }
            Ok(())
        })
    }

    /// One pass. Values and outputs are the caller's from `Some(index)` on, or with `None` staged.
    /// Returns false if the outputs are floats that are huge or not finite.
    fn sweep(
        &self,
        pass: &Pass<W>,
        tile: &mut Tile,
        (values, from): (&[W], Option<usize>),
        (out, to): (&mut [W], Option<usize>),
    ) -> bool {
        fn descend<W>(direct: &dyn Direct<W>, block: &mut Block<'_, W>, sides: &[Side]) -> bool {
            let Some((side, inner)) = sides.split_first() else { return direct.stencil(block) };
            let starts = block.starts;
            (0..side.len).fold(true, |is_finite, step| {
                block.starts = side.advance(starts, step);
                is_finite & descend(direct, block, inner)
            })
        }
        let StencilTiles { row_axis, channels, pair_axis, .. } = self.tiles;
        let (from, from_strides) =
            from.map_or((0, &tile.strides[..]), |from| (from, self.conversion.strides));
        let (to, to_strides) = to.map_or((0, &tile.strides), |to| (to, &self.out_strides));
        tile.lens.iter_mut().zip(&pass.shape).for_each(|(len, taps)| *len -= taps - 1);
        let side = |axis: usize| Side {
            len: tile.lens[axis],
            strides: [from_strides[axis], to_strides[axis]],
        };
        tile.sides.clear();
        tile.sides.extend((0..row_axis).filter(|&axis| Some(axis) != pair_axis).map(side));
        offsets(&mut tile.offsets, (&pass.shape, from_strides), pair_axis, 1);
        let (rows, len) = (
            pair_axis.map_or(Side { len: 1, strides: [0; 2] }, side),
            tile.lens[row_axis] * channels,
        );
        let (taps, offsets) = (pass.item(tile.item), &tile.offsets[..]);
        descend(
            &*self.conversion.kernels.direct,
            &mut Block { values, out, starts: [from, to], rows, len, taps, offsets },
            &tile.sides,
        )
    }
}

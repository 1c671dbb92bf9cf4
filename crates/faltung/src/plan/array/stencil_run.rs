//! One run of a stencil, a tile at a time.
//!
//! Tiles inside the signal read the caller's rows. Those at a border, and those whose values are
//! strided or must be converted, are first staged in scratch, which is where a boundary applies.

use std::ops::Range;

use bytemuck::cast_slice_mut;

use super::axis::ArrayProblem;
use super::gather::Gather;
use super::stencil_tiles::StencilTiles;
use crate::Result;
use crate::kernels::Kernels;
use crate::kernels::copy::{Patch, Side, Visit, for_each_patch, row_major};
use crate::kernels::direct::Direct;
use crate::kernels::stencil::Block;
use crate::simd::vectorized;
use crate::support::{Buffer, Value, checkpoint, reserved};

/// A row may be read so many values past its end.
const OVERREAD: usize = 16;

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
    fn may_overflow(&self, values: &[W], taps: &[W]) -> bool;
    /// Takes a sum again if it is not finite.
    fn repair(&self, sum: &mut W, terms: &mut dyn Iterator<Item = [W; 2]>);
}

/// One sweep over a tile.
pub struct Pass<'a, W> {
    pub shape: &'a [usize],
    /// For each item of the kernel, in the order of `offsets`.
    taps: Vec<W>,
}

pub struct StencilRun<'a, W> {
    pub problem: &'a ArrayProblem,
    pub tiles: &'a StencilTiles,
    pub conversion: Conversion<'a, W>,
    /// The kernel as one pass, and as one for each axis if it runs so.
    pub whole: Pass<'a, W>,
    pub factors: Vec<Pass<'a, W>>,
    /// Whether tiles inside the signal can be read where they are.
    pub in_place: bool,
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

impl<'a, W: Value> Pass<'a, W> {
    pub fn new(
        tiles: &StencilTiles,
        direct: &dyn Direct<W>,
        shape: &'a [usize],
        kernel: &[W],
    ) -> Result<Self> {
        let (count, mut places) = (shape.iter().product(), reserved(shape.iter().product())?);
        offsets(&mut places, (shape, &row_major(shape.iter().copied())), tiles.pair_axis, 0);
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

/// What a thread keeps from tile to tile, and from run to run.
#[derive(Default)]
pub struct Scratch {
    pub buffer: Buffer,
    tile: Tile,
    /// The tile's first output on each axis.
    first: Vec<usize>,
}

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
    pub fn passes(&self) -> &[Pass<'_, W>] {
        if self.factors.is_empty() { std::slice::from_ref(&self.whole) } else { &self.factors }
    }

    /// Computes a band of one axis into `out`, which begins at output `offset`.
    pub fn run(
        &self,
        (axis, band): (usize, Range<usize>),
        Scratch { buffer, tile, first }: &mut Scratch,
        (offset, out): (usize, &mut [u8]),
    ) -> Result<()> {
        let (axes, cuts) = (&self.problem.axes, &self.tiles.cuts);
        let len = self.tiles.len.saturating_add(OVERREAD).next_multiple_of(OVERREAD);
        let buffers =
            if self.passes().len() > 1 || self.conversion.write.is_some() { 2 } else { 1 };
        let (stage, spare) = buffer.values::<W>(len.saturating_mul(buffers))?.split_at_mut(len);
        if tile.offsets.capacity() < 2 * self.whole.item(0).len() {
            tile.offsets = reserved(2 * self.whole.item(0).len())?;
        }
        let range = |own: usize| if own == axis { band.clone() } else { 0..cuts[own].outputs };
        first.clear();
        first.extend((0..axes.len()).map(|axis| range(axis).start));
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
                    tile.start.wrapping_add(first[index] * self.tiles.out_strides[index] as usize);
                if axis.varies_kernel() {
                    tile.item = tile.item * cut.outputs + first[index];
                }
            }
            checkpoint(len.saturating_mul(self.passes()[0].item(0).len()) / 8)?;
            self.tile(tile, [stage, spare], out)?;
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
        let row = (tile.lens[self.tiles.row_axis] + 1
            - self.passes()[0].shape[self.tiles.row_axis])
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
        for (index, pass) in self.passes().iter().enumerate() {
            let source = in_signal.take().unwrap_or((stage, None));
            if index + 1 == self.passes().len() && conversion.write.is_none() {
                is_finite = self.sweep(pass, tile, source, (cast_slice_mut(out), Some(tile.start)));
            } else {
                self.sweep(pass, tile, source, (spare, None));
                (stage, spare) = (spare, stage);
            }
        }
        let outputs = |tile: &mut Tile, visit: Visit<'_>| {
            let side = |axis: usize| Side {
                len: tile.lens[axis],
                strides: [tile.strides[axis], self.tiles.out_strides[axis]],
            };
            tile.sides.clear();
            tile.sides.extend((0..tile.lens.len()).map(side));
            for_each_patch(&mut tile.sides, [0, tile.start], visit)
        };
        if let Some((_, write)) = conversion.write {
            return outputs(tile, &mut |patch| write(patch, stage, out));
        }
        let Some(repair) = conversion.repair.filter(|_| !is_finite) else { return Ok(()) };
        // What lies between the staged rows must not sway the choice.
        stage.fill(W::zeroed());
        self.stage(tile, stage)?;
        let (values, pass) = (&*stage, &self.whole);
        let taps = pass.item(tile.item);
        if !repair.may_overflow(values, taps) {
            return Ok(());
        }
        let out = cast_slice_mut(out);
        let mut places = reserved(taps.len())?;
        offsets(&mut places, (pass.shape, &tile.strides), self.tiles.pair_axis, 0);
        outputs(tile, &mut |patch| {
            for [from, to] in patch.places() {
                checkpoint(taps.len())?;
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
        pass: &Pass<'_, W>,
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
        let StencilTiles { row_axis, channels, pair_axis, .. } = *self.tiles;
        let (from, from_strides) =
            from.map_or((0, &tile.strides[..]), |from| (from, self.conversion.strides));
        let (to, to_strides) = to.map_or((0, &tile.strides), |to| (to, &self.tiles.out_strides));
        tile.lens.iter_mut().zip(pass.shape).for_each(|(len, taps)| *len -= taps - 1);
        let side = |axis: usize| Side {
            len: tile.lens[axis],
            strides: [from_strides[axis], to_strides[axis]],
        };
        tile.sides.clear();
        tile.sides.extend((0..row_axis).filter(|&axis| Some(axis) != pair_axis).map(side));
        offsets(&mut tile.offsets, (pass.shape, from_strides), pair_axis, 1);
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

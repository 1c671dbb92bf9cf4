//! Sums a tile directly.
//!
//! Tiles inside the signal read the caller's rows. Those at a border, and those whose values are
//! strided or must be converted, are first staged in scratch, which is where a boundary applies.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::kernels::convert::convert;
use crate::kernels::copy::{Patch, Side, Visit, for_each_patch, row_major};
use crate::kernels::stencil::{Block, Stencil};
use crate::kernels::{Kernels, Profile};
use crate::numbers::kind::{Family, Kind};
use crate::plan::tiles::{Gather, Tile};
use crate::plan::{Facts, Operand, Problem, StencilTiles};
use crate::support::{Buffer, PerAxis, Slice, SliceMut, Type, Value, Values, checkpoint, reserved};
use crate::{Element, Error, Result};

/// A row may be read so many values past its end.
const OVERREAD: usize = 16;

/// What a kind of number examines to find its stencil.
#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    pub signal: &'a Operand<'a>,
    /// The taps that reach the window, in the type of the kind's values.
    pub taps: Slice<'a>,
    /// The constant of a boundary, in the same type.
    pub outside: Option<Slice<'a>>,
}

/// How the caller's values enter the lanes of a stencil, and how the sums leave them.
#[derive(Clone, Copy)]
pub enum Conversion {
    /// The lanes have the type of the outputs. A sum that overflows on the way is taken again.
    #[cfg(feature = "floats")]
    Floats,
    /// The lanes are exact as long as no value has a magnitude above this limit.
    #[cfg(feature = "integers")]
    Integers { limit: u64 },
    /// The lanes hold residues modulo this number.
    #[cfg(feature = "residues")]
    Residues { modulus: u128 },
}

/// The second operand in the lanes that will sum it, with the vector code for those lanes.
pub struct StencilTaps {
    stencil: Box<dyn Stencil>,
    profile: Profile,
    lanes: Type,
    conversion: Conversion,
    taps: Values,
    /// If the kernel is an outer product, these are its factors on the axes that have taps.
    factors: Vec<Values>,
    outside: Option<Values>,
}

impl Inputs<'_> {
    /// The kernel in these lanes, or `None` if no stencil can sum the values in them.
    pub fn examine(
        self,
        kind: Kind,
        problem: &Problem,
        lanes: Type,
    ) -> Result<Option<StencilTaps>> {
        match kind.family {
            #[cfg(feature = "floats")]
            Family::Float => crate::numbers::float::stencil::examine(problem, self, lanes),
            #[cfg(feature = "integers")]
            Family::Integers => crate::numbers::integers::stencil::examine(problem, self, lanes),
            #[cfg(feature = "residues")]
            _ => crate::numbers::modular::stencil::examine(problem, self, kind),
        }
    }
}

impl StencilTaps {
    pub fn new<W: Value + Element>(
        kernels: Kernels<W>,
        conversion: Conversion,
        taps: Vec<W>,
        factors: Option<Vec<Vec<W>>>,
        outside: Option<W>,
    ) -> Self {
        Self {
            // `Stencil` is a supertrait of `Direct`, so this is an upcast.
            stencil: kernels.direct,
            profile: kernels.profile,
            lanes: W::VALUE_TYPE,
            conversion,
            taps: W::erase_vec(taps),
            factors: factors.into_iter().flatten().map(W::erase_vec).collect(),
            outside: outside.map(|value| W::erase_vec(vec![value])),
        }
    }

    /// The `known` facts, with what the kernel adds to them.
    pub fn facts(&self, known: Facts) -> Facts {
        Facts {
            stencil_profile: Some(self.profile),
            is_outer_product: !self.factors.is_empty(),
            ..known
        }
    }
}

/// What a thread keeps from tile to tile, and from run to run.
#[derive(Default)]
pub struct Worker {
    buffer: Buffer,
    layout: Layout,
}

impl Worker {
    pub fn bytes(&self) -> usize {
        self.buffer.bytes()
    }
}

/// Where the values of the tile in hand lie.
#[derive(Default)]
struct Layout {
    /// The positions of the signal that the tile needs.
    spans: PerAxis<Range<i64>>,
    /// The shape of those values, and after each pass that of its sums.
    shape: PerAxis<usize>,
    /// The strides of the staged values, which the sums of a pass have too.
    strides: PerAxis<isize>,
    /// The item of the kernel that the tile meets.
    item: usize,
    /// The place of each tap's value, counted from that of the first.
    offsets: Vec<usize>,
    /// The strides from which this run last worked out the offsets.
    offset_strides: PerAxis<isize>,
}

/// One sweep over a tile.
struct Pass<'a> {
    shape: &'a [usize],
    /// The taps of each item of the kernel, in the order of `set_offsets`.
    taps: Values,
}

/// The values that a pass reads or writes, where the first lies, and their strides.
struct Placed<'a, Bytes> {
    bytes: Bytes,
    start: usize,
    strides: &'a [isize],
}

/// What the tiles of a run share.
struct Body<'a> {
    problem: &'a Problem,
    tiles: &'a StencilTiles,
    kernel: &'a StencilTaps,
    signal: &'a Operand<'a>,
    passes: Vec<Pass<'a>>,
    /// Whether the lanes are the outputs, so that the last pass writes the caller's array.
    writes_in_place: bool,
    /// Whether tiles inside the signal can be read where they are.
    reads_in_place: bool,
    /// This is set when an integer turns out to be too large for the lanes. Other threads then stop.
    is_past_limit: AtomicBool,
}

/// Computes all outputs. Returns false if the signal holds an integer that needs wider lanes.
pub fn run(
    problem: &Problem,
    tiles: &StencilTiles,
    kernel: &StencilTaps,
    signal: &Operand<'_>,
    workers: &mut Vec<Worker>,
    out: SliceMut<'_>,
) -> Result<bool> {
    /// More rows of a kernel may fall on the same cache sets in the caller's array.
    const MOST_ROWS_IN_PLACE: usize = 7;
    let taps =
        if tiles.is_separated() { &kernel.factors[..] } else { std::slice::from_ref(&kernel.taps) };
    let passes =
        tiles.passes.iter().zip(taps).map(|(shape, taps)| Pass::new(tiles, kernel, shape, taps));
    let row_axis = tiles.rows.axis;
    let pitches: PerAxis<_> = tiles.cuts.iter().map(|cut| cut.pitch).collect();
    let mut staged = PerAxis::new();
    tiles.rows.staged_strides(&pitches, &mut staged);
    // Sums of integers and residues must first be checked or reduced.
    let writes_in_place = out.value_type().is_float();
    let reads_in_place = writes_in_place
        && signal.value_type() == kernel.lanes
        && (row_axis..pitches.len())
            .all(|axis| pitches[axis] == 1 || signal.strides[axis] == staged[axis])
        && tiles.passes[0][..row_axis].iter().product::<usize>() <= MOST_ROWS_IN_PLACE;
    let body = Body {
        problem,
        tiles,
        kernel,
        signal,
        passes: passes.collect::<Result<_>>()?,
        writes_in_place,
        reads_in_place,
        is_past_limit: AtomicBool::new(false),
    };
    workers.iter_mut().for_each(|worker| worker.layout.offset_strides.clear());
    let threads = problem.threads.for_cost(tiles.cost);
    let status =
        tiles.grid.run(threads, workers, out, &|worker, tile, out| body.tile(worker, tile, out));
    match status {
        Err(Error::Overflow { .. }) if body.is_past_limit.into_inner() => Ok(false),
        status => status.map(|()| true),
    }
}

/// Sets `offsets` to the places of a box, with `major` as its slowest axis and `further` more rows
/// along that.
fn set_offsets(
    offsets: &mut Vec<usize>,
    shape: &[usize],
    strides: &[isize],
    major: Option<usize>,
    further: usize,
) -> Result<()> {
    let most = (1 + further) * shape.iter().product::<usize>();
    if offsets.capacity() < most {
        *offsets = reserved(most)?;
    }
    offsets.clear();
    offsets.push(0);
    for axis in (0..shape.len()).rev().filter(|&axis| Some(axis) != major).chain(major) {
        let rows = shape[axis] + if Some(axis) == major { further } else { 0 };
        for before in 0..offsets.len() * (rows - 1) {
            offsets.push(offsets[before].wrapping_add_signed(strides[axis]));
        }
    }
    Ok(())
}

impl<'a> Pass<'a> {
    fn new(
        tiles: &StencilTiles,
        kernel: &StencilTaps,
        shape: &'a [usize],
        given: &Values,
    ) -> Result<Self> {
        let mut places = Vec::new();
        set_offsets(&mut places, shape, &row_major(shape), tiles.rows.pair_axis, 0)?;
        let mut taps = Values::zeros(kernel.lanes, given.slice().len())?;
        let size = kernel.lanes.size();
        let items = given.slice().cast::<u8>().chunks(places.len() * size);
        // The last tap meets the first value.
        let ordered = items.flat_map(|item| {
            places.iter().map(move |place| &item[item.len() - (place + 1) * size..][..size])
        });
        for (slot, tap) in taps.slice_mut().cast::<u8>().chunks_mut(size).zip(ordered) {
            slot.copy_from_slice(tap);
        }
        kernel.stencil.import(taps.slice_mut().cast(), true);
        Ok(Self { shape, taps })
    }

    fn item(&self, index: usize) -> Slice<'_> {
        let count: usize = self.shape.iter().product();
        self.taps.slice().part(index * count..(index + 1) * count)
    }
}

impl Body<'_> {
    fn tile(&self, worker: &mut Worker, tile: &Tile, mut out: SliceMut<'_>) -> Result<()> {
        if self.is_past_limit.load(Relaxed) {
            return Ok(());
        }
        let Worker { buffer, layout } = worker;
        let lanes = self.kernel.lanes;
        let len = self.lay_out(tile, layout).saturating_add(OVERREAD);
        checkpoint(len.saturating_mul(self.passes[0].shape.iter().product()) / 8)?;
        let bytes = len.next_multiple_of(OVERREAD).saturating_mul(lanes.size());
        let buffers = if self.passes.len() > 1 || !self.writes_in_place { 2 } else { 1 };
        let (mut stage, mut spare) =
            buffer.values::<u8>(bytes.saturating_mul(buffers))?.split_at_mut(bytes);

        let mut in_signal = self.place_in_signal(tile, layout);
        if in_signal.is_none() {
            self.stage(layout, SliceMut::Plain(lanes, stage))?;
        }
        let staged = PerAxis::from_slice(&layout.strides);
        let mut is_finite = true;
        for (index, pass) in self.passes.iter().enumerate() {
            let source =
                in_signal.take().unwrap_or(Placed { bytes: stage, start: 0, strides: &staged });
            if index + 1 == self.passes.len() && self.writes_in_place {
                let bytes = out.reborrow().cast();
                let target = Placed { bytes, start: tile.start, strides: &self.tiles.grid.strides };
                is_finite = self.sweep(pass, layout, source, target)?;
            } else {
                self.sweep(
                    pass,
                    layout,
                    source,
                    Placed { bytes: spare, start: 0, strides: &staged },
                )?;
                std::mem::swap(&mut stage, &mut spare);
            }
        }
        if !self.writes_in_place {
            let sums = Slice::Plain(lanes, stage);
            return self
                .outputs(tile, layout, &mut |patch| self.write(patch, sums, out.reborrow()));
        }
        #[cfg(feature = "floats")]
        if !is_finite {
            return self.repair(tile, layout, SliceMut::Plain(lanes, stage), out);
        }
        Ok(())
    }

    /// Finds the inputs of a tile, and returns how many values they take when staged.
    fn lay_out(&self, tile: &Tile, layout: &mut Layout) -> usize {
        layout.spans.clear();
        layout.shape.clear();
        layout.item = 0;
        for (index, (axis, cut)) in self.problem.axes.iter().zip(&self.tiles.cuts).enumerate() {
            let start = cut.span(axis, 0, tile.first[index]).start;
            let len = tile.shape[index] + cut.extents[1] - 1;
            layout.spans.push(start..start + len as i64);
            layout.shape.push(len);
            if axis.varies_kernel() {
                layout.item = layout.item * cut.outputs + tile.first[index];
            }
        }
        self.tiles.rows.staged_strides(&layout.shape, &mut layout.strides)
    }

    fn gather<'a>(&'a self, layout: &'a Layout) -> Gather<'a> {
        let strides = [&self.signal.strides[..], &layout.strides];
        Gather::of_signal(&self.problem.axes, &layout.spans, self.signal.offset, strides)
    }

    /// The tile's values in the caller's array, if the first pass can read them there.
    fn place_in_signal(&self, tile: &Tile, layout: &Layout) -> Option<Placed<'_, &[u8]>> {
        let rows = self.tiles.rows;
        let later_taps = self.tiles.kernel_shape[rows.axis] - self.passes[0].shape[rows.axis];
        let fills_vector =
            (tile.shape[rows.axis] + later_taps) * rows.channels >= self.kernel.profile.width;
        let start =
            (self.reads_in_place && fills_vector).then(|| self.gather(layout).inside())??;
        Some(Placed { bytes: self.signal.values.cast(), start, strides: &self.signal.strides })
    }

    /// Copies the tile's values into the lanes, with the boundary around them.
    fn stage(&self, layout: &Layout, mut stage: SliceMut<'_>) -> Result<()> {
        let gather = self.gather(layout);
        match (gather.inside(), &self.kernel.outside) {
            (Some(_), _) => {}
            (None, Some(constant)) => stage.reborrow().fill(constant.slice())?,
            (None, None) => stage.reborrow().clear(),
        }
        gather.patches(&mut |patch| self.read(patch, stage.reborrow()))?;
        self.kernel.stencil.import(stage.cast(), false);
        Ok(())
    }

    fn read(&self, patch: &Patch, stage: SliceMut<'_>) -> Result<()> {
        let backend = self.problem.backend;
        let values = self.signal.values;
        match self.kernel.conversion {
            #[cfg(feature = "floats")]
            Conversion::Floats => convert(patch, backend, values, stage),
            #[cfg(feature = "integers")]
            Conversion::Integers { limit } => {
                if crate::kernels::convert::to_lanes(patch, backend, values, stage) <= limit {
                    return Ok(());
                }
                // The error only ends the run, which then starts again in wider lanes.
                self.is_past_limit.store(true, Relaxed);
                Err(Error::Overflow { index: 0 })
            }
            #[cfg(feature = "residues")]
            Conversion::Residues { modulus } => {
                crate::numbers::modular::stencil::read(patch, backend, modulus, values, stage);
                Ok(())
            }
        }
    }

    fn write(&self, patch: &Patch, sums: Slice<'_>, out: SliceMut<'_>) -> Result<()> {
        let backend = self.problem.backend;
        match self.kernel.conversion {
            #[cfg(feature = "floats")]
            Conversion::Floats => patch.copy(backend, sums, out),
            #[cfg(feature = "integers")]
            Conversion::Integers { .. } => {
                crate::kernels::convert::from_lanes(patch, backend, sums, out)
            }
            #[cfg(feature = "residues")]
            Conversion::Residues { modulus } => {
                crate::numbers::modular::stencil::write(patch, backend, modulus, sums, out);
                Ok(())
            }
        }
    }

    /// Visits the places of a tile's sums in the stage, with those of its outputs.
    fn outputs(&self, tile: &Tile, layout: &Layout, visit: Visit<'_>) -> Result<()> {
        let strides = [&layout.strides[..], &self.tiles.grid.strides];
        for_each_patch(&tile.shape, strides, [0, tile.start], visit)
    }

    /// Takes each sum that is not finite again, if a partial sum of it may have overflowed.
    #[cfg(feature = "floats")]
    fn repair(
        &self,
        tile: &Tile,
        layout: &Layout,
        mut stage: SliceMut<'_>,
        mut out: SliceMut<'_>,
    ) -> Result<()> {
        use crate::numbers::float::stencil::{may_overflow, sum_again};
        // What lies between the staged rows must not sway the choice.
        stage.reborrow().clear();
        self.stage(layout, stage.reborrow())?;
        let values = stage.as_slice();
        let shape = &self.tiles.kernel_shape;
        let count: usize = shape.iter().product();
        let taps = self.kernel.taps.slice().part(layout.item * count..(layout.item + 1) * count);
        if !may_overflow(self.problem.backend, values, taps) {
            return Ok(());
        }
        let mut offsets = Vec::new();
        set_offsets(&mut offsets, shape, &layout.strides, None, 0)?;
        self.outputs(tile, layout, &mut |patch| {
            sum_again(patch, values, taps, &offsets, out.reborrow())
        })
    }

    /// Runs one pass. Returns false if its sums are floats that are huge or not finite.
    fn sweep(
        &self,
        pass: &Pass<'_>,
        layout: &mut Layout,
        source: Placed<'_, &[u8]>,
        target: Placed<'_, &mut [u8]>,
    ) -> Result<bool> {
        fn descend(stencil: &dyn Stencil, block: &mut Block<'_, u8>, sides: &[Side]) -> bool {
            let Some((side, inner)) = sides.split_first() else { return stencil.sums(block) };
            let starts = block.starts;
            (0..side.len).fold(true, |is_finite, step| {
                block.starts = side.advance(starts, step);
                is_finite & descend(stencil, block, inner)
            })
        }
        let rows = self.tiles.rows;
        layout.shape.iter_mut().zip(pass.shape).for_each(|(len, taps)| *len -= taps - 1);
        if self.passes.len() > 1 || layout.offset_strides[..] != *source.strides {
            set_offsets(&mut layout.offsets, pass.shape, source.strides, rows.pair_axis, 1)?;
            layout.offset_strides = PerAxis::from_slice(source.strides);
        }
        let side = |axis: usize| Side {
            len: layout.shape[axis],
            strides: [source.strides[axis], target.strides[axis]],
        };
        let outer: PerAxis<_> =
            (0..rows.axis).filter(|&axis| Some(axis) != rows.pair_axis).map(side).collect();
        let block = &mut Block {
            rows: rows.pair_axis.map_or(Side { len: 1, strides: [0; 2] }, side),
            len: layout.shape[rows.axis] * rows.channels,
            starts: [source.start, target.start],
            values: source.bytes,
            out: target.bytes,
            taps: pass.item(layout.item).cast(),
            offsets: &layout.offsets,
        };
        Ok(descend(&*self.kernel.stencil, block, &outer))
    }
}

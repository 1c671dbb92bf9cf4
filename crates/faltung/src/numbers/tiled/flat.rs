//! Lays a tile flat, and multiplies it as a line.

use std::ops::Range;

use crate::Result;
use crate::kernels::convert::convert;
use crate::kernels::copy::{for_each_patch, staggered};
use crate::numbers::kind::Kind;
use crate::plan::tiles::{Gather, Tile};
use crate::plan::{Axis, Bank, BoxedProduct, FlatTiles, Operand, Padding, Problem, Role};
use crate::support::{PerAxis, Slice, SliceMut, Threads, Values, checkpoint};

/// The lines of a group share a checkpoint so many at a time, since a short one costs as much as it.
const CHECKED_ITEMS: usize = 16;

/// What a thread keeps from tile to tile, and from run to run.
#[derive(Default)]
pub struct Worker {
    factors: Factors,
    /// The outputs of a group of tiles, where they cannot go straight to the caller's array.
    outputs: Values,
}

/// The operands of the tile in hand, and what multiplies them.
#[derive(Default)]
struct Factors {
    laid: [Laid; 2],
    product: Option<BoxedProduct>,
    /// The flat kernel whose spectrum the product keeps, unless the kernel is known to stay.
    kept: Values,
    bank: Option<Box<dyn Bank>>,
    /// The first output, on each axis, of the tile of the signal whose spectrum the bank has.
    signal_tile: PerAxis<usize>,
}

/// The flat tiles of one operand for a group.
#[derive(Default)]
struct Laid {
    place: Place,
    /// The flat tiles, where they cannot stay in the caller's array.
    copy: Values,
}

impl Worker {
    pub fn product(&self) -> Option<&BoxedProduct> {
        self.factors.product.as_ref()
    }

    pub fn bytes(&self) -> usize {
        let Factors { laid: [a, b], kept, bank, .. } = &self.factors;
        let copies = [&a.copy, &b.copy, kept, &self.outputs].map(Values::bytes);
        copies.iter().sum::<usize>() + bank.as_ref().map_or(0, |bank| bank.bytes())
    }
}

/// Where the flat tiles of a group lie.
#[derive(Clone, Copy, Default)]
struct Place {
    /// Whether that is in the caller's array, and not in the worker's copy.
    is_callers: bool,
    start: usize,
    /// The distance from each flat tile to the next.
    stride: isize,
}

impl Place {
    /// The `len` values of the flat tile with this number in its group.
    fn item(self, index: usize, len: usize) -> Range<usize> {
        let start = self.start.wrapping_add_signed(index as isize * self.stride);
        start..start + len
    }
}

/// What the tiles of a run share.
pub struct Body<'a> {
    kind: Kind,
    problem: &'a Problem,
    tiles: &'a FlatTiles,
    operands: [&'a Operand<'a>; 2],
    /// The constant of the boundary on each axis, if any axis has one.
    outside: Option<Slice<'a>>,
}

impl<'a> Body<'a> {
    pub fn new(
        kind: Kind,
        problem: &'a Problem,
        tiles: &'a FlatTiles,
        operands: [&'a Operand<'a>; 2],
        outside: Option<Slice<'a>>,
    ) -> Self {
        Self { kind, problem, tiles, operands, outside }
    }

    pub fn run(&self, workers: &mut Vec<Worker>, out: SliceMut<'_>) -> Result<()> {
        let threads = self.problem.threads.for_cost(self.tiles.cost);
        self.tiles
            .grid
            .run(threads, workers, out, &|worker, tile, out| self.tile(worker, tile, out))
    }

    fn tile(&self, worker: &mut Worker, tile: &Tile, mut out: SliceMut<'_>) -> Result<()> {
        let Self { problem, tiles, .. } = *self;
        let outputs = tiles.line.window().len();
        let items = tiles.group_axis.map_or(1, |axis| tile.shape[axis]);
        let out_strides = &tiles.grid.strides;
        if self.is_flat(&tile.shape, out_strides, outputs) {
            let stride = tiles.group_axis.map_or(0, |axis| out_strides[axis]);
            let place = Place { is_callers: true, start: tile.start, stride };
            return self.multiply(&mut worker.factors, tile, out, place);
        }
        let place = Place { is_callers: false, start: 0, stride: self.pitch(outputs) as isize };
        let target = worker.outputs.grown(self.kind.outputs, items * self.pitch(outputs))?;
        self.multiply(&mut worker.factors, tile, target, place)?;
        let strides = [&self.group_strides(outputs)[..], out_strides];
        for_each_patch(&tile.shape, strides, [0, tile.start], &mut |patch| {
            patch.copy(problem.backend, worker.outputs.slice(), out.reborrow())
        })
    }

    /// Multiplies the flat tiles of a group, into this place of the target.
    fn multiply(
        &self,
        factors: &mut Factors,
        tile: &Tile,
        mut target: SliceMut<'_>,
        place: Place,
    ) -> Result<()> {
        let Self { problem, tiles, .. } = *self;
        let lens = tiles.line.lens();
        let outputs = tiles.line.window().len();
        if tiles.is_bank
            && self.multiply_by_bank(factors, tile, target.part(place.item(0, outputs)))?
        {
            return Ok(());
        }
        self.lay(0, tile, factors)?;
        self.lay_kernel(tile, factors)?;
        let product = match &mut factors.product {
            Some(product) => product,
            none => {
                // The threads share either the bands of tiles or each line.
                let threads = if tiles.grid.has_bands() { Threads::ONE } else { problem.threads };
                let keeps_kernel = tiles.line.keeps_kernel && !tiles.is_bank;
                let line = Problem { threads, keeps_kernel, ..tiles.line.clone() };
                none.insert(self.kind.product(line, None)?)
            }
        };
        let items = tiles.group_axis.map_or(1, |axis| tile.shape[axis]);
        let item_stride = tiles.group_axis.map_or(0, |axis| tiles.grid.strides[axis]);
        let padding = Padding { problem, tiles, tile };
        let sources = [0, 1].map(|operand| self.source(operand, &factors.laid[operand]));
        let places = [factors.laid[0].place, factors.laid[1].place];
        for item in 0..items {
            if item % CHECKED_ITEMS == 0 {
                checkpoint((items - item).min(CHECKED_ITEMS) * (lens[0] + lens[1]))?;
            }
            let a = sources[0].part(places[0].item(item, lens[0]));
            let b = sources[1].part(places[1].item(item, lens[1]));
            let sums = target.part(place.item(item, outputs));
            product.run(a, b, sums, Some(&padding)).map_err(|error| {
                error.renumbered(|index| {
                    let own = padding.output(index).expect("only true outputs report an overflow");
                    tile.start + item * item_stride as usize + own
                })
            })?;
        }
        Ok(())
    }

    /// Multiplies a flat tile by the spectra of a bank. Returns false if the values need more care.
    fn multiply_by_bank(
        &self,
        factors: &mut Factors,
        tile: &Tile,
        out: SliceMut<'_>,
    ) -> Result<bool> {
        let axes = &self.problem.axes;
        let kernel_axes = || axes.iter().zip(&tile.first).filter(|(axis, _)| axis.varies_kernel());
        let mut bank = match factors.bank.take() {
            Some(bank) => Some(bank),
            None => self
                .kind
                .bank(&self.tiles.line, kernel_axes().map(|(axis, _)| axis.lens[1]).product())?,
        };
        let Some(spectra) = &mut bank else { return Ok(false) };
        checkpoint(self.tiles.volume)?;
        // Along a batch axis where the signal has the stride 0, it is the same for every kernel.
        let moves =
            |index: usize| axes[index].role != Role::Batch || self.operands[0].strides[index] != 0;
        let signal_tile =
            (0..axes.len()).map(|index| tile.first[index] * usize::from(moves(index))).collect();
        if tile.moved.is_none() || signal_tile != factors.signal_tile {
            self.lay(0, tile, factors)?;
            spectra.set_signal(self.flat(0, &factors.laid[0]))?;
            factors.signal_tile = signal_tile;
        }
        let kernel = kernel_axes().fold(0, |number, (axis, first)| number * axis.lens[1] + first);
        if !spectra.has_kernel(kernel) {
            self.lay(1, tile, factors)?;
            spectra.set_kernel(kernel, self.flat(1, &factors.laid[1]))?;
        }
        let is_done = spectra.multiply(kernel, out)?;
        factors.bank = bank;
        Ok(is_done)
    }

    /// Lays out the kernel of a tile, unless that is done. The product is dropped if it keeps another.
    fn lay_kernel(&self, tile: &Tile, factors: &mut Factors) -> Result<()> {
        let Self { problem, tiles, .. } = *self;
        let stays = problem.keeps_kernel && !problem.axes.iter().any(Axis::varies_kernel);
        let is_new = match tile.moved {
            None => !stays || factors.product.is_none() || factors.laid[1].place.is_callers,
            Some(axis) => tiles.is_bank || problem.axes[axis].varies_kernel(),
        };
        if !is_new {
            return Ok(());
        }
        self.lay(1, tile, factors)?;
        if tiles.line.keeps_kernel && !tiles.is_bank && !stays {
            let kernel = self.flat(1, &factors.laid[1]);
            if kernel != factors.kept.slice() {
                factors.product = None;
                factors.kept = Values::copy_of(kernel)?;
            }
        }
        Ok(())
    }

    fn lay(&self, operand: usize, tile: &Tile, factors: &mut Factors) -> Result<()> {
        let laid = &mut factors.laid[operand];
        laid.place = self.place(operand, tile, &mut laid.copy)?;
        Ok(())
    }

    /// The values among which the flat tiles of an operand lie.
    fn source<'b>(&'b self, operand: usize, laid: &'b Laid) -> Slice<'b> {
        if laid.place.is_callers { self.operands[operand].values } else { laid.copy.slice() }
    }

    /// The first flat tile of an operand in its group.
    fn flat<'b>(&'b self, operand: usize, laid: &'b Laid) -> Slice<'b> {
        self.source(operand, laid).part(laid.place.item(0, self.tiles.line.lens()[operand]))
    }

    /// The distance between the flat tiles of a group in a copy, if each has `len` values.
    fn pitch(&self, len: usize) -> usize {
        if self.tiles.group_axis.is_some() { staggered(len) } else { len }
    }

    /// The strides of such a copy.
    fn group_strides(&self, len: usize) -> PerAxis<isize> {
        let mut strides = self.tiles.strides.clone();
        if let Some(axis) = self.tiles.group_axis {
            strides[axis] = self.pitch(len) as isize;
        }
        strides
    }

    /// Whether each item of a box with this shape and these strides is a flat tile of `len` values.
    fn is_flat(&self, shape: &[usize], strides: &[isize], len: usize) -> bool {
        let mut axes =
            (0..shape.len()).filter(|&axis| shape[axis] > 1 && Some(axis) != self.tiles.group_axis);
        let volume = axes.try_fold(1, |volume, axis| {
            (strides[axis] == self.tiles.strides[axis]).then_some(volume * shape[axis])
        });
        volume == Some(len)
    }

    /// Finds an operand's flat tiles in the caller's array, or else lays them out in `copy`.
    fn place(&self, operand: usize, tile: &Tile, copy: &mut Values) -> Result<Place> {
        let Self { problem, tiles, .. } = *self;
        let Operand { values, offset, ref strides, .. } = *self.operands[operand];
        let len = tiles.line.lens()[operand];
        let mut spans = tiles.spans(problem, operand, tile);
        let group_axis =
            tiles.group_axis.filter(|&axis| operand == 0 || problem.axes[axis].varies_kernel());
        let items = group_axis.map_or(1, |axis| tile.shape[axis]);
        if let Some(axis) = group_axis {
            spans[axis].end = spans[axis].start + items as i64;
        }
        let group_strides = self.group_strides(len);
        let gather = Gather {
            offset,
            strides: [strides, &group_strides],
            ..tiles.gather(problem, operand, &spans)
        };
        let inside = gather.inside();
        let extents: PerAxis<_> = tiles.cuts.iter().map(|cut| cut.extents[operand]).collect();
        if let Some(start) = inside
            && values.value_type() == self.kind.values
            && self.is_flat(&extents, strides, len)
        {
            return Ok(Place {
                is_callers: true,
                start,
                stride: group_axis.map_or(0, |axis| strides[axis]),
            });
        }
        let is_stale = !copy.slice().is_empty();
        let mut target = copy.grown(self.kind.values, items * self.pitch(len))?;
        let outside = self.outside.filter(|_| operand == 0 && inside.is_none());
        if is_stale && (inside.is_none() || tiles.is_signed[operand]) {
            target.reborrow().clear();
        }
        if let Some(outside) = outside {
            gather.fill_outside(problem.backend, outside, target.reborrow())?;
        }
        gather.patches(&mut |patch| convert(patch, problem.backend, values, target.reborrow()))?;
        let stride = group_axis.map_or(0, |_| self.pitch(len) as isize);
        Ok(Place { is_callers: false, start: 0, stride })
    }
}

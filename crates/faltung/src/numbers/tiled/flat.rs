//! Lays a tile flat, and multiplies it as a line.

use std::ops::Range;

use crate::Result;
use crate::kernels::convert::convert;
use crate::kernels::copy::{for_each_patch, staggered};
use crate::numbers::kind::Kind;
use crate::plan::tiles::{Gather, Tile};
use crate::plan::{BoxedProduct, FlatTiles, Operand, Padding, Problem};
use crate::support::{PerAxis, Slice, SliceMut, Threads, Values, checkpoint};

/// The lines of a group share a checkpoint so many at a time, since a short one costs as much as it.
const CHECKED_ITEMS: usize = 16;

/// What a thread keeps from tile to tile, and from run to run.
#[derive(Default)]
pub struct Worker {
    product: Option<BoxedProduct>,
    /// The flat kernel whose spectrum the product keeps.
    kept: Values,
    /// The flat operands of a group of tiles, where they cannot stay in the caller's arrays.
    copies: [Values; 2],
    outputs: Values,
    /// Where the flat operands of the tile in hand lie.
    places: [Place; 2],
}

impl Worker {
    pub fn product(&self) -> Option<&BoxedProduct> {
        self.product.as_ref()
    }

    pub fn bytes(&self) -> usize {
        self.copies.iter().chain([&self.kept, &self.outputs]).map(Values::bytes).sum()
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
        let lens = tiles.line.lens();
        let outputs = tiles.line.window().len();
        let is_new_kernel = tile.moved.is_none_or(|axis| problem.axes[axis].varies_kernel());
        for operand in 0..if is_new_kernel { 2 } else { 1 } {
            worker.places[operand] = self.place(operand, tile, &mut worker.copies[operand])?;
        }
        let sources = [0, 1].map(|operand| match worker.places[operand].is_callers {
            true => self.operands[operand].values,
            false => worker.copies[operand].slice(),
        });
        let places = worker.places;
        if is_new_kernel && tiles.line.keeps_kernel {
            let kernel = sources[1].part(places[1].item(0, lens[1]));
            if kernel != worker.kept.slice() {
                worker.product = None;
                worker.kept = Values::copy_of(kernel)?;
            }
        }
        let product = match &mut worker.product {
            Some(product) => product,
            none => {
                // The threads share either the bands of tiles or each line.
                let threads = if tiles.grid.has_bands() { Threads::ONE } else { problem.threads };
                none.insert(self.kind.product(Problem { threads, ..tiles.line.clone() }, None)?)
            }
        };

        let items = tiles.group_axis.map_or(1, |axis| tile.shape[axis]);
        let out_strides = &tiles.grid.strides;
        let item_stride = tiles.group_axis.map_or(0, |axis| out_strides[axis]);
        let is_callers = self.is_flat(&tile.shape, out_strides, outputs);
        let mut place = Place { is_callers, start: tile.start, stride: item_stride };
        let mut target = out.reborrow();
        if !is_callers {
            place = Place { is_callers, start: 0, stride: self.pitch(outputs) as isize };
            target = worker.outputs.grown(self.kind.outputs, items * self.pitch(outputs))?;
        }
        let padding = Padding { problem, tiles, tile };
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
        if is_callers {
            return Ok(());
        }
        let strides = [&self.group_strides(outputs)[..], out_strides];
        for_each_patch(&tile.shape, strides, [0, tile.start], &mut |patch| {
            patch.copy(problem.backend, worker.outputs.slice(), out.reborrow())
        })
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

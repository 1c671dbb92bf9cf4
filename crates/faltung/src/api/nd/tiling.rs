//! Chooses the tiles of a product, and lays one out as a 1-D product.

use std::ops::Range;

// Nanoseconds, of which only ratios matter. `bench/python/images.py` sets them.
const TILE: f64 = 600.0;
const ROW: f64 = 60.0;
/// For each byte: copying in and out, one layer of a transform, and one tap.
const COPY: f64 = 0.04;
const LAYER: f64 = 0.006;
const TAP: f64 = 0.005;
/// The slowdown of a tile with more than so many bytes.
const CACHE_LEVELS: [(f64, f64); 4] = [(8e6, 1.9), (1.1e6, 1.5), (3e5, 1.25), (2e4, 1.1)];
/// Short rows cost as much as an overlap of so many values: beside a transform, and beside sums.
const ROW_OVERLAPS: [f64; 2] = [24.0, 400.0];
/// Direct sums read a few rows at a time, so only the second level of cache matters to them.
const DIRECT_CACHE: f64 = 4e5;
use super::{
    array::volume,
    cut::{Axis, Cut, Role},
    strided::{self, Side},
};
use crate::{Result, Wrap, support::check_limit};

pub struct Tiling {
    pub cuts: Vec<Cut>,
    /// Tiles are summed by `direct`, not by a 1-D product.
    pub is_direct: bool,
    negacyclic: bool,
    /// For each axis: in the two operands, in a flat tile, and in the outputs.
    operand_strides: [Vec<usize>; 2],
    flat_strides: Vec<usize>,
    out_strides: Vec<usize>,
    /// The distance between layers.
    period: usize,
    /// Whether every layer of an operand has a second one after it, for values that change sign.
    signed: [bool; 2],
    /// The operands and the outputs of the 1-D product.
    pub lens: [usize; 2],
    pub window: Range<usize>,
}

/// A box of values, and where it begins in the source and in the target.
pub struct Piece {
    pub sides: Vec<Side>,
    pub starts: [usize; 2],
}

type Visit<'a> = &'a mut dyn FnMut(Piece) -> Result<()>;

impl Tiling {
    /// No operand and no window is empty. Direct sums serve for up to `most_taps`.
    pub fn new(axes: &[Axis], negacyclic: bool, bytes: usize, most_taps: usize) -> Result<Self> {
        let is_plain = |axis: &Axis| match axis.role {
            Role::Periodic(period) => !negacyclic && axis.lens.iter().all(|&len| len <= period),
            _ => true,
        };
        let is_direct = axes.iter().map(Axis::taps).product::<usize>() <= most_taps
            && axes.iter().filter(|axis| axis.lens != [1, 1]).count() > 1
            && axes.iter().all(is_plain);
        let cuts = Chooser { axes, is_direct, bytes: bytes as f64 }.choose();
        let strides = |len: &dyn Fn(&Cut) -> usize| -> Result<_> {
            let lens: Vec<_> = cuts.iter().map(len).collect();
            volume(lens.iter().copied()).map(|volume| (strided::strides(&lens), volume))
        };
        let (flat_strides, period) = strides(&|cut| cut.pitch)?;
        let flat = |index: &dyn Fn(&Cut) -> usize| -> usize {
            cuts.iter().zip(&flat_strides).map(|(cut, stride)| index(cut) * stride).sum()
        };
        let signed = [0, 1].map(|side| negacyclic && cuts.iter().any(|cut| cut.turns(side)));
        let lens = [0, 1].map(|side| {
            let layers: usize = cuts.iter().map(|cut| cut.layers(side)).product();
            let below = ((layers << usize::from(signed[side])) - 1).saturating_mul(period);
            below.saturating_add(flat(&|cut| cut.extents[side] - 1) + 1)
        });
        lens.into_iter().try_for_each(check_limit)?;
        Ok(Self {
            window: flat(&|cut| cut.first)..flat(&|cut| cut.first + cut.step - 1) + 1,
            operand_strides: [strides(&|cut| cut.lens[0])?.0, strides(&|cut| cut.lens[1])?.0],
            out_strides: strides(&|cut| cut.outputs)?.0,
            cuts,
            is_direct,
            negacyclic,
            flat_strides,
            period,
            signed,
            lens,
        })
    }

    pub fn tiles(&self) -> usize {
        self.cuts.iter().map(Cut::tiles).product()
    }

    /// Whether a kernel meets more than one tile.
    pub fn reuses_kernels(&self) -> bool {
        self.cuts.iter().any(|cut| !cut.moves[1] && cut.tiles() > 1)
    }

    pub fn wrap<T>(&self) -> Wrap<T> {
        let is_layered = self.lens.iter().any(|&len| len > self.period);
        match is_layered || self.cuts.iter().any(|cut| cut.wraps) {
            false => Wrap::Linear,
            true if self.negacyclic => Wrap::Negacyclic(self.period),
            true => Wrap::Cyclic(self.period),
        }
    }

    /// The distance in the outputs from one tile to the next along an axis.
    pub fn tile_stride(&self, axis: usize) -> usize {
        self.cuts[axis].step * self.out_strides[axis]
    }

    /// The outputs that a tile keeps: from its flat window to the whole result.
    pub fn kept(&self, tile: &[usize]) -> Piece {
        let sides = self.cuts.iter().enumerate().map(|(axis, cut)| Side {
            len: cut.step.min(cut.outputs - tile[axis] * cut.step),
            strides: [self.flat_strides[axis], self.out_strides[axis]],
        });
        let start = tile.iter().enumerate().map(|(axis, index)| index * self.tile_stride(axis));
        Piece { sides: strided::merged(sides), starts: [0, start.sum()] }
    }

    /// Visits the values that a tile takes: from an operand to its flat form.
    pub fn taken(&self, operand: usize, tile: &[usize], visit: Visit<'_>) -> Result<()> {
        let mut sides = Vec::with_capacity(tile.len());
        self.take(operand, tile, &mut sides, ([0; 2], 0, false), visit)
    }

    fn take(
        &self,
        operand: usize,
        tile: &[usize],
        sides: &mut Vec<Side>,
        ([from, to], layer, odd_turn): ([usize; 2], usize, bool),
        visit: Visit<'_>,
    ) -> Result<()> {
        let axis = sides.len();
        let Some(cut) = self.cuts.get(axis) else {
            let layer =
                if self.signed[operand] { 2 * layer + usize::from(odd_turn) } else { layer };
            let sides = strided::merged(sides.iter().copied());
            return visit(Piece { sides, starts: [from, to + layer * self.period] });
        };
        let strides = [self.operand_strides[operand][axis], self.flat_strides[axis]];
        for run in cut.runs(operand, tile[axis]) {
            let starts = [from + run.from * strides[0], to + run.to * strides[1]];
            let layer = layer * cut.layers(operand) + run.layer;
            sides.push(Side { len: run.len, strides });
            self.take(operand, tile, sides, (starts, layer, odd_turn ^ run.odd_turn), visit)?;
            sides.pop();
        }
        Ok(())
    }

    /// How many values the kernel of a tile has.
    pub fn taps(&self) -> usize {
        self.cuts.iter().map(|cut| cut.extents[1]).product()
    }

    /// Where they lie in its flat form.
    pub fn tap_positions(&self) -> impl Iterator<Item = usize> {
        (0..self.taps()).map(|tap| {
            let axes = self.cuts.iter().zip(&self.flat_strides).rev();
            let step = |(rest, position), (cut, stride): (&Cut, &usize)| {
                (rest / cut.extents[1], position + rest % cut.extents[1] * stride)
            };
            axes.fold((tap, 0), step).1
        })
    }
}

struct Chooser<'a> {
    axes: &'a [Axis],
    is_direct: bool,
    bytes: f64,
}

impl Chooser<'_> {
    /// Begins with one tile, and again and again shortens the axis that adds the least overlap.
    fn choose(&self) -> Vec<Cut> {
        let mut cuts = self.largest();
        let (mut best, mut least) = (cuts.clone(), self.cost(&cuts));
        // Along one axis alone, the 1-D product cuts its own blocks.
        if !self.is_direct && cuts.iter().filter(|cut| cut.pitch > 1).count() < 2 {
            return best;
        }
        loop {
            let slack = |&axis: &usize| {
                let inner: usize = cuts[axis + 1..].iter().map(|cut| cut.step).product();
                let overlap = cuts[axis].extents[1] as f64 - 1.0;
                cuts[axis].step as f64
                    / (overlap + ROW_OVERLAPS[usize::from(self.is_direct)] / inner as f64)
            };
            let open = (0..cuts.len()).filter(|&axis| cuts[axis].step > 1);
            let Some(axis) = open.max_by(|a, b| slack(a).total_cmp(&slack(b))) else { return best };
            let Cut { outputs, step, .. } = cuts[axis];
            let tiles = outputs.div_ceil(step - step.div_ceil(16));
            cuts[axis] = self.axes[axis].overlapped(outputs.div_ceil(tiles));
            let cost = self.cost(&cuts);
            if cost < least {
                (best, least) = (cuts.clone(), cost);
            } else if cost > 3.0 * least {
                return best;
            }
        }
    }

    /// A transform mixes the rounding errors of all that it holds, so it holds no two items of a
    /// batch, and no axis along which the kernel has one tap, unless it has only one in all.
    fn largest(&self) -> Vec<Cut> {
        let is_convolved = |axis: &Axis| axis.role != Role::Batch && axis.window.len() > 1;
        let outermost = (self.axes.iter().position(|axis| axis.taps() > 1))
            .or_else(|| self.axes.iter().rposition(is_convolved));
        let cut = |(index, axis): (usize, &Axis)| match Some(index) == outermost {
            _ if axis.varies_kernel() => axis.overlapped(1),
            _ if self.is_direct => axis.overlapped(axis.window.len()),
            is_outermost if is_outermost || axis.taps() > 1 => axis.whole(is_outermost),
            _ => axis.overlapped(1),
        };
        self.axes.iter().enumerate().map(cut).collect()
    }

    fn cost(&self, cuts: &[Cut]) -> f64 {
        let product = |len: fn(&Cut) -> usize| cuts.iter().map(|cut| len(cut) as f64).product();
        let [tiles, volume, taps]: [f64; 3] =
            [product(Cut::tiles), product(|cut| cut.pitch), product(|cut| cut.extents[1])];
        let mut row = 1.0;
        for cut in cuts.iter().rev() {
            row *= cut.pitch as f64;
            if cut.pitch != cut.lens[0] || cut.pitch != cut.outputs {
                break;
            }
        }
        let copies = tiles * (TILE + volume * (ROW / row + COPY * self.bytes));
        if self.is_direct {
            let bytes = volume * self.bytes;
            let spill = if bytes > DIRECT_CACHE { COPY } else { 0.0 };
            return copies + tiles * bytes * (TAP * taps + spill);
        }
        // One whole product may be truncated; overlap-save takes a power of two.
        let size = volume.log2().ceil().exp2();
        let size = if tiles == 1.0 { size.min(1.25 * volume) } else { size };
        let bytes = size * self.bytes;
        let slowdown =
            CACHE_LEVELS.iter().find(|level| bytes > level.0).map_or(1.0, |level| level.1);
        copies + slowdown * bytes * LAYER * size.log2() * (2.0 * tiles + 1.0)
    }
}

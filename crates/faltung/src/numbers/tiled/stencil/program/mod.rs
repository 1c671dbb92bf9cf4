//! The operations that one step of a tile goes through, with the places of all their taps.
//!
//! Each operation reads the last one or two results, and writes the next of three buffers, which all
//! have the same strides. Passes across rows come first, and take only the *core* of a row: the part
//! that lies inside the signal. The margins are then copied from their results.

mod windows;

use super::slide::Slide;
use super::summing::{Bounds, Summing};
use super::taps::StencilTaps;
use super::terms::{Tap, terms_of};
use crate::arith::combination::FRACTION_BITS;
use crate::kernels::copy::staggered;
use crate::kernels::few_terms::ABREAST;
use crate::kernels::moving_sum::MovingSum;
use crate::kernels::terms::{Sums, Terms};
use crate::plan::{Axis, Operand, Pass, Problem, StencilTiles, Way};
use crate::support::{PerAxis, Slice, Values, collected, reserved};
use crate::{Backend, Result};

/// So many rows of a kernel stay in the first-level cache at any length that a tile has.
const MOST_CACHED_ROWS: usize = 9;
/// Under more, all rows of a step get so many vectors of outputs before any gets more.
const BLOCK_VECTORS: usize = 8;

/// Something for a source in scratch, and for one in the caller's array.
pub type ByLayout<T> = [T; 2];

pub enum Work {
    /// Fills the margins of the last result, where it lies.
    Extend,
    /// Deals the pixels of each row to phases, which lie `pitch` values apart.
    Split {
        phases: usize,
        pitch: usize,
    },
    /// The taps of each item of the kernel are in the order of the offsets.
    Dense {
        taps: Values,
        count: usize,
        offsets: ByLayout<Vec<usize>>,
    },
    Terms {
        sums: ByLayout<Box<dyn Sums>>,
        terms: ByLayout<Terms>,
        width: usize,
        reads_two: bool,
    },
    /// Sums a window of equal taps along each row, in one pass.
    MovingSum {
        sums: Box<dyn Sums>,
        window: MovingSum,
        taps: usize,
    },
    /// Slides a window down an axis. Along a row, that takes pieces of `period` values for its rows.
    Windows {
        slide: Slide,
        axis: usize,
        period: usize,
    },
}

/// The length of a result on one axis, which is (outputs − 1)·step + 1 + halo.
#[derive(Clone, Copy)]
pub struct Extent {
    pub step: usize,
    pub halo: usize,
}

pub struct Operation {
    pub work: Work,
    /// The shape of the result.
    pub extents: PerAxis<Extent>,
    /// How many rows of the source lie between those of two results, on each axis.
    pub downs: PerAxis<usize>,
}

pub struct Program {
    pub operations: Vec<Operation>,
    /// The strides of the buffers, and how many values each holds.
    pub strides: PerAxis<isize>,
    pub buffer_len: usize,
    /// If a step has several rows on no more than one axis, this is `Some` of that axis, if it has one.
    pub plane: Option<Option<usize>>,
    /// The bytes that windows need for their totals and middles.
    pub window_bytes: usize,
    /// In fixed point, values are shifted left by so many bits as they are staged.
    pub shift: u32,
    /// What is known of the last result.
    pub bounds: Bounds,
}

/// A program while its operations are added.
struct Builder<'a> {
    program: Program,
    backend: Backend,
    axes: &'a [Axis],
    tiles: &'a StencilTiles,
    kernel: &'a StencilTaps,
    /// The strides of the signal, if the first operation may read it in place.
    signal_strides: Option<&'a [isize]>,
    /// The shape of the last result.
    extents: PerAxis<Extent>,
    /// The bounds of the last result and of the one before it.
    bounds: [Bounds; 2],
    /// The factor by which the next pass must multiply its taps, to make up for the scale of its source.
    correction: f64,
}

impl Program {
    /// The operations of these passes, on values with the `given` bounds. An error in the bounds of the
    /// result that is infinite says that the lanes cannot take these passes.
    pub fn new(
        problem: &Problem,
        tiles: &StencilTiles,
        kernel: &StencilTaps,
        signal_strides: Option<&[isize]>,
        mut given: Bounds,
    ) -> Result<Self> {
        let axes = &problem.axes[..];
        let is_shifted = kernel.summing == Some(Summing::Fixed) && !tiles.sweeps_windows();
        let shift = if is_shifted { FRACTION_BITS } else { 0 };
        given.peak *= f64::from(1 << shift);
        given.grain = given.grain.map(|grain| grain + shift);
        let (strides, buffer_len) = buffer_layout(axes, tiles, kernel.profile.width);
        let inputs = tiles.step_inputs(axes);
        let mut long_axes = (0..tiles.rows.axis).filter(|&axis| inputs[axis] > 1);
        let plane = Some(long_axes.next()).filter(|_| long_axes.next().is_none());
        let extent = |(axis, taps): (&Axis, &usize)| Extent { step: axis.down, halo: taps - 1 };
        let program = Self {
            operations: Vec::new(),
            strides,
            buffer_len,
            plane,
            window_bytes: 0,
            shift,
            bounds: given,
        };
        let mut builder = Builder {
            program,
            backend: problem.backend,
            axes,
            tiles,
            kernel,
            signal_strides,
            extents: axes.iter().zip(&tiles.kernel_shape).map(extent).collect(),
            bounds: [given; 2],
            correction: 1.0,
        };
        let parts = match &kernel.whole {
            Some(whole) if !tiles.is_separated() => std::slice::from_ref(whole),
            _ => &kernel.factors,
        };
        for (index, (pass, taps)) in tiles.passes.iter().zip(parts).enumerate() {
            builder.pass(pass, taps.slice(), index + 1 == tiles.passes.len())?;
        }
        Ok(Self { bounds: builder.bounds[0], ..builder.program })
    }
}

/// The number of phases of a row of this many pixels under these taps, and the values between them.
fn phases(axis: &Axis, taps: usize, [pixels, channels, width]: [usize; 3]) -> [usize; 2] {
    [axis.down.min(taps), (pixels.div_ceil(axis.down) * channels).next_multiple_of(width)]
}

/// The strides of a buffer that holds the inputs of any step, and its length.
fn buffer_layout(axes: &[Axis], tiles: &StencilTiles, width: usize) -> (PerAxis<isize>, usize) {
    let rows = tiles.rows;
    let shape = tiles.step_inputs(axes);
    let mut strides = PerAxis::from_elem(0, shape.len());
    let mut inner = 1usize;
    for axis in (0..shape.len()).rev() {
        strides[axis] = inner as isize;
        inner = inner.saturating_mul(shape[axis]);
        if axis == rows.axis && axes[axis].down > 1 {
            let row = [shape[axis], rows.channels, width];
            let [phases, pitch] = phases(&axes[axis], tiles.kernel_shape[axis], row);
            inner = inner.max(phases * pitch);
        }
        if axis == rows.axis {
            inner = staggered(inner.max(ABREAST * width));
        }
    }
    // A row may begin a vector late, so that its core is aligned. It may be read past its end if it is short,
    // or by the period of a window.
    (strides, inner.saturating_add((1 + ABREAST + rows.channels) * width))
}

/// The offset of each place of a box, with `major` as its slowest axis. `offset` gives that of an index
/// along an axis.
fn box_offsets(
    shape: &[usize],
    major: Option<usize>,
    offset: impl Fn(usize, usize) -> isize,
) -> Result<Vec<usize>> {
    let mut offsets = reserved(shape.iter().product())?;
    offsets.push(0usize);
    for axis in (0..shape.len()).rev().filter(|&axis| Some(axis) != major).chain(major) {
        let inner = offsets.len();
        for index in 1..shape[axis] {
            let offset = offset(axis, index);
            for place in 0..inner {
                offsets.push(offsets[place].wrapping_add_signed(offset));
            }
        }
    }
    Ok(offsets)
}

impl Builder<'_> {
    fn pass(&mut self, pass: &Pass, taps: Slice<'_>, is_last: bool) -> Result<()> {
        let row_axis = self.tiles.rows.axis;
        if pass.taps[row_axis] > 1 {
            self.push(Work::Extend, None);
        }
        let Some(summing) = self.kernel.summing.filter(|_| pass.way != Way::Dense) else {
            return self.dense(&pass.taps, taps, is_last);
        };
        if pass.way == Way::Terms {
            return self.listed(summing, &pass.taps, taps, is_last);
        }
        let tap = taps.complex(0).re;
        match pass.taps[..row_axis].iter().position(|&taps| taps > 1) {
            Some(axis) => self.across_rows(summing, axis, tap)?,
            None => self.along_rows(summing, tap)?,
        }
        // Windows share their sums with all their neighbours, so the kept outputs are picked afterwards.
        if is_last && (self.extents.iter().any(|extent| extent.step > 1) || self.correction != 1.0)
        {
            let single = PerAxis::from_elem(1, self.axes.len());
            self.listed(summing, &single, Slice::of(&[1.0f64]), true)?;
        }
        Ok(())
    }

    fn push(&mut self, work: Work, downs: Option<PerAxis<usize>>) {
        let downs = downs.unwrap_or_else(|| PerAxis::from_elem(1, self.axes.len()));
        self.program.operations.push(Operation { work, extents: self.extents.clone(), downs });
    }

    fn record(&mut self, bounds: Bounds) {
        self.bounds = [bounds, self.bounds[0]];
    }

    /// Readies a pass over a box of taps, which computes only the kept outputs of its own axes. The last
    /// pass does that on all axes. Returns the steps that it takes, and the pitch of a row's phases.
    fn reduce(&mut self, shape: &[usize], is_last: bool) -> (PerAxis<usize>, usize) {
        let rows = self.tiles.rows;
        let is_reduced = |axis: usize| shape[axis] > 1 || is_last;
        let down = |axis: usize| if is_reduced(axis) { self.extents[axis].step } else { 1 };
        let downs: PerAxis<_> = (0..shape.len()).map(down).collect();
        let pixels = self.tiles.step_inputs(self.axes)[rows.axis];
        let row = [pixels, rows.channels, self.kernel.profile.width];
        let [phases, pitch] = phases(&self.axes[rows.axis], shape[rows.axis], row);
        if downs[rows.axis] > 1 {
            self.push(Work::Split { phases, pitch }, None);
            self.signal_strides = None;
        }
        for axis in (0..shape.len()).filter(|&axis| is_reduced(axis)) {
            self.extents[axis] = Extent { step: 1, halo: 0 };
        }
        (downs, pitch)
    }

    /// The offsets of a box of taps in each layout that the source may have. `pitch` is that of its phases.
    fn offsets(
        &mut self,
        shape: &[usize],
        major: Option<usize>,
        [down, pitch]: [usize; 2],
    ) -> Result<ByLayout<Vec<usize>>> {
        let rows = self.tiles.rows;
        let in_layout = |strides: &[isize]| {
            box_offsets(shape, major, |axis, index| match axis == rows.axis {
                true => (index % down * pitch + index / down * rows.channels) as isize,
                false => index as isize * strides[axis],
            })
        };
        let in_signal = self.signal_strides.take().map(in_layout).transpose()?;
        Ok([in_layout(&self.program.strides)?, in_signal.unwrap_or_default()])
    }

    fn dense(&mut self, shape: &[usize], given: Slice<'_>, is_last: bool) -> Result<()> {
        let rows = self.tiles.rows;
        let count: usize = shape.iter().product();
        let (downs, pitch) = self.reduce(shape, is_last);
        // The offsets go on into a further row, which the second row of outputs needs. Where outputs are
        // several rows apart, that one has all offsets of its own.
        let shared_axis = rows.pair_axis.filter(|&axis| downs[axis] == 1);
        let mut longer = PerAxis::from_slice(shape);
        shared_axis.into_iter().for_each(|axis| longer[axis] += 1);
        let layouts = [Some(&self.program.strides[..]), self.signal_strides];
        let distance = |strides: &[isize], axis: usize| strides[axis] * downs[axis] as isize;
        let distances = layouts.map(|strides| Some(distance(strides?, rows.pair_axis?)));
        let mut offsets = self.offsets(&longer, rows.pair_axis, [downs[rows.axis], pitch])?;
        for (offsets, distance) in offsets.iter_mut().zip(distances) {
            if let Some(distance) = distance.filter(|_| shared_axis.is_none()) {
                let moved = offsets.iter().map(|offset| offset.wrapping_add_signed(distance));
                *offsets = collected(offsets.iter().copied().chain(moved))?;
            }
        }

        // The last tap meets the first value.
        let with_items: PerAxis<_> = [given.len() / count].iter().chain(shape).copied().collect();
        let mut ordered = Operand::row_major(given, &[given.len()])?;
        ordered.strides = crate::kernels::copy::row_major(&with_items);
        ordered.shape = with_items;
        (1..=shape.len()).for_each(|axis| ordered.reverse(axis));
        if let Some(axis) = rows.pair_axis {
            ordered.shape[1..=axis + 1].rotate_right(1);
            ordered.strides[1..=axis + 1].rotate_right(1);
        }
        let mut taps = Values::default();
        ordered.copy_to(self.backend, self.kernel.lanes, &mut taps)?;
        self.kernel.dense.iter().for_each(|dense| dense.import(taps.slice_mut().cast(), true));

        // Only sums that will be rounded to integers need their bounds, and their taps are doubles.
        if let Some(summing) = self.kernel.summing.filter(|_| self.kernel.rounding.is_some()) {
            let gain_of = |item: &[f64]| item.iter().map(|tap| tap.abs()).sum();
            let gain = given.cast().chunks(count).map(gain_of).fold(0.0, f64::max);
            let Bounds { peak, error, .. } = self.bounds[0];
            let error = gain * (error + summing.roundoff() * (count + 2) as f64 * peak);
            self.record(Bounds { peak: gain * peak, error, grain: None });
        }
        self.push(Work::Dense { taps, count, offsets }, Some(downs));
        Ok(())
    }

    /// Adds a pass that sums a box of taps as a list of terms.
    fn listed(
        &mut self,
        summing: Summing,
        shape: &[usize],
        given: Slice<'_>,
        is_last: bool,
    ) -> Result<()> {
        let rows = self.tiles.rows;
        let (downs, pitch) = self.reduce(shape, is_last);
        let correction = std::mem::replace(&mut self.correction, 1.0);
        let [staged, in_signal] = self.offsets(shape, None, [downs[rows.axis], pitch])?;
        let terms_at = |offsets: &[usize]| {
            // The last tap meets the first value.
            let weights = (0..given.len()).rev().map(|index| given.complex(index).re * correction);
            let taps = offsets.iter().zip(weights);
            let mut taps =
                collected(taps.map(|(&offset, weight)| Tap { source: 0, offset, weight }))?;
            taps.retain(|tap| tap.weight != 0.0 || !self.kernel.skips_zeros);
            terms_of(summing, taps, self.bounds)
        };
        let (terms, bounds) = terms_at(&staged)?;
        let terms =
            [terms, if in_signal.is_empty() { Terms::default() } else { terms_at(&in_signal)?.0 }];
        // The rows under a tall kernel are read a few vectors at a time, to stay in the first-level cache.
        let kernel_rows: usize = shape[..rows.axis].iter().product();
        let vectors = BLOCK_VECTORS * self.kernel.profile.width;
        let width = if kernel_rows > MOST_CACHED_ROWS { vectors } else { usize::MAX };
        self.record(bounds);
        self.push(
            Work::Terms { sums: summing.kernels(self.backend), terms, width, reads_two: false },
            Some(downs),
        );
        Ok(())
    }
}

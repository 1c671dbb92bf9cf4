//! Plans: a product made ready for arrays of fixed shapes.

use std::{fmt, ops::Range};

use super::{
    Convolution, Means,
    array::{Array, volume},
    cut::{Axis, Role},
    strided,
    tiling::Tiling,
    worker::{Screen, Worker},
};
use crate::{
    Backend, Element, Integers, Method, Result, Window,
    support::{check_len, threads::join},
};

/// A convolution or correlation of arrays of fixed shapes. `Display` says what was chosen.
pub struct Plan<T, O = T> {
    pub(super) means: Means<T, O>,
    pub(super) backend: Backend,
    axes: Vec<Axis>,
    shape: Vec<usize>,
    /// The values in each operand.
    lens: [usize; 2],
    negacyclic: bool,
    correlates: bool,
    /// The first operand is the smaller, and so serves as the kernel.
    swapped: bool,
    /// `None` if there are no outputs.
    tiling: Option<Tiling>,
}

impl<T: Element, O: Element> Plan<T, O> {
    pub(super) fn new(
        means: Means<T, O>,
        axes: Vec<Axis>,
        negacyclic: bool,
        correlates: bool,
    ) -> Result<Self> {
        let backend = means.backend.map_or_else(crate::backend, Backend::checked)?;
        // The numbers and the method must agree even if nothing will run.
        means.line.plan(0, 0)?;
        let [a, b] = [0, 1].map(|operand| volume(axes.iter().map(|axis| axis.lens[operand])));
        let (lens, shape) =
            ([a?, b?], axes.iter().map(|axis| axis.window.len()).collect::<Vec<_>>());
        let swapped = lens[0] < lens[1];
        let most_taps = match (means.abilities.sums, means.method) {
            (Some((_, most_taps)), None) => most_taps,
            (Some(_), Some(Method::Direct)) => usize::MAX,
            _ => 0,
        };
        let mut tiling = None;
        if volume(shape.iter().copied())? > 0 {
            let mut axes = axes.clone();
            axes.iter_mut().filter(|_| swapped).for_each(|axis| axis.lens.reverse());
            let bytes = size_of::<T>().max(size_of::<O>());
            tiling = Some(Tiling::new(&axes, negacyclic, bytes, most_taps)?);
        }
        Ok(Self { means, backend, axes, shape, lens, negacyclic, correlates, swapped, tiling })
    }

    /// The shape of the result.
    pub fn output_shape(&self) -> &[usize] {
        &self.shape
    }

    /// How many outputs a run gives.
    pub fn output_len(&self) -> usize {
        self.tiling.as_ref().map_or(0, |_| self.shape.iter().product())
    }

    /// Computes the product of values in row-major order.
    ///
    /// # Errors
    /// Those of [`run_into`](Self::run_into).
    pub fn run(&mut self, a: &[T], b: &[T]) -> Result<Array<O>> {
        let mut values = (self.means.line.kind.zeros)(self.output_len())?;
        self.run_into(a, b, &mut values)?;
        Ok(Array { values, shape: self.shape.clone() })
    }

    /// Computes the product into `out`, in row-major order.
    ///
    /// # Errors
    /// Those of [`crate::Plan::run_into`]. The index of an overflow is one of `out`.
    pub fn run_into(&mut self, a: &[T], b: &[T], out: &mut [O]) -> Result<()> {
        check_len("the first operand", self.lens[0], a.len())?;
        check_len("the second operand", self.lens[1], b.len())?;
        check_len("the output", self.output_len(), out.len())?;
        let Some(tiling) = &self.tiling else { return Ok(()) };
        let b = if self.correlates { &self.reflected(b)? } else { b };
        let is_padded = tiling.is_direct
            || tiling.cuts.iter().filter(|cut| cut.pitch > 1).count() > 1
            || self.axes.iter().any(|axis| matches!(axis.role, Role::Periodic(_)));
        match self.means.abilities.guard {
            Some(guard) if is_padded => guard(self, [a, b], out),
            _ => self.run_tiles([a, b], out),
        }
    }

    /// Conjugates, reverses every axis, and turns the batch axes back.
    fn reflected(&self, b: &[T]) -> Result<Vec<T>> {
        let mut values = Vec::new();
        self.means.line.kind.reflect_into(b, &mut values)?;
        let lens: Vec<_> = self.axes.iter().map(|axis| axis.lens[1]).collect();
        for (axis, stride) in self.axes.iter().zip(strided::strides(&lens)) {
            if axis.varies_kernel() {
                for block in values.chunks_mut(axis.lens[1] * stride) {
                    block.reverse();
                    block.chunks_mut(stride).for_each(<[T]>::reverse);
                }
            }
        }
        Ok(values)
    }

    /// The same product of small integers. Unless it is `signed`, a wrap keeps their signs.
    pub(super) fn counter(&self, signed: bool) -> Result<Plan<i8, i64>> {
        let counting = Convolution::new(Integers::new()).backend(self.backend);
        let means = Means { threads: self.means.threads, ..counting.means };
        Plan::new(means, self.axes.clone(), self.negacyclic && signed, false)
    }

    /// The 1-D product of one tile.
    pub(super) fn line(&self, tiling: &Tiling) -> crate::Convolution<T, O> {
        self.means.line.clone().wrap(tiling.wrap()).window(Window::Range(tiling.window.clone()))
    }

    pub(super) fn run_tiles(&self, operands: [&[T]; 2], out: &mut [O]) -> Result<()> {
        self.run_screened(operands, out, &|_| true).map(drop)
    }

    /// Returns false, with `out` unfinished, if `screen` refuses the values of a tile.
    pub(super) fn run_screened(
        &self,
        [a, b]: [&[T]; 2],
        out: &mut [O],
        screen: Screen<'_, T>,
    ) -> Result<bool> {
        /// Roughly what an output costs.
        const NANOSECONDS: f64 = 2.0;
        let Some(tiling) = &self.tiling else { return Ok(true) };
        let operands = if self.swapped { [b, a] } else { [a, b] };
        let tiles: Vec<_> = tiling.cuts.iter().map(|cut| 0..cut.tiles()).collect();
        let threads = self.means.threads.for_cost(NANOSECONDS * out.len() as f64);
        match self.shape.iter().position(|&len| len > 1) {
            Some(axis) if threads.count() > 1 && tiles[axis].len() > 1 => {
                let bands = Bands { plan: self, tiling, operands, screen, axis };
                threads.install(|| bands.run(tiles, threads.count(), out))?
            }
            _ => Worker::new(self, tiling, self.means.threads.count(), (0, out))
                .run(operands, &tiles, screen),
        }
    }
}

/// Deals the tiles to threads along the outermost axis, so that each has one slice of the outputs.
struct Bands<'a, T, O> {
    plan: &'a Plan<T, O>,
    tiling: &'a Tiling,
    operands: [&'a [T]; 2],
    screen: Screen<'a, T>,
    axis: usize,
}

impl<T: Element, O: Element> Bands<'_, T, O> {
    fn run(&self, tiles: Vec<Range<usize>>, threads: usize, out: &mut [O]) -> Result<bool> {
        let (band, stride) = (tiles[self.axis].clone(), self.tiling.tile_stride(self.axis));
        if threads == 1 || band.len() == 1 {
            let worker = Worker::new(self.plan, self.tiling, 1, (band.start * stride, out));
            return worker.run(self.operands, &tiles, self.screen);
        }
        let count = (band.len() * (threads / 2) / threads).max(1);
        let (mut before, mut after) = (tiles.clone(), tiles);
        (before[self.axis].end, after[self.axis].start) = (band.start + count, band.start + count);
        let (left, right) = out.split_at_mut(count * stride);
        let results = join(
            true,
            || self.run(before, threads / 2, left),
            || self.run(after, threads - threads / 2, right),
        );
        Ok(results.0? & results.1?)
    }
}

/// One line for people to read. Its wording may change.
impl<T: Element, O: Element> fmt::Display for Plan<T, O> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(tiling) = &self.tiling else { return formatter.write_str("no outputs") };
        let steps: Vec<_> = tiling.cuts.iter().map(|cut| cut.step).collect();
        write!(formatter, "{} × {steps:?} outputs, each by ", tiling.tiles())?;
        if tiling.is_direct {
            return write!(formatter, "direct sums ({})", self.backend);
        }
        match self.line(tiling).plan(tiling.lens[0], tiling.lens[1]) {
            Ok(plan) => write!(formatter, "{plan}"),
            Err(error) => write!(formatter, "a product that fails: {error}"),
        }
    }
}

impl<T: Element, O: Element> fmt::Debug for Plan<T, O> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Plan({self})")
    }
}

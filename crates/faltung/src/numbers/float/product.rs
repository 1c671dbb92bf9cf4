//! The product of a line of fast floats, and the second attempt that extreme values need.

use std::ops::Range;

use bytemuck::cast_slice_mut;
use num_traits::Zero;

use super::non_finite::NonFinite;
use super::scaling::may_overflow;
use super::scaling::{self, Survey, replace_non_finite, scale};
use super::signs::{keep_signs, looks_signed};
use super::value::FloatValue;
use crate::Result;
use crate::kernels::fft::Energy;
use crate::plan::inputs::linear_inputs;
use crate::plan::{
    Algorithm, Block, BoxedProduct, Converted, Executor, Padding, Problem, Product, Report, Screen,
    SpoiltZones, Strategy, Twist, Watch,
};
use crate::support::{Buffer, Slice, SliceMut, carve, lines_for};

/// From so many outputs on, a value that is not finite costs only the outputs around it.
const LEAST_ZONED: usize = 1 << 10;

pub struct FloatProduct<T> {
    executor: Executor<T>,
    /// Whether there are transforms. Direct sums lose nothing by small magnitudes.
    uses_fft: bool,
    /// Whether the noise could make a real output negative though none of its terms is.
    may_lose_signs: bool,
    /// Whether the line is long, and computed in blocks that do not mix their inputs.
    has_zones: bool,
    pub problem: Problem,
    scaled: Converted,
    /// Direct sums of the scaled operands.
    scaled_sums: Buffer,
    non_finite: NonFinite,
}

impl<T: FloatValue> FloatProduct<T> {
    /// The product is made in its box, since to move it takes as long as a short product does.
    #[inline(never)]
    pub fn new(problem: Problem) -> Result<Box<Self>> {
        let executor = Executor::cheapest(T::kernels(problem.backend), &problem)?;
        Ok(Box::new(Self {
            uses_fft: executor.has_fft(),
            may_lose_signs: T::I.is_none()
                && problem.twist == Twist::One
                && !executor.strategy.algorithm.only_adds_terms(),
            has_zones: executor.works_in_blocks() && problem.window().len() >= LEAST_ZONED,
            executor,
            problem,
            scaled: Converted::default(),
            scaled_sums: Buffer::default(),
            non_finite: NonFinite::default(),
        }))
    }

    pub fn boxed(problem: Problem) -> Result<BoxedProduct> {
        let mut product = Self::new(problem)?;
        if product.problem.keeps_kernel {
            product.reserve()?;
        }
        Ok(product)
    }

    /// A stream's signal may fade to where it must be scaled, and a stream must not allocate.
    pub fn reserve(&mut self) -> Result<()> {
        self.scaled.reserve::<T>(self.problem.lens())?;
        let sums = if self.uses_fft { 0 } else { self.problem.window().len() };
        self.scaled_sums.grow(lines_for::<T>(sums))
    }

    /// Whether operands with these energies give a result that can be trusted.
    #[inline(always)]
    fn is_safe(&self, Energy(first, second): Energy) -> bool {
        let (least, most) = scaling::safe_energies::<T::Part>();
        let is_safe = |energy: f64| energy <= most && (energy >= least || !self.uses_fft);
        is_safe(first) && is_safe(second)
    }

    pub fn strategy(&self) -> &Strategy {
        &self.executor.strategy
    }

    #[inline(always)]
    pub fn multiply(
        &mut self,
        a: &[T],
        b: &[T],
        out: &mut [T],
        padding: Option<&Padding<'_>>,
    ) -> Result<()> {
        let backend = self.problem.backend;
        if self.may_lose_signs && !looks_signed(backend, [a, b].map(T::parts)) {
            let screen: Screen<'_, T> = &|block| keep_signs(backend, block);
            return self.multiply_screened([a, b], out, padding, Some(screen));
        } else if self.has_zones {
            return self.multiply_screened([a, b], out, padding, None);
        }
        let energy = self.executor.multiply(a, b, out)?;
        if self.is_safe(energy) { Ok(()) } else { self.multiply_guarded([a, b], out, padding) }
    }

    /// Like `multiply`, and shows every output to the `screen` of a product that does not only add
    /// terms. Outputs that are computed again are shown again.
    #[inline(never)]
    pub fn multiply_screened(
        &mut self,
        inputs: [&[T]; 2],
        out: &mut [T],
        padding: Option<&Padding<'_>>,
        screen: Option<Screen<'_, T>>,
    ) -> Result<()> {
        let zones = (self.has_zones && padding.is_none()).then(|| SpoiltZones::new(out.len()));
        let watch = Watch { spoilt: zones.as_ref(), screen };
        let watch = self.executor.works_in_blocks().then_some(&watch);
        let energy = self.executor.multiply_watching(inputs[0], inputs[1], out, watch)?;
        let mut is_done = self.is_safe(energy);
        if let Some(zones) = &zones {
            // Only the outputs of the blocks that met a value which is not finite are taken again.
            let spoilt: usize = zones.ranges().map(|range| range.len()).sum();
            is_done &= !self.uses_fft || 2 * spoilt <= out.len();
            for range in zones.ranges() {
                is_done = is_done && self.mend(inputs, range, out, screen)?;
            }
        }
        if !is_done {
            self.multiply_guarded(inputs, out, padding)?;
        }
        if let Some(screen) = screen.filter(|_| !is_done || watch.is_none()) {
            // The last of the halves may be summed directly, and then it adds nothing to the energy.
            let is_known = is_done && !matches!(self.strategy().algorithm, Algorithm::Halves(..));
            screen(Block { first: 0, out, inputs, energy: is_known.then_some(energy) });
        }
        Ok(())
    }

    /// Makes these outputs right. Returns false if it takes a second attempt at the whole line.
    #[cold]
    fn mend(
        &self,
        [a, b]: [&[T]; 2],
        range: Range<usize>,
        out: &mut [T],
        screen: Option<Screen<'_, T>>,
    ) -> Result<bool> {
        let first = self.problem.window().start;
        let window = first + range.start..first + range.end;
        let Some(inputs) = linear_inputs([a.len(), b.len()], &window) else { return Ok(true) };
        let parts = [&a[inputs.parts[0].clone()], &b[inputs.parts[1].clone()]];
        if !self.uses_fft {
            let long = usize::from(a.len() < b.len());
            return Ok(self.sums_are_right(parts[long], [b, a][long]));
        }
        // Huge values are scaled in the line's own scratch, since a stream must not allocate.
        if parts.iter().all(|part| Survey::of(self.problem.backend, T::parts(part)).finite) {
            return Ok(false);
        }
        let out = &mut out[range.clone()][..inputs.window.len()];
        let problem =
            Problem { keeps_kernel: false, ..self.problem.resized(inputs.lens(), inputs.window) };
        Self::new(problem)?.multiply_guarded(parts, out, None)?;
        if let Some(screen) = screen {
            screen(Block { first: range.start, out, inputs: parts, energy: None });
        }
        Ok(true)
    }

    /// Whether direct sums have followed the definition even where a value is not finite. Their
    /// taps meet zeros beyond the ends of the longer operand, so the taps must be finite.
    fn sums_are_right(&self, long: &[T], short: &[T]) -> bool {
        let taps = Slice::of(short);
        taps.is_finite() && !may_overflow(self.problem.backend, Slice::of(long), taps)
    }

    /// Scales the operands, leaves out what is not finite, and then puts NaN and infinities in their
    /// places. If every value is finite, `out` holds the outputs of the first attempt.
    #[cold]
    fn multiply_guarded(
        &mut self,
        [a, b]: [&[T]; 2],
        out: &mut [T],
        padding: Option<&Padding<'_>>,
    ) -> Result<()> {
        let backend = self.problem.backend;
        let surveys = [a, b].map(|values| Survey::of(backend, T::parts(values)));
        let shifts = scaling::shifts::<T::Part>(surveys, [a.len(), b.len()]);
        let finite = surveys.iter().all(|survey| survey.finite);
        // Scaling loses the smallest values, so of direct sums only those that overflow are scaled.
        let shifts_for_all = if self.uses_fft { shifts } else { [0, 0] };
        if !finite || shifts_for_all != [0, 0] {
            self.multiply_scaled([a, b], shifts_for_all, out)?;
        }
        // An operand that overflows as it is folded spoils other sums too, so that is mended first.
        let for_folds = [0, 1].map(|operand| {
            let laps = self.problem.axes[0].laps(operand);
            shifts[operand].clamp(-(laps.next_power_of_two().ilog2() as i32), 0)
        });
        for shifts in [for_folds, shifts] {
            if self.uses_fft || shifts == [0, 0] || Survey::of(backend, T::parts(out)).finite {
                continue;
            }
            self.scaled_sums.grow(lines_for::<T>(out.len()))?;
            let mut buffer = std::mem::take(&mut self.scaled_sums);
            let again = carve(&mut buffer, out.len()).0;
            self.multiply_scaled([a, b], shifts, again)?;
            replace_non_finite(cast_slice_mut(out), T::parts(again));
            self.scaled_sums = buffer;
        }
        if finite { Ok(()) } else { self.non_finite.mark(&self.problem, [a, b], out, padding) }
    }

    /// The product of the finite values, computed on them times `2^shifts`.
    fn multiply_scaled(
        &mut self,
        operands: [&[T]; 2],
        shifts: [i32; 2],
        out: &mut [T],
    ) -> Result<()> {
        let is_square = std::ptr::eq(operands[0], operands[1]);
        let [a, b] = self.scaled.fill(
            operands.map(<[T]>::len),
            is_square,
            &mut |operand, scaled: &mut [T]| {
                for (slot, &part) in
                    cast_slice_mut(scaled).iter_mut().zip(T::parts(operands[operand]))
                {
                    *slot = if num_traits::Float::is_finite(part) { part } else { T::Part::zero() };
                }
                scale::<T::Part>(cast_slice_mut(scaled), shifts[operand]);
                Ok(())
            },
        )?;
        self.executor.multiply_other(a, b, out)?;
        scale::<T::Part>(cast_slice_mut(out), -shifts[0] - shifts[1]);
        Ok(())
    }
}

impl<T: FloatValue> Product for FloatProduct<T> {
    fn run(
        &mut self,
        a: Slice<'_>,
        b: Slice<'_>,
        out: SliceMut<'_>,
        padding: Option<&Padding<'_>>,
    ) -> Result<()> {
        self.multiply(a.cast(), b.cast(), out.cast(), padding)
    }

    fn run_reflected(&mut self, a: Slice<'_>, b: Slice<'_>, out: SliceMut<'_>) -> bool {
        self.executor.multiply_reflected(a.cast(), b.cast(), out.cast())
    }

    fn report(&self) -> Report {
        let scaled = self.scaled.bytes() + self.scaled_sums.bytes();
        self.executor.report().holding(scaled + self.non_finite.bytes())
    }
}

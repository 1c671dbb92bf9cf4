//! Takes sums of floats again that may have overflowed on the way.
//!
//! With no padding between rows, a stencil puts NaN and infinities where the definition does, unless a
//! partial sum has overflowed, or a mean has subtracted one infinity from another. Either is rare, so
//! the whole product is then run again on scaled values, and mends the outputs that were not finite.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::{Rules, StencilProduct, StencilTaps};
use crate::arith::complex::Real;
use crate::kernels::convert::convert;
use crate::kernels::copy::Patch;
use crate::numbers::kind::Kind;
use crate::numbers::scaling::{Survey, replace_non_finite, restore_signs, scale};
use crate::plan::{Facts, Operand};
use crate::simd::vectorized;
use crate::support::{Slice, SliceMut, Type, Values};
use crate::{Backend, Result};

/// Looks among the inputs of some tiles for a value that calls for a second run.
pub struct Watch<'a> {
    kernel: &'a StencilTaps,
    rules: Rules,
    values: Slice<'a>,
    backend: Backend,
    /// The kernel's `gain`, which is worked out only if a tile needs it.
    gain: std::sync::OnceLock<i32>,
    is_alarmed: AtomicBool,
}

/// The exponent of the largest float that has the precision of this type.
fn largest_exponent(floats: Type) -> i32 {
    if floats.is_single() { f32::EXPONENTS.1 } else { f64::EXPONENTS.1 }
}

fn survey(backend: Backend, floats: Slice<'_>) -> Survey {
    match floats.value_type().is_single() {
        true => Survey::of::<f32>(backend, floats.cast()),
        false => Survey::of::<f64>(backend, floats.cast()),
    }
}

/// An exponent such that no partial sum exceeds the largest value times 2 to that power.
fn gain(kernel: &StencilTaps, backend: Backend) -> i32 {
    let parts = kernel.whole.as_ref().map_or(&kernel.factors[..], std::slice::from_ref);
    // A window is summed before it meets its tap, a tap is below twice its peak, and a complex product
    // has two terms.
    let bits = |taps: &Values| {
        (survey(backend, taps.slice()).peak + 1).max(0) + taps.slice().len().ilog2() as i32 + 1
    };
    parts.iter().map(bits).sum::<i32>() + 2
}

impl<'a> Watch<'a> {
    pub fn new(kernel: &'a StencilTaps, rules: Rules, values: Slice<'a>, backend: Backend) -> Self {
        Self { kernel, rules, values, backend, gain: Default::default(), is_alarmed: false.into() }
    }

    /// Looks at a patch of the signal, and at the constants that may lie around it.
    pub fn inspect(&self, patch: &Patch) {
        if self.rules.is_final || self.is_alarmed.load(Relaxed) {
            return;
        }
        let gain = *self.gain.get_or_init(|| gain(self.kernel, self.backend));
        let least = 2f64.powi(largest_exponent(self.kernel.lanes) - gain);
        let constants = self.kernel.outside.as_ref().map(Values::slice);
        let is_found = self.reaches(patch, self.values, least)
            || constants.is_some_and(|all| self.reaches(&Patch::row(all.len()), all, least));
        self.is_alarmed.fetch_or(is_found, Relaxed);
    }

    /// Whether a patch has a finite value of this size or more, or under a mean an infinity.
    fn reaches(&self, patch: &Patch, values: Slice<'_>, least: f64) -> bool {
        let value_type = values.value_type();
        if !value_type.is_float() {
            return least <= u128::MAX as f64;
        }
        // Values that are not neighbours are looked at one by one.
        let run = if patch.inner.strides[0] == 1 { patch.inner.len } else { 1 };
        let mut starts = *patch;
        starts.inner.len /= run;
        starts.places().any(|[from, _]| {
            let values = values.part(from..from + run);
            match value_type.is_single() {
                true => self.has_between::<f32>(values.cast(), least),
                false => self.has_between::<f64>(values.cast(), least),
            }
        })
    }

    fn has_between<F: Real>(&self, parts: &[F], least: f64) -> bool {
        let least = F::from_f64(least);
        let most = if self.rules.is_mean { F::infinity() } else { F::max_value() };
        let is_between = |part: &F| (part.abs() >= least) & (part.abs() <= most);
        vectorized!(self.backend, || parts.iter().fold(false, |any, part| any | is_between(part)))
    }

    /// The kernel's gain, if a second run is called for.
    pub fn alarm(self) -> Option<i32> {
        self.gain.into_inner().filter(|_| self.is_alarmed.into_inner())
    }
}

/// A copy of the floats, times 2 to a power. None that had a sign loses it.
fn scaled(floats: Slice<'_>, shift: i32) -> Result<Values> {
    fn each<F: Real>(given: Slice<'_>, copy: &mut Values, shift: i32) {
        scale::<F>(copy.slice_mut().cast(), shift);
        restore_signs::<F>(given.cast(), copy.slice_mut().cast());
    }
    let mut copy = Values::copy_of(floats)?;
    match floats.value_type().is_single() {
        true => each::<f32>(floats, &mut copy, shift),
        false => each::<f64>(floats, &mut copy, shift),
    }
    Ok(copy)
}

impl StencilProduct {
    /// Mends the outputs that are not finite. The taps keep at least half of the range of exponents, and
    /// the values as much as they can. What either loses by underflow is far below the last place of a
    /// sum that overflowed.
    pub(super) fn repair(
        &self,
        [signal, kernel]: [&Operand<'_>; 2],
        gain: i32,
        mut out: SliceMut<'_>,
    ) -> Result<()> {
        let backend = self.problem.backend;
        let floats = self.kind.values;
        let mut copies: [Values; 2] = Default::default();
        let [signal_copy, kernel_copy] = &mut copies;
        let values = signal.flat(backend, floats, signal_copy)?;
        let taps = kernel.flat(backend, floats, kernel_copy)?;
        let constants = self.outside.as_ref().map(Values::slice);
        let all = || constants.into_iter().chain([values]);
        let peak = all().map(|floats| survey(backend, floats).peak).max().unwrap_or(0);
        let largest = largest_exponent(floats);
        let tap_shift = if self.rules.is_factored { 0 } else { (gain - largest / 2).max(0) };
        let value_shift = (peak + 1 + gain - tap_shift - largest).max(0);

        let outside = constants.map(|constants| scaled(constants, -value_shift)).transpose()?;
        let kind = Kind { outputs: floats, ..self.kind };
        let facts = Facts { flat_penalty: f64::INFINITY, ..self.facts };
        let has_infinity =
            |floats: Slice<'_>| (0..floats.len()).any(|at| floats.complex(at).re.is_infinite());
        // A mean mends the windows that have no infinity, and a plain sum all others.
        let as_mean = self.rules.is_mean.then_some(true);
        let as_sum = (!self.rules.is_mean || all().any(has_infinity)).then_some(false);
        let values = scaled(values, -value_shift)?;
        let taps = scaled(taps, -tap_shift)?;
        let signal = Operand::row_major(values.slice(), &signal.shape)?;
        let kernel = Operand::row_major(taps.slice(), &kernel.shape)?;
        for is_mean in as_mean.into_iter().chain(as_sum) {
            let rules = Rules { is_mean, is_final: true, ..self.rules };
            let outside = outside.as_ref().map(|own| Values::copy_of(own.slice())).transpose()?;
            let mut again = Self::new(kind, self.problem.clone(), outside, rules, facts)?;
            let mut sums = Values::zeros(floats, out.len())?;
            if again.run(&signal, &kernel, sums.slice_mut())? {
                let sums = scaled(sums.slice(), value_shift + tap_shift)?;
                mend(backend, sums.slice(), out.reborrow())?;
            }
        }
        Ok(())
    }
}

/// Replaces each output that is not finite by its sum.
fn mend(backend: Backend, sums: Slice<'_>, out: SliceMut<'_>) -> Result<()> {
    let mut mended = Values::zeros(out.value_type(), out.len())?;
    convert(&Patch::row(out.len()), backend, sums, mended.slice_mut())?;
    match out.value_type().is_single() {
        true => replace_non_finite::<f32>(out.cast(), mended.slice().cast()),
        false => replace_non_finite::<f64>(out.cast(), mended.slice().cast()),
    }
    Ok(())
}

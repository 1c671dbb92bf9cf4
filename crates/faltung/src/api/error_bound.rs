//! The worst-case error of fast floats. `docs/exact.md` proves it.

use num_complex::ComplexFloat;
use num_traits::{Float, ToPrimitive};

use super::convolution::Convolution;
use crate::plan::Axis;
use crate::simd::in_default_environment;
use crate::support::{Values, collected};
use crate::{Element, Result};

const PER_LAYER: f64 = 64.0;
/// The extra layers that stand for the products, the folds, and direct sums of up to 256 terms.
const EXTRA_LAYERS: f64 = 4.0;

/// Returns the error bound of a linear product of `len` values in all, in units of `ε·‖a‖₂·‖b‖₂`.
pub fn linear_error(len: usize) -> f64 {
    PER_LAYER * ((len as f64).log2() + EXTRA_LAYERS)
}

fn double(part: impl ToPrimitive) -> f64 {
    part.to_f64().unwrap_or(f64::NAN)
}

/// Returns the 2-norm of the finite parts, as two factors that are each in range.
fn norm<T: ComplexFloat>(values: &[T]) -> [f64; 2] {
    let parts = || {
        let parts = values.iter().flat_map(|value| [value.re(), value.im()]);
        parts.map(|part| double(part).abs()).filter(|part| part.is_finite())
    };
    let peak = parts().fold(0.0, f64::max);
    let squares: f64 = parts().filter(|&part| part > 0.0).map(|part| (part / peak).powi(2)).sum();
    [peak, squares.sqrt()]
}

/// Returns the error bound for operands that are wrapped with `period`, by a constant of magnitude
/// `twist`.
fn error_bound<T: ComplexFloat>(a: &[T], b: &[T], period: Option<usize>, twist: f64) -> f64 {
    let len = (a.len() + b.len()).max(1);
    let folds = period.map_or(1, |period| len.div_ceil(period)) as f64;
    let growth = twist.max(1.0).powf(folds - 1.0);
    let epsilon = double(T::Real::epsilon());
    let relative = epsilon * (linear_error(len) + 2.0 * (folds - 1.0));
    let [a_peak, a_rest] = norm(a);
    let [b_peak, b_rest] = norm(b);
    let smallest = double(T::Real::min_positive_value()) * epsilon;
    let factor = relative * a_rest * b_rest;
    let rounding = a_peak.max(b_peak) * factor.min(1.0) * a_peak.min(b_peak) * factor.max(1.0);
    let fold_factor = if folds > 1.0 { folds + 1.0 } else { 1.0 };
    (rounding + smallest * len as f64) * fold_factor * growth
}

impl<T: Element + ComplexFloat, O: Element> Convolution<T, O> {
    /// A bound on the absolute error of every finite output of [`Float`](crate::Float),
    /// whatever the method. For a linear product with `n = a.len() + b.len()` it is
    ///
    /// `64·ε·(log₂ n + 4)·‖a‖₂·‖b‖₂`
    ///
    /// plus n times the smallest subnormal; a wrap multiplies it by one more than the number of folds.
    /// With a boundary, `a` counts with the `b.len() − 1` values beyond each end, and `Boundary::Wrap` may
    /// count as a wrap too.
    /// Typical errors are thousands of times smaller.
    ///
    /// ```
    /// use faltung::{Convolution, Float};
    ///
    /// let bound = Convolution::new(Float).error_bound(&[3.0, 4.0], &[0.0, 1.0])?;
    /// assert!(bound < 1e-12);
    /// # Ok::<(), faltung::Error>(())
    /// ```
    ///
    /// # Errors
    /// This fails in the same cases as [`outputs`](Self::outputs).
    pub fn error_bound(&self, a: &[T], b: &[T]) -> Result<f64> {
        let axis = self.job.resolve([&[a.len()], &[b.len()]])?.remove(0);
        // With `up`, each phase of the kernel has a product of its own, and the shortest is likeliest to wrap.
        let phase = Axis::new([a.len(), axis.phase_len(axis.up - 1)], 0..0, axis.role_before_up());
        let constant = |values| T::restore_vec(Values::clone(values));
        let twist = self.job.twist_constant.as_ref().map(constant).unwrap_or_default();
        let bound = |a: &[T]| {
            in_default_environment(|| {
                error_bound(a, b, phase.possible_period(), norm(&twist).iter().product())
            })
        };
        if !axis.is_extended() || axis.window.is_empty() {
            return Ok(bound(a));
        }
        let outside = self.job.boundary.at(0).constant();
        let outside = outside.map_or_else(T::default, |values| constant(values)[0]);
        let value = |at| axis.stretch(0, 0, at).0.map_or(outside, |stretch| a[stretch.from]);
        let beyond = b.len() as i64 - 1;
        Ok(bound(&collected((-beyond..a.len() as i64 + beyond).map(value))?))
    }
}

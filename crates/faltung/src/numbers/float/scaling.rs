//! Powers of two that keep a product inside the range of its floats.

use crate::Backend;
use crate::arith::complex::Real;
use crate::arith::dyadic::{Dyadic, finite_magnitude, power_of_two};
use crate::simd::vectorized;
use crate::support::Slice;

/// Returns the range of safe energies. With both operands' sums of squares in it, nothing in a
/// transform overflows, and what underflows is far below the rounding error.
#[inline]
pub fn safe_energies<F: Real>() -> (f64, f64) {
    const ABOVE_SMALLEST: f64 = (1u64 << 56) as f64;
    const BELOW_LARGEST: f64 = (1u64 << 16) as f64;
    (F::min_positive_value().into() * ABOVE_SMALLEST, F::max_value().into() / BELOW_LARGEST)
}

#[derive(Clone, Copy)]
pub struct Survey {
    /// The exponent of the largest finite magnitude, or 0 if that magnitude is zero.
    pub peak: i32,
    pub finite: bool,
}

impl Survey {
    pub fn of<F: Real>(backend: Backend, parts: &[F]) -> Self {
        let (largest, finite) = vectorized!(backend, || {
            let step = |(largest, finite), &part: &F| {
                (finite_magnitude(part).max(largest), finite & part.is_finite())
            };
            parts.iter().fold((0, true), step)
        });
        let peak = if largest == 0 { 0 } else { Dyadic::of_magnitude(largest).top() as i32 };
        Self { peak, finite }
    }
}

/// Returns the exponents to scale the operands by. Scaling down can lose the smallest values, so it
/// goes no further than it must. Operands with the same survey and length get the same shift.
pub fn shifts<F: Real>(surveys: [Survey; 2], lens: [usize; 2]) -> [i32; 2] {
    // The headroom covers the rounding of the logarithms, complex products and the weights of a
    // truncation.
    const HEADROOM: i32 = 12;
    let largest = F::EXPONENTS.1;
    let top = largest - HEADROOM - (lens[0].ilog2() + lens[1].ilog2()) as i32;
    let [a, b] = surveys.map(|survey| survey.peak.max(-largest / 6).min(top));
    let fitted = |own: i32, other: i32| own.min((top - other).max(top / 2));
    [fitted(a, b) - surveys[0].peak, fitted(b, a) - surveys[1].peak]
}

/// Multiplies `parts` by `2^shift`, in steps that are themselves in range.
pub fn scale<F: Real>(parts: &mut [F], mut shift: i32) {
    let longest = F::EXPONENTS.1 - 1;
    while shift != 0 {
        let step = shift.clamp(-longest, longest);
        let factor = F::from_f64(power_of_two(step.into()));
        for part in &mut *parts {
            *part = *part * factor;
        }
        shift -= step;
    }
}

/// Replaces each zero that scaling made with the least float of the original's sign, whose product
/// with ∞ is not NaN.
pub fn restore_signs<F: Real>(original: &[F], scaled: &mut [F]) {
    for (slot, &part) in scaled.iter_mut().zip(original) {
        if slot.is_zero() && !part.is_zero() {
            *slot = F::from_bits(1).copysign(part);
        }
    }
}

pub fn replace_non_finite<F: Real>(parts: &mut [F], replacements: &[F]) {
    for (part, &replacement) in parts.iter_mut().zip(replacements) {
        *part = if part.is_finite() { *part } else { replacement };
    }
}

/// Whether a sum of products of the finite values and taps could overflow on the way.
pub fn may_overflow(backend: Backend, values: Slice<'_>, taps: Slice<'_>) -> bool {
    fn check<F: Real>(backend: Backend, operands: [&[F]; 2], terms: usize) -> bool {
        // Each factor is below twice its peak, and a complex product has two terms.
        let [values, taps] = operands.map(|parts| Survey::of(backend, parts).peak);
        values + taps + terms.ilog2() as i32 + 4 >= F::EXPONENTS.1
    }
    if values.value_type().is_single() {
        check::<f32>(backend, [values.cast(), taps.cast()], taps.len())
    } else {
        check::<f64>(backend, [values.cast(), taps.cast()], taps.len())
    }
}

//! Floats in a stencil. With no padding between rows, NaN and infinities are where the definition
//! puts them, unless a partial sum has overflowed.

use std::slice::{from_mut, from_ref};

use bytemuck::cast_slice_mut;
use num_traits::Float;

use super::scaling::{Survey, replace_non_finite, scale};
use super::value::FloatValue;
use super::value::with_value;
use crate::arith::complex::Real;
use crate::kernels::copy::Patch;
use crate::numbers::tiled::{Conversion, Inputs, StencilTaps, factors, separable_shape};
use crate::plan::Problem;
use crate::support::{Slice, SliceMut, Type, checkpoint, collected};
use crate::{Backend, Result};

/// A kernel is an outer product if each tap is within so many ε of one. That is half of what the
/// error bound allows for one layer of an FFT, and covers the tails of a computed Gaussian.
const SEPARABLE_EPSILONS: f64 = 32.0;

fn magnitude<T: FloatValue>(value: T) -> f64 {
    T::parts(from_ref(&value)).iter().map(|&part| part.abs().into()).sum()
}

/// The stencil of a kernel whose taps are all finite. Any other tap must not meet the zeros that
/// are staged where there are no terms.
pub fn examine(problem: &Problem, inputs: Inputs<'_>, lanes: Type) -> Result<Option<StencilTaps>> {
    inputs
        .taps
        .is_finite()
        .then(|| with_value!(lanes, T => finite_kernel::<T>(problem, inputs)))
        .transpose()
}

fn finite_kernel<T: FloatValue>(problem: &Problem, inputs: Inputs<'_>) -> Result<StencilTaps> {
    let taps = collected(inputs.taps.cast::<T>().iter().copied())?;
    let tolerance = SEPARABLE_EPSILONS * T::Part::epsilon().into();
    let agrees =
        |product: T, tap: T| magnitude(product - tap) <= tolerance * magnitude(tap).min(f64::MAX);
    let factors = separable_shape(problem)
        .and_then(|shape| factors(&taps, &shape, magnitude, |_| T::one(), agrees));
    let outside = inputs.outside.map(|constant| constant.cast()[0]);
    Ok(StencilTaps::new(T::kernels(problem.backend), Conversion::Floats, taps, factors, outside))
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

/// Takes each output of a patch again if it is not finite. The last tap meets the value at the
/// output's own place, and each one before it the value at the next of the `offsets` from there.
pub fn sum_again(
    patch: &Patch,
    values: Slice<'_>,
    taps: Slice<'_>,
    offsets: &[usize],
    out: SliceMut<'_>,
) -> Result<()> {
    with_value!(values.value_type(), T => {
        let values = values.cast::<T>();
        let out = out.cast::<T>();
        for [from, to] in patch.places() {
            checkpoint(offsets.len())?;
            if !out[to].is_finite() {
                let terms = taps.cast::<T>().iter().rev().zip(offsets);
                scaled_sum(&mut out[to], terms.map(|(&tap, offset)| [tap, values[from + offset]]));
            }
        }
    });
    Ok(())
}

/// Finite terms are taken with each factor times 2^−s. For s = emax/2 + 24, 2^40 terms stay in
/// range, and what one loses by underflow is below 2^−35 of the last place of the largest float.
fn scaled_sum<T: FloatValue>(sum: &mut T, terms: impl Iterator<Item = [T; 2]>) {
    let shift = T::Part::EXPONENTS.1 / 2 + 24;
    let mut finite = T::zero();
    let mut others = T::zero();
    for mut factors in terms {
        if factors[1].has_finite_parts() {
            scale::<T::Part>(cast_slice_mut(&mut factors), -shift);
            finite = finite + factors[0] * factors[1];
        } else {
            others = others + factors[0] * factors[1];
        }
    }
    scale::<T::Part>(cast_slice_mut(from_mut(&mut finite)), 2 * shift);
    if others.is_zero() {
        replace_non_finite(cast_slice_mut(from_mut(sum)), T::parts(from_ref(&finite)));
    } else {
        *sum = others;
    }
}

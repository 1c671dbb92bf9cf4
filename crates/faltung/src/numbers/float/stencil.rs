//! Floats in a stencil. With no padding between rows, NaN and infinities are where the definition
//! puts them, unless a partial sum has overflowed.

use std::slice::{from_mut, from_ref};

use bytemuck::cast_slice_mut;
use num_traits::Float;

use super::scaling::{Survey, replace_non_finite, scale};
use super::value::FloatValue;
use crate::arith::complex::Real;
use crate::plan::array::{Conversion, Operand, Repair, StencilRequest, factors};
use crate::{Backend, Element, Result};

/// A kernel is an outer product if each tap is within so many ε of one. That is half of what the
/// error bound allows for one layer of an FFT, and covers the tails of a computed Gaussian.
const SEPARABLE_EPSILONS: f64 = 32.0;

fn magnitude<T: FloatValue>(value: T) -> f64 {
    T::parts(from_ref(&value)).iter().map(|&part| part.abs().into()).sum()
}

fn is_finite<T: FloatValue>(value: &T) -> bool {
    T::parts(from_ref(value)).iter().all(|part| part.is_finite())
}

pub fn run<T: FloatValue + Element>(
    _: u128,
    stencil: &mut StencilRequest<'_>,
    [signal, kernel]: [&Operand<'_, T>; 2],
    out: &mut [T],
) -> Result<bool> {
    let (backend, kernels) = (stencil.problem.backend, T::kernels(stencil.problem.backend));
    let Some(kernel) = stencil.kernel(kernel, kernels.profile)? else { return Ok(false) };
    let problem = stencil.problem;
    // Such a tap must not meet the zeros that are staged where there are no terms.
    if !kernel.iter().all(is_finite) {
        return Ok(false);
    }
    let conversion = Conversion {
        kernels,
        values: signal.values.own(),
        offset: signal.offset,
        strides: signal.strides,
        outside: signal.outside.copied().unwrap_or_default(),
        read: &|patch, stage| signal.values.copy(patch, backend, stage),
        write: None,
        repair: Some(&Overflow { backend }),
    };
    let tolerance = SEPARABLE_EPSILONS * T::Part::epsilon().into();
    let agrees =
        |product: T, tap: T| magnitude(product - tap) <= tolerance * magnitude(tap).min(f64::MAX);
    stencil.run(
        conversion,
        &kernel,
        &|| factors(&kernel, &problem.taps(), magnitude, |_| T::one(), agrees),
        cast_slice_mut(out),
    )
}

struct Overflow {
    backend: Backend,
}

impl<T: FloatValue> Repair<T> for Overflow {
    fn may_overflow(&self, values: &[T], taps: &[T]) -> bool {
        // Each factor is below twice its peak, and a complex product has two terms.
        let peak = |values| Survey::of(self.backend, T::parts(values)).peak;
        peak(values) + peak(taps) + taps.len().ilog2() as i32 + 4 >= T::Part::EXPONENTS.1
    }

    /// Finite terms are taken with each factor times 2^−s. For s = emax/2 + 24, 2^40 terms stay in
    /// range, and what one loses by underflow is below 2^−35 of the last place of the largest float.
    fn repair(&self, sum: &mut T, terms: &mut dyn Iterator<Item = [T; 2]>) {
        if is_finite(sum) {
            return;
        }
        let (shift, mut finite, mut others) = (T::Part::EXPONENTS.1 / 2 + 24, T::zero(), T::zero());
        for mut factors in terms {
            if is_finite(&factors[1]) {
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
}

//! Floats in a stencil.

use std::slice::from_ref;

use num_traits::Float;

use super::value::{FloatValue, with_value};
use crate::Result;
use crate::numbers::tiled::stencil::{Conversion, Inputs, StencilTaps, Summing, factors, zeros};
use crate::plan::Role;
use crate::support::{Values, collected};

/// A kernel is an outer product if each tap is within so many ε of one. That is half of what the
/// error bound allows for one layer of an FFT, and covers the tails of a computed Gaussian.
const SEPARABLE_EPSILONS: f64 = 32.0;
/// To leave out fewer zeros than this saves less than it costs to find that the signal is finite.
const LEAST_ZEROS: usize = 8;

fn magnitude<T: FloatValue>(value: T) -> f64 {
    T::parts(from_ref(&value)).iter().map(|&part| part.abs().into()).sum()
}

/// The stencil of a kernel of floats. If it `is_sparse`, it leaves out the taps of zero, and there is
/// one only if that is worth it.
pub fn examine(inputs: Inputs<'_>, is_sparse: bool) -> Result<Option<StencilTaps>> {
    let Inputs { problem, rules, taps, outside, .. } = inputs;
    // A tap that is not finite must not meet the zeros that are staged where there are no terms.
    let has_terms = |role| matches!(role, Role::Batch | Role::Extended(_)) && rules.skips_zeros;
    if !taps.is_finite() && !problem.axes.iter().all(|axis| has_terms(axis.role)) {
        return Ok(None);
    }
    let is_worth_it = || zeros(taps) >= LEAST_ZEROS.max(taps.len() / 2) && inputs.has_one_kernel();
    let may_skip = || outside.is_none_or(|constants| constants.is_finite()) && !rules.skips_zeros;
    if is_sparse && !(is_worth_it() && may_skip()) {
        return Ok(None);
    }
    let lanes = taps.value_type();
    let summing = if rules.is_mean { Summing::Means(lanes) } else { Summing::Floats(lanes) };
    Ok(Some(StencilTaps {
        summing: (!lanes.is_complex()).then_some(summing),
        skips_zeros: is_sparse || rules.skips_zeros,
        outside: outside.map(Values::copy_of).transpose()?,
        ..with_value!(lanes, T => dense::<T>(inputs))?
    }))
}

fn dense<T: FloatValue>(inputs: Inputs<'_>) -> Result<StencilTaps> {
    let tolerance = SEPARABLE_EPSILONS * T::Part::epsilon().into();
    let agrees =
        |product: T, tap: T| magnitude(product - tap) <= tolerance * magnitude(tap).min(f64::MAX);
    let taps = collected(inputs.taps.cast::<T>().iter().copied())?;
    let forms =
        inputs.forms(taps, |taps, shape| factors(taps, shape, magnitude, |_| T::one(), agrees))?;
    Ok(StencilTaps::new(T::kernels(inputs.problem.backend), Conversion::Floats, forms))
}

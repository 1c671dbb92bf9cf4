//! Integers in a stencil, in the narrowest lanes that sum them exactly: f32, f64 or words.
//!
//! No partial sum exceeds the largest value times the sum of the taps' magnitudes, axis by axis or
//! not. Values are checked against that limit as they are staged, so they are read only once; if one
//! is past it, the run starts again in wider lanes.

use crate::kernels::Kernels;
use crate::numbers::tiled::{Conversion, Inputs, StencilTaps, factors, separable_shape};
use crate::plan::Problem;
use crate::support::primes::gcd;
use crate::support::{ExactLane, Slice, Type, collected};
use crate::{Element, Result};

/// Builds the stencil in lanes of the type `lanes`, unless they are known to be too narrow.
pub fn examine(problem: &Problem, inputs: Inputs<'_>, lanes: Type) -> Result<Option<StencilTaps>> {
    let backend = problem.backend;
    match lanes {
        Type::F32 => in_lanes(Kernels::<f32>::float(backend), problem, inputs),
        Type::F64 => in_lanes(Kernels::<f64>::float(backend), problem, inputs),
        _ => in_lanes(Kernels::<u64>::wrapping(backend), problem, inputs),
    }
}

fn in_lanes<W: ExactLane + Element>(
    kernels: Kernels<W>,
    problem: &Problem,
    inputs: Inputs<'_>,
) -> Result<Option<StencilTaps>> {
    let taps = integers(inputs.taps)?;
    let outside = inputs.outside.and_then(|constant| constant.integer(0));
    let Some(limit) = limit(problem, inputs, &taps, W::LIMIT) else { return Ok(None) };
    let in_lanes = |taps: &[i128]| collected(taps.iter().map(|&tap| W::of(tap as i64)));
    let factors = exact_factors(problem, &taps)
        .and_then(|factors| factors.iter().map(|factor| in_lanes(factor).ok()).collect());
    let outside = outside.map(|value| W::of(value as i64));
    let conversion = Conversion::Integers { limit };
    Ok(Some(StencilTaps::new(kernels, conversion, in_lanes(&taps)?, factors, outside)))
}

fn integers(values: Slice<'_>) -> Result<Vec<i128>> {
    collected((0..values.len()).map(|index| values.integer(index).unwrap_or_default()))
}

/// Returns the largest magnitude of a value whose sums stay within `largest_sum`. Returns `None` if
/// the constant of the boundary is past that limit, or if the signal has a narrow type whose values
/// may well be.
fn limit(problem: &Problem, inputs: Inputs<'_>, taps: &[i128], largest_sum: u64) -> Option<u64> {
    let items = taps.chunks(problem.axes.iter().map(|axis| axis.taps().len()).product());
    let norm = items.map(|item| item.iter().map(|tap| tap.unsigned_abs()).sum()).fold(1, u128::max);
    let limit = (u128::from(largest_sum) / norm) as u64;
    let signal = inputs.signal.value_type();
    let is_narrow = signal.size() < inputs.taps.value_type().size();
    let expected = if is_narrow { signal.largest() } else { 0 };
    let outside = inputs.outside.and_then(|constant| constant.integer(0)).unwrap_or(0);
    // The comparison is strict, since a signed type reaches one beyond its largest value.
    (expected < limit && outside.unsigned_abs() <= limit.into()).then_some(limit)
}

/// Returns the factors of a kernel that is exactly an outer product of integers.
fn exact_factors(problem: &Problem, taps: &[i128]) -> Option<Vec<Vec<i128>>> {
    let divisor = |column: &[i128]| {
        column.iter().fold(0, |divisor, tap| gcd(divisor, tap.unsigned_abs() as u64)).into()
    };
    factors(
        taps,
        &separable_shape(problem)?,
        |tap| tap.abs() as f64,
        divisor,
        |product, tap| product == tap,
    )
}

//! The memory that a power needs, known before any work.

use crate::Result;
use crate::plan::{Axis, Role};
use crate::support::{Slice, Type, reserved, volume};

/// Checks that the memory of the last product can be allocated, up to the end of its window, with
/// `bits` more bits beside each value.
pub fn check_memory(axes: &[Axis], value_type: Type, bits: f64) -> Result<()> {
    let reach =
        |axis: &Axis| axis.role.period().map_or(axis.window.end, |period| period.min(axis.lens[0]));
    let len = volume(axes.iter().map(|axis| reach(axis).max(axis.window.len())))?;
    let value_bytes = value_type.size().saturating_add((bits / 8.0) as usize);
    reserved::<u8>(len.saturating_mul(value_bytes)).map(drop)
}

/// Returns a low estimate of the bits of the widest big integer in a power. A product holds all its
/// values at that width.
pub fn least_bits(base: Slice<'_>, exponent: f64, axes: &[Axis]) -> f64 {
    let mut terms =
        (0..base.len()).map(|index| (index, base.log2(index))).filter(|term| term.1 >= 0.0);
    let Some((first, first_bits)) = terms.next() else { return 0.0 };
    let is_whole = |axis: &Axis| {
        axis.role.period().map_or(axis.window.end == axis.lens[0], |period| base.len() <= period)
    };
    if axes.iter().all(|axis| axis.role != Role::Batch && is_whole(axis)) {
        // The 2-norm of a power is at least that power of the 2-norm.
        let (count, widest) = terms
            .fold((1f64, first_bits), |(count, widest), term| (count + 1.0, widest.max(term.1)));
        return exponent * widest.max(count.log2() / 2.0);
    }
    match axes {
        [axis @ Axis { window, .. }]
            if axis.role != Role::Batch && axis.role.period().is_none() =>
        {
            let degrees = window.end as f64 - 1.0 - first as f64 * exponent;
            // The first two terms give a binomial coefficient, which is at least (k/m)^m.
            let steps = terms
                .next()
                .map_or(0.0, |second| degrees / (second.0 - first) as f64)
                .min(exponent / 2.0);
            let binomial = if steps < 1.0 { 0.0 } else { steps * (exponent / steps).log2() };
            if degrees < 0.0 { 0.0 } else { binomial.max(exponent * first_bits) }
        }
        _ => 0.0,
    }
}

//! Keeps NaN and infinities away from the zeros that pad a flattened array.
//!
//! The product runs without them. Then, as in one dimension, exact products count each output's
//! terms that are not finite, and by how many those at +∞ outnumber those at −∞.

use std::cmp::Ordering;

use num_traits::{Float, Zero};

use super::Plan;
use crate::{Backend, Result, numbers::FloatValue, simd::zeroed};

pub fn all_finite<T: FloatValue>(backend: Backend, values: &[T]) -> bool {
    backend.vectorize(
        #[inline(always)]
        || {
            let mut finite = true;
            for part in T::parts(values) {
                finite &= part.is_finite();
            }
            finite
        },
    )
}

fn is_finite<T: FloatValue>(value: T) -> bool {
    T::parts(&[value]).iter().all(|part| part.is_finite())
}

fn mapped<T: Copy, U: bytemuck::Zeroable>(values: &[T], map: impl Fn(T) -> U) -> Result<Vec<U>> {
    let mut out = zeroed(values.len())?;
    out.iter_mut().zip(values).for_each(|(slot, &value)| *slot = map(value));
    Ok(out)
}

pub fn run<T: FloatValue>(plan: &Plan<T>, operands: [&[T]; 2], out: &mut [T]) -> Result<()> {
    let backend = plan.backend;
    if plan.run_screened(operands, out, &|values| all_finite(backend, values))? {
        return Ok(());
    }
    let finite = operands.map(|values| all_finite(backend, values));
    let [a, b] = operands
        .map(|values| mapped(values, |value| if is_finite(value) { value } else { T::zero() }));
    plan.run_tiles([&a?, &b?], out)?;

    // A term that is not finite is laid to its first factor that is not.
    let count = |signed: bool| -> Result<Vec<i64>> {
        let counter = plan.counter(signed)?;
        let (mut totals, mut counts) = (zeroed::<i64>(out.len())?, zeroed(out.len())?);
        for culprit in (0..2).filter(|&operand| !finite[operand]) {
            let [a, b] = [0, 1].map(|operand: usize| {
                mapped(operands[operand], |value| weight(value, operand.cmp(&culprit), signed))
            });
            counter.run_tiles([&a?, &b?], &mut counts)?;
            totals.iter_mut().zip(&counts).for_each(|(total, count)| *total += count);
        }
        Ok(totals)
    };
    let has_infinity = |values: &&[T]| T::parts(values).iter().any(|part| part.is_infinite());
    let signs_matter = T::I.is_none() && operands.iter().any(has_infinity);
    let (terms, balances) = (count(false)?, if signs_matter { count(true)? } else { Vec::new() });
    for (index, &terms) in terms.iter().enumerate().filter(|&(_, &terms)| terms > 0) {
        let balance = balances.get(index).copied().unwrap_or(0);
        let infinity = if balance > 0 { T::Part::infinity() } else { T::Part::neg_infinity() };
        let part = if balance.abs() == terms { infinity } else { T::Part::nan() };
        bytemuck::cast_slice_mut(&mut out[index..=index]).fill(part);
    }
    Ok(())
}

/// What a value counts for, given where its operand stands to the culprit.
fn weight<T: FloatValue>(value: T, place: Ordering, signed: bool) -> i8 {
    let counts = place.is_gt() || place.is_lt() == is_finite(value);
    let sign = T::parts(&[value])[0].partial_cmp(&T::Part::zero()).map_or(0, |sign| sign as i8);
    i8::from(counts) * if signed { sign } else { 1 }
}

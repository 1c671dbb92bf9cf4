//! Division of power series, and of polynomials through it.
//!
//! If `f·g = 1 + xʰ·e`, then `g − xʰ·e·g` is the inverse of f to twice as many terms.

use super::plan_cache::PlanCache;
use crate::apps::field::{Field, Word};
use crate::support::{MachineInteger, collected, zeroed};
use crate::{Error, Result, Window};

/// A quotient grows by at least so many terms at a time, which pays for the plans of each step.
const LEAST_STEP: usize = 1024;

/// The first `terms` terms of `1 / series`, which need not be reduced.
pub fn inverse<W: Word>(
    field: Field<W>,
    series: &[impl MachineInteger],
    terms: usize,
) -> Result<Vec<W>> {
    let first = series.first().and_then(|&constant| field.inverse(field.reduce(constant)));
    let first = first.ok_or(Error::ZeroConstantTerm)?;
    let (mut inverse, mut operand) = (zeroed(terms)?, zeroed(terms)?);
    let Some(constant) = inverse.first_mut() else { return Ok(inverse) };
    *constant = first;
    for halvings in (0..terms.next_power_of_two().ilog2()).rev() {
        let len = terms.div_ceil(1 << halvings);
        let half = len.div_ceil(2);
        let (known, new) = inverse[..len].split_at_mut(half);
        // Both products are the same window, so that they share the transform of what is known.
        let convolution = field.convolution().window(Window::Range(half..len));
        let mut times_known = convolution.prepare(len, known)?;
        let (operand, given) = (&mut operand[..len], len.min(series.len()));
        operand.iter_mut().zip(series).for_each(|(slot, &term)| *slot = field.reduce(term));
        operand[given..].fill(0.into());
        times_known.run_into(operand, new)?;
        operand[..half].fill(0.into());
        operand[half..].iter_mut().zip(&*new).for_each(|(slot, &excess)| *slot = field.neg(excess));
        times_known.run_into(operand, new)?;
    }
    Ok(inverse)
}

/// Divides `series` by `divisor` in place, a step of terms at a time: what the earlier terms leave
/// of the step, times the inverse of the divisor. That takes O(n log m) for a divisor of m terms.
pub fn divide_series<W: Word>(field: Field<W>, series: &mut [W], divisor: &[W]) -> Result<()> {
    let step = series.len().div_ceil(2).min(divisor.len().next_power_of_two().max(LEAST_STEP));
    let inverse = inverse(field, divisor, step)?;
    let [mut by_divisor, mut by_inverse] = [field; 2].map(PlanCache::new);
    let mut rest = zeroed(step)?;
    for start in (0..series.len()).step_by(step.max(1)) {
        let (known, new) = series.split_at_mut(start);
        let len = step.min(new.len());
        let (new, rest) = (&mut new[..len], &mut rest[..len]);
        let recent = &known[start.saturating_sub(divisor.len() - 1)..];
        let reached = if recent.is_empty() { 0 } else { len.min(divisor.len() - 1) };
        rest.fill(0.into());
        if reached > 0 {
            by_divisor.window(divisor, recent, recent.len(), &mut rest[..reached])?;
        }
        rest.iter_mut().zip(&*new).for_each(|(slot, &term)| *slot = field.sub(term, *slot));
        by_inverse.window(rest, &inverse, 0, new)?;
    }
    Ok(())
}

/// The quotient and the remainder. Read from the top down, the quotient is one of series.
pub fn divide<W: Word>(field: Field<W>, dividend: Vec<W>, divisor: Vec<W>) -> Result<[Vec<W>; 2]> {
    let (mut remainder, divisor) = (trimmed(dividend), trimmed(divisor));
    let degree = divisor.len().checked_sub(1).ok_or(Error::ZeroDivisor)?;
    if remainder.len() <= degree {
        return Ok([Vec::new(), remainder]);
    }
    let mut quotient = collected(remainder.drain(degree..).rev())?;
    let top = collected(divisor.iter().rev().take(quotient.len()).copied())?;
    divide_series(field, &mut quotient, &top)?;
    quotient.reverse();
    let mut low = zeroed(degree)?;
    PlanCache::new(field).window(&divisor, &quotient, 0, &mut low)?;
    low.iter_mut().zip(remainder).for_each(|(slot, term)| *slot = field.sub(term, *slot));
    Ok([quotient, trimmed(low)])
}

fn trimmed<W: Word>(mut polynomial: Vec<W>) -> Vec<W> {
    let last = polynomial.iter().rposition(|&term| term != 0.into());
    polynomial.truncate(last.map_or(0, |last| last + 1));
    polynomial
}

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
    for (_, len) in doublings(terms) {
        refine_inverse(field, series, &mut inverse[..len], &mut operand)?;
    }
    Ok(inverse)
}

/// The terms that are known before and after each of Newton's steps from one term to so many.
pub fn doublings(terms: usize) -> impl Iterator<Item = (usize, usize)> {
    let halvings = (0..terms.next_power_of_two().ilog2()).rev();
    halvings.map(move |halvings| (terms.div_ceil(2 << halvings), terms.div_ceil(1 << halvings)))
}

/// Fills `inverse`, of at least two terms, from its lower half. `spare` is no shorter.
fn refine_inverse<W: Word>(
    field: Field<W>,
    series: &[impl MachineInteger],
    inverse: &mut [W],
    spare: &mut [W],
) -> Result<()> {
    let (len, half) = (inverse.len(), inverse.len().div_ceil(2));
    let ((known, new), operand) = (inverse.split_at_mut(half), &mut spare[..len]);
    // Both products are the same window, so that they share the transform of what is known.
    let mut times_known =
        field.convolution().window(Window::Range(half..len)).prepare(len, known)?;
    field.reduce_into(series, operand);
    times_known.run_into(operand, new)?;
    operand.fill(0.into());
    field.subtract_from(&mut operand[half..], new);
    times_known.run_into(operand, new)
}

/// Divides by a series whose known terms double, and keeps its inverse one step behind.
pub struct Divider<W> {
    field: Field<W>,
    inverse: Vec<W>,
    spare: Vec<W>,
}

impl<W: Word> Divider<W> {
    /// For the `doublings` up to so many terms.
    pub fn new(field: Field<W>, constant: W, terms: usize) -> Result<Self> {
        let len = terms.div_ceil(4).max(1);
        let (mut inverse, spare) = (zeroed(len)?, zeroed(len)?);
        inverse[0] = field.inverse(constant).ok_or(Error::ZeroConstantTerm)?;
        Ok(Self { field, inverse, spare })
    }

    /// `series` is no longer than the known terms of the divisor.
    pub fn divide(&mut self, series: &mut [W], divisor: &[W], is_last: bool) -> Result<()> {
        let Self { field, inverse, spare } = self;
        if is_last {
            // Half of the inverse will do (Karp and Markstein).
            return divide_in_steps(*field, series, divisor, inverse);
        }
        let inverse = &mut inverse[..divisor.len()];
        if inverse.len() > 1 {
            refine_inverse(*field, divisor, inverse, spare)?;
        }
        let dividend = &mut spare[..series.len()];
        dividend.copy_from_slice(series);
        PlanCache::new(*field).window(inverse, dividend, 0, series)
    }
}

/// Divides `series` by `divisor` in place. That takes O(n log m) for a divisor of m terms.
pub fn divide_series<W: Word>(field: Field<W>, series: &mut [W], divisor: &[W]) -> Result<()> {
    let step = series.len().div_ceil(2).min(divisor.len().next_power_of_two().max(LEAST_STEP));
    divide_in_steps(field, series, divisor, &inverse(field, divisor, step.max(1))?)
}

/// Each step is as long as `inverse`: what the earlier terms leave of it, times that.
fn divide_in_steps<W: Word>(
    field: Field<W>,
    series: &mut [W],
    divisor: &[W],
    inverse: &[W],
) -> Result<()> {
    let (step, mut by_divisor) = (inverse.len(), PlanCache::new(field));
    let mut by_inverse =
        field.convolution().window(Window::Range(0..step)).prepare(step, inverse)?;
    let (mut rest, mut quotient) = (zeroed(step)?, zeroed(step)?);
    for start in (0..series.len()).step_by(step) {
        let (known, new) = series.split_at_mut(start);
        let len = step.min(new.len());
        let recent = &known[start.saturating_sub(divisor.len() - 1)..];
        let reached = if recent.is_empty() { 0 } else { len.min(divisor.len() - 1) };
        rest[reached..].fill(0.into());
        if reached > 0 {
            by_divisor.window(divisor, recent, recent.len(), &mut rest[..reached])?;
        }
        field.update(&mut rest, new, move |taken, term| field.sub(term, taken));
        by_inverse.run_into(&rest, &mut quotient)?;
        new[..len].copy_from_slice(&quotient[..len]);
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

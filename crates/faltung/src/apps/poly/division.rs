//! Division of power series, and of polynomials through it.
//!
//! If `f·g = −1 + xʰ·e`, then `g + xʰ·e·g` is `−1/f` to twice as many terms. With that sign, Newton's
//! step is two products and nothing else.

use super::plan_cache::PlanCache;
use crate::apps::field::{Field, Word};
use crate::support::{Pooled, collected, zeroed};
use crate::{Error, Prepared, Result, Window};

/// The fewest terms by which a quotient grows at a time, which pays for the plans of each step.
const LEAST_STEP: usize = 1024;

/// The first terms of `−1/f`, with room for more.
struct NegatedInverse<W> {
    field: Field<W>,
    terms: Pooled<W>,
    /// A buffer with zeros in its lower half, and the excess e of Newton's step in the upper.
    excess: Pooled<W>,
}

impl<W: Word> NegatedInverse<W> {
    /// Starts an inverse with one term known, and room for `len ≥ 1` terms.
    fn new(field: Field<W>, constant: W, len: usize) -> Result<Self> {
        let first = field.inverse(field.reduce(constant)).ok_or(Error::ZeroConstantTerm)?;
        let mut terms = Pooled::new(len)?;
        let mut excess = Pooled::new(len)?;
        terms[0] = field.neg(first);
        excess[..len.div_ceil(2)].fill(0.into());
        Ok(Self { field, terms, excess })
    }

    /// Prepares the upper half of a product of `len` terms with the known terms, which are half as
    /// many. Every product of a step is this window, so that they share one transform.
    fn times_known(&self, len: usize) -> Result<Prepared<W>> {
        let half = len.div_ceil(2);
        let upper = self.field.convolution().window(Window::Range(half..len));
        upper.prepare(len, &self.terms[..half])
    }

    /// Returns a part of `excess` with room for `len` terms, of which the lower half are zeros.
    fn shifted(excess: &mut [W], len: usize) -> &mut [W] {
        let middle = excess.len().div_ceil(2);
        &mut excess[middle - len.div_ceil(2)..][..len]
    }

    /// Takes one of Newton's steps, from half as many known terms as `series` has, to as many.
    fn refine(&mut self, series: &[W], mut times_known: Prepared<W>) -> Result<()> {
        let len = series.len();
        let half = series.len().div_ceil(2);
        let shifted = Self::shifted(&mut self.excess, len);
        times_known.run_into(series, &mut shifted[half..])?;
        times_known.run_into(shifted, &mut self.terms[half..len])
    }
}

/// Returns `terms` terms of `−1 / series`, and at least one. The series must not be empty, but need
/// not be reduced.
pub fn negated_inverse<W: Word>(field: Field<W>, series: &[W], terms: usize) -> Result<Pooled<W>> {
    if series.len() < terms {
        return negated_inverse(field, &field.padded(series, terms)?, terms);
    }
    let mut inverse = NegatedInverse::new(field, series[0], terms.max(1))?;
    for (_, len) in doublings(terms) {
        inverse.refine(&series[..len], inverse.times_known(len)?)?;
    }
    Ok(inverse.terms)
}

/// Lists how many terms are known before and after each of Newton's steps from one term to `terms`.
pub fn doublings(terms: usize) -> impl Iterator<Item = (usize, usize)> {
    let halvings = (0..terms.next_power_of_two().ilog2()).rev();
    halvings.map(move |halvings| (terms.div_ceil(2 << halvings), terms.div_ceil(1 << halvings)))
}

/// A divider by a series whose known terms double. It keeps the inverse of that series one step
/// behind.
pub struct Divider<W> {
    inverse: NegatedInverse<W>,
    /// The prepared product of the last division, which serves the next step of the inverse too.
    times_known: Option<Prepared<W>>,
}

impl<W: Word> Divider<W> {
    /// Builds a divider for the `doublings` up to `terms` terms.
    pub fn new(field: Field<W>, constant: W, terms: usize) -> Result<Self> {
        let inverse = NegatedInverse::new(field, constant, terms.div_ceil(2).max(1))?;
        Ok(Self { inverse, times_known: None })
    }

    /// Divides `series` by `divisor` in place. The divisor has the terms that are known before a
    /// doubling, and `series` as many as the doubling adds.
    pub fn divide(&mut self, series: &mut [W], divisor: &[W], is_last: bool) -> Result<()> {
        let field = self.inverse.field;
        let inverse = &mut self.inverse;
        let half = divisor.len();
        let last = self.times_known.take();
        if is_last {
            drop(last);
            // Half of the inverse will do (Karp and Markstein).
            return divide_in_steps(field, series, divisor, &inverse.terms[..half.div_ceil(2)]);
        }
        if let Some(times_known) = last {
            inverse.refine(divisor, times_known)?;
        }
        let len = half + series.len();
        let times_known = self.times_known.insert(inverse.times_known(len)?);
        let shifted = NegatedInverse::shifted(&mut inverse.excess, len);
        field.update(&mut shifted[half..], series, move |_, term| field.neg(term));
        times_known.run_into(shifted, series)
    }
}

/// Divides `series` by `divisor` in place. That takes O(n log m) for a divisor of m terms.
pub fn divide_series<W: Word>(field: Field<W>, series: &mut [W], divisor: &[W]) -> Result<()> {
    let step = series.len().div_ceil(2).min(divisor.len().next_power_of_two().max(LEAST_STEP));
    divide_in_steps(field, series, divisor, &negated_inverse(field, divisor, step)?)
}

/// Divides `series` in place, in steps as long as the negated `inverse`. Each step finds by how
/// much the divisor times the earlier terms exceeds the series, and multiplies that excess by
/// `inverse`.
fn divide_in_steps<W: Word>(
    field: Field<W>,
    series: &mut [W],
    divisor: &[W],
    inverse: &[W],
) -> Result<()> {
    let step = inverse.len();
    let mut by_divisor = PlanCache::new(field);
    let mut by_inverse =
        field.convolution().window(Window::Range(0..step)).prepare(step, inverse)?;
    let mut rest = Pooled::new(step)?;
    let mut quotient = Pooled::new(step)?;
    for start in (0..series.len()).step_by(step) {
        let (known, new) = series.split_at_mut(start);
        let len = step.min(new.len());
        let recent = &known[start.saturating_sub(divisor.len() - 1)..];
        let reached = if recent.is_empty() { 0 } else { len.min(divisor.len() - 1) };
        rest[reached..].fill(0.into());
        if reached > 0 {
            by_divisor.window(divisor, recent, recent.len(), &mut rest[..reached])?;
        }
        field.subtract_from(&mut rest, new);
        by_inverse.run_into(&rest, &mut quotient)?;
        new[..len].copy_from_slice(&quotient[..len]);
    }
    Ok(())
}

/// Returns the quotient and the remainder of two polynomials. Read from the top down, the quotient
/// is a quotient of series.
pub fn divide<W: Word>(field: Field<W>, dividend: Vec<W>, divisor: Vec<W>) -> Result<[Vec<W>; 2]> {
    let mut remainder = trimmed(dividend);
    let divisor = trimmed(divisor);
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

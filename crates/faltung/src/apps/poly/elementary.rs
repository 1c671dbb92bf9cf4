//! The logarithm, exponential, square root and powers of a series, which is reduced and as long as
//! the result.
//!
//! Newton's iteration doubles the known terms. Each step needs the upper half of a product whose
//! lower half is known, which a cyclic product of half the size gives, and divides that by the
//! known terms.

use super::division::{Divider, divide_series, doublings};
use super::plan_cache::PlanCache;
use crate::apps::field::{Field, Word};
use crate::support::Pooled;
use crate::support::modular::pow_mod;
use crate::support::primes::square_root_mod;
use crate::{Error, Result, Window, Wrap};

/// Returns `1/k` for each k below `count`, with 0 in place of `1/0`.
pub fn reciprocals<W: Word>(field: Field<W>, count: usize) -> Result<Pooled<W>> {
    let mut values = field.naturals(count)?;
    field.invert(values.get_mut(1..).unwrap_or_default())?;
    Ok(values)
}

/// Returns `x·f′/f`, for a series f with the constant term 1.
fn logarithmic_derivative<W: Word>(field: Field<W>, series: &[W]) -> Result<Pooled<W>> {
    let mut terms = field.naturals(series.len())?;
    field.multiply_by(&mut terms, series);
    if !series.is_empty() {
        divide_series(field, &mut terms, series)?;
    }
    Ok(terms)
}

pub fn log<W: Word>(field: Field<W>, series: &[W]) -> Result<Pooled<W>> {
    let mut terms = logarithmic_derivative(field, series)?;
    field.multiply_by(&mut terms, &reciprocals(field, series.len())?);
    Ok(terms)
}

pub fn exp<W: Word>(field: Field<W>, mut series: Pooled<W>) -> Result<Pooled<W>> {
    let naturals = field.naturals(series.len())?;
    field.multiply_by(&mut series, &naturals);
    with_logarithmic_derivative(field, &series)
}

/// Returns the series f with `f(0) = 1` and `x·f′ = f·slope`.
fn with_logarithmic_derivative<W: Word>(field: Field<W>, slope: &[W]) -> Result<Pooled<W>> {
    let terms = slope.len();
    let naturals = field.naturals(terms)?;
    let reciprocals = reciprocals(field, terms)?;
    let mut series = Pooled::zeroed(terms)?;
    let mut excess = Pooled::zeroed(terms.div_ceil(2))?;
    series[..terms.min(1)].fill(1.into());
    let mut divider = Divider::new(field, 1.into(), terms)?;
    let mut plans = PlanCache::new(field);
    for (half, len) in doublings(terms) {
        let (known, new) = series[..len].split_at_mut(half);
        let excess = &mut excess[..half];
        let cyclic = field.convolution().wrap(Wrap::Cyclic(half));
        cyclic.plan(half, half)?.run_into(known, &slope[..half], excess)?;
        let excess = &mut excess[..new.len()];
        new.copy_from_slice(&naturals[..new.len()]);
        field.multiply_by(new, known);
        field.subtract_from(excess, new);
        divider.divide(excess, known, len == terms)?;
        field.add_to(excess, &slope[half..]);
        // The next line makes `excess` the part that the logarithm of the known terms lacks.
        field.multiply_by(excess, &reciprocals[half..]);
        plans.window(known, excess, 0, new)?;
    }
    Ok(series)
}

/// Returns `f^exponent`, for a series f with the constant term 1 and any residue as the exponent.
pub fn power_by_logarithm<W: Word>(
    field: Field<W>,
    series: &[W],
    exponent: W,
) -> Result<Pooled<W>> {
    let mut slope = logarithmic_derivative(field, series)?;
    field.scale(&mut slope, exponent);
    with_logarithmic_derivative(field, &slope)
}

/// Returns the square root of a series whose constant term is not zero, modulo an odd prime.
pub fn sqrt<W: Word>(field: Field<W>, series: &[W]) -> Result<Pooled<W>> {
    let terms = series.len();
    let prime = field.prime();
    let mut root = Pooled::zeroed(terms)?;
    let mut square = Pooled::zeroed(terms.div_ceil(2))?;
    root[0] = W::from_word(square_root_mod(series[0].word(), prime).ok_or(Error::NoSquareRoot)?);
    let mut divider = Divider::new(field, root[0], terms)?;
    for (half, len) in doublings(terms) {
        let (known, new) = root[..len].split_at_mut(half);
        let square = &mut square[..half];
        let cyclic = field.convolution().wrap(Wrap::Cyclic(half));
        cyclic.plan(half, half)?.run_into(known, known, square)?;
        new.copy_from_slice(&series[half..len]);
        field.add_to(new, series);
        field.subtract_from(new, square);
        field.scale(new, W::from_word(prime / 2 + 1));
        divider.divide(new, known, len == terms)?;
    }
    Ok(root)
}

/// Returns a power of a series whose constant term is not zero.
pub fn power<W: Word>(field: Field<W>, mut series: Pooled<W>, exponent: u64) -> Result<Pooled<W>> {
    let constant = series[0];
    field.scale(&mut series, field.inverse(constant).ok_or(Error::ZeroConstantTerm)?);
    let mut power = power_of_unit(field, &series, exponent)?;
    field.scale(&mut power, W::from_word(pow_mod(constant.word(), exponent, field.prime())));
    Ok(power)
}

/// Returns a power of a series with the constant term 1. It takes the exponent digit by digit,
/// since `f(x)^p = f(x^p)`.
fn power_of_unit<W: Word>(field: Field<W>, series: &[W], exponent: u64) -> Result<Pooled<W>> {
    /// The approximate cost of a power by way of the logarithm, as a number of products.
    const LOGARITHM_PRODUCTS: u32 = 5;
    let terms = series.len();
    let prime = field.prime();
    let digit = exponent % prime;
    let has_reciprocals = terms as u64 <= prime;
    let truncated = field.convolution().window(Window::Range(0..terms));
    let low = match digit {
        0 => field.powers(0.into(), terms)?,
        _ if has_reciprocals && digit.ilog2() + digit.count_ones() - 1 > LOGARITHM_PRODUCTS => {
            power_by_logarithm(field, series, W::from_word(digit))?
        }
        _ => Pooled::copied(&truncated.power(series, digit)?)?,
    };
    if has_reciprocals || exponent < prime {
        return Ok(low);
    }
    let step = prime as usize;
    let high = power_of_unit(field, &series[..terms.div_ceil(step)], exponent / prime)?;
    let mut spread = Pooled::zeroed(terms)?;
    spread.iter_mut().step_by(step).zip(&*high).for_each(|(slot, &term)| *slot = term);
    Pooled::copied(&truncated.run(&low, &spread)?)
}

/// Returns the Taylor shift `f(x + c) = Σ_j x^j/j! · Σ_i (f_i·i!)·c^(i − j)/(i − j)!`.
pub fn shift<W: Word>(field: Field<W>, mut polynomial: Pooled<W>, offset: W) -> Result<Pooled<W>> {
    let len = polynomial.len();
    let mut factorials = field.naturals(len)?;
    if len == 0 {
        return Ok(polynomial);
    }
    // From 1/(n − 1)! down, each inverse factorial is the one before times n − 1, n − 2, …
    let mut inverses = Pooled::collected(factorials.iter().rev().copied())?;
    inverses.rotate_right(1);
    factorials[0] = 1.into();
    field.running_products(&mut factorials)?;
    inverses[0] = field.inverse(factorials[len - 1]).ok_or(Error::ZeroDivisor)?;
    field.running_products(&mut inverses)?;
    inverses.reverse();

    let mut weights = field.powers(offset, len)?;
    field.multiply_by(&mut weights, &inverses);
    weights.reverse();
    field.multiply_by(&mut polynomial, &factorials);
    let mut shifted = factorials;
    PlanCache::new(field).window(&polynomial, &weights, len - 1, &mut shifted)?;
    field.multiply_by(&mut shifted, &inverses);
    Ok(shifted)
}

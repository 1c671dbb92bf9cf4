//! The public functions of power series, and their conditions.

use super::plan_cache::PlanCache;
use super::{division, elementary, graeffe, in_field};
use crate::apps::field::{Field, Residue, Word, converted};
use crate::support::{MachineInteger, Pooled, check_len, check_limit, zeroed};
use crate::{Error, Result};

fn term<W: Word>(field: Field<W>, f: &[impl MachineInteger], degree: usize) -> u64 {
    f.get(degree).map_or(0, |&term| field.reduce(term).word())
}

fn require(holds: bool, condition: &'static str) -> Result<()> {
    holds.then_some(()).ok_or(Error::InvalidSeries(condition))
}

/// Returns the degree of the first term that is not zero.
fn valuation<W: Word>(field: Field<W>, f: &[impl MachineInteger]) -> Option<usize> {
    f.iter().position(|&term| field.reduce(term) != 0.into())
}

/// Returns the first `terms` coefficients of `x^zeros·series`, in the caller's type.
fn after_zeros<T: Residue>(zeros: usize, series: &[impl Word], terms: usize) -> Result<Vec<T>> {
    check_limit(terms)?;
    let mut all = zeroed(terms)?;
    let slots = all.get_mut(zeros..).unwrap_or_default().iter_mut();
    slots.zip(series).for_each(|(slot, term)| *slot = T::from_word(term.word()));
    Ok(all)
}

/// The first `terms` coefficients of the power series `1 / f`: the g with `f·g = 1 mod x^terms`.
///
/// Newton's iteration takes O(n log n), less than two products of `terms` coefficients.
///
/// ```
/// // 1 / (1 − x − x²) has the Fibonacci numbers.
/// assert_eq!(faltung::poly::inverse(&[1, -1, -1], 7, 101)?, [1, 1, 2, 3, 5, 8, 13]);
/// # Ok::<(), faltung::Error>(())
/// ```
///
/// # Errors
/// Besides the [errors of the module](super#errors), this fails if the constant term is zero or
/// missing.
pub fn inverse<T: Residue>(f: &[T], terms: usize, prime: u128) -> Result<Vec<T>> {
    check_limit(terms)?;
    in_field!(prime, |field| {
        if term(field, f, 0) == 0 {
            return Err(Error::ZeroConstantTerm);
        }
        let negated = match bytemuck::try_cast_slice(f) {
            Ok(words) if !T::SIGNED && words.len() == f.len() => {
                division::negated_inverse(field, words, terms)
            }
            _ => division::negated_inverse(field, &field.padded(f, terms.max(1))?, terms),
        };
        converted(field.negated(&negated?[..terms])?)
    })
}

/// The first `terms` coefficients of `log f = ∫ f′/f`, for `f(0) = 1`.
///
/// It takes O(n log n), about two products.
///
/// ```
/// // log(1 + x) = x − x²/2 + x³/3 − …
/// assert_eq!(faltung::poly::log(&[1, 1], 4, 7)?, [0, 1, 3, 5]);
/// # Ok::<(), faltung::Error>(())
/// ```
///
/// # Errors
/// Besides the [errors of the module](super#errors), this fails if the constant term is not 1, or
/// if the prime is less than `terms`.
pub fn log<T: Residue>(f: &[T], terms: usize, prime: u128) -> Result<Vec<T>> {
    in_field!(prime, |field| {
        require(term(field, f, 0) == 1, "the logarithm needs the constant term 1")?;
        after_zeros(0, &elementary::log(field, &field.padded(f, terms)?)?, terms)
    })
}

/// The first `terms` coefficients of `exp f = Σ f^k/k!`, for `f(0) = 0`.
///
/// It takes O(n log n), about three products.
///
/// ```
/// assert_eq!(faltung::poly::exp(&[0, 1], 4, 998_244_353)?, [1, 1, 499_122_177, 166_374_059]);
/// # Ok::<(), faltung::Error>(())
/// ```
///
/// # Errors
/// Besides the [errors of the module](super#errors), this fails if the constant term is not 0, or
/// if the prime is less than `terms`.
pub fn exp<T: Residue>(f: &[T], terms: usize, prime: u128) -> Result<Vec<T>> {
    in_field!(prime, |field| {
        require(term(field, f, 0) == 0, "the exponential needs the constant term 0")?;
        after_zeros(0, &elementary::exp(field, field.padded(f, terms)?)?, terms)
    })
}

/// The first `terms` coefficients of the series g with `g² = f`. Of the two roots, g is the one
/// whose first nonzero coefficient is the smaller. All of `f` counts, also beyond `terms`.
///
/// It takes O(n log n), about two products.
///
/// ```
/// // 4x² + 4x³ + x⁴ = (2x + x²)²
/// assert_eq!(faltung::poly::sqrt(&[0, 0, 4, 4, 1], 4, 101)?, [0, 2, 1, 0]);
/// # Ok::<(), faltung::Error>(())
/// ```
///
/// # Errors
/// Besides the [errors of the module](super#errors), this fails with [`Error::NoSquareRoot`] if the
/// first term that is not zero has an odd degree or a coefficient that is no square, or modulo 2 if
/// any term has an odd degree.
pub fn sqrt<T: Residue>(f: &[T], terms: usize, prime: u128) -> Result<Vec<T>> {
    in_field!(prime, |field| {
        let (zeros, root) = match valuation(field, f) {
            None => (0, Pooled::new(0)?),
            Some(_) if prime == 2 => {
                let has_odd_terms = (1..f.len()).step_by(2).any(|odd| term(field, f, odd) != 0);
                if has_odd_terms {
                    return Err(Error::NoSquareRoot);
                }
                (0, Pooled::collected(f.iter().step_by(2).map(|&term| field.reduce(term)))?)
            }
            Some(degree) if degree % 2 == 1 => return Err(Error::NoSquareRoot),
            Some(degree) => {
                let series = field.padded(&f[degree..], terms.saturating_sub(degree / 2).max(1))?;
                (degree / 2, elementary::sqrt(field, &series)?)
            }
        };
        after_zeros(zeros, &root, terms)
    })
}

/// The first `terms` coefficients of `f^exponent`, for any prime and any constant term. `0^0` is 1.
///
/// It takes O(n log n), about five products. A prime p below `terms` takes up to `2·log₂ p + 1`, and
/// as many again for all its further digits of the exponent together.
///
/// ```
/// assert_eq!(faltung::poly::power(&[1, 1], 7, 9, 7)?, [1, 0, 0, 0, 0, 0, 0, 1, 0]);
/// # Ok::<(), faltung::Error>(())
/// ```
///
/// # Errors
/// This fails only with the [errors of the module](super#errors).
pub fn power<T: Residue>(f: &[T], exponent: u64, terms: usize, prime: u128) -> Result<Vec<T>> {
    check_limit(terms)?;
    in_field!(prime, |field| {
        let first =
            valuation(field, f).map(|degree| (degree, exponent.saturating_mul(degree as u64)));
        let (zeros, power) = match first {
            _ if exponent == 0 => (0, Pooled::copied(&[1u8.into()])?),
            Some((degree, zeros)) if zeros < terms as u64 => {
                let series = field.padded(&f[degree..], terms - zeros as usize)?;
                (zeros as usize, elementary::power(field, series, exponent)?)
            }
            _ => (0, Pooled::new(0)?),
        };
        after_zeros(zeros, &power, terms)
    })
}

/// The coefficients of `f(x + offset)`, as many as `f` has (a Taylor shift).
///
/// It takes O(n log n), one product and the factorials.
///
/// ```
/// assert_eq!(faltung::poly::shift(&[0, 0, 1], -1, 101)?, [1, 99, 1]);
/// # Ok::<(), faltung::Error>(())
/// ```
///
/// # Errors
/// Besides the [errors of the module](super#errors), this fails if the prime is less than the
/// length of `f`.
pub fn shift<T: Residue>(f: &[T], offset: T, prime: u128) -> Result<Vec<T>> {
    in_field!(prime, |field| {
        let shifted = elementary::shift(field, field.padded(f, f.len())?, field.reduce(offset))?;
        after_zeros(0, &shifted, f.len())
    })
}

/// Term `index` of the sequence that begins with the d `initial` terms, from index 0, and goes on by
/// `a[i] = Σ coefficients[j]·a[i − 1 − j]`. With d = 0, every term is 0.
///
/// Bostan and Mori's algorithm takes O(d log d log index).
///
/// ```
/// let fibonacci = faltung::poly::recurrence(&[0, 1], &[1, 1], 40, 998_244_353)?;
/// assert_eq!(fibonacci, 102_334_155);
/// # Ok::<(), faltung::Error>(())
/// ```
///
/// # Errors
/// Besides the [errors of the module](super#errors), this fails if there are not as many initial
/// terms as coefficients.
pub fn recurrence<T: Residue>(
    initial: &[T],
    coefficients: &[T],
    index: u64,
    prime: u128,
) -> Result<T> {
    let order = coefficients.len();
    check_len("the list of initial terms", order, initial.len())?;
    in_field!(prime, |field| {
        let mut denominator = field.padded(coefficients, order + 1)?;
        denominator.rotate_right(1);
        denominator.iter_mut().for_each(|term| *term = field.neg(*term));
        denominator[0] = 1u8.into();
        let start = field.padded(initial, order)?;
        let mut numerator = Pooled::zeroed(order + 1)?;
        PlanCache::new(field).window(&denominator, &start, 0, &mut numerator[..order])?;
        let term = graeffe::term_of_quotient(field, [numerator, denominator], index)?;
        Ok(T::from_word(term.word()))
    })
}

/// The first `terms` coefficients of `f(g(x))`, for `g(0) = 0` and any prime.
///
/// Kinoshita and Li's algorithm takes O(n log² n) time and O(n log n) memory.
///
/// ```
/// // (x + x²)²
/// assert_eq!(faltung::poly::compose(&[0, 0, 1], &[0, 1, 1], 5, 101)?, [0, 0, 1, 2, 1]);
/// # Ok::<(), faltung::Error>(())
/// ```
///
/// # Errors
/// Besides the [errors of the module](super#errors), this fails if the constant term of g is not 0.
pub fn compose<T: Residue>(f: &[T], g: &[T], terms: usize, prime: u128) -> Result<Vec<T>> {
    in_field!(prime, |field| {
        require(term(field, g, 0) == 0, "the inner series needs the constant term 0")?;
        let outer = field.padded(f, terms)?;
        let inner = field.padded(g, terms.max(1))?;
        after_zeros(0, &graeffe::compose(field, &outer, inner)?, terms)
    })
}

/// The first `terms` coefficients of the g with `f(g(x)) = g(f(x)) = x`, for `f(0) = 0` and
/// `f′(0) ≠ 0`.
///
/// Kinoshita and Li's algorithm takes O(n log² n).
///
/// ```
/// // The Catalan numbers.
/// assert_eq!(faltung::poly::revert(&[0, 1, -1], 6, 101)?, [0, 1, 1, 2, 5, 14]);
/// # Ok::<(), faltung::Error>(())
/// ```
///
/// # Errors
/// Besides the [errors of the module](super#errors), this fails if the constant term is not 0, if
/// the coefficient of x is 0, or if the prime is less than `terms`.
pub fn revert<T: Residue>(f: &[T], terms: usize, prime: u128) -> Result<Vec<T>> {
    in_field!(prime, |field| {
        require(term(field, f, 0) == 0, "reversion needs the constant term 0")?;
        require(term(field, f, 1) != 0, "reversion needs a coefficient of x that is not 0")?;
        after_zeros(0, &graeffe::revert(field, field.padded(f, terms.max(2))?)?, terms)
    })
}

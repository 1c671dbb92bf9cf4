//! Polynomials and power series modulo any prime below 2^64.
//!
//! Coefficients run from the constant term up, in any [`Residue`] type that holds the prime.
//! Inputs need not be reduced; outputs are. The product of two polynomials, for any modulus, is
//! [`convolve_mod`](crate::convolve_mod).
//!
//! # Errors
//! Every function here fails if the modulus is not prime, if it does not fit the type of the
//! values, if a length is past [`MAX_LEN`](crate::MAX_LEN), or if memory cannot be had.
//!
//! Over floats, evaluation and interpolation are ill-conditioned except at the roots of unity,
//! where they are the discrete Fourier transform. That is the only form in which floats have them.

mod plan_cache;
mod series;
mod tree;

use std::collections::VecDeque;

use super::field::{Field, Residue, Word, converted};
use crate::Result;
use crate::support::{check_len, check_limit, reserved};
use plan_cache::PlanCache;

/// Evaluates `$body` with `$field` in the narrowest words that hold the prime.
macro_rules! in_field {
    ($prime:expr, |$field:ident| $body:expr) => {{
        let $field = Field::new::<T>($prime)?;
        match $field.narrow() {
            Some($field) => $body,
            None => $body,
        }
    }};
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
/// Those of the [module](self#errors), or the constant term is zero or missing.
pub fn inverse<T: Residue>(f: &[T], terms: usize, prime: u128) -> Result<Vec<T>> {
    check_limit(terms)?;
    in_field!(prime, |field| converted(series::inverse(field, f, terms)?))
}

/// The quotient q and the remainder r with `f = q·g + r` and `deg r < deg g`, in O(n log n).
///
/// The operands may end in zeros. The results do not, so the zero polynomial is empty.
///
/// ```
/// // x³ + 2 = (x² + x + 1)(x − 1) + 3
/// let (quotient, remainder) = faltung::poly::divide(&[2, 0, 0, 1], &[-1, 1], 7)?;
/// assert_eq!((quotient, remainder), (vec![1, 1, 1], vec![3]));
/// # Ok::<(), faltung::Error>(())
/// ```
///
/// # Errors
/// Those of the [module](self#errors), or the divisor is zero.
pub fn divide<T: Residue>(f: &[T], g: &[T], prime: u128) -> Result<(Vec<T>, Vec<T>)> {
    in_field!(prime, |field| {
        let [quotient, remainder] = series::divide(field, field.residues(f)?, field.residues(g)?)?;
        Ok((converted(quotient)?, converted(remainder)?))
    })
}

/// The product of k polynomials with n coefficients in all, in O(n log n log k).
///
/// It has `1 + Σ (len − 1)` coefficients, or none if a factor is empty. No factors give `[1]`.
///
/// ```
/// assert_eq!(faltung::poly::product(&[[1, 1]; 4], 101)?, [1, 4, 6, 4, 1]);
/// # Ok::<(), faltung::Error>(())
/// ```
///
/// # Errors
/// Those of the [module](self#errors).
pub fn product<T: Residue>(factors: &[impl AsRef<[T]>], prime: u128) -> Result<Vec<T>> {
    in_field!(prime, |field| {
        let mut reduced = reserved(factors.len())?;
        for factor in factors {
            reduced.push(field.residues(factor.as_ref())?);
        }
        converted(shortest_first(field, reduced)?)
    })
}

/// Multiplies the two shortest until one is left. Products come out in order of length, so the
/// shortest of all is at the front of one of two queues.
fn shortest_first<W: Word>(field: Field<W>, mut factors: Vec<Vec<W>>) -> Result<Vec<W>> {
    factors.sort_unstable_by_key(Vec::len);
    let products = reserved(factors.len() / 2)?;
    let mut queues = [factors, products].map(VecDeque::from);
    let pop = |queues: &mut [VecDeque<Vec<W>>; 2]| {
        let front_len = |queue: &&mut VecDeque<_>| queue.front().map_or(usize::MAX, Vec::len);
        queues.iter_mut().min_by_key(front_len)?.pop_front()
    };
    let mut plans = PlanCache::new(field);
    while let Some(shortest) = pop(&mut queues) {
        match pop(&mut queues) {
            Some(next) if !shortest.is_empty() => {
                queues[1].push_back(plans.product(&next, &shortest)?);
            }
            _ => return Ok(shortest),
        }
    }
    Ok(vec![1.into()])
}

/// `f(points[i])` for each point, in O(n log² n) time and O(n log n) memory. Points may repeat.
///
/// ```
/// assert_eq!(faltung::poly::evaluate(&[1, 0, 1], &[0, 3, 10], 101)?, [1, 10, 0]);
/// # Ok::<(), faltung::Error>(())
/// ```
///
/// # Errors
/// Those of the [module](self#errors).
pub fn evaluate<T: Residue>(f: &[T], points: &[T], prime: u128) -> Result<Vec<T>> {
    in_field!(prime, |field| {
        converted(tree::evaluate(field, field.residues(f)?, &field.residues(points)?)?)
    })
}

/// The n coefficients of the f of degree below n with `f(points[i]) = values[i]`, in O(n log² n)
/// time and O(n log n) memory.
///
/// ```
/// assert_eq!(faltung::poly::interpolate(&[0, 3, 10], &[1, 10, 0], 101)?, [1, 0, 1]);
/// # Ok::<(), faltung::Error>(())
/// ```
///
/// # Errors
/// Those of the [module](self#errors); two points are equal modulo the prime; there are not as
/// many values as points.
pub fn interpolate<T: Residue>(points: &[T], values: &[T], prime: u128) -> Result<Vec<T>> {
    check_len("the list of values", points.len(), values.len())?;
    in_field!(prime, |field| {
        converted(tree::interpolate(field, &field.residues(points)?, &field.residues(values)?)?)
    })
}

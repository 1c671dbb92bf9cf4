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

mod division;
mod elementary;
mod graeffe;
mod plan_cache;
mod series;
mod tree;

use super::field::{Field, Residue, converted};
use crate::Result;
use crate::plan::pairing::smallest_first;
use crate::support::{check_len, reserved};
use plan_cache::PlanCache;
pub use series::{compose, exp, inverse, log, power, recurrence, revert, shift, sqrt};

/// Evaluates `$body` with `$field` in the narrowest words that hold the prime, and in the default
/// floating-point environment.
macro_rules! in_field {
    ($prime:expr, |$field:ident| $body:expr) => {{
        let $field = Field::new::<T>($prime)?;
        $crate::in_default_environment(|| match $field.narrow() {
            Some($field) => $body,
            None => $body,
        })
    }};
}
use in_field;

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
/// Besides the [errors of the module](self#errors), this fails if the divisor is zero.
pub fn divide<T: Residue>(f: &[T], g: &[T], prime: u128) -> Result<(Vec<T>, Vec<T>)> {
    in_field!(prime, |field| {
        let [quotient, remainder] =
            division::divide(field, field.residues(f)?, field.residues(g)?)?;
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
/// This fails only with the [errors of the module](self#errors).
pub fn product<T: Residue>(factors: &[impl AsRef<[T]>], prime: u128) -> Result<Vec<T>> {
    in_field!(prime, |field| {
        let mut reduced = reserved(factors.len())?;
        for factor in factors {
            reduced.push(field.residues(factor.as_ref())?);
        }
        if reduced.iter().any(Vec::is_empty) {
            return Ok(Vec::new());
        }
        let mut plans = PlanCache::new(field);
        let product = smallest_first(reduced, Vec::len, |a, b, _| plans.product(a, b))?;
        converted(product.unwrap_or_else(|| vec![1u8.into()]))
    })
}

/// The value `f(points[i])` at each point, in O(n log² n) time and O(n log n) memory. Points may
/// repeat.
///
/// ```
/// assert_eq!(faltung::poly::evaluate(&[1, 0, 1], &[0, 3, 10], 101)?, [1, 10, 0]);
/// # Ok::<(), faltung::Error>(())
/// ```
///
/// # Errors
/// This fails only with the [errors of the module](self#errors).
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
/// Besides the [errors of the module](self#errors), this fails if two points are equal modulo the
/// prime, or if there are not as many values as points.
pub fn interpolate<T: Residue>(points: &[T], values: &[T], prime: u128) -> Result<Vec<T>> {
    check_len("the list of values", points.len(), values.len())?;
    in_field!(prime, |field| {
        converted(tree::interpolate(field, &field.residues(points)?, &field.residues(values)?)?)
    })
}

//! Power series modulo a prime.

use faltung::poly;
use pyo3::prelude::*;

use crate::{
    applications::{Vector, vector_of, with_pair},
    arrays::Array,
};

/// The functions of one series, to so many terms.
macro_rules! of_one_series {
    ($($name:ident),*) => {$(
        #[pyfunction]
        pub fn $name<'py>(f: &Array<'py>, terms: usize, prime: u128) -> PyResult<Vector<'py, u64>> {
            vector_of([f, f], |f, _| poly::$name(f, terms, prime))
        }
    )*};
}

of_one_series!(inverse, log, exp, sqrt, revert);

#[pyfunction]
pub fn power<'py>(
    f: &Array<'py>,
    exponent: u64,
    terms: usize,
    prime: u128,
) -> PyResult<Vector<'py, u64>> {
    vector_of([f, f], |f, _| poly::power(f, exponent, terms, prime))
}

#[pyfunction]
pub fn shift<'py>(f: &Array<'py>, offset: u64, prime: u128) -> PyResult<Vector<'py, u64>> {
    vector_of([f, f], |f, _| poly::shift(f, offset, prime))
}

#[pyfunction]
pub fn recurrence(
    initial: &Array<'_>,
    coefficients: &Array<'_>,
    index: u64,
    prime: u128,
) -> PyResult<u64> {
    with_pair([initial, coefficients], |a, c| poly::recurrence(a, c, index, prime))
}

#[pyfunction]
pub fn compose<'py>(
    f: &Array<'py>,
    g: &Array<'py>,
    terms: usize,
    prime: u128,
) -> PyResult<Vector<'py, u64>> {
    vector_of([f, g], |f, g| poly::compose(f, g, terms, prime))
}

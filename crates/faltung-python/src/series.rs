//! Power series modulo a prime.

use faltung::poly;
use pyo3::prelude::*;

use crate::{
    applications::{Vector, vector_of, with_pair},
    values::Object,
};

/// The functions of one series, to so many terms.
macro_rules! of_one_series {
    ($($name:ident),*) => {$(
        #[pyfunction]
        pub fn $name<'py>(f: &Object<'py>, terms: usize, prime: u128) -> PyResult<Vector<'py, u64>> {
            vector_of([f, f], |f, _| poly::$name(f, terms, prime))
        }
    )*};
}

of_one_series!(inverse, log, exp, sqrt, revert);

#[pyfunction]
pub fn power<'py>(
    f: &Object<'py>,
    exponent: u64,
    terms: usize,
    prime: u128,
) -> PyResult<Vector<'py, u64>> {
    vector_of([f, f], |f, _| poly::power(f, exponent, terms, prime))
}

#[pyfunction]
pub fn shift<'py>(f: &Object<'py>, offset: u64, prime: u128) -> PyResult<Vector<'py, u64>> {
    vector_of([f, f], |f, _| poly::shift(f, offset, prime))
}

#[pyfunction]
pub fn recurrence(
    initial: &Object<'_>,
    coefficients: &Object<'_>,
    index: u64,
    prime: u128,
) -> PyResult<u64> {
    with_pair([initial, coefficients], |a, c| poly::recurrence(a, c, index, prime))
}

#[pyfunction]
pub fn compose<'py>(
    f: &Object<'py>,
    g: &Object<'py>,
    terms: usize,
    prime: u128,
) -> PyResult<Vector<'py, u64>> {
    vector_of([f, g], |f, g| poly::compose(f, g, terms, prime))
}

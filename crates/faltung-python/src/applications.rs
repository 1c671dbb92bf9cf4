//! Big integers, polynomials and matching.

use faltung::{bigint, matching, poly};
use numpy::PyArray1;
use pyo3::prelude::*;

use crate::{
    released,
    values::{Object, Value, reserved},
};

pub type Vector<'py, T> = Bound<'py, PyArray1<T>>;

/// Runs `work` on two arrays without the interpreter's lock.
pub fn with_pair<T: Value, R: Send>(
    [a, b]: [&Object<'_>; 2],
    work: impl FnOnce(&[T], &[T]) -> faltung::Result<R> + Send,
) -> PyResult<R> {
    let py = a.py();
    T::read(a, |a| T::read(b, |b| released(py, || work(a, b))))
}

/// Like `with_pair`, for a result that is a vector.
pub fn vector_of<'py, T: Value, R: numpy::Element>(
    pair: [&Object<'py>; 2],
    work: impl FnOnce(&[T], &[T]) -> faltung::Result<Vec<R>> + Send,
) -> PyResult<Vector<'py, R>> {
    Ok(PyArray1::from_vec(pair[0].py(), with_pair(pair, work)?))
}

#[pyfunction]
pub fn multiply<'py>(a: &Object<'py>, b: &Object<'py>) -> PyResult<Vector<'py, u64>> {
    vector_of([a, b], bigint::multiply)
}

#[pyfunction]
pub fn divide<'py>(
    f: &Object<'py>,
    g: &Object<'py>,
    prime: u128,
) -> PyResult<(Vector<'py, u64>, Vector<'py, u64>)> {
    let (quotient, remainder) = with_pair([f, g], |f, g| poly::divide(f, g, prime))?;
    Ok((PyArray1::from_vec(f.py(), quotient), PyArray1::from_vec(f.py(), remainder)))
}

/// The factors lie one after another in `coefficients`.
#[pyfunction]
pub fn product<'py>(
    coefficients: &Object<'py>,
    lens: &Object<'py>,
    prime: u128,
) -> PyResult<Vector<'py, u64>> {
    let py = lens.py();
    u64::read(coefficients, |mut rest| {
        let mut factors = reserved(lens.len()?)?;
        u64::read(lens, |lens| {
            factors.extend(lens.iter().map_while(|&len| rest.split_off(..len as usize)));
            Ok(())
        })?;
        Ok(PyArray1::from_vec(py, released(py, || poly::product(&factors, prime))?))
    })
}

#[pyfunction]
pub fn evaluate<'py>(f: &Object<'py>, xs: &Object<'py>, prime: u128) -> PyResult<Vector<'py, u64>> {
    vector_of([f, xs], |f, xs| poly::evaluate(f, xs, prime))
}

#[pyfunction]
pub fn interpolate<'py>(
    xs: &Object<'py>,
    ys: &Object<'py>,
    prime: u128,
) -> PyResult<Vector<'py, u64>> {
    vector_of([xs, ys], |xs, ys| poly::interpolate(xs, ys, prime))
}

#[pyfunction]
pub fn agreements<'py>(a: &Object<'py>, b: &Object<'py>) -> PyResult<Vector<'py, usize>> {
    vector_of([a, b], matching::agreements::<u32>)
}

#[pyfunction]
pub fn best_shift(a: &Object<'_>, b: &Object<'_>) -> PyResult<(usize, usize)> {
    with_pair([a, b], matching::best_shift::<u32>)
}

#[pyfunction]
pub fn mismatches<'py>(
    text: &Object<'py>,
    pattern: &Object<'py>,
    wildcard: Option<u32>,
) -> PyResult<Vector<'py, usize>> {
    vector_of([text, pattern], |text, pattern| matching::mismatches(text, pattern, wildcard))
}

#[pyfunction]
pub fn find<'py>(
    text: &Object<'py>,
    pattern: &Object<'py>,
    wildcard: Option<u32>,
    most: usize,
) -> PyResult<Vector<'py, usize>> {
    vector_of([text, pattern], |text, pattern| matching::find(text, pattern, wildcard, most))
}

//! Big integers, polynomials and matching.

use bytemuck::Pod;
use faltung::request::Type;
use faltung::{Element, bigint, matching, poly};
use numpy::PyArray1;
use pyo3::prelude::*;

use crate::arrays::{Array, read};
use crate::errors::reserved;
use crate::released;

pub type Vector<'py, T> = Bound<'py, PyArray1<T>>;

/// Runs `work` on two arrays without the interpreter's lock.
pub fn with_pair<T: Element + Pod, R: Send>(
    [a, b]: [&Array<'_>; 2],
    work: impl FnOnce(&[T], &[T]) -> faltung::Result<R> + Send,
) -> PyResult<R> {
    let held = [read(a, T::VALUE_TYPE)?, read(b, T::VALUE_TYPE)?];
    let first = held[0].slice()?.cast();
    let second = held[1].slice()?.cast();
    released(a.py(), || work(first, second))
}

/// Like `with_pair`, for a result that is a vector.
pub fn vector_of<'py, T: Element + Pod, R: numpy::Element>(
    pair: [&Array<'py>; 2],
    work: impl FnOnce(&[T], &[T]) -> faltung::Result<Vec<R>> + Send,
) -> PyResult<Vector<'py, R>> {
    Ok(PyArray1::from_vec(pair[0].py(), with_pair(pair, work)?))
}

#[pyfunction]
pub fn multiply<'py>(a: &Array<'py>, b: &Array<'py>) -> PyResult<Vector<'py, u64>> {
    vector_of([a, b], bigint::multiply)
}

#[pyfunction]
pub fn divide<'py>(
    f: &Array<'py>,
    g: &Array<'py>,
    prime: u128,
) -> PyResult<(Vector<'py, u64>, Vector<'py, u64>)> {
    let (quotient, remainder) = with_pair([f, g], |f, g| poly::divide(f, g, prime))?;
    Ok((PyArray1::from_vec(f.py(), quotient), PyArray1::from_vec(f.py(), remainder)))
}

/// The factors lie one after another in `coefficients`.
#[pyfunction]
pub fn product<'py>(
    coefficients: &Array<'py>,
    lens: &Array<'py>,
    prime: u128,
) -> PyResult<Vector<'py, u64>> {
    let py = lens.py();
    let held = [read(coefficients, Type::U64)?, read(lens, Type::U64)?];
    let mut rest = held[0].slice()?.cast::<u64>();
    let lens = held[1].slice()?.cast::<u64>();
    let mut factors = reserved(lens.len())?;
    factors.extend(lens.iter().map_while(|&len| rest.split_off(..len as usize)));
    Ok(PyArray1::from_vec(py, released(py, || poly::product(&factors, prime))?))
}

#[pyfunction]
pub fn evaluate<'py>(f: &Array<'py>, xs: &Array<'py>, prime: u128) -> PyResult<Vector<'py, u64>> {
    vector_of([f, xs], |f, xs| poly::evaluate(f, xs, prime))
}

#[pyfunction]
pub fn interpolate<'py>(
    xs: &Array<'py>,
    ys: &Array<'py>,
    prime: u128,
) -> PyResult<Vector<'py, u64>> {
    vector_of([xs, ys], |xs, ys| poly::interpolate(xs, ys, prime))
}

#[pyfunction]
pub fn agreements<'py>(a: &Array<'py>, b: &Array<'py>) -> PyResult<Vector<'py, usize>> {
    vector_of([a, b], matching::agreements::<u32>)
}

#[pyfunction]
pub fn best_shift(a: &Array<'_>, b: &Array<'_>) -> PyResult<(usize, usize)> {
    with_pair([a, b], matching::best_shift::<u32>)
}

#[pyfunction]
pub fn mismatches<'py>(
    text: &Array<'py>,
    pattern: &Array<'py>,
    wildcard: Option<u32>,
) -> PyResult<Vector<'py, usize>> {
    vector_of([text, pattern], |text, pattern| matching::mismatches(text, pattern, wildcard))
}

#[pyfunction]
pub fn find<'py>(
    text: &Array<'py>,
    pattern: &Array<'py>,
    wildcard: Option<u32>,
    most: usize,
) -> PyResult<Vector<'py, usize>> {
    vector_of([text, pattern], |text, pattern| matching::find(text, pattern, wildcard, most))
}

//! The library's arithmetic of windows and boundaries, for code that cuts arrays into blocks.

use std::ops::Range;

use faltung::request::{self, Stretch};
use numpy::PyArray1;
use pyo3::types::{PyRange, PyRangeMethods};
use pyo3::{exceptions::PyValueError, prelude::*};

use crate::arrays::Object;
use crate::errors::reserved;
use crate::options::{named_boundary, named_mode};

type Span<'py> = Bound<'py, PyRange>;

fn span(py: Python<'_>, range: Range<usize>) -> PyResult<Span<'_>> {
    PyRange::new(py, range.start.try_into()?, range.end.try_into()?)
}

fn positions(span: &Span<'_>) -> PyResult<Range<i64>> {
    Ok(span.start()? as i64..span.stop()? as i64)
}

/// Lengths up to this leave room for their sums and for a period of reflections.
fn checked(len: usize) -> PyResult<usize> {
    const LONGEST: usize = isize::MAX as usize / 4;
    if (1..=LONGEST).contains(&len) {
        Ok(len)
    } else {
        Err(PyValueError::new_err(format!("the length {len} is not between 1 and {LONGEST}")))
    }
}

/// The indices of the full linear result that a mode selects, for operands that are not empty.
#[pyfunction]
pub fn outputs<'py>(mode: &Object<'py>, a_len: usize, b_len: usize) -> PyResult<Span<'py>> {
    span(mode.py(), named_mode(mode)?.linear_outputs([checked(a_len)?, checked(b_len)?]))
}

/// The least range of an axis that holds its values at the positions of a span. The time that this
/// takes does not depend on the span.
#[pyfunction]
pub fn sources<'py>(
    given: &Span<'py>,
    length: usize,
    boundary: &Object<'_>,
) -> PyResult<Span<'py>> {
    span(
        given.py(),
        request::sources(named_boundary(boundary)?, checked(length)?, positions(given)?),
    )
}

/// For each position of a span, the index in an axis that has its value. Zeros have none.
#[pyfunction]
pub fn folded<'py>(
    given: &Span<'py>,
    length: usize,
    boundary: &Object<'_>,
) -> PyResult<Bound<'py, PyArray1<isize>>> {
    let mut indices = reserved(given.len()?)?;
    for (stretch, count) in
        request::stretches(named_boundary(boundary)?, checked(length)?, positions(given)?)
    {
        if let Some(Stretch { from, step, .. }) = stretch {
            indices.extend((0..count as isize).map(|index| from as isize + index * step));
        }
    }
    Ok(PyArray1::from_vec(given.py(), indices))
}

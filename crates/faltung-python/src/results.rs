//! The array that the caller gives for a result.

use faltung::request::Type;
use numpy::{PyArrayDescrMethods, PyUntypedArray, PyUntypedArrayMethods};
use pyo3::{
    exceptions::{PyTypeError, PyValueError},
    intern,
    prelude::*,
    types::PyTuple,
};

use crate::arrays::{Array, Object};
use crate::types::{Dtype, asked_type, name};

/// Gives `out` back, if it is an array that may be written.
#[pyfunction]
pub fn writable<'py>(out: &Object<'py>) -> PyResult<Array<'py>> {
    let py = out.py();
    let Ok(array) = out.cast::<PyUntypedArray>() else {
        let reason = format!("out must be a NumPy array, not {}", out.get_type().name()?);
        return Err(PyTypeError::new_err(reason));
    };
    if !out.getattr(intern!(py, "flags"))?.getattr(intern!(py, "writeable"))?.is_truthy()? {
        return Err(PyValueError::new_err("out is read-only"));
    }
    Ok(array.clone())
}

/// Raises unless `out` has this shape and, in either byte order, this type.
#[pyfunction]
pub fn check_out(out: &Array<'_>, shape: Vec<usize>, result: &Dtype<'_>) -> PyResult<()> {
    check_layout(out, &shape, asked_type(result)?)
}

pub fn check_layout(out: &Array<'_>, shape: &[usize], result: Type) -> PyResult<()> {
    let dtype = out.dtype();
    if out.shape() != shape {
        let found = PyTuple::new(out.py(), out.shape())?;
        let wanted = PyTuple::new(out.py(), shape)?;
        Err(PyValueError::new_err(format!("out has shape {found}, but the result has {wanted}")))
    } else if asked_type(&dtype).ok() != Some(result) || dtype.has_fields() {
        Err(PyTypeError::new_err(format!(
            "out has type {dtype}, but the result has {}",
            name(result)
        )))
    } else {
        Ok(())
    }
}

//! The array that the caller gives for a result.

use numpy::{PyArrayDescrMethods, PyUntypedArray, PyUntypedArrayMethods};
use pyo3::{
    exceptions::{PyTypeError, PyValueError},
    intern,
    prelude::*,
    types::PyTuple,
};

use crate::{
    types::{Dtype, code},
    values::{Array, Object},
};

/// `out`, if it is an array that may be written.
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
    let (py, dtype) = (out.py(), out.dtype());
    if out.shape() != shape {
        let (found, wanted) = (PyTuple::new(py, out.shape())?, PyTuple::new(py, shape)?);
        Err(PyValueError::new_err(format!("out has shape {found}, but the result has {wanted}")))
    } else if code(&dtype) != code(result) || dtype.has_fields() {
        Err(PyTypeError::new_err(format!("out has type {dtype}, but the result has {result}")))
    } else {
        Ok(())
    }
}

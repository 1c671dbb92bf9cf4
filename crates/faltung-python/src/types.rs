//! NumPy's types, and which of them a result has.

use faltung::Complex;
use numpy::{PyArrayDescr, PyArrayDescrMethods, PyUntypedArrayMethods, dtype};
use pyo3::{exceptions::PyTypeError, intern, prelude::*};

use crate::values::{Array, Object};

pub type Dtype<'py> = Bound<'py, PyArrayDescr>;

/// NumPy's letter for the kind, and the size in bytes.
pub fn code(dtype: &Dtype<'_>) -> (u8, usize) {
    (dtype.kind(), dtype.itemsize())
}

pub fn kind(array: &Array<'_>) -> u8 {
    array.dtype().kind()
}

pub fn is_swapped(dtype: &Dtype<'_>) -> bool {
    dtype.is_native_byteorder() == Some(false)
}

/// Booleans, integers and floats, but no long double.
pub fn is_machine_number(dtype: &Dtype<'_>) -> bool {
    b"biufc".contains(&dtype.kind()) && !b"gG".contains(&dtype.char())
}

pub fn is_single(dtype: &Dtype<'_>) -> bool {
    matches!(code(dtype), (b'f', 4) | (b'c', 8))
}

/// Whether float32 or complex64 holds every value.
pub fn fits_single(array: &Array<'_>) -> bool {
    matches!(code(&array.dtype()), (b'b' | b'i' | b'u', ..=2) | (b'f', ..=4) | (b'c', 8))
}

pub fn holds_fractions(array: &Array<'_>) -> PyResult<bool> {
    Ok(kind(array) == b'O'
        && python!(array.py(), "faltung._numbers", holds_fractions(array)).is_truthy()?)
}

fn asked_type<'py>(asked: &Object<'py>, is_modular: bool) -> PyResult<Dtype<'py>> {
    let py = asked.py();
    let mut result = PyArrayDescr::new(py, asked)?;
    if is_swapped(&result) {
        result = result.call_method1(intern!(py, "newbyteorder"), ("=",))?.cast_into()?;
    }
    let is_float = b"fdFD".contains(&result.char());
    if !is_float && !b"iuO".contains(&result.kind()) {
        Err(PyTypeError::new_err(format!("results of type {result} are not supported")))
    } else if is_float && is_modular {
        Err(PyTypeError::new_err(format!("residues are integers, not {result}")))
    } else {
        Ok(result)
    }
}

/// The type of a product. The constant of a boundary counts by its kind, but not by its size.
#[pyfunction]
pub fn result_type<'py>(
    a: &Array<'py>,
    b: &Array<'py>,
    constant: Option<&Array<'py>>,
    is_modular: bool,
    asked: Option<&Object<'py>>,
) -> PyResult<Dtype<'py>> {
    let (py, kinds) = (a.py(), [kind(a), kind(b), constant.map_or(b'b', kind)]);
    if let Some(asked) = asked {
        return asked_type(asked, is_modular);
    }
    let has_floats = |kinds: &[u8]| kinds.iter().any(|kind| b"fc".contains(kind));
    Ok(if is_modular {
        dtype::<u64>(py)
    } else if has_floats(&kinds) {
        let is_single = has_floats(&kinds[..2]) && fits_single(a) && fits_single(b);
        match (kinds.contains(&b'c'), is_single) {
            (false, true) => dtype::<f32>(py),
            (false, false) => dtype::<f64>(py),
            (true, true) => dtype::<Complex<f32>>(py),
            (true, false) => dtype::<Complex<f64>>(py),
        }
    } else if kinds[..2].contains(&b'O') || constant.map_or(Ok(false), holds_fractions)? {
        PyArrayDescr::object(py)
    } else {
        dtype::<i64>(py)
    })
}

//! When a product may take place in single precision.

use numpy::{PyArrayDyn, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::{
    operands::CHEAP_COPY,
    types::{Dtype, fits_single, is_single},
    values::{Array, Object},
};

/// Whether an operand needs double precision, though only the type of `out` asks for single. Each
/// is given as the caller has it, and as an array.
pub fn outgrows(out: &Array<'_>, operands: [(&Object<'_>, &Array<'_>); 2]) -> PyResult<bool> {
    let dtype = out.dtype();
    for (given, array) in operands {
        if is_single(&dtype)
            && !fits_single(array)
            && python!(out.py(), "faltung._numbers", needs_double(given, array, &dtype))
                .is_truthy()?
        {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Refuses an array that `result` would make infinite, or whose products with `other` it would lose.
pub fn check_range(array: &Array<'_>, result: &Dtype<'_>, other: &Array<'_>) -> PyResult<()> {
    if is_single(result) && !fits_single(array) && !is_plainly_in_range(array) {
        python!(array.py(), "faltung._numbers", check_range(array, result, other));
    }
    Ok(())
}

/// Spares a small call the scans in NumPy, which would double its time.
fn is_plainly_in_range(array: &Array<'_>) -> bool {
    let is_in_range = |&value: &f64| value == 0.0 || (value as f32).is_normal();
    let doubles = array.cast::<PyArrayDyn<f64>>().ok().filter(|_| array.len() <= CHEAP_COPY);
    let values = doubles.and_then(|doubles| doubles.to_vec().ok());
    values.is_some_and(|values| values.iter().all(is_in_range))
}

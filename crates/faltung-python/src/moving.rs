//! Template matching and smoothing.

use faltung::request::{Counted, Request};
use pyo3::prelude::*;

use crate::arrays::{Object, new_array};
use crate::numbers::Numbers;
use crate::operands::Input;
use crate::options::Options;
use crate::released;

/// The weighted mean of each window if `smooths`, and otherwise Pearson's coefficient. The numbers
/// are real floats. The `mask` of a template has a byte for each value, in row-major order.
#[pyfunction]
pub fn moving<'py>(
    numbers: &Numbers,
    options: Options<'py>,
    a: &Object<'py>,
    b: &Object<'py>,
    constant: Option<&Object<'py>>,
    smooths: bool,
    mask: Option<&[u8]>,
) -> PyResult<Object<'py>> {
    let first = Input::converted(a)?;
    let second = Input::converted(b)?;
    let mut job = options.converted_job(&[&first.shape, &second.shape], constant)?;
    job.correlates = !smooths;
    let request = Request::new(job, numbers.spec);
    let operands = [first.operand()?, second.operand()?];
    let counted = mask.map_or(Counted::All, Counted::Unmasked);
    let (values, shape) =
        released(a.py(), move || request.moving(&operands[0], &operands[1], counted))?;
    new_array(a.py(), values, &shape, numbers.spec.result)
}

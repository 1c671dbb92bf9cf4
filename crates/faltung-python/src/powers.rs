//! Powers, and products of many factors.

use faltung::request::Request;
use pyo3::{prelude::*, types::PyList};

use crate::arrays::{Object, new_array};
use crate::errors::reserved;
use crate::numbers::Numbers;
use crate::operands::Input;
use crate::options::Options;
use crate::released;

/// The product of all factors to a power, which is 1 if there are several.
#[pyfunction]
pub fn repeated<'py>(
    numbers: &Numbers,
    options: Options<'py>,
    factors: &Bound<'py, PyList>,
    twist: Option<&Object<'py>>,
    exponent: u64,
) -> PyResult<Object<'py>> {
    let py = factors.py();
    let mut inputs = reserved(factors.len())?;
    for factor in factors {
        inputs.push(Input::converted(&factor)?);
    }
    let mut operands = reserved(inputs.len())?;
    let mut shapes = reserved(inputs.len())?;
    for input in &inputs {
        operands.push(input.operand()?);
        shapes.push(&input.shape[..]);
    }
    let spec = numbers.narrowing();
    let request = Request::new(options.converted_job(&shapes, twist)?, spec);
    let (values, shape) = released(py, move || request.repeated(&operands, exponent))?;
    new_array(py, values, &shape, spec.result)
}

//! A kernel made ready for many signals.

use faltung::request::{DynPrepared, Operand, Request, Type};
use pyo3::prelude::*;

use crate::arrays::{Array, dtype, read, write};
use crate::numbers::Numbers;
use crate::options::Job;
use crate::shared::Shared;
use crate::types::Dtype;
use crate::{exception, released};

/// A convolution that keeps its kernel.
#[pyclass(frozen)]
pub struct Prepared {
    #[pyo3(get)]
    output_shape: Vec<usize>,
    work: Type,
    outputs: Type,
    plan: Shared<DynPrepared>,
}

#[pymethods]
impl Prepared {
    /// The kernel is flat, and has the type of the numbers' work, as each signal will.
    #[new]
    fn new(numbers: &Numbers, job: &Job, kernel: &Array<'_>) -> PyResult<Self> {
        let work = numbers.spec.work_type();
        let request = Request::new(job.job.clone(), numbers.spec);
        let held = read(kernel, work)?;
        let taps = Operand::row_major(held.slice()?, &job.shapes[1]).map_err(exception)?;
        let prepared = released(kernel.py(), move || request.prepare(&job.shapes[0], &taps))?;
        let output_shape = prepared.plan.output_shape().to_vec();
        let outputs = prepared.plan.output_type();
        Ok(Self { output_shape, work, outputs, plan: Shared::new(prepared) })
    }

    /// The type of the array that `run` writes.
    #[getter]
    fn outputs<'py>(&self, py: Python<'py>) -> Dtype<'py> {
        dtype(py, self.outputs)
    }

    fn run(&self, signal: &Array<'_>, out: &Array<'_>) -> PyResult<()> {
        let held = read(signal, self.work)?;
        let values = held.slice()?;
        write(out, &mut |outputs| self.plan.in_turn(out.py(), |plan| plan.run(values, outputs)))
    }
}

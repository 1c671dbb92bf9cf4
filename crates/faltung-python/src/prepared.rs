//! A kernel made ready for many signals.

use faltung::request::{DynPrepared, Request, Type};
use pyo3::prelude::*;

use crate::arrays::{Array, dtype, read, write};
use crate::numbers::Numbers;
use crate::options::Job;
use crate::released;
use crate::shared::Shared;
use crate::types::Dtype;

/// A convolution of sequences that keeps its kernel.
#[pyclass(frozen)]
pub struct Prepared {
    #[pyo3(get)]
    output_len: usize,
    work: Type,
    outputs: Type,
    plan: Shared<DynPrepared>,
}

#[pymethods]
impl Prepared {
    /// The kernel has the type of the numbers' work, as each signal will.
    #[new]
    fn new(numbers: &Numbers, job: &Job, len: usize, kernel: &Array<'_>) -> PyResult<Self> {
        let work = numbers.spec.work_type();
        let request = Request::new(job.0.clone(), numbers.spec);
        let held = read(kernel, work)?;
        let taps = held.slice()?;
        let prepared = released(kernel.py(), move || request.prepare(len, taps))?;
        let outputs = prepared.plan.output_type();
        Ok(Self { output_len: prepared.output_len(), work, outputs, plan: Shared::new(prepared) })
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

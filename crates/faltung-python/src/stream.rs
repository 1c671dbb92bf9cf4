//! A filter for input that arrives in pieces.

use faltung::request::{DynStream, Type};
use pyo3::prelude::*;

use crate::arrays::{Array, Object, new_array, read, write};
use crate::numbers::Numbers;
use crate::released;
use crate::shared::Shared;

/// Every array that a stream takes or writes is flat, and has the type of the numbers' work.
#[pyclass(frozen)]
pub struct Stream {
    work: Type,
    stream: Shared<DynStream>,
}

#[pymethods]
impl Stream {
    #[new]
    fn new(numbers: &Numbers, kernel: &Array<'_>, outputs: usize, inputs: usize) -> PyResult<Self> {
        let spec = numbers.spec;
        let work = spec.work_type();
        let held = read(kernel, work)?;
        let taps = held.slice()?;
        let stream = released(kernel.py(), || spec.stream(taps, outputs, inputs))?;
        Ok(Self { work, stream: Shared::new(stream) })
    }

    fn process(&self, block: &Array<'_>, out: &Array<'_>) -> PyResult<()> {
        let held = read(block, self.work)?;
        let inputs = held.slice()?;
        write(out, &mut |outputs| {
            self.stream.in_turn(out.py(), |stream| stream.process(inputs, outputs))
        })
    }

    fn tail(&self, out: &Array<'_>) -> PyResult<()> {
        write(out, &mut |outputs| self.stream.in_turn(out.py(), |stream| stream.tail(outputs)))
    }

    fn reset(&self, py: Python<'_>) -> PyResult<()> {
        self.stream.in_turn(py, |stream| {
            stream.reset();
            Ok(())
        })
    }

    /// The inputs that still matter.
    fn history<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        let inputs = self.stream.in_turn(py, |stream| stream.history())?;
        let len = inputs.slice().len();
        new_array(py, inputs, &[len], self.work)
    }

    fn resume(&self, history: &Array<'_>) -> PyResult<()> {
        let held = read(history, self.work)?;
        let inputs = held.slice()?;
        self.stream.in_turn(history.py(), |stream| stream.resume(inputs))
    }
}

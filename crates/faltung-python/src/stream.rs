//! A filter for input that arrives in pieces.

use faltung::request::{DynStream, DynStreamKernel, Fade, ResultSpec, StreamFormat, Type};
use pyo3::prelude::*;

use crate::arrays::{Array, Object, new_array, read, write};
use crate::numbers::Numbers;
use crate::released;
use crate::shared::Shared;

/// Every array that a stream takes or writes is contiguous, and has the type of the numbers' work.
#[pyclass(frozen)]
pub struct Stream {
    spec: ResultSpec,
    format: StreamFormat,
    work: Type,
    stream: Shared<DynStream>,
}

fn prepared(
    spec: ResultSpec,
    format: StreamFormat,
    kernel: &Array<'_>,
    is_shared: bool,
) -> PyResult<Box<DynStreamKernel>> {
    let held = read(kernel, spec.work_type())?;
    let taps = held.slice()?;
    released(kernel.py(), || spec.stream_kernel(format, taps, is_shared))
}

#[pymethods]
impl Stream {
    /// The `format` has the numbers of groups, of their outputs and of their inputs, and then `up` and `down`.
    #[new]
    fn new(
        numbers: &Numbers,
        format: [usize; 5],
        kernel: &Array<'_>,
        is_shared: bool,
    ) -> PyResult<Self> {
        let spec = numbers.spec;
        let [groups, outputs, inputs, up, down] = format;
        let format = StreamFormat { groups, outputs, inputs, up, down };
        let first = prepared(spec, format, kernel, is_shared)?;
        let stream = released(kernel.py(), || DynStream::new(first))?;
        Ok(Self { spec, format, work: spec.work_type(), stream: Shared::new(stream) })
    }

    /// The `fade` has its length, and how much of that has passed.
    fn set_kernel(
        &self,
        kernel: &Array<'_>,
        is_shared: bool,
        fade: (usize, usize),
    ) -> PyResult<()> {
        let next = prepared(self.spec, self.format, kernel, is_shared)?;
        let fade = Fade { len: fade.0, done: fade.1 };
        self.stream.in_turn(kernel.py(), |stream| stream.swap_kernel(next, fade).map(drop))
    }

    /// The fades that are under way, oldest first, as `set_kernel` takes them.
    fn fades(&self) -> PyResult<Vec<(usize, usize)>> {
        Ok(self.stream.locked()?.fades().map(|fade| (fade.len, fade.done)).collect())
    }

    /// How many outputs each channel gives for so many more inputs.
    fn output_frames(&self, frames: usize) -> PyResult<usize> {
        Ok(self.stream.locked()?.output_frames(frames))
    }

    fn tail_frames(&self) -> PyResult<usize> {
        Ok(self.stream.locked()?.tail_frames())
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

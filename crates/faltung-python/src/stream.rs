//! A filter for input that arrives in pieces.

use faltung::nd;
use pyo3::prelude::*;

use crate::{
    numbers::{Numbers, WithNumbers},
    released,
    shared::{InPlace, Shared, Unary},
    values::{Array, Value},
};

type Reset = dyn Fn(Python<'_>) -> PyResult<()> + Send + Sync;

#[pyclass(frozen)]
pub struct Stream {
    process: Box<Unary>,
    tail: Box<InPlace>,
    reset: Box<Reset>,
}

struct Kernel<'a>(&'a Array<'a>);

impl WithNumbers for Kernel<'_> {
    type Output = Stream;

    fn with<T: Value>(self, numbers: impl nd::Numbers<T, Output = T> + Send) -> PyResult<Stream> {
        let py = self.0.py();
        let stream =
            T::read(self.0, |kernel| released(py, move || faltung::Stream::new(numbers, kernel)));
        let stream = Shared::new(stream?);
        let reset = |stream: &mut faltung::Stream<T>| {
            stream.reset();
            Ok(())
        };
        Ok(Stream {
            process: stream.unary(faltung::Stream::process_into),
            tail: stream.in_place(faltung::Stream::tail_into),
            reset: Box::new(move |py| stream.in_turn(py, reset)),
        })
    }
}

#[pymethods]
impl Stream {
    #[new]
    fn new(numbers: Numbers, kernel: &Array<'_>) -> PyResult<Self> {
        numbers.dispatch(Kernel(kernel))
    }

    fn process(&self, block: &Array<'_>, out: &Array<'_>) -> PyResult<()> {
        (self.process)(block, out)
    }

    fn tail(&self, out: &Array<'_>) -> PyResult<()> {
        (self.tail)(out)
    }

    fn reset(&self, py: Python<'_>) -> PyResult<()> {
        (self.reset)(py)
    }
}

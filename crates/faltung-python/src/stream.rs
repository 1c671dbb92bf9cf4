//! A filter for input that arrives in pieces.

use faltung::nd;
use pyo3::prelude::*;

use crate::{
    numbers::{Numbers, WithNumbers},
    released,
    shared::{InPlace, Shared, Unary},
    values::{Object, Value},
};

type Reset = dyn Fn(Python<'_>) -> PyResult<()> + Send + Sync;
type History = dyn for<'py> Fn(&Bound<'py, PyAny>) -> PyResult<Object<'py>> + Send + Sync;
type Resume = dyn Fn(&Object<'_>) -> PyResult<()> + Send + Sync;

#[pyclass(frozen)]
pub struct Stream {
    process: Box<Unary>,
    tail: Box<InPlace>,
    reset: Box<Reset>,
    history: Box<History>,
    resume: Box<Resume>,
}

/// With the numbers of outputs and of inputs.
struct Kernel<'a>(&'a Object<'a>, usize, usize);

impl WithNumbers for Kernel<'_> {
    type Output = Stream;

    fn with<T: Value>(self, numbers: impl nd::Numbers<T, Output = T> + Send) -> PyResult<Stream> {
        let (py, Self(kernel, outputs, inputs)) = (self.0.py(), self);
        let stream = T::read(kernel, |kernel| {
            released(py, move || faltung::Stream::with_channels(numbers, kernel, outputs, inputs))
        });
        let stream = Shared::new(stream?);
        let reset = |stream: &mut faltung::Stream<T>| {
            stream.reset();
            Ok(())
        };
        Ok(Stream {
            process: stream.unary(faltung::Stream::process_into),
            tail: stream.in_place(faltung::Stream::tail_into),
            history: history(stream.handle()),
            resume: resume(stream.handle()),
            reset: Box::new(move |py| stream.in_turn(py, reset)),
        })
    }
}

fn history<T: Value>(stream: Shared<faltung::Stream<T>>) -> Box<History> {
    Box::new(move |empty| {
        let mut inputs = stream.in_turn(empty.py(), |stream| stream.history())?;
        let array = empty.call1((inputs.len(),))?;
        T::write(&array, |slots| {
            slots.swap_with_slice(&mut inputs);
            Ok(())
        })?;
        Ok(array)
    })
}

fn resume<T: Value>(stream: Shared<faltung::Stream<T>>) -> Box<Resume> {
    Box::new(move |array| {
        T::read(array, |inputs| stream.in_turn(array.py(), |stream| stream.resume(inputs)))
    })
}

#[pymethods]
impl Stream {
    #[new]
    fn new(numbers: Numbers, kernel: &Object<'_>, outputs: usize, inputs: usize) -> PyResult<Self> {
        numbers.dispatch(Kernel(kernel, outputs, inputs))
    }

    fn process(&self, block: &Object<'_>, out: &Object<'_>) -> PyResult<()> {
        (self.process)(block, out)
    }

    fn tail(&self, out: &Object<'_>) -> PyResult<()> {
        (self.tail)(out)
    }

    fn reset(&self, py: Python<'_>) -> PyResult<()> {
        (self.reset)(py)
    }

    /// The inputs that still matter, in the array that `empty(len)` makes.
    fn history<'py>(&self, empty: &Bound<'py, PyAny>) -> PyResult<Object<'py>> {
        (self.history)(empty)
    }

    fn resume(&self, history: &Object<'_>) -> PyResult<()> {
        (self.resume)(history)
    }
}

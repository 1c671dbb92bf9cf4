//! A kernel made ready for many signals. The class hides the type of its values in a closure.

use faltung::{Convolution, Float, Rounded, ToComplex, nd};
use pyo3::prelude::*;

use crate::{
    numbers::{Numbers, WithNumbers},
    released,
    request::{Request, Twist},
    shared::{Shared, Unary},
    values::{Object, Value},
};

/// A 1-D convolution that keeps its kernel.
#[pyclass(frozen)]
pub struct Prepared {
    #[pyo3(get)]
    output_len: usize,
    run: Box<Unary>,
}

struct Preparing<'a>(&'a Request, usize, &'a Object<'a>, Option<&'a Object<'a>>);

impl WithNumbers for Preparing<'_> {
    type Output = Prepared;

    fn with<T: Value>(self, numbers: impl nd::Numbers<T, Output = T>) -> PyResult<Prepared> {
        self.prepare(Convolution::new(numbers))
    }
}

impl Preparing<'_> {
    fn prepare<T: Value, O: Value>(self, job: Convolution<T, O>) -> PyResult<Prepared> {
        let Self(request, len, kernel, constant) = self;
        let (py, window) = (kernel.py(), request.windows.first().cloned().unwrap_or_default());
        let job = job.wrap(request.wrap(constant)?).window(window).threads(request.threads);
        let job = job.boundary(request.boundary(constant)?);
        let prepared = T::read(kernel, |kernel| released(py, || job.prepare(len, kernel)))?;
        Ok(Prepared {
            output_len: prepared.output_len(),
            run: Shared::new(prepared).unary(faltung::Prepared::run_into),
        })
    }
}

#[pymethods]
impl Prepared {
    #[new]
    fn new(
        numbers: Numbers,
        request: &Request,
        len: usize,
        kernel: &Object<'_>,
        constant: Option<&Object<'_>>,
    ) -> PyResult<Self> {
        let is_imaginary = request.twist == Some(Twist::Imaginary);
        let work = Preparing(request, len, kernel, constant);
        match (numbers.name.as_str(), is_imaginary, numbers.exact) {
            ("float32", true, false) => work.prepare::<f32, _>(Convolution::new(ToComplex(Float))),
            ("float64", true, false) => work.prepare::<f64, _>(Convolution::new(ToComplex(Float))),
            ("float32", true, true) => work.prepare::<f32, _>(Convolution::new(ToComplex(Rounded))),
            ("float64", true, true) => work.prepare::<f64, _>(Convolution::new(ToComplex(Rounded))),
            _ => numbers.dispatch(work),
        }
    }

    fn run(&self, values: &Object<'_>, out: &Object<'_>) -> PyResult<()> {
        (self.run)(values, out)
    }
}

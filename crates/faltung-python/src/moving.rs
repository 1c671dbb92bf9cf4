//! Template matching and smoothing.

use faltung::{Float, Precision, nd};
use numpy::{PyArray1, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::{
    applications::with_pair,
    request::Options,
    types::code,
    values::{Array, Object, Value},
};

type Statistic<T> =
    fn(nd::Convolution<T>, &nd::View<'_, T>, &nd::View<'_, T>) -> faltung::Result<nd::Array<T>>;

/// The weighted mean of each window if `smooths`, and otherwise Pearson's coefficient. The arrays are
/// C-contiguous, and all of one type of real float.
#[pyfunction]
pub fn moving<'py>(
    a: &Array<'py>,
    b: &Array<'py>,
    options: Options<'py>,
    constant: Option<&Object<'py>>,
    smooths: bool,
) -> PyResult<Object<'py>> {
    macro_rules! of {
        ($float:ty) => {
            run::<$float>(
                [a, b],
                &options,
                constant,
                match smooths {
                    true => |job, a, b| job.smooth(a, b),
                    false => |job, a, b| nd::Correlation::from(job).pearson(a, b),
                },
            )
        };
    }
    if code(&a.dtype()) == (b'f', 4) { of!(f32) } else { of!(f64) }
}

fn run<'py, T: Value + Precision + numpy::Element>(
    [a, b]: [&Array<'py>; 2],
    options: &Options<'py>,
    constant: Option<&Object<'py>>,
    statistic: Statistic<T>,
) -> PyResult<Object<'py>>
where
    Float: nd::Numbers<T, Output = T>,
{
    let (py, [a_shape, b_shape]) = (a.py(), [a, b].map(|array| array.shape().to_vec()));
    let request = options.checked([&a_shape, &b_shape], false)?;
    let job = nd::Convolution::new(Float).boundary(request.boundary(constant)?);
    let job = job.windows(request.windows).threads(request.threads);
    let result = with_pair([a, b], |a, b| {
        statistic(job, &nd::View::new(a, &a_shape)?, &nd::View::new(b, &b_shape)?)
    })?;
    let shape = result.shape().to_vec();
    PyArray1::from_vec(py, result.into_values()).call_method1("reshape", (shape,))
}

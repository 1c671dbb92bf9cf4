//! Convolutions and correlations. Each class hides the type of its values in a closure.

use faltung::{Complex, Convolution, Float, Method, Rounded, ToComplex, Window, Wrap, nd};
use numpy::{PyArray1, PyArrayMethods, PyUntypedArray, PyUntypedArrayMethods};
use pyo3::{exceptions::PyValueError, prelude::*};

use crate::{
    exception,
    numbers::{Numbers, WithNumbers},
    released,
    shared::{Shared, Unary},
    values::{Array, Value},
};

/// A mode, or the ends of a range.
#[derive(FromPyObject)]
enum Outputs {
    Mode(String),
    Range(usize, usize),
}

fn mode_window(mode: &str) -> Option<Window> {
    match mode {
        "full" => Some(Window::Full),
        "same" => Some(Window::Same),
        "valid" => Some(Window::Valid),
        _ => None,
    }
}

impl Outputs {
    fn window(&self) -> PyResult<Window> {
        match *self {
            Self::Range(start, end) => Ok(Window::Range(start..end)),
            Self::Mode(ref mode) => {
                mode_window(mode).ok_or_else(|| PyValueError::new_err(format!("no mode {mode:?}")))
            }
        }
    }
}

/// Each list has an entry for each convolved axis.
#[derive(FromPyObject)]
struct Request {
    axes: Vec<usize>,
    outputs: Vec<Outputs>,
    lags: Option<Vec<(i64, i64)>>,
    wrap: Option<String>,
    periods: Vec<usize>,
    threads: usize,
    correlates: bool,
    direct: bool,
}

type Binary = dyn Fn(&Array<'_>, &Array<'_>, &Array<'_>) -> PyResult<()> + Send + Sync;

/// A product of arrays of fixed shapes.
#[pyclass(frozen)]
pub struct Plan {
    #[pyo3(get)]
    shape: Vec<usize>,
    run: Box<Binary>,
}

struct Planning(Request, [Vec<usize>; 2]);

impl WithNumbers for Planning {
    type Output = Plan;

    fn with<T: Value>(self, numbers: impl nd::Numbers<T, Output = T>) -> PyResult<Plan> {
        self.plan(nd::Convolution::new(numbers))
    }
}

impl Planning {
    fn plan<T: Value>(self, job: nd::Convolution<T>) -> PyResult<Plan> {
        let Self(request, [a, b]) = self;
        let windows = request.outputs.iter().map(Outputs::window).collect::<PyResult<Vec<_>>>()?;
        let wrap = match request.wrap.as_deref() {
            None => nd::Wrap::Linear,
            Some("cyclic") => nd::Wrap::Cyclic(request.periods),
            Some("negacyclic") => nd::Wrap::Negacyclic(request.periods),
            Some(wrap) => {
                let reason = format!("wrap={wrap:?} is only for the convolution of 1-D arrays");
                return Err(PyValueError::new_err(reason));
            }
        };
        let job = job.axes(request.axes).windows(windows).wrap(wrap).threads(request.threads);
        let job = if request.direct { job.method(Method::Direct) } else { job };
        let plan = match request.lags {
            Some(lags) => {
                let lags = lags.into_iter().map(|(start, end)| start..end);
                nd::Correlation::from(job).lags(lags).plan(&a, &b)
            }
            None if request.correlates => nd::Correlation::from(job).plan(&a, &b),
            None => job.plan(&a, &b),
        };
        let plan = plan.map_err(exception)?;
        let (shape, plan) = (plan.output_shape().to_vec(), Shared::new(plan));
        let run = move |a: &Array<'_>, b: &Array<'_>, out: &Array<'_>| {
            let py = out.py();
            let run = |a: &[T], b: &[T]| {
                T::write(out, |out| plan.in_turn(py, |plan| plan.run_into(a, b, out)))
            };
            T::read(a, |a| T::read(b, |b| run(a, b)))
        };
        Ok(Plan { shape, run: Box::new(run) })
    }
}

#[pymethods]
impl Plan {
    #[new]
    fn new(numbers: Numbers, request: Request, a: Vec<usize>, b: Vec<usize>) -> PyResult<Self> {
        numbers.dispatch(Planning(request, [a, b]))
    }

    fn run(&self, a: &Array<'_>, b: &Array<'_>, out: &Array<'_>) -> PyResult<()> {
        (self.run)(a, b, out)
    }
}

/// A 1-D convolution that keeps its kernel.
#[pyclass(frozen)]
pub struct Prepared {
    #[pyo3(get)]
    output_len: usize,
    run: Box<Unary>,
}

struct Preparing<'a>(Request, usize, &'a Array<'a>);

impl WithNumbers for Preparing<'_> {
    type Output = Prepared;

    fn with<T: Value>(self, numbers: impl nd::Numbers<T, Output = T>) -> PyResult<Prepared> {
        self.prepare(Convolution::new(numbers))
    }
}

impl Preparing<'_> {
    fn prepare<T: Value, O: Value>(self, job: Convolution<T, O>) -> PyResult<Prepared> {
        let Self(request, len, kernel) = self;
        let period = request.periods.first().copied().unwrap_or_default();
        let wrap = match request.wrap.as_deref() {
            None => Wrap::Linear,
            Some("cyclic") => Wrap::Cyclic(period),
            Some("negacyclic") => Wrap::Negacyclic(period),
            Some(_) => Wrap::Imaginary(period),
        };
        let window = request.outputs.first().map_or(Ok(Window::Full), Outputs::window)?;
        let (job, py) = (job.wrap(wrap).window(window).threads(request.threads), kernel.py());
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
    fn new(numbers: Numbers, request: Request, len: usize, kernel: &Array<'_>) -> PyResult<Self> {
        let is_imaginary = request.wrap.as_deref() == Some("imaginary");
        let work = Preparing(request, len, kernel);
        match (numbers.name.as_str(), is_imaginary, numbers.exact) {
            ("float32", true, false) => work.prepare::<f32, _>(Convolution::new(ToComplex(Float))),
            ("float64", true, false) => work.prepare::<f64, _>(Convolution::new(ToComplex(Float))),
            ("float32", true, true) => work.prepare::<f32, _>(Convolution::new(ToComplex(Rounded))),
            ("float64", true, true) => work.prepare::<f64, _>(Convolution::new(ToComplex(Rounded))),
            _ => numbers.dispatch(work),
        }
    }

    fn run(&self, values: &Array<'_>, out: &Array<'_>) -> PyResult<()> {
        (self.run)(values, out)
    }
}

/// Up to so many values in all, the checks in Python would cost more than threads could save.
const SHORT: usize = 1 << 15;
/// Up to so many, the product takes less time than handing over the interpreter's lock may.
const TINY: usize = 1 << 9;

/// The convolution of two short, contiguous vectors of one float type; for anything else `None`.
#[pyfunction]
pub fn convolve_short<'py>(
    a: &Array<'py>,
    b: &Array<'py>,
    mode: &Array<'py>,
) -> Option<Array<'py>> {
    // A subclass may mean more than its values, as a masked array does.
    let is_short = |array: &Array<'_>| {
        array.cast_exact::<PyUntypedArray>().is_ok_and(|array| array.len() <= SHORT / 2)
    };
    let window = &mode_window(mode.extract().ok()?).filter(|_| is_short(a) && is_short(b))?;
    (short::<f64>(a, b, window).or_else(|| short::<f32>(a, b, window)))
        .or_else(|| short::<Complex<f64>>(a, b, window))
        .or_else(|| short::<Complex<f32>>(a, b, window))
}

fn short<'py, T: Value + numpy::Element>(
    a: &Array<'py>,
    b: &Array<'py>,
    window: &Window,
) -> Option<Array<'py>>
where
    Float: faltung::Numbers<T, Output = T>,
{
    let borrow = |array: &Array<'py>| array.cast::<PyArray1<T>>().ok()?.try_readonly().ok();
    let (py, a, b) = (a.py(), borrow(a)?, borrow(b)?);
    let (a, b) = (a.as_slice().ok()?, b.as_slice().ok()?);
    let run = || Convolution::new(Float).window(window.clone()).run(a, b);
    let product = if a.len() + b.len() <= TINY { run() } else { py.detach(run) };
    Some(PyArray1::from_vec(py, product.ok()?).into_any())
}

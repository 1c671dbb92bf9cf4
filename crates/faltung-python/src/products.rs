//! Convolutions and correlations, from the caller's arguments to the result.

use faltung::{
    BigIntegers, Complex, Convolution, Correlation, Float, Integers, Method, Modular, Rounded,
    Wrap, nd,
};
use numpy::{PyArrayDescr, PyArrayDescrMethods, PyUntypedArrayMethods, dtype};
use pyo3::{exceptions::PyOverflowError, intern, prelude::*, types::PyTuple};

use crate::{
    exception,
    operands::{CHEAP_COPY, Operand, Target, as_array},
    released,
    request::{Options, Request, Twist},
    results::{check_out, writable},
    types::{Dtype, code, holds_fractions, kind, result_type},
    values::{Array, Limbs, Object, Value, is_free},
};

/// Up to so many values in all, a product takes less time than handing over the interpreter's lock.
const TINY: usize = 1 << 10;
/// Up to so many terms of machine numbers, the library uses no threads.
const FEW_TERMS: usize = 1 << 16;

/// The convolution, or the correlation, of anything that `faltung.convolve` takes. `direct` forces
/// direct sums.
#[pyfunction]
#[expect(clippy::too_many_arguments, reason = "Python passes them quickest one by one")]
pub fn convolve<'py>(
    a: &Object<'py>,
    b: &Object<'py>,
    options: Options<'py>,
    modulus: Option<&Object<'py>>,
    exact: &Object<'py>,
    dtype: Option<&Object<'py>>,
    out: Option<&Object<'py>>,
    correlates: bool,
    direct: bool,
) -> PyResult<Object<'py>> {
    let (py, exact) = (a.py(), exact.is_truthy()?);
    let (mut a, mut b, mut options) = (as_array(a, exact)?, as_array(b, exact)?, options);
    if a.ndim() != b.ndim() {
        let axes = options.axes();
        (a, b, *axes) = python!(py, "faltung._alignment", aligned(a, b, &*axes)).extract()?;
    }
    let has_objects = kind(&a) == b'O' || kind(&b) == b'O';
    let is_small = !has_objects && a.len().saturating_mul(b.len()) <= FEW_TERMS;
    let request = options.checked([a.shape(), b.shape()], is_small)?;
    let (constant, out) = (options.constant(exact)?, out.map(writable).transpose()?);
    let asked = dtype.cloned().or_else(|| Some(out.as_ref()?.dtype().into_any()));
    let result = result_type(&a, &b, constant.as_ref(), modulus.is_some(), asked.as_ref())?;
    let call = Call { a, b, constant, request, result, out, correlates, direct };
    let values = match (modulus, code(&call.result)) {
        (Some(modulus), _) => {
            call.residues(python!(py, "faltung._numbers", checked_modulus(modulus)).extract()?)?
        }
        (None, (b'f', 4)) => call.floats::<f32>(exact)?,
        (None, (b'f', _)) => call.floats::<f64>(exact)?,
        (None, (b'c', 8)) => call.floats::<Complex<f32>>(exact)?,
        (None, (b'c', _)) => call.floats::<Complex<f64>>(exact)?,
        (None, _) => call.integers()?,
    };
    call.delivered(values)
}

struct Call<'py> {
    a: Array<'py>,
    b: Array<'py>,
    /// The value of a constant boundary.
    constant: Option<Array<'py>>,
    request: Request,
    result: Dtype<'py>,
    out: Option<Array<'py>>,
    correlates: bool,
    direct: bool,
}

/// The outputs in a new array, or `None` if they are in `out`.
type Outputs<'py> = Option<Object<'py>>;

/// The types that a product reads and writes.
struct Work<'py> {
    operands: Target<'py>,
    outputs: Dtype<'py>,
    may_overflow: bool,
}

impl<'py> Work<'py> {
    /// For outputs of the operands' type, which cannot overflow.
    fn closed(dtype: Dtype<'py>, exact: bool, modulus: Option<u128>) -> Self {
        let operands = Target { dtype: dtype.clone(), exact, modulus };
        Self { operands, outputs: dtype, may_overflow: false }
    }
}

impl<'py> Call<'py> {
    fn inputs(&self) -> impl Iterator<Item = &Array<'py>> {
        [&self.a, &self.b].into_iter().chain(&self.constant)
    }

    fn floats<T: Value>(&self, exact: bool) -> PyResult<Outputs<'py>>
    where
        Float: nd::Numbers<T, Output = T>,
        Rounded: nd::Numbers<T, Output = T>,
    {
        let work = Work::closed(self.result.clone(), exact, None);
        if exact { self.run::<T, T>(&Rounded, work) } else { self.run::<T, T>(&Float, work) }
    }

    fn residues(&self, modulus: u128) -> PyResult<Outputs<'py>> {
        let (py, numbers) = (self.a.py(), Modular::new(modulus).map_err(exception)?);
        let is_signed =
            |array: &Array<'_>| matches!(code(&array.dtype()), (b'b' | b'i', _) | (b'u', ..8));
        if modulus <= 1 << 63 && self.inputs().all(is_signed) {
            self.run::<i64, i64>(&numbers, Work::closed(dtype::<i64>(py), false, Some(modulus)))
        } else {
            self.run::<u64, u64>(&numbers, Work::closed(dtype::<u64>(py), false, Some(modulus)))
        }
    }

    /// In machine words if the values allow, and otherwise in integers of any size.
    fn integers(&self) -> PyResult<Outputs<'py>> {
        let py = self.a.py();
        for array in self.inputs() {
            if matches!(code(&array.dtype()), (b'u', 8) | (b'O', _))
                && !python!(py, "faltung._numbers", holds_words(array)).is_truthy()?
            {
                return self.big_integers();
            }
        }
        let words = match code(&self.result) {
            (b'i', 1) => self.words::<i8>(),
            (b'i', 2) => self.words::<i16>(),
            (b'i', 4) => self.words::<i32>(),
            (b'u', 1) => self.words::<u8>(),
            (b'u', 2) => self.words::<u16>(),
            (b'u', 4) => self.words::<u32>(),
            (b'u', _) => self.words::<u64>(),
            _ => self.words::<i64>(),
        };
        match words {
            Err(error) if error.is_instance_of::<PyOverflowError>(py) => match self.result.kind() {
                b'O' => self.big_integers(),
                _ => Err(PyErr::from_value(python!(
                    py,
                    "faltung._results",
                    overflow(&self.result, error.value(py))
                ))),
            },
            words => words,
        }
    }

    fn words<O: Value + numpy::Element>(&self) -> PyResult<Outputs<'py>>
    where
        Integers<O>: nd::Numbers<i64, Output = O>,
    {
        let py = self.a.py();
        let operands = Target { dtype: dtype::<i64>(py), exact: false, modulus: None };
        let work = Work { operands, outputs: dtype::<O>(py), may_overflow: true };
        self.run::<i64, O>(&Integers::new(), work)
    }

    /// Fractions are integers over a common denominator, where the result can hold them.
    fn big_integers(&self) -> PyResult<Outputs<'py>> {
        let py = self.a.py();
        let run = |call: &Self| {
            let work = Work::closed(PyArrayDescr::object(py), false, None);
            call.run::<Limbs, Limbs>(&BigIntegers, work)
        };
        let fractions = self.inputs().map(holds_fractions).collect::<PyResult<Vec<_>>>()?;
        if self.result.kind() != b'O' || !fractions.contains(&true) {
            return run(self);
        }
        let (a, b, constant, denominator): (_, _, _, Object<'py>) =
            python!(py, "faltung._fractions", numerators(&self.a, &self.b, &self.constant))
                .extract()?;
        let (request, result, out) = (self.request.clone(), self.result.clone(), self.out.clone());
        let sums = run(&Self { a, b, constant, request, result, out, ..*self })?;
        Ok(Some(python!(py, "faltung._fractions", divided(sums, denominator))))
    }

    fn run<T: Value, O: Value>(
        &self,
        numbers: &dyn Start<T, O>,
        work: Work<'py>,
    ) -> PyResult<Outputs<'py>> {
        let (py, request, target) = (self.a.py(), &self.request, &work.operands);
        let a = target.operand::<T>(&self.a)?;
        // One slice as both operands saves a transform.
        let b = if self.b.is(&self.a) { a.clone() } else { target.operand::<T>(&self.b)? };
        let constant =
            self.constant.as_ref().map(|value| target.operand::<T>(value)).transpose()?;
        let boundary = request.boundary(constant.as_ref().map(|constant| &constant.values))?;
        let (a_shape, b_shape) = (self.a.shape(), self.b.shape());
        let is_sequence = a_shape.len() == 1
            && request.axes.len() == 1
            && (a.layout.is_none() && b.layout.is_none())
            && (request.twist.is_none_or(|twist| twist == Twist::Cyclic)
                || request.twist == Some(Twist::Negacyclic) && !self.correlates);
        if is_sequence {
            let mut plan = self.plan_sequences(numbers, boundary).map_err(exception)?;
            return self.fill(&[plan.output_len()], &work, [&a, &b], &mut |out, is_tiny| {
                let mut run = |a: &[T], b: &[T]| {
                    O::write(out, |out| computed(py, is_tiny, || plan.run_into(a, b, out)))
                };
                T::read(&a.values, |a| T::read(&b.values, |b| run(a, b)))
            });
        }
        let job = numbers.arrays().wrap(request.array_wrap()?).boundary(boundary);
        let mut plan = self.plan_arrays(job).map_err(exception)?;
        let shape = plan.output_shape().to_vec();
        self.fill(&shape, &work, [&a, &b], &mut |out, is_tiny| {
            let mut run = |a: &nd::Strided<'_, T>, b: &nd::Strided<'_, T>| {
                O::write(out, |out| computed(py, is_tiny, || plan.run_strided(a, b, out)))
            };
            a.read(a_shape, &mut |a| b.read(b_shape, &mut |b| run(a, b)))
        })
    }

    fn plan_sequences<T: Value, O: Value>(
        &self,
        numbers: &dyn Start<T, O>,
        boundary: faltung::Boundary<T>,
    ) -> faltung::Result<faltung::Plan<T, O>> {
        let (request, a_len, b_len) = (&self.request, self.a.len(), self.b.len());
        let (window, threads) = (request.windows[0].clone(), request.threads);
        if !self.correlates {
            let job = numbers.convolution().window(window).boundary(boundary).threads(threads);
            let job = if self.direct { job.method(Method::Direct) } else { job };
            return job.wrap(request.wrap()).plan(a_len, b_len);
        }
        let job = numbers.correlation().window(window).boundary(boundary).threads(threads);
        let job = if self.direct { job.method(Method::Direct) } else { job };
        let job = if let Wrap::<T>::Cyclic(n) = request.wrap() { job.cyclic(n) } else { job };
        match &request.lags {
            Some(lags) => job.lags(lags[0].clone()).plan(a_len, b_len),
            None => job.plan(a_len, b_len),
        }
    }

    fn plan_arrays<T: Value, O: Value>(
        &self,
        job: nd::Convolution<T, O>,
    ) -> faltung::Result<nd::Plan<T, O>> {
        let (request, a, b) = (&self.request, self.a.shape(), self.b.shape());
        let job = job.axes(request.axes.clone()).windows(request.windows.clone());
        let job = job.threads(request.threads);
        let job = if self.direct { job.method(Method::Direct) } else { job };
        match &request.lags {
            Some(lags) => nd::Correlation::from(job).lags(lags.clone()).plan(a, b),
            None if self.correlates => nd::Correlation::from(job).plan(a, b),
            None => job.plan(a, b),
        }
    }

    /// Finds a place for the outputs. `run` gets it, and whether the work is tiny.
    fn fill(
        &self,
        shape: &[usize],
        work: &Work<'py>,
        [a, b]: [&Operand<'py>; 2],
        run: &mut dyn FnMut(&Object<'py>, bool) -> PyResult<()>,
    ) -> PyResult<Outputs<'py>> {
        let py = self.a.py();
        let len = shape.iter().fold(1, |len: usize, &axis| len.saturating_mul(axis));
        let are_objects = work.outputs.kind() == b'O';
        let is_tiny = !are_objects && len.saturating_add(self.a.len() + self.b.len()) <= TINY;
        // Residues that are computed as int64 have the same bits as uint64.
        let is_unsigned = work.operands.modulus.is_some() && code(&self.result) == (b'u', 8);
        let stored = if is_unsigned { &self.result } else { &work.outputs };
        let mut run = |values: &Object<'py>| {
            if are_objects {
                run(&values.call_method1(intern!(py, "reshape"), (-1,))?, is_tiny)
            } else if is_unsigned {
                run(&values.call_method1(intern!(py, "view"), (&work.outputs,))?, is_tiny)
            } else {
                run(values, is_tiny)
            }
        };
        if let Some(out) = &self.out {
            check_out(out, shape.to_vec(), &self.result)?;
            // An overflow must leave `out` as it was.
            if len > CHEAP_COPY && !are_objects && (!work.may_overflow || self.surely_fits()?) {
                let operands = (&a.values, &b.values);
                let place = python!(py, "faltung._results", in_place(out, stored, operands));
                if !place.is_none() && is_free(&place, true)? {
                    return run(&place).map(|()| None);
                }
            }
        }
        let values = python!(py, "numpy", empty(PyTuple::new(py, shape)?, stored));
        run(&values).map(|()| Some(values))
    }

    fn surely_fits(&self) -> PyResult<bool> {
        let Self { a, b, constant, result, .. } = self;
        Ok(self.request.twist.is_none()
            && python!(a.py(), "faltung._results", surely_fits(a, b, constant, result))
                .is_truthy()?)
    }

    /// The result in its own type, and in `out` if there is one.
    fn delivered(self, outputs: Outputs<'py>) -> PyResult<Object<'py>> {
        let py = self.a.py();
        let Some(mut values) = outputs else { return Ok(self.out.into_pyobject(py)?) };
        if !values.cast::<numpy::PyUntypedArray>()?.dtype().is_equiv_to(&self.result) {
            values = python!(py, "faltung._results", narrowed(values, &self.result));
        }
        let Some(out) = self.out else { return Ok(values) };
        out.set_item(py.Ellipsis(), values)?;
        Ok(out.into_any())
    }
}

fn computed(
    py: Python<'_>,
    is_tiny: bool,
    work: impl FnOnce() -> faltung::Result<()> + Send,
) -> PyResult<()> {
    if is_tiny { work().map_err(exception) } else { released(py, work) }
}

/// A kind of number with its type hidden, so that each pair of `T` and `O` is compiled once.
trait Start<T, O> {
    fn convolution(&self) -> Convolution<T, O>;
    fn correlation(&self) -> Correlation<T, O>;
    fn arrays(&self) -> nd::Convolution<T, O>;
}

impl<T: Value, O: Value, N: nd::Numbers<T, Output = O>> Start<T, O> for N {
    fn convolution(&self) -> Convolution<T, O> {
        Convolution::new(*self)
    }

    fn correlation(&self) -> Correlation<T, O> {
        Correlation::new(*self)
    }

    fn arrays(&self) -> nd::Convolution<T, O> {
        nd::Convolution::new(*self)
    }
}

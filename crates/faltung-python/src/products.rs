//! Convolutions and correlations, from the caller's arguments to the result.

use faltung::{
    BigIntegers, Complex, Convolution, Correlation, Float, Integers, Method, Modular, Rounded,
    Wrap, nd,
};
use numpy::{PyArrayDescr, PyArrayDescrMethods, PyUntypedArrayMethods, dtype};
use pyo3::{
    exceptions::PyOverflowError,
    intern,
    prelude::*,
    types::{PyBytes, PyTuple},
};

use crate::{
    exception,
    operands::{CHEAP_COPY, Operand, Target, as_array},
    precision::{check_range, outgrows},
    recent::{self, Key, Settings},
    released,
    request::{Options, Request, Twist, checked_modulus},
    results::{check_out, writable},
    types::{Dtype, code, holds_fractions, kind, result_type},
    values::{Array, CHEAPER_THAN_BORROWING, Limbs, Object, Value, is_free},
};

/// Up to so many values in all, a product takes less time than handing over the interpreter's lock.
const TINY: usize = 1 << 10;
/// The same for a longer one with up to so many terms.
const TINY_TERMS: usize = 1 << 14;
/// Up to so many, its plan is kept. Correct rounding can need far more scratch for each.
const SMALL: usize = 1 << 16;
/// Up to so many terms of machine numbers, the library uses no threads.
const FEW_TERMS: usize = 1 << 16;

/// The convolution, or the correlation, of anything that `faltung.convolve` takes. `direct` forces
/// direct sums.
#[pyfunction]
#[expect(clippy::too_many_arguments, reason = "Python passes them quickest one by one")]
pub fn compute<'py>(
    a: &Object<'py>,
    b: &Object<'py>,
    options: Options<'py>,
    modulus: Option<&Object<'py>>,
    exact: Option<&Object<'py>>,
    dtype: Option<&Object<'py>>,
    out: Option<&Object<'py>>,
    correlates: bool,
    direct: bool,
) -> PyResult<Object<'py>> {
    let exact = exact.map_or(Ok(false), |exact| exact.is_truthy())?;
    let choices = Choices { modulus, exact, dtype, out, correlates, direct };
    // NumPy's conversions depend on the environment too.
    faltung::in_default_environment(|| {
        let first = as_array(a, exact)?;
        let second = as_array(b, exact)?;
        // With `exact`, to round a double again would not give the correctly rounded result.
        if let (Some(out), None, None, false) = (out, dtype, modulus, exact)
            && let out = writable(out)?
            && outgrows(&out, [(a, &first), (b, &second)])?
        {
            let double = python!(a.py(), "faltung._numbers", in_double(out.dtype()));
            let choices = Choices { dtype: Some(&double), out: None, ..choices };
            let doubles = product(first, second, options, choices)?;
            return Ok(python!(a.py(), "faltung._results", rounded_into(out, doubles)));
        }
        product(first, second, options, choices)
    })
}

/// The arguments of [`compute`] that choose the numbers and the operation.
struct Choices<'a, 'py> {
    modulus: Option<&'a Object<'py>>,
    exact: bool,
    dtype: Option<&'a Object<'py>>,
    out: Option<&'a Object<'py>>,
    correlates: bool,
    direct: bool,
}

fn product<'py>(
    mut a: Array<'py>,
    mut b: Array<'py>,
    mut options: Options<'py>,
    Choices { modulus, exact, dtype, out, correlates, direct }: Choices<'_, 'py>,
) -> PyResult<Object<'py>> {
    let py = a.py();
    if a.ndim() != b.ndim() {
        let axes = options.axes();
        (a, b, *axes) = python!(py, "faltung._alignment", aligned(a, b, &*axes)).extract()?;
    }
    let has_objects = kind(&a) == b'O' || kind(&b) == b'O';
    let is_small = !has_objects && a.len().saturating_mul(b.len()) <= FEW_TERMS;
    let request = options.checked([a.shape(), b.shape()], is_small)?;
    if request.twist == Some(Twist::Imaginary)
        && request.axes == [0]
        && a.ndim() == 1
        && !correlates
    {
        let settings = (modulus, exact, dtype, out);
        return Ok(python!(py, "faltung._products", imaginary(a, b, options, settings)));
    }
    let (constant, out) = (options.constant(exact)?, out.map(writable).transpose()?);
    let asked = dtype.cloned().or_else(|| Some(out.as_ref()?.dtype().into_any()));
    let result = result_type(&a, &b, constant.as_ref(), modulus.is_some(), asked.as_ref())?;
    let call = Call { a, b, constant, request, result, out, correlates, direct };
    let values = match (modulus, code(&call.result)) {
        (Some(modulus), _) => call.residues(checked_modulus(modulus)?)?,
        (None, (b'f', 4)) => call.floats::<f32>(exact)?,
        (None, (b'f', _)) => call.floats::<f64>(exact)?,
        (None, (b'c', 8)) => call.floats::<Complex<f32>>(exact)?,
        (None, (b'c', _)) => call.floats::<Complex<f64>>(exact)?,
        (None, _) => call.integers()?,
    };
    call.delivered(values)
}

#[derive(Clone)]
struct Call<'py> {
    a: Array<'py>,
    b: Array<'py>,
    /// The value of a constant boundary, or the twist.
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
        if !exact {
            for (array, other) in self.inputs().zip([&self.b, &self.a, &self.b]) {
                check_range(array, &self.result, other)?;
            }
        }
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
                _ => Err(self.overflow(&error)?),
            },
            words => words,
        }
    }

    /// The error for an output that does not fit. A run in int64 shows which type would do.
    fn overflow(&self, cause: &PyErr) -> PyResult<PyErr> {
        let py = self.a.py();
        let wide = Self { result: dtype::<i64>(py), out: None, ..self.clone() };
        let outputs = match (code(&self.result) != (b'i', 8)).then(|| wide.words::<i64>()) {
            Some(Err(error)) if error.is_instance_of::<PyOverflowError>(py) => None,
            outputs => outputs.transpose()?.flatten(),
        };
        let error =
            python!(py, "faltung._results", overflow(&self.result, cause.value(py), outputs));
        Ok(PyErr::from_value(error))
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
        let (twist, outside) = match self.request.twist {
            Some(Twist::General) => (self.constant.clone(), None),
            _ => (None, self.constant.clone()),
        };
        if let Some(twist) = &twist {
            python!(py, "faltung._fractions", check_whole_twist(twist));
        }
        let fractions = self.inputs().map(holds_fractions).collect::<PyResult<Vec<_>>>()?;
        if self.result.kind() != b'O' || !fractions.contains(&true) {
            return run(self);
        }
        let (a, b, outside, denominator): (_, _, _, Object<'py>) =
            python!(py, "faltung._fractions", numerators(&self.a, &self.b, outside)).extract()?;
        let constant = twist.or(outside);
        let sums = run(&Self { a, b, constant, ..self.clone() })?;
        Ok(Some(python!(py, "faltung._fractions", divided(sums, denominator))))
    }

    fn run<T: Value, O: Value>(
        &self,
        numbers: &dyn Start<T, O>,
        work: Work<'py>,
    ) -> PyResult<Outputs<'py>> {
        let (py, request, target) = (self.a.py(), &self.request, &work.operands);
        // Only sequences take a twist, and they have no strides.
        let operand = |array| match target.operand::<T>(array)? {
            Operand { layout: Some(_), .. } if request.twist == Some(Twist::General) => {
                target.copied(array)
            }
            operand => Ok(operand),
        };
        let a = operand(&self.a)?;
        // One slice as both operands saves a transform.
        let is_square = self.b.is(&self.a);
        let b = if is_square { a.clone() } else { operand(&self.b)? };
        let constant =
            self.constant.as_ref().map(|value| target.operand::<T>(value)).transpose()?;
        let constant = constant.as_ref().map(|constant| &constant.values);
        let (a_shape, b_shape) = (self.a.shape(), self.b.shape());
        let is_sequence = a_shape.len() == 1
            && request.axes.len() == 1
            && (a.layout.is_none() && b.layout.is_none())
            && request.twist != Some(Twist::Imaginary);
        if is_sequence {
            let plan = || {
                let (wrap, boundary) = (request.wrap(constant)?, request.boundary(constant)?);
                self.plan_sequences(numbers, wrap, boundary).map_err(exception)
            };
            return self.with_plan(target, constant, plan, |plan| {
                let shape = [plan.output_len()];
                let size = self.size(target, &shape);
                let terms = shape[0].saturating_mul(self.a.len().min(self.b.len()));
                let is_tiny = size <= TINY || !target.exact && size.max(terms) <= TINY_TERMS;
                let outputs = self.fill(&shape, &work, [&a, &b], &mut |out| {
                    let mut run =
                        |a: &[T], b: &[T]| computed(py, is_tiny, || plan.run_into(a, b, out));
                    T::read(&a.values, |x| {
                        if is_square { run(x, x) } else { T::read(&b.values, |y| run(x, y)) }
                    })
                });
                Ok((outputs?, size))
            });
        }
        let plan = || {
            let job = numbers.arrays().wrap(request.array_wrap()?);
            self.plan_arrays(job.boundary(request.boundary(constant)?)).map_err(exception)
        };
        self.with_plan(target, constant, plan, |plan| {
            let shape = plan.output_shape().to_vec();
            let size = self.size(target, &shape);
            let outputs = self.fill(&shape, &work, [&a, &b], &mut |out| {
                let mut run = |a: &nd::Strided<'_, T>, b: &nd::Strided<'_, T>| {
                    computed(py, size <= TINY, || plan.run_strided(a, b, out))
                };
                a.read(a_shape, &mut |x| {
                    if is_square { run(x, x) } else { b.read(b_shape, &mut |y| run(x, y)) }
                })
            });
            Ok((outputs?, size))
        })
    }

    /// How many values the operands, the periods and a result of this shape hold; for objects, any.
    fn size(&self, target: &Target<'_>, shape: &[usize]) -> usize {
        let lens = [self.a.len(), self.b.len(), volume(shape), volume(&self.request.periods)];
        let least = if target.dtype.kind() == b'O' { usize::MAX } else { 0 };
        lens.into_iter().fold(least, usize::saturating_add)
    }

    /// Runs a recent plan, or a new one. `run` also tells its size.
    fn with_plan<P: Send + 'static>(
        &self,
        target: &Target<'py>,
        constant: Option<&Object<'py>>,
        plan: impl FnOnce() -> PyResult<P>,
        run: impl FnOnce(&mut P) -> PyResult<(Outputs<'py>, usize)>,
    ) -> PyResult<Outputs<'py>> {
        let (Self { correlates, direct, .. }, Target { exact, modulus, .. }) = (self, target);
        let bytes = constant.map(|value| value.call_method0(intern!(value.py(), "tobytes")));
        let bytes = bytes.transpose()?.map(Bound::cast_into::<PyBytes>).transpose()?;
        let key = Key {
            settings: Settings {
                exact: *exact,
                modulus: *modulus,
                correlates: *correlates,
                direct: *direct,
            },
            request: &self.request,
            shapes: [self.a.shape(), self.b.shape()],
            constant: bytes.as_ref().map_or(&[], |bytes| bytes.as_bytes()),
        };
        let mut entry = key.take().map_or_else(|| plan().map(|plan| key.entry(plan)), Ok)?;
        let (outputs, size) = run(&mut entry.plan)?;
        if size <= if *exact { TINY } else { SMALL } {
            recent::keep(entry);
        }
        Ok(outputs)
    }

    fn plan_sequences<T: Value, O: Value>(
        &self,
        numbers: &dyn Start<T, O>,
        wrap: Wrap<T>,
        boundary: faltung::Boundary<T>,
    ) -> faltung::Result<faltung::Plan<T, O>> {
        let (request, a_len, b_len) = (&self.request, self.a.len(), self.b.len());
        let (window, threads) = (request.windows[0].clone(), request.threads);
        if !self.correlates {
            let job = numbers.convolution().window(window).boundary(boundary).threads(threads);
            let job = if self.direct { job.method(Method::Direct) } else { job };
            return job.wrap(wrap).plan(a_len, b_len);
        }
        let job = numbers.correlation().window(window).boundary(boundary).threads(threads);
        let job = if self.direct { job.method(Method::Direct) } else { job };
        let job = match wrap {
            Wrap::Cyclic(period) => job.cyclic(period),
            Wrap::Negacyclic(period) => job.negacyclic(period),
            _ => job,
        };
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

    /// Has `run` write the outputs: into `out` if they may go there at once, or else a new array.
    fn fill<O: Value>(
        &self,
        shape: &[usize],
        work: &Work<'py>,
        operands: [&Operand<'py>; 2],
        run: &mut dyn FnMut(&mut [O]) -> PyResult<()>,
    ) -> PyResult<Outputs<'py>> {
        let py = self.a.py();
        // Residues that are computed as int64 have the same bits as uint64.
        let is_unsigned = work.operands.modulus.is_some() && code(&self.result) == (b'u', 8);
        let stored = if is_unsigned { &self.result } else { &work.outputs };
        let place = self.place_in_out(shape, stored, work.may_overflow, operands)?;
        if let [len] = *shape
            && len <= CHEAPER_THAN_BORROWING / size_of::<O>()
            && !is_unsigned
        {
            let mut values = vec![O::default(); len];
            run(&mut values)?;
            return O::vector(py, &mut values).map(Some);
        }
        let values = match &place {
            Some(place) => place.clone(),
            None => python!(py, "numpy", empty(PyTuple::new(py, shape)?, stored)),
        };
        if stored.kind() == b'O' {
            O::write(&values.call_method1(intern!(py, "reshape"), (-1,))?, run)?;
        } else if is_unsigned {
            O::write(&values.call_method1(intern!(py, "view"), (&work.outputs,))?, run)?;
        } else {
            O::write(&values, run)?;
        }
        Ok(place.is_none().then_some(values))
    }

    /// Checks `out`, and gives it as a flat array if outputs of this type may go straight into it.
    fn place_in_out(
        &self,
        shape: &[usize],
        stored: &Dtype<'py>,
        may_overflow: bool,
        [a, b]: [&Operand<'py>; 2],
    ) -> PyResult<Option<Object<'py>>> {
        let Some(out) = &self.out else { return Ok(None) };
        check_out(out, shape.to_vec(), &self.result)?;
        // An overflow must leave `out` as it was.
        if out.len() <= CHEAP_COPY
            || stored.kind() == b'O'
            || may_overflow && !self.surely_fits()?
        {
            return Ok(None);
        }
        let operands = (&a.values, &b.values);
        let place = python!(out.py(), "faltung._results", in_place(out, stored, operands));
        Ok((!place.is_none() && is_free(&place, true)?).then_some(place))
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

fn volume(shape: &[usize]) -> usize {
    shape.iter().copied().fold(1, usize::saturating_mul)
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

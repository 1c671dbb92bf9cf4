//! Convolutions and correlations, from the caller's arguments to the result.

use std::ops::Range;

use faltung::Method;
use faltung::request::{self, Operand, Refusal, Request, ResultSpec, Type, Values};
use numpy::PyUntypedArrayMethods;
use pyo3::{exceptions::PyTypeError, prelude::*};

use crate::arrays::{Array, CHEAPER_THAN_BORROWING, Object, empty, new_array, write};
use crate::numbers::keeps_tails;
use crate::operands::{CHEAP_COPY, Input, converted_constant, plain_constant};
use crate::options::{Options, checked_modulus};
use crate::results::{check_layout, writable};
use crate::types::{asked_type, name};
use crate::{exception, recent, released};

/// Up to so many values in all, a product takes less time than handing over the interpreter's lock.
const TINY: usize = 1 << 10;
/// So does a longer product of sequences with up to so many terms.
const TINY_TERMS: usize = 1 << 14;
/// Up to so many values in all, a product's plan is kept. Correct rounding can need far more
/// scratch for each, so its plans are kept only if they are tiny. Those of a stencil are kept at any size.
const MOST_KEPT: usize = 1 << 16;
/// Up to so many terms of machine numbers, the library uses no threads.
const FEW_TERMS: usize = 1 << 16;
/// Up to so many terms of fast floats or of exact integers take some tens of microseconds at most.
const QUICK_TERMS: usize = 1 << 19;

/// What the package adds once it has converted the operands. It comes as a tuple.
#[derive(FromPyObject)]
pub struct Converted<'py> {
    /// The constants of the boundary, or that of the twist, as an array.
    #[pyo3(item(0))]
    constant: Option<Object<'py>>,
    /// The flat memory of `out`, if the outputs may go straight there.
    #[pyo3(item(1))]
    place: Option<Array<'py>>,
    /// Whether an overflow gives objects, and no error.
    #[pyo3(item(2))]
    is_unbounded: bool,
}

/// The convolution, or the correlation, with the arguments of `faltung.convolve`. `direct` forces
/// direct sums.
///
/// Without `converted`, it returns `None` for any argument that needs the package's help.
#[pyfunction]
#[pyo3(signature = (a, b, options, modulus, exact, fast, dtype, out, correlates, direct, up, down, saturate, converted=None, /))]
#[expect(clippy::too_many_arguments, reason = "Python passes them quickest one by one")]
pub fn compute<'py>(
    a: &Object<'py>,
    b: &Object<'py>,
    options: Options<'py>,
    modulus: Option<&Object<'py>>,
    exact: &Object<'py>,
    fast: &Object<'py>,
    dtype: Option<&Object<'py>>,
    out: Option<&Object<'py>>,
    correlates: bool,
    direct: bool,
    up: &Object<'py>,
    down: &Object<'py>,
    saturate: &Object<'py>,
    converted: Option<Converted<'py>>,
) -> PyResult<Option<Object<'py>>> {
    let py = a.py();
    let is_converted = converted.is_some();
    let Some(mut first) = Input::of(a, is_converted)? else { return Ok(None) };
    // One array as both operands saves a transform.
    let mut other = if b.is(a) { None } else { Input::of(b, is_converted)? };
    if let Some(other) = &mut other
        && !options.align(&mut first, other)?
    {
        return Ok(None);
    }
    let Some(second) = other.as_ref().or(b.is(a).then_some(&first)) else { return Ok(None) };
    let constant = match (options.constant(), &converted) {
        (None, _) => None,
        (Some(_), Some(Converted { constant, .. })) => {
            constant.as_ref().map(converted_constant).transpose()?
        }
        (Some(given), None) => plain_constant(given)?,
    };
    let out = out.map(writable).transpose()?;
    let asked = dtype.cloned().or_else(|| Some(out.as_ref()?.dtype().into_any()));
    let asked = asked.as_ref().map(asked_type).transpose()?;
    let types = [first.value_type, second.value_type];
    // An `out` of single precision alone does not lower the precision of the work.
    let may_widen = dtype.is_none()
        && asked.is_some_and(Type::is_single)
        && !types.into_iter().all(Type::fits_single);
    let needs_help = constant.is_none() != options.constant().is_none()
        || out.as_ref().is_some_and(|out| out.len() > CHEAP_COPY || may_widen);
    if needs_help && converted.is_none() {
        return Ok(None);
    }

    let shapes = [&first.shape[..], &second.shape];
    let has_objects = types.contains(&Type::Limbs);
    let all_terms = first.len().saturating_mul(second.len());
    let exact = exact.is_truthy()?;
    let is_quick = !has_objects && !exact && modulus.is_none() && all_terms <= QUICK_TERMS;
    let is_one_thread = is_quick || (!has_objects && all_terms <= FEW_TERMS);
    let mut job = options.job(&shapes, constant, Some([up, down]), is_one_thread)?;
    job.correlates = correlates;
    job.method = direct.then_some(Method::Direct);
    let modulus = modulus.map(checked_modulus).transpose()?;
    let mut spec = ResultSpec::new(&job, &types, asked, modulus, exact).map_err(exception)?;
    spec.keeps_tails = keeps_tails(exact, fast.is_truthy()?)?;
    if saturate.is_truthy()? {
        spec = spec.saturating().map_err(exception)?;
    } else if out.is_some() && dtype.is_none() && spec.rounds(&job, &types) {
        return Err(unasked_rounding(&job, types, spec.result));
    }
    let periods = volume(&job.periods);
    // The work and the scratch may be those of the whole window, however few outputs are kept.
    let window = job.changes_rate().then(|| window_volume(&job, shapes)).transpose()?;
    let mut request =
        recent::take(&job, spec, shapes).unwrap_or_else(|| Box::new(Request::new(job, spec)));
    let shape = request.output_shape(shapes).map_err(exception)?;
    if let Some(out) = &out {
        check_layout(out, &shape, spec.result)?;
    }

    let lens = [first.len(), second.len(), window.unwrap_or_else(|| volume(&shape)), periods];
    let has_any_size = has_objects || spec.result == Type::Limbs;
    let size =
        if has_any_size { usize::MAX } else { lens.into_iter().fold(0, usize::saturating_add) };
    let terms = lens[2].saturating_mul(lens[0].min(lens[1]));
    let is_tiny =
        size <= TINY || (shape.len() == 1 && !spec.exact && size.max(terms) <= TINY_TERMS);
    let keeps_lock = is_tiny || (is_quick && size <= MOST_KEPT);
    if is_tiny
        && out.is_none()
        && let Some(result) = run_again(py, &mut request, [&first, second])?
    {
        recent::keep(request);
        return Ok(Some(result));
    }
    let operands = [first.operand()?, second.operand()?];
    let mut call = Call { py, request: &mut request, operands: &operands, keeps_lock };
    let result = match converted {
        Some(Converted { is_unbounded: true, .. }) => call.unbounded(&shape, spec.result)?,
        Some(Converted { place, .. }) => call.result(&shape, spec.result, out, place)?,
        None => call.result(&shape, spec.result, out, None)?,
    };
    if size <= if spec.exact { TINY } else { MOST_KEPT } || request.release_scratch() {
        recent::keep(request);
    }
    Ok(Some(result))
}

/// An `out` of integers alone does not ask for floats to be rounded.
#[cold]
fn unasked_rounding(job: &request::Job, operands: [Type; 2], result: Type) -> PyErr {
    let constants = job.constants().map(|constant| constant.slice().value_type());
    let floats = operands.into_iter().chain(constants).filter(|own| own.is_float());
    let from = floats.max_by_key(|own| own.is_complex()).unwrap_or(Type::F64);
    if from.is_complex() {
        return exception(Refusal::WrongKind { from, to: result });
    }
    PyTypeError::new_err(format!(
        "{} values cannot become {1} unasked; pass dtype=\"{1}\" to round them",
        name(from),
        name(result)
    ))
}

/// The result of a tiny product by the request's last plan, if no value needs a conversion. That
/// spares a third of such a call. After an overflow, the usual way finds the words for it.
fn run_again<'py>(
    py: Python<'py>,
    request: &mut Request,
    [a, b]: [&Input<'py>; 2],
) -> PyResult<Option<Object<'py>>> {
    let Some(plan) = request.plain_plan([a.value_type, b.value_type]) else { return Ok(None) };
    let Some((a, b)) = a.flat()?.zip(b.flat()?) else { return Ok(None) };
    let result = plan.output_type();
    let mut values = Values::zeros(result, plan.output_len()).map_err(exception)?;
    match plan.run_flat(a, b, values.slice_mut()) {
        Ok(()) => new_array(py, values, plan.output_shape(), result).map(Some),
        Err(_) => Ok(None),
    }
}

fn volume(shape: &[usize]) -> usize {
    shape.iter().copied().fold(1, usize::saturating_mul)
}

/// The most sums that one phase of a job takes, before `down` drops any, or the outputs if those are more.
fn window_volume(job: &request::Job, shapes: [&[usize]; 2]) -> PyResult<usize> {
    let ranges = job.ranges(shapes).map_err(exception)?.into_iter().enumerate();
    let sums = |(axis, range): (usize, Range<i64>)| {
        ((range.end - range.start) as usize).div_ceil(job.up_on(axis).min(job.down_on(axis)))
    };
    Ok(ranges.map(sums).fold(1, usize::saturating_mul))
}

/// A request with its operands.
struct Call<'a, 'py> {
    py: Python<'py>,
    request: &'a mut Request,
    operands: &'a [Operand<'a>; 2],
    /// Whether the work keeps the interpreter's lock.
    keeps_lock: bool,
}

impl<'py> Call<'_, 'py> {
    /// The result in a new array, or in `out`. An overflow leaves `out` as it was, unless the
    /// outputs may go straight to their `place` in it.
    fn result(
        &mut self,
        shape: &[usize],
        result: Type,
        out: Option<Array<'py>>,
        place: Option<Array<'py>>,
    ) -> PyResult<Object<'py>> {
        let py = self.py;
        if let Some((out, place)) = out.as_ref().zip(place) {
            self.write(&place)?;
            return Ok(out.clone().into_any());
        }
        let is_short = matches!(*shape, [len] if len <= CHEAPER_THAN_BORROWING / result.size());
        let values = if is_short || result == Type::Limbs {
            let values: Values = self.run(|request, [a, b]| request.run(a, b))?;
            new_array(py, values, shape, result)?
        } else {
            let array = empty(py, shape, result)?;
            self.write(&array)?;
            array.into_any()
        };
        let Some(out) = out else { return Ok(values) };
        out.set_item(py.Ellipsis(), values)?;
        Ok(out.into_any())
    }

    /// The result in a new array, which holds objects if its own type would overflow.
    fn unbounded(&mut self, shape: &[usize], result: Type) -> PyResult<Object<'py>> {
        let values = self.run(|request, [a, b]| request.run_unbounded(a, b))?;
        let has_fitted = values.slice().value_type() == result;
        new_array(self.py, values, shape, if has_fitted { result } else { Type::Limbs })
    }

    fn write(&mut self, array: &Array<'_>) -> PyResult<()> {
        write(array, &mut |out| self.run(|request, [a, b]| request.run_into(a, b, out)))
    }

    fn run<R: Send>(
        &mut self,
        work: impl FnOnce(&mut Request, &[Operand<'_>; 2]) -> request::Result<R> + Send,
    ) -> PyResult<R> {
        let Self { py, ref mut request, operands, keeps_lock } = *self;
        if keeps_lock {
            work(request, operands).map_err(exception)
        } else {
            released(py, || work(request, operands))
        }
    }
}

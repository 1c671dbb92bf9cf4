//! The arguments that say which outputs to compute, as the library's job.

use std::ops::Range;

use faltung::request::{self, AxisChoice, PerAxis, Selection, Twist, Values};
use faltung::{Boundary, Window};
use numpy::PyUntypedArray;
use pyo3::{
    exceptions::{PyTypeError, PyValueError},
    intern,
    prelude::*,
    types::{PyInt, PyList, PyMapping, PyRange, PyString, PyTuple},
};

use crate::arrays::Object;
use crate::cores::{DEFAULT, asked_threads};
use crate::exception;
use crate::operands::{Input, converted_constant};

/// The arguments as the caller gave them. The package passes them as a tuple, which is quickest.
pub struct Options<'py> {
    mode: Object<'py>,
    axes: Option<Object<'py>>,
    window: Option<Object<'py>>,
    lags: Option<Object<'py>>,
    wrap: Option<Object<'py>>,
    period: Option<Object<'py>>,
    boundary: Object<'py>,
    workers: Option<Object<'py>>,
    twist: Option<Object<'py>>,
}

impl<'py> FromPyObject<'_, 'py> for Options<'py> {
    type Error = PyErr;

    #[inline(always)]
    fn extract(tuple: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let (mode, axes, window, lags, wrap, period, boundary, workers, twist) = tuple.extract()?;
        Ok(Self { mode, axes, window, lags, wrap, period, boundary, workers, twist })
    }
}

const MODES: [(&str, Window); 3] =
    [("full", Window::Full), ("same", Window::Same), ("valid", Window::Valid)];
const WRAPS: [(&str, Twist); 3] =
    [("cyclic", Twist::One), ("negacyclic", Twist::MinusOne), ("imaginary", Twist::I)];
const BOUNDARIES: [(&str, Boundary<()>); 5] = [
    ("zero", Boundary::Zero),
    ("nearest", Boundary::Nearest),
    ("reflect", Boundary::Reflect),
    ("mirror", Boundary::Mirror),
    ("wrap", Boundary::Wrap),
];
pub const LARGEST_INDEX: i128 = isize::MAX as i128;

fn refusal<T>(reason: impl Into<String>) -> PyResult<T> {
    Err(PyValueError::new_err(reason.into()))
}

pub fn named<T: Clone>(value: &Object<'_>, what: &str, choices: &[(&str, T)]) -> PyResult<T> {
    let name = value.cast::<PyString>().ok().and_then(|name| name.to_str().ok());
    if let Some((_, choice)) = choices.iter().find(|choice| Some(choice.0) == name) {
        return Ok(choice.clone());
    }
    let mut names: Vec<_> = choices.iter().map(|choice| format!("'{}'", choice.0)).collect();
    let last = names.pop().unwrap_or_default();
    refusal(format!("{what} must be {} or {last}, not {value:?}", names.join(", ")))
}

pub fn named_mode(mode: &Object<'_>) -> PyResult<Window> {
    named(mode, "mode", &MODES)
}

pub fn named_boundary(boundary: &Object<'_>) -> PyResult<Boundary<()>> {
    named(boundary, "a boundary that is not a number", &BOUNDARIES)
}

/// Raises unless `mode` is one of the three.
#[pyfunction]
pub fn check_mode(mode: &Object<'_>) -> PyResult<()> {
    named_mode(mode).map(drop)
}

/// Any object with `__index__`, as an integer from `least` to `most`. Errors call it `what`.
#[pyfunction]
#[pyo3(signature = (value, what, least, most=LARGEST_INDEX))]
pub fn integer(value: &Object<'_>, what: &str, least: i128, most: i128) -> PyResult<i128> {
    let py = value.py();
    if value.is_instance_of::<PyUntypedArray>()
        && imported!(py, "numpy.ma", is_masked(value)).is_truthy()?
    {
        return Err(PyTypeError::new_err(format!("masked values have no meaning as {what}")));
    }
    let number = match value.extract::<i64>() {
        Ok(word) => Some(word.into()),
        Err(error) if error.is_instance_of::<PyTypeError>(py) => {
            let reason = format!("{what} must be an integer, not {}", value.get_type().name()?);
            return Err(PyTypeError::new_err(reason));
        }
        Err(_) => imported!(py, "operator", index(value)).extract().ok(),
    };
    match number.filter(|number| (least..=most).contains(number)) {
        Some(number) => Ok(number),
        None => refusal(format!("{what} must be between {least} and {most}")),
    }
}

pub fn checked_modulus(modulus: &Object<'_>) -> PyResult<u128> {
    Ok(integer(modulus, "the modulus", 1, 1 << 64)? as u128)
}

/// The values of a sequence, or one value so many times.
fn listed<'py>(values: &Object<'py>, count: usize) -> PyResult<Vec<Object<'py>>> {
    match (!values.is_instance_of::<PyInt>()).then(|| values.try_iter()) {
        Some(Ok(items)) => items.collect(),
        _ => Ok(vec![values.clone(); count]),
    }
}

/// The axes to convolve, counted from the first.
#[pyfunction]
pub fn chosen_axes(axes: Option<&Object<'_>>, rank: usize) -> PyResult<Vec<usize>> {
    let Some(axes) = axes else { return Ok((0..rank).collect()) };
    let rank = rank as i128;
    let axis = |axis: &Object<'_>| {
        Ok(integer(axis, "an axis", -rank, rank - 1)?.rem_euclid(rank) as usize)
    };
    match axes.cast_exact::<PyTuple>() {
        Ok(tuple) => tuple.iter().map(|item| axis(&item)).collect(),
        Err(_) => listed(axes, 1)?.iter().map(axis).collect(),
    }
}

fn ranges(given: &Object<'_>, what: &str, count: usize, least: i128) -> PyResult<Vec<Range<i64>>> {
    let py = given.py();
    let is_range = |span: &Object<'_>| span.is_instance_of::<PyRange>();
    let spans = if is_range(given) { vec![given.clone(); count] } else { listed(given, 1)? };
    if !spans.iter().all(is_range) {
        let reason = format!("{what} must be a range, or a range for each axis");
        return Err(PyTypeError::new_err(reason));
    }
    if spans.len() != count {
        return refusal(format!("{what} has {} ranges for {count} axes", spans.len()));
    }
    let each_end = ["each end of ", what].concat();
    let range = |span: &Object<'_>| {
        if span.getattr(intern!(py, "step"))?.ne(1)? {
            return refusal(format!("{what} must have a step of 1"));
        }
        let end = |name| integer(&span.getattr(name)?, &each_end, least, LARGEST_INDEX);
        Ok(end(intern!(py, "start"))? as i64..end(intern!(py, "stop"))? as i64)
    };
    spans.iter().map(range).collect()
}

fn periods(period: &Object<'_>, count: usize) -> PyResult<PerAxis<usize>> {
    if !period.is_instance_of::<PyInt>() && period.cast::<PyMapping>().is_ok() {
        let reason = "period must be an integer, or a sequence in the order of the axes";
        return Err(PyTypeError::new_err(reason));
    }
    let periods = listed(period, count)?;
    if periods.len() != count {
        return refusal(format!("there are {} periods for {count} axes", periods.len()));
    }
    periods
        .iter()
        .map(|period| Ok(integer(period, "the period", 1, LARGEST_INDEX)? as usize))
        .collect()
}

/// The steps of `up` or of `down`, whichever has this name, for so many convolved axes.
#[inline(always)]
fn steps(given: &Object<'_>, name: &str, count: usize) -> PyResult<AxisChoice<usize>> {
    match given.cast_exact::<PyInt>().ok().and_then(|step| step.extract().ok()) {
        Some(step @ 1..) => Ok(AxisChoice::All(step)),
        _ => listed_steps(given, name, count),
    }
}

fn listed_steps(given: &Object<'_>, name: &str, count: usize) -> PyResult<AxisChoice<usize>> {
    if given.is_instance_of::<PyString>() || given.cast::<PyMapping>().is_ok() {
        let reason = format!("{name} must be an integer, or a sequence in the order of the axes");
        return Err(PyTypeError::new_err(reason));
    }
    let step = |step: &Object<'_>| match integer(step, name, 1, LARGEST_INDEX) {
        Ok(step) => Ok(step as usize),
        Err(error) if error.is_instance_of::<PyTypeError>(step.py()) => Err(error),
        // Any `down` beyond the longest window keeps its first output alone, and any such `up` is too long.
        Err(_) if imported!(step.py(), "operator", index(step)).gt(0)? => Ok(usize::MAX),
        Err(_) => refusal(format!("{name} must be at least 1")),
    };
    let Ok(items) = given.try_iter() else { return step(given).map(AxisChoice::All) };
    let steps = items.map(|item| step(&item?)).collect::<PyResult<Vec<_>>>()?;
    if steps.len() != count {
        return refusal(format!("{name} has {} steps for {count} axes", steps.len()));
    }
    Ok(AxisChoice::Each(steps))
}

/// The boundary of each axis, if they are given apart.
fn listed_boundaries<'py>(boundary: &Object<'py>) -> Option<Vec<Object<'py>>> {
    match boundary.cast::<PyTuple>() {
        Ok(tuple) => Some(tuple.iter().collect()),
        Err(_) => Some(boundary.cast::<PyList>().ok()?.iter().collect()),
    }
}

/// The boundaries of so many convolved axes. The `constants` are the values of those that are no names.
fn boundaries(
    given: &[Object<'_>],
    count: usize,
    constants: &Values,
) -> PyResult<Vec<Boundary<Values>>> {
    if given.len() != count {
        return refusal(format!("there are {} boundaries for {count} axes", given.len()));
    }
    let constants = constants.slice();
    let mut values = (0..constants.len()).map(|index| constants.part(index..index + 1));
    let boundary = |item: &Object<'_>| {
        if item.is_instance_of::<PyString>() {
            return Ok(named_boundary(item)?.map(|()| Values::default()));
        }
        let Some(value) = values.next() else { return refusal("the list of boundaries changed") };
        Values::copy_of(value).map(Boundary::Constant).map_err(exception)
    };
    given.iter().map(boundary).collect()
}

impl<'py> Options<'py> {
    /// The twist, or else the boundary if that is a number or has one.
    #[inline]
    pub fn constant(&self) -> Option<&Object<'py>> {
        let is_name = |boundary: &Object<'_>| boundary.is_instance_of::<PyString>();
        let has_only_names = is_name(&self.boundary)
            || listed_boundaries(&self.boundary).is_some_and(|each| each.iter().all(is_name));
        self.twist.as_ref().or((!has_only_names).then_some(&self.boundary))
    }

    /// The boundary of so many convolved axes, with the values of its constants.
    #[inline(always)]
    fn boundary(&self, count: usize, constants: Values) -> PyResult<AxisChoice<Boundary<Values>>> {
        if self.boundary.is_instance_of::<PyString>() {
            return Ok(AxisChoice::All(named_boundary(&self.boundary)?.map(|()| constants)));
        }
        match listed_boundaries(&self.boundary) {
            Some(given) => boundaries(&given, count, &constants).map(AxisChoice::Each),
            None => Ok(AxisChoice::All(Boundary::Constant(constants))),
        }
    }

    /// Lays an operand with as many axes as are convolved along those. Returns false if the ranks
    /// differ in any other way, which the package must settle.
    pub fn align(&self, a: &mut Input<'py>, b: &mut Input<'py>) -> PyResult<bool> {
        let (lower, higher) = if a.shape.len() < b.shape.len() { (a, b) } else { (b, a) };
        let rank = higher.shape.len();
        // An iterator could be read only once.
        let is_stored = |axes: &Object<'_>| {
            axes.is_instance_of::<PyInt>()
                || axes.is_instance_of::<PyTuple>()
                || axes.is_instance_of::<PyList>()
        };
        if lower.shape.len() < rank && self.axes.as_ref().is_some_and(is_stored) {
            let mut own = chosen_axes(self.axes.as_ref(), rank)?;
            own.sort_unstable();
            own.dedup();
            if own.len() == lower.shape.len() {
                lower.spread(&own, rank);
            }
        }
        Ok(lower.shape.len() == rank)
    }

    /// The job for operands of these shapes, which have as many axes, with the values of its
    /// constants, and any `up` and `down`. Small work needs no default number of threads.
    #[inline(always)]
    pub fn job(
        &self,
        shapes: &[&[usize]],
        constant: Option<Values>,
        rates: Option<[&Object<'_>; 2]>,
        is_small: bool,
    ) -> PyResult<request::Job> {
        let rank = shapes[0].len();
        let mut job = request::Job::default();
        if let Some(axes) = &self.axes {
            job.axes = Some(chosen_axes(Some(axes), rank)?.into());
        }
        let count = job.axes.as_ref().map_or(rank, PerAxis::len);
        job.selection = self.selection(count)?;
        if let Some([up, down]) = rates {
            job.up = steps(up, "up", count)?;
            job.down = steps(down, "down", count)?;
        }
        job.twist = self.twist(rank == 1 && count == 1)?;
        match (job.twist, &self.period) {
            (None, None) => {}
            (None, Some(_)) => return refusal("a period needs a wrap or a twist"),
            (Some(_), None) => job.set_default_periods(shapes),
            (Some(_), Some(period)) => job.periods = periods(period, count)?,
        }
        if job.twist != Some(Twist::Other) {
            job.boundary = self.boundary(count, constant.unwrap_or_default())?;
        } else {
            job.boundary = self.boundary(count, constant.clone().unwrap_or_default())?;
            job.twist_constant = constant;
            if job.has_boundary() {
                return refusal(
                    "a boundary and a twist each say what lies beyond the ends; give only one",
                );
            }
        }
        if self.workers.is_some() || !is_small {
            job.threads = asked_threads(self.mode.py(), self.workers.as_ref())?;
        }
        Ok(job)
    }

    /// Like `job`, for a constant that the package has converted to an array.
    pub fn converted_job(
        &self,
        shapes: &[&[usize]],
        constant: Option<&Object<'_>>,
    ) -> PyResult<request::Job> {
        self.job(shapes, constant.map(converted_constant).transpose()?, None, false)
    }

    fn selection(&self, count: usize) -> PyResult<Selection> {
        match (named_mode(&self.mode)?, &self.window, &self.lags) {
            (mode, None, None) => Ok(Selection::Window(mode)),
            (Window::Full, Some(window), None) => {
                let ranges = ranges(window, "the window", count, 0)?.into_iter();
                let windows =
                    ranges.map(|range| Window::Range(range.start as usize..range.end as usize));
                Ok(Selection::Windows(windows.collect()))
            }
            (Window::Full, None, Some(lags)) => {
                Ok(Selection::Lags(ranges(lags, "the lags", count, -LARGEST_INDEX)?))
            }
            _ => refusal("a mode, a window and lags each choose the outputs; give only one"),
        }
    }

    fn twist(&self, is_sequence: bool) -> PyResult<Option<Twist>> {
        match (&self.wrap, &self.twist) {
            (None, None) => Ok(None),
            (Some(wrap), None) => match named(wrap, "wrap", &WRAPS)? {
                Twist::I if !is_sequence => {
                    refusal("wrap=\"imaginary\" is only for the convolution of 1-D arrays")
                }
                twist => Ok(Some(twist)),
            },
            (Some(_), Some(_)) => refusal("a twist is a wrap of its own; give only one"),
            (None, Some(_)) if is_sequence => Ok(Some(Twist::Other)),
            (None, Some(_)) => refusal("a twist is only for the convolution of 1-D arrays"),
        }
    }
}

/// The checked options of a product of two shapes, which no longer depend on the caller's objects.
#[pyclass(frozen)]
pub struct Job {
    pub job: request::Job,
    pub shapes: [Vec<usize>; 2],
}

#[pymethods]
impl Job {
    /// The shapes have as many axes.
    #[new]
    fn new<'py>(
        options: Options<'py>,
        shapes: [Vec<usize>; 2],
        constant: Option<&Object<'py>>,
        rates: (Object<'py>, Object<'py>),
    ) -> PyResult<Self> {
        let constant = constant.map(converted_constant).transpose()?;
        let job =
            options.job(&[&shapes[0], &shapes[1]], constant, Some([&rates.0, &rates.1]), false)?;
        job.output_shape([&shapes[0], &shapes[1]]).map_err(exception)?;
        Ok(Self { job, shapes })
    }

    /// The steps of `up` and of `down`: one for all the convolved axes, or one for each.
    #[getter]
    fn rates(&self) -> (Vec<usize>, Vec<usize>) {
        (self.job.up.given().to_vec(), self.job.down.given().to_vec())
    }

    #[getter]
    fn periods(&self) -> Vec<usize> {
        self.job.periods.to_vec()
    }

    /// The number of threads, or `None` for the default.
    #[getter]
    fn threads(&self) -> Option<usize> {
        Some(self.job.threads).filter(|&count| count != DEFAULT)
    }
}

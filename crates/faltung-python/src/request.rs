//! The arguments that say which outputs to compute.

use std::ops::Range;

use faltung::{Boundary, Window, Wrap, nd};
use pyo3::{
    exceptions::{PyTypeError, PyValueError},
    intern,
    prelude::*,
    types::{PyInt, PyList, PyMapping, PyRange, PyString, PyTuple},
};

use crate::values::{Array, Object, Value};

/// As the caller gave them: mode, axes, window, lags, wrap, period, boundary, workers and twist.
#[derive(FromPyObject, IntoPyObject)]
pub struct Options<'py>(
    pub Object<'py>,
    pub Option<Object<'py>>,
    pub Option<Object<'py>>,
    pub Option<Object<'py>>,
    pub Option<Object<'py>>,
    pub Option<Object<'py>>,
    pub Object<'py>,
    pub Option<Object<'py>>,
    pub Option<Object<'py>>,
);

#[derive(Clone, Copy, PartialEq)]
pub enum Twist {
    Cyclic,
    Negacyclic,
    Imaginary,
    /// By a constant, which is passed beside the request.
    General,
}

const MODES: [(&str, Window); 3] =
    [("full", Window::Full), ("same", Window::Same), ("valid", Window::Valid)];
const WRAPS: [(&str, Twist); 3] =
    [("cyclic", Twist::Cyclic), ("negacyclic", Twist::Negacyclic), ("imaginary", Twist::Imaginary)];
const BOUNDARIES: [(&str, Boundary<()>); 5] = [
    ("zero", Boundary::Zero),
    ("nearest", Boundary::Nearest),
    ("reflect", Boundary::Reflect),
    ("mirror", Boundary::Mirror),
    ("wrap", Boundary::Wrap),
];

/// Each list has an entry for each convolved axis.
#[pyclass(frozen)]
#[derive(Clone)]
pub struct Request {
    pub axes: Vec<usize>,
    pub windows: Vec<Window>,
    pub lags: Option<Vec<Range<i64>>>,
    pub twist: Option<Twist>,
    #[pyo3(get)]
    pub periods: Vec<usize>,
    boundary: Boundary<()>,
    #[pyo3(get)]
    pub threads: usize,
}

/// `==` on empty lists of integers calls glibc's `memcmp`, whose masked loads from their dangling
/// pointers stall for a quarter of a small call. So those go by iterators.
impl PartialEq for Request {
    fn eq(&self, other: &Self) -> bool {
        let Self { axes, windows, lags, twist, periods, boundary, threads } = other;
        (&self.axes, &self.windows, &self.lags) == (axes, windows, lags)
            && (&self.twist, &self.boundary, &self.threads) == (twist, boundary, threads)
            && self.periods.iter().eq(periods)
    }
}

fn refusal<T>(reason: impl Into<String>) -> PyResult<T> {
    Err(PyValueError::new_err(reason.into()))
}

fn named<T: Clone>(value: &Object<'_>, what: &str, choices: &[(&str, T)]) -> PyResult<T> {
    let name = value.cast::<PyString>().ok().and_then(|name| name.to_str().ok());
    if let Some((_, choice)) = choices.iter().find(|choice| Some(choice.0) == name) {
        return Ok(choice.clone());
    }
    let mut names: Vec<_> = choices.iter().map(|choice| format!("'{}'", choice.0)).collect();
    let last = names.pop().unwrap_or_default();
    refusal(format!("{what} must be {} or {last}, not {value:?}", names.join(", ")))
}

fn integer(value: &Object<'_>, what: &str, least: i64, most: i64) -> PyResult<i64> {
    match value.is_exact_instance_of::<PyInt>().then(|| value.extract()) {
        Some(Ok(number)) if (least..=most).contains(&number) => Ok(number),
        _ => python!(value.py(), "faltung._numbers", integer(value, what, least, most)).extract(),
    }
}

const MOST: i64 = isize::MAX as i64;

/// The values of a sequence, or one value so many times.
fn listed<'py>(values: &Object<'py>, count: usize) -> PyResult<Vec<Object<'py>>> {
    if values.is_instance_of::<PyInt>() {
        Ok(vec![values.clone(); count])
    } else if values.is_instance_of::<PyTuple>() || values.is_instance_of::<PyList>() {
        values.try_iter()?.collect()
    } else {
        python!(values.py(), "faltung._request", listed(values, count)).extract()
    }
}

pub fn checked_modulus(modulus: &Object<'_>) -> PyResult<u128> {
    match modulus.is_exact_instance_of::<PyInt>().then(|| modulus.extract::<u64>()) {
        Some(Ok(number @ 1..)) => Ok(number.into()),
        _ => python!(modulus.py(), "faltung._numbers", checked_modulus(modulus)).extract(),
    }
}

/// Raises unless `mode` is one of the three.
#[pyfunction]
pub fn check_mode(mode: &Object<'_>) -> PyResult<()> {
    named(mode, "mode", &MODES).map(drop)
}

/// The axes to convolve, counted from the first.
#[pyfunction]
pub fn chosen_axes(axes: Option<&Object<'_>>, rank: usize) -> PyResult<Vec<usize>> {
    let Some(axes) = axes else { return Ok((0..rank).collect()) };
    let rank = rank as i64;
    let axis = |axis| Ok(integer(axis, "an axis", -rank, rank - 1)?.rem_euclid(rank) as usize);
    listed(axes, 1)?.iter().map(axis).collect()
}

fn ranges(given: &Object<'_>, what: &str, count: usize, least: i64) -> PyResult<Vec<Range<i64>>> {
    let (py, is_range) = (given.py(), |span: &Object<'_>| span.is_instance_of::<PyRange>());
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
        let end = |name| integer(&span.getattr(name)?, &each_end, least, MOST);
        Ok(end(intern!(py, "start"))?..end(intern!(py, "stop"))?)
    };
    spans.iter().map(range).collect()
}

fn periods(period: &Object<'_>, count: usize) -> PyResult<Vec<usize>> {
    if !period.is_instance_of::<PyInt>() && period.cast::<PyMapping>().is_ok() {
        let reason = "period must be an integer, or a sequence in the order of the axes";
        return Err(PyTypeError::new_err(reason));
    }
    let periods = listed(period, count)?;
    if periods.len() != count {
        return refusal(format!("there are {} periods for {count} axes", periods.len()));
    }
    periods.iter().map(|period| Ok(integer(period, "the period", 1, MOST)? as usize)).collect()
}

impl<'py> Options<'py> {
    pub fn axes(&mut self) -> &mut Option<Object<'py>> {
        &mut self.1
    }

    /// The twist, or the number that the boundary is, as an array with no axes.
    pub fn constant(&self, exact: bool) -> PyResult<Option<Array<'py>>> {
        let Self(.., boundary, _, twist) = self;
        if twist.is_none() && boundary.is_instance_of::<PyString>() {
            return Ok(None);
        }
        let constant =
            python!(boundary.py(), "faltung._numbers", constant_of(boundary, twist, exact));
        Ok(Some(constant.cast_into()?))
    }

    /// The shapes have the same number of axes. Small work needs no default number of threads.
    pub fn checked(&self, [a, b]: [&[usize]; 2], is_small: bool) -> PyResult<Request> {
        let Self(mode, axes, window, lags, wrap, period, boundary, workers, twist) = self;
        let (py, mode) = (mode.py(), named(mode, "mode", &MODES)?);
        let choices = [mode != Window::Full, window.is_some(), lags.is_some()];
        if choices.into_iter().filter(|&given| given).count() > 1 {
            return refusal("a mode, a window and lags each choose the outputs; give only one");
        }
        let axes = chosen_axes(axes.as_ref(), a.len())?;
        let count = axes.len();
        let twist = match (wrap, twist) {
            (None, None) => None,
            (Some(wrap), None) => Some(named(wrap, "wrap", &WRAPS)?),
            (Some(_), Some(_)) => return refusal("a twist is a wrap of its own; give only one"),
            (None, Some(_)) if a.len() == 1 && count == 1 => Some(Twist::General),
            (None, Some(_)) => return refusal("a twist is only for the convolution of 1-D arrays"),
        };
        let periods = match (twist, period) {
            (None, None) => Vec::new(),
            (None, Some(_)) => return refusal("a period needs a wrap or a twist"),
            (Some(_), None) => axes.iter().map(|&axis| a[axis].max(b[axis]).max(1)).collect(),
            (Some(_), Some(period)) => periods(period, count)?,
        };
        let windows = match window {
            None => vec![mode; count],
            Some(window) => (ranges(window, "the window", count, 0)?.into_iter())
                .map(|range| Window::Range(range.start as usize..range.end as usize))
                .collect(),
        };
        let lags = lags.as_ref().map(|lags| ranges(lags, "the lags", count, -MOST)).transpose()?;
        let boundary = if boundary.is_instance_of::<PyString>() {
            named(boundary, "a boundary that is not a number", &BOUNDARIES)?
        } else {
            Boundary::Constant(())
        };
        if twist == Some(Twist::General) && boundary != Boundary::Zero {
            return refusal(
                "a boundary and a twist each say what lies beyond the ends; give only one",
            );
        }
        let threads = match workers {
            None if is_small => 1,
            _ => python!(py, "faltung._request", thread_count(workers)).extract()?,
        };
        Ok(Request { axes, windows, lags, twist, periods, boundary, threads })
    }
}

#[pymethods]
impl Request {
    #[new]
    fn new(options: Options<'_>, a_len: usize, b_len: usize) -> PyResult<Self> {
        options.checked([&[a_len], &[b_len]], false)
    }
}

fn value_of<T: Value>(constant: &Object<'_>) -> PyResult<T> {
    T::read(constant, |values| Ok(values.first().cloned().unwrap_or_default()))
}

impl Request {
    /// `constant` holds the value of a constant boundary.
    pub fn boundary<T: Value>(&self, constant: Option<&Object<'_>>) -> PyResult<Boundary<T>> {
        Ok(match (self.boundary, constant) {
            (Boundary::Constant(()), Some(constant)) => Boundary::Constant(value_of(constant)?),
            (Boundary::Nearest, _) => Boundary::Nearest,
            (Boundary::Reflect, _) => Boundary::Reflect,
            (Boundary::Mirror, _) => Boundary::Mirror,
            (Boundary::Wrap, _) => Boundary::Wrap,
            _ => Boundary::Zero,
        })
    }

    /// The wrap of a sequence. `constant` holds the value of a twist.
    pub fn wrap<T: Value>(&self, constant: Option<&Object<'_>>) -> PyResult<Wrap<T>> {
        let Some(&period) = self.periods.first() else { return Ok(Wrap::Linear) };
        Ok(match (self.twist, constant) {
            (Some(Twist::Cyclic), _) => Wrap::Cyclic(period),
            (Some(Twist::Negacyclic), _) => Wrap::Negacyclic(period),
            (Some(Twist::Imaginary), _) => Wrap::Imaginary(period),
            (Some(Twist::General), Some(constant)) => Wrap::Twisted(period, value_of(constant)?),
            _ => Wrap::Linear,
        })
    }

    pub fn array_wrap(&self) -> PyResult<nd::Wrap> {
        match self.twist {
            None => Ok(nd::Wrap::Linear),
            Some(Twist::Cyclic) => Ok(nd::Wrap::Cyclic(self.periods.clone())),
            Some(Twist::Negacyclic) => Ok(nd::Wrap::Negacyclic(self.periods.clone())),
            Some(Twist::Imaginary | Twist::General) => {
                refusal("wrap=\"imaginary\" is only for the convolution of 1-D arrays")
            }
        }
    }
}

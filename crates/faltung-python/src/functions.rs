//! `faltung.convolve` and `faltung.correlate`. A wrapper in Python would slow a small call by a
//! quarter.

#![expect(clippy::too_many_arguments, reason = "they are Python's keywords")]

use std::convert::Infallible;

use pyo3::{intern, prelude::*, types::PyString};

use crate::{products::compute, request::Options, values::Object};

/// An argument whose default is not `None`.
pub struct Given<'py>(Option<Object<'py>>);

impl<'py> FromPyObject<'_, 'py> for Given<'py> {
    type Error = Infallible;

    fn extract(value: Borrowed<'_, 'py, PyAny>) -> Result<Self, Infallible> {
        Ok(Self(Some(value.to_owned())))
    }
}

impl<'py> Given<'py> {
    fn or(self, default: &Bound<'py, PyString>) -> Object<'py> {
        self.0.unwrap_or_else(|| default.clone().into_any())
    }
}

/// The convolution ``out[k] = sum(a[i] * b[k - i])`` of two arrays.
///
/// Parameters
/// ----------
/// a, b : array_like
///     Floats, complex numbers, integers of any size, or fractions. They are never changed.
/// mode : {"full", "same", "valid"}
///     Which outputs to compute on each axis, as in SciPy.
/// axes : int or sequence of int, optional
///     The axes to convolve; by default all. The others are broadcast against each other.
///     An array with fewer axes lies along these, in ascending order, if it has as many as
///     are named. Otherwise it gets more in front, as in broadcasting.
/// window : range or sequence of range, optional
///     In place of `mode`: the indices of the full result to compute, for each axis.
/// wrap : {"cyclic", "negacyclic", "imaginary"}, optional
///     Reduces the product modulo ``x**period - c``, with c = 1, -1 or 1j. The imaginary
///     wrap is for 1-D floats.
/// twist : number, optional
///     In place of `wrap`: any c, for 1-D arrays. It counts for the type of the result as the
///     constant of a boundary does.
/// period : int or sequence of int, optional
///     By default the length of the longer operand, on each axis.
/// boundary : {"zero", "nearest", "reflect", "mirror", "wrap"} or number
///     How `a` continues beyond its ends, with the meanings of `scipy.ndimage`. A number is a
///     constant, and counts for the type of the result as a Python scalar does in NumPy.
///     It cannot go with `wrap`.
/// modulus : int, optional
///     From 1 to 2**64. The result holds residues, as uint64.
/// exact : bool
///     Makes each float output the exact sum, rounded once. Integers are always exact.
/// dtype : dtype, optional
///     The type of the result, and for floats of the computation. By default floats keep
///     their type and integers give int64. ``object`` gives Python integers of any size,
///     or fractions if an operand holds any.
/// workers : int, optional
///     The number of threads, as in `scipy.fft`: -1 is one for each core. The default is 1, or
///     that of `scipy.fft.set_workers`. The result is the same for any number.
/// out : ndarray, optional
///     Receives the result, and gives it its type. Only `dtype` lowers the precision of the work.
///
/// Raises
/// ------
/// OverflowError
///     An exact output does not fit the type of the result, or `dtype` asks for single precision
///     and an operand lies outside its range.
///
/// Examples
/// --------
/// >>> convolve([1, 2, 3], [4, 5])
/// array([ 4, 13, 22, 15])
/// >>> convolve([5, 7], [9, 11], modulus=12)
/// array([ 9, 10,  5], dtype=uint64)
#[pyfunction]
#[pyo3(
    signature = (
        a, b, mode=Given(None), *, axes=None, window=None, wrap=None, twist=None, period=None,
        boundary=Given(None), modulus=None, exact=None, dtype=None, workers=None, out=None
    ),
    text_signature = "(a, b, mode='full', *, axes=None, window=None, wrap=None, twist=None, \
        period=None, boundary='zero', modulus=None, exact=False, dtype=None, workers=None, out=None)"
)]
pub fn convolve<'py>(
    a: &Object<'py>,
    b: &Object<'py>,
    mode: Given<'py>,
    axes: Option<Object<'py>>,
    window: Option<Object<'py>>,
    wrap: Option<Object<'py>>,
    twist: Option<Object<'py>>,
    period: Option<Object<'py>>,
    boundary: Given<'py>,
    modulus: Option<&Object<'py>>,
    exact: Option<&Object<'py>>,
    dtype: Option<&Object<'py>>,
    workers: Option<Object<'py>>,
    out: Option<&Object<'py>>,
) -> PyResult<Object<'py>> {
    let (mode, boundary) = (mode.or(intern!(a.py(), "full")), boundary.or(intern!(a.py(), "zero")));
    let options = Options(mode, axes, window, None, wrap, period, boundary, workers, twist);
    compute(a, b, options, modulus, exact, dtype, out, false, false)
}

/// The correlation ``out[lag] = sum(a[i + lag] * conj(b[i]))`` of two arrays.
///
/// The full result has the lags from ``1 - len(b)`` to ``len(a) - 1``. With a cyclic or
/// negacyclic wrap, the indices of `a` go round the period and the lags begin at 0.
///
/// Parameters
/// ----------
/// lags : range or sequence of range, optional
///     In place of `mode`: the lags to compute, for each axis. Few lags cost only those lags.
///
/// The other parameters are those of `convolve`, but for `twist`.
///
/// Examples
/// --------
/// >>> correlate([1, 2, 3], [4, 5], lags=range(-1, 2))
/// array([ 5, 14, 23])
#[pyfunction]
#[pyo3(
    signature = (
        a, b, mode=Given(None), *, lags=None, axes=None, window=None, wrap=None, period=None,
        boundary=Given(None), modulus=None, exact=None, dtype=None, workers=None, out=None
    ),
    text_signature = "(a, b, mode='full', *, lags=None, axes=None, window=None, wrap=None, \
        period=None, boundary='zero', modulus=None, exact=False, dtype=None, workers=None, out=None)"
)]
pub fn correlate<'py>(
    a: &Object<'py>,
    b: &Object<'py>,
    mode: Given<'py>,
    lags: Option<Object<'py>>,
    axes: Option<Object<'py>>,
    window: Option<Object<'py>>,
    wrap: Option<Object<'py>>,
    period: Option<Object<'py>>,
    boundary: Given<'py>,
    modulus: Option<&Object<'py>>,
    exact: Option<&Object<'py>>,
    dtype: Option<&Object<'py>>,
    workers: Option<Object<'py>>,
    out: Option<&Object<'py>>,
) -> PyResult<Object<'py>> {
    let (mode, boundary) = (mode.or(intern!(a.py(), "full")), boundary.or(intern!(a.py(), "zero")));
    let options = Options(mode, axes, window, lags, wrap, period, boundary, workers, None);
    compute(a, b, options, modulus, exact, dtype, out, true, false)
}

"""The convolutions, correlations and polyphase filters of `scipy.signal`, without SciPy.

Signatures, shapes, boundaries, result types and errors are SciPy's. But where SciPy would give a
wrong value, this module gives the right one or an error: integers never wrap, masked values are
refused, and NaN stays where the definition puts it. The manual lists every difference.
Any other name comes from SciPy, if that is installed.
"""

from __future__ import annotations

import operator
import time
from collections.abc import Sequence
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._environment import in_default_environment
from ._from_scipy import other_names
from ._method import MOST_PLAIN_TAPS, is_cheaper_rounded, is_small, sums_directly
from ._native import Numbers, outputs
from ._numbers import (
    Array,
    as_array,
    as_in_numpy,
    check_numeric,
    holds_only,
    mapped,
    operand,
    python_number,
)
from ._products import compute, unbounded
from ._request import Integers, Mode, Options, listed
from ._resampling import resample_poly as resample_poly
from ._resampling import upfirdn as upfirdn
from ._results import narrowed, readvised

_OWN = [
    "choose_conv_method",
    "convolve",
    "convolve2d",
    "correlate",
    "correlate2d",
    "correlation_lags",
    "fftconvolve",
    "oaconvolve",
    "resample_poly",
    "upfirdn",
]
__getattr__, __dir__ = other_names(__name__, _OWN)

Method = Literal["auto", "direct", "fft"]
Boundary = Literal["fill", "pad", "wrap", "circular", "symm", "symmetric"]

# A method is timed again and again for so many seconds, and the best time counts.
_MEASURING_TIME = 0.01
# None stands for the fill value.
_BOUNDARIES: dict[str, Literal["wrap", "reflect"] | None] = {
    "fill": None,
    "pad": None,
    "wrap": "wrap",
    "circular": "wrap",
    "symm": "reflect",
    "symmetric": "reflect",
}


def convolve(in1: ArrayLike, in2: ArrayLike, mode: Mode = "full", method: Method = "auto") -> Array:
    """Convolve two N-dimensional arrays, as `scipy.signal.convolve` does.

    Integers are exact by every method. With ``method="direct"``, and with ``"auto"`` wherever
    SciPy sums directly, each float output is at least as accurate as its own sum, however small
    it is beside the others. Elsewhere ``"auto"`` has the accuracy of `faltung.convolve`, and
    ``"fft"`` that of its ``fast=True``. `choose_conv_method` tells what ``"auto"`` does.

    >>> convolve([1, 2, 3, 4, 5], [1, 10, 100, 1000], "same")
    array([  12,  123, 1234, 2345, 3450])
    """
    return _convolve(*_operands(in1, in2, "volume and kernel"), mode, method, False)


def correlate(
    in1: ArrayLike, in2: ArrayLike, mode: Mode = "full", method: Method = "auto"
) -> Array:
    """Cross-correlate two N-dimensional arrays, as `scipy.signal.correlate` does.

    >>> correlate([1, 2, 3], [4, 5], "same")
    array([ 5, 14, 23])
    """
    return _convolve(*_operands(in1, in2), mode, method, True)


@overload
def choose_conv_method(
    in1: ArrayLike, in2: ArrayLike, mode: Mode = "full", measure: Literal[False] = False
) -> Method: ...
@overload
def choose_conv_method(
    in1: ArrayLike, in2: ArrayLike, mode: Mode = "full", *, measure: Literal[True]
) -> tuple[Method, dict[Method, float]]: ...
@overload
def choose_conv_method(
    in1: ArrayLike, in2: ArrayLike, mode: Mode = "full", measure: bool = False
) -> Method | tuple[Method, dict[Method, float]]: ...
def choose_conv_method(
    in1: ArrayLike, in2: ArrayLike, mode: Mode = "full", measure: bool = False
) -> Method | tuple[Method, dict[Method, float]]:
    """The method that ``"auto"`` stands for in `convolve` and `correlate`.

    With ``"direct"``, each float output is as accurate as its own sum. With ``"fft"``, its error
    is small beside the largest outputs. Integers are exact, and take the fastest way, with both.
    With `measure`, it times the two, and returns the faster one and the seconds of each.

    >>> choose_conv_method(np.ones(1000), np.ones(200))
    'direct'
    >>> choose_conv_method(np.ones(10000), np.ones(10000))
    'fft'
    """
    a = as_in_numpy(in1)
    b = as_in_numpy(in2)
    _check_ranks(a, b, "in1 and in2")
    _check_mode(mode, a, b, [])
    if not measure:
        return "direct" if sums_directly(a, b, mode) else "fft"
    methods: list[Method] = ["fft", "direct"]
    times = {method: _seconds(a, b, mode, method) for method in methods}
    return min(methods, key=times.__getitem__), times


def fftconvolve(
    in1: ArrayLike, in2: ArrayLike, mode: Mode = "full", axes: Integers | None = None
) -> Array:
    """Convolve two arrays in floating point, as `scipy.signal.fftconvolve` does.

    >>> fftconvolve([[1, 2], [3, 4]], [[1, 1]], axes=1)
    array([[1., 3., 2.],
           [3., 7., 4.]])
    """
    a, b = _operands(in1, in2)
    if a.ndim == 0:
        return _scalar_product(a, b)
    if a.size == 0 or b.size == 0:
        return np.array([])
    named = _axes(axes, a.ndim)
    axes = [axis for axis in named if 1 not in (a.shape[axis], b.shape[axis])]
    batch = [axis for axis in range(a.ndim) if axis not in axes]
    if any(len({a.shape[axis], b.shape[axis]} - {1}) > 1 for axis in batch):
        raise ValueError(f"incompatible shapes for in1 and in2: {a.shape} and {b.shape}")
    _check_mode(mode, a, b, axes, "acceptable")
    if mode == "same":
        # A convolved axis keeps the length of `a` even if that is 1. A batch is never cropped.
        for axis in named:
            if a.shape[axis] == 1 < b.shape[axis]:
                b = b.take([(b.shape[axis] - 1) // 2], axis)
    if not axes:
        return _typed(a, b, _options(mode, []))
    if a.dtype.kind in "fc" and b.dtype.kind in "fc":
        return compute(a, b, _options(mode, axes), fast=True)
    return _in_floats(a, b, _options(mode, axes))


def oaconvolve(
    in1: ArrayLike, in2: ArrayLike, mode: Mode = "full", axes: Integers | None = None
) -> Array:
    """The same as `fftconvolve`, which works in blocks wherever that is faster."""
    return fftconvolve(in1, in2, mode, axes)


def convolve2d(
    in1: ArrayLike,
    in2: ArrayLike,
    mode: Mode = "full",
    boundary: Boundary = "fill",
    fillvalue: ArrayLike = 0,
) -> Array:
    """Convolve two 2-D arrays, as `scipy.signal.convolve2d` does.

    Floats are as accurate as with ``convolve(method="direct")``.

    >>> convolve2d([[1, 2, 3]], [[1, 1]], "same", boundary="wrap")
    array([[4, 3, 5]])
    """
    return _filter2d(in1, in2, mode, boundary, fillvalue, "convolve2d")


def correlate2d(
    in1: ArrayLike,
    in2: ArrayLike,
    mode: Mode = "full",
    boundary: Boundary = "fill",
    fillvalue: ArrayLike = 0,
) -> Array:
    """Cross-correlate two 2-D arrays, as `scipy.signal.correlate2d` does.

    >>> correlate2d([[1, 2, 3]], [[4, 5]], "same")
    array([[14, 23, 12]])
    """
    return _filter2d(in1, in2, mode, boundary, fillvalue, "correlate2d")


def correlation_lags(in1_len: int, in2_len: int, mode: Mode = "full") -> NDArray[np.int_]:
    """The lag of each output of `correlate`, for 1-D arrays of these lengths.

    >>> correlation_lags(3, 2, "same")
    array([-1,  0,  1])
    """
    # SciPy also takes floats here.
    in1_len, in2_len = (
        operator.index(n) if hasattr(n, "__index__") else n for n in (in1_len, in2_len)
    )
    if mode == "full":
        return np.arange(1 - in2_len, in1_len)
    if mode == "same":
        return np.arange(in1_len) - in2_len // 2
    if mode == "valid":
        return np.arange(min(in1_len - in2_len, 0), max(in1_len - in2_len, 0) + 1)
    raise ValueError(f"Mode {mode} is invalid")


def _operands(in1: ArrayLike, in2: ArrayLike, names: str = "in1 and in2") -> tuple[Array, Array]:
    a = as_in_numpy(in1)
    b = as_in_numpy(in2)
    _check_ranks(a, b, names)
    check_numeric(a.dtype)
    check_numeric(b.dtype)
    return a, b


def _check_ranks(a: Array, b: Array, names: str) -> None:
    if a.ndim != b.ndim:
        raise ValueError(f"{names} should have the same dimensionality")


def _seconds(a: Array, b: Array, mode: Mode, method: Method) -> float:
    moments = [time.perf_counter()]
    while moments[-1] - moments[0] < _MEASURING_TIME:
        convolve(a, b, mode, method)
        moments.append(time.perf_counter())
    return float(np.diff(moments).min())


def _axes(axes: Integers | None, rank: int) -> list[int]:
    if axes is None:
        return list(range(rank))
    try:
        chosen = [operator.index(axis) for axis in listed(axes)]
    except TypeError:
        raise ValueError("axes must be a scalar or iterable of integers") from None
    if not chosen:
        raise ValueError("when provided, axes cannot be empty")
    if not all(-rank <= axis < rank for axis in chosen):
        raise ValueError("axes exceeds dimensionality of input")
    if len({axis % rank for axis in chosen}) < len(chosen):
        raise ValueError("all axes must be unique")
    return [axis % rank for axis in chosen]


def _check_mode(
    mode: Mode, a: Array, b: Array, axes: Sequence[int], word: str = "Acceptable"
) -> None:
    if mode not in ("full", "same", "valid"):
        raise ValueError(f"{word} mode flags are 'valid', 'same', or 'full'.")
    if mode == "valid" and len(axes) > 1:
        excesses = [a.shape[axis] - b.shape[axis] for axis in axes]
        if min(excesses) < 0 < max(excesses):
            raise ValueError(
                "For 'valid' mode, one must be at least as large as the other in every dimension"
            )


def _options(mode: Mode, axes: list[int] | None = None) -> Options:
    return (mode, axes, None, None, None, None, "zero", None, None)


def _scalar_product(a: Array, b: Array, correlates: bool = False) -> Array:
    return _typed(a, b, _options("full"), correlates)[()]


def _convolve(a: Array, b: Array, mode: Mode, method: Method, correlates: bool) -> Array:
    if a.ndim == 0:
        return _scalar_product(a, b, correlates)
    _check_mode(mode, a, b, range(a.ndim))
    if method not in ("auto", "direct", "fft"):
        raise ValueError("Acceptable method flags are 'auto', 'direct', or 'fft'.")
    if a.size == 0 or b.size == 0:
        raise ValueError("the arrays cannot be empty")
    direct = method == "direct" or is_small(a, b)
    if not direct and method == "auto" and (a.dtype.kind in "fc" or b.dtype.kind in "fc"):
        direct = sums_directly(a, b, mode)
    return _typed(a, b, _options(mode), correlates, direct, fast=method == "fft")


@in_default_environment
def _in_floats(a: Array, b: Array, options: Options) -> Array:
    a, b = (x if x.dtype.kind in "fc" else x.astype(float) for x in (a, b))
    return compute(a, b, options, fast=True)


def _typed(
    a: Array,
    b: Array,
    options: Options,
    correlates: bool = False,
    direct: bool = False,
    widest: str = "object",
    fast: bool = False,
) -> Array:
    """The product, in the type that NumPy promotes the two arrays to.

    After an overflow, `widest` is the type to advise if no machine integer will do.
    """
    dtype = np.promote_types(a.dtype, b.dtype)
    kind = dtype.kind
    if kind == "f" and a.dtype.kind in "iu" and b.dtype.kind in "iu":
        # NumPy promotes uint64 and a signed type to float64.
        sums = unbounded(a, b, options, correlates)
    elif kind in "fc" and direct and a.size > MOST_PLAIN_TAPS < b.size:
        sums = _long_sums(a, b, options, correlates, np.promote_types(dtype, np.float32))
    elif kind in "fc":
        sums = compute(a, b, options, correlates, None, direct, fast=fast)
    elif kind == "O":
        if holds_only(a) and holds_only(b):
            return compute(a, b, options, correlates, object)
        return _objects(a, b, options, correlates)
    else:
        try:
            sums = compute(a, b, options, correlates, None if kind == "b" else dtype)
        except OverflowError as error:
            raise readvised(error, "convert an input to {}", widest) from None
    return sums if sums.dtype is dtype else narrowed(sums, dtype)


@in_default_environment
def _long_sums(
    a: Array, b: Array, options: Options, correlates: bool, work: np.dtype[Any]
) -> Array:
    a = a.astype(work, copy=False)
    b = b.astype(work, copy=False)
    if is_cheaper_rounded(a, b, options[0]):
        return compute(a, b, options, correlates, exact=True)
    return compute(a, b, options, correlates, np.promote_types(work, np.float64), direct=True)


@in_default_environment
def _objects(a: Array, b: Array, options: Options, correlates: bool) -> Array:
    """The definition, for objects with an arithmetic of their own, such as fractions."""
    a = mapped(python_number, a)
    b = mapped(python_number, b)
    if correlates:
        flipped = b[(slice(None, None, -1),) * b.ndim + (...,)]
        b = mapped(lambda x: x.conjugate() if hasattr(x, "conjugate") else x, flipped)
    mode, axes, *_ = options
    if a.ndim == 0 or axes == []:
        return np.asarray(a * b, object)
    full = np.zeros([m + n - 1 for m, n in zip(a.shape, b.shape, strict=True)], object)
    for index, weight in np.ndenumerate(b):
        full[tuple(map(slice, index, np.add(index, a.shape)))] += a * weight
    spans = (outputs(mode, m, n) for m, n in zip(a.shape, b.shape, strict=True))
    return full[tuple(slice(span.start, span.stop) for span in spans)].copy()


def _fill_value(fillvalue: ArrayLike, dtype: np.dtype[Any], is_exact: bool, is_used: bool) -> Any:
    """`is_exact` says that both inputs are integers, though the result may be of floats."""
    if type(fillvalue) is int and fillvalue == 0:
        # Only with floats does it differ from no terms: 0·inf is NaN.
        return "zero" if is_exact else 0.0
    return _converted_fill(as_in_numpy(fillvalue), dtype, is_exact, is_used)


@in_default_environment
def _converted_fill(value: Array, dtype: np.dtype[Any], is_exact: bool, is_used: bool) -> Any:
    if value.size != 1:
        raise ValueError("`fillvalue` must be scalar or an array with one element.")
    given = value.item()
    try:
        with np.errstate(all="ignore"):
            fill = np.array(given, dtype).item()
    except (TypeError, OverflowError):
        raise ValueError(
            f"could not cast `fillvalue` directly to the output type {dtype}"
        ) from None
    if is_used and dtype.kind in "iu" and fill != given:
        raise ValueError(f"fillvalue {given} is no value of {dtype}; convert an input to floats")
    if is_used and dtype.char in "fF" and value.dtype.kind in "fcO":
        # This raises if single precision would lose the value, or make it infinite.
        operand(as_array(value), Numbers([], dtype=dtype))
    return int(given) if is_exact and float(fill).is_integer() and int(given) == given else fill


def _filter2d(
    in1: ArrayLike,
    in2: ArrayLike,
    mode: Mode,
    boundary: Boundary,
    fillvalue: ArrayLike,
    name: str,
) -> Array:
    correlates = name == "correlate2d"
    a = in1 if type(in1) is np.ndarray else as_in_numpy(in1)
    b = in2 if type(in2) is np.ndarray else as_in_numpy(in2)
    if not a.ndim == b.ndim == 2:
        raise ValueError(f"{name} inputs must both be 2-D arrays")
    dtype = a.dtype
    # With these no type needs a check or a conversion.
    is_plain = dtype is b.dtype and dtype.char in "dfDF" and dtype.isnative
    if not is_plain:
        _operands(a, b)
        dtype = np.promote_types(dtype, b.dtype)
    if mode not in ("full", "same"):
        _check_mode(mode, a, b, (0, 1))
    if boundary not in _BOUNDARIES:
        raise ValueError(
            "Acceptable boundary flags are 'fill', 'circular' (or 'wrap'), and 'symmetric' "
            "(or 'symm')."
        )
    if not is_plain and dtype.char in "?eO":
        raise ValueError(f"{name} not available for this type.")
    is_exact = not is_plain and a.dtype.kind in "biu" and b.dtype.kind in "biu"
    outside = _BOUNDARIES[boundary] or _fill_value(fillvalue, dtype, is_exact, mode != "valid")
    if a.size == 0 or b.size == 0:
        # SciPy gives empty operands a result that is not empty.
        lengths = {"same": a.shape, "valid": np.abs(np.subtract(a.shape, b.shape)) + 1}
        return np.zeros(lengths.get(mode, np.maximum(np.add(a.shape, b.shape) - 1, 0)), dtype)
    if mode == "valid":
        outside = "zero"
    lags = None
    if correlates and mode == "same" and b.size % 2 == 0:
        # An even kernel has no centre, and the two functions lean opposite ways.
        (height, width) = a.shape
        up = (len(b) - 1) // 2
        left = (b.shape[1] - 1) // 2
        mode = "full"
        lags = [range(-up, height - up), range(-left, width - left)]
    options = (mode, None, None, lags, None, None, outside, None, None)
    if is_plain and b.size <= MOST_PLAIN_TAPS:
        return compute(a, b, options, correlates, None, True)
    return _typed(a, b, options, correlates, True, "float64")

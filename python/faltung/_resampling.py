"""`upfirdn` and `resample_poly`, which `faltung.signal` exports."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._environment import in_default_environment
from ._extension import EXTENSIONS, extended
from ._low_pass import low_pass
from ._method import MOST_PLAIN_TAPS
from ._numbers import Array, as_in_numpy, check_numeric
from ._products import compute
from ._request import Boundary, Mode
from ._results import narrowed

# SciPy's names here are those of `numpy.pad`, and ours are those of `scipy.ndimage`.
_BOUNDARIES: dict[str, Boundary] = {
    "edge": "nearest",
    "symmetric": "reflect",
    "reflect": "mirror",
    "wrap": "wrap",
}
_MODES = ("constant", *_BOUNDARIES, *EXTENSIONS)
_LEVELS: dict[str, Callable[..., Array]] = {
    "mean": np.mean,
    "median": np.median,
    "minimum": np.min,
    "maximum": np.max,
}
_SINGLE = np.dtype(np.float32)
_DOUBLE = np.dtype(np.float64)


def upfirdn(
    h: ArrayLike,
    x: ArrayLike,
    up: int = 1,
    down: int = 1,
    axis: int = -1,
    mode: str = "constant",
    cval: complex = 0,
) -> Array:
    """Put zeros between the values of `x`, filter by `h`, and keep every `down`-th output.

    This is `scipy.signal.upfirdn`. Each output is as accurate as its own sum.

    >>> upfirdn([1, 2, 1], [4, 8, 6], up=2, down=3)
    array([ 4., 16.,  6.])
    """
    taps = _taps(h, "h")
    signal = _numbers(x)
    rates = (_factor(up, "up"), _factor(down, "down"))
    axis = _axis(axis, signal)
    if not isinstance(mode, str) or mode.lower() not in _MODES:
        raise ValueError(f"mode must be one of {', '.join(_MODES)}, not {mode!r}")
    dtype = _result_type(signal.dtype, taps.dtype)
    return _filtered(signal, taps, rates, axis, "full", mode.lower(), cval, dtype)


def resample_poly(
    x: ArrayLike,
    up: int,
    down: int,
    axis: int = 0,
    window: str | float | tuple[Any, ...] | ArrayLike = ("kaiser", 5.0),
    padtype: str = "constant",
    cval: complex | None = None,
) -> Array:
    """Change the sample rate by the factor ``up / down``, through a low-pass filter with no delay.

    This is `scipy.signal.resample_poly`. A list or an array as `window` is the filter itself. Any
    named window but Kaiser's needs SciPy. Each output is as accurate as its own sum.

    >>> resample_poly([4, 8, 6], 2, 1, window=[0.25, 0.5, 0.25], padtype="edge")
    array([4., 6., 8., 7., 6., 6.])
    """
    signal = _numbers(x)
    up = _factor(up, "up")
    down = _factor(down, "down")
    axis = _axis(axis, signal)
    if padtype not in _MODES and padtype not in _LEVELS:
        names = ", ".join([*_MODES, *_LEVELS])
        raise ValueError(f"padtype must be one of {names}, not {padtype!r}")
    if cval is not None and padtype != "constant":
        raise ValueError(f"cval goes only with the padtype 'constant', not with {padtype!r}")
    if up == down:
        return signal.copy()
    common = math.gcd(up, down)
    rates = (up // common, down // common)
    return _resampled(signal, rates, axis, window, padtype, 0 if cval is None else cval)


def _numbers(values: ArrayLike) -> Array:
    array = as_in_numpy(values)
    if array.dtype.char not in "dfDF":
        check_numeric(array.dtype)
        if array.dtype.kind == "O":
            raise TypeError("objects and integers beyond 64 bits must be converted to floats")
    return array


def _taps(values: ArrayLike, name: str) -> Array:
    taps = _numbers(values)
    if taps.ndim != 1 or taps.size == 0:
        raise ValueError(f"{name} must be 1-D and not empty, but has the shape {taps.shape}")
    return taps


def _factor(value: Any, name: str) -> int:
    """SciPy also takes a float that is whole."""
    try:
        whole = int(value)
    except (ValueError, OverflowError):
        whole = 0
    if whole != value or whole < 1:
        raise ValueError(f"{name} must be an integer of at least 1, not {value!r}")
    return whole


def _axis(axis: int, signal: Array) -> int:
    if not -signal.ndim <= operator.index(axis) < signal.ndim:
        raise IndexError(f"x has {signal.ndim} axes, so it has no axis {axis}")
    return operator.index(axis) % signal.ndim


def _result_type(first: np.dtype[Any], second: np.dtype[Any]) -> np.dtype[Any]:
    return np.promote_types(np.promote_types(first, _SINGLE), second)


@in_default_environment
def _resampled(
    x: Array, rates: tuple[int, int], axis: int, window: Any, padtype: str, cval: Any
) -> Array:
    is_integer = x.dtype.kind not in "fc"
    if isinstance(window, str | tuple | int | float | np.generic):
        taps = low_pass(*rates, window, x.dtype.char in "efF")
    else:
        taps = _taps(window, "window")
        precision = _result_type(x.real.dtype, taps.dtype)
        taps = np.multiply(taps, rates[0], dtype=precision)
    dtype = _result_type(x.dtype, taps.dtype)
    if padtype not in _LEVELS:
        return _filtered(x, taps, rates, axis, "same", padtype, cval, dtype)
    if is_integer and padtype in ("mean", "median"):
        dtype = np.promote_types(dtype, _DOUBLE)
    if x.size == 0:
        return _filtered(x, taps, rates, axis, "same", "constant", 0, dtype)
    return _around_level(x.astype(dtype, copy=False), taps, rates, axis, padtype)


def _around_level(x: Array, taps: Array, rates: tuple[int, int], axis: int, name: str) -> Array:
    """Filters the distance of each line from its level, and adds that level again, as SciPy does.

    A level that is not finite only continues its line, so that it reaches no output far inside.
    """
    with np.errstate(invalid="ignore"):
        level = _LEVELS[name](x, axis, keepdims=True)
    is_finite = np.isfinite(level)
    if is_finite.all():
        result = _filtered(x - level, taps, rates, axis, "same", "constant", 0, x.dtype)
    else:
        count = _margin(taps, rates)
        outside = np.where(is_finite, 0, level).repeat(count, axis)
        level = np.where(is_finite, level, 0)
        padded = np.concatenate([outside, x - level, outside], axis)
        result = _sums(padded, taps, rates, axis, "same", "zero", x.dtype, count)
    result += level
    return result


def _margin(taps: Array, rates: tuple[int, int]) -> int:
    """The filter meets at most this many values beyond each end, and that is at least 1."""
    return len(taps) // rates[0] + 1


def _span(length: int, taps: Array, up: int, outputs: Mode) -> range:
    """The outputs of the full result that are selected, before `down`."""
    if outputs == "full":
        return range((length - 1) * up + len(taps))
    centre = (len(taps) - 1) // 2
    return range(centre, centre + length * up)


def _filtered(
    x: Array,
    taps: Array,
    rates: tuple[int, int],
    axis: int,
    outputs: Mode,
    mode: str,
    cval: Any,
    dtype: np.dtype[Any],
) -> Array:
    boundary = _constant(cval, dtype) if mode == "constant" else _BOUNDARIES.get(mode)
    if x.size == 0:
        shape = list(x.shape)
        shape[axis] = len(_span(shape[axis], taps, rates[0], outputs)[:: rates[1]])
        if boundary != "zero" and 0 not in shape:
            raise ValueError("an empty signal can be continued only by zeros")
        return np.zeros(shape, dtype)
    if boundary is None:
        return _extended_sums(x, taps, rates, axis, outputs, mode, dtype)
    return _sums(x, taps, rates, axis, outputs, boundary, dtype)


def _constant(cval: Any, dtype: np.dtype[Any]) -> Boundary:
    if type(cval) not in (int, float):
        value = _numbers(cval)
        if value.ndim != 0 or (value.dtype.kind == "c" and dtype.kind != "c"):
            raise TypeError(f"cval must be one number that {dtype} can hold, not {cval!r}")
        cval = value.item()
    return "zero" if cval == 0 else cval


@in_default_environment
def _extended_sums(
    x: Array,
    taps: Array,
    rates: tuple[int, int],
    axis: int,
    outputs: Mode,
    mode: str,
    dtype: np.dtype[Any],
) -> Array:
    count = _margin(taps, rates)
    padded = extended(x.astype(dtype, copy=False), axis, count, mode)
    return _sums(padded, taps, rates, axis, outputs, "zero", dtype, count)


def _sums(
    x: Array,
    taps: Array,
    rates: tuple[int, int],
    axis: int,
    outputs: Mode,
    boundary: Boundary,
    dtype: np.dtype[Any],
    padding: int = 0,
) -> Array:
    """Direct sums along one axis, on which `padding` values at each end lie beyond the signal."""
    up = rates[0]
    window = None
    if padding:
        span = _span(x.shape[axis] - 2 * padding, taps, up, outputs)
        window = range(span.start + padding * up, span.stop + padding * up)
        outputs = "full"
    is_long = len(taps) > MOST_PLAIN_TAPS * up
    work = np.promote_types(dtype, _DOUBLE) if is_long else dtype
    axes = None
    if x.ndim > 1:
        axes = axis
        taps = taps.reshape([-1 if other == axis else 1 for other in range(x.ndim)])
    options = (outputs, axes, window, None, None, None, boundary, None, None)
    sums = compute(x, taps, options, False, work, True, rates=rates)
    return narrowed(sums, dtype) if is_long else sums


upfirdn.__module__ = resample_poly.__module__ = "faltung.signal"

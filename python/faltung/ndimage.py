"""The convolutions, correlations and Gaussian filters of `scipy.ndimage`, without SciPy.

Signatures, modes, origins, axes, output types and the classes of errors are SciPy's. Floats are
summed directly and in double precision, so each output is as accurate as its own terms allow.
Integers get the nearest value, or an OverflowError if it does not fit. The manual lists every
difference.
"""

from __future__ import annotations

import operator
from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _passes
from ._environment import in_default_environment
from ._filter import Outside
from ._masks import unmasked
from ._numbers import Array, as_array, as_in_numpy, peak, python_number
from ._passes import Pass
from ._request import Integers, listed
from ._results import may_overlap
from ._warn import warn
from ._weights import gaussian

__all__ = [
    "convolve",
    "convolve1d",
    "correlate",
    "correlate1d",
    "gaussian_filter",
    "gaussian_filter1d",
]

Mode = Literal[
    "reflect", "constant", "nearest", "mirror", "wrap", "grid-mirror", "grid-constant", "grid-wrap"
]
Output = Array | DTypeLike | None

# None stands for `cval`.
_MODES: dict[str, Literal["nearest", "reflect", "mirror", "wrap"] | None] = {
    "reflect": "reflect",
    "constant": None,
    "nearest": "nearest",
    "mirror": "mirror",
    "wrap": "wrap",
    "grid-mirror": "reflect",
    "grid-constant": None,
    "grid-wrap": "wrap",
}
_TYPES = "dfDF?bBhHiIlLqQ"
# A Gaussian that is no wider leaves an axis as it is.
_SKIPPED_SIGMA = 1e-15


def convolve(
    input: ArrayLike,
    weights: ArrayLike,
    output: Output = None,
    mode: Mode = "reflect",
    cval: complex = 0.0,
    origin: Integers = 0,
    *,
    axes: Integers | None = None,
) -> Array:
    """Convolve an N-dimensional array with weights, as `scipy.ndimage.convolve` does.

    The result has the shape of `input`, and by default its type. A weight of zero is skipped, so
    a NaN under it does not spread.

    >>> convolve([[1, 2, 3], [4, 5, 6]], [[1, 10, 100]], mode="constant")
    array([[ 12, 123, 230],
           [ 45, 456, 560]])
    """
    return _over_axes(input, weights, output, mode, cval, origin, axes, True)


def correlate(
    input: ArrayLike,
    weights: ArrayLike,
    output: Output = None,
    mode: Mode = "reflect",
    cval: complex = 0.0,
    origin: Integers = 0,
    *,
    axes: Integers | None = None,
) -> Array:
    """Correlate an N-dimensional array with weights, as `scipy.ndimage.correlate` does.

    It is `convolve` with the weights reversed and conjugated.

    >>> correlate([1, np.nan, 3, 4], [1, 0, 1])
    array([nan,  4., nan,  7.])
    """
    return _over_axes(input, weights, output, mode, cval, origin, axes, False)


def convolve1d(
    input: ArrayLike,
    weights: ArrayLike,
    axis: SupportsIndex = -1,
    output: Output = None,
    mode: Mode = "reflect",
    cval: complex = 0.0,
    origin: SupportsIndex = 0,
) -> Array:
    """Convolve along one axis, as `scipy.ndimage.convolve1d` does. No weight is skipped.

    >>> convolve1d([1, 2, 3, 4], [1, 10, 100], mode="mirror")
    array([212, 123, 234, 343])
    """
    return _along_axis(input, weights, axis, output, mode, cval, origin, True)


def correlate1d(
    input: ArrayLike,
    weights: ArrayLike,
    axis: SupportsIndex = -1,
    output: Output = None,
    mode: Mode = "reflect",
    cval: complex = 0.0,
    origin: SupportsIndex = 0,
) -> Array:
    """Correlate along one axis, as `scipy.ndimage.correlate1d` does. No weight is skipped.

    >>> correlate1d([1, 2, 3, 4], [100, 10, 1], mode="wrap", origin=-1)
    array([123, 234, 341, 412])
    """
    return _along_axis(input, weights, axis, output, mode, cval, origin, False)


def gaussian_filter1d(
    input: ArrayLike,
    sigma: float,
    axis: SupportsIndex = -1,
    order: int = 0,
    output: Output = None,
    mode: Mode = "reflect",
    cval: complex = 0.0,
    truncate: float = 4.0,
    *,
    radius: int | None = None,
) -> Array:
    """Convolve one axis with a Gaussian, as `scipy.ndimage.gaussian_filter1d` does.

    `order` picks a derivative of it. It is cut off at `radius`, or else at `truncate` deviations.

    >>> gaussian_filter1d([0.0, 0.0, 1.0, 0.0, 0.0], 1, radius=1).round(3)
    array([0.   , 0.274, 0.452, 0.274, 0.   ])
    """
    values = as_in_numpy(input)
    return _filtered(
        values, [_gaussian(values, sigma, axis, order, mode, truncate, radius)], output, cval
    )


def gaussian_filter(
    input: ArrayLike,
    sigma: float | Sequence[float],
    order: int | Sequence[int] = 0,
    output: Output = None,
    mode: Mode | Sequence[Mode] = "reflect",
    cval: complex = 0.0,
    truncate: float = 4.0,
    *,
    radius: int | Sequence[int | None] | None = None,
    axes: Integers | None = None,
) -> Array:
    """Apply `gaussian_filter1d` along each axis, as `scipy.ndimage.gaussian_filter` does.

    Integers are rounded once, after the last axis. An axis whose `sigma` is 0 is left alone.

    >>> gaussian_filter([[0, 0, 100, 0, 0]], (0, 1))
    array([[ 6, 24, 40, 24,  6]])
    """
    values = as_in_numpy(input)
    chosen = _axes(axes, values.ndim)
    given = {"sigma": sigma, "order": order, "mode": mode, "radius": radius}
    columns = [_for_each(value, name, len(chosen)) for name, value in given.items()]
    steps = []
    for axis, width, derivative, edge, reach in zip(chosen, *columns, strict=True):
        if not 0 <= width <= _SKIPPED_SIGMA:
            steps.append(_gaussian(values, width, axis, derivative, edge, truncate, reach))
        elif derivative:
            raise ValueError(f"a derivative needs a positive sigma, but axis {axis} has {width}")
    identity = _Step(np.ones((1,) * values.ndim), None, "nearest")
    return _filtered(values, steps or [identity], output, cval)


class _Step(NamedTuple):
    """The arguments of a `Pass`, whose weights and constant may still be complex."""

    weights: Array
    centres: list[int] | None
    mode: Mode
    skips_zeros: bool = False
    is_mean: bool = False


@in_default_environment
def _gaussian(
    values: Array,
    sigma: float,
    axis: SupportsIndex,
    order: int,
    mode: Mode,
    truncate: float,
    radius: int | None,
) -> _Step:
    weights = gaussian(sigma, order, truncate, radius)
    shape = [1] * values.ndim
    shape[_axis(axis, values.ndim)] = len(weights)
    return _Step(weights.reshape(shape), None, mode, is_mean=not order)


@in_default_environment
def _along_axis(
    input: ArrayLike,
    weights: ArrayLike,
    axis: SupportsIndex,
    output: Output,
    mode: Mode,
    cval: complex,
    origin: SupportsIndex,
    convolves: bool,
) -> Array:
    values, taps = _operands(input, weights, cval, convolves)
    if taps.ndim != 1 or not taps.size:
        raise RuntimeError(f"weights must have one axis and a value, not the shape {taps.shape}")
    rank = values.ndim
    axis = _axis(axis, rank)
    count = len(taps)
    centres = None
    if not _is_centred(count, origin, convolves):
        centres = [0] * rank
        centres[axis] = _centre(count, origin, convolves)
    taps = taps[::-1] if convolves else taps
    if rank > 1:
        shape = [1] * rank
        shape[axis] = count
        taps = taps.reshape(shape)
    return _filtered(values, [_Step(taps, centres, mode)], output, cval)


@in_default_environment
def _over_axes(
    input: ArrayLike,
    weights: ArrayLike,
    output: Output,
    mode: Mode,
    cval: complex,
    origin: Integers,
    axes: Integers | None,
    convolves: bool,
) -> Array:
    values, taps = _operands(input, weights, cval, convolves)
    chosen = _axes(axes, values.ndim)
    if taps.ndim != len(chosen):
        raise RuntimeError(f"weights.ndim ({taps.ndim}) must match len(axes) ({len(chosen)})")
    if not taps.size:
        raise RuntimeError(f"weights must have a value, not the shape {taps.shape}")
    centres = None
    if axes is not None or not _is_centred(taps.size, origin, convolves):
        taps, centres = _placed(taps, origin, chosen, values.ndim, convolves)
    if convolves and taps.ndim:
        taps = taps[(slice(None, None, -1),) * taps.ndim]
    return _filtered(values, [_Step(taps, centres, mode, True)], output, cval)


def _placed(
    taps: Array, origin: Integers, axes: list[int], rank: int, convolves: bool
) -> tuple[Array, list[int]]:
    """The weights with `rank` axes, and their centre on each."""
    origins = _for_each(origin, "origin", len(axes))
    if axes != sorted(axes):
        _check_order(taps, origins if len(axes) == rank else None, axes)
    if len(axes) < rank:
        taps = np.expand_dims(taps, [axis for axis in range(rank) if axis not in axes])
        origins = [origins[axes.index(axis)] if axis in axes else 0 for axis in range(rank)]
    return taps, [
        _centre(n, shift, convolves) for n, shift in zip(taps.shape, origins, strict=True)
    ]


def _check_order(taps: Array, origins: list[Any] | None, axes: list[int]) -> None:
    """SciPy lays the weights along the sorted axes, and the origins too if all axes are named.

    A caller may mean the order given, so the two readings must agree.
    """
    order = np.argsort(axes)
    are_alike = np.array_equal(taps, taps.transpose(order))
    if not are_alike or (origins and origins != [origins[place] for place in order]):
        raise ValueError(
            f"the weights could lie along the axes {axes} or {sorted(axes)}; list axes in "
            "ascending order, and arrange the weights and the origins to match"
        )


def _operands(
    input: ArrayLike, weights: ArrayLike, cval: complex, convolves: bool
) -> tuple[Array, Array]:
    values = as_in_numpy(input)
    is_long = getattr(weights, "dtype", None) in (np.longdouble, np.clongdouble)
    taps = unmasked(weights) if is_long else as_array(weights)
    if taps is not weights and taps.dtype.char == "d" and peak(taps) >= 2**53:
        # A list may have rounded an integer to go with its floats.
        as_array(weights, exact=True)
    if taps.dtype.kind != "c":
        return values, taps.astype(float) if is_long else taps
    if values.dtype.kind != "c" and np.iscomplexobj(cval):
        raise ValueError("cval is complex, but input is real; convert input to a complex type")
    return values, np.array(taps if convolves else taps.conj(), complex)


def _axis(axis: SupportsIndex, rank: int) -> int:
    number = operator.index(axis)
    if not -rank <= number < rank:
        raise np.exceptions.AxisError(number, rank)
    return number


def _is_centred(count: int, origin: object, is_reversed: bool) -> bool:
    """To reverse an even number of weights moves their centre."""
    return type(origin) is int and origin == 0 and (count % 2 == 1 or not is_reversed)


def _centre(count: int, origin: SupportsIndex, is_reversed: bool) -> int:
    """Which weight of the correlation meets the value under the output."""
    centre = count // 2 + operator.index(origin)
    if not 0 <= centre < count:
        least = -(count // 2)
        most = (count - 1) // 2
        raise ValueError(f"origin must be from {least} to {most} for {count} weights, not {origin}")
    return count - 1 - centre if is_reversed else centre


def _axes(axes: Integers | None, rank: int) -> list[int]:
    if axes is None:
        return list(range(rank))
    if not (np.isscalar(axes) or isinstance(axes, Iterable)):
        raise ValueError(f"axes must be an integer or a sequence of them, not {axes!r}")
    chosen = [operator.index(axis) for axis in listed(axes)]
    for axis in chosen:
        if not -rank <= axis < rank:
            raise ValueError(f"axis {axis} is out of range for an input with {rank} axes")
    if len({axis % rank for axis in chosen}) < len(chosen):
        raise ValueError(f"axes must be unique, but are {chosen}")
    return [axis % rank for axis in chosen]


def _for_each(value: Any, name: str, count: int) -> list[Any]:
    if value is None or isinstance(value, (int, float, str)):
        return [value] * count
    values = listed(value, count)
    if len(values) != count:
        raise RuntimeError(
            f"{name} has {len(values)} values for {count} axes: a sequence argument must have "
            "length equal to input rank, or to that of axes"
        )
    return values


def _outside(mode: Mode, cval: Any) -> Outside:
    if not isinstance(mode, str) or mode not in _MODES:
        raise RuntimeError(f"mode must be one of {', '.join(_MODES)}, not {mode!r}")
    if type(cval) is not float:
        if not hasattr(cval, "__float__") or unmasked(cval).dtype.kind in "cSU":
            raise TypeError(f"cval must be a real number, not {type(cval).__name__}")
        cval = python_number(cval)
        cval = python_number(as_array(cval).item()) if hasattr(cval, "denominator") else float(cval)
    return _MODES[mode] or cval


def _output(output: Output, values: Array, is_complex: bool) -> Array:
    if output is None:
        dtype = values.dtype if values.dtype.isnative else values.dtype.newbyteorder()
        return np.empty(values.shape, np.promote_types(dtype, "F") if is_complex else dtype)
    if isinstance(output, (type, np.dtype, str)):
        dtype = np.dtype(output)
        if is_complex and dtype.kind != "c" and not isinstance(output, str):
            dtype = np.promote_types(dtype, "F")
            warn(f"promoting specified output dtype to complex: the result is {dtype}")
        return np.empty(values.shape, dtype)
    out = np.asarray(output)
    if out.shape != values.shape:
        raise RuntimeError(f"output has the shape {out.shape}, but input has {values.shape}")
    if not out.flags.writeable:
        raise ValueError("output is read-only")
    return out


@in_default_environment
def _filtered(values: Array, steps: list[_Step], output: Output, cval: complex) -> Array:
    """Only a single step may have complex weights."""
    is_complex = values.dtype.kind == "c" or steps[0].weights.dtype.kind == "c"
    if values.dtype.char not in _TYPES:
        raise RuntimeError(f"input of type {values.dtype} is not supported; convert it to float64")
    out = _output(output, values, is_complex)
    if out.dtype.char not in _TYPES or (out.dtype.kind == "c") != is_complex:
        kind = "complex" if is_complex else "real"
        raise RuntimeError(f"output of type {out.dtype} is not supported for a {kind} result")
    if is_complex:
        _by_parts(values, steps, out, cval)
    else:
        passes = [
            Pass(weights, centres, _outside(mode, cval), skips_zeros, is_mean)
            for weights, centres, mode, skips_zeros, is_mean in steps
        ]
        _passes.run(passes, values, out)
    return out


def _by_parts(values: Array, steps: list[_Step], out: Array, cval: complex) -> None:
    """Real filters, so that each part skips its own zeros, and keeps a NaN from the other."""
    values = values.copy() if may_overlap(values, out) else values
    taps = steps[0].weights
    if taps.dtype.kind != "c":
        _filtered(values.real, steps, out.real, np.real(cval))
        _filtered(values.imag, steps, out.imag, np.imag(cval))
        return

    def part(x: Array, weights: Array, constant: Any, into: Output) -> Array:
        return _filtered(x, [steps[0]._replace(weights=weights)], into, constant)

    if values.dtype.kind != "c":
        part(values, taps.real, cval, out.real)
        part(values, taps.imag, cval, out.imag)
        return
    x = values.real
    y = values.imag
    c = np.real(cval)
    d = np.imag(cval)
    with np.errstate(over="ignore", invalid="ignore"):
        out.real = part(x, taps.real, c, float) - part(y, taps.imag, d, float)
        out.imag = part(x, taps.imag, c, float) + part(y, taps.real, d, float)

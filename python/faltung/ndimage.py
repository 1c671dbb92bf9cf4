"""The linear filters of `scipy.ndimage`. Any other name comes from SciPy, if that is installed.

Signatures, modes, origins, axes, output types and the classes of errors are SciPy's. Floats are
summed directly, so each output is as accurate as its own terms allow, and a mean never leaves the
range of its values. Integers are rounded once, and one that does not fit is an OverflowError.
The manual lists every difference.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike

from . import _kernels
from ._environment import in_default_environment
from ._filter import Filter, Output
from ._from_scipy import other_names
from ._kernels import Mode, Modes, made
from ._masks import unmasked
from ._numbers import Array, as_array, as_in_numpy, peak
from ._request import Integers

_OWN = [
    "convolve",
    "convolve1d",
    "correlate",
    "correlate1d",
    "gaussian_filter",
    "gaussian_filter1d",
    "gaussian_gradient_magnitude",
    "gaussian_laplace",
    "laplace",
    "prewitt",
    "sobel",
    "uniform_filter",
    "uniform_filter1d",
]
__getattr__, __dir__ = other_names(__name__, _OWN)

# A filter with more weights is not kept for the next call.
_MOST_KEPT_TAPS = 1024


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
    return _weighted(_kernels.whole, input, weights, output, cval, mode, origin, axes, True)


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
    return _weighted(_kernels.whole, input, weights, output, cval, mode, origin, axes, False)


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
    return _weighted(_kernels.line, input, weights, output, cval, mode, origin, axis, True)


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
    return _weighted(_kernels.line, input, weights, output, cval, mode, origin, axis, False)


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
    arguments = (sigma, axis, order, mode, truncate, radius)
    return made(_kernels.gaussian_line, values.ndim, cval, *arguments)(values, output)


def gaussian_filter(
    input: ArrayLike,
    sigma: float | Sequence[float],
    order: int | Sequence[int] = 0,
    output: Output = None,
    mode: Modes = "reflect",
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
    arguments = (sigma, order, mode, truncate, radius, axes)
    return made(_kernels.gaussian, values.ndim, cval, *arguments)(values, output)


def gaussian_laplace(
    input: ArrayLike,
    sigma: float | Sequence[float],
    output: Output = None,
    mode: Modes = "reflect",
    cval: complex = 0.0,
    *,
    axes: Integers | None = None,
    **kwargs: Any,
) -> Array:
    """The sum of a Gaussian's second derivatives, as `scipy.ndimage.gaussian_laplace` gives it.

    The further keywords are `truncate` and `radius`, as in `gaussian_filter`.

    >>> gaussian_laplace([0.0, 0.0, 1.0, 0.0, 0.0], 1, mode="constant").round(3)
    array([ 0.162,  0.   , -0.399,  0.   ,  0.162])
    """
    return _derivatives(input, 2, sigma, output, mode, cval, axes, **kwargs)


def gaussian_gradient_magnitude(
    input: ArrayLike,
    sigma: float | Sequence[float],
    output: Output = None,
    mode: Modes = "reflect",
    cval: complex = 0.0,
    *,
    axes: Integers | None = None,
    **kwargs: Any,
) -> Array:
    """The length of a Gaussian's gradient, as `scipy.ndimage.gaussian_gradient_magnitude` gives it.

    The further keywords are `truncate` and `radius`, as in `gaussian_filter`. An axis that is not
    in `axes` is smoothed only if `sigma` has a value for each axis of the input.

    >>> gaussian_gradient_magnitude([0, 0, 0, 100, 100, 100], 1)
    array([ 1, 12, 36, 36, 12,  1])
    """
    return _derivatives(input, 1, sigma, output, mode, cval, axes, **kwargs)


def uniform_filter1d(
    input: ArrayLike,
    size: int,
    axis: SupportsIndex = -1,
    output: Output = None,
    mode: Mode = "reflect",
    cval: complex = 0.0,
    origin: SupportsIndex = 0,
) -> Array:
    """The moving mean along one axis, as `scipy.ndimage.uniform_filter1d` gives it.

    Its time does not depend on `size`, and a NaN touches only the windows that hold it.

    >>> uniform_filter1d([3, np.nan, 3, 6, 9, 12], 3)
    array([nan, nan, nan,  6.,  9., 11.])
    """
    values = as_in_numpy(input)
    return made(_kernels.uniform_line, values.ndim, cval, size, axis, mode, origin)(values, output)


def uniform_filter(
    input: ArrayLike,
    size: Integers = 3,
    output: Output = None,
    mode: Modes = "reflect",
    cval: complex = 0.0,
    origin: Integers = 0,
    *,
    axes: Integers | None = None,
) -> Array:
    """The mean over a moving box, as `scipy.ndimage.uniform_filter` gives it.

    Integers are rounded once, after the last axis.

    >>> uniform_filter([[0, 0, 0], [0, 0, 90]], 3)
    array([[ 0, 10, 20],
           [ 0, 20, 40]])
    """
    values = as_in_numpy(input)
    return made(_kernels.uniform, values.ndim, cval, size, mode, origin, axes)(values, output)


def sobel(
    input: ArrayLike,
    axis: SupportsIndex = -1,
    output: Output = None,
    mode: Modes = "reflect",
    cval: complex = 0.0,
) -> Array:
    """Sobel's derivative along an axis, as `scipy.ndimage.sobel` gives it.

    It may be negative, so unsigned pixels need a signed `output`.

    >>> sobel(np.uint8([[9, 5, 0], [9, 5, 0]]), output=np.int16)
    array([[-16, -36, -20],
           [-16, -36, -20]], dtype=int16)
    """
    values = as_in_numpy(input)
    return made(_kernels.gradient, values.ndim, cval, axis, mode, 2)(values, output)


def prewitt(
    input: ArrayLike,
    axis: SupportsIndex = -1,
    output: Output = None,
    mode: Modes = "reflect",
    cval: complex = 0.0,
) -> Array:
    """Prewitt's derivative along an axis, as `scipy.ndimage.prewitt` gives it.

    >>> prewitt([[9, 5, 0], [9, 5, 0]])
    array([[-12, -27, -15],
           [-12, -27, -15]])
    """
    values = as_in_numpy(input)
    return made(_kernels.gradient, values.ndim, cval, axis, mode, 1)(values, output)


def laplace(
    input: ArrayLike,
    output: Output = None,
    mode: Modes = "reflect",
    cval: complex = 0.0,
    *,
    axes: Integers | None = None,
) -> Array:
    """The sum of the second differences along the axes, as `scipy.ndimage.laplace` gives it.

    >>> laplace([[0, 0, 0], [0, 1, 0]])
    array([[ 0,  1,  0],
           [ 1, -3,  1]])
    """
    values = as_in_numpy(input)
    return made(_kernels.laplace, values.ndim, cval, mode, axes)(values, output)


def _derivatives(
    input: ArrayLike,
    order: int,
    sigma: float | Sequence[float],
    output: Output,
    mode: Modes,
    cval: complex,
    axes: Integers | None,
    *,
    truncate: float = 4.0,
    radius: int | Sequence[int | None] | None = None,
) -> Array:
    values = as_in_numpy(input)
    arguments = (order, sigma, mode, axes, truncate, radius)
    return made(_kernels.gaussian_derivatives, values.ndim, cval, *arguments)(values, output)


@in_default_environment
def _weighted(
    make: Callable[..., Filter],
    input: ArrayLike,
    weights: ArrayLike,
    output: Output,
    cval: complex,
    *arguments: Any,
) -> Array:
    """The last of the `arguments` says whether the weights convolve."""
    values, taps = _operands(input, weights, cval, arguments[-1])
    if taps.size > _MOST_KEPT_TAPS or taps.dtype.hasobject:
        return make(values.ndim, cval, taps, *arguments)(values, output)
    packed = (taps.tobytes(), taps.dtype.str, taps.shape)
    return made(_kernels.unpacked, make, values.ndim, cval, *packed, *arguments)(values, output)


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

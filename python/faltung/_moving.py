"""Statistics of a moving window: template matching, and smoothing over missing values."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._environment import in_default_environment
from ._fractions import plain
from ._masks import split_mask, unbroadcast
from ._native import Numbers
from ._numbers import Array, as_array, constant_of, converts_exactly, holds_fractions
from ._request import Boundaries, Mode, Options


def match_template(
    a: ArrayLike,
    template: ArrayLike,
    mode: Mode = "valid",
    *,
    boundary: Boundaries = "zero",
    workers: int | None = None,
) -> Array:
    """Pearson's coefficient of the template with the window of `a` at each position.

    Each output lies in [-1, 1] and within 1e-6 of the truth, whatever `a` holds outside its
    window. It is NaN if the window holds NaN or an infinity, and otherwise 0 if the window or the
    template is flat.

    All axes are pooled, so the colour channels of a window share one mean. OpenCV's
    ``TM_CCOEFF_NORMED`` subtracts a mean from each channel instead.

    Parameters
    ----------
    a, template : array_like
        Real numbers, with as many axes. The template is finite, and may be a masked array. Its
        masked values, and the values of `a` under them, are then left out of every window.
    mode : {"valid", "same", "full"}
        The positions, as for `correlate`. With "valid", ``out[i]`` is for the window that begins
        at ``a[i]``; with "same", for the one that has ``a[i]`` at its index ``m // 2``.
    boundary : {"zero", "nearest", "reflect", "mirror", "wrap"} or number, or a tuple of those
        What a window holds where it reaches beyond `a`, on every axis or on each.
    workers : int, optional
        As for `convolve`.

    Examples
    --------
    >>> match_template([7, 7, 7, 9, 7], [0, 1, 0]).round(6)
    array([ 0. , -0.5,  1. ])
    >>> template = np.ma.array([2, 0, 6, 4], mask=[0, 1, 0, 0])
    >>> match_template([5, 1, 99, 3, 2, 8, 4], template).round(4)
    array([ 0.8568,  1.    , -0.8923,  0.9449])
    """
    a = as_array(a, exact=True)
    # A data frame has no mask, and to look for one would round its integers unnoticed.
    template, mask = (template, None) if _is_frame(template) else split_mask(template)
    template = as_array(template, exact=True)
    for array in a, template, constant_of(boundary, None, True):
        if array is not None:
            _check_unrounded(array)
    return _moving(a, template, mode, boundary, workers, False, mask)


def smooth(
    a: ArrayLike,
    kernel: ArrayLike,
    boundary: Boundaries = math.nan,
    *,
    workers: int | None = None,
) -> Array:
    """The mean of the values of `a` that are present, weighted by the kernel.

    The result has the shape of `a`, and is NaN exactly where no present value has weight. The
    error of an output is below 1e-8 of the same mean of the magnitudes, before any rounding to
    float32, unless its terms are 1e340 times smaller than others nearby. It lies between the
    least and the greatest present value of its window, so a flat region keeps its level exactly.

    Parameters
    ----------
    a : array_like
        Real numbers. Those that are NaN, infinite or masked are missing.
    kernel : array_like
        Weights with as many axes: finite, not negative, and not all zero. Their sum may be
        anything. They are reversed and centred as by ``convolve(a, kernel, "same")``.
    boundary : {"zero", "nearest", "reflect", "mirror", "wrap"} or number, or a tuple of those
        How `a` continues beyond its ends, on every axis or on each. By default, the values there
        are missing.
    workers : int, optional
        As for `convolve`.

    Examples
    --------
    >>> smooth([1, 4, np.nan, 8], [1, 2, 1])
    array([2., 3., 6., 8.])
    """
    a, mask = split_mask(a)
    return _moving(as_array(a), as_array(kernel), "same", boundary, workers, True, mask)


def _is_frame(values: object) -> bool:
    return hasattr(values, "to_numpy") and hasattr(values, "columns")


def _check_unrounded(array: Array) -> None:
    """Rounding would change the differences between large integers, which are all that counts."""
    if holds_fractions(array):
        if any(abs(value) > 2**53 or float(value) != value for value in array.flat):
            raise ValueError("a fraction would be rounded; scale to integers, or convert to floats")
    elif array.dtype.kind in "iuO" and array.itemsize > 4:
        values = unbroadcast(array)
        if values.min(initial=0) < -(2**53) or values.max(initial=0) > 2**53:
            raise ValueError(
                "integers beyond 2**53 would be rounded; subtract an offset, or convert to floats"
            )


@in_default_environment
def _moving(
    a: Array,
    b: Array,
    mode: Mode,
    boundary: Boundaries,
    workers: int | None,
    smooths: bool,
    mask: Array | None,
) -> Array:
    """The mask is that of `a` for smoothing, and otherwise that of the template."""
    if a.ndim != b.ndim:
        raise ValueError(f"the arrays need the same number of axes, but have {a.ndim} and {b.ndim}")
    constant = constant_of(boundary, None, False)
    numbers = Numbers([a, b], constant)
    if numbers.result.kind == "c":
        raise TypeError("expected real numbers, not complex ones")
    if numbers.result.kind != "f":
        numbers = Numbers([], dtype=float)
    dtype = numbers.result
    a = plain(a, numbers)
    if smooths and mask is not None:
        a = np.where(mask, dtype.type(math.nan), a.astype(dtype, copy=False))
    if constant is not None:
        largest = float(np.finfo(dtype).max)
        if any(largest < abs(value) < math.inf for value in constant.ravel().tolist()):
            raise OverflowError(f"the boundary does not fit in {dtype}")
        if not smooths and constant.dtype.kind != "f" and not converts_exactly(constant, dtype):
            raise ValueError(f"the boundary would be rounded to {dtype}; convert a to float64")
        constant = constant.astype(dtype)
    options: Options = (mode, None, None, None, None, None, boundary, workers, None)
    holes = None if smooths or mask is None else mask.tobytes()
    return _native.moving(numbers, options, a, plain(b, numbers), constant, smooths, holes)

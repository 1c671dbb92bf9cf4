"""Powers, and products of many factors."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable, Sequence
from typing import Literal, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _native
from ._environment import in_default_environment
from ._fractions import (
    check_twist,
    divided,
    keeps_fractions,
    numbers_for,
    over_common_denominator,
    plain,
)
from ._native import integer
from ._numbers import WORD, Array, as_array, constant_of, holds_fractions
from ._request import Constant, Integers, Options, Ranges


def convolve_power(
    a: ArrayLike,
    k: SupportsIndex,
    mode: Literal["full"] = "full",
    *,
    axes: Integers | None = None,
    window: Ranges | None = None,
    wrap: Literal["cyclic", "negacyclic"] | None = None,
    twist: Constant | None = None,
    period: Integers | None = None,
    modulus: int | None = None,
    exact: bool = False,
    fast: bool = False,
    dtype: DTypeLike | None = None,
    workers: int | None = None,
) -> Array:
    """The convolution of `k` copies of `a`, for k below 2**64. That of none is ``[1]``.

    It takes at most ``2 * log2(k)`` products, none longer than the end of the window, or with a
    wrap than the period. Doubles with no negative value give each output to 7 digits, however small
    it is, and with ``exact=True`` to about k units in its last place. The other parameters are
    those of `convolve`, but the modes "same" and "valid" have no meaning here.

    Raises
    ------
    OverflowError
        An exact output does not fit the type of the result.
    MemoryError
        The result is too large. That is known before any work.
    ValueError
        Floats would need more precision than the limit allows.

    Examples
    --------
    >>> convolve_power([1, 1], 4)
    array([1, 4, 6, 4, 1])
    >>> convolve_power([1, 1], 10**18 + 5, window=range(3), modulus=1000).tolist()
    [1, 5, 10]
    """
    options: Options = (mode, axes, window, None, wrap, period, "zero", workers, twist)
    return _product([a], integer(k, "k", 0, WORD - 1), options, modulus, bool(exact), fast, dtype)


def convolve_many(
    arrays: Iterable[ArrayLike],
    mode: Literal["full"] = "full",
    *,
    axes: Integers | None = None,
    window: Ranges | None = None,
    wrap: Literal["cyclic", "negacyclic"] | None = None,
    twist: Constant | None = None,
    period: Integers | None = None,
    modulus: int | None = None,
    exact: bool = False,
    fast: bool = False,
    dtype: DTypeLike | None = None,
    workers: int | None = None,
) -> Array:
    """The convolution of all the arrays, which have as many axes each. That of none is ``[1]``.

    The smallest are multiplied first, so m arrays with n values in all take O(n log n log m).
    The default period is the longest length. The rest is as for `convolve_power`.

    Examples
    --------
    >>> convolve_many([[1, 1], [1, 2], [1, 3]])
    array([ 1,  6, 11,  6])
    """
    options: Options = (mode, axes, window, None, wrap, period, "zero", workers, twist)
    return _product(list(arrays) or [[1]], 1, options, modulus, bool(exact), fast, dtype)


@in_default_environment
def _product(
    factors: Sequence[ArrayLike],
    exponent: int,
    options: Options,
    modulus: int | None,
    exact: bool,
    fast: bool,
    dtype: DTypeLike | None,
) -> Array:
    if isinstance(options[4], str) and options[4] == "imaginary":
        raise ValueError('wrap="imaginary" is only for the convolution of two arrays')
    arrays = [as_array(factor, exact) for factor in factors]
    if len(ranks := {array.ndim for array in arrays}) > 1:
        raise ValueError(f"the arrays must have as many axes, not {min(ranks)} and {max(ranks)}")
    twist = constant_of("zero", options[8], exact)
    numbers = numbers_for(arrays, twist, modulus, exact, dtype, fast=fast)
    if twist is not None:
        check_twist(twist, numbers)
        twist = plain(twist, numbers)
    denominators = []
    for index, array in enumerate(arrays):
        if array.dtype.kind != "O":
            continue
        if holds_fractions(array) and keeps_fractions(numbers):
            numerators, denominator = over_common_denominator(array)
            arrays[index] = numerators.reshape(array.shape)
            denominators.append(denominator or 1)
        else:
            arrays[index] = plain(array, numbers)
    # This raises before any work if the denominator cannot be held.
    bits = sum(map(math.log2, denominators)) * exponent
    np.empty(min(int(bits) // 8, sys.maxsize), np.uint8)
    values = _native.repeated(numbers, options, arrays, twist, exponent)
    return divided(values, math.prod(denominators) ** exponent) if denominators else values

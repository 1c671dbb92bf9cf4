"""Powers, and products of many factors."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable, Sequence
from itertools import combinations_with_replacement
from typing import Any, Literal, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _native
from ._environment import in_default_environment
from ._fractions import Scaled, divided, scaled, twist_for
from ._numbers import WORD, Array, as_array, constant_of, holds_words, integer, numbers_for
from ._request import Constant, Integers, Options, Ranges
from ._results import narrowed, overflow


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
    dtype: DTypeLike | None = None,
    workers: int | None = None,
) -> Array:
    """The convolution of `k` copies of `a`, for k below 2**64. That of none is ``[1]``.

    It takes at most ``2 * log2(k)`` products, none longer than the end of the window, or with a
    wrap than the period. With ``exact=True``, each output of floats that are not negative is
    within about k units in its last place, short of underflow. The other parameters are those of
    `convolve`, but the modes "same" and "valid" have no meaning here.

    Raises
    ------
    OverflowError
        An exact output does not fit the type of the result.
    MemoryError
        The result is too large. That is known before any work.

    Examples
    --------
    >>> convolve_power([1, 1], 4)
    array([1, 4, 6, 4, 1])
    >>> convolve_power([1, 1], 10**18 + 5, window=range(3), modulus=1000).tolist()
    [1, 5, 10]
    """
    options: Options = (mode, axes, window, None, wrap, period, "zero", workers, twist)
    return _product([a], integer(k, "k", 0, WORD - 1), options, modulus, bool(exact), dtype)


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
    return _product(list(arrays) or [[1]], None, options, modulus, bool(exact), dtype)


@in_default_environment
def _product(
    factors: Sequence[ArrayLike],
    exponent: int | None,
    options: Options,
    modulus: int | None,
    exact: bool,
    dtype: DTypeLike | None,
) -> Array:
    if isinstance(options[4], str) and options[4] == "imaginary":
        raise ValueError('wrap="imaginary" is only for the convolution of two arrays')
    arrays = [as_array(factor, exact) for factor in factors]
    shapes = [array.shape for array in arrays]
    if len(ranks := set(map(len, shapes))) > 1:
        raise ValueError(f"the arrays must have as many axes, not {min(ranks)} and {max(ranks)}")
    if len(arrays) > 1 and len({array.dtype for array in arrays}) == 1 and arrays[0].dtype != "O":
        # One conversion then serves all.
        arrays = [np.concatenate(arrays, axis=0 if ranks == {1} else None)]
    twist = constant_of("zero", options[8], exact)
    result = _result_type(arrays, twist, modulus is not None, dtype)
    numbers = numbers_for(result, exact, modulus)
    if numbers.name == "int64" and not all(map(_may_be_words, (*arrays, twist))):
        numbers = numbers._replace(name="object")
    parts = [scaled(array, numbers, result) for array in arrays]
    twist = None if twist is None else twist_for(twist, numbers)
    denominators = [part.denominator for part in parts if part.denominator is not None]
    # Raises before any work if the denominator cannot be held.
    bits = sum(map(math.log2, denominators)) * (exponent or 1)
    np.empty(min(int(bits) // 8, sys.maxsize), np.uint8)
    try:
        values, shape = _native.repeated(numbers, options, _joined(parts), shapes, exponent, twist)
    except OverflowError as error:
        raise overflow(result, error) from None
    if denominators:
        values = divided(values, math.prod(denominators) ** (1 if exponent is None else exponent))
    return narrowed(values, result).reshape(shape)


def _joined(parts: Sequence[Scaled]) -> Array:
    return parts[0].values if len(parts) == 1 else np.concatenate([part.values for part in parts])


def _may_be_words(array: Array | None) -> bool:
    """Floats are left for the conversion to refuse."""
    return array is None or array.dtype.kind not in "uO" or holds_words(array)


def _result_type(
    arrays: Sequence[Array], twist: Array | None, is_modular: bool, asked: DTypeLike | None
) -> np.dtype[Any]:
    """The widest type that the convolution of any two would have."""
    pairs = combinations_with_replacement({array.dtype: array for array in arrays}.values(), 2)
    types = [_native.result_type(a, b, twist, is_modular, asked) for a, b in pairs]
    return np.result_type(*([dtype for dtype in types if dtype.kind in "fc"] or types))

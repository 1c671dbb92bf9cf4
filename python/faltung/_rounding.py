"""Products of fractions, rounded to integers. The native module rounds those of floats itself."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from fractions import Fraction

import numpy as np
from numpy.typing import DTypeLike

from . import _native
from ._fractions import without_fractions
from ._native import Numbers
from ._numbers import WORD, Array, holds_fractions, mapped
from ._request import ONE_RATE, Options

# The product of two operands with the constants of a boundary or of a twist, in some type.
Product = Callable[[Array, Array, Array | None, DTypeLike], Array]

_NO_OPTIONS: Options = ("full", None, None, None, None, None, "zero", None, None)


def asks_for_integers(dtype: DTypeLike | None, modulus: int | None) -> bool:
    """Whether the outputs are to be machine integers, and no residues."""
    return dtype is not None and modulus is None and np.dtype(dtype).kind in "iu"


def has_real_fractions(arrays: Iterable[Array | None]) -> bool:
    """Whether any of the arrays holds fractions, and none holds complex numbers."""
    given = [array for array in arrays if array is not None]
    return any(map(holds_fractions, given)) and all(array.dtype.kind != "c" for array in given)


def rounded_product(
    product: Product,
    a: Array,
    b: Array,
    constant: Array | None,
    is_twist: bool,
    dtype: DTypeLike,
    saturate: bool,
    out: Array | None,
) -> Array:
    """The integers nearest to the exact sums, with ties to even. Floats count as fractions."""
    outside = constant if constant is None or is_twist else _rational(constant)
    objects = Numbers([], dtype=object)
    x, y, c, denominator = without_fractions(_rational(a), _rational(b), outside, is_twist, objects)
    sums = product(x, y, c, object)
    nearest = np.array(mapped(lambda value: round(Fraction(value, denominator or 1)), sums))
    floats = [array for array in (a, b, constant) if array is not None and array.dtype.kind == "f"]
    if not all(np.isfinite(array).all() for array in floats):
        # No sum of signs overflows, so these are not finite exactly where the true sums are not.
        signs = None if constant is None else _signs(constant)
        marks = product(_signs(a), _signs(b), signs, float)
        if np.isnan(marks).any():
            # The native module words the error, which names an output.
            _stored(np.where(np.isnan(marks), marks, 0), dtype, saturate, None)
        nearest[marks == np.inf] = WORD
        nearest[marks == -np.inf] = -WORD
    return _stored(nearest, dtype, saturate, out)


def _rational(array: Array) -> Array:
    """Floats as fractions, with 0 for those that are not finite."""
    if array.dtype.kind != "f":
        return array
    return mapped(Fraction, np.where(np.isfinite(array), array, 0).astype(object))


def _signs(array: Array) -> Array:
    """Each finite value as its sign. Infinities and NaN stay."""
    signs = np.asarray(array > 0, float) - np.asarray(array < 0, float)
    if array.dtype.kind != "f":
        return np.asarray(signs)
    return np.where(np.isfinite(array), signs, array)


def _stored(values: Array, dtype: DTypeLike, saturate: bool, out: Array | None) -> Array:
    """The values times 1, so that the native module clips them or checks their range."""
    one = np.ones((1,) * values.ndim, np.int64)
    converted = (None, None, False)
    return _native.compute(
        values,
        one,
        _NO_OPTIONS,
        None,
        False,
        False,
        dtype,
        out,
        False,
        False,
        *ONE_RATE,
        saturate,
        converted,
    )

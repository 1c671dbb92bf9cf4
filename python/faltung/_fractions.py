"""Fractions as integers over a common denominator."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ._numbers import Array, Numbers, check_kind, holds_fractions, operand


class Scaled(NamedTuple):
    """Flat values as the native module takes them. Only fractions have a denominator."""

    values: Array
    denominator: int | None = None

    def restored(self) -> Array:
        if self.denominator is None:
            return self.values
        fractions = (Fraction(value, self.denominator) for value in self.values)
        return np.fromiter(fractions, object, len(self.values))


def scaled(
    array: Array, numbers: Numbers, result: np.dtype[np.generic], other: Array | None = None
) -> Scaled:
    """Fractions stay fractions only where the result can hold them."""
    if result.kind == "O" and numbers.modulus is None and holds_fractions(array):
        return over_common_denominator(array)
    return Scaled(operand(array, numbers, other))


def check_whole_twist(twist: Array) -> None:
    """Its powers would give each output a denominator of its own."""
    if holds_fractions(twist):
        raise TypeError("a twist that is a fraction needs floats or a modulus")


def twist_for(twist: Array, numbers: Numbers) -> Array:
    if numbers.name in ("int64", "object"):
        check_whole_twist(twist)
    return operand(twist, numbers)


def over_common_denominator(array: Array) -> Scaled:
    """The array holds Python's own integers or fractions."""
    values = array.ravel().tolist()
    common = math.lcm(*{value.denominator for value in values})
    numerators = (value.numerator * (common // value.denominator) for value in values)
    return Scaled(np.fromiter(numerators, object, len(values)), common)


def numerators(
    a: Array, b: Array, constant: Array | None
) -> tuple[Array, Array, Array | None, int]:
    """Integers in place of each, and the denominator of their product."""
    for array in (a, b) if constant is None else (a, b, constant):
        check_kind(array, np.dtype(object))
    values = a if constant is None else np.append(a.astype(object), constant.astype(object))
    x = over_common_denominator(_own(values))
    y = over_common_denominator(_own(b))
    first = x.values[: a.size].reshape(a.shape)
    second = first if b is a and constant is None else y.values.reshape(b.shape)
    outside = None if constant is None else x.values[a.size :]
    return first, second, outside, (x.denominator or 1) * (y.denominator or 1)


def _own(array: Array) -> Array:
    """With none of NumPy's scalars, which wrap."""
    if array.dtype.kind != "O":
        return array
    values = [x if type(x) is Fraction else int(x) for x in array.flat]
    return np.fromiter(values, object, array.size)


def divided(sums: Array, denominator: int) -> Array:
    return Scaled(sums.reshape(-1), denominator).restored().reshape(sums.shape)


def dividing(
    run: Callable[..., None], first: int | None, second: int | None
) -> Callable[..., None]:
    """Makes `run(*operands, outputs)` divide its outputs by the denominators, if there are any."""
    if first is None and second is None:
        return run

    def run_and_divide(*arrays: Array) -> None:
        run(*arrays)
        arrays[-1][:] = divided(arrays[-1], (first or 1) * (second or 1))

    return run_and_divide

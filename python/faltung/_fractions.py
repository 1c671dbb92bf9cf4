"""Fractions as integers over a common denominator."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ._native import Numbers
from ._numbers import Array, holds_fractions, operand, plain_numbers


class Scaled(NamedTuple):
    """Flat values as the native module takes them. Only fractions have a denominator."""

    values: Array
    denominator: int | None = None

    def restored(self) -> Array:
        if self.denominator is None:
            return self.values
        fractions = (Fraction(value, self.denominator) for value in self.values)
        return np.fromiter(fractions, object, len(self.values))


def numbers_for(
    arrays: Sequence[Array],
    constant: Array | None,
    modulus: int | None,
    exact: bool,
    dtype: DTypeLike | None,
    is_imaginary: bool = False,
    fast: bool = False,
) -> Numbers:
    """The library's choice of numbers. It knows no fractions, which only objects can hold."""
    numbers = Numbers(arrays, constant, modulus, bool(exact), dtype, is_imaginary, bool(fast))
    is_fraction = constant is not None and holds_fractions(constant)
    if is_fraction and dtype is None and numbers.result == np.int64:
        return Numbers([], dtype=object)
    return numbers


def keeps_fractions(numbers: Numbers) -> bool:
    """Whether the outputs can be fractions."""
    return numbers.result.kind == "O" and numbers.modulus is None


def scaled(array: Array, numbers: Numbers, other: Array | None = None) -> Scaled:
    """The flat values in the type of the work. Fractions stay so if the result can hold them."""
    if holds_fractions(array) and keeps_fractions(numbers):
        return over_common_denominator(array)
    return Scaled(operand(array, numbers, other))


def check_twist(twist: Array, numbers: Numbers) -> None:
    """The powers of a fraction would give each exact output a denominator of its own."""
    if holds_fractions(twist) and numbers.modulus is None and numbers.result.kind not in "fc":
        raise TypeError("a twist that is a fraction needs floats or a modulus")


def plain(array: Array, numbers: Numbers) -> Array:
    """Any array as the native module takes it, where the outputs need no denominator."""
    return plain_numbers(array, numbers) if array.dtype.kind == "O" else array


def without_fractions(
    a: Array, b: Array, constant: Array | None, is_twist: bool, numbers: Numbers
) -> tuple[Array, Array, Array | None, int | None]:
    """Operands and a constant that the native module takes, and the denominator of any outputs."""
    arrays = [a, b] if constant is None else [a, b, constant]
    if constant is not None and is_twist:
        check_twist(constant, numbers)
    are_rational = all(array.dtype.kind not in "fc" for array in arrays)
    if not (keeps_fractions(numbers) and are_rational and any(map(holds_fractions, arrays))):
        first = plain(a, numbers)
        second = first if b is a else plain(b, numbers)
        return first, second, None if constant is None else plain(constant, numbers), None
    if constant is not None and is_twist:
        first, second, _, denominator = _numerators(a, b, None)
        return first, second, plain(constant, numbers), denominator
    return _numerators(a, b, constant)


def over_common_denominator(array: Array) -> Scaled:
    """The array holds Python's own integers or fractions."""
    values = array.ravel().tolist()
    common = math.lcm(*{value.denominator for value in values})
    numerators = (value.numerator * (common // value.denominator) for value in values)
    return Scaled(np.fromiter(numerators, object, len(values)), common)


def _numerators(
    a: Array, b: Array, constant: Array | None
) -> tuple[Array, Array, Array | None, int]:
    """Integers for the operands and the boundary's constant, and their product's denominator."""
    values = a if constant is None else np.append(a.astype(object), constant.astype(object))
    x = over_common_denominator(_own(values))
    y = over_common_denominator(_own(b))
    first = x.values[: a.size].reshape(a.shape)
    second = first if b is a and constant is None else y.values.reshape(b.shape)
    outside = None if constant is None else x.values[a.size :]
    return first, second, outside, (x.denominator or 1) * (y.denominator or 1)


def _own(array: Array) -> Array:
    """The array with none of NumPy's scalars in it, since those wrap."""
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

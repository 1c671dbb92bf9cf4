"""A filter of `faltung.ndimage`, applied to values of any type and layout.

The native filter does all the sums. What is left here is the choice of the output, complex numbers,
which go part by part, and the rare sums that doubles cannot be trusted with, which go in fractions.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from . import _native
from ._environment import in_default_environment
from ._layout import in_its_memory
from ._masks import unmasked
from ._numbers import Array, as_array, holds_fractions, mapped, python_number
from ._products import correlate
from ._results import in_place, may_overlap, narrowed, readvised
from ._warn import warn

Output = Array | DTypeLike | None
# None stands for the constant.
Edge = Literal["nearest", "reflect", "mirror", "wrap"] | None
Purpose = Literal["sum", "sum without zeros", "mean", "norm"]

_REAL_TYPES = "dfbBhHiIlLqQ"
_TYPES = _REAL_TYPES + "DF?"


class Part(NamedTuple):
    """Weights that have the axes of the values: out[i] = Σ weights[j]·values[i + j − centres]."""

    weights: Array
    centres: Sequence[int]


class Kernel(NamedTuple):
    """The outer product of some parts. If there are several, each lies along one axis."""

    parts: list[Part]
    # How the values continue on each axis.
    edges: Sequence[Edge]


class Filter:
    """The sum of the correlations with some kernels, or the norm of those.

    The weights and the constant are as the caller gave them. Only a single part may be complex.
    """

    def __init__(self, kernels: list[Kernel], cval: Any, purpose: Purpose = "sum") -> None:
        self.kernels = kernels
        self.cval = cval
        self.purpose: Purpose = purpose
        self.is_complex = self.parts()[0].weights.dtype.kind == "c"
        self.uses_constant = any(None in kernel.edges for kernel in kernels)
        # Such a filter needs no check before it runs on plain arrays.
        self.is_plain = type(cval) is float and bool(kernels[0].edges) and self.has_doubles()

    def parts(self) -> list[Part]:
        return [part for kernel in self.kernels for part in kernel.parts]

    def has_doubles(self) -> bool:
        return not self.is_complex and all(_are_doubles(part.weights) for part in self.parts())

    @cached_property
    def constant(self) -> float | Fraction:
        cval = self.cval
        if type(cval) is float:
            return cval
        if not hasattr(cval, "__float__") or unmasked(cval).dtype.kind in "cSU":
            raise TypeError(f"cval must be a real number, not {type(cval).__name__}")
        cval = python_number(cval)
        number: float | Fraction = (
            python_number(as_array(cval).item()) if hasattr(cval, "denominator") else float(cval)
        )
        return number

    @cached_property
    def native(self) -> _native.Filter:
        result: _native.Filter = _in_doubles(self)
        return result

    def __call__(self, values: Array, output: Output) -> Array:
        try:
            if output is None and self.is_plain and values.dtype.char in _REAL_TYPES:
                result = self.native.run(values)
                if result is not None:
                    return result
            return _filtered(self, values, output)
        except OverflowError as error:
            raise readvised(error, 'pass output="{}"', "float64") from None
        except ValueError as error:
            if "is NaN" not in str(error):
                raise
            message = 'a sum is NaN, which no integer can hold; pass output="float64"'
            raise ValueError(message) from None

    def with_real(self, weights: Array | None, cval: Any) -> Filter:
        """The filter with a real constant, and with real weights in place of complex ones."""
        if weights is None:
            return Filter(self.kernels, cval, self.purpose)
        part = self.parts()[0]._replace(weights=weights)
        return Filter([Kernel([part], self.kernels[0].edges)], cval, self.purpose)

    def is_whole(self) -> bool:
        if self.purpose == "norm" or (self.uses_constant and self.constant % 1 != 0):
            return False
        return all(_are_whole(part.weights) for part in self.parts())

    def rounds_integers(self) -> bool:
        """Whether doubles would change a weight that is an integer."""
        arrays = (part.weights for part in self.parts() if part.weights.dtype.char in "lLqQO")
        numbers = (number for array in arrays for number in array.ravel().tolist())
        return any(float(x) != x and x.denominator == 1 for x in numbers)


@in_default_environment
def _in_doubles(given: Filter) -> _native.Filter:
    constant = float(given.constant)
    kernels = [
        (
            [(np.require(weights, float, ["C", "A"]), centres) for weights, centres in parts],
            [edge or constant for edge in edges],
        )
        for parts, edges in given.kernels
    ]
    is_exact = given.has_doubles() and (constant == given.constant or not given.uses_constant)
    return _native.Filter(kernels, given.purpose, not is_exact)


def _are_doubles(numbers: Array) -> bool:
    """Whether doubles hold the real numbers as they are."""
    return numbers.dtype.char not in "lLqQO" or all(float(x) == x for x in numbers.ravel().tolist())


def _are_whole(numbers: Array) -> bool:
    if numbers.dtype.kind == "f":
        is_whole = (numbers == np.rint(numbers)) & np.isfinite(numbers)
        return bool(np.count_nonzero(is_whole) == numbers.size)
    return not holds_fractions(numbers) or all(x.denominator == 1 for x in numbers.flat)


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
def _filtered(given: Filter, values: Array, output: Output) -> Array:
    """After an error, an `output` array is as it was."""
    is_complex = values.dtype.kind == "c" or given.is_complex
    if values.dtype.char not in _TYPES:
        raise RuntimeError(f"input of type {values.dtype} is not supported; convert it to float64")
    out = _output(output, values, is_complex)
    if out.dtype.char not in _TYPES or (out.dtype.kind == "c") != is_complex:
        kind = "complex" if is_complex else "real"
        raise RuntimeError(f"output of type {out.dtype} is not supported for a {kind} result")
    if not values.ndim:
        # An array with no axes is filtered as a line of one value.
        kernel = Kernel([Part(given.parts()[0].weights.reshape(1), [0])], ["wrap"])
        _filtered(Filter([kernel], given.cval, given.purpose), values[None], out[None])
    elif is_complex and given.purpose == "norm":
        # As in SciPy, the squares are those of the complex numbers, and not of their magnitudes.
        terms = [_filtered(Filter([each], given.cval), values, complex) for each in given.kernels]
        with np.errstate(all="ignore"):
            out[...] = np.sqrt(sum(term * term for term in terms))
    elif is_complex:
        _by_parts(given, values, out)
    elif out.dtype.kind == "b":
        if not (given.is_whole() and _are_whole(values)):
            raise ValueError('booleans cannot hold sums that are not whole; pass output="float64"')
        out[...] = _filtered(given, values, float)
    else:
        # A sum of integers may fail half-way.
        is_new = output is None or isinstance(output, (type, np.dtype, str))
        may_write = (is_new or out.dtype.kind == "f") and out.dtype.isnative
        place = in_place(out, out.dtype, [values]) if may_write else None
        if place is not None and _native.is_free(place, True):
            _real(given, values, out)
        else:
            out[...] = _real(given, values, np.empty(out.shape, out.dtype.newbyteorder("=")))
    return out


def _real(given: Filter, values: Array, out: Array) -> Array:
    """Fills a contiguous array of real numbers."""
    native = given.native
    if not values.size:
        return out
    is_done = native.run(in_its_memory(values), out, True) is not None
    if out.dtype.kind != "f":
        if not is_done:
            out[...] = narrowed(mapped(round, _in_fractions(given, values)), out.dtype)
    elif not is_done or given.rounds_integers():
        exact = narrowed(narrowed(_in_fractions(given, values), np.dtype(float)), out.dtype)
        out[...] = np.where(np.isfinite(out), exact, out) if is_done else exact
    return out


def _by_parts(given: Filter, values: Array, out: Array) -> None:
    """Real filters, so that each part skips its own zeros, and keeps a NaN from the other."""
    values = values.copy() if may_overlap(values, out) else values
    taps = given.parts()[0].weights
    cval = given.cval

    def part(x: Array, weights: Array | None, constant: Any, into: Output) -> Array:
        return _filtered(given.with_real(weights, constant), x, into)

    if not given.is_complex:
        part(values.real, None, np.real(cval), out.real)
        part(values.imag, None, np.imag(cval), out.imag)
    elif values.dtype.kind != "c":
        part(values, taps.real, cval, out.real)
        part(values, taps.imag, cval, out.imag)
    else:
        x = values.real
        y = values.imag
        c = np.real(cval)
        d = np.imag(cval)
        with np.errstate(over="ignore", invalid="ignore"):
            out.real = part(x, taps.real, c, float) - part(y, taps.imag, d, float)
            out.imag = part(x, taps.imag, c, float) + part(y, taps.real, d, float)


def _in_fractions(given: Filter, values: Array) -> Array:
    """The exact sums, with 0 for each value that is not finite. They hold where no term is one."""
    exact = mapped(_fraction, values)
    terms = []
    for kernel in given.kernels:
        sums = exact
        gain = Fraction(1)
        for part in kernel.parts:
            weights = mapped(_fraction, part.weights)
            if given.purpose == "mean":
                weights = weights / weights.sum()
            boundary = tuple(edge or gain * _fraction(given.constant) for edge in kernel.edges)
            lags = [range(-at, n - at) for at, n in zip(part.centres, values.shape, strict=True)]
            sums = correlate(sums, weights, lags=lags, boundary=boundary)
            gain *= weights.sum()
        terms.append(sums)
    if given.purpose == "norm":
        return mapped(_root, np.sum([term * term for term in terms], axis=0))
    total: Array = np.sum(terms, axis=0)
    return total


def _root(square: Fraction) -> Fraction:
    """The root, to within 2**-64."""
    return Fraction(math.isqrt(int(square * 2**128)), 2**64)


def _fraction(value: Any) -> Fraction:
    number = python_number(value)
    return Fraction(0 if isinstance(number, float) and not math.isfinite(number) else number)

"""Real filters of `faltung.ndimage` in a row, with one rounding into integers at the end.

Whole weights on integers are exact. Other sums are taken in doubles, and again in fractions where
doubles could miss the nearest integer or would change an integer weight.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ._filter import Filter, Outside
from ._numbers import WORD, Array, fits, holds_fractions, mapped, peak, python_number
from ._products import compute, correlate, unbounded
from ._request import Options
from ._results import narrowed, overflow, readvised

# Doubles decide the rounding into integers only if their error is proven to be below this.
_MOST_ERROR = 2.0**-10


class Pass(NamedTuple):
    """The weights are as the caller gave them, and have the axes of the values."""

    weights: Array
    centres: list[int] | None
    # A constant is that of the input, however many passes come before this one.
    outside: Outside | Fraction
    skips_zeros: bool
    # The weights stand for ones whose sum is exactly 1.
    is_mean: bool = False

    def in_doubles(self) -> Filter:
        outside = self.outside if isinstance(self.outside, str) else float(self.outside)
        weights = self.weights.astype(float, copy=False)
        return Filter(weights, self.centres, outside, self.skips_zeros)


def run(passes: Sequence[Pass], values: Array, out: Array) -> None:
    """After an error, `out` is as it was."""
    if not values.size:
        return
    if out.dtype.kind != "f":
        try:
            _into_integers(passes, values, out)
        except OverflowError as error:
            raise readvised(error, 'pass output="{}"', "float64") from None
    elif _is_exact_job(passes, values) and values.itemsize == 8 and peak(values) >= 2**53:
        out[...] = narrowed(_exactly(passes[0], values), out.dtype)
    elif _rounds_weights(passes[0]):
        sums = np.empty(out.shape)
        _in_doubles(passes, values, sums)
        exact = narrowed(_in_fractions(passes, values), sums.dtype)
        out[...] = narrowed(np.where(np.isfinite(sums), exact, sums), out.dtype)
    else:
        _in_doubles(passes, values, out)


def _into_integers(passes: Sequence[Pass], values: Array, out: Array) -> None:
    if out.dtype.kind == "b" and not (all(map(_is_whole, passes)) and _are_whole(values)):
        raise ValueError('booleans cannot hold sums that are not whole; pass output="float64"')
    if _is_exact_job(passes, values):
        if out.dtype.kind == "b":
            out[...] = _exactly(passes[0], values)
        else:
            _exactly(passes[0], values, out)
        return
    nearest = np.empty(out.shape, out.dtype)
    extremes = np.array(_in_doubles(passes, values, nearest))
    if np.isnan(extremes).any():
        raise ValueError(f'a sum is NaN, which {out.dtype} cannot hold; pass output="float64"')
    if np.isinf(extremes).any():
        raise overflow(out.dtype)
    error = _error_bound(passes, values)
    is_certain = error <= _MOST_ERROR
    slack = 0 if is_certain else error + 1
    if out.dtype.kind != "b" and not fits(_moved(extremes, -slack), out.dtype):
        raise overflow(out.dtype, outputs=_moved(extremes, slack))
    if not is_certain:
        nearest = narrowed(mapped(round, _in_fractions(passes, values)), out.dtype)
    out[...] = nearest


def _moved(sums: Array, distance: float) -> Array:
    """Integers that lie so much further from 0, or nearer to it. None passes 0 or 2**65."""
    sizes = np.minimum(np.abs(sums), 2.0**1000) + np.clip(distance, -(2.0**1001), 2.0**1001)
    return mapped(int, np.copysign(sizes.clip(0, 2.0**65), sums))


def _in_doubles(passes: Sequence[Pass], values: Array, out: Array) -> list[float]:
    """Returns the `extremes` of the last pass."""
    *earlier, last = (each.in_doubles() for each in passes)
    if earlier:
        # Single precision would round a constant, and a pass that amplifies could overflow it.
        is_tame = all(np.abs(each.weights).sum() < 1 + 2.0**-30 for each in earlier) and all(
            isinstance(each.outside, str) or each.outside == 0 for each in passes
        )
        wanted = out.dtype if out.dtype.kind == "f" and is_tame else np.dtype(float)
        dtype = np.promote_types(values.dtype, wanted)
        between = out if out.dtype == dtype else np.empty(out.shape, dtype)
        for number, current in enumerate(earlier):
            current.run(values, between)
            values = between
            for later in (*earlier[number + 1 :], last):
                later.outside = _filtered_boundary(later.outside, current)
    last.run(values, out)
    return last.extremes


def _filtered_boundary(outside: Outside, current: Filter) -> Outside:
    """A pass also filters the constant that lies beyond the other axes, and rounds it alike."""
    if isinstance(outside, str) or outside == 0:
        return outside
    shape = (1,) * current.weights.ndim
    result = np.empty(shape)
    replace(current, outside=outside).run(np.full(shape, outside), result)
    return float(result.item())


def _error_bound(passes: Sequence[Pass], values: Array) -> float:
    """Of the sums in doubles: a rounding for each term, and for the conversion of its factors."""
    size = peak(values) if values.itemsize > 2 else 2.0**16
    roundings = 0
    with np.errstate(over="ignore"):
        for current in map(Pass.in_doubles, passes):
            if not isinstance(current.outside, str) and math.isfinite(current.outside):
                size = max(size, abs(current.outside))
            size *= float(np.abs(current.weights).sum())
            roundings += current.weights.size + 2
    return math.inf if math.isnan(size) else size * roundings * 2.0**-52


def _is_exact_job(passes: Sequence[Pass], values: Array) -> bool:
    return values.dtype.kind != "f" and len(passes) == 1 and _is_whole(passes[0])


def _exactly(only: Pass, values: Array, out: Array | None = None) -> Array:
    """The exact sums in `out`, or else in a type that holds them."""
    weights = only.weights
    if weights.dtype.kind == "f":
        weights = weights.astype(np.int64) if peak(weights) < WORD / 2 else mapped(int, weights)
    lags = only.in_doubles().lags(values.shape)
    boundary = only.outside if isinstance(only.outside, str) else int(only.outside)
    options: Options = ("full", None, None, lags, None, None, boundary, None, None)
    if out is None:
        return unbounded(values, weights, options, True)
    return compute(values, weights, options, True, out=out)


def _in_fractions(passes: Sequence[Pass], values: Array) -> Array:
    """The exact sums, with 0 for each value that is not finite. They hold where no term is one."""
    sums = mapped(_fraction, values)
    gain = Fraction(1)
    for current in passes:
        weights = mapped(_fraction, current.weights)
        if current.is_mean:
            weights = weights / weights.sum()
        outside = current.outside
        boundary = outside if isinstance(outside, str) else gain * _fraction(outside)
        lags = current.in_doubles().lags(values.shape)
        sums = correlate(sums, weights, lags=lags, boundary=boundary)
        gain *= weights.sum()
    return sums


def _fraction(value: Any) -> Fraction:
    number = python_number(value)
    return Fraction(0 if isinstance(number, float) and not math.isfinite(number) else number)


def _are_whole(numbers: Array) -> bool:
    if numbers.dtype.kind == "f":
        is_whole = (numbers == np.rint(numbers)) & np.isfinite(numbers)
        return bool(np.count_nonzero(is_whole) == numbers.size)
    return not holds_fractions(numbers) or all(x.denominator == 1 for x in numbers.flat)


def _is_whole(current: Pass) -> bool:
    return (isinstance(current.outside, str) or current.outside % 1 == 0) and _are_whole(
        current.weights
    )


def _rounds_weights(current: Pass) -> bool:
    """Whether doubles would change a weight that is an integer."""
    weights = current.weights
    if weights.dtype.char not in "lLqQO":
        return False
    return any(float(x) != x and x.denominator == 1 for x in weights.ravel().tolist())

"""How the stand-in for SciPy computes floats."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ._native import outputs
from ._numbers import Array
from ._request import Mode

# Longer sums would lose digits in single precision: they are rounded correctly, or taken in double.
MOST_PLAIN_TAPS = 1024
# So few terms cost next to nothing when summed directly, which leaves no noise in round numbers.
_FEW_TERMS = 2**16
# Correct rounding takes as long for each input as so many terms of a direct sum.
_TERMS_PER_INPUT = 640
# It takes as long as so many more for each bit by which the magnitudes spread beyond the usual.
_TERMS_PER_BIT = 32
_USUAL_SPREAD = 20
# SciPy trusts a transform with integers only if every sum stays below this.
_LARGE_SUM = 2**52

# SciPy 1.17's estimates, in seconds: a step of a transform, a term, and a transform's setup.
_VECTOR_COSTS = {
    "full": (1.7649070e-9, 2.1414831e-10, 1e-3),
    "same": (3.2646654e-9, 2.8478277e-10, 1e-3),
    "valid": (1.89095737e-9, 2.1364985e-10, 1e-3),
}
_SAME_WITH_LONGER_KERNEL_COSTS = (3.21635404e-9, 1.1773253e-8, 1e-5)
_ARRAY_COSTS = {
    "full": (1.99817e-9, 1.66174e-8, 1e-4),
    "same": (2.04735e-9, 1.55367e-8, 1e-4),
    "valid": (1.85927e-9, 2.11242e-8, 1e-4),
}


def is_small(a: Array, b: Array) -> bool:
    """Such arrays are summed directly by every method."""
    return a.size * b.size <= _FEW_TERMS


def sums_directly(a: Array, b: Array, mode: Mode) -> bool:
    """For ``method="auto"``: true for small arrays, and wherever SciPy sums directly."""
    kinds = {a.dtype.kind, b.dtype.kind}
    if is_small(a, b) or "O" in kinds or kinds == {"b"}:
        return True
    if not _scipy_expects_a_faster_transform(a, b, mode):
        return True
    return not kinds.isdisjoint("iu") and _peak(a) * _peak(b) * min(a.size, b.size) >= _LARGE_SUM


def is_cheaper_rounded(a: Array, b: Array, mode: Mode) -> bool:
    """Whether correct rounding, which is no less accurate, should replace the direct sums."""
    terms = _output_count(a.shape, b.shape, mode) * math.prod(map(min, a.shape, b.shape))
    per_input = min(terms, a.size * b.size) / (a.size + b.size)
    if per_input <= _TERMS_PER_INPUT:
        return False
    unusual_bits = max(_spread(a), _spread(b), _USUAL_SPREAD) - _USUAL_SPREAD
    return per_input > _TERMS_PER_INPUT + _TERMS_PER_BIT * unusual_bits


def _spread(array: Array) -> int:
    """The bits between the least and the greatest magnitude of a real part, apart from zeros."""
    exponents = np.frexp(array.real[array.real != 0])[1]
    return int(np.ptp(exponents)) if exponents.size else 0


def _output_count(a: Sequence[int], b: Sequence[int], mode: Mode) -> int:
    return math.prod(len(outputs(mode, m, n)) for m, n in zip(a, b, strict=True))


def _scipy_expects_a_faster_transform(a: Array, b: Array, mode: Mode) -> bool:
    """The counts are SciPy's, rough as they are, so that the two agree at the border."""
    step, term, setup = (_VECTOR_COSTS if a.ndim == 1 else _ARRAY_COSTS)[mode]
    terms = a.size * b.size
    if mode == "valid" or (mode == "full" and a.ndim > 1):
        terms = min(a.size, b.size) * _output_count(a.shape, b.shape, mode)
    elif mode == "same" and a.ndim == 1:
        if a.size < b.size:
            step, term, setup = _SAME_WITH_LONGER_KERNEL_COSTS
        else:
            terms -= b.size**2 // 4
    size = _output_count(a.shape, b.shape, "full")
    return step * (3 * size * math.log(size)) < term * terms - setup


def _peak(array: Array) -> int:
    """The whole part of the largest magnitude, or 0 where there is none and SciPy fails."""
    if array.dtype.kind in "biu":
        return max(int(array.max()), -int(array.min()))
    with np.errstate(over="ignore"):
        largest = np.abs(array).max()
    return int(largest) if np.isfinite(largest) else 0

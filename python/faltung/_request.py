"""The arguments that say which outputs to compute. The native module checks them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, Literal, SupportsIndex

import numpy as np

Mode = Literal["full", "same", "valid"]
Wrap = Literal["cyclic", "negacyclic", "imaginary"]
Constant = complex | Fraction | np.generic
Boundary = Literal["zero", "nearest", "reflect", "mirror", "wrap"] | Constant
# One boundary serves every convolved axis, or each axis has its own.
Boundaries = Boundary | tuple[Boundary, ...] | list[Boundary]
Integers = SupportsIndex | Sequence[SupportsIndex]
# The steps of `up` and of `down`.
Rates = tuple[Integers, Integers]
ONE_RATE: Rates = (1, 1)
Ranges = range | Sequence[range]
# The mode, axes, window, lags, wrap, period, boundary, workers and twist.
Options = tuple[
    Mode,
    Integers | None,
    Ranges | None,
    Ranges | None,
    Wrap | None,
    Integers | None,
    Boundaries,
    SupportsIndex | None,
    Constant | None,
]


def listed(values: Any, count: int = 1) -> list[Any]:
    """The values of a sequence, or one value so many times."""
    is_sequence = isinstance(values, Iterable) and getattr(values, "ndim", 1) > 0
    return list(values) if is_sequence else [values] * count

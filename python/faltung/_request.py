"""The arguments that say which outputs to compute. The native module checks them."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, Literal, SupportsIndex

import numpy as np

from ._numbers import integer

Mode = Literal["full", "same", "valid"]
Wrap = Literal["cyclic", "negacyclic", "imaginary"]
Constant = complex | Fraction | np.generic
Boundary = Literal["zero", "nearest", "reflect", "mirror", "wrap"] | Constant
Integers = SupportsIndex | Sequence[SupportsIndex]
Ranges = range | Sequence[range]
# The mode, axes, window, lags, wrap, period, boundary, workers and twist.
Options = tuple[
    Mode,
    Integers | None,
    Ranges | None,
    Ranges | None,
    Wrap | None,
    Integers | None,
    Boundary,
    SupportsIndex | None,
    Constant | None,
]

_CORES = os.cpu_count() or 1


def outputs(mode: Mode, a_len: int, b_len: int) -> range:
    """The indices of the full linear result that a mode selects.

    It also serves where the library cannot: Dask's lengths have no limit, and SciPy gives some
    empty operands a result that is not empty.
    """
    if mode == "same":
        return range((b_len - 1) // 2, (b_len - 1) // 2 + a_len)
    if mode == "valid":
        return range(min(a_len, b_len) - 1, max(a_len, b_len))
    return range(a_len + b_len - 1)


def thread_count(workers: SupportsIndex | None) -> int:
    if workers is None:
        # Only a program that has imported scipy.fft can be inside its set_workers.
        get_workers = getattr(sys.modules.get("scipy.fft"), "get_workers", None)
        return 1 if get_workers is None else int(get_workers())
    count = integer(workers, "workers", -_CORES)
    if count == 0:
        raise ValueError("workers must not be zero")
    return count if count > 0 else _CORES + 1 + count


def listed(values: Any, count: int = 1) -> list[Any]:
    """The values of a sequence, or one value so many times."""
    is_sequence = isinstance(values, Iterable) and getattr(values, "ndim", 1) > 0
    return list(values) if is_sequence else [values] * count

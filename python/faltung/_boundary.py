"""Where the values beyond the ends of an axis come from."""

from __future__ import annotations

import numpy as np

from ._numbers import Array


def folded(span: range, length: int, boundary: str) -> Array:
    """For each index of the span, the one in `range(length)` that has its value."""
    indices = np.arange(span.start, span.stop)
    if boundary == "nearest" or length == 1:
        return indices.clip(0, length - 1)
    if boundary == "wrap":
        return indices % length
    # A reflection repeats each end, and a mirror does not.
    repeats = int(boundary == "reflect")
    period = 2 * (length - 1 + repeats)
    indices %= period
    return np.minimum(indices, period - repeats - indices)

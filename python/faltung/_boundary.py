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
    period = _period(length, boundary)
    indices %= period
    return np.minimum(indices, period - (boundary == "reflect") - indices)


def folded_bounds(span: range, length: int, boundary: str) -> range:
    """A range that holds all of `folded`, in a time that does not depend on the span."""
    if boundary == "wrap" or length == 1:
        return range(length)
    marks = [span.start, span[-1]]
    if boundary != "nearest":
        # Between its own ends, the folded span turns only at those of the axis.
        period = _period(length, boundary)
        turns = (span.start + (end - span.start) % period for end in (0, length - 1))
        marks += [turn for turn in turns if turn in span]
    reached = [int(folded(range(mark, mark + 1), length, boundary)[0]) for mark in marks]
    return range(min(reached), max(reached) + 1)


def _period(length: int, boundary: str) -> int:
    """A reflection repeats each end, and a mirror does not."""
    return 2 * length if boundary == "reflect" else 2 * length - 2

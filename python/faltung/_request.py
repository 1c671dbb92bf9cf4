"""Checks the arguments that say which outputs to compute."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple, SupportsIndex

from ._numbers import integer

Mode = Literal["full", "same", "valid"]
Wrap = Literal["cyclic", "negacyclic", "imaginary"]
Integers = SupportsIndex | Sequence[SupportsIndex]
Ranges = range | Sequence[range]

MODES = ("full", "same", "valid")
_WRAPS = ("cyclic", "negacyclic", "imaginary")


class Request(NamedTuple):
    """Each list has an entry for each convolved axis."""

    axes: list[int]
    outputs: Sequence[str | tuple[int, int]]
    lags: list[tuple[int, int]] | None
    wrap: str | None
    periods: list[int]
    threads: int
    correlates: bool = False
    direct: bool = False


def check_mode(mode: object) -> None:
    if not isinstance(mode, str) or mode not in MODES:
        raise ValueError(f"mode must be 'full', 'same' or 'valid', not {mode!r}")


def outputs(mode: Mode, a_len: int, b_len: int) -> range:
    """The indices of the full linear result that a mode selects."""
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
    cores = os.cpu_count() or 1
    count = integer(workers, "workers", -cores)
    if count == 0:
        raise ValueError("workers must not be zero")
    return count if count > 0 else cores + 1 + count


def listed(values: Any, count: int = 1) -> list[Any]:
    """The values of a sequence, or one value so many times."""
    is_sequence = isinstance(values, Iterable) and getattr(values, "ndim", 1) > 0
    return list(values) if is_sequence else [values] * count


def chosen_axes(axes: Integers | None, rank: int) -> list[int]:
    if axes is None:
        return list(range(rank))
    return [integer(axis, "an axis", -rank, rank - 1) % rank for axis in listed(axes)]


def _ends(ranges: Ranges, what: str, count: int, least: int) -> list[tuple[int, int]]:
    spans = [ranges] * count if isinstance(ranges, range) else listed(ranges)
    if not all(isinstance(span, range) for span in spans):
        raise TypeError(f"{what} must be a range, or a range for each axis")
    if len(spans) != count:
        raise ValueError(f"{what} has {len(spans)} ranges for {count} axes")
    if any(span.step != 1 for span in spans):
        raise ValueError(f"{what} must have a step of 1")
    what = f"each end of {what}"
    return [(integer(span.start, what, least), integer(span.stop, what, least)) for span in spans]


def request(
    shapes: tuple[Sequence[int], Sequence[int]],
    mode: Mode,
    *,
    axes: Integers | None = None,
    window: Ranges | None = None,
    lags: Ranges | None = None,
    wrap: Wrap | None = None,
    period: Integers | None = None,
    workers: SupportsIndex | None = None,
) -> Request:
    """The shapes have the same number of axes."""
    check_mode(mode)
    if (mode != "full") + (window is not None) + (lags is not None) > 1:
        raise ValueError("a mode, a window and lags each choose the outputs; give only one")
    chosen = chosen_axes(axes, len(shapes[0]))
    count = len(chosen)
    periods = []
    if wrap is None:
        if period is not None:
            raise ValueError("a period needs a wrap")
    elif not isinstance(wrap, str) or wrap not in _WRAPS:
        raise ValueError(f"wrap must be 'cyclic', 'negacyclic' or 'imaginary', not {wrap!r}")
    elif period is None:
        periods = [max(shapes[0][axis], shapes[1][axis], 1) for axis in chosen]
    elif isinstance(period, Mapping):
        raise TypeError("period must be an integer, or a sequence in the order of the axes")
    else:
        periods = [integer(length, "the period", 1) for length in listed(period, count)]
        if len(periods) != count:
            raise ValueError(f"there are {len(periods)} periods for {count} axes")
    return Request(
        axes=chosen,
        outputs=[mode] * count if window is None else _ends(window, "the window", count, 0),
        lags=None if lags is None else _ends(lags, "the lags", count, -sys.maxsize),
        wrap=wrap,
        periods=periods,
        threads=thread_count(workers),
    )

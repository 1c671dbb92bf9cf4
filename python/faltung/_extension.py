"""Continues a signal in those modes of `scipy.signal.upfirdn` that are no boundary of ours."""

from __future__ import annotations

import numpy as np

from ._numbers import Array

EXTENSIONS = ("smooth", "line", "antisymmetric", "antireflect")


def extended(x: Array, axis: int, count: int, mode: str) -> Array:
    """Floats with `count` more at each end of an axis that is not empty."""
    lines = x.swapaxes(axis, -1)
    with np.errstate(invalid="ignore"):
        before = _after(lines[..., ::-1], count, mode)[..., ::-1]
        after = _after(lines, count, mode)
    return np.concatenate([before.swapaxes(axis, -1), x, after.swapaxes(axis, -1)], axis)


def _after(lines: Array, count: int, mode: str) -> Array:
    """The values that follow each line. They depend on no value that their mode does not name."""
    length = lines.shape[-1]
    last = lines[..., -1:]
    if length == 1 and mode != "antisymmetric":
        # One value has no slope.
        return last.repeat(count, -1)
    if mode in ("smooth", "line"):
        run = 1 if mode == "smooth" else length - 1
        slope = (last - lines[..., -1 - run : -run]) / run
        ramp: Array = last + slope * np.arange(1, count + 1, dtype=lines.real.dtype)
        return ramp
    known = lines[..., -count - 1 :]
    start = known.shape[-1]
    while known.shape[-1] < start + count:
        if mode == "antisymmetric":
            image = -known[..., ::-1]
        else:
            image = known[..., -1:] + (known[..., -1:] - known[..., -2::-1])
        known = np.concatenate([known, image], -1)
    return known[..., start : start + count]

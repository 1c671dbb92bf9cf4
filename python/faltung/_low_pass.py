"""The filter that `resample_poly` designs: a sinc under a window."""

from __future__ import annotations

import functools
import importlib
from typing import Any

import numpy as np

from ._numbers import Array

# The filter reaches this many samples of the lower rate to each side, as SciPy's does.
_REACH = 10
# A filter is kept if neither term of its ratio is larger, so the cache holds at most 5 MiB.
_LARGEST_KEPT = 2048
_MOST_KEPT = 16


def low_pass(up: int, down: int, window: Any, is_single: bool) -> Array:
    """Taps whose sum is `up`, for a ratio in lowest terms. They are shared, and so read-only."""
    parts = window if type(window) is tuple else (window,)
    is_key = all(isinstance(part, str | int | float) for part in parts)
    design = _kept if is_key and max(up, down) <= _LARGEST_KEPT else _designed
    return design(up, down, window, is_single)


def _designed(up: int, down: int, window: Any, is_single: bool) -> Array:
    spacing = max(up, down)
    middle = _REACH * spacing
    taps: Array = np.sinc(np.arange(-middle, middle + 1) / spacing) * _weights(window, middle)
    taps *= up / taps.sum()
    if is_single:
        taps = taps.astype(np.float32)
    taps.flags.writeable = False
    return taps


_kept = functools.lru_cache(_MOST_KEPT)(_designed)


def _weights(window: Any, middle: int) -> Array:
    """A symmetric window with `middle` weights on each side of its centre, at any scale."""
    match window:
        case ("kaiser", int() | float() as beta) | (int() | float() as beta):
            half = np.i0(beta * np.sqrt(1 - (np.arange(middle + 1) / middle) ** 2))
            return np.concatenate([half[:0:-1], half])
    try:
        signal = importlib.import_module("scipy.signal")
    except ImportError as error:
        advice = "install SciPy, or give ('kaiser', beta) or an array of taps"
        raise ImportError(f"the window {window!r} comes from SciPy; {advice}") from error
    return np.asarray(signal.get_window(window, 2 * middle + 1, fftbins=False))

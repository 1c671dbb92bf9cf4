"""The weights that SciPy's filters sum with."""

from __future__ import annotations

import math
import numbers

import numpy as np

from ._numbers import Array, any_integer
from ._warn import warn

# SciPy skips a weight that is no larger.
_SKIPPED_WEIGHT = 2.0**-52
# Skipped weights bring a warning past this share of the largest. A Gaussian's tails stay below it.
_HARMLESS_SHARE = 1e-9


def gaussian(sigma: float, order: int, truncate: float, radius: int | None) -> Array:
    """The weights to correlate with: the derivative of the bell, reversed."""
    sigma = float(sigma)
    variance = sigma * sigma
    if not 0 < variance < math.inf:
        raise ValueError(f"sigma must be positive and its square in range, but it is {sigma}")
    if radius is None:
        if not -1 < truncate * sigma + 0.5 < math.inf:
            raise ValueError(f"truncate={truncate} and sigma={sigma} give no radius of 0 or more")
        radius = int(truncate * sigma + 0.5)
    elif not isinstance(radius, numbers.Integral) or radius < 0:
        raise ValueError(f"radius must be an integer of 0 or more, not {radius!r}")
    if order < 0:
        raise ValueError(f"order must be 0 or more, not {order}")
    x = np.arange(-int(radius), int(radius) + 1.0)
    bell = np.exp(x * x * (-0.5 / variance))
    weights: Array = bell / bell.sum()
    earlier: Array | float = 0.0
    # Hermite's recurrence, which keeps the weights exactly even or odd.
    for k in range(any_integer(order or 0, "order")):
        weights, earlier = (x * weights - k * earlier) / variance, weights
    return weights


def kept(taps: Array) -> Array:
    """With zeros for the weights that SciPy skips."""
    sizes = np.abs(taps)
    is_kept = sizes > _SKIPPED_WEIGHT
    if (count := np.count_nonzero(is_kept)) == taps.size or count == np.count_nonzero(taps):
        return taps
    lost = sizes[~is_kept].sum()
    if math.isnan(lost):
        warn("weights that are NaN are skipped, as in SciPy; set them to 0")
    elif lost > _HARMLESS_SHARE * sizes.max():
        warn(f"weights of up to {_SKIPPED_WEIGHT:.1e} are skipped, as in SciPy; scale them up")
    return np.where(is_kept, taps, 0.0)

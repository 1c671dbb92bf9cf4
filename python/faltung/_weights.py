"""The weights of a Gaussian filter, as SciPy samples them."""

from __future__ import annotations

import math
import numbers
import sys

import numpy as np

from ._numbers import Array, any_integer

_MOST_DIRECT_TAPS = 1024


def gaussian_weights(sigma: float, order: int, truncate: float, radius: int | None) -> Array:
    """The weights to correlate with: the derivative of the bell, reversed."""
    sigma = float(sigma)
    variance = sigma * sigma
    if not (sigma > 0 and sys.float_info.min <= variance < math.inf):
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
    if len(weights) > _MOST_DIRECT_TAPS:
        # A mean of so many values may be rounded correctly. It then stays in their range only if
        # the sum of the weights is 1 to well within the last place.
        weights[radius] -= math.fsum([-1.0, *weights.tolist()])
    earlier: Array | float = 0.0
    # Hermite's recurrence, which keeps the weights exactly even or odd.
    for k in range(any_integer(order or 0, "order")):
        weights, earlier = (x * weights - k * earlier) / variance, weights
    return weights

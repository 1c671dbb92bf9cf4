"""The product of two Python integers."""

from __future__ import annotations

from typing import SupportsIndex

import numpy as np

from . import _native
from ._numbers import Array, any_integer, flat

# Below this many bits in either factor, converting costs more than the faster product saves.
_NATIVE_PRODUCT_BITS = 4096


def multiply(x: SupportsIndex, y: SupportsIndex) -> int:
    """The product of two integers, in O(n log n) for n digits.

    >>> multiply(-(10**5000), 10**5000) == -(10**10000)
    True
    """
    x = any_integer(x, "x")
    y = any_integer(y, "y")
    if min(x.bit_length(), y.bit_length()) < _NATIVE_PRODUCT_BITS:
        return x * y
    first = _limbs(x)
    limbs = _native.multiply(first, first if y is x else _limbs(y))
    magnitude = int.from_bytes(limbs.astype("<u8", copy=False).data, "little")
    return magnitude if (x < 0) == (y < 0) else -magnitude


def _limbs(number: int) -> Array:
    data = abs(number).to_bytes(8 * -(-number.bit_length() // 64), "little")
    return flat(np.frombuffer(data, "<u8"), np.uint64)

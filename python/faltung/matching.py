"""Exact comparison of two strings at every shift.

A string is a `str`, a `bytes`, or a 1-D array of integers from 0 to 2**32 - 1.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._native import integer
from ._numbers import Array, as_vector, fits, flat, holds_fractions

__all__ = ["agreements", "best_shift", "find", "mismatches"]

Symbol = str | bytes | int


def _symbols(string: ArrayLike) -> Array:
    if isinstance(string, str):
        string = np.frombuffer(string.encode("utf-32-le", "surrogatepass"), "<u4")
    elif isinstance(string, bytes):
        string = np.frombuffer(string, np.uint8)
    symbols = as_vector(string, "a string")
    if symbols.dtype.kind in "fc":
        raise TypeError(f"symbols are integers, not {symbols.dtype}")
    if holds_fractions(symbols):
        raise TypeError("symbols are integers, not fractions")
    if not fits(symbols, np.uint32):
        raise ValueError("symbols must be between 0 and 2**32 - 1")
    return flat(symbols, np.uint32)


def _pair(a: ArrayLike, b: ArrayLike) -> tuple[Array, Array]:
    if isinstance(a, str) != isinstance(b, str):
        raise TypeError("a str can be compared only with another str")
    return _symbols(a), _symbols(b)


def _wildcard(symbol: Symbol | None) -> int | None:
    if isinstance(symbol, str | bytes):
        if len(symbol) != 1:
            raise ValueError("the wildcard must be one symbol")
        return ord(symbol)
    return None if symbol is None else integer(symbol, "the wildcard", 0, 2**32 - 1)


def agreements(a: ArrayLike, b: ArrayLike) -> NDArray[np.intp]:
    """For each s, the number of positions at which `a` agrees with `b` rotated left by s.

    >>> agreements("0011", "1001")
    array([2, 4, 2, 0])
    """
    return _native.agreements(*_pair(a, b)).view(np.intp)


def best_shift(a: ArrayLike, b: ArrayLike) -> tuple[int, int]:
    """The smallest shift with the most `agreements`, and their number.

    >>> best_shift("faltung", "ongfalt")
    (3, 6)
    """
    return _native.best_shift(*_pair(a, b))


def mismatches(
    text: ArrayLike, pattern: ArrayLike, *, wildcard: Symbol | None = None
) -> NDArray[np.intp]:
    """The number of mismatches at each position. The wildcard matches anything, on either side.

    >>> mismatches("ban?na", "a?a", wildcard="?")
    array([2, 0, 2, 0])
    """
    return _native.mismatches(*_pair(text, pattern), _wildcard(wildcard)).view(np.intp)


def find(
    text: ArrayLike, pattern: ArrayLike, *, wildcard: Symbol | None = None, max_mismatches: int = 0
) -> NDArray[np.intp]:
    """The positions that have at most so many `mismatches`.

    >>> find(b"abracadabra", b"aca", max_mismatches=1)
    array([3, 5])
    """
    most = integer(max_mismatches, "max_mismatches", 0)
    return _native.find(*_pair(text, pattern), _wildcard(wildcard), most).view(np.intp)

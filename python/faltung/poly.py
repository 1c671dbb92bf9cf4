"""Polynomials and power series modulo any prime below 2**64.

Coefficients run from the constant term up. Inputs are any integers or fractions; results are
reduced, as uint64. The product of two polynomials, for any modulus, is `faltung.convolve`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import SupportsIndex, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._native import integer
from ._numbers import WORD, as_array, as_vector, checked_modulus, residues

__all__ = [
    "compose",
    "divide",
    "evaluate",
    "exp",
    "interpolate",
    "inverse",
    "log",
    "power",
    "product",
    "recurrence",
    "revert",
    "shift",
    "sqrt",
]

Residues = NDArray[np.uint64]


def _residues(values: ArrayLike, what: str, modulus: int) -> Residues:
    if isinstance(values, np.poly1d):
        raise TypeError(f"{what} is a poly1d, whose highest term is first; pass p.coeffs[::-1]")
    return residues(as_vector(values, what), modulus)


def _series(
    function: Callable[[Residues, int, int], Residues], f: ArrayLike, terms: int, modulus: int
) -> Residues:
    modulus = checked_modulus(modulus)
    return function(_residues(f, "f", modulus), integer(terms, "terms", 0), modulus)


def inverse(f: ArrayLike, terms: int, modulus: int) -> Residues:
    """The first `terms` coefficients of the power series ``1 / f``.

    >>> inverse([1, -1, -1], 7, 101).tolist()
    [1, 1, 2, 3, 5, 8, 13]
    """
    return _series(_native.inverse, f, terms, modulus)


def log(f: ArrayLike, terms: int, modulus: int) -> Residues:
    """The first `terms` coefficients of ``log f``, the integral of ``f' / f``.

    The constant term must be 1, and the prime at least `terms`. It costs about two products.

    >>> log([1, 1], 4, 7).tolist()
    [0, 1, 3, 5]
    """
    return _series(_native.log, f, terms, modulus)


def exp(f: ArrayLike, terms: int, modulus: int) -> Residues:
    """The first `terms` coefficients of ``exp f``, the sum of ``f**k / k!``.

    The constant term must be 0, and the prime at least `terms`. It costs about three products.

    >>> exp([0, 1], 4, 998244353).tolist()
    [1, 1, 499122177, 166374059]
    """
    return _series(_native.exp, f, terms, modulus)


def sqrt(f: ArrayLike, terms: int, modulus: int) -> Residues:
    """The first `terms` coefficients of a series whose square is `f`.

    Of the two roots, it is that whose first coefficient other than zero is the smaller. There is
    none, which raises ValueError, if the first such term of `f` has an odd degree or a coefficient
    that is no square; or modulo 2, if any term has an odd degree. It costs about two products.

    >>> sqrt([0, 0, 4, 4, 1], 4, 101).tolist()
    [0, 2, 1, 0]
    """
    return _series(_native.sqrt, f, terms, modulus)


def power(f: ArrayLike, k: SupportsIndex, terms: int, modulus: int) -> Residues:
    """The first `terms` coefficients of ``f**k``, for any prime, any `f`, and k below 2**64.

    ``0**0`` is 1. It costs about five products, or for a prime p below `terms` at most
    ``4 * log2(p) + 2``.

    >>> power([1, 1], 7, 9, 7).tolist()
    [1, 0, 0, 0, 0, 0, 0, 1, 0]
    """
    modulus = checked_modulus(modulus)
    k = integer(k, "k", 0, WORD - 1)
    return _native.power(_residues(f, "f", modulus), k, integer(terms, "terms", 0), modulus)


def shift(f: ArrayLike, c: SupportsIndex | Fraction, modulus: int) -> Residues:
    """The coefficients of ``f(x + c)``, as many as `f` has.

    The prime must be at least the length of `f`. It costs one product and the factorials.

    >>> shift([0, 0, 1], -1, 101).tolist()
    [1, 99, 1]
    """
    modulus = checked_modulus(modulus)
    offset = as_array(cast(ArrayLike, c))
    if offset.ndim:
        raise TypeError("c must be a number, not a sequence")
    return _native.shift(_residues(f, "f", modulus), int(residues(offset, modulus)[0]), modulus)


def recurrence(initial: ArrayLike, coefficients: ArrayLike, k: SupportsIndex, modulus: int) -> int:
    """Term k of the sequence with ``a[i] = sum(coefficients[j] * a[i - 1 - j])``.

    It begins at ``a[0]`` with the `initial` terms, as many as there are coefficients. For d of
    them and k below 2**64, Bostan and Mori's algorithm takes O(d log d log k).

    >>> recurrence([0, 1], [1, 1], 40, 998244353)
    102334155
    """
    modulus = checked_modulus(modulus)
    k = integer(k, "k", 0, WORD - 1)
    start = _residues(initial, "initial", modulus)
    return _native.recurrence(start, _residues(coefficients, "coefficients", modulus), k, modulus)


def compose(f: ArrayLike, g: ArrayLike, terms: int, modulus: int) -> Residues:
    """The first `terms` coefficients of ``f(g(x))``.

    The constant term of `g` must be 0. Kinoshita and Li's algorithm takes O(n log² n).

    >>> compose([0, 0, 1], [0, 1, 1], 5, 101).tolist()
    [0, 0, 1, 2, 1]
    """
    modulus = checked_modulus(modulus)
    outer = _residues(f, "f", modulus)
    inner = _residues(g, "g", modulus)
    return _native.compose(outer, inner, integer(terms, "terms", 0), modulus)


def revert(f: ArrayLike, terms: int, modulus: int) -> Residues:
    """The first `terms` coefficients of the series g with ``f(g(x)) = x``.

    The constant term must be 0 and the next must not; the prime must be at least `terms`.
    Kinoshita and Li's algorithm takes O(n log² n).

    >>> revert([0, 1, -1], 6, 101).tolist()
    [0, 1, 1, 2, 5, 14]
    """
    return _series(_native.revert, f, terms, modulus)


def divide(f: ArrayLike, g: ArrayLike, modulus: int) -> tuple[Residues, Residues]:
    """The quotient and the remainder of ``f / g``. Neither ends in a zero.

    >>> [part.tolist() for part in divide([2, 0, 0, 1], [-1, 1], 7)]
    [[1, 1, 1], [3]]
    """
    modulus = checked_modulus(modulus)
    return _native.divide(_residues(f, "f", modulus), _residues(g, "g", modulus), modulus)


def product(factors: Iterable[ArrayLike], modulus: int) -> Residues:
    """The product of any number of polynomials.

    >>> product([[1, 1]] * 4, 101).tolist()
    [1, 4, 6, 4, 1]
    """
    modulus = checked_modulus(modulus)
    parts = [_residues(factor, "a factor", modulus) for factor in factors]
    coefficients = np.concatenate([np.empty(0, np.uint64), *parts])
    lens = np.array([len(part) for part in parts], np.uint64)
    return _native.product(coefficients, lens, modulus)


def evaluate(f: ArrayLike, points: ArrayLike, modulus: int) -> Residues:
    """The value of `f` at each point.

    >>> evaluate([1, 0, 1], [0, 3, 10], 101).tolist()
    [1, 10, 0]
    """
    modulus = checked_modulus(modulus)
    return _native.evaluate(
        _residues(f, "f", modulus), _residues(points, "points", modulus), modulus
    )


def interpolate(points: ArrayLike, values: ArrayLike, modulus: int) -> Residues:
    """The n coefficients of the polynomial that has these values at n distinct points.

    >>> interpolate([0, 3, 10], [1, 10, 0], 101).tolist()
    [1, 0, 1]
    """
    modulus = checked_modulus(modulus)
    xs = _residues(points, "points", modulus)
    ys = _residues(values, "values", modulus)
    return _native.interpolate(xs, ys, modulus)

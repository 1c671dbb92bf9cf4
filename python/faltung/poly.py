"""Polynomials and power series modulo any prime below 2**64.

Coefficients run from the constant term up. Inputs are any integers or fractions; results are
reduced, as uint64. The product of two polynomials, for any modulus, is `faltung.convolve`.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._numbers import as_vector, checked_modulus, integer, residues
from ._warn import warn

__all__ = ["divide", "evaluate", "interpolate", "inverse", "product"]

Residues = NDArray[np.uint64]


def _residues(values: ArrayLike, what: str, modulus: int) -> Residues:
    if isinstance(values, np.poly1d):
        warn("a poly1d lists its highest term first, so it is read reversed; pass p.coeffs[::-1]")
    return residues(as_vector(values, what), modulus)


def inverse(f: ArrayLike, terms: int, modulus: int) -> Residues:
    """The first `terms` coefficients of the power series ``1 / f``.

    >>> inverse([1, -1, -1], 7, 101).tolist()
    [1, 1, 2, 3, 5, 8, 13]
    """
    modulus = checked_modulus(modulus)
    return _native.inverse(_residues(f, "f", modulus), integer(terms, "terms", 0), modulus)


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
    xs, ys = _residues(points, "points", modulus), _residues(values, "values", modulus)
    return _native.interpolate(xs, ys, modulus)

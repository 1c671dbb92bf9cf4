"""The discrete Fourier transform and the number-theoretic transform, in natural order."""

from __future__ import annotations

import operator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._numbers import as_vector, checked_modulus, integer, residues


class Ntt:
    """A plan for ``X[k] = sum(x[j] * root**(j * k))`` modulo a prime p, and for its inverse.

    `length` is any divisor of ``p - 1``. `root` must have that order; by default it is
    ``g**((p - 1) // length)``, where g is the least primitive root.

    >>> ntt = Ntt(3, 7)
    >>> ntt.root, ntt.forward([1, 2, 3]).tolist()
    (2, [6, 3, 1])
    """

    def __init__(self, length: int, modulus: int, *, root: int | None = None) -> None:
        self._modulus = checked_modulus(modulus)
        root = None if root is None else operator.index(root) % self._modulus
        self._plan = _native.Ntt(integer(length, "the length", 0), self._modulus, root)

    @property
    def root(self) -> int:
        """The root of unity."""
        return self._plan.root

    def forward(self, values: ArrayLike) -> NDArray[np.uint64]:
        """The transform of any integers, as a new array of residues."""
        return self._run(values, inverse=False)

    def inverse(self, values: ArrayLike) -> NDArray[np.uint64]:
        """The residues whose transform is `values`."""
        return self._run(values, inverse=True)

    def _run(self, values: ArrayLike, inverse: bool) -> NDArray[np.uint64]:
        result = residues(as_vector(values, "the values"), self._modulus).copy()
        self._plan.run(result, inverse)
        return result

"""The discrete Fourier transform and the number-theoretic transform, in natural order."""

from __future__ import annotations

from functools import partial

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _native
from ._native import Numbers, integer
from ._numbers import (
    Array,
    any_integer,
    as_vector,
    checked_modulus,
    operand,
    residues,
)
from ._stored import State, Stored
from ._turns import Shared


class Dft(Stored):
    """A plan for the DFT of any length and for its inverse, with NumPy's sign and scaling.

    `dtype` is complex128 or complex64.

    >>> Dft(4).forward([1, 2, 3, 4]).tolist()
    [(10+0j), (-2+2j), (-2+0j), (-2-2j)]
    """

    __module__ = "faltung"
    _rebuilt = ("_dtype", "_dft_length", "_plan")

    def __init__(self, length: int, *, dtype: DTypeLike = np.complex128) -> None:
        self._dtype = np.dtype(dtype).newbyteorder("=")
        if self._dtype.char not in "FD":
            raise TypeError(f"dtype must be complex64 or complex128, not {self._dtype}")
        self._dft_length = length = integer(length, "the length", 0)
        self._plan = Shared(partial(_native.Transform.dft, length, self._dtype == np.complex64))

    def forward(self, values: ArrayLike) -> Array:
        """``X[k] = sum(x[j] * exp(-2j * pi * j * k / n))``, as a new array."""
        return self._run(values, inverse=False)

    def inverse(self, values: ArrayLike) -> Array:
        """The values whose transform is `values`."""
        return self._run(values, inverse=True)

    def _run(self, values: ArrayLike, inverse: bool) -> Array:
        vector = as_vector(values, "the values")
        result = operand(vector, Numbers([], dtype=self._dtype))
        result = result.copy() if np.may_share_memory(result, vector) else result
        with self._plan.lock:
            self._plan.rebuilt().run(result, inverse)
        return result

    def _to_state(self) -> State:
        return {"length": self._dft_length, "dtype": self._dtype.name}

    def _from_state(self, state: State) -> None:
        Dft.__init__(self, state["length"], dtype=state["dtype"])


class Ntt(Stored):
    """A plan for ``X[k] = sum(x[j] * root**(j * k))`` modulo a prime p, and for its inverse.

    `length` is any divisor of ``p - 1``. `root` must have that order; by default it is
    ``g**((p - 1) // length)``, where g is the least primitive root.

    >>> ntt = Ntt(3, 7)
    >>> ntt.root, ntt.forward([1, 2, 3]).tolist()
    (2, [6, 3, 1])
    """

    __module__ = "faltung"
    _rebuilt = ("_modulus", "_ntt_length", "_ntt_root", "_plan")

    def __init__(self, length: int, modulus: int, *, root: int | None = None) -> None:
        self._modulus = checked_modulus(modulus)
        root = None if root is None else any_integer(root, "the root") % self._modulus
        self._ntt_length = length = integer(length, "the length", 0)
        self._plan = Shared(partial(_native.Transform.ntt, length, self._modulus, root))
        self._ntt_root = self._plan.rebuilt().root

    @property
    def root(self) -> int:
        """The root of unity."""
        return self._ntt_root

    def forward(self, values: ArrayLike) -> NDArray[np.uint64]:
        """The transform of any integers, as a new array of residues."""
        return self._run(values, inverse=False)

    def inverse(self, values: ArrayLike) -> NDArray[np.uint64]:
        """The residues whose transform is `values`."""
        return self._run(values, inverse=True)

    def _run(self, values: ArrayLike, inverse: bool) -> NDArray[np.uint64]:
        result = residues(as_vector(values, "the values"), self._modulus).copy()
        with self._plan.lock:
            self._plan.rebuilt().run(result, inverse)
        return result

    def _to_state(self) -> State:
        return {"length": self._ntt_length, "modulus": self._modulus, "root": self._ntt_root}

    def _from_state(self, state: State) -> None:
        Ntt.__init__(self, state["length"], state["modulus"], root=state["root"])

"""Finds the flat memory that a view lies in, so that the library can read it in place."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ._masks import unbroadcast
from ._numbers import Array


def owners(array: Array) -> Iterator[object]:
    """The array, and each object behind it that lends it memory."""
    owner: object = array
    while owner is not None:
        yield owner
        owner = owner.obj if isinstance(owner, memoryview) else getattr(owner, "base", None)


def span(array: Array) -> tuple[Array, int, list[int]] | None:
    """The memory from the lowest value to the highest, and the array's offset and strides in it.

    It is None unless the values are aligned, and a contiguous array owns them and their gaps.
    """
    if array.dtype.kind == "b":
        # Any byte but 0 is true, and some libraries write 255.
        array = array.view(np.uint8)
        if unbroadcast(array).max() > 1:
            return None
    size = array.itemsize
    axes = [(n, step if n > 1 else 0) for n, step in zip(array.shape, array.strides, strict=True)]
    if not array.flags.aligned or any(step % size for _, step in axes):
        return None
    reaches = [(n - 1) * step for n, step in axes]
    behind, length = -sum(min(reach, 0) for reach in reaches), sum(map(abs, reaches)) + size
    for owner in owners(array):
        if isinstance(owner, np.ndarray) and owner.flags.forc and not owner.dtype.hasobject:
            start = _address(array) - behind - _address(owner)
            if 0 <= start <= owner.nbytes - length:
                memory = np.asarray(owner).ravel("A").view(np.uint8)[start : start + length]
                return memory.view(array.dtype), behind // size, [step // size for _, step in axes]
    return None


def _address(array: Array) -> int:
    return int(array.__array_interface__["data"][0])

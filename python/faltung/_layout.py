"""Finds the flat memory that a view lies in, so that the library can read it in place."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ._masks import unbroadcast
from ._native import CHEAP_COPY, is_free
from ._numbers import Array

# The flat memory of a view, and the view's offset, shape and strides in it.
View = tuple[Array, int, tuple[int, ...], list[int]]


def owners(array: Array) -> Iterator[object]:
    """The array, and each object behind it that lends it memory."""
    owner: object = array
    while owner is not None:
        yield owner
        owner = owner.obj if isinstance(owner, memoryview) else getattr(owner, "base", None)


def in_its_memory(array: Array) -> Array | View:
    """A large view as its place in flat memory, if it can be read there. Any other array stays."""
    dtype = array.dtype
    is_readable = dtype.isnative and dtype.char not in "eO"
    if array.size <= CHEAP_COPY or not is_readable or (array.flags.forc and dtype.kind != "b"):
        return array
    view = _span(array)
    return view if view is not None and is_free(view[0], False) else array


def _span(array: Array) -> View | None:
    """The view within the memory from its lowest value to its highest.

    There is none unless the values are aligned, and a contiguous array owns them and their gaps.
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
    behind = -sum(min(reach, 0) for reach in reaches)
    length = sum(map(abs, reaches)) + size
    for owner in owners(array):
        if isinstance(owner, np.ndarray) and owner.flags.forc and not owner.dtype.hasobject:
            start = _address(array) - behind - _address(owner)
            if 0 <= start <= owner.nbytes - length:
                memory = np.asarray(owner).ravel("A").view(np.uint8)[start : start + length]
                strides = [step // size for _, step in axes]
                return memory.view(array.dtype), behind // size, array.shape, strides
    return None


def _address(array: Array) -> int:
    return int(array.__array_interface__["data"][0])

"""From the outputs of the native module to the array that the caller asked for."""

from __future__ import annotations

import mmap
import os
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ._numbers import Array, fits


def narrowed(values: Array, dtype: np.dtype[Any]) -> Array:
    """Converts results, and never wraps an integer."""
    if dtype.kind in "iu" and not fits(values, dtype):
        raise OverflowError(
            f"an output does not fit in {dtype}; pass dtype=object for Python integers of any size"
        )
    return values.astype(dtype, copy=False)


def check_out(out: object) -> None:
    if not isinstance(out, np.ndarray):
        raise TypeError(f"out must be a NumPy array, not {type(out).__name__}")
    if not out.flags.writeable:
        raise ValueError("out is read-only")


def computed(
    run: Callable[..., None],
    operands: Sequence[Array],
    shape: Sequence[int],
    types: tuple[str, np.dtype[Any]],
    out: Array | None,
) -> Array:
    """Calls `run(*operands, outputs)`, with outputs of the first type, and returns the second."""
    native, result = types
    if out is None:
        values = np.empty(shape, native)
        run(*operands, values.reshape(-1))
        return narrowed(values, result)
    check_out(out)
    if out.shape != tuple(shape):
        raise ValueError(f"out has shape {out.shape}, but the result has {tuple(shape)}")
    if out.dtype.newbyteorder("=") != result:
        raise TypeError(f"out has type {out.dtype}, but the result has {result}")
    # An exact product may fail half-way, which must leave `out` as it was.
    in_place = out.dtype == native and out.dtype.kind in "ufc" and out.flags.carray
    # Only an assignment clears a mask.
    in_place = in_place and (type(out) is np.ndarray or not np.ma.is_masked(out))
    if in_place and not any(_may_overlap(out, values) for values in operands):
        run(*operands, np.asarray(out).reshape(-1))
    else:
        out[...] = computed(run, operands, shape, types, None)
    return out


def _may_overlap(x: Array, y: Array) -> bool:
    # The native module refuses an empty array that lies inside another.
    if x.size == 0 or y.size == 0 or np.may_share_memory(x, y):
        return True
    # Two maps of one file, or of one block of shared memory, have different addresses.
    first = _mapped_file(x)
    if first is None or (second := _mapped_file(y)) is None:
        return False
    try:
        return os.path.samefile(first, second)
    except OSError:
        return True


def _mapped_file(array: Array) -> str | None:
    """None unless the memory is mapped, and "" if the file's name is unknown."""
    owner: object = array
    name = ""
    while owner is not None and not isinstance(owner, mmap.mmap):
        if isinstance(owner, np.memmap):
            name = str(owner.filename or "")
        owner = owner.obj if isinstance(owner, memoryview) else getattr(owner, "base", None)
    return None if owner is None else name

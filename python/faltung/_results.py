"""From the outputs of the native module to the array that the caller asked for."""

from __future__ import annotations

import mmap
import os
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ._layout import owners
from ._native import check_out, writable
from ._numbers import Array, fits

# To sum more taps would cost more than the copy of the result that it may save.
_MOST_TAPS_SUMMED = 1024


def overflow(dtype: np.dtype[Any], cause: object = "") -> OverflowError:
    """Names the output, if the library's error does."""
    which = re.match(r"output \d+", str(cause))
    return OverflowError(
        f"{which[0] if which else 'an output'} does not fit in {dtype}; "
        "pass dtype=object for Python integers of any size"
    )


def narrowed(values: Array, dtype: np.dtype[Any]) -> Array:
    """Converts results, and never wraps an integer."""
    if values.dtype != dtype and dtype.kind in "iu" and not fits(values, dtype):
        raise overflow(dtype)
    return values.astype(dtype, copy=False)


def surely_fits(a: Array, b: Array, constant: Array | None, dtype: np.dtype[Any]) -> bool:
    """Whether no values of the larger operand's type can make a linear product overflow."""
    if a.size < b.size and constant is None:
        a, b = b, a
    if a.itemsize == 8 or b.size > _MOST_TAPS_SUMMED:
        return False
    ends = [0, 1] if a.dtype.kind == "b" else [np.iinfo(a.dtype).min, np.iinfo(a.dtype).max]
    ends += [] if constant is None else [int(constant)]
    taps, low, high, limits = b.ravel().tolist(), min(ends), max(ends), np.iinfo(dtype)
    # With a boundary a tap may meet any value, so each is taken at its worst.
    gain, loss = sum(int(tap) for tap in taps if tap > 0), sum(int(tap) for tap in taps if tap < 0)
    return limits.min <= low * gain + high * loss and high * gain + low * loss <= limits.max


def in_place(out: Array, dtype: DTypeLike, operands: Sequence[Array]) -> Array | None:
    """`out` as a flat array, if outputs of this type may go straight into it."""
    # Only an assignment clears a mask.
    is_plain = type(out) is np.ndarray or not np.ma.is_masked(out)
    if not (is_plain and out.dtype == dtype and out.flags.carray):
        return None
    return None if any(may_overlap(out, x) for x in operands) else np.asarray(out).reshape(-1)


def computed(
    run: Callable[..., None],
    operands: Sequence[Array],
    shape: Sequence[int],
    types: tuple[str, np.dtype[Any]],
    out: Array | None,
) -> Array:
    """Calls `run(*operands, outputs)`, with flat outputs of the first type; returns the second."""
    native, result = types
    if out is None:
        values = np.empty(shape, native)
        try:
            run(*operands, values if values.ndim == 1 else values.reshape(-1))
        except OverflowError as error:
            raise overflow(result, error) from None
        return values if values.dtype is result else narrowed(values, result)
    check_out(writable(out), shape, result)
    # An exact product may fail half-way, which must leave `out` as it was.
    if out.dtype.kind in "ufc" and (place := in_place(out, native, operands)) is not None:
        run(*operands, place)
    else:
        out[...] = computed(run, operands, shape, types, None)
    return out


def may_overlap(x: Array, y: Array) -> bool:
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
    name = ""
    for owner in owners(array):
        if isinstance(owner, mmap.mmap):
            return name
        if isinstance(owner, np.memmap):
            name = str(owner.filename or "")
    return None

"""From the outputs of the native module to the array that the caller asked for."""

from __future__ import annotations

import mmap
import os
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ._environment import in_default_environment
from ._layout import owners
from ._native import CHEAP_COPY, check_out, is_free, writable
from ._numbers import Array, fits, in_single, is_single, needs_double

# The type that the native module writes, and that of the result.
Types = tuple[np.dtype[Any], np.dtype[Any]]

# To sum more taps would cost more than the copy of the result that it may save.
_MOST_TAPS_SUMMED = 1024
# They are signed, so NumPy promotes each with a narrower type to itself.
_WIDER_TYPES = ("int16", "int32", "int64")


def overflow(
    dtype: np.dtype[Any], cause: object = "", outputs: Array | None = None
) -> OverflowError:
    """Names the output if the library's error does, and a type that holds all the `outputs`."""
    which = re.match(r"output \d+", str(cause))
    fitting = (name for name in _WIDER_TYPES if outputs is not None and fits(outputs, name))
    name = next(fitting, None)
    advice = f'"{name}"' if name else "object for Python integers of any size"
    return OverflowError(
        f"{which[0] if which else 'an output'} does not fit in {dtype}; pass dtype={advice}"
    )


def readvised(error: OverflowError, advice: str, widest: str) -> OverflowError:
    """An error from `overflow`, for a function that has no `dtype`.

    The advice has a field for the type. `widest` is the type to name if no machine integer will do.
    """
    cause, _, old = str(error).partition("; pass dtype=")
    name = next((name for name in _WIDER_TYPES if name in old), widest)
    return OverflowError(f"{cause}; {advice.format(name)}")


def narrowed(values: Array, dtype: np.dtype[Any]) -> Array:
    """Converts results, and never wraps an integer."""
    if values.dtype == dtype:
        return values
    if dtype.kind in "iu" and not fits(values, dtype):
        raise overflow(dtype, outputs=values)
    return _cast(values, dtype)


@in_default_environment
def _cast(values: Array, dtype: np.dtype[Any]) -> Array:
    """A float that is out of range becomes infinite, as it would in the library."""
    with np.errstate(over="ignore", under="ignore"):
        return values.astype(dtype)


def asks_for_single(out: object) -> bool:
    return isinstance(out, np.ndarray) and is_single(out.dtype)


def widens(given: object, values: Array, single: np.dtype[Any], exact: bool, out: object) -> bool:
    """Whether a kernel of single precision, with no `dtype`, works in double on these values."""
    if out is None:
        return needs_double(given, values, single)
    if asks_for_single(out):
        # To round a double again would not give the correctly rounded result.
        return not exact and needs_double(given, values, single)
    return True


def rounded_into(out: Array, doubles: Array) -> Array:
    """Stores a result of double precision in an array of single precision."""
    result = in_single(doubles.dtype)
    check_out(writable(out), doubles.shape, result)
    out[...] = narrowed(doubles, result)
    return out


def _surely_fits(a: Array, b: Array, constant: Array | None, dtype: np.dtype[Any]) -> bool:
    """Whether no values of the larger operand's type can make a linear product overflow."""
    if a.size < b.size and constant is None:
        a, b = b, a
    if a.itemsize == 8 or b.size > _MOST_TAPS_SUMMED:
        return False
    ends = [0, 1] if a.dtype.kind == "b" else [np.iinfo(a.dtype).min, np.iinfo(a.dtype).max]
    ends += [] if constant is None else [int(value) for value in constant.flat]
    taps = b.ravel().tolist()
    low = min(ends)
    high = max(ends)
    limits = np.iinfo(dtype)
    # With a boundary a tap may meet any value, so each is taken at its worst.
    gain = sum(int(tap) for tap in taps if tap > 0)
    loss = sum(int(tap) for tap in taps if tap < 0)
    return limits.min <= low * gain + high * loss and high * gain + low * loss <= limits.max


def _surely_finite(*arrays: Array | None) -> bool:
    """Whether each array holds integers, or so few floats that they are seen to be finite."""
    floats = (array for array in arrays if array is not None and array.dtype.kind in "fc")
    return all(array.size <= CHEAP_COPY and np.isfinite(array).all() for array in floats)


def place_in(
    out: Array,
    a: Array,
    b: Array,
    constant: Array | None,
    wraps: bool,
    is_modular: bool,
    saturates: bool,
) -> Array | None:
    """The flat memory of a large `out`, if a product may write its outputs straight there."""
    dtype = out.dtype
    if out.size <= CHEAP_COPY or not dtype.isnative or dtype.kind not in "iufc":
        return None
    # An overflow or a NaN must leave `out` as it was.
    is_safe = (is_modular and dtype == np.uint64) or (saturates and _surely_finite(a, b, constant))
    if dtype.kind in "iu" and not is_safe:
        are_integers = all(x is None or x.dtype.kind in "biu" for x in (a, b, constant))
        if wraps or is_modular or not are_integers or not _surely_fits(a, b, constant, dtype):
            return None
    place = in_place(out, dtype, (a, b))
    return place if place is not None and is_free(place, True) else None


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
    types: Types,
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
